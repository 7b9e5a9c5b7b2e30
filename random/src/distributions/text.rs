//! A distribution chosen at run time, from text such as `normal(0, 1)`.

use std::fmt;
use std::str::FromStr;

use super::{
    Beta, Binomial, Clipped, ClippedToBoundary, Distribution, DistributionError, Exponential,
    Gamma, LogNormal, Logistic, Normal, Poisson, UniformInt, UniformReal,
};
use crate::{Uniform, UnknownName};

/// Any of this module's distributions of one number, parsed from its name and arguments.
///
/// The forms are `uniform(low, high)`, `uniform_int(low, high)`, `normal(mean, sd)`,
/// `lognormal(mu, sigma)`, `logistic(location, scale)`, `exponential(rate)`, `gamma(shape, scale)`,
/// `beta(alpha, beta)`, `poisson(mean)` and `binomial(n, p)`. A name ending in `_clipped` or
/// `_clipped_to_boundary` takes `low` and `high` as well, either of which may be left out. Arguments
/// go in order or by name.
///
/// ```
/// use twinsim_random::distributions::{AnyDistribution, Number};
/// use twinsim_random::{Distribution, Generator, GeneratorKind};
///
/// let children: AnyDistribution = "poisson_clipped(1.6, low=1)".parse()?;
/// let mut generator = Generator::new(GeneratorKind::Mt19937, 1);
/// assert!(matches!(children.sample(&mut generator), Number::Integer(1..)));
/// # Ok::<(), twinsim_random::DistributionError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AnyDistribution(Form);

/// A value of an [`AnyDistribution`]. It displays with as many digits as read back exactly.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Number {
    /// From a continuous distribution.
    Real(f64),
    /// From a discrete distribution.
    Integer(i64),
}

