//! Timing whole processes.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;
use wait4::Wait4;

/// The file in which [`measure`] leaves what a process printed.
pub(crate) const OUTPUT: &str = "stdout.txt";
const ERRORS: &str = "stderr.txt";

/// What one process cost, from its start to its exit.
#[derive(Clone, Copy)]
pub(crate) struct Cost {
    pub(crate) seconds: f64,
    pub(crate) peak_bytes: u64,
}

/// An empty folder in the build directory, since the system's temporary one may be in memory.
pub(crate) fn scratch_folder() -> Result<TempDir> {
    let parent = env!("CARGO_TARGET_TMPDIR");
    let folder = fs::create_dir_all(parent).and_then(|()| tempfile::tempdir_in(parent));
    folder.with_context(|| format!("cannot make a folder in {parent}"))
}

/// Runs `command` in `folder`.
///
/// On Linux a child's peak memory is at least its parent's, so the benchmarks hold little.
pub(crate) fn measure(command: &mut Command, folder: &Path) -> Result<Cost> {
    command
        .current_dir(folder)
        .stdin(Stdio::null())
        .stdout(File::create(folder.join(OUTPUT))?)
        .stderr(File::create(folder.join(ERRORS))?);
    let start = Instant::now();
    let ended = command.spawn().and_then(Wait4::wait4);
    let seconds = start.elapsed().as_secs_f64();
    let ended = ended.with_context(|| format!("cannot run {command:?}"))?;
    ensure!(
        ended.status.success(),
        "{command:?} failed ({}):\n{}{}",
        ended.status,
        String::from_utf8_lossy(&fs::read(folder.join(OUTPUT))?),
        String::from_utf8_lossy(&fs::read(folder.join(ERRORS))?),
    );
    Ok(Cost {
        seconds,
        peak_bytes: ended.rusage.maxrss,
    })
}

/// Whether `cargo bench` started this program. `cargo test --all-targets` starts it too.
pub(crate) fn is_benchmarking() -> bool {
    std::env::args_os().any(|argument| argument == "--bench")
}
