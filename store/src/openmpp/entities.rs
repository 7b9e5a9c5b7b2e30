//! A model's kinds of entity, and which attributes tell a run's rows of microdata apart.
//!
//! OpenM++ stores no member, entity or time with a row. Its `entity_key` names the row, by a formula
//! that model code may replace unseen, so it is never decoded.

use std::rc::Rc;

use twinsim_engine::run::{
    AttributeSchema, AttributeSource, Categories, CategoryKind, EntitySchema, ValueType,
};

use super::ImportOptions;
use super::error::{Flaw, Reading, damaged};
use super::file::{Listed, OpenMpp, must_differ, text};
use super::labels::Labels;
use super::types::{Type, Types};
use crate::Pairing;
use crate::imported::ENTITY_ID;
use crate::views::identifier;

const REPORT_TIME: &str = "report_time";
const TIME: &str = "time";

/// One attribute, and how its column is read.
#[derive(Clone)]
pub(super) struct Attribute {
    pub(super) id: u32,
    pub(super) name: String,
    pub(super) of_type: Rc<Type>,
    pub(super) value_type: ValueType,
}

/// The microdata that a run has of one kind of entity.
pub(super) struct Recorded {
    pub(super) name: String,
    /// The kind's position in the schema.
    pub(super) entity: usize,
    pub(super) table: String,
    /// The earliest run that had the same rows.
    pub(super) stored_under: i64,
    pub(super) row_count: i64,
    pub(super) attributes: Vec<Attribute>,
    pub(super) pairing: Pairing,
}

pub(super) fn read(
    file: &OpenMpp,
    run: &Listed,
    types: &Types<'_>,
    labels: &Labels<'_>,
    options: &ImportOptions,
) -> Reading<(Vec<EntitySchema>, Vec<Recorded>)> {
    let (mut entities, mut recorded) = (Vec::new(), Vec::new());
    if !file.has_entities() {
        return Ok((entities, recorded));
    }
    let sql = "SELECT m.entity_hid, entity_name FROM model_entity_dic AS m
        JOIN entity_dic AS e ON e.entity_hid = m.entity_hid WHERE model_id = ? ORDER BY model_entity_id";
    let kinds = file.all(sql, [run.model_id], |row| Ok((row.get(0)?, text(row, 1)?)))?;
    must_differ("kinds of entity", kinds.iter().map(|(_, name)| name))?;
    for (position, (id, name)) in kinds.into_iter().enumerate() {
        let mut read = || -> Reading {
            let kind = Kind::new(file, types, id, &name)?;
            let rows = kind.recorded(run, position, options)?;
            let clock = rows.as_ref().and_then(|rows| rows.pairing.time.as_deref());
            entities.push(kind.declaration(labels, clock, options)?);
            recorded.extend(rows);
            Ok(())
        };
        read().map_err(|flaw| flaw.within(format_args!("the microdata of {name}")))?;
    }
    let all = file.all(
        "SELECT 1 FROM run_entity WHERE run_id = ?",
        [run.id()],
        |_| Ok(()),
    )?;
    if all.len() != recorded.len() {
        return Err(damaged(
            "some microdata are of no kind of entity of the model",
        ));
    }
    Ok((entities, recorded))
}

struct Kind<'a> {
    file: &'a OpenMpp,
    id: i64,
    name: &'a str,
    attributes: Vec<Attribute>,
}

impl<'a> Kind<'a> {
    fn new(file: &'a OpenMpp, types: &Types<'_>, id: i64, name: &'a str) -> Reading<Self> {
        let sql = "SELECT attr_id, attr_name, type_hid FROM entity_attr WHERE entity_hid = ? ORDER BY attr_id";
        let rows = file.all(sql, [id], |row| {
            Ok((row.get(0)?, text(row, 1)?, row.get(2)?))
        })?;
        let attributes = rows.into_iter().map(|(id, name, type_id)| {
            let of_type = types.get(type_id)?;
            let is_text = || damaged(format!("the attribute {name} is text"));
            Ok(Attribute {
                value_type: of_type.value_type.clone().ok_or_else(is_text)?,
                id,
                name,
                of_type,
            })
        });
        let attributes: Vec<_> = attributes.collect::<Reading<_>>()?;
        must_differ(
            "attributes",
            attributes.iter().map(|attribute| &attribute.name),
        )?;
        Ok(Self {
            file,
            id,
            name,
            attributes,
        })
    }

    fn recorded(
        &self,
        run: &Listed,
        entity: usize,
        options: &ImportOptions,
    ) -> Reading<Option<Recorded>> {
        let sql = "SELECT g.entity_gen_hid, db_entity_table, base_run_id, row_count FROM run_entity AS r
            JOIN entity_gen AS g ON g.entity_gen_hid = r.entity_gen_hid WHERE run_id = ? AND entity_hid = ?";
        let mut found = self.file.all(sql, [run.id(), self.id], |row| {
            Ok((
                row.get::<_, i64>(0)?,
                text(row, 1)?,
                row.get(2)?,
                row.get(3)?,
            ))
        })?;
        let Some((generation, table, stored_under, row_count)) = found.pop() else {
            return Ok(None);
        };
        let sql = "SELECT attr_id FROM entity_gen_attr WHERE entity_gen_hid = ? ORDER BY attr_id";
        let ids: Vec<u32> = self.file.all(sql, [generation], |row| row.get(0))?;
        let attributes = ids.into_iter().map(|id| {
            let found = self.attributes.iter().find(|attribute| attribute.id == id);
            found
                .cloned()
                .ok_or_else(|| damaged(format!("the attribute number {id} is missing")))
        });
        let attributes: Vec<_> = attributes.collect::<Reading<_>>()?;

        let has_id = named(&attributes, &[ENTITY_ID]).is_some();
        let key = named(&attributes, &options.keys).or_else(|| named(&attributes, &[ENTITY_ID]));
        let pairing = Pairing {
            key: key.map(|attribute| attribute.name.clone()),
            time: clock(&attributes, options)?.map(|attribute| attribute.name.clone()),
            has_members: has_id || run.members == 1,
        };
        Ok(Some(Recorded {
            name: self.name.into(),
            entity,
            table: identifier(&table),
            stored_under,
            row_count,
            attributes,
            pairing,
        }))
    }

