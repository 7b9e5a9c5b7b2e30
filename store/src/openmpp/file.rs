//! Opening OpenM++'s database, and listing its runs.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use rusqlite::config::DbConfig::{SQLITE_DBCONFIG_ENABLE_VIEW, SQLITE_DBCONFIG_TRUSTED_SCHEMA};
use rusqlite::types::{FromSql, FromSqlResult, ValueRef};
use rusqlite::{Connection, ErrorCode, OpenFlags, OptionalExtension, Params, Row};

use super::error::{Flaw, ImportError, Reading, SCHEMAS, damaged};
use crate::connection::READER_PATIENCE;
use crate::{Original, format};

/// A database of OpenM++, open for reading only.
#[derive(Debug)]
pub struct OpenMpp {
    pub(super) connection: Connection,
    pub(super) path: PathBuf,
    /// The names of its tables, in lower case.
    tables: BTreeSet<String>,
}

/// A run in OpenM++'s database.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Listed {
    /// Its name and number, and the build of its model.
    pub original: Original,
    /// The name of its model.
    pub model: String,
    /// How many members it has.
    pub members: u32,
    pub(super) model_id: i64,
    pub(super) case_based: bool,
    pub(super) default_language: i64,
    pub(super) updated: String,
    status: String,
}

impl Listed {
    /// Why it has no results, unless it is complete.
    pub fn trouble(&self) -> Option<String> {
        Some(match &*self.status {
            "s" => return None,
            "i" | "p" => "it is still running, or was killed".into(),
            "e" => "it failed".into(),
            "x" => "it ended early".into(),
            "d" => "it is being deleted".into(),
            other => format!("its status is '{other}'"),
        })
    }

    pub(super) fn id(&self) -> i64 {
        self.original.run_id
    }
}

/// A name or a label, whatever is stored for it. NULL is empty.
pub(super) struct Text(pub(super) String);

impl FromSql for Text {
    fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
        Ok(Self(match value {
            ValueRef::Null => String::new(),
            ValueRef::Integer(number) => number.to_string(),
            ValueRef::Real(number) => number.to_string(),
            // A NUL would end the SQL of a view.
            ValueRef::Text(bytes) | ValueRef::Blob(bytes) => {
                String::from_utf8_lossy(bytes).replace('\0', "\u{fffd}")
            }
        }))
    }
}

pub(super) fn text(row: &Row<'_>, column: usize) -> rusqlite::Result<String> {
    row.get(column).map(|Text(text)| text)
}

/// Refuses a list in which a name comes twice, as later steps find things by their names.
pub(super) fn must_differ<'a>(what: &str, names: impl IntoIterator<Item = &'a String>) -> Reading {
    let mut seen = BTreeSet::new();
    match names.into_iter().find(|&name| !seen.insert(name)) {
        Some(name) => Err(damaged(format!("two {what} are called '{name}'"))),
        None => Ok(()),
    }
}

impl OpenMpp {
    /// Opens a file, and refuses one that is not OpenM++'s or has an unknown schema.
    pub fn open(path: &Path) -> Result<Self, ImportError> {
        let not_openmpp = |cause| ImportError::NotOpenMpp {
            path: path.into(),
            cause,
        };
        match path.metadata() {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => {
                return Err(ImportError::NoFile { path: path.into() });
            }
            Ok(found) if !found.is_file() => return Err(not_openmpp("it is not a file")),
            _ => {}
        }
        let file = Self::connect(path).map_err(|error| match error.sqlite_error_code() {
            Some(ErrorCode::NotADatabase) => not_openmpp("it is not an SQLite file"),
            _ => Flaw::from(error).at(path),
        })?;
        if format::of(&file.connection, path).is_ok_and(|format| format > 0) {
            return Err(ImportError::Ours { path: path.into() });
        }
        match file.schema_version().map_err(|flaw| flaw.at(path))? {
            None => Err(not_openmpp("it has no row 'openmpp' in a table id_lst")),
            Some(found) if found.parse().is_ok_and(|number| SCHEMAS.contains(&number)) => Ok(file),
            Some(found) => Err(ImportError::UnknownSchema {
                path: path.into(),
                found,
            }),
        }
    }

