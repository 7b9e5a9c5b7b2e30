//! Doubtful values, which do not stop a run but stay with it.

use std::fmt;

use serde::{Deserialize, Serialize};

/// Past this many different causes, the rest are counted together.
const MOST_CAUSES: usize = 100;
const FURTHER_CAUSES: &str = "there were further warnings, of too many sorts to list";

/// All the times that one sort of doubtful value was met.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Warning {
    /// What is doubtful, and how to mend it. Warnings with the same cause are one.
    pub cause: String,
    /// How often it was met.
    pub count: u64,
    /// The first time, in the lowest member and case.
    pub first: Sighting,
}

/// Where a doubtful value was met.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Sighting {
    /// The value, as text.
    pub value: String,
    /// Whom it was about, if that is known: "Host 17".
    pub entity: Option<String>,
    /// What was going on: "in ContactEvent of Host 17" or "at the start".
    pub during: String,
    /// The simulated time.
    pub time: f64,
    /// The member.
    pub member: u32,
    /// The number of the case in its member, from 0, in a case-based model.
    pub case: Option<u64>,
}

impl Warning {
    /// One warning for each cause, from those of members that come in order.
    pub fn combine<'a>(warnings: impl IntoIterator<Item = &'a Self>) -> Vec<Self> {
        let mut all = Vec::new();
        for Self {
            cause,
            count,
            first,
        } in warnings
        {
            Self::add(&mut all, cause, *count, || first.clone());
        }
        all
    }

    pub(crate) fn add(
        all: &mut Vec<Self>,
        cause: &str,
        count: u64,
        first: impl FnOnce() -> Sighting,
    ) {
        match all.iter().position(|known| known.cause == cause) {
            Some(known) => all[known].count = all[known].count.saturating_add(count),
            None if all.len() >= MOST_CAUSES && cause != FURTHER_CAUSES => {
                Self::add(all, FURTHER_CAUSES, count, first);
            }
            None => all.push(Self {
                cause: cause.into(),
                count,
                first: first(),
            }),
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let first = &self.first;
        match self.count {
            1 => write!(f, "{} (once, with", self.cause)?,
            count => write!(f, "{} ({count} times, first with", self.cause)?,
        }
        write!(f, " {}", first.value)?;
        if let Some(entity) = (first.entity.as_ref()).filter(|&name| !first.during.ends_with(name))
        {
            write!(f, " for {entity}")?;
        }
        let (during, time, member) = (&first.during, first.time, first.member);
        write!(f, " {during}; time {time}, member {member}")?;
        if let Some(case) = first.case {
            write!(f, ", case {case}")?;
        }
        f.write_str(")")
    }
}
