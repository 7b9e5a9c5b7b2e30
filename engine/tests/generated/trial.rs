//! Running a generated model on the engine, and comparing what two runs leave.

use std::convert::Infallible;
use std::fmt::Debug;
use std::ops::ControlFlow;

use twinsim_engine::run::{
    Checkpoint, Delivery, MemberOutput, MicrodataBatch, Model, Plan, RunOptions, Shortcuts,
};

use crate::blueprint::{Blueprint, RATES};
use crate::declaring::{self, attribute_name, kind_name, link_name};
use crate::dice::Dice;
use crate::generator::generate;
use crate::rules::{DIARY, Entry};
use crate::tables::{Cells, Row};

pub(crate) struct Trial {
    pub(crate) blueprint: &'static Blueprint,
    pub(crate) model: Model,
    pub(crate) plan: Plan,
}

/// All that a run leaves.
#[derive(Clone)]
pub(crate) struct Outcome {
    pub(crate) diary: Vec<Entry>,
    pub(crate) output: MemberOutput,
    pub(crate) cells: Cells,
    pub(crate) rows: Vec<Row>,
    pub(crate) checkpoint: Option<Checkpoint>,
    batches: Vec<MicrodataBatch>,
}

/// One for each seed in `GENERATED_MODELS`, or else for the first `usual` seeds.
pub(crate) fn trials(usual: u64) -> impl Iterator<Item = Trial> {
    let seeds = std::env::var("GENERATED_MODELS").unwrap_or(usual.to_string());
    let (first, end) = seeds.split_once("..").unwrap_or(("0", &seeds));
    let seeds = first.parse().unwrap()..end.parse().unwrap();
    seeds.map(|seed| Trial::new(Box::leak(Box::new(generate(seed))), 0))
}

pub(crate) fn options(shortcuts: Shortcuts) -> RunOptions<'static> {
    let mut options = RunOptions::default();
    options.shortcuts = shortcuts;
    options
}

impl Trial {
    pub(crate) fn new(blueprint: &'static Blueprint, order: u64) -> Self {
        let model = declaring::model(blueprint, order);
        let mut plan = Plan::new(model.schema());
        plan.coupling = blueprint.coupling;
        for kind in blueprint.mortal_kinds() {
            let attributes = blueprint.declared(kind).into_iter().map(attribute_name);
            let links = blueprint.recorded_links(kind).into_iter().map(link_name);
            plan.microdata
                .insert(kind_name(kind).into(), attributes.chain(links).collect());
        }
        Self {
            blueprint,
            model,
            plan,
        }
    }

    pub(crate) fn with(&self, change: impl FnOnce(&mut Plan)) -> Self {
        let mut plan = self.plan.clone();
        change(&mut plan);
        Self {
            blueprint: self.blueprint,
            model: self.model.clone(),
            plan,
        }
    }

    /// The time of its branch and the rates from then on, unless it has cases.
    pub(crate) fn turn(&self) -> Option<(f64, [u32; RATES])> {
        self.blueprint.end()?;
        let (mut dice, mut rates) = (Dice::of(&[self.blueprint.seed, 2]), [0, 1, 2, 3]);
        rates[dice.below(RATES)] += 1;
        Some((self.blueprint.begin + dice.quarters(16), rates))
    }

    pub(crate) fn branch(&self, time: f64, rates: [u32; RATES]) -> Self {
        self.with(|plan| {
            plan.parameters
                .insert("Rates".into(), vec![declaring::rates(rates).into()]);
            self.model.branch(plan, &self.plan, time, &[]).unwrap();
        })
    }

    pub(crate) fn run(&self, shortcuts: Shortcuts) -> Outcome {
        self.run_with(options(shortcuts))
    }

    pub(crate) fn run_with(&self, options: RunOptions<'_>) -> Outcome {
        self.run_after(options, Vec::new())
    }

    /// Runs `self` to a checkpoint, and `branch` from there. The diary is that of the branch alone.
    pub(crate) fn run_branch(&self, branch: &Self, time: f64, shortcuts: Shortcuts) -> Outcome {
        let base = self.with(|plan| plan.save_at = vec![time]).run(shortcuts);
        let mut options = options(shortcuts);
        options.checkpoint = base.checkpoint.as_ref();
        assert!(options.checkpoint.is_some());
        branch.run_after(options, base.batches)
    }

    /// The outcome keeps the microdata from before any checkpoint, for a branch to go on from.
    fn run_after(&self, options: RunOptions<'_>, mut batches: Vec<MicrodataBatch>) -> Outcome {
        DIARY.take();
        let (mut checkpoint, mut inherited) = (None, 0);
        let output = self
            .model
            .run_member(&self.plan, 0, options, &mut |delivery| {
                match delivery {
                    Delivery::Microdata(batch) => batches.push(batch),
                    Delivery::Checkpoint(saved) => {
                        (checkpoint, inherited) = (Some(saved), batches.len())
                    }
                    Delivery::Progress(_) => {}
                }
                ControlFlow::Continue(())
            });
        let output = output.unwrap_or_else(|error| panic!("seed {}: {error}", self.blueprint.seed));
        let mut outcome = self.outcome(output, batches);
        if let Some(checkpoint) = &checkpoint {
            keep_history(&mut outcome.batches, inherited, checkpoint);
        }
        Outcome {
            checkpoint,
            ..outcome
        }
    }

    /// Runs it one observed step at a time, as a trace and an explanation do.
    pub(crate) fn replay(&self) -> Outcome {
        DIARY.take();
        let (output, batches) = self.model.replay(&self.plan, 0).unwrap().finish().unwrap();
        self.outcome(output, batches)
    }

