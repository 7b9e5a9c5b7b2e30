//! The commands, flags, scenario keys, JSON fields and view columns that 0.2.0 added.

use serde_json::{Value, json};

use crate::support::{Printed, Sandbox, assert_mentions, in_repository};

const SMALL: &str = "[OpenM]\nRunName = S\nSubValues = 2\n\
                     [Parameter]\nNumberOfHosts = 30\nSimulationEnd = 3\n";

fn ok(sandbox: &Sandbox, command: &str) -> Printed {
    sandbox.ok(&Vec::from_iter(command.split_whitespace()))
}

#[track_caller]
fn assert_has(report: &Value, pointers: &str) {
    for pointer in pointers.split_whitespace() {
        assert!(report.pointer(pointer).is_some(), "{pointer}");
    }
}

#[test]
fn a_design_and_a_grid_make_runs_that_a_script_can_read() {
    let sandbox = Sandbox::new();
    let design = "[Design]\nFile = d.csv\n[Grid]\nTransmissionEfficiency = 0, 0.5\n";
    sandbox.write("s.ini", format!("{SMALL}{design}"));
    sandbox.write("d.csv", "RunName,InitialDiseasePrevalence\nNone,0\n");
    let unstored = ok(&sandbox, "run s.ini --format json --no-store").json();
    assert!(!sandbox.path("twinsim.sqlite").exists());
    let command = "run s.ini --format json --tables --set Report.ResourceUse=yes";
    let run = &ok(&sandbox, command).json()["runs"][1];
    let expected = json!({
        "run_name": "None_TransmissionEfficiency_0.5", "model": "IDMM", "members": 2,
        "status": "complete", "message": null, "warnings": [],
        "design": {"InitialDiseasePrevalence": 0.0, "TransmissionEfficiency": 0.5},
        "tables": unstored["runs"][1]["tables"],
    });
    for (field, value) in expected.as_object().unwrap() {
        assert_eq!(run.get(field), Some(value), "{field}");
    }
    assert_has(run, "/resources/total_bytes /resources/warnings");

    // With nobody infected, all 30 hosts spend the first day susceptible.
    let first = json!({"report_time": 0, "disease_phase": "DP_SUSCEPTIBLE", "duration": 30.0});
    assert_eq!(run["tables"]["X01_History"][0], first);
    let export = "export None_TransmissionEfficiency_0 --table X01_History --pooled --format json";
    assert_eq!(ok(&sandbox, export).json()[0], first);

    let verified = ok(&sandbox, "verify --format json").json();
    assert_has(&verified, "/file /runs/1/run_name /runs/1/message");
    assert_eq!(verified["runs"][1]["verdict"], "whole");
    let replay = "verify None_TransmissionEfficiency_0.5 --replay --format json";
    let replayed = ok(&sandbox, replay).json();
    assert_eq!(replayed["runs"][0]["verdict"], "confirmed");
    let compare = "compare None_TransmissionEfficiency_0 None_TransmissionEfficiency_0.5";
    let compared = ok(&sandbox, &format!("{compare} --format json")).json();
    assert_has(&compared, "/notes");
}

