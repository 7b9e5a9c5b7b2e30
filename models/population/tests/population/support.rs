//! Plans, starting files and life histories.

use std::collections::BTreeMap;

use twinsim_engine::run::{Model, Observation, Plan, Step, StepCause, StreamMode, Value};
use twinsim_population::Population;

pub(crate) const FEMALE: u32 = 0;
pub(crate) const MALE: u32 = 1;
pub(crate) const COLUMNS: usize = 6;

pub(crate) fn model() -> Model {
    Model::of::<Population>().unwrap()
}

pub(crate) fn plan(end: f64, streams: StreamMode) -> Plan {
    let mut plan = Plan::new(model().schema());
    plan.set("SimulationEnd", Value::Float(end));
    plan.streams.values_mut().for_each(|mode| *mode = streams);
    plan
}

/// Gives every cell of a parameter one value.
pub(crate) fn fill(plan: &mut Plan, parameter: &str, value: f64) {
    let cells = vec![Value::Float(value); plan.values(parameter, 0).len()];
    plan.parameters.insert(parameter.into(), vec![cells.into()]);
}

/// Starts with these people, in the north: id, sex, age and mother.
pub(crate) fn start_with(plan: &mut Plan, people: &[(u64, u32, f64, u64)]) {
    let rows = people.iter().flat_map(|&(id, sex, age, mother)| {
        [
            Value::Unsigned(id),
            Value::Category(sex),
            Value::Float(age),
            Value::Category(0),
            Value::Unsigned(mother),
            Value::Float(1.0),
        ]
    });
    plan.parameters
        .insert("StartingPopulation".into(), vec![rows.collect()]);
}

/// What happened to one person, at exact times.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Life {
    pub(crate) born: f64,
    pub(crate) entered: f64,
    pub(crate) immigrant: bool,
    pub(crate) died: Option<f64>,
    /// Each region lived in, and from when.
    pub(crate) homes: Vec<(f64, u64)>,
}

impl Life {
    pub(crate) fn is_starting_adult(&self) -> bool {
        self.entered == 0.0 && self.born <= -18.0
    }
}

/// Every life in member 0, by key.
pub(crate) fn lives(plan: &Plan) -> BTreeMap<u64, Life> {
    let model = model();
    let attributes = &model.schema().entity("Person").unwrap().attributes;
    let region = attributes.iter().position(|a| a.name == "region").unwrap() as u32;
    let (mut replay, mut step) = (model.replay(plan, 0).unwrap(), Step::default());
    let mut lives = BTreeMap::<u64, Life>::new();
    while replay.advance(&mut step).unwrap() {
        let event = match step.cause {
            StepCause::Event { event, .. } => &model.schema().events[event as usize].name,
            _ => "",
        };
        for observation in &step.observations {
            match *observation {
                Observation::Create { entity, .. } if entity.kind == 0 => {
                    let life = lives.entry(entity.key).or_default();
                    (life.born, life.entered) = (step.time, step.time);
                    life.immigrant = event == "Arrival";
                }
                Observation::Birth { entity, time } => {
                    lives.get_mut(&entity.key).unwrap().born = time;
                }
                Observation::Leave { entity } if event == "Death" => {
                    lives.get_mut(&entity.key).unwrap().died = Some(step.time);
                }
                Observation::Write {
                    entity,
                    attribute,
                    new,
                    ..
                } if entity.kind == 0 && attribute == region => {
                    let life = lives.get_mut(&entity.key).unwrap();
                    life.homes.push((step.time, new));
                }
                _ => {}
            }
        }
    }
    lives
}
