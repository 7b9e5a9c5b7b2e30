//! `annotate`: set a run's description.

use anyhow::{Result, anyhow, ensure};
use twinsim_input::{is_language, quoted, writable_description};

use crate::context::Context;
use crate::log::Log;
use crate::storing::open_writer;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The run's name
    run: String,
    /// One line on what the run is; "" removes it
    #[arg(allow_hyphen_values = true)]
    description: String,
    /// The description's language [default: that of the present one, or else EN]
    #[arg(long, value_name = "CODE")]
    language: Option<String>,
}

pub(crate) fn execute(args: Args, context: &Context) -> Result<()> {
    let (name, language, log) = (&args.run, args.language.as_deref(), Log::console());
    let text = writable_description(&args.description)
        .map_err(|fault| anyhow!("the description {fault}"))?;
    if let Some(language) = language {
        ensure!(
            is_language(language),
            "--language takes a code such as EN or FR, but got {}",
            quoted(language)
        );
    }
    // Reading first means that a wrong name or file changes and creates nothing.
    context.database()?.run(name)?;
    open_writer(context.database_path(), &log)?.describe(name, language, text)?;
    let done = if text.is_empty() { "removed" } else { "set" };
    log.say(format_args!("{done} the description of run '{name}'"));
    Ok(())
}