    /// The run's `clock` is stored as the time of each row, and not among its values.
    fn declaration(
        &self,
        labels: &Labels<'_>,
        clock: Option<&str>,
        options: &ImportOptions,
    ) -> Reading<EntitySchema> {
        let mut written = labels.of_parts("entity_attr_txt", "entity_hid", self.id, "attr_id")?;
        let attributes = self.attributes.iter().map(|attribute| {
            let name = &attribute.name;
            let is_clock = clock == Some(name);
            // Runs that did not record it must declare it alike, or they would seem of another build.
            let may_be_clock = is_clock
                || attribute.is_among(&options.times)
                || attribute.is_among(&[REPORT_TIME]);
            let (value_type, source) = match &attribute.value_type {
                ValueType::Float => (ValueType::Float, AttributeSource::Time),
                _ if may_be_clock && attribute.is_number() => {
                    (ValueType::Integer, AttributeSource::ReportTime)
                }
                other => (other.clone(), AttributeSource::Declared),
            };
            let about = written.remove(&attribute.id.into()).unwrap_or_default();
            AttributeSchema {
                name: name.clone(),
                description: about.description(name),
                value_type,
                source: if is_clock {
                    source
                } else {
                    AttributeSource::Declared
                },
                internal: false,
            }
        });
        Ok(EntitySchema {
            name: self.name.into(),
            attributes: attributes.collect(),
            description: labels
                .of("entity_dic_txt", "entity_hid", self.id)?
                .description(self.name),
            links: Vec::new(),
            sets: Vec::new(),
        })
    }
}

impl Attribute {
    fn is_among(&self, names: &[impl AsRef<str>]) -> bool {
        names
            .iter()
            .any(|name| name.as_ref().eq_ignore_ascii_case(&self.name))
    }

    fn is_number(&self) -> bool {
        match &self.value_type {
            ValueType::Category(Categories { kind, .. }) => {
                matches!(kind, CategoryKind::Range { .. })
            }
            other => *other != ValueType::Bool,
        }
    }
}

/// The attribute with the first of these names that any has, in any letter case.
fn named<'a>(attributes: &'a [Attribute], names: &[impl AsRef<str>]) -> Option<&'a Attribute> {
    names.iter().find_map(|name| {
        let exact = attributes
            .iter()
            .find(|attribute| attribute.name == name.as_ref());
        exact.or_else(|| {
            attributes
                .iter()
                .find(|attribute| attribute.is_among(&[name]))
        })
    })
}

fn clock<'a>(
    attributes: &'a [Attribute],
    options: &ImportOptions,
) -> Reading<Option<&'a Attribute>> {
    match named(attributes, &options.times) {
        Some(chosen) if !chosen.is_number() => Err(Flaw::Unusable(format!(
            "{} is not a number, so it cannot be the time; name another attribute with --time",
            chosen.name
        ))),
        Some(chosen) => Ok(Some(chosen)),
        None => Ok([REPORT_TIME, TIME]
            .into_iter()
            .find_map(|name| named(attributes, &[name]).filter(|found| found.is_number()))),
    }
}

impl Recorded {
    pub(super) fn attribute_names(&self) -> Vec<String> {
        self.attributes
            .iter()
            .map(|attribute| attribute.name.clone())
            .collect()
    }

    /// The positions of the key, the clock, `entity_id` and `time` among its attributes.
    pub(super) fn places(&self) -> [Option<usize>; 4] {
        let Pairing { key, time, .. } = &self.pairing;
        let usual =
            [ENTITY_ID, TIME].map(|name| named(&self.attributes, &[name]).map(|found| &found.name));
        [key.as_ref(), time.as_ref(), usual[0], usual[1]].map(|name| {
            self.attributes
                .iter()
                .position(|attribute| Some(&attribute.name) == name)
        })
    }

    pub(super) fn warnings(&self) -> Vec<String> {
        let (
            name,
            Pairing {
                key,
                time,
                has_members,
            },
        ) = (&self.name, &self.pairing);
        let mut warnings = Vec::new();
        if key.is_none() {
            warnings.push(format!(
                "the microdata of {name} have no entity_id, so rows are paired by OpenM++'s key of \
                 the row, and each counts as an entity; record entity_id, or import with --key"
            ));
        }
        if time.is_none() {
            warnings.push(format!(
                "the microdata of {name} have no report_time or time, so all rows are at time 0; \
                 record one of them, or import with --time"
            ));
        }
        if !has_members {
            warnings.push(format!(
                "without entity_id the member of a row of {name} is unknown, so all are in member \
                 0, and gains have no intervals"
            ));
        }
        warnings
    }
}
