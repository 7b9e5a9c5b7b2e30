//! Identical and overlapping streams within one run.

use std::collections::BTreeMap;

use serde::Serialize;
use twinsim_engine::run::StreamMode;
use twinsim_random::overlap::{Cycle, CycleUse, log10_overlap_bound};
use twinsim_random::{GeneratorKind, Seeding};

use super::census::Origin;
use super::{AuditError, Subject};
use crate::document::Document;
use crate::text::{Table, count, counted, percent, significant};

/// The share of reused draws, or the chance of any overlap, from which a change is advised.
pub(super) const TOLERATED_SHARE: f64 = 0.01;

/// How far the streams of a run coincide, within and between its members.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RunAudit {
    /// The run's name.
    pub run: String,
    /// Its generator.
    pub generator: GeneratorKind,
    /// Its seeding.
    pub seeding: Seeding,
    /// How many members were audited.
    pub members: usize,
    /// How many streams they have, counting those that never drew.
    pub streams: u64,
    /// How many uniform numbers they drew.
    pub draws: u64,
    /// The pairs of streams that give the same sequence.
    pub identical_pairs: u64,
    /// With the MCG, the draws that repeat another draw because streams overlap.
    pub reused_draws: Option<u64>,
    /// For streams with a long period, s²·l/r: at most the chance that any two overlap.
    pub overlap_bound: Option<f64>,
    /// The bound's base-10 logarithm, which holds it where the bound itself rounds to 0.
    pub log10_overlap_bound: Option<f64>,
    /// Whether the run should be made with another generator.
    pub change_generator: bool,
    /// The same in plain words.
    pub advice: String,
    /// Each stream that the model declares.
    pub by_stream: Vec<StreamUse>,
}

/// How much one of a model's streams was used.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct StreamUse {
    /// Its name.
    pub name: String,
    /// The number from which it is seeded.
    pub number: u32,
    /// `global`, `local` or `keyed`.
    pub mode: String,
    /// How many copies there are: one for each entity, or for each member or case.
    pub streams: u64,
    /// The draws of all of them.
    pub draws: u64,
    /// The most draws of any one.
    pub longest: u64,
}

impl RunAudit {
    /// Simulates the run again and counts.
    pub fn new(subject: &Subject<'_>) -> Result<Self, AuditError> {
        let unused = subject.streams().iter().map(|stream| StreamUse {
            name: stream.name.clone(),
            number: stream.number,
            mode: subject.mode(stream).to_string(),
            streams: 0,
            draws: 0,
            longest: 0,
        });
        let mut by_stream: Vec<StreamUse> = unused.collect();
        let mut cycles = BTreeMap::new();
        let (mut hashed, mut longest_hashed) = (Vec::new(), 0);
        subject.census(|tally, origin| {
            let used = &mut by_stream[tally.stream as usize];
            used.streams += 1;
            used.draws += tally.draws;
            used.longest = used.longest.max(tally.draws);
            match origin {
                Origin::Mcg { multiplier, start } => {
                    let new_cycle = || Cycle::new(multiplier).map(CycleUse::new);
                    if let Some(cycle) = cycles.entry(multiplier).or_insert_with(new_cycle) {
                        cycle.add(start, tally.draws);
                    }
                }
                Origin::Hashed(hash) => {
                    hashed.push(hash);
                    longest_hashed = tally.draws.max(longest_hashed);
                }
            }
        })?;

        hashed.sort_unstable();
        let twins = hashed.chunk_by(u64::eq).map(|group| group.len() as u64);
        let mut identical_pairs = twins.map(|size| size * (size - 1) / 2).sum();
        let mut reused_draws = 0;
        for overlap in cycles
            .into_values()
            .flatten()
            .map(|mut cycle| cycle.overlap())
        {
            identical_pairs += overlap.identical_pairs;
            reused_draws += overlap.reused_draws;
        }

        let generator = subject.run.plan.generator;
        let is_mcg = generator == GeneratorKind::Mcg;
        // Beside the MCG, only keyed draws have a long period.
        let long_period = if is_mcg {
            GeneratorKind::Philox4x32
        } else {
            generator
        };
        let log10_bound = (!is_mcg || !hashed.is_empty()).then(|| {
            let streams = hashed.len().max(1) as u64;
            log10_overlap_bound(streams, longest_hashed.max(1), long_period.period_log2())
        });
        let mut audit = Self {
            run: subject.run.name().into(),
            generator,
            seeding: subject.run.plan.seeding,
            members: subject.members.len(),
            streams: by_stream.iter().map(|used| used.streams).sum(),
            draws: by_stream.iter().map(|used| used.draws).sum(),
            identical_pairs,
            reused_draws: is_mcg.then_some(reused_draws),
            overlap_bound: log10_bound.map(libm::exp10),
            log10_overlap_bound: log10_bound,
            change_generator: false,
            advice: String::new(),
            by_stream,
        };
        (audit.change_generator, audit.advice) = audit.verdict();
        Ok(audit)
    }

