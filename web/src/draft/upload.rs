//! A file or a pasted table. It is kept, so that a refusal can be mended and nothing is dropped unread.

use std::sync::Arc;

use anyhow::{Context as _, Result, bail};
use tempfile::TempDir;
use twinsim_engine::run::{ParameterSchema, Values};
use twinsim_input::{Question, read_parameter};
use twinsim_reports::parquet;

use crate::address::Fields;

/// A `.dat` file is not among them, as it can name another file.
pub(crate) const FILE_TYPES: [&str; 7] =
    [".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".parquet"];
const PASTED: &str = "the pasted table";

#[derive(Clone, Default)]
pub(crate) struct Upload {
    /// With the name that it had on the user's machine.
    pub(crate) file: Option<(String, Arc<[u8]>)>,
    pub(crate) text: Arc<str>,
    pub(crate) questions: Vec<Question>,
    /// Notes or a refusal, if it has been read since it last changed.
    pub(crate) outcome: Option<Result<Vec<String>, String>>,
}

impl Upload {
    fn is_given(&self) -> bool {
        self.file.is_some() || !self.text.trim().is_empty()
    }

    /// Whether the user has given something that has not become the values.
    pub(crate) fn is_waiting(&self) -> bool {
        self.is_given() && !matches!(self.outcome, Some(Ok(_)))
    }

    /// Takes the fields of the page. What is new takes the place of what has been tried.
    pub(crate) fn edit(&mut self, fields: &Fields, file: Option<&(String, Arc<[u8]>)>) {
        let was_tried = self.outcome.is_some();
        for (question, answer) in self.questions.iter_mut().zip(fields.all("answer")) {
            if question.answer != answer {
                (question.answer, self.outcome) = (answer.into(), None);
            }
        }
        let text = fields.get("pasted").map(|text| text.replace("\r\n", "\n"));
        let text = text.filter(|text| **text != *self.text);
        let file = file.filter(|&file| self.file.as_ref() != Some(file));
        let is_new_text = text.as_ref().is_some_and(|text| !text.trim().is_empty());
        let is_correction = file.is_none() && self.file.is_none() && self.is_waiting();
        if was_tried && !is_correction && (file.is_some() || is_new_text) {
            *self = Self::default();
        }
        if let Some(file) = file {
            (self.file, self.outcome) = (Some(file.clone()), None);
            self.questions.clear();
        }
        if let Some(text) = text {
            (self.text, self.outcome) = (text.into(), None);
        }
        if !self.is_given() {
            *self = Self::default();
        }
    }

    /// A pasted matrix that could lie either way round is taken to lie as the grid does, whose rows are
    /// the dimension `rows`. The page shows that answer, and it can be changed.
    pub(super) fn read(
        &mut self,
        parameter: &ParameterSchema,
        rows: Option<&str>,
    ) -> Option<Values> {
        let mut outcome = self.values(parameter);
        let mut open = self.questions.iter_mut().filter(|q| q.answer.is_empty());
        let way_round = open.find(|question| question.is_about_rows());
        if let (Some(question), Some(rows), None) = (way_round, rows, &self.file) {
            question.answer = rows.into();
            outcome = self.values(parameter);
        }
        let (values, outcome) = match outcome {
            Ok((values, notes)) => (Some(values), Ok(notes)),
            Err(error) => (None, Err(error.to_string())),
        };
        self.outcome = Some(outcome);
        values
    }

    /// The file gets a name of ours. The user's shows only in messages.
    fn values(&mut self, parameter: &ParameterSchema) -> Result<(Values, Vec<String>)> {
        let (name, ending, bytes) = match (&self.file, self.text.trim()) {
            (Some((name, bytes)), "") => (&**name, ending(name)?, &**bytes),
            (Some((name, _)), _) => bail!("there is both {name} and {PASTED}; keep one of them"),
            (None, "") => bail!("choose a file, or paste a table"),
            (None, _) => (PASTED, ".txt".into(), self.text.as_bytes()),
        };
        let folder = TempDir::new()?;
        let path = folder.path().join(format!("{}{ending}", parameter.name));
        std::fs::write(&path, bytes)?;
        let as_theirs = |text: &str| text.replace(&*path.to_string_lossy(), name);
        match read_parameter(parameter, &path, parquet::to_csv, &mut self.questions) {
            Ok((values, remarks)) => {
                let mut notes = vec![format!("The values are now those of {name}.")];
                notes.extend(remarks.iter().map(|remark| as_theirs(remark)));
                Ok((values, notes))
            }
            Err(error) => bail!(as_theirs(&error.to_string())),
        }
    }
}

/// The part of a file's name that tells its form, such as `.id.csv`.
fn ending(name: &str) -> Result<String> {
    let lower = name.to_lowercase();
    let extension = FILE_TYPES
        .into_iter()
        .find(|ending| lower.ends_with(ending));
    let extension =
        extension.with_context(|| format!("{name} is none of {}", FILE_TYPES.join(", ")))?;
    let mut endings = [".id", ".value"]
        .into_iter()
        .map(|form| format!("{form}{extension}"));
    Ok((endings.find(|ending| lower.ends_with(ending))).unwrap_or(extension.into()))
}
