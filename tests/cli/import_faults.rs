//! Files that `import` must refuse, names that must stay text, and imports that are cut short.

use std::fs;

use crate::durability::files;
use crate::openmpp::{FILE, IMPORT, imported, lines, run_names, village};
use crate::study::{Background, wait_until};
use crate::support::{DATABASE, assert_mentions};

#[test]
fn the_source_is_never_changed() {
    for journal in ["DELETE", "WAL"] {
        let sandbox = village("");
        let pragma = format!("PRAGMA journal_mode = {journal}");
        sandbox.open(FILE).execute_batch(&pragma).unwrap();
        let before = fs::read(sandbox.path(FILE)).unwrap();
        let refusal = sandbox.fails(&["import", FILE, "--db", FILE]);
        assert_mentions(&refusal, &["never written to"]);
        for command in ["runs", "run"] {
            let refusal = sandbox.fails(&[command, "--db", FILE]);
            assert_mentions(&refusal, &["a database of OpenM++", "`import`"]);
        }
        sandbox.ok(&IMPORT);
        assert!(fs::read(sandbox.path(FILE)).unwrap() == before, "{journal}");
        assert_eq!(run_names(&sandbox), ["Base", "Variant"]);
    }
}

#[test]
fn a_file_that_is_not_openmpps_is_named_for_what_it_is() {
    let sandbox = village("");
    let whole = fs::read(sandbox.path(FILE)).unwrap();
    sandbox.ok(&["import", FILE, "--db", "ours.sqlite"]);
    sandbox
        .write("empty.sqlite", "")
        .write("notes.txt", "Runs of the village model\n".repeat(50))
        .write("folder/.keep", "")
        .write("half.sqlite", &whole[..whole.len() / 2]);
    for (file, words) in [
        ("missing.sqlite", "there is no file"),
        ("empty.sqlite", "not a database of OpenM++"),
        ("notes.txt", "not an SQLite file"),
        ("folder", "not a file"),
        ("ours.sqlite", "a database of twinsim"),
        ("half.sqlite", "is damaged"),
    ] {
        assert_mentions(&sandbox.fails(&["import", file]), &[file, words]);
    }
    assert!(!sandbox.path(DATABASE).exists());
}

#[test]
fn damage_is_named_with_its_place_and_makes_no_database() {
    for (change, words) in [
        (
            "DELETE FROM parameter_dims",
            &["the parameter Benefit", "two rows"][..],
        ),
        (
            "DELETE FROM table_dims WHERE dim_id = 1",
            &["the table Births", "two rows"],
        ),
        (
            "DELETE FROM model_dic",
            &["the list of runs", "no fitting value"],
        ),
        ("DELETE FROM id_lst", &["not a database of OpenM++"]),
        (
            "UPDATE id_lst SET id_value = 106",
            &["version 106", "100 to 105"],
        ),
        ("UPDATE run_lst SET status = 'e'", &["no complete run"]),
        ("DROP TABLE run_lst", &["the list of runs", "run_lst"]),
        ("UPDATE run_lst SET sub_count = 0", &["0 members"]),
        (
            "UPDATE run_lst SET sub_count = 2000000000",
            &["2000000000 members"],
        ),
        (
            "DROP TABLE TaxRate_p02",
            &["the parameter TaxRate", "TaxRate_p02"],
        ),
        (
            "DELETE FROM Benefit_p03 WHERE param_value = 5",
            &["no value of Benefit[MALE][0]"],
        ),
        (
            "UPDATE FirstYear_p05 SET param_value = 9",
            &["the parameter FirstYear", "9 is no value of the type YEAR"],
        ),
        (
            "UPDATE TaxRate_p02 SET param_value = 'high'",
            &["TaxRate", "some text"],
        ),
        (
            "DELETE FROM type_dic WHERE type_hid = 103",
            &["the table Births", "103"],
        ),
        (
            "DELETE FROM type_enum_lst WHERE type_hid = 102 AND enum_id = 0",
            &["the type YEAR", "missing"],
        ),
        (
            "DELETE FROM Income_v01",
            &["the table Income", "values are missing"],
        ),
        (
            "UPDATE Income_a01 SET sub_id = 2 * sub_id",
            &["the table Income", "member"],
        ),
        (
            "UPDATE Births_v03 SET dim1 = 2",
            &["the table Births", "AGE_GROUP"],
        ),
        (
            "DELETE FROM Person_g01 WHERE attr1 = 4",
            &["the microdata of Person", "9 rows where 12 were written"],
        ),
        (
            "UPDATE Person_g01 SET attr4 = 7 WHERE entity_key = 30002",
            &["the key 30002", "7 is no value of the type SEX"],
        ),
        (
            "ALTER TABLE TaxRate_p02 RENAME TO rates; CREATE VIEW TaxRate_p02 AS SELECT * FROM rates",
            &["the parameter TaxRate", "view"],
        ),
    ] {
        let sandbox = village(change);
        let refusal = sandbox.fails(&IMPORT);
        assert_mentions(&refusal, &[&[FILE], words].concat());
        assert_eq!(files(&sandbox, ""), [FILE], "{change}");
    }
}

