//! Hazards that change as time passes, each against its law under every coupling.

use std::collections::BTreeSet;

use libm::{erfc, exp, log, pow};
use twinsim_engine::Hazard;
use twinsim_engine::prelude::*;
use twinsim_engine::run::{Coupling, Plan, StreamMode, Value};

use crate::checkpoints::run;
use crate::support::{diary, failure, note, planned};

const PEOPLE: u32 = 3000;
/// Everyone enters at this time and age, and is followed for so long.
const BEGIN: f64 = 2000.0;
const AGE: f64 = 1.0;
const FOLLOWED: f64 = 6.0;
/// How long after entry the ratio, or the law, changes.
const CHANGE: f64 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq, Category)]
enum Law {
    Constant,
    RisingWeibull,
    FallingWeibull,
    Gompertz,
    FadingGompertz,
    PeakedLogLogistic,
    FallingLogLogistic,
    LogNormal,
    Steps,
    Lines,
    Own,
}

#[derive(Clone, Copy, Debug, PartialEq, Category)]
enum Clock {
    Age,
    Entry,
    /// It starts a year after entry.
    Later,
}

#[intervals(1.5, 3, 4.5)]
struct Band;

const BAND_RATES: [f64; 4] = [0.1, 0.6, 0.0, 0.3];

impl Law {
    fn hazard(self) -> Hazard {
        match self {
            Self::Constant => Hazard::constant(0.3),
            Self::RisingWeibull => Hazard::weibull(2.5, 5.0),
            Self::FallingWeibull => Hazard::weibull(0.4, 3.0),
            Self::Gompertz => Hazard::gompertz(0.05, 0.4),
            Self::FadingGompertz => Hazard::gompertz(0.9, -0.5),
            Self::PeakedLogLogistic => Hazard::log_logistic(3.0, 3.0),
            Self::FallingLogLogistic => Hazard::log_logistic(0.7, 1.0),
            Self::LogNormal => Hazard::log_normal(1.0, 0.8),
            Self::Steps => Hazard::by_item(|band: Band| BAND_RATES[band.position()]),
            Self::Lines => Hazard::piecewise_linear([(1.0, 0.2), (3.0, 0.8), (5.0, 0.0)]),
            Self::Own => Hazard::cumulative(|t| 0.3 * (t + libm::sin(t))),
        }
    }

    /// From the textbooks, or by hand.
    fn cumulative(self, t: f64) -> f64 {
        let within = |from: f64, to: f64| t.clamp(from, to) - from;
        match self {
            Self::Constant => 0.3 * t,
            Self::RisingWeibull => pow(t / 5.0, 2.5),
            Self::FallingWeibull => pow(t / 3.0, 0.4),
            Self::Gompertz => 0.05 / 0.4 * (exp(0.4 * t) - 1.0),
            Self::FadingGompertz => 1.8 * (1.0 - exp(-0.5 * t)),
            Self::PeakedLogLogistic => log(1.0 + pow(t / 3.0, 3.0)),
            Self::FallingLogLogistic => log(1.0 + pow(t, 0.7)),
            Self::LogNormal => -log(0.5 * erfc((log(t) - 1.0) / 0.8 / 2_f64.sqrt())),
            Self::Steps => 0.1 * within(0.0, 1.5) + 0.6 * within(1.5, 3.0) + 0.3 * within(4.5, 1e9),
            Self::Lines => {
                let (rising, falling) = (within(1.0, 3.0), within(3.0, 5.0));
                0.2 * within(0.0, 3.0) + 0.15 * rising * rising + (0.8 - 0.2 * falling) * falling
            }
            Self::Own => 0.3 * (t + libm::sin(t)),
        }
    }
}

#[model(entities(Patient), start = start, begin = BEGIN, end = BEGIN + FOLLOWED)]
struct Relapses {
    #[parameter(default = Law::Constant)]
    early_law: Law,
    #[parameter(default = Law::Constant)]
    late_law: Law,
    #[parameter(default = Clock::Age)]
    clock: Clock,
    #[parameter(default = 1)]
    early_ratio: f64,
    #[parameter(default = 1)]
    late_ratio: f64,
}

