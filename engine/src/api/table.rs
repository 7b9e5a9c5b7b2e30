//! Declaring output tables.

use std::marker::PhantomData;

use super::{Attribute, AttributeValue, Declared, Discrete, Entity, EventKind, Measure};
use crate::data::{Categories, CategoryKind, ValueType};
use crate::spec::statistic::Condition;
use crate::spec::table::{
    Axis, Defined, Dimension, FIRST_DEFINED, OpenmppEnd, Periods, TableDeclarations, TableSpec,
};
use crate::world::Code;

/// The tables of a model, to which its `tables` function adds.
#[derive(Debug, Default)]
pub struct Tables {
    declared: TableDeclarations,
    code: Code,
    group: &'static str,
}

impl Tables {
    /// Adds a table about the entities of kind `E`.
    pub fn of<E: Entity<'static>>(&mut self, name: &str) -> Table<'_, E> {
        self.add(name, E::KIND)
    }

    /// Gives tables an attribute that the model does not have: any condition, grouping or number.
    ///
    /// Its function may do what that of a `#[derived]` attribute may. It costs nothing unless a table
    /// of the run uses it. If all the run's tables use it only for populations, exits and events, it
    /// is computed only then; otherwise it is kept up to date. For an exit, it is as `leave()` found the entity.
    pub fn define<E: Entity<'static> + 'static, T: AttributeValue + 'static>(
        &mut self,
        name: &str,
        function: for<'h> fn(E::At<'h>) -> T,
    ) -> Attribute<E, T> {
        let code = self
            .code
            .add_closure(move |handle| function(E::wrap_at(handle)).encode());
        self.declared.defined.push(Defined {
            kind: E::KIND,
            name: name.into(),
            value_type: T::value_type(),
            code,
        });
        Attribute::new(FIRST_DEFINED + self.declared.defined.len() - 1)
    }

    /// Has each entity of a kind count with its weight in every table, in the runs for which `is_used`.
    pub fn weigh<M: Declared + 'static, E: Entity<'static>>(
        &mut self,
        weight: Attribute<E, f64>,
        is_used: for<'h> fn(M::At<'h>) -> bool,
    ) {
        let code = self
            .code
            .add_number(move |scene, _| is_used(M::wrap(scene)).into());
        self.declared.weights.push((E::KIND, weight.index, code));
    }

    /// Multiplies each member's counts, sums and durations by a factor, such as the real population
    /// over the simulated one.
    pub fn scale<M: Declared + 'static>(&mut self, factor: for<'h> fn(M::At<'h>) -> f64) {
        self.declared.scale = Some(
            self.code
                .add_number(move |scene, _| factor(M::wrap(scene)).to_bits()),
        );
    }

    pub(super) fn add<E>(&mut self, name: &str, kind: usize) -> Table<'_, E> {
        let spec = self.declared.specs.push_mut(TableSpec {
            name: name.into(),
            kind,
            group: self.group.into(),
            ..TableSpec::default()
        });
        Table {
            spec,
            code: &mut self.code,
            entity: PhantomData,
        }
    }

    #[doc(hidden)]
    pub fn declare(
        code: &mut Code,
        declared: &mut TableDeclarations,
        group: &'static str,
        add: fn(&mut Self),
    ) {
        let mut tables = Self {
            declared: std::mem::take(declared),
            code: std::mem::take(code),
            group,
        };
        add(&mut tables);
        (*declared, *code) = (tables.declared, tables.code);
    }
}

/// A table being declared: dimensions, then a filter if any, then measures.
#[derive(Debug)]
pub struct Table<'a, E> {
    pub(super) spec: &'a mut TableSpec,
    pub(super) code: &'a mut Code,
    entity: PhantomData<fn(E)>,
}

