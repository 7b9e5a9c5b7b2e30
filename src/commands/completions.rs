//! `completions`: a script that completes commands and flags.

use std::io::Write;

use anyhow::Result;
use clap_complete::Shell;

use crate::context::Context;

#[derive(clap::Args)]
#[command(after_help = "In bash, for one session: source <(twinsim completions bash)")]
pub(crate) struct Args {
    /// The shell to write it for
    shell: Shell,
}

pub(crate) fn execute(args: Args, context: &Context) -> Result<()> {
    let mut command = context.command_line().clone();
    // The generator panics when it cannot write, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, context.program(), &mut script);
    Ok(context.stdout().write_all(&script)?)
}
