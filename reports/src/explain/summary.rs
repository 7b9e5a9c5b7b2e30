//! Counts by cause, and the sources of noise.

use std::collections::BTreeMap;

use serde::Serialize;
use twinsim_engine::run::{Coupling, StreamMode};

use super::Explanation;
use super::difference::{Cause, Difference, Effect, Id, Nature, Noise};

/// The sort of cause under which an entity is counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Sort {
    Root,
    Read,
    Written,
    OneRunOnly,
    CreatedAtAnotherTime,
    OutOfStep,
    Displaced,
}

#[derive(Serialize)]
pub(super) struct CauseCount {
    pub(super) cause: Sort,
    pub(super) entities: u64,
    #[serde(flatten)]
    pub(super) natures: Natures,
}

/// How many entities differ, by the [`Nature`] of their chains.
#[derive(Clone, Copy, Serialize)]
pub(super) struct Natures {
    pub(super) real: u64,
    pub(super) displaced: u64,
    pub(super) noise: u64,
}

impl Natures {
    fn of<'a>(differences: impl Iterator<Item = &'a Difference>) -> Self {
        let mut counts = [0; 3];
        differences.for_each(|difference| counts[difference.nature() as usize] += 1);
        let [real, displaced, noise] = counts;
        Self {
            real,
            displaced,
            noise,
        }
    }

    pub(super) fn all(self) -> u64 {
        self.real + self.displaced + self.noise
    }
}

#[derive(Serialize)]
pub(super) struct DisplacementSource {
    pub(super) source: String,
    /// When it first made an entity differ.
    pub(super) since: f64,
    /// The entities that it made differ, and those to whom they passed it on.
    pub(super) entities: u64,
}

#[derive(Serialize)]
pub(super) struct NoiseSource {
    pub(super) source: String,
    pub(super) stream: Option<String>,
    pub(super) mode: Option<String>,
    /// When it first made an entity differ; for a stream, when the slip behind that came.
    pub(super) since: f64,
    /// The entities that it made differ, and those to whom they passed it on.
    pub(super) entities: u64,
    pub(super) remedy: String,
}

impl Sort {
    pub(super) const ALL: [Self; 7] = [
        Self::Root,
        Self::Read,
        Self::Written,
        Self::OneRunOnly,
        Self::CreatedAtAnotherTime,
        Self::OutOfStep,
        Self::Displaced,
    ];

    pub(super) fn label(self) -> &'static str {
        match self {
            Self::Root => "Touched by the changed input",
            Self::Read => "Read an entity that differed",
            Self::Written => "Written by an entity that differed",
            Self::OneRunOnly => "Exists in one run only",
            Self::CreatedAtAnotherTime => "Created at another time",
            Self::OutOfStep => "A stream was out of step",
            Self::Displaced => "A place went to another entity",
        }
    }
}

impl Explanation {
    pub(super) fn sort(&self, id: Id) -> Sort {
        let difference = &self.differences[self.origin(id)];
        if difference.is_root() {
            return Sort::Root;
        }
        let source = difference
            .cause
            .source()
            .map(|source| self.differences[source].entity);
        let by_source = difference.moment.owner() == source;
        match (difference.effect, difference.cause) {
            (
                Effect::Created {
                    times: [Some(_), Some(_)],
                },
                _,
            ) => Sort::CreatedAtAnotherTime,
            (Effect::Created { .. }, _) => Sort::OneRunOnly,
            (_, Cause::OutOfStep { .. }) => Sort::OutOfStep,
            (_, Cause::Displaced { .. }) => Sort::Displaced,
            _ if by_source && !difference.moment.computing => Sort::Written,
            _ => Sort::Read,
        }
    }

    pub(super) fn causes(&self) -> [CauseCount; 7] {
        Sort::ALL.map(|cause| {
            let alike = self
                .first_differences()
                .filter(|&(id, _)| self.sort(id) == cause);
            let natures = Natures::of(alike.map(|(_, difference)| difference));
            CauseCount {
                cause,
                entities: natures.all(),
                natures,
            }
        })
    }

    pub(super) fn totals(&self) -> Natures {
        Natures::of(self.first_differences().map(|(_, difference)| difference))
    }

