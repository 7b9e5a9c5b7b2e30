//! A CSV or TSV file with a header, which may stand below a title.

use std::collections::BTreeSet;

use super::number::DecimalMark;
use super::rows::{Row, Rows, SPACES};
use super::source::{Kind, Source};
use super::{InputError, Notes, Place, listed, names, quoted};

const SEPARATORS: [char; 3] = [',', ';', '\t'];
/// How far down a header is looked for.
const MOST_TITLE_LINES: usize = 100;
/// How many rows are read between two looks at the memory, and the most that they are taken to need.
const ROWS_IN_BATCH: usize = 1 << 14;
const BATCH_BYTES: usize = 8 << 20;

/// Rows under a header.
#[derive(Clone)]
pub(crate) struct Table<'a> {
    pub(crate) header: Row<'a>,
    /// The line before the header, if it has any cells.
    pub(crate) above: Option<Row<'a>>,
    body: Rows<'a>,
    /// The line and text of the first words in the file.
    title: (usize, &'a str),
    wanted: Vec<Wanted>,
    kind: Kind,
}

/// What a row must have in a column to count.
#[derive(Clone)]
struct Wanted {
    column: usize,
    text: String,
    /// Some row has it letter for letter, so that `Lx` does not choose `lx` too.
    is_exact: bool,
}

impl Wanted {
    fn is_in(&self, row: &Row) -> bool {
        let cell = row.cell(self.column);
        match self.text.parse::<f64>() {
            _ if cell == self.text => true,
            Ok(number) => cell.parse() == Ok(number),
            Err(_) => !self.is_exact && names::same(cell, &self.text),
        }
    }
}

impl<'a> Table<'a> {
    /// Each way to take one of the first lines as the header, from the top.
    pub(crate) fn candidates(source: &'a Source) -> impl Iterator<Item = Self> {
        let Source { text, file, kind } = source;
        let title = first_words(text).unwrap_or_default();
        let lines = text.split_inclusive('\n').zip(1..=MOST_TITLE_LINES).scan(
            ("", 0),
            |(last, offset), (line, number)| {
                *offset += line.len();
                Some((std::mem::replace(last, line), line, number, *offset))
            },
        );
        lines.flat_map(move |(above, line, number, end)| {
            SEPARATORS
                .into_iter()
                .chain([SPACES])
                .filter_map(move |separator| {
                    let row = |line, number| {
                        Rows::new(line, separator, file)
                            .starting_at(number)
                            .next()?
                            .ok()
                    };
                    let body = Rows::new(&text[end..], separator, file).starting_at(number + 1);
                    let mut table = Self {
                        header: row(line, number)?,
                        above: row(above, number - 1),
                        body,
                        title,
                        wanted: Vec::new(),
                        kind: *kind,
                    };
                    let width = || Some(table.body.clone().next()?.ok()?.cells.len());
                    // R's `write.table` quotes its headings, and gives none to the names of the rows.
                    if separator.is_whitespace()
                        && [line, &text[end..]].iter().all(|at| at.starts_with('"'))
                        && width() == Some(table.header.cells.len() + 1)
                    {
                        table.header.cells.insert(0, "".into());
                    }
                    // Any sentence splits at its spaces, but the next line seldom splits alike.
                    let is_aligned =
                        || !line.contains([',', ';']) && width() == Some(table.header.cells.len());
                    (separator != SPACES || is_aligned()).then_some(table)
                })
        })
    }

    /// Takes as the header and separator those that show the most of the `expected` column names.
    pub(crate) fn showing(source: &'a Source, expected: &[&str]) -> Option<Self> {
        let score = |table: &Self| expected.iter().filter(|name| table.has(name)).count();
        Self::candidates(source)
            .filter(|table| score(table) > 0)
            .min_by_key(|table| std::cmp::Reverse(score(table)))
    }

    /// The header takes `more_lines` above its own.
    pub(crate) fn remark_on_title(&self, more_lines: usize, notes: &mut Notes) {
        let (line, title) = self.title;
        if line + more_lines < self.header.line {
            notes.add(
                &self.place(line),
                format_args!("skipped the text above the header, from {}", quoted(title)),
            );
        }
    }

