//! SickSicker against the solution of its differential equations.

use twinsim_engine::run::{Coupling, Model, Plan, Results, Value};
use twinsim_sicksicker::SickSicker;

const CASES: u32 = 40_000;

/// For each strategy, the standard deviation of one person's cost. That of the years is about 7.
const COST_DEVIATIONS: [f64; 4] = [100_000.0, 184_000.0, 172_000.0, 248_000.0];

/// The mean cost and years of each strategy.
const WITH_CONSTANT_RATES: [[f64; 2]; 4] = [
    [147_742.63, 21.34484],
    [272_906.16, 22.05738],
    [244_672.54, 22.88867],
    [355_058.97, 23.74909],
];

/// Likewise with a `MortalitySlope` of 0.06, from SciPy's `solve_ivp`.
const WITH_RISING_MORTALITY: [[f64; 2]; 4] = [
    [86_649.64, 17.79176],
    [161_690.97, 18.42623],
    [152_351.81, 19.09701],
    [222_078.02, 19.84007],
];

fn run(strategy: usize, change: impl FnOnce(&mut Plan)) -> Results {
    let model = Model::of::<SickSicker>().unwrap();
    let mut plan = Plan::new(model.schema());
    plan.set("SimulationCases", Value::Integer(CASES.into()));
    plan.set("Strategy", Value::Category(strategy as u32));
    change(&mut plan);
    model.run(&plan).unwrap()
}

fn means(results: &Results) -> [f64; 2] {
    ["cost", "qalys"].map(|measure| results.cell("Outcomes", measure, &[]).unwrap())
}

#[test]
fn the_means_are_the_exact_ones_under_each_coupling() {
    for (slope, exact) in [(0.0, WITH_CONSTANT_RATES), (0.06, WITH_RISING_MORTALITY)] {
        for (coupling, _) in Coupling::ALL {
            for strategy in 0..4 {
                let found = means(&run(strategy, |plan| {
                    plan.coupling = coupling;
                    plan.set("MortalitySlope", Value::Float(slope));
                }));
                for (measure, deviation) in [COST_DEVIATIONS[strategy], 7.0].into_iter().enumerate()
                {
                    let error = found[measure] - exact[strategy][measure];
                    assert!(
                        error.abs() < 3.5 * deviation / f64::from(CASES).sqrt(),
                        "{coupling}, slope {slope}, strategy {strategy}: {found:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn treatment_a_changes_no_life() {
    let ends = |strategy| {
        let results = run(strategy, |plan| {
            plan.microdata = [("Person".into(), vec!["health".into()])].into();
        });
        let rows = results.rows("Person").iter();
        Vec::from_iter(rows.map(|row| (row.key, row.time, row.text("health"))))
    };
    assert!(ends(0) == ends(1) && ends(2) == ends(3) && ends(0) != ends(2));
}
