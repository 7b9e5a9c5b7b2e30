//! Making a run's results a second time, and finding where the two first part.

mod cells;
mod rows;
mod source;

use std::collections::BTreeSet;

use anyhow::{Result, bail, ensure};
use serde::Serialize;
use twinsim_engine::run::{MemberOutput, Model, Plan, Shortcuts, TableResult};
use twinsim_reports::digest::{Digest, Unlike};
use twinsim_store::{Database, StoredRun};

use self::cells::{CellDifference, Figure};
use self::rows::RowDifference;
pub(crate) use self::source::{Rerun, Source};

/// The share by which the plain way's cells may be off, as it adds up in another order.
const PLAIN_TOLERANCE: f64 = 1e-9;

/// How members are run again, which decides how closely their tables must agree.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Way {
    /// The values must be equal.
    Fast,
    /// The values must nearly agree, and so must the figures that are worked out from them.
    Plain,
}

/// What it means when the fast way repeats itself and the plain way does not agree.
pub(crate) const FAULTY_SHORTCUT: &str = "the fast way gives the same results again, so this is \
    a fault in twinsim's shortcuts; please report it, with the model and the scenario";

/// What it means when not even the fast way repeats itself.
pub(crate) const OUTSIDE_STATE: &str = "see whether the model keeps state outside its entities";

/// Runs a stored member again the fast way, and lists what is not the same bit for bit.
pub(crate) fn replay(
    database: &Database,
    model: &Model,
    run: &StoredRun,
    member: u32,
) -> Result<Vec<Unlike>> {
    let again = Rerun {
        model,
        plan: &Rerun::plan_of(run, model),
        shortcuts: Shortcuts::ALL,
    };
    again.differences_from(member, &Digest::stored(database, run, member)?)
}

/// Runs a plan the fast way and the plain way, and fails with the first difference and its cause.
pub(crate) fn both_ways(model: &Model, plan: &Plan) -> Result<()> {
    model.check(plan)?;
    ensure!(
        !(plan.tables.is_empty() && plan.microdata.is_empty()),
        "nothing was compared, as the run has no table and no microdata"
    );
    let [fast, plain] = [Shortcuts::ALL, Shortcuts::NONE].map(|shortcuts| Rerun {
        model,
        plan,
        shortcuts,
    });
    let members = plan.members_to_run();
    let Recheck {
        mut differences,
        outputs: [first, second],
        digests,
        ..
    } = Recheck::of(Source::Simulated(fast), plain, &members)?;
    let (first, second) = (
        model.summarize(plan, &first)?,
        model.summarize(plan, &second)?,
    );
    differences.add_tables([&first, &second], &members, &members, Way::Plain);
    if differences.is_empty() {
        return Ok(());
    }

    let details = differences.describe(["the fast way", "the plain way"]);
    for (&member, digest) in members.iter().zip(&digests) {
        ensure!(
            fast.differences_from(member, digest)?.is_empty(),
            "{details}; the fast way does not repeat itself, so {OUTSIDE_STATE}"
        );
    }
    bail!("{details}; {FAULTY_SHORTCUT}")
}

/// Where two makings of a run differ. Of each pair of values, the first is the original's.
#[derive(Debug, Default, Serialize)]
pub(crate) struct Differences {
    pub(crate) members: BTreeSet<u32>,
    pub(crate) tables: BTreeSet<String>,
    /// The kinds of entity whose microdata differ.
    pub(crate) microdata: BTreeSet<String>,
    first_cell: Option<CellDifference>,
    first_row: Option<RowDifference>,
}

/// What came of running some members again.
pub(crate) struct Recheck {
    /// So far, only those in the microdata.
    pub(crate) differences: Differences,
    /// Each member and table whose raw sums are not the same bit for bit.
    pub(crate) other_sums: Vec<(u32, String)>,
    /// What the members left, the first time and the second.
    pub(crate) outputs: [Vec<MemberOutput>; 2],
    /// Each member's, the first time.
    digests: Vec<Digest>,
}

impl Recheck {
    /// Compares the members by their checksums, and looks at rows only where those first differ.
    pub(crate) fn of(original: Source<'_>, again: Rerun<'_>, members: &[u32]) -> Result<Self> {
        let (mut differences, mut other_sums) = (Differences::default(), Vec::new());
        let (mut outputs, mut digests) = ([Vec::new(), Vec::new()], Vec::new());
        for &member in members {
            let (first, first_output) = original.digest(member)?;
            let (second, second_output) = again.digest(member, first.blank())?;
            for unlike in first.differences(&second, original.schema()) {
                match unlike {
                    Unlike::Table(table) => other_sums.push((member, table)),
                    Unlike::Microdata(kind) => {
                        differences.members.insert(member);
                        differences.microdata.insert(kind);
                    }
                }
            }
            // Finding the row takes one more run, so only the first such member is searched.
            if differences.members.first() == Some(&member)
                && let Some((kind, keys)) = first.first_other_keys(&second)
            {
                differences.first_row =
                    rows::first_difference(original, again, member, kind, keys)?;
            }
            outputs[0].push(first_output);
            outputs[1].push(second_output);
            digests.push(first);
        }
        Ok(Self {
            differences,
            other_sums,
            outputs,
            digests,
        })
    }
}

impl Differences {
    pub(crate) fn is_empty(&self) -> bool {
        self.tables.is_empty() && self.microdata.is_empty()
    }

    /// Compares two sets of tables over `all` members, of which those `checked` were made twice.
    ///
    /// The values over all members count only if all were checked.
    pub(crate) fn add_tables(
        &mut self,
        [original, again]: [&[TableResult]; 2],
        all: &[u32],
        checked: &[u32],
        way: Way,
    ) {
        let (figures, tolerance) = match way {
            Way::Fast => (&[Figure::Value][..], 0.0),
            Way::Plain => (&Figure::ALL[..], PLAIN_TOLERANCE),
        };
        for table in original {
            let other = again.iter().find(|other| other.name == table.name);
            let Some(other) = other.filter(|other| cells::are_comparable(table, other)) else {
                self.tables.insert(table.name.clone());
                continue;
            };
            let mut found = Vec::new();
            for (position, &member) in all.iter().enumerate() {
                if checked.binary_search(&member).is_ok() {
                    found.extend(cells::of_member(
                        [table, other],
                        position,
                        member,
                        tolerance,
                    ));
                }
            }
            if checked.len() == all.len() {
                found.extend(cells::of_run([table, other], figures, tolerance));
            }
            for cell in found {
                self.tables.insert(table.name.clone());
                self.members.extend(cell.member);
                self.first_cell.get_or_insert(cell);
            }
        }
    }

    /// Names what differs, and the first cell and row. `sides` follow the two values: "as stored".
    pub(crate) fn describe(&self, sides: [&str; 2]) -> String {
        let mut parts = Vec::new();
        let tables: Vec<_> = self.tables.iter().map(String::as_str).collect();
        match tables.as_slice() {
            [] => {}
            [table] => parts.push(format!("the table {table} differs")),
            _ => parts.push(format!("the tables {} differ", tables.join(", "))),
        }
        if let Some(cell) = &self.first_cell {
            parts.push(cell.describe(sides));
        }
        let kinds: Vec<_> = self.microdata.iter().map(String::as_str).collect();
        if !kinds.is_empty() {
            parts.push(format!("the microdata of {} differ", kinds.join(", ")));
        }
        if let Some(row) = &self.first_row {
            parts.push(row.describe(sides));
        }
        parts.join("; ")
    }
}
