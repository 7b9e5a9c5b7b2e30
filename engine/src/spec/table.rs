//! Output tables, as declared.

use super::code_id::CodeId;
use super::names::distinct;
use super::statistic::{Condition, Expression, Reduction, Statistic, Trigger};
use crate::data::{AttributeSource, Schema, TableSchema, ValueType};

/// Attributes that tables define are numbered from here.
pub(crate) const FIRST_DEFINED: usize = 1 << 20;

#[doc(hidden)]
#[derive(Debug, Default)]
pub struct TableDeclarations {
    pub(crate) specs: Vec<TableSpec>,
    pub(crate) defined: Vec<Defined>,
    /// A kind, the attribute that weighs it, and the function that says whether it does in a run.
    pub(crate) weights: Vec<(usize, usize, CodeId)>,
    pub(crate) scale: Option<CodeId>,
}

/// An attribute that exists only for tables.
#[derive(Debug)]
pub(crate) struct Defined {
    pub(crate) kind: usize,
    pub(crate) name: String,
    pub(crate) value_type: ValueType,
    pub(crate) code: CodeId,
}

/// The report times of a table in one run.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Periods {
    pub(crate) length: usize,
    /// They are labelled 0, 1, 2 and not by their start.
    pub(crate) are_numbered: bool,
    /// The whole time in which the run begins.
    first_tick: usize,
    pub(crate) count: usize,
}

impl Periods {
    pub(crate) fn of_length(length: usize) -> Self {
        Self {
            length,
            ..Self::default()
        }
    }

    #[inline]
    pub(crate) fn index(self, time: f64) -> usize {
        (time as usize / self.length).saturating_sub(self.first_tick / self.length)
    }

    /// Whether one of them begins with the tick at this time.
    pub(crate) fn begin_at_tick(self, time: f64) -> bool {
        if time as usize == self.first_tick {
            return !self.first_starts_early();
        }
        (time as usize).is_multiple_of(self.length)
    }

    /// Whether the first is labelled with a time before the run's first.
    pub(crate) fn first_starts_early(self) -> bool {
        !self.are_numbered && !self.first_tick.is_multiple_of(self.length)
    }

    pub(crate) fn labels(self) -> impl Iterator<Item = String> {
        let start = move |index| (self.first_tick / self.length + index) * self.length;
        (0..self.count).map(move |index| {
            if self.are_numbered {
                index
            } else {
                start(index)
            }
            .to_string()
        })
    }
}

/// See [`crate::Table::end_as_openmpp`].
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct OpenmppEnd {
    pub(crate) has_ticker: bool,
}

/// The dimensions that an entity or an event decides, each with its stride.
pub(crate) struct Axes {
    pub(crate) attributes: Vec<(usize, usize)>,
    events: Option<(Vec<usize>, usize)>,
}

impl Axes {
    /// `None` if the table is by event and does not list this one.
    pub(crate) fn offset_of_event(&self, event: usize) -> Option<usize> {
        let Some((events, stride)) = &self.events else {
            return Some(0);
        };
        Some(events.iter().position(|&listed| listed == event)? * stride)
    }
}

/// The attributes that one statistic needs to know of, beyond reading them when it counts.
#[derive(Default)]
pub(crate) struct Needs {
    /// A change of any of these can make it count.
    pub(crate) moved_by: Vec<usize>,
    /// It needs the values that these had when the event began.
    pub(crate) before_event: Vec<usize>,
    /// It may read these of an entity that has left.
    pub(crate) after_leaving: Vec<usize>,
}

#[derive(Debug, Default)]
pub(crate) struct TableSpec {
    pub(crate) name: String,
    pub(crate) description: String,
    pub(crate) kind: usize,
    pub(crate) dimensions: Vec<Dimension>,
    pub(crate) filter: Vec<Condition>,
    pub(crate) statistics: Vec<Statistic>,
    /// Their leaves are positions in `statistics`.
    pub(crate) measures: Vec<(String, Expression<usize>)>,
    pub(crate) openmpp_end: Option<OpenmppEnd>,
    pub(crate) is_sparse: bool,
    pub(crate) is_unscaled: bool,
    /// The attributes defined for tables that it uses.
    pub(crate) defined: Vec<usize>,
    pub(crate) group: String,
    /// Of its measures by name, or of its dimensions by position.
    pub(crate) labels: Vec<(Result<String, usize>, String)>,
    /// The function that fills it and the tables that it reads, unless entities fill it.
    pub(crate) computed: Option<(CodeId, Vec<String>)>,
    pub(crate) mistake: Option<&'static str>,
}

