//! The event trace.

use std::collections::{BTreeMap, BTreeSet};

use crate::support::{Sandbox, assert_mentions, parse_csv};

const HOSTS: &str = "[Parameter]\nNumberOfHosts = 20\nSimulationEnd = 12\n\
    InitialDiseasePrevalence = 0.3\n[Microdata]\nToDb = yes\n\
    Host = report_time, disease_phase, history_hash\n";
const WOMEN: &str = "[Model]\nName = RiskPaths\n[Parameter]\nSimulationCases = 20\n";

type Line = BTreeMap<String, String>;

/// The lines of a trace with these keys.
fn trace(scenario: &str, keys: &str) -> Vec<Line> {
    let sandbox = Sandbox::new();
    let to = "[OpenM]\nTraceToConsole = yes\n[EventTrace]\nReportStyle = csv";
    sandbox.write("s.ini", format!("{scenario}{to}\n{keys}\n"));
    let csv = sandbox.ok(&["run", "s.ini"]).csv();
    let line = |row: &Vec<String>| csv[0].iter().cloned().zip(row.iter().cloned()).collect();
    csv[1..].iter().map(line).collect()
}

fn distinct<'a>(lines: &'a [Line], column: &str) -> Vec<&'a str> {
    let values = lines.iter().map(|line| line[column].as_str());
    values.collect::<BTreeSet<_>>().into_iter().collect()
}

fn number(line: &Line, column: &str) -> f64 {
    line[column].parse().unwrap()
}

#[test]
fn tracing_changes_no_result_and_shows_every_event() {
    let sandbox = Sandbox::new();
    sandbox.write("plain.ini", HOSTS);
    sandbox.write(
        "traced.ini",
        format!("{HOSTS}[EventTrace]\nReportStyle = csv\n"),
    );
    sandbox.ok(&["run", "plain.ini", "--set", "OpenM.RunName=Plain"]);
    sandbox.ok(&["run", "traced.ini", "--set", "OpenM.RunName=Traced"]);
    for what in [["--microdata", "Host"], ["--table", "X01_History"]] {
        let export = |run| sandbox.ok(&["export", run, what[0], what[1]]).stdout;
        assert_eq!(export("Plain"), export("Traced"));
    }
    let lines = parse_csv(&sandbox.read("IDMM.trace.txt"));
    let events = lines
        .iter()
        .filter(|line| line[4] == "Host" && line[8] == "event");
    let counted: f64 =
        sandbox.value("SELECT sum(count) FROM X02_Host_Events WHERE run_name = 'Plain'");
    assert_eq!(events.count() as f64, counted);
}

#[test]
fn draws_are_those_of_the_published_streams() {
    let lines = trace(HOSTS, "SelectedEntities = 2\nMaximumTime = 0");
    let draw = lines
        .iter()
        .find(|line| line["name"] == "first_meeting")
        .unwrap();
    // OpenM++ starts stream 1 of the entity with key 2 at this state.
    let (modulus, state) = (2_147_483_647_u64, 979_838_255);
    assert_eq!(
        number(draw, "value"),
        (state * 1_187_848_453 % modulus) as f64 / modulus as f64
    );
    assert_eq!(distinct(&lines, "entity_key"), ["2"]);
    let picks = lines.iter().filter(|line| line["name"] == "first_contacts");
    assert_eq!(
        picks.count(),
        4,
        "a global stream's draws go with the entity they are for"
    );
}

