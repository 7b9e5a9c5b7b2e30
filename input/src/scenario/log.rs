//! The `[OpenM]` keys about log files.

use std::path::{Path, PathBuf};

use super::LogSettings;
use super::settings::Settings;
use crate::text::InputError;

pub(super) fn read(settings: &Settings, model: &str) -> Result<LogSettings, InputError> {
    let switch = |key, default| settings.switch("OpenM", key, default);
    let named = settings.filled("OpenM", "LogFilePath");
    let path = named.map_or_else(|| format!("{model}.log"), |entry| entry.value.clone());

    let with_process = switch("LogUsePidStamp", false)?;
    let stamped = switch("LogToStampedFile", false)?;
    let with_time = switch("LogUseTimeStamp", false)? || stamped && !with_process;
    let time = with_time.then(|| {
        jiff::Timestamp::now()
            .strftime("%Y_%m_%d_%H_%M_%S_%3f")
            .to_string()
    });
    let process = with_process.then(|| std::process::id().to_string());
    let stamps: Vec<_> = time.into_iter().chain(process).collect();

    let mut files = Vec::new();
    if switch("LogToFile", false)? || named.is_some() && stamps.is_empty() {
        files.push(PathBuf::from(&path));
    }
    if !stamps.is_empty() {
        files.push(with_stamp(path.as_ref(), &stamps.join(".")));
    }
    Ok(LogSettings {
        to_console: switch("LogToConsole", true)?,
        files,
        timestamps: !switch("LogNoMsgTime", false)?,
    })
}

fn with_stamp(path: &Path, stamp: &str) -> PathBuf {
    match path.extension() {
        Some(extension) => path.with_extension(format!("{stamp}.{}", extension.display())),
        None => path.with_extension(stamp),
    }
}
