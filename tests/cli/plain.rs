//! `verify --plain` and `verify_plain`: runs made again without the engine's shortcuts.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use serde_json::json;
use twinsim::prelude::*;
use twinsim::verify_plain;

use crate::forgery::{first_sum, forged, made_by, message, verified};
use crate::support::{Sandbox, assert_mentions, in_repository};

/// Run A, in whose three members 30 hosts stay susceptible for four days.
fn healthy(more: &str, flags: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    let scenario = "[OpenM]\nRunName = A\nSubValues = 3\n[Parameter]\nNumberOfHosts = 30\n\
                    SimulationEnd = 4\nInitialDiseasePrevalence = 0\n";
    sandbox.write("a.ini", format!("{scenario}{more}"));
    sandbox.ok(&[&["run", "a.ini"], flags].concat());
    sandbox
}

const MICRODATA: &str = "[Microdata]\nToDb = yes\nHost = report_time, age_infected\n";

#[test]
fn every_bundled_model_gives_the_same_results_the_plain_way() {
    let with = |size| {
        [
            size,
            "OpenM.SubValues=2",
            "Microdata.ToDb=yes",
            "Microdata.All=yes",
        ]
    };
    verify_plain::<twinsim_idmm::Idmm>(&with("Parameter.NumberOfHosts=100")).unwrap();
    verify_plain::<twinsim_riskpaths::RiskPaths>(&with("Parameter.SimulationCases=500")).unwrap();
    verify_plain::<twinsim_population::Population>(&with("Parameter.SimulationEnd=10")).unwrap();
    verify_plain::<twinsim_ozprojx::OzProjX>(&with("Parameter.SimulationCases=100")).unwrap();
    let size = with("Parameter.StartingPopulationSize=200");
    verify_plain::<twinsim_thim::Thim>(&[&size[..], &["Parameter.SimulationEnd=40"]].concat())
        .unwrap();
}

#[test]
fn a_branch_is_confirmed_from_the_start() {
    let sandbox = Sandbox::new();
    let base = "[OpenM]\nRunName = A\nSubValues = 2\n[Model]\nName = Population\n[Parameter]\n\
                SimulationEnd = 8\n[Microdata]\nToDb = yes\nAll = yes\n[Checkpoint]\nSaveAt = 3.5";
    sandbox.write("a.ini", base);
    let branch = "[OpenM]\nRunName = B\n[Checkpoint]\nFrom = A\n[Parameter]\nFertilityFactor = 2";
    sandbox
        .write("b.ini", branch)
        .ok(&["run", "a.ini", "b.ini"]);
    assert_eq!(
        sandbox.ok(&["verify", "B", "--plain"]).stdout,
        "B: confirmed, as running members 0-1 again the plain way gives the same tables and microdata\n"
    );

    let wrong = forged(&sandbox, &first_sum("Components", 3, 0.5));
    let (code, finding) = verified(&wrong, "B --plain");
    assert_eq!(code, 1);
    assert_mentions(message(&finding), &["twinsim's checkpoints"]);
}

#[test]
fn members_can_be_chosen_among_those_that_are_stored() {
    let part = healthy(MICRODATA, &["--members", "1-2"]);
    for way in ["--plain", "--replay"] {
        let (code, finding) = verified(&part, &format!("A {way}"));
        assert_eq!((code, &finding["members"]), (0, &json!([1, 2])));
        let chosen = part.ok(&["verify", way, "--members", "2"]).stdout;
        assert_mentions(&chosen, &["confirmed", "member 2 again"]);
        for range in ["0", "0-1", "2-4294967295"] {
            let refusal = part.fails(&["verify", "A", way, "--members", range]);
            assert_mentions(&refusal, &[range, "has stored only members 1-2"]);
        }
    }
    assert_mentions(&part.fails(&["verify", "--members", "1"]), &["--plain"]);

    let wrong = forged(&part, &first_sum("X01_History", 1, 29.0));
    assert_eq!(verified(&wrong, "A --plain").0, 1);
}

