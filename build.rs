//! Lists twinsim's own sources, which the program carries so that a crate made by `twinsim new`
//! needs neither a registry that has twinsim nor this checkout.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

// What a package needs in order to build as a dependency, beside its manifest.
const ROOT_PARTS: &[&str] = &["src", "build.rs", "Cargo.lock", "LICENSE"];
const MEMBER_PARTS: &[&str] = &["src", "build.rs", "data", "fonts"];

/// For each file, its path in the workspace and its path on this disk.
type Files = Vec<(String, PathBuf)>;

fn main() -> Result<(), Box<dyn Error>> {
    let mut list = String::new();
    for (name, path) in sources(&PathBuf::from(env::var("CARGO_MANIFEST_DIR")?))? {
        writeln!(list, "({name:?}, include_bytes!({path:?})),")?;
    }
    let out = Path::new(&env::var("OUT_DIR")?).join("sources.rs");
    Ok(fs::write(out, format!("&[{list}]"))?)
}

/// The files of every crate in the workspace, or none if one of the crates cannot be found.
fn sources(root: &Path) -> io::Result<Files> {
    let mut files = Files::new();
    add_crate("", root, ROOT_PARTS, &mut files)?;
    for (package, folder) in own_crates(&fs::read_to_string(manifest(root))?) {
        // Cargo unpacks packaged crates side by side, and `cargo vendor` leaves out the version.
        let unpacked = format!("../{package}-{}", env!("CARGO_PKG_VERSION"));
        let places = [folder, &unpacked, &format!("../{package}")].map(|place| root.join(place));
        let Some(found) = places.iter().find(|place| manifest(place).exists()) else {
            println!("cargo::warning=cannot find the sources of {package}, so `new` will not work");
            return Ok(Files::new());
        };
        add_crate(&format!("{folder}/"), found, MEMBER_PARTS, &mut files)?;
    }
    files.sort();
    Ok(files)
}

/// The name and folder in each line such as `twinsim-engine = { path = "engine", … }`.
fn own_crates(manifest: &str) -> impl Iterator<Item = (&str, &str)> {
    let lines = manifest.lines().filter(|line| line.starts_with("twinsim-"));
    lines.filter_map(|line| {
        let (package, rest) = line.split_once(" = { path = \"")?;
        Some((package, rest.split('"').next()?))
    })
}

/// The manifest as we wrote it. Packaging rewrites it to take our crates from a registry.
fn manifest(folder: &Path) -> PathBuf {
    let original = folder.join("Cargo.toml.orig");
    if original.exists() {
        original
    } else {
        folder.join("Cargo.toml")
    }
}

fn add_crate(prefix: &str, folder: &Path, parts: &[&str], files: &mut Files) -> io::Result<()> {
    add(format!("{prefix}Cargo.toml"), manifest(folder), files)?;
    for part in parts {
        add(format!("{prefix}{part}"), folder.join(part), files)?;
    }
    Ok(())
}

fn add(name: String, path: PathBuf, files: &mut Files) -> io::Result<()> {
    if !path.exists() {
        return Ok(());
    }
    println!("cargo::rerun-if-changed={}", path.display());
    if path.is_file() {
        files.push((name, path));
        return Ok(());
    }
    for entry in fs::read_dir(path)? {
        let entry = entry?;
        let leaf = entry.file_name().to_string_lossy().into_owned();
        if !leaf.starts_with('.') {
            add(format!("{name}/{leaf}"), entry.path(), files)?;
        }
    }
    Ok(())
}
