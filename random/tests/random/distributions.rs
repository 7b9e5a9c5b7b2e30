use twinsim_random::distributions::{
    AnyDistribution, Binomial, Dirichlet, Exponential, Logistic, Normal, Number, Poisson,
    UniformInt, weighted_index,
};
use twinsim_random::{
    Distribution, Generator, GeneratorKind, Uniform, WithSpareNormal, crc64_continue,
};

use crate::rows;

const TRUE_DISTRIBUTIONS: &str = include_str!("vectors/distributions.txt");

/// Gives these draws over and over.
struct Scripted<'a>(std::iter::Cycle<std::slice::Iter<'a, f64>>);

fn scripted(draws: &[f64]) -> Scripted<'_> {
    Scripted(draws.iter().cycle())
}

impl Uniform for Scripted<'_> {
    fn uniform(&mut self) -> f64 {
        *self.0.next().unwrap()
    }
}

fn draw(text: &str, source: &mut impl Uniform, count: usize) -> Vec<f64> {
    let distribution: AnyDistribution = text.parse().unwrap();
    let values = (0..count).map(|_| match distribution.sample(source) {
        Number::Real(value) => value,
        Number::Integer(value) => value as f64,
    });
    values.collect()
}

#[test]
fn samples_follow_the_true_distributions() {
    const COUNT: usize = 100_000;
    for row in rows(TRUE_DISTRIBUTIONS) {
        let mut generator = Generator::new(GeneratorKind::Xoshiro256PlusPlus, 5);
        let values = draw(row[0], &mut generator, COUNT);
        for point in &row[1..] {
            let (x, expected) = point.split_once(':').unwrap();
            let (x, expected): (f64, f64) = (x.parse().unwrap(), expected.parse().unwrap());
            let share = values.iter().filter(|&&value| value <= x).count() as f64 / COUNT as f64;
            let standard_error = (expected * (1.0 - expected) / COUNT as f64).sqrt();
            assert!(
                (share - expected).abs() <= 4.5 * standard_error,
                "{} at {point}: {share}",
                row[0]
            );
        }
    }
}

/// Every platform must give these bits, and they may change only with a note to users.
#[test]
fn samples_keep_their_values() {
    let pinned: Vec<_> = rows(include_str!("vectors/pinned.txt"))
        .map(|row| row.join(" "))
        .collect();
    let actual: Vec<_> = rows(TRUE_DISTRIBUTIONS)
        .map(|row| {
            let values = draw(row[0], &mut Generator::new(GeneratorKind::Mt19937, 1), 1000);
            let checksum = values
                .iter()
                .fold(0, |sum, value| crc64_continue(sum, &value.to_le_bytes()));
            format!("{} {:?} {checksum:016x}", row[0], values[0])
        })
        .collect();
    assert!(actual == pinned, "now:\n{}", actual.join("\n"));
}

/// The expected values are OpenM++'s formulas worked in Python.
#[test]
fn normal_logistic_and_exponential_use_openmpp_formulas() {
    let stream = || Generator::new(GeneratorKind::Mcg, 979_838_255);
    let normals = [
        -0.17114385781855831,
        0.6238182335746343,
        -0.3194642928262518,
        0.6283957176044755,
    ];
    let standard = Normal::new(0.0, 1.0).unwrap();
    let mut keeping = WithSpareNormal::new(stream());
    assert_eq!([(); 4].map(|()| standard.sample(&mut keeping)), normals);
    let mut dropping = stream();
    assert_eq!(
        [(); 2].map(|()| standard.sample(&mut dropping)),
        [normals[0], normals[2]]
    );
    assert_eq!(
        Logistic::new(0.0, 1.0).unwrap().sample(&mut stream()),
        -0.48592976069711785
    );
    assert_eq!(
        Exponential::new(1.0).unwrap().sample(&mut stream()),
        0.9653421210312274
    );
}

#[test]
fn zero_spread_uses_the_same_draws() {
    for (constant, value, spread) in [
        ("uniform(3,3)", 3.0, "uniform(3,4)"),
        ("uniform_int(3,3)", 3.0, "uniform_int(3,9)"),
        ("normal(3,0)", 3.0, "normal(3,1)"),
        ("lognormal(0,0)", 1.0, "lognormal(0,1)"),
        ("logistic(3,0)", 3.0, "logistic(3,1)"),
        ("exponential(0)", f64::INFINITY, "exponential(1)"),
        ("gamma(2,0)", 0.0, "gamma(2,1)"),
        ("poisson(0)", 0.0, "poisson(4)"),
        ("binomial(9,0)", 0.0, "binomial(9,0.5)"),
        ("binomial(9,1)", 9.0, "binomial(9,0.5)"),
        ("binomial(0,0.5)", 0.0, "binomial(9,0.5)"),
        ("normal_clipped(3,0,3,3)", 3.0, "normal(3,1)"),
    ] {
        let mut first = Generator::new(GeneratorKind::Mcg, 1);
        let mut second = first.clone();
        assert_eq!(draw(constant, &mut first, 20), [value; 20], "{constant}");
        draw(spread, &mut second, 20);
        assert_eq!(first, second, "{constant}");
    }
}

