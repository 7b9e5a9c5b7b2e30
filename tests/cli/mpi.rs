//! Members spread over the ranks of Open MPI's `mpirun`, on this machine alone.
#![cfg(feature = "mpi")]

use std::process::Command;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use crate::study::{Background, Results, small, studies, unsplit, wait_until};
use crate::support::{DATABASE, Sandbox, assert_mentions};

/// Every rank but the first works in an empty folder, as if it had no shared disk.
fn mpirun(sandbox: &Sandbox, ranks: u32, args: &[&str]) -> Background {
    const RANK: &str = r#"rank=$OMPI_COMM_WORLD_RANK; echo $$ > pid$rank
        if [ $rank != 0 ]; then mkdir -p rank$rank; cd rank$rank; fi; exec "$0" "$@""#;
    let mut command = Command::new("mpirun");
    command.args([
        "--oversubscribe",
        "--allow-run-as-root",
        "--bind-to",
        "none",
    ]);
    command.args(["--mca", "pml", "ob1", "--mca", "btl", "self,tcp"]);
    command.args(["--mca", "btl_tcp_if_include", "127.0.0.0/8"]);
    command.args(["--mca", "oob_tcp_if_include", "127.0.0.0/8"]);
    // Launchers that start together can trip over a shared folder for their sessions.
    command.env("TMPDIR", sandbox.path(""));
    command.args(["-n", &ranks.to_string(), "sh", "-c", RANK]);
    command.arg(env!("CARGO_BIN_EXE_twinsim")).args(args);
    command.current_dir(sandbox.path(""));
    Background::start(command)
}

#[track_caller]
fn succeeds(sandbox: &Sandbox, ranks: u32, args: &[&str]) {
    let (code, stderr) = mpirun(sandbox, ranks, args).finish();
    assert_eq!(code, Some(0), "{stderr}");
}

#[test]
fn ranks_change_nothing() {
    for study in studies() {
        let (sandbox, whole) = unsplit(&study);
        for (ranks, threads) in [(1, "1"), (2, "2"), (4, "1")] {
            let database = &format!("on{ranks}");
            let args = ["run", "study.ini", "--threads", threads, "--db", database];
            succeeds(&sandbox, ranks, &args);
            let what = format!("{ranks} ranks of\n{study}");
            whole.assert_same(&Results::of(&sandbox, database, "Study"), &what);
        }
    }
}

#[test]
fn checkpoints_travel_and_spare_ranks_wait() {
    let sandbox = small();
    let base = sandbox.read("small.ini") + "[OpenM]\nSubValues = 3\n";
    let branch = "RunName = Branch\n[Checkpoint]\nFrom = Small\nTime = 10\n";
    sandbox.write("base.ini", base.clone() + "[Checkpoint]\nSaveAt = 10\n");
    sandbox.write("branch.ini", base + branch);
    succeeds(&sandbox, 4, &["run", "base.ini", "branch.ini"]);
    let [base, branch] = ["Small", "Branch"].map(|run| Results::of(&sandbox, DATABASE, run));
    base.assert_same(&branch, "the branch");
}

#[test]
fn a_refusal_comes_once() {
    let (code, stderr) = mpirun(&small(), 4, &["run", "absent.ini"]).finish();
    assert_eq!(
        (code, stderr.matches("error: ").count()),
        (Some(1), 1),
        "{stderr}"
    );
}

#[test]
fn a_rank_that_dies_ends_the_job_and_finished_members_stay() {
    let sandbox = small();
    let study = ["run", "small.ini", "--set", "OpenM.SubValues=9000"];
    let mut job = mpirun(&sandbox, 3, &study);
    wait_until(&sandbox, DATABASE, "SELECT members_done >= 6 FROM runs");
    let rank = sandbox.read("pid2").trim().parse().unwrap();
    kill(Pid::from_raw(rank), Signal::SIGKILL).unwrap();
    let (code, stderr) = job.finish();
    assert_ne!(code, Some(0));
    assert_mentions(&stderr, &["rank 2"]);
    assert!(sandbox.value::<bool>("SELECT members_done >= 6 AND status <> 'complete' FROM runs"));
    assert_mentions(&sandbox.ok(&["runs"]).stderr, &["--resume"]);
}
