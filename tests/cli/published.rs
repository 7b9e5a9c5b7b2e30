//! Tables as statistical offices publish them. All values are made up.

use crate::layouts::{arguments, fixture, read, refusal};
use crate::support::{Sandbox, assert_mentions};

/// The first values of a parameter that is read from `text`, or what a refusal must say.
#[track_caller]
fn check(parameter: &str, text: &str, keys: &[&str], expected: Result<&str, &str>) {
    let (sandbox, file) = (Sandbox::new(), format!("Parameter.{parameter}=t.csv"));
    let keys = Vec::from_iter(
        keys.iter()
            .map(|key| key.replacen('.', &format!(".{parameter}."), 1)),
    );
    let keys = Vec::from_iter(keys.iter().chain([&file]).map(String::as_str));
    sandbox.write("t.csv", text);
    match expected {
        Ok(first) => {
            let stored = read(&sandbox, parameter, &keys);
            assert_eq!(
                stored[..first.split(' ').count()].join(" "),
                first,
                "{text}"
            );
        }
        Err(cause) => assert_mentions(&refusal(&sandbox, &keys), &[cause]),
    }
}

fn rows(
    header: &str,
    numbers: impl Iterator<Item = usize>,
    row: impl Fn(usize) -> String,
) -> String {
    header.to_owned() + &String::from_iter(numbers.map(|number| format!("\n{}", row(number))))
}

#[test]
fn units_and_footnotes_are_left_out_but_a_row_that_is_needed_is_not() {
    let download = "\"Arrivals 1\"\n\n\"Area\",\"2023\",\"2024\"\n,\"Persons\",\n\"North\",\"5\",\"6\"\n\
        \"Centre\",\"7\",\"8\"\n\"South\",\"9\",\"10\"\n\nFootnotes:\n1,\"The \"Centre\" has the capital.\"\n\
        2,\"May be revised.\"\nHow to cite: Office, Table 1, May, 2025";
    check(
        "ImmigrationRate",
        download,
        &["Parameter.Column=2024"],
        Ok("6.0 8.0 10.0"),
    );
    check(
        "ImmigrationRate",
        download,
        &["Parameter.Column=2023"],
        Ok("5.0 7.0 9.0"),
    );
    for (row, cause) in [
        (
            "SOUTH,x",
            "t.csv:4: ImmigrationRate[SOUTH] must be a number",
        ),
        ("SOUTH,1,000", "t.csv:4: this row has 3 cells"),
        ("\nSOUTH,1,000", "t.csv:5: this row has 3 cells"),
        (
            "SOUTH,3\nYear 2021\nNORTH,4",
            "t.csv:6: ImmigrationRate[NORTH] is repeated",
        ),
    ] {
        check(
            "ImmigrationRate",
            &format!("region,n\nNORTH,1\nCENTRE,2\n{row}"),
            &[],
            Err(cause),
        );
    }
    let by_age = rows("age,n", 0..=100, |age| format!("{age},{}", age + 1));
    check(
        "ImmigrantAges",
        &(by_age + "\n\n1,Estimated from the census"),
        &[],
        Ok("1.0 2.0 3.0"),
    );
}

#[test]
fn only_the_columns_in_use_show_the_decimal_mark() {
    let counts = |notes: &str| {
        format!("region,n,notes\nNORTH,850,1\nCENTRE,\"3,250\",\"{notes}\"\nSOUTH,\"1,475\",")
    };
    let column = "Parameter.Column=n";
    check(
        "ImmigrationRate",
        &counts("1,2"),
        &[column],
        Err("ImmigrationRate.DecimalMark = <point or comma>"),
    );
    check(
        "ImmigrationRate",
        &counts("0,5"),
        &[column],
        Ok("850.0 3.25 1.475"),
    );
    check(
        "ImmigrationRate",
        &counts("1,2"),
        &[column, "Parameter.DecimalMark=point"],
        Ok("850.0 3250.0 1475.0"),
    );
    check(
        "ImmigrationRate",
        &counts("1,2"),
        &[column, "Parameter.DecimalMark=comma"],
        Ok("850.0 3.25 1.475"),
    );
    let people = "id,sex,age,region,weight,waves\n1,MALE,30,NORTH,\"3,250\",\"1,2\"";
    check(
        "StartingPopulation",
        people,
        &[],
        Err("weight is '3,250', which is ambiguous"),
    );
}

#[test]
fn intervals_go_by_their_starts_and_the_last_is_not_cut_short() {
    let starts = |last: usize| (0..=last).step_by(5);
    let counts = |last| {
        rows("age,n", starts(last), |age| {
            format!("{age}-{},{}", age + 4, age + 1)
        })
    };
    let by_start = |last| rows("x,n", starts(last), |age| format!("{age},{}", age + 1));
    let across = |last| {
        let line =
            |add: usize| Vec::from_iter(starts(last).map(|age| (age + add).to_string())).join(",");
        format!("{}\n{}", line(0), line(1))
    };
    let first = Ok("1.0 6.0 11.0");
    for (table, label) in [
        (&counts as &dyn Fn(usize) -> String, "85-89"),
        (&by_start, "85"),
        (&across, "85"),
    ] {
        check("FertilityRate", &table(85), &[], first);
        let line = format!("FertilityRate.age.[85,∞) = {label}");
        check("FertilityRate", &table(95), &[], Err(&line));
    }
    check(
        "FertilityRate",
        &counts(95),
        &["Codes.age.85+=85-89"],
        first,
    );
    check(
        "FertilityRate",
        &(counts(85) + "\n90-94,0\n95+,0"),
        &[],
        first,
    );
    check("FertilityRate", &(counts(95) + "\n85+,7"), &[], first);
    let single_years = rows("age,n", 0..=85, |age| format!("{age},1"));
    check(
        "FertilityRate",
        &single_years,
        &[],
        Err("t.csv:2: age of FertilityRate must be an item"),
    );
    let fertile = "year,15-19,20-24\n2021,1,2";
    check(
        "FertilityRate",
        fertile,
        &[],
        Err("missing for the age (-∞,5), [5,10), [10,15), [25,30)"),
    );
}

