//! Storing a run that has been read from OpenM++'s database.

use jiff::Timestamp;
use jiff::tz::TimeZone;
use twinsim_engine::run::{MemberOutput, ResourceUse};

use super::ReadRun;
use crate::error::{Fallible, Fault};
use crate::imported::OPENMPP;
use crate::{Ending, IfNameTaken, NewRun, OpenRun, Result, StoreError, Writer};

const RECORDING_BYTES: usize = 64 << 20;

impl Writer {
    /// Stores a run under a name that is free. One that is cut short stays plainly unfinished, with no
    /// member. It is asked often whether it `must_stop`.
    pub fn import(&self, name: &str, mut run: ReadRun, must_stop: &dyn Fn() -> bool) -> Result<()> {
        let [started, finished] =
            [&run.record.original.created, &run.listed.updated].map(|text| moment(text));
        let request = serde_json::json!({ "imported": run.record }).to_string();
        let new = NewRun {
            descriptions: &run.descriptions,
            request: &request,
            version: OPENMPP,
            started,
            ..NewRun::new(name, &run.schema, &run.plan)
        };
        new.must_fit_columns(Some(self))?;
        let mut open = self.begin(&new, IfNameTaken::Refuse)?;
        (open.clock, open.finished) = (None, finished);
        let took = started
            .zip(finished)
            .map(|(started, finished)| finished.duration_since(started));
        let seconds = took.map_or(0.0, |took| took.as_secs_f64().max(0.0));

        let (members, cancellation) = (Vec::from_iter(0..run.plan.members), open.cancellation());
        let must_stop = || must_stop() || cancellation.is_requested();
        let stored = (members.iter())
            .try_for_each(|&member| run.stage(member, &open, &must_stop))
            .map_err(|fault| fault.at(self.path()))
            .and_then(|()| open.accept_staged(&members, seconds))
            .and_then(|()| open.complete(&run.tables, &run.warnings));
        if let Err(error) = &stored {
            // If even this cannot be written, the run stays marked as unfinished.
            let _ = match error {
                StoreError::Stopped => open.set_aside(Ending::Interrupted),
                error => open.set_aside(Ending::Failed(&error.to_string())),
            };
        }
        stored
    }
}

impl ReadRun {
    fn stage(&mut self, member: u32, open: &OpenRun<'_>, must_stop: &dyn Fn() -> bool) -> Fallible {
        let mut recording = open.recorder().start(RECORDING_BYTES);
        for rows in &mut self.microdata {
            rows.deliver(member, |batch| match must_stop() {
                true => Err(Fault::Known(StoreError::Stopped)),
                false => Ok(recording.add_microdata(batch)?),
            })?;
        }
        let output = MemberOutput {
            member,
            cases: 0,
            tables: Vec::new(),
            start_only_parameters: Vec::new(),
            warnings: Vec::new(),
            resources: ResourceUse::default(),
        };
        Ok(open.stage(recording.pack()?, &output, Some(OPENMPP))?)
    }
}

/// OpenM++ writes local time with no zone, so it is taken to be this machine's.
fn moment(text: &str) -> Option<Timestamp> {
    TimeZone::system().to_timestamp(text.parse().ok()?).ok()
}
