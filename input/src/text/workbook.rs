//! The sheets of an Excel workbook.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use anyhow::anyhow;
use calamine::{Data, Reader, Sheets};
use quick_xml::events::Event;

use super::extension::has_extension;
use super::sheet::Sheet;
use super::{InputError, Place};

/// The most that a workbook may unpack to. A sheet of a million rows and ten columns fits.
const UNPACKED_LIMIT: u64 = 600_000_000;
/// The memory that calamine may take for each byte of the parts that it holds whole.
const HELD_PER_BYTE: u64 = 8;
const NOT_CALCULATED: &str = "a formula that was never calculated and so has no saved value";

pub(crate) struct Workbook {
    path: PathBuf,
    sheets: Sheets<BufReader<File>>,
    awaits_calculation: bool,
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
        attempt(path, || {
            anyhow::ensure!(path.metadata()?.len() > 0, "the file is empty");
            let package = Package::of(path)?;
            anyhow::ensure!(
                package.size <= UNPACKED_LIMIT,
                "it unpacks to more than the limit of {} MB; save the table as CSV or Parquet",
                UNPACKED_LIMIT / 1_000_000
            );
            twinsim_memory::must_fit((HELD_PER_BYTE * package.held) as usize)
                .map_err(|lack| anyhow!("it {lack}"))?;
            let file = BufReader::new(File::open(path)?);
            Ok(Self {
                path: path.into(),
                sheets: match has_extension(path, &["xls"]) {
                    true => Sheets::Xls(calamine::Xls::new(file)?),
                    false => Sheets::Xlsx(calamine::Xlsx::new(file)?),
                },
                awaits_calculation: package.awaits_calculation,
            })
        })
    }

    pub(crate) fn sheets(&self) -> Vec<String> {
        self.sheets.sheet_names()
    }

    /// A sheet as CSV, and its place, which reads `book.xlsx[Sheet]`.
    pub(crate) fn read(&mut self, sheet: &str) -> Result<(String, Place), InputError> {
        let text = attempt(&self.path, || {
            let mut text = Sheet::new(match &mut self.sheets {
                Sheets::Xlsx(book) => book.merge_cells_by_sheet_name(sheet)?,
                Sheets::Xls(book) => book.merge_cells_by_sheet_name(sheet)?,
                _ => Vec::new(),
            });
            let Sheets::Xlsx(book) = &mut self.sheets else {
                let range = self.sheets.worksheet_range(sheet)?;
                let (top, left) = range.start().unwrap_or_default();
                for (row, column, value) in range.used_cells() {
                    text.put((top + row as u32, left + column as u32), value)?;
                }
                return text.into_text();
            };
            // Cell by cell, since a range takes memory for all that lies between its corners.
            let (mut formulas, mut cells) = (Vec::new(), book.worksheet_cells_reader(sheet)?);
            while let Some(cell) = cells.next_formula()? {
                twinsim_memory::reserve(&mut formulas, 1).map_err(|lack| anyhow!("it {lack}"))?;
                formulas.extend((!cell.get_value().is_empty()).then(|| cell.get_position()));
            }
            drop(cells);
            let mut cells = book.worksheet_cells_reader(sheet)?;
            while let Some(cell) = cells.next_cell()? {
                let (position, value) = (cell.get_position(), cell.get_value().clone().into());
                // A library that cannot calculate saves nothing for a formula, or 0.
                let is_unsaved = value == Data::Empty
                    || self.awaits_calculation && matches!(value, Data::Float(0.0) | Data::Int(0));
                match is_unsaved && formulas.binary_search(&position).is_ok() {
                    true => text.put_unusable(position, NOT_CALCULATED)?,
                    false => text.put(position, &value)?,
                }
            }
            text.into_text()
        })?;
        let place = format!(
            "{}[{}]",
            self.path.display(),
            sheet.replace(char::is_control, " ")
        );
        Ok((text, Place::file(place.as_ref())))
    }
}

/// What calamine does not tell of a file.
#[derive(Default)]
struct Package {
    /// Unpacked, in bytes.
    size: u64,
    /// The part of that which is read whole, and not cell by cell.
    held: u64,
    awaits_calculation: bool,
}

impl Package {
    fn of(path: &Path) -> anyhow::Result<Self> {
        let (file, mut package) = (File::open(path)?, Self::default());
        let Ok(mut archive) = zip::ZipArchive::new(BufReader::new(&file)) else {
            let size = file.metadata()?.len();
            (package.size, package.held) = (size, size);
            return Ok(package);
        };
        for index in 0..archive.len() {
            let room = (UNPACKED_LIMIT + 1).saturating_sub(package.size);
            let mut part = archive.by_index(index)?;
            let name = String::from_utf8_lossy(part.name_raw()).to_lowercase();
            // A file may understate its size, so what it states only spares the count.
            let size = match part.size() >= room {
                true => room,
                false => io::copy(&mut part.by_ref().take(room), &mut io::sink())?,
            };
            drop(part);
            package.size += size;
            if name.ends_with("/sharedstrings.xml") {
                package.held += size;
            } else if name.ends_with("/workbook.xml") && size < room {
                let book = BufReader::new(archive.by_index(index)?);
                package.awaits_calculation |= awaits_calculation(book)?;
            }
        }
        Ok(package)
    }
}

/// Whether the workbook says that its formulas were not calculated before it was saved.
fn awaits_calculation(book: impl BufRead) -> anyhow::Result<bool> {
    let (mut xml, mut buffer) = (quick_xml::Reader::from_reader(book), Vec::new());
    loop {
        match xml.read_event_into(&mut buffer)? {
            Event::Empty(tag) | Event::Start(tag) if tag.local_name().as_ref() == "calcPr" => {
                let mut attributes = tag.attributes().flatten();
                return Ok(attributes.any(|attribute| {
                    matches!(
                        (attribute.key.as_ref(), &*attribute.value),
                        ("fullCalcOnLoad", "1" | "true") | ("calcOnSave", "0" | "false")
                    )
                }));
            }
            Event::Eof => return Ok(false),
            _ => buffer.clear(),
        }
    }
}
