//! Why two runs differ: both are run again side by side, and each entity's first difference is
//! traced to its cause.
//!
//! `lockstep` pairs the steps of the two replays. Within a pair, `align` matches what each run
//! observed, `walk` notes the inputs that differ as clues and the effects that differ as
//! differences, and `blame` picks the clue behind each. The `ledger` remembers between steps.

mod align;
mod blame;
mod check;
mod clues;
mod difference;
mod error;
mod inputs;
mod ledger;
pub mod lives;
mod lockstep;
mod outcomes;
mod record;
mod report;
mod scope;
mod summary;
mod symptom;
mod tree;
mod walk;
mod words;

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use twinsim_engine::run::{EntityRef, Model, Observation, Schema, text_key};
use twinsim_store::{Database, StoredRun};

use self::check::Check;
use self::difference::{Cause, Difference, Effect, Id};
pub use self::error::ExplainError;
use self::inputs::Inputs;
use self::ledger::Ledger;
use self::lives::Touch;
use self::scope::Scope;
use crate::compare::inputs::{self as listing, InputDifference};
use crate::digest;

/// What to explain. The default is the whole of the first member whose stored results differ.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The member to replay.
    pub member: Option<u32>,
    /// The key of an entity whose chain from a root is wanted.
    pub entity: Option<u64>,
    /// That entity's kind, where several kinds use the key.
    pub kind: Option<String>,
    /// The only attributes, links or events in which a difference counts; by default all.
    pub on: Vec<String>,
    /// Those in which it does not.
    pub ignore: Vec<String>,
    /// Is told how far the replays have come, in percent.
    pub progress: Arc<AtomicU32>,
}

/// Why one member of a Variant differs from its Base. It serializes as the report's JSON.
#[derive(Clone, Debug)]
pub struct Explanation {
    runs: [String; 2],
    schema: Schema,
    inputs: Inputs,
    member: u32,
    /// How many members both runs have, and whether the stored results of all are equal.
    members: usize,
    all_members_agree: bool,
    /// The sorts of stored result that the replays gave in full.
    checked: Vec<&'static str>,
    /// The stored tables that the replays did not give, as twinsim has since corrected them.
    corrected_tables: BTreeSet<String>,
    warnings: Vec<String>,
    parameters: Vec<InputDifference>,
    settings: Vec<InputDifference>,
    /// What [`Options`] chose to count, and to leave out.
    on: Vec<String>,
    ignored: Vec<String>,
    /// The entities of either run, of the kinds that count.
    entities: u64,
    /// Each comes after the one that caused it.
    differences: Vec<Difference>,
    /// The streams of hazard events that fell out of step.
    hazard_streams: BTreeSet<u32>,
    /// Those to report, by case and time.
    listed: Vec<Id>,
    /// The entity that was asked about.
    wanted: Option<EntityRef>,
    touches: Vec<Touch>,
}

impl Explanation {
    /// Replays one member of two complete runs of `model`.
    ///
    /// # Errors
    /// When the model no longer gives the stored results, other than in tables that twinsim has
    /// corrected, or lacks what `options` names.
    pub fn new(
        database: &Database,
        model: &Model,
        runs: [&StoredRun; 2],
        options: &Options,
    ) -> Result<Self, ExplainError> {
        check_models(model.schema(), runs)?;
        let mut members = runs[0].members.clone();
        members.retain(|member| runs[1].members.binary_search(member).is_ok());
        let replay = |member| Self::of_member(database, model, runs, member, &members, options);
        let Some(&first) = members.first() else {
            return Err(ExplainError::NoSharedMembers);
        };
        if let Some(member) = options.member {
            return match members.contains(&member) {
                true => replay(member),
                false => Err(ExplainError::NoMember { member, members }),
            };
        }
        let differing = match members.len() {
            1 => Some(first),
            _ => digest::first_that_differs(database, runs, &members)?,
        };
        let member = differing.unwrap_or(first);
        // A key that the model did not choose leaves its member's number as the remainder.
        let by_key = (options.entity).map(|key| (key % u64::from(runs[0].plan.members)) as u32);
        let by_key = by_key.filter(|&other| other != member && members.contains(&other));
        let mut explanation = match (replay(member), by_key) {
            (Err(ExplainError::NoEntity { .. }), Some(other)) => replay(other)?,
            (outcome, _) => outcome?,
        };
        explanation.all_members_agree = differing.is_none();
        Ok(explanation)
    }

