//! OpenM++'s results, from scenario file to SQL views and exports.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use crate::support::{DATABASE, Sandbox, in_repository, parse_csv};

fn expected(file: &Path) -> Vec<Vec<String>> {
    parse_csv(&fs::read_to_string(file).unwrap())
}

#[track_caller]
fn assert_close(found: &[Vec<String>], expected: &[Vec<String>], tolerance: f64, file: &Path) {
    assert_eq!(found.len(), expected.len(), "{file:?}");
    for (ours, theirs) in found.iter().zip(expected) {
        let close = |(a, b): (&String, &String)| match (a.parse::<f64>(), b.parse::<f64>()) {
            (Ok(x), Ok(y)) if b.contains(['.', 'e']) => (x - y).abs() <= tolerance * y.abs(),
            _ => a == b,
        };
        let same = ours.len() == theirs.len() && ours.iter().zip(theirs).all(close);
        assert!(same, "{file:?}: {ours:?} should be {theirs:?}");
    }
}

fn check(case: &str) {
    let sandbox = Sandbox::new();
    sandbox.ok(&["run", &in_repository(&format!("{case}/scenario.ini"))]);
    let run: String = sandbox.value("SELECT run_name FROM runs WHERE status = 'complete'");
    check_results(&sandbox, &run, case);
}

/// Checks a stored run against every file of results in the folder of a case.
pub(crate) fn check_results(sandbox: &Sandbox, run: &str, case: &str) {
    let mut tables = 0;
    for entry in fs::read_dir(in_repository(case)).unwrap() {
        let file = entry.unwrap().path();
        match file.file_stem().unwrap().to_str().unwrap() {
            "scenario" | "events" | "inputs" => {}
            "snapshots" => check_snapshots(sandbox, run, &file),
            "microdata" => check_microdata(sandbox, run, &file),
            table => {
                let expected = expected(&file);
                let exported = sandbox.ok(&["export", run, "--table", table]).csv();
                let mut shown = exported.clone();
                if case.contains("thim") {
                    let is_key = |name: &&String| {
                        ["year", "decade", "neighbourhood", "adult", "integer_age"]
                            .contains(&name.as_str())
                            || name.ends_with("_group")
                    };
                    let keys = expected[0].iter().filter(is_key).count();
                    shown.retain(|row| {
                        row[keys..]
                            .iter()
                            .any(|value| !["", "0.0"].contains(&value.as_str()))
                    });
                }
                assert_close(&shown, &expected, 1e-9, &file);
                let columns = expected[0].join("\", \"");
                let sql = format!("SELECT \"{columns}\" FROM {table} WHERE run_name = '{run}'");
                assert_eq!(sandbox.rows(&sql), exported[1..], "{file:?}");
                tables += 1;
            }
        }
    }
    assert!(tables >= 2);
}

fn check_snapshots(sandbox: &Sandbox, run: &str, file: &Path) {
    let expected = expected(file);
    let hosts = format!("Host WHERE run_name = '{run}'");
    let mut checksums = BTreeMap::<(u32, i64), u64>::new();
    let connection = sandbox.open(DATABASE);
    let sql = format!("SELECT member, report_time, history_hash, entity_id FROM {hosts}");
    let mut query = connection.prepare(&sql).unwrap();
    for row in query.query_map([], |row| row.try_into()).unwrap() {
        let (member, time, hash, id): (u32, i64, i64, i64) = row.unwrap();
        let sum = checksums.entry((member, time)).or_default();
        *sum = sum.wrapping_add(hash.wrapping_mul(id).cast_unsigned());
    }
    let mut found = sandbox.rows(&format!(
        "SELECT member, report_time, sum(disease_phase = 'DP_SUSCEPTIBLE'),
            sum(disease_phase = 'DP_LATENT'), sum(disease_phase = 'DP_INFECTIOUS'),
            sum(disease_phase = 'DP_IMMUNE'), sum(age_infected >= 0)
         FROM {hosts} GROUP BY 1, 2 ORDER BY 1, 2",
    ));
    for (row, checksum) in found.iter_mut().zip(checksums.values()) {
        row.push(checksum.to_string());
    }
    assert_close(&found, &expected[1..], 0.0, file);
}

fn check_microdata(sandbox: &Sandbox, run: &str, file: &Path) {
    let mut expected = expected(file);
    expected[1..].sort_by_key(|row| row[0].parse::<u64>().unwrap());
    let exported = sandbox.ok(&["export", run, "--microdata", "Host"]).csv();
    assert_eq!(exported[0][..2], ["member", "entity_key"]);
    let attributes: Vec<_> = exported.iter().map(|row| row[2..].to_vec()).collect();
    assert_close(&attributes, &expected, 1e-15, file);
}

macro_rules! cases {
    ($folder:literal: $($case:ident),*) => {$(
        #[test]
        fn $case() {
            check(concat!($folder, "/tests/reference/", stringify!($case)));
        }
    )*};
}

cases!("idmm": tiny_local, tiny_global, members_local, members_global, dump_local, dump_global);
cases!("idmm": base_local, base_global, variant_local, variant_global);
cases!("models/riskpaths": default, mortality_members);

mod ozprojx {
    use super::*;
    cases!("models/ozprojx": default, members);
}

mod thim {
    use super::*;
    cases!("models/thim": default, members);
}

#[test]
fn a_plain_join_counts_the_published_pairs_coherent_hosts() {
    let sandbox = Sandbox::new();
    let [base, variant] = ["base", "variant"].map(|n| in_repository(&format!("scenarios/{n}.ini")));
    sandbox.ok(&["run", &base, &variant]);
    assert_eq!(
        sandbox.value::<i64>("SELECT count(*) FROM Host"),
        2 * 505_000
    );
    let size = fs::metadata(sandbox.path(DATABASE)).unwrap();
    assert!(size.len() < 2 * 4_000_000, "{} bytes", size.len());

    let microdata = "Microdata.Host=report_time, history_hash";
    sandbox.ok(&["run", &base, &variant, "--replace", "--set", microdata]);
    let coherent = sandbox.rows(
        "SELECT sum(b.history_hash = v.history_hash)
         FROM Host b JOIN Host v USING (member, entity_key, report_time)
         WHERE b.run_name = 'Base' AND v.run_name = 'Variant'
         GROUP BY report_time HAVING report_time IN (0, 10, 20, 55, 72, 100) ORDER BY report_time",
    );
    assert_eq!(
        coherent.concat(),
        ["4998", "4990", "4972", "4951", "4707", "4491"]
    );
}
