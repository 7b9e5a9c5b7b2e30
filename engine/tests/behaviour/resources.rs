//! The counts and sizes in a member's report, against those worked out by hand.

use std::ops::ControlFlow;

use twinsim_engine::prelude::*;
use twinsim_engine::run::{
    Delivery, Plan, ResourceUse, RunOptions, Shortcut, Shortcuts, StreamMode, Value,
    most_queue_bytes,
};
use twinsim_random::{GeneratorKind, Seeding};

use crate::support::{failure_within, planned, results};

const PEOPLE: u64 = 4096;

#[range(0..=9)]
struct Age;

#[model(entities(Person), start = start, tables = tables, end = 2.5)]
struct Club {
    #[parameter(default = 4096, counts = Person)]
    people: u64,
    #[parameter(default = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0])]
    fee: Array<Age, f64>,
}

#[entity]
struct Person {
    is_member: bool,
    #[age]
    years: Age,
    #[link(reverse = guests)]
    hosts: Many<Person>,
    #[set(filter = Person::is_member)]
    members: Set,
    #[event(run = |person| person.set_is_member(true))]
    joining: Event,
    luck: Stream,
}

/// A quarter join in time, and the rest too late. The first has 10 hosts.
fn start(model: Club) {
    let first = Person::create_with_key(model, 0);
    for number in 1..model.people() {
        let person = Person::create_with_key(model, number);
        person.luck().uniform();
        person.joining().at(if number % 4 == 1 { 0.5 } else { 3.0 });
        if number <= 10 {
            first.hosts().add(person);
        }
    }
}

fn tables(tables: &mut Tables) {
    let by_age = tables.of::<Person>("ByAge").by(Person::YEARS);
    by_age.measure("came", entries()).measure("went", exits());
    let sparse = tables.of::<Person>("Sparse").by(Person::YEARS).sparse();
    sparse.measure("time", duration());
}

fn local(plan: &mut Plan) {
    plan.streams.insert("Person".into(), StreamMode::Local);
}

fn usage(change: impl FnOnce(&mut Plan)) -> ResourceUse {
    results::<Club>(change).members.remove(0).resources
}

#[test]
fn the_counts_are_those_of_the_run() {
    let usage = usage(local);
    let (people, joining, table) = (&usage.entities[0], usage.events[0], &usage.tables[0]);
    assert_eq!([people.created, people.most_living], [PEOPLE; 2]);
    assert_eq!(usage.boundaries, 2 * PEOPLE);
    assert_eq!(joining.times_computed, PEOPLE - 1);
    assert_eq!([joining.occurrences, joining.most_queued], [PEOPLE / 4; 2]);
    assert_eq!(joining.censored, PEOPLE / 4 * 3 - 1);
    let hosts = &people.links[0];
    assert_eq!(
        (hosts.pairs, hosts.longest, hosts.reverse_built),
        (10, 10, false)
    );
    let largest: Vec<_> = people.sets.iter().map(|set| set.largest).collect();
    assert_eq!(largest, [PEOPLE, PEOPLE / 4]);
    assert_eq!(
        (table.name.as_str(), table.cells, table.statistics),
        ("ByAge", 10, 2)
    );
}

#[test]
fn the_sizes_are_those_of_what_is_held() {
    let usage = usage(local);
    let people = &usage.entities[0];
    // The fees, the number of people, the seed and the end.
    assert_eq!(usage.parameter_bytes, 8 * 13);
    assert_eq!(usage.tables[0].bytes, 8 * 10 * 2);
    // Three cells with their sums, and who is in at most two, in maps that may be half empty.
    assert_eq!(usage.tables[1].cells, 3);
    assert!((3 * 16..=2 * (3 * 17 + 2 * 49)).contains(&usage.tables[1].bytes));
    assert_eq!(usage.output_bytes, 0);
    assert!((4 * 10..=4 * 64).contains(&people.links[0].bytes));
    // Nothing reads the members of the set, so it keeps only its size.
    assert_eq!(people.sets[1].bytes, 8);
    assert!((16 * PEOPLE..=128 * PEOPLE).contains(&usage.queue_bytes));
    let apart = people.bytes + people.links[0].bytes + people.sets[0].bytes + people.sets[1].bytes;
    let shared = usage.queue_bytes + usage.parameter_bytes + usage.global_stream_bytes;
    assert_eq!(
        usage.total_bytes(),
        apart + shared + usage.tables[0].bytes + usage.tables[1].bytes
    );
}

