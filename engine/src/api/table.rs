//! Declaring output tables.

use std::marker::PhantomData;

use super::{
    Attribute, Condition, Discrete, Entity, EventKind, Expression, Measure, Statistic, Trigger,
};
use crate::definition::distinct;
use crate::run::{AttributeSource, Schema, TableSchema, ValueType};

/// The tables of a model, to which its `tables` function adds.
#[derive(Debug, Default)]
pub struct Tables(Vec<TableSpec>);

impl Tables {
    /// Adds a table about the entities of kind `E`.
    pub fn of<E: Entity<'static>>(&mut self, name: &str) -> Table<'_, E> {
        let spec = self.0.push_mut(TableSpec {
            name: name.into(),
            kind: E::KIND,
            ..TableSpec::default()
        });
        let entity = PhantomData;
        Table { spec, entity }
    }

    pub(crate) fn into_specs(self) -> Vec<TableSpec> {
        self.0
    }
}

/// A table being declared: dimensions, then a filter if any, then measures.
#[derive(Debug)]
pub struct Table<'a, E> {
    spec: &'a mut TableSpec,
    entity: PhantomData<fn(E)>,
}

#[derive(Debug, Default)]
pub(crate) struct TableSpec {
    pub(crate) name: String,
    description: String,
    pub(crate) kind: usize,
    pub(crate) dimensions: Vec<Dimension>,
    pub(crate) filter: Vec<Condition>,
    pub(crate) statistics: Vec<Statistic>,
    /// Their leaves are positions in `statistics`.
    pub(crate) measures: Vec<(String, Expression<usize>)>,
    pub(crate) ends_as_openmpp: bool,
    mistake: Option<&'static str>,
}

#[derive(Debug)]
pub(crate) struct Dimension {
    pub(crate) name: String,
    pub(crate) axis: Axis,
    /// Empty for report times, which depend on the scenario.
    pub(crate) labels: Vec<String>,
    pub(crate) total: bool,
}

#[derive(Debug, PartialEq)]
pub(crate) enum Axis {
    ReportTime,
    Attribute(usize),
    Events(Vec<usize>),
}

impl<E> Table<'_, E> {
    /// Says what the table shows.
    pub fn describe(self, description: &str) -> Self {
        self.spec.description = description.into();
        self
    }

    /// Adds a dimension with the attribute's name and values.
    pub fn by<T: Discrete>(self, attribute: Attribute<E, T>) -> Self {
        let labels = match T::value_type() {
            ValueType::Category(items) => items.labels,
            _ => vec!["false".into(), "true".into()],
        };
        self.add_dimension("", Axis::Attribute(attribute.index), labels)
    }

    /// Adds the dimension `report_time`: each unit of time from 0 to `SimulationEnd`.
    pub fn by_report_time(self) -> Self {
        self.add_dimension("report_time", Axis::ReportTime, Vec::new())
    }

    /// Adds the dimension `event`, over these events with these labels. It splits
    /// [`events`](super::events).
    pub fn by_event(self, events: &[(EventKind<E>, &str)]) -> Self {
        let axis = Axis::Events(events.iter().map(|(event, _)| event.index).collect());
        let labels = events.iter().map(|&(_, label)| label.into()).collect();
        self.add_dimension("event", axis, labels)
    }

    /// Renames the last dimension.
    pub fn named(self, name: &str) -> Self {
        self.change_dimension(|dimension| dimension.name = name.into())
    }

    /// Gives the last dimension a total, labelled `all`.
    pub fn with_total(self) -> Self {
        self.change_dimension(|dimension| dimension.total = true)
    }

    /// Leaves out entities while the attribute has any other value. For a more involved filter,
    /// derive a `bool` attribute.
    pub fn when<T: Discrete>(self, attribute: Attribute<E, T>, value: T) -> Self {
        self.spec.filter.push(Condition::new(attribute, value));
        self
    }

    /// Counts the time from the run's last event to its end in the cells where entities were
    /// *before* that event, as OpenM++ does. It is for matching OpenM++'s numbers in a table by
    /// report time, and changes them only when `SimulationEnd` is not a whole number.
    pub fn end_as_openmpp(self) -> Self {
        self.spec.ends_as_openmpp = true;
        self
    }

    /// Adds a column of values.
    pub fn measure(self, name: &str, measure: Measure<E>) -> Self {
        let statistics = &mut self.spec.statistics;
        let mut position = |statistic| {
            let known = statistics.iter().position(|other| *other == statistic);
            known.unwrap_or_else(|| {
                statistics.push(statistic);
                statistics.len() - 1
            })
        };
        match measure.expression.map(|e| e.map(&mut position)) {
            Ok(expression) => self.spec.measures.push((name.into(), expression)),
            Err(mistake) => self.spec.mistake = Some(mistake),
        }
        self
    }

    fn add_dimension(self, name: &str, axis: Axis, labels: Vec<String>) -> Self {
        self.spec.dimensions.push(Dimension {
            name: name.into(),
            axis,
            labels,
            total: false,
        });
        self
    }

    fn change_dimension(self, change: impl FnOnce(&mut Dimension)) -> Self {
        match self.spec.dimensions.last_mut() {
            Some(dimension) => change(dimension),
            None => self.spec.mistake = Some("calls named or with_total before any dimension"),
        }
        self
    }
}

