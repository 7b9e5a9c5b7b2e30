//! `Name[item]`: setting and scaling some cells of an array.

use crate::support::{Sandbox, assert_mentions};

const START: &str =
    "[Model]\nName = Population\n[Tables]\nRetain = Components\n[Parameter]\nSimulationEnd = 0\n";

fn sandbox(rest: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox
        .write("base.ini", START)
        .write("s.ini", format!("{START}{rest}"));
    sandbox.run("base.ini", "Base", &[]);
    sandbox
}

/// The cells in which a run differs from Base, each with `shown` of its value `v` and of Base's `b`.
fn changed(sandbox: &Sandbox, run: &str, shown: &str) -> Vec<String> {
    let sql = format!(
        "SELECT parameter || cell, round({shown}, 9) FROM
         (SELECT parameter, cell, value AS v FROM parameters WHERE run_name = '{run}') JOIN
         (SELECT parameter, cell, value AS b FROM parameters WHERE run_name = 'Base') USING (parameter, cell)
         WHERE v <> b ORDER BY 1"
    );
    sandbox.rows(&sql).iter().map(|row| row.join(" ")).collect()
}

#[test]
fn a_cell_is_set_however_its_items_are_written() {
    let sandbox = sandbox("");
    for (run, key) in [
        "DeathProbability[MALE][65]",
        "deathprobability[ male, 65 ]",
        "DeathProbability [Males] [65]",
    ]
    .into_iter()
    .enumerate()
    {
        sandbox.run(
            "s.ini",
            &run.to_string(),
            &[&format!("Parameter.{key}=0.5")],
        );
        assert_eq!(
            changed(&sandbox, &run.to_string(), "v"),
            ["DeathProbability[MALE][65] 0.5"]
        );
    }
}

#[test]
fn slices_are_scaled_after_cells_are_set_and_the_bounds_apply_to_the_products() {
    let sandbox = sandbox(
        "DeathProbability[*, 98-99].Scale = 0.25\nDeathProbability[MALE][99] = 2\n\
         DeathProbability[FEMALE, 99+].Scale = 2\nFertilityRate[20-29].Scale = 3\nFertilityRate[[30,35)].Scale = 0.5\n",
    );
    sandbox.run("s.ini", "A", &[]);
    let mut found = changed(&sandbox, "A", "v / b");
    found.remove(4);
    let expected = [
        "DeathProbability[FEMALE][100] 2.0",
        "DeathProbability[FEMALE][98] 0.25",
        "DeathProbability[FEMALE][99] 0.5",
        "DeathProbability[MALE][98] 0.25",
        "FertilityRate[[20,25)] 3.0",
        "FertilityRate[[25,30)] 3.0",
        "FertilityRate[[30,35)] 0.5",
    ];
    assert_eq!(found, expected);
    assert_eq!(
        changed(&sandbox, "A", "v")[4],
        "DeathProbability[MALE][99] 0.5"
    );
}

#[test]
fn sweeps_grids_and_designs_vary_cells() {
    let sandbox = sandbox("");
    sandbox.run(
        "s.ini",
        "S",
        &[
            "Sweep.ImmigrationRate[NORTH]=7",
            "Sweep.MoveRate[,NORTH].Scale=2",
        ],
    );
    assert_eq!(
        changed(&sandbox, "S_ImmigrationRate_NORTH_7", "v"),
        ["ImmigrationRate[NORTH] 7.0"]
    );
    let moves = changed(&sandbox, "S_MoveRate_all_NORTH_x2", "v / b");
    assert!(
        moves.len() == 2 && moves.iter().all(|cell| cell.ends_with("][NORTH] 2.0")),
        "{moves:?}"
    );

    sandbox.write(
        "d.csv",
        "Options\nRunName;ImmigrationRate[NORTH];ImmigrationRate[SOUTH]\nD;7;8,5\n",
    );
    sandbox.run(
        "s.ini",
        "G",
        &[
            "Design.File=d.csv",
            "Grid.DeathProbability[MALE,0]=0.5",
            "Parameter.ImmigrationRate[NORTH].Scale=3",
        ],
    );
    let expected = [
        "DeathProbability[MALE][0] 0.5",
        "ImmigrationRate[NORTH] 21.0",
        "ImmigrationRate[SOUTH] 8.5",
    ];
    assert_eq!(
        changed(&sandbox, "D_DeathProbability_MALE_0_0.5", "v"),
        expected
    );
}

#[test]
fn a_key_that_names_no_cell_or_a_value_out_of_bounds_is_refused_at_its_line() {
    for (lines, cause) in [
        (
            "DeathProbability[MAN] = 0",
            "its sex must be an item of Sex",
        ),
        (
            "DeathProbability[65] = 0",
            "Items go in the order sex, age, with * for all",
        ),
        (
            "DeathProbability[MALE, 3, 4] = 0",
            "more items than DeathProbability has dimensions",
        ),
        ("DeathProbability[MALE = 0", "must end in ]"),
        ("FertilityRate[22-29] = 0", "must be an item of AgeGroup"),
        ("FertilityFactor[1] = 0", "FertilityFactor is no array"),
        (
            "DeathProbability[MALE, 3] = 2",
            "DeathProbability[MALE][3] must be from 0 to 1, but is 2",
        ),
        (
            "DeathProbability[MALE, 99].Scale = 9",
            "DeathProbability[MALE][99] times 9 must be from 0 to 1",
        ),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("s.ini", format!("{START}{lines}"));
        assert_mentions(&sandbox.fails(&["run", "s.ini"]), &["s.ini:7:", cause]);
    }
    let sandbox = Sandbox::new();
    sandbox.write(
        "s.ini",
        format!("{START}[Grid]\nMoveRate[NORTH] = 0\nMoveRate[*, SOUTH].Scale = 2"),
    );
    assert_mentions(
        &sandbox.fails(&["run", "s.ini"]),
        &["s.ini:9:", "varies MoveRate twice"],
    );
}
