//! The run database, on the microdata of IDMM at its defaults. An item is one of its 505,000 rows.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::LazyLock;

use anyhow::Result;
use divan::{Bencher, black_box};
use rusqlite::Connection;
use tempfile::TempDir;
use twinsim_engine::run::{
    Delivery, MemberOutput, MicrodataBatch, Model, Plan, RunOptions, TableResult,
};
use twinsim_store::{Database, IfNameTaken, Microdata, NewRun, StoreError, Writer};

const RUN: &str = "bench";
const ENTITY: &str = "Host";
const ATTRIBUTES: [&str; 4] = [
    "report_time",
    "disease_phase",
    "age_infected",
    "history_hash",
];
const ROWS: u32 = 505_000;
/// Enough that a recording stays in memory.
const AMPLE_BYTES: usize = 1 << 26;

static SIMULATED: LazyLock<Simulated> = LazyLock::new(|| Simulated::new().expect("IDMM runs"));

/// A finished run that is not yet stored.
struct Simulated {
    model: Model,
    plan: Plan,
    batches: Vec<MicrodataBatch>,
    output: MemberOutput,
    tables: Vec<TableResult>,
}

impl Simulated {
    fn new() -> Result<Self> {
        let model = Model::of::<twinsim_idmm::Idmm>()?;
        let mut plan = Plan::new(model.schema());
        let attributes = ATTRIBUTES.map(String::from);
        plan.microdata.insert(ENTITY.into(), attributes.into());
        let mut batches = Vec::new();
        let output = model.run_member(&plan, 0, RunOptions::default(), &mut |delivery| {
            if let Delivery::Microdata(batch) = delivery {
                batches.push(batch);
            }
            ControlFlow::Continue(())
        })?;
        let tables = model.summarize(&plan, std::slice::from_ref(&output))?;
        Ok(Self {
            model,
            plan,
            batches,
            output,
            tables,
        })
    }

    /// Writes it to a new database in `folder`.
    fn store(&self, folder: &TempDir, memory: usize) -> Result<PathBuf> {
        let path = folder.path().join("twinsim.sqlite");
        let writer = Writer::open(&path, |_| ControlFlow::Continue(()))?;
        let new = NewRun::new(RUN, self.model.schema(), &self.plan);
        let mut run = writer.begin(&new, IfNameTaken::Refuse)?;
        let mut recording = run.recorder().start(memory);
        for batch in &self.batches {
            recording.add_microdata(batch)?;
        }
        run.add_member(recording.pack().unwrap(), &self.output)?;
        run.complete(&self.tables, &[])?;
        Ok(path)
    }
}

/// In the build directory, since the system's temporary one may be in memory.
fn folder() -> TempDir {
    tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).expect("the build directory is writable")
}

fn stored() -> (TempDir, PathBuf) {
    let folder = folder();
    let path = SIMULATED.store(&folder, AMPLE_BYTES).expect("it stores");
    (folder, path)
}

/// Times `read`, which gives the number of rows that it saw.
fn time_reading(bencher: Bencher, read: impl Fn(&Microdata<'_>) -> Result<u32, StoreError>) {
    let (_folder, path) = stored();
    let database = Database::open(path).expect("it opens");
    let run = database.run(RUN).expect("it holds the run");
    let microdata = database.microdata(&run, ENTITY).expect("it has microdata");
    let bencher = bencher.counter(ROWS);
    bencher.bench_local(|| assert_eq!(read(&microdata).expect("it reads"), ROWS));
}

/// From a new file to a complete run. With the lesser memory, spells are sorted on disk.
#[divan::bench(args = [AMPLE_BYTES, 1 << 20], sample_count = 10)]
fn write_spells(bencher: Bencher, memory: usize) {
    let simulated = &*SIMULATED;
    let bencher = bencher.counter(ROWS).with_inputs(folder);
    bencher.bench_local_refs(|folder| simulated.store(folder, memory).expect("it stores"));
}

/// As `compare` reads them.
#[divan::bench(sample_count = 10)]
fn read_spells(bencher: Bencher) {
    time_reading(bencher, |microdata| {
        let spells = microdata.read(0, 0..=u64::MAX)?.spells;
        Ok(spells.iter().map(|s| s.last - s.first + 1).sum())
    });
}

/// As `export` reads them.
#[divan::bench(sample_count = 10)]
fn read_rows(bencher: Bencher) {
    time_reading(bencher, |microdata| {
        let mut rows = 0;
        microdata.for_each_row(|_, row| {
            black_box(row);
            rows += 1;
            Ok::<(), StoreError>(())
        })?;
        Ok(rows)
    });
}

/// As a user's SQL reads them.
#[divan::bench(sample_count = 5)]
fn read_view(bencher: Bencher) {
    let (_folder, path) = stored();
    let connection = Connection::open(path).expect("it opens");
    let sql = "SELECT count(disease_phase), total(report_time * age_infected) FROM Host";
    bencher.counter(ROWS).bench_local(|| {
        let rows = connection.query_row(sql, [], |row| row.get::<_, u32>(0));
        assert_eq!(rows.expect("it reads"), ROWS);
    });
}