#[derive(Debug)]
pub(crate) struct Dimension {
    pub(crate) name: String,
    pub(crate) axis: Axis,
    /// Empty for report times, which depend on the scenario.
    pub(crate) labels: Vec<String>,
    pub(crate) total: bool,
    pub(crate) is_numeric: bool,
}

#[derive(Debug, PartialEq)]
pub(crate) enum Axis {
    ReportTime(Periods),
    /// Of a computed table.
    Items,
    Attribute(usize),
    Events(Vec<usize>),
}

impl TableSpec {
    pub(crate) fn by_report_time(&self) -> bool {
        self.dimensions
            .iter()
            .any(|d| matches!(d.axis, Axis::ReportTime(_)))
    }

    pub(crate) fn has_total_over_time(&self) -> bool {
        self.dimensions
            .iter()
            .any(|d| d.total && matches!(d.axis, Axis::ReportTime(_)))
    }

    /// The name under which a member leaves what it has of a table's distributions.
    pub(crate) fn samples_name(table: &str) -> String {
        format!("{table}\tdistributions")
    }

    pub(crate) fn axes(&self) -> Axes {
        let (mut attributes, mut events) = (Vec::new(), None);
        for (position, dimension) in self.dimensions.iter().enumerate() {
            match &dimension.axis {
                Axis::Attribute(attribute) => attributes.push((*attribute, self.stride(position))),
                Axis::Events(listed) => events = Some((listed.clone(), self.stride(position))),
                Axis::ReportTime(_) | Axis::Items => {}
            }
        }
        Axes { attributes, events }
    }

    pub(crate) fn needs(&self, statistic: &Statistic, weight: Option<usize>) -> Needs {
        let conditions = self.filter.iter().chain(&statistic.conditions);
        let axes = self
            .axes()
            .attributes
            .into_iter()
            .map(|(attribute, _)| attribute);
        let cell: Vec<_> = conditions
            .map(|condition| condition.attribute)
            .chain(axes)
            .collect();
        let amount: Vec<_> = statistic.value.into_iter().chain(weight).collect();
        let both = [&cell[..], &amount].concat();
        match statistic.trigger {
            Trigger::Duration => Needs {
                moved_by: both.clone(),
                before_event: both.clone(),
                after_leaving: both,
            },
            Trigger::Entry | Trigger::StayEnd => Needs {
                moved_by: cell.clone(),
                before_event: cell,
                after_leaving: both,
            },
            Trigger::Change { attribute, .. } => Needs {
                moved_by: vec![attribute],
                before_event: [cell, vec![attribute]].concat(),
                after_leaving: both,
            },
            Trigger::Exit => Needs {
                after_leaving: both,
                ..Needs::default()
            },
            Trigger::Population | Trigger::Event(_) => Needs::default(),
        }
    }

    /// Every attribute that it uses.
    pub(crate) fn attributes(&mut self) -> impl Iterator<Item = &mut usize> {
        let axes = self
            .dimensions
            .iter_mut()
            .filter_map(|dimension| match &mut dimension.axis {
                Axis::Attribute(attribute) => Some(attribute),
                _ => None,
            });
        let statistics = self.statistics.iter_mut().flat_map(
            |Statistic {
                 trigger,
                 conditions,
                 value,
                 ..
             }| {
                let changing = if let Trigger::Change { attribute, .. } = trigger {
                    Some(attribute)
                } else {
                    None
                };
                conditions
                    .iter_mut()
                    .map(|condition| &mut condition.attribute)
                    .chain(value)
                    .chain(changing)
            },
        );
        axes.chain(
            self.filter
                .iter_mut()
                .map(|condition| &mut condition.attribute),
        )
        .chain(statistics)
    }

    /// Whether its statistics need no more than counts of the entities in each cell.
    pub(crate) fn is_simple(&self) -> bool {
        let is_simple = |s: &Statistic| {
            !(s.reduction.needs_samples()
                || s.trigger == Trigger::StayEnd
                || (s.trigger.needs_occupancy() && s.value.is_some()))
        };
        !self.is_sparse
            && self.defined.is_empty()
            && self.periods(0.0, 0.0).length == 1
            && self.statistics.iter().all(is_simple)
    }

    /// The cells of one report time, without totals.
    pub(crate) fn cells_per_period(&self) -> usize {
        let sizes = self.dimensions.iter().map(|d| d.labels.len().max(1));
        sizes.fold(1, usize::saturating_mul)
    }

    /// The report times that a run fills. A table that is not by them has one.
    pub(crate) fn periods(&self, begin: f64, end: f64) -> Periods {
        for dimension in &self.dimensions {
            if let Axis::ReportTime(mut periods) = dimension.axis {
                periods.first_tick = begin as usize;
                periods.count = periods.index(end).saturating_add(1);
                return periods;
            }
        }
        Periods {
            count: 1,
            ..Periods::of_length(1)
        }
    }

