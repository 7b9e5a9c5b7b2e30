//! Small databases in OpenM++'s format, from the scripts in `tests/fixtures/openmpp`.

use std::fs;

use rusqlite::types::Value as Stored;
use rusqlite::{Connection, params_from_iter};

use crate::support::{Printed, Sandbox, in_repository, parse_csv};

const EMPTY: &str = include_str!("../fixtures/openmpp/empty.sql");
const VILLAGE: &str = include_str!("../fixtures/openmpp/village.sql");
const PORTS: &str = include_str!("../fixtures/openmpp/ports.sql");

pub(crate) const FILE: &str = "village.sqlite";
pub(crate) const IMPORT: [&str; 2] = ["import", FILE];

/// A folder with the village's database, changed by some SQL.
#[track_caller]
pub(crate) fn village(change: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let connection = Connection::open(sandbox.path(FILE)).unwrap();
    let script = format!("BEGIN; {EMPTY} {VILLAGE} {change}; COMMIT");
    connection.execute_batch(&script).unwrap();
    sandbox
}

/// The same after an import with these flags, and what that printed.
#[track_caller]
pub(crate) fn imported(change: &str, flags: &[&str]) -> (Sandbox, Printed) {
    let sandbox = village(change);
    let printed = sandbox.ok(&[&IMPORT, flags].concat());
    (sandbox, printed)
}

/// Writes a database that has OpenM++'s reference results for IDMM and RiskPaths, changed by some SQL.
pub(crate) fn write_originals(sandbox: &Sandbox, name: &str, change: &str) {
    let file = Connection::open(sandbox.path(name)).unwrap();
    file.execute_batch(&format!("BEGIN; {EMPTY}")).unwrap();
    let [idmm, riskpaths] = [
        "idmm/tests/reference/tiny_local",
        "models/riskpaths/tests/reference/default",
    ];
    for (case, table) in [
        (idmm, "X01_History"),
        (idmm, "X02_Host_Events"),
        (idmm, "microdata"),
        (riskpaths, "T01_LifeExpectancy"),
        (riskpaths, "T06_BirthsByUnion"),
    ] {
        let path = in_repository(&format!("{case}/{table}.csv"));
        let rows = parse_csv(&fs::read_to_string(path).unwrap());
        let create = format!("CREATE TEMP TABLE {table} ({})", rows[0].join(", "));
        file.execute_batch(&create).unwrap();
        let places = vec!["?"; rows[0].len()].join(", ");
        for row in &rows[1..] {
            let values = params_from_iter(row.iter().map(|text| stored(text)));
            let insert = format!("INSERT INTO {table} VALUES ({places})");
            file.execute(&insert, values).unwrap();
        }
    }
    file.execute_batch(&format!("{PORTS} {change}; COMMIT"))
        .unwrap();
}

fn stored(text: &str) -> Stored {
    match (text.parse::<u64>(), text.parse()) {
        (Ok(whole), _) => Stored::Integer(whole.cast_signed()),
        (_, Ok(number)) => Stored::Real(number),
        _ => Stored::Text(text.into()),
    }
}

/// SQL that adds a run with the very values of Base.
pub(crate) fn copy_of_base(id: u32, name: &str, status: char) -> String {
    format!(
        "INSERT INTO run_lst SELECT {id}, model_id, '{name}', sub_count, '{status}', create_dt, update_dt
            FROM run_lst WHERE run_id = 102;
         INSERT INTO run_parameter SELECT {id}, parameter_hid, base_run_id, sub_count
            FROM run_parameter WHERE run_id = 102;
         INSERT INTO run_table SELECT {id}, table_hid, base_run_id FROM run_table WHERE run_id = 102;
         INSERT INTO run_entity VALUES ({id}, 101, 102, 12);"
    )
}

/// The rows of a query, each with commas between its values.
#[track_caller]
pub(crate) fn lines(sandbox: &Sandbox, sql: &str) -> Vec<String> {
    sandbox.rows(sql).iter().map(|row| row.join(",")).collect()
}

pub(crate) fn run_names(sandbox: &Sandbox) -> Vec<String> {
    let sql = "SELECT run_name FROM runs WHERE status = 'complete' ORDER BY 1";
    lines(sandbox, sql)
}
