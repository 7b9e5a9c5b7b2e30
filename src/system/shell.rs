//! Where the shells of Windows differ from the others: wildcards and quotes.

use std::borrow::Cow;
use std::path::{Component, Path, PathBuf};

use anyhow::{Context as _, Result, ensure};

/// The files that these arguments name. Windows leaves `*` and `?` to the program.
pub(crate) fn files(arguments: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for argument in arguments {
        match cfg!(windows) && has_wildcard(argument) {
            true => files.extend(matching(argument)?),
            false => files.push(argument.clone()),
        }
    }
    Ok(files)
}

/// The prefix `\\?\` is none.
fn has_wildcard(path: &Path) -> bool {
    path.components().any(
        |part| matches!(part, Component::Normal(name) if name.to_string_lossy().contains(['*', '?'])),
    )
}

/// In order of their names. As everywhere on Windows, brackets are plain and case does not count.
fn matching(pattern: &Path) -> Result<Vec<PathBuf>> {
    let options = glob::MatchOptions {
        case_sensitive: false,
        ..Default::default()
    };
    let pattern = pattern.to_string_lossy();
    let found = glob::glob_with(&pattern.replace('[', "[[]"), options)
        .with_context(|| format!("cannot look for {pattern}"))?
        .collect::<Result<Vec<_>, _>>()?;
    ensure!(!found.is_empty(), "no file matches {pattern}");
    Ok(found)
}

/// One argument, as a user can paste it into this system's shell.
pub(crate) fn quoted(word: &str) -> Cow<'_, str> {
    let plain = |c: char| c.is_alphanumeric() || "_-./=,:+".contains(c);
    if word.chars().all(|c| plain(c) || cfg!(windows) && c == '\\') {
        word.into()
    } else if cfg!(windows) {
        // Backslashes count double before a quote, and only there.
        let doubled = |part: &str| [part, &part[part.trim_end_matches('\\').len()..]].concat();
        let parts: Vec<_> = word.split('"').map(doubled).collect();
        format!("\"{}\"", parts.join("\"\"")).into()
    } else {
        format!("'{}'", word.replace('\'', r"'\''")).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wildcards_match_as_windows_users_expect() {
        let folder = tempfile::Builder::new().prefix("[a]").tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        for name in ["p2.sqlite", "p1.SQLITE", "p1.sqlite-wal", "p10.sqlite"] {
            std::fs::write(path(name), "").unwrap();
        }
        let found = matching(&path("p?.sqlite")).unwrap();
        assert_eq!(found, ["p1.SQLITE", "p2.sqlite"].map(path));
        assert_eq!(
            files(&[path("p*.sqlite")]).unwrap().len() > 1,
            cfg!(windows)
        );
        let none = matching(&path("*.ini")).unwrap_err().to_string();
        assert!(none.starts_with("no file matches"), "{none}");
    }

    #[test]
    fn words_are_quoted_for_this_system() {
        let expected = match cfg!(windows) {
            true => ["A.b=1", r"a\b", r#""it's ""a\b\\""#],
            false => ["A.b=1", r"'a\b'", r#"'it'\''s "a\b\'"#],
        };
        assert_eq!(["A.b=1", r"a\b", r#"it's "a\b\"#].map(quoted), expected);
    }
}
