use std::ops::ControlFlow;

use twinsim_engine::prelude::*;
use twinsim_engine::run::{Delivery, MicrodataRow, Plan, RunOptions, Value};
use twinsim_random::Seeding;

use crate::support::{planned, record, results};

#[range(0..=12)]
struct Years;

#[intervals(2, 4.5, 7)]
struct Stage;

#[intervals(1.5)]
struct Spell;

#[model(entities(Bird), start = |model| { Bird::create(model); }, tables = declare, cases = 300, seeding = crc64)]
struct Nests {}

#[entity]
struct Bird {
    chick: bool,
    #[age]
    years: Years,
    #[age]
    stage: Stage,
    #[duration(of = |bird| bird.chicks().next().is_some())]
    parenthood: Spell,
    #[link(reverse = chicks)]
    parent: One<Bird>,
    #[event(time = hatch_time, run = hatch)]
    hatch: Event,
    #[event(time = |bird| bird.now() + bird.death_draw().exponential(0.1), run = Bird::leave)]
    death: Event,
    hatch_draw: Stream,
    death_draw: Stream,
}

fn hatch_time(bird: Bird) -> f64 {
    let fertile = !bird.chick() && bird.stage() == Stage::of(5);
    bird.now()
        + bird
            .hatch_draw()
            .exponential(if fertile { 0.6 } else { 0.0 })
}

fn hatch(parent: Bird) {
    let chick = Bird::create(parent.model());
    chick.set_chick(true);
    chick.set_parent(Some(parent));
}

fn declare(tables: &mut Tables) {
    (tables.of::<Bird>("Lives").by(Bird::CHICK))
        .measure("birds", entries())
        .measure("span", duration() / entries());
    (tables
        .of::<Bird>("Ages")
        .by(Bird::YEARS)
        .by(Bird::STAGE)
        .by(Bird::PARENTHOOD))
    .measure("time", duration())
    .measure("reached", entries().when(Bird::CHICK, false));
    (tables.of::<Bird>("Parents").by(Bird::PARENTHOOD)).measure("age", entries().sum_of(Bird::AGE));
    (tables
        .of::<Bird>("Young")
        .when(Bird::STAGE, Stage::of(3))
        .by(Bird::YEARS))
    .measure("time", duration());
}

fn with_microdata(plan: &mut Plan) {
    record(plan, "Bird", &["case_seed", "chick", "age"]);
}

#[test]
fn cases_are_split_over_members_and_scaled_to_the_whole_run() {
    let results = results::<Nests>(|plan| {
        plan.members = 7;
        plan.set("SimulationCases", Value::Integer(4000));
    });
    assert_eq!(
        results.members.iter().map(|m| m.cases).collect::<Vec<_>>(),
        [572, 572, 572, 571, 571, 571, 571]
    );
    assert!((results.cell("Lives", "birds", &["false"]).unwrap() - 4000.0).abs() < 1e-9);
    // Lives are exponential with mean 10, so the standard error is 10 / sqrt(4000).
    assert!((results.cell("Lives", "span", &["false"]).unwrap() - 10.0).abs() < 4.0 * 0.158);
}

#[test]
fn a_case_with_several_entities_runs_again_from_its_seed() {
    let lives = |rows: &[MicrodataRow], seed: Value| {
        let in_case = rows.iter().filter(|row| row.values[0] == seed);
        in_case.map(|row| row.values.clone()).collect::<Vec<_>>()
    };
    for (seeding, member) in [
        (Seeding::Crc64, 0),
        (Seeding::Crc64, 2),
        (Seeding::Mixed, 1),
    ] {
        let set_up = |plan: &mut Plan| {
            with_microdata(plan);
            (plan.members, plan.seeding) = (3, seeding);
        };
        let all = results::<Nests>(set_up);
        let rows = all.rows("Bird");
        let chick = rows
            .iter()
            .rfind(|row| row.member == member && row.values[1] == Value::Bool(true));
        let seed = chick.unwrap().values[0];
        let alone = results::<Nests>(|plan| {
            set_up(plan);
            plan.set("SimulationSeed", seed);
            plan.set("SimulationCases", Value::Integer(3));
        });
        let again: Vec<_> = alone
            .rows("Bird")
            .iter()
            .filter(|row| row.member == member)
            .cloned()
            .collect();
        assert!(again.len() > 1);
        assert_eq!(lives(&again, seed), lives(rows, seed));
    }
}

#[test]
fn threads_observers_and_microdata_change_no_bit() {
    let (model, mut plan) = planned::<Nests>();
    let bare = model.run(&plan).unwrap().members.remove(0).tables;
    with_microdata(&mut plan);
    let run = |threads| {
        let (mut options, mut rows) = (RunOptions::default(), Vec::new());
        options.threads = threads;
        let output = model.run_member(&plan, 0, options, &mut |delivery| {
            if let Delivery::Microdata(batch) = delivery {
                rows.push(batch);
            }
            ControlFlow::Continue(())
        });
        (output.unwrap().tables, rows)
    };
    let alone = run(1);
    assert!(alone.1.iter().map(|batch| batch.rows.len()).sum::<usize>() > 300);
    assert_eq!(alone.0, bare);
    assert_eq!(run(2), alone);
    assert_eq!(run(16), alone);
    let (observed, rows) = model.replay(&plan, 0).unwrap().finish().unwrap();
    assert_eq!((observed.tables, rows), alone);
}

