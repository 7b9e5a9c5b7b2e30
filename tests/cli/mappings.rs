//! `[Columns]` and `[Codes]`, and the lines that a refusal offers.

use std::fmt::Write;

use crate::layouts::{arguments, fixture, read, refusal};
use crate::support::{Sandbox, assert_mentions};

const PEOPLE: &str = "SELECT DISTINCT entity_key, sex, region FROM Person
    WHERE run_name = 'A' AND entity_key BETWEEN 1 AND 3 ORDER BY 1";

/// A chance of dying that shows its country, year, sex and age: 0.12 1 040 1.
fn chance(country: usize, year: usize, sex: usize, age: usize) -> String {
    format!("0.{country}{year}{sex}{age:03}1")
}

/// A life table in the long layout of Eurostat's downloads.
fn eurostat() -> String {
    let mut text =
        "DATAFLOW,LAST UPDATE,freq,gender,age,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n".to_owned();
    let ages = (0..=100).map(|age| match age {
        0 => "Y_LT1".into(),
        100 => "Y_OPEN".into(),
        _ => format!("Y{age}"),
    });
    let ages = Vec::from_iter(ages.chain(["TOTAL".into(), "UNK".into()]));
    for (sex, gender) in (1..).zip(["F", "M", "T"]) {
        for (age, label) in ages.iter().enumerate() {
            for (country, geo, year) in [(1, "AT", 1), (1, "AT", 2), (2, "FR", 1), (2, "FR", 2)] {
                let (value, flag) = (chance(country, year, sex, age), ["", "p"][year - 1]);
                let constant = "ESTAT:DEMO(1.0),14/03/24 23:00:00,A";
                writeln!(
                    text,
                    "{constant},{gender},{label},{geo},202{year},{value},{flag}"
                )
                .unwrap();
            }
        }
    }
    text
}

fn assert_chances(stored: &[String], country: usize, year: usize) {
    let expected = (0..202).map(|cell| chance(country, year, 1 + cell / 101, cell % 101));
    assert_eq!(stored, Vec::from_iter(expected));
}

#[test]
fn a_long_file_as_eurostat_gives_it_loads_with_no_edit() {
    let sandbox = Sandbox::new();
    sandbox.write("t.csv", eurostat());
    let keys = [
        "Parameter.DeathProbability=t.csv",
        "Parameter.DeathProbability.geo=FR",
        "Parameter.DeathProbability.TIME_PERIOD=2022",
        "Columns.DeathProbability.sex=gender",
        "Columns.DeathProbability.param_value=OBS_VALUE",
        "Codes.DeathProbability.sex.FEMALE=F",
        "Codes.DeathProbability.sex.MALE=M",
        "Codes.DeathProbability.age.100=Y_OPEN",
    ];
    assert_chances(&read(&sandbox, "DeathProbability", &keys), 2, 2);
    assert_mentions(
        &sandbox.ok(&arguments("OpenM.RunName=A", &keys)).stderr,
        &["left out 103 rows with no code for sex of DeathProbability, from 'T'"],
    );

    let singles = String::from_iter(
        (1..=120)
            .map(|age| format!("Y{age};{age}\n"))
            .filter(|row| row != "Y100;100\n"),
    );
    for list in [
        format!("Y_LT1;0\nY_OPEN;100\n{singles}"),
        format!("Ages, made up\n\ncode;age\nTOTAL;\nY_LT1;0\nY_OPEN;100+\n{singles}"),
        "Item,Code\n100,Y_OPEN".into(),
    ] {
        sandbox.write("ages.csv", list);
        let keys = [&keys[..7], &["Codes.DeathProbability.age=ages.csv"]].concat();
        assert_chances(&read(&sandbox, "DeathProbability", &keys), 2, 2);
    }
}

