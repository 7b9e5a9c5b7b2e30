//! Loading scenarios, whose tables may be in Parquet files.

use std::path::PathBuf;

use twinsim_engine::run::Model;
use twinsim_input::{Design, FindRun, InputError, Scenario};
use twinsim_reports::parquet;

/// See [`twinsim_input::load`].
pub(crate) fn load(
    files: &[PathBuf],
    settings: &[String],
    models: &[Model],
    find_run: &mut FindRun<'_>,
) -> Result<Vec<Design>, InputError> {
    twinsim_input::load(files, settings, models, parquet::to_csv, find_run)
}

/// See [`twinsim_input::load_all`].
pub(crate) fn load_all(
    files: &[PathBuf],
    settings: &[String],
    models: &[Model],
) -> Result<Vec<Scenario>, InputError> {
    twinsim_input::load_all(files, settings, models, parquet::to_csv)
}
