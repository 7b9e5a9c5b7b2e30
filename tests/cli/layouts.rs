//! Tables and populations as other programs keep them. `tests/fixtures/layouts` says what its files hold.

use std::fmt::Write;

use crate::support::{Sandbox, assert_mentions, in_repository};

pub(crate) fn fixture(name: &str) -> String {
    in_repository(&format!("tests/fixtures/layouts/{name}"))
}

pub(crate) fn arguments<'a>(name: &'a str, keys: &[&'a str]) -> Vec<&'a str> {
    let fixed = ["Model.Name=Population", "Parameter.SimulationEnd=1", name];
    let keys = fixed.iter().chain(keys).flat_map(|key| ["--set", key]);
    ["run", "--replace"].into_iter().chain(keys).collect()
}

/// The values of a parameter, as a run with these keys stores them.
pub(crate) fn read(sandbox: &Sandbox, parameter: &str, keys: &[&str]) -> Vec<String> {
    sandbox.ok(&arguments("OpenM.RunName=A", keys));
    let sql =
        format!("SELECT value FROM parameters WHERE run_name = 'A' AND parameter = '{parameter}'");
    sandbox.rows(&sql).concat()
}

pub(crate) fn refusal(sandbox: &Sandbox, keys: &[&str]) -> String {
    sandbox.fails(&arguments("OpenM.RunName=A", keys))
}

#[test]
fn a_workbook_stands_for_a_folder_and_its_text_ids_show_as_written() {
    let (sandbox, folder) = (
        Sandbox::new(),
        format!("OpenM.ParamDir={}", fixture("book.xlsx")),
    );
    let rates = read(
        &sandbox,
        "MoveRate",
        &[&folder, "Microdata.Person=dependent"],
    );
    assert_eq!(
        rates,
        (1..=9).map(|n| format!("0.0{n}")).collect::<Vec<_>>()
    );
    let sql = "SELECT DISTINCT id, dependent FROM Person WHERE id IS NOT NULL ORDER BY id";
    assert_eq!(
        sandbox.rows(sql),
        [["11_1", "0"], ["11_2", "1"], ["12", "0"]]
    );

    sandbox.ok(&arguments(
        "OpenM.RunName=B",
        &[&folder, "Parameter.FertilityFactor=2"],
    ));
    sandbox.ok(&["explain", "A", "B", "--entity", "11_2", "--kind", "Person"]);
    assert_mentions(
        &sandbox.fails(&["explain", "A", "B", "--entity", "11_3"]),
        &["'11_3'"],
    );
}

#[test]
fn a_table_is_read_as_it_was_meant_or_refused() {
    const NORTH_FIRST: &str = "NORTH,1,2,3\nCENTRE,4,5,6\nSOUTH,7,8,9\n";
    let square = |header: &str| format!("{header},NORTH,CENTRE,SOUTH\n{NORTH_FIRST}");
    let long = |header: &str| {
        let regions = ["NORTH", "CENTRE", "SOUTH"];
        let row = |n: usize| format!("\n{},{},{}", regions[n / 3], regions[n % 3], n + 1);
        header.to_owned() + &String::from_iter((0..9).map(row))
    };
    let by_age = |header: &str, row: fn(usize) -> String| {
        header.to_owned() + &String::from_iter((0..=100).map(|age| format!("\n{}", row(age))))
    };
    let list = |header: &str, more: &str| {
        format!("{header}\nNORTH,{more}1\nCENTRE,{more}2\nSOUTH,{more}3\n")
    };
    let (by_rows, by_columns) = (Ok("1.0 2.0 3.0"), Ok("1.0 4.0 7.0"));
    let sandbox = Sandbox::new();
    for (parameter, text, expected) in [
        (
            "MoveRate",
            long("to_region,Region of origin,rate"),
            by_columns,
        ),
        (
            "MoveRate",
            long("Dim1,Dim2,value"),
            Err("cannot be told apart"),
        ),
        (
            "MoveRate",
            long("a,b,rate").replace("H,1", "J,1"),
            Err("cannot be told apart"),
        ),
        ("MoveRate", square(",From\n"), by_columns),
        (
            "MoveRate",
            square(",rate,rate,rate\nfrom"),
            Err("could name the rows or the columns"),
        ),
        (
            "MoveRate",
            square("To\n"),
            Err("could be those of any of from, to"),
        ),
        ("MoveRate", square(",from\nfrom"), Err("names from twice")),
        (
            "MoveRate",
            square("from") + "Total,12,15,18\n\nSource: made up",
            by_rows,
        ),
        (
            "MoveRate",
            square("from").replacen("SOUTH", "north", 1),
            Err("'north' is a second column"),
        ),
        ("ImmigrationRate", list("\"\",\"x\"", ""), by_rows),
        ("ImmigrationRate", list(",0", ""), by_rows),
        ("ImmigrationRate", list("Area,2020", ""), by_rows),
        ("ImmigrationRate", list("Area,remarks,n", "rough,"), by_rows),
        (
            "ImmigrationRate",
            list("Area,a,b,c,d,e,f,g,h,i,value", &"0,".repeat(9)),
            by_rows,
        ),
        (
            "ImmigrationRate",
            list("region,,year", "5,"),
            Err("any of column 2, 'year'"),
        ),
        (
            "ImmigrationRate",
            list("region,value,ImmigrationRate", "5,"),
            Err("could be in any of"),
        ),
        (
            "ImmigrationRate",
            list("Area,n", "").replace("TRE", "TER"),
            Err("t.csv:3: region"),
        ),
        (
            "ImmigrationRate",
            "\"region\" \"n\"\n\"1\" \"SOUTH\" 3\n\"2\" \"NORTH\" 1\n\"3\" \"CENTRE\" 2".into(),
            by_rows,
        ),
        (
            "ImmigrantAges",
            by_age(",x,n", |n| format!("{n},{},{}", 100 - n, 301 - n)),
            Ok("201.0 202.0 203.0"),
        ),
        (
            "ImmigrantAges",
            by_age(",x,value", |n| format!("{n},a{n},1")),
            Err("no column age"),
        ),
        (
            "DeathProbability",
            by_age(",Males,Females,Total", |n| format!("{n},1,0.{n},1")),
            Ok("0.0 0.1 0.2"),
        ),
        (
            "DeathProbability",
            by_age("age,F,M", |n| format!("{n},0,1")),
            Err("one for each item from FEMALE to MALE"),
        ),
    ] {
        let key = format!("Parameter.{parameter}=t.csv");
        sandbox.write("t.csv", &text);
        match expected {
            Ok(first) => assert_eq!(
                read(&sandbox, parameter, &[&key])[..3].join(" "),
                first,
                "{text}"
            ),
            Err(cause) => assert_mentions(&refusal(&sandbox, &[&key]), &[cause]),
        }
    }
}

#[test]
fn what_pandas_adds_to_a_table_is_understood() {
    let sandbox = Sandbox::new();
    let rates = Vec::from_iter((1..=9).map(|n| format!("0.0{n}")));
    let book = format!("OpenM.ParamDir={}", fixture("merged.xlsx"));
    assert_eq!(read(&sandbox, "MoveRate", &[&book]), rates);
    assert_eq!(read(&sandbox, "FertilityFactor", &[&book]), ["1.25"]);
    sandbox.write(
        "t.csv",
        "region,n,__index_level_0__\nSOUTH,3,2\nNORTH,1,0\nCENTRE,2,1",
    );
    assert_eq!(
        read(
            &sandbox,
            "ImmigrationRate",
            &["Parameter.ImmigrationRate=t.csv"]
        ),
        ["1.0", "2.0", "3.0"]
    );
}

#[test]
fn a_default_that_stands_in_for_a_missing_value_gets_a_note() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "p.csv",
        "id,sex,age,region,mother_id,weight\n1.23e+08,FEMALE,30.5,NORTH,.a,20\n123000001,MALE,3,NORTH,123000000,NA",
    );
    let keys = [
        "Parameter.StartingPopulation=p.csv",
        "Microdata.Person=dependent",
    ];
    assert_mentions(
        &sandbox.ok(&arguments("OpenM.RunName=A", &keys)).stderr,
        &["p.csv:3: StartingPopulation.weight is missing in 1 row, and so is 1 there"],
    );
    let sql = "SELECT DISTINCT entity_key, dependent FROM Person WHERE entity_key BETWEEN 1 AND 2e8 ORDER BY 1";
    assert_eq!(sandbox.rows(sql), [["123000000", "0"], ["123000001", "1"]]);
}

