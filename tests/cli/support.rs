//! An empty folder in which to run the binary and look at what it leaves.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use rusqlite::types::{FromSql, ValueRef};
use rusqlite::{Connection, OpenFlags};
use tempfile::TempDir;

/// The database that commands use unless told otherwise.
pub(crate) const DATABASE: &str = "twinsim.sqlite";

/// A path in the repository, as an argument.
pub(crate) fn in_repository(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

/// What a command printed.
#[derive(Debug)]
pub(crate) struct Printed {
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Printed {
    pub(crate) fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }

    /// Standard output as CSV, header first.
    pub(crate) fn csv(&self) -> Vec<Vec<String>> {
        parse_csv(&self.stdout)
    }
}

impl From<Output> for Printed {
    fn from(output: Output) -> Self {
        Self {
            stdout: String::from_utf8_lossy(&output.stdout).into(),
            stderr: String::from_utf8_lossy(&output.stderr).into(),
        }
    }
}

pub(crate) fn parse_csv(text: &str) -> Vec<Vec<String>> {
    let mut builder = csv::ReaderBuilder::new();
    let reader = builder.has_headers(false).from_reader(text.as_bytes());
    reader.into_deserialize().map(Result::unwrap).collect()
}

/// Asserts that `text` holds every one of `parts`, with either slash on Windows.
#[track_caller]
pub(crate) fn assert_mentions(text: &str, parts: &[&str]) {
    for part in parts {
        let as_path = cfg!(windows) && text.replace('\\', "/").contains(part);
        assert!(text.contains(part) || as_path, "no {part:?} in:\n{text}");
    }
}

/// A temporary working directory.
pub(crate) struct Sandbox(TempDir);

impl Sandbox {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub(crate) fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes a file, and any folders it needs.
    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
        self
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// The binary with these arguments, not yet started.
    pub(crate) fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_twinsim"));
        command.args(args).current_dir(self.0.path());
        command
    }

    /// Runs a command that must succeed.
    #[track_caller]
    pub(crate) fn ok(&self, args: &[&str]) -> Printed {
        let output = self.command(args).output().unwrap();
        let (status, printed) = (output.status, Printed::from(output));
        assert!(status.success(), "{args:?}: {status}\n{}", printed.stderr);
        printed
    }

    /// Runs a command that must fail, but not by a panic or a signal, and gives its stderr.
    #[track_caller]
    pub(crate) fn fails(&self, args: &[&str]) -> String {
        let output = self.command(args).output().unwrap();
        let (status, printed) = (output.status, Printed::from(output));
        let refused = matches!(status.code(), Some(1 | 2));
        assert!(refused, "{args:?}: {status}\n{printed:?}");
        printed.stderr
    }

    /// Opens a database as a user would.
    #[track_caller]
    pub(crate) fn open(&self, database: &str) -> Connection {
        let flags = OpenFlags::SQLITE_OPEN_READ_WRITE;
        Connection::open_with_flags(self.path(database), flags).unwrap()
    }

    /// The one value that a query of the default database gives.
    #[track_caller]
    pub(crate) fn value<T: FromSql>(&self, sql: &str) -> T {
        let value = self.open(DATABASE).query_row(sql, [], |row| row.get(0));
        value.unwrap_or_else(|error| panic!("{sql}: {error}"))
    }

    /// The rows that a query of the default database gives, as by [`rows`].
    #[track_caller]
    pub(crate) fn rows(&self, sql: &str) -> Vec<Vec<String>> {
        rows(&self.open(DATABASE), sql)
    }
}

/// The rows of a query as text. NULL is empty, and a float is exact and has a point: `2.0`.
#[track_caller]
pub(crate) fn rows(connection: &Connection, sql: &str) -> Vec<Vec<String>> {
    let mut query = connection.prepare(sql).unwrap();
    let columns = query.column_count();
    let text = |value: ValueRef<'_>| match value {
        ValueRef::Null => String::new(),
        ValueRef::Integer(number) => number.to_string(),
        ValueRef::Real(number) => format!("{number:?}"),
        ValueRef::Text(bytes) | ValueRef::Blob(bytes) => String::from_utf8_lossy(bytes).into(),
    };
    let rows = query.query_map([], |row| {
        Ok((0..columns).map(|n| text(row.get_ref_unwrap(n))).collect())
    });
    rows.unwrap().map(Result::unwrap).collect()
}
