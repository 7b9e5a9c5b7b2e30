//! The choice of generator and seeding in scenarios, and the independence of members.

use std::collections::BTreeSet;

use crate::audit::run;
use crate::support::{DATABASE, Sandbox, assert_mentions};

fn numbers(sandbox: &Sandbox, sql: &str) -> Vec<f64> {
    sandbox
        .rows(sql)
        .iter()
        .map(|row| row[0].parse().unwrap())
        .collect()
}

fn mean_and_variance(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let squares = values.iter().map(|value| (value - mean) * (value - mean));
    (mean, squares.sum::<f64>() / (count - 1.0))
}

fn distinct(values: &[f64]) -> usize {
    values
        .iter()
        .map(|value| value.to_bits())
        .collect::<BTreeSet<_>>()
        .len()
}

#[test]
fn mixed_seeds_spread_as_theory_says() {
    const HOSTS: u32 = 100;
    let sandbox = Sandbox::new();
    let files: Vec<String> = (1..=200)
        .map(|seed| {
            let (file, name) = (
                format!("{seed}.ini"),
                format!("[OpenM]\nRunName = Seed{seed}"),
            );
            let parameters =
                format!("SimulationSeed = {seed}\nSimulationEnd = 0\nNumberOfHosts = {HOSTS}");
            let rest = "[Random]\nSeeding = mixed\n[Microdata]\nToDb = yes\nHost = z_score";
            sandbox.write(
                &file,
                format!("{name}\n[Parameter]\n{parameters}\n{rest}\n"),
            );
            file
        })
        .collect();
    let arguments = ["run"].into_iter().chain(files.iter().map(String::as_str));
    sandbox.ok(&arguments.collect::<Vec<_>>());

    let means = numbers(&sandbox, "SELECT avg(z_score) FROM Host GROUP BY run_name");
    assert_eq!(means.len(), 200);
    // The sample variance of 200 normal values has a relative standard error of 0.1.
    let ratio = mean_and_variance(&means).1 * f64::from(HOSTS);
    assert!((0.7..1.3).contains(&ratio), "{ratio}");
}

#[test]
fn mixed_seeding_takes_any_64_bit_seed() {
    let sandbox = Sandbox::new();
    for seed in [0, 1, 1 + (1 << 31), 1 + (1 << 32), u64::MAX] {
        let settings = format!("Random.Seeding=mixed Parameter.SimulationSeed={seed} {TINY}");
        run(&sandbox, &format!("Seed{seed}"), &settings);
    }
    assert_eq!(
        distinct(&numbers(
            &sandbox,
            "SELECT avg(z_score) FROM Host GROUP BY run_name"
        )),
        5
    );
}

const TINY: &str =
    "Parameter.NumberOfHosts=5 Parameter.SimulationEnd=0 Microdata.ToDb=yes Microdata.Host=z_score";

#[test]
fn every_one_of_250_members_differs_in_a_time_based_model() {
    let sandbox = Sandbox::new();
    run(
        &sandbox,
        "Many",
        &format!("OpenM.SubValues=250 Random.Streams=global {TINY}"),
    );
    assert_eq!(
        distinct(&numbers(
            &sandbox,
            "SELECT avg(z_score) FROM Host GROUP BY member"
        )),
        250
    );
}

#[test]
fn every_one_of_250_members_differs_in_a_case_based_model() {
    let sandbox = Sandbox::new();
    run(
        &sandbox,
        "Many",
        "Model.Name=RiskPaths OpenM.SubValues=250 Parameter.SimulationCases=5000",
    );
    let database = twinsim_store::Database::open(sandbox.path(DATABASE)).unwrap();
    let members = database.members(&database.run("Many").unwrap()).unwrap();
    let results: BTreeSet<String> = members
        .iter()
        .map(|member| format!("{:?}", member.tables))
        .collect();
    assert_eq!(results.len(), 250);
}

#[test]
fn means_agree_across_generators() {
    const MEMBERS: u32 = 16;
    let sandbox = Sandbox::new();
    let ever_infected = |generator: &str, streams: &str| {
        let name = format!("{generator} {streams}");
        let settings = format!(
            "Random.Generator={generator} Random.Streams={streams} OpenM.SubValues={MEMBERS} \
             Parameter.NumberOfHosts=200 Parameter.SimulationEnd=12 Microdata.ToDb=yes \
             Microdata.Host=report_time,age_infected"
        );
        run(&sandbox, &name, &settings);
        let sql = format!(
            "SELECT avg(age_infected >= 0) FROM Host
             WHERE run_name = '{name}' AND report_time = 12 GROUP BY member"
        );
        numbers(&sandbox, &sql)
    };
    let baseline = ever_infected("mcg", "local");
    let (expected, expected_variance) = mean_and_variance(&baseline);
    let mut seen = vec![baseline];
    for generator in [
        "philox4x32",
        "threefry4x64",
        "xoshiro256++",
        "mt19937",
        "ranlxs0",
        "cmrg",
    ] {
        for streams in ["local", "global"] {
            let shares = ever_infected(generator, streams);
            let (mean, variance) = mean_and_variance(&shares);
            let standard_error = ((variance + expected_variance) / f64::from(MEMBERS)).sqrt();
            assert!(
                (mean - expected).abs() < 4.0 * standard_error,
                "{generator} {streams}: {mean}, not {expected}"
            );
            assert!(
                !seen.contains(&shares),
                "{generator} {streams} changed nothing"
            );
            seen.push(shares);
        }
    }
}

#[test]
fn large_local_states_are_refused_only_when_they_do_not_fit() {
    let sandbox = Sandbox::new();
    run(&sandbox, "Few", &format!("Random.Generator=gfsr4 {TINY}"));
    let many = [
        "--set",
        "Random.Generator=gfsr4",
        "--set",
        "Parameter.NumberOfHosts=100000000",
    ];
    let message = sandbox.fails(&[&["run"], &many[..]].concat());
    // 10⁸ hosts, each with 10 streams of 65,560 bytes.
    assert_mentions(&message, &["65.6 TB", "gfsr4", "philox4x32"]);
}
