//! Runs that an earlier version stored with results that have since been corrected.

use serde_json::json;

use crate::forgery::{first_sum, forged, made_by, message, verified};
use crate::support::{Sandbox, assert_mentions};

const CORRECTED: &str = "twinsim has corrected the table Components, in which 0.2.0 counted some \
                         changes in the cell after their event";
const BRANCH: &str =
    "[OpenM]\nRunName = C\n[Checkpoint]\nFrom = A\n[Parameter]\nFertilityFactor = 3";

/// Runs A and B, and member 0 of Part, as if `program` had stored a wrong sum in `table` for each.
///
/// Components counts changes by region, as 0.2.0 could get wrong. AgeStructure counts none.
fn with_wrong(table: &str, program: &str) -> Sandbox {
    let original = Sandbox::new();
    let scenario = "[Model]\nName = Population\n[Parameter]\nSimulationEnd = 3\n\
                    [Microdata]\nToDb = yes\nPerson = births\n[Checkpoint]\nSaveAt = 1.5";
    original.write("s.ini", scenario);
    for flags in [
        "OpenM.RunName=A",
        "OpenM.RunName=B --set Parameter.FertilityFactor=2",
        "OpenM.RunName=Part --set OpenM.SubValues=2 --members 0",
    ] {
        original.ok(&Vec::from_iter(
            ["run", "s.ini", "--set"]
                .into_iter()
                .chain(flags.split(' ')),
        ));
    }
    let sums = [1, 2, 3].map(|member_id| first_sum(table, member_id, 0.25));
    let sandbox = forged(&original, &(made_by(program) + &sums.concat()));
    sandbox.write("branch.ini", BRANCH);
    sandbox
}

#[test]
fn a_corrected_table_is_named_and_stops_nothing() {
    let sandbox = with_wrong("Components", "twinsim 0.2.0, build 0");
    sandbox.ok(&["compare", "A", "B"]);
    let explained = sandbox.ok(&["explain", "A", "B"]);
    assert_mentions(&explained.stdout, &["corrected in Components"]);
    let report = sandbox
        .ok(&["explain", "A", "B", "--format", "json"])
        .json();
    assert_eq!(report["checked"], json!(["microdata"]));
    assert_eq!(report["corrected_tables"], json!(["Components"]));
    assert_mentions(
        &report["warnings"].to_string(),
        &[CORRECTED, "run 'A'", "run 'B'"],
    );

    for (way, expected) in [("A --replay", 0), ("A --plain", 1)] {
        let (code, finding) = verified(&sandbox, way);
        assert_eq!((code, &finding["verdict"]), (expected, &json!("corrected")));
        assert_mentions(message(&finding), &[CORRECTED, "0.25 as stored"]);
        assert!(!message(&finding).contains("model"), "{finding}");
    }
    for command in [["run", "branch.ini"], ["run", "--resume"]] {
        assert_mentions(&sandbox.ok(&command).stderr, &[CORRECTED]);
    }
}

#[test]
fn a_branch_of_such_a_run_is_not_blamed_on_the_model() {
    let sandbox = with_wrong("Components", "twinsim 0.2.0, build 0");
    sandbox.ok(&["run", "branch.ini"]);
    let sandbox = forged(&sandbox, &first_sum("Components", 4, 0.25));
    let (_, finding) = verified(&sandbox, "C --replay");
    assert_eq!(finding["verdict"], "corrected");
    assert_mentions(message(&finding), &["branches from 'A'", CORRECTED]);
    sandbox.ok(&["explain", "A", "C"]);
}

#[test]
fn any_other_difference_may_be_a_correction_before_it_is_the_model() {
    let sandbox = with_wrong("AgeStructure", "twinsim 0.2.0, build 0");
    let causes = "a correction since that version may be the cause (see the changelog); \
                  otherwise the model Population has changed";
    let (_, finding) = verified(&sandbox, "A --replay");
    for text in [
        &sandbox.fails(&["explain", "A", "B"]),
        &sandbox.ok(&["run", "branch.ini"]).stderr,
        message(&finding),
    ] {
        assert_mentions(text, &["the table AgeStructure differs", causes]);
    }
}

#[test]
fn no_table_of_this_version_passes_for_corrected() {
    let build = format!("twinsim {}, build 0", env!("CARGO_PKG_VERSION"));
    let refusal = with_wrong("Components", &build).fails(&["explain", "A", "B"]);
    assert_mentions(
        &refusal,
        &["the table Components differs", "code has changed"],
    );
}
