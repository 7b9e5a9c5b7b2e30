//! Databases on disks that several machines mount, and the tasks of a launcher.

use std::fs::{self, File};
use std::time::{Duration, SystemTime};

use crate::support::{Printed, Sandbox, assert_mentions};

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
