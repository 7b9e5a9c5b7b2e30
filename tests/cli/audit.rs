//! `audit`, and the note on runs that share their streams.

use serde_json::Value;
use twinsim_random::{GeneratorKind, Seeding, StreamFamily};

use crate::support::{Sandbox, assert_mentions};

/// Stores a run with these `Section.Key=value` settings, and gives its notes.
pub(crate) fn run(sandbox: &Sandbox, name: &str, settings: &str) -> String {
    let name = format!("OpenM.RunName={name}");
    let settings = settings.split_whitespace().chain([name.as_str()]);
    let arguments: Vec<&str> = ["run"]
        .into_iter()
        .chain(settings.flat_map(|each| ["--set", each]))
        .collect();
    sandbox.ok(&arguments).stderr
}

fn audit(sandbox: &Sandbox, arguments: &[&str]) -> Value {
    sandbox
        .ok(&[&["audit", "--format", "json"], arguments].concat())
        .json()
}

const START_ONLY: &str = "Parameter.SimulationEnd=0";

/// Where each stream of a run of IDMM's first member starts, by OpenM++'s definition.
fn local_starts(seed: u64, hosts: u64) -> Vec<u32> {
    let family = StreamFamily::new(GeneratorKind::Mcg, Seeding::Crc64, seed, 0).unwrap();
    let numbers = [1, 2, 4, 6, 7, 8, 9, 10, 11, 12];
    let keys = 2..hosts + 2;
    keys.flat_map(|key| numbers.map(|number| family.local_mcg_start(number, key)))
        .collect()
}

#[test]
fn identical_streams_are_counted_whether_or_not_they_drew() {
    let sandbox = Sandbox::new();
    run(
        &sandbox,
        "Large",
        &format!("{START_ONLY} Parameter.NumberOfHosts=30000"),
    );
    let mut starts = local_starts(1, 30_000);
    starts.sort_unstable();
    let pairs: usize = starts
        .chunk_by(u32::eq)
        .map(|same| same.len() * (same.len() - 1) / 2)
        .sum();
    assert!(pairs > 0);

    let report = audit(&sandbox, &["Large"]);
    assert_eq!(report["identical_pairs"], pairs);
    assert_eq!(report["streams"], 300_002);
    assert_eq!(report["change_generator"], false);
    let text = sandbox.ok(&["audit", "Large"]).stdout;
    assert_mentions(
        &text,
        &["300,002 streams", "no need to change the generator"],
    );
}

#[test]
fn reused_draws_are_as_many_as_random_stretches_of_the_cycle_give() {
    let sandbox = Sandbox::new();
    run(&sandbox, "Base", "");
    let report = audit(&sandbox, &["Base"]);
    let streams = report["by_stream"].as_array().unwrap();
    let draws_of = |mode: &str| -> f64 {
        let streams = streams.iter().filter(|stream| stream["mode"] == mode);
        streams
            .map(|stream| stream["draws"].as_f64().unwrap())
            .sum()
    };
    // One draw a host for the first infections, and four for its contacts.
    assert_eq!(draws_of("global"), 25_000.0);
    let expected = draws_of("local").powi(2) / 2.0 / 2_147_483_646.0;
    let ratio = report["reused_draws"].as_f64().unwrap() / expected;
    assert!((0.3..2.5).contains(&ratio), "{report}");
}

#[test]
fn a_long_period_gets_a_bound() {
    let sandbox = Sandbox::new();
    run(
        &sandbox,
        "Taus",
        "Random.Generator=taus Parameter.NumberOfHosts=100 OpenM.SubValues=2",
    );
    let report = audit(&sandbox, &["Taus", "--member", "1"]);
    assert_eq!(report["streams"], 1002);
    assert_eq!(report["identical_pairs"], 0);
    // The longest stream is the global one that picks four contacts for each host.
    let expected = 1002.0 * 1002.0 * 400.0 / 2_f64.powi(88);
    assert!(
        (report["overlap_bound"].as_f64().unwrap() / expected - 1.0).abs() < 1e-9,
        "{report}"
    );
    assert_eq!(audit(&sandbox, &["Taus"])["streams"], 2004);
    assert_mentions(
        &sandbox.fails(&["audit", "Taus", "--member", "2"]),
        &["0-1"],
    );
}

