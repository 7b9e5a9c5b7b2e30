//! Building twinsim and the pension model, from the present tree or from a revision.

use std::env::consts::EXE_SUFFIX;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

use crate::process;

const REPOSITORY: &str = env!("CARGO_MANIFEST_DIR");
const SCRATCH: &str = env!("CARGO_TARGET_TMPDIR");
const MODEL_SOURCES: &str = "benches/releases/pension";
const EXAMPLE: &str = "pension";
/// A revision may have an `EXAMPLE` of its own, but both sides must run the same model.
const COPIED_EXAMPLE: &str = "present-pension";

#[derive(Clone, Copy)]
pub(crate) enum Program {
    Twinsim,
    Pension,
}

/// Both programs, built in release mode.
pub(crate) struct Build {
    target: PathBuf,
    example: &'static str,
}

impl Build {
    pub(crate) fn of_present_tree() -> Result<Self> {
        let target = Path::new(SCRATCH).parent();
        let target = target.context("cannot find the build directory")?;
        Self::of(Path::new(REPOSITORY), target.to_owned(), EXAMPLE)
    }

    pub(crate) fn of_revision(revision: &str) -> Result<Self> {
        let commit = commit_of(revision)?;
        // Cargo goes by the files' dates, and so could take one commit's build for another's.
        let folder = Path::new(SCRATCH).join("releases").join(&commit);
        let sources = folder.join("sources");
        export(&commit, &sources)?;
        copy_model(&sources.join("examples").join(COPIED_EXAMPLE))?;
        Self::of(&sources, folder.join("target"), COPIED_EXAMPLE)
    }

    fn of(sources: &Path, target: PathBuf, example: &'static str) -> Result<Self> {
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["build", "--release", "--locked"]);
        cargo.args(["--bin", "twinsim", "--example", example]);
        cargo.arg("--target-dir").arg(&target);
        output_of(cargo.current_dir(sources))?;
        Ok(Self { target, example })
    }

    pub(crate) fn path_of(&self, program: Program) -> PathBuf {
        self.target.join(match program {
            Program::Twinsim => format!("release/twinsim{EXE_SUFFIX}"),
            Program::Pension => format!("release/examples/{}{EXE_SUFFIX}", self.example),
        })
    }
}

fn commit_of(revision: &str) -> Result<String> {
    let name = format!("{revision}^{{commit}}");
    let commit = output_of(git().args(["rev-parse", "--verify", "--quiet", &name]));
    commit.with_context(|| format!("cannot find the revision {revision} in {REPOSITORY}"))
}

/// The files get the commit's date, so exporting them again makes cargo build nothing again.
fn export(commit: &str, folder: &Path) -> Result<()> {
    if folder.exists() {
        fs::remove_dir_all(folder)?;
    }
    fs::create_dir_all(folder)?;
    let scratch = process::scratch_folder()?;
    let archive = scratch.path().join("sources.tar");
    output_of(git().args(["archive", commit, "--output"]).arg(&archive))?;
    let mut tar = Command::new("tar");
    output_of(tar.arg("-xf").arg(&archive).current_dir(folder))?;
    Ok(())
}

fn copy_model(folder: &Path) -> Result<()> {
    fs::create_dir_all(folder)?;
    for file in fs::read_dir(Path::new(REPOSITORY).join(MODEL_SOURCES))? {
        let file = file?;
        fs::copy(file.path(), folder.join(file.file_name()))?;
    }
    Ok(())
}

fn git() -> Command {
    let mut git = Command::new("git");
    git.current_dir(REPOSITORY);
    git
}

/// What a command prints as its result. Its progress and errors go straight to the user.
fn output_of(command: &mut Command) -> Result<String> {
    let output = command.stderr(Stdio::inherit()).output();
    let output = output.with_context(|| format!("cannot run {command:?}"))?;
    ensure!(output.status.success(), "{command:?} failed");
    Ok(String::from_utf8(output.stdout)?.trim().to_owned())
}