#[test]
fn the_first_cell_is_named_with_both_values() {
    let whole = healthy("", &["--threads", "1"]);
    let wrong = forged(&whole, &first_sum("X01_History", 2, 30.000_000_06));
    for (way, side) in [("--plain", "the plain way"), ("--replay", "in the replay")] {
        let (code, finding) = verified(&wrong, &format!("A {way}"));
        assert_eq!((code, &finding["verdict"]), (1, &json!("differs")));
        let cell = json!({
            "table": "X01_History", "measure": "duration", "labels": ["0", "DP_SUSCEPTIBLE"],
            "member": 1, "figure": "value", "stored": 30.000_000_06, "again": 30.0,
        });
        assert_eq!(finding["differences"]["first_cell"], cell);
        let words = format!(
            "duration in X01_History[0, DP_SUSCEPTIBLE] of member 1, which is 30.00000006 as stored and 30.0 {side}"
        );
        assert_mentions(message(&finding), &[&words, "state outside its entities"]);
        assert_eq!(verified(&wrong, &format!("A {way} --members 2")).0, 0);
    }

    let rounded = forged(&whole, &first_sum("X01_History", 2, 30.000_000_02));
    assert_eq!(verified(&rounded, "A --plain").0, 0);
    assert_eq!(verified(&rounded, "A --replay").0, 1);
}

#[test]
fn another_build_means_that_the_model_has_changed() {
    let build = made_by(&format!("twinsim {}, build 0", env!("CARGO_PKG_VERSION")));
    let wrong = forged(
        &healthy("", &[]),
        &(build + &first_sum("X01_History", 1, 1.0)),
    );
    let (code, finding) = verified(&wrong, "A --plain");
    assert_eq!((code, &finding["verdict"]), (1, &json!("differs")));
    assert_mentions(message(&finding), &["the model's code has changed"]);
}

#[test]
fn the_first_row_is_named_with_both_values() {
    let whole = healthy(MICRODATA, &["--threads", "1"]);
    let of_member_1 = "FROM twinsim_spells_1 WHERE member_id = 2";
    let key: i64 = whole.value(&format!("SELECT max(entity_key) {of_member_1}"));
    let host = format!("WHERE member_id = 2 AND entity_key = {key}");
    let stranger = "INSERT INTO twinsim_spells_1 VALUES (2, 999, 2, 3, 0, -1, NULL)";
    for (change, key, time, [attribute, stored, again]) in [
        (
            format!("UPDATE twinsim_spells_1 SET v0 = -1.0000000000000002 {host}"),
            key,
            0.0,
            [
                Some("age_infected"),
                Some("-1.0000000000000002"),
                Some("-1"),
            ],
        ),
        (
            format!("UPDATE twinsim_spells_1 SET birth = 0.5 {host}"),
            key,
            0.0,
            [Some("birth_time"), Some("0.5"), Some("0")],
        ),
        (
            format!("UPDATE twinsim_spells_1 SET last = 2 {host}"),
            key,
            3.0,
            [None, None, Some("present")],
        ),
        (
            format!("DELETE FROM twinsim_spells_1 {host}"),
            key,
            0.0,
            [None, None, Some("present")],
        ),
        (stranger.into(), 999, 2.0, [None, Some("present"), None]),
    ] {
        let (code, finding) = verified(&forged(&whole, &change), "A --plain");
        let row = json!({
            "entity": "Host", "entity_key": key, "entity_id": null, "member": 1, "time": time,
            "event": "snapshot", "attribute": attribute, "stored": stored, "again": again,
        });
        assert_eq!((code, &finding["differences"]["first_row"]), (1, &row));
        let words = format!("Host {key} in member 1 at time {time}");
        assert_mentions(message(&finding), &[&words]);
    }
}

#[test]
fn a_single_row_is_named_by_its_reason_and_an_entity_by_its_id() {
    let sandbox = Sandbox::new();
    sandbox.ok(&["run", &in_repository("tests/fixtures/format-1/cases.ini")]);
    let key: i64 = sandbox.value("SELECT min(entity_key) FROM twinsim_rows_1 WHERE member_id = 1");
    let moved =
        format!("UPDATE twinsim_rows_1 SET time = 0.5 WHERE member_id = 1 AND entity_key = {key}");
    let (_, finding) = verified(&forged(&sandbox, &moved), "Cases --replay");
    let words = "at time 0.5 (exit), whose time is 0.5 as stored and 100 in the replay";
    assert_mentions(message(&finding), &[words]);

    let sandbox = Sandbox::new();
    sandbox.write("people.csv", "id,sex,age,region\nH7_1,MALE,40.5,NORTH\n");
    let scenario = "[OpenM]\nRunName = A\n[Model]\nName = Population\n[Parameter]\n\
                    StartingPopulation = people.csv\nSimulationEnd = 0\n\
                    [Microdata]\nToDb = yes\nPerson = region";
    sandbox.write("a.ini", scenario).ok(&["run", "a.ini"]);
    let wrong = forged(&sandbox, "UPDATE twinsim_spells_1 SET v0 = 2");
    let words = "Person H7_1 in member 0 at time 0 (snapshot), whose region is SOUTH as stored and \
                 NORTH the plain way";
    assert_mentions(message(&verified(&wrong, "A --plain").1), &[words]);
}

