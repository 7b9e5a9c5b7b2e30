//! `new`. The templates are compiled and tested as the examples `sir` and `cohort`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{Printed, Sandbox, assert_mentions, in_repository};

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|e| e.unwrap().path());
    let each = paths.map(|p| if p.is_dir() { files_under(&p) } else { vec![p] });
    each.flatten().collect()
}

#[test]
fn cargo_finds_all_of_twinsim_inside_the_new_crate() {
    let sandbox = Sandbox::new();
    sandbox.ok(&["new", "studies/Flu Season"]);
    let dir = sandbox.path("studies/Flu Season").canonicalize().unwrap();
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["tree", "--offline", "--prefix=none"]);
    let output = cargo.current_dir(&dir).output().unwrap();
    let (status, tree) = (output.status, Printed::from(output));
    assert!(status.success(), "{}", tree.stderr);
    assert!(!tree.stderr.contains("warning"), "{}", tree.stderr);
    assert_mentions(&tree.stdout, &["flu-season v0.1.0", "twinsim-macros v"]);
    for line in tree.stdout.lines().filter(|l| l.starts_with("twinsim")) {
        assert!(line.contains(dir.to_str().unwrap()), "{line}");
    }
    assert!(!tree.stdout.contains("twinsim-thim"));

    // The manifest that 0.1.0 wrote takes the default features, and names every model in a profile.
    let manifest = "studies/Flu Season/Cargo.toml";
    let old = sandbox.read(manifest);
    sandbox.write(manifest, old.replace(", default-features = false", ""));
    let tree = Printed::from(cargo.output().unwrap());
    assert_mentions(&tree.stdout, &["twinsim-thim"]);
}

#[test]
fn a_crate_gets_the_files_of_its_own_template_alone() {
    for (template, model) in [("sir", "Sir"), ("cohort", "Cohort")] {
        let sandbox = Sandbox::new();
        sandbox.ok(&["new", ".", "--template", template]);
        assert_mentions(&sandbox.read("src/main.rs"), &[model]);
        fs::remove_dir_all(sandbox.path(".twinsim")).unwrap();
        let mut files = files_under(&sandbox.path(""));
        files.sort();
        let expected = ".gitignore Cargo.lock Cargo.toml README.md scenarios/base.ini \
                        scenarios/variant.ini src/main.rs src/model.rs src/tests.rs";
        let expected = expected.split(' ').map(|file| sandbox.path(file));
        assert_eq!(files, Vec::from_iter(expected));
    }
}

#[test]
fn every_file_that_the_carried_sources_include_is_carried() {
    let sandbox = Sandbox::new();
    sandbox.ok(&["new", "."]);
    let mut checked = 0;
    for file in files_under(&sandbox.path(".twinsim")) {
        let text = fs::read_to_string(&file).unwrap_or_default();
        let includes =
            ["include_str!(\"", "include_bytes!(\""].map(|call| text.split(call).skip(1));
        let paths = includes.into_iter().flatten();
        let paths = paths.filter_map(|rest| rest.split('"').next());
        // Pages of the manual are included only to run their examples as tests.
        for path in paths.filter(|path| !path.ends_with(".md")) {
            assert!(file.with_file_name(path).exists(), "{file:?} needs {path}");
            checked += 1;
        }
    }
    assert!(checked >= 3);
}

#[test]
fn the_model_fits_in_60_lines() {
    let sandbox = Sandbox::new();
    sandbox.ok(&["new", "flu"]);
    assert!(sandbox.read("flu/src/model.rs").lines().count() <= 60);
}

#[test]
fn a_folder_in_use_is_left_alone() {
    let sandbox = Sandbox::new();
    sandbox.write("flu/notes.txt", "mine");
    assert_mentions(&sandbox.fails(&["new", "flu"]), &["flu is not empty"]);
    let on_a_file = sandbox.fails(&["new", "flu/notes.txt"]);
    assert_mentions(&on_a_file, &["cannot make a crate in flu/notes.txt"]);
    assert_eq!(files_under(&sandbox.path("flu")).len(), 1);
    assert_eq!(sandbox.read("flu/notes.txt"), "mine");
}

/// The finished model is a doc test, so this ties the whole page to code that compiles.
#[test]
fn the_tutorial_grows_its_finished_model_from_the_template() {
    let sandbox = Sandbox::new();
    sandbox.ok(&["new", "flu"]);
    let page = fs::read_to_string(in_repository("docs/tutorial.md")).unwrap();
    let blocks = |opening| -> Vec<&str> {
        let opened = page.split(opening).skip(1);
        opened.filter_map(|rest| rest.split("```").next()).collect()
    };
    let (finished, excerpts) = (blocks("```rust\n")[0], blocks("```rust,ignore\n"));
    assert!(!excerpts.is_empty());
    let template = sandbox.read("flu/src/model.rs");
    assert_mentions(&format!("{template}{finished}"), &excerpts);
    let mut lines = finished.lines();
    for line in template.lines() {
        assert!(lines.any(|kept| kept == line), "the tutorial lacks {line}");
    }
}
