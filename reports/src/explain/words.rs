//! Differences in sentences.

use twinsim_engine::run::{AttributeSchema, EntityRef, EntitySchema, StepCause, Value, ValueType};

use super::Explanation;
use super::difference::{
    Cause, Contest, Difference, Effect, Id, Moment, Pool, Reading, SetId, SharedDraw,
};
use crate::text::plain_to;

const SIDES: [&str; 2] = ["Base", "Variant"];
const USUAL_DIGITS: usize = 6;
const ALL_DIGITS: usize = 17;

impl Explanation {
    /// When it came about, why, and with what result.
    pub(super) fn sentences(&self, id: Id) -> String {
        let difference = &self.differences[id];
        let mut text = self.cause_and_effect(difference);
        if let Cause::OutOfStep { slip, .. } = difference.cause
            && !self.differences[slip].is_root()
        {
            text = format!("{} {text}", self.cause_and_effect(&self.differences[slip]));
        }
        text
    }

    fn cause_and_effect(&self, difference: &Difference) -> String {
        let (when, cause) = (self.when(difference.moment), self.cause(difference));
        let (step, effect) = (self.step(difference.moment.during), self.effect(difference));
        match (difference.cause, difference.moment.during) {
            (Cause::LoneStep { .. }, _) => format!("{when}, {cause}. So {effect}."),
            (_, StepCause::Event { .. }) => format!("{when}, in {step}, {cause}. So {effect}."),
            _ => format!("{when}, at {step}, {cause}. So {effect}."),
        }
    }

    fn when(&self, moment: Moment) -> String {
        let time = number(moment.time);
        let case = match self.schema.case_based {
            true => format!(" of case {}", moment.case),
            false => String::new(),
        };
        format!("At time {time}{case}")
    }

    pub(super) fn step(&self, step: StepCause) -> String {
        match step {
            StepCause::Event { entity, event } => {
                format!("{} of {}", self.event(event), self.name(entity))
            }
            StepCause::Boundary { entity } => {
                format!("an age or duration boundary of {}", self.name(entity))
            }
            StepCause::Branch => "the branch".into(),
            StepCause::Start | StepCause::Tick | StepCause::End => "the start".into(),
        }
    }

    fn cause(&self, difference: &Difference) -> String {
        match difference.cause {
            Cause::Parameter {
                parameter,
                index,
                values,
                draw,
            } => {
                let values = both(self.parameter_type(parameter), values);
                let read = format!("{} was {values}", self.cell(parameter, index));
                match draw {
                    Some(draw) => self.with_draw(read, draw, &difference.cause),
                    None => read,
                }
            }
            Cause::Records { parameter } => {
                format!("the records of {} differed", self.parameter(parameter))
            }
            Cause::Recomputed { parameter } => format!(
                "other values of {} changed, and all that depends on it was computed again",
                self.parameter(parameter)
            ),
            Cause::OtherNumbers { stream, draws } => format!(
                "{} gave {}, as the runs differ in {}",
                self.stream(stream),
                numbers(draws),
                self.inputs.reseeded_by(stream).unwrap_or_default()
            ),
            Cause::Unobserved => format!(
                "the runs parted because of {}, though no value that was read differed",
                self.inputs
                    .likeliest
                    .as_deref()
                    .unwrap_or("a changed input")
            ),
            Cause::Read { source, reading } => {
                self.reading(self.differences[source].entity, reading)
            }
            Cause::Displaced {
                pool,
                source,
                partners,
            } => {
                let source = source.map(|source| self.name(self.differences[source].entity));
                let source = source.unwrap_or_else(|| "others in the pool".into());
                format!("{}, owing to {source}", self.displacement(pool, partners))
            }
            Cause::LoneStep { side, .. } => format!(
                "{} happened in {} only",
                self.step(difference.moment.during),
                SIDES[side]
            ),
            Cause::OutOfStep {
                slip,
                stream,
                draws,
            } => format!(
                "{} gave {}, being out of step since time {}",
                self.stream(stream),
                draws.map_or("different normal numbers".into(), numbers),
                number(self.differences[slip].moment.time)
            ),
        }
    }

