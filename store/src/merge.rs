//! Gathering the members of one run from several databases.

use std::path::PathBuf;

use twinsim_engine::run::ResourceUse;

use crate::names::member_ranges;
use crate::{
    Database, Ending, IfNameTaken, NewRun, OpenRun, Result, RunStatus, StoreError, StoredRun,
    Writer,
};

const RECORDING_BYTES: usize = 64 << 20;

/// The parts of one run, which are known to fit together.
///
/// A study may have thousands of files and of runs. So each file is open only while it is read, and
/// the caller holds the [first part](Self::first), whose scenario all share, only while it needs it.
#[derive(Debug)]
pub struct Parts {
    name: String,
    /// Each file, and the members to take from it.
    holders: Vec<(PathBuf, Vec<u32>)>,
}

impl Parts {
    /// Starts with the first part.
    pub fn new(database: &Database, first: &StoredRun) -> Result<Self> {
        let mut parts = Self {
            name: first.name().into(),
            holders: Vec::new(),
        };
        parts.add(first, database, first)?;
        Ok(parts)
    }

    /// Reads the first part again.
    pub fn first(&self) -> Result<StoredRun> {
        Database::open(&self.holders[0].0)?.run(&self.name)
    }

    /// Adds a part. One that is of another scenario, or repeats a member, is refused.
    pub fn add(&mut self, first: &StoredRun, database: &Database, part: &StoredRun) -> Result<()> {
        self.admit(first, database, part)?;
        self.must_not_overlap(database, part)?;
        (self.holders).push((database.path.clone(), part.members.clone()));
        Ok(())
    }

    /// Leaves out the members that an earlier merge has copied to `destination`, and refuses now what
    /// [`merge_into`](Self::merge_into) would refuse. Gives the run that is there, if it has members.
    pub fn check(
        &mut self,
        first: &StoredRun,
        destination: &Database,
    ) -> Result<Option<StoredRun>> {
        let new = NewRun::like(first);
        new.must_fit_columns(Some(destination))?;
        let Some(present) = destination.check_name(&new, IfNameTaken::Resume)? else {
            return Ok(None);
        };
        self.admit(first, destination, &present)?;
        let is_present = |member: &u32| present.members.binary_search(member).is_ok();
        for (file, held) in &mut self.holders {
            if !held.iter().any(is_present) {
                continue;
            }
            let database = Database::open(file)?;
            let (part, mut left) = (database.run(&self.name)?, Vec::new());
            for &member in held.iter() {
                let is_copied = is_present(&member)
                    && times(&database.resources(&part, member)?)
                        == times(&destination.resources(&present, member)?);
                left.extend((!is_copied).then_some(member));
            }
            *held = left;
        }
        self.must_not_overlap(destination, &present)?;
        Ok(Some(present))
    }

    /// The members that are to be copied, ascending.
    pub fn members(&self) -> Vec<u32> {
        let mut members = Vec::from_iter(self.holders.iter().flat_map(|(_, held)| held).copied());
        members.sort_unstable();
        members
    }

    /// Copies all the members, or none. The caller completes the run, or sets it aside.
    pub fn merge_into<'a>(&self, first: &StoredRun, writer: &'a Writer) -> Result<OpenRun<'a>> {
        let mut open = writer.begin(&NewRun::like(first), IfNameTaken::Resume)?;
        open.clock = None;
        let copied = self.must_not_overlap(writer, open.stored());
        match copied.and_then(|()| self.copy(first, &mut open)) {
            Ok(()) => Ok(open),
            Err(error) => {
                // The first error is the one to report.
                let _ = open.set_aside(Ending::Partial);
                Err(error)
            }
        }
    }

    fn copy(&self, first: &StoredRun, open: &mut OpenRun<'_>) -> Result<()> {
        let (mut members, mut seconds) = (Vec::new(), 0.0);
        for (file, held) in self.holders.iter().filter(|(_, held)| !held.is_empty()) {
            let database = Database::open(file)?;
            let part = database.run(&self.name)?;
            NewRun::like(first).must_match(&database, &part)?;
            open.stage_copies(&database, &part, held)?;
            members.extend(held);
            seconds += part.summary.seconds * (held.len() as f64 / part.members.len() as f64);
        }
        open.accept_staged(&members, seconds)
    }

    fn admit(&self, first: &StoredRun, database: &Database, part: &StoredRun) -> Result<()> {
        if part.summary.status == RunStatus::Running {
            let (path, name) = (database.path.clone(), part.name().to_owned());
            return Err(StoreError::InProgress { path, name });
        }
        let matched = NewRun::like(first).must_match(database, part);
        matched.map_err(|mut error| {
            if let (StoreError::DifferentScenario { differences, .. }, Some((file, _))) =
                (&mut error, self.holders.first())
            {
                *differences += &format!(" from that in {}", file.display());
            }
            error
        })
    }

    fn must_not_overlap(&self, database: &Database, part: &StoredRun) -> Result<()> {
        for (file, held) in &self.holders {
            let mut shared = held.clone();
            shared.retain(|member| part.members.binary_search(member).is_ok());
            if !shared.is_empty() {
                return Err(StoreError::Overlap {
                    name: part.name().to_owned(),
                    members: member_ranges(&shared),
                    first: file.clone(),
                    second: database.path.clone(),
                });
            }
        }
        Ok(())
    }
}

/// What a member's simulation took, to the nanosecond. Only a copy of it has the same.
fn times(used: &ResourceUse) -> [f64; 3] {
    [used.start_seconds, used.event_seconds, used.finish_seconds]
}

impl OpenRun<'_> {
    /// Stages members of a run of the same scenario, whose model may be an earlier version of this one's.
    pub(crate) fn stage_copies(
        &self,
        database: &Database,
        part: &StoredRun,
        members: &[u32],
    ) -> Result<()> {
        let programs = database.programs(part)?;
        for &member in members {
            let mut recording = self.recorder().start(RECORDING_BYTES);
            recording.inherit(database, part, member, None)?;
            for &time in &part.plan.save_at {
                if let Some(checkpoint) = database.checkpoint(part, member, time)? {
                    recording.add_checkpoint(&checkpoint)?;
                }
            }
            let mut output = database.member(part, member)?;
            output
                .resources
                .renumber(&part.schema, &self.stored().schema);
            self.stage(
                recording.pack()?,
                &output,
                programs.get(&member).and_then(Option::as_deref),
            )?;
        }
        Ok(())
    }
}
