//! Commands, flags, scenario keys, JSON fields and CSV columns, as a user's script has them.
//!
//! The figures are those of OpenM++'s runs of the published pair.

use serde_json::json;

use crate::support::{Sandbox, assert_mentions, in_repository};

/// A sandbox with the published runs Base and Variant.
pub(crate) fn published_pair() -> Sandbox {
    let sandbox = Sandbox::new();
    for (name, prevalence) in [("Base", "0.1000"), ("Variant", "0.1001")] {
        let scenario = format!(
            "[OpenM]\nRunName = {name}\n[Parameter]\nInitialDiseasePrevalence = {prevalence}\n\
             [Microdata]\nToDb = yes\nHost = report_time, disease_phase, history_hash\n"
        );
        sandbox.write(&format!("{name}.ini"), scenario);
    }
    sandbox.ok(&["run", "Base.ini", "Variant.ini"]);
    sandbox
}

fn words(command: &str) -> Vec<&str> {
    command.split_whitespace().collect()
}

/// Commands, each with places in its JSON and the fields that the object there has.
const FIELDS: &[(&str, &[(&str, &str)])] = &[
    (
        "runs",
        &[(
            "/0",
            "run_name model status members members_done seed generator seeding streams \
        version started finished seconds branch_from branch_time description message replacing",
        )],
    ),
    (
        "describe IDMM",
        &[
            (
                "",
                "name description case_based default_seeding default_streams",
            ),
            (
                "/parameters/0",
                "name description type default min max above dimensions",
            ),
            ("/entities/1", "name description sets"),
            ("/entities/1/attributes/0", "name description type internal"),
            (
                "/entities/1/links/0",
                "name description many reverse target",
            ),
            ("/events/0", "name description entity priority"),
            ("/streams/0", "name description entity normal number"),
            ("/tables/0", "name description entity dimensions measures"),
            ("/types/0", "name items"),
        ],
    ),
    (
        "compare Base Variant --cross disease_phase --at 50 --entity Host",
        &[
            ("", "base variant model members warnings settings"),
            ("/parameters/0", "name base variant"),
            ("/microdata/0", "entity cross_report_time has_single_rows"),
            (
                "/microdata/0/coherence/0",
                "report_time in_both only_base only_variant identical coherent",
            ),
            (
                "/microdata/0/entities",
                "in_both only_base only_variant never_differ",
            ),
            (
                "/microdata/0/attributes/0",
                "name entities in_first_difference in_crossed_rows first_report_time",
            ),
            (
                "/microdata/0/first_differences/0",
                "report_time values row_count only_base only_variant",
            ),
            (
                "/microdata/0/earliest/0",
                "report_time member entity_key cause attributes",
            ),
            ("/microdata/0/cross_tables/0", "attribute items counts"),
            ("/tables/0/dimensions/0", "name labels numeric"),
            (
                "/tables/0/measures/0/cells/0",
                "base variant difference standard_error low_95 high_95 unpaired_factor",
            ),
        ],
    ),
    (
        "resources Base --population 1000000 --threads 4",
        &[
            (
                "",
                "run model members largest_member total_bytes member_bytes boundaries events_per_second",
            ),
            ("/memory/0", "category bytes"),
            (
                "/entities/1",
                "name created most_living bytes bytes_per_entity storage_efficiency links sets",
            ),
            ("/entities/1/sorts/0", "sort count bytes"),
            ("/entities/1/parts/0", "name sort bytes"),
            (
                "/entities/1/streams",
                "mode count normal bytes_per_entity bytes_over_global",
            ),
            (
                "/events/0",
                "name entity times_computed censored occurrences most_queued",
            ),
            ("/tables/0", "name cells statistics bytes"),
            ("/seconds", "start events finish whole_run"),
            ("/forecasts/0", "population threads bytes"),
        ],
    ),
    (
        "explain Base Variant --entity 2013 --kind Host --member 0",
        &[
            (
                "",
                "base variant model member checked warnings parameters settings summary entities \
            differing real noise roots",
            ),
            ("/causes/0", "cause entities noise"),
            (
                "/noise_sources/0",
                "source stream mode since entities remedy",
            ),
            (
                "/chain/0",
                "entity entity_key case time event cause noise source_entity source_key parameter \
            stream draw draw_between out_of_step_since base_input variant_input differs_in base variant text",
            ),
        ],
    ),
    (
        "audit Base --member 0",
        &[
            (
                "",
                "run generator seeding members streams draws identical_pairs reused_draws overlap_bound \
            log10_overlap_bound change_generator advice",
            ),
            ("/by_stream/0", "name number mode streams draws longest"),
        ],
    ),
    (
        "audit Base Variant",
        &[(
            "",
            "runs streams shared_streams shared_local_streams expected_by_chance \
        same_seed independent advice",
        )],
    ),
    (
        "random list",
        &[(
            "/0",
            "name period_log2 local_stream_bytes counter_based raw_min raw_max description",
        )],
    ),
];

