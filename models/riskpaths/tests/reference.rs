//! RiskPaths gives OpenM++'s tables.

use twinsim_engine::run::{Model, Plan, Value};
use twinsim_riskpaths::RiskPaths;

fn check(case: &str, change: impl FnOnce(&mut Plan)) {
    let model = Model::of::<RiskPaths>().unwrap();
    let mut plan = Plan::new(model.schema());
    change(&mut plan);
    let results = model.run(&plan).unwrap();
    assert_eq!(results.tables.len(), 7);
    for table in &results.tables {
        let path = format!(
            "{}/tests/reference/{case}/{}.csv",
            env!("CARGO_MANIFEST_DIR"),
            table.name
        );
        let mut reader = csv::Reader::from_path(path).unwrap();
        let names = table
            .dimensions
            .iter()
            .map(|d| &d.name)
            .chain(table.measures.iter().map(|m| &m.name));
        assert!(reader.headers().unwrap().iter().eq(names), "{}", table.name);
        let lines: Vec<_> = reader.records().map(Result::unwrap).collect();
        assert_eq!(lines.len(), table.measures[0].values.len());
        for line in &lines {
            let fields: Vec<_> = line.iter().collect();
            let (labels, values) = fields.split_at(table.dimensions.len());
            for (measure, expected) in table.measures.iter().zip(values) {
                let found = results.cell(&table.name, &measure.name, labels);
                let agrees = match (found, expected.parse::<f64>()) {
                    (Some(found), Ok(expected)) => {
                        (found - expected).abs() <= 1e-9 * expected.abs()
                    }
                    (found, _) => found.is_none() && expected.is_empty(),
                };
                assert!(
                    agrees,
                    "{} {labels:?} {}: {found:?} is not {expected}",
                    table.name, measure.name
                );
            }
        }
    }
}

#[test]
fn default() {
    check("default", |_| {});
}

#[test]
fn mortality_members() {
    check("mortality_members", |plan| {
        plan.members = 4;
        plan.set("CanDie", Value::Bool(true));
        plan.set("SimulationSeed", Value::Unsigned(5));
        plan.set("SimulationCases", Value::Integer(10_001));
    });
}
