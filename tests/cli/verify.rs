//! Damage is noticed, and stays with the run that has it.

use std::fs;

use twinsim_random::mix;

use crate::reference::check_results;
use crate::study::{Results, small};
use crate::support::{DATABASE, Sandbox, assert_mentions, in_repository};

fn two_runs() -> Sandbox {
    let sandbox = Sandbox::new();
    let scenario = "[Parameter]\nNumberOfHosts = 60\nSimulationEnd = 8\n[OpenM]\nSubValues = 2\n\
                    [Microdata]\nHost = report_time, disease_phase, age_infected\n[Checkpoint]\nSaveAt = 4\n";
    sandbox.write("s.ini", scenario);
    sandbox.ok(&["run", "s.ini", "--set", "OpenM.RunName=A"]);
    sandbox.ok(&[
        "run",
        "s.ini",
        "--set",
        "OpenM.RunName=B",
        "--set",
        "Parameter.ContactsOutPerHost=3",
    ]);
    sandbox
}

fn of_format(format: u32) -> Sandbox {
    let sandbox = Sandbox::new();
    let fixture = in_repository(&format!("tests/fixtures/format-{format}/runs.sqlite"));
    sandbox.write(DATABASE, fs::read(fixture).unwrap());
    sandbox
}

#[test]
fn a_file_of_format_2_opens_whole_and_replays() {
    let sandbox = of_format(2);
    let before = fs::read(sandbox.path(DATABASE)).unwrap();
    for (command, verdict) in [
        (&["verify"][..], "whole"),
        (&["verify", "--replay"], "confirmed"),
    ] {
        let report = sandbox
            .ok(&[command, &["--format", "json"]].concat())
            .json();
        let runs = report["runs"].as_array().unwrap().iter();
        assert_eq!(
            Vec::from_iter(runs.map(|run| &run["verdict"])),
            [verdict; 6]
        );
    }
    assert!(fs::read(sandbox.path(DATABASE)).unwrap() == before);
    check_results(&sandbox, "Base", "idmm/tests/reference/tiny_local");
    let warned =
        "SELECT run_name, coupling FROM runs WHERE warnings LIKE 'BirthTargets%' ORDER BY 1";
    assert_eq!(
        sandbox.rows(warned),
        [["People", "thinned"], ["PeopleBranch", "thinned"]]
    );
    sandbox.ok(&["export", "People", "--parameters", "--out", "read"]);
    let people = sandbox.read("read/StartingPopulation.csv");
    assert_mentions(&people, &["11_2,MALE,2.25,NORTH,11_1,120.5"]);
}

#[test]
fn the_checkpoints_and_the_part_in_a_file_of_format_2_go_on() {
    let sandbox = of_format(2);
    sandbox.ok(&["run", "--resume"]);
    for (file, old) in [
        ("format-1/branch.ini", "Branch"),
        ("format-2/people_branch.ini", "PeopleBranch"),
        ("format-1/cases.ini", "Cases"),
    ] {
        let scenario = in_repository(&format!("tests/fixtures/{file}"));
        sandbox.ok(&["run", &scenario, "--replace", "--set", "OpenM.RunName=New"]);
        let [old, new] = [old, "New"].map(|run| Results::of(&sandbox, DATABASE, run));
        old.assert_same(&new, file);
    }
}

#[test]
fn a_change_to_any_part_is_named_and_spares_the_other_run() {
    let whole = two_runs();
    assert_eq!(whole.ok(&["verify"]).stdout, "A: whole\nB: whole\n");
    assert_mentions(
        &whole.ok(&["verify", "B", "--replay"]).stdout,
        &["B: confirmed"],
    );
    let own_input = "SELECT input_id FROM twinsim_run_input WHERE run_id = 2 AND parameter = 'ContactsOutPerHost'";
    for change in [
        "UPDATE twinsim_run SET seed = 7 WHERE id = 2",
        "UPDATE twinsim_run SET status = 'complate' WHERE id = 2",
        "UPDATE twinsim_scenario SET plan = replace(plan, '4.0', '5.0') WHERE run_id = 2",
        &format!("UPDATE twinsim_input_cells SET c0 = 5 WHERE id = ({own_input}) << 32"),
        "UPDATE twinsim_sums SET sums = zeroblob(length(sums)) WHERE member_id = 4",
        "DELETE FROM twinsim_member WHERE id = 4",
        "DELETE FROM twinsim_checksum WHERE owner = -4",
        "UPDATE twinsim_snapshot SET time = 2.5 WHERE member_id = 3 AND number = 2",
        "DELETE FROM twinsim_spells_1 WHERE member_id = 3 AND entity_key > 100",
        "UPDATE twinsim_checkpoint SET written = replace(written, '5', '4') WHERE member_id = 3",
        "UPDATE twinsim_cells_2 SET m0 = m0 + 1 WHERE run_id = 2 AND cell = 1",
    ] {
        let sandbox = Sandbox::new();
        sandbox.write(DATABASE, fs::read(whole.path(DATABASE)).unwrap());
        assert!(
            sandbox.open(DATABASE).execute(change, []).unwrap() > 0,
            "{change}"
        );
        assert_mentions(
            &sandbox.fails(&["verify"]),
            &["1 run in", "did not pass: 'B'"],
        );
        sandbox.ok(&["export", "A", "--microdata", "Host"]);
        if !change.contains("cells_2") {
            assert_mentions(
                &sandbox.fails(&["merge", DATABASE, "--db", "copy.sqlite"]),
                &["damaged", "'B'"],
            );
        }
        sandbox.ok(&["delete", "B"]);
        assert_eq!(sandbox.ok(&["verify"]).stdout, "A: whole\n");
    }
}

