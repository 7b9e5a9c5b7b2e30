//! Each coupling against the law of a hazard that changes with age.

use twinsim_engine::prelude::*;
use twinsim_engine::run::{Coupling, Plan, StreamMode, Value};
use twinsim_random::GeneratorKind;

use crate::support::{diary, failure, note, planned, results, set_all};

const PEOPLE: u32 = 4000;

#[range(0..=3)]
struct Stage;

/// The hazard of each stage is per unit, and each stage lasts one.
#[model(entities(Person), start = start, tables = tables, end = 4)]
struct Falls {
    #[parameter(default = [0.5, 0, 2, 0.1])]
    hazard: Array<Stage, f64>,
    #[parameter(default = 1)]
    unit: f64,
    #[parameter(default = PEOPLE)]
    people: u32,
    /// Added to the hazard, since a parameter cannot be NaN.
    #[computed(from = |model| if model.hazard(Stage::of(1)) == 99.0 { f64::INFINITY } else { 0.0 })]
    surge: f64,
}

#[entity]
struct Person {
    stage: Stage,
    falls: u32,
    #[event(every = |person| person.model().unit(), run = |person| person.set_stage(Stage::of((person.now() / person.model().unit()).round())))]
    ageing: Event,
    #[event(hazard = hazard, run = fall)]
    fall: Event,
}

fn start(model: Falls) {
    (0..model.people()).for_each(|_| _ = Person::create(model));
}

fn hazard(person: Person) -> f64 {
    let model = person.model();
    let surge = if person.stage().value() == 1 && person.falls() == 0 {
        model.surge()
    } else {
        0.0
    };
    match model.hazard(person.stage()) {
        -2.0 => f64::NAN,
        99.0 => surge,
        hazard => hazard / model.unit(),
    }
}

fn fall(person: Person) {
    person.set_falls(person.falls() + 1);
    note(format!(
        "{} {} {}",
        person.id(),
        person.falls(),
        person.now() / person.model().unit()
    ));
}

fn tables(tables: &mut Tables) {
    let falls = occurrences(Person::FALL);
    tables
        .of::<Person>("Falls")
        .by(Person::STAGE)
        .measure("falls", falls)
        .measure("variance", stays().variance_of(Person::FALLS));
}

fn coupled(coupling: Coupling, change: impl FnOnce(&mut Plan)) -> impl FnOnce(&mut Plan) {
    move |plan| {
        plan.coupling = coupling;
        change(plan);
    }
}

/// The largest gap between the share of people who have fallen by each time and `1 - exp(-H)`.
fn distance_from_the_law(diary: &[String]) -> f64 {
    let firsts = diary
        .iter()
        .map(|entry| Vec::from_iter(entry.split(' ')))
        .filter(|entry| entry[1] == "1");
    let accumulated = |time: f64| {
        (0..)
            .zip([0.5, 0.0, 2.0, 0.1])
            .map(|(stage, rate)| rate * (time - f64::from(stage)).clamp(0.0, 1.0))
            .sum::<f64>()
    };
    let laws = firsts.map(|entry| 1.0 - libm::exp(-accumulated(entry[2].parse().unwrap())));
    (1..)
        .zip(laws)
        .map(|(rank, law)| (f64::from(rank) / f64::from(PEOPLE) - law).abs())
        .fold(0.0, f64::max)
}

#[test]
fn first_times_follow_the_law_at_any_scale() {
    for (coupling, _) in Coupling::ALL {
        for unit in [1e-6, 1.0, 3e5] {
            let diary = diary::<Falls>(coupled(coupling, |plan| {
                plan.set("Unit", Value::Float(unit));
                plan.set("SimulationEnd", Value::Float(4.0 * unit));
            }));
            // Kolmogorov's bound, which holds 999 times in 1,000.
            assert!(
                distance_from_the_law(&diary) < 1.95 / f64::from(PEOPLE).sqrt(),
                "{coupling} {unit}"
            );
            let expected = 2.6 * f64::from(PEOPLE);
            assert!(
                (diary.len() as f64 - expected).abs() < 3.5 * expected.sqrt(),
                "{coupling} {unit}"
            );
        }
    }
}

#[model(entities(Atom), start = |model| _ = Atom::create(model), cases = 4000)]
struct Decay {
    #[parameter(default = 1)]
    rate: f64,
}

#[entity]
struct Atom {
    #[event(hazard = |atom| atom.model().rate(), run = |atom| { note(atom.now() * atom.model().rate()); atom.leave() })]
    decay: Event,
}

#[test]
fn waits_are_exponential_from_tiny_to_huge_rates() {
    for ((coupling, _), rate) in Coupling::ALL
        .into_iter()
        .flat_map(|coupling| [1e-12, 1e-3, 1e6].map(|rate| (coupling, rate)))
    {
        let diary = diary::<Decay>(coupled(coupling, |plan| {
            plan.set("Rate", Value::Float(rate))
        }));
        let mut waits: Vec<f64> = diary.iter().map(|wait| wait.parse().unwrap()).collect();
        waits.sort_by(f64::total_cmp);
        let gaps = (1..)
            .zip(&waits)
            .map(|(rank, wait)| (f64::from(rank) / 4000.0 - 1.0 + libm::exp(-wait)).abs());
        assert!(
            waits.len() == 4000 && gaps.fold(0.0, f64::max) < 1.95 / 4000_f64.sqrt(),
            "{coupling} {rate}"
        );
    }
}

