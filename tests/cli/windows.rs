//! What only Windows leaves to the program, or keeps from it.
#![cfg(windows)]

use std::fs::{self, File};
use std::os::windows::fs::OpenOptionsExt;

use crate::study::small;
use crate::support::assert_mentions;

#[test]
fn wildcards_name_files() {
    let sandbox = small();
    let study = sandbox.read("small.ini") + "[OpenM]\nSubValues = 2\n";
    for name in ["A", "B"] {
        sandbox.write(
            &format!("é [1]/{name}.ini"),
            format!("{study}RunName = {name}\n"),
        );
    }
    for (member, part) in [("0", "part0.sqlite"), ("1", "PART1.sqlite")] {
        sandbox.ok(&["run", r"é [1]\*.ini", "--members", member, "--db", part]);
    }
    let verbatim = sandbox
        .path("")
        .canonicalize()
        .unwrap()
        .join("part?.sqlite");
    sandbox.ok(&["merge", verbatim.to_str().unwrap(), "--db", "other"]);
    sandbox.ok(&["merge", "part*.sqlite"]);
    let runs = sandbox.rows("SELECT run_name, status FROM runs");
    assert_eq!(runs, [["A", "complete"], ["B", "complete"]]);
    assert_mentions(
        &sandbox.fails(&["merge", "*.db"]),
        &["no file matches *.db"],
    );
}

#[test]
fn a_file_that_a_spreadsheet_holds_is_named_and_left_as_it_is() {
    const OTHERS_MAY_ONLY_READ: u32 = 1;
    let sandbox = small();
    sandbox.write("out/a.csv", "old").ok(&["run", "small.ini"]);
    let mut options = File::options();
    options.write(true).share_mode(OTHERS_MAY_ONLY_READ);
    let held = options.open(sandbox.path("out/a.csv")).unwrap();
    let export = [
        "export",
        "Small",
        "--microdata",
        "Host",
        "--out",
        "out/a.csv",
    ];
    assert_mentions(&sandbox.fails(&export), &["a.csv", "another program"]);
    assert_eq!(sandbox.read("out/a.csv"), "old");
    assert_eq!(fs::read_dir(sandbox.path("out")).unwrap().count(), 1);
    drop(held);
    sandbox.ok(&export);
}
