//! Tables and microdata as CSV, from `export` and from `[Microdata] ToCsv`.

use std::io::Read;
use std::process::Stdio;

use crate::study::{Background, small};
use crate::support::{DATABASE, assert_mentions, parse_csv};

const HOSTS: [&str; 4] = ["export", "Small", "--microdata", "Host"];

#[test]
fn microdata_come_by_member_key_and_time_as_in_the_view() {
    let sandbox = small();
    sandbox.ok(&["run", "small.ini", "--set", "OpenM.SubValues=3"]);
    let exported = sandbox.ok(&HOSTS).csv();
    let header = "member,entity_key,report_time,disease_phase,age_infected";
    assert_eq!(exported[0].join(","), header);
    assert_eq!(exported.len(), 1 + 3 * 60 * 21);
    let view = sandbox.rows(&format!("SELECT {header} FROM Host ORDER BY 1, 2, 3"));
    assert_eq!(exported[1..], view);
}

#[test]
fn standard_errors_follow_from_the_members_estimates() {
    let sandbox = small();
    sandbox.ok(&["run", "small.ini", "--set", "OpenM.SubValues=2"]);
    let table = |flag| {
        sandbox
            .ok(&["export", "Small", "--table", "X01_History", flag])
            .csv()
    };
    let (overall, each) = (table("--standard-errors"), table("--by-member"));
    assert_eq!(
        overall[0],
        ["report_time", "disease_phase", "duration", "duration_se"]
    );
    assert_eq!(
        each[0],
        ["member", "report_time", "disease_phase", "duration"]
    );
    let number = |text: &String| text.parse::<f64>().unwrap();
    let cells = overall.len() - 1;
    for cell in 1..=cells {
        let (a, b) = (number(&each[cell][3]), number(&each[cell + cells][3]));
        assert!((number(&overall[cell][2]) - (a + b) / 2.0).abs() < 1e-9);
        assert!((number(&overall[cell][3]) - (a - b).abs() / 2.0).abs() < 1e-9);
    }
    let errors: Vec<_> = overall[1..].iter().map(|row| row[3].clone()).collect();
    assert_eq!(
        sandbox.rows("SELECT duration FROM X01_History_se").concat(),
        errors
    );
    let sql = "SELECT member, report_time, disease_phase, duration FROM X01_History_members";
    assert_eq!(sandbox.rows(sql), each[1..]);
}

#[test]
fn a_wrong_name_is_answered_with_the_right_ones() {
    let sandbox = small();
    sandbox.ok(&["run", "small.ini"]);
    let refusal = |flag, name| sandbox.fails(&["export", "Small", flag, name, "--out", "out.csv"]);
    assert_mentions(&refusal("--table", "History"), &["X01_History"]);
    assert_mentions(&refusal("--microdata", "Person"), &["for Host"]);
    assert!(!sandbox.path("out.csv").exists());
    let onto_database = sandbox.fails(&[&HOSTS[..], &["--out", DATABASE]].concat());
    assert_mentions(&onto_database, &["run database"]);
    sandbox.ok(&HOSTS);
}

#[test]
fn a_closed_pipe_ends_the_output_quietly() {
    let sandbox = small();
    sandbox.ok(&["run", "small.ini", "--set", "Parameter.NumberOfHosts=2000"]);
    let mut command = sandbox.command(&HOSTS);
    command.stdout(Stdio::piped());
    let mut export = Background::start(command);
    let mut stdout = export.0.stdout.take().unwrap();
    stdout.read_exact(&mut [0; 100]).unwrap();
    drop(stdout);
    assert_eq!(export.finish(), (Some(0), String::new()));
}

#[test]
fn to_csv_writes_what_export_would_and_overwrites_nothing_of_its_own() {
    let sandbox = small();
    sandbox.ok(&["run", "small.ini"]);
    let to_csv = "[Microdata]\nToDb = no\nToCsv = yes\nCsvDir = out\n[OpenM]\nRunName = ";
    sandbox.write("out/.keep", "");
    sandbox.write("a.ini", sandbox.read("small.ini") + to_csv + "A\n");
    let second = "../B\n[Parameter]\nNumberOfHosts = 3\n";
    sandbox.write("b.ini", sandbox.read("small.ini") + to_csv + second);
    sandbox.ok(&["run", "a.ini", "b.ini"]);

    assert_eq!(
        sandbox.read("out/IDMM.Host.microdata.csv"),
        sandbox.ok(&HOSTS).stdout
    );
    let second = parse_csv(&sandbox.read("out/IDMM.Host._._B.microdata.csv"));
    assert_eq!(second.len(), 1 + 3 * 21);
    assert_eq!(
        sandbox.rows("SELECT DISTINCT run_name FROM Host"),
        [["Small"]]
    );
    assert_mentions(
        &sandbox.fails(&["export", "A", "--microdata", "Host"]),
        &["ToDb"],
    );
}

#[test]
fn parquet_is_chosen_by_flag_or_extension_and_needs_a_file() {
    let sandbox = small();
    sandbox.ok(&["run", "small.ini"]);
    sandbox.ok(&[&HOSTS[..], &["--format", "parquet", "--out", "hosts"]].concat());
    sandbox.ok(&[
        "export",
        "Small",
        "--table",
        "X01_History",
        "--out",
        "t.parquet",
    ]);
    for file in ["hosts", "t.parquet"] {
        let bytes = std::fs::read(sandbox.path(file)).unwrap();
        assert!(
            bytes.starts_with(b"PAR1") && bytes.ends_with(b"PAR1"),
            "{file}"
        );
    }
    let refusal = sandbox.fails(&[&HOSTS[..], &["--format", "parquet"]].concat());
    assert_mentions(&refusal, &["--out"]);
}

#[test]
fn rows_have_their_time_though_it_was_not_recorded() {
    let sandbox = small();
    sandbox.ok(&["run", "small.ini", "--set", "Microdata.Host=disease_phase"]);
    let timed = sandbox
        .ok(&[&HOSTS[..], &["--time-column"]].concat())
        .stdout;
    assert!(timed.starts_with("member,entity_key,disease_phase,time\n"));
    let with_time = "Microdata.Host=disease_phase,time";
    sandbox.ok(&["run", "small.ini", "--replace", "--set", with_time]);
    assert_eq!(sandbox.ok(&HOSTS).stdout, timed);
    assert_eq!(
        sandbox
            .ok(&[&HOSTS[..], &["--time-column"]].concat())
            .stdout,
        timed
    );
}
