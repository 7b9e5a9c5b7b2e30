use twinsim_random::distributions::AnyDistribution;
use twinsim_random::{Distribution, Generator, GeneratorKind};

fn quantile(text: &str, share: f64) -> f64 {
    let distribution: AnyDistribution = text.parse().unwrap();
    distribution.quantile(share).unwrap().into()
}

#[test]
fn quantiles_are_those_of_scipy() {
    for (text, expected) in [
        ("uniform(2, 5)", [2.0003, 3.2, 4.925]),
        ("uniform_int(-3, 8)", [-3.0, 1.0, 8.0]),
        (
            "triangular(1, 2, 6)",
            [1.022360679774998, 2.5358983848622456, 5.292893218813452],
        ),
        (
            "normal(mean = -3, se = 2)",
            [-10.438032970911362, -3.5066942062715993, 0.9199279690801081],
        ),
        (
            "lognormal(1, 0.5)",
            [0.42337022652304956, 2.394864009939245, 7.242612560975397],
        ),
        (
            "lognormal(median = 3, sdlog = 0.01)",
            [2.8904786863211474, 2.992409206493762, 3.0593789214383253],
        ),
        (
            "lognormal(mean = 10, sd = 4)",
            [2.215797091612946, 8.421368256303122, 19.756003678564927],
        ),
        (
            "logistic(1, 2)",
            [-17.4204807339517, 0.18906978378367145, 8.32712329225929],
        ),
        (
            "exponential(4)",
            [
                2.5001250083339586e-05,
                0.12770640594149768,
                0.9222198635284838,
            ],
        ),
        (
            "gamma(30, rate = 200)",
            [0.06874223510300756, 0.14154998695218113, 0.208244187192933],
        ),
        (
            "gamma(0.05, 3)",
            [
                1.7533896171859336e-80,
                1.9278722839167053e-08,
                1.7015212852615749,
            ],
        ),
        (
            "gamma(se = 1, mean = 1000)",
            [996.2852598359166, 999.7463410072786, 1001.9609109654504],
        ),
        (
            "beta(200, 3)",
            [0.9330495757222238, 0.9846688657862493, 0.996926732101603],
        ),
        (
            "beta(0.3, 0.5)",
            [
                1.3137773821410786e-13,
                0.12680843675975564,
                0.9967638110714226,
            ],
        ),
        (
            "beta(2, 100000)",
            [
                1.4209165566621044e-07,
                1.3764049874753176e-05,
                5.5714603214445925e-05,
            ],
        ),
        (
            "beta(mean = 0.2, se = 0.1)",
            [0.006620325749590065, 0.16165260918468927, 0.428129160909699],
        ),
        ("poisson(7.5)", [0.0, 7.0, 13.0]),
        ("binomial(5000, 0.3)", [1380.0, 1492.0, 1564.0]),
        (
            "normal_clipped(1, 2, low = 0, high = 2.5)",
            [
                0.00026405313584343393,
                0.9722837365666941,
                2.423897669298429,
            ],
        ),
    ] {
        for (share, expected) in [1e-4, 0.4, 0.975].into_iter().zip(expected) {
            let found = quantile(text, share);
            assert!(
                (found / expected - 1.0).abs() < 1e-9 || found == expected,
                "{text} at {share}: {found}"
            );
        }
    }
}

#[test]
fn samples_fall_below_a_quantile_in_its_share() {
    let mut generator = Generator::new(GeneratorKind::Philox4x32, 1);
    for text in [
        "triangular(1, 2, 6)",
        "triangular(0, 0, 1)",
        "gamma_clipped(2, rate = 3, low = 0.5)",
    ] {
        let distribution: AnyDistribution = text.parse().unwrap();
        for share in [0.1, 0.6] {
            let bound = quantile(text, share);
            let samples = (0..40_000).map(|_| f64::from(distribution.sample(&mut generator)));
            let below = samples.filter(|&value| value <= bound).count() as f64;
            assert!((below / 40_000.0 - share).abs() < 0.01, "{text}: {below}");
        }
    }
}

#[test]
fn a_clip_or_no_spread_holds_the_quantiles() {
    for (text, expected) in [
        ("normal(3, 0)", [3.0, 3.0]),
        ("uniform(-2, -2)", [-2.0, -2.0]),
        ("triangular(1, 1, 1)", [1.0, 1.0]),
        ("gamma(2, 0)", [0.0, 0.0]),
        ("poisson(0)", [0.0, 0.0]),
        ("binomial(4, 1)", [4.0, 4.0]),
        ("normal_clipped_to_boundary(0, 1, -1, 2)", [-1.0, 2.0]),
        ("poisson_clipped(3, low = 2, high = 4)", [2.0, 4.0]),
    ] {
        assert_eq!(
            [1e-6, 1.0 - 1e-6].map(|share| quantile(text, share)),
            expected,
            "{text}"
        );
    }
}

#[test]
fn what_has_no_quantile_or_no_such_moments_is_refused() {
    let refusal = |text: &str, share| {
        let found = text
            .parse()
            .and_then(|found: AnyDistribution| found.quantile(share));
        found.unwrap_err().to_string()
    };
    assert!(refusal("normal(0, 1)", 1.0).contains("between 0 and 1"));
    for (text, cause) in [
        ("gamma(mean = 1, se = 1e-9)", "use normal"),
        ("beta(mean = 0.5, se = 0.5)", "sd must be below"),
        ("beta(mean = 2, se = 0.1)", "mean must be below 1"),
        ("gamma(2, rate = 0)", "rate must be finite and above 0"),
        // The first number could be the mean of the logarithm, or of the values.
        ("lognormal(1.1, sd = 0.2)", "or lognormal(mean, sd)"),
    ] {
        assert!(refusal(text, 0.5).contains(cause), "{}", refusal(text, 0.5));
    }
}
