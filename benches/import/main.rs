//! Times `import` on many rows of microdata, beside `sqlite3` reading the same rows.

#[path = "../support/figures.rs"]
mod figures;
#[path = "../support/process.rs"]
mod process;
#[path = "../support/turns.rs"]
mod turns;
#[path = "../support/twinsim.rs"]
#[expect(dead_code, reason = "no scenario is run here")]
mod twinsim;

use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};
use clap::Parser;
use rusqlite::Connection;

use figures::{Summary, grouped, megabytes};
use process::Cost;
use twinsim::{DATABASE, Twinsim};

const EMPTY: &str = include_str!("../../tests/fixtures/openmpp/empty.sql");
const VILLAGE: &str = include_str!("../../tests/fixtures/openmpp/village.sql");
const NOWHERE: &str = if cfg!(windows) { "NUL" } else { "/dev/null" };

/// Makes databases in OpenM++'s format, times their import, and prints Markdown. Needs `sqlite3`.
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench import --")]
struct Options {
    #[command(flatten)]
    twinsim: Twinsim,
    /// How many hundreds of rows
    #[arg(long, value_name = "N", default_value_t = 50_000)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    hundreds: u32,
    /// How often to run each side
    #[arg(long, value_name = "N", default_value_t = 5)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    repeats: u32,
    #[arg(long = "bench", hide = true)]
    _from_cargo: bool,
}

struct Shape {
    name: &'static str,
    /// The rows of each entity.
    times: u64,
    /// For how many of them its values stay the same.
    steady_for: u64,
    attributes: &'static [Attribute],
}

/// The number of one of the village's attributes, and SQL for its value.
type Attribute = (u32, &'static str);

const ENTITY_ID: Attribute = (1, "id");
const SEX: Attribute = (4, "state % 2");
const FIVE: [Attribute; 5] = [
    ENTITY_ID,
    (3, "at"),
    SEX,
    (5, "state / 7.0"),
    (6, "state * state"),
];

const SHAPES: [Shape; 4] = [
    Shape {
        name: "100 for each entity, which changes at every 20th",
        times: 100,
        steady_for: 20,
        attributes: &FIVE,
    },
    Shape {
        name: "100 for each entity, all different",
        times: 100,
        steady_for: 1,
        attributes: &FIVE,
    },
    Shape {
        name: "One for each entity",
        times: 1,
        steady_for: 1,
        attributes: &FIVE,
    },
    Shape {
        name: "100 for each entity, of only two small numbers and no time",
        times: 100,
        steady_for: 1,
        attributes: &[ENTITY_ID, SEX],
    },
];

fn main() -> Result<()> {
    if !process::is_benchmarking() {
        return Ok(());
    }
    let options = Options::parse();
    let rows = u64::from(options.hundreds) * 100;
    let lines = SHAPES.iter().map(|shape| compare(shape, rows, &options));
    figures::print_table(
        &format!("Importing {} rows", grouped(rows)),
        [
            "Rows",
            "`sqlite3`",
            "`import`",
            "Against `sqlite3`",
            "Memory",
        ],
        &lines.collect::<Result<Vec<_>>>()?,
    );
    Ok(())
}

fn compare(shape: &Shape, rows: u64, options: &Options) -> Result<[String; 5]> {
    let folder = process::scratch_folder()?;
    let source = folder.path().join("village.sqlite");
    make(&source, shape, rows)?;
    let mut costs = [Vec::new(), Vec::new()];
    for round in 0..options.repeats {
        for side in turns::order(round) {
            costs[side].push(match side {
                0 => read(&source, folder.path())?,
                _ => import(&source, rows, &options.twinsim)?,
            });
        }
    }
    let seconds = costs
        .each_ref()
        .map(|own| Vec::from_iter(own.iter().map(|cost| cost.seconds)));
    let [reading, importing] = costs.map(|own| Summary::of(own.into_iter()));
    Ok([
        shape.name.into(),
        reading.time(),
        importing.time(),
        turns::ratio_with_range(&seconds[1], &seconds[0]),
        megabytes(importing.peak_bytes),
    ])
}

/// The rows go in by time, as a model writes them, so the import has to sort them.
fn make(path: &Path, shape: &Shape, rows: u64) -> Result<()> {
    let (entities, steady_for) = (rows / shape.times, shape.steady_for);
    let list = |part: fn(&Attribute) -> String| {
        Vec::from_iter(shape.attributes.iter().map(part)).join(", ")
    };
    let ids = list(|(id, _)| id.to_string());
    let columns = list(|(id, _)| format!("attr{id}"));
    let values = list(|(_, value)| value.to_string());
    Ok(Connection::open(path)?.execute_batch(&format!(
        "PRAGMA journal_mode = OFF; BEGIN; {EMPTY} {VILLAGE}
         DELETE FROM entity_gen_attr WHERE attr_id NOT IN ({ids});
         DROP TABLE Person_g01;
         CREATE TABLE Person_g01 (run_id INT, entity_key INT, {columns}, PRIMARY KEY (run_id, entity_key));
         WITH RECURSIVE
            numbers (n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM numbers WHERE n + 1 < {rows}),
            rows (id, at) AS (SELECT n % {entities}, n / {entities} FROM numbers),
            states (id, at, state) AS (
                SELECT id, at, (id * 101 + at / {steady_for}) * 48271 % 2147483647 FROM rows)
         INSERT INTO Person_g01 SELECT 102, 10000 * id + at + 1, {values} FROM states;
         UPDATE run_entity SET row_count = {rows}; COMMIT"
    ))?)
}

fn read(source: &Path, folder: &Path) -> Result<Cost> {
    let mut command = Command::new("sqlite3");
    command.arg("-readonly").arg(source);
    command.args([&format!(".output {NOWHERE}"), "SELECT * FROM Person_g01"]);
    process::measure(&mut command, folder)
}

fn import(source: &Path, rows: u64, twinsim: &Twinsim) -> Result<Cost> {
    let folder = process::scratch_folder()?;
    let mut command = twinsim.command(&["import", "--run", "Base"]);
    let cost = process::measure(command.arg(source), folder.path())?;
    let database = Connection::open(folder.path().join(DATABASE))?;
    let stored: i64 = database.query_row("SELECT count(*) FROM Person", [], |row| row.get(0))?;
    ensure!(
        stored.cast_unsigned() == rows,
        "{stored} of {rows} rows were imported"
    );
    Ok(cost)
}
