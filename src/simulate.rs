//! Running a scenario in memory, for a model's tests.

use std::fmt::Display;

use twinsim_engine::Declared;
use twinsim_engine::run::{self, MicrodataRow, Model, Plan};

use crate::{recheck, scenario};

/// Runs the model `M` on this thread, and keeps its tables and microdata in memory.
///
/// Each setting is a scenario key as `run --set` takes it, such as `"Parameter.People=200"`,
/// `"OpenM.SubValues=8"` or `"Random.Streams=keyed"`. For microdata, give `"Microdata.ToDb=yes"`
/// and the attributes, as in `"Microdata.Person=health,age"`. Nothing is stored, logged or traced.
///
/// # Errors
/// If the model's declarations or a setting are wrong, or the model fails as it runs.
pub fn simulate<M: Declared>(settings: &[&str]) -> Result<Results, Error> {
    let (model, plan) = load::<M>(settings)?;
    model.run(&plan).map(Results).map_err(Error::new)
}

/// Runs the model `M` as [`simulate`] does and again *the plain way*, with none of the engine's
/// shortcuts, and compares the two as `verify --plain` does.
///
/// The microdata must be equal bit for bit, and each cell of the tables to a share of 1e-9. The
/// plain way may be tens of times slower, so give settings that make the run small.
///
/// # Errors
/// If the two differ: the text names the first cell or row, with both values. Also if the settings
/// leave no table and no microdata to compare, and whenever [`simulate`] would fail.
pub fn verify_plain<M: Declared>(settings: &[&str]) -> Result<(), Error> {
    let (model, plan) = load::<M>(settings)?;
    recheck::both_ways(&model, &plan).map_err(Error::new)
}

fn load<M: Declared>(settings: &[&str]) -> Result<(Model, Plan), Error> {
    let models = [Model::of::<M>().map_err(Error::new)?];
    let settings: Vec<_> = settings.iter().map(|&setting| setting.into()).collect();
    let scenarios = scenario::load_all(&[], &settings, &models);
    match scenarios.map_err(Error::new)?.as_slice() {
        [one] => Ok((one.model.clone(), one.plan.clone())),
        _ => Err(Error::new(
            "a design makes several runs; call simulate for each value",
        )),
    }
}

/// Why [`simulate`] gave no results, or [`verify_plain`] failed. Its text names the cause and the remedy.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    fn new(cause: impl Display) -> Self {
        Self(cause.to_string())
    }
}

/// The tables and microdata that [`simulate`] gives.
#[derive(Clone, Debug)]
pub struct Results(run::Results);

impl Results {
    /// One cell of a table over all members, by a label for each dimension as `export` shows it.
    /// `None` if the cell is empty or not there.
    pub fn cell(&self, table: &str, measure: &str, labels: &[&str]) -> Option<f64> {
        self.0.cell(table, measure, labels)
    }

    /// The microdata of one kind of entity, by member, key and time.
    pub fn rows(&self, entity: &str) -> impl Iterator<Item = Row<'_>> + use<'_> {
        self.0.rows(entity).iter().map(Row)
    }
}

/// One row of microdata. Rows of two runs are equal if they agree in everything recorded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Row<'a>(&'a MicrodataRow);

impl Row<'_> {
    /// The member that wrote it, from 0.
    pub fn member(self) -> u32 {
        self.0.member
    }

    /// The entity's key.
    pub fn key(self) -> u64 {
        self.0.key
    }

    /// The simulated time.
    pub fn time(self) -> f64 {
        self.0.time
    }

    /// An attribute as `export` shows it, if it was recorded. A number parses back exactly.
    pub fn text(self, attribute: &str) -> Option<String> {
        self.0.text(attribute)
    }
}
