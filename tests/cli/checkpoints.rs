//! Saving a run's state, and branching from it in another process.

use crate::study::{Results, small, time_based_studies, unsplit};
use crate::support::{DATABASE, Sandbox, assert_mentions};

fn branch(scenario: &str, name: &str, from: &str, time: f64) -> String {
    format!("{scenario}[OpenM]\nRunName = {name}\n[Checkpoint]\nFrom = {from}\nTime = {time}\n")
}

#[test]
fn going_on_from_a_checkpoint_equals_the_unbroken_run() {
    for study in time_based_studies() {
        let (sandbox, whole) = unsplit(&study);
        // The checkpoints also pass through a merge.
        for (part, members) in [("a", "0-1"), ("b", "2-4")] {
            let save = ["--set", "Checkpoint.SaveAt=7.5, 10"];
            let args = ["run", "study.ini", "--members", members, "--db", part];
            sandbox.ok(&[&args[..], &save].concat());
        }
        sandbox.ok(&["merge", "a", "b"]);
        sandbox.write(
            "1.ini",
            branch(&study, "One", "Study", 7.5) + "SaveAt = 11\n",
        );
        sandbox.write("2.ini", branch(&study, "Two", "Study", 10.0));
        sandbox.write("3.ini", branch(&study, "Three", "One", 11.0));
        sandbox.ok(&["run", "1.ini", "2.ini", "3.ini"]);
        for run in ["Study", "One", "Two", "Three"] {
            let what = format!("{run} of\n{study}");
            whole.assert_same(&Results::of(&sandbox, DATABASE, run), &what);
        }
    }
}

fn saved() -> Sandbox {
    let sandbox = small();
    sandbox.ok(&["run", "small.ini", "--set", "Checkpoint.SaveAt=10"]);
    let policy = branch(&sandbox.read("small.ini"), "Policy", "Small", 10.0);
    sandbox.write("policy.ini", policy);
    sandbox
}

#[test]
fn a_branch_shares_the_past_and_outlives_its_base() {
    let sandbox = saved();
    let change = "Parameter.TransmissionEfficiency=0.9";
    let fewer = "Microdata.Host=age_infected, report_time";
    sandbox.ok(&["run", "policy.ini", "--set", change, "--set", fewer]);
    let first_difference: i64 = sandbox.value(
        "SELECT min(report_time) FROM Host a JOIN Host b USING (entity_key, report_time)
         WHERE a.run_name = 'Small' AND b.run_name = 'Policy' AND a.age_infected <> b.age_infected",
    );
    assert_eq!(first_difference, 11);

    sandbox.ok(&["delete", "Small"]);
    assert_eq!(sandbox.value::<i64>("SELECT count(*) FROM Host"), 60 * 21);
    let sql = "SELECT value, until FROM parameters WHERE parameter = 'TransmissionEfficiency'";
    assert_eq!(sandbox.rows(sql), [["0.9", ""], ["0.1", "10.0"]]);
    let origin = sandbox.rows("SELECT branch_from, branch_time FROM runs");
    assert_eq!(origin, [["Small", "10.0"]]);
}

#[test]
fn a_branch_that_its_checkpoint_cannot_carry_is_refused() {
    let sandbox = saved();
    let refusal = |setting| sandbox.fails(&["run", "policy.ini", "--set", setting]);
    let prevalence = refusal("Parameter.InitialDiseasePrevalence=0.5");
    assert_mentions(&prevalence, &["InitialDiseasePrevalence", "start"]);
    assert_mentions(&refusal("Checkpoint.Time=5"), &["only at 10"]);
    assert_mentions(&refusal("Checkpoint.From=Nobody"), &["Nobody"]);
    sandbox.write(
        "other.ini",
        branch("[Model]\nName = Population\n", "Other", "Small", 10.0),
    );
    assert_mentions(
        &sandbox.fails(&["run", "other.ini"]),
        &["IDMM", "Population"],
    );
    assert_eq!(sandbox.rows("SELECT run_name FROM runs"), [["Small"]]);
}
