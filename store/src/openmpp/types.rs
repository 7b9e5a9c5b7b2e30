//! OpenM++'s types, and how their values and items are stored.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use rusqlite::Row;
use rusqlite::types::ValueRef;
use twinsim_engine::run::{Categories, CategoryKind, ValueType};

use super::error::{Flaw, Reading, damaged};
use super::file::{OpenMpp, must_differ, text};
use super::labels::Labels;

const SIMPLE: i64 = 0;
const BOOL: i64 = 1;
const CLASSIFICATION: i64 = 2;
const RANGE: i64 = 3;
const PARTITION: i64 = 4;

/// What is seen when the metadata have lost a dimension.
pub(super) const TWO_ROWS: &str = "two rows are of the same cell";

#[derive(Debug)]
pub(super) struct Type {
    pub(super) name: String,
    /// `None` for text, which twinsim has no type for.
    pub(super) value_type: Option<ValueType>,
    /// The id of each item, ascending. Numbers and text have none.
    ids: Vec<i64>,
    total_id: i64,
}

impl Type {
    /// The bits of a stored value. A NULL float is NaN.
    pub(super) fn bits(&self, value: ValueRef<'_>) -> Reading<u64> {
        let bits = match (&self.value_type, value) {
            (Some(ValueType::Float), ValueRef::Real(number)) => Some(number.to_bits()),
            (Some(ValueType::Float), ValueRef::Integer(number)) => Some((number as f64).to_bits()),
            (Some(ValueType::Float), ValueRef::Null) => Some(f64::NAN.to_bits()),
            (Some(ValueType::Integer | ValueType::Unsigned), ValueRef::Integer(number)) => {
                Some(number.cast_unsigned())
            }
            (_, ValueRef::Integer(id)) => self.position(id).map(|position| position as u64),
            _ => None,
        };
        bits.ok_or_else(|| self.misfit(value))
    }

    fn position(&self, id: i64) -> Option<usize> {
        self.ids.binary_search(&id).ok()
    }

    fn misfit(&self, value: ValueRef<'_>) -> Flaw {
        let shown = match value {
            ValueRef::Null => "NULL".into(),
            ValueRef::Integer(number) => number.to_string(),
            ValueRef::Real(number) => number.to_string(),
            ValueRef::Text(_) | ValueRef::Blob(_) => "some text".into(),
        };
        damaged(format!("{shown} is no value of the type {}", self.name))
    }

    /// Its items, for a dimension.
    pub(super) fn items(&self) -> Reading<Categories> {
        match &self.value_type {
            Some(ValueType::Category(items)) => Ok(items.clone()),
            Some(ValueType::Bool) => Ok(Categories {
                name: self.name.clone(),
                kind: CategoryKind::Named,
                labels: vec!["false".into(), "true".into()],
            }),
            _ => Err(damaged(format!("a dimension is of the type {}", self.name))),
        }
    }
}

/// One dimension of a parameter or a table.
pub(super) struct Dimension {
    pub(super) id: i64,
    pub(super) name: String,
    pub(super) of_type: Rc<Type>,
    pub(super) has_total: bool,
}

impl Dimension {
    fn size(&self) -> usize {
        self.of_type.ids.len() + usize::from(self.has_total)
    }
}

/// The cells of a parameter or a table, with the last dimension fastest.
pub(super) struct Grid {
    pub(super) dimensions: Vec<Dimension>,
    pub(super) cells: usize,
}

impl Grid {
    /// `sql` gives each dimension's id, name, type and whether it has a total.
    pub(super) fn read(types: &Types<'_>, sql: &str, owner: i64) -> Reading<Self> {
        let rows = types.file.all(sql, [owner], |row| {
            Ok((row.get(0)?, text(row, 1)?, row.get(2)?, row.get(3)?))
        })?;
        let dimensions = rows.into_iter().map(|(id, name, type_id, has_total)| {
            Ok(Dimension {
                id,
                name,
                of_type: types.get(type_id)?,
                has_total,
            })
        });
        let dimensions: Vec<_> = dimensions.collect::<Reading<_>>()?;
        must_differ("dimensions", dimensions.iter().map(|d| &d.name))?;
        let sizes = dimensions.iter().map(Dimension::size);
        let cells = sizes.fold(1, usize::saturating_mul);
        Ok(Self { dimensions, cells })
    }

    /// Its columns, each after a comma, to end a query's list.
    pub(super) fn columns(&self) -> String {
        let each = self.dimensions.iter();
        each.map(|d| format!(", dim{}", d.id.unsigned_abs()))
            .collect()
    }

