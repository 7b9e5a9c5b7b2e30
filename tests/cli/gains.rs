//! `compare --gains`, against the same question put to the views.

use serde_json::Value as Json;

use crate::figures::assert_near;
use crate::support::{Sandbox, assert_mentions};

/// An open population, in which Variant has more moves and more deaths.
fn populations() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(
        "s.ini",
        "[Model]\nName = Population\n[OpenM]\nSubValues = 3\n[Parameter]\nSimulationEnd = 6\n\
         [Tables]\nRetain = Components\n[Microdata]\nPerson = report_time, region, moves, age, births\n",
    );
    sandbox.run("s.ini", "Base", &[]);
    sandbox.run(
        "s.ini",
        "Variant",
        &[
            "Parameter.MoveRate.Scale=4",
            "Parameter.DeathProbability[*,0-70].Scale=5",
            "Parameter.FertilityFactor=1.3",
        ],
    );
    sandbox
}

fn gains(sandbox: &Sandbox, flags: &str) -> Json {
    let args = ["compare", "Base", "Variant", "--format", "json"].into_iter();
    sandbox
        .ok(&Vec::from_iter(args.chain(flags.split(' '))))
        .json()
}

/// `lives` has a row for each `run_name`, `member` and `entity_key`, with its `value`, `label` and `weight`.
#[track_caller]
fn assert_as_in_sql(sandbox: &Sandbox, report: &Json, lives: &str, threshold: f64) {
    let rows = sandbox.rows(&format!(
        "WITH lives AS ({lives}), joined AS (
           SELECT coalesce(b.label, v.label) AS label, coalesce(b.weight, v.weight) AS w, v.value - b.value AS d, b.value AS base, v.value AS variant
           FROM (SELECT * FROM lives WHERE run_name = 'Base') b
           FULL JOIN (SELECT * FROM lives WHERE run_name = 'Variant') v USING (member, entity_key))
         SELECT label, total(w * (d IS NOT NULL)), total(w * (d > {threshold})), total(w * (d < -{threshold})), total(w * (abs(d) <= {threshold})),
           total(w * d) / total(w * (d IS NOT NULL)), total(w * (variant IS NULL)), total(w * (base IS NULL))
         FROM joined GROUP BY label"
    ));
    let groups = report["gains"]["groups"].as_array().unwrap();
    assert_eq!(groups.len(), rows.len());
    for row in rows {
        let group = groups
            .iter()
            .find(|group| group["group"] == row[0])
            .unwrap();
        let fields = "entities gain lose same mean_difference only_base only_variant".split(' ');
        for (field, expected) in fields
            .zip(&row[1..])
            .filter(|(_, expected)| !expected.is_empty())
        {
            assert_near(&group[field], expected.parse().unwrap(), 1e-6);
        }
    }
}

#[test]
fn groups_at_a_time_and_over_a_span_are_as_in_sql() {
    let sandbox = populations();
    let at = |time: u32, weight: &str| {
        format!(
            "SELECT run_name, member, entity_key, moves AS value, region AS label, {weight} AS weight FROM Person WHERE report_time = {time}"
        )
    };
    let report = gains(&sandbox, "--gains moves --by region");
    assert_as_in_sql(&sandbox, &report, &at(6, "1"), 0.0);
    let all = &report["gains"]["all"];
    assert!(
        ["gain", "same", "only_base", "only_variant"]
            .iter()
            .all(|field| all[field].as_u64() > Some(0)),
        "{all}"
    );
    assert!(all["low_95"].as_f64() < all["mean_difference"].as_f64());
    assert_as_in_sql(
        &sandbox,
        &gains(
            &sandbox,
            "--gains moves --by region --at 4 --weight age --threshold 1",
        ),
        &at(4, "age"),
        1.0,
    );

    // Age moves with the clock while nothing else in a row changes.
    let over = |label: &str| {
        format!(
            "SELECT run_name, member, entity_key, sum(age * CASE report_time WHEN 2 THEN 1 WHEN 3 THEN 0.8 WHEN 4 THEN 0.64 ELSE 0.512 END) AS value,
               {label} AS label, 1 AS weight, min(report_time) FROM Person AS own WHERE report_time BETWEEN 2 AND 5 GROUP BY 1, 2, 3"
        )
    };
    let sum = "--gains age --over 2-5 --discount 25% --threshold 0.001";
    assert_as_in_sql(
        &sandbox,
        &gains(&sandbox, &format!("{sum} --by region")),
        &over("region"),
        0.001,
    );
    assert_as_in_sql(&sandbox, &gains(&sandbox, sum), &over("'all'"), 0.001);

    let printed = sandbox.ok(&[
        "compare",
        "Base",
        "Variant",
        "--gains",
        "moves",
        "--by",
        "region",
        "--group-at",
        "0",
        "--format",
        "csv",
        "--out",
        "page",
    ]);
    let rows = printed.csv();
    assert_eq!(
        rows[0][..6],
        [
            "group",
            "entities",
            "gain",
            "lose",
            "same",
            "mean_difference"
        ]
    );
    let late: u32 = sandbox.value(
        "SELECT count(*) FROM Person b JOIN Person v USING (member, entity_key, report_time)
         WHERE b.run_name = 'Base' AND v.run_name = 'Variant' AND report_time = 6
         AND (member, entity_key) NOT IN (SELECT member, entity_key FROM Person WHERE run_name = 'Base' AND report_time = 0)",
    );
    assert_eq!(
        (rows.len(), &*rows[4][0], &rows[4][1]),
        (5, "(none)", &late.to_string())
    );
    assert_mentions(
        &sandbox.read("page/index.html"),
        &["Who gains and who loses", "in Base only"],
    );

    for (flags, cause) in [
        ("--gains region", "must be a number"),
        ("--gains wage", "'wage' is not among the attributes"),
        ("--gains moves --at 9", "at report time 9"),
        ("--gains moves --over 1-3 --discount 3", "0.03 or 3%"),
        ("--gains moves --discount 3%", "--over"),
        ("--by region", "--gains"),
    ] {
        let args = ["compare", "Base", "Variant"]
            .into_iter()
            .chain(flags.split(' '));
        assert_mentions(&sandbox.fails(&Vec::from_iter(args)), &[cause]);
    }
}

#[test]
fn deciles_of_cases_are_as_in_sql_and_lives_that_have_parted_get_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "s.ini",
        "[Model]\nName = SickSicker\n[OpenM]\nSubValues = 2\n[Parameter]\nSimulationCases = 400\nOnsetRate = 1\n[Microdata]\nPerson = cost, qalys\n",
    );
    sandbox.run("s.ini", "Base", &[]);
    sandbox.run("s.ini", "Variant", &["Parameter.Strategy=A"]);
    let report = gains(&sandbox, "--gains qalys --by cost");
    let lives = "SELECT run_name, member, entity_key, qalys AS value, 1 AS weight,
        ntile(10) OVER (PARTITION BY run_name, member ORDER BY cost) || '' AS label FROM Person WHERE cost > 0";
    assert_as_in_sql(&sandbox, &report, lives, 0.0);
    assert_eq!(report["warnings"], Json::Array(Vec::new()));

    // Hazards are drawn again at each change of state, so one more change shifts all that follow.
    sandbox.run("s.ini", "Shifted", &["Parameter.RecoveryRate=0.6"]);
    let printed = sandbox.ok(&[
        "compare", "Base", "Shifted", "--gains", "qalys", "--by", "qalys",
    ]);
    assert_mentions(
        &printed.stderr,
        &["can mislead", "regression to the mean", "--group-at"],
    );
}
