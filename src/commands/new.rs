//! `new`: start a modeller's own crate.

mod manifest;

use std::borrow::Cow;
use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, bail};

use crate::context::Context;

/// twinsim's own files by their paths in its workspace, as the build script lists them.
static SOURCES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/sources.rs"));

/// Where the files of every new crate lie among them, beside a folder for each starting model.
const TEMPLATE: &str = "src/commands/new/template/";

/// Where they go in the new crate.
const LIBRARY: &str = ".twinsim";

/// Files by their paths in the new crate.
type Files = Vec<(String, Cow<'static, [u8]>)>;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A folder that is empty or not there yet; the crate takes its name
    dir: PathBuf,
    /// The model to start from
    #[arg(long, value_enum, default_value_t = Template::Sir)]
    template: Template,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Template {
    /// Time-based: an epidemic on a network of contacts
    Sir,
    /// Case-based: illness and death in a birth cohort
    Cohort,
}

impl Template {
    fn folder(self) -> &'static str {
        match self {
            Self::Sir => "sir/",
            Self::Cohort => "cohort/",
        }
    }
}

pub(crate) fn execute(args: Args, context: &Context) -> Result<()> {
    let (dir, shown) = (&args.dir, args.dir.display());
    let Some(lock) = source("Cargo.lock") else {
        bail!(
            "this program was built without twinsim's sources, which a new crate needs; \
             install it with `cargo install --git`, or from a checkout"
        );
    };
    let cannot = || format!("cannot make a crate in {shown}");
    match fs::read_dir(dir).map(|mut entries| entries.next()) {
        Ok(None) => {}
        Ok(Some(_)) => bail!("{shown} is not empty; name a new folder or an empty one"),
        Err(error) if error.kind() == ErrorKind::NotFound => {
            fs::create_dir_all(dir).with_context(cannot)?;
        }
        Err(error) => return Err(error).with_context(cannot),
    }
    let real = dir.canonicalize().with_context(cannot)?;
    let folder = real.file_name().unwrap_or_default().to_string_lossy();
    let name = manifest::package_name(&folder, lock);

    let mut files = template(&name, args.template);
    files.push(("Cargo.lock".into(), lock.as_bytes().into()));
    files.extend(library());
    write_all(&real, &files).with_context(cannot)?;
    writeln!(
        context.stdout(),
        "Made the crate {name} in {shown}, with its model in src/model.rs. In that folder, try:\n\n  \
         cargo run -- run scenarios/base.ini scenarios/variant.ini\n  \
         cargo run -- compare Base Variant\n\n\
         The first build takes some minutes, and later ones seconds."
    )?;
    Ok(())
}

fn source(path: &str) -> Option<&'static str> {
    let (_, bytes) = SOURCES.iter().find(|(name, _)| *name == path)?;
    str::from_utf8(bytes).ok()
}

fn template(name: &str, model: Template) -> Files {
    let files = SOURCES.iter().filter_map(|(path, bytes)| {
        let path = path.strip_prefix(TEMPLATE)?;
        let path = match path {
            // Under their own names, these two would change what git and `cargo package` keep.
            "Cargo.toml.in" => "Cargo.toml",
            "gitignore" => ".gitignore",
            _ if path.contains('/') => path.strip_prefix(model.folder())?,
            _ => path,
        };
        let text = String::from_utf8_lossy(bytes).replace("{name}", name);
        Some((path.to_owned(), text.into_bytes().into()))
    });
    files.collect()
}

fn library() -> impl Iterator<Item = (String, Cow<'static, [u8]>)> {
    SOURCES.iter().map(|&(path, bytes)| {
        let contents = if path.ends_with("Cargo.toml") {
            let text = manifest::for_dependency(&String::from_utf8_lossy(bytes));
            text.into_bytes().into()
        } else {
            bytes.into()
        };
        (format!("{LIBRARY}/{path}"), contents)
    })
}

/// Writes to a draft folder first, so that a full disk leaves `dir` empty for another try.
fn write_all(dir: &Path, files: &Files) -> io::Result<()> {
    let draft = tempfile::tempdir_in(dir)?;
    for (path, contents) in files {
        let path = draft.path().join(path);
        fs::create_dir_all(path.parent().unwrap_or(dir))?;
        fs::write(path, contents)?;
    }
    for entry in fs::read_dir(&draft)?.collect::<io::Result<Vec<_>>>()? {
        fs::rename(entry.path(), dir.join(entry.file_name()))?;
    }
    Ok(())
}

#[cfg(test)]
#[path = "new/template/cohort/src/model.rs"]
mod cohort;
#[cfg(test)]
#[path = "new/template/sir/src/model.rs"]
mod sir;

#[cfg(test)]
mod tests {
    use twinsim_engine::run::Model;

    use super::{TEMPLATE, Template, cohort, sir};
    use crate::scenario;

    #[test]
    fn the_scenarios_of_each_template_fit_its_model() {
        let root = env!("CARGO_MANIFEST_DIR");
        for (template, model, recorded) in [
            (Template::Sir, Model::of::<sir::Sir>(), "health"),
            (Template::Cohort, Model::of::<cohort::Cohort>(), "ill"),
        ] {
            let folder = format!("{root}/{TEMPLATE}{}scenarios", template.folder());
            let files = ["base", "variant"].map(|name| format!("{folder}/{name}.ini").into());
            let loaded = scenario::load_all(&files, &[], &[model.unwrap()]).unwrap();
            let [base, variant] = &loaded[..] else {
                panic!("there are {} scenarios", loaded.len());
            };
            assert_eq!([&base.name, &variant.name], ["Base", "Variant"]);
            assert_ne!(base.plan.parameters, variant.plan.parameters);
            assert_eq!(base.plan.microdata["Person"][1], recorded);
        }
    }
}
