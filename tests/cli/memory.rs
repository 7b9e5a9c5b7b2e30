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

/// A refusal that names memory, and not the last words of a failed allocation.
#[track_caller]
fn assert_refused(sandbox: &Sandbox, limit: &str, args: &[&str]) {
    let (code, errors) = limited(sandbox, limit, args);
    assert_eq!(code, Some(1), "{args:?}: {errors}");
    assert_mentions(&errors, &["error:", "memory"]);
    assert!(!errors.contains("allocation"), "{args:?}: {errors}");
}

#[test]
fn an_input_that_does_not_fit_is_refused_by_name() {
    let (sandbox, times) = (Sandbox::new(), 2_000_000);
    let people = "id,sex,age,region\n".to_owned() + &"1,MALE,3,NORTH\n".repeat(times);
    let in_utf16 = Vec::from_iter(
        people[..times * 4]
            .encode_utf16()
            .flat_map(u16::to_le_bytes),
    );
    let values = format!(
        "parameters {{ double MoveRate = {{ {} }}; }}",
        "1,".repeat(times)
    );
    let wide = "region".to_owned() + &",x".repeat(times);
    sandbox.write("p.csv", &people).write("u.csv", in_utf16);
    sandbox.write("in/a.dat", values).write("wide.csv", wide);
    for key in [
        "Parameter.StartingPopulation=p.csv",
        "Parameter.StartingPopulation=u.csv",
        "Parameter.ImmigrationRate=wide.csv",
        "OpenM.ParamDir=in",
    ] {
        let args = [
            "run",
            "--dry-run",
            "--set",
            "Model.Name=Population",
            "--set",
            key,
        ];
        assert_refused(&sandbox, "-d 70000", &args);
    }
}

#[test]
fn a_run_that_would_not_fit_is_not_simulated_again() {
    let sandbox = Sandbox::new();
    let hosts = [
        "--set",
        "Parameter.NumberOfHosts=400000",
        "--set",
        "Parameter.SimulationEnd=0",
    ];
    sandbox.ok(&[&["run", "--set", "OpenM.RunName=A"][..], &hosts].concat());
    for command in [&["audit", "A"][..], &["explain", "A", "A"]] {
        assert_refused(&sandbox, "-d 50000", command);
    }
}