    fn connect(path: &Path) -> rusqlite::Result<Self> {
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        // A leading folder keeps SQLite from giving `:memory:` and `file:` their special meanings.
        let connection = Connection::open_with_flags(Path::new(".").join(path), flags)?;
        connection.busy_timeout(READER_PATIENCE)?;
        // The file names the tables to read, and must not make us run SQL of its own.
        connection.set_db_config(SQLITE_DBCONFIG_ENABLE_VIEW, false)?;
        connection.set_db_config(SQLITE_DBCONFIG_TRUSTED_SCHEMA, false)?;
        let tables = connection
            .prepare("SELECT lower(name) FROM sqlite_schema WHERE type = 'table'")?
            .query_map([], |row| text(row, 0))?
            .collect::<Result<_, _>>()?;
        Ok(Self {
            connection,
            path: path.into(),
            tables,
        })
    }

    fn schema_version(&self) -> Reading<Option<String>> {
        if !self.has_table("id_lst") {
            return Ok(None);
        }
        let sql = "SELECT id_value FROM id_lst WHERE id_key = 'openmpp'";
        Ok(self
            .connection
            .query_row(sql, [], |row| text(row, 0))
            .optional()?)
    }

    /// Its runs of all models, complete or not, oldest first.
    pub fn runs(&self) -> Result<Vec<Listed>, ImportError> {
        let sql = "SELECT run_id, run_name, r.create_dt, update_dt, status, sub_count, r.model_id,
                model_name, model_digest, model_type, default_lang_id
            FROM run_lst AS r LEFT JOIN model_dic AS m ON m.model_id = r.model_id ORDER BY run_id";
        let runs = self.all(sql, [], |row| {
            Ok(Listed {
                original: Original {
                    run_id: row.get(0)?,
                    run_name: text(row, 1)?,
                    created: text(row, 2)?,
                    model_digest: text(row, 8)?,
                },
                updated: text(row, 3)?,
                status: text(row, 4)?,
                members: row.get(5)?,
                model_id: row.get(6)?,
                model: text(row, 7)?,
                case_based: row.get::<_, i64>(9)? == 0,
                default_language: row.get(10)?,
            })
        });
        runs.map_err(|flaw| flaw.within("the list of runs").at(&self.path))
    }

    /// The codes of its languages, such as `EN`.
    pub fn languages(&self) -> Result<Vec<String>, ImportError> {
        let sql = "SELECT lang_code FROM lang_lst ORDER BY lang_id";
        let codes = self.all(sql, [], |row| text(row, 0));
        codes.map_err(|flaw| flaw.at(&self.path))
    }

    /// The attributes that a run recorded, of any kind of entity.
    pub fn recorded_attributes(&self, run: &Listed) -> Result<Vec<String>, ImportError> {
        if !self.has_entities() {
            return Ok(Vec::new());
        }
        let sql = "SELECT attr_name FROM run_entity AS r
            JOIN entity_gen AS g ON g.entity_gen_hid = r.entity_gen_hid
            JOIN entity_gen_attr AS c ON c.entity_gen_hid = r.entity_gen_hid
            JOIN entity_attr AS a ON a.entity_hid = g.entity_hid AND a.attr_id = c.attr_id
            WHERE run_id = ?";
        let names = self.all(sql, [run.id()], |row| text(row, 0));
        names.map_err(|flaw| flaw.at(&self.path))
    }

    pub(super) fn has_table(&self, name: &str) -> bool {
        self.tables.contains(name)
    }

    /// Files from before OpenM++ stored microdata have neither table.
    pub(super) fn has_entities(&self) -> bool {
        self.has_table("entity_dic") || self.has_table("run_entity")
    }

    /// What `read` makes of each row of a query.
    pub(super) fn all<T>(
        &self,
        sql: &str,
        values: impl Params,
        read: impl FnMut(&Row<'_>) -> rusqlite::Result<T>,
    ) -> Reading<Vec<T>> {
        let mut query = self.connection.prepare_cached(sql)?;
        let rows = query.query_map(values, read)?;
        Ok(rows.collect::<Result<_, _>>()?)
    }
}