#[entity]
struct Patient {
    is_late: bool,
    #[event(run = |patient| patient.set_is_late(true))]
    change: Event,
    #[event(hazard = relapse_hazard, run = |patient| note(format!("{} {}", patient.id(), patient.now() - BEGIN)))]
    relapse: Event,
}

fn start(model: Relapses) {
    for _ in 0..PEOPLE {
        let patient = Patient::create(model);
        patient.set_age(AGE);
        patient.change().after(CHANGE);
    }
}

fn relapse_hazard(patient: Patient) -> Hazard {
    let model = patient.model();
    let hazard = match patient.is_late() {
        false => model.early_law().hazard() * model.early_ratio(),
        true => model.late_ratio() * model.late_law().hazard(),
    };
    match model.clock() {
        Clock::Age => hazard,
        Clock::Entry => hazard.since(BEGIN),
        Clock::Later => hazard.since(BEGIN + 1.0),
    }
}

#[derive(Clone, Copy, Debug)]
struct Course {
    coupling: Coupling,
    mode: StreamMode,
    clock: Clock,
    laws: [Law; 2],
    ratios: [f64; 2],
}

impl Course {
    fn of(coupling: Coupling, law: Law) -> Self {
        Self {
            coupling,
            mode: StreamMode::Local,
            clock: Clock::Entry,
            laws: [law; 2],
            ratios: [1.0; 2],
        }
    }

    fn plan(self, plan: &mut Plan) {
        let item = |position: usize| Value::Category(position as u32);
        plan.coupling = self.coupling;
        plan.streams.insert("Patient".into(), self.mode);
        plan.set("Clock", item(self.clock.position()));
        for (stage, name) in ["Early", "Late"].into_iter().enumerate() {
            plan.set(&format!("{name}Law"), item(self.laws[stage].position()));
            plan.set(&format!("{name}Ratio"), Value::Float(self.ratios[stage]));
        }
    }

    fn relapses(self) -> Vec<String> {
        diary::<Relapses>(|plan| self.plan(plan))
    }

    /// By this long after entry.
    fn cumulative(self, time: f64) -> f64 {
        let lead = [AGE, 0.0, -1.0][self.clock.position()];
        let between = |stage: usize, from: f64, to: f64| {
            let at = |time: f64| self.laws[stage].cumulative((time + lead).max(0.0));
            self.ratios[stage] * (at(to) - at(from))
        };
        between(0, 0.0, time.min(CHANGE)) + between(1, CHANGE, time.max(CHANGE))
    }

    /// The first events are exponential in the cumulative hazard, and all events are uniform in it.
    fn assert_follows_its_law(self) {
        let (mut seen, mut firsts, mut all) = (BTreeSet::new(), Vec::new(), Vec::new());
        let whole = self.cumulative(FOLLOWED);
        for entry in self.relapses() {
            let (patient, time) = entry.split_once(' ').unwrap();
            let cumulative = self.cumulative(time.parse().unwrap());
            all.push(cumulative / whole);
            if seen.insert(patient.to_owned()) {
                firsts.push(1.0 - exp(-cumulative));
            }
        }
        // Each bound holds about 99,999 times in 100,000.
        for (shares, count) in [(&firsts, PEOPLE.into()), (&all, all.len() as f64)] {
            let gaps = (1..).zip(shares);
            let gaps = gaps.map(|(rank, share)| (f64::from(rank) / count - share).abs());
            assert!(gaps.fold(0.0, f64::max) < 2.5 / count.sqrt(), "{self:?}");
        }
        let expected = whole * f64::from(PEOPLE);
        let excess = all.len() as f64 - expected;
        assert!(excess.abs() < 4.4 * expected.sqrt(), "{self:?} {excess}");
    }
}

