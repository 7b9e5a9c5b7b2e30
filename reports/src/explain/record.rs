//! An explanation as JSON and CSV.

use std::io::{self, Write};

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use serde_json::Value as Json;
use twinsim_display::csv_cell;
use twinsim_engine::run::{StepCause, Value, ValueType};

use super::difference::{Cause, Effect, Id, Nature, Reading};
use super::summary::Sort;
use super::{ExplainError, Explanation};

const COLUMNS: &str = "entity,entity_key,case,time,event,cause,noise,source_entity,source_key,\
    parameter,stream,draw,draw_between,out_of_step_since,base_input,variant_input,\
    differs_in,base,variant,text,displaced";

/// One difference, in the order of [`COLUMNS`].
#[derive(Default, Serialize)]
struct Record<'a> {
    entity: &'a str,
    entity_key: u64,
    case: Option<u64>,
    time: f64,
    event: &'a str,
    cause: Option<Sort>,
    noise: bool,
    source_entity: Option<&'a str>,
    source_key: Option<u64>,
    parameter: Option<String>,
    stream: Option<&'a str>,
    draw: Option<f64>,
    draw_between: Option<bool>,
    out_of_step_since: Option<f64>,
    base_input: Json,
    variant_input: Json,
    differs_in: &'a str,
    base: Json,
    variant: Json,
    text: String,
    displaced: bool,
    /// In JSON only.
    #[serde(skip_serializing_if = "Option::is_none")]
    hazards: Option<[f64; 2]>,
}

impl Explanation {
    /// Writes a row for each entity that differs, or for each step of the chain that was asked for.
    ///
    /// # Errors
    /// When `out` cannot be written.
    pub fn write_csv(&self, mut out: impl Write) -> Result<(), ExplainError> {
        writeln!(out, "{COLUMNS}")?;
        let mut csv = csv::WriterBuilder::new()
            .has_headers(false)
            .from_writer(out);
        let all = || self.first_differences().map(|(id, _)| id).collect();
        for id in self.chain().unwrap_or_else(all) {
            let mut record = Record {
                hazards: None,
                ..self.record(id)
            };
            let (inputs, effects) = (
                [&mut record.base_input, &mut record.variant_input],
                [&mut record.base, &mut record.variant],
            );
            for value in inputs.into_iter().chain(effects) {
                if let Json::String(label) = value {
                    *label = csv_cell(label).into_owned();
                }
            }
            csv.serialize(record).map_err(io::Error::from)?;
        }
        Ok(csv.flush()?)
    }