    fn of_member(
        database: &Database,
        model: &Model,
        runs: [&StoredRun; 2],
        member: u32,
        members: &[u32],
        options: &Options,
    ) -> Result<Self, ExplainError> {
        let schema = model.schema();
        let kind = (options.kind.as_deref()).map(|name| find_kind(schema, name));
        let kind = kind.transpose()?;
        let inputs = Inputs::new(
            model,
            runs.map(|run| run.plan_for(schema)).each_ref(),
            member,
        );
        let scope = Scope::new(schema, &options.on, &options.ignore)?;
        let (mut ledger, mut in_base, mut found) = (Ledger::new(scope.clone()), 0, Vec::new());
        let mut touches = Vec::new();
        let replayed = lockstep::replay(model, runs, member, inputs.horizon(), &mut |steps| {
            // Variant's own entities are counted among the differences.
            let searched = if options.entity.is_some() { 2 } else { 1 };
            for (side, step) in steps[..searched].iter().enumerate() {
                for observation in step.iter().flat_map(|step| &step.observations) {
                    if let Observation::Create { entity, .. } = *observation {
                        in_base += u64::from(side == 0 && scope.counts_kind(entity.kind));
                        if options.entity == Some(entity.key) && !found.contains(&entity) {
                            found.push(entity);
                        }
                    }
                }
            }
            walk::compare(steps, schema, &inputs, &mut ledger);
            touches.extend(found.iter().filter_map(|&entity| {
                Touch::of(entity, steps, ledger.difference_of(entity).is_some())
            }));
            if let Some(step) = steps[0] {
                options.progress.store(inputs.percent_done(step), Relaxed);
            }
        });
        let check = Check::of(database, model, runs, member, replayed)?;
        found.retain(|entity| kind.is_none_or(|kind| entity.kind == kind));
        let wanted = (options.entity).map(|key| only_entity(schema, key, member, &found));
        let hazard_streams = std::mem::take(&mut ledger.hazard_streams);
        let differences = ledger.into_differences();
        let in_variant_alone = differences
            .iter()
            .filter(|d| d.is_counted && matches!(d.effect, Effect::Created { times: [None, _] }));
        Ok(Self {
            runs: runs.map(|run| run.name().to_owned()),
            schema: schema.clone(),
            member,
            members: members.len(),
            all_members_agree: false,
            checked: check.sorts,
            corrected_tables: check.corrected_tables,
            warnings: [check.warnings, inputs.warnings(runs)].concat(),
            parameters: listing::parameters(runs, &[member]),
            settings: listing::settings(runs),
            on: options.on.clone(),
            ignored: options.ignore.clone(),
            entities: in_base + in_variant_alone.count() as u64,
            listed: difference::worth_listing(&differences),
            wanted: wanted.transpose()?,
            differences,
            hazard_streams,
            touches,
            inputs,
        })
    }

    /// The reasons why the explanation may mislead.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The first difference of the entity that was asked about and all that led to it, root first.
    fn chain(&self) -> Option<Vec<Id>> {
        let wanted = self.wanted?;
        let last = self.first_differences().find(|(_, d)| d.entity == wanted);
        let links = std::iter::successors(last.map(|(id, _)| id), |&id| self.source(id));
        let mut chain: Vec<Id> = links.collect();
        chain.reverse();
        Some(chain)
    }

    /// The listed difference that led to this one.
    fn source(&self, id: Id) -> Option<Id> {
        let parent = |id: Id| self.differences[id].cause.source();
        let mut earlier = std::iter::successors(parent(id), |&id| parent(id));
        earlier.find(|&id| !self.differences[id].is_slip() || self.differences[id].is_root())
    }

    /// The entity's own difference that does not count but led to this one, or else this one.
    fn origin(&self, id: Id) -> Id {
        let is_own = |source: &Id| {
            let earlier = &self.differences[*source];
            earlier.entity == self.differences[id].entity
                && !earlier.is_counted
                && !earlier.is_slip()
        };
        let parent = |&id: &Id| match self.differences[id].cause {
            Cause::Read { source, .. } | Cause::LoneStep { source, .. } => {
                Some(source).filter(is_own)
            }
            _ => None,
        };
        std::iter::successors(Some(id), parent).last().unwrap_or(id)
    }

    /// One for each entity that differs.
    fn first_differences(&self) -> impl Iterator<Item = (Id, &Difference)> {
        let listed = self.listed.iter().map(|&id| (id, &self.differences[id]));
        listed.filter(|(_, difference)| difference.is_counted)
    }

    fn roots(&self) -> impl Iterator<Item = Id> + Clone {
        let listed = self.listed.iter().copied();
        listed.filter(|&id| self.differences[id].is_root())
    }
}

/// The key of the entity that has this id in a starting population, or else this key.
pub fn entity_key(text: &str, runs: [&StoredRun; 2]) -> Option<u64> {
    let is_id = |key: &u64| runs.iter().any(|run| run.plan.text_ids().contains_key(key));
    // The database shows keys from 2⁶³ on as negative numbers.
    let signed = text.parse().ok().map(i64::cast_unsigned);
    Some(text_key(text))
        .filter(is_id)
        .or(text.parse().ok())
        .or(signed)
}

fn check_models(schema: &Schema, runs: [&StoredRun; 2]) -> Result<(), ExplainError> {
    let [base, variant] = runs.map(|run| run.schema.name.clone());
    if base != variant {
        return Err(ExplainError::DifferentModels { base, variant });
    }
    match runs.iter().find(|run| !schema.extends(&run.schema)) {
        Some(run) => Err(ExplainError::changed(run, "it declares other things")),
        None => Ok(()),
    }
}

fn find_kind(schema: &Schema, name: &str) -> Result<u32, ExplainError> {
    let kinds = schema.entities.iter().map(|kind| &kind.name);
    let position = kinds.clone().position(|k| k.eq_ignore_ascii_case(name));
    let unknown = || ExplainError::NoKind {
        kind: name.to_owned(),
        kinds: kinds.cloned().collect(),
    };
    position.map(|kind| kind as u32).ok_or_else(unknown)
}

fn only_entity(
    schema: &Schema,
    key: u64,
    member: u32,
    found: &[EntityRef],
) -> Result<EntityRef, ExplainError> {
    let kind = |entity: &EntityRef| schema.entities[entity.kind as usize].name.clone();
    match found {
        [] => Err(ExplainError::NoEntity { key, member }),
        [entity] => Ok(*entity),
        _ => Err(ExplainError::SeveralEntities {
            key,
            kinds: found.iter().map(kind).collect(),
        }),
    }
}
