//! Writing files without harming those that exist.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};
use twinsim_engine::crc64_continue;

use super::signals;

const DRAFT_SUFFIX: &str = ".partial";

/// Gives `path` all that `write` writes, or leaves it as it was, even if the power fails.
pub(crate) fn write_whole(path: &Path, write: impl FnOnce(&mut Draft) -> Result<()>) -> Result<()> {
    let attempt = || match fs::metadata(path) {
        // A pipe or a device cannot be replaced.
        Ok(found) if !found.is_file() => write(&mut Draft(&File::create(path)?)),
        _ => replace(&real_path(path)?, write),
    };
    attempt().with_context(|| format!("cannot write {}", path.display()))
}

/// A file on its way, which takes no more once a signal has asked the program to stop.
pub(crate) struct Draft<'a>(&'a File);

impl Write for Draft<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match signals::stop_requested() {
            true => Err(io::Error::other("a signal stopped the program")),
            false => self.0.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The draft is removed on an error or a signal, and after a kill by the next try at the same file.
fn replace(path: &Path, write: impl FnOnce(&mut Draft) -> Result<()>) -> Result<()> {
    let (folder, prefix) = (folder_of(path), draft_prefix(path));
    remove_old_drafts(folder, &prefix);
    let listening = signals::listen()?;
    // `tempfile_in` would make a file that only its owner can read.
    let draft = tempfile::Builder::new()
        .prefix(&prefix)
        .suffix(DRAFT_SUFFIX)
        .make_in(folder, |name| File::create_new(name))?;
    let written = write(&mut Draft(draft.as_file()));
    if let Some(signal) = listening.interruption() {
        let message = format!("interrupted by {}", signal.cause());
        return Err(signal.saying(message).into());
    }
    written?;
    if let Ok(existing) = fs::metadata(path) {
        draft.as_file().set_permissions(existing.permissions())?;
    }
    draft.as_file().sync_all()?;
    let draft = draft.into_temp_path();
    let placed = draft.persist(path).map_err(|failure| failure.error);
    if cfg!(windows) && placed.is_err() && path.is_file() {
        return placed.context("it is read-only, or open in another program");
    }
    placed?;
    // Not every system can sync a folder, and the file is whole either way.
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}

fn remove_old_drafts(folder: &Path, prefix: &str) {
    let is_draft = |name: &str| name.starts_with(prefix) && name.ends_with(DRAFT_SUFFIX);
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().to_str().is_some_and(is_draft) {
            let _ = fs::remove_file(entry.path());
        }
    }
}

fn draft_prefix(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    format!("twinsim-{:x}-", crc64_continue(0, name))
}

/// The one absolute path of a file, which need not exist yet.
pub(crate) fn real_path(path: &Path) -> io::Result<PathBuf> {
    path.canonicalize().or_else(|_| {
        let path = std::path::absolute(path)?;
        Ok(match (folder_of(&path).canonicalize(), path.file_name()) {
            (Ok(folder), Some(name)) => folder.join(name),
            _ => path,
        })
    })
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

/// Whether two paths lead to one file, which need not exist yet.
pub(crate) fn same_file(a: &Path, b: &Path) -> bool {
    matches!((real_path(a), real_path(b)), (Ok(a), Ok(b)) if a == b)
}

/// Refuses an output file that is the run database.
pub(crate) fn must_not_be(path: &Path, database: &Path) -> Result<()> {
    ensure!(
        !same_file(path, database),
        "{} is the run database, and writing there would destroy it; name another file",
        path.display()
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_draft_outlasts_the_next_try() {
        let folder = tempfile::tempdir().unwrap();
        let [path, other] = ["a.csv", "b.csv"].map(|name| folder.path().join(name));
        let left_by_kill = |path: &Path| path.with_file_name(draft_prefix(path) + "x.partial");
        for file in [&path, &left_by_kill(&path), &left_by_kill(&other)] {
            fs::write(file, "old").unwrap();
        }
        let files = || fs::read_dir(folder.path()).unwrap().count();

        assert!(replace(&path, |_| anyhow::bail!("no room")).is_err());
        assert_eq!((fs::read(&path).unwrap(), files()), (b"old".into(), 2));
        replace(&path, |file| Ok(file.write_all(b"new")?)).unwrap();
        assert_eq!((fs::read(&path).unwrap(), files()), (b"new".into(), 2));
        assert!(left_by_kill(&other).exists());
    }
}
