//! The total, the mean and the percentiles of a number over a set, for model code.

use std::cell::OnceCell;

use super::{Entity, Set};
use crate::containers::exact::{PreciseSum, percentile};
use crate::misuse::misuse;

/// One number of each member of a set, as it was when the set was [summarized](Set::summarize).
pub struct Summary {
    /// Each with its weight, which is above 0.
    values: Vec<(f64, f64)>,
    sorted: OnceCell<Vec<(f64, f64)>>,
}

impl<'a, T: Entity<'a>> Set<'a, T> {
    /// Takes a finite number of each member, for their total, mean and percentiles.
    pub fn summarize(self, value: impl FnMut(T) -> f64) -> Summary {
        self.summarize_weighted(value, |_| 1.0)
    }

    /// Likewise, but each member counts with its weight.
    pub fn summarize_weighted(
        self,
        mut value: impl FnMut(T) -> f64,
        mut weight: impl FnMut(T) -> f64,
    ) -> Summary {
        let values = self.iter().filter_map(|member| {
            let (value, weight) = (value(member), weight(member));
            if !(value.is_finite() && (0.0..f64::INFINITY).contains(&weight)) {
                misuse(format_args!(
                    "a summary needs finite values, and finite weights of at least 0, but {} has the value {value} and the weight {weight}",
                    self.world.kinds.name_of(member.handle().who(T::KIND))
                ));
            }
            (weight > 0.0).then_some((value, weight))
        });
        Summary {
            values: values.collect(),
            sorted: OnceCell::new(),
        }
    }
}

impl Summary {
    fn sum(&self, term: impl Fn(&(f64, f64)) -> f64) -> f64 {
        let terms = self.values.iter().map(term);
        terms.fold(PreciseSum::default(), PreciseSum::plus).rounded
    }

    /// The sum of the weights; without weights, the number of members.
    pub fn weight(&self) -> f64 {
        self.sum(|&(_, weight)| weight)
    }

    /// The sum of the values, each times its weight.
    pub fn total(&self) -> f64 {
        self.sum(|&(value, weight)| value * weight)
    }

    /// The mean, unless nobody counts.
    pub fn mean(&self) -> Option<f64> {
        (!self.values.is_empty()).then(|| self.total() / self.weight())
    }

    /// The first value at which `percent` of the weights are reached, as in a table, unless nobody
    /// counts. The values are sorted once, however many percentiles are taken.
    pub fn percentile(&self, percent: f64) -> Option<f64> {
        if !(0.0..=100.0).contains(&percent) {
            misuse(format_args!(
                "a percentile must be from 0 to 100, but is {percent}"
            ));
        }
        let sorted = self.sorted.get_or_init(|| {
            let mut sorted = self.values.clone();
            sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
            sorted
        });
        percentile(sorted.iter().copied(), percent)
    }
}
