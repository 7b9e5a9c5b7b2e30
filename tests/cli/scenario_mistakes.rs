//! A mistake in a scenario is refused with its file, line and cause.

use crate::scenario_keys::TINY;
use crate::support::{DATABASE, Sandbox, assert_mentions};

#[test]
fn a_mistake_stops_every_run_before_it_starts_with_its_file_line_and_cause() {
    let sandbox = Sandbox::new();
    sandbox.write("good.ini", TINY);
    for (lines, expected) in [
        (
            "NumberOfHost = 5",
            "bad.ini:4: unknown IDMM parameter 'NumberOfHost'; did you mean NumberOfHosts?",
        ),
        (
            "CanDie = yes",
            "bad.ini:4: unknown IDMM parameter 'CanDie'; it is a parameter of RiskPaths",
        ),
        (
            "TransmissionEfficiency = 1.5",
            "bad.ini:4: TransmissionEfficiency must be from 0 to 1, but is 1.5",
        ),
        (
            "MeanContactInterval = 0",
            "bad.ini:4: MeanContactInterval must be above 0, but is 0",
        ),
        ("SimulationSeed = 0", "bad.ini:4: SimulationSeed"),
        (
            "EnableChangeContactsEvent = on",
            "bad.ini:4: EnableChangeContactsEvent must be true or false",
        ),
        (
            "ContactsOutPerHost 5",
            "bad.ini:4: 'ContactsOutPerHost 5' is not of the form key = value",
        ),
        (
            "[OpenM]\nRunNmae = x",
            "bad.ini:5: unknown key 'RunNmae' in [OpenM]; did you mean RunName?",
        ),
        (
            "[OpenM]\nStreams = local",
            "bad.ini:5: unknown key 'Streams' in [OpenM]; it belongs under [Random]",
        ),
        (
            "[OpenM]\nSubValues = 0",
            "bad.ini:5: OpenM.SubValues must be from 1 to",
        ),
        (
            "[OpenM]\nSubValues = 1e12",
            "bad.ini:5: OpenM.SubValues must be from 1 to",
        ),
        (
            "[OpenM]\nThreads = 2x",
            "bad.ini:5: OpenM.Threads must be a whole number, but is '2x'",
        ),
        (
            "[OpenM]\nParamDir = nowhere",
            "bad.ini:5: OpenM.ParamDir names the folder 'nowhere', which does not",
        ),
        (
            "[OpenM]\nBaseRunName = Nobody",
            "bad.ini:5: OpenM.BaseRunName names the run 'Nobody', which is neither",
        ),
        (
            "[OpenM]\nRunName = IDMM_good",
            "bad.ini: the run name 'IDMM_good' is also that of a run from good.ini",
        ),
        (
            "[Table]\nRetain = x",
            "bad.ini:5: 'Retain' is in the unknown section 'Table'; did you mean Tables?",
        ),
        (
            "[Tables]\nRetain = X01_Histroy",
            "bad.ini:5: unknown table 'X01_Histroy'; did you mean X01_History?",
        ),
        (
            "[Tables]\nSuppress = X01_History\nRetain = X01_History",
            "bad.ini:6: Tables.Retain cannot go with",
        ),
        (
            "[Model]\nName = Riskpath",
            "bad.ini:5: unknown model 'Riskpath'; did you mean RiskPaths?",
        ),
        (
            "[Microdata]\nHost = age, disease_phas",
            "bad.ini:5: unknown Host attribute 'disease_phas'; did you mean disease_phase?",
        ),
        (
            "[Microdata]\nHosts = age",
            "bad.ini:5: unknown key 'Hosts' in [Microdata]; did you mean Host?",
        ),
        (
            "[Random]\nStreams = both",
            "bad.ini:5: Random.Streams must be local, global or keyed",
        ),
        (
            "[Random]\nGenerator = rand",
            "bad.ini:5: unknown generator 'rand'",
        ),
        (
            "[Checkpoint]\nTime = 2",
            "bad.ini:5: Checkpoint.Time needs Checkpoint.From",
        ),
        (
            "[Checkpoint]\nFrom = IDMM_good",
            "bad.ini:5: the run 'IDMM_good' saved no checkpoint",
        ),
        (
            "[Sweep]\nTransmissionEfficiency = 0.5, 1.5",
            "bad.ini:5: TransmissionEfficiency must be from 0 to 1, but is 1.5",
        ),
        (
            "[Sweep]\nNumberOfHosts = 1,000",
            "bad.ini:5: Sweep.NumberOfHosts is '1,000', which is ambiguous",
        ),
        (
            "[Sweep]\nSimulationSeed = 2, 0",
            "bad.ini:5: SimulationSeed",
        ),
        (
            "[EventTrace]\nSelectedEvents = Contact",
            "bad.ini:5: unknown event 'Contact'; did you mean ContactEvent?",
        ),
    ] {
        sandbox.write("bad.ini", format!("{TINY}{lines}"));
        assert_mentions(&sandbox.fails(&["run", "good.ini", "bad.ini"]), &[expected]);
        assert!(!sandbox.path(DATABASE).exists(), "{lines}");
    }
}

#[test]
fn the_same_wrong_value_gets_the_same_error_from_every_source() {
    for (c_type, name, value) in [
        ("double", "TransmissionEfficiency", "1.5"),
        ("double", "LatentPhaseDuration", "-2"),
        ("double", "MeanContactInterval", "1,250"),
        ("int", "NumberOfHosts", "1,000"),
        ("int", "NumberOfHosts", "2.5"),
        ("long long", "SimulationSeed", "0"),
        ("bool", "EnableChangeContactsEvent", "maybe"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("a.ini", format!("[Parameter]\n{name} = {value}"));
        sandbox.write(&format!("csv/{name}.csv"), format!("param_value\n{value}"));
        sandbox.write(&format!("value/{name}.value.csv"), value);
        sandbox.write(
            "dat/a.dat",
            format!("parameters {{\n{c_type} {name} = {value};\n}};"),
        );
        let from_ini = sandbox.fails(&["run", "a.ini"]);
        let cause = from_ini.strip_prefix("error: a.ini:2: ").unwrap();
        assert_mentions(cause, &[name, value]);
        for (args, place) in [
            (
                ["run", &format!("--set=Parameter.{name}={value}")],
                "command line".into(),
            ),
            (
                [&format!("-Parameter.{name}"), value],
                "command line".into(),
            ),
            (["-p", "csv"], format!("csv/{name}.csv:2")),
            (["-p", "value"], format!("value/{name}.value.csv:1")),
            (["-p", "dat"], "dat/a.dat:2".into()),
        ] {
            assert_eq!(
                sandbox.fails(&args).replace('\\', "/"),
                format!("error: {place}: {cause}")
            );
        }
    }
}

#[test]
fn a_file_past_the_limit_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("a.ini", "\n".repeat(4_000_001));
    assert_mentions(
        &sandbox.fails(&["run", "a.ini"]),
        &["a.ini: the file is larger than the limit of 4 MB"],
    );
}
