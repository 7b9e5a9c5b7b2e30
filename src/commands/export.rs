//! `export`: a table, the microdata, the draws, the parameters or the scenario of one run.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use clap::{ArgGroup, ValueEnum};
use twinsim_input::{Setup, write_parameters, write_scenario};
use twinsim_reports::draws::is_uncertain;
use twinsim_reports::export::{self, ExportError, FlatTable, MicrodataOptions, TableValues};
use twinsim_reports::{json, parquet};
use twinsim_store::StoredRun;

use crate::context::Context;
use crate::system::files::{must_not_be, write_whole};

#[derive(clap::Args)]
#[command(group(ArgGroup::new("subject").required(true)))]
pub(crate) struct Args {
    /// The run's name
    run: String,
    /// Export this output table
    #[arg(long, value_name = "NAME", group = "subject")]
    table: Option<String>,
    /// Export the microdata of this kind of entity
    #[arg(long, value_name = "ENTITY", group = "subject")]
    microdata: Option<String>,
    /// Export each member's draws of the uncertain parameters, a row for each member
    #[arg(long, group = "subject")]
    #[arg(conflicts_with_all = [
        "standard_errors", "by_member", "pooled", "event_column", "time_column", "dimension_names",
    ])]
    draws: bool,
    /// Export the parameters into the folder --out, with a scenario that reads them
    #[arg(long, group = "subject")]
    #[arg(conflicts_with_all = ["format", "standard_errors", "by_member", "event_column"])]
    parameters: bool,
    /// Export all that makes the run again, microdata and checkpoints too, into the folder --out
    #[arg(long, group = "subject", requires = "out")]
    #[arg(conflicts_with_all = [
        "format", "standard_errors", "by_member", "pooled", "event_column", "time_column",
        "dimension_names",
    ])]
    scenario: bool,
    /// Head the parameters' columns with their dimensions' names, not dim0, dim1, …
    #[arg(long, conflicts_with_all = ["table", "microdata"])]
    dimension_names: bool,
    /// The file format [default: as FILE ends, or else csv]
    #[arg(long, value_enum)]
    format: Option<FileFormat>,
    /// Write to this file instead of standard output
    #[arg(long, value_name = "FILE", required_if_eq("format", "parquet"))]
    out: Option<PathBuf>,
    /// Add each measure's standard error over members, as <measure>_se, and with uncertain parameters its percentiles
    #[arg(long, conflicts_with_all = ["microdata", "by_member"])]
    standard_errors: bool,
    /// Give each member's own estimate of the table
    #[arg(long, conflicts_with = "microdata")]
    by_member: bool,
    /// Give a ratio as that of all members' sums, not as the mean of their ratios
    #[arg(long, conflicts_with_all = ["microdata", "parameters", "by_member"])]
    pooled: bool,
    /// Add the columns `event`, why a row of microdata was written, and for exits `at_end`
    #[arg(long, conflicts_with = "table")]
    event_column: bool,
    /// Add the column `time` to microdata that were recorded without it
    #[arg(long, conflicts_with_all = ["table", "parameters"])]
    time_column: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum FileFormat {
    Csv,
    Json,
    Parquet,
}