/// Adds the lines that each refusal offers to a scenario, until that runs. Gives how many it took.
fn follow_advice(sandbox: &Sandbox, keys: &str, blanks: &[(&str, &str)]) -> usize {
    let mut scenario = format!(
        "[Model]\nName = Population\n[OpenM]\nRunName = A\n[Parameter]\nSimulationEnd = 1\n{keys}\n"
    );
    for refusals in 0..8 {
        sandbox.write("s.ini", &scenario);
        let output = sandbox.command(&["run", "s.ini"]).output().unwrap();
        if output.status.success() {
            return refusals;
        }
        let said = String::from_utf8(output.stderr).unwrap();
        let lines = said.split_once(":\n").unwrap_or_else(|| panic!("{said}")).1;
        scenario += &blanks
            .iter()
            .fold(lines.to_owned(), |lines, (blank, filled)| {
                lines.replace(blank, filled)
            });
    }
    panic!("the advice does not end:\n{scenario}");
}

#[test]
fn the_lines_that_a_refusal_offers_lead_to_a_run() {
    let sandbox = Sandbox::new();
    sandbox.write("t.csv", eurostat());
    let blanks = [("100 = <its code in the file>", "100 = Y_OPEN")];
    assert_eq!(
        follow_advice(&sandbox, "DeathProbability = t.csv", &blanks),
        4
    );
    let stored = sandbox.rows("SELECT value FROM parameters WHERE parameter = 'DeathProbability'");
    assert_chances(&stored.concat(), 1, 1);

    let sandbox = Sandbox::new();
    sandbox.write(
        "p.csv",
        "person_id,sex,age,region\n1,F,30,N\n2,M,3,S\n3,F,9,C",
    );
    let keys = "StartingPopulation = p.csv\n[Microdata]\nPerson = sex, region";
    let blanks = [("<its heading in the file>", "person_id")];
    assert_eq!(follow_advice(&sandbox, keys, &blanks), 3);
    let expected = [
        ["1", "FEMALE", "NORTH"],
        ["2", "MALE", "SOUTH"],
        ["3", "FEMALE", "CENTRE"],
    ];
    assert_eq!(
        sandbox.rows(PEOPLE)[..]
            .iter()
            .filter(|row| expected.iter().any(|one| one == &row[..]))
            .count(),
        3
    );
}

#[test]
fn a_population_takes_codes_and_refuses_any_other() {
    let sandbox = Sandbox::new();
    let keys = [
        "Parameter.StartingPopulation=p.csv",
        "Parameter.MoveRate.Scale=0",
        "Microdata.Person=sex,region",
        "Columns.StartingPopulation.id=pid",
        "Columns.StartingPopulation.region=sex",
        "Columns.StartingPopulation.sex=column 2",
        "Codes.StartingPopulation.sex.MALE=1",
        "Codes.StartingPopulation.sex.FEMALE=2",
        "Codes.StartingPopulation.region.NORTH=NA, \"Far, north\"",
    ];
    let text = "pid,,age,sex\n1,2.0,30,NA\n2,01,3,\"Far, north\"\n3,2,9,South\n";
    read(sandbox.write("p.csv", text), "StartingPopulation", &keys);
    assert_eq!(
        sandbox.rows(PEOPLE),
        [
            ["1", "FEMALE", "NORTH"],
            ["2", "MALE", "NORTH"],
            ["3", "FEMALE", "SOUTH"]
        ]
    );
    for (row, cause) in [
        ("4,9,1,NA", "sex is '9'"),
        ("4,1,1,NORTH", "region is 'NORTH'"),
    ] {
        let refused = refusal(sandbox.write("p.csv", text.to_owned() + row), &keys);
        assert_mentions(
            &refused,
            &["p.csv:5:", cause, "not among its codes", "[Codes]"],
        );
    }
}