/// Commands, and how the header of their CSV begins.
const COLUMNS: &[(&str, &str)] = &[
    ("runs --format csv", "run_name,model,status,members"),
    (
        "export Base --table X01_History",
        "report_time,disease_phase,duration",
    ),
    (
        "export Base --table X03_Ticker_Events --standard-errors",
        "report_time,count,count_se",
    ),
    (
        "export Base --table X03_Ticker_Events --by-member",
        "member,report_time,count",
    ),
    (
        "export Base --microdata Host --event-column --format csv",
        "member,entity_key,event,report_time,disease_phase,history_hash",
    ),
    (
        "compare Base Variant --format csv",
        "report_time,in_both,only_base,only_variant,identical,coherent",
    ),
    (
        "compare Base Variant --table X01_History --format csv",
        "report_time,disease_phase,measure,base,variant,difference,standard_error,low_95,high_95,unpaired_factor",
    ),
    (
        "explain Base Variant --format csv",
        "entity,entity_key,case,time,event,cause,noise",
    ),
];

#[test]
fn reports_keep_their_fields_columns_and_figures() {
    let sandbox = published_pair();
    let json = |command: &str| {
        sandbox
            .ok(&words(&format!("{command} --format json")))
            .json()
    };
    for (command, objects) in FIELDS {
        let report = json(command);
        for (place, fields) in *objects {
            for field in words(fields) {
                let pointer = format!("{place}/{field}");
                assert!(report.pointer(&pointer).is_some(), "{command}: {pointer}");
            }
        }
    }
    for (command, header) in COLUMNS {
        let found = sandbox.ok(&words(command)).csv()[0].join(",");
        assert!(found.starts_with(header), "{command}: {found}");
    }

    let compared = json("compare Base Variant --on history_hash");
    assert_eq!(compared["microdata"][0]["coherence"][100]["coherent"], 4491);
    let explained = json("explain Base Variant");
    assert_eq!(
        explained["differences"].as_array().unwrap().len(),
        5000 - 4491
    );
    let times = explained["roots"]
        .as_array()
        .unwrap()
        .iter()
        .map(|root| &root["time"]);
    assert_eq!(times.collect::<Vec<_>>(), [&json!(0.0); 2]);
}

#[test]
fn a_study_can_be_split_branched_swept_and_written_out() {
    let sandbox = Sandbox::new();
    sandbox.write("notes.md", "Notes").write(
        "study.ini",
        "[Model]\nName = IDMM\n[OpenM]\nRunName = Study\nSubValues = 2\nThreads = 1\n\
         LogFilePath = study.log\n[EN]\nRunDescription = A study\nRunNotesPath = notes.md\n\
         [Parameter]\nNumberOfHosts = 30\nSimulationEnd = 8\n\
         [Random]\nStreams = keyed\nStreams.Ticker = global\nGenerator = philox4x32\nSeeding = mixed\n\
         [Microdata]\nToDb = yes\nHost = disease_phase\n[Tables]\nSuppress = X03_Ticker_Events\n\
         [Report]\nResourceUse = yes\n[Checkpoint]\nSaveAt = 4\n",
    );
    let tiny = in_repository("tests/fixtures/format-1/base.ini");
    sandbox.write("tiny.ini", std::fs::read(tiny).unwrap());
    for command in [
        "run study.ini --members 0-0 --db part.sqlite",
        "merge part.sqlite",
        "run study.ini --resume --threads 2",
        "run --set OpenM.RunName=Branch --set Checkpoint.From=Study --set Checkpoint.Time=4 \
         --set Parameter.TransmissionEfficiency=0.9",
        "-ini tiny.ini -Sweep.TransmissionEfficiency 0.5 -db twinsim.sqlite",
        "run tiny.ini --replace --set EventTrace.ReportStyle=csv --set Microdata.ToCsv=yes",
        "export Base --parameters --out parameters",
        "-p parameters -OpenM.RunName Copy -OpenM.BaseRunName Base",
        "export Study --microdata Host --format parquet --out hosts.parquet",
        "compare Study Branch --first-differences first.csv --out compared",
        "explain Study Branch --out explained",
        "resources Study --out resources",
        "delete Copy",
        "new flu",
    ] {
        sandbox.ok(&words(command));
    }
    let runs = sandbox.rows("SELECT run_name FROM runs WHERE status = 'complete' ORDER BY 1");
    let expected = ["Base", "Base_TransmissionEfficiency_0.5", "Branch", "Study"];
    assert_eq!(runs.concat(), expected);
    let files = "study.log IDMM.trace.txt IDMM.Host.microdata.csv parameters/NumberOfHosts.csv \
        hosts.parquet compared/index.html explained/index.html resources/index.html flu/src/model.rs";
    for file in words(files) {
        assert!(sandbox.path(file).is_file(), "{file}");
    }
    let header = "entity,member,entity_key,report_time,cause,attributes";
    assert!(sandbox.read("first.csv").starts_with(header));
    assert_mentions(&sandbox.fails(&["run", "study.ini"]), &["Study"]);
}

#[test]
fn generators_draw_on_the_command_line() {
    let sandbox = Sandbox::new();
    for (flags, first) in [
        ("--generator mt19937 --seed 5489 --raw", 3_499_211_612.0),
        ("--as python --seed 42", 0.6394267984578837),
        ("--distribution normal(3,0)", 3.0),
    ] {
        let printed = sandbox.ok(&words(&format!("random draw --count 1 {flags}")));
        assert_eq!(printed.stdout.trim().parse(), Ok(first), "{flags}");
    }
}
