//! A run's output tables: OpenM++'s own values, and each member's where the accumulators give them.

use std::collections::BTreeMap;
use std::mem::replace;

use twinsim_engine::run::{
    CategoryKind, DimensionResult, MeasureResult, TOTAL_LABEL, TableResult, TableSchema,
};
use twinsim_memory::must_fit;

use super::error::{Reading, damaged};
use super::file::{Listed, OpenMpp, must_differ, text};
use super::formula::Formula;
use super::labels::Labels;
use super::types::{Dimension, Grid, TWO_ROWS, Types};
use crate::names::DistinctNames;
use crate::views::identifier;

pub(super) struct Tables {
    /// All those of the model.
    pub(super) declared: Vec<TableSchema>,
    /// Those that the run did not suppress.
    pub(super) results: Vec<TableResult>,
    /// Names the tables that lack rows.
    pub(super) warning: Option<String>,
}

/// One table of the model, and where the run's values are.
struct Entry {
    id: i64,
    name: String,
    values_in: String,
    accumulators_in: String,
    /// The earliest run that had the same values; none if the table was suppressed.
    stored_under: Option<i64>,
}

struct Measure {
    id: i64,
    name: String,
    of_run: String,
    of_member: Option<String>,
}

/// A cell as OpenM++ stored it.
#[derive(Clone, Copy, PartialEq)]
enum Stored {
    NoRow,
    Empty,
    Number(f64),
}

impl Stored {
    fn number(self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(number),
            Self::NoRow | Self::Empty => None,
        }
    }
}

pub(super) fn read(
    file: &OpenMpp,
    run: &Listed,
    types: &Types<'_>,
    labels: &Labels<'_>,
) -> Reading<Tables> {
    let entries = entries(file, run).map_err(|flaw| flaw.within("the list of tables"))?;
    let (mut declared, mut results, mut with_gaps) = (Vec::new(), Vec::new(), Vec::new());
    let is_sparse = is_sparse(file, run)?;
    for entry in &entries {
        let mut read = || -> Reading {
            let table = Table::new(file, types, entry)?;
            declared.push(table.declaration(labels)?);
            if let Some(stored_under) = entry.stored_under {
                let (result, has_gaps) =
                    table.result(stored_under, run.members as usize, is_sparse)?;
                results.push(result);
                with_gaps.extend(has_gaps.then_some(&*entry.name));
            }
            Ok(())
        };
        read().map_err(|flaw| flaw.within(format_args!("the table {}", entry.name)))?;
    }
    let cause = match is_sparse {
        true => "with SparseOutput, OpenM++ stored no 0, and left such members out of its means",
        false => "unless OpenM++ ran with SparseOutput, its file is damaged",
    };
    let warning = (!with_gaps.is_empty()).then(|| {
        let names = with_gaps.join(", ");
        format!("some cells of {names} have no row and are left empty; {cause}")
    });
    Ok(Tables {
        declared,
        results,
        warning,
    })
}

fn entries(file: &OpenMpp, run: &Listed) -> Reading<Vec<Entry>> {
    let sql = "SELECT m.table_hid, table_name, db_expr_table, db_acc_table, base_run_id
        FROM model_table_dic AS m JOIN table_dic AS t ON t.table_hid = m.table_hid
        LEFT JOIN run_table AS r ON r.table_hid = m.table_hid AND run_id = ?
        WHERE model_id = ? ORDER BY model_table_id";
    let entries = file.all(sql, [run.id(), run.model_id], |row| {
        Ok(Entry {
            id: row.get(0)?,
            name: text(row, 1)?,
            values_in: identifier(&text(row, 2)?),
            accumulators_in: identifier(&text(row, 3)?),
            stored_under: row.get(4)?,
        })
    })?;
    must_differ("tables", entries.iter().map(|entry| &entry.name))?;
    let sql = "SELECT table_hid FROM run_table WHERE run_id = ?";
    let own: Vec<i64> = file.all(sql, [run.id()], |row| row.get(0))?;
    match own
        .iter()
        .find(|&&id| entries.iter().all(|entry| entry.id != id))
    {
        Some(id) => Err(damaged(format!("the model has no table number {id}"))),
        None => Ok(entries),
    }
}

fn is_sparse(file: &OpenMpp, run: &Listed) -> Reading<bool> {
    if !file.has_table("run_option") {
        return Ok(false);
    }
    // A flag with no value means yes.
    let sql =
        "SELECT 1 FROM run_option WHERE run_id = ? AND lower(option_key) = 'openm.sparseoutput'
        AND lower(option_value) IN ('', '1', 'yes', 'true')";
    Ok(!file.all(sql, [run.id()], |_| Ok(()))?.is_empty())
}

