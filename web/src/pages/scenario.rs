//! A scenario as a download.

use std::io::{Cursor, Write};
use std::path::Path;

use anyhow::Result;
use tempfile::TempDir;
use zip::write::{SimpleFileOptions, ZipWriter};

use crate::address::Fields;
use crate::app::{App, Reply};

pub(super) fn of_run(app: &App, query: &Fields) -> Result<Reply> {
    let (name, folder) = (query.needed("run")?, TempDir::new()?);
    let flags = [
        "--scenario".as_ref(),
        "--out".as_ref(),
        folder.path().as_os_str(),
    ];
    app.program.call("export", &flags, &[name])?;
    zipped(name, folder.path())
}

pub(super) fn zipped(name: &str, folder: &Path) -> Result<Reply> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for file in std::fs::read_dir(folder)? {
        let file = file?;
        zip.start_file(
            file.file_name().to_string_lossy(),
            SimpleFileOptions::default(),
        )?;
        zip.write_all(&std::fs::read(file.path())?)?;
    }
    Ok(Reply::Download(
        format!("{name}.zip"),
        zip.finish()?.into_inner(),
    ))
}
