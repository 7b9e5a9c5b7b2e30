//! Turning the steps of one member into the lines that the options ask for.

use std::collections::{BTreeMap, BTreeSet};

use twinsim_display::trace::Options;
use twinsim_engine::run::{
    CategoryKind, EntityRef, Function, Observation, Schema, Step, StepCause, Value, ValueType,
};

use super::line::{Line, Subject, during, name};

pub(super) struct Selector<'a> {
    schema: &'a Schema,
    options: &'a Options,
    living: BTreeMap<EntityRef, Subject>,
    /// Those that are selected through a link.
    linked: BTreeSet<EntityRef>,
    seed: Option<u64>,
    seeds_to_come: BTreeSet<u64>,
}

/// Where in a step an observation stands.
#[derive(Clone, Copy)]
struct Place {
    /// The entity for which a draw from one of the model's own streams is made.
    focus: Option<EntityRef>,
    /// The event that is running, or whose time is being computed.
    event: Option<u32>,
}

impl<'a> Selector<'a> {
    pub(super) fn new(schema: &'a Schema, options: &'a Options) -> Self {
        Self {
            schema,
            options,
            living: BTreeMap::new(),
            linked: BTreeSet::new(),
            seed: None,
            seeds_to_come: options.case_seeds.clone(),
        }
    }

    /// Whether nothing can be selected from this step on.
    pub(super) fn is_past(&self, step: &Step) -> bool {
        let seeds_done = !self.options.case_seeds.is_empty() && self.seeds_to_come.is_empty();
        match self.schema.case_based {
            true => seeds_done && step.cause == StepCause::Start,
            false => step.time > *self.options.time.end(),
        }
    }

    /// Adds the step's lines, and says whether there was `room` for all.
    pub(super) fn select(&mut self, step: &Step, room: u64, lines: &mut Vec<Line<'a>>) -> bool {
        self.meet_entities(step);
        let seeds = &self.options.case_seeds;
        let in_case = seeds.is_empty() || self.seed.is_some_and(|seed| seeds.contains(&seed));
        let mut fits = true;
        if in_case && self.options.time.contains(&step.time) {
            let mut all = self.lines(step);
            lines.extend(all.by_ref().take(room.try_into().unwrap_or(usize::MAX)));
            fits = all.next().is_none();
        }
        for observation in &step.observations {
            if let Observation::Leave { entity } = observation {
                self.living.remove(entity);
                self.linked.remove(entity);
            }
        }
        fits
    }

    /// Looks ahead, so that an entity's first line has its age and heeds its links.
    fn meet_entities(&mut self, step: &Step) {
        for observation in &step.observations {
            match *observation {
                Observation::Create {
                    entity,
                    entity_id: id,
                    seed,
                } => {
                    let birth = step.time;
                    self.living.insert(entity, Subject { entity, id, birth });
                    self.seeds_to_come.remove(&seed);
                    self.seed = Some(seed);
                }
                Observation::Birth { entity, time } => {
                    (self.living.entry(entity)).and_modify(|subject| subject.birth = time);
                }
                Observation::Link {
                    entity,
                    target,
                    added: true,
                    ..
                } if self.options.linked_entities => {
                    for (near, far) in [(entity, target), (target, entity)] {
                        if self.living.get(&near).is_some_and(|s| self.is_named(s)) {
                            self.linked.insert(far);
                        }
                    }
                }
                _ => {}
            }
        }
    }

