//! A run is all there or plainly unfinished, whatever happens to its process or its disk.

use std::fs;
use std::thread;
use std::time::{Duration, Instant};

use crate::study::{Background, Results, small, wait_until};
use crate::support::{DATABASE, Sandbox, assert_mentions};

pub(crate) const LONG: [&str; 6] = [
    "run",
    "small.ini",
    "--threads",
    "1",
    "--set",
    "OpenM.SubValues=9000",
];

fn with_earlier_run() -> (Sandbox, Results) {
    let sandbox = small();
    sandbox.ok(&["run", "small.ini"]);
    let earlier = Results::of(&sandbox, DATABASE, "Small");
    (sandbox, earlier)
}

#[track_caller]
fn assert_whole(sandbox: &Sandbox, earlier: &Results) {
    assert_eq!(sandbox.value::<String>("PRAGMA integrity_check"), "ok");
    earlier.assert_same(&Results::of(sandbox, DATABASE, "Small"), "the earlier run");
}

fn start_long(sandbox: &Sandbox) -> Background {
    let args = [&LONG[..], &["--set", "OpenM.RunName=Long"]].concat();
    let run = Background::start(sandbox.command(&args));
    let begun = "SELECT members_done > 0 FROM runs WHERE run_name = 'Long'";
    wait_until(sandbox, DATABASE, begun);
    run
}

/// The names in a folder of the sandbox, in order.
pub(crate) fn files(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    let entries = fs::read_dir(sandbox.path(folder)).unwrap();
    let name = |entry: fs::DirEntry| entry.file_name().into_string().unwrap();
    let mut names: Vec<_> = entries.map(|entry| name(entry.unwrap())).collect();
    names.sort();
    names
}

/// Runs the binary under a limit that the shell's `ulimit` sets.
#[cfg(unix)]
pub(crate) fn limited(sandbox: &Sandbox, limit: &str, args: &[&str]) -> (Option<i32>, String) {
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", &format!("ulimit {limit} && exec \"$0\" \"$@\"")]);
    shell.arg(env!("CARGO_BIN_EXE_twinsim")).args(args);
    let output = shell.current_dir(sandbox.path("")).output().unwrap();
    (
        output.status.code(),
        crate::support::Printed::from(output).stderr,
    )
}

#[test]
#[cfg(unix)]
fn a_signal_ends_the_run_in_good_order() {
    use nix::sys::signal::{Signal, kill};
    use nix::unistd::Pid;

    for (signal, code) in [(Signal::SIGINT, 130), (Signal::SIGTERM, 143)] {
        let (sandbox, earlier) = with_earlier_run();
        let mut run = start_long(&sandbox);
        kill(Pid::from_raw(run.0.id() as i32), signal).unwrap();
        let (found, stderr) = run.finish();
        assert_eq!(found, Some(code), "{stderr}");
        assert_mentions(&stderr, &["'Long' was interrupted", "--resume"]);
        assert_eq!(files(&sandbox, ""), ["small.ini", DATABASE]);
        assert_mentions(&sandbox.ok(&["runs"]).stderr, &["Long", "interrupted"]);
        assert_whole(&sandbox, &earlier);
    }
}

#[test]
fn the_next_command_explains_a_kill() {
    let (sandbox, earlier) = with_earlier_run();
    let run = start_long(&sandbox);
    assert_mentions(&sandbox.ok(&["runs"]).stdout, &["running"]);
    assert_mentions(&sandbox.fails(&["delete", "Long"]), &["another process"]);
    drop(run);

    let killed = ["Long", "killed", "--resume"];
    assert_mentions(&sandbox.ok(&["runs"]).stderr, &killed);
    assert_mentions(
        &sandbox.fails(&["export", "Long", "--microdata", "Host"]),
        &killed,
    );
    assert_mentions(
        &sandbox.fails(&["run", "--set", "OpenM.RunName=Long"]),
        &killed,
    );
    let next = sandbox.ok(&["run", "small.ini", "--set", "OpenM.RunName=Next"]);
    assert_mentions(&next.stderr, &killed);
    let rows: i64 = sandbox.value("SELECT count(*) FROM Host WHERE run_name = 'Long'");
    assert_eq!(rows, 0);
    assert_whole(&sandbox, &earlier);
    sandbox.ok(&["delete", "Long"]);
    assert_eq!(files(&sandbox, ""), ["small.ini", DATABASE]);
}

