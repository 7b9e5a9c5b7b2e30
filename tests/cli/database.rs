//! The database as users meet it: names, views, deleting, and files that are not for us.

use std::fs;

use rusqlite::Connection;

use crate::study::small;
use crate::support::{DATABASE, assert_mentions};

#[test]
fn a_run_is_listed_with_every_parameter_it_used() {
    let sandbox = small();
    let about = "EN.RunDescription=It's small";
    let printed = sandbox.ok(&["run", "small.ini", "--set", about]);
    assert_eq!(printed.stdout, "");
    let listed = sandbox.rows(
        "SELECT run_name, model, status, members, seed, generator, streams, description FROM runs",
    );
    let expected = [
        "Small",
        "IDMM",
        "complete",
        "1",
        "1",
        "mcg",
        "local",
        "It's small",
    ];
    assert_eq!(listed, [expected]);
    let described = sandbox.rows("SELECT language, description FROM run_descriptions");
    assert_eq!(described, [["EN", "It's small"]]);
    assert_eq!(sandbox.value::<i64>("SELECT count(*) FROM parameters"), 13);
    let value = |name| format!("SELECT value FROM parameters WHERE parameter = '{name}'");
    assert_eq!(sandbox.value::<i64>(&value("NumberOfHosts")), 60);
    assert_eq!(sandbox.value::<f64>(&value("ImmunePhaseDuration")), 20.0);

    assert_mentions(&sandbox.ok(&["runs"]).stdout, &["Small", "complete"]);
    let json = sandbox.ok(&["runs", "--format", "json"]).json();
    assert_eq!(json[0]["run_name"], "Small");
    assert_eq!(sandbox.value::<i64>("PRAGMA user_version"), 2);
    assert_eq!(sandbox.value::<String>("PRAGMA journal_mode"), "delete");
}

#[test]
fn a_name_in_use_is_refused_before_anything_runs() {
    let sandbox = small();
    sandbox.ok(&["run", "small.ini"]);
    sandbox.write("first.ini", "[OpenM]\nRunName = First\n");
    let refusal = sandbox.fails(&["run", "first.ini", "small.ini"]);
    assert_mentions(&refusal, &["'Small' is taken", "--replace"]);
    assert_eq!(sandbox.rows("SELECT run_name FROM runs"), [["Small"]]);

    sandbox.ok(&[
        "run",
        "small.ini",
        "--replace",
        "--set",
        "Parameter.NumberOfHosts=7",
    ]);
    assert_eq!(sandbox.value::<i64>("SELECT count(*) FROM Host"), 7 * 21);
}

#[test]
fn a_failed_replacement_leaves_the_old_run() {
    let sandbox = small();
    sandbox.ok(&["run", "small.ini"]);
    let endless = "Parameter.MeanContactInterval=1e-300";
    sandbox.fails(&["run", "small.ini", "--replace", "--set", endless]);
    assert_eq!(sandbox.value::<i64>("SELECT count(*) FROM Host"), 60 * 21);
    assert_eq!(sandbox.ok(&["runs"]).stderr, "");
}

#[test]
fn deleting_a_run_gives_its_space_back() {
    let sandbox = small();
    let size = || fs::metadata(sandbox.path(DATABASE)).unwrap().len();
    assert_mentions(&sandbox.fails(&["delete", "Small"]), &["no database"]);
    sandbox.ok(&["run", "small.ini"]);
    let before = size();
    let big = [
        "--set",
        "OpenM.RunName=Big",
        "--set",
        "Parameter.NumberOfHosts=9000",
    ];
    sandbox.ok(&[
        &["run", "small.ini", "--set", "Checkpoint.SaveAt=5"],
        &big[..],
    ]
    .concat());
    assert!(size() > 3 * before);
    assert_mentions(
        &sandbox.fails(&["delete", "big"]),
        &["no run 'big'", "Small, Big"],
    );
    sandbox.ok(&["delete", "Big"]);
    assert!(size() < before * 5 / 4, "{} against {before}", size());
    for view in [
        "runs",
        "parameters",
        "Host",
        "X01_History",
        "X01_History_members",
    ] {
        let names = sandbox.rows(&format!("SELECT DISTINCT run_name FROM {view}"));
        assert_eq!(names, [["Small"]], "{view}");
    }
}

#[test]
fn odd_names_stay_text() {
    let (sandbox, name) = (small(), "=1+1/../x'); DROP VIEW runs,\"");
    let setting = format!("OpenM.RunName={name}");
    sandbox.ok(&["run", "small.ini", "--set", &setting]);
    assert_eq!(sandbox.rows("SELECT DISTINCT run_name FROM Host"), [[name]]);
    let listed = sandbox.ok(&["runs", "--format", "csv"]).csv();
    assert_eq!(listed[1][0], format!("'{name}"));
    sandbox.ok(&["export", name, "--table", "X01_History"]);
    sandbox.ok(&["delete", name]);
    assert_eq!(sandbox.value::<i64>("SELECT count(*) FROM runs"), 0);
}

#[test]
fn newer_and_foreign_files_are_refused_untouched() {
    let sandbox = small();
    sandbox.ok(&["run", "small.ini", "--db", "part"]);
    fs::copy(sandbox.path("part"), sandbox.path("newer")).unwrap();
    let change = |file, sql| Connection::open(sandbox.path(file))?.execute_batch(sql);
    change("newer", "PRAGMA user_version = 3").unwrap();
    change("foreign", "CREATE TABLE runs (x); PRAGMA user_version = 1").unwrap();
    change("logged", "PRAGMA journal_mode = WAL; CREATE TABLE t (x)").unwrap();
    sandbox.write("text", "some notes\n").write("byte", "x");

    let not_ours = ["foreign", "logged", "text", "byte"].map(|f| (f, "not a twinsim database"));
    for (file, cause) in [("newer", "newer twinsim")].into_iter().chain(not_ours) {
        let before = fs::read(sandbox.path(file)).unwrap();
        let commands: [&[&str]; 4] = [
            &["run", "small.ini"],
            &["runs"],
            &["delete", "Small"],
            &["merge", "part"],
        ];
        for command in commands {
            let refusal = sandbox.fails(&[command, &["--db", file]].concat());
            assert_mentions(&refusal, &[file, cause]);
        }
        assert!(fs::read(sandbox.path(file)).unwrap() == before, "{file}");
        assert!(!sandbox.path(format!("{file}-wal")).exists(), "{file}");
    }
}

#[test]
fn log_files_get_the_messages() {
    let sandbox = small();
    let log = "[OpenM]\nLogFilePath = run.log\nLogToConsole = no\n";
    sandbox.write("logged.ini", sandbox.read("small.ini") + log);
    assert_eq!(sandbox.ok(&["run", "logged.ini"]).stderr, "");
    let endless = "Parameter.MeanContactInterval=1e-300";
    sandbox.fails(&["run", "logged.ini", "--replace", "--set", endless]);
    let expected = [
        "model IDMM",
        "Small: stored 1 member",
        "error: run 'Small' failed",
    ];
    assert_mentions(&sandbox.read("run.log"), &expected);
}
