//! `[SubFrom]` and `[SubValues]`: which of a parameter's numbered sets of values each member gets.

use std::collections::{BTreeMap, BTreeSet};

use twinsim_engine::run::{Drawn, ParameterSchema, Value, Values};

use crate::scenario::base::Base;
use crate::scenario::settings::Settings;
use crate::text::ini::Entry;
use crate::text::{InputError, Notes, Place, listed, names, quoted, value};

/// The memory that a value takes while a list of them is read and then packed.
pub(super) const BYTES_FOR_VALUE: usize = 48;

/// The sets of values that one source holds for a parameter.
pub(super) struct SubValues {
    /// A faulty set is an error only when it is picked, since OpenM++ skips the others unread.
    pub(super) by_id: BTreeMap<i64, Result<Values, InputError>>,
    /// The id of the set that comes first in the source.
    pub(super) first_id: i64,
    pub(super) place: Place,
    source: Source,
}

enum Source {
    File,
    Run(String),
    Default,
}

impl SubValues {
    pub(super) fn in_file(
        by_id: BTreeMap<i64, Result<Values, InputError>>,
        first_id: i64,
        place: Place,
    ) -> Self {
        Self {
            by_id,
            first_id,
            place,
            source: Source::File,
        }
    }

    /// From a file that has no ids.
    pub(super) fn single(values: Vec<Value>, place: Place) -> Self {
        Self::in_file([(0, Ok(values.into()))].into(), 0, place)
    }

    pub(super) fn default_of(parameter: &ParameterSchema, place: Place) -> Self {
        Self {
            source: Source::Default,
            ..Self::single(parameter.default.clone(), place)
        }
    }

    pub(super) fn of_run(base: &Base, parameter: &str) -> Self {
        let sets = base.plan.parameters.get(parameter).into_iter().flatten();
        let by_id = (0..).zip(sets.cloned().map(Ok)).collect();
        Self {
            source: Source::Run(base.name.clone()),
            ..Self::in_file(by_id, 0, base.place.clone())
        }
    }

    /// "x.csv holds the sub_id 0, 1".
    fn holdings(&self) -> String {
        let ids = listed(self.by_id.keys());
        match (&self.source, &self.place) {
            (Source::Run(name), _) => format!("the run {} holds sub_id {ids}", quoted(name)),
            (Source::File, Place::File(path) | Place::Line(path, _)) => {
                format!("{} holds sub_id {ids}", path.display())
            }
            _ => "no file or base run gives it, and the model's default has only sub_id 0".into(),
        }
    }
}

/// One list of values for all members or one for each, and where they were written.
pub(super) struct Chosen {
    pub(super) values: Vec<Values>,
    pub(super) place: Place,
    /// How a base run drew them, if it did.
    pub(super) drawn: Vec<Drawn>,
}

impl Chosen {
    pub(super) fn new(values: Vec<Values>, place: Place) -> Self {
        Self {
            values,
            place,
            drawn: Vec::new(),
        }
    }

