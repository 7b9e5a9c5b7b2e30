//! What the comparison of one kind of entity finds.

use std::collections::BTreeMap;

use serde::{Serialize, Serializer};

/// The microdata of one kind of entity in two runs, added up over the members that both have.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Findings {
    pub(crate) entity: String,
    #[serde(serialize_with = "values")]
    pub(crate) coherence: BTreeMap<i64, Coherence>,
    pub(crate) entities: Entities,
    /// The compared attributes.
    pub(crate) attributes: Vec<AttributeDifference>,
    #[serde(serialize_with = "values")]
    pub(crate) first_differences: BTreeMap<i64, FirstDifferences>,
    /// The few entities that differ earliest.
    pub(crate) earliest: Vec<FirstDifference>,
    pub(crate) cross_tables: Vec<CrossTable>,
    /// The time of the cross tables; none when they take each entity's last row.
    pub(crate) cross_report_time: Option<i64>,
    /// Whether any row was written outside a snapshot.
    pub(crate) has_single_rows: bool,
    /// The first few that differ at the time of the cross tables.
    #[serde(skip)]
    pub(crate) differing: Vec<Differing>,
}

/// An entity whose rows differ at one report time.
#[derive(Clone, Debug)]
pub struct Differing {
    /// The member that it is in.
    pub member: u32,
    /// Its key.
    pub key: u64,
    /// The report time at which it first differed.
    pub since: i64,
    /// What Base and Variant each have that the other has not.
    pub rows: [Vec<String>; 2],
}

/// The entities that have rows at one report time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Coherence {
    /// The time, rounded down.
    pub report_time: i64,
    /// Those with a row in both runs.
    pub in_both: u64,
    /// Those with a row in Base alone.
    pub only_base: u64,
    /// Those with a row in Variant alone.
    pub only_variant: u64,
    /// Those in both whose rows at this time are equal on the compared attributes.
    pub identical: u64,
    /// Those identical whose rows were also the same at every earlier time.
    pub coherent: u64,
}

impl Coherence {
    /// The entities with a row in either run.
    pub fn in_either(&self) -> u64 {
        self.in_both + self.only_base + self.only_variant
    }
}

/// Entities over the whole run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub(crate) struct Entities {
    pub(crate) in_both: u64,
    pub(crate) only_base: u64,
    pub(crate) only_variant: u64,
    pub(crate) never_differ: u64,
}

impl Entities {
    pub(crate) fn total(&self) -> u64 {
        self.in_both + self.only_base + self.only_variant
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub(crate) struct AttributeDifference {
    pub(crate) name: String,
    /// The entities in which it ever differs.
    pub(crate) entities: u64,
    /// Those in which it is part of the first difference.
    pub(crate) in_first_difference: u64,
    /// Those in which it differs between the rows that the cross tables take.
    pub(crate) in_crossed_rows: u64,
    pub(crate) first_report_time: Option<i64>,
}

/// How many entities differ for the first time at one report time, by [`Cause`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub(crate) struct FirstDifferences {
    pub(crate) report_time: i64,
    pub(crate) values: u64,
    pub(crate) row_count: u64,
    pub(crate) only_base: u64,
    pub(crate) only_variant: u64,
}

impl FirstDifferences {
    pub(crate) fn total(&self) -> u64 {
        self.values + self.row_count + self.only_base + self.only_variant
    }
}

/// When and how one entity first differs. These sort by time.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub(crate) struct FirstDifference {
    pub(crate) report_time: i64,
    pub(crate) member: u32,
    pub(crate) entity_key: u64,
    pub(crate) cause: Cause,
    pub(crate) attributes: Vec<String>,
}

/// How an entity's rows at one report time differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Cause {
    Values,
    /// Both runs have rows, but not equally many.
    RowCount,
    OnlyBase,
    OnlyVariant,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct CrossTable {
    pub(crate) attribute: String,
    pub(crate) items: Vec<String>,
    /// Entities by their item in Base, and then in Variant.
    pub(crate) counts: Vec<Vec<u64>>,
}

fn values<S: Serializer>(map: &BTreeMap<i64, impl Serialize>, to: S) -> Result<S::Ok, S::Error> {
    to.collect_seq(map.values())
}
