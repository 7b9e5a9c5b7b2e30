//! The two runs' output tables, over all members and in each.

use twinsim_engine::run::TableResult;
use twinsim_store::StoreError;

use super::Check;
use super::cells::{Layout, Pairing};
use super::finding::{Datum, Finding};

pub(super) fn compare(check: &mut Check<'_>) -> Result<Vec<Finding>, StoreError> {
    let (runs, mut findings) = (check.runs, Vec::new());
    let subject = |name: &str| format!("the table {name}");
    let names = runs.map(|run| {
        let declared = run.schema.tables.iter().map(|table| &table.name);
        Vec::from_iter(declared.filter(|&name| run.plan.tables.contains(name)))
    });
    for name in check.in_both(names, subject) {
        let [first, second] = runs.map(|run| check.database.table(run, name));
        findings.extend(compare_one(check, [&first?, &second?], &subject(name)));
    }
    Ok(findings)
}

fn compare_one(check: &mut Check<'_>, tables: [&TableResult; 2], subject: &str) -> Option<Finding> {
    let layouts = tables.map(|table| Layout {
        dimensions: &table.dimensions,
        columns: table
            .measures
            .iter()
            .map(|measure| &*measure.name)
            .collect(),
        reached: table.reached.as_ref().map(|reached| &reached.cells[..]),
    });
    let mut pairing = Pairing::new(layouts, subject, "measure", check)?;
    let (name, runs, rule) = (&tables[0].name, check.runs, check.rule);
    let mut finding = Finding::new(name);
    pairing.compare(rule, None, &mut finding, |side, measure, cell| {
        read(tables[side], measure, cell, None)
    });
    if finding.compared == 0 && !finding.differs() {
        check.leave(subject, "none of its items has the same name in both runs");
        return None;
    }
    let members = &runs[0].members;
    if finding.differs() || members.len() == 1 || *members != runs[1].members {
        return Some(finding);
    }

    // Standard errors and intervals rest on the members' own values, so these must agree too.
    pairing.columns.retain(|columns| {
        let measures = [0, 1].map(|side| &tables[side].measures[columns[side]]);
        // The only note that an imported measure has is on members that are lacking.
        let lacking =
            (0..2).find(|&side| runs[side].imported.is_some() && measures[side].note.is_some());
        if let Some(side) = lacking {
            let subject = format!("each member's {} in {subject}", measures[0].name);
            check.leave(
                &subject,
                &format!("“{}” does not have them all", runs[side].name()),
            );
        }
        lacking.is_none()
    });
    let mut within = Finding::new(name);
    for (position, &member) in members.iter().enumerate() {
        pairing.compare(rule, Some(member), &mut within, |side, measure, cell| {
            read(tables[side], measure, cell, Some(position))
        });
    }
    Some(if within.differs() { within } else { finding })
}

/// The run's value of a cell, or that of the member at a position.
fn read(table: &TableResult, measure: usize, cell: usize, member: Option<usize>) -> Datum<'static> {
    let own = &table.measures[measure];
    let value = match (table.row(measure, cell), member) {
        (Ok(row), None) => own.values[row],
        (Ok(row), Some(position)) => own.by_member[position][row],
        (Err(elsewhere), _) => elsewhere,
    };
    value.map_or(Datum::Empty, Datum::Number)
}