    /// Each member keeps the draws that it had in the base run.
    pub(super) fn as_drawn_in(
        base: &Base,
        parameter: &str,
        members: u32,
    ) -> Result<Self, InputError> {
        let lists = base.plan.parameters.get(parameter);
        let values = lists.and_then(|lists| lists.get(..members as usize)).ok_or_else(|| {
            base.place.error(format_args!(
                "the run {} drew {parameter} for only {} of this run's {members} members; give this run \
                 no more than that, or an [Uncertainty] of its own and no base run",
                quoted(&base.name),
                base.plan.members
            ))
        })?;
        let drawn = base
            .plan
            .drawn
            .iter()
            .filter(|drawn| drawn.parameter == parameter);
        Ok(Self {
            drawn: drawn.cloned().collect(),
            ..Self::new(values.to_vec(), base.place.clone())
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum SubFrom {
    Db,
    Csv,
    Iota,
}

/// What a scenario says about the sub-values of one parameter.
pub(super) struct Request<'a> {
    parameter: &'a str,
    members: u32,
    pub(super) from: Option<(SubFrom, &'a Entry)>,
    ids: Option<&'a Entry>,
}

impl<'a> Request<'a> {
    pub(super) fn read(
        settings: &'a Settings,
        parameter: &'a str,
        members: u32,
    ) -> Result<Self, InputError> {
        let ids = settings.get("SubValues", parameter);
        let source = |entry: &'a Entry| match (names::fold(&entry.value).as_str(), ids) {
            ("db", _) => Ok((SubFrom::Db, entry)),
            ("csv", _) => Ok((SubFrom::Csv, entry)),
            ("iota", None) => Ok((SubFrom::Iota, entry)),
            ("iota", Some(ids)) => {
                Err(ids.refuse("cannot go with iota, which numbers the members itself"))
            }
            _ => Err(entry.refuse(format_args!(
                "must be csv, db or iota, but is {}",
                quoted(&entry.value)
            ))),
        };
        let from = settings.get("SubFrom", parameter).map(source).transpose()?;
        Ok(Self {
            parameter,
            members,
            from,
            ids,
        })
    }

    /// The key that asks for sub-values, if any does.
    pub(super) fn entry(&self) -> Option<&'a Entry> {
        self.ids.or(self.from.map(|(_, entry)| entry))
    }

    pub(super) fn pick(
        &self,
        mut available: SubValues,
        notes: &mut Notes,
    ) -> Result<Chosen, InputError> {
        let name = self.parameter;
        let ids = self.wanted_ids(&available, notes)?;
        if let Some(missing) = ids.iter().find(|id| !available.by_id.contains_key(id)) {
            let holdings = available.holdings();
            return Err(match self.entry() {
                Some(entry) => {
                    entry.refuse(format_args!("asks for sub_id {missing}, but {holdings}"))
                }
                None => available.place.error(format_args!(
                    "{name} needs sub_id 0, but the file holds only {}; pick one with [SubValues] {name} = {}",
 listed(available.by_id.keys()),
                    available.first_id
                )),
            });
        }
        if self.entry().is_none() && available.by_id.len() > 1 {
            let holdings = available.holdings();
            let from = if matches!(available.source, Source::File) {
                "csv"
            } else {
                "db"
            };
            notes.add(&available.place, format_args!(
                "every member gets sub_id 0 of {name}, though {holdings}; [SubFrom] {name} = {from} gives each its own"
            ));
        }
        let values = ids.iter().filter_map(|id| available.by_id.remove(id));
        Ok(Chosen::new(
            values.collect::<Result<_, _>>()?,
            available.place,
        ))
    }

    /// One id for all members, or one for each.
    fn wanted_ids(&self, available: &SubValues, notes: &mut Notes) -> Result<Vec<i64>, InputError> {
        let Some(entry) = self.ids else {
            let count = if self.from.is_some() { self.members } else { 1 };
            return Ok((0..count.into()).collect());
        };
        if names::same(&entry.value, "default") {
            return Ok(vec![if available.by_id.contains_key(&0) {
                0
            } else {
                available.first_id
            }]);
        }
        let mut ids = parse_ids(entry, self.members)?;
        let mut seen = BTreeSet::new();
        if let Some(id) = ids.iter().find(|id| !seen.insert(**id)) {
            return Err(entry.refuse(format_args!(
                "lists {id} twice; each member needs an id of its own"
            )));
        }
        if matches!(available.source, Source::File) && !ids.is_sorted() {
            ids.sort_unstable();
            let order = listed(&ids);
            entry.remark(
                notes,
                format_args!("is dealt to the members in ascending order, as in OpenM++: {order}"),
            );
        }
        Ok(ids)
    }
}

/// Reads `7`, `2,1,4`, the range `[4,7]` or the bit mask `xF0`.
fn parse_ids(entry: &Entry, members: u32) -> Result<Vec<i64>, InputError> {
    let text = entry.value.as_str();
    let malformed = || {
        let forms = "an id, a list such as 2,1,4, a range such as [4,7], a bit mask such as xF0, or default";
        entry.refuse(format_args!("must be {forms}, but is {}", quoted(text)))
    };
    let id = |text: &str| value::integer(text.trim()).map_err(|_| malformed());
    let check_count = |count: i128| {
        if count == 1 || count == i128::from(members) {
            return Ok(());
        }
        let rule = "it must select one id for all members, or one for each";
        Err(entry.refuse(format_args!(
            "selects {count} ids, but OpenM.SubValues is {members}; {rule}"
        )))
    };
    let ids: Vec<i64> = if let Some(range) = text.strip_prefix('[') {
        let ends = range
            .strip_suffix(']')
            .and_then(|range| range.split_once(','));
        let (first, last) = ends.ok_or_else(malformed)?;
        let (first, last) = (id(first)?, id(last)?);
        check_count((i128::from(last) - i128::from(first) + 1).max(0))?;
        (first..=last).collect()
    } else if let Some(mask) = text.strip_prefix(['x', 'X']) {
        let digits: Option<Vec<_>> = mask.chars().rev().map(|digit| digit.to_digit(16)).collect();
        let bits = digits
            .ok_or_else(malformed)?
            .into_iter()
            .flat_map(|digit| (0..4).map(move |bit| digit >> bit & 1));
        (0..)
            .zip(bits)
            .filter(|&(_, bit)| bit == 1)
            .map(|(id, _)| id)
            .collect()
    } else {
        entry.list().map(id).collect::<Result<_, _>>()?
    };
    check_count(ids.len() as i128)?;
    Ok(ids)
}
