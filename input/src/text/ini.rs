//! The syntax of OpenM++'s ini files.

use std::iter::Peekable;

use super::{InputError, Notes, Place, quoted};

/// The memory that a line may take as an entry, and in the index of entries.
const BYTES_FOR_LINE: usize = 1_000;

/// One `key = value`, spelt as the user spelt it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Entry {
    pub(crate) section: String,
    pub(crate) key: String,
    pub(crate) value: String,
    /// The value with any quotes around it.
    pub(crate) written: String,
    pub(crate) place: Place,
}

impl Entry {
    /// The line that a field of a form stands for.
    pub(crate) fn typed(section: &str, key: &str, value: &str) -> Self {
        Self {
            section: section.into(),
            key: key.into(),
            value: value.into(),
            written: value.into(),
            place: Place::Form,
        }
    }
}

/// The entries of a file in order, repeated keys included.
pub(crate) fn parse(text: &str, file: &Place, notes: &mut Notes) -> Result<Vec<Entry>, InputError> {
    file.must_fit(text.lines().count() * BYTES_FOR_LINE)?;
    let lines = text.lines().zip(1..);
    let mut lines = lines
        .map(|(text, number)| Line::new(text, file.at_line(number)))
        .peekable();
    let mut section = None;
    let mut titles = Vec::new();
    let mut entries = Vec::new();
    while let Some(line) = lines.next() {
        let Line { text, place, .. } = &line;
        if text.is_empty() {
            continue;
        }
        if text.starts_with('[') {
            section = Some(section_name(text).ok_or_else(|| {
                place.error(format_args!(
                    "{} is not a section header; write one as [Name] on a line of its own",
                    quoted(text)
                ))
            })?);
            continue;
        }
        match (section, split_entry(text)) {
            (None, None) => titles.push(line),
            (None, Some((key, _))) => {
                return Err(place.error(format_args!(
                    "{} comes before any section; put it under a header such as [Parameter]",
                    quoted(key)
                )));
            }
            (_, None | Some(("", _))) => {
                let cause = format_args!("{} is not of the form key = value", quoted(text));
                return Err(place.error(format_args!(
                    "{cause}; to make it a comment, start it with ;"
                )));
            }
            (Some(section), Some((key, value))) => {
                line.remark_on_comment(notes);
                let written = continued(value, &mut lines, notes);
                entries.push(Entry {
                    section: section.into(),
                    key: key.into(),
                    value: unquote(&written).into(),
                    written,
                    place: place.clone(),
                });
            }
        }
    }
    if let Some(Line { text, place, .. }) = titles.first() {
        if section.is_none() {
            return Err(place.error("this is not an ini file: it has no [Section] header"));
        }
        let title = quoted(text);
        notes.add(
            place,
            format_args!("skipped the text above the first section, from {title}"),
        );
    }
    Ok(entries)
}

/// A line without its comment and padding.
struct Line<'a> {
    text: &'a str,
    /// A comment that touches the text, and so may have been meant as part of it.
    touching_comment: Option<&'a str>,
    place: Place,
}

impl<'a> Line<'a> {
    fn new(whole: &'a str, place: Place) -> Self {
        let (text, comment) =
            whole.split_at(find_unquoted(whole, &[';', '#']).unwrap_or(whole.len()));
        let remark = comment.get(1..).unwrap_or_default();
        let touches = !text.ends_with(char::is_whitespace)
            && (remark.starts_with(char::is_alphanumeric)
                || remark
                    .trim_start()
                    .starts_with(|c: char| c.is_ascii_digit()));
        // A spreadsheet pads lines with commas, and quotes a whole line that holds one.
        let text = text.trim_end_matches(|c: char| c == ',' || c.is_whitespace());
        let text = text.trim_start();
        let wrapped = find_unquoted(text, &['=']).is_none() && text.contains('=');
        Self {
            text: if wrapped { unquote(text) } else { text },
            touching_comment: touches.then_some(comment),
            place,
        }
    }

