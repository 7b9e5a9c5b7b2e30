//! Any file that holds a table, as the text of a CSV file whose lines are its rows.

use std::fs::File;
use std::path::Path;

use super::extension::{has_extension, is_workbook};
use super::workbook::Workbook;
use super::{InputError, Notes, Place, listed, names, quoted, text_file};

/// Gives a Parquet file as the text of a CSV file, of at most so many bytes, or else says why not.
pub type ReadParquet = fn(File, u64) -> Result<String, String>;

/// Of a workbook, it takes `sheet`, or else the only one, or else the one named `subject`.
pub(crate) fn read(
    path: &Path,
    sheet: Option<&str>,
    subject: &str,
    read_parquet: ReadParquet,
    notes: &mut Notes,
) -> Result<(String, Place), InputError> {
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
        workbook.read(&sheets[found])
    } else if sheet.is_some() {
        Err(place.error(format_args!(
            "this is no workbook, so {subject}.Sheet must go"
        )))
    } else if has_extension(path, &["parquet"]) {
        let text = File::open(path).map_err(|error| error.to_string());
        let text = text.and_then(|file| read_parquet(file, text_file::TABLE_LIMIT));
        Ok((
            text.map_err(|cause| {
                place.error(format_args!("cannot read this Parquet file: {cause}"))
            })?,
            place,
        ))
    } else {
        Ok((text_file::read(path, text_file::TABLE_LIMIT, notes)?, place))
    }
}
