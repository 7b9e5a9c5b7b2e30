//! The keys of one scenario: its file, with the command line laid over it.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use twinsim_engine::run::{Column, Value};

use crate::text::ini::{self, Entry};
use crate::text::items::ItemForm;
use crate::text::number::{self, DecimalMark};
use crate::text::{InputError, Notes, Place, names, quoted, text_file, value};

/// Reads each `Section.Key=value` of the command line.
pub(super) fn parse_flags(flags: &[String]) -> Result<Vec<Entry>, InputError> {
    let entry = |flag: &str| {
        let (name, value) = flag.split_once('=')?;
        let (section, key) = name.split_once('.').unwrap_or(("", name));
        Some(Entry {
            section: section.trim().into(),
            key: key.trim().into(),
            value: value.trim().into(),
            written: value.trim().into(),
            place: Place::CommandLine,
        })
    };
    let refusal = |flag: &str| {
        Place::CommandLine.error(format_args!(
            "--set takes Section.Key=value, as in Parameter.SimulationSeed=2, but got {}",
            quoted(flag)
        ))
    };
    let flags = flags.iter();
    flags
        .map(|flag| entry(flag).ok_or_else(|| refusal(flag)))
        .collect()
}

pub(super) struct Settings {
    /// One for each key, in the order written.
    entries: Vec<Entry>,
    file: Option<PathBuf>,
}

impl Settings {
    pub(super) fn read(
        file: Option<&Path>,
        flags: &[Entry],
        notes: &mut Notes,
    ) -> Result<Self, InputError> {
        let mut written = Vec::new();
        if let Some(path) = file {
            let place = Place::file(path);
            written = ini::parse(
                &text_file::read(path, text_file::SETTINGS_LIMIT, notes)?,
                &place,
                notes,
            )?;
            if written.is_empty() {
                notes.add(&place, "the file sets nothing");
            }
        }
        let mut entries: Vec<Entry> = Vec::new();
        let mut positions = BTreeMap::new();
        for entry in written.into_iter().chain(flags.iter().cloned()) {
            let key = (names::fold(&entry.section), names::fold(&entry.key));
            let position = *positions.entry(key).or_insert(entries.len());
            let Some(earlier) = entries.get_mut(position) else {
                entries.push(entry);
                continue;
            };
            if matches!(entry.place, Place::Line(..)) {
                let (name, place) = (entry.name(), &earlier.place);
                notes.add(
                    &entry.place,
                    format_args!("{name} is set again; this replaces {place}"),
                );
            }
            *earlier = entry;
        }
        Ok(Self {
            entries,
            file: file.map(Path::to_owned),
        })
    }

    pub(super) fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    /// The place of the scenario as a whole.
    pub(super) fn place(&self) -> Place {
        match (self.file(), self.entries.first()) {
            (Some(file), _) => Place::file(file),
            (None, first) => first.map_or(Place::CommandLine, |entry| entry.place.clone()),
        }
    }

    pub(super) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub(super) fn section<'a>(&'a self, section: &str) -> impl Iterator<Item = &'a Entry> {
        let entries = self.entries.iter();
        entries.filter(move |entry| names::same(&entry.section, section))
    }

    /// The keys `Parameter.rest` of a section that have a value, each with its `rest`.
    pub(super) fn about<'a>(
        &'a self,
        section: &str,
        parameter: &str,
    ) -> impl Iterator<Item = (&'a Entry, &'a str)> {
        self.section(section).filter_map(move |entry| {
            let (name, rest) = entry.key.split_once('.')?;
            // A code may be the empty text, which is then in quotes.
            let value = if section == "Codes" {
                &entry.written
            } else {
                &entry.value
            };
            (names::same(name, parameter) && !value.is_empty()).then_some((entry, rest))
        })
    }

    pub(super) fn get(&self, section: &str, key: &str) -> Option<&Entry> {
        self.section(section)
            .find(|entry| names::same(&entry.key, key))
    }

    /// Like [`Self::get`], but an empty value counts as none, so that a flag can unset a key.
    pub(super) fn filled(&self, section: &str, key: &str) -> Option<&Entry> {
        self.get(section, key)
            .filter(|entry| !entry.value.is_empty())
    }

    /// A yes-or-no key.
    pub(super) fn switch(
        &self,
        section: &str,
        key: &str,
        default: bool,
    ) -> Result<bool, InputError> {
        self.get(section, key).map_or(Ok(default), Entry::switch)
    }

    /// Ids if this `[OpenM]` key is on, and else labels.
    pub(super) fn item_form(&self, key: &str) -> Result<ItemForm, InputError> {
        Ok(if self.switch("OpenM", key, false)? {
            ItemForm::Id
        } else {
            ItemForm::Label
        })
    }
}

impl Entry {
    /// `Section.Key`, safe to print. A form has no sections.
    pub(super) fn name(&self) -> String {
        let name = match self.place {
            Place::Form => quoted(&self.key),
            _ => quoted(&format!("{}.{}", self.section, self.key)),
        };
        name[1..name.len() - 1].into()
    }

    /// An error whose cause is worded to follow the key's name.
    pub(super) fn refuse(&self, cause: impl Display) -> InputError {
        self.place.error(format_args!("{} {cause}", self.name()))
    }

    /// A note worded to follow the key's name.
    pub(super) fn remark(&self, notes: &mut Notes, remark: impl Display) {
        notes.add(&self.place, format_args!("{} {remark}", self.name()));
    }