struct Table<'a> {
    file: &'a OpenMpp,
    entry: &'a Entry,
    grid: Grid,
    measures: Vec<Measure>,
}

impl<'a> Table<'a> {
    fn new(file: &'a OpenMpp, types: &Types<'_>, entry: &'a Entry) -> Reading<Self> {
        let sql = "SELECT dim_id, dim_name, type_hid, is_total FROM table_dims
            WHERE table_hid = ? ORDER BY dim_id";
        let grid = Grid::read(types, sql, entry.id)?;
        let sql = "SELECT expr_id, expr_name, expr_src, acc_id, acc_src FROM table_expr AS e
            LEFT JOIN table_acc AS a ON a.table_hid = e.table_hid AND acc_name = expr_name AND is_derived
            WHERE e.table_hid = ? ORDER BY expr_id";
        let measures = file.all(sql, [entry.id], |row| {
            let derived: Option<i64> = row.get(3)?;
            Ok(Measure {
                id: row.get(0)?,
                name: text(row, 1)?,
                of_run: text(row, 2)?,
                of_member: derived.map(|_| text(row, 4)).transpose()?,
            })
        })?;
        must_differ("measures", measures.iter().map(|measure| &measure.name))?;
        if measures.is_empty() {
            return Err(damaged("it has no measures"));
        }
        Ok(Self {
            file,
            entry,
            grid,
            measures,
        })
    }

    fn declaration(&self, labels: &Labels<'_>) -> Reading<TableSchema> {
        let Entry { id, name, .. } = self.entry;
        let dimensions = Vec::from_iter(self.grid.dimensions.iter().map(|d| (d.id, &d.name)));
        let measures = Vec::from_iter(self.measures.iter().map(|m| (m.id, &m.name)));
        let mut shown = BTreeMap::new();
        for (table, part, columns) in [
            ("table_dims_txt", "dim_id", &dimensions),
            ("table_expr_txt", "expr_id", &measures),
        ] {
            let mut written = labels.of_parts(table, "table_hid", *id, part)?;
            for &(part, column) in columns {
                let about = written.remove(&part).unwrap_or_default();
                if !about.note.is_empty() {
                    labels.add_to_glossary(format!("{name}.{column}"), about.description(column));
                }
                if !about.label.is_empty() && about.label != *column {
                    shown.insert(column.clone(), about.label);
                }
            }
        }
        let names =
            |columns: &[(i64, &String)]| columns.iter().map(|&(_, name)| name.clone()).collect();
        Ok(TableSchema {
            name: name.clone(),
            description: labels
                .of("table_dic_txt", "table_hid", *id)?
                .description(name),
            entity: None,
            dimensions: names(&dimensions),
            measures: names(&measures),
            group: String::new(),
            labels: shown,
        })
    }

    /// The table, and whether some of its cells have no row.
    fn result(
        &self,
        stored_under: i64,
        members: usize,
        is_sparse: bool,
    ) -> Reading<(TableResult, bool)> {
        let dimensions = self.grid.dimensions.iter().map(dimension_result);
        let dimensions = dimensions.collect::<Reading<_>>()?;
        let sql = "SELECT acc_id, acc_name FROM table_acc WHERE table_hid = ? AND NOT is_derived
            ORDER BY acc_id";
        let accumulators = self.file.all(sql, [self.entry.id], |row| {
            Ok((row.get::<_, i64>(0)?, text(row, 1)?))
        })?;
        let (ids, names): (Vec<i64>, Vec<String>) = accumulators.into_iter().unzip();
        let lists = ids.len() * members + self.measures.len() * (members + 3);
        must_fit(self.grid.cells.saturating_mul(lists * size_of::<Stored>()))?;

        let measure_ids = Vec::from_iter(self.measures.iter().map(|measure| measure.id));
        let (values_in, sums_in) = (&self.entry.values_in, &self.entry.accumulators_in);
        let values = self.cells(
            "expr_id, 0, expr_value",
            values_in,
            stored_under,
            &measure_ids,
            1,
        )?;
        let sums = self.cells(
            "acc_id, sub_id, acc_value",
            sums_in,
            stored_under,
            &ids,
            members,
        )?;
        if !is_sparse
            && values
                .iter()
                .flatten()
                .flatten()
                .all(|&cell| cell == Stored::NoRow)
        {
            return Err(damaged("its values are missing"));
        }
        let mut all = values.iter().chain(&sums).flatten().flatten();
        let has_gaps = all.any(|&cell| cell == Stored::NoRow);

        let measures = self.measures.iter().zip(&values).map(|(measure, values)| {
            let formula = Formula::recover(&measure.of_run, measure.of_member.as_deref(), &names);
            MeasureResult {
                values: values[0].iter().map(|cell| cell.number()).collect(),
                ..match formula {
                    Some(formula) => measure.of_members(&formula, &sums, &values[0], members),
                    None => measure.without_members(self.grid.cells),
                }
            }
        });
        let table = TableResult {
            name: self.entry.name.clone(),
            dimensions,
            measures: measures.collect(),
            reached: None,
        };
        Ok((table, has_gaps))
    }