    fn verdict(&self) -> (bool, String) {
        let (reused, draws) = (self.reused_draws.unwrap_or(0) as f64, self.draws as f64);
        let share = percent(reused, draws);
        let change = "Change the generator: set [Random] Generator = philox4x32, whose streams \
                      never overlap and take 4 bytes an entity.";
        let keep = "There is no need to change the generator";
        if reused > TOLERATED_SHARE * draws {
            let harm = "which ties together entities or members that should be independent";
            (
                true,
                format!("{share} of the draws repeat another draw, {harm}. {change}"),
            )
        } else if self
            .overlap_bound
            .is_some_and(|bound| bound > TOLERATED_SHARE)
        {
            (
                true,
                format!("The period is too short to rule out overlaps. {change}"),
            )
        } else if reused > 0.0 {
            let growth =
                "The share grows in step with the number of draws; past 1%, use philox4x32.";
            (
                false,
                format!("{keep}: {share} of the draws repeat another draw. {growth}"),
            )
        } else if self.reused_draws.is_some() {
            (false, format!("{keep}: no draw repeats another."))
        } else {
            (
                false,
                format!("{keep}: an overlap is too unlikely to matter."),
            )
        }
    }

    /// The audit for reading.
    pub fn document(&self) -> Document {
        let mut document = Document::new();
        document.heading(format!("Streams of {}", self.run));
        document.paragraph(format!(
            "{} with {} seeding: {} and {} in {}.",
            self.generator,
            self.seeding,
            counted(self.streams, "stream", "streams"),
            counted(self.draws, "draw", "draws"),
            counted(self.members as u64, "member", "members"),
        ));
        let mut streams = Table::new()
            .words(["Stream", "Mode"])
            .numbers(["Number", "Streams", "Draws", "Longest"]);
        for used in &self.by_stream {
            let names = [
                used.name.clone(),
                used.mode.clone(),
                used.number.to_string(),
            ];
            streams.row(
                names
                    .into_iter()
                    .chain([used.streams, used.draws, used.longest].map(count)),
            );
        }
        document.table(streams);
        if self
            .by_stream
            .iter()
            .any(|used| used.mode == StreamMode::Keyed.to_string())
        {
            document.paragraph(
                "Draws keyed by an occasion belong to no sequence, and are not counted.",
            );
        }

        let mut findings = Table::new().words(["Finding"]).numbers(["Value"]);
        findings.row([
            "Pairs of identical streams".into(),
            count(self.identical_pairs),
        ]);
        if let Some(reused) = self.reused_draws {
            findings.row(["Draws that repeat another draw".into(), count(reused)]);
        }
        if let Some(exponent) = self.log10_overlap_bound {
            let label = "Chance of any long-period overlap, at most (s²·l/r)";
            findings.row([label.into(), power_of_ten(exponent)]);
        }
        document.table(findings);
        document.paragraph(&self.advice);
        document
    }
}

fn power_of_ten(exponent: f64) -> String {
    let whole = exponent.floor();
    format!("{}e{whole}", significant(libm::exp10(exponent - whole), 2))
}
