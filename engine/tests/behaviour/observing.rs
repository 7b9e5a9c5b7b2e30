//! What a replay shows of each step.

use twinsim_engine::prelude::*;
use twinsim_engine::run::{EntityRef, Function, Observation, Step, StepCause, StreamMode};

use crate::support::planned;

#[intervals(1.5)]
struct Stage;

#[model(entities(Person), start = start, end = 3)]
struct Village {
    #[parameter(default = 2)]
    wedding_time: f64,
}

#[entity]
struct Person {
    is_wed: bool,
    #[derived(from = |person| person.spouse().is_some())]
    has_spouse: bool,
    #[age]
    stage: Stage,
    #[link(reverse = chosen_by)]
    spouse: One<Person>,
    #[event(run = wed)]
    wedding: Event,
    #[event(hazard = |person| if person.is_wed() { f64::INFINITY } else { 0.0 }, run = Person::leave)]
    departure: Event,
    luck: Stream,
}

fn start(model: Village) {
    let suitor = Person::create_with_key(model, 10);
    suitor.wedding().at(model.wedding_time());
    Person::create_with_key(model, 20).set_age(30.0);
}

fn wed(person: Person) {
    person.luck().uniform();
    person.wedding().time();
    let everyone = Person::all(person.model());
    person.set_spouse(everyone.get(everyone.len() - 1));
    person.set_is_wed(true);
}

const SUITOR: EntityRef = EntityRef { kind: 0, key: 10 };
const OTHER: EntityRef = EntityRef { kind: 0, key: 20 };

/// The steps, and the numbers of the wedding and the departure.
fn replay() -> (Vec<Step>, [u32; 2]) {
    let (model, mut plan) = planned::<Village>();
    plan.streams.insert("Person".into(), StreamMode::Local);
    let mut replay = model.replay(&plan, 0).unwrap();
    let (mut steps, mut step) = (Vec::new(), Step::default());
    while replay.advance(&mut step).unwrap() {
        steps.push(step.clone());
    }
    steps.retain(|step| step.cause != StepCause::Tick);
    let events = &model.schema().events;
    let number = |name| {
        events
            .iter()
            .position(|event| event.name.to_lowercase().contains(name))
    };
    (
        steps,
        ["wedding", "departure"].map(|name| number(name).unwrap() as u32),
    )
}

fn assert_shows(step: &Step, expected: &[Observation]) {
    let mut seen = step.observations.iter();
    for observation in expected {
        assert!(
            seen.any(|seen| seen == observation),
            "{observation:?} in {step:#?}"
        );
    }
}

#[test]
fn each_step_has_its_time_and_cause() {
    let (steps, [wedding, departure]) = replay();
    let causes: Vec<_> = steps.iter().map(|step| (step.time, step.cause)).collect();
    let entity = SUITOR;
    let expected = [
        (0.0, StepCause::Start),
        (1.5, StepCause::Boundary { entity }),
        (
            2.0,
            StepCause::Event {
                entity,
                event: wedding,
            },
        ),
        (
            2.0,
            StepCause::Event {
                entity,
                event: departure,
            },
        ),
        (3.0, StepCause::End),
    ];
    assert_eq!(causes, expected);
    assert_shows(&steps[3], &[Observation::Leave { entity }]);
    assert_shows(&steps[4], &[Observation::Leave { entity: OTHER }]);
}

#[test]
fn the_start_shows_what_it_read_and_made() {
    let (steps, [event, _]) = replay();
    let expected = [
        Observation::Create {
            entity: SUITOR,
            entity_id: 1,
            seed: 1,
        },
        Observation::Parameter {
            parameter: 0,
            index: 0,
            value: 2.0_f64.to_bits(),
        },
        Observation::Schedule {
            entity: SUITOR,
            event,
            old: NEVER,
            new: 2.0,
        },
        Observation::Create {
            entity: OTHER,
            entity_id: 2,
            seed: 1,
        },
        Observation::Birth {
            entity: OTHER,
            time: -30.0,
        },
    ];
    assert_shows(&steps[0], &expected);
}

#[test]
fn an_event_shows_what_it_did_and_what_followed() {
    let (steps, [wedding, event]) = replay();
    let entity = SUITOR;
    let expected = [
        Observation::ReadTime {
            entity,
            event: wedding,
            time: NEVER,
        },
        Observation::Count {
            kind: 0,
            set: None,
            size: 2,
        },
        Observation::Pick {
            set: None,
            found: OTHER,
        },
        Observation::Link {
            entity,
            link: 0,
            target: OTHER,
            added: true,
        },
        Observation::Compute {
            entity,
            function: Function::Attribute(1),
        },
        Observation::Follow {
            entity,
            kind: 0,
            link: 0,
            reverse: false,
            found: Some(OTHER),
        },
        Observation::Write {
            entity,
            attribute: 1,
            old: 0,
            new: 1,
        },
        Observation::Write {
            entity,
            attribute: 0,
            old: 0,
            new: 1,
        },
        Observation::Compute {
            entity,
            function: Function::EventTime(event),
        },
        Observation::Read {
            entity,
            attribute: 0,
            value: 1,
        },
        Observation::Hazard {
            entity,
            event,
            rate: f64::INFINITY,
            left: None,
        },
        Observation::Schedule {
            entity,
            event,
            old: NEVER,
            new: 2.0,
        },
        Observation::Computed,
    ];
    assert_shows(&steps[2], &expected);
    let first = steps[2].observations[0];
    assert!(
        matches!(first, Observation::Draw { entity: Some(SUITOR), position: Some(0), value, .. } if value > 0.0 && value < 1.0),
        "{first:?}"
    );
}