    fn displacement(&self, pool: Pool, partners: [Option<EntityRef>; 2]) -> String {
        let names =
            partners.map(|partner| partner.map_or("nobody".into(), |entity| self.name(entity)));
        match pool.0 {
            Contest::Alignment => {
                let side = usize::from(partners[1].is_some());
                format!(
                    "{} took {} in {} only",
                    self.pool(pool),
                    names[side],
                    SIDES[side]
                )
            }
            Contest::Matching => format!("{} gave as partner {}", self.pool(pool), in_each(names)),
            Contest::Pick | Contest::ShiftedPick => {
                format!(
                    "the same draw picked {} from {}",
                    in_each(names),
                    self.set(pool.1)
                )
            }
        }
    }

    pub(super) fn pool(&self, (contest, set): Pool) -> String {
        let what = match contest {
            Contest::Alignment => "the alignment of",
            Contest::Matching => "the matching of",
            Contest::Pick | Contest::ShiftedPick => "picks from",
        };
        format!("{what} {}", self.set(set))
    }

    fn with_draw(&self, read: String, draw: SharedDraw, cause: &Cause) -> String {
        let stream = self.stream(draw.stream);
        match (draw.between, cause) {
            (true, Cause::Parameter { values, .. }) => {
                let [a, b] = values.map(f64::from_bits);
                let [_, value, _] = told_apart([a, draw.value, b]);
                format!("{read}, and the draw {value} from {stream} fell between the two")
            }
            _ => format!(
                "{read}, with the same draw {} from {stream}",
                number(draw.value)
            ),
        }
    }

    fn reading(&self, source: EntityRef, reading: Reading) -> String {
        let source = self.name(source);
        match reading {
            Reading::Attribute {
                entity,
                attribute,
                values,
            } => self.attribute_values(entity, attribute, values),
            Reading::EventTime { event, times } => {
                format!(
                    "the time of {} of {source} was {}",
                    self.event(event),
                    numbers(times)
                )
            }
            Reading::Link {
                entity,
                kind,
                link,
                reverse,
            } => {
                let link = &self.schema.entities[kind as usize].links[link as usize];
                let name = link
                    .reverse
                    .as_ref()
                    .filter(|_| reverse)
                    .unwrap_or(&link.name);
                let entity = self.name(entity);
                let led = format!("the link {name} of {entity} led to other entities");
                match entity == source {
                    true => led,
                    false => format!("{led}, owing to {source}"),
                }
            }
            Reading::Set(set) => format!("{} differed, last through {source}", self.set(set)),
            Reading::Numbering => {
                format!("entities had other ids, as one run alone had created {source}")
            }
            Reading::Entity => format!("{source} already differed"),
        }
    }

    pub(super) fn effect(&self, difference: &Difference) -> String {
        let (entity, name) = (difference.entity, self.name(difference.entity));
        match difference.effect {
            Effect::Attribute { attribute, values } => {
                self.attribute_values(entity, attribute, values)
            }
            Effect::EventTime {
                event,
                times,
                hazards: Some(rates),
            } => {
                let rates = numbers(rates).replace("never", "infinite");
                format!(
                    "the hazard of {} of {name} was {rates}, and its time {}",
                    self.event(event),
                    numbers(times)
                )
            }
            Effect::EventTime { event, times, .. } => {
                format!(
                    "the time of {} of {name} was {}",
                    self.event(event),
                    numbers(times)
                )
            }
            Effect::Link { link, target, side } => format!(
                "{} of {name} held {} in {} only",
                self.kind(entity).links[link as usize].name,
                self.name(target),
                SIDES[side]
            ),
            Effect::Created {
                times: [Some(base), Some(variant)],
            } => format!("{name} was created at time {}", numbers([base, variant])),
            Effect::Created { times: [base, _] } => {
                format!(
                    "{name} exists in {} only",
                    SIDES[usize::from(base.is_none())]
                )
            }
            Effect::Birth { times } => format!("{name} was born at time {}", numbers(times)),
            Effect::Left { side } => format!("{name} left then in {} only", SIDES[side]),
            Effect::Step { side } => format!("this happened to {name} in {} only", SIDES[side]),
            Effect::Slip { stream, side } => format!(
                "{} alone drew from {} for {name}, and that stream fell out of step",
                SIDES[side],
                self.stream(stream)
            ),
        }
    }

