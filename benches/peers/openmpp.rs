//! Running a model built with OpenM++, and reading its database.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use rusqlite::{Connection, Row as SqlRow};

use crate::process::{self, Cost};
use crate::results::{Microdata, Results};
use crate::work::{Row, Work};

/// The copy of the model's database into which it runs.
pub(crate) const DATABASE: &str = "openmpp.sqlite";
/// The database may hold earlier runs.
const LAST_RUN: &str = "(SELECT max(run_id) FROM run_lst)";

pub(crate) struct OpenMpp {
    program: PathBuf,
    database: PathBuf,
}

impl OpenMpp {
    pub(crate) fn at(program: &Path) -> Result<Self> {
        let database = program.with_extension("sqlite");
        ensure!(
            database.is_file(),
            "{} is missing: an OpenM++ model needs its database beside it",
            database.display()
        );
        let program = program.to_owned();
        Ok(Self { program, database })
    }

    pub(crate) fn run(&self, work: &Work, folder: &Path) -> Result<Cost> {
        // Unlike `fs::copy`, this gives a writable copy of a read-only file.
        let mut copy = File::create(folder.join(DATABASE))?;
        File::open(&self.database)
            .and_then(|mut original| io::copy(&mut original, &mut copy))
            .and_then(|_| copy.sync_all())
            .with_context(|| format!("cannot copy {}", self.database.display()))?;
        let mut command = Command::new(&self.program);
        command.args(["-OpenM.Sqlite", DATABASE, "-OpenM.Threads", "1"]);
        for (key, value) in work.settings() {
            command.args([format!("-{key}"), value]);
        }
        process::measure(&mut command, folder)
    }
}

pub(crate) fn results(work: &Work, folder: &Path) -> Result<Results> {
    let database = Connection::open(folder.join(DATABASE))?;
    let mut results = Results::default();
    for &(table, dimensions) in work.tables() {
        add_table(&database, table, dimensions, &mut results)
            .with_context(|| format!("cannot read {table} from OpenM++: is it the right model?"))?;
    }
    if work.row == Row::Microdata {
        let query = microdata_query(&database).context("cannot read OpenM++'s microdata")?;
        let database = folder.join(DATABASE);
        results.microdata = Some(Microdata { database, query });
    }
    Ok(results)
}

fn add_table(
    database: &Connection,
    table: &'static str,
    dimensions: usize,
    results: &mut Results,
) -> Result<()> {
    // Values that equal an earlier run's are stored once, under that run.
    let (id, values, run): (i64, String, i64) = database.query_row(
        &format!(
            "SELECT table_hid, db_expr_table, base_run_id FROM table_dic JOIN run_table
             USING (table_hid) WHERE table_name = ? AND run_id = {LAST_RUN}"
        ),
        [table],
        |row| row.try_into(),
    )?;
    let labels = (0..dimensions).map(|dimension| {
        let of_type = format!(
            "(SELECT type_hid FROM table_dims WHERE (table_hid, dim_id) = ({id}, {dimension}))"
        );
        format!(", {}", label(&format!("dim{dimension}"), &of_type))
    });
    let mut cells = database.prepare(&format!(
        "SELECT expr_id, expr_value{} FROM {} WHERE run_id = ? AND expr_value IS NOT NULL",
        labels.collect::<String>(),
        quoted(&values)
    ))?;
    let mut cells = cells.query([run])?;
    while let Some(cell) = cells.next()? {
        let labels = (0..dimensions).map(|dimension| cell.get(2 + dimension));
        let measure: u16 = cell.get(0)?;
        let labels = labels.collect::<Result<_, _>>()?;
        results.add(table, labels, measure.into(), cell.get(1)?);
    }
    Ok(())
}

/// A query for the hosts' microdata. The model's key for a row is 1000 × `entity_id` + time.
fn microdata_query(database: &Connection) -> Result<String> {
    let (entity, table, run): (i64, String, i64) = database.query_row(
        &format!(
            "SELECT entity_hid, db_entity_table, base_run_id FROM entity_gen JOIN run_entity
             USING (entity_gen_hid) WHERE run_id = {LAST_RUN}"
        ),
        [],
        |row| row.try_into(),
    )?;
    let attribute = |name: &str| {
        let sql = "SELECT 'attr' || attr_id, CAST(type_hid AS TEXT) FROM entity_attr
                   WHERE entity_hid = ? AND attr_name = ?";
        let column_and_type = |row: &SqlRow<'_>| <(String, String)>::try_from(row);
        database.query_row(sql, (entity, name), column_and_type)
    };
    let (phase, phase_type) = attribute("disease_phase")?;
    Ok(format!(
        "SELECT entity_key / 1000, {}, {}, {}, {} FROM {} WHERE run_id = {run} ORDER BY entity_key",
        attribute("report_time")?.0,
        label(&phase, &phase_type),
        attribute("age_infected")?.0,
        attribute("history_hash")?.0,
        quoted(&table),
    ))
}

/// SQL for the name of the item whose id is in `column`. The items of a range are their own ids.
fn label(column: &str, of_type: &str) -> String {
    format!(
        "coalesce(
            (SELECT enum_name FROM type_enum_lst WHERE type_hid = {of_type} AND enum_id = {column}),
            (SELECT 'all' FROM type_dic WHERE type_hid = {of_type} AND total_enum_id = {column}),
            CAST({column} AS TEXT))"
    )
}

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}