#[test]
fn a_parquet_file_is_mapped_alike_and_its_other_columns_cost_nothing() {
    let (sandbox, file) = (Sandbox::new(), fixture("survey.parquet"));
    let keys = [
        &format!("Parameter.StartingPopulation={file}"),
        "Parameter.MoveRate.Scale=0",
        "Microdata.Person=sex,region",
        "Columns.StartingPopulation.id=pid",
        "Codes.StartingPopulation.sex.MALE=1",
        "Codes.StartingPopulation.sex.FEMALE=2",
    ];
    let said = sandbox.ok(&arguments("OpenM.RunName=A", &keys)).stderr;
    assert_mentions(
        &said,
        &["ignored the columns that the model lacks: 'remark'"],
    );
    let sexes = Vec::from_iter(sandbox.rows(PEOPLE).into_iter().map(|row| row[1].clone()));
    assert_eq!(sexes, ["MALE", "FEMALE", "MALE"]);
}

#[test]
fn what_the_scenario_says_beats_every_name_and_serves_across_too() {
    let sandbox = Sandbox::new();
    let regions = ["NORTH", "CENTRE", "SOUTH"];
    let rows = (0..9).map(|n| format!("\n{},{},{}", regions[n / 3], regions[n % 3], n + 1));
    sandbox.write(
        "t.csv",
        "from,to,rate".to_owned() + &String::from_iter(rows),
    );
    let swapped = [
        "Parameter.MoveRate=t.csv",
        "Columns.MoveRate.from=to",
        "Columns.MoveRate.to=from",
    ];
    assert_eq!(
        read(&sandbox, "MoveRate", &swapped)[..3],
        ["1.0", "4.0", "7.0"]
    );

    sandbox.write(
        "t.csv",
        "Left,All,S,C,N\nNORTH,6,3,2,1\nCENTRE,15,6,5,4\nSOUTH,24,9,8,7",
    );
    sandbox.write("regions.csv", "N,NORTH\nC,CENTRE\nS,SOUTH");
    let across = [
        "Parameter.MoveRate=t.csv",
        "Columns.MoveRate.from=Left",
        "Codes.MoveRate.to=regions.csv",
    ];
    assert_eq!(
        read(&sandbox, "MoveRate", &across)[..4],
        ["1.0", "2.0", "3.0", "4.0"]
    );
}

#[test]
fn a_mistake_in_a_mapping_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("t.csv", "region,n\nN,1\nC,2\nS,3");
    sandbox.write("list.csv", "code,item\nN,NORTH\nC,CENTER");
    let (file, north) = (
        "Parameter.ImmigrationRate=t.csv",
        "Codes.ImmigrationRate.region.NORTH=N",
    );
    for (key, cause) in [
        (
            "Columns.ImmigrationRate=n",
            "a parameter and then its column",
        ),
        (
            "Columns.ImmigrationRates.region=n",
            "did you mean ImmigrationRate?",
        ),
        ("Columns.ImmigrationRate.regoin=n", "did you mean region?"),
        (
            "Columns.ImmigrationRate.region=area",
            "no column area, only 'region', 'n'",
        ),
        (
            "Columns.MoveRate.from=a",
            "but the parameter comes from no table",
        ),
        (
            "Codes.ImmigrationRate.param_value.x=1",
            "holds numbers and has no items",
        ),
        (
            "Codes.ImmigrationRate.region.WEST=W",
            "choose from NORTH, CENTRE, SOUTH",
        ),
        (
            "Codes.ImmigrationRate.region.SOUTH=S,N",
            "the code 'N' already stands for",
        ),
        (
            "Codes.ImmigrationRate.region=N,C,S",
            "the codes of one item go in",
        ),
        (
            "Codes.ImmigrationRate.region=list.csv",
            "list.csv:3: the item must be",
        ),
        (
            "Codes.ImmigrationRate.region.SOUTH=S",
            "ImmigrationRate.region.CENTRE = C",
        ),
    ] {
        assert_mentions(&refusal(&sandbox, &[file, north, key]), &[cause]);
    }
}
