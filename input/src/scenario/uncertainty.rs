//! `[Uncertainty]`: parameters of which each member draws a value of its own.

use twinsim_engine::run::{Column, Plan, SIMULATION_CASES, SIMULATION_SEED, Value, ValueType};
use twinsim_random::distributions::{AnyDistribution, Number};
use twinsim_random::{crc64_continue, mix};

use super::change::{Key, Target, parts};
use super::draft::Draft;
use super::settings::Settings;
use crate::text::ini::Entry;
use crate::text::value::read_value;
use crate::text::{InputError, names, quoted};

/// How the members share out a distribution.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sampling {
    /// Each by itself.
    Random,
    /// One to each of as many equally likely stretches as there are members.
    LatinHypercube,
}

/// One line of the section.
#[derive(Clone)]
pub(super) struct Uncertain {
    pub(super) key: Key,
    /// As written.
    pub(super) distribution: String,
    law: Law,
    cell: Column,
    sampling: Sampling,
}

#[derive(Clone)]
enum Law {
    /// One number, which all the key's cells get.
    Shared(AnyDistribution),
    /// A gamma distribution for each cell, unless its share is 0.
    Dirichlet(Vec<Option<AnyDistribution>>),
}

impl Sampling {
    pub(super) fn read(settings: &Settings) -> Result<Self, InputError> {
        let Some(entry) = settings.filled("Random", "Sampling") else {
            return Ok(Self::Random);
        };
        match &*names::fold(&entry.value).replace([' ', '_', '-'], "") {
            "random" => Ok(Self::Random),
            "latin" | "latinhypercube" | "lhs" => Ok(Self::LatinHypercube),
            _ => Err(entry.refuse(format_args!(
                "must be random or latin, but is {}",
                quoted(&entry.value)
            ))),
        }
    }

    /// For each member a number between 0 and 1, which rests on its seed, its number and `name` alone.
    /// In a hypercube it also rests on how many members there are.
    fn shares(self, plan: &Plan, name: &str) -> Vec<f64> {
        let name = crc64_continue(0, name.as_bytes());
        let hash = |member: u32| mix(mix(plan.seed(member), name), member.into());
        let uniform = |member| ((hash(member) >> 12) as f64 + 0.5) / (1_u64 << 52) as f64;
        let mut shares = Vec::from_iter((0..plan.members).map(uniform));
        if self == Self::LatinHypercube {
            let mut order = Vec::from_iter(0..plan.members);
            order.sort_by_cached_key(|&member| mix(hash(member), 0));
            for (stretch, member) in (0_u32..).zip(order) {
                let share = &mut shares[member as usize];
                *share = ((f64::from(stretch) + *share) / f64::from(plan.members))
                    .min(1.0_f64.next_down());
            }
        }
        shares
    }
}

impl Uncertain {
    pub(super) fn read(
        draft: &Draft,
        entry: &Entry,
        sampling: Sampling,
    ) -> Result<Self, InputError> {
        let law = Law::read(&entry.value)
            .map_err(|cause| entry.refuse(format_args!("is {}: {cause}", quoted(&entry.value))))?;
        // Shares are for several cells, so a whole array needs no `[*]`.
        let name = match (&law, parts(&entry.key)) {
            (Law::Dirichlet(_), (name, "", false)) => format!("{name}[*]"),
            _ => entry.key.clone(),
        };
        let Target { key, cell, .. } = Target::named(draft, &name, &entry.place)?;
        if [SIMULATION_SEED, SIMULATION_CASES].contains(&&*key.parameter) {
            return Err(entry.refuse("is a setting of the whole run, and cannot be drawn"));
        }
        Ok(Self {
            key,
            distribution: entry.value.clone(),
            law,
            cell,
            sampling,
        })
    }

