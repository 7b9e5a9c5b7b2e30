//! Gathering the members of one run from several databases.

use std::path::PathBuf;

use crate::names::member_ranges;
use crate::{
    Database, Ending, IfNameTaken, NewRun, OpenRun, Result, RunStatus, StoreError, StoredRun,
    Writer,
};

const RECORDING_BYTES: usize = 64 << 20;

/// The parts of one run, which are known to fit together.
///
/// Each file is open only while it is read, since a study may have thousands.
#[derive(Debug)]
pub struct Parts {
    first: StoredRun,
    first_file: PathBuf,
    /// Each file, and the members it holds.
    holders: Vec<(PathBuf, Vec<u32>)>,
}

impl Parts {
    /// Starts with one part.
    pub fn new(database: &Database, part: StoredRun) -> Result<Self> {
        let mut parts = Self {
            first: part.clone(),
            first_file: database.path.clone(),
            holders: Vec::new(),
        };
        parts.add(database, &part)?;
        Ok(parts)
    }

    /// The first part, whose scenario all share.
    pub fn run(&self) -> &StoredRun {
        &self.first
    }

    /// Adds a part. One that is of another scenario, or repeats a member, is refused.
    pub fn add(&mut self, database: &Database, part: &StoredRun) -> Result<()> {
        self.admit(database, part)?;
        (self.holders).push((database.path.clone(), part.members.clone()));
        Ok(())
    }

    /// Refuses now what [`merge_into`](Self::merge_into) would refuse.
    pub fn check(&self, destination: &Database) -> Result<()> {
        let taken = IfNameTaken::Resume;
        let present = destination.check_name(&NewRun::like(&self.first), taken)?;
        present.map_or(Ok(()), |present| self.admit(destination, &present))
    }

    /// Copies all the members, or none. The caller completes the run, or sets it aside.
    pub fn merge_into<'a>(&self, writer: &'a Writer) -> Result<OpenRun<'a>> {
        let mut open = writer.begin(&NewRun::like(&self.first), IfNameTaken::Resume)?;
        open.clock = None;
        let copied = self.must_not_overlap(writer, open.stored());
        match copied.and_then(|()| self.copy(&mut open)) {
            Ok(()) => Ok(open),
            Err(error) => {
                // The first error is the one to report.
                let _ = open.set_aside(Ending::Partial);
                Err(error)
            }
        }
    }

    fn copy(&self, open: &mut OpenRun<'_>) -> Result<()> {
        let (mut members, mut seconds) = (Vec::new(), 0.0);
        for (file, held) in &self.holders {
            let database = Database::open(file)?;
            let part = database.run(self.first.name())?;
            NewRun::like(&self.first).must_match(&database, &part)?;
            open.stage_copies(&database, &part, held)?;
            members.extend(held);
            seconds += part.summary.seconds;
        }
        open.accept_staged(&members, seconds)
    }

    fn admit(&self, database: &Database, part: &StoredRun) -> Result<()> {
        if part.summary.status == RunStatus::Running {
            let (path, name) = (database.path.clone(), part.name().to_owned());
            return Err(StoreError::InProgress { path, name });
        }
        let matched = NewRun::like(&self.first).must_match(database, part);
        matched.map_err(|mut error| {
            if let StoreError::DifferentScenario { differences, .. } = &mut error {
                *differences += &format!(" from that in {}", self.first_file.display());
            }
            error
        })?;
        self.must_not_overlap(database, part)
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