#[test]
fn a_set_that_lists_its_members_takes_memory_for_each() {
    let (model, plan) = planned::<Club>();
    let listing = Shortcuts::ALL.without(Shortcut::SetSizes);
    let members = model.run_with(&plan, listing).unwrap().members;
    let bytes = members[0].resources.entities[0].sets[1].bytes;
    assert!((PEOPLE..=16 * PEOPLE).contains(&bytes), "{bytes}");
}

#[test]
fn entities_take_what_their_parts_add_up_to() {
    for generator in [GeneratorKind::Mcg, GeneratorKind::Mt19937] {
        let usage = usage(|plan| {
            local(plan);
            (plan.generator, plan.seeding) = (generator, Seeding::Mixed);
        });
        let people = &usage.entities[0];
        let parts = PEOPLE * people.parts.iter().map(|part| part.bytes).sum::<u64>();
        // The rest is the set of keys in use.
        let expected = parts..=parts + 40 * PEOPLE;
        assert!(
            expected.contains(&people.bytes),
            "{} for {parts}",
            people.bytes
        );
    }
}

#[test]
fn the_estimate_grows_with_the_people_and_is_near_the_truth() {
    let (model, mut plan) = planned::<Club>();
    local(&mut plan);
    let estimate = model.estimate_memory(&plan, 0).unwrap();
    assert_eq!(
        (estimate.entities, estimate.stream_bytes),
        (PEOPLE, 4 * PEOPLE)
    );
    plan.set("People", Value::Unsigned(PEOPLE + 1));
    let one_more = model.estimate_memory(&plan, 0).unwrap().bytes - estimate.bytes;
    let usage = usage(local);
    let row: u64 = usage.entities[0].parts.iter().map(|part| part.bytes).sum();
    // A place in the queue for its event and its boundary. That it will have a key is not yet known.
    assert_eq!(one_more, row + 2 * 16 - 16);
    let used = usage.total_bytes();
    assert!(
        (used / 3..=used * 2).contains(&estimate.bytes),
        "{estimate:?} for {used}"
    );
}

#[test]
fn a_member_fails_once_it_outgrows_its_limit() {
    let enlarge = |plan: &mut Plan| plan.set("People", Value::Unsigned(3 * PEOPLE));
    let used = usage(enlarge).total_bytes();
    assert_eq!(failure_within::<Club>(used, enlarge), None);
    let failure = failure_within::<Club>(used / 8, enlarge).unwrap();
    assert!(failure.contains("outgrown"), "{failure}");
}

#[test]
fn the_estimate_for_summing_up_grows_with_cells_and_members() {
    let (model, mut plan) = planned::<Club>();
    plan.tables = ["ByAge".to_owned()].into();
    // Ten cells, each with two statistics and two measures for a member, and three figures more for each measure.
    for (members, values) in [(1, 4 + 6), (5, 20 + 6)] {
        plan.members = members;
        assert_eq!(model.summary_bytes(&plan), 120 + 10 * values * 16);
    }
}

#[test]
fn a_large_population_is_forecast_to_queue_well_over_one_record_each_but_under_two() {
    // A record takes 16 bytes.
    let entities = 10_000_000;
    assert!((20 * entities..32 * entities).contains(&most_queue_bytes(entities)));
}

#[test]
fn progress_is_reported_all_along() {
    let (model, mut plan) = planned::<Club>();
    plan.set("People", Value::Unsigned(16 * PEOPLE));
    let mut shares = Vec::new();
    let mut listen = |delivery| {
        if let Delivery::Progress(share) = delivery {
            shares.push(share);
        }
        ControlFlow::Continue(())
    };
    model
        .run_member(&plan, 0, RunOptions::default(), &mut listen)
        .unwrap();
    // Both birthdays of everyone, at 0.4 and 0.8 of the run, take several rounds.
    assert!(shares.contains(&0.4) && shares.contains(&0.8), "{shares:?}");
    assert!(
        shares.is_sorted() && shares.last() == Some(&1.0),
        "{shares:?}"
    );
}

#[test]
fn figures_follow_their_names_into_a_model_that_has_gained_declarations() {
    let old = planned::<Club>().0.schema().clone();
    let mut new = old.clone();
    new.events.insert(0, old.events[0].clone());
    new.events[0].name = "Quitting".into();
    let person = &mut new.entities[0];
    person.links.insert(0, person.links[0].clone());
    person.links[0].name = "sponsors".into();

    let mut usage = usage(local);
    usage.renumber(&old, &new);
    let occurrences = usage.events.iter().map(|event| event.occurrences);
    assert_eq!(Vec::from_iter(occurrences), [0, PEOPLE / 4]);
    let pairs = usage.entities[0].links.iter().map(|link| link.pairs);
    assert_eq!(Vec::from_iter(pairs), [0, 10]);
}