    fn remark_on_comment(&self, notes: &mut Notes) {
        if let Some(comment) = self.touching_comment {
            let comment = quoted(comment);
            let remark =
                format_args!("{comment} is a comment; to keep it, put the value in quotes");
            notes.add(&self.place, remark);
        } else if let Some(at) = unclosed_quote(self.text)
            && self.text[at..].contains([';', '#'])
            && !self.text.ends_with('\\')
        {
            let remark = "a quote is not closed, so what looks like a comment is part of the value";
            notes.add(&self.place, remark);
        }
    }
}

/// Joins the lines that a final `\` asks for. An empty line, a comment or a header ends the value.
fn continued<'a>(
    first: &str,
    lines: &mut Peekable<impl Iterator<Item = Line<'a>>>,
    notes: &mut Notes,
) -> String {
    let keeps_blanks = first.starts_with(QUOTES);
    let mut value = String::new();
    let mut piece = first;
    while let Some(start) = piece.strip_suffix('\\') {
        value += if keeps_blanks {
            start
        } else {
            start.trim_end()
        };
        let is_header =
            |text| section_name(text).is_some_and(|s| s.starts_with(char::is_alphabetic));
        let Some(line) = lines.next_if(|line| !line.text.is_empty() && !is_header(line.text))
        else {
            return value.trim_end().into();
        };
        if !keeps_blanks && split_entry(line.text).is_some() {
            let remark = "this line is part of the value above, which ends in \\; \
                          if that is a path, put it in quotes";
            notes.add(&line.place, remark);
        }
        piece = line.text;
    }
    value + piece
}

fn section_name(line: &str) -> Option<&str> {
    let name = line.strip_prefix('[')?.strip_suffix(']')?.trim();
    (!name.is_empty()).then_some(name)
}

fn split_entry(line: &str) -> Option<(&str, &str)> {
    let at = find_unquoted(line, &['='])?;
    Some((unquote(line[..at].trim()), line[at + 1..].trim()))
}

const QUOTES: [char; 2] = ['"', '\''];

/// Each letter with its offset, and the offset of the quote that is open after it.
fn with_quoting(line: &str) -> impl Iterator<Item = (usize, char, Option<usize>)> {
    line.char_indices().scan(None, |open, (at, letter)| {
        match *open {
            Some((_, quote)) if letter == quote => *open = None,
            None if QUOTES.contains(&letter) => *open = Some((at, letter)),
            _ => {}
        }
        Some((at, letter, open.map(|(at, _)| at)))
    })
}

fn find_unquoted(line: &str, wanted: &[char]) -> Option<usize> {
    with_quoting(line)
        .find(|(_, letter, open)| open.is_none() && wanted.contains(letter))
        .map(|(at, ..)| at)
}

fn unclosed_quote(line: &str) -> Option<usize> {
    with_quoting(line).last()?.2
}

/// Removes one outer pair of quotes.
pub(crate) fn unquote(text: &str) -> &str {
    let inner = |quote| text.strip_prefix(quote)?.strip_suffix(quote);
    QUOTES.into_iter().find_map(inner).unwrap_or(text)
}

/// The items between the commas of a value as written. Quotes or an interval keep a comma inside one.
pub(crate) fn quoted_items(written: &str) -> Vec<&str> {
    let (mut items, mut rest) = (Vec::new(), written.trim());
    while let Some(first) = rest.chars().next() {
        let closed_at = match first {
            '"' | '\'' => rest[1..].find(first).map(|at| at + 1),
            '[' | '(' => rest.find([']', ')']),
            _ => None,
        };
        let from = closed_at.unwrap_or(0);
        let end = rest[from..].find(',').map_or(rest.len(), |at| from + at);
        items.extend((end > 0).then(|| unquote(rest[..end].trim_end())));
        rest = rest.get(end + 1..).unwrap_or_default().trim_start();
    }
    items
}

/// Users' text as a key or a value that reads back as that text.
pub(crate) fn as_written(text: &str) -> String {
    const LONGEST: usize = 200;
    let text = String::from_iter(text.chars().take(LONGEST)).replace(char::is_control, " ");
    let is_plain = !text.is_empty() && !text.contains([';', '#', '=', ',', '\\', '"', '\'']);
    match QUOTES.into_iter().find(|&quote| !text.contains(quote)) {
        Some(quote) if !is_plain => format!("{quote}{text}{quote}"),
        _ => text,
    }
}

