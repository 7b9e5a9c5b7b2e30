//! A run's parameters and their values.

use std::rc::Rc;

use rusqlite::Row;
use twinsim_engine::run::{
    Bounds, Categories, CategoryKind, Column, ParameterSchema, ParameterValues, Shape, TextIds,
    ValueType, Values,
};
use twinsim_memory::must_fit;

use super::error::{Reading, damaged};
use super::file::{Listed, OpenMpp, must_differ, text};
use super::labels::Labels;
use super::types::{Grid, TWO_ROWS, Type, Types};
use crate::views::identifier;

/// For a value as it is read, as it is kept and as it is stored.
const BYTES_FOR_VALUE: usize = 32;

pub(super) struct Parameters {
    pub(super) declared: Vec<ParameterSchema>,
    pub(super) values: ParameterValues,
    /// Names the model's parameters of which the run has no values.
    pub(super) warning: Option<String>,
}

/// One parameter of a run, and where its values are.
struct Entry {
    id: i64,
    name: String,
    type_id: i64,
    table: String,
    /// The earliest run that had the same values.
    stored_under: i64,
    /// 1 if all members share them.
    lists: u32,
}

pub(super) fn read(
    file: &OpenMpp,
    run: &Listed,
    types: &Types<'_>,
    labels: &Labels<'_>,
) -> Reading<Parameters> {
    let sql =
        "SELECT r.parameter_hid, parameter_name, type_hid, db_run_table, base_run_id, sub_count
        FROM run_parameter AS r LEFT JOIN parameter_dic AS p ON p.parameter_hid = r.parameter_hid
        LEFT JOIN model_parameter_dic AS m ON m.parameter_hid = r.parameter_hid AND model_id = ?
        WHERE run_id = ? ORDER BY model_parameter_id";
    let entries = file.all(sql, [run.model_id, run.id()], |row| {
        Ok(Entry {
            id: row.get(0)?,
            name: text(row, 1)?,
            type_id: row.get(2)?,
            table: identifier(&text(row, 3)?),
            stored_under: row.get(4)?,
            lists: row.get(5)?,
        })
    });
    let entries = entries.map_err(|flaw| flaw.within("the list of parameters"))?;
    must_differ("parameters", entries.iter().map(|entry| &entry.name))?;
    let (mut declared, mut values) = (Vec::new(), ParameterValues::new());
    for entry in entries {
        let read = entry.read(file, run, types, labels);
        let (parameter, lists) =
            read.map_err(|flaw| flaw.within(format_args!("the parameter {}", entry.name)))?;
        declared.push(parameter);
        values.insert(entry.name, lists);
    }
    Ok(Parameters {
        declared,
        values,
        warning: on_those_lacking(file, run)?,
    })
}

fn on_those_lacking(file: &OpenMpp, run: &Listed) -> Reading<Option<String>> {
    let sql =
        "SELECT parameter_name FROM model_parameter_dic JOIN parameter_dic USING (parameter_hid)
        WHERE model_id = ?
            AND parameter_hid NOT IN (SELECT parameter_hid FROM run_parameter WHERE run_id = ?)
        ORDER BY model_parameter_id";
    let names = file.all(sql, [run.model_id, run.id()], |row| text(row, 0))?;
    Ok((!names.is_empty()).then(|| {
        let names = names.join(", ");
        format!(
            "OpenM++'s file lacks the run's values of {names}, so a change in them will not show"
        )
    }))
}