#[model(entities(Tree), start = plant, tables = survey, cases = 200)]
struct Wood {}

#[entity]
struct Tree {
    felled: bool,
    #[age]
    years: Years,
    #[age]
    stage: Stage,
    #[age]
    seedling: Spell,
    #[derived(from = |tree| tree.felled() && tree.years().value() % 2 == 0)]
    marked: bool,
    #[duration(of = Tree::felled)]
    decay: Spell,
    #[event(time = felling_time, run = |tree| tree.set_felled(true))]
    felling: Event,
    #[event(run = Tree::leave)]
    rot: Event,
    luck: Stream,
}

fn plant(model: Wood) {
    for age in [0.0, 1.25] {
        let tree = Tree::create(model);
        tree.set_age(age);
        tree.rot().after(tree.luck().exponential(0.1));
    }
}

fn felling_time(tree: Tree) -> f64 {
    let rate = if tree.felled() {
        0.0
    } else {
        0.2 * tree.stage().position() as f64
    };
    tree.now() + tree.luck().exponential(rate)
}

fn survey(tables: &mut Tables) {
    (tables.of::<Tree>("Ages").by(Tree::YEARS).by(Tree::DECAY))
        .measure("time", duration())
        .measure("standing", duration().when(Tree::FELLED, false))
        .measure("reached", entries());
    tables
        .of::<Tree>("Stages")
        .by(Tree::FELLED)
        .by(Tree::STAGE)
        .measure("time", duration());
    (tables.of::<Tree>("Marks").by(Tree::YEARS).by(Tree::MARKED)).measure("reached", entries());
    tables
        .of::<Tree>("Seedlings")
        .when(Tree::SEEDLING, Spell::of(0))
        .measure("time", duration());
}

/// An observer sees every boundary as a step of its own; other runs pass many at once.
#[test]
fn passing_birthdays_in_one_go_changes_no_bit() {
    let (model, plan) = planned::<Wood>();
    let quick = model.run(&plan).unwrap().members.remove(0);
    let (stepped, _) = model.replay(&plan, 0).unwrap().finish().unwrap();
    assert!(quick.resources.boundaries > 3000);
    assert_eq!(quick.resources.boundaries, stepped.resources.boundaries);
    assert_eq!(quick.tables, stepped.tables);
}

#[intervals(1, 2.5, 6)]
struct Tenure;

#[model(entities(Tenant), start = move_in, tables = count_tenants, cases = 300)]
struct Street {}

#[entity]
struct Tenant {
    housed: bool,
    restless: bool,
    #[age]
    years: Years,
    #[duration(of = Tenant::housed)]
    tenure: Tenure,
    #[event(run = |tenant| tenant.set_housed(true))]
    lease: Event,
    #[event(hazard = |_| 0.2, run = |tenant| tenant.set_restless(!tenant.restless()))]
    whim: Event,
    /// Nothing reads the tenure of a child, or of someone who is content.
    #[event(run = |tenant| tenant.set_housed(false), hazard = |tenant| {
        let listens = tenant.restless() && tenant.years().value() > 3;
        if listens { 0.05 * tenant.tenure().position() as f64 } else { 0.0 }
    })]
    notice: Event,
    #[event(run = Tenant::leave)]
    death: Event,
    luck: Stream,
}

fn move_in(model: Street) {
    let tenant = Tenant::create(model);
    // A lease from a birthday shares boundaries with the age.
    let start = 4.0 * tenant.luck().uniform();
    tenant.lease().at(if model.case().is_multiple_of(3) {
        start.floor()
    } else {
        start
    });
    tenant.death().at(start + 12.0 * tenant.luck().uniform());
}

fn count_tenants(tables: &mut Tables) {
    (tables
        .of::<Tenant>("Ages")
        .by(Tenant::YEARS)
        .by(Tenant::HOUSED))
    .measure("time", duration());
    (tables.of::<Tenant>("Deaths").by(Tenant::TENURE)).measure("age", exits().sum_of(Tenant::AGE));
}

#[test]
fn passing_a_duration_that_nothing_reads_changes_no_bit() {
    let (model, plan) = planned::<Street>();
    let quick = model.run(&plan).unwrap().members.remove(0);
    let (stepped, _) = model.replay(&plan, 0).unwrap().finish().unwrap();
    assert_eq!(quick.resources.boundaries, stepped.resources.boundaries);
    assert_eq!(quick.resources.events, stepped.resources.events);
    assert_eq!(quick.tables, stepped.tables);
}

#[model(entities(Planner), start = plan_ahead, cases = 4)]
struct Planning {}

#[entity]
struct Planner {}

/// Works on a grid of 3 MB, which is more than the stack of a usual thread.
fn plan_ahead(model: Planning) {
    let grid = [[model.case() as f64; 600]; 640];
    std::hint::black_box(&grid);
    Planner::create(model);
}

#[test]
fn cases_on_threads_have_the_stack_of_a_main_thread() {
    let (model, plan) = crate::support::planned::<Planning>();
    let mut options = twinsim_engine::run::RunOptions::default();
    options.threads = 2;
    let output = model.run_member(&plan, 0, options, &mut |_| {
        std::ops::ControlFlow::Continue(())
    });
    assert_eq!(output.unwrap().resources.entities[0].created, 4);
}
