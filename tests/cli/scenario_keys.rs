//! The keys of a scenario, and what they set.

use crate::support::{Sandbox, assert_mentions};

/// The start of a scenario that runs at once. The next line is line 4.
pub(crate) const TINY: &str = "[Parameter]\nNumberOfHosts = 20\nSimulationEnd = 3\n";

/// The stored values of a parameter, by member and then by cell.
pub(crate) fn stored(sandbox: &Sandbox, run: &str, parameter: &str) -> Vec<f64> {
    let sql = format!(
        "SELECT value FROM parameters WHERE run_name = '{run}' AND parameter = '{parameter}'"
    );
    sandbox
        .rows(&sql)
        .iter()
        .map(|row| row[0].parse().unwrap())
        .collect()
}

fn run_names(sandbox: &Sandbox) -> Vec<String> {
    sandbox
        .rows("SELECT run_name FROM runs ORDER BY 1")
        .concat()
}

#[test]
fn each_source_of_parameters_beats_the_next() {
    let sandbox = Sandbox::new();
    let names = [
        "LatentPhaseDuration",
        "ContagiousPhaseDuration",
        "ImmunePhaseDuration",
        "MeanContactInterval",
    ];
    let set = |names: &[&str], value| {
        names
            .iter()
            .map(|name| format!("{name} = {value}\n"))
            .collect::<String>()
    };
    sandbox.write(
        "base.ini",
        format!("{TINY}{}[OpenM]\nRunName = Base", set(&names, 4)),
    );
    for name in &names[..3] {
        sandbox.write(&format!("study/in/{name}.csv"), "param_value\n3");
    }
    let keys = "[OpenM]\nRunName = Lost\nBaseRunName = Base\nParamDir = in";
    sandbox.write(
        "study/variant.ini",
        format!("[Parameter]\n{}{keys}", set(&names[..2], 2)),
    );

    sandbox.ok(&["-ini", "base.ini", "-OpenM.Threads", "2"]);
    let flags = "-ini study/variant.ini -parameter.latentphaseduration 9 -Parameter.LatentPhaseDuration 1 -OpenM.RunName V";
    let printed = sandbox.ok(&flags.split(' ').collect::<Vec<_>>());
    assert_eq!(
        names.map(|name| stored(&sandbox, "V", name)[0]),
        [1.0, 2.0, 3.0, 4.0]
    );
    assert_eq!(stored(&sandbox, "V", "MeanChangeContactsInterval"), [5.0]);
    assert_mentions(
        &printed.stderr,
        &["variant.ini:7: 'in' is not in the working directory; using study/in"],
    );
}

#[test]
fn a_base_run_may_be_an_earlier_file_and_brings_its_model() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.ini",
        "[Model]\nName = riskpaths\n[Parameter]\nSimulationCases = 7",
    );
    sandbox.write("b.ini", "[OpenM]\nBaseRunName = RiskPaths_a");
    sandbox.ok(&["run", "a.ini", "b.ini"]);
    assert_eq!(stored(&sandbox, "RiskPaths_b", "SimulationCases"), [7.0]);
    let refusal = sandbox.fails(&["run", "b.ini", "--set", "Model.Name=IDMM"]);
    assert_mentions(
        &refusal,
        &["b.ini:2: the run 'RiskPaths_a' is of the model RiskPaths"],
    );
}

