//! Memory by category, and what to expect at another size.

use serde::Serialize;
use twinsim_engine::run::{EntityUse, ResourceUse, Schema, TableUse, most_queue_bytes};

const USUAL_THREADS: [u32; 3] = [1, 4, 16];

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(super) struct Category {
    pub(super) category: String,
    pub(super) bytes: u64,
}

/// The categories add up to the program and [`ResourceUse::total_bytes`].
pub(super) fn categories(schema: &Schema, used: &ResourceUse, program_bytes: u64) -> Vec<Category> {
    let kinds = schema.entities.iter().zip(&used.entities);
    let kinds = kinds.map(|(kind, used)| (format!("{} entities", kind.name), used.bytes));
    let others = [
        ("Links", used.entities.iter().map(link_bytes).sum()),
        ("Event queue", used.queue_bytes),
        ("Sets", used.entities.iter().map(set_bytes).sum()),
        ("Tables", used.tables.iter().map(|table| table.bytes).sum()),
        ("Parameters", used.parameter_bytes),
        ("Global streams", used.global_stream_bytes),
        ("Output buffers", used.output_bytes),
        ("Program", program_bytes),
    ];
    let all = kinds.chain(others.map(|(name, bytes)| (name.to_owned(), bytes)));
    all.map(|(category, bytes)| Category { category, bytes })
        .collect()
}

fn link_bytes(kind: &EntityUse) -> u64 {
    kind.links.iter().map(|link| link.bytes).sum()
}

fn set_bytes(kind: &EntityUse) -> u64 {
    kind.sets.iter().map(|set| set.bytes).sum()
}

/// The memory to expect with a member on each of `threads`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(super) struct Forecast {
    /// The most that live at once of the most numerous kind of entity.
    pub(super) population: Option<u64>,
    pub(super) threads: u32,
    pub(super) bytes: u64,
}

/// A member's memory, split into what grows with the population and what does not.
#[derive(Clone, Debug)]
pub(super) struct Scaling {
    /// The most numerous kind of entity and its size. Cases come one by one and have none.
    pub(super) population: Option<(String, u64)>,
    entity_bytes: u64,
    queue_bytes: u64,
    tables: Vec<TableUse>,
    fixed_bytes: u64,
    /// What all threads share.
    program_bytes: u64,
}

impl Scaling {
    pub(super) fn of(schema: &Schema, used: &ResourceUse, program_bytes: u64) -> Self {
        let kinds = schema.entities.iter().zip(&used.entities);
        let population = kinds
            .map(|(kind, used)| (kind.name.clone(), used.most_living))
            .max_by_key(|&(_, size)| size)
            .filter(|&(_, size)| size > 0 && !schema.case_based);
        // A lone entity beside a population, such as a clock, stays alone.
        let least = population.as_ref().map_or(0, |(_, size)| (*size).min(2));
        let growing = used
            .entities
            .iter()
            .filter(|kind| kind.most_living >= least);
        let entity_bytes = growing.map(|kind| kind.bytes + link_bytes(kind) + set_bytes(kind));
        let entity_bytes: u64 = entity_bytes.sum();
        let table_bytes: u64 = used.tables.iter().map(|table| table.bytes).sum();
        Self {
            population,
            entity_bytes,
            queue_bytes: used.queue_bytes,
            tables: used.tables.clone(),
            fixed_bytes: used.total_bytes() - entity_bytes - used.queue_bytes - table_bytes,
            program_bytes,
        }
    }

    pub(super) fn forecast(&self, population: Option<u64>, threads: u32) -> Forecast {
        let measured = self.population.as_ref().map(|&(_, size)| size);
        let population = measured.map(|measured| population.unwrap_or(measured));
        let growth = population.zip(measured);
        let growth = growth.map_or(1.0, |(wanted, measured)| wanted as f64 / measured as f64);
        // A large population queues only its nearest events.
        let most_queued = most_queue_bytes(population.unwrap_or(0)).max(self.queue_bytes);
        let queue = (growth * self.queue_bytes as f64).min(most_queued as f64);
        let tables: f64 = self.tables.iter().map(|table| grown(table, growth)).sum();
        let member = self.fixed_bytes as f64 + growth * self.entity_bytes as f64 + queue + tables;
        Forecast {
            population,
            threads,
            bytes: (self.program_bytes as f64 + member * f64::from(threads)).round() as u64,
        }
    }

    /// Whether some table takes more with more entities or cases.
    pub(super) fn has_growing_tables(&self) -> bool {
        let mut tables = self.tables.iter();
        tables.any(|table| grown(table, 2.0) > table.bytes as f64)
    }

    /// For the run's own size and the next three powers of ten.
    pub(super) fn usual_forecasts(&self) -> Vec<Forecast> {
        let mut sizes = vec![None];
        if let Some((_, size)) = self.population {
            sizes.extend((1..=3).map(|more| Some(10_u64.saturating_pow(size.ilog10() + more))));
        }
        let at_size = |size| USUAL_THREADS.map(|threads| self.forecast(size, threads));
        sizes.into_iter().flat_map(at_size).collect()
    }
}

/// A table's bytes with so many times the entities. A sparse one grows until it has all its cells.
fn grown(table: &TableUse, growth: f64) -> f64 {
    let of_cells = match table.cells {
        cells @ 1.. if cells < table.possible_cells => {
            growth.min(table.possible_cells as f64 / cells as f64)
        }
        _ => 1.0,
    };
    let cell_bytes = table.bytes.saturating_sub(table.observation_bytes);
    of_cells * cell_bytes as f64 + growth * table.observation_bytes as f64
}