/// Lines for a user to add to a scenario, each on a new line, to end a message.
pub(crate) fn lines_to_add(
    section: &str,
    entries: impl IntoIterator<Item = (String, String)>,
) -> String {
    let lines = entries.into_iter();
    let lines = lines.map(|(key, value)| format!("\n  {key} = {value}"));
    format!("\n  [{section}]{}", String::from_iter(lines))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The entries as `line:Section.key=value`, then the notes; or the error.
    fn read(text: &str) -> Vec<String> {
        let mut notes = Notes::default();
        match parse(text, &Place::file("f".as_ref()), &mut notes) {
            Ok(entries) => {
                let show = |e: &Entry| format!("{} {}.{}={}", e.place, e.section, e.key, e.value);
                entries.iter().map(show).chain(notes.into_lines()).collect()
            }
            Err(error) => vec![error.to_string()],
        }
    }

    #[test]
    fn quotes_protect_comments_and_equals_signs() {
        let text =
            "[ A ] ; x\n a = \"1;2\" # y\n'b=c' = say \"#\" = 2\nd =\ne = \"C:\\x\\\"\nf = ' g '";
        let expected = [
            "f:2 A.a=1;2",
            "f:3 A.b=c=say \"#\" = 2",
            "f:4 A.d=",
            "f:5 A.e=C:\\x\\",
            "f:6 A.f= g ",
        ];
        assert_eq!(read(text), expected);
    }

    #[test]
    fn quotes_and_intervals_keep_a_comma_inside_an_item() {
        assert_eq!(
            quoted_items("F, \"Korea, Rep.\",Côte d'Ivoire , [0,5),,''"),
            ["F", "Korea, Rep.", "Côte d'Ivoire", "[0,5)", ""]
        );
    }

    #[test]
    fn a_continuation_keeps_blanks_only_inside_quotes() {
        assert_eq!(read("[A]\na = x, \\ ; c\n   y,\\\nz"), ["f:2 A.a=x,y,z"]);
        assert_eq!(read("[A]\na = \"x \\\n   y\""), ["f:2 A.a=x y"]);
        assert_eq!(read("[A]\na = \\\n[4,7]"), ["f:2 A.a=[4,7]"]);
    }

    #[test]
    fn a_dangling_continuation_keeps_its_key_and_the_next() {
        for gap in ["", "   ", "; comment", "# comment", "[A]"] {
            let text = format!("[A]\na = 1 \\\n{gap}\nb = 2 \\");
            assert_eq!(read(&text), ["f:2 A.a=1", "f:4 A.b=2"], "{gap:?}");
        }
    }

    #[test]
    fn a_spreadsheet_may_have_padded_and_quoted_the_lines() {
        let read = read("My study,,\n[A],,\n,,\na = 1,,\n\"b = x, y\",,");
        assert_eq!(read[..2], ["f:4 A.a=1", "f:5 A.b=x, y"]);
        assert!(read[2].starts_with("f:1: skipped"));
    }

    #[test]
    fn surprising_readings_get_a_note() {
        for (text, entry, note) in [
            (
                "a = it's ; x",
                "f:2 A.a=it's ; x",
                "f:2: a quote is not closed",
            ),
            ("a = run#2", "f:2 A.a=run", "f:2: '#2' is a comment"),
            (
                "a = C:\\x\\\nb = 1",
                "f:2 A.a=C:\\xb = 1",
                "f:3: this line is part",
            ),
        ] {
            let read = read(&format!("[A]\n{text}"));
            assert_eq!(read[0], entry);
            assert!(read[1].starts_with(note), "{read:?}");
        }
    }

    #[test]
    fn bad_lines_are_refused_where_they_stand() {
        for (text, error) in [
            ("a = 1", "f:1: 'a' comes before any section"),
            ("[A]\n[B\na = 1", "f:2: '[B' is not a section header"),
            ("[]", "f:1: '[]' is not a section header"),
            ("[A]\na 1", "f:2: 'a 1' is not of the form"),
            ("[A]\n= 1", "f:2: '= 1' is not of the form"),
            ("id,age\n1,2", "f:1: this is not an ini file"),
        ] {
            assert!(read(text)[0].starts_with(error), "{:?}", read(text));
        }
    }
}
