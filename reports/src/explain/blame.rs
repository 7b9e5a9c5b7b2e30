//! Choosing, among the clues of a step, the cause of an effect.
//!
//! Model code is opaque, so the choice is made on evidence. A clue that is borne out comes first: a
//! draw fell between a parameter's values, or the values read are those written. Then comes the
//! latest clue, and last a probability whose draw did not fall between its values.

mod causes;

use std::ops::Range;

use twinsim_engine::run::{EntityRef, Observation, ValueType};

use super::clues::Clue;
use super::difference::{Cause, SharedDraw};
use super::symptom::Symptom;
use super::walk::Walk;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Weight {
    BorneOut,
    Possible,
    Unlikely,
}

impl Walk<'_> {
    pub(super) fn blame(&mut self, entity: EntityRef, symptom: Symptom) -> Cause {
        self.blame_for(Some(entity), symptom)
    }

    pub(super) fn blame_for(&mut self, entity: Option<EntityRef>, symptom: Symptom) -> Cause {
        if let Some(cause) = entity.and_then(|entity| self.place_of(entity)) {
            return cause;
        }
        let live = self.clues.live().into_iter();
        let weighed = live.map(|clue| (self.weigh(&clue, entity, symptom), clue));
        let mut clues: Vec<_> = weighed.collect();
        // A search through a set, made for the step's own entity, rests on all that it saw.
        match (
            self.clues.expired.clone(),
            entity == self.moment.owner() && self.clues.is_within_a_set(),
        ) {
            (Some(clue), true) => clues.insert(0, (Weight::Possible, clue)),
            (expired, _) => clues.extend(expired.map(|clue| (Weight::Unlikely, clue))),
        }
        clues.sort_by_key(|(weight, _)| *weight);
        let mut clues = clues.into_iter();
        (clues.find_map(|(_, clue)| self.follow_up(clue, entity, symptom)))
            .or_else(|| self.without_clue(entity?))
            .unwrap_or(Cause::Unobserved)
    }

    fn weigh(&self, clue: &Clue, entity: Option<EntityRef>, symptom: Symptom) -> Weight {
        match *clue {
            Clue::Answers(
                Observation::Parameter {
                    parameter, value, ..
                },
                Observation::Parameter { value: other, .. },
            ) => {
                let counts = self.schema.numbered_parameter(parameter).counts;
                let counted = counts.is_some() && counts == entity.map(|e| e.kind as usize);
                let chances = self.chances(parameter, [value, other], symptom);
                match self.shared_draw(chances.as_ref()) {
                    _ if symptom.copies([value, other]) => Weight::BorneOut,
                    _ if counted && symptom == Symptom::Creation => Weight::BorneOut,
                    Some(draw) if draw.between => Weight::BorneOut,
                    Some(_) if chances.is_some() => Weight::Unlikely,
                    _ => Weight::Possible,
                }
            }
            Clue::Answers(
                Observation::Read { value, .. },
                Observation::Read { value: other, .. },
            ) if symptom.copies([value, other]) => Weight::BorneOut,
            Clue::Spare(_) if !symptom.is_scaled() => Weight::Unlikely,
            _ => Weight::Possible,
        }
    }

    /// The values of a parameter, lower first, if they may have served as probabilities.
    fn chances(&self, parameter: u32, values: [u64; 2], symptom: Symptom) -> Option<Range<f64>> {
        let [a, b] = values.map(f64::from_bits);
        let fits = self.is_number(parameter) && a.min(b) >= 0.0 && a.max(b) <= 1.0;
        (fits && !symptom.is_scaled()).then(|| a.min(b)..a.max(b))
    }

    fn is_number(&self, parameter: u32) -> bool {
        let columns = self.schema.numbered_parameter(parameter).shape.columns();
        columns[0].value_type == ValueType::Float
    }

    fn shared_draw(&self, chances: Option<&Range<f64>>) -> Option<SharedDraw> {
        let mut draws = self.clues.deciding_draws();
        let between = chances.and_then(|range| draws.find(|(_, value)| range.contains(value)));
        let (stream, value) = between.or(self.clues.fresh_draw())?;
        Some(SharedDraw {
            stream,
            value,
            between: between.is_some(),
        })
    }
}
