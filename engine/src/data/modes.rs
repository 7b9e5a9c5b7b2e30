//! The ways in which a run can draw its random numbers.

use std::fmt;

use serde::{Deserialize, Serialize};

/// Whose state the streams of a kind of entity draw on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum StreamMode {
    /// One state for the whole member.
    Global,
    /// One state in each entity.
    Local,
    /// A draw is a function of the entity and the occasion.
    Keyed,
}

impl fmt::Display for StreamMode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Global => "global",
            Self::Local => "local",
            Self::Keyed => "keyed",
        })
    }
}

/// How the rates of hazard events become times. All three are exact in distribution.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Coupling {
    /// A new exponential wait at each change.
    #[default]
    Redrawn,
    /// One unit exponential for each occurrence, used up as the hazard accumulates.
    Integrated,
    /// The first of some fixed points in time × hazard that lies under the hazard.
    Thinned,
}

impl Coupling {
    /// Each with its name in scenarios.
    pub const ALL: [(Self, &str); 3] = [
        (Self::Redrawn, "redrawn"),
        (Self::Integrated, "integrated"),
        (Self::Thinned, "thinned"),
    ];
}

impl fmt::Display for Coupling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Self::ALL[*self as usize].1)
    }
}