#[test]
fn a_matrix_may_reach_beyond_the_parameter_on_either_side() {
    let matrix = rows("\"\",\"Total\",\"Female\",\"Male\"", 0..=110, |age| {
        format!("{age},1,0.{age}1,0.5")
    });
    check("DeathProbability", &matrix, &[], Ok("0.01 0.11 0.21"));
}

#[test]
fn a_heading_that_matches_exactly_is_taken() {
    let life_table = rows("Age,lx,Lx", 0..=100, |age| format!("{age},1,2"));
    check(
        "ImmigrantAges",
        &life_table,
        &["Parameter.Column=Lx"],
        Ok("2.0"),
    );
    check(
        "ImmigrantAges",
        &life_table,
        &["Parameter.Column=lx"],
        Ok("1.0"),
    );
    check(
        "ImmigrantAges",
        &life_table,
        &["Parameter.Column=LX"],
        Err("names LX twice"),
    );
    let long = rows("age,Age,what,n", 0..=201, |n| {
        format!("{},old,{},{}", n / 2, ["lx", "Lx"][n % 2], n % 2 + 1)
    });
    check("ImmigrantAges", &long, &["Parameter.what=Lx"], Ok("2.0"));
}

#[test]
fn blocks_under_two_lines_of_headings_give_the_chosen_column_of_each() {
    let table = |above: &str, shift: usize| {
        let header = format!("Life table\n\n{above}\nage,mx,qx,,age,mx,qx");
        rows(&header, 0..=100, |age| {
            format!("{age},0.1,0.2,,{},0.3,0.4", age + shift)
        })
    };
    let (above, qx) = ("Males,,,,Females", ["Columns.param_value=qx"]);
    check("DeathProbability", &table(above, 0), &qx, Ok("0.4"));
    check("DeathProbability", &table(above, 0), &[], Err("two lines"));
    check(
        "DeathProbability",
        &table(above, 1),
        &qx,
        Err("t.csv:5: the blocks differ in 'age'"),
    );
    let off_centre = table(",,Males,,,,Females", 0);
    check(
        "DeathProbability",
        &off_centre,
        &["Columns.param_value=mx"],
        Err("names mx twice"),
    );
}

#[test]
fn the_bounds_apply_to_the_scaled_values() {
    let per_thousand = rows("age,Female,Male", 0..=100, |age| format!("{age},250,500"));
    check(
        "DeathProbability",
        &per_thousand,
        &["Parameter.Scale=0.001"],
        Ok("0.25"),
    );
    let too_large = "DeathProbability[FEMALE][0] times 0.01 must be from 0 to 1, but is 2.5; the value is from t.csv";
    check(
        "DeathProbability",
        &per_thousand,
        &["Parameter.Scale=0.01"],
        Err(too_large),
    );
    check(
        "DeathProbability",
        &per_thousand,
        &["Grid.Scale=0.001, 0.01"],
        Err(too_large),
    );
    check(
        "DeathProbability",
        &per_thousand,
        &["Sweep.Scale=0.001"],
        Err("must be from 0 to 1, but is 250"),
    );
    let sandbox = Sandbox::new();
    let grid = [
        "Parameter.DeathProbability=t.csv",
        "Grid.DeathProbability.Scale=0.001, 0.002",
    ];
    sandbox
        .write("t.csv", per_thousand)
        .ok(&arguments("OpenM.RunName=A", &grid));
    let sql =
        "SELECT max(value) FROM parameters WHERE parameter = 'DeathProbability' GROUP BY run_name";
    assert_eq!(sandbox.rows(sql).concat(), ["0.5", "1.0"]);
}

#[test]
fn a_workbook_is_refused_in_the_words_of_a_workbook() {
    let file = format!("Parameter.ImmigrationRate={}", fixture("written.xlsx"));
    for (keys, cause) in [
        (
            &["Sheet=Formulas", "Column=rate"][..],
            "never calculated and so has no saved value in cell B2",
        ),
        (
            &["Sheet=Formulas"],
            "the values could be in any of 'rate', 'year'",
        ),
        (
            &["Sheet=Aside"],
            "'revised' to the right of the last heading",
        ),
        (
            &["Sheet=Aside", "DecimalMark=comma"],
            "comma only for a text file",
        ),
    ] {
        let keys = Vec::from_iter(
            keys.iter()
                .map(|key| format!("Parameter.ImmigrationRate.{key}")),
        );
        let keys = Vec::from_iter(keys.iter().chain([&file]).map(String::as_str));
        assert_mentions(&refusal(&Sandbox::new(), &keys), &[cause]);
    }
}
