//! Which differences count, where `--on` or `--ignore` chooses.

use std::collections::BTreeSet;

use twinsim_engine::run::{AttributeSource, Schema};

use super::ExplainError;
use super::difference::Effect;

/// A part of an entity that can come to differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Aspect {
    /// Whether and when it is there.
    Presence,
    Birth,
    Attribute(u32),
    Link(u32),
    EventTime(u32),
    /// A step that only one run took.
    Step,
}

impl Effect {
    pub(super) fn aspect(self) -> Aspect {
        match self {
            Self::Created { .. } | Self::Left { .. } => Aspect::Presence,
            Self::Birth { .. } => Aspect::Birth,
            Self::Attribute { attribute, .. } => Aspect::Attribute(attribute),
            Self::Link { link, .. } => Aspect::Link(link),
            Self::EventTime { event, .. } => Aspect::EventTime(event),
            Self::Step { .. } | Self::Slip { .. } => Aspect::Step,
        }
    }
}

/// By default everything counts.
#[derive(Clone, Debug, Default)]
pub(super) struct Scope {
    /// The only aspects that count, each with its kind of entity.
    on: Option<BTreeSet<(u32, Aspect)>>,
    ignored: BTreeSet<(u32, Aspect)>,
}

impl Scope {
    pub(super) fn new(
        schema: &Schema,
        on: &[String],
        ignored: &[String],
    ) -> Result<Self, ExplainError> {
        let is_ignored = |name: &&String| ignored.iter().any(|own| own.eq_ignore_ascii_case(name));
        if let Some(name) = on.iter().find(is_ignored).cloned() {
            return Err(ExplainError::CountedAndIgnored { name });
        }
        let known = aspects(schema);
        let named = |names: &[String]| {
            let of_name = |name: &String| {
                let found = known
                    .iter()
                    .filter(|(own, _)| own.eq_ignore_ascii_case(name));
                let found = Vec::from_iter(found.map(|&(_, aspect)| aspect));
                let names = || BTreeSet::from_iter(known.iter().map(|&(name, _)| name.to_owned()));
                match found.is_empty() {
                    true => Err(ExplainError::NoAttribute {
                        name: name.clone(),
                        names: names().into_iter().collect(),
                    }),
                    false => Ok(found),
                }
            };
            names.iter().map(of_name).collect::<Result<Vec<_>, _>>()
        };
        let (chosen, ignored) = (named(on)?, named(ignored)?);
        // As in `compare`, names that only one kind has all of say which kind is meant.
        let has_all = |kind: u32| {
            chosen
                .iter()
                .all(|found| found.iter().any(|(own, _)| *own == kind))
        };
        let mut aspects = chosen.concat();
        if aspects.iter().any(|&(kind, _)| has_all(kind)) {
            aspects.retain(|&(kind, _)| has_all(kind));
        }
        let presence = Vec::from_iter(aspects.iter().map(|&(kind, _)| (kind, Aspect::Presence)));
        Ok(Self {
            on: (!on.is_empty()).then(|| aspects.into_iter().chain(presence).collect()),
            ignored: ignored
                .into_iter()
                .flatten()
                .filter(|&(_, aspect)| aspect != Aspect::Presence)
                .collect(),
        })
    }

    pub(super) fn counts(&self, kind: u32, aspect: Aspect) -> bool {
        self.on
            .as_ref()
            .is_none_or(|on| on.contains(&(kind, aspect)))
            && !self.ignored.contains(&(kind, aspect))
    }

    pub(super) fn counts_kind(&self, kind: u32) -> bool {
        self.counts(kind, Aspect::Presence)
    }
}

/// Each name that can be chosen, with what it stands for.
fn aspects(schema: &Schema) -> Vec<(&str, (u32, Aspect))> {
    let mut all = Vec::new();
    for (kind, declared) in (0..).zip(&schema.entities) {
        for (number, attribute) in (0..).zip(&declared.attributes) {
            let aspect = match attribute.source {
                AttributeSource::Age => Aspect::Birth,
                AttributeSource::Time | AttributeSource::ReportTime => Aspect::Presence,
                _ => Aspect::Attribute(number),
            };
            // A running total differs from when its `name[rate]` does.
            let name = attribute.name.split('[').next().unwrap_or_default();
            all.push((name, (kind, aspect)));
        }
        all.extend(
            (0..)
                .zip(&declared.links)
                .map(|(number, link)| (&*link.name, (kind, Aspect::Link(number)))),
        );
    }
    let events = (0..).zip(&schema.events);
    all.extend(events.map(|(number, event)| {
        (
            &*event.name,
            (event.entity as u32, Aspect::EventTime(number)),
        )
    }));
    all
}