#[test]
fn a_row_is_found_past_the_first_range_of_keys() {
    let sandbox = Sandbox::new();
    let scenario = "[OpenM]\nRunName = A\n[Model]\nName = Population\n[Parameter]\n\
                    SimulationEnd = 0\nCopiedPeople = 101000\n[Microdata]\nToDb = yes\nPerson = births";
    sandbox.write("a.ini", scenario).ok(&["run", "a.ini"]);
    // SQLite sees the highest keys as negative.
    let key: i64 = sandbox.value(
        "SELECT coalesce(max(entity_key) FILTER (WHERE entity_key < 0), max(entity_key)) FROM Person",
    );
    let change = format!("UPDATE twinsim_spells_1 SET v0 = 7 WHERE entity_key = {key}");
    let (_, finding) = verified(&forged(&sandbox, &change), "A --plain");
    let words = format!(
        "Person {} in member 0 at time 0 (snapshot), whose births is 7 as stored and 0 the plain way",
        key.cast_unsigned()
    );
    assert_mentions(message(&finding), &[&words]);
}

#[test]
fn what_was_not_compared_is_said() {
    let to_csv = "[Microdata]\nToDb = no\nToCsv = yes\nHost = age_infected\n";
    let (code, finding) = verified(&healthy(to_csv, &[]), "A --plain");
    assert_eq!((code, &finding["checked"]), (0, &json!(["tables"])));
    assert_mentions(
        message(&finding),
        &["CSV files alone, and were not compared"],
    );

    let no_tables =
        format!("{to_csv}[Tables]\nSuppress = X01_History, X02_Host_Events, X03_Ticker_Events");
    let empty = healthy(&no_tables, &[]);
    for (way, expected) in [("A --plain", 1), ("A --replay", 0)] {
        let (code, finding) = verified(&empty, way);
        assert_eq!(code, expected);
        assert_mentions(message(&finding), &["nothing was compared"]);
    }
}

/// State outside the entities.
static STARTS: AtomicU32 = AtomicU32::new(0);

#[model(entities(Ticket), start = start, tables = tables, end = 1)]
struct Forgetful {
    /// The numbers begin again after this many starts
    #[parameter(default = 100)]
    period: u32,
}

#[entity]
struct Ticket {
    number: u32,
}

fn start(model: Forgetful) {
    Ticket::create_with_key(model, 4).set_number(STARTS.fetch_add(1, Relaxed) % model.period());
}

fn tables(tables: &mut Tables) {
    let numbers = entries().sum_of(Ticket::NUMBER);
    tables.of::<Ticket>("Tickets").measure("numbers", numbers);
}

#[test]
fn a_modellers_test_is_told_what_differs_and_why() {
    let error = verify_plain::<Forgetful>(&["Microdata.Ticket=number"]).unwrap_err();
    assert_mentions(
        &error.to_string(),
        &[
            "numbers in Tickets of member 0, which is 0.0 the fast way and 1.0 the plain way",
            "Ticket 4 in member 0 at time 0 (snapshot), whose number is",
            "state outside its entities",
        ],
    );

    // The first and third runs, which are the fast ones, now agree, as under a faulty shortcut.
    let error = verify_plain::<Forgetful>(&["Parameter.Period=2"]).unwrap_err();
    assert_mentions(
        &error.to_string(),
        &["a fault in twinsim's shortcuts; please report it"],
    );

    let error = verify_plain::<Forgetful>(&["Tables.Suppress=Tickets"]).unwrap_err();
    assert_mentions(&error.to_string(), &["nothing was compared"]);
}
