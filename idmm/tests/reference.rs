//! IDMM gives OpenM++'s results.

use std::collections::BTreeMap;
use std::path::PathBuf;

use twinsim_engine::run::{Model, Plan, Results, StreamMode, Value, ValueType};
use twinsim_idmm::Idmm;

const ATTRIBUTES: [&str; 7] = [
    "entity_id",
    "report_time",
    "disease_phase",
    "age_infected",
    "history_hash",
    "z_score",
    "l_score",
];

fn path(case: &str, file: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests/reference", case, file]
        .iter()
        .collect()
}

/// The fields of each line after the header.
fn expected(case: &str, file: &str) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(path(case, file)).unwrap();
    text.lines()
        .skip(1)
        .map(|line| line.split(',').map(String::from).collect())
        .collect()
}

fn run(model: &Model, case: &str) -> Results {
    let mut plan = Plan::new(model.schema());
    plan.microdata
        .insert("Host".into(), ATTRIBUTES.map(String::from).into());
    let scenario = std::fs::read_to_string(path(case, "scenario.ini")).unwrap();
    for (key, text) in scenario.lines().filter_map(|line| line.split_once(" = ")) {
        let value_type = model
            .schema()
            .parameter(key)
            .map(|p| &p.shape.columns()[0].value_type);
        match (key, value_type) {
            (_, Some(ValueType::Float)) => plan.set(key, Value::Float(text.parse().unwrap())),
            (_, Some(whole)) => plan.set(key, whole.decode(text.parse().unwrap())),
            ("SubValues", _) => plan.members = text.parse().unwrap(),
            ("Streams", _) if text == "global" => plan
                .streams
                .values_mut()
                .for_each(|mode| *mode = StreamMode::Global),
            _ => {}
        }
    }
    model.run(&plan).unwrap()
}

fn assert_close(found: f64, expected: &str, tolerance: f64) {
    let expected: f64 = expected.parse().unwrap();
    assert!(
        (found - expected).abs() <= tolerance * expected.abs(),
        "{found} is not {expected}"
    );
}

fn snapshots(results: &Results) -> Vec<Vec<String>> {
    let mut all = BTreeMap::<_, [u64; 6]>::new();
    for row in results.rows("Host") {
        let [id, time, phase, infected, hash] =
            [0, 1, 2, 3, 4].map(|column| row.values[column].to_bits());
        let sums = all.entry([row.member.into(), time]).or_default();
        sums[phase as usize] += 1;
        sums[4] += u64::from(f64::from_bits(infected) >= 0.0);
        sums[5] = sums[5].wrapping_add(hash.wrapping_mul(id));
    }
    all.iter()
        .map(|(when, sums)| when.iter().chain(sums).map(u64::to_string).collect())
        .collect()
}

fn check(case: &str) {
    let model = Model::of::<Idmm>().unwrap();
    let results = run(&model, case);
    assert_eq!(snapshots(&results), expected(case, "snapshots.csv"));
    for (table, measure) in results.tables.iter().zip(["duration", "count"]) {
        let lines = expected(case, &format!("{}.csv", table.name));
        assert_eq!(lines.len(), table.measures[0].values.len());
        for line in lines {
            assert_close(
                results
                    .cell(&table.name, measure, &[&line[0], &line[1]])
                    .unwrap(),
                &line[2],
                1e-9,
            );
        }
    }
    assert!(
        results.tables[2].measures[0]
            .values
            .iter()
            .all(|&ticks| ticks == Some(1.0))
    );
    if let [member] = results.members.as_slice() {
        let events = model.schema().events.iter().zip(&member.resources.events);
        let mut counts: Vec<_> = events
            .map(|(event, used)| vec![event.name.clone(), used.occurrences.to_string()])
            .collect();
        counts.sort();
        assert_eq!(counts, expected(case, "events.csv"));
    }
    if case.starts_with("tiny") {
        check_every_row(&results, case);
    }
}

fn check_every_row(results: &Results, case: &str) {
    let (mut rows, lines) = (
        results.rows("Host").to_vec(),
        expected(case, "microdata.csv"),
    );
    rows.sort_by_key(|row| row.time as u64);
    assert_eq!(rows.len(), lines.len());
    for (row, line) in rows.iter().zip(lines) {
        for ((name, value), expected) in ATTRIBUTES.iter().zip(&row.values).zip(line) {
            match *value {
                Value::Float(found) => assert_close(
                    found,
                    &expected,
                    if name.ends_with("score") { 1e-15 } else { 0.0 },
                ),
                _ => assert_eq!(row.text(name), Some(expected)),
            }
        }
    }
}

macro_rules! cases {
    ($($case:ident)*) => {$(
        #[test]
        fn $case() {
            check(stringify!($case));
        }
    )*};
}

cases!(tiny_local tiny_global base_local base_global variant_local variant_global);
cases!(dump_local dump_global members_local members_global);