    pub(crate) fn first_row(&self) -> Option<Row<'a>> {
        self.body.clone().next()?.ok()
    }

    pub(crate) fn skip_first_row(&mut self) {
        self.body.next();
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.headings().any(|(_, text)| is_heading(text, name))
    }

    /// Keeps only the rows that have this text or number in a column, and gives the column.
    pub(crate) fn keep_rows(&mut self, name: &str, value: &str) -> Result<usize, InputError> {
        let column = self.chosen_column(name)?;
        let is_exact = self.rows().flatten().any(|row| row.cell(column) == value);
        self.wanted.push(Wanted {
            column,
            text: value.into(),
            is_exact,
        });
        match self.rows().next() {
            None => Err(self.header_place().error(format_args!(
                "no row is left that has {} in the column {}",
                quoted(value),
                quoted(name)
            ))),
            Some(_) => Ok(column),
        }
    }

    pub(crate) fn place(&self, line: usize) -> Place {
        self.body.file.at_line(line)
    }

    /// The text of a line below the header.
    pub(crate) fn line(&self, number: usize) -> &'a str {
        let mut lines = self.body.lines();
        lines.find(|line| line.0 == number).unwrap_or_default().1
    }

    /// Rows of numbers with no header, whose columns are taken to be these.
    pub(crate) fn bare(source: &'a Source, columns: &[&'a str]) -> Option<Self> {
        let Source { text, file, kind } = source;
        let first = text.lines().find(|line| !line.trim().is_empty())?;
        let separator = SEPARATORS
            .into_iter()
            .rfind(|&separator| first.contains(separator))
            .unwrap_or(',');
        let (header, body) = (
            Row {
                line: 1,
                cells: columns.iter().map(|&name| name.into()).collect(),
            },
            Rows::new(text, separator, file),
        );
        let is_number = |cell: &str| cell.trim().replace(',', ".").parse::<f64>().is_ok();
        first
            .split(separator)
            .filter(|cell| !cell.trim().is_empty())
            .all(is_number)
            .then_some(Self {
                header,
                above: None,
                body,
                title: (1, first),
                wanted: Vec::new(),
                kind: *kind,
            })
    }

    pub(crate) fn header_place(&self) -> Place {
        self.body.file.at_line(self.header.line)
    }

    /// The columns with exactly this name, or else those that have it in another letter case.
    pub(crate) fn columns_named(&self, name: &str) -> Vec<usize> {
        let is_exact = self.headings().any(|(_, text)| text == name);
        let found = self.headings().filter(|&(_, text)| match is_exact {
            true => text == name,
            false => is_heading(text, name),
        });
        found.map(|(column, _)| column).collect()
    }

    /// The column with this name.
    pub(crate) fn column(&self, name: &str) -> Result<Option<usize>, InputError> {
        match self.columns_named(name)[..] {
            [] => Ok(None),
            [only] => Ok(Some(only)),
            _ => Err(self.named_twice(name)),
        }
    }

    /// The column that a user has chosen, by its heading or as `column 3`.
    pub(crate) fn chosen_column(&self, name: &str) -> Result<usize, InputError> {
        let number = || names::fold(name).strip_prefix("column ")?.parse().ok();
        let by_place = || Some(number()?).filter(|n| (1..=self.header.cells.len()).contains(n));
        let column = self.column(name)?.or_else(|| Some(by_place()? - 1));
        column.ok_or_else(|| self.missing_column(name))
    }

    /// What chooses this column and no other.
    pub(crate) fn choice_of(&self, column: usize) -> String {
        match self.header.cell(column) {
            heading if self.columns_named(heading) == [column] => heading.into(),
            _ => format!("column {}", column + 1),
        }
    }

    pub(crate) fn named_twice(&self, name: &str) -> InputError {
        let cause = format_args!("the header names {name} twice; remove one of the columns");
        self.header_place().error(cause)
    }

    pub(crate) fn missing_column(&self, name: &str) -> InputError {
        let found = listed(self.headings().map(|(_, text)| quoted(text)));
        let cause = format_args!("the header has no column {name}, only {found}");
        self.header_place().error(cause)
    }

    /// The columns that have a name, with that name.
    pub(crate) fn headings(&self) -> impl Iterator<Item = (usize, &str)> {
        let cells = self.header.cells.iter().map(|cell| &**cell).enumerate();
        cells.filter(|(_, text)| !text.is_empty() && !is_placeholder(text))
    }

    /// The columns that hold something: those that only label the rows, as pandas and R write
    /// them, and the others.
    pub(crate) fn columns(&self) -> (Vec<usize>, Vec<usize>) {
        let (header, row) = (&self.header, self.first_row());
        let first_named = self.headings().next().map_or(0, |(column, _)| column);
        let is_filled = |row: &Row, column| !row.cell(column).is_empty();
        (0..header.cells.len())
            .filter(|&at| is_filled(header, at) || row.iter().any(|row| is_filled(row, at)))
            .partition(|&at| at < first_named || is_placeholder(header.cell(at)))
    }

    /// A column by its heading, or else its number.
    pub(crate) fn describe(&self, column: usize) -> String {
        match self.header.cell(column) {
            "" => format!("column {}", column + 1),
            heading => quoted(heading),
        }
    }

    /// Which rows count, to follow a list of the columns.
    pub(crate) fn describe_rows(&self) -> String {
        self.wanted
            .iter()
            .map(|wanted| {
                format!(
                    "; only where {} is {}",
                    self.describe(wanted.column),
                    quoted(&wanted.text)
                )
            })
            .collect()
    }

    pub(crate) fn remark_on_unused(&self, unused: &[usize], notes: &mut Notes) {
        let unused = listed(unused.iter().map(|&column| self.describe(column)));
        if !unused.is_empty() {
            let remark = format_args!("ignored the columns that the model lacks: {unused}");
            notes.add(&self.header_place(), remark);
        }
    }

    /// The mark of the numbers in these columns.
    pub(crate) fn decimal_mark(&self, columns: impl IntoIterator<Item = usize>) -> DecimalMark {
        let used = BTreeSet::from_iter(columns);
        self.body.decimal_mark(|column| used.contains(&column))
    }

    /// The lines below the header that are rows with nothing in them, and not just blank.
    pub(crate) fn empty_rows(&self) -> impl Iterator<Item = usize> {
        let is_filler = |c: char| c.is_whitespace() || c == '"' || c == self.body.separator;
        let rows = self
            .body
            .lines()
            .filter(move |(_, text)| text.chars().all(is_filler));
        let rows = rows.filter(|(_, text)| self.kind != Kind::Text || !text.trim().is_empty());
        rows.map(|(line, _)| line)
    }

    /// The rows below the header, none of them wider than it.
    pub(crate) fn rows(&self) -> impl Iterator<Item = Result<Row<'a>, InputError>> {
        let width = self.header.cells.len();
        let (separator, file) = (self.body.separator, self.body.file);
        let is_wanted = |row: &Row| self.wanted.iter().all(|wanted| wanted.is_in(row));
        let rows = self.body.clone().zip(1..).map(move |(row, count)| {
            let mut row = row?;
            if count % ROWS_IN_BATCH == 0 {
                file.must_fit(BATCH_BYTES)?;
            }
            if separator == SPACES && row.cells.len() < width {
                let cause = format_args!("this row has {} cells, but the header has {width}; between spaces, write . for a missing value", row.cells.len());
                return Err(file.at_line(row.line).error(cause));
            }
            if row.cells.len() <= width {
                return Ok(row);
            }
            if self.kind != Kind::Text {
                return Err(file.at_line(row.line).error(format_args!(
                    "this row has {} to the right of the last heading; give its column a heading, or remove it",
                    quoted(row.cell(row.cells.len() - 1))
                )));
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
        });
        rows.filter(move |row| row.as_ref().map_or(true, is_wanted))
    }
}