    /// How far apart a dimension's items lie among the stored cells. Report times come outermost,
    /// so that a longer run only adds cells at the end.
    pub(crate) fn stride(&self, dimension: usize) -> usize {
        if matches!(self.dimensions[dimension].axis, Axis::ReportTime(_)) {
            return self.cells_per_period();
        }
        let later = self.dimensions[dimension + 1..].iter();
        later.map(|d| d.labels.len().max(1)).product()
    }

    /// A stored cell's item in each dimension.
    pub(crate) fn items(&self, cell: usize) -> impl Iterator<Item = usize> {
        let dimensions = self.dimensions.iter().enumerate();
        dimensions.map(move |(position, dimension)| match dimension.axis {
            Axis::ReportTime(_) => cell / self.stride(position),
            _ => cell / self.stride(position) % dimension.labels.len(),
        })
    }

    /// Names the dimensions after their attributes, and checks that the table makes sense.
    pub(crate) fn resolve(
        &mut self,
        schema: &Schema,
        defined: &[Defined],
    ) -> Result<TableSchema, String> {
        let attributes = &schema.entities[self.kind].attributes;
        for dimension in &mut self.dimensions {
            if let (Axis::Attribute(index), "") = (&dimension.axis, dimension.name.as_str()) {
                dimension.name = index
                    .checked_sub(FIRST_DEFINED)
                    .map_or_else(|| &attributes[*index].name, |index| &defined[index].name)
                    .clone();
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
            entity: Some(self.kind),
            dimensions,
            measures,
            group: self.group.clone(),
            labels: self
                .labels
                .iter()
                .filter_map(|(column, label)| {
                    Some((
                        column.clone().map_or_else(
                            |position| Some(self.dimensions.get(position)?.name.clone()),
                            Some,
                        )?,
                        label.clone(),
                    ))
                })
                .collect(),
        })
    }

    fn contradiction(&self, schema: &Schema) -> Option<&'static str> {
        let any = |test: &dyn Fn(Trigger) -> bool| self.statistics.iter().any(|s| test(s.trigger));
        let count =
            |test: fn(&Axis) -> bool| self.dimensions.iter().filter(|d| test(&d.axis)).count();
        let by_event = count(|axis| matches!(axis, Axis::Events(_)));
        let attributes = &schema.entities[self.kind].attributes;
        let never_stands_still = |index: usize| {
            attributes
                .get(index)
                .is_some_and(|a| a.source != AttributeSource::Declared)
        };
        let over_time = || {
            self.statistics
                .iter()
                .filter(|s| s.trigger == Trigger::Duration)
        };
        if self.measures.is_empty() {
            Some("has no measure; add one with `measure`")
        } else if self.by_report_time() && schema.case_based {
            Some("is by report time, but cases have no common end; use an #[age] attribute")
        } else if self.openmpp_end.is_some() && !self.by_report_time() {
            Some("ends as OpenM++'s tables do, which needs by_report_time()")
        } else if self.openmpp_end.is_some() && !self.is_simple() {
            Some(
                "ends as OpenM++'s tables do, which only plain counts and durations by report time can",
            )
        } else if over_time().any(|s| s.reduction != Reduction::Sum) {
            Some("takes more than a sum or a mean of duration(); use population() or stays()")
        } else if over_time().any(|s| s.value.is_some_and(never_stands_still)) {
            Some(
                "adds up age, time or a running total over a duration, though they never stand still; use an #[age] attribute, or the total's rate",
            )
        } else if self.computed.is_some() && self.dimensions.iter().any(|d| d.total) {
            Some("is computed, so it can have no total")
        } else if by_event > 1 || count(|axis| matches!(axis, Axis::ReportTime(_))) > 1 {
            Some("is by event or by report time twice")
        } else if count(|axis| *axis == Axis::Events(Vec::new())) > 0 {
            Some("is by event, but lists none")
        } else if by_event > 0 && any(&|trigger| !matches!(trigger, Trigger::Event(_))) {
            Some("is by event, so it can only measure events()")
        } else if !self.by_report_time() && any(&|trigger| trigger == Trigger::Population) {
            Some("measures population() at each report time, so it needs by_report_time()")
        } else if any(
            &|t| matches!(t, Trigger::Change { attribute, .. } if never_stands_still(attribute)),
        ) {
            Some(
                "counts changes of age, time or a running total, which never stop; use an #[age] attribute",
            )
        } else {
            None
        }
    }
}
