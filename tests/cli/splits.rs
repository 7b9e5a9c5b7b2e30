//! The same stored results, however the work is split or interrupted.

use crate::study::{Background, Results, small, studies, unsplit, wait_until};
use crate::support::{DATABASE, Sandbox, assert_mentions};

#[test]
fn threads_parts_and_resuming_change_nothing() {
    for study in studies() {
        let (sandbox, whole) = unsplit(&study);
        let run = |database: &str, flags: &[&str]| {
            sandbox.ok(&[&["run", "study.ini", "--db", database], flags].concat());
        };
        let check = |database: &str| {
            let what = format!("{database} of\n{study}");
            whole.assert_same(&Results::of(&sandbox, database, "Study"), &what);
        };
        for (database, threads) in [("two", "2"), ("sixteen", "16")] {
            run(database, &["--threads", threads]);
            check(database);
        }

        run("late", &["--members", "3-4"]);
        run("early", &["--members", "0-1"]);
        run("middle", &["--members", "2"]);
        sandbox.ok(&["merge", "late", "early", "--db", "merged"]);
        sandbox.ok(&["merge", "middle", "--db", "merged"]);
        check("merged");

        sandbox.ok(&["run", "--resume", "--db", "late"]);
        check("late");
    }
}

#[test]
fn a_killed_run_resumes_to_the_same_results() {
    for study in studies() {
        let (sandbox, whole) = unsplit(&study);
        // A try counts if the kill comes before the end, which a busy machine may not manage.
        let killed = (0..20).map(|n| format!("try{n}")).find(|database| {
            let args = ["run", "study.ini", "--threads", "1", "--db", database];
            let run = Background::start(sandbox.command(&args));
            wait_until(&sandbox, database, "SELECT members_done > 0 FROM runs");
            drop(run);
            let runs = sandbox.ok(&["runs", "--format", "json", "--db", database]);
            runs.json()[0]["status"] == "unfinished"
        });
        let database = &killed.expect("no kill came in time");
        let resumed = sandbox.ok(&["run", "study.ini", "--resume", "--db", database]);
        assert_mentions(&resumed.stderr, &["keeping member"]);
        whole.assert_same(&Results::of(&sandbox, database, "Study"), &study);
    }
}

fn part(sandbox: &Sandbox, database: &str, members: &str, more: &[&str]) -> String {
    let study = ["run", "small.ini", "--set", "OpenM.SubValues=8"];
    let args = [&study[..], &["--db", database, "--members", members], more].concat();
    sandbox.ok(&args).stderr
}

#[test]
fn merge_names_what_is_missing_and_refuses_what_does_not_fit() {
    let sandbox = small();
    assert_mentions(&part(&sandbox, "a", "0-2", &[]), &["lacks members 3-7"]);
    part(&sandbox, "b", "2-4", &[]);
    part(&sandbox, "c", "5", &[]);
    part(
        &sandbox,
        "d",
        "6-7",
        &["--set", "Parameter.SimulationSeed=2"],
    );

    assert_mentions(
        &sandbox.fails(&["merge", "a", "b"]),
        &["overlap", "member 2 "],
    );
    let different = ["different scenario", "SimulationSeed"];
    assert_mentions(&sandbox.fails(&["merge", "a", "d"]), &different);
    assert_mentions(&sandbox.fails(&["merge", "a", "none"]), &["no file none"]);
    assert!(!sandbox.path(DATABASE).exists());

    let merged = sandbox.ok(&["merge", "a", "c"]).stderr;
    assert_mentions(&merged, &["missing: members 3-4, 6-7"]);
    assert_mentions(&sandbox.fails(&["merge", "c"]), &["overlap", "member 5 "]);
    assert_mentions(&sandbox.fails(&["merge", "d"]), &different);
    assert_mentions(&sandbox.fails(&["merge", DATABASE]), &["merge into"]);
    assert_eq!(
        sandbox.rows("SELECT status, members_done FROM runs"),
        [["partial", "4"]]
    );
    assert_eq!(sandbox.value::<i64>("SELECT count(*) FROM Host"), 0);
    let export = sandbox.fails(&["export", "Small", "--microdata", "Host"]);
    assert_mentions(&export, &["not complete", "members 3-4, 6-7"]);
}

#[test]
fn parts_in_one_database_add_up() {
    let sandbox = small();
    part(&sandbox, DATABASE, "4-7", &[]);
    let again = [
        "run",
        "small.ini",
        "--set",
        "OpenM.SubValues=8",
        "--members",
        "3-4",
    ];
    assert_mentions(&sandbox.fails(&again), &["is taken", "members 0-3"]);
    part(&sandbox, DATABASE, "0-3", &[]);
    assert_eq!(
        sandbox.rows("SELECT status, members_done FROM runs"),
        [["complete", "8"]]
    );
}

#[test]
fn members_must_exist() {
    let sandbox = small();
    let refusal = |members| sandbox.fails(&["run", "small.ini", "--members", members]);
    assert_mentions(&refusal("0-1"), &["only member 0", "SubValues"]);
    assert_mentions(&refusal("3-1"), &["1-3"]);
    assert_mentions(&refusal("x"), &["8-15"]);
}

#[test]
fn resuming_needs_the_same_scenario_and_skips_what_is_complete() {
    let sandbox = small();
    sandbox.ok(&["run", "small.ini", "--resume"]);
    let again = sandbox.ok(&["run", "small.ini", "--resume"]);
    assert_mentions(&again.stderr, &["already complete"]);
    let other = [
        "run",
        "small.ini",
        "--resume",
        "--set",
        "Random.Streams=global",
    ];
    assert_mentions(&sandbox.fails(&other), &["different scenario", "streams"]);
}

#[test]
fn a_failed_member_is_named_with_a_command_that_runs_it_alone() {
    let sandbox = small();
    // So short an interval never moves the clock.
    let intervals = "sub_id,param_value\n0,1\n1,1\n2,1e-300\n3,1\n";
    sandbox.write("each/MeanContactInterval.csv", intervals);
    let more = "[OpenM]\nSubValues = 4\nParamDir = each\n[SubFrom]\nMeanContactInterval = csv\n";
    sandbox.write("study.ini", sandbox.read("small.ini") + more);
    let error = sandbox.fails(&["run", "study.ini", "--threads", "1"]);
    assert_mentions(&error, &["run 'Small' failed", "member 2"]);
    assert_eq!(
        sandbox.rows("SELECT status, members_done FROM runs"),
        [["failed", "2"]]
    );
    assert_eq!(sandbox.value::<i64>("SELECT count(*) FROM Host"), 0);

    let (_, command) = error.split_once("alone: twinsim ").unwrap();
    let alone = sandbox.fails(&command.split_whitespace().collect::<Vec<_>>());
    assert_eq!(alone, error);
}