#[test]
fn numbers_with_only_a_space_between_are_no_list() {
    let refused = refusal(&Sandbox::new(), &["Grid.CopiedPeople=100 200"]);
    assert_mentions(&refused, &["'100 200', which is ambiguous"]);
}

#[test]
fn a_formula_gives_its_saved_value_and_an_unusable_cell_is_named() {
    let (sandbox, file) = (
        Sandbox::new(),
        format!("Parameter.ImmigrationRate={}", fixture("cells.xlsx")),
    );
    let sheet = |name| format!("Parameter.ImmigrationRate.Sheet={name}");
    assert_eq!(
        read(&sandbox, "ImmigrationRate", &[&file, &sheet("Formula")]),
        ["4.0", "8.0", "1.0"]
    );
    for (name, cause) in [
        ("Error", "#DIV/0! in cell B3"),
        ("Unsaved", "no saved value in cell B3"),
        ("Other", "no sheet 'Other', only 'Error'"),
    ] {
        assert_mentions(&refusal(&sandbox, &[&file, &sheet(name)]), &[cause]);
    }
}

#[test]
fn parquet_is_read_whatever_its_types() {
    let sandbox = Sandbox::new();
    let rates = format!("Parameter.ImmigrationRate={}", fixture("decimals.parquet"));
    assert_eq!(
        read(&sandbox, "ImmigrationRate", &[&rates]),
        ["1.5", "2.05", "0.01"]
    );
    let people = format!("Parameter.StartingPopulation={}", fixture("people.parquet"));
    read(
        &sandbox,
        "StartingPopulation",
        &[&people, "Microdata.Person=sex,age,dependent"],
    );
    assert_eq!(
        sandbox.rows("SELECT entity_key, sex, min(age), dependent FROM Person WHERE entity_key BETWEEN 0 AND 2 GROUP BY 1"),
        [["0", "FEMALE", "34.1", "0"], ["1", "MALE", "3.25", "1"], ["2", "MALE", "70.1", "0"]]
    );
    let rounded = format!(
        "Parameter.StartingPopulation={}",
        fixture("rounded.parquet")
    );
    assert_mentions(
        &refusal(&Sandbox::new(), &[&rounded]),
        &["1.6777216E+7", "has rounded"],
    );
    let deaths = format!("Parameter.DeathProbability={}", fixture("ages.parquet"));
    let deaths = read(&Sandbox::new(), "DeathProbability", &[&deaths]);
    assert_eq!(
        [0, 100, 101].map(|cell| &deaths[cell]),
        ["0.001", "0.101", "0.501"]
    );
    sandbox.write(
        "cut.parquet",
        &std::fs::read(fixture("people.parquet")).unwrap()[..300],
    );
    let refused = refusal(&sandbox, &["Parameter.StartingPopulation=cut.parquet"]);
    assert_mentions(&refused, &["cut.parquet: cannot read this Parquet file"]);
}