    /// Says so if a value with a comma was `read` as one number.
    pub(super) fn remark_on_comma(
        &self,
        name: &str,
        cell: &Column,
        read: Value,
        notes: &mut Notes,
    ) {
        if self.value.contains(',') && !matches!(read, Value::Category(_)) {
            let (written, read) = (quoted(&self.value), cell.value_type.format(read));
            notes.add(
                &self.place,
                format_args!("{name} is {written}, which was read as the one number {read}"),
            );
        }
    }

    /// An empty value is yes, as a bare flag is in OpenM++.
    pub(super) fn switch(&self) -> Result<bool, InputError> {
        Ok(self.value.is_empty()
            || value::boolean(&self.value).map_err(|cause| self.refuse(cause))?)
    }

    /// A whole number from 1 to `most`.
    pub(super) fn count(&self, most: u64) -> Result<u64, InputError> {
        let number = number::whole(&self.value).map_err(|cause| self.refuse(cause))?;
        let count = u64::try_from(number)
            .ok()
            .filter(|count| (1..=most).contains(count));
        count.ok_or_else(|| self.refuse(format_args!("must be from 1 to {most}, but is {number}")))
    }

    /// Reads `text`, which is the value or an item of it.
    pub(super) fn number(&self, text: &str) -> Result<f64, InputError> {
        match number::real(text, DecimalMark::Point) {
            Ok(number) if number.is_nan() => Err(self.refuse("must be a number, but is NaN")),
            number => number.map_err(|cause| self.refuse(cause)),
        }
    }

    /// The items between commas. The comma of an interval such as `[1,3)` separates nothing.
    pub(super) fn list(&self) -> impl Iterator<Item = &str> {
        let mut in_interval = false;
        let separates = move |letter| {
            in_interval =
                matches!(letter, '[' | '(') || in_interval && !matches!(letter, ']' | ')');
            letter == ',' && !in_interval
        };
        let items = self.value.split(separates);
        let items = items
            .map(|item| item.trim_matches(|c: char| c.is_whitespace() || c == '"' || c == '\''));
        items.filter(|item| !item.is_empty())
    }

    /// Like [`Self::list`], refusing what may be one number or two: `1,000`, `0,5, 1,5` or `100 200`.
    pub(super) fn number_list(&self) -> Result<Vec<&str>, InputError> {
        let items: Vec<_> = self.list().collect();
        let is_between_digits = |sign| {
            let mut threes = self.value.as_bytes().windows(3);
            threes.any(|at| at[0].is_ascii_digit() && at[1] == sign && at[2].is_ascii_digit())
        };
        let padded = |item: &&str| matches!(item.as_bytes(), [b'0', b'0'..=b'9', ..]);
        let has_tight_comma = items.len() > 1 && is_between_digits(b',');
        let has_intervals = self.value.contains(')');
        if has_tight_comma
            && !has_intervals
            && (self.value.contains(", ") || items.iter().any(padded))
            || items.len() == 1 && is_between_digits(b' ')
        {
            return Err(self.refuse(format_args!(
                "is {}, which is ambiguous: write numbers without commas or spaces, and put ', ' between them",
                quoted(&self.value)
            )));
        }
        Ok(items)
    }

    /// The position among `choices` of each item of the list. `what` is "table" or the like.
    pub(super) fn choices<'a>(
        &self,
        what: &str,
        choices: impl Iterator<Item = &'a str> + Clone,
    ) -> Result<Vec<usize>, InputError> {
        let choose = |name| names::choose(what, name, choices.clone());
        let chosen: Result<_, _> = self.list().map(choose).collect();
        chosen.map_err(|cause| self.place.error(cause))
    }

    /// The value as the path of something that must exist; `what` is "file" or "folder".
    pub(super) fn existing(&self, what: &str, notes: &mut Notes) -> Result<PathBuf, InputError> {
        existing_path(&self.value, &self.place, notes).ok_or_else(|| {
            self.refuse(format_args!(
                "names the {what} {}, which does not exist",
                quoted(&self.value)
            ))
        })
    }

    pub(super) fn existing_folder(&self, notes: &mut Notes) -> Result<PathBuf, InputError> {
        let path = self.existing("folder", notes)?;
        if !path.is_dir() {
            let found = quoted(&self.value);
            return Err(self.refuse(format_args!("must name a folder, but {found} is a file")));
        }
        Ok(path)
    }
}

/// Starts a path at the folder of the file that names it, so that a copied folder refers to itself.
pub(super) const HERE: &str = "{here}";

/// Looks from the working directory, as OpenM++ does, and then beside the file that names the path.
pub(super) fn existing_path(written: &str, place: &Place, notes: &mut Notes) -> Option<PathBuf> {
    if let (Some(rest), Place::Line(file, _)) = (written.strip_prefix(HERE), place) {
        let folder = file.parent().filter(|folder| *folder != Path::new(""));
        let mut path = folder.unwrap_or(Path::new(".")).to_owned();
        path.extend(rest.split(['/', '\\']).filter(|part| !part.is_empty()));
        return path.exists().then_some(path);
    }
    // The second spelling lets a file written on Windows be used elsewhere.
    let spellings = [written.into(), PathBuf::from(written.replace('\\', "/"))];
    if let Some(path) = spellings.iter().find(|path| path.exists()) {
        return Some(path.clone());
    }
    let Place::Line(file, _) = place else {
        return None;
    };
    let folder = file.parent().filter(|_| !written.is_empty())?;
    let beside = spellings
        .iter()
        .map(|path| folder.join(path))
        .find(|path| path.exists())?;
    let (written, found) = (quoted(written), beside.display());
    notes.add(
        place,
        format_args!("{written} is not in the working directory; using {found}"),
    );
    Some(beside)
}