#[test]
fn a_kill_at_any_moment_of_a_replacement_leaves_the_old_run_or_the_new() {
    let (sandbox, old) = with_earlier_run();
    fs::copy(sandbox.path(DATABASE), sandbox.path("old")).unwrap();
    let replace = [
        "run",
        "small.ini",
        "--replace",
        "--set",
        "OpenM.SubValues=3",
    ];
    let started = Instant::now();
    sandbox.ok(&replace);
    let (whole, new) = (started.elapsed(), Results::of(&sandbox, DATABASE, "Small"));
    assert!(old != new);

    for step in 0..30 {
        let database = &format!("copy{step}");
        fs::copy(sandbox.path("old"), sandbox.path(database)).unwrap();
        let args = [&replace[..], &["--db", database]].concat();
        let run = Background::start(sandbox.command(&args));
        thread::sleep(whole * step / 28);
        drop(run);
        let runs = sandbox
            .ok(&["runs", "--format", "csv", "--db", database])
            .csv();
        assert_eq!((runs.len(), runs[1][2].as_str()), (2, "complete"));
        let found = Results::of(&sandbox, database, "Small");
        assert!(found == old || found == new, "step {step}");
    }
}

#[test]
fn an_unfinished_replacement_can_be_given_up() {
    let (sandbox, earlier) = with_earlier_run();
    let run = Background::start(sandbox.command(&[&LONG[..], &["--replace"]].concat()));
    while !sandbox.ok(&["runs"]).stderr.contains("replacement") {
        thread::sleep(Duration::from_millis(5));
    }
    assert_whole(&sandbox, &earlier);
    drop(run);
    assert_mentions(&sandbox.ok(&["runs"]).stderr, &["stands", "killed"]);
    sandbox.ok(&["delete", "Small", "--replacement"]);
    assert_eq!(sandbox.ok(&["runs"]).stderr, "");
    assert_whole(&sandbox, &earlier);
}

#[test]
#[cfg(unix)]
fn a_full_disk_is_explained_and_the_run_can_go_on() {
    let (sandbox, earlier) = with_earlier_run();
    let big = "[OpenM]\nRunName = Big\nSubValues = 4\n[Parameter]\nNumberOfHosts = 4000\n";
    sandbox.write("big.ini", sandbox.read("small.ini") + big);
    let (code, stderr) = limited(&sandbox, "-f 600", &["run", "big.ini"]);
    assert_eq!(code, Some(1), "{stderr}");
    assert_mentions(&stderr, &["disk is full"]);
    assert_mentions(
        &sandbox.ok(&["runs"]).stderr,
        &["'Big' is not complete", "disk"],
    );
    assert_whole(&sandbox, &earlier);

    sandbox.ok(&["run", "--resume"]);
    let rows: i64 = sandbox.value("SELECT count(*) FROM Host WHERE run_name = 'Big'");
    assert_eq!(rows, 4 * 4000 * 21);

    sandbox.write("out.csv", "precious");
    let export = ["export", "Big", "--microdata", "Host", "--out", "out.csv"];
    assert_eq!(limited(&sandbox, "-f 600", &export).0, Some(1));
    assert_eq!(sandbox.read("out.csv"), "precious");
}