/// Flips seeded bits, or cuts the file short, and gives each outcome of each command.
fn on_damaged_copies(sandbox: &Sandbox, commands: &[&[&str]], judge: impl Fn(Option<i32>, bool)) {
    let good = fs::read(sandbox.path(DATABASE)).unwrap();
    let filled: Vec<usize> = (0..good.len()).filter(|&place| good[place] != 0).collect();
    let wanted: Vec<_> = commands
        .iter()
        .map(|command| sandbox.ok(command).stdout)
        .collect();
    for round in 0..std::env::var("DAMAGE_ROUNDS").map_or(60, |rounds| rounds.parse().unwrap()) {
        let (mut bytes, random) = (good.clone(), mix(1, round) as usize);
        match round % 10 {
            0 => bytes.truncate(good.len() - 1 - random % 9000),
            _ => bytes[filled[random / 8 % filled.len()]] ^= 1 << (random % 8),
        }
        sandbox.write(DATABASE, bytes);
        for (command, wanted) in commands.iter().zip(&wanted) {
            let output = sandbox.command(command).output().unwrap();
            println!(
                "round {round}, {command:?}: {}",
                String::from_utf8_lossy(&output.stderr)
            );
            judge(output.status.code(), output.stdout == wanted.as_bytes());
        }
    }
}

#[test]
fn a_damaged_file_gives_the_true_results_or_an_error() {
    let commands: [&[&str]; 3] = [
        &["export", "B", "--microdata", "Host"],
        &["compare", "A", "B"],
        &["resources", "A", "--format", "json"],
    ];
    on_damaged_copies(&two_runs(), &commands, |code, is_true| {
        assert!(code == Some(1) || code == Some(0) && is_true)
    });
}

#[test]
fn without_checksums_damage_still_causes_no_panic() {
    let commands: [&[&str]; 4] = [
        &["verify"],
        &["compare", "People", "PeopleBranch"],
        &["resources", "Base"],
        &["audit", "Cases"],
    ];
    on_damaged_copies(&of_format(1), &commands, |code, _| {
        assert!(matches!(code, Some(0 | 1)))
    });
}

#[test]
fn a_replay_tells_a_correction_from_damage() {
    let sandbox = of_format(1);
    assert_mentions(
        &sandbox.ok(&["verify", "Base"]).stdout,
        &["format 1 has no checksums"],
    );
    assert_mentions(
        &sandbox.ok(&["verify", "Branch", "--replay"]).stdout,
        &["confirmed"],
    );
    // Stored results that agree with each other but not with the scenario are what a correction leaves.
    let other_seed = "UPDATE twinsim_scenario SET plan = json_set(plan, '$.parameters.SimulationSeed[0][0].Unsigned', 9) WHERE run_id = 3";
    sandbox.open(DATABASE).execute(other_seed, []).unwrap();
    assert_mentions(
        &sandbox.fails(&["verify", "Cases", "--replay"]),
        &["did not pass"],
    );
    let its_copy =
        "UPDATE twinsim_parameter SET value = 9 WHERE run_id = 3 AND parameter = 'SimulationSeed'";
    sandbox.open(DATABASE).execute(its_copy, []).unwrap();
    let corrected = sandbox
        .ok(&["verify", "Cases", "--replay", "--format", "json"])
        .json();
    assert_eq!(corrected["runs"][0]["verdict"], "corrected");
    let damage = "UPDATE twinsim_sums SET sums = zeroblob(length(sums)) WHERE member_id = 1";
    sandbox.open(DATABASE).execute(damage, []).unwrap();
    let output = sandbox
        .command(&["verify", "Base", "--replay"])
        .output()
        .unwrap();
    assert_mentions(&String::from_utf8_lossy(&output.stdout), &["Base: damaged"]);
}