#[test]
fn an_empty_workbook_is_called_so() {
    let sandbox = Sandbox::new();
    let refused = refusal(sandbox.write("a.xlsx", ""), &["Parameter.MoveRate=a.xlsx"]);
    assert_mentions(&refused, &["a.xlsx", "the file is empty"]);
}

#[test]
fn one_year_or_column_is_taken_from_a_mortality_database() {
    let mut text =
        "Erewhon, Death rates (period 1x1)\n\n  Year   Age   Female   Male   Total\n".to_owned();
    for (year, age) in [1, 2]
        .into_iter()
        .flat_map(|year| (0..=110).map(move |age| (year, age)))
    {
        let rate = |sex| {
            if age > 108 {
                ".".into()
            } else {
                format!("0.{year}{sex}{age:03}1")
            }
        };
        let open = if age == 110 { "+" } else { "" };
        writeln!(
            text,
            "  202{year}  {age:>4}{open}  {}  {}  {}",
            rate(1),
            rate(2),
            rate(3)
        )
        .unwrap();
    }
    let sandbox = Sandbox::new();
    sandbox.write("Mx.txt", text);
    let keys = [
        "Parameter.DeathProbability=Mx.txt",
        "Parameter.DeathProbability.Year=2022",
    ];
    let rates = read(&sandbox, "DeathProbability", &keys);
    assert_eq!(
        [&rates[0], &rates[100], &rates[108]],
        ["0.210001", "0.211001", "0.220071"]
    );
    assert_mentions(
        &refusal(&sandbox, &keys[..1]),
        &["Mx.txt:115", "DeathProbability.Year"],
    );

    let shown = sandbox.ok(&[arguments("OpenM.RunName=Dry", &keys), vec!["--dry-run"]].concat());
    assert_mentions(
        &shown.stdout,
        &[
            "sex across, from 'Female' to 'Male', age in 'Age'",
            "'Year' is '2022'",
        ],
    );
    assert_mentions(&shown.stderr, &["left out 10 rows past the last age"]);
    assert_eq!(sandbox.rows("SELECT run_name FROM runs"), [["A"]]);

    let keys = [
        "Parameter.ImmigrantAges=Mx.txt",
        "Parameter.ImmigrantAges.Year=2021",
        "Parameter.ImmigrantAges.Column=Total",
    ];
    assert_eq!(read(&sandbox, "ImmigrantAges", &keys)[5], "0.130051");
}

#[test]
fn ids_that_could_mean_two_things_are_refused() {
    let sandbox = Sandbox::new();
    for (rows, cause) in [
        (
            ["0,FEMALE,30,NORTH,0", "1,MALE,3,NORTH,0"],
            "p.csv:2: StartingPopulation.mother_id is 0, which is ambiguous",
        ),
        (
            ["1.23457E+11,FEMALE,30,NORTH,", "2,MALE,3,NORTH,"],
            "has rounded",
        ),
        (
            ["999999,FEMALE,30,NORTH,", "1.23457e+06,MALE,3,NORTH,"],
            "p.csv:3: StartingPopulation.id is '1.23457e+06', which a spreadsheet or",
        ),
        (
            ["1,FEMALE,30,NORTH,", "#REF!,MALE,3,NORTH,"],
            "but is '#REF!'",
        ),
        (
            ["+5,FEMALE,30,NORTH,", "6,MALE,3,NORTH,5"],
            "is '5', which is not in the file",
        ),
        (
            ["a,FEMALE,30,NORTH,", "b,MALE,3,NORTH,c"],
            "p.csv:3: StartingPopulation.mother_id is 'c', which is not in the file",
        ),
    ] {
        sandbox.write(
            "p.csv",
            format!("id,sex,age,region,mother_id\n{}", rows.join("\n")),
        );
        assert_mentions(
            &refusal(&sandbox, &["Parameter.StartingPopulation=p.csv"]),
            &[cause],
        );
    }
}
