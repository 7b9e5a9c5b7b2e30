//! Small studies of each bundled model, and their whole results.

use std::collections::BTreeMap;
use std::process::{Child, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use rusqlite::{Connection, OpenFlags};

use crate::support::{Sandbox, rows};

pub(crate) const MEMBERS: u32 = 5;

const IDMM: &str = "[Model]\nName = IDMM\n\
    [Parameter]\nNumberOfHosts = 60\nSimulationEnd = 20\nDumpSickContactProbability = 0.3\n";
const RISKPATHS: &str = "[Model]\nName = RiskPaths\n[Parameter]\nSimulationCases = 2503\n";
const POPULATION: &str = "[Model]\nName = Population\n\
    [Parameter]\nStartingPopulation = people.csv\nSimulationEnd = 12\n";

/// A scenario named Study for each time-based model in each stream mode.
pub(crate) fn time_based_studies() -> Vec<String> {
    in_every_mode(&[IDMM, POPULATION])
}

/// The same for every model.
pub(crate) fn studies() -> Vec<String> {
    in_every_mode(&[IDMM, RISKPATHS, POPULATION])
}

fn in_every_mode(models: &[&str]) -> Vec<String> {
    let in_modes = |model| {
        ["global", "local", "keyed"].map(|mode| {
            format!(
                "[OpenM]\nRunName = Study\nSubValues = {MEMBERS}\n{model}\
                 [Random]\nStreams = {mode}\n[Microdata]\nToDb = yes\nAll = yes\n"
            )
        })
    };
    models.iter().flat_map(in_modes).collect()
}

/// A sandbox with a small IDMM scenario named Small in `small.ini`.
pub(crate) fn small() -> Sandbox {
    let sandbox = Sandbox::new();
    let microdata = "[Microdata]\nToDb = yes\nHost = report_time, disease_phase, age_infected\n";
    sandbox.write(
        "small.ini",
        format!("[OpenM]\nRunName = Small\n{IDMM}{microdata}"),
    );
    sandbox
}

/// Every row of one run in every view of microdata and tables, sorted, without the run's name.
#[derive(PartialEq)]
pub(crate) struct Results(BTreeMap<String, Vec<Vec<String>>>);

impl Results {
    #[track_caller]
    pub(crate) fn of(sandbox: &Sandbox, database: &str, run: &str) -> Self {
        let connection = sandbox.open(database);
        let (mut views, mut filled) = (BTreeMap::new(), Vec::new());
        for view in rows(&connection, "SELECT view_name, holds FROM model_views") {
            // Format 1 did not keep `at_end`.
            let sql = format!(
                "SELECT '[' || name || ']' FROM pragma_table_info('{}') WHERE name <> 'at_end'",
                view[0]
            );
            let columns = rows(&connection, &sql).concat().join(", ");
            let sql = format!("SELECT {columns} FROM {} WHERE run_name = '{run}'", view[0]);
            let mut found = rows(&connection, &sql);
            found.iter_mut().for_each(|row| drop(row.remove(0)));
            found.sort();
            if !found.is_empty() {
                filled.push(view[1].clone());
                views.insert(view[0].clone(), found);
            }
        }
        let has = |holds: &str| filled.iter().any(|filled| filled == holds);
        assert!(has("table") && has("members"), "{run} has no tables");
        Self(views)
    }

    #[track_caller]
    pub(crate) fn assert_same(&self, other: &Self, what: &str) {
        assert!(self.0.keys().eq(other.0.keys()), "{what}: other views");
        for ((view, ours), theirs) in self.0.iter().zip(other.0.values()) {
            let difference = ours.iter().zip(theirs).find(|(a, b)| a != b);
            assert_eq!(difference, None, "{what}: {view}");
            assert_eq!(ours.len(), theirs.len(), "{what}: {view}");
        }
    }
}

/// Runs `study` on one thread into `whole.sqlite`, from `study.ini`.
pub(crate) fn unsplit(study: &str) -> (Sandbox, Results) {
    let sandbox = Sandbox::new();
    let people = (1..=80).map(|id| {
        let sex = ["FEMALE", "MALE"][id % 2];
        format!("{id},{sex},{id}.25,SOUTH,0\n")
    });
    let people = format!(
        "id,sex,age,region,mother_id\n{}",
        people.collect::<String>()
    );
    sandbox
        .write("people.csv", people)
        .write("study.ini", study);
    sandbox.ok(&["run", "study.ini", "--threads", "1", "--db", "whole.sqlite"]);
    let results = Results::of(&sandbox, "whole.sqlite", "Study");
    (sandbox, results)
}

/// A command in the background, which does not outlive its test.
pub(crate) struct Background(pub(crate) Child);

impl Background {
    pub(crate) fn start(mut command: std::process::Command) -> Self {
        Self(command.stderr(Stdio::piped()).spawn().unwrap())
    }

    /// Its exit code, and what it wrote to stderr.
    pub(crate) fn finish(&mut self) -> (Option<i32>, String) {
        let stderr = std::io::read_to_string(self.0.stderr.take().unwrap()).unwrap();
        (self.0.wait().unwrap().code(), stderr)
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// Waits until `condition`, an SQL query, is true of a database that may not exist yet.
#[track_caller]
pub(crate) fn wait_until(sandbox: &Sandbox, database: &str, condition: &str) {
    let started = Instant::now();
    let holds = || {
        let flags = OpenFlags::SQLITE_OPEN_READ_WRITE;
        Connection::open_with_flags(sandbox.path(database), flags)?.query_row(
            condition,
            [],
            |row| row.get(0),
        )
    };
    while holds() != Ok(true) {
        assert!(started.elapsed().as_secs() < 300, "never: {condition}");
        thread::sleep(Duration::from_millis(2));
    }
}