#[test]
fn counts_are_poisson_with_every_stream_mode_and_generator() {
    let settings = [
        (StreamMode::Local, GeneratorKind::Mcg),
        (StreamMode::Keyed, GeneratorKind::Mcg),
        (StreamMode::Local, GeneratorKind::Mt19937),
    ];
    for ((coupling, _), (mode, generator)) in Coupling::ALL
        .into_iter()
        .flat_map(|coupling| settings.map(|setting| (coupling, setting)))
    {
        let results = results::<Falls>(coupled(coupling, |plan| {
            plan.streams.insert("Person".into(), mode);
            plan.generator = generator;
        }));
        let cell = |measure, stage| results.cell("Falls", measure, &[stage]).unwrap();
        assert_eq!(cell("falls", "1"), 0.0);
        assert!(
            (cell("falls", "2") - 8000.0).abs() < 3.5 * 8000_f64.sqrt(),
            "{coupling} {mode}"
        );
        assert!(
            (cell("variance", "3") - 2.6).abs() < 0.23,
            "{coupling} {mode}"
        );
    }
}

#[test]
fn a_rate_of_next_to_nothing_shifts_no_time_unless_redrawn() {
    for (coupling, _) in Coupling::ALL {
        let with = |rate| {
            diary::<Falls>(coupled(coupling, |plan| {
                set_all(plan, "Hazard", &[0.5, rate, 2.0, 0.1])
            }))
        };
        assert_eq!(with(0.0) == with(1e-300), coupling != Coupling::Redrawn);
    }
}

#[test]
fn a_higher_hazard_only_adds_events_when_thinned() {
    let times = |rate| {
        let diary = diary::<Falls>(coupled(Coupling::Thinned, |plan| {
            set_all(plan, "Hazard", &[rate, 0.0, 2.0, 0.1])
        }));
        std::collections::BTreeSet::from_iter(
            diary
                .iter()
                .filter_map(|entry| Some(entry.rsplit_once(' ')?.1.to_owned())),
        )
    };
    let (fewer, more) = (times(0.5), times(0.6));
    assert!(fewer.is_subset(&more) && (330..470).contains(&(more.len() - fewer.len())));
}

#[test]
fn an_infinite_hazard_is_now_and_others_that_are_no_rate_are_refused() {
    for (coupling, _) in Coupling::ALL {
        let with = |rate| {
            coupled(coupling, move |plan: &mut Plan| {
                plan.set("People", Value::Integer(1));
                set_all(plan, "Hazard", &[0.0, rate, 0.0, 0.0]);
            })
        };
        assert_eq!(diary::<Falls>(with(99.0)), ["1 1 1"]);
        for (rate, shown) in [(-1.0, "-1"), (-2.0, "NaN")] {
            let failure = failure::<Falls>(with(rate));
            assert!(
                failure.contains("hazard of")
                    && failure.contains("Fall")
                    && failure.contains(shown),
                "{failure}"
            );
        }
    }
}

#[test]
fn global_streams_are_refused_with_the_setting_to_add() {
    let failure = failure::<Falls>(coupled(Coupling::Thinned, |plan| {
        _ = plan.streams.insert("Person".into(), StreamMode::Global)
    }));
    assert!(failure.contains("Streams = local"), "{failure}");
}

#[test]
fn a_checkpoint_keeps_the_hazard_used_so_far() {
    for (coupling, _) in Coupling::ALL {
        let (model, mut plan) = planned::<Falls>();
        (plan.coupling, plan.save_at) = (coupling, vec![1.5]);
        let whole = crate::checkpoints::run(&model, &plan, None).unwrap();
        let rest = crate::checkpoints::run(&model, &plan, whole.checkpoints.first()).unwrap();
        let tables = |run: crate::checkpoints::Run| model.summarize(&plan, &[run.output]).unwrap();
        assert_eq!(tables(whole), tables(rest), "{coupling}");
    }
}

#[model(entities(Spark), start = |model| _ = Spark::create(model), end = 1)]
struct Flash {}

#[entity]
struct Spark {
    #[event(hazard = |_| 1e300, run = |spark| { note(spark.now()); spark.leave() })]
    end: Event,
}

#[test]
fn a_thinned_rate_beyond_any_clock_takes_its_mean_wait() {
    let diary = diary::<Flash>(|plan| {
        plan.coupling = Coupling::Thinned;
        plan.streams.insert("Spark".into(), StreamMode::Local);
    });
    assert_eq!(diary, [(1.0 / 1e300_f64).to_string()]);
}

#[model(entities(Nucleus), start = prepare_sample, end = 10)]
struct Sample {}

#[entity]
struct Nucleus {
    #[event(hazard = |_| 0.005, run = Nucleus::leave)]
    decay: Event,
}

fn prepare_sample(model: Sample) {
    for _ in 0..100 {
        Nucleus::create(model);
    }
}

#[test]
fn a_branch_that_runs_longer_has_the_events_that_lay_far_past_the_first_end() {
    for (coupling, _) in Coupling::ALL {
        let (model, mut base) = planned::<Sample>();
        (base.coupling, base.save_at) = (coupling, vec![10.0]);
        let mut longer = base.clone();
        longer.set("SimulationEnd", Value::Float(10_000.0));
        let saved = crate::checkpoints::run(&model, &base, None).unwrap();
        model.branch(&mut longer, &base, 10.0, &[]).unwrap();
        let branch = crate::checkpoints::run(&model, &longer, saved.checkpoints.first()).unwrap();
        assert_eq!(branch.output.resources.events[0].occurrences, 100);
    }
}
