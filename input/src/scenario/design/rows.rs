//! `[Design] File`: a run for each row.

use std::cmp::Reverse;

use twinsim_display::counted;

use super::level::{Level, MOST_RUNS, Name, target, too_many};
use crate::scenario::change::{Key, Target};
use crate::scenario::draft::Draft;
use crate::scenario::labels;
use crate::text::ini::Entry;
use crate::text::number::{self, DecimalMark};
use crate::text::rows::Row;
use crate::text::sheet::IN_CELL;
use crate::text::source::{self, Kind, Source};
use crate::text::table::{Table, is_heading};
use crate::text::value::ValueReader;
use crate::text::{InputError, Notes, Place, names, quoted};

const NAME_COLUMNS: [&str; 2] = ["RunName", "run_name"];
const TOTALS: [&str; 5] = ["total", "totals", "grand total", "subtotal", "sum"];

/// A column that varies a parameter.
struct Varied<'a> {
    column: usize,
    target: &'a Target,
    reader: ValueReader<'a>,
}

/// A level for each row. A missing value leaves the scenario's own.
pub(super) fn read(
    draft: &mut Draft,
    entry: &Entry,
    varied: &mut Vec<Key>,
) -> Result<Vec<Level>, InputError> {
    let path = entry.existing("file", &mut draft.notes)?;
    let sheet = draft.settings.filled("Design", "Sheet");
    let read_parquet = draft.read_parquet;
    let read_all = |file, limit| read_parquet(file, limit, &|_| true);
    let source = source::read(
        &path,
        sheet.map(|entry| &*entry.value),
        "Design",
        read_all,
        &mut draft.notes,
    )?;
    let table = header(&source, draft)?;
    let (mut name_column, mut targets) = (None, Vec::new());
    for (column, heading) in table.headings() {
        match NAME_COLUMNS.iter().any(|name| is_heading(heading, name)) && name_column.is_none() {
            true => name_column = Some(column),
            false => targets.push((
                column,
                target(draft, heading, &table.header_place(), varied)?,
            )),
        }
    }
    let mark = table.decimal_mark(targets.iter().map(|(column, _)| *column));
    let columns = Vec::from_iter(targets.iter().map(|(column, target)| Varied {
        column: *column,
        target,
        reader: target.reader(mark),
    }));
    let rows = rows(&table, &source, &mut draft.notes)?;
    if rows.is_empty() {
        let file = quoted(&entry.value);
        return Err(entry.refuse(format_args!(
            "names {file}, which has no row under its header"
        )));
    }
    let mut levels = Vec::new();
    for (number, row) in rows.iter().enumerate() {
        let place = table.place(row.line);
        remark_on_missing(row, &columns, &place, &mut draft.notes);
        beware_of_total(
            row,
            &rows[..number],
            &columns,
            mark,
            &place,
            &mut draft.notes,
        )?;
        let given =
            (columns.iter()).filter(|varied| !varied.reader.is_missing(row.cell(varied.column)));
        let change = |varied: &Varied| {
            varied
                .target
                .change(&varied.reader, row.cell(varied.column), &place)
        };
        let name = name_column.map(|column| row.cell(column));
        if let Some(unusable) =
            name.filter(|name| source.kind == Kind::Sheet && name.contains(IN_CELL))
        {
            return Err(place.error(format_args!("the run's name is {}", quoted(unusable))));
        }
        levels.push(Level {
            name: match name.filter(|name| !name.is_empty()) {
                Some(name) => Name::Whole(labels::as_typed(name)),
                None => Name::Suffix(format!("_{}", number + 1)),
            },
            changes: given.map(change).collect::<Result<_, _>>()?,
            place,
        });
    }
    Ok(levels)
}

