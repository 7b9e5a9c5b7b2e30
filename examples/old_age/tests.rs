use super::OldAge;

const SURVEY: &str = concat!(
    "Parameter.Survey=",
    env!("CARGO_MANIFEST_DIR"),
    "/examples/old_age/survey.csv"
);

#[test]
fn employment_is_on_its_target_from_the_first_year() {
    let results = twinsim::simulate::<OldAge>(&[SURVEY]).unwrap();
    for year in ["2025", "2026", "2040"] {
        let employed = results.cell("Work", "employed", &[year]).unwrap();
        assert!((employed - 0.8).abs() < 0.005, "{year}: {employed}");
    }
}

#[test]
fn a_higher_minimum_lowers_poverty_and_changes_no_household() {
    let [base, reform] = [8000, 11_000].map(|minimum| {
        let minimum = format!("Parameter.MinimumPension={minimum}");
        twinsim::simulate::<OldAge>(&[SURVEY, &minimum, "Microdata.Person=household"]).unwrap()
    });
    let poor = |results: &twinsim::Results| results.cell("Retired", "poor", &["2040"]).unwrap();
    assert!(poor(&reform) < poor(&base));
    let homes = |results: &twinsim::Results| {
        let rows = results.rows("Person");
        Vec::from_iter(rows.map(|row| (row.key(), row.text("household"))))
    };
    let mut moves = homes(&base);
    assert!(moves == homes(&reform));
    moves.dedup();
    assert!(moves.len() > moves.chunk_by(|a, b| a.0 == b.0).count() + 30);
}

#[test]
fn the_plain_way_agrees() {
    twinsim::verify_plain::<OldAge>(&[SURVEY, "Microdata.Person=savings,household"]).unwrap();
}

#[test]
fn the_manual_quotes_this_model() {
    let squeezed = |text: &str| String::from_iter(text.split_whitespace());
    let source = squeezed(include_str!("main.rs"));
    let blocks = include_str!("../../docs/pensions.md").split("```rust,ignore");
    let quotes = Vec::from_iter(blocks.skip(1).filter_map(|block| block.split("```").next()));
    assert!(!quotes.is_empty());
    for quote in quotes {
        assert!(source.contains(&squeezed(quote)), "{quote}");
    }
}

fn household_sizes(ids: &[&str]) -> Result<Vec<String>, String> {
    let rows = (1..)
        .zip(ids)
        .map(|(id, household)| format!("{id},{household},MALE,30,1,1\n"));
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("survey.csv");
    std::fs::write(
        &path,
        "id,household,sex,age,wage,savings\n".to_owned() + &String::from_iter(rows),
    )
    .unwrap();
    let survey = format!("Parameter.Survey={}", path.display());
    let settings = [&survey, "Microdata.Household=size", "Microdata.Times=2025"];
    let results = twinsim::simulate::<OldAge>(&settings).map_err(|error| error.to_string())?;
    let mut sizes = Vec::from_iter(results.rows("Household").filter_map(|row| row.text("size")));
    sizes.sort();
    Ok(sizes)
}

#[test]
fn a_household_is_named_by_a_number_or_by_text() {
    for ids in [["7", "0", "7"], ["H1", "h1", " H1"], ["1.1", "1.10", "1.1"]] {
        assert_eq!(household_sizes(&ids).unwrap(), ["1", "2"], "{ids:?}");
    }
    for (ids, cause) in [
        (["7", "007"], "may be one group or two"),
        (["7", "NA"], "must be a whole number from 0, or text"),
        (["7", "1.23457E+11"], "has rounded"),
    ] {
        let message = household_sizes(&ids).unwrap_err();
        assert!(
            message.contains("survey.csv:3") && message.contains(cause),
            "{message}"
        );
    }
}

#[test]
fn a_run_without_a_survey_is_refused() {
    let message = twinsim::simulate::<OldAge>(&[]).err().unwrap().to_string();
    assert!(message.contains("Survey has no default"), "{message}");
}
