use twinsim_engine::prelude::*;
use twinsim_engine::run::{Culprit, Model, RunError, RunOptions, Value};

use crate::support::planned;

#[model(entities(Imp), start = start, seeding = crc64)]
struct Mischief {
    #[parameter(default = 0, max = 30)]
    trick: u32,
}

#[entity(enters_later)]
struct Imp {
    armed: bool,
    #[derived(from = derive)]
    derived: bool,
    #[event(run = prank)]
    prank: Event,
    #[event(time = timed, run = |_| {})]
    timed: Event,
    dice: Stream,
    mate: One<Imp>,
}

fn start(model: Mischief) {
    Imp::create_with_key(model, 17).prank().at(2.0);
}

fn prank(imp: Imp) {
    imp.set_armed(true);
    match imp.model().trick() {
        1 => imp.prank().at(f64::NAN),
        2 => imp.prank().after(-0.5),
        3 => _ = Imp::create_with_key(imp.model(), 17),
        4 => imp.prank().after(0.0),
        5 => _ = imp.dice().exponential(-1.0),
        6 => panic!("my own mistake"),
        7 => imp.set_age(3.0),
        8 => imp.model().fail("too many imps"),
        14 => imp.prank().after(1e-15),
        15 => (18..u64::MAX).for_each(|key| _ = Imp::create_with_key(imp.model(), key)),
        16 => Imp::create(imp.model()).set_age(-1.0),
        17 => imp.enter_at(3.0),
        18 => Imp::create(imp.model()).enter_at(1.0),
        19 => latecomer(imp, |_| {}).leave(),
        20 => _ = latecomer(imp, |other| other.prank().at(2.5)),
        21 => _ = latecomer(imp, |other| other.set_mate(Some(other))),
        22 => imp.set_mate(Some(latecomer(imp, |_| {}))),
        _ => {}
    }
}

fn latecomer<'a>(imp: Imp<'a>, prepare: fn(Imp<'a>)) -> Imp<'a> {
    let other = Imp::create_with_key(imp.model(), 18);
    prepare(other);
    other.enter_at(3.0);
    other
}

fn derive(imp: Imp) -> bool {
    imp.armed()
        && match imp.model().trick() {
            9 => imp.age() > 1.0,
            10 => imp.dice().chance(0.5),
            11 => !imp.derived(),
            _ => false,
        }
}

fn timed(imp: Imp) -> f64 {
    match imp.model().trick() {
        12 if imp.armed() => imp.set_armed(false),
        13 if imp.armed() => _ = Imp::all(imp.model()).iter().count(),
        _ => {}
    }
    NEVER
}

fn failure(trick: i64) -> String {
    let (model, mut plan) = planned::<Mischief>();
    plan.set("Trick", Value::Integer(trick));
    plan.set("SimulationSeed", Value::Unsigned(44));
    let mut options = RunOptions::default();
    options.memory_limit = Some(5_000_000);
    let result = model.run_member(&plan, 0, options, &mut |_| {
        std::ops::ControlFlow::Continue(())
    });
    result.unwrap_err().to_string()
}

#[test]
fn a_bad_time_names_the_model_event_entity_and_seed() {
    let expected = "model Mischief failed in Prank of Imp 17 (time 2, member 0, seed 44): Prank of Imp 17 was \
                    given the time NaN, which is not a number; give it the present time or a later one, or NEVER";
    assert_eq!(failure(1), expected);
}

#[test]
fn every_misuse_fails_the_run_with_its_cause() {
    let causes = [
        (2, "1.5, which is in the past"),
        (3, "a second Imp has the key 17"),
        (4, "hardly advanced time"),
        (5, "stream dice: a rate must be at least 0, but is -1"),
        (6, "my own mistake (at engine"),
        (7, "after it entered the simulation"),
        (8, "too many imps"),
        (9, "computes derived of Imp 17 reads the time or an age"),
        (10, "computes derived of Imp 17 draws a random number"),
        (11, "in a circle"),
        (12, "computes Timed of Imp 17 sets an attribute"),
        (13, "computes Timed of Imp 17 reads a set"),
        (14, "hardly advanced time"),
        (15, "outgrown the 5 MB"),
        (16, "must be at least 0 and finite, but is -1"),
        (17, "only once, where it is created"),
        (18, "must be the present time or a later"),
        (19, "Imp 18 cannot leave before it enters at 3"),
        (20, "must not come after any of its events"),
        (21, "cannot be set once it is linked"),
        (22, "Imp 18 cannot be linked"),
    ];
    for (trick, cause) in causes {
        let message = failure(trick);
        assert!(
            message.contains(cause) && message.contains("in Prank of Imp 17"),
            "{trick}: {message}"
        );
    }
}

#[test]
fn a_bad_plan_names_its_culprit_before_anything_runs() {
    let faults = [
        (
            "Trick",
            Value::Integer(31),
            "Trick must be from 0 to 30, but is 31",
        ),
        (
            "Trick",
            Value::Float(1.0),
            "Trick must be of type whole number",
        ),
        (
            "Tricks",
            Value::Integer(1),
            "Mischief has no parameter Tricks",
        ),
        (
            "SimulationSeed",
            Value::Unsigned(0),
            "must be from 1 to 2147483646, but is 0",
        ),
        (
            "SimulationSeed",
            Value::Unsigned(2_147_483_647),
            "must be from 1 to 2147483646",
        ),
        (
            "SimulationSeed",
            Value::Unsigned((1 << 31) + 1),
            "names member 1",
        ),
        (
            "SimulationEnd",
            Value::Float(f64::NAN),
            "must be a finite number",
        ),
    ];
    for (name, value, cause) in faults {
        let (model, mut plan) = planned::<Mischief>();
        plan.set(name, value);
        let Err(RunError::Plan(error)) = model.run(&plan) else {
            panic!("{name} {value:?} was taken")
        };
        assert_eq!(error.culprit, Culprit::Parameter(name.into()));
        assert!(error.cause.contains(cause), "{error}");
    }
}

#[model(entities(Twin), start = |_| {})]
struct Clash {
    #[stream(number = 4)]
    weather: Stream,
}

#[entity]
struct Twin {
    #[stream(number = 4)]
    luck: Stream,
}

#[test]
fn streams_of_different_owners_may_not_share_a_number() {
    let message = Model::of::<Clash>().unwrap_err().to_string();
    assert!(
        message.contains("streams weather and luck share the number 4"),
        "{message}"
    );
}
