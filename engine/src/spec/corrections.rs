//! The results that earlier versions got wrong, as far as a model's declarations show them.
//!
//! The changelog also lists corrections that depend on what a model's code does.

use super::declaration::Period;
use super::definition::Definition;
use super::statistic::{Reduction, Statistic, Trigger};
use super::table::TableSpec;
use crate::data::Plan;

/// A fault of an earlier version that may have reached a run.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Correction {
    /// The one table that it can have changed, or `None` if it can have changed any result.
    pub table: Option<String>,
    /// What that version did, worded to follow its name: "counted some changes in the wrong cell".
    pub fault: &'static str,
}

/// See [`Model::corrections`](crate::run::Model::corrections).
pub(crate) fn since(version: &str, definition: &Definition, plan: &Plan) -> Vec<Correction> {
    if version != "0.2.0" {
        return Vec::new();
    }
    let mut corrections = Vec::new();
    for table in definition.tables_for(plan) {
        let mut faults = table_faults(definition, plan, table);
        let mut sources = table.computed.iter().flat_map(|(_, sources)| sources);
        let is_corrected = |source: &String| {
            let mut tables = corrections.iter().flat_map(|c: &Correction| &c.table);
            tables.any(|table| table == source)
        };
        if sources.any(is_corrected) {
            faults.push("could get a table wrong from which this one is computed");
        }
        for fault in faults {
            corrections.push(Correction {
                table: Some(table.name.clone()),
                fault,
            });
        }
    }
    let mut events = definition.entities.iter().flat_map(|kind| &kind.events);
    let is_at_risk = |period| match period {
        Period::Fixed(step) => step.fract() != 0.0,
        Period::Computed => true,
    };
    if events.any(|event| event.period.is_some_and(is_at_risk)) {
        corrections.push(Correction {
            table: None,
            fault: "could lose or repeat a periodic event, or run it out of order",
        });
    }
    corrections
}

/// What 0.2.0 may have done wrong in filling this table.
fn table_faults(definition: &Definition, plan: &Plan, table: &TableSpec) -> Vec<&'static str> {
    let any = |test: &dyn Fn(&Statistic) -> bool| table.statistics.iter().any(test);
    let may_be_weighted = definition
        .weights
        .iter()
        .any(|weight| weight.0 == table.kind);
    let has_cells = |statistic: &Statistic| {
        !(table.axes().attributes.is_empty()
            && table.filter.is_empty()
            && statistic.conditions.is_empty())
    };
    let periods = |member| table.periods(plan.begin(), plan.end(member));
    let faults = [
        (
            (1..plan.members).any(|member| periods(member) != periods(0)),
            "counted a member as 0 after its end",
        ),
        (
            periods(0).first_starts_early() && any(&|s| s.trigger == Trigger::Population),
            "showed a population for a time before the start",
        ),
        (
            table.is_simple()
                && any(&|s| matches!(s.trigger, Trigger::Change { .. }) && has_cells(s)),
            "counted some changes in the cell after their event",
        ),
        (
            !table.defined.is_empty() && any(&|s| s.trigger == Trigger::Exit),
            "computed a defined attribute after its entity had left",
        ),
        (
            any(&|s| s.trigger == Trigger::Duration && (s.value.is_some() || may_be_weighted)),
            "left rounding errors in sums over time",
        ),
        (
            table.openmpp_end.is_some() && may_be_weighted,
            "ignored end_as_openmpp() in weighted tables",
        ),
        (
            any(&|s| matches!(s.reduction, Reduction::Percentile(_))),
            "could miss a percentile by rounding",
        ),
        (
            any(&|s| s.reduction == Reduction::Gini),
            "gave a Gini coefficient for a negative total",
        ),
    ];
    let found = faults.into_iter().filter(|(applies, _)| *applies);
    found.map(|(_, fault)| fault).collect()
}
