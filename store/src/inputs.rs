//! The values of parameters, stored once however many runs have them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rusqlite::types::{Value as SqlValue, ValueRef};
use rusqlite::{Connection, params_from_iter};
use twinsim_engine::run::{
    Categories, CategoryKind, Column, ParameterValues, Plan, Schema, Shape, ValueType, Values,
    text_key,
};
use twinsim_memory::{must_fit, reserve, reserve_text};
use twinsim_random::crc64_continue;

use crate::checksums::{of_query, of_record};
use crate::error::{Fallible, Fault};
use crate::{Database, bulk};

const CELLS_IN_ROW: usize = 16;
/// The memory that it takes to look up a text id by its key, as storing and most reports do.
const BYTES_FOR_ID: usize = 100;
const OUTER: i64 = -1;
const INNER: i64 = -2;
const DAMAGED: Fault = Fault::Damaged("the values of a parameter fail their checksum");

/// By id and digest, the inputs that a connection has read and found whole. It keeps those of the
/// run that was loaded last, which the next often shares, and those that are in use anyway.
pub(crate) type Known = BTreeMap<(i64, i64), Values>;

/// How the view names the cells and shows the values of a parameter.
struct Labels {
    kinds: String,
    inner_cells: usize,
    lists: Vec<(i64, Vec<SqlValue>)>,
}

impl Labels {
    fn new(shape: &Shape) -> Self {
        let texts = |texts: Vec<String>| texts.into_iter().map(SqlValue::from).collect::<Vec<_>>();
        let mut lists = match shape {
            Shape::Records { columns } => {
                vec![(
                    INNER,
                    texts(
                        columns
                            .iter()
                            .map(|column| format!(".{}", column.name))
                            .collect(),
                    ),
                )]
            }
            Shape::Cells { dimensions, .. } => {
                // Two lists of about the root of the number of cells name them all.
                let count =
                    |part: &[Categories]| part.iter().map(|d| d.labels.len()).product::<usize>();
                let splits = (0..=dimensions.len()).map(|at| dimensions.split_at(at));
                let (outer, inner) = splits
                    .min_by_key(|(outer, inner)| count(outer) + count(inner))
                    .unwrap_or_default();
                let joined = |part: &[Categories]| {
                    texts(part.iter().fold(vec![String::new()], |starts, items| {
                        let longer = |start| {
                            items
                                .labels
                                .iter()
                                .map(move |label| format!("{start}[{label}]"))
                        };
                        starts.iter().flat_map(longer).collect()
                    }))
                };
                vec![(INNER, joined(inner)), (OUTER, joined(outer))]
            }
        };
        let inner_cells = lists[0].1.len();
        let kinds = (0..)
            .zip(shape.columns())
            .map(|(list, column)| match &column.value_type {
                ValueType::Float => 'f',
                ValueType::Unsigned => 'u',
                ValueType::Category(items) => {
                    lists.push((
                        list,
                        match items.kind {
                            CategoryKind::Range { first } => (first..)
                                .take(items.labels.len())
                                .map(SqlValue::from)
                                .collect(),
                            _ => texts(items.labels.clone()),
                        },
                    ));
                    'c'
                }
                _ => 'i',
            });
        Self {
            kinds: kinds.collect(),
            inner_cells,
            lists,
        }
    }

    fn store(&self, connection: &Connection, input: i64) -> Fallible {
        let mut insert =
            connection.prepare_cached("INSERT INTO twinsim_input_label VALUES (?, ?, ?, ?)")?;
        for (list, labels) in &self.lists {
            for (item, label) in (0_i64..).zip(labels) {
                insert.execute((input, list, item, label))?;
            }
        }
        Ok(())
    }
}

/// Of an input whose labels are stored, and whose values are these.
fn digest(connection: &Connection, input: i64, values: &Values) -> Fallible<i64> {
    let labels =
        "SELECT list, item, label FROM twinsim_input_label WHERE input_id = ? ORDER BY 1, 2";
    must_fit(values.ids().as_str().matches('\0').count() * BYTES_FOR_ID)?;
    let cells = values.bits().chunks(512).fold(0, |sum, chunk| {
        let bytes: Vec<u8> = chunk.iter().flat_map(|bits| bits.to_le_bytes()).collect();
        crc64_continue(sum, &bytes)
    });
    Ok(of_query(
        connection,
        of_record(&[
            cells,
            values.len() as u64,
            BTreeSet::from_iter(values.ids().iter().map(|id| id.0)).len() as u64,
        ]),
        labels,
        input,
    )?
    .cast_signed())
}

/// The stages of a plan: its parameters, then the earlier ones.
fn stages(plan: &mut Plan) -> impl Iterator<Item = (Option<f64>, &mut ParameterValues)> {
    let earlier = plan
        .earlier
        .iter_mut()
        .map(|earlier| (Some(earlier.until), &mut earlier.parameters));
    std::iter::once((None, &mut plan.parameters)).chain(earlier)
}

