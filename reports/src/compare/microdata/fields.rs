//! Which attributes are compared and cross-tabulated, and where a row keeps them.

use twinsim_engine::run::{AttributeSchema, AttributeSource, CategoryKind, Value, ValueType};
use twinsim_store::Microdata;

use super::history::Line;
use crate::compare::{CompareError, Options};
use crate::text;

/// Larger enums get a cross table only when asked.
const MOST_ITEMS_CROSSED: usize = 12;

/// An attribute that both runs recorded with the same type.
#[derive(Clone)]
pub(super) struct Field {
    pub(super) name: String,
    source: AttributeSource,
    value_type: ValueType,
    /// Its place among the values of a row in each run, unless it follows the clock.
    places: [usize; 2],
}

impl Field {
    pub(super) fn new(
        name: &str,
        source: AttributeSource,
        value_type: ValueType,
        places: [usize; 2],
    ) -> Self {
        Self {
            name: name.to_owned(),
            source,
            value_type,
            places,
        }
    }

    pub(super) fn shared(runs: [&Microdata<'_>; 2]) -> Vec<Self> {
        let shared = runs[0].attributes().iter().filter(|ours| {
            let mut theirs = runs[1].attributes().iter();
            // An import makes the clock of whichever attribute it can.
            let clock = |a: &AttributeSchema| a.source.follows_clock().then_some(a.source);
            theirs.any(|theirs| {
                (&theirs.name, &theirs.value_type, clock(theirs))
                    == (&ours.name, &ours.value_type, clock(ours))
            })
        });
        let fields = shared.map(|attribute| {
            let name = &attribute.name;
            let places = runs.map(|run| run.carried().take_while(|a| a.name != *name).count());
            Self::new(name, attribute.source, attribute.value_type.clone(), places)
        });
        fields.collect()
    }

    pub(super) fn bits(&self, run: usize, line: &Line<'_>) -> u64 {
        match self.source {
            AttributeSource::Time => line.time.to_bits(),
            AttributeSource::Age => (line.time - line.birth).to_bits(),
            _ => line.values[self.places[run]],
        }
    }

    pub(super) fn number(&self, run: usize, line: &Line<'_>) -> f64 {
        self.value_type.number(self.bits(run, line))
    }

    /// As [`number`](Self::number), but the items of a range count from 0 too.
    pub(super) fn position_or_number(&self, run: usize, line: &Line<'_>) -> f64 {
        match self.value_type {
            ValueType::Category(_) => self.bits(run, line) as f64,
            _ => self.number(run, line),
        }
    }

    pub(super) fn is_amount(&self) -> bool {
        is_amount(&self.value_type)
    }

    /// Rounded, unless that would hide how it differs from the other run's.
    pub(super) fn shown(&self, run: usize, line: &Line<'_>, other: Option<&Line<'_>>) -> String {
        let (bits, rounded) = (self.bits(run, line), |bits| {
            text::value(&self.value_type, bits)
        });
        let value = match other.map(|other| rounded(self.bits(1 - run, other))) {
            Some(other) if other == rounded(bits) => {
                self.value_type.format(self.value_type.decode(bits))
            }
            _ => rounded(bits),
        };
        format!("{} = {value}", self.name)
    }

    /// Floats compare by value, so 0 equals −0; and NaN equals NaN.
    pub(super) fn differs(&self, base: &Line<'_>, variant: &Line<'_>) -> bool {
        let bits = [self.bits(0, base), self.bits(1, variant)];
        if bits[0] == bits[1] {
            return false;
        }
        match bits.map(|bits| self.value_type.decode(bits)) {
            [Value::Float(a), Value::Float(b)] => a != b && !(a.is_nan() && b.is_nan()),
            _ => true,
        }
    }

    /// The values it can take, if they can be listed.
    pub(super) fn items(&self) -> Option<Vec<String>> {
        match &self.value_type {
            ValueType::Bool => Some(vec!["false".into(), "true".into()]),
            ValueType::Category(items) => Some(items.labels.clone()),
            _ => None,
        }
    }

    fn is_small_enum(&self) -> bool {
        matches!(&self.value_type, ValueType::Category(items)
            if items.kind == CategoryKind::Named && items.labels.len() <= MOST_ITEMS_CROSSED)
    }
}

/// Whether values of this type can be added up, and so be a gain or a weight.
pub fn is_amount(value_type: &ValueType) -> bool {
    match value_type {
        ValueType::Category(items) => matches!(items.kind, CategoryKind::Range { .. }),
        _ => true,
    }
}

pub(super) fn unrecorded(entity: &str, attribute: &str, shared: &[Field]) -> CompareError {
    CompareError::NoAttribute {
        entity: entity.into(),
        attribute: attribute.into(),
        shared: shared.iter().map(|field| field.name.clone()).collect(),
    }
}

pub(super) struct Fields {
    pub(super) compared: Vec<Field>,
    pub(super) crossed: Vec<Field>,
}

impl Fields {
    pub(super) fn choose(
        entity: &str,
        runs: [&Microdata<'_>; 2],
        options: &Options,
    ) -> Result<Self, CompareError> {
        let mut shared = Field::shared(runs);
        // Rows are joined on it, whether or not it was recorded.
        shared.retain(|field| field.source != AttributeSource::ReportTime);
        let pick = |names: &[String]| -> Result<Vec<Field>, CompareError> {
            let is_known = |name: &&String| shared.iter().any(|field| field.name == **name);
            let mut wanted = names.iter().filter(|name| *name != "report_time");
            if let Some(unknown) = wanted.find(|name| !is_known(name)) {
                return Err(unrecorded(entity, unknown, &shared));
            }
            let picked = shared.iter().filter(|field| names.contains(&field.name));
            Ok(picked.cloned().collect())
        };
        let compared = match options.on.is_empty() {
            true => shared.clone(),
            false => pick(&options.on)?,
        };
        let crossed = match options.cross.is_empty() {
            true => shared
                .iter()
                .filter(|f| f.is_small_enum())
                .cloned()
                .collect(),
            false => pick(&options.cross)?,
        };
        match crossed.iter().find(|field| field.items().is_none()) {
            Some(field) => Err(CompareError::NotCategorical(field.name.clone())),
            None => Ok(Self { compared, crossed }),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_that_differ_never_show_alike() {
        let field = Field::new("time", AttributeSource::Time, ValueType::Float, [0, 0]);
        let line = |time| Line {
            time,
            birth: 0.0,
            values: &[],
        };
        let shown = |other| field.shown(0, &line(2011.5201), Some(&line(other)));
        assert_eq!(shown(2011.5202), "time = 2011.5201");
        assert_eq!(shown(2011.6), "time = 2011.52");
    }
}
