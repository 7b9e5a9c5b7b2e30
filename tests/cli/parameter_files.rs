//! Parameter folders in all their forms, values for each member, and the way back out.

use crate::scenario_keys::stored;
use crate::support::{Sandbox, assert_mentions};

const NAME: &str = "SeparationDurationBaseline";
const RATES: [f64; 5] = [0.5, 0.25, 1.125, 0.0, 2.0];
const KEYED: &str = "dim0,param_value\n\"(-∞,2)\",0.5\n\"[2,6)\",0.25\n\"[6,10)\",1.125\n\"[10,15)\",0\n\"[15,∞)\",2\n";

/// Runs a few cases of RiskPaths, as `R`, on the folder `in`.
fn run(more: &str) -> Vec<&str> {
    let always = "-Model.Name RiskPaths -Parameter.SimulationCases 6 -OpenM.RunName R -p in";
    always.split(' ').chain(more.split_whitespace()).collect()
}

fn folder(file: &str, contents: impl AsRef<[u8]>) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(&format!("in/{}", file.replace('*', NAME)), contents);
    sandbox
}

#[test]
fn every_form_of_file_gives_the_same_values() {
    let excel = "Table 4: separations;;\r\n;;\r\nPARAM_VALUE;Dim0;\r\n0,5;(-8,2);\r\n0,25;[2,6);\r\n;;\r\n\
                 1,125;[6,10);\r\n0;[10,15);\r\n2;[15,8);\r\n;;\r\n";
    let unicode_text = format!(
        "\u{feff}{}",
        KEYED.replace("\",", "\"\t").replacen(',', "\t", 1)
    );
    let forms: [(&str, Vec<u8>); 10] = [
        ("*.csv", KEYED.into()),
        ("*.csv", KEYED.replace('"', "").replace('∞', "inf").into()),
        ("*.csv", KEYED.replace("dim0", "Years").replace("\n\"", ",,,\n   \"").into()),
        ("separationdurationbaseline.CSV", excel.into()),
        ("*.tsv", unicode_text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("*.id.csv", "sub_id,dim0,param_value\n0,4,2\n0,3,0\n1,9,x\n0,2,1.125\n0,1,.25\n0,0,5e-1".into()),
        ("*.value.csv", "0.5, 0.25,\n\n1.125\n0,2,,".into()),
        ("*.value.tsv", "Rates\n0,5\n0,25\n1,125\n0\n2".into()),
        ("a.dat", format!("// d\u{e9}j\u{e0}\nparameters {{ double {NAME}[D] = {{ .5, {{ 0.25, 1.125f }}, (1) 0, 2, }}; }};").into()),
        ("a.ODAT", format!("parameters{{}};parameters{{Time {NAME}[D]={{0.5,0.25,1.125,0,2.}};}};").into()),
    ];
    for (file, contents) in forms {
        let sandbox = folder(file, contents);
        sandbox.ok(&run(""));
        assert_eq!(stored(&sandbox, "R", NAME), RATES, "{file}");
    }
}

#[test]
fn two_dimensions_run_last_fastest_whatever_the_order_of_columns() {
    let rows = (0..12)
        .rev()
        .map(|cell| format!("{},{cell},{}\n", cell % 6, cell / 6));
    let sandbox = folder("other.txt", "");
    sandbox.write(
        "u.csv",
        format!("dim1,param_value,dim0\n{}", rows.collect::<String>()),
    );
    sandbox.ok(&run("-OpenM.IdCsv -Parameter.UnionDurationBaseline u.csv"));
    let sql = "SELECT value FROM parameters WHERE cell = '[UO_SECOND][[1,3)]'";
    assert_eq!(sandbox.value::<f64>(sql), 7.0);
}

#[test]
fn a_faulty_file_is_refused_with_the_cell_and_the_line() {
    let dat = |entry: &str| format!("parameters {{\n{};\n}};", entry.replace('*', NAME));
    for (file, contents, expected) in [
        (
            "*.csv",
            KEYED.replace("\"[6,10)\",1.125\n", ""),
            "*.csv: *[[6,10)] is missing",
        ),
        (
            "*.csv",
            format!("{KEYED}\"[2,6)\",1"),
            "*.csv:7: *[[2,6)] is repeated: line 3 gives it too",
        ),
        (
            "*.csv",
            KEYED.replace("0.25", ""),
            "*.csv:3: *[[2,6)] must be a number, but is empty",
        ),
        (
            "*.csv",
            KEYED.replace("0.25", "NaN"),
            "*.csv:3: *[[2,6)] must be a finite number",
        ),
        (
            "*.csv",
            KEYED.replace("0.25", "0,25"),
            "*.csv:3: this row has 3 cells, but the header has 2",
        ),
        (
            "*.csv",
            KEYED.replace("[2,6)", "[2,7)"),
            "but is '[2,7)'; choose from (-∞,2), [2,6)",
        ),
        (
            "*.csv",
            KEYED
                .replace("param_value", "low,high")
                .replace('\n', ",1\n")
                .replacen(",1\n", "\n", 1),
            "*.csv:1: the values could be in any of 'low', 'high'; choose one with [Parameter] *.Column",
        ),
        ("*.csv", String::new(), "*.csv: the file is empty"),
        (
            "*.value.csv",
            "1,2,3".into(),
            "* needs 5 values, but has 3; the first cell without one is *[[10,15)]",
        ),
        (
            "*.value.csv",
            "1,2,,4,5".into(),
            "*.value.csv:1: *[[6,10)] must be a number, but is empty",
        ),
        (
            "a.dat",
            dat("double *[D] = { (6) 1 }"),
            "a.dat:2: * needs 5 values, but has 6",
        ),
        (
            "a.dat",
            dat("double *[D] = { (1000000) (1000000) 1 }"),
            "a.dat:2: the repeaters of '*' make more than",
        ),
        (
            "a.dat",
            dat("double *[D] = { (4) 1,\nx }"),
            "a.dat:3: *[[15,∞)] must be a number, but is 'x'",
        ),
        (
            "a.dat",
            dat("double * = { (5) 1 }"),
            "a.dat:2: * is declared with other dimensions",
        ),
        (
            "a.dat",
            dat("double CanDie = 1"),
            "a.dat:2: CanDie is declared as 'double', but the model has it as bool",
        ),
        (
            "a.dat",
            dat("bool CanDie = true;\nbool CanDie = false"),
            "a.dat:3: CanDie is also given in in/a.dat:2",
        ),
        (
            "a.dat",
            dat("bool CanDye = true"),
            "a.dat:2: unknown RiskPaths parameter 'CanDye'; did you mean CanDie?",
        ),
    ] {
        assert_mentions(
            &folder(file, contents).fails(&run("")),
            &[&expected.replace('*', NAME)],
        );
    }
}

#[test]
fn files_that_are_not_read_get_a_note() {
    let sandbox = folder("*.csv", KEYED);
    sandbox.write(&format!("in/{NAME}.value.csv"), "9,9,9,9,9");
    sandbox
        .write("in/ProbMorts.csv", "")
        .write("in/modgen_a.dat", "?");
    let notes = sandbox.ok(&run("")).stderr;
    assert_mentions(
        &notes,
        &[
            ".value.csv: ignored, since",
            "did you mean ProbMort?",
            "'modgen_a.dat'",
        ],
    );
    assert_eq!(stored(&sandbox, "R", NAME), RATES);
}

const SEEDS: &str = "sub_id,param_value\n-4,96\n0,100\n1,101\n2,102\n4,104\n5,105\n6,106\n";

#[test]
fn members_get_the_sub_values_that_the_keys_pick() {
    for (keys, seeds) in [
        ("", &[100.0][..]),
        ("-SubFrom.SimulationSeed CSV", &[100.0, 101.0, 102.0]),
        ("-SubValues.SimulationSeed -4", &[96.0]),
        ("-SubValues.SimulationSeed default", &[100.0]),
        ("-SubValues.SimulationSeed 5,-4,1", &[96.0, 101.0, 105.0]),
        ("-SubValues.SimulationSeed [4,6]", &[104.0, 105.0, 106.0]),
        ("-SubValues.SimulationSeed x31", &[100.0, 104.0, 105.0]),
        (
            "-SubFrom.SimulationSeed iota -Random.Seeding mixed",
            &[0.0, 1.0, 2.0],
        ),
    ] {
        let sandbox = folder("SimulationSeed.csv", SEEDS);
        sandbox.ok(&run(&format!("-OpenM.SubValues 3 {keys}")));
        assert_eq!(stored(&sandbox, "R", "SimulationSeed"), seeds, "{keys}");
    }
}

#[test]
fn a_base_run_deals_its_members_values_in_the_order_listed() {
    let sandbox = folder("SimulationSeed.csv", SEEDS);
    sandbox.ok(&run("-OpenM.SubValues 3 -SubFrom.SimulationSeed csv"));
    let keys = "-OpenM.RunName V -OpenM.BaseRunName R -OpenM.SubValues 2 -SubFrom.SimulationSeed db -SubValues.SimulationSeed 2,0";
    sandbox.ok(&run(keys));
    assert_eq!(stored(&sandbox, "V", "SimulationSeed"), [102.0, 100.0]);
}

#[test]
fn sub_values_that_do_not_fit_are_refused() {
    let sandbox = folder("SimulationSeed.csv", SEEDS);
    for (keys, expected) in [
        (
            "-SubValues.SimulationSeed 1,2",
            "selects 2 ids, but OpenM.SubValues is 4",
        ),
        (
            "-SubValues.SimulationSeed [0,9e18]",
            "selects 9000000000000000001 ids",
        ),
        ("-SubValues.SimulationSeed 1,1,2,4", "lists 1 twice"),
        (
            "-SubFrom.SimulationSeed csv",
            "asks for sub_id 3, but in/SimulationSeed.csv holds sub_id -4, 0, 1, 2, 4",
        ),
        ("-SubFrom.SimulationSeed iota", "SimulationSeed"),
        ("-SubFrom.ProbMort csv", "there is no ProbMort.csv"),
        (
            "-SubFrom.ProbMort iota",
            "suits only a parameter that is one number",
        ),
        (
            "-SubFrom.SimulationCases csv",
            "cannot go with the single value",
        ),
    ] {
        assert_mentions(
            &sandbox.fails(&run(&format!("-OpenM.SubValues 4 {keys}"))),
            &[expected],
        );
    }
    sandbox.write("in/CanDie.csv", "sub_id,param_value\n-8,true");
    assert_mentions(
        &sandbox.fails(&run("")),
        &["pick one with [SubValues] CanDie = -8"],
    );
}

#[test]
fn exported_parameters_give_the_same_run_again() {
    let sandbox = folder("*.csv", KEYED.replace("0.25", "0.30000000000000004"));
    sandbox.write("in/SimulationSeed.csv", SEEDS);
    sandbox.ok(&run(
        "-OpenM.SubValues 2 -SubFrom.SimulationSeed csv -Random.Streams local",
    ));
    sandbox.ok(&["export", "R", "--parameters", "--out", "out"]);
    std::fs::rename(sandbox.path("out"), sandbox.path("moved")).unwrap();
    sandbox.ok(&["run", "moved/scenario.ini", "--set", "OpenM.RunName=Again"]);

    let outcome = |run| {
        let sql = format!(
            "SELECT parameter, member, cell, value FROM parameters WHERE run_name = '{run}'"
        );
        (
            sandbox.rows(&sql),
            sandbox
                .ok(&["export", run, "--table", "T05_CohortFertility"])
                .stdout,
        )
    };
    assert_eq!(outcome("Again"), outcome("R"));
    assert_eq!(stored(&sandbox, "Again", NAME)[1], 0.1 + 0.2);
    assert_eq!(stored(&sandbox, "Again", "SimulationSeed"), [100.0, 101.0]);

    assert_mentions(
        &sandbox.fails(&["export", "R", "--parameters", "--out", "in"]),
        &["holds something else"],
    );
    assert_eq!(sandbox.read("in/SimulationSeed.csv"), SEEDS);
}

#[test]
fn a_starting_population_comes_from_a_key_a_folder_or_an_export() {
    let sandbox = Sandbox::new();
    let clean = "id,sex,age,region,mother_id\n1000,FEMALE,34.5,SOUTH,0\n7,MALE,2.25,SOUTH,1000\n";
    let saved = "Census\r\nAge;Sex;Name;ID;Mother ID;Region;\r\n34,5;female;A;1e+03;0;South;\r\n2,25;male;B;7;1000;South;\r\n";
    sandbox
        .write("study/people.txt", clean)
        .write("in/startingpopulation.csv", saved);
    sandbox.write(
        "study/a.ini",
        "[Parameter]\nStartingPopulation = {here}/people.txt",
    );
    let people = |args: &[&str]| {
        let always = [
            "-Model.Name",
            "Population",
            "-Parameter.SimulationEnd",
            "1",
            "-OpenM.RunName",
            "P",
            "--replace",
        ];
        sandbox.ok(&[args, &always].concat());
        sandbox.ok(&["export", "P", "--parameters", "--out", "out"]);
        sandbox.read("out/StartingPopulation.csv")
    };
    for args in [["-ini", "study/a.ini"], ["-p", "in"], ["-p", "out"]] {
        assert_eq!(
            people(&args),
            clean.replace('\n', ",1\n").replacen(",1\n", ",weight\n", 1)
        );
    }
}
