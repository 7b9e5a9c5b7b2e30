//! Runs that were stored by an earlier version of their model.

use super::{Column, Plan, Schema, Shape, Values};

/// Whether each old item is among the new ones.
fn kept<T>(new: &[T], old: &[T], is_same: impl Fn(&T, &T) -> bool) -> bool {
    old.iter()
        .all(|old| new.iter().any(|new| is_same(new, old)))
}

impl Schema {
    /// Whether it declares all that `old` does, and perhaps more. Descriptions, labels, groups,
    /// defaults and the rules for input may differ. Only running it shows whether results do.
    pub fn extends(&self, old: &Self) -> bool {
        let mut kinds = self.entities.iter().zip(&old.entities);
        (&self.name, self.case_based, self.max_time) == (&old.name, old.case_based, old.max_time)
            && self.entities.len() >= old.entities.len()
            && kinds.all(|(new, old)| {
                new.name == old.name
                    && kept(&new.attributes, &old.attributes, |a, b| {
                        (&a.name, &a.value_type) == (&b.name, &b.value_type)
                    })
                    && kept(&new.links, &old.links, |a, b| {
                        (&a.name, a.target, a.many) == (&b.name, b.target, b.many)
                    })
                    && kept(&new.sets, &old.sets, |a, b| a.name == b.name)
            })
            && kept(&self.parameters, &old.parameters, |a, b| {
                a.name == b.name && a.shape.extends(&b.shape)
            })
            && (self.parameters.iter())
                .all(|new| !new.required || old.parameter(&new.name).is_some())
            && kept(&self.events, &old.events, |a, b| {
                (&a.name, a.entity, a.priority) == (&b.name, b.entity, b.priority)
            })
            && kept(&self.streams, &old.streams, |a, b| {
                (a.number, a.entity, a.normal) == (b.number, b.entity, b.normal)
            })
            && kept(&self.tables, &old.tables, |a, b| {
                (&a.name, &a.dimensions, &a.measures) == (&b.name, &b.dimensions, &b.measures)
            })
    }

    /// Whether the two declare the same things, and number their events alike.
    pub fn is_same_model(&self, other: &Self) -> bool {
        let mut events = self.events.iter().zip(&other.events);
        self.extends(other) && other.extends(self) && events.all(|(a, b)| a.name == b.name)
    }
}

impl Shape {
    fn extends(&self, old: &Self) -> bool {
        let is_same = |a: &Column, b: &Column| (&a.name, &a.value_type) == (&b.name, &b.value_type);
        let (columns, old_columns) = (self.columns(), old.columns());
        let has_value =
            |new: &Column| new.default.is_some() || old_columns.iter().any(|old| is_same(new, old));
        self.dimensions() == old.dimensions()
            && kept(columns, old_columns, is_same)
            && columns.iter().all(has_value)
    }

    /// Values of the shape `old`, with the default in each column that it lacks.
    fn widen(&self, old: &Self, values: &Values) -> Values {
        let (columns, old) = (self.columns(), old.columns());
        let sources: Vec<_> = columns
            .iter()
            .map(|new| old.iter().position(|old| old.name == new.name))
            .collect();
        if sources.iter().copied().eq((0..old.len()).map(Some)) {
            return values.clone();
        }
        let bits = values.bits().chunks(old.len()).flat_map(|row| {
            let cells = sources.iter().zip(columns);
            cells.filter_map(|(source, column)| {
                source
                    .map(|at| row[at])
                    .or(column.default.map(|value| value.to_bits()))
            })
        });
        Values::from_bits(columns, bits.collect(), values.ids().clone())
    }
}

impl Plan {
    /// This plan of the model `old`, for one that [extends](Schema::extends) it. What is new has its
    /// default, and is not recorded.
    #[must_use]
    pub fn extended(&self, old: &Schema, new: &Schema) -> Self {
        let mut plan = self.clone();
        let earlier = plan.earlier.iter_mut().map(|stage| &mut stage.parameters);
        for values in earlier.chain([&mut plan.parameters]) {
            for parameter in &new.parameters {
                let lists = values
                    .entry(parameter.name.clone())
                    .or_insert_with(|| vec![parameter.default.clone().into()]);
                if let Some(old) = old.parameter(&parameter.name) {
                    for list in lists {
                        *list = parameter.shape.widen(&old.shape, list);
                    }
                }
            }
        }
        let usual = old
            .entities
            .first()
            .and_then(|kind| self.streams.get(&kind.name));
        for kind in &new.entities {
            plan.streams
                .entry(kind.name.clone())
                .or_insert(*usual.unwrap_or(&new.default_streams));
        }
        plan
    }
}