impl fmt::Display for Number {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            // The debug form switches to an exponent instead of printing hundreds of zeros.
            Self::Real(value) => write!(formatter, "{value:?}"),
            Self::Integer(value) => write!(formatter, "{value}"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Form {
    Plain(Shape),
    Clipped(Clipped<Shape>),
    ClippedToBoundary(ClippedToBoundary<Shape>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Shape {
    Uniform(UniformReal),
    UniformInt(UniformInt),
    Normal(Normal),
    LogNormal(LogNormal),
    Logistic(Logistic),
    Exponential(Exponential),
    Gamma(Gamma),
    Beta(Beta),
    Poisson(Poisson),
    Binomial(Binomial),
}

impl Distribution for Shape {
    type Value = Number;

    fn sample<U: Uniform + ?Sized>(&self, source: &mut U) -> Number {
        match self {
            Self::Uniform(shape) => Number::Real(shape.sample(source)),
            Self::Normal(shape) => Number::Real(shape.sample(source)),
            Self::LogNormal(shape) => Number::Real(shape.sample(source)),
            Self::Logistic(shape) => Number::Real(shape.sample(source)),
            Self::Exponential(shape) => Number::Real(shape.sample(source)),
            Self::Gamma(shape) => Number::Real(shape.sample(source)),
            Self::Beta(shape) => Number::Real(shape.sample(source)),
            Self::UniformInt(shape) => Number::Integer(shape.sample(source)),
            Self::Poisson(shape) => Number::Integer(shape.sample(source) as i64),
            Self::Binomial(shape) => Number::Integer(shape.sample(source) as i64),
        }
    }
}

impl Distribution for AnyDistribution {
    type Value = Number;

    fn sample<U: Uniform + ?Sized>(&self, source: &mut U) -> Number {
        match &self.0 {
            Form::Plain(form) => form.sample(source),
            Form::Clipped(form) => form.sample(source),
            Form::ClippedToBoundary(form) => form.sample(source),
        }
    }
}

type Parsed<T> = Result<T, DistributionError>;
type Build = fn(&Arguments<'_>) -> Parsed<Shape>;

/// Each distribution's name, its parameters and how to build it.
const SHAPES: [(&str, &[&str], Build); 10] = [
    ("uniform", &["low", "high"], |given| {
        UniformReal::new(given.real(0)?, given.real(1)?).map(Shape::Uniform)
    }),
    ("uniform_int", &["low", "high"], |given| {
        UniformInt::new(given.integer(0)?, given.integer(1)?).map(Shape::UniformInt)
    }),
    ("normal", &["mean", "sd"], |given| {
        Normal::new(given.real(0)?, given.real(1)?).map(Shape::Normal)
    }),
    ("lognormal", &["mu", "sigma"], |given| {
        LogNormal::new(given.real(0)?, given.real(1)?).map(Shape::LogNormal)
    }),
    ("logistic", &["location", "scale"], |given| {
        Logistic::new(given.real(0)?, given.real(1)?).map(Shape::Logistic)
    }),
    ("exponential", &["rate"], |given| {
        Exponential::new(given.real(0)?).map(Shape::Exponential)
    }),
    ("gamma", &["shape", "scale"], |given| {
        Gamma::new(given.real(0)?, given.real(1)?).map(Shape::Gamma)
    }),
    ("beta", &["alpha", "beta"], |given| {
        Beta::new(given.real(0)?, given.real(1)?).map(Shape::Beta)
    }),
    ("poisson", &["mean"], |given| {
        Poisson::new(given.real(0)?).map(Shape::Poisson)
    }),
    ("binomial", &["n", "p"], |given| {
        Binomial::new(
            given.parse(0, "a whole number of at least 0")?,
            given.real(1)?,
        )
        .map(Shape::Binomial)
    }),
];

impl FromStr for AnyDistribution {
    type Err = DistributionError;

    fn from_str(text: &str) -> Parsed<Self> {
        let (name, rest) = text.split_once('(').unwrap_or((text, ""));
        let name = name.trim().to_ascii_lowercase();
        let to_boundary = name.strip_suffix("_clipped_to_boundary");
        let clipped = to_boundary.or(name.strip_suffix("_clipped"));
        let shape_name = clipped.unwrap_or(&name);
        let Some((_, parameters, build)) = SHAPES.iter().find(|shape| shape.0 == shape_name) else {
            return Err(DistributionError::Unknown(UnknownName {
                what: "distribution",
                name,
                choices: SHAPES.iter().map(|shape| shape.0).collect(),
            }));
        };

        let bounds: &[&str] = if clipped.is_some() {
            &["low", "high"]
        } else {
            &[]
        };
        let arguments = Arguments::read(&name, [parameters, bounds].concat(), rest)?;
        let shape = build(&arguments)?;
        if clipped.is_none() {
            return Ok(Self(Form::Plain(shape)));
        }
        let (low, high) = arguments.bounds(parameters.len(), shape)?;
        Ok(Self(match to_boundary {
            Some(_) => Form::ClippedToBoundary(ClippedToBoundary::new(shape, low, high)?),
            None => Form::Clipped(Clipped::new(shape, low, high)?),
        }))
    }
}

/// The text given for each parameter of one distribution.
struct Arguments<'a> {
    distribution: &'a str,
    parameters: Vec<&'static str>,
    values: Vec<Option<&'a str>>,
}

impl<'a> Arguments<'a> {
    /// Reads `rest`, the text after the opening parenthesis.
    fn read(distribution: &'a str, parameters: Vec<&'static str>, rest: &'a str) -> Parsed<Self> {
        let values = vec![None; parameters.len()];
        let mut arguments = Self {
            distribution,
            parameters,
            values,
        };
        let list = rest.trim_end().strip_suffix(')');
        let list = list.ok_or_else(|| arguments.error("the arguments go in parentheses".into()))?;
        for item in list.split(',').filter(|_| !list.trim().is_empty()) {
            let (name, value) = match item.split_once('=') {
                Some((name, value)) => (Some(name.trim()), value),
                None => (None, item),
            };
            let place = (0..arguments.values.len()).find(|&place| {
                arguments.values[place].is_none()
                    && name
                        .is_none_or(|name| name.eq_ignore_ascii_case(arguments.parameters[place]))
            });
            let place = place
                .ok_or_else(|| arguments.error(format!("unexpected argument '{}'", item.trim())))?;
            arguments.values[place] = Some(value.trim());
        }
        Ok(arguments)
    }

    fn error(&self, problem: String) -> DistributionError {
        let form = format!("{}({})", self.distribution, self.parameters.join(", "));
        DistributionError::Syntax { problem, form }
    }

    fn parse<T: FromStr>(&self, place: usize, expected: &str) -> Parsed<T> {
        let name = self.parameters[place];
        let text = self.values[place].ok_or_else(|| self.error(format!("{name} is missing")))?;
        text.parse()
            .map_err(|_| self.error(format!("{name} must be {expected}, not '{text}'")))
    }

    fn real(&self, place: usize) -> Parsed<f64> {
        self.parse(place, "a number")
    }

    fn integer(&self, place: usize) -> Parsed<i64> {
        self.parse(place, "a whole number")
    }

    /// The clip's bounds, which start at `first`, in the same type as the shape's values.
    fn bounds(&self, first: usize, shape: Shape) -> Parsed<(Number, Number)> {
        let discrete = matches!(
            shape,
            Shape::UniformInt(_) | Shape::Poisson(_) | Shape::Binomial(_)
        );
        let bound = |place: usize, open: f64| {
            let is_open = self.values[place].is_none() || self.real(place) == Ok(open);
            Ok(match (discrete, is_open) {
                (true, true) => Number::Integer(open as i64),
                (true, false) => Number::Integer(self.integer(place)?),
                (false, true) => Number::Real(open),
                (false, false) => Number::Real(self.real(place)?),
            })
        };
        Ok((
            bound(first, f64::NEG_INFINITY)?,
            bound(first + 1, f64::INFINITY)?,
        ))
    }
}