    /// For each member, one value for all the key's `cells` or one for each. A refusal continues a
    /// sentence about the key.
    pub(super) fn draws(&self, plan: &Plan, cells: usize) -> Result<Vec<Vec<Value>>, String> {
        let name = self.key.name();
        let numbers = |law: &AnyDistribution, name: &str| {
            let shares = self.sampling.shares(plan, name).into_iter();
            let numbers: Result<Vec<_>, _> = shares.map(|share| law.quantile(share)).collect();
            numbers.map_err(|cause| format!("cannot be drawn: {cause}"))
        };
        let mut members = vec![Vec::new(); plan.members as usize];
        match &self.law {
            Law::Shared(law) => {
                members = Vec::from_iter(numbers(law, &name)?.into_iter().map(|n| vec![n]))
            }
            Law::Dirichlet(shares) if shares.len() != cells => {
                return Err(format!(
                    "has {cells} cells, but its dirichlet has {} numbers",
                    shares.len()
                ));
            }
            Law::Dirichlet(shares) => {
                for (at, law) in shares.iter().enumerate() {
                    let drawn = law
                        .as_ref()
                        .map(|law| numbers(law, &format!("{name} {at}")))
                        .transpose()?;
                    for (member, row) in members.iter_mut().enumerate() {
                        row.push(
                            drawn
                                .as_ref()
                                .map_or(Number::Real(0.0), |drawn| drawn[member]),
                        );
                    }
                }
                for row in &mut members {
                    let sum: f64 = row.iter().copied().map(f64::from).sum();
                    row.iter_mut()
                        .for_each(|part| *part = Number::Real(f64::from(*part) / sum));
                }
            }
        }
        let values = |(member, row): (usize, Vec<Number>)| {
            row.into_iter()
                .map(|number| self.value(number, member))
                .collect()
        };
        members.into_iter().enumerate().map(values).collect()
    }

    /// A float's bounds are checked once any factors have been applied.
    fn value(&self, number: Number, member: usize) -> Result<Value, String> {
        match (&self.cell.value_type, number) {
            (ValueType::Float, _) => Ok(Value::Float(number.into())),
            (_, Number::Real(_)) => {
                Err("takes no fractions; draw it from uniform_int, poisson or binomial".into())
            }
            (_, Number::Integer(whole)) => read_value(&self.cell, &whole.to_string())
                .map_err(|cause| self.refusal(&cause, member)),
        }
    }

    /// Goes on from the `cause` why a member's value is out of bounds.
    pub(super) fn refusal(&self, cause: &str, member: usize) -> String {
        format!(
            "{cause}, as member {member} drew from {}; choose a distribution that stays within the \
             bounds, or clip it, as in normal_clipped(1, 0.5, low = 0)",
            quoted(&self.distribution)
        )
    }
}

impl Law {
    fn read(text: &str) -> Result<Self, String> {
        let folded = names::fold(text);
        let (family, arguments) = folded.split_once('(').unwrap_or((&folded, ""));
        if family.trim() == "dirichlet" {
            return Self::dirichlet(arguments).ok_or_else(|| {
                "write dirichlet(a, b, …), with a number from 0 for each cell and not all 0".into()
            });
        }
        if arguments.is_empty() && folded.parse::<f64>().is_ok() {
            return Err("write a distribution such as normal(1, 0.1), or put a fixed value under [Parameter]".into());
        }
        let law = folded
            .parse::<AnyDistribution>()
            .map_err(|cause| cause.to_string())?;
        // R takes the second number for a rate, and NumPy and Excel for a scale.
        if family.starts_with("gamma")
            && !["rate", "scale", "mean"]
                .iter()
                .any(|name| arguments.contains(name))
        {
            return Err(
                "its second number may be a rate or a scale; write rate = or scale = before it"
                    .into(),
            );
        }
        Ok(Self::Shared(law))
    }

    fn dirichlet(arguments: &str) -> Option<Self> {
        let part = |text: &str| match text.trim().parse().ok()? {
            0.0 => Some(None),
            shape => format!("gamma({shape:?}, 1)").parse().ok().map(Some),
        };
        let shares = arguments.trim_end().strip_suffix(')')?.split(',');
        let shares: Vec<_> = shares.map(part).collect::<Option<_>>()?;
        shares
            .iter()
            .any(Option::is_some)
            .then_some(Self::Dirichlet(shares))
    }
}