#[test]
#[cfg(target_os = "linux")]
fn what_cannot_fit_in_memory_is_refused_with_the_figure() {
    let sandbox = Sandbox::new();
    let refusal = |settings: [&str; 2]| {
        let args = ["run", "--set", settings[0], "--set", settings[1]];
        let (code, stderr) = limited(&sandbox, "-v 2000000", &args);
        assert_eq!(code, Some(1), "{stderr}");
        stderr
    };
    let crowd = refusal(["Parameter.NumberOfHosts=100000000", "Random.Streams=local"]);
    assert_mentions(
        &crowd,
        &["GB of memory", "100,000,00", "population smaller"],
    );
    let states = refusal([
        "Parameter.NumberOfHosts=1000000",
        "Random.Generator=mt19937",
    ]);
    assert_mentions(&states, &["GB of it", "mt19937", "philox4x32"]);
    assert!(files(&sandbox, "").is_empty());
}

#[test]
fn writers_and_readers_share_a_database() {
    let (sandbox, earlier) = with_earlier_run();
    let _long = start_long(&sandbox);
    let reader = sandbox.open(DATABASE);
    reader.busy_timeout(Duration::ZERO).unwrap();
    reader
        .execute_batch("BEGIN; SELECT count(*) FROM Host")
        .unwrap();
    sandbox.ok(&["run", "small.ini", "--set", "OpenM.RunName=Twin"]);
    reader
        .execute_batch("COMMIT; SELECT count(*) FROM Host")
        .unwrap();
    earlier.assert_same(&Results::of(&sandbox, DATABASE, "Twin"), "Twin");
    let same_name = [
        "run",
        "small.ini",
        "--replace",
        "--set",
        "OpenM.RunName=Long",
    ];
    assert_mentions(&sandbox.fails(&same_name), &["another process"]);
}

#[test]
fn writers_that_start_together_on_a_new_file_all_succeed() {
    for _ in 0..5 {
        let sandbox = small();
        let writers = ["A", "B", "C", "D"].map(|name| {
            let name = format!("OpenM.RunName={name}");
            Background::start(sandbox.command(&["run", "small.ini", "--set", &name]))
        });
        for mut writer in writers {
            let (code, stderr) = writer.finish();
            assert_eq!(code, Some(0), "{stderr}");
        }
        assert_eq!(
            sandbox.value::<i64>("SELECT count(*) FROM Host"),
            4 * 60 * 21
        );
    }
}

#[test]
fn another_process_can_cancel_a_run() {
    let (sandbox, earlier) = with_earlier_run();
    let mut run = start_long(&sandbox);
    assert_mentions(
        &sandbox.fails(&["rename", "Long", "New"]),
        &["still running"],
    );
    assert_mentions(&sandbox.fails(&["cancel", "Small"]), &["is not running"]);

    assert_mentions(&sandbox.ok(&["cancel", "Long"]).stderr, &["interrupted"]);

    let (code, stderr) = run.finish();
    assert_eq!(code, Some(130), "{stderr}");
    assert_mentions(&stderr, &["'Long' was interrupted by a request to cancel"]);
    let long = "SELECT status, members_done > 0 FROM runs WHERE run_name = 'Long'";
    assert_eq!(sandbox.rows(long), [["interrupted", "1"]]);
    assert_whole(&sandbox, &earlier);
    assert!(
        files(&sandbox, "")
            .iter()
            .all(|name| !name.contains("-run"))
    );
}

#[test]
fn one_unfinished_run_of_several_can_be_finished() {
    let sandbox = small();
    for name in ["OpenM.RunName=A", "OpenM.RunName=B"] {
        let settings = ["--set", name, "--set", "OpenM.SubValues=2"];
        sandbox.ok(&[&["run", "small.ini", "--members", "0"], &settings[..]].concat());
    }
    let refusal = sandbox.fails(&["run", "--resume", "--only", "C"]);
    assert_mentions(&refusal, &["no run 'C'"]);
    sandbox.ok(&["run", "--resume", "--only", "B"]);
    assert_eq!(
        sandbox.rows("SELECT run_name, status FROM runs ORDER BY 1"),
        [["A", "partial"], ["B", "complete"]]
    );
}
