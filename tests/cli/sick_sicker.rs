//! Explaining a difference in a running total, and in a hazard that changes smoothly.

use crate::support::{Sandbox, assert_mentions};

fn explanation(coupling: &str, change: &str) -> String {
    let sandbox = Sandbox::new();
    let scenario = "[Model]\nName = SickSicker\n[Parameter]\nSimulationCases = 300\n[Random]";
    sandbox.write("s.ini", format!("{scenario}\nCoupling = {coupling}"));
    sandbox.ok(&["run", "s.ini", "--set", "OpenM.RunName=A"]);
    sandbox.ok(&["run", "s.ini", "--set", "OpenM.RunName=B", "--set", change]);
    sandbox.ok(&["explain", "A", "B"]).stdout.replace('\n', " ")
}

#[test]
fn a_total_differs_because_of_its_rate() {
    assert_mentions(
        &explanation("thinned", "Parameter.Strategy=A"),
        &[
            "So cost[rate] of Person",
            "4000 in Base and 16,000 in Variant",
            "noise for 0 ",
        ],
    );
}

#[test]
fn a_death_differs_because_of_the_shape_of_its_hazard() {
    for coupling in ["redrawn", "integrated", "thinned"] {
        assert_mentions(
            &explanation(coupling, "Parameter.MortalitySlope=0.02"),
            &[
                "MortalitySlope was 0 in Base and 0.02 in Variant",
                "noise for 0 ",
            ],
        );
    }
}
