//! Building and running the IDMM in `benches/ixa-idmm`.

use std::env::consts::EXE_SUFFIX;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::process::{self, Cost};
use crate::results::Results;
use crate::work::{HISTORY, HOST_EVENTS, Row, Work};

impl Row {
    /// The ixa peer is IDMM without microdata.
    pub(crate) fn suits_ixa(self) -> bool {
        matches!(self, Self::HundredThousand | Self::Million)
    }
}

pub(crate) struct Ixa(PathBuf);

impl Ixa {
    pub(crate) fn given_or_built(given: Option<&Path>) -> Result<Self> {
        if let Some(program) = given {
            return Ok(Self(program.to_owned()));
        }
        let manifest = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/ixa-idmm/Cargo.toml");
        ensure!(
            manifest.is_file(),
            "the ixa peer comes only with twinsim's repository; --no-ixa leaves it out"
        );
        let target = Path::new(env!("CARGO_TARGET_TMPDIR")).join("ixa-idmm");
        let status = Command::new(env!("CARGO"))
            .args(["build", "--release", "--locked", "--manifest-path"])
            .arg(manifest)
            .arg("--target-dir")
            .arg(&target)
            .status()
            .context("cannot run cargo")?;
        ensure!(
            status.success(),
            "cannot build the ixa peer; --no-ixa leaves it out"
        );
        Ok(Self(target.join(format!("release/ixa-idmm{EXE_SUFFIX}"))))
    }

    pub(crate) fn run(&self, work: &Work, folder: &Path) -> Result<Cost> {
        let mut command = Command::new(&self.0);
        command.args(["--number-of-hosts", &work.size.to_string()]);
        process::measure(&mut command, folder)
    }
}

pub(crate) fn results(folder: &Path) -> Result<Results> {
    let mut results = Results::default();
    for record in csv::Reader::from_path(folder.join(process::OUTPUT))?.deserialize() {
        let (table, time, item, value): (String, String, String, f64) =
            record.context("cannot read the ixa peer's tables")?;
        let known = [HISTORY, HOST_EVENTS].into_iter().find(|&t| t == table);
        let table = known.with_context(|| format!("the ixa peer printed a table {table}"))?;
        results.add(table, vec![time, item], 0, value);
    }
    Ok(results)
}
