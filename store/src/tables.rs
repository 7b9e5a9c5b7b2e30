//! Output tables, written and read back.

use rusqlite::types::ValueRef;
use rusqlite::{Connection, OptionalExtension};
use twinsim_engine::run::{DimensionResult, MeasureResult, Reached, TOTAL_LABEL, TableResult};

use crate::checksums::{self, Part};
use crate::error::{Fallible, Fault};
use crate::layout::{Layout, TableLayout};
use crate::runs::json;
use crate::{Database, Result, StoreError, StoredRun, bulk};

impl Database {
    /// The output tables of a complete run, in the model's order. Other runs have none.
    pub fn tables(&self, run: &StoredRun) -> Result<Vec<TableResult>> {
        self.read(run, |connection| {
            let layouts = TableLayout::of_run(connection, run.id())?.into_iter();
            layouts
                .map(|found| read_whole(connection, run, found))
                .collect()
        })
    }

    /// The output table of this name.
    pub fn table(&self, run: &StoredRun, name: &str) -> Result<TableResult> {
        self.with_table(run, name, |connection, found| {
            read_whole(connection, run, found)
        })
    }

    /// Some cells of a table, as if it were sparse, and unless `by_member` without the members' own.
    /// A checksum covers a whole table, so the caller must also [check](Self::check_table) it.
    pub fn table_cells(
        &self,
        run: &StoredRun,
        name: &str,
        cells: &[usize],
        by_member: bool,
    ) -> Result<TableResult> {
        self.with_table(run, name, |connection, found| {
            read(connection, run, found, Some(cells), by_member)
        })
    }

    /// Every cell of a table, but not the members' own, and likewise unchecked.
    pub fn table_overall(&self, run: &StoredRun, name: &str) -> Result<TableResult> {
        self.with_table(run, name, |connection, found| {
            read(connection, run, found, None, false)
        })
    }

    /// Refuses a table that fails its checksum.
    pub fn check_table(&self, run: &StoredRun, name: &str) -> Result<()> {
        self.with_table(run, name, |connection, (id, ..)| {
            Part::Table(run.id(), id).check(connection)
        })
    }

    fn with_table<T>(
        &self,
        run: &StoredRun,
        name: &str,
        work: impl FnOnce(&Connection, Found) -> Fallible<T>,
    ) -> Result<T> {
        self.read(run, |connection| {
            let mut layouts = TableLayout::of_run(connection, run.id())?;
            match layouts.iter().position(|(_, table, _)| table == name) {
                Some(position) => work(connection, layouts.swap_remove(position)),
                None => Err(Fault::Known(StoreError::NoTable {
                    run: run.name().to_owned(),
                    table: name.to_owned(),
                    stored: layouts.into_iter().map(|(_, table, _)| table).collect(),
                })),
            }
        })
    }
}

/// A layout, with its id and its table's name.
type Found = (i64, String, TableLayout);

fn read_whole(connection: &Connection, run: &StoredRun, found: Found) -> Fallible<TableResult> {
    Part::Table(run.id(), found.0).check(connection)?;
    read(connection, run, found, None, true)
}

fn read(
    connection: &Connection,
    run: &StoredRun,
    (id, name, layout): Found,
    only: Option<&[usize]>,
    by_member: bool,
) -> Fallible<TableResult> {
    let sql = "SELECT dimensions FROM twinsim_output WHERE run_id = ? AND layout_id = ?";
    let dimensions: Vec<DimensionResult> =
        connection.query_row_and_then(sql, (run.id(), id), |row| json(row, 0))?;
    let among = |column: &str, numbers: Vec<String>| {
        only.map_or(String::new(), |_| {
            format!("AND {column} IN ({})", numbers.join(","))
        })
    };
    let members = if by_member { &run.members[..] } else { &[] };
    let of_cells = among(
        "cell",
        only.iter()
            .copied()
            .flatten()
            .map(usize::to_string)
            .collect(),
    );
    let of_members = among("member", members.iter().map(u32::to_string).collect()) + &of_cells;
    let reached = layout
        .elsewhere
        .or(only.map(|_| Vec::new()))
        .map(|elsewhere| {
            let mut query = connection.prepare(&format!(
                "SELECT cell FROM twinsim_cells_{id} WHERE run_id = ? {of_cells} ORDER BY cell"
            ))?;
            let cells = query.query_map([run.id()], |row| Ok(row.get::<_, i64>(0)? as usize))?;
            Fallible::Ok(Reached {
                cells: cells.collect::<Result<_, _>>()?,
                elsewhere,
            })
        });
    let mut table = TableResult {
        name,
        dimensions,
        measures: Vec::new(),
        reached: reached.transpose()?,
    };
    let cells = table.rows();
    let overall = format!("twinsim_cells_{id} WHERE run_id = ? {of_cells} ORDER BY cell");
    let own = format!("twinsim_estimates_{id} WHERE run_id = ? {of_members} ORDER BY member, cell");
    let column = |column: String, rows: &str, length: usize| {
        let sql = format!("SELECT {column} FROM {rows}");
        let mut query = connection.prepare(&sql)?;
        let values = query.query_map([run.id()], |row| row.get(0))?;
        let values: Vec<Option<f64>> = values.collect::<Result<_, _>>()?;
        if values.len() != length {
            return Err(Fault::Damaged("an output table lacks some cells"));
        }
        Ok(values)
    };
    let note =
        "SELECT message FROM twinsim_warning WHERE run_id = ? AND table_name = ? AND measure = ?";
    let measures = layout.measures.into_iter().enumerate().map(|(n, measure)| {
        let estimates = match by_member {
            true => column(format!("m{n}"), &own, cells * members.len())?,
            false => Vec::new(),
        };
        let of_member = |member: usize| estimates[member * cells..][..cells].to_vec();
        Ok(MeasureResult {
            note: connection
                .query_row(note, (run.id(), &table.name, &measure), |row| row.get(0))
                .optional()?,
            name: measure,
            values: column(format!("m{n}"), &overall, cells)?,
            standard_errors: column(format!("se{n}"), &overall, cells)?,
            by_member: (0..members.len()).map(of_member).collect(),
            ..MeasureResult::default()
        })
    });
    table.measures = measures.collect::<Fallible<_>>()?;
    Ok(table)
}