fn each_course() -> impl Iterator<Item = Course> {
    let couplings = Coupling::ALL.into_iter();
    couplings.flat_map(|(coupling, _)| Law::items().map(move |law| Course::of(coupling, law)))
}

#[test]
fn each_shape_follows_its_law_on_each_clock() {
    for (course, clock) in each_course().flat_map(|c| Clock::items().map(move |clock| (c, clock))) {
        Course { clock, ..course }.assert_follows_its_law();
    }
}

#[test]
fn a_ratio_may_change_in_mid_course() {
    for course in each_course() {
        for (ratios, mode) in [
            ([0.5, 3.0], StreamMode::Local),
            ([2.0, 0.4], StreamMode::Keyed),
            ([0.0, 2.0], StreamMode::Local),
        ] {
            Course {
                ratios,
                mode,
                ..course
            }
            .assert_follows_its_law();
        }
    }
}

#[test]
fn the_law_may_change_in_mid_course() {
    for course in each_course() {
        for late in [Law::FallingWeibull, Law::Gompertz, Law::Own] {
            let laws = [course.laws[0], late];
            Course { laws, ..course }.assert_follows_its_law();
        }
    }
}

#[test]
fn global_streams_serve_when_redrawn() {
    let mode = StreamMode::Global;
    Course {
        mode,
        ..Course::of(Coupling::Redrawn, Law::FallingWeibull)
    }
    .assert_follows_its_law();
}

#[test]
fn a_higher_ratio_only_adds_events_when_thinned() {
    for course in Law::items().map(|law| Course::of(Coupling::Thinned, law)) {
        let with = |ratios| BTreeSet::from_iter(Course { ratios, ..course }.relapses());
        let (fewer, more) = (with([1.0, 1.0]), with([1.1, 1.5]));
        assert!(
            fewer.is_subset(&more) && fewer.len() < more.len(),
            "{course:?}"
        );
    }
}

#[test]
fn a_ratio_keeps_everyones_rank_when_integrated() {
    for course in Law::items().map(|law| Course::of(Coupling::Integrated, law)) {
        // How much hazard each patient had used up at the first event.
        let used = |course: Course| {
            let entries = course.relapses();
            let firsts = entries.iter().rev().map(|entry| {
                let (patient, time) = entry.split_once(' ').unwrap();
                (patient.to_owned(), course.cumulative(time.parse().unwrap()))
            });
            std::collections::BTreeMap::from_iter(firsts)
        };
        let (base, variant) = (
            used(course),
            used(Course {
                ratios: [1.2, 3.0],
                ..course
            }),
        );
        for (patient, used) in base {
            assert!((variant[&patient] - used).abs() < 1e-4, "{course:?}");
        }
    }
}

#[test]
fn going_on_from_a_checkpoint_gives_the_same_events() {
    for course in each_course() {
        let (model, mut plan) = planned::<Relapses>();
        Course {
            ratios: [1.0, 2.0],
            ..course
        }
        .plan(&mut plan);
        plan.save_at = vec![BEGIN + 1.25];
        let (mut saved, mut runs) = (None, Vec::new());
        for _ in 0..2 {
            crate::support::take_diary();
            let checkpoints = run(&model, &plan, saved.as_ref()).unwrap().checkpoints;
            saved = checkpoints.into_iter().next();
            runs.push(crate::support::take_diary());
        }
        assert!(
            runs[0].ends_with(&runs[1]) && runs[1].len() > 1000,
            "{course:?}"
        );
    }
}

#[model(entities(Person), start = |model| _ = Person::create(model), cases = 2000)]
struct LifeTable {
    #[parameter(default = false)]
    is_stepped: bool,
}

#[range(0..=100)]
struct Age;

fn death_rate(age: Age) -> f64 {
    match age.value() {
        100 => f64::INFINITY,
        age => 2e-5 * exp(0.09 * age as f64),
    }
}

