//! What a run used: memory by category, bytes an entity, events and time.
//!
//! Memory is that of the run's largest member. Work and time are added up over all members.

mod entities;
mod fan_outs;
mod memory;
mod report;

use serde::{Deserialize, Serialize};
use twinsim_engine::run::{EventUse, FanOut, ResourceUse, TableUse};
use twinsim_store::{Database, StoreError, StoredRun};

use self::entities::EntityReport;
pub use self::fan_outs::quadratic_work;
use self::memory::{Category, Forecast, Scaling};

/// The resource report of one run. It serializes as the report's JSON.
#[derive(Clone, Debug, Serialize)]
pub struct ResourceReport {
    run: String,
    model: String,
    warnings: Vec<String>,
    members: usize,
    largest_member: u32,
    /// The program and its largest member.
    total_bytes: u64,
    member_bytes: u64,
    memory: Vec<Category>,
    entities: Vec<EntityReport>,
    events: Vec<EventReport>,
    /// How often attributes moved by themselves at an age or duration boundary.
    boundaries: u64,
    fan_outs: Vec<FanOut>,
    #[serde(skip)]
    quadratic_work: Vec<String>,
    tables: Vec<TableUse>,
    seconds: Seconds,
    events_per_second: Option<f64>,
    forecasts: Vec<Forecast>,
    #[serde(skip)]
    scaling: Scaling,
}

#[derive(Clone, Debug, Serialize)]
struct EventReport {
    name: String,
    entity: String,
    #[serde(flatten)]
    counts: EventUse,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
struct Seconds {
    start: f64,
    events: f64,
    finish: f64,
    /// By the clock on the wall, with storing, while members may have run side by side.
    whole_run: f64,
}

/// The part of [`StoredRun::request`] that is about resources.
#[derive(Default, Deserialize)]
struct Noted {
    /// What the process held before it simulated anything.
    program_bytes: u64,
}

impl ResourceReport {
    /// Reports on a complete run.
    ///
    /// # Errors
    /// When the database cannot be read, or the run was imported.
    pub fn new(database: &Database, run: &StoredRun) -> Result<Self, StoreError> {
        run.summary.must_have_model("a report of its resources")?;
        let members = run.members.iter();
        let members = members.map(|&member| Ok((member, database.resources(run, member)?)));
        let members = members.collect::<Result<Vec<_>, StoreError>>()?;
        Ok(Self::of(run, &members))
    }

    /// Replaces the usual forecasts with one for this many of the most numerous kind of entity, on
    /// this many threads. What is left out stays as in the run, on one thread.
    pub fn forecast(&mut self, population: Option<u64>, threads: Option<u32>) {
        self.forecasts = vec![self.scaling.forecast(population, threads.unwrap_or(1))];
    }

    /// Whether memory depends on the size of the population, as it does not in a case-based model.
    pub fn has_population(&self) -> bool {
        self.scaling.population.is_some()
    }

    fn of(run: &StoredRun, members: &[(u32, ResourceUse)]) -> Self {
        let (schema, plan) = (&run.schema, &run.plan);
        let Noted { program_bytes } = serde_json::from_str(&run.request).unwrap_or_default();
        let nothing = (0, ResourceUse::default());
        let largest = members
            .iter()
            .rev()
            .max_by_key(|(_, used)| used.total_bytes());
        let (largest_member, largest) = largest.unwrap_or(&nothing);
        let all = || members.iter().map(|(_, used)| used);
        let events = schema.events.iter().enumerate();
        let events = events.map(|(position, event)| EventReport {
            name: event.name.clone(),
            entity: schema.entities[event.entity].name.clone(),
            counts: add_up(all().filter_map(|used| used.events.get(position))),
        });
        let events: Vec<EventReport> = events.collect();
        let seconds = Seconds {
            start: all().map(|used| used.start_seconds).sum(),
            events: all().map(|used| used.event_seconds).sum(),
            finish: all().map(|used| used.finish_seconds).sum(),
            whole_run: run.summary.seconds,
        };
        let occurrences: u64 = events.iter().map(|event| event.counts.occurrences).sum();
        let kinds = 0..largest.entities.len();
        let scaling = Scaling::of(schema, largest, program_bytes);
        Self {
            run: run.name().to_owned(),
            model: schema.name.clone(),
            warnings: run.summary.warnings.clone(),
            members: members.len(),
            largest_member: *largest_member,
            total_bytes: program_bytes + largest.total_bytes(),
            member_bytes: largest.total_bytes(),
            memory: memory::categories(schema, largest, program_bytes),
            entities: kinds
                .map(|kind| EntityReport::of(schema, plan, kind, largest))
                .collect(),
            events,
            boundaries: all().map(|used| used.boundaries).sum(),
            fan_outs: fan_outs::add_up(all()),
            quadratic_work: quadratic_work(all()),
            tables: largest.tables.clone(),
            seconds,
            events_per_second: (seconds.events > 0.0).then(|| occurrences as f64 / seconds.events),
            forecasts: scaling.usual_forecasts(),
            scaling,
        }
    }
}

fn add_up<'a>(members: impl Iterator<Item = &'a EventUse>) -> EventUse {
    members.fold(EventUse::default(), |sum, member| EventUse {
        times_computed: sum.times_computed + member.times_computed,
        censored: sum.censored + member.censored,
        occurrences: sum.occurrences + member.occurrences,
        most_queued: sum.most_queued.max(member.most_queued),
    })
}
