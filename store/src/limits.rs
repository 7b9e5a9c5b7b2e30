//! SQLite's limit on the columns of a table or a view, which is met before anything is simulated.

use std::collections::BTreeSet;

use crate::error::Fallible;
use crate::layout::{MicrodataLayout, TableLayout};
use crate::views::layouts_by_subject;
use crate::{Database, NewRun, Result, StoreError};

/// As SQLite is usually built, and so as other programs can read.
pub(crate) const MOST_COLUMNS: usize = 2_000;
/// The columns that the store adds to those of an output table, and of microdata.
const OWN_IN_TABLE: usize = 2;
const OWN_IN_MICRODATA: usize = 7;

impl NewRun<'_> {
    /// Refuses outputs that are too wide to store, alone or in a view with those of the `database`.
    pub fn must_fit_columns(&self, database: Option<&Database>) -> Result<()> {
        let tables = self.schema.tables.iter();
        let tables = Vec::from_iter(tables.filter(|table| self.plan.tables.contains(&table.name)));
        for table in &tables {
            let (name, measures) = (&table.name, table.measures.len());
            must_fit(
                OWN_IN_TABLE + table.dimensions.len() + 2 * measures,
                format_args!(
                    "the table {name}, with {measures} measures and their standard errors,"
                ),
                "split it or give it a dimension, or leave it out with [Tables] Suppress",
            )?;
        }
        for (entity, attributes) in &self.plan.microdata {
            must_fit(
                OWN_IN_MICRODATA + attributes.len(),
                format_args!(
                    "the microdata of {entity}, with {} attributes,",
                    attributes.len()
                ),
                "list fewer under [Microdata]",
            )?;
        }
        let Some(database) = database else {
            return Ok(());
        };
        // A view has the columns of all runs.
        let in_view = |subject: &str, own: usize, names: BTreeSet<&String>| -> Fallible {
            let what = format_args!("the view {subject}, with those of the runs that are stored,");
            Ok(must_fit(
                own + names.len(),
                what,
                "name another file with --db",
            )?)
        };
        database.attempt(|connection| {
            let stored = layouts_by_subject::<TableLayout>(connection)?;
            for table in &tables {
                let layouts = stored.get(&table.name).into_iter().flatten();
                let theirs = layouts.flat_map(|(_, layout)| {
                    let dimensions = layout.dimensions.iter().map(|(name, _)| name);
                    dimensions.chain(&layout.measures)
                });
                let names = theirs.chain(&table.dimensions).chain(&table.measures);
                in_view(&table.name, OWN_IN_TABLE, names.collect())?;
            }
            let stored = layouts_by_subject::<MicrodataLayout>(connection)?;
            for (entity, attributes) in &self.plan.microdata {
                let layouts = stored.get(entity).into_iter().flatten();
                let theirs = layouts.flat_map(|(_, layout)| &layout.attributes);
                let names = theirs.map(|attribute| &attribute.name).chain(attributes);
                in_view(entity, OWN_IN_MICRODATA, names.collect())?;
            }
            Ok(())
        })
    }
}

fn must_fit(columns: usize, what: std::fmt::Arguments, remedy: &'static str) -> Result<()> {
    match columns > MOST_COLUMNS {
        true => Err(StoreError::TooWide {
            what: what.to_string(),
            columns,
            remedy,
        }),
        false => Ok(()),
    }
}
