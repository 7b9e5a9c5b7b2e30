//! Members spread over the ranks of `mpirun`, or of the launcher in `MPIRUN`, on this machine alone.
#![cfg(feature = "mpi")]

use std::fs::File;
use std::io::Write;
use std::os::unix::fs::OpenOptionsExt;
use std::process::Command;
use std::thread;
use std::time::Duration;

use nix::libc::O_NONBLOCK;
use nix::sys::signal::{Signal, kill};
use nix::sys::stat::Mode;
use nix::unistd::{Pid, mkfifo};

use crate::study::{Background, Results, small, studies, unsplit, wait_until};
use crate::support::{DATABASE, Sandbox, assert_mentions};

/// Every rank but the first works in an empty folder, as if it had no shared disk.
fn mpirun(sandbox: &Sandbox, ranks: u32, args: &[&str]) -> Background {
    const RANK: &str = r#"rank=${OMPI_COMM_WORLD_RANK:-$PMI_RANK}; echo $$ > pid$rank
        if [ $rank != 0 ]; then mkdir -p rank$rank; cd rank$rank; fi; exec "$0" "$@""#;
    let mut command = Command::new(std::env::var("MPIRUN").unwrap_or("mpirun".into()));
    // As variables, each library's settings mean nothing to the other.
    command.envs([
        ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
        ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
        ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
        ("OMPI_MCA_pml", "ob1"),
        ("OMPI_MCA_btl", "self,tcp"),
        ("OMPI_MCA_btl_tcp_if_include", "127.0.0.0/8"),
        ("OMPI_MCA_oob_tcp_if_include", "127.0.0.0/8"),
        ("UCX_TLS", "self,sm"),
    ]);
    command.args(["--bind-to", "none"]);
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

fn process(sandbox: &Sandbox, rank: u32) -> Pid {
    Pid::from_raw(sandbox.read(&format!("pid{rank}")).trim().parse().unwrap())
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
fn a_grid_of_one_member_runs_spreads_over_the_ranks() {
    let sandbox = small();
    let grid = sandbox.read("small.ini")
        + "[Grid]\nTransmissionEfficiency = 0.1, 0.2, 0.3, 0.4, 0.5, 0.6\n\
           MeanContactInterval = 1, 2, 3, 4\n";
    sandbox.write("grid.ini", &grid);
    sandbox.ok(&["run", "grid.ini", "--db", "alone"]);

    // Rank 0 waits at the pipe while the others are held still. Each must then hold up one run.
    mkfifo(&sandbox.path("pipe.ini"), Mode::S_IRWXU).unwrap();
    let mut job = mpirun(&sandbox, 3, &["run", "pipe.ini"]);
    let mut options = File::options();
    options.write(true).custom_flags(O_NONBLOCK);
    let mut pipe = loop {
        match options.open(sandbox.path("pipe.ini")) {
            Ok(pipe) => break pipe,
            Err(_) => assert_eq!(job.0.try_wait().unwrap(), None),
        }
        thread::sleep(Duration::from_millis(5));
    };
    let others = |signal| [1, 2].map(|rank| kill(process(&sandbox, rank), signal).unwrap());
    others(Signal::SIGSTOP);
    pipe.write_all(grid.as_bytes()).unwrap();
    drop(pipe);
    let held_up = "SELECT count(*) = 24 AND sum(status = 'complete') >= 22 FROM runs";
    wait_until(&sandbox, DATABASE, held_up);
    let waiting: u32 = sandbox.value("SELECT count(*) FROM runs WHERE members_done = 0");
    others(Signal::SIGCONT);
    let (code, stderr) = job.finish();
    assert_eq!((code, waiting), (Some(0), 2), "{stderr}");

    for run in sandbox.rows("SELECT run_name FROM runs").concat() {
        Results::of(&sandbox, "alone", &run)
            .assert_same(&Results::of(&sandbox, DATABASE, &run), &run);
    }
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
    kill(process(&sandbox, 2), Signal::SIGKILL).unwrap();
    let (code, stderr) = job.finish();
    assert_ne!(code, Some(0), "{stderr}");
    assert!(sandbox.value::<bool>("SELECT members_done >= 6 AND status <> 'complete' FROM runs"));
    assert_mentions(&sandbox.ok(&["runs"]).stderr, &["--resume"]);
}
