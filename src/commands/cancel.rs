//! `cancel`: stop a run that another process is making.

use std::time::Duration;

use anyhow::{Result, bail, ensure};
use twinsim_store::RunStatus;

use crate::context::Context;
use crate::log::Log;

const PATIENCE: Duration = Duration::from_secs(30);

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The run's name
    run: String,
}

pub(crate) fn execute(Args { run: name }: Args, context: &Context) -> Result<()> {
    let database = context.database()?;
    let mut runs = database.runs_not_complete()?.into_iter();
    let Some(run) = runs.find(|run| run.name == name && run.status == RunStatus::Running) else {
        let status = database.run(&name)?.summary.status;
        bail!("run '{name}' is not running; its status is {status}");
    };
    ensure!(
        database.cancel(&run, PATIENCE)?,
        "run '{name}' has been asked to stop, but has not done so within {} seconds; if it is a \
         merge, or an older twinsim is making it, end its process instead",
        PATIENCE.as_secs()
    );
    let mut runs = database.runs_not_complete()?.into_iter();
    let left = runs.find(|other| other.serial() == run.serial());
    match left.and_then(|run| database.trouble(&run)) {
        Some(trouble) => Log::console().say(trouble),
        None => Log::console().say(format_args!("run '{name}' is no longer running")),
    }
    Ok(())
}