#[test]
fn extreme_draws_give_values_in_range() {
    let top = 1.0_f64.next_down();
    for row in rows(TRUE_DISTRIBUTIONS) {
        let draws = [0.0, 0.5, 0.5, top, 0.3, 0.6, 0.0, 0.0, 1e-9, 0.8, top];
        let values = draw(row[0], &mut scripted(&draws), 50);
        assert!(
            values
                .iter()
                .all(|value| value.is_finite() && value.abs() < 2e12),
            "{}",
            row[0]
        );
    }
    assert!(draw("uniform(1,2)", &mut scripted(&[top]), 1)[0] < 2.0);
    assert_eq!(
        draw("uniform_int(1,6)", &mut scripted(&[0.0, top]), 2),
        [1.0, 6.0]
    );
    assert_eq!(
        draw("binomial(7,0.9)", &mut scripted(&[0.0, top]), 2),
        [0.0, 7.0]
    );
    let widest = UniformInt::new(i64::MIN, i64::MAX).unwrap();
    assert_eq!(widest.sample(&mut scripted(&[0.0])), i64::MIN);
    assert_eq!(widest.sample(&mut scripted(&[top])), i64::MAX);
}

#[test]
fn counts_rise_with_their_parameter_for_one_draw() {
    for draw in [0.02, 0.4, 0.93] {
        let shares = || (0..=100).map(|step| f64::from(step) / 100.0);
        let poisson = shares().map(|share| Poisson::new(99.0 * share).unwrap());
        assert!(
            poisson
                .map(|each| each.sample(&mut scripted(&[draw])))
                .is_sorted()
        );
        let binomial = shares().map(|share| Binomial::new(150, share).unwrap());
        assert!(
            binomial
                .map(|each| each.sample(&mut scripted(&[draw])))
                .is_sorted()
        );
    }
}

#[test]
fn a_weighted_choice_inverts_the_running_total() {
    let weights = [0.0, 1.0, 0.0, 3.0, 0.0];
    for (draw, index) in [(0.0, 1), (0.249, 1), (0.25, 3), (1.0_f64.next_down(), 3)] {
        assert_eq!(weighted_index(&weights, &mut scripted(&[draw])), Ok(index));
    }
    for weights in [
        &[][..],
        &[0.0],
        &[2.0, -1.0],
        &[f64::NAN],
        &[f64::MAX, f64::MAX],
    ] {
        assert!(
            weighted_index(weights, &mut scripted(&[0.5])).is_err(),
            "{weights:?}"
        );
    }
}

#[test]
fn arguments_go_in_order_or_by_name() {
    let parsed = |text: &str| text.parse::<AnyDistribution>().unwrap();
    assert_eq!(
        parsed(" Normal ( sd = 2, mean = 1 ) "),
        parsed("normal(1,2)")
    );
    assert_eq!(
        parsed("poisson_clipped(2, high=4)"),
        parsed("poisson_clipped(2,-inf,4)")
    );
    assert_eq!(
        parsed("uniform_clipped(0, 9, low=1, high=2)"),
        parsed("uniform_clipped(0,9,1,2)")
    );
}

#[test]
fn bad_text_and_parameters_name_the_cause() {
    for (text, cause) in [
        ("gauss(0,1)", "unknown distribution 'gauss'"),
        ("normal", "write normal(mean, sd)"),
        ("normal(0)", "sd is missing"),
        ("normal(0,1,2)", "unexpected argument '2'"),
        ("normal(0,one)", "sd must be a number, not 'one'"),
        ("normal(0,-1)", "sd must be finite and at least 0, not -1"),
        ("normal(nan,1)", "mean must be a finite number"),
        ("uniform(2,1)", "high must be at least low"),
        ("uniform(-1e308,1e308)", "high - low"),
        ("uniform_int(1,2.5)", "high must be a whole number"),
        ("exponential(-1)", "rate must be at least 0"),
        ("gamma(0,1)", "shape must be finite and above 0"),
        ("poisson(inf)", "mean must be between"),
        ("binomial(-1,0.5)", "n must be a whole number"),
        ("binomial(5,1.5)", "p must be between 0 and 1"),
        ("normal_clipped(0,1,2,1)", "low to be at most high"),
        (
            "normal_clipped_to_boundary(0,1,nan,1)",
            "low to be at most high",
        ),
        ("normal_clipped(0,1,8,9)", "almost no probability"),
        ("normal_clipped(0,0,1,2)", "almost no probability"),
        ("poisson_clipped(1,high=-1)", "almost no probability"),
    ] {
        let message = text.parse::<AnyDistribution>().unwrap_err().to_string();
        assert!(message.contains(cause), "{text}: {message}");
    }
}

/// Each share has a beta distribution, with these moments.
#[test]
fn dirichlet_shares_add_up_to_one_and_have_the_moments_of_their_law() {
    const COUNT: usize = 100_000;
    let (concentrations, sum) = ([0.001, 0.0, 2.0, 5.999], 8.0);
    let dirichlet = Dirichlet::new(concentrations).unwrap();
    let mut generator = Generator::new(GeneratorKind::Xoshiro256PlusPlus, 5);
    let draws = Vec::from_iter((0..COUNT).map(|_| dirichlet.sample(&mut generator)));
    for shares in &draws {
        assert!((shares.iter().sum::<f64>() - 1.0).abs() < 1e-15);
    }
    for (position, concentration) in concentrations.into_iter().enumerate() {
        let mean_of = |power| {
            let terms = draws.iter().map(|shares| shares[position].powi(power));
            terms.sum::<f64>() / COUNT as f64
        };
        let mean = concentration / sum;
        let variance = mean * (1.0 - mean) / (sum + 1.0);
        let allowed = 4.5 * (variance / COUNT as f64).sqrt();
        assert!((mean_of(1) - mean).abs() <= allowed);
        assert!((mean_of(2) - mean * mean - variance).abs() <= 2.0 * allowed);
    }
    assert!(Dirichlet::new([0.0, 0.0]).is_err() && Dirichlet::new([1.0, -1.0]).is_err());
}
