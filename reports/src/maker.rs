//! Which program made a stored member, and so what it means if this one gives other results.

use twinsim_engine::run::{Correction, Model};
use twinsim_store::{self as store, Database, StoredRun, VERSION, program};

use crate::digest::Unlike;

/// The program that made a member or, if that was this version, the history that it branched from.
#[derive(Debug)]
pub struct Maker {
    program: String,
    /// The run that it made, where that is not the member's own.
    base: Option<String>,
    corrections: Vec<Correction>,
}

impl Maker {
    /// The maker of a stored member.
    pub fn of(
        database: &Database,
        model: &Model,
        run: &StoredRun,
        member: u32,
    ) -> store::Result<Self> {
        let mut maker = Self::of_run_alone(database, run, member)?;
        let mut from = run.summary.branch_from.clone();
        // A base may have been replaced since, so the names alone could lead in a circle.
        for _ in &run.plan.earlier {
            let found = from.and_then(|name| database.find_run(&name).ok().flatten());
            let Some(base) = found else {
                break;
            };
            let earlier = Self::of_run_alone(database, &base, member)?;
            if maker.other_version().is_none()
                && (maker.is_this_program() || earlier.other_version().is_some())
            {
                maker = Self {
                    base: Some(base.name().to_owned()),
                    ..earlier
                };
            }
            from = base.summary.branch_from;
        }
        if let Some(version) = maker.other_version() {
            maker.corrections = model.corrections(version, &run.plan_for(model.schema()));
        }
        Ok(maker)
    }

    fn of_run_alone(database: &Database, run: &StoredRun, member: u32) -> store::Result<Self> {
        let program = database.programs(run)?.remove(&member).flatten();
        Ok(Self {
            program: program.unwrap_or_else(|| format!("twinsim {}", run.summary.version)),
            base: None,
            corrections: Vec::new(),
        })
    }

    /// Whether it is this very build.
    pub fn is_this_program(&self) -> bool {
        self.program == program()
    }

    /// Its version of twinsim, unless that is the present one.
    pub fn other_version(&self) -> Option<&str> {
        let version = self.program.split([' ', ',']).nth(1)?;
        (version != VERSION).then_some(version)
    }

    /// Whether a fault of its version may have reached the run.
    pub fn has_corrections(&self) -> bool {
        !self.corrections.is_empty()
    }

    /// Says who made the run: "it was made by twinsim 0.2.0, build 1d553741".
    pub fn credit(&self) -> String {
        let program = &self.program;
        match &self.base {
            Some(base) => format!("it branches from '{base}', which was made by {program}"),
            None => format!("it was made by {program}"),
        }
    }

    /// Names the faults that its version had in this table, or with `None` in any result.
    pub fn faults_in(&self, table: Option<&str>) -> Option<String> {
        let version = self.other_version()?;
        let corrections = self.corrections.iter();
        let faults: Vec<_> = corrections
            .filter(|correction| correction.table.as_deref() == table)
            .map(|correction| correction.fault)
            .collect();
        if faults.is_empty() {
            return None;
        }
        let faults = faults.join(", and ");
        Some(match table {
            Some(table) => {
                format!("twinsim has corrected the table {table}, in which {version} {faults}")
            }
            None => format!("{version} {faults}"),
        })
    }

    /// The first of these differences that is not in a corrected table.
    pub fn first_uncorrected<'a>(&self, differences: &'a [Unlike]) -> Option<&'a Unlike> {
        differences.iter().find(|unlike| match unlike {
            Unlike::Table(name) => self.faults_in(Some(name)).is_none(),
            Unlike::Microdata(_) => true,
        })
    }

    /// A warning for each corrected table among the differences of `run`.
    pub fn warnings(&self, run: &StoredRun, differences: &[Unlike]) -> Vec<String> {
        let tables = differences.iter().filter_map(Unlike::table);
        let corrected = tables.filter_map(|table| self.faults_in(Some(table)));
        let name = run.name();
        let warning = |correction| {
            format!(
                "{correction}; run '{name}' still holds the old values, as will any run that goes on \
                 from it, so make it again with `run --replace` before you use that table"
            )
        };
        corrected.map(warning).collect()
    }

    /// Why another version's run may come out differently now, the likelier cause first.
    pub fn causes_across_versions(&self, run: &StoredRun) -> Option<String> {
        self.other_version()?;
        let known = self.faults_in(None);
        let known = known.map_or_else(String::new, |faults| format!(": {faults}"));
        Some(format!(
            "{}, and a correction since that version may be the cause (see the changelog{known}); \
             otherwise the model {} has changed since run '{}' was made",
            self.credit(),
            run.schema.name,
            run.name()
        ))
    }
}
