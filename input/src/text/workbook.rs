//! The sheets of an Excel workbook.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use calamine::{Data, Dimensions, Reader, Sheets};

use super::extension::has_extension;
use super::{InputError, Place, text_file};

/// The most that a workbook may unpack to. A sheet of a million rows and ten columns fits.
const UNPACKED_LIMIT: u64 = 600_000_000;
/// Marks the text that stands for a cell with no usable value.
pub(crate) const IN_CELL: &str = " in cell ";

pub(crate) struct Workbook {
    path: PathBuf,
    sheets: Sheets<BufReader<File>>,
}

/// A damaged file can make a reader panic.
fn attempt<T>(path: &Path, work: impl FnOnce() -> anyhow::Result<T>) -> Result<T, InputError> {
    let outcome =
        twinsim_engine::run::catch(|| work().map_err(|error| error.to_string())).flatten();
    outcome.map_err(|cause| {
        Place::file(path).error(format_args!(
            "cannot read the workbook: {}",
            cause.replace(char::is_control, " ")
        ))
    })
}

impl Workbook {
    pub(crate) fn open(path: &Path) -> Result<Self, InputError> {
        let sheets = attempt(path, || {
            anyhow::ensure!(path.metadata()?.len() > 0, "the file is empty");
            anyhow::ensure!(
                unpacked_size(path)? <= UNPACKED_LIMIT,
                "it unpacks to more than the limit of {} MB; save the table as CSV or Parquet",
                UNPACKED_LIMIT / 1_000_000
            );
            let file = BufReader::new(File::open(path)?);
            Ok(match has_extension(path, &["xls"]) {
                true => Sheets::Xls(calamine::Xls::new(file)?),
                false => Sheets::Xlsx(calamine::Xlsx::new(file)?),
            })
        })?;
        Ok(Self {
            path: path.into(),
            sheets,
        })
    }

    pub(crate) fn sheets(&self) -> Vec<String> {
        self.sheets.sheet_names()
    }

    /// A sheet as CSV, and its place, which reads `book.xlsx[Sheet]`.
    pub(crate) fn read(&mut self, sheet: &str) -> Result<(String, Place), InputError> {
        let mut csv = Csv::default();
        attempt(&self.path, || {
            let merged = match &mut self.sheets {
                Sheets::Xlsx(book) => book.merge_cells_by_sheet_name(sheet)?,
                Sheets::Xls(book) => book.merge_cells_by_sheet_name(sheet)?,
                _ => Vec::new(),
            };
            let last_row = |Dimensions { start, end }| (start, end.0);
            csv.merged = merged.into_iter().map(last_row).collect();
            let Sheets::Xlsx(book) = &mut self.sheets else {
                let range = self.sheets.worksheet_range(sheet)?;
                let (top, left) = range.start().unwrap_or_default();
                return range.used_cells().try_for_each(|(row, column, value)| {
                    csv.put((top + row as u32, left + column as u32), value, false)
                });
            };
            // Cell by cell, since a range takes memory for all that lies between its corners.
            let (mut formulas, mut cells) = (BTreeSet::new(), book.worksheet_cells_reader(sheet)?);
            while let Some(cell) = cells.next_formula()? {
                formulas.extend((!cell.get_value().is_empty()).then(|| cell.get_position()));
            }
            drop(cells);
            let mut cells = book.worksheet_cells_reader(sheet)?;
            while let Some(cell) = cells.next_cell()? {
                csv.put(
                    cell.get_position(),
                    &cell.get_value().clone().into(),
                    formulas.contains(&cell.get_position()),
                )?;
            }
            Ok(())
        })?;
        let place = format!(
            "{}[{}]",
            self.path.display(),
            sheet.replace(char::is_control, " ")
        );
        Ok((csv.text, Place::file(place.as_ref())))
    }
}

