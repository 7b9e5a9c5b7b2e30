//! Parts, computed parameters and draws from weights.

use twinsim_engine::prelude::*;
use twinsim_engine::run::{Model, Value};

use crate::support::{diary, failure, note, planned, set_all};

/// Retirement.
#[twinsim_engine::export_part]
mod pensions {
    use twinsim_engine::prelude::*;

    use crate::parts::{Citizen, Nation};

    #[model(part_of = Nation, tables = |tables| _ = tables.of::<Citizen>("Retired").measure("people", exits()))]
    pub(crate) struct Pensions {
        #[parameter(default = 3)]
        retirement_age: f64,
    }

    #[entity(part_of = Citizen)]
    pub(crate) struct Pensioner {
        #[event(time = |citizen| citizen.model().retirement_age(), run = Citizen::leave)]
        retirement: Event,
    }
}

pensions!();

#[range(0..=3)]
pub(crate) struct Size;

#[model(entities(Citizen), start = start, parts(pensions::Pensions), seeding = crc64, end = 5)]
pub(crate) struct Nation {
    #[parameter(default = [1, 4, 1, 2], group = "Homes")]
    sizes: Weights<Size>,
    #[parameter(default = false)]
    looks_ahead: bool,
    #[computed(from = running_total)]
    up_to: Array<Size, f64>,
    #[stream(number = 0)]
    size: Stream,
}

#[entity(parts(pensions::Pensioner))]
pub(crate) struct Citizen {}

fn running_total(model: Nation, size: Size) -> f64 {
    let other = Size::of(size.value() + if model.looks_ahead() { 1 } else { -1 });
    model.sizes().of(size)
        + if other == size {
            0.0
        } else {
            model.up_to(other)
        }
}

fn start(model: Nation) {
    Citizen::create(model);
    note(format!(
        "{:?}",
        Size::items()
            .map(|size| model.up_to(size))
            .collect::<Vec<_>>()
    ));
    note(format!(
        "{:?}",
        [(); 5].map(|()| model.size().pick(model.sizes()).map_or(-1, Size::value))
    ));
}

#[test]
fn a_part_brings_its_parameters_events_and_tables_under_its_name() {
    let (model, mut plan) = planned::<Nation>();
    let schema = model.schema();
    let groups = ["Sizes", "RetirementAge"].map(|name| &schema.parameter(name).unwrap().group);
    assert_eq!(
        (groups, &schema.tables[0].group),
        (
            [&"Homes".to_owned(), &"Pensions".to_owned()],
            &"Pensions".to_owned()
        )
    );
    assert_eq!(
        model.run(&plan).unwrap().cell("Retired", "people", &[]),
        Some(1.0)
    );
    plan.set("RetirementAge", Value::Float(6.0));
    assert_eq!(
        model.run(&plan).unwrap().cell("Retired", "people", &[]),
        Some(0.0)
    );
}

#[test]
fn weights_are_tried_from_the_largest_down() {
    // Park and Miller's draws are 0.000008, 0.13, 0.76, 0.46, 0.53. Items 1, 3, 2 and 0 end at 1/2, 3/4, 7/8 and 1.
    assert_eq!(
        diary::<Nation>(|_| {}),
        ["[1.0, 5.0, 6.0, 8.0]", "[1, 1, 2, 1, 3]"]
    );
    assert_eq!(
        diary::<Nation>(|plan| set_all(plan, "Sizes", &[0.0; 4]))[1],
        "[-1, -1, -1, -1, -1]"
    );
}

#[test]
fn a_computed_cell_cannot_read_a_later_one() {
    let failure = failure::<Nation>(|plan| plan.set("LooksAhead", Value::Bool(true)));
    assert!(
        failure.contains("UpTo") && failure.contains("computed later"),
        "{failure}"
    );
}

#[model(name = "Nation", entities(Subject), start = |_| (), seeding = crc64, end = 5)]
struct Earlier {
    #[parameter(default = [1, 4, 1, 2])]
    sizes: Weights<Size>,
}

#[entity]
struct Subject {}

#[test]
fn a_model_extends_one_whose_declarations_it_keeps() {
    let ((later, _), earlier) = (planned::<Nation>(), Model::of::<Earlier>().unwrap());
    let (later, mut earlier) = (later.schema(), earlier.schema().clone());
    assert!(!later.extends(&earlier));
    earlier.entities[0].name = "Citizen".into();
    assert!(later.extends(&earlier) && !earlier.extends(later) && !later.is_same_model(&earlier));
    let plan = twinsim_engine::run::Plan::new(&earlier).extended(&earlier, later);
    assert_eq!(
        plan.values("RetirementAge", 0).first(),
        Some(Value::Float(3.0))
    );
}
