//! Writing files without harming those that exist.

use std::fs::{self, File};
use std::path::Path;

use anyhow::{Context as _, Result, ensure};

/// Gives `path` all that `write` writes, or leaves it as it was.
pub(crate) fn write_whole(path: &Path, write: impl FnOnce(&mut File) -> Result<()>) -> Result<()> {
    let attempt = || {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|found| !found.is_file()) {
            // A pipe or a device cannot be replaced.
            return write(&mut File::create(path)?);
        }
        let real = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        let mut draft = tempfile::Builder::new()
            .prefix("twinsim-")
            .suffix(".partial")
            .make_in(real.parent().unwrap_or(&real), |name| {
                File::create_new(name)
            })?;
        write(draft.as_file_mut())?;
        if let Some(existing) = existing {
            draft.as_file().set_permissions(existing.permissions())?;
        }
        draft.persist(&real).map_err(|failure| failure.error)?;
        Ok(())
    };
    attempt().with_context(|| format!("cannot write {}", path.display()))
}

/// Whether two paths lead to one file, which need not exist yet.
pub(crate) fn same_file(a: &Path, b: &Path) -> bool {
    let real = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path));
    matches!((real(a), real(b)), (Ok(a), Ok(b)) if a == b)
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