/// Stores table number `position` of a run whose members are `members`.
pub(crate) fn write(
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

    let (places, measures) = (0..table.rows(), &table.measures);
    let run = ValueRef::Integer(run_id);
    let cell = |place| ValueRef::Integer(table.cell(place) as i64);

    let labels = Labels::new(&table.dimensions);
    let overall = places.clone().map(|place| {
        let values = measures.iter().map(move |m| number(&m.values, place));
        let errors = measures
            .iter()
            .map(move |m| number(&m.standard_errors, place));
        let key = [run, cell(place)].into_iter();
        key.chain(values)
            .chain(errors)
            .chain(labels.of(table.cell(place)))
    });
    let columns = 2 + 2 * measures.len() + table.dimensions.len();
    let name = format!("twinsim_cells_{id}");
    let sum = bulk::insert(connection, &name, columns, overall, checksums::EMPTY)?;

    let estimates = members.iter().enumerate().flat_map(|(index, &member)| {
        places.clone().map(move |place| {
            let own = measures.iter().map(move |m| m.by_member.get(index));
            let values = own.map(move |own| number(own.map_or(&[], Vec::as_slice), place));
            let key = [run, ValueRef::Integer(member.into()), cell(place)];
            key.into_iter().chain(values)
        })
    });
    let name = format!("twinsim_estimates_{id}");
    let sum = bulk::insert(connection, &name, 3 + measures.len(), estimates, sum)?;

    // The rows went in as they are read back, unless SQLite took a label like `1.0` for a number.
    let is_plain = |label: &String| label == TOTAL_LABEL || label.parse::<i64>().is_ok();
    let mut numeric = table.dimensions.iter().filter(|d| d.numeric);
    match numeric.all(|dimension| dimension.labels.iter().all(is_plain)) {
        true => Part::Table(run_id, id).seal_with(connection, sum),
        false => Part::Table(run_id, id).seal(connection),
    }
}

/// A value as SQLite keeps it, which has no NaN and no −0.
fn number(values: &[Option<f64>], place: usize) -> ValueRef<'static> {
    match values.get(place).copied().flatten() {
        Some(0.0) => ValueRef::Real(0.0),
        Some(value) if !value.is_nan() => ValueRef::Real(value),
        _ => ValueRef::Null,
    }
}

/// The items of each dimension as its column holds them, and how many cells lie between two.
struct Labels<'a>(Vec<(Vec<ValueRef<'a>>, usize)>);

impl<'a> Labels<'a> {
    fn new(dimensions: &'a [DimensionResult]) -> Self {
        let each = dimensions.iter().enumerate().map(|(n, dimension)| {
            let items = dimension.labels.iter().map(|label| match label.parse() {
                Ok(number) if dimension.numeric => ValueRef::Integer(number),
                _ => ValueRef::Text(label.as_bytes()),
            });
            (items.collect(), cell_count(&dimensions[n + 1..]))
        });
        Self(each.collect())
    }

    fn of(&self, cell: usize) -> impl Iterator<Item = ValueRef<'a>> {
        (self.0.iter()).map(move |(items, stride)| items[cell / stride % items.len()])
    }
}

/// How many cells a table with these dimensions has, totals included.
fn cell_count(dimensions: &[DimensionResult]) -> usize {
    dimensions.iter().map(|d| d.labels.len()).product()
}

/// The item of each dimension in cell number `cell`.
pub fn cell_labels(dimensions: &[DimensionResult], cell: usize) -> impl Iterator<Item = &str> {
    dimensions.iter().enumerate().map(move |(n, dimension)| {
        let item = cell / cell_count(&dimensions[n + 1..]) % dimension.labels.len();
        dimension.labels[item].as_str()
    })
}
