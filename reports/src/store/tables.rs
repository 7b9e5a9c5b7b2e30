//! Output tables, written and read back.

use rusqlite::types::Value as SqlValue;
use rusqlite::{Connection, params_from_iter};
use twinsim_engine::run::{DimensionResult, MeasureResult, TableResult};

use super::error::{Fallible, Fault};
use super::layout::{Layout, TableLayout};
use super::records::placeholders;
use super::runs::json;
use super::{Database, Result, StoreError, StoredRun};

impl Database {
    /// The output tables of a complete run, in the model's order. Other runs have none.
    pub fn tables(&self, run: &StoredRun) -> Result<Vec<TableResult>> {
        self.read(run, |connection| {
            let layouts = TableLayout::of_run(connection, run.id())?.into_iter();
            layouts.map(|found| read(connection, run, found)).collect()
        })
    }

    /// The output table of this name.
    pub fn table(&self, run: &StoredRun, name: &str) -> Result<TableResult> {
        self.read(run, |connection| {
            let mut layouts = TableLayout::of_run(connection, run.id())?;
            match layouts.iter().position(|(_, table, _)| table == name) {
                Some(position) => read(connection, run, layouts.swap_remove(position)),
                None => Err(Fault::Known(StoreError::NoTable {
                    run: run.name().to_owned(),
                    table: name.to_owned(),
                    stored: layouts.into_iter().map(|(_, table, _)| table).collect(),
                })),
            }
        })
    }
}

fn read(
    connection: &Connection,
    run: &StoredRun,
    (id, name, layout): (i64, String, TableLayout),
) -> Fallible<TableResult> {
    let sql = "SELECT dimensions FROM twinsim_output WHERE run_id = ? AND layout_id = ?";
    let dimensions: Vec<DimensionResult> =
        connection.query_row_and_then(sql, (run.id(), id), |row| json(row, 0))?;
    let cells = cell_count(&dimensions);
    let column = |table: &str, column: String, order: &str, length: usize| {
        let sql = format!("SELECT {column} FROM {table}_{id} WHERE run_id = ? ORDER BY {order}");
        let mut query = connection.prepare(&sql)?;
        let values = query.query_map([run.id()], |row| row.get(0))?;
        let values: Vec<Option<f64>> = values.collect::<Result<_, _>>()?;
        if values.len() != length {
            return Err(Fault::Damaged("an output table lacks some cells"));
        }
        Ok(values)
    };
    let measures = layout.measures.into_iter().enumerate().map(|(n, name)| {
        let all = cells * run.members.len();
        let estimates = column("twinsim_estimates", format!("m{n}"), "member, cell", all)?;
        let of_member = |member: usize| estimates[member * cells..][..cells].to_vec();
        Ok(MeasureResult {
            name,
            values: column("twinsim_cells", format!("m{n}"), "cell", cells)?,
            standard_errors: column("twinsim_cells", format!("se{n}"), "cell", cells)?,
            by_member: (0..run.members.len()).map(of_member).collect(),
        })
    });
    Ok(TableResult {
        name,
        measures: measures.collect::<Fallible<_>>()?,
        dimensions,
    })
}

/// Stores table number `position` of a run whose members are `members`.
pub(super) fn write(
    connection: &Connection,
    run_id: i64,
    members: &[u32],
    position: u32,
    table: &TableResult,
) -> Fallible {
    let id = TableLayout::new(table).register(connection, &table.name)?;
    let dimensions = serde_json::to_string(&table.dimensions)?;
    let sql = "INSERT INTO twinsim_output VALUES (?, ?, ?, ?)";
    connection.execute(sql, (run_id, id, position, dimensions))?;

    let (cells, measures) = (cell_count(&table.dimensions), &table.measures);
    let insert = |name: &str, columns: usize| {
        connection.prepare(&format!(
            "INSERT INTO {name}_{id} VALUES {}",
            placeholders(columns)
        ))
    };
    let at = |values: &[Option<f64>], cell: usize| values.get(cell).copied().flatten().into();

    let mut overall = insert(
        "twinsim_cells",
        2 + 2 * measures.len() + table.dimensions.len(),
    )?;
    for cell in 0..cells {
        let mut row: Vec<SqlValue> = vec![run_id.into(), (cell as i64).into()];
        row.extend(measures.iter().map(|m| at(&m.values, cell)));
        row.extend(measures.iter().map(|m| at(&m.standard_errors, cell)));
        row.extend(cell_labels(&table.dimensions, cell).map(|label| label.to_owned().into()));
        overall.execute(params_from_iter(row))?;
    }
    let mut estimates = insert("twinsim_estimates", 3 + measures.len())?;
    for (index, &member) in members.iter().enumerate() {
        for cell in 0..cells {
            let key: [SqlValue; 3] = [run_id.into(), member.into(), (cell as i64).into()];
            let own = measures.iter().map(|m| m.by_member.get(index));
            let values = own.map(|own| at(own.map_or(&[], Vec::as_slice), cell));
            estimates.execute(params_from_iter(key.into_iter().chain(values)))?;
        }
    }
    Ok(())
}

/// How many cells a table with these dimensions has, totals included.
pub fn cell_count(dimensions: &[DimensionResult]) -> usize {
    dimensions.iter().map(|d| d.labels.len()).product()
}

/// The item of each dimension in cell number `cell`, which is below [`cell_count`].
pub fn cell_labels(dimensions: &[DimensionResult], cell: usize) -> impl Iterator<Item = &str> {
    dimensions.iter().enumerate().map(move |(n, dimension)| {
        let item = cell / cell_count(&dimensions[n + 1..]) % dimension.labels.len();
        dimension.labels[item].as_str()
    })
}
