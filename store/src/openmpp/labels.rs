//! Labels and notes, in the chosen language or else in the model's own.

use std::cell::RefCell;
use std::collections::BTreeMap;

use twinsim_engine::run::Labelled;

use super::error::Reading;
use super::file::{Listed, OpenMpp, text};
use crate::Description;

/// What is written about one thing. Either part may be empty.
#[derive(Clone, Debug, Default)]
pub(super) struct About {
    pub(super) label: String,
    pub(super) note: String,
}

impl About {
    /// As a doc comment has it: the label, and the note as further paragraphs. OpenM++ labels a
    /// thing with its name where the modeller wrote nothing.
    pub(super) fn description(&self, name: &str) -> String {
        let label = if self.label.is_empty() {
            name
        } else {
            &self.label
        };
        match &*self.note {
            "" if label == name => String::new(),
            "" => label.into(),
            note => format!("{label}\n\n{note}"),
        }
    }
}

pub(super) struct Labels<'a> {
    file: &'a OpenMpp,
    /// The ids of the language that is wanted, and of the one to fall back on.
    languages: [i64; 2],
    glossary: RefCell<Vec<Labelled>>,
}

impl<'a> Labels<'a> {
    pub(super) fn new(file: &'a OpenMpp, run: &Listed, language: Option<&str>) -> Reading<Self> {
        let sql = "SELECT lang_id FROM lang_lst WHERE lang_code = ? COLLATE NOCASE";
        let wanted = match language {
            Some(code) => file.all(sql, [code], |row| row.get(0))?.pop(),
            None => None,
        };
        Ok(Self {
            file,
            languages: [wanted.unwrap_or(run.default_language), run.default_language],
            glossary: RefCell::default(),
        })
    }

    /// What `table` has on the thing whose `column` is `id`.
    pub(super) fn of(&self, table: &str, column: &str, id: i64) -> Reading<About> {
        let mut found = self.of_parts(table, column, id, column)?;
        Ok(found.remove(&id).unwrap_or_default())
    }

    /// The same for each of its parts, by the column `part`.
    pub(super) fn of_parts(
        &self,
        table: &str,
        column: &str,
        id: i64,
        part: &str,
    ) -> Reading<BTreeMap<i64, About>> {
        let mut found = BTreeMap::<i64, About>::new();
        if !self.file.has_table(table) {
            return Ok(found);
        }
        let sql = format!(
            "SELECT {part}, descr, note FROM {table} WHERE {column} = ?1 AND lang_id IN (?2, ?3)
             ORDER BY lang_id <> ?2"
        );
        let [wanted, fallback] = self.languages;
        let rows = self.file.all(&sql, [id, wanted, fallback], |row| {
            Ok((row.get(0)?, text(row, 1)?, text(row, 2)?))
        })?;
        for (part, label, note) in rows {
            let about = found.entry(part).or_default();
            for (kept, text) in [(&mut about.label, label), (&mut about.note, note)] {
                if kept.is_empty() {
                    *kept = text.trim().into();
                }
            }
        }
        Ok(found)
    }

    /// Keeps a description that has no other place in a schema.
    pub(super) fn add_to_glossary(&self, name: String, description: String) {
        if !description.is_empty() {
            self.glossary
                .borrow_mut()
                .push(Labelled { name, description });
        }
    }

    pub(super) fn glossary(&self) -> Vec<Labelled> {
        self.glossary.take()
    }

    /// A run's description in each language that has one, with the wanted language first. Its notes
    /// end with those on its values of parameters.
    pub(super) fn of_run(&self, run: &Listed) -> Reading<Vec<Description>> {
        let [wanted, fallback] = self.languages;
        let sql = "SELECT lang_id, lang_code FROM lang_lst
            ORDER BY lang_id <> ?, lang_id <> ?, lang_id";
        let languages = self.file.all(sql, [wanted, fallback], |row| {
            Ok((row.get(0)?, text(row, 1)?))
        })?;
        let mut written = self.texts_of_run(run)?;
        let described = languages.into_iter().filter_map(|(id, code)| {
            let About { label, note } = written.remove(&id)?;
            (!(label.is_empty() && note.is_empty())).then(|| Description {
                language: code.to_ascii_uppercase(),
                description: label.replace(char::is_control, " "),
                notes: note.trim().into(),
            })
        });
        Ok(described.collect())
    }

    fn texts_of_run(&self, run: &Listed) -> Reading<BTreeMap<i64, About>> {
        let mut written = BTreeMap::<i64, About>::new();
        let read = |table, sql| match self.file.has_table(table) {
            true => self.file.all(sql, [run.id()], |row| {
                Ok((row.get(0)?, text(row, 1)?, text(row, 2)?))
            }),
            false => Ok(Vec::new()),
        };
        let own = "SELECT lang_id, descr, note FROM run_txt WHERE run_id = ?";
        for (language, label, note) in read("run_txt", own)? {
            written.insert(language, About { label, note });
        }
        let on_values = "SELECT lang_id, parameter_name, note
            FROM run_parameter_txt JOIN parameter_dic USING (parameter_hid)
            WHERE run_id = ? AND note <> '' ORDER BY parameter_name";
        for (language, parameter, note) in read("run_parameter_txt", on_values)? {
            written.entry(language).or_default().note += &format!("\n\n## {parameter}\n\n{note}");
        }
        Ok(written)
    }
}
