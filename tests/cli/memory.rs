//! Under a limit on memory, a run finishes or says why it cannot.
#![cfg(target_os = "linux")]

use crate::durability::limited;
use crate::support::{Sandbox, assert_mentions};

fn under(sandbox: &Sandbox, limit: &str, scenario: &str) -> (Option<i32>, String) {
    sandbox.write("s.ini", scenario);
    limited(sandbox, limit, &["run", "s.ini", "--threads", "4"])
}

#[test]
fn what_cannot_fit_is_refused_before_it_starts() {
    for (scenario, cause) in [
        ("[Parameter]\nNumberOfHosts = 5000000", "5,000,000 entities"),
        (
            "[Parameter]\nSimulationEnd = 2000000\nNumberOfHosts = 9",
            "[Tables] Suppress",
        ),
    ] {
        let (code, errors) = under(&Sandbox::new(), "-d 200000", scenario);
        assert_eq!(code, Some(1), "{errors}");
        assert_mentions(&errors, &["error:", "of memory", cause]);
    }
}

#[test]
fn a_member_that_outgrows_the_limit_fails_and_the_others_are_kept() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "in/FertilityFactor.csv",
        "sub_id,param_value\n0,0\n1,5000\n",
    );
    let scenario = "[Model]\nName = Population\n[OpenM]\nSubValues = 2\nParamDir = in\n[SubFrom]\nFertilityFactor = csv";
    let (code, errors) = under(&sandbox, "-d 80000", scenario);
    assert_eq!(code, Some(1), "{errors}");
    assert_mentions(&errors, &["error:", "not enough memory"]);
    assert_eq!(
        sandbox.rows("SELECT status, members_done FROM runs"),
        [["failed", "1"]]
    );
}

#[test]
fn fewer_members_run_at_once_where_more_would_not_fit() {
    let scenario =
        "[OpenM]\nSubValues = 4\n[Parameter]\nNumberOfHosts = 200000\nSimulationEnd = 0.01";
    let (code, errors) = under(&Sandbox::new(), "-d 150000", scenario);
    assert_eq!(code, Some(0), "{errors}");
    assert_mentions(&errors, &["rather than 4"]);
}