impl TableSpec {
    pub(crate) fn by_report_time(&self) -> bool {
        self.dimensions.iter().any(|d| d.axis == Axis::ReportTime)
    }

    /// The cells of one report time, without totals.
    pub(crate) fn cells_per_period(&self) -> usize {
        let sizes = self.dimensions.iter().map(|d| d.labels.len().max(1));
        sizes.fold(1, usize::saturating_mul)
    }

    /// How many report times a run that ends at `end` fills.
    pub(crate) fn periods(&self, end: f64) -> usize {
        if self.by_report_time() {
            (end as usize).saturating_add(1)
        } else {
            1
        }
    }

    /// How far apart a dimension's items lie among the stored cells. Report times come outermost,
    /// so that a longer run only adds cells at the end.
    pub(crate) fn stride(&self, dimension: usize) -> usize {
        if self.dimensions[dimension].axis == Axis::ReportTime {
            return self.cells_per_period();
        }
        let later = self.dimensions[dimension + 1..].iter();
        later.map(|d| d.labels.len().max(1)).product()
    }

    /// Names the dimensions after their attributes, and checks that the table makes sense.
    pub(crate) fn resolve(&mut self, schema: &Schema) -> Result<TableSchema, String> {
        let attributes = &schema.entities[self.kind].attributes;
        for dimension in &mut self.dimensions {
            if let (Axis::Attribute(index), "") = (&dimension.axis, dimension.name.as_str()) {
                dimension.name = attributes[*index].name.clone();
            }
        }
        if let Some(mistake) = self.mistake.or(self.contradiction(schema)) {
            return Err(mistake.into());
        }
        let dimensions: Vec<_> = self.dimensions.iter().map(|d| d.name.clone()).collect();
        let measures: Vec<_> = self.measures.iter().map(|(name, _)| name.clone()).collect();
        let run_name = "run_name".to_owned();
        distinct(
            "columns",
            dimensions.iter().chain(&measures).chain([&run_name]),
        )?;
        Ok(TableSchema {
            name: self.name.clone(),
            description: self.description.clone(),
            entity: self.kind,
            dimensions,
            measures,
        })
    }

    fn contradiction(&self, schema: &Schema) -> Option<&'static str> {
        let any = |test: &dyn Fn(Trigger) -> bool| self.statistics.iter().any(|s| test(s.trigger));
        let count =
            |test: fn(&Axis) -> bool| self.dimensions.iter().filter(|d| test(&d.axis)).count();
        let by_event = count(|axis| matches!(axis, Axis::Events(_)));
        let attributes = &schema.entities[self.kind].attributes;
        let built_in = |index: usize| attributes[index].source != AttributeSource::Declared;
        if self.measures.is_empty() {
            Some("has no measure; add one with `measure`")
        } else if self.by_report_time() && schema.case_based {
            Some("is by report time, but cases have no common end; use an #[age] attribute")
        } else if self.ends_as_openmpp && !self.by_report_time() {
            Some("ends as OpenM++'s tables do, which needs by_report_time()")
        } else if by_event > 1 || count(|axis| *axis == Axis::ReportTime) > 1 {
            Some("is by event or by report time twice")
        } else if count(|axis| *axis == Axis::Events(Vec::new())) > 0 {
            Some("is by event, but lists none")
        } else if by_event > 0 && any(&|trigger| !matches!(trigger, Trigger::Event(_))) {
            Some("is by event, so it can only measure events()")
        } else if !self.by_report_time() && any(&|trigger| trigger == Trigger::Population) {
            Some("measures population() at each report time, so it needs by_report_time()")
        } else if any(&|t| matches!(t, Trigger::Change { attribute, .. } if built_in(attribute))) {
            Some("counts changes of age or time, which never stop; use an #[age] attribute")
        } else {
            None
        }
    }
}