    fn attribute_values(&self, entity: EntityRef, attribute: u32, values: [u64; 2]) -> String {
        let attribute = self.attribute(entity, attribute);
        let values = both(&attribute.value_type, values);
        format!("{} of {} was {values}", attribute.name, self.name(entity))
    }

    pub(super) fn name(&self, entity: EntityRef) -> String {
        format!("{} {}", self.kind(entity).name, entity.key)
    }

    pub(super) fn kind(&self, entity: EntityRef) -> &EntitySchema {
        &self.schema.entities[entity.kind as usize]
    }

    pub(super) fn attribute(&self, entity: EntityRef, attribute: u32) -> &AttributeSchema {
        &self.kind(entity).attributes[attribute as usize]
    }

    pub(super) fn event(&self, event: u32) -> &str {
        &self.schema.events[event as usize].name
    }

    pub(super) fn stream(&self, stream: u32) -> &str {
        &self.schema.streams[stream as usize].name
    }

    pub(super) fn parameter(&self, parameter: u32) -> &str {
        &self.schema.numbered_parameter(parameter).name
    }

    pub(super) fn cell(&self, parameter: u32, index: u64) -> String {
        let parameter = &self.schema.numbered_parameter(parameter);
        parameter.name.clone() + &parameter.shape.subscript(index as usize)
    }

    pub(super) fn parameter_type(&self, parameter: u32) -> &ValueType {
        &self.schema.numbered_parameter(parameter).shape.columns()[0].value_type
    }

    pub(super) fn set(&self, (kind, set): SetId) -> String {
        let kind = &self.schema.entities[kind as usize];
        match set {
            Some(set) => format!("the set {}", kind.sets[set as usize].name),
            None => format!("the set of every {}", kind.name),
        }
    }
}

fn in_each([base, variant]: [String; 2]) -> String {
    format!("{base} in Base and {variant} in Variant")
}

fn both(value_type: &ValueType, bits: [u64; 2]) -> String {
    match bits.map(|bits| value_type.decode(bits)) {
        [Value::Float(base), Value::Float(variant)] => numbers([base, variant]),
        values => in_each(values.map(|value| value_type.format(value))),
    }
}

fn numbers(pair: [f64; 2]) -> String {
    in_each(told_apart(pair))
}

pub(super) fn number(value: f64) -> String {
    plain_to(value, USUAL_DIGITS)
}

/// The numbers with enough digits for neighbours to look different.
fn told_apart<const N: usize>(values: [f64; N]) -> [String; N] {
    let show = |digits| {
        values.map(|value| match value {
            f64::INFINITY => "never".into(),
            _ => plain_to(value, digits),
        })
    };
    let mut tries = (USUAL_DIGITS..ALL_DIGITS).map(show);
    let distinct = tries.find(|texts| texts.windows(2).all(|pair| pair[0] != pair[1]));
    distinct.unwrap_or_else(|| show(ALL_DIGITS))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn close_numbers_get_the_digits_that_tell_them_apart() {
        assert_eq!(told_apart([1.0 / 3.0, 0.5]), ["0.333333", "0.5"]);
        assert_eq!(told_apart([0.1, 0.100_000_02]), ["0.1", "0.10000002"]);
        assert_eq!(told_apart([2.0, f64::INFINITY]), ["2", "never"]);
    }
}