#[test]
fn keys_choose_events_attributes_and_windows() {
    let quiet = "ShowEnterSimulation = no\nShowExitSimulation = no\nShowDraws = no\n";
    let keys = "SelectedEvents = DiseaseProgressionEvent\nShowQueuedEvents = yes\nMinimumTime = 5\nMaximumTime = 5";
    let lines = trace(HOSTS, &format!("{quiet}{keys}"));
    assert_eq!(distinct(&lines, "name"), ["DiseaseProgressionEvent"]);
    assert_eq!(distinct(&lines, "time"), ["5.0"]);
    assert_eq!(
        distinct(&lines, "value"),
        ["", "15"],
        "infectious from 5 for 10"
    );

    let keys = "ShowEvents = no\nShowAttributes = yes\nSelectedAttributes = disease_phase\nMinimumAttribute = 2";
    let lines = trace(HOSTS, &format!("{quiet}{keys}"));
    assert_eq!(distinct(&lines, "value"), ["DP_INFECTIOUS"]);
    assert_eq!(distinct(&lines, "old_value"), ["DP_LATENT"]);

    assert_eq!(
        distinct(&trace(HOSTS, "SelectedEntityKinds = Ticker"), "name"),
        ["", "TickEvent"]
    );
}

#[test]
fn linked_entities_come_along() {
    let all = trace(HOSTS, "ShowAttributes = yes\nMaximumTime = 0");
    let mut linked = BTreeSet::from(["5"]);
    for line in all.iter().filter(|line| line["trace"] == "link") {
        let ends = [line["entity_key"].as_str(), &line["value"]["Host ".len()..]];
        linked.extend(ends.iter().filter(|_| ends.contains(&"5")));
    }
    let lines = trace(HOSTS, "SelectedEntities = 5\nSelectLinkedEntities = yes");
    assert!(linked.len() > 2);
    assert_eq!(distinct(&lines, "entity_key"), Vec::from_iter(linked));
}

#[test]
fn cases_are_chosen_by_seed_and_lines_by_age() {
    // The second case of member 0 has the first multiplier as its seed.
    let keys = "SelectedCaseSeeds = 470583131\nMinimumAge = 20\nMaximumAge = 21\nShowSelfSchedulingEvents = yes";
    let lines = trace(WOMEN, keys);
    assert_eq!(distinct(&lines, "entity_key"), ["2"]);
    let ages = lines.iter().map(|line| number(line, "age"));
    assert_eq!(
        (ages.clone().reduce(f64::min), ages.reduce(f64::max)),
        (Some(20.0), Some(21.0))
    );
}

#[test]
fn runs_share_a_file_and_stop_at_the_most_lines() {
    let sandbox = Sandbox::new();
    for name in ["A", "B"] {
        let trace = format!("[OpenM]\nRunName = {name}\n[EventTrace]\nMaximumLines = 7\n");
        sandbox.write(&format!("{name}.ini"), format!("{HOSTS}{trace}"));
    }
    sandbox.write("IDMM.trace.txt", "an older trace\n");
    let printed = sandbox.ok(&["run", "A.ini", "B.ini"]);
    assert_mentions(&printed.stderr, &["traced 7 lines", "MaximumLines"]);
    let text = sandbox.read("IDMM.trace.txt");
    assert_eq!(text.lines().count(), 2 * (2 + 7), "{text}");
    assert_mentions(&text, &["# A, member 0", "# B, member 0", "Host 2"]);
}

#[test]
fn a_failed_run_is_traced_up_to_its_failure() {
    let sandbox = Sandbox::new();
    sandbox.write("people.csv", "id,sex,age,region,mother_id\n");
    let scenario = "[Model]\nName = Population\n[Parameter]\nStartingPopulation = people.csv\n";
    sandbox.write(
        "s.ini",
        format!("{scenario}CopiedPeople = 5\n[EventTrace]\nShowDraws = yes\n"),
    );
    assert_mentions(&sandbox.fails(&["run", "s.ini"]), &["nobody to copy"]);
    assert_mentions(
        &sandbox.read("Population.trace.txt"),
        &["failure", "nobody to copy"],
    );
}

#[test]
fn a_trace_never_overwrites_the_database() {
    let sandbox = Sandbox::new();
    let to = "[OpenM]\nTraceToFile = yes\nTraceFilePath = twinsim.sqlite\n";
    sandbox.write("s.ini", format!("{HOSTS}{to}"));
    assert_mentions(
        &sandbox.fails(&["run", "s.ini"]),
        &["is stored", "is the run database"],
    );
    assert_eq!(
        sandbox.value::<String>("SELECT status FROM runs"),
        "complete"
    );
}