#[test]
fn an_ini_file_gives_the_same_run_however_it_was_saved() {
    let clean = "[OpenM]\nRunName = Été\n[Parameter]\nNumberOfHosts = 20\nSimulationEnd = 2.5\n[Microdata]\nToDb = yes\nHost = age, z_score";
    let typed = "Étude 1\r\n[ openm ],,\r\nrunname='Été' # nom\r\n,,\r\n[PARAMETER]\r\n\tnumberofhosts = 2e1 \\\r\n\r\n\
                 SimulationEnd\u{a0}= 2,5,,\r\n[Microdata]\r\ntodb=\r\nhost = AGE, \\\r\n  z_score \\";
    let utf16 = format!("\u{feff}{typed}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let latin = typed.chars().map(|letter| letter as u8).collect();
    let outcome = |bytes: Vec<u8>| {
        let sandbox = Sandbox::new();
        sandbox.write("a.ini", bytes).ok(&["run", "a.ini"]);
        (
            sandbox.rows("SELECT * FROM parameters"),
            sandbox.ok(&["export", "Été", "--microdata", "Host"]).csv(),
        )
    };
    let expected = outcome(clean.into());
    assert_eq!(expected.1.len(), 1 + 20 * 3);
    for bytes in [typed.into(), utf16, latin] {
        assert_eq!(outcome(bytes), expected);
    }
}

#[test]
fn what_has_no_effect_gets_a_note() {
    let sandbox = Sandbox::new();
    let keys =
        "NumberOfHosts = 30\n[OpenM]\nProgressPercent = 5\n[Microdata]\nToDb = yes\n[Mine]\nx = 1";
    sandbox.write("a.ini", format!("{TINY}{keys}"));
    let printed = sandbox.ok(&["-ini", "a.ini", "-OpenM.IniAnyKey", "-s", "Default"]);
    assert_mentions(
        &printed.stderr,
        &[
            "a.ini:4: Parameter.NumberOfHosts is set again; this replaces a.ini:2",
            "a.ini:6: OpenM.ProgressPercent has no effect",
            "a.ini:8: [Microdata] chooses no attributes",
            "a.ini:10: Mine.x has no effect",
        ],
    );
    assert_eq!(stored(&sandbox, "IDMM_a", "NumberOfHosts"), [30.0]);
}

#[test]
fn options_reach_the_run() {
    let sandbox = Sandbox::new();
    let keys = "[OpenM]\nRunName = R\nSubValues = 2\nLogFilePath = r.log\n[Random]\nStreams.Host = keyed\nStreams = global\n\
                Generator = Philox4x32\nSeeding = mixed\n[Tables]\nSuppress = X01_History\n[fr]\nRunDescription = 'a; b'\nRunNotesPath = n.md";
    sandbox
        .write("a.ini", format!("{TINY}{keys}"))
        .write("n.md", "# Notes");
    sandbox.ok(&["run", "a.ini"]);
    assert_eq!(
        sandbox.rows("SELECT members, generator, seeding FROM runs"),
        [["2", "philox4x32", "mixed"]]
    );
    assert_mentions(
        &sandbox.value::<String>("SELECT streams FROM runs"),
        &["keyed"],
    );
    assert_eq!(
        sandbox.rows("SELECT * FROM run_descriptions"),
        [["R", "FR", "a; b", "# Notes"]]
    );
    assert_mentions(&sandbox.read("r.log"), &["R"]);
    sandbox.ok(&["export", "R", "--table", "X02_Host_Events"]);
    sandbox.fails(&["export", "R", "--table", "X01_History"]);
}

#[test]
fn a_sweep_gives_the_base_and_a_named_run_for_each_value() {
    let sandbox = Sandbox::new();
    let keys =
        "[OpenM]\nRunName = B\n[Sweep]\ntransmissionefficiency = 0.20, .3\nNumberOfHosts = 3e1";
    sandbox
        .write("a.ini", format!("{TINY}{keys}"))
        .ok(&["run", "a.ini"]);
    let names = [
        "B",
        "B_NumberOfHosts_30",
        "B_TransmissionEfficiency_0.2",
        "B_TransmissionEfficiency_0.3",
    ];
    assert_eq!(run_names(&sandbox), names);
    assert_eq!(
        names.map(|run| stored(&sandbox, run, "NumberOfHosts")[0]),
        [20.0, 30.0, 20.0, 20.0]
    );
    assert_eq!(
        names.map(|run| stored(&sandbox, run, "TransmissionEfficiency")[0]),
        [0.1, 0.1, 0.2, 0.3]
    );
}

#[test]
fn a_branch_inherits_its_base_and_may_be_swept() {
    let sandbox = Sandbox::new();
    let keys = "[OpenM]\nSubValues = 2\n[Random]\nStreams = global\n[Microdata]\nHost = disease_phase\n[Checkpoint]\nSaveAt = 1";
    sandbox.write("a.ini", format!("{TINY}{keys}"));
    sandbox.write(
        "b.ini",
        "[Checkpoint]\nFrom = IDMM_a\n[Sweep]\nTransmissionEfficiency = 0.9",
    );
    sandbox.ok(&["run", "a.ini", "b.ini"]);
    let runs = sandbox.rows("SELECT members, streams, (SELECT count(*) FROM Host WHERE run_name = runs.run_name) FROM runs");
    assert_eq!(runs, [["2", "global", "160"]; 3]);
    assert_eq!(
        stored(
            &sandbox,
            "IDMM_b_TransmissionEfficiency_0.9",
            "TransmissionEfficiency"
        )
        .iter()
        .sum::<f64>(),
        0.1 + 0.9
    );
}

#[test]
fn internal_attributes_are_recorded_only_when_asked_for() {
    let sandbox = Sandbox::new();
    sandbox.write("a.ini", format!("{TINY}[Microdata]\nToDb = yes\nAll = yes"));
    let header = |more: &[&str]| {
        sandbox.ok(&[&["run", "a.ini", "--replace"], more].concat());
        sandbox
            .ok(&["export", "IDMM_a", "--microdata", "Host"])
            .csv()[0]
            .join(",")
    };
    let plain = header(&[]);
    assert!(
        plain.contains("history_hash") && !plain.contains("meetings"),
        "{plain}"
    );
    assert_mentions(&header(&["-Microdata.UseInternal"]), &["meetings"]);
    let refusal = sandbox.fails(&["run", "a.ini", "-Microdata.Host", "meetings"]);
    assert_mentions(&refusal, &["meetings is an internal attribute of Host"]);
}

#[test]
fn keys_that_choose_inputs_we_lack_are_refused_with_the_remedy() {
    let sandbox = Sandbox::new();
    for (key, remedy) in [
        ("OpenM.SetName=Policy", "OpenM.ParamDir"),
        ("OpenM.SetId=4", "OpenM.ParamDir"),
        ("OpenM.BaseRunId=1", "OpenM.BaseRunName"),
        ("OpenM.BaseRunDigest=ab12", "OpenM.BaseRunName"),
        ("OpenM.TaskName=Grid", "an ini file for each"),
        ("OpenM.Profile=Fast", "that profile's keys"),
        ("Import.All=true", "export a table"),
    ] {
        assert_mentions(&sandbox.fails(&["run", "--set", key]), &[remedy]);
    }
}