pub(crate) fn execute(args: Args, context: &Context) -> Result<()> {
    let database = context.database()?;
    if let Some(folder) = args.out.as_ref().filter(|_| args.scenario) {
        // A run that failed has a scenario too, which is the way to mend it.
        let run = database.run(&args.run)?;
        write_scenario(&setup_of(&run), &run.schema, &run.plan, folder)?;
        context.note(format!("the scenario is in {}", folder.display()));
        note_missing_model(&run, context);
        return Ok(());
    }
    let run = database.complete_run(&args.run)?;
    context.warn_of(&run.summary);
    match (&args.table, &args.microdata, &args.out) {
        (Some(name), ..) => {
            let mut table = database.table(&run, name)?;
            if args.pooled {
                run.summary.must_have_model("--pooled")?;
                let model = context.model_of(&run)?;
                let all =
                    model.summarize(&run.plan_for(model.schema()), &database.members(&run)?)?;
                let again = all.into_iter().filter(|again| again.name == table.name);
                for (measure, again) in table
                    .measures
                    .iter_mut()
                    .zip(again.flat_map(|again| again.measures))
                {
                    if let Some(pooled) = again.pooled {
                        (measure.values, measure.standard_errors, measure.note) =
                            (pooled.values, pooled.standard_errors, None);
                    }
                }
            }
            if !args.by_member {
                export::notes(&table).for_each(|note| context.note(note));
            }
            args.write_table(&FlatTable::new(&table, args.table_values(&run)), context)
        }
        _ if args.draws => {
            let draws = FlatTable::of_draws(&run);
            ensure!(
                !draws.values.is_empty(),
                "the members of run '{}' differ in no number; give its scenario an [Uncertainty] section and several members",
                run.name()
            );
            args.write_table(&draws, context)
        }
        (_, Some(entity), _) => {
            let mut microdata = database.microdata(&run, entity)?;
            if args.time_column {
                microdata = microdata.with_time();
                let mut attributes = microdata.attributes().iter();
                ensure!(
                    attributes.any(|a| a.name == "time") || run.imported.is_none(),
                    "OpenM++ did not record the time of these rows; leave out --time-column"
                );
            }
            let mut options = MicrodataOptions::default();
            options.event_column = args.event_column;
            args.write(context, |out| match args.format() {
                FileFormat::Csv => export::microdata_csv(&microdata, &options, out),
                FileFormat::Json => json::microdata(&microdata, &options, out),
                FileFormat::Parquet => parquet::microdata(&microdata, &options, out),
            })
        }
        (.., Some(folder)) => {
            write_parameters(&run.schema, &run.plan, folder, args.dimension_names)?;
            context.note(format!("the parameters are in {}", folder.display()));
            note_missing_model(&run, context);
            Ok(())
        }
        (.., None) => bail!("--parameters writes a folder of files; name it with --out"),
    }
}

fn note_missing_model(run: &StoredRun, context: &Context) {
    let (name, mut models) = (&run.schema.name, context.models().iter());
    if run.imported.is_some() && models.all(|model| model.schema().name != *name) {
        context.note(format!(
            "this program has no model {name}; to run a port of it, add --set Model.Name=…"
        ));
    }
}

fn setup_of(run: &StoredRun) -> Setup {
    let described = run
        .descriptions
        .iter()
        .filter(|d| !d.description.is_empty());
    Setup {
        name: run.name().into(),
        descriptions: Vec::from_iter(
            described.map(|d| (d.language.clone(), d.description.clone())),
        ),
        base: run.base.clone(),
        branch: run.summary.branch_from.clone().zip(run.summary.branch_time),
        ..Setup::default()
    }
}

impl Args {
    fn format(&self) -> FileFormat {
        let extension = self.out.as_ref().and_then(|path| path.extension());
        let named = extension.and_then(|text| FileFormat::from_str(text.to_str()?, true).ok());
        self.format.or(named).unwrap_or(FileFormat::Csv)
    }

    fn table_values<'a>(&self, run: &'a StoredRun) -> TableValues<'a> {
        match (self.by_member, self.standard_errors) {
            (true, _) => TableValues::ByMember(&run.members),
            (_, true) if is_uncertain(&run.plan) => TableValues::WithPercentiles,
            (_, true) => TableValues::WithStandardErrors,
            _ => TableValues::Overall,
        }
    }

    fn write_table(&self, table: &FlatTable, context: &Context) -> Result<()> {
        self.write(context, |out| match self.format() {
            FileFormat::Csv => export::table_csv(table, out),
            FileFormat::Json => json::table(table, out),
            FileFormat::Parquet => parquet::table(table, out),
        })
    }

    fn write(
        &self,
        context: &Context,
        write: impl FnOnce(&mut dyn Write) -> Result<(), ExportError>,
    ) -> Result<()> {
        match &self.out {
            None => Ok(write(&mut context.stdout())?),
            Some(path) => {
                must_not_be(path, context.database_path())?;
                write_whole(path, |file| Ok(write(file)?))
            }
        }
    }
}