#[test]
fn the_first_write_upgrades_and_every_view_keeps_its_values() {
    let sandbox = of_format(1);
    let views = sandbox.rows("SELECT name FROM sqlite_schema WHERE type = 'view'");
    let queries = views.iter().map(|view| {
        let columns = sandbox.rows(&format!(
            "SELECT 'quote(\"' || name || '\")' FROM pragma_table_info('{}')",
            view[0]
        ));
        format!(
            "SELECT {} FROM \"{}\"",
            columns.concat().join(", "),
            view[0]
        )
    });
    let before: Vec<_> = queries.map(|query| (sandbox.rows(&query), query)).collect();
    sandbox.ok(&["delete", "Cases", "--replacement"]);
    assert_eq!(sandbox.value::<i32>("PRAGMA user_version"), 2);
    for (rows, query) in before {
        assert_eq!(sandbox.rows(&query), rows, "{query}");
    }
    sandbox.ok(&["verify"]);
    assert_mentions(
        &sandbox
            .ok(&[
                "run",
                "--resume",
                "--set",
                "OpenM.RunName=Part",
                &in_repository("tests/fixtures/format-1/cases.ini"),
            ])
            .stderr,
        &["different programs", "member 1 by twinsim 0.1.0"],
    );
}

#[test]
fn inputs_are_stored_once_and_shown_as_in_format_1() {
    let sandbox = of_format(1);
    let cells = |run: &str| {
        sandbox.rows(&format!("SELECT parameter, member, cell, quote(value), until FROM parameters WHERE run_name = '{run}' AND parameter || coalesce(cell, '') NOT LIKE '%weight%' ORDER BY 1, 2, 3, 5"))
    };
    for (file, old) in [
        ("people", "People"),
        ("people_branch", "PeopleBranch"),
        ("cases", "Cases"),
    ] {
        let scenario = in_repository(&format!("tests/fixtures/format-1/{file}.ini"));
        let mut inputs = Vec::new();
        for name in ["New", "Again"] {
            sandbox.ok(&[
                "run",
                &scenario,
                "--replace",
                "--set",
                &format!("OpenM.RunName={name}"),
            ]);
            assert_eq!(cells(name), cells(old));
            inputs.push(sandbox.value::<i64>("SELECT max(id) FROM twinsim_input"));
        }
        assert_eq!(inputs[0], inputs[1]);
    }
    let sexes = "SELECT DISTINCT text_value FROM parameters WHERE cell LIKE '%.sex' ORDER BY 1";
    assert_eq!(sandbox.rows(sexes).concat(), ["FEMALE", "MALE"]);
    sandbox.ok(&["delete", "New"]);
    sandbox.ok(&["verify", "Again"]);
    sandbox.ok(&["delete", "Again"]);
    assert_eq!(
        sandbox.value::<i64>("SELECT count(*) FROM twinsim_input_cells"),
        0
    );
}

#[test]
fn merge_rescues_the_runs_beside_a_damaged_one() {
    let whole = two_runs();
    for change in [
        "UPDATE twinsim_run SET seed = 7 WHERE id = 1",
        "DELETE FROM twinsim_spells_1 WHERE member_id = 2 AND entity_key > 10",
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("old.sqlite", fs::read(whole.path(DATABASE)).unwrap());
        sandbox.open("old.sqlite").execute(change, []).unwrap();
        assert_mentions(
            &sandbox.fails(&["merge", "old.sqlite"]),
            &["damaged", "'A'"],
        );
        let complete = "SELECT run_name FROM runs WHERE status = 'complete'";
        assert_eq!(sandbox.rows(complete), [["B"]]);
        Results::of(&whole, DATABASE, "B")
            .assert_same(&Results::of(&sandbox, DATABASE, "B"), change);
    }
}

#[test]
fn a_damaged_entry_is_listed_as_such_and_an_emptied_file_does_not_pass() {
    let sandbox = two_runs();
    let change = "UPDATE twinsim_run SET seed = 7 WHERE name = 'B'";
    sandbox.open(DATABASE).execute(change, []).unwrap();
    let listed = sandbox.ok(&["runs", "--format", "json"]).json();
    assert_eq!(
        [0, 1].map(|run| &listed[run]["status"]),
        ["complete", "damaged"]
    );
    sandbox.write(DATABASE, "");
    assert_mentions(&sandbox.fails(&["verify"]), &["empty file"]);
}

#[test]
fn a_file_that_other_programs_cannot_read_does_not_pass() {
    let sandbox = small();
    sandbox.ok(&["run", "small.ini"]);
    let misspelt = "PRAGMA writable_schema = ON;
        UPDATE sqlite_schema SET name = 'tvinsim_cells_2' WHERE name = 'twinsim_cells_2'";
    sandbox.open(DATABASE).execute_batch(misspelt).unwrap();
    assert!(
        sandbox
            .open(DATABASE)
            .prepare("SELECT * FROM runs")
            .is_err()
    );
    for command in [&["verify"][..], &["verify", "Small"]] {
        assert_mentions(
            &sandbox.fails(command),
            &["is damaged", "`merge` copies them"],
        );
    }
    sandbox.ok(&["merge", DATABASE, "--db", "new.sqlite"]);
    sandbox.ok(&["verify", "--db", "new.sqlite"]);
}
