//! Keeping doubtful values, with where they were met.

use std::fmt::Display;

use super::World;
use crate::data::{EntityRef, Sighting, StepCause, Warning};
use crate::entities::EntitySlot;
use crate::misuse::{PendingNan, has_nan, misuse, take_nan};

impl World {
    #[cold]
    pub(crate) fn warn(&self, cause: &str, about: Option<EntitySlot>, value: &dyn Display) {
        self.warn_often(cause, 1, about, value);
    }

    /// Warns of any NaN that was met since the last call.
    #[inline(always)]
    pub(super) fn report_nan(&self, about: Option<EntitySlot>) {
        if has_nan() {
            self.warn_of_nan(about);
        }
    }

    #[cold]
    #[inline(never)]
    fn warn_of_nan(&self, about: Option<EntitySlot>) {
        let Some(PendingNan { scale, count }) = take_nan() else {
            return;
        };
        let cause = match scale.and_then(|path| path.rsplit("::").next()) {
            Some(scale) => format!("{scale} was given a NaN, which counts as its lowest item"),
            None => "a table was given a NaN, which its cell cannot show".into(),
        };
        self.warn_often(&cause, count, about, &f64::NAN);
    }

    fn warn_often(&self, cause: &str, count: u64, about: Option<EntitySlot>, value: &dyn Display) {
        if self.holds_doubt(cause, value) {
            return;
        }
        if self.setup.strict {
            misuse(format_args!("{cause} (with {value})"));
        }
        Warning::add(&mut self.warnings.borrow_mut(), cause, count, || Sighting {
            value: value.to_string(),
            entity: about.map(|who| self.name_of(who)),
            during: self.describe_step(),
            time: self.now(),
            member: self.setup.member,
            case: self.setup.definition.schema.case_based.then(|| self.case()),
        });
    }

    pub(crate) fn take_warnings(&mut self) -> Vec<Warning> {
        self.warnings.take()
    }

    pub(crate) fn describe_step(&self) -> String {
        let schema = &self.setup.definition.schema;
        let name = |entity: EntityRef| {
            format!(
                "{} {}",
                schema.entities[entity.kind as usize].name, entity.key
            )
        };
        match self.current_step().1 {
            StepCause::Start => "at the start".into(),
            StepCause::Event { entity, event } => format!(
                "in {} of {}",
                schema.events[event as usize].name,
                name(entity)
            ),
            StepCause::Boundary { entity } => {
                format!("as {} passed an age or a duration", name(entity))
            }
            StepCause::Tick => "at a tick of the clock".into(),
            StepCause::Branch => "at a checkpoint".into(),
            StepCause::End => "at the end".into(),
        }
    }
}
