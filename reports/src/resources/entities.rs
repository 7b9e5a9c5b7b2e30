//! What one kind of entity used.

use serde::Serialize;
use twinsim_engine::run::{LinkUse, PartSort, Plan, ResourceUse, Schema, SetUse, StreamMode};

/// Each sort of part, by its name in the report, in the order shown.
const SORTS: [(PartSort, &str); 7] = [
    (PartSort::Attribute, "attribute"),
    (PartSort::Event, "event time"),
    (PartSort::Link, "link"),
    (PartSort::Stream, "random stream state"),
    (PartSort::SpareNormal, "spare normal draw"),
    (PartSort::Internal, "internal"),
    (PartSort::Padding, "padding"),
];

#[derive(Clone, Debug, Serialize)]
pub(super) struct EntityReport {
    pub(super) name: String,
    pub(super) created: u64,
    pub(super) most_living: u64,
    pub(super) bytes: u64,
    pub(super) bytes_per_entity: u64,
    /// The share of an entity's bytes that is not padding.
    pub(super) storage_efficiency: f64,
    pub(super) sorts: Vec<SortReport>,
    pub(super) parts: Vec<PartReport>,
    pub(super) streams: StreamReport,
    pub(super) links: Vec<Named<LinkUse>>,
    pub(super) sets: Vec<Named<SetUse>>,
}

/// The data members of one sort.
#[derive(Clone, Debug, Serialize)]
pub(super) struct SortReport {
    pub(super) sort: &'static str,
    pub(super) count: u64,
    pub(super) bytes: u64,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct PartReport {
    pub(super) name: String,
    pub(super) sort: &'static str,
    pub(super) bytes: u64,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct StreamReport {
    pub(super) mode: String,
    pub(super) count: u64,
    pub(super) normal: u64,
    /// What each entity spends on streams, which with global streams is nothing.
    pub(super) bytes_per_entity: u64,
    /// The same for all that lived at once.
    pub(super) bytes_over_global: u64,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct Named<T> {
    pub(super) name: String,
    #[serde(flatten)]
    pub(super) used: T,
}

impl EntityReport {
    pub(super) fn of(schema: &Schema, plan: &Plan, position: usize, member: &ResourceUse) -> Self {
        let (kind, used) = (&schema.entities[position], &member.entities[position]);
        let of_sort = |sort| used.parts.iter().filter(move |part| part.sort == sort);
        let bytes_of = |sort| of_sort(sort).map(|part| part.bytes).sum::<u64>();
        let bytes_per_entity: u64 = used.parts.iter().map(|part| part.bytes).sum();
        let sorts = SORTS.into_iter().map(|(sort, name)| SortReport {
            sort: name,
            count: of_sort(sort).count() as u64,
            bytes: bytes_of(sort),
        });
        let parts = SORTS.into_iter().flat_map(|(sort, name)| {
            of_sort(sort).map(move |part| PartReport {
                name: part.name.clone(),
                sort: name,
                bytes: part.bytes,
            })
        });
        let streams = || schema.streams.iter().filter(|s| s.entity == Some(position));
        let stream_bytes = bytes_of(PartSort::Stream) + bytes_of(PartSort::SpareNormal);
        let mode = plan.streams.get(&kind.name).unwrap_or(&StreamMode::Global);
        let set_names = kind.sets.iter().map(|set| set.name.as_str());
        let padding = bytes_of(PartSort::Padding) as f64 / bytes_per_entity.max(1) as f64;
        Self {
            name: kind.name.clone(),
            created: used.created,
            most_living: used.most_living,
            bytes: used.bytes,
            bytes_per_entity,
            storage_efficiency: 1.0 - padding,
            sorts: sorts.filter(|sort| sort.count > 0).collect(),
            parts: parts.collect(),
            streams: StreamReport {
                mode: mode.to_string(),
                count: streams().count() as u64,
                normal: streams().filter(|stream| stream.normal).count() as u64,
                bytes_per_entity: stream_bytes,
                bytes_over_global: stream_bytes * used.most_living,
            },
            links: named(kind.links.iter().map(|l| l.name.as_str()), &used.links),
            sets: named(["all"].into_iter().chain(set_names), &used.sets),
        }
    }
}

fn named<'a, T: Clone>(names: impl Iterator<Item = &'a str>, uses: &[T]) -> Vec<Named<T>> {
    let pairs = names.map(String::from).zip(uses.iter().cloned());
    pairs.map(|(name, used)| Named { name, used }).collect()
}