#[test]
fn two_seeds_share_their_local_streams_only_under_crc64() {
    let sandbox = Sandbox::new();
    let store = |name, settings| run(&sandbox, name, &format!("{START_ONLY} {settings}"));
    let is_silent = |notes: String| !notes.contains("shares");
    assert!(is_silent(store("One", "")));
    assert!(is_silent(store(
        "Variant",
        "Parameter.TransmissionEfficiency=0.2"
    )));
    let notes = store("Two", "Parameter.SimulationSeed=2");
    assert_mentions(
        &notes,
        &[
            "'Two' (seed 2) shares its local streams",
            "members",
            "mixed",
        ],
    );
    assert!(is_silent(store("Far", "Parameter.SimulationSeed=1000000")));
    assert!(is_silent(store(
        "Global",
        "Parameter.SimulationSeed=3 Random.Streams=global"
    )));
    assert!(is_silent(store("MixedOne", "Random.Seeding=mixed")));
    assert!(is_silent(store(
        "MixedTwo",
        "Random.Seeding=mixed Parameter.SimulationSeed=2"
    )));

    let shuffled = audit(&sandbox, &["One", "Two"]);
    assert_eq!(shuffled["shared_streams"], 10 * 4996);
    assert_eq!(shuffled["independent"], false);
    let paired = audit(&sandbox, &["One", "Variant"]);
    assert_eq!(paired["shared_streams"], 50_002);
    assert_eq!(paired["same_seed"], true);
    for apart in [["One", "Far"], ["MixedOne", "MixedTwo"]] {
        let report = audit(&sandbox, &apart);
        assert!(report["shared_streams"].as_u64().unwrap() < 10, "{report}");
        assert_eq!(report["independent"], true);
    }
    assert_mentions(
        &sandbox.ok(&["audit", "One", "Two"]).stdout,
        &["49,960", "mixed"],
    );
}

#[test]
fn the_note_knows_that_members_interleave_their_keys() {
    let sandbox = Sandbox::new();
    for (seed, shares) in [(1, false), (2, false), (5, true)] {
        let settings = format!(
            "{START_ONLY} Parameter.NumberOfHosts=100 OpenM.SubValues=4 Parameter.SimulationSeed={seed}"
        );
        let name = format!("Seed{seed}");
        assert_eq!(
            run(&sandbox, &name, &settings).contains("shares"),
            shares,
            "{seed}"
        );
        if seed > 1 {
            let shared = audit(&sandbox, &["Seed1", &name])["shared_streams"].as_u64();
            assert_eq!(shared > Some(10), shares, "{seed}");
        }
    }
}

#[test]
fn seeds_in_a_small_proportion_are_not_independent_under_crc64() {
    let sandbox = Sandbox::new();
    let store = |seeding: &str, seed: u32| {
        let settings = format!(
            "Model.Name=RiskPaths Parameter.SimulationCases=50 Random.Seeding={seeding} Parameter.SimulationSeed={seed}"
        );
        run(&sandbox, &format!("{seeding}{seed}"), &settings)
    };
    for (seeding, seed, is_related) in [
        ("crc64", 2, false),
        ("crc64", 3, true),
        ("crc64", 4567, false),
        ("mixed", 2, false),
        ("mixed", 3, false),
    ] {
        let notes = store(seeding, seed);
        assert_eq!(notes.contains("as 3 to 2"), is_related, "{notes}");
        if seed > 2 {
            let report = audit(
                &sandbox,
                &[&format!("{seeding}2"), &format!("{seeding}{seed}")],
            );
            assert_eq!(report["independent"], !is_related, "{report}");
            assert_eq!(report["proportional_streams"] != 0, is_related);
        }
    }
    let report = sandbox.ok(&["audit", "crc642", "crc643"]).stdout;
    assert_mentions(&report.replace('\n', " "), &["correlate at 0.17", "mixed"]);
}

#[test]
fn a_run_that_drew_too_much_for_its_generator_keeps_a_warning() {
    let original = Sandbox::new();
    original.ok(&[
        "run",
        "--set",
        "Model.Name=SickSicker",
        "--set",
        "Parameter.SimulationCases=50",
        "--set",
        "OpenM.RunName=Large",
    ]);
    let counted = original.value::<i64>("SELECT resources ->> '$.draws.local' FROM twinsim_member");
    assert_eq!(
        original.ok(&["audit", "Large", "--format", "json"]).json()["draws"],
        counted
    );
    assert_eq!(
        original.value::<Option<String>>("SELECT warnings FROM runs"),
        None
    );
    let large = crate::forgery::forged(
        &original,
        "UPDATE twinsim_member SET resources = json_set(resources, '$.draws.local', 86000000)",
    );
    let warning = large.value::<String>("SELECT warnings FROM runs");
    assert_mentions(
        &warning,
        &[
            "about 2.0% of its 86,000,000 draws",
            "[Random] Generator = philox4x32",
        ],
    );
    assert_mentions(
        &large.ok(&["export", "Large", "--table", "Outcomes"]).stderr,
        &[&warning],
    );
}
