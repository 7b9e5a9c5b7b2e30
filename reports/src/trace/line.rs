//! One line of a trace, readable or as CSV.

use std::fmt::Display;
use std::io::{self, Write};

use twinsim_display::csv_cell;
use twinsim_display::trace::{Options, Style};
use twinsim_engine::run::{EntityRef, Schema, Step, StepCause};

use crate::text::printable;

pub(super) const COLUMNS: &str = "run_name,member,case_seed,time,entity,entity_key,entity_id,age,trace,name,value,old_value,remarks";

/// The entity that a line is about.
#[derive(Clone, Copy)]
pub(super) struct Subject {
    pub(super) entity: EntityRef,
    pub(super) id: u64,
    pub(super) birth: f64,
}

#[derive(Default)]
pub(super) struct Line<'a> {
    pub(super) time: f64,
    pub(super) case_seed: Option<u64>,
    pub(super) subject: Option<Subject>,
    /// The kind of line.
    pub(super) trace: &'static str,
    pub(super) name: &'a str,
    pub(super) value: String,
    pub(super) old_value: String,
    pub(super) remarks: String,
}

impl Line<'_> {
    pub(super) fn failure(step: &Step, failure: impl Display) -> Self {
        Self {
            time: step.time,
            trace: "failure",
            remarks: failure.to_string(),
            ..Self::default()
        }
    }
}

/// Names the step in which something happened to `entity`, unless it is that entity's own.
pub(super) fn during(schema: &Schema, step: &Step, entity: Option<EntityRef>) -> Option<String> {
    match step.cause {
        StepCause::Event {
            entity: owner,
            event,
        } if Some(owner) != entity => Some(format!(
            "in {} of {}",
            schema.events[event as usize].name,
            name(schema, owner)
        )),
        StepCause::Boundary { entity: owner } if Some(owner) != entity => {
            Some(format!("at a boundary of {}", name(schema, owner)))
        }
        StepCause::Branch => Some("at the branch".into()),
        StepCause::End => Some("at the end".into()),
        _ => None,
    }
}

pub(super) fn name(schema: &Schema, entity: EntityRef) -> String {
    format!(
        "{} {}",
        schema.entities[entity.kind as usize].name, entity.key
    )
}

pub(super) struct Printer<'a, W> {
    out: W,
    run: &'a str,
    schema: &'a Schema,
    options: &'a Options,
    /// The member and case of the last heading.
    headed: Option<(u32, Option<u64>)>,
}

impl<'a, W: Write> Printer<'a, W> {
    pub(super) fn new(out: W, run: &'a str, schema: &'a Schema, options: &'a Options) -> Self {
        Self {
            out,
            run,
            schema,
            options,
            headed: None,
        }
    }

    pub(super) fn print(&mut self, member: u32, line: &Line<'_>) -> io::Result<()> {
        let clock = (self.options.timestamps).then(|| format!("{:.3}", jiff::Timestamp::now()));
        match self.options.style {
            Style::Readable => self.readable(member, clock, line),
            Style::Csv => self.csv(member, clock, line),
        }
    }

    pub(super) fn finish(mut self) -> io::Result<()> {
        self.out.flush()
    }

    fn readable(&mut self, member: u32, clock: Option<String>, line: &Line<'_>) -> io::Result<()> {
        let width = self.options.name_column_width;
        let row = |clock: &str, [time, entity, age, trace, name, rest]: [&str; 6]| {
            let row = format!(
                "{clock}{time:>12}  {entity:<16}  {age:>10}  {trace:<8}  {name:<width$}  {rest}"
            );
            printable(row.trim_end())
        };
        let clock = clock.map_or_else(String::new, |clock| clock + " ");
        let case_seed = line.case_seed.or(self.headed.and_then(|(_, seed)| seed));
        if self.headed.replace((member, case_seed)) != Some((member, case_seed)) {
            let case = case_seed.map_or_else(String::new, |seed| format!(", case seed {seed}"));
            let head = ["Time", "Entity", "Age", "Trace", "Name", "Value"];
            let head = row(&" ".repeat(clock.len()), head);
            writeln!(
                self.out,
                "# {}, member {member}{case}\n{head}",
                printable(self.run)
            )?;
        }
        let (entity, age) = line.subject.map_or_else(Default::default, |subject| {
            let age = format!("{:.6}", line.time - subject.birth);
            (name(self.schema, subject.entity), age)
        });
        let old = (!line.old_value.is_empty()).then(|| format!("was {}", line.old_value));
        let rest = [
            line.value.as_str(),
            old.as_deref().unwrap_or(""),
            &line.remarks,
        ];
        let rest = Vec::from_iter(rest.into_iter().filter(|part| !part.is_empty())).join("; ");
        let time = format!("{:.6}", line.time);
        let text = row(&clock, [&time, &entity, &age, line.trace, line.name, &rest]);
        writeln!(self.out, "{text}")
    }

    fn csv(&mut self, member: u32, clock: Option<String>, line: &Line<'_>) -> io::Result<()> {
        let subject = line.subject;
        let kind = subject.map(|s| &self.schema.entities[s.entity.kind as usize].name);
        let place = (csv_cell(self.run), member, line.case_seed, line.time);
        let (key, id) = (subject.map(|s| s.entity.key), subject.map(|s| s.id));
        let who = (kind, key, id, subject.map(|s| line.time - s.birth));
        let what = [
            line.trace,
            line.name,
            &line.value,
            &line.old_value,
            &line.remarks,
        ];
        let mut csv = csv::WriterBuilder::new()
            .has_headers(false)
            .buffer_capacity(256)
            .from_writer(Vec::new());
        csv.serialize((clock.as_slice(), place, who, what.map(csv_cell)))?;
        let row = csv.into_inner().map_err(|error| error.into_error())?;
        self.out.write_all(&row)
    }
}