    fn record(&self, id: Id) -> Record<'_> {
        let difference = &self.differences[id];
        // A chain has a step for each difference. Elsewhere one record stands for all that are an entity's own.
        let origin = self.wanted.map_or_else(|| self.origin(id), |_| id);
        let (cause, steps) = (&self.differences[origin].cause, [origin, id]);
        let steps = steps[usize::from(origin == id)..]
            .iter()
            .map(|&id| self.sentences(id));
        let source = self.source(origin).map(|id| self.differences[id].entity);
        let (differs_in, [base, variant]) = self.effect_values(id);
        let mut record = Record {
            entity: &self.kind(difference.entity).name,
            entity_key: difference.entity.key,
            case: self.schema.case_based.then_some(difference.moment.case),
            time: difference.moment.time,
            event: match difference.moment.during {
                StepCause::Event { event, .. } => self.event(event),
                StepCause::Boundary { .. } => "boundary",
                StepCause::Branch => "branch",
                StepCause::Start | StepCause::Tick | StepCause::End => "start",
            },
            cause: Some(self.sort(id)),
            noise: difference.noise.is_some(),
            source_entity: source.map(|entity| self.kind(entity).name.as_str()),
            source_key: source.map(|entity| entity.key),
            parameter: self.changed_input(cause),
            differs_in,
            base,
            variant,
            text: Vec::from_iter(steps).join(" "),
            displaced: difference.nature() == Nature::Displaced,
            hazards: if let Effect::EventTime { hazards, .. } = difference.effect {
                hazards
            } else {
                None
            },
            ..Record::default()
        };
        [record.base_input, record.variant_input] = self.input_values(cause);
        match *cause {
            Cause::Parameter {
                draw: Some(draw), ..
            } => {
                record.stream = Some(self.stream(draw.stream));
                (record.draw, record.draw_between) = (Some(draw.value), Some(draw.between));
            }
            Cause::OtherNumbers { stream, .. } => record.stream = Some(self.stream(stream)),
            Cause::OutOfStep { slip, stream, .. } => {
                record.stream = Some(self.stream(stream));
                record.out_of_step_since = Some(self.differences[slip].moment.time);
            }
            _ => {}
        }
        record
    }

    /// The parameter or setting behind a root.
    pub(super) fn changed_input(&self, cause: &Cause) -> Option<String> {
        match *cause {
            Cause::Parameter {
                parameter, index, ..
            } => Some(self.cell(parameter, index)),
            Cause::Records { parameter } | Cause::Recomputed { parameter } => {
                Some(self.parameter(parameter).to_owned())
            }
            Cause::OtherNumbers { stream, .. } => self.inputs.reseeded_by(stream).map(Into::into),
            Cause::Unobserved => self.inputs.likeliest.clone(),
            Cause::Read { .. }
            | Cause::LoneStep { .. }
            | Cause::OutOfStep { .. }
            | Cause::Displaced { .. } => None,
        }
    }

    fn input_values(&self, cause: &Cause) -> [Json; 2] {
        match *cause {
            Cause::Parameter {
                parameter, values, ..
            } => typed(self.parameter_type(parameter), values),
            Cause::Read { reading, .. } => match reading {
                Reading::Attribute {
                    entity,
                    attribute,
                    values,
                } => typed(&self.attribute(entity, attribute).value_type, values),
                Reading::EventTime { times, .. } => times.map(Json::from),
                _ => Default::default(),
            },
            Cause::Displaced { partners, .. } => {
                partners.map(|partner| partner.map(|entity| entity.key).into())
            }
            Cause::OtherNumbers { draws, .. }
            | Cause::OutOfStep {
                draws: Some(draws), ..
            } => draws.map(Json::from),
            _ => Default::default(),
        }
    }

    fn effect_values(&self, id: Id) -> (&str, [Json; 2]) {
        let difference = &self.differences[id];
        let (entity, time) = (difference.entity, Json::from(difference.moment.time));
        let only =
            |side: usize, value: Json| [0, 1].map(|s| (s == side).then(|| value.clone()).into());
        match difference.effect {
            Effect::Attribute { attribute, values } => {
                let attribute = self.attribute(entity, attribute);
                (&attribute.name, typed(&attribute.value_type, values))
            }
            Effect::EventTime { event, times, .. } => (self.event(event), times.map(Json::from)),
            Effect::Link { link, target, side } => {
                let link = &self.kind(entity).links[link as usize];
                (&link.name, only(side, target.key.into()))
            }
            Effect::Created { times } => ("time of creation", times.map(Json::from)),
            Effect::Birth { times } => ("time of birth", times.map(Json::from)),
            Effect::Left { side } => ("time of leaving", only(side, time)),
            Effect::Step { side } => ("time of a step", only(side, time)),
            Effect::Slip { side, .. } => ("time of a draw", only(side, time)),
        }
    }
}

fn typed(value_type: &ValueType, bits: [u64; 2]) -> [Json; 2] {
    bits.map(|bits| match value_type.decode(bits) {
        Value::Bool(value) => value.into(),
        Value::Integer(value) => value.into(),
        Value::Unsigned(value) => value.into(),
        Value::Float(value) if value.is_finite() => value.into(),
        value => value_type.format(value).into(),
    })
}

/// Records that are made as they are written, since there may be millions.
struct Records<'a>(&'a Explanation, Vec<Id>);

impl Serialize for Records<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.1.iter().map(|&id| self.0.record(id)))
    }
}

impl Serialize for Explanation {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let totals = self.totals();
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("base", &self.runs[0])?;
        map.serialize_entry("variant", &self.runs[1])?;
        map.serialize_entry("model", &self.schema.name)?;
        map.serialize_entry("member", &self.member)?;
        map.serialize_entry("checked", &self.checked)?;
        map.serialize_entry("corrected_tables", &self.corrected_tables)?;
        map.serialize_entry("warnings", &self.warnings)?;
        map.serialize_entry("parameters", &self.parameters)?;
        map.serialize_entry("settings", &self.settings)?;
        map.serialize_entry("on", &self.on)?;
        map.serialize_entry("ignore", &self.ignored)?;
        map.serialize_entry("summary", &self.verdict())?;
        map.serialize_entry("entities", &self.entities)?;
        map.serialize_entry("differing", &totals.all())?;
        map.serialize_entry("real", &totals.real)?;
        map.serialize_entry("displaced", &totals.displaced)?;
        map.serialize_entry("noise", &totals.noise)?;
        map.serialize_entry("causes", &self.causes())?;
        map.serialize_entry("displacement_sources", &self.displacement_sources())?;
        map.serialize_entry("noise_sources", &self.noise_sources())?;
        self.shifted_waits()
            .iter()
            .try_for_each(|advice| map.serialize_entry("advice", advice))?;
        map.serialize_entry("roots", &Records(self, self.roots().collect()))?;
        match self.chain() {
            Some(chain) => map.serialize_entry("chain", &Records(self, chain))?,
            None => {
                let all = self.first_differences().map(|(id, _)| id);
                map.serialize_entry("differences", &Records(self, all.collect()))?;
            }
        }
        map.end()
    }
}