    fn outcome(&self, mut output: MemberOutput, batches: Vec<MicrodataBatch>) -> Outcome {
        // Two cuts that differ in their last bit may make one boundary or two.
        if !self.blueprint.is_exact {
            output.resources.boundaries = 0;
        }
        output.tables.sort_by(|a, b| a.name.cmp(&b.name));
        Outcome {
            diary: DIARY.take(),
            cells: self.cells(&output),
            rows: self.rows(&batches),
            checkpoint: None,
            output,
            batches,
        }
    }

    fn cells(&self, output: &MemberOutput) -> Cells {
        let mut cells = Cells::new();
        for table in self
            .model
            .summarize(&self.plan, std::slice::from_ref(output))
            .unwrap()
        {
            let index = table.name["Table".len()..].parse().unwrap();
            for (measure, result) in table.measures.iter().enumerate() {
                for (row, value) in result.values.iter().enumerate() {
                    let Some(value) = value.filter(|&value| value != 0.0) else {
                        continue;
                    };
                    let (mut place, mut cell) = (Vec::new(), table.cell(row));
                    for dimension in table.dimensions.iter().rev() {
                        place.insert(0, cell % dimension.labels.len());
                        cell /= dimension.labels.len();
                    }
                    cells.insert((index, measure, place), value);
                }
            }
        }
        cells
    }

    fn rows(&self, batches: &[MicrodataBatch]) -> Vec<Row> {
        let mut rows = Vec::new();
        for (kind, schema) in self.model.schema().entities.iter().enumerate() {
            let recorded = self.plan.microdata.get(&schema.name).into_iter().flatten();
            let attributes: Vec<_> = recorded
                .map(|name| schema.recorded_as(name).unwrap())
                .collect();
            let own = || batches.iter().filter(|batch| batch.entity == kind);
            let snapshots: Vec<_> = own().flat_map(|batch| batch.snapshots.clone()).collect();
            for batch in own() {
                let Ok(()) = batch.expand(&snapshots, &attributes, |row| {
                    rows.push((kind, row.key, row.time.to_bits(), row.values.to_vec()));
                    Ok::<(), Infallible>(())
                });
            }
        }
        rows.sort();
        rows
    }
}

/// Leaves what a branch takes over from its base. The first `whole` batches came before the checkpoint.
fn keep_history(batches: &mut [MicrodataBatch], whole: usize, checkpoint: &Checkpoint) {
    for batch in &mut batches[whole..] {
        let snapshots = checkpoint.written[batch.entity].snapshots;
        let width = batch.spell_values.len() / batch.spells.len().max(1);
        let mut kept = MicrodataBatch {
            entity: batch.entity,
            ..MicrodataBatch::default()
        };
        for (mut spell, values) in batch
            .spells
            .iter()
            .copied()
            .zip(batch.spell_values.chunks(width.max(1)))
        {
            if spell.first < snapshots {
                spell.last = spell.last.min(snapshots - 1);
                kept.spells.push(spell);
                kept.spell_values.extend(values);
            }
        }
        *batch = kept;
    }
}

/// Describes the first place at which two lists differ.
pub(crate) fn first_difference<T: PartialEq + Debug>(
    what: &str,
    one: impl IntoIterator<Item = T>,
    other: impl IntoIterator<Item = T>,
) -> Option<String> {
    let (mut one, mut other, mut last) = (one.into_iter(), other.into_iter(), None);
    loop {
        match (one.next(), other.next()) {
            (None, None) => return None,
            (one, other) if one != other => {
                return Some(format!("{what}: {one:?} against {other:?}, after {last:?}"));
            }
            (same, _) => last = same,
        }
    }
}

impl Outcome {
    /// Where its tables or microdata differ from another's, in any bit.
    pub(crate) fn other_results(&self, other: &Self) -> Option<String> {
        first_difference("rows", &self.rows, &other.rows)
            .or_else(|| first_difference("cells", &self.cells, &other.cells))
    }

    /// Likewise for all that its events saw.
    pub(crate) fn other_history(&self, other: &Self) -> Option<String> {
        first_difference("diary", &self.diary, &other.diary).or_else(|| self.other_results(other))
    }

    /// Likewise for its raw sums, which a stored run has, and its counts of steps.
    pub(crate) fn other_output(&self, other: &Self) -> Option<String> {
        let sums = |outcome: &Self| {
            let tables = outcome.output.tables.iter();
            let bits = |sums: &[Vec<f64>]| {
                sums.iter()
                    .flatten()
                    .map(|sum| sum.to_bits())
                    .collect::<Vec<_>>()
            };
            tables
                .map(|table| (table.name.clone(), bits(&table.sums)))
                .collect::<Vec<_>>()
        };
        let counts = |outcome: &Self| {
            let used = &outcome.output.resources;
            let events = used
                .events
                .iter()
                .flat_map(|event| [event.occurrences, event.times_computed, event.censored]);
            let draws = used
                .draws
                .global
                .values()
                .copied()
                .chain([used.draws.local]);
            events
                .chain([used.boundaries])
                .chain(draws)
                .collect::<Vec<_>>()
        };
        self.other_history(other)
            .or_else(|| first_difference("sums", sums(self), sums(other)))
            .or_else(|| first_difference("counts", counts(self), counts(other)))
    }
}

#[track_caller]
pub(crate) fn assert_same(trial: &Trial, difference: Option<String>) {
    if let Some(difference) = difference {
        panic!(
            "seed {}: {difference}\n{:?}",
            trial.blueprint.seed, trial.blueprint
        );
    }
}
