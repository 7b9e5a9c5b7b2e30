//! A starting population in households, which has no default, and its links in microdata.

use twinsim_engine::prelude::*;
use twinsim_engine::run::{Plan, Value};

use crate::support::{failure, record, results};

#[derive(Record)]
struct Respondent {
    #[column(unique)]
    id: u64,
    #[column(group)]
    home: u64,
}

#[model(entities(Resident, Home), start = start, end = 2)]
struct Street {
    #[parameter]
    survey: Records<Respondent>,
}

#[entity]
struct Resident {
    #[link(reverse = residents)]
    home: One<Home>,
}

#[entity]
struct Home {
    #[sum(of = |_| 1, over = Resident::home)]
    size: u32,
    #[event(time = |home| if home.key() == 80 { 1.5 } else { NEVER }, run = Home::leave)]
    demolition: Event,
}

fn start(model: Street) {
    model
        .survey()
        .create_in_groups(Resident::set_home, |respondent| {
            Resident::create_with_key(model, respondent.id)
        });
}

fn survey(plan: &mut Plan) {
    let values = [1, 70, 2, 80, 3, 70].map(Value::Unsigned);
    plan.parameters
        .insert("Survey".into(), vec![values.to_vec().into()]);
    record(plan, "Resident", &["home"]);
    record(plan, "Home", &["size"]);
}

fn rows(kind: &str, column: &str, change: impl FnOnce(&mut Plan)) -> Vec<String> {
    let results = results::<Street>(|plan| {
        survey(plan);
        change(plan);
    });
    let rows = results.rows(kind).iter();
    let text =
        rows.map(|row| format!("{} at {}: {}", row.key, row.time, row.text(column).unwrap()));
    text.collect()
}

#[test]
fn each_group_is_one_entity_wherever_its_records_lie() {
    let homes = rows("Home", "size", |plan| {
        plan.microdata_times = Some([0].into())
    });
    assert_eq!(homes, ["70 at 0: 2", "80 at 0: 1"]);
}

#[test]
fn a_link_is_recorded_as_the_key_of_its_living_target() {
    let residents = rows("Resident", "home", |plan| {
        plan.microdata_times = Some([1, 2].into())
    });
    let expected = [
        "1 at 1: 70",
        "1 at 2: 70",
        "2 at 1: 80",
        "2 at 2: -1",
        "3 at 1: 70",
        "3 at 2: 70",
    ];
    assert_eq!(residents, expected);
}

#[test]
fn only_the_chosen_members_record() {
    let of_members = |members: &[u64]| {
        rows("Home", "size", |plan| {
            plan.members = 3;
            plan.microdata_members = Some(members.iter().copied().collect());
        })
    };
    assert_eq!([of_members(&[1]).len(), of_members(&[0, 2]).len()], [5, 10]);
}

#[test]
fn a_parameter_with_no_default_must_be_given() {
    let message = failure::<Street>(|_| {});
    assert!(message.contains("Survey has no default"), "{message}");
}