impl Database {
    /// Stores the values of a run's parameters, and gives the rest of its plan.
    pub(crate) fn store_inputs(&self, run_id: i64, schema: &Schema, plan: &Plan) -> Fallible<Plan> {
        let sql = "INSERT INTO twinsim_run_input VALUES (?, ?, ?, ?, ?, ?, ?, ?)";
        let (mut rest, mut position) = (plan.clone(), 0);
        for (stage, (until, parameters)) in (0..).zip(stages(&mut rest)) {
            for parameter in &schema.parameters {
                let (name, lists) = (
                    &parameter.name,
                    parameters.remove(&parameter.name).unwrap_or_default(),
                );
                let shown = stage == 0 || plan.parameters.get(name) != Some(&lists);
                let labels = Labels::new(&parameter.shape);
                for (member, values) in (0_u32..).zip(&lists) {
                    let input = self.store_input(parameter.shape.columns(), &labels, values)?;
                    let member = (lists.len() > 1).then_some(member);
                    let row = (run_id, position, stage, name, member, until, shown, input);
                    self.connection.prepare_cached(sql)?.execute(row)?;
                    position += 1;
                }
            }
        }
        Ok(rest)
    }

    fn store_input(&self, columns: &[Column], labels: &Labels, values: &Values) -> Fallible<i64> {
        let connection = &self.connection;
        let id = self.numbers("SELECT coalesce(max(id), 0) + 1 FROM twinsim_input")?[0];
        labels.store(connection, id)?;
        let digest = digest(connection, id, values)?;
        let row = (
            digest,
            values.len() as i64,
            &labels.kinds,
            labels.inner_cells as i64,
        );
        let alike = "SELECT id FROM twinsim_input WHERE digest = ? AND cells = ? AND kinds = ? AND inner_cells = ?";
        let alike: Vec<i64> = connection
            .prepare_cached(alike)?
            .query_map(row, |row| row.get(0))?
            .collect::<Result<_, _>>()?;
        // A copy that is damaged must not spoil another run.
        let is_same = |&known: &i64| {
            self.input(known, columns)
                .is_ok_and(|known| known.bits() == values.bits())
        };
        if let Some(known) = alike.into_iter().find(is_same) {
            connection
                .prepare_cached("DELETE FROM twinsim_input_label WHERE input_id = ?")?
                .execute([id])?;
            return Ok(known);
        }
        connection
            .prepare_cached("INSERT INTO twinsim_input VALUES (?, ?, ?, ?, ?)")?
            .execute((id, row.0, row.1, row.2, row.3))?;
        let texts: BTreeMap<u64, &str> = values.ids().iter().collect();
        let mut insert =
            connection.prepare_cached("INSERT INTO twinsim_text_id VALUES (?, ?, ?)")?;
        texts
            .iter()
            .try_for_each(|(key, text)| insert.execute((key.cast_signed(), id, text)).map(drop))?;
        let mut kinds = labels.kinds.bytes().cycle();
        let sql = bulk::statement("twinsim_input_cells", 1, 1 + CELLS_IN_ROW);
        let mut insert = connection.prepare_cached(&sql)?;
        for (row_id, cells) in (id << 32..).zip(values.bits().chunks(CELLS_IN_ROW)) {
            let cells =
                cells
                    .iter()
                    .zip(&mut kinds)
                    .map(|(&bits, kind)| match (kind, texts.get(&bits)) {
                        (b'f', _) => shortened(f64::from_bits(bits)),
                        (b'u', Some(text)) => ValueRef::Text(text.as_bytes()),
                        _ => ValueRef::Integer(bits.cast_signed()),
                    });
            let row = [ValueRef::Integer(row_id)]
                .into_iter()
                .chain(cells)
                .chain(std::iter::repeat(ValueRef::Null));
            insert.execute(params_from_iter(row.take(1 + CELLS_IN_ROW)))?;
        }
        self.inputs
            .borrow_mut()
            .insert((id, digest), values.clone());
        Ok(id)
    }

    /// Puts a run's parameters back into its plan.
    pub(crate) fn load_inputs(&self, run_id: i64, schema: &Schema, plan: &mut Plan) -> Fallible {
        let own = format!("SELECT input_id FROM twinsim_run_input WHERE run_id = {run_id}");
        let own = BTreeSet::from_iter(self.numbers(&own)?);
        (self.inputs.borrow_mut())
            .retain(|(id, _), values| own.contains(id) || Arc::strong_count(values.bits()) > 1);
        let mut query = self.connection.prepare_cached(
            "SELECT stage, parameter, input_id FROM twinsim_run_input WHERE run_id = ? ORDER BY position",
        )?;
        let mut rows = query.query([run_id])?;
        while let Some(row) = rows.next()? {
            let (stage, name, input): (u32, String, i64) = row.try_into()?;
            let values = self.input(
                input,
                schema.parameter(&name).ok_or(DAMAGED)?.shape.columns(),
            )?;
            let (_, parameters) = stages(plan).nth(stage as usize).ok_or(DAMAGED)?;
            parameters.entry(name).or_default().push(values);
        }
        Ok(())
    }

