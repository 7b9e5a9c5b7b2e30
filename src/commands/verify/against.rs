//! `verify --against`: whether two runs give the same numbers.

use std::io::Write;

use anyhow::{Result, ensure};
use twinsim_reports::agreement::{Agreement, Tolerance, Verdict};

use crate::context::{Context, TextOrJson};

pub(super) fn execute(
    [name, other]: [&str; 2],
    tolerance: Tolerance,
    format: TextOrJson,
    context: &Context,
) -> Result<()> {
    let database = context.database()?;
    let runs = [
        &database.complete_run(name)?,
        &database.complete_run(other)?,
    ];
    runs.iter().for_each(|run| context.warn_of(&run.summary));
    if name == other {
        context.note(format!(
            "run '{name}' is set against itself, which shows only that it can be read"
        ));
    }
    let agreement =
        context.while_showing("comparing", || Agreement::new(&database, runs, tolerance))?;
    match format {
        TextOrJson::Json => context.print_json(&agreement)?,
        TextOrJson::Text => write!(context.stdout(), "{}", agreement.document())?,
    }
    ensure!(agreement.verdict() == Verdict::Same, agreement.conclusion());
    Ok(())
}
