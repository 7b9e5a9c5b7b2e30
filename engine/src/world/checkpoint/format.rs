//! The bytes of a checkpoint: its format's number, [`Saved`], from format 2 [`Extras`], and a checksum.
//!
//! The parts of entities are saved by name, so nothing here depends on the layout of a row. Format 3
//! has other tables than 2, and the counts of draws.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use twinsim_random::{Generator, crc64_continue};

use crate::data::{DrawCounts, EventUse, PartSort, Schema, ValueType, Warning};
use crate::dependencies::cells_read::CellsRead;
use crate::entities::streams::GlobalStream;
use crate::entities::{EntitySlot, LinkId};
use crate::misuse::OUT_OF_MEMORY;
use crate::recording::tables::{FormerDenseSums, FormerSparseSums, SavedTable};
use crate::spec::declaration::EntityDeclaration;

const FORMAT: u8 = 3;

#[derive(Serialize, Deserialize)]
pub(super) struct Saved<'a> {
    pub(super) model: String,
    pub(super) member: u32,
    pub(super) now: f64,
    pub(super) events_since_tick: u64,
    pub(super) created: u32,
    #[serde(borrow)]
    pub(super) kinds: Vec<SavedKind<'a>>,
    pub(super) streams: Vec<GlobalStream>,
    pub(super) watches: Vec<SavedWatch>,
    /// For each parameter, whether the start read it and whether anything later did.
    pub(super) parameter_reads: Vec<(bool, bool)>,
}

/// The source, the input, and the reader by its position among its kind's functions.
pub(super) type SavedWatch = (EntitySlot, Input, (u32, EntitySlot));

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Input {
    Presence,
    Attribute(u32),
    Targets(LinkId),
    Owners(LinkId),
    Size(LinkId),
    OwnerCount(LinkId),
    SetSize(Option<usize>),
}

#[derive(Serialize, Deserialize)]
pub(super) struct Extras<Sums = SavedTable> {
    pub(super) kinds: Vec<KindExtras<Sums>>,
    pub(super) warnings: Vec<Warning>,
    /// The names of the parameters, computed ones included.
    pub(super) parameters: Vec<String>,
    /// It follows the rest, from format 3.
    #[serde(skip)]
    pub(super) draws: DrawCounts,
}

#[derive(Serialize, Deserialize)]
pub(super) struct KindExtras<Sums = SavedTable> {
    pub(super) cells_read: CellsRead,
    pub(super) waiting: Vec<u32>,
    pub(super) tables: Vec<(String, Sums)>,
}

