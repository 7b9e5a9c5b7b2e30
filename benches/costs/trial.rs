//! One timed run of a model, in this process.

use std::time::Instant;

use anyhow::Result;
use twinsim::Declared;
use twinsim_engine::run::{Coupling, Model, ModelError, Plan, Value};

/// The parameter that says how large a run is, and its value.
pub(crate) type Size = (&'static str, i64);

pub(crate) struct Trial {
    model: fn() -> Result<Model, ModelError>,
    size: Size,
    settings: Vec<(&'static str, Value)>,
    coupling: Coupling,
    /// `None` keeps them all.
    tables: Option<&'static [&'static str]>,
}

#[derive(Clone, Copy)]
pub(crate) struct Outcome {
    pub(crate) seconds: f64,
    pub(crate) events: u64,
    pub(crate) boundaries: u64,
    /// The size of one entity of the first kind.
    pub(crate) entity_bytes: u64,
}

impl Outcome {
    /// Slower than any run.
    pub(crate) const UNTIMED: Self = Self {
        seconds: f64::INFINITY,
        events: 0,
        boundaries: 0,
        entity_bytes: 0,
    };

    /// A step is an event or a boundary.
    pub(crate) fn seconds_a_step(&self) -> f64 {
        self.seconds / (self.events + self.boundaries) as f64
    }
}

impl Trial {
    pub(crate) fn of<M: Declared>(size: Size) -> Self {
        Self {
            model: Model::of::<M>,
            size,
            settings: Vec::new(),
            coupling: Coupling::default(),
            tables: None,
        }
    }

    pub(crate) fn with(mut self, parameter: &'static str, value: Value) -> Self {
        self.settings.push((parameter, value));
        self
    }

    pub(crate) fn coupled(self, coupling: Coupling) -> Self {
        Self { coupling, ..self }
    }

    pub(crate) fn with_tables(mut self, tables: &'static [&'static str]) -> Self {
        self.tables = Some(tables);
        self
    }

    pub(crate) fn run(&self, shrink: i64) -> Result<Outcome> {
        let model = (self.model)()?;
        let mut plan = Plan::new(model.schema());
        plan.coupling = self.coupling;
        let (size_parameter, size) = self.size;
        plan.set(size_parameter, Value::Integer(size / shrink));
        for &(parameter, value) in &self.settings {
            plan.set(parameter, value);
        }
        if let Some(tables) = self.tables {
            plan.tables = tables.iter().map(|&name| name.into()).collect();
        }
        let started = Instant::now();
        let used = &model.run(&plan)?.members[0].resources;
        Ok(Outcome {
            seconds: started.elapsed().as_secs_f64(),
            events: used.events.iter().map(|event| event.occurrences).sum(),
            boundaries: used.boundaries,
            entity_bytes: used.entities[0].parts.iter().map(|part| part.bytes).sum(),
        })
    }
}
