//! The name under which a run is imported, and whether it is there already.

use std::path::Path;

use anyhow::Result;
use twinsim_store::{Database, Listed, Original, RunStatus};

/// The runs of our database.
pub(super) struct Names<'a> {
    stored: Vec<Stored>,
    /// All runs of the file, chosen or not.
    in_file: &'a [Listed],
    prefix: &'a str,
}

struct Stored {
    name: String,
    /// The run that it is a copy of, if it was imported with this prefix.
    original: Option<Original>,
    is_complete: bool,
}

pub(super) enum Place {
    /// It has been imported, and has this name now.
    There(String),
    /// A run from elsewhere has its name.
    Taken(String),
    Free {
        name: String,
        /// Whether an import of it that was cut short still has the name.
        leftover: bool,
    },
}

impl<'a> Names<'a> {
    pub(super) fn read(path: &Path, in_file: &'a [Listed], prefix: &'a str) -> Result<Self> {
        let mut stored = Vec::new();
        if let Some(database) = Database::open_if_present(path)? {
            let mut imports = database.imports()?;
            imports.retain(|_, import| import.prefix == prefix);
            stored.extend(database.runs()?.into_iter().map(|run| Stored {
                original: imports.remove(&run.serial()).map(|import| import.original),
                is_complete: run.status == RunStatus::Complete,
                name: run.name,
            }));
        }
        Ok(Self {
            stored,
            in_file,
            prefix,
        })
    }

    /// Names may repeat in OpenM++. A later run of a name gets its id as well.
    pub(super) fn place(&self, run: &Listed) -> Place {
        let Original {
            run_name, run_id, ..
        } = &run.original;
        let mut copies = self.stored.iter();
        if let Some(copy) = copies.find(|stored| stored.original.as_ref() == Some(&run.original)) {
            let name = copy.name.clone();
            return match copy.is_complete {
                true => Place::There(name),
                false => Place::Free {
                    name,
                    leftover: true,
                },
            };
        }
        let mut name = match run_name.trim() {
            "" => format!("{}run_{run_id}", self.prefix),
            _ => format!("{}{}", self.prefix, run_name.replace(char::is_control, "_")),
        };
        while let Some(holder) = self.stored.iter().find(|stored| stored.name == name) {
            let mut siblings = self.in_file.iter();
            if !siblings.any(|sibling| holder.original.as_ref() == Some(&sibling.original)) {
                return Place::Taken(name);
            }
            name += &format!("_{run_id}");
        }
        Place::Free {
            name,
            leftover: false,
        }
    }

    pub(super) fn add(&mut self, name: &str, run: &Listed) {
        self.stored.push(Stored {
            name: name.into(),
            original: Some(run.original.clone()),
            is_complete: true,
        });
    }
}