impl From<Extras<FormerSparseSums>> for Extras {
    fn from(former: Extras<FormerSparseSums>) -> Self {
        let kinds = former.kinds.into_iter().map(|kind| KindExtras {
            cells_read: kind.cells_read,
            waiting: kind.waiting,
            tables: kind
                .tables
                .into_iter()
                .map(|(name, sums)| (name, sums.into()))
                .collect(),
        });
        Self {
            kinds: kinds.collect(),
            warnings: former.warnings,
            parameters: former.parameters,
            draws: former.draws,
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct SavedKind<'a> {
    pub(super) attributes: Vec<(String, ValueType)>,
    #[serde(borrow)]
    pub(super) parts: Vec<SavedPart<'a>>,
    pub(super) serials: Vec<u32>,
    pub(super) births: Vec<f64>,
    pub(super) keys: Vec<Option<u64>>,
    pub(super) generators: Cow<'a, [Generator]>,
    pub(super) link_pools: Vec<Vec<[u8; 4]>>,
    /// In format 1, the parameters that each function has read for any entity.
    pub(super) function_parameters: Vec<Vec<bool>>,
    /// Before format 3, the simple tables.
    pub(super) tables: Vec<(String, Vec<FormerDenseSums>)>,
    pub(super) events: Vec<EventUse>,
    pub(super) created: u64,
    pub(super) most_living: u32,
}

/// One part of every entity of a kind.
#[derive(Serialize, Deserialize)]
pub(super) struct SavedPart<'a> {
    pub(super) name: String,
    pub(super) sort: PartSort,
    #[serde(borrow)]
    pub(super) bytes: Cow<'a, [u8]>,
}

/// Whether a checkpoint holds a part's bytes as they are.
pub(super) fn is_copied(name: &str, sort: PartSort) -> bool {
    match sort {
        PartSort::Padding => false,
        PartSort::Internal => !(name.starts_with("what ") || name == "next end of a duration"),
        _ => true,
    }
}

/// The part that has a bit for each attribute that the time of this event was computed from.
pub(super) fn read_set_name(event: &str) -> String {
    format!("what {event} read")
}

/// Those bits come in whole words of 32.
pub(super) fn read_set_bytes(attributes: usize) -> usize {
    4 * attributes.div_ceil(32)
}

pub(super) fn parameter_names(schema: &Schema) -> Vec<String> {
    let all = schema.parameters.iter().chain(&schema.computed);
    all.map(|parameter| parameter.name.clone()).collect()
}

pub(super) fn attribute_types(kind: &EntityDeclaration) -> Vec<(String, ValueType)> {
    let attributes = kind.attributes.iter();
    attributes
        .map(|attribute| (attribute.name.clone(), attribute.value_type.clone()))
        .collect()
}

pub(super) fn encode(saved: &Saved<'_>, extras: &Extras) -> Result<Vec<u8>, String> {
    let all = (FORMAT, saved, extras, &extras.draws);
    let size = postcard::serialize_with_flavor(&all, postcard::ser_flavors::Size::default());
    let mut bytes = Vec::new();
    bytes
        .try_reserve_exact(size.unwrap_or(0) + 8)
        .map_err(|_| format!("{OUT_OF_MEMORY} it"))?;
    let mut bytes = postcard::to_extend(&all, bytes).map_err(|error| error.to_string())?;
    bytes.extend(crc64_continue(0, &bytes).to_le_bytes());
    Ok(bytes)
}

pub(super) fn decode(state: &[u8]) -> Result<(Saved<'_>, Option<Extras>), String> {
    let damaged = || "is damaged; run its scenario again".to_owned();
    let (body, checksum) = state.split_last_chunk().ok_or_else(damaged)?;
    match body.split_first() {
        _ if crc64_continue(0, body).to_le_bytes() != *checksum => Err(damaged()),
        Some((1, saved)) => Ok((postcard::from_bytes(saved).map_err(|_| damaged())?, None)),
        Some((2, saved)) => {
            let (saved, extras): (_, Extras<FormerSparseSums>) =
                postcard::from_bytes(saved).map_err(|_| damaged())?;
            Ok((saved, Some(extras.into())))
        }
        Some((&FORMAT, saved)) => {
            let (saved, extras, draws) = postcard::from_bytes(saved).map_err(|_| damaged())?;
            Ok((saved, Some(Extras { draws, ..extras })))
        }
        _ => Err("was saved by a later version of twinsim; upgrade to use it".into()),
    }
}

/// Whether all that an older state holds of its entities is also in a newer one.
pub(crate) fn agrees(older: &[u8], newer: &[u8]) -> bool {
    let (Ok((older, _)), Ok((newer, _))) = (decode(older), decode(newer)) else {
        return false;
    };
    // A time may since have been moved onto a boundary that it missed by a bit.
    let times = |bytes: &[u8]| {
        bytes
            .as_chunks()
            .0
            .iter()
            .map(|time| f64::from_le_bytes(*time))
            .collect::<Vec<_>>()
    };
    let is_close = |(old, new): (f64, f64)| {
        old == new || (old - new).abs() <= 1e-12 * old.abs().min(new.abs())
    };
    let is_same = |old: &SavedPart<'_>, new: &SavedPart<'_>| {
        (&old.name, old.sort) == (&new.name, new.sort)
            && (old.bytes == new.bytes
                || (old.sort == PartSort::Event
                    && times(&old.bytes)
                        .into_iter()
                        .zip(times(&new.bytes))
                        .all(is_close)))
    };
    older.kinds.iter().all(|old| {
        let parts = || {
            old.parts.iter().filter(|part| {
                matches!(
                    part.sort,
                    PartSort::Attribute | PartSort::Event | PartSort::Stream
                )
            })
        };
        newer.kinds.iter().any(|new| {
            old.serials == new.serials
                && parts().all(|old| new.parts.iter().any(|new| is_same(old, new)))
        })
    })
}