impl Entry {
    fn read(
        &self,
        file: &OpenMpp,
        run: &Listed,
        types: &Types<'_>,
        labels: &Labels<'_>,
    ) -> Reading<(ParameterSchema, Vec<Values>)> {
        if ![1, run.members].contains(&self.lists) {
            let (lists, members) = (self.lists, run.members);
            return Err(damaged(format!(
                "{members} members have {lists} sets of values"
            )));
        }
        let sql = "SELECT dim_id, dim_name, type_hid, 0 FROM parameter_dims
            WHERE parameter_hid = ? ORDER BY dim_id";
        let grid = Grid::read(types, sql, self.id)?;
        let written = labels.of_parts("parameter_dims_txt", "parameter_hid", self.id, "dim_id")?;
        for dimension in &grid.dimensions {
            if let Some(about) = written.get(&dimension.id) {
                let name = format!("{}.{}", self.name, dimension.name);
                labels.add_to_glossary(name, about.description(&dimension.name));
            }
        }
        let cells = Cells::new(file, &self.table, types.get(self.type_id)?)?;
        let dimensions = grid.dimensions.iter();
        let shape = Shape::Cells {
            dimensions: dimensions
                .clone()
                .map(|d| d.of_type.items())
                .collect::<Reading<_>>()?,
            names: dimensions.map(|d| d.name.clone()).collect(),
            cell: Column::cell(cells.value_type.clone(), Bounds::default()),
        };
        let values = self.values(file, &grid, &cells, &shape)?;
        let about = labels.of("parameter_dic_txt", "parameter_hid", self.id)?;
        let parameter = ParameterSchema {
            name: self.name.clone(),
            description: about.description(&self.name),
            shape,
            default: Vec::new(),
            counts: None,
            group: String::new(),
            positional: false,
            required: true,
        };
        Ok((parameter, values))
    }

    fn values(
        &self,
        file: &OpenMpp,
        grid: &Grid,
        cells: &Cells,
        shape: &Shape,
    ) -> Reading<Vec<Values>> {
        let lists = self.lists as usize;
        must_fit(grid.cells.saturating_mul(lists * BYTES_FOR_VALUE))?;
        let mut found = vec![vec![None; grid.cells]; lists];
        let mut query = file.connection.prepare(&format!(
            "SELECT param_value, sub_id{} FROM {} WHERE run_id = ?",
            grid.columns(),
            self.table
        ))?;
        let mut rows = query.query([self.stored_under])?;
        while let Some(row) = rows.next()? {
            let member: u32 = row.get(1)?;
            let beyond = || damaged(format!("it has a value for a member {member}"));
            let list = found.get_mut(member as usize).ok_or_else(beyond)?;
            if list[grid.cell(row, 2)?].replace(cells.bits(row)?).is_some() {
                return Err(damaged(TWO_ROWS));
            }
        }
        let whole = |(member, list): (usize, Vec<Option<u64>>)| {
            if let Some(cell) = list.iter().position(Option::is_none) {
                let cell = format!("{}{}", self.name, shape.subscript(cell));
                return Err(damaged(format!("member {member} has no value of {cell}")));
            }
            let bits = list.into_iter().flatten().collect();
            Ok(Values::from_bits(shape.columns(), bits, TextIds::default()))
        };
        found.into_iter().enumerate().map(whole).collect()
    }
}

/// What the cells of a parameter hold.
struct Cells {
    of_type: Rc<Type>,
    value_type: ValueType,
}

impl Cells {
    /// Text becomes a list of the texts that the file's runs have, so that they share one type.
    fn new(file: &OpenMpp, table: &str, of_type: Rc<Type>) -> Reading<Self> {
        let value_type = match &of_type.value_type {
            Some(value_type) => value_type.clone(),
            None => {
                let sql = format!("SELECT DISTINCT param_value FROM {table}");
                let mut labels = file.all(&sql, [], |row| text(row, 0))?;
                labels.sort();
                labels.dedup();
                ValueType::Category(Categories {
                    name: of_type.name.clone(),
                    kind: CategoryKind::Named,
                    labels,
                })
            }
        };
        Ok(Self {
            of_type,
            value_type,
        })
    }

    /// The value in a row's first column.
    fn bits(&self, row: &Row<'_>) -> Reading<u64> {
        match (&self.of_type.value_type, &self.value_type) {
            (None, ValueType::Category(texts)) => {
                let text = text(row, 0)?;
                Ok(texts.labels.partition_point(|other| *other < text) as u64)
            }
            _ => self.of_type.bits(row.get_ref(0)?),
        }
    }
}
