//! Keeping users' text as text in terminals, file names and headers.

use std::borrow::Cow;

/// Text that cannot steer a terminal. Line breaks and tabs stay.
///
/// ```
/// assert_eq!(twinsim_store::names::harmless("a\u{1b}[2J\r\n"), "a\u{fffd}[2J\u{fffd}\n");
/// ```
pub fn harmless(text: &str) -> Cow<'_, str> {
    let steers = |c: char| c.is_control() && !matches!(c, '\n' | '\t');
    match text.contains(steers) {
        true => text.replace(steers, "\u{fffd}").into(),
        false => text.into(),
    }
}

/// Text as one part of a file name, which names no other folder on any system.
///
/// Different texts may give the same result.
///
/// ```
/// assert_eq!(twinsim_store::names::file_name("../a b"), "_._a_b");
/// ```
pub fn file_name(text: &str) -> String {
    const MOST_BYTES: usize = 100;
    let mut name = String::new();
    for character in text.chars() {
        if name.len() + character.len_utf8() > MOST_BYTES {
            break;
        }
        let inner_mark = matches!(character, '.' | '-') && !name.is_empty();
        let kept = character.is_alphanumeric() || inner_mark;
        name.push(if kept { character } else { '_' });
    }
    if name.is_empty() || name.ends_with('.') {
        name.push('_');
    }
    name
}

/// Names ascending members: `member 3`, or `members 0-7, 9, 12-15`.
pub fn member_ranges(members: &[u32]) -> String {
    let ranges = twinsim_display::ranges(members.iter().map(|&member| member.into()));
    let plural = if members.len() == 1 { "" } else { "s" };
    format!("member{plural} {ranges}")
}

/// Hands out names that differ in more than letter case, as SQL needs of columns and views.
#[derive(Debug, Default)]
pub struct DistinctNames(Vec<String>);

impl DistinctNames {
    /// Names other than those `taken`.
    pub fn besides(taken: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self(taken.into_iter().map(Into::into).collect())
    }

    /// `wanted` if it is free, or else the first free one of `wanted_2`, `wanted_3` and so on.
    pub fn claim(&mut self, wanted: &str) -> String {
        let (mut name, mut number) = (wanted.to_owned(), 1);
        while self.0.iter().any(|taken| taken.eq_ignore_ascii_case(&name)) {
            number += 1;
            name = format!("{wanted}_{number}");
        }
        self.0.push(name.clone());
        name
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn file_names_stay_in_their_folder() {
        assert_eq!(file_name("a/b\\c:'\"<>"), "a_b_c_____");
        assert_eq!(file_name(".."), "_._");
        assert_eq!(file_name("-rf"), "_rf");
        assert_eq!(file_name(""), "_");
        assert_eq!(file_name("Québec-0.5"), "Québec-0.5");
        assert_eq!(file_name(&"é".repeat(200)).len(), 100);
    }

    #[test]
    fn members_read_as_ranges() {
        assert_eq!(member_ranges(&[0, 1, 2, 4, 6, 7]), "members 0-2, 4, 6-7");
        assert_eq!(member_ranges(&[3]), "member 3");
    }

    #[test]
    fn names_differ_in_more_than_case() {
        let mut names = DistinctNames::besides(["member"]);
        let claimed = ["Member", "member", "age"].map(|name| names.claim(name));
        assert_eq!(claimed, ["Member_2", "member_3", "age"]);
    }
}
