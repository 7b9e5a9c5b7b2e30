//! `run --dry-run`: what a run would use.

use std::io::Write;

use anyhow::Result;
use twinsim_engine::run::{ParameterSchema, Shape, Values};
use twinsim_input::listed;
use twinsim_reports::document::Document;
use twinsim_reports::text::{Table, count, counted};

use crate::context::Context;
use crate::planning::Batch;

pub(super) fn show(batch: &Batch, context: &Context) -> Result<()> {
    let job = &(batch.job)(0)?;
    let (plan, schema, mut page) = (&job.plan, job.model.schema(), Document::new());
    job.notes.iter().for_each(|note| context.note(note));
    page.heading(job.label());
    page.paragraph(format!(
        "It would run {} of {} into {}, with the streams {}, the generator {}, {} seeding and {} coupling.",
        counted(job.wanted_members()?.len() as u64, "member", "members"),
        schema.name,
        job.database.display(),
        listed(plan.streams.iter().map(|(kind, mode)| format!("{kind} {mode}"))),
        plan.generator,
        plan.seeding,
        plan.coupling,
    ));
    let mut table = Table::new().words(["Parameter", "Value", "Source", "Read as"]);
    for parameter @ ParameterSchema { name, .. } in &schema.parameters {
        let source = match (&job.scenario, &job.branch) {
            (None, _) => "the stored run".into(),
            (Some(scenario), _) if let Some(place) = scenario.source(name) => place.to_string(),
            (_, Some(branch)) => format!("the run {}", branch.from),
            _ => "default".into(),
        };
        let understood = job
            .scenario
            .as_ref()
            .and_then(|scenario| scenario.understood.get(name));
        table.row([
            name.clone(),
            outline(parameter, &plan.parameters[name]),
            source,
            understood.cloned().unwrap_or_default(),
        ]);
    }
    page.table(table);
    if batch.runs > 1 {
        let (runs, last) = (
            count(batch.runs as u64),
            (batch.job)(batch.runs - 1)?.label(),
        );
        page.paragraph(format!(
            "It is the first of a design of {runs} runs, whose last is {last}."
        ));
    }
    Ok(writeln!(context.stdout(), "{page}")?)
}

fn outline(parameter: &ParameterSchema, sets: &[Values]) -> String {
    let columns = parameter.shape.columns();
    match (&parameter.shape, sets) {
        (Shape::Records { .. }, [values]) => {
            counted((values.len() / columns.len()) as u64, "record", "records")
        }
        (_, [values]) if let (Some(only), 1) = (values.first(), values.len()) => {
            columns[0].value_type.format(only)
        }
        (_, [values]) => counted(values.len() as u64, "value", "values"),
        _ => "one for each member".into(),
    }
}
