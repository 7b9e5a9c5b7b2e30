//! The rule for the names that a model declares.

/// Names are compared without case, as SQL and scenario files compare them.
pub(crate) fn distinct<'a>(
    what: &str,
    names: impl Iterator<Item = &'a String>,
) -> Result<(), String> {
    let mut seen = std::collections::BTreeSet::new();
    for name in names {
        if !seen.insert(name.to_lowercase()) {
            return Err(format!("has two {what} named {name}; rename one"));
        }
    }
    Ok(())
}
