//! `rename`: give a run another name.

use anyhow::{Result, anyhow};
use twinsim_input::{quoted, writable_name};

use crate::context::Context;
use crate::log::Log;
use crate::storing::open_writer;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The run's name
    old: String,
    /// The name that it is to have
    new: String,
}

pub(crate) fn execute(Args { old, new }: Args, context: &Context) -> Result<()> {
    let log = Log::console();
    let new = writable_name(new.trim())
        .map_err(|fault| anyhow!("the run name {} {fault}; choose another", quoted(&new)))?;
    // Reading first means that a wrong name or file changes and creates nothing.
    context.database()?.run(&old)?;
    if old == new {
        log.note(format_args!("run '{old}' has that name already"));
        return Ok(());
    }
    open_writer(context.database_path(), &log)?.rename(&old, &new)?;
    log.say(format_args!("renamed run '{old}' to '{new}'"));
    Ok(())
}
