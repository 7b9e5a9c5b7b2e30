//! Inserting many rows. Starting a statement costs more than a row, so each takes many.

use rusqlite::types::ValueRef;
use rusqlite::{Connection, params_from_iter};

use crate::checksums;
use crate::error::Fallible;

/// Far below SQLite's limit, even when it is rounded up to whole rows of the widest table.
const VALUES_IN_STATEMENT: usize = 512;

pub(crate) fn rows_in_statement(columns: usize) -> usize {
    VALUES_IN_STATEMENT.div_ceil(columns)
}

/// It keeps no journal of its own, so a failure must end the transaction.
pub(crate) fn statement(table: &str, rows: usize, columns: usize) -> String {
    let row = format!("({})", vec!["?"; columns].join(","));
    let rows = vec![row.as_str(); rows].join(",");
    format!("INSERT OR FAIL INTO {table} VALUES {rows}")
}

/// Inserts rows that have this many values each, and continues the checksum `sum` with them.
pub(crate) fn insert<'a>(
    connection: &Connection,
    table: &str,
    columns: usize,
    mut rows: impl Iterator<Item = impl IntoIterator<Item = ValueRef<'a>>>,
    mut sum: u64,
) -> Fallible<u64> {
    let (mut values, mut prepared) = (Vec::new(), None);
    loop {
        values.clear();
        for row in rows.by_ref().take(rows_in_statement(columns)) {
            values.extend(row);
        }
        if values.is_empty() {
            return Ok(sum);
        }
        let mut insert = match prepared {
            Some((count, insert)) if count == values.len() => insert,
            _ => connection.prepare(&statement(table, values.len() / columns, columns))?,
        };
        insert.execute(params_from_iter(&values))?;
        sum = values.iter().copied().fold(sum, checksums::add);
        prepared = Some((values.len(), insert));
    }
}