    /// The cells of each of these `ids` in each member. `columns` are the id, the member and the value.
    fn cells(
        &self,
        columns: &str,
        table: &str,
        stored_under: i64,
        ids: &[i64],
        members: usize,
    ) -> Reading<Vec<Vec<Vec<Stored>>>> {
        let mut found = vec![vec![vec![Stored::NoRow; self.grid.cells]; members]; ids.len()];
        let sql = format!(
            "SELECT {columns}{} FROM {table} WHERE run_id = ?",
            self.grid.columns()
        );
        let mut query = self.file.connection.prepare(&sql)?;
        let mut rows = query.query([stored_under])?;
        while let Some(row) = rows.next()? {
            let (id, member, value): (i64, u32, Option<f64>) =
                (row.get(0)?, row.get(1)?, row.get(2)?);
            let list = ids
                .binary_search(&id)
                .ok()
                .and_then(|at| found[at].get_mut(member as usize));
            let list =
                list.ok_or_else(|| damaged("a row is of no measure, accumulator or member of it"))?;
            let value = value.map_or(Stored::Empty, Stored::Number);
            if replace(&mut list[self.grid.cell(row, 3)?], value) != Stored::NoRow {
                return Err(damaged(TWO_ROWS));
            }
        }
        Ok(found)
    }
}

impl Measure {
    /// Its value in each member and their spread, given the `sums` by accumulator, member and cell.
    fn of_members(
        &self,
        formula: &Formula,
        sums: &[Vec<Vec<Stored>>],
        values: &[Stored],
        members: usize,
    ) -> MeasureResult {
        let cells = 0..values.len();
        let of_member = |member: usize| {
            let estimate = |cell: usize| {
                formula.estimate(members as f64, &|at| sums[at][member][cell].number())
            };
            cells.clone().map(estimate).collect()
        };
        let by_member = (0..members).map(of_member).collect();
        let mut measure = MeasureResult::mean_of(self.name.clone(), values.len(), by_member);
        let (read, is_extreme, mut gaps) = (formula.accumulators(), formula.is_extreme(), 0);
        for cell in cells.clone() {
            let has_gap = read
                .iter()
                .flat_map(|&at| &sums[at])
                .any(|own| own[cell] == Stored::NoRow);
            let has_value = values[cell].number().is_some();
            gaps += usize::from(has_gap && has_value);
            if has_gap || is_extreme || !has_value {
                measure.standard_errors[cell] = None;
            }
        }
        measure.note = (gaps > 0).then(|| {
            format!(
                "has no standard error or interval in {gaps} of its {} cells, as OpenM++ stored no \
                 row there for some members",
                values.len()
            )
        });
        measure
    }

    fn without_members(&self, cells: usize) -> MeasureResult {
        MeasureResult {
            name: self.name.clone(),
            standard_errors: vec![None; cells],
            note: Some(format!(
                "has no standard error or interval, as its members' values cannot be recovered \
                 from OpenM++'s formula {}",
                self.of_run
            )),
            ..MeasureResult::default()
        }
    }
}

fn dimension_result(dimension: &Dimension) -> Reading<DimensionResult> {
    let mut items = dimension.of_type.items()?;
    if dimension.has_total {
        if let Some(at) = items.labels.iter().position(|label| label == TOTAL_LABEL) {
            items.labels[at] = DistinctNames::besides(&items.labels).claim(TOTAL_LABEL);
        }
        items.labels.push(TOTAL_LABEL.into());
    }
    Ok(DimensionResult {
        name: dimension.name.clone(),
        numeric: matches!(items.kind, CategoryKind::Range { .. }),
        labels: items.labels,
    })
}