/// A file may understate it, so what it states only spares the count.
fn unpacked_size(path: &Path) -> anyhow::Result<u64> {
    let file = File::open(path)?;
    let Ok(mut archive) = zip::ZipArchive::new(BufReader::new(&file)) else {
        return Ok(file.metadata()?.len());
    };
    let mut size = 0_u64;
    for index in 0..archive.len() {
        let (part, room) = (
            archive.by_index(index)?,
            (UNPACKED_LIMIT + 1).saturating_sub(size),
        );
        size += if part.size() >= room {
            room
        } else {
            io::copy(&mut part.take(room), &mut io::sink())?
        };
    }
    Ok(size)
}

#[derive(Default)]
struct Csv {
    text: String,
    /// The row and column that the text has come to.
    at: (u32, u32),
    has_cell: bool,
    /// The first cell of each merged range, with its last row.
    merged: BTreeMap<(u32, u32), u32>,
    /// By column, the last row and the text of the merged range that has begun there.
    labels: BTreeMap<u32, (u32, String)>,
}

impl Csv {
    fn put(
        &mut self,
        (row, column): (u32, u32),
        value: &Data,
        is_formula: bool,
    ) -> anyhow::Result<()> {
        let unusable =
            |what: &dyn std::fmt::Display| format!("{what}{IN_CELL}{}", address(row, column));
        let cell = match value {
            Data::Empty if is_formula => unusable(&"a formula with no saved value"),
            Data::Empty => return Ok(()),
            Data::Error(error) => unusable(error),
            // Excel makes a date of a label such as 5-9.
            Data::DateTime(_) | Data::DateTimeIso(_) | Data::DurationIso(_) => unusable(&"a date"),
            // Excel has kept only 15 digits of these.
            Data::Float(number) if number.abs() >= 1e15 => format!("{number:E}").replace('E', "E+"),
            Data::String(text) => format!(
                "\"{}\"",
                text.replace('"', "\"\"").replace(char::is_control, " ")
            ),
            other => other.to_string(),
        };
        // A label merged over several rows, as pandas writes an index, belongs to each of them.
        let from = if row == self.at.0 { self.at.1 + 1 } else { 0 };
        let labels = self.labels.range(from.min(column)..column);
        for (left, (last, label)) in Vec::from_iter(labels.map(|(&at, label)| (at, label.clone())))
        {
            match row <= last {
                true => self.write((row, left), &label)?,
                false => drop(self.labels.remove(&left)),
            }
        }
        if let Some(last) = self.merged.remove(&(row, column)) {
            self.labels.insert(column, (last, cell.clone()));
        }
        self.write((row, column), &cell)
    }

    fn write(&mut self, (row, column): (u32, u32), cell: &str) -> anyhow::Result<()> {
        anyhow::ensure!(
            !self.has_cell || self.at < (row, column),
            "its cells are out of order at {}",
            address(row, column)
        );
        let (rows, columns) = (
            row - self.at.0,
            column - if row == self.at.0 { self.at.1 } else { 0 },
        );
        let size = self.text.len() as u64 + u64::from(rows) + u64::from(columns);
        anyhow::ensure!(
            size < text_file::TABLE_LIMIT,
            "the sheet is past the limit of {} MB as text",
            text_file::TABLE_LIMIT / 1_000_000
        );
        self.text.extend(
            std::iter::repeat_n('\n', rows as usize)
                .chain(std::iter::repeat_n(',', columns as usize)),
        );
        self.text += cell;
        (self.at, self.has_cell) = ((row, column), true);
        Ok(())
    }
}

/// As in `AB12`.
fn address(row: u32, column: u32) -> String {
    let places = std::iter::successors(Some(column), |rest| (rest / 26).checked_sub(1));
    let letters: Vec<_> = places
        .map(|rest| char::from(b'A' + (rest % 26) as u8))
        .collect();
    format!(
        "{}{}",
        String::from_iter(letters.iter().rev()),
        u64::from(row) + 1
    )
}
