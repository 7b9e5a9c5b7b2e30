//! Databases on disks that several machines mount, and the tasks of a launcher.

use std::fs::{self, File};
use std::time::{Duration, SystemTime};

use crate::study::{Background, wait_until};
use crate::support::{DATABASE, Printed, Sandbox, assert_mentions};

const JOURNAL: &str = "twinsim.sqlite-journal";

const SMALL: [&str; 6] = [
    "run",
    "--replace",
    "--set",
    "Parameter.NumberOfHosts=20",
    "--set",
    "OpenM.SubValues=3",
];

fn run_with(sandbox: &Sandbox, variables: &[(&str, &str)], more: &[&str]) -> (Option<i32>, String) {
    let output = sandbox
        .command(&SMALL)
        .args(more)
        .envs(variables.iter().copied())
        .output()
        .unwrap();
    (output.status.code(), Printed::from(output).stderr)
}

#[test]
fn a_writer_on_another_machine_is_refused_until_it_falls_silent() {
    let (sandbox, shared) = (Sandbox::new(), [("TWINSIM_SHARED_DISK", "1")]);
    let claim = File::create(sandbox.path("twinsim.sqlite-writer-7.0@node2")).unwrap();
    let (code, message) = run_with(&sandbox, &shared, &[]);
    assert_eq!(code, Some(1));
    assert_mentions(&message, &["node2", "--db of its own", "merge"]);

    claim
        .set_modified(SystemTime::now() - Duration::from_secs(300))
        .unwrap();
    drop(claim);
    assert_eq!(run_with(&sandbox, &shared, &[]).0, Some(0));
    assert_eq!(fs::read_dir(sandbox.path(".")).unwrap().count(), 1);
    sandbox.ok(&["verify", "--replay"]);
}

/// Puts the database and its journal as they are in the middle of a commit that deletes all runs.
fn half_written(sandbox: &Sandbox) -> [Vec<u8>; 2] {
    let connection = sandbox.open(DATABASE);
    let spilling = "PRAGMA cache_size = 1; BEGIN; DELETE FROM twinsim_run;
        CREATE TABLE bulk AS SELECT zeroblob(1000000)";
    connection.execute_batch(spilling).unwrap();
    let files = written(sandbox);
    drop(connection);
    sandbox.write(DATABASE, &files[0]).write(JOURNAL, &files[1]);
    files
}

fn written(sandbox: &Sandbox) -> [Vec<u8>; 2] {
    [DATABASE, JOURNAL].map(|name| fs::read(sandbox.path(name)).unwrap())
}

#[test]
#[cfg(unix)]
fn nobody_undoes_the_journal_of_a_writer_that_may_be_alive() {
    let sandbox = Sandbox::new();
    sandbox.ok(&SMALL);
    let before = half_written(&sandbox);
    let claim = "twinsim.sqlite-writer-7.0@node2";
    sandbox.write(claim, ".");
    for command in [
        &["runs"][..],
        &["verify"],
        &["export", "IDMM_Default", "--table", "X01_History"],
        &["merge", DATABASE, "--db", "other.sqlite"],
        &["delete", "IDMM_Default"],
        &SMALL,
    ] {
        assert_mentions(
            &sandbox.fails(command),
            &["node2", "--db of its own", "merge"],
        );
        assert!(written(&sandbox) == before, "{command:?}");
    }

    let claim = File::options().write(true).open(sandbox.path(claim));
    let long_ago = SystemTime::now() - Duration::from_secs(300);
    claim.unwrap().set_modified(long_ago).unwrap();
    assert_eq!(sandbox.ok(&["verify"]).stdout, "IDMM_Default: whole\n");
    assert_eq!(fs::read_dir(sandbox.path(".")).unwrap().count(), 1);
}

/// A run of many members that writes as on a shared disk, once it has stored one. They take long
/// enough to leave gaps between its commits, in which others can read.
fn start_long(sandbox: &Sandbox) -> Background {
    let mut command = sandbox.command(&["run", "--threads", "1"]);
    command.args([
        "--set",
        "Parameter.NumberOfHosts=1000",
        "--set",
        "OpenM.SubValues=9000",
    ]);
    command.env("TWINSIM_SHARED_DISK", "1");
    let run = Background::start(command);
    wait_until(sandbox, DATABASE, "SELECT members_done > 0 FROM runs");
    run
}

#[test]
fn a_writer_waits_for_a_long_reader_and_a_killed_one_holds_nobody_up() {
    let sandbox = Sandbox::new();
    let run = start_long(&sandbox);
    assert_mentions(&sandbox.ok(&["runs"]).stdout, &["running"]);
    let reader = sandbox.open(DATABASE);
    reader.busy_timeout(Duration::from_secs(60)).unwrap();
    reader.execute_batch("BEGIN").unwrap();
    let done = || {
        reader.query_row("SELECT members_done FROM runs", [], |row| {
            row.get::<_, u32>(0)
        })
    };
    let before = done().unwrap();
    std::thread::sleep(Duration::from_millis(1500));
    reader.execute_batch("COMMIT").unwrap();
    wait_until(
        &sandbox,
        DATABASE,
        &format!("SELECT members_done > {before} + 1 FROM runs"),
    );

    drop(run);
    let (code, message) = run_with(&sandbox, &[("TWINSIM_SHARED_DISK", "1")], &[]);
    assert_eq!(code, Some(0), "{message}");
    sandbox.ok(&["verify"]);
}

#[test]
#[cfg(unix)]
fn a_writer_that_was_given_up_for_dead_writes_no_more() {
    let sandbox = Sandbox::new();
    let mut run = start_long(&sandbox);
    let files = fs::read_dir(sandbox.path(".")).unwrap().flatten();
    let claims = files.filter(|file| file.file_name().to_string_lossy().contains("-writer-"));
    claims.for_each(|claim| fs::remove_file(claim.path()).unwrap());
    let (code, message) = run.finish();
    assert_eq!(code, Some(1));
    assert_mentions(&message, &["taken for dead", "merge"]);
    sandbox.ok(&["verify"]);
}

#[test]
#[cfg(not(feature = "mpi"))]
fn each_task_of_a_launcher_does_its_own_members_or_fails() {
    for (rank, ranks) in [
        ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
        ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ] {
        let (sandbox, task) = (Sandbox::new(), [(rank, "2"), (ranks, "3")]);
        let (code, message) = run_with(&sandbox, &task, &[]);
        assert_eq!(code, Some(1));
        assert_mentions(&message, &["3 ranks", "--members"]);
        assert_eq!(run_with(&sandbox, &task, &["--members", "2"]).0, Some(0));
        assert_eq!(sandbox.value::<u32>("SELECT members_done FROM runs"), 1);
    }
    assert_eq!(
        run_with(
            &Sandbox::new(),
            &[("SLURM_PROCID", "0"), ("SLURM_NTASKS", "3")],
            &[]
        )
        .0,
        Some(0)
    );
}
