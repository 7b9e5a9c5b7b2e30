//! The two runs' parameters, which are the likeliest cause of any other difference.

use twinsim_engine::run::{DimensionResult, Shape};
use twinsim_store::StoredRun;

use super::Check;
use super::cells::{Layout, Pairing};
use super::finding::{Datum, Finding, Place};

const MEMBERS: &str = "[OpenM] SubValues";

pub(super) fn compare(check: &mut Check<'_>) -> Vec<Finding> {
    let runs = check.runs;
    let mut findings = Vec::new();
    let members = runs.map(|run| Datum::Whole(run.plan.members.into()));
    if members[0] != members[1] {
        let mut finding = Finding::new(MEMBERS);
        finding.add_cell(check.rule, members, Place::default);
        findings.push(finding);
    }
    let subject = |name: &str| format!("the parameter {name}");
    let names = runs.map(|run| Vec::from_iter(run.schema.parameters.iter().map(|p| &p.name)));
    for name in check.in_both(names, subject) {
        findings.extend(compare_one(check, name, &subject(name)));
    }
    for run in runs.iter().filter(|run| !run.plan.earlier.is_empty()) {
        let subject = format!(
            "the parameters that “{}” had before it branched",
            run.name()
        );
        check.leave(&subject, "only its last are compared");
    }
    findings
}

fn compare_one(check: &mut Check<'_>, name: &str, subject: &str) -> Option<Finding> {
    let runs = check.runs;
    let [first, second] = runs.map(|run| Some(&run.schema.parameter(name)?.shape));
    let shapes = [first?, second?];
    if std::mem::discriminant(shapes[0]) != std::mem::discriminant(shapes[1]) {
        check.leave(subject, "it is a list of records in one run only");
        return None;
    }
    let dimensions = [0, 1].map(|side| dimensions(runs[side], name, shapes[side]));
    let layouts = [0, 1].map(|side| Layout {
        dimensions: &dimensions[side],
        columns: match shapes[side] {
            Shape::Cells { .. } => vec![""],
            Shape::Records { columns } => columns.iter().map(|column| &*column.name).collect(),
        },
        reached: None,
    });
    let pairing = Pairing::new(layouts, subject, "column", check)?;
    let is_by_member = runs.iter().any(|run| run.plan.parameters[name].len() > 1);
    let members = match is_by_member {
        true => Vec::from_iter((0..runs[0].plan.members.min(runs[1].plan.members)).map(Some)),
        false => vec![None],
    };
    let mut finding = Finding::new(name);
    for member in members {
        let values = runs.map(|run| run.plan.values(name, member.unwrap_or(0)).bits());
        pairing.compare(check.rule, member, &mut finding, |side, column, cell| {
            let columns = shapes[side].columns();
            let bits = values[side].get(cell * columns.len() + column);
            bits.map_or(Datum::Empty, |&bits| {
                Datum::of(&columns[column].value_type, bits)
            })
        });
    }
    Some(finding)
}

/// Records go by their number, up to the most that any member has.
fn dimensions(run: &StoredRun, name: &str, shape: &Shape) -> Vec<DimensionResult> {
    let dimension = |name, labels| DimensionResult {
        name,
        labels,
        numeric: false,
    };
    if let Shape::Records { columns } = shape {
        let lengths = run.plan.parameters[name].iter().map(|values| values.len());
        let records = 1..=lengths.max().unwrap_or(0) / columns.len();
        let labels = records.map(|number| format!("record {number}")).collect();
        return vec![dimension(String::new(), labels)];
    }
    let named = shape.dimension_names().into_iter().zip(shape.dimensions());
    named
        .map(|(name, items)| dimension(name, items.labels.clone()))
        .collect()
}
