//! Any file that holds a table, as the text of a CSV file whose lines are its rows.

use std::fs::File;
use std::path::Path;

use super::extension::{has_extension, is_workbook};
use super::workbook::Workbook;
use super::{InputError, Notes, Place, listed, names, quoted, text_file};

/// Gives a Parquet file as the text of a CSV file, of at most so many bytes, or else says why not.
/// It may put a point for each value of a column whose name is not wanted.
pub type ReadParquet = fn(File, u64, &dyn Fn(&str) -> bool) -> Result<String, String>;

pub(crate) struct Source {
    pub(crate) text: String,
    pub(crate) file: Place,
    pub(crate) kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Text,
    Sheet,
    Parquet,
}

impl Source {
    pub(crate) fn of_sheet(workbook: &mut Workbook, sheet: &str) -> Result<Self, InputError> {
        let ((text, file), kind) = (workbook.read(sheet)?, Kind::Sheet);
        Ok(Self { text, file, kind })
    }

    /// To find a header holds a few lines at once, each split into cells.
    pub(crate) fn must_fit_as_table(&self) -> Result<(), InputError> {
        const BYTES_FOR_LETTER: usize = 100;
        let longest = self.text.split('\n').map(str::len).max();
        self.file.must_fit(longest.unwrap_or(0) * BYTES_FOR_LETTER)
    }

    #[cfg(test)]
    pub(crate) fn of_text(text: &str) -> Self {
        Self {
            text: text.into(),
            file: Place::file("f".as_ref()),
            kind: Kind::Text,
        }
    }
}

/// Of a workbook, it takes `sheet`, or else the only one, or else the one named `subject`.
pub(crate) fn read(
    path: &Path,
    sheet: Option<&str>,
    subject: &str,
    read_parquet: impl FnOnce(File, u64) -> Result<String, String>,
    notes: &mut Notes,
) -> Result<Source, InputError> {
    let place = Place::file(path);
    if is_workbook(path) {
        let mut workbook = Workbook::open(path)?;
        let (sheets, wanted) = (workbook.sheets(), sheet.unwrap_or(subject));
        let found = names::position(wanted, sheets.iter().map(String::as_str));
        let Some(found) = found.or((sheet.is_none() && sheets.len() == 1).then_some(0)) else {
            let (wanted, sheets) = (
                quoted(wanted),
                listed(sheets.iter().map(|sheet| quoted(sheet))),
            );
            return Err(place.error(format_args!(
                "there is no sheet {wanted}, only {sheets}; choose one with the key {subject}.Sheet"
            )));
        };
        Source::of_sheet(&mut workbook, &sheets[found])
    } else if sheet.is_some() {
        Err(place.error(format_args!(
            "this is no workbook, so {subject}.Sheet must go"
        )))
    } else if has_extension(path, &["parquet"]) {
        let text = File::open(path).map_err(|error| error.to_string());
        let text = text.and_then(|file| read_parquet(file, text_file::TABLE_LIMIT));
        let refusal = |cause| place.error(format_args!("cannot read this Parquet file: {cause}"));
        Ok(Source {
            text: text.map_err(refusal)?,
            file: place,
            kind: Kind::Parquet,
        })
    } else {
        Ok(Source {
            text: text_file::read(path, text_file::TABLE_LIMIT, notes)?,
            file: place,
            kind: Kind::Text,
        })
    }
}