#[entity]
struct Person {
    #[age]
    whole_age: Age,
    #[event(hazard = death_hazard, run = |person| { note(person.age()); person.leave() })]
    death: Event,
}

fn death_hazard(person: Person) -> Hazard {
    match person.model().is_stepped() {
        true => Hazard::constant(death_rate(person.whole_age())),
        false => Hazard::by_item(death_rate),
    }
}

#[test]
fn a_table_gives_the_lives_of_yearly_steps_without_their_events() {
    for coupling in [Coupling::Integrated, Coupling::Thinned] {
        let ages = |is_stepped| {
            let diary = diary::<LifeTable>(|plan| {
                plan.coupling = coupling;
                plan.set("IsStepped", Value::Bool(is_stepped));
            });
            Vec::from_iter(diary.iter().map(|age| age.parse::<f64>().unwrap()))
        };
        let (stepped, smooth) = (ages(true), ages(false));
        assert!(smooth.len() == 2000 && smooth.contains(&100.0));
        for (stepped, smooth) in stepped.iter().zip(&smooth) {
            assert!((stepped - smooth).abs() < 1e-9, "{coupling}");
        }
    }
    let used = crate::support::results::<LifeTable>(|_| {});
    assert_eq!(used.members[0].resources.events[0].times_computed, 2000);
}

#[model(entities(Survivor), start = |model| _ = Survivor::create(model), cases = 4000)]
struct Cure {}

#[entity]
struct Survivor {
    #[event(hazard = |_| Hazard::gompertz(0.01, -0.01).on_calendar(), run = |survivor| { note(""); survivor.leave() })]
    death: Event,
}

#[test]
fn a_hazard_that_fades_leaves_its_share_cured() {
    for (coupling, _) in Coupling::ALL {
        let deaths = diary::<Cure>(|plan| plan.coupling = coupling).len();
        let expected = 4000.0 * (1.0 - exp(-1.0));
        assert!((deaths as f64 - expected).abs() < 110.0, "{coupling}");
    }
}

#[model(entities(Doubter), start = |model| _ = Doubter::create(model), end = 10)]
struct Mistakes {
    #[parameter(default = 0)]
    mistake: u32,
}

#[entity]
struct Doubter {
    #[event(hazard = mistaken, run = Doubter::leave)]
    end: Event,
    /// A closure that builds only if it is known to give a number.
    #[event(hazard = |_| [0.0, 0.0].iter().sum(), run = Doubter::leave)]
    other_end: Event,
    frailty: Stream,
}

fn mistaken(doubter: Doubter) -> Hazard {
    match doubter.model().mistake() {
        0 => Hazard::weibull(0.0, 1.0),
        1 => Hazard::gompertz(0.1, f64::NAN),
        2 => Hazard::constant(1.0) * -2.0,
        3 => Hazard::piecewise_constant([(2.0, 1.0), (1.0, 1.0)]),
        4 => Hazard::piecewise_linear([]),
        5 => Hazard::cumulative(|t| -t),
        6 => Hazard::constant(1.0).since(doubter.now()),
        _ => Hazard::constant(doubter.frailty().uniform()),
    }
}

#[test]
fn a_shape_that_is_no_hazard_is_refused_by_name() {
    let causes = [
        "the shape of a Weibull hazard must be above 0 and finite, but is 0",
        "the slope of a Gompertz hazard must be finite, but is NaN",
        "a hazard ratio must be at least 0, but is -2",
        "but 1 follows 2",
        "at least one point",
        "never falls, but is -0 at 0 and -1 at 1",
        "computes End of Doubter 1 reads the time or an age; a Hazard follows those itself",
        "computes End of Doubter 1 draws a random number",
    ];
    for (mistake, cause) in (0..).zip(causes) {
        let failure = failure::<Mistakes>(|plan| plan.set("Mistake", Value::Integer(mistake)));
        assert!(failure.contains(cause), "{failure}");
    }
}
