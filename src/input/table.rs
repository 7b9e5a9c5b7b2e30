//! A CSV or TSV file with a header, which may stand below a title.

use super::number::DecimalMark;
use super::rows::{Row, Rows};
use super::{InputError, Notes, Place, listed, names, quoted};

const SEPARATORS: [char; 3] = [',', ';', '\t'];
/// How far down a header is looked for.
const MOST_TITLE_LINES: usize = 100;

/// Rows under a header.
pub(crate) struct Table<'a> {
    header: Row<'a>,
    body: Rows<'a>,
}

impl<'a> Table<'a> {
    /// Takes as the header and separator those that show the most of the `expected` column names.
    pub(crate) fn find(
        text: &'a str,
        expected: &[&str],
        file: &'a Place,
        notes: &mut Notes,
    ) -> Result<Self, InputError> {
        let mut best = None;
        let (mut best_score, mut offset, mut first_text) = (0, 0, None);
        for (line, number) in text.split_inclusive('\n').zip(1..=MOST_TITLE_LINES) {
            offset += line.len();
            if line.contains(char::is_alphanumeric) {
                first_text.get_or_insert((number, line.trim()));
            }
            for separator in SEPARATORS {
                let mut rows = Rows::new(line, separator, file).starting_at(number);
                let Some(Ok(header)) = rows.next() else {
                    continue;
                };
                let shows = |name: &&&str| header.cells.iter().any(|cell| is_heading(cell, name));
                let score = expected.iter().filter(shows).count();
                if score > best_score {
                    let body = Rows::new(&text[offset..], separator, file).starting_at(number + 1);
                    (best, best_score) = (Some(Self { header, body }), score);
                }
            }
        }
        let needed = format_args!("a header with the columns {}", listed(expected));
        let Some((first_line, title)) = first_text else {
            return Err(file.error(format_args!("the file is empty; it needs {needed}")));
        };
        let (first, title) = (file.at_line(first_line), quoted(title));
        let table =
            best.ok_or_else(|| first.error(format_args!("expected {needed}, but found {title}")))?;
        if first_line < table.header.line {
            notes.add(
                &first,
                format_args!("skipped the text above the header, from {title}"),
            );
        }
        Ok(table)
    }

    pub(crate) fn header_place(&self) -> Place {
        self.body.file.at_line(self.header.line)
    }

    /// The column with this name.
    pub(crate) fn column(&self, name: &str) -> Result<Option<usize>, InputError> {
        let mut found = self.headings().filter(|(_, text)| is_heading(text, name));
        match (found.next(), found.next()) {
            (_, Some(_)) => {
                let cause =
                    format_args!("the header names {name} twice; remove one of the columns");
                Err(self.header_place().error(cause))
            }
            (first, None) => Ok(first.map(|(column, _)| column)),
        }
    }

    pub(crate) fn missing_column(&self, name: &str) -> InputError {
        let found = listed(self.headings().map(|(_, text)| quoted(text)));
        let cause = format_args!("the header has no column {name}, only {found}");
        self.header_place().error(cause)
    }

    /// The columns that have a name, with that name.
    pub(crate) fn headings(&self) -> impl Iterator<Item = (usize, &str)> {
        let cells = self.header.cells.iter().map(|cell| &**cell).enumerate();
        cells.filter(|(_, text)| !text.is_empty())
    }

    /// Says which named columns are not among `used`.
    pub(crate) fn remark_on_unused(&self, used: &[usize], notes: &mut Notes) {
        let unused = self.headings().filter(|(column, _)| !used.contains(column));
        let unused = listed(unused.map(|(_, text)| quoted(text)));
        if !unused.is_empty() {
            let remark = format_args!("ignored the columns that the model lacks: {unused}");
            notes.add(&self.header_place(), remark);
        }
    }

    pub(crate) fn decimal_mark(&self) -> DecimalMark {
        self.body.decimal_mark()
    }

    /// The rows below the header, none of them wider than it.
    pub(crate) fn rows(&self) -> impl Iterator<Item = Result<Row<'a>, InputError>> {
        let width = self.header.cells.len();
        let (separator, file) = (self.body.separator, self.body.file);
        self.body.clone().map(move |row| {
            let mut row = row?;
            if row.cells.len() <= width {
                return Ok(row);
            }
            let tail = row.cells[width - 1..].join(&separator.to_string());
            // One column needs no separator, so a spreadsheet leaves a decimal comma unquoted.
            if width == 1 {
                row.cells = vec![tail.into()];
                return Ok(row);
            }
            Err(file.at_line(row.line).error(format_args!(
                "this row has {} cells, but the header has {width}; a {separator:?} inside a \
                 number or label is ambiguous without quotes, and the row ends in {}",
                row.cells.len(),
                quoted(&tail)
            )))
        })
    }
}

fn is_heading(cell: &str, name: &str) -> bool {
    // Four bytes a letter at most, so that a long cell costs nothing.
    cell.len() <= 4 * name.len() && names::same(&cell.replace(' ', "_"), name)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The rows as `line:cell|cell`, or errors, under a header of `a` and `b`.
    fn rows(text: &str) -> Vec<String> {
        let file = Place::file("f".as_ref());
        let show = |row: Row| format!("{}:{}", row.line, row.cells.join("|"));
        match Table::find(text, &["a", "b"], &file, &mut Notes::default()) {
            Ok(table) => table
                .rows()
                .map(|row| row.map_or_else(|e| e.to_string(), show))
                .collect(),
            Err(error) => vec![error.to_string()],
        }
    }

    #[test]
    fn quotes_may_follow_padding_and_span_lines() {
        let text = "a,  b\nx,  \"[1,3)\" \n\"say \"\"hi\"\"\",\"two\nlines\"\n\n,,,\n,last,,";
        assert_eq!(
            rows(text),
            ["2:x|[1,3)", "3:say \"hi\"|two\nlines", "7:|last"]
        );
    }

    #[test]
    fn an_interval_needs_no_quotes() {
        assert_eq!(rows("a,b\n[1,3) ,2\n(1,2"), ["2:[1,3)|2", "3:(1|2"]);
    }

    #[test]
    fn the_header_decides_the_separator() {
        assert_eq!(rows("Rates, \"a\nsep=;\nB ; A\n0,5;1"), ["4:0,5|1"]);
        assert_eq!(rows("a\tb\t\n\t1,5"), ["2:|1,5"]);
        assert_eq!(rows("a\n0,5"), ["2:0,5"]);
    }

    #[test]
    fn broken_rows_are_refused_with_their_line() {
        for (text, error) in [
            ("a,b\n1,1,000", "f:2: this row has 3 cells"),
            ("a,b\n\n1,\"2\n3,4", "f:3: a quote opens"),
            ("a,b\n\"1\"2,3", "f:2: a quoted cell has text after"),
            ("\n1,2", "f:2: expected a header with the columns a, b"),
            ("\n,,\n", "f: the file is empty"),
        ] {
            assert!(rows(text)[0].starts_with(error), "{:?}", rows(text));
        }
    }
}
