//! `[Microdata] ToCsv` without `ToDb`: the file is the only copy, and is never lost.

use std::collections::BTreeMap;
use std::fs;

use crate::study::small;
use crate::support::{DATABASE, Sandbox, assert_mentions};

const PLAIN: &str = "IDMM.Host.microdata.csv";

/// `a.ini` and `b.ini`, of runs A and B with two members each, which write to `out/`.
fn two_scenarios() -> Sandbox {
    let sandbox = small();
    let common = sandbox.read("small.ini")
        + "[Microdata]\nToDb = no\nToCsv = yes\nCsvDir = out\n[OpenM]\nSubValues = 2\n";
    sandbox.write("a.ini", common.clone() + "RunName = A\n");
    sandbox.write(
        "b.ini",
        common + "RunName = B\n[Parameter]\nNumberOfHosts = 3\n",
    );
    fs::create_dir(sandbox.path("out")).unwrap();
    sandbox
}

/// The number of hosts in each file, all of which have 2 members and 21 report times.
fn hosts_by_file(sandbox: &Sandbox) -> BTreeMap<String, usize> {
    let files = fs::read_dir(sandbox.path("out")).unwrap().map(|entry| {
        let name = entry.unwrap().file_name().into_string().unwrap();
        let rows = sandbox.read(&format!("out/{name}")).lines().count() - 1;
        (name, rows / (2 * 21))
    });
    files.collect()
}

fn expected(a: &str, b: &str) -> BTreeMap<String, usize> {
    [(a.into(), 60), (b.into(), 3)].into()
}

#[test]
fn resuming_gives_the_files_of_a_command_that_was_never_stopped() {
    const B: &str = "IDMM.Host.B.microdata.csv";
    let ways: [(&str, &[&str]); 3] = [
        ("", &["a.ini", "b.ini"]),
        ("", &["b.ini"]),
        ("elsewhere", &["--db", "../twinsim.sqlite"]),
    ];
    for (folder, args) in ways {
        let sandbox = two_scenarios();
        // A folder in the place of its file stops B once its members are stored.
        fs::create_dir(sandbox.path("out").join(B)).unwrap();
        assert_mentions(&sandbox.fails(&["run", "a.ini", "b.ini"]), &["'B' failed"]);
        fs::remove_dir(sandbox.path("out").join(B)).unwrap();
        fs::create_dir_all(sandbox.path(folder)).unwrap();
        let mut resume = sandbox.command(&[&["run", "--resume"], args].concat());
        let resumed = resume.current_dir(sandbox.path(folder)).output().unwrap();
        assert!(resumed.status.success(), "{resumed:?}");
        assert_eq!(hosts_by_file(&sandbox), expected(PLAIN, B), "{args:?}");
    }

    let sandbox = two_scenarios();
    sandbox.ok(&["run", "a.ini"]);
    sandbox.ok(&["run", "b.ini", "--resume"]);
    assert_eq!(hosts_by_file(&sandbox), expected(PLAIN, B));
}

#[test]
fn a_later_command_moves_the_only_copy_of_another_run_aside() {
    const A: &str = "IDMM.Host.A.microdata.csv";
    let sandbox = two_scenarios();
    sandbox.ok(&["run", "a.ini"]);
    assert_mentions(&sandbox.ok(&["run", "b.ini"]).stderr, &["run 'A'", A]);
    sandbox.ok(&["run", "b.ini", "--replace"]);
    assert_eq!(hosts_by_file(&sandbox), expected(A, PLAIN));
}

#[test]
#[cfg(target_os = "linux")]
fn a_kill_while_the_file_is_written_leaves_no_part_of_it() {
    let sandbox = two_scenarios();
    let large = ["run", "a.ini", "--set", "Parameter.NumberOfHosts=9000"];
    let mut run = crate::study::Background::start(sandbox.command(&large));
    let (open_files, out) = (format!("/proc/{}/fd", run.0.id()), sandbox.path("out"));
    let writing = || {
        let files = fs::read_dir(&open_files).unwrap().flatten();
        (files.flat_map(|file| fs::read_link(file.path()))).any(|to| to.parent() == Some(&out))
    };
    while !writing() {
        assert_eq!(run.0.try_wait().unwrap(), None);
    }
    drop(run);
    sandbox.ok(&["run", "--resume"]);
    assert_eq!(hosts_by_file(&sandbox), [(PLAIN.into(), 9000)].into());
}

#[test]
fn a_run_is_whole_once_its_rows_have_left_the_database() {
    let sandbox = two_scenarios();
    sandbox.ok(&["run", "a.ini", "--set", "Checkpoint.SaveAt=5"]);
    assert_eq!(sandbox.ok(&["verify"]).stdout, "A: whole\n");
    sandbox.ok(&["resources", "A"]);
    sandbox.ok(&["run", "--set", "Checkpoint.From=A"]);
    sandbox.ok(&["merge", DATABASE, "--db", "copy.sqlite"]);
    let replayed = sandbox.ok(&["verify", "--replay", "--db", "copy.sqlite"]);
    assert_mentions(&replayed.stdout, &["A: confirmed"]);
}

#[test]
fn a_part_that_has_not_written_its_file_is_not_merged() {
    const FIRST: &str = "IDMM.Host.member_0.microdata.csv";
    let sandbox = two_scenarios();
    fs::create_dir(sandbox.path("out").join(FIRST)).unwrap();
    sandbox.fails(&["run", "a.ini", "--members", "0", "--db", "0.sqlite"]);
    fs::remove_dir(sandbox.path("out").join(FIRST)).unwrap();
    sandbox.ok(&["run", "a.ini", "--members", "1", "--db", "1.sqlite"]);
    let both = ["merge", "0.sqlite", "1.sqlite"];
    for merge in [&both[..], &["merge", "1.sqlite", "--db", "0.sqlite"]] {
        assert_mentions(&sandbox.fails(merge), &["'A' in 0.sqlite", "--resume"]);
    }
    sandbox.ok(&["run", "--resume", "--db", "0.sqlite"]);
    sandbox.ok(&both);
    assert_eq!(hosts_by_file(&sandbox)[FIRST], 60 / 2);
}