    fn input(&self, id: i64, columns: &[Column]) -> Fallible<Values> {
        let connection = &self.connection;
        let sql = "SELECT digest, cells FROM twinsim_input WHERE id = ?";
        let (sealed, cells): (i64, i64) = connection
            .prepare_cached(sql)?
            .query_row([id], |row| row.try_into())?;
        if let Some(known) = self.inputs.borrow().get(&(id, sealed)) {
            return Ok(Values::from_bits(
                columns,
                known.bits().clone(),
                known.ids().clone(),
            ));
        }
        let sql = "SELECT * FROM twinsim_input_cells WHERE id >= ?1 << 32 AND id < (?1 + 1) << 32 ORDER BY id";
        let mut query = connection.prepare_cached(sql)?;
        let (mut rows, mut columns_in_turn) = (query.query([id])?, columns.iter().cycle());
        let (mut bits, mut has_text) = (Vec::new(), false);
        while let Some(row) = rows.next()? {
            if row.get::<_, i64>(0)? != (id << 32) + (bits.len() / CELLS_IN_ROW) as i64 {
                return Err(DAMAGED);
            }
            let wanted = (cells as usize)
                .saturating_sub(bits.len())
                .min(CELLS_IN_ROW);
            reserve(&mut bits, wanted)?;
            for (place, column) in (1..=wanted).zip(&mut columns_in_turn) {
                bits.push(match (row.get_ref(place)?, &column.value_type) {
                    (ValueRef::Integer(hundredths), ValueType::Float) => {
                        (hundredths as f64 / 100.0).to_bits()
                    }
                    (ValueRef::Real(number), ValueType::Float) => number.to_bits(),
                    // SQLite has no NaN, which only an imported parameter can hold.
                    (ValueRef::Null, ValueType::Float) => f64::NAN.to_bits(),
                    (ValueRef::Integer(number), _) => number.cast_unsigned(),
                    (ValueRef::Text(text), _) => {
                        has_text = true;
                        text_key(str::from_utf8(text).map_err(|_| DAMAGED)?)
                    }
                    _ => return Err(DAMAGED),
                });
            }
        }
        must_fit(size_of_val(&bits[..]))?;
        let (bits, mut ids) = (Arc::from(bits), String::new());
        if has_text {
            let mut query = connection
                .prepare_cached("SELECT entity_key, id FROM twinsim_text_id WHERE input_id = ?")?;
            for row in query.query_map([id], |row| row.try_into())? {
                let (key, text): (i64, String) = row?;
                if text_key(&text) != key.cast_unsigned() {
                    return Err(DAMAGED);
                }
                reserve_text(&mut ids, text.len() + 1)?;
                ids.push_str(&text);
                ids.push('\0');
            }
        }
        let values = Values::from_bits(columns, bits, ids.into());
        if digest(connection, id, &values)? != sealed {
            return Err(DAMAGED);
        }
        self.inputs
            .borrow_mut()
            .insert((id, sealed), values.clone());
        Ok(values)
    }

    /// Removes a run's use of its inputs, and those that no other run has.
    pub(crate) fn remove_inputs(&self, run_id: i64) -> Fallible {
        let own = self.numbers(&format!(
            "SELECT DISTINCT input_id FROM twinsim_run_input AS own WHERE run_id = {run_id} AND NOT EXISTS
             (SELECT 1 FROM twinsim_run_input WHERE input_id = own.input_id AND run_id <> {run_id})"
        ))?;
        let types = Vec::from_iter((0..CELLS_IN_ROW).map(|cell| format!("typeof(c{cell})")));
        let has_text = format!(
            "SELECT 1 FROM twinsim_input_cells WHERE id >= ?1 << 32 AND id < (?1 + 1) << 32 AND 'text' IN ({})",
            types.join(", ")
        );
        let mut with_text = Vec::new();
        for id in own {
            with_text.extend(
                self.connection
                    .prepare_cached(&has_text)?
                    .exists([id])?
                    .then(|| id.to_string()),
            );
            self.connection.execute_batch(&format!(
                "DELETE FROM twinsim_input WHERE id = {id};
                 DELETE FROM twinsim_input_label WHERE input_id = {id};
                 DELETE FROM twinsim_input_cells WHERE id >= {id} << 32 AND id < ({id} + 1) << 32"
            ))?;
        }
        // Text ids are in the order of their keys, so this reads those of all runs.
        if !with_text.is_empty() {
            let sql = format!(
                "DELETE FROM twinsim_text_id WHERE input_id IN ({})",
                with_text.join(", ")
            );
            self.connection.execute(&sql, [])?;
        }
        self.connection
            .execute("DELETE FROM twinsim_run_input WHERE run_id = ?", [run_id])?;
        Ok(())
    }
}

/// A division gives the same float in every SQLite, which parsing text does not.
fn shortened(number: f64) -> ValueRef<'static> {
    let hundredths = (number * 100.0).round() as i64;
    match (hundredths as f64 / 100.0).to_bits() == number.to_bits() {
        true => ValueRef::Integer(hundredths),
        false => ValueRef::Real(number),
    }
}
