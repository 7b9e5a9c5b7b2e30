//! Telling the kind of a file from its name.

use std::path::Path;

/// The kinds of file, in the order in which a folder prefers them.
pub(crate) const EXTENSIONS: [&str; 6] = ["csv", "tsv", "parquet", "xlsx", "xlsm", "xls"];

pub(crate) fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    let extension = path.extension().unwrap_or_default();
    extensions
        .iter()
        .any(|other| extension.eq_ignore_ascii_case(other))
}

pub(crate) fn is_workbook(path: &Path) -> bool {
    has_extension(path, &EXTENSIONS[3..])
}