    /// The largest first.
    pub(super) fn displacement_sources(&self) -> Vec<DisplacementSource> {
        let mut sources = BTreeMap::new();
        for (_, difference) in self
            .first_differences()
            .filter(|(_, d)| d.nature() == Nature::Displaced)
        {
            let Some(pool) = difference.displacement else {
                continue;
            };
            let source = sources.entry(pool).or_insert_with(|| DisplacementSource {
                source: self.pool(pool),
                since: f64::INFINITY,
                entities: 0,
            });
            source.entities += 1;
            source.since = source.since.min(difference.moment.time);
        }
        let mut sources = Vec::from_iter(sources.into_values());
        sources.sort_by_key(|source| std::cmp::Reverse(source.entities));
        sources
    }

    /// Says so if most entities differ only because a changed hazard moved an event a little.
    pub(super) fn shifted_waits(&self) -> Option<String> {
        let is_shifted = |&id: &Id| {
            matches!(
                self.differences[id].effect,
                Effect::EventTime {
                    hazards: Some(_),
                    ..
                }
            )
        };
        let (shifted, roots) = (
            self.roots().filter(is_shifted).count(),
            self.roots().count(),
        );
        (self.inputs.coupling != Coupling::Thinned && 2 * shifted > roots).then(|| {
            format!(
                "Most roots are waits that a changed hazard moved, as it moves every wait under \
                 Coupling = {}. With [Random] Coupling = thinned and Streams = local, only the events \
                 that the change adds or removes differ.",
                self.inputs.coupling
            )
        })
    }

    /// The largest first.
    pub(super) fn noise_sources(&self) -> Vec<NoiseSource> {
        let mut sources: BTreeMap<Noise, NoiseSource> = BTreeMap::new();
        for (_, difference) in self.first_differences() {
            let Some(noise) = difference.noise else {
                continue;
            };
            let since = match difference.cause {
                Cause::OutOfStep { slip, .. } => self.differences[slip].moment.time,
                _ => difference.moment.time,
            };
            let source = (sources.entry(noise)).or_insert_with(|| self.noise_source(noise));
            source.entities += 1;
            source.since = source.since.min(since);
        }
        let mut sources: Vec<_> = sources.into_values().collect();
        sources.sort_by_key(|source| std::cmp::Reverse(source.entities));
        sources
    }

    fn noise_source(&self, noise: Noise) -> NoiseSource {
        let stream = match noise {
            Noise::Stream(stream) => Some(stream),
            _ => None,
        };
        let (source, remedy) = match noise {
            Noise::Stream(stream) => (
                format!("the {} stream {}", self.inputs.mode(stream), self.stream(stream)),
                self.remedy(stream),
            ),
            Noise::ShiftedPick(set) => (
                format!("random picks from {}", self.set(set)),
                "`choose` goes by position, so one member more or less moves most of its results. Use \
                 `pick`, which goes by key."
                    .into(),
            ),
            Noise::Numbering => (
                "shifted ids".into(),
                "One extra creation shifts all later ids, and the streams seeded from them. Give \
                 entities keys of their own with create_with_key."
                    .into(),
            ),
            Noise::Recomputed => (
                "draws made again at the branch".into(),
                "A branch draws again every event time that has read a changed value. Compare \
                 two branches that both change it."
                    .into(),
            ),
            Noise::OtherNumbers => (
                "unrelated random numbers".into(),
                "Give both runs the same SimulationSeed and [Random] settings.".into(),
            ),
        };
        NoiseSource {
            source,
            stream: stream.map(|stream| self.stream(stream).to_owned()),
            mode: stream.map(|stream| self.inputs.mode(stream).to_string()),
            since: f64::INFINITY,
            entities: 0,
            remedy,
        }
    }

    fn remedy(&self, stream: u32) -> String {
        let declared = &self.schema.streams[stream as usize];
        let name = &declared.name;
        match (declared.entity, self.inputs.mode(stream)) {
            (None, _) => format!("Make {name} local: declare it on an entity, not on the model."),
            _ if self.hazard_streams.contains(&stream) => format!(
                "{name} times a hazard event, and is drawn from anew at each change: set [Random] \
                 Coupling = thinned or integrated, with Streams = local."
            ),
            (_, StreamMode::Global) => format!("Make {name} local: set [Random] Streams = local."),
            (_, StreamMode::Local) => format!(
                "Key {name}: set [Random] Streams = keyed, and name its draws' occasion with .on(…)."
            ),
            (_, StreamMode::Keyed) => {
                format!("The draws of {name} are still counted: name their occasion with .on(…).")
            }
        }
    }
}
