//! `random list` and `random draw`.

use crate::support::{Sandbox, assert_mentions};

fn arguments(options: &str) -> Vec<&str> {
    ["random", "draw"]
        .into_iter()
        .chain(options.split(' '))
        .collect()
}

fn draw(options: &str) -> Vec<String> {
    let printed = Sandbox::new().ok(&arguments(options));
    printed.stdout.lines().map(String::from).collect()
}

#[test]
fn every_listed_generator_draws() {
    let sandbox = Sandbox::new();
    let listed = sandbox.ok(&["random", "list", "--format", "csv"]).csv();
    assert_eq!(listed.len(), 1 + 22);
    let text = sandbox.ok(&["random", "list"]).stdout;
    for row in &listed[1..] {
        assert_mentions(&text, &[&row[0]]);
        let draws = draw(&format!("--generator {} --seed 3 --count 4", row[0]));
        let uniform = draws
            .iter()
            .filter(|line| (0.0..1.0).contains(&line.parse::<f64>().unwrap()));
        assert_eq!(uniform.count(), 4);
    }
    let json = sandbox.ok(&["random", "list", "--format", "json"]).json();
    assert_eq!(json[1]["name"], "philox4x32");
    assert_eq!(json[1]["local_stream_bytes"], 4);
}

#[test]
fn raw_draws_are_those_that_the_cpp_standard_requires() {
    for (generator, expected) in [
        ("mt19937", "4123659995"),
        ("mt19937_64", "9981545732273789042"),
    ] {
        let draws = draw(&format!(
            "--generator {generator} --seed 5489 --count 10000 --raw"
        ));
        assert_eq!(draws[9999], expected);
    }
}

#[test]
fn other_tools_doubles_read_back_exactly() {
    assert_eq!(
        draw("--as python --seed 42 --count 1"),
        ["0.6394267984578837"]
    );
    assert_eq!(
        draw("--as numpy --generator mt19937 --seed 42 --count 1"),
        ["0.3745401188473625"]
    );
    assert_eq!(
        draw("--as matlab --seed 0 --count 1"),
        ["0.8147236863931789"]
    );
    assert_eq!(
        draw("--as cpp --seed 5489 --count 1"),
        ["0.1354770042967805"]
    );
}

#[test]
fn distributions_draw_as_a_model_stream_does() {
    let normals = draw("--seed 979838255 --count 2 --distribution normal(0,1)");
    assert_eq!(normals, ["-0.17114385781855831", "0.6238182335746343"]);
    assert_eq!(
        draw("--count 2 --distribution binomial_clipped(9,0.5,4,4)"),
        ["4", "4"]
    );
}

#[test]
fn bad_requests_name_the_cause() {
    for (options, cause) in [
        ("--generator twister", "mt19937_1998"),
        ("--seed 0", "from 1 to 2147483646"),
        (
            "--generator taus --seed 18446744073709551616",
            "taus takes seeds",
        ),
        ("--as numpy --seed 4294967296", "from 0 to 4294967295"),
        ("--as python --generator taus", "draws from mt19937"),
        ("--raw --distribution normal(0,1)", "cannot be used with"),
        ("--distribution normal(0,-1)", "sd must be"),
        (
            "--distribution normal_clipped(0,1,9,10)",
            "almost no probability",
        ),
    ] {
        assert_mentions(&Sandbox::new().fails(&arguments(options)), &[cause]);
    }
}