fn header<'s>(source: &'s Source, draft: &mut Draft) -> Result<Table<'s>, InputError> {
    source.must_fit_as_table()?;
    let is_expected = |heading: &str| {
        NAME_COLUMNS.iter().any(|name| is_heading(heading, name))
            || Target::may_be(draft.schema(), heading)
    };
    let score = |table: &Table| {
        table
            .headings()
            .filter(|(_, heading)| is_expected(heading))
            .count()
    };
    let table = Table::candidates(source).min_by_key(|table| Reverse(score(table)));
    let table = table.ok_or_else(|| {
        (source.file)
            .error("the file is empty; write a header of parameters, and a row for each run")
    })?;
    table.remark_on_title(0, &mut draft.notes);
    let (_, mut unnamed) = table.columns();
    unnamed.retain(|&column| table.header.cell(column).is_empty());
    table.remark_on_unused(&unnamed, &mut draft.notes);
    Ok(table)
}

/// A Parquet file has no empty rows but those that were put in it. Elsewhere they are padding.
fn rows<'s>(
    table: &Table<'s>,
    source: &Source,
    notes: &mut Notes,
) -> Result<Vec<Row<'s>>, InputError> {
    let rows = table.rows().take(MOST_RUNS + 1);
    let mut rows = rows.collect::<Result<Vec<_>, _>>()?;
    if source.kind == Kind::Parquet {
        let empty = |line| Row {
            line,
            cells: Vec::new(),
        };
        rows.extend(table.empty_rows().take(MOST_RUNS + 1).map(empty));
        rows.sort_by_key(|row| row.line);
    } else if let Some(line) = table.empty_rows().next() {
        let count = counted(table.empty_rows().count() as u64, "empty row", "empty rows");
        let remark = format_args!("skipped {count}; for a run that changes nothing, write NA");
        notes.add(&table.place(line), remark);
    }
    match rows.get(MOST_RUNS) {
        Some(row) => Err(too_many(&table.place(row.line))),
        None => Ok(rows),
    }
}

fn remark_on_missing(row: &Row, columns: &[Varied], place: &Place, notes: &mut Notes) {
    let missing =
        (columns.iter()).filter(|varied| varied.reader.is_missing(row.cell(varied.column)));
    let mut texts = missing.clone().map(|varied| row.cell(varied.column));
    if let Some(text) = texts.find(|text| !text.is_empty()) {
        notes.add(
            place,
            format_args!("{} leaves the scenario's own value", quoted(text)),
        );
    } else if missing.count() == columns.len() {
        notes.add(
            place,
            "this row changes nothing, so its run is the scenario as written",
        );
    }
}

/// A run may well be called Total, beside None and Partial. It does not then add up the rows above.
fn beware_of_total(
    row: &Row,
    above: &[Row],
    columns: &[Varied],
    mark: DecimalMark,
    place: &Place,
    notes: &mut Notes,
) -> Result<(), InputError> {
    let is_label = |at: &usize| columns.iter().all(|varied| varied.column != *at);
    let mut labels = (0..row.cells.len()).filter(is_label).map(|at| row.cell(at));
    let is_total = |text: &&str| {
        TOTALS
            .iter()
            .any(|total| names::same(text.trim_end_matches(':'), total))
    };
    let Some(label) = labels.find(is_total).map(quoted) else {
        return Ok(());
    };
    let number = |row: &Row, column| {
        number::real(row.cell(column), mark)
            .ok()
            .filter(|number| number.is_finite())
    };
    let is_sum = |varied: &Varied| {
        let sum: f64 = above
            .iter()
            .filter_map(|row| number(row, varied.column))
            .sum();
        number(row, varied.column).is_none_or(|total| (total - sum).abs() <= 1e-3 * sum.abs())
    };
    if above.len() > 1 && columns.iter().all(is_sum) {
        return Err(place.error(format_args!(
            "the row {label} adds up those above it, and would become a run; remove it, or if it is one, call it something else"
        )));
    }
    notes.add(
        place,
        format_args!("the row {label} becomes a run like any other; remove it if it is a total"),
    );
    Ok(())
}