    fn lines(&self, step: &Step) -> impl Iterator<Item = Line<'a>> {
        let (owner, running) = match step.cause {
            StepCause::Event { entity, event } => (Some(entity), Some(event)),
            StepCause::Boundary { entity } => (Some(entity), None),
            _ => (None, None),
        };
        let first = match running {
            Some(event) => self
                .event_line(step, owner, "event", event)
                .filter(|_| self.options.show.events),
            None => (self.line(step, owner, "boundary", ""))
                .filter(|_| owner.is_some() && self.options.show.self_scheduling_events),
        };
        let mut outer = Place {
            focus: owner,
            event: running,
        };
        let mut inner = None;
        let rest = step
            .observations
            .iter()
            .enumerate()
            .filter_map(move |(at, seen)| {
                let after_draw = matches!(step.observations[..at], [.., Observation::Draw { .. }]);
                match *seen {
                    Observation::Create { entity, .. } if owner.is_none() => {
                        outer.focus = Some(entity)
                    }
                    Observation::Pick { found, .. } if owner.is_none() && !after_draw => {
                        outer.focus = Some(found);
                    }
                    Observation::Compute {
                        entity,
                        function: Function::EventTime(event),
                    } => {
                        let (focus, event) = (Some(entity), Some(event));
                        inner = Some(Place { focus, event });
                    }
                    Observation::Computed => inner = None,
                    _ => {}
                }
                self.observation_line(step, seen, inner.unwrap_or(outer))
            });
        first.into_iter().chain(rest)
    }

    fn observation_line(&self, step: &Step, seen: &Observation, place: Place) -> Option<Line<'a>> {
        let (show, schema) = (self.options.show, self.schema);
        let kind = |entity: EntityRef| &schema.entities[entity.kind as usize];
        let with = |line: Line<'a>, value, old_value| Line {
            value,
            old_value,
            ..line
        };
        match *seen {
            Observation::Create { entity, .. } if show.enter_simulation => {
                self.line(step, Some(entity), "enter", "")
            }
            Observation::Leave { entity } if show.exit_simulation => {
                self.line(step, Some(entity), "exit", "")
            }
            Observation::Schedule {
                entity,
                event,
                old,
                new,
            } if show.queued_events && (old != new || show.queued_unchanged) => {
                let line = self.event_line(step, Some(entity), "queued", event)?;
                Some(with(line, time(new), time(old)))
            }
            Observation::Write {
                entity,
                attribute,
                old,
                new,
            } if show.attributes && old != new => {
                let attribute = &kind(entity).attributes[attribute as usize];
                let line = self.line(step, Some(entity), "set", &attribute.name)?;
                let (chosen, value_type) = (&self.options.attributes, &attribute.value_type);
                let (number, window) = (as_number(value_type, new), &self.options.attribute_value);
                let outside = number < *window.start() || number > *window.end();
                let text = |bits| value_type.format(value_type.decode(bits));
                (is_chosen(chosen, &attribute.name) && !outside)
                    .then(|| with(line, text(new), text(old)))
            }
            Observation::Link {
                entity,
                link,
                target,
                added,
            } if show.attributes && self.options.attributes.is_empty() => {
                let (trace, link) = (if added { "link" } else { "unlink" }, link as usize);
                let line = self.line(step, Some(entity), trace, &kind(entity).links[link].name)?;
                Some(with(line, name(schema, target), String::new()))
            }
            Observation::Draw {
                entity,
                stream,
                position,
                value,
            } if show.draws && self.is_event_chosen(place.event) => {
                let stream = &schema.streams[stream as usize].name;
                let mut line = self.line(step, entity.or(place.focus), "draw", stream)?;
                let which = position.map_or("keyed".into(), |p| format!("draw {}", p + 1));
                let comma = if line.remarks.is_empty() { "" } else { ", " };
                line.remarks = format!("{which}{comma}{}", line.remarks);
                Some(with(line, value.to_string(), String::new()))
            }
            _ => None,
        }
    }

    fn event_line(
        &self,
        step: &Step,
        entity: Option<EntityRef>,
        trace: &'static str,
        event: u32,
    ) -> Option<Line<'a>> {
        let name = &self.schema.events[event as usize].name;
        (self.is_event_chosen(Some(event))).then(|| self.line(step, entity, trace, name))?
    }

    /// A line without values, if its entity is selected.
    fn line(
        &self,
        step: &Step,
        entity: Option<EntityRef>,
        trace: &'static str,
        name: &'a str,
    ) -> Option<Line<'a>> {
        let options = self.options;
        let subject = entity.and_then(|entity| self.living.get(&entity)).copied();
        let selected = match &subject {
            None => options.entities.is_empty() && options.entity_kinds.is_empty(),
            Some(subject) => {
                let linked = self.linked.contains(&subject.entity);
                (options.entities.is_empty() || self.is_named(subject) || linked)
                    && is_chosen(&options.entity_kinds, &(subject.entity.kind as usize))
                    && options.age.contains(&(step.time - subject.birth))
            }
        };
        selected.then(|| Line {
            time: step.time,
            case_seed: self.seed.filter(|_| self.schema.case_based),
            subject,
            trace,
            name,
            remarks: during(self.schema, step, entity).unwrap_or_default(),
            ..Line::default()
        })
    }

    fn is_named(&self, subject: &Subject) -> bool {
        let named = &self.options.entities;
        named.contains(&subject.entity.key) || named.contains(&subject.id)
    }

    fn is_event_chosen(&self, event: Option<u32>) -> bool {
        let chosen = &self.options.events;
        chosen.is_empty() || event.is_some_and(|event| chosen.contains(&(event as usize)))
    }
}

fn is_chosen<T: Ord>(chosen: &BTreeSet<T>, item: &T) -> bool {
    chosen.is_empty() || chosen.contains(item)
}

fn time(time: f64) -> String {
    match time {
        f64::INFINITY => "never".into(),
        _ => time.to_string(),
    }
}

fn as_number(value_type: &ValueType, bits: u64) -> f64 {
    match (value_type.decode(bits), value_type) {
        (Value::Float(number), _) => number,
        (Value::Integer(number), _) => number as f64,
        (_, ValueType::Category(items)) => match items.kind {
            CategoryKind::Range { first } => first as f64 + bits as f64,
            CategoryKind::Named | CategoryKind::Intervals => bits as f64,
        },
        _ => bits as f64,
    }
}