#[test]
fn files_are_read_by_named_dimensions_and_runs_keep_their_coupling_and_warnings() {
    let sandbox = Sandbox::new();
    let book = in_repository("tests/fixtures/layouts/book.xlsx");
    let people: String = (0..200)
        .map(|id| format!("p{id},MALE,{},NORTH,NA,2\n", 20 + id % 40))
        .collect();
    let header = "id,sex,age,region,mother_id,weight";
    sandbox.write("people.csv", format!("{header}\n{people}"));
    sandbox.write("births.csv", "year,count\n0,0\n");
    sandbox.write(
        "arrivals.txt",
        "Year region Men Total\n2019 NORTH 1 2\n2020 SOUTH 3 4\n2020 NORTH 5 6\n2020 CENTRE 7 8\n",
    );
    let scenario = format!(
        "[Model]\nName = Population\n[OpenM]\nRunName = P\n[Random]\nCoupling = integrated\n\
         [Parameter]\nSimulationEnd = 1\nStartingPopulation = people.csv\nUseWeights = yes\n\
         BirthTargets = births.csv\nMoveRate = {book}\nMoveRate.Sheet = MoveRate\n\
         ImmigrationRate = arrivals.txt\nImmigrationRate.Year = 2020\n\
         ImmigrationRate.Column = Total\nImmigrationRate.Scale = 0.5\n\
         [Microdata]\nPerson = region\n"
    );
    sandbox.write("p.ini", scenario);
    // Ages that are all whole are doubtful.
    assert_mentions(&sandbox.fails(&["run", "p.ini", "--strict"]), &["whole"]);
    ok(&sandbox, "run p.ini --replace");
    for (query, answer) in [
        ("SELECT coupling, warnings > '' FROM runs", "integrated,1"),
        (
            "SELECT number_value FROM parameters WHERE parameter = 'ImmigrationRate' ORDER BY 1",
            "2.0,3.0,4.0",
        ),
        (
            "SELECT DISTINCT text_value, number_value FROM parameters WHERE cell LIKE '%.sex'",
            "MALE,",
        ),
        ("SELECT count(DISTINCT id) FROM Person", "200"),
    ] {
        assert_eq!(sandbox.rows(query).concat().join(","), answer, "{query}");
    }
    let runs = ok(&sandbox, "runs --format json").json();
    assert_has(&runs, "/0/coupling /0/warnings/0");
    let described = ok(&sandbox, "describe Population --format json").json();
    let mut parameters = described["parameters"].as_array().unwrap().iter();
    let moves = parameters.find(|found| found["name"] == "MoveRate");
    assert_eq!(moves.unwrap()["dimension_names"], json!(["from", "to"]));
    let export = "export P --parameters --dimension-names --out out";
    ok(&sandbox, export);
    assert_mentions(&sandbox.read("out/MoveRate.csv"), &["from,to,param_value"]);
}

#[test]
fn exits_say_who_was_there_at_the_end() {
    let sandbox = Sandbox::new();
    let run = "run --set Model.Name=RiskPaths --set OpenM.RunName=R --set Microdata.Person=age";
    ok(
        &sandbox,
        &format!("{run} --set Parameter.SimulationCases=3"),
    );
    // In RiskPaths everyone dies.
    let exits = sandbox.rows("SELECT event, at_end FROM Person");
    assert_eq!(exits, [["exit", "0"]; 3]);
    let exported = ok(&sandbox, "export R --microdata Person --event-column").csv();
    assert!(exported[0].contains(&"at_end".into()));
}

#[test]
fn new_models_are_described_and_a_crate_starts_from_either_template() {
    let sandbox = Sandbox::new();
    for (model, template) in [("OzProjX", "cohort"), ("THIM", "sir")] {
        assert_has(
            &ok(&sandbox, &format!("describe {model} --format json")).json(),
            "/events/0/hazard /parameters/0/group /tables/0/group /tables/0/labels",
        );
        ok(&sandbox, &format!("new {model} --template {template}"));
        assert!(sandbox.path(model).join("src/model.rs").is_file());
    }
}

#[test]
fn many_runs_are_compared_with_one_base() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "s.ini",
        format!("{SMALL}[Sweep]\nInitialDiseasePrevalence = 0, 1\n"),
    );
    ok(&sandbox, "run s.ini");
    let command = "compare S S_* --cell X01_History.duration[0,DP_SUSCEPTIBLE] --precision 5%";
    let study = ok(&sandbox, &format!("{command} --format json")).json();
    assert_has(&study, "/base /model /precision/percent /cells/0");
    assert_has(
        &study["variants"][1],
        "/variant /members /warnings /coherence /changes/0/name",
    );
    // With nobody infected, all 30 hosts spend the first period susceptible.
    assert_eq!(study["variants"][0]["cells"][0]["variant"], 30.0);
    let columns = "run_name changes cell base variant difference standard_error low_95 high_95 \
                   unpaired_factor members_needed";
    assert!(
        ok(&sandbox, &format!("{command} --format csv")).csv()[0]
            .join(" ")
            .starts_with(columns)
    );
}

#[test]
fn serve_keeps_its_flags() {
    assert_mentions(
        &ok(&Sandbox::new(), "serve --help").stdout,
        &["--port <N>", "--no-open", "--db"],
    );
}