/// Whether pandas or readr made this heading up for a column that had none.
fn is_placeholder(heading: &str) -> bool {
    ["__index_level_", "Unnamed: 0", "...1"]
        .iter()
        .any(|start| heading.starts_with(start))
}

fn first_words(text: &str) -> Option<(usize, &str)> {
    let mut lines = (1..=MOST_TITLE_LINES).zip(text.lines().map(str::trim));
    lines.find(|(_, line)| line.contains(char::is_alphanumeric))
}

/// Says that a file has nothing that could be its header. The `advice` is for one that has words.
pub(crate) fn lacks(source: &Source, needed: impl std::fmt::Display, advice: &str) -> InputError {
    let Source { text, file, .. } = source;
    match first_words(text) {
        Some((line, words)) => file.at_line(line).error(format_args!(
            "expected {needed}, but found {}{advice}",
            quoted(words)
        )),
        None => file.error(format_args!("the file is empty; it needs {needed}")),
    }
}

pub(crate) fn is_heading(cell: &str, name: &str) -> bool {
    // Four bytes a letter at most, so that a long cell costs nothing.
    cell.len() <= 4 * name.len() && names::same(&cell.replace(' ', "_"), &name.replace(' ', "_"))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The rows as `line:cell|cell`, or errors, under a header of `a` and `b`.
    fn rows(text: &str) -> Vec<String> {
        let source = Source::of_text(text);
        let show = |row: Row| format!("{}:{}", row.line, row.cells.join("|"));
        match Table::showing(&source, &["a", "b"]) {
            Some(table) => table
                .rows()
                .map(|row| row.map_or_else(|e| e.to_string(), show))
                .collect(),
            None => vec![lacks(&source, "a header with the columns a, b", "").to_string()],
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
