//! Telling, without simulating, that two seeds give no independent replicates.
//!
//! Under `crc64` seeding an entity's local MCG streams depend on its key XOR the seed. So the entity
//! with key `k` in one run has the streams of the entity with key `k ^ seed ^ other seed` in another.
//! And the draws of global streams stay in the [proportion](Proportion) of the seeds.

use twinsim_engine::run::{Plan, StreamMode, StreamSchema};
use twinsim_random::{GeneratorKind, Seeding};
use twinsim_store::{Database, Result, StoredRun};

use super::proportion::Proportion;

pub(super) const REMEDY: &str =
    "For independent replicates use members ([OpenM] SubValues) or [Random] Seeding = mixed";

/// The share of entities below which the sharing is not worth a note.
const NOTABLE_SHARE: f64 = 0.01;

/// How many entities are looked at to estimate that share.
const SAMPLE: u64 = 10_000;

/// A warning if `run` shares its local streams with a stored run of the same model and another seed,
/// or else if their global streams are in proportion.
///
/// It takes entity keys to be about as dense as the default ones. [`PairAudit`](super::PairAudit)
/// gives the exact count for any keys.
pub fn shared_streams_note(database: &Database, run: &StoredRun) -> Result<Option<String>> {
    if !may_share_streams(&run.plan) {
        return Ok(None);
    }
    let (this, mut in_proportion) = (&run.summary, None);
    for summary in &database.latest_with_another_seed(this.seed)? {
        let is_alike = (&summary.model, &summary.generator, &summary.seeding)
            == (&this.model, &this.generator, &this.seeding);
        if !is_alike || summary.name == this.name {
            continue;
        }
        let proportion = Proportion::between(this.seed, summary.seed)
            .filter(|_| has_streams(run, StreamMode::Global));
        if proportion.is_none() && !deals_out_local_streams(run) {
            continue;
        }
        let other = database.load(summary)?;
        let in_both = |member: &&u32| other.members.binary_search(member).is_ok();
        let Some(&member) = run.members.iter().find(in_both) else {
            continue;
        };
        let (seed, other_seed) = (run.plan.seed(member), other.plan.seed(member));
        if let Some(proportion) = proportion.filter(|_| has_streams(&other, StreamMode::Global)) {
            let (name, other) = (&this.name, &summary.name);
            in_proportion.get_or_insert(format!(
                "the runs '{name}' and '{other}' are no independent replicates: {proportion}. {REMEDY}"
            ));
        }
        if seed == other_seed || !(deals_out_local_streams(run) && deals_out_local_streams(&other))
        {
            continue;
        }
        let (keys, other_keys) = (
            Keys::of(database, run, member)?,
            Keys::of(database, &other, member)?,
        );
        let share = |from: Keys, to| from.share_mapped_into(to, seed ^ other_seed);
        if share(keys, other_keys).max(share(other_keys, keys)) >= NOTABLE_SHARE {
            return Ok(Some(format!(
                "run '{}' (seed {seed}) shares its local streams with run '{}' (seed {other_seed}): \
                 under crc64 seeding another seed only deals the same streams to other entities. {REMEDY}",
                this.name, summary.name
            )));
        }
    }
    Ok(in_proportion)
}

/// Whether a run with this plan could ever get a [`shared_streams_note`].
pub fn may_share_streams(plan: &Plan) -> bool {
    plan.generator == GeneratorKind::Mcg && plan.seeding == Seeding::Crc64
}

fn has_streams(run: &StoredRun, mode: StreamMode) -> bool {
    let mode_of = |stream: &StreamSchema| match stream.entity {
        Some(kind) => run
            .plan
            .streams
            .get(&run.schema.entities[kind].name)
            .copied(),
        None => Some(StreamMode::Global),
    };
    run.schema
        .streams
        .iter()
        .any(|stream| mode_of(stream) == Some(mode))
}

/// The seeds of cases are scattered, so two case-based runs share streams only by chance.
fn deals_out_local_streams(run: &StoredRun) -> bool {
    !run.schema.case_based && has_streams(run, StreamMode::Local)
}

/// The default keys of one member: `k · members + member` for k from 1 to `entities`.
#[derive(Clone, Copy)]
struct Keys {
    entities: u64,
    members: u64,
    member: u64,
}

impl Keys {
    fn of(database: &Database, run: &StoredRun, member: u32) -> Result<Self> {
        let kinds = database.resources(run, member)?.entities;
        let entities = kinds.iter().map(|kind| kind.created).sum();
        Ok(Self {
            entities,
            members: run.plan.members.max(1).into(),
            member: member.into(),
        })
    }

    fn contains(self, key: u64) -> bool {
        key % self.members == self.member && (1..=self.entities).contains(&(key / self.members))
    }

    /// The share of these keys that are among `other` after an XOR with `difference`.
    fn share_mapped_into(self, other: Self, difference: u64) -> f64 {
        // An odd step passes through every pattern of low bits.
        let sample = (1..=self.entities).step_by((self.entities / SAMPLE) as usize | 1);
        let keys = sample.map(|place| place * self.members + self.member);
        let mapped = keys.clone().filter(|key| other.contains(key ^ difference));
        mapped.count() as f64 / keys.count().max(1) as f64
    }
}