    /// The cell of a row that has those columns from number `first` on.
    pub(super) fn cell(&self, row: &Row<'_>, first: usize) -> Reading<usize> {
        let mut cell = 0;
        for (column, dimension) in (first..).zip(&self.dimensions) {
            let (items, stored) = (&dimension.of_type, row.get_ref(column)?);
            let position = match stored.as_i64() {
                Ok(id) if dimension.has_total && id == items.total_id => Some(items.ids.len()),
                id => id.ok().and_then(|id| items.position(id)),
            };
            cell = cell * dimension.size() + position.ok_or_else(|| items.misfit(stored))?;
        }
        Ok(cell)
    }
}

/// The types of a file, each read when it is first needed.
pub(super) struct Types<'a> {
    file: &'a OpenMpp,
    labels: &'a Labels<'a>,
    known: RefCell<BTreeMap<i64, Rc<Type>>>,
}

impl<'a> Types<'a> {
    pub(super) fn new(file: &'a OpenMpp, labels: &'a Labels<'a>) -> Self {
        Self {
            file,
            labels,
            known: RefCell::default(),
        }
    }

    pub(super) fn get(&self, id: i64) -> Reading<Rc<Type>> {
        if let Some(known) = self.known.borrow().get(&id) {
            return Ok(Rc::clone(known));
        }
        let read = Rc::new(self.read(id)?);
        self.known.borrow_mut().insert(id, Rc::clone(&read));
        Ok(read)
    }

    fn read(&self, id: i64) -> Reading<Type> {
        let sql = "SELECT type_name, dic_id, total_enum_id FROM type_dic WHERE type_hid = ?";
        let found = self.file.all(sql, [id], |row| {
            Ok((text(row, 0)?, row.get(1)?, row.get(2)?))
        });
        let missing = || damaged(format!("the type number {id} is missing"));
        let (name, sort, total_id) = found?.pop().ok_or_else(missing)?;
        let (value_type, ids) = match sort {
            SIMPLE => (simple(&name)?, Vec::new()),
            BOOL => (Some(ValueType::Bool), vec![0, 1]),
            CLASSIFICATION | RANGE | PARTITION => {
                let read = self.read_items(id, &name, sort);
                let (items, ids) =
                    read.map_err(|flaw| flaw.within(format_args!("the type {name}")))?;
                (Some(ValueType::Category(items)), ids)
            }
            _ => return Err(damaged(format!("the type {name} is of an unknown sort"))),
        };
        Ok(Type {
            name,
            value_type,
            ids,
            total_id,
        })
    }

    fn read_items(&self, id: i64, name: &str, sort: i64) -> Reading<(Categories, Vec<i64>)> {
        let sql =
            "SELECT enum_id, enum_name FROM type_enum_lst WHERE type_hid = ? ORDER BY enum_id";
        let items = self.file.all(sql, [id], |row| {
            Ok((i64::from(row.get::<_, i32>(0)?), text(row, 1)?))
        })?;
        let (ids, mut labels): (Vec<i64>, Vec<String>) = items.into_iter().unzip();
        let &first = ids.first().ok_or_else(|| damaged("it has no items"))?;
        let kind = match sort {
            RANGE if ids.iter().copied().ne((first..).take(ids.len())) => {
                return Err(damaged("some numbers of its range are missing"));
            }
            RANGE => {
                labels = ids.iter().map(i64::to_string).collect();
                CategoryKind::Range { first }
            }
            PARTITION => CategoryKind::Intervals,
            _ => CategoryKind::Named,
        };
        must_differ("items", &labels)?;

        let about = self.labels.of("type_dic_txt", "type_hid", id)?;
        self.labels
            .add_to_glossary(name.into(), about.description(name));
        let written = self
            .labels
            .of_parts("type_enum_txt", "type_hid", id, "enum_id")?;
        for (id, item) in ids.iter().zip(&labels) {
            if let Some(about) = written.get(id) {
                self.labels
                    .add_to_glossary(format!("{name}.{item}"), about.description(item));
            }
        }
        let name = name.into();
        Ok((Categories { name, kind, labels }, ids))
    }
}

fn simple(name: &str) -> Reading<Option<ValueType>> {
    Ok(Some(match &*name.to_ascii_lowercase() {
        "char" | "schar" | "short" | "int" | "long" | "llong" | "integer" | "counter" | "uchar"
        | "ushort" | "uint" => ValueType::Integer,
        "ulong" | "ullong" | "big_counter" => ValueType::Unsigned,
        "float" | "double" | "ldouble" | "time" | "real" => ValueType::Float,
        "file" => return Ok(None),
        _ => return Err(damaged(format!("the type {name} is unknown"))),
    }))
}
