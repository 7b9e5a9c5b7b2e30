//! What each row asks of a build.

use std::fmt;
use std::path::Path;

use anyhow::Result;

use crate::building::Program;
use crate::figures::grouped;
use crate::process::{self, Cost};
use crate::twinsim::{RUN, Setting, Twinsim, setting};
use crate::work::{self, Work};

const BASE: &str = "Base";
const LATER: &str = "Later";
const LATER_PENSION_AGE: u32 = 68;

#[derive(Clone, Copy, clap::ValueEnum)]
pub(crate) enum Row {
    /// The pension model with 100,000 people
    Pension,
    /// `explain` of a later pension age, with 5,000 people
    Explain,
    /// THIM with 50,000 people and two tables
    Thim,
    /// OzProjX with 1,000 cases, where storing the tables is much of the work
    #[value(name = "ozprojx-short")]
    ShortOzProjX,
    /// OzProjX with 55,000 cases
    #[value(name = "ozprojx")]
    OzProjX,
    /// IDMM with 100,000 hosts
    Idmm,
    /// RiskPaths with 200,000 cases
    #[value(name = "riskpaths")]
    RiskPaths,
}

impl Row {
    pub(crate) fn task(self, shrink: u64) -> Task {
        let bundled = |row| Task::Bundled(Work::new(row, shrink));
        match self {
            Self::Pension => Task::Pension {
                people: 100_000 / shrink,
            },
            Self::Explain => Task::Explain {
                people: 5000 / shrink,
            },
            Self::Thim => bundled(work::Row::Thim),
            Self::ShortOzProjX => Task::Bundled(Work {
                row: work::Row::OzProjX,
                size: 1000 / shrink,
            }),
            Self::OzProjX => bundled(work::Row::OzProjX),
            Self::Idmm => bundled(work::Row::HundredThousand),
            Self::RiskPaths => bundled(work::Row::RiskPaths),
        }
    }
}

pub(crate) enum Task {
    Pension { people: u64 },
    Explain { people: u64 },
    Bundled(Work),
}

impl Task {
    pub(crate) fn program(&self) -> Program {
        match self {
            Self::Pension { .. } | Self::Explain { .. } => Program::Pension,
            Self::Bundled(_) => Program::Twinsim,
        }
    }

    /// The names of the runs that it stores.
    pub(crate) fn runs(&self) -> &'static [&'static str] {
        match self {
            Self::Pension { .. } | Self::Bundled(_) => &[RUN],
            Self::Explain { .. } => &[BASE, LATER],
        }
    }

    /// Does the work in an empty folder. The cost leaves out what only prepares for it.
    pub(crate) fn perform(&self, program: &Twinsim, folder: &Path) -> Result<Cost> {
        match self {
            Self::Pension { people } => program.run(&pension_settings(*people), 1, folder),
            Self::Explain { people } => {
                let mut settings = pension_settings(*people);
                program.run_named(BASE, &settings, 1, folder)?;
                settings.push(setting("Parameter.ReformedAge", LATER_PENSION_AGE));
                program.run_named(LATER, &settings, 1, folder)?;
                process::measure(&mut program.command(&["explain", BASE, LATER]), folder)
            }
            Self::Bundled(work) => {
                work.write_inputs(folder)?;
                program.run(&work.twinsim_settings(), 1, folder)
            }
        }
    }
}

fn pension_settings(people: u64) -> Vec<Setting> {
    vec![
        setting("Parameter.People", people),
        setting("Random.Streams", "keyed"),
        setting("Random.Coupling", "thinned"),
    ]
}

impl fmt::Display for Task {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pension { people } => write!(f, "Pension, {} people", grouped(*people)),
            Self::Explain { people } => {
                write!(f, "`explain` on Pension, {} people", grouped(*people))
            }
            Self::Bundled(work) => work.fmt(f),
        }
    }
}
