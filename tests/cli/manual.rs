//! The manual's commands work, and print what it shows. The tutorial's are tested with `new`.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::openmpp::write_originals;
use crate::support::{Printed, Sandbox, in_repository};

/// Blocks with these need more than the program, or files that the reader brings.
const NOT_RUN: [&str; 9] = [
    "cargo ",
    "pip ",
    "Rscript",
    "ssh ",
    " serve",
    "sqlite3",
    "SLURM",
    "srun",
    "cases.ini",
];

#[test]
fn the_commands_of_the_manual_work() {
    let pages = fs::read_dir(in_repository("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let pages = pages
        .chain([in_repository("README.md").into()])
        .filter(|path| path.is_file() && !path.ends_with("tutorial.md"));
    let (pair, mut blocks) = (with_scenarios(), 0);
    pair.ok(&["run", "scenarios/base.ini", "scenarios/variant.ini"]);
    for page in pages {
        for block in fs::read_to_string(&page)
            .unwrap()
            .split("```")
            .skip(1)
            .step_by(2)
        {
            let (language, text) = block.split_once('\n').unwrap();
            if !matches!(language, "sh" | "console")
                || NOT_RUN.iter().any(|word| text.contains(word))
            {
                continue;
            }
            let (commands, shown): (Vec<_>, Vec<_>) = text
                .lines()
                .partition(|line| language == "sh" || line.starts_with("$ "));
            let script = commands
                .iter()
                .map(|line| line.trim_start_matches("$ "))
                .collect::<Vec<_>>()
                .join("\n");
            let makes_runs = ["twinsim run", "twinsim -", "twinsim import"];
            let fresh =
                (makes_runs.iter().any(|words| script.contains(words))).then(with_scenarios);
            let printed = shell(fresh.as_ref().unwrap_or(&pair), &script, &page);
            assert!(
                shown.is_empty() || printed.stdout.lines().eq(shown),
                "{text}\n{printed:?}"
            );
            blocks += 1;
        }
    }
    assert!(blocks > 20, "{blocks}");
}

/// The shipped scenarios with fewer members, and the files that the manual takes the reader to have.
fn with_scenarios() -> Sandbox {
    let sandbox = Sandbox::new();
    for file in fs::read_dir(in_repository("scenarios"))
        .unwrap()
        .map(Result::unwrap)
    {
        let mut text = fs::read_to_string(file.path()).unwrap();
        text.extend(
            text.contains("SubValues")
                .then_some("[OpenM]\nSubValues = 1\n"),
        );
        text.extend(
            text.contains("SickSicker")
                .then_some("[OpenM]\nSubValues = 3\n[Parameter]\nSimulationCases = 90\n"),
        );
        text.extend(
            text.contains("THIM")
                .then_some("[Parameter]\nSimulationEnd = 3\n"),
        );
        sandbox.write(&format!("scenarios/{}", file.file_name().display()), text);
    }
    let two_runs = "DELETE FROM run_lst WHERE run_id = 201;
        UPDATE run_lst SET run_name = 'Base';
        INSERT INTO run_lst SELECT 302, 301, 'Variant', 1, 's', create_dt, update_dt FROM run_lst;
        INSERT INTO run_parameter SELECT 302, parameter_hid, 301, 1 FROM run_parameter WHERE run_id = 301;
        INSERT INTO run_table SELECT 302, table_hid, 301 FROM run_table WHERE run_id = 301";
    write_originals(&sandbox, "RiskPaths.sqlite", two_runs);
    let base = sandbox.read("scenarios/base.ini");
    sandbox
        .write("base.ini", &base)
        .write("study.ini", &base)
        .write("params/.keep", "");
    sandbox
}

fn shell(sandbox: &Sandbox, script: &str, page: &Path) -> Printed {
    let script = script
        .replace("SubValues=100", "SubValues=1")
        .replace("SubValues=8", "SubValues=1");
    let script = format!("twinsim() {{ \"$PROGRAM\" \"$@\"; }}\n{script}");
    let mut command = Command::new("bash");
    command
        .args(["-ec", &script])
        .env("PROGRAM", env!("CARGO_BIN_EXE_twinsim"));
    let output = command.current_dir(sandbox.path("")).output().unwrap();
    assert!(
        output.status.success(),
        "{}: {script}\n{:?}",
        page.display(),
        Printed::from(output)
    );
    output.into()
}