impl<E> Table<'_, E> {
    /// Says what the table shows.
    pub fn describe(self, description: &str) -> Self {
        self.spec.description = description.into();
        self
    }

    /// Adds a dimension with the attribute's name and values.
    pub fn by<T: Discrete>(self, attribute: Attribute<E, T>) -> Self {
        self.add_categories("", Axis::Attribute(attribute.index), &T::value_type())
    }

    /// Adds the dimension `report_time`: each unit of time from the start to `SimulationEnd`.
    pub fn by_report_time(self) -> Self {
        self.by_period(1)
    }

    /// Likewise for periods of so many units, which begin at its multiples and are labelled by those.
    ///
    /// If the first begins before the run, its population is empty.
    pub fn by_period(self, length: usize) -> Self {
        self.spec.mistake = self
            .spec
            .mistake
            .or((length == 0).then_some("has periods of no length"));
        self.add_dimension(
            "report_time",
            Axis::ReportTime(Periods::of_length(length.max(1))),
            Vec::new(),
            true,
        )
    }

    /// Labels the periods of the last dimension 0, 1, 2 and so on.
    pub fn numbered(self) -> Self {
        self.change_dimension(|dimension| {
            if let Axis::ReportTime(periods) = &mut dimension.axis {
                periods.are_numbered = true;
            }
        })
    }

    /// Puts it in a group, which `[Tables]` can name. By default that is the part that declares it.
    pub fn group(self, group: &str) -> Self {
        self.spec.group = group.into();
        self
    }

    /// Says what the last measure shows, or before there is one, the last dimension.
    pub fn label(self, label: &str) -> Self {
        let name = self.spec.measures.last().map(|measure| measure.0.clone());
        self.spec.labels.push((
            name.ok_or(self.spec.dimensions.len().saturating_sub(1)),
            label.into(),
        ));
        self
    }

    /// Gives it rows only for the cells that are reached. Its memory and disk then follow those.
    pub fn sparse(self) -> Self {
        self.spec.is_sparse = true;
        self
    }

    /// Leaves it out of [`Tables::scale`].
    pub fn unscaled(self) -> Self {
        self.spec.is_unscaled = true;
        self
    }

    /// Adds the dimension `event`, over these events with these labels. It splits
    /// [`events`](super::events).
    pub fn by_event(self, events: &[(EventKind<E>, &str)]) -> Self {
        let axis = Axis::Events(events.iter().map(|(event, _)| event.index).collect());
        let labels = events.iter().map(|&(_, label)| label.into()).collect();
        self.add_dimension("event", axis, labels, false)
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
    /// [define](Tables::define) one.
    pub fn when<T: Discrete>(self, attribute: Attribute<E, T>, value: T) -> Self {
        self.spec.filter.push(Condition::new(attribute, value));
        self
    }

    /// Counts the time from the run's last event to its end in the cells where entities were
    /// *before* that event, as OpenM++ does. It is for matching OpenM++'s numbers in a table by
    /// report time, and changes them only when `SimulationEnd` is not a whole number.
    pub fn end_as_openmpp(self) -> Self {
        self.spec.openmpp_end.get_or_insert_default();
        self
    }

    /// [`Self::end_as_openmpp`], for a model that has an event at every whole time which in OpenM++
    /// sets the report time. If that event is the run's last, the time after it counts under the
    /// report time before.
    pub fn end_as_openmpp_with_ticker(self) -> Self {
        self.spec.openmpp_end = Some(OpenmppEnd { has_ticker: true });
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

    pub(super) fn add_categories(self, name: &str, axis: Axis, value_type: &ValueType) -> Self {
        match value_type {
            ValueType::Category(Categories { labels, kind, .. }) => self.add_dimension(
                name,
                axis,
                labels.clone(),
                matches!(kind, CategoryKind::Range { .. }),
            ),
            _ => self.add_dimension(name, axis, vec!["false".into(), "true".into()], false),
        }
    }

    fn add_dimension(self, name: &str, axis: Axis, labels: Vec<String>, is_numeric: bool) -> Self {
        self.spec.dimensions.push(Dimension {
            name: name.into(),
            axis,
            labels,
            total: false,
            is_numeric,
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