#[test]
fn a_damaged_run_holds_back_no_other() {
    let sandbox = village("DELETE FROM TaxRate_p02 WHERE run_id = 102");
    assert_mentions(
        &sandbox.fails(&IMPORT),
        &["1 run was not imported", "run 'Base'"],
    );
    assert_eq!(run_names(&sandbox), ["Variant"]);
}

#[test]
fn names_and_labels_stay_text() {
    let odd = "=../\"';<b>--";
    let quoted = odd.replace('\'', "''");
    let mut change = format!(
        "ALTER TABLE Income_v01 RENAME TO 'v{quoted}';
         UPDATE table_dic SET db_expr_table = 'v{quoted}' WHERE table_hid = 101;
         UPDATE entity_attr SET attr_name = '{quoted}' || attr_name WHERE attr_id > 3;
         UPDATE type_enum_lst SET enum_name = '{quoted}' || enum_name WHERE type_hid = 101;
         UPDATE table_expr SET expr_name = '{quoted}' || expr_name, expr_src = '{quoted}';"
    );
    for (table, column) in [
        ("model_dic", "model_name"),
        ("run_lst", "run_name"),
        ("parameter_dic", "parameter_name"),
        ("parameter_dims", "dim_name"),
        ("table_dic", "table_name"),
        ("table_dims", "dim_name"),
        ("entity_dic", "entity_name"),
        ("table_dic_txt", "descr"),
        ("table_expr_txt", "descr"),
        ("run_txt", "descr"),
    ] {
        change += &format!("UPDATE {table} SET {column} = '{quoted}' || {column};");
    }
    let (sandbox, _) = imported(&change, &[]);
    let [base, variant, income, person] =
        ["Base", "Variant", "Income", "Person"].map(|name| format!("{odd}{name}"));

    let view = income.replace('"', "\"\"");
    let rows = lines(&sandbox, &format!("SELECT * FROM \"{view}\""));
    assert_eq!(rows[0], format!("{base},{odd}FEMALE,3.0,12.0"));
    sandbox.ok(&["verify"]);

    sandbox.ok(&["compare", &base, &variant, "--out", "out/report"]);
    sandbox.ok(&["export", &base, "--parameters", "--out", "out/parameters"]);
    assert_eq!(files(&sandbox, ""), ["out", DATABASE, FILE]);
    assert_eq!(files(&sandbox, "out"), ["parameters", "report"]);
    let mut sheets = vec![
        sandbox.ok(&["export", &base, "--table", &income]).stdout,
        sandbox
            .ok(&["export", &base, "--microdata", &person])
            .stdout,
        sandbox.ok(&["runs", "--format", "csv"]).stdout,
    ];
    for folder in ["out/report", "out/parameters"] {
        for name in files(&sandbox, folder) {
            let text = || sandbox.read(&format!("{folder}/{name}"));
            match name.rsplit('.').next() {
                Some("csv") => sheets.push(text()),
                Some("html" | "svg") => assert!(!text().contains(";<b>"), "{name}"),
                _ => {}
            }
        }
    }
    assert!(sandbox.read("out/report/index.html").contains(";&lt;b&gt;"));
    for sheet in sheets {
        let mut cells = crate::support::parse_csv(&sheet).concat().into_iter();
        assert!(cells.all(|cell| !cell.starts_with('=')), "{sheet}");
    }
}

#[test]
#[cfg(unix)]
fn the_same_command_finishes_an_import_that_was_stopped_or_killed() {
    use nix::sys::signal::{Signal, kill};
    use nix::unistd::Pid;

    let many_rows = "DELETE FROM Person_g01 WHERE run_id = 103;
        WITH RECURSIVE rows (n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM rows WHERE n < 149999)
        INSERT INTO Person_g01 SELECT 103, n, 0, n / 3, n % 3, 0, n, 0 FROM rows;
        UPDATE run_entity SET row_count = 150000 WHERE run_id = 103";
    for (signal, code) in [(Signal::SIGINT, Some(130)), (Signal::SIGKILL, None)] {
        let sandbox = village(many_rows);
        let mut import = Background::start(sandbox.command(&IMPORT));
        wait_until(&sandbox, DATABASE, "SELECT count(*) = 2 FROM runs");
        kill(Pid::from_raw(import.0.id() as i32), signal).unwrap();
        let (found, stderr) = import.finish();
        assert_eq!(found, code, "{stderr}");
        assert_eq!(run_names(&sandbox), ["Base"]);

        let again = sandbox.ok(&IMPORT).stderr;
        assert_mentions(
            &again,
            &["'Base' is already there", "'Variant' was cut short"],
        );
        let sql = "SELECT count(*), sum(income) FROM Person WHERE run_name = 'Variant'";
        assert_eq!(lines(&sandbox, sql), ["150000,11249925000.0"]);
        assert_eq!(files(&sandbox, ""), [DATABASE, FILE]);
    }
}
