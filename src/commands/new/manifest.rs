//! The Cargo manifests of a new crate.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

const LONGEST_NAME: usize = 48;

/// Folders that Cargo puts beside a program, and crates that come with Rust.
const RESERVED: &[&str] = &[
    "alloc",
    "build",
    "core",
    "deps",
    "examples",
    "incremental",
    "proc-macro",
    "std",
    "test",
];

/// A name for the crate in `folder` that Cargo takes, and that no package in the lock file has.
pub(super) fn package_name(folder: &str, lock: &str) -> String {
    let plain: String = folder.nfkd().filter(|&c| !is_combining_mark(c)).collect();
    let words = plain.split(|c: char| !c.is_ascii_alphanumeric());
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    let mut name = words.join("-").to_ascii_lowercase();
    name.truncate(LONGEST_NAME);
    let name = name.trim_end_matches('-');
    let in_lock = lock
        .replace('_', "-")
        .contains(&format!("name = \"{name}\""));
    if name.is_empty() {
        "model".into()
    } else if in_lock || RESERVED.contains(&name) || name.starts_with(|c: char| c.is_numeric()) {
        format!("model-{name}")
    } else {
        name.into()
    }
}

/// A manifest without its profiles, which Cargo ignores in a dependency, and without the targets
/// whose files are not carried. It reads only our own files.
pub(super) fn for_dependency(manifest: &str) -> String {
    let unwanted = ["[profile.", "[[bench]]", "[[example]]", "[[test]]"];
    let (mut kept, mut pending, mut keeping) = (String::new(), String::new(), false);
    for line in manifest.lines() {
        pending.extend([line, "\n"]);
        if line.starts_with('[') {
            keeping = !unwanted.iter().any(|start| line.starts_with(start));
        }
        if !line.is_empty() && !line.starts_with('#') {
            if keeping {
                kept += &pending;
            }
            pending.clear();
        }
    }
    kept.trim_start().into()
}

#[cfg(test)]
mod tests {
    use super::package_name;

    #[test]
    fn any_folder_gives_a_name_that_cargo_takes() {
        let lock = "[[package]]\nname = \"serde_json\"\n";
        for (folder, name) in [
            ("flu", "flu"),
            ("My Model (v2).old", "my-model-v2-old"),
            ("Santé", "sante"),
            ("2030", "model-2030"),
            ("人口", "model"),
            ("", "model"),
            ("\"]\n[x", "x"),
            ("build", "model-build"),
            ("serde_json", "model-serde-json"),
            (&"a ".repeat(100), &["a"; 24].join("-")),
        ] {
            assert_eq!(package_name(folder, lock), name);
        }
    }
}
