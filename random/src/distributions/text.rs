//! Reading a distribution from text such as `normal(0, 1)`.

use std::str::FromStr;

use super::any::{AnyDistribution, Form, Number, Shape};
use super::{
    Beta, Binomial, Check, Clipped, ClippedToBoundary, DistributionError, Exponential, Gamma,
    LogNormal, Logistic, Normal, Poisson, Triangular, UniformInt, UniformReal,
};
use crate::UnknownName;

type Parsed<T> = Result<T, DistributionError>;
type Build = fn(&Arguments<'_>) -> Parsed<Shape>;

/// Other words for a parameter, as papers and R have them.
const SYNONYMS: [(&str, &str); 7] = [
    ("se", "sd"),
    ("meanlog", "mu"),
    ("sdlog", "sigma"),
    ("shape1", "alpha"),
    ("shape2", "beta"),
    ("min", "low"),
    ("max", "high"),
];

/// Each distribution's name, its parameters and how to build it. The usual form of a name comes first.
const SHAPES: [(&str, &[&str], Build); 16] = [
    ("uniform", &["low", "high"], |given| {
        UniformReal::new(given.real(0)?, given.real(1)?).map(Shape::Uniform)
    }),
    ("uniform_int", &["low", "high"], |given| {
        UniformInt::new(given.integer(0)?, given.integer(1)?).map(Shape::UniformInt)
    }),
    ("triangular", &["low", "mode", "high"], |given| {
        Triangular::new(given.real(0)?, given.real(1)?, given.real(2)?).map(Shape::Triangular)
    }),
    ("normal", &["mean", "sd"], |given| {
        Normal::new(given.real(0)?, given.real(1)?).map(Shape::Normal)
    }),
    ("lognormal", &["mu", "sigma"], |given| {
        LogNormal::new(given.real(0)?, given.real(1)?).map(Shape::LogNormal)
    }),
    ("lognormal", &["median", "sigma"], |given| {
        LogNormal::new(libm::log(given.positive(0)?), given.real(1)?).map(Shape::LogNormal)
    }),
    ("lognormal", &["mean", "sd"], |given| {
        let (mean, sd) = (given.positive(0)?, given.positive(1)?);
        let variance = libm::log1p((sd / mean) * (sd / mean));
        LogNormal::new(libm::log(mean) - variance / 2.0, variance.sqrt()).map(Shape::LogNormal)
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
    ("gamma", &["shape", "rate"], |given| {
        Gamma::new(given.real(0)?, 1.0 / given.positive(1)?).map(Shape::Gamma)
    }),
    ("gamma", &["mean", "sd"], |given| {
        let (mean, sd) = (given.positive(0)?, given.positive(1)?);
        Gamma::new((mean / sd) * (mean / sd), sd * (sd / mean)).map(Shape::Gamma)
    }),
    ("beta", &["alpha", "beta"], |given| {
        Beta::new(given.real(0)?, given.real(1)?).map(Shape::Beta)
    }),
    ("beta", &["mean", "sd"], |given| {
        let (mean, sd) = (given.positive(0)?, given.positive(1)?);
        let count = mean * (1.0 - mean) / (sd * sd) - 1.0;
        Check("beta").that(mean < 1.0, "mean", "below 1", mean)?;
        Check("beta").that(count > 0.0, "sd", "below the root of mean × (1 − mean)", sd)?;
        Beta::new(mean * count, (1.0 - mean) * count).map(Shape::Beta)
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
        let bounds: &[&str] = if clipped.is_some() {
            &["low", "high"]
        } else {
            &[]
        };
        let forms = Vec::from_iter(SHAPES.iter().filter(|shape| shape.0 == shape_name));
        let Some((_, usual, _)) = forms.first() else {
            let mut choices = Vec::from_iter(SHAPES.iter().map(|shape| shape.0));
            choices.dedup();
            return Err(DistributionError::Unknown(UnknownName {
                what: "distribution",
                name,
                choices,
            }));
        };
        let (usual, mut problems) = ([usual, bounds].concat(), Vec::new());
        let fitting = forms.iter().find_map(|&&(shape, parameters, build)| {
            let mut arguments = Arguments::new(&name, shape, [parameters, bounds].concat());
            let read = arguments.read(rest, &usual);
            read.map_err(|problem| problems.push(problem)).ok()?;
            Some((arguments, parameters, build))
        });
        let Some((arguments, parameters, build)) = fitting else {
            let forms = forms
                .iter()
                .map(|(_, parameters, _)| written(&name, &[parameters, bounds].concat()));
            return Err(DistributionError::Syntax {
                problem: problems.swap_remove(0),
                form: Vec::from_iter(forms).join(" or "),
            });
        };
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

fn written(distribution: &str, parameters: &[&str]) -> String {
    format!("{distribution}({})", parameters.join(", "))
}

/// The text given for each parameter of one distribution.
struct Arguments<'a> {
    distribution: &'a str,
    check: Check,
    parameters: Vec<&'static str>,
    values: Vec<Option<&'a str>>,
}

impl<'a> Arguments<'a> {
    fn new(distribution: &'a str, shape: &'static str, parameters: Vec<&'static str>) -> Self {
        Self {
            distribution,
            check: Check(shape),
            values: vec![None; parameters.len()],
            parameters,
        }
    }

    /// Reads `rest`, the text after the opening parenthesis. An argument with no name is always
    /// one of the `usual` form's.
    fn read(&mut self, rest: &'a str, usual: &[&str]) -> Result<(), String> {
        let list = rest.trim_end().strip_suffix(')');
        let list = list.ok_or("the arguments go in parentheses")?;
        for item in list.split(',').filter(|_| !list.trim().is_empty()) {
            let mut open = (0..self.values.len()).filter(|&place| self.values[place].is_none());
            let (place, value) = match item.split_once('=') {
                Some((name, value)) => {
                    let name = name.trim().to_ascii_lowercase();
                    let synonym = SYNONYMS.iter().find(|(synonym, _)| *synonym == name);
                    let name = synonym.map_or(&*name, |(_, name)| name);
                    (open.find(|&place| self.parameters[place] == name), value)
                }
                None => (
                    open.next()
                        .filter(|&place| self.parameters[place] == usual[place]),
                    item,
                ),
            };
            let place = place.ok_or_else(|| format!("unexpected argument '{}'", item.trim()))?;
            self.values[place] = Some(value.trim());
        }
        Ok(())
    }

    fn error(&self, problem: String) -> DistributionError {
        let form = written(self.distribution, &self.parameters);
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

    fn positive(&self, place: usize) -> Parsed<f64> {
        let value = self.real(place)?;
        self.check
            .positive(self.parameters[place], value)
            .map(|()| value)
    }

    fn integer(&self, place: usize) -> Parsed<i64> {
        self.parse(place, "a whole number")
    }

    /// The clip's bounds, which start at `first`, in the same type as the shape's values.
    fn bounds(&self, first: usize, shape: Shape) -> Parsed<(Number, Number)> {
        let bound = |place: usize, open: f64| {
            let is_open = self.values[place].is_none() || self.real(place) == Ok(open);
            Ok(match (shape.is_discrete(), is_open) {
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
