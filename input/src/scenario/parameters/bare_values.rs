//! `.value.csv` files: no header and no keys, last dimension fastest, spread over lines freely.

use super::grid::Grid;
use super::selection::Selection;
use super::sub_values::{BYTES_FOR_VALUE, SubValues};
use crate::text::items::ItemForm;
use crate::text::number::DecimalMark;
use crate::text::rows::Rows;
use crate::text::source::Source;
use crate::text::value::ValueReader;
use crate::text::{InputError, Notes, Place, quoted};

pub(super) fn read(
    grid: &Grid,
    Source { text, file, .. }: &Source,
    items: ItemForm,
    selection: &Selection,
    notes: &mut Notes,
) -> Result<SubValues, InputError> {
    let size = grid.size();
    let (title, body) = split_title(
        text,
        &ValueReader::new(grid.cell, items, DecimalMark::Point),
    );
    // A line of words is a title only if the values are complete without it.
    let rows = match rows_of(body, size, file) {
        rows if !title.trim().is_empty() && count(&rows) == Ok(size) => {
            let remark = format_args!(
                "skipped the text above the values: {}",
                quoted(title.trim())
            );
            notes.add(file, remark);
            rows.starting_at(title.lines().count() + 1)
        }
        _ => rows_of(text, size, file),
    };
    let found = count(&rows)?;
    check_shape(grid, &rows, file)?;
    notes.understand(
        &grid.parameter.name,
        "values alone, last dimension fastest".into(),
    );
    let reader = selection.reader(grid.cell, items, rows.decimal_mark(|_| true));
    file.must_fit(size * BYTES_FOR_VALUE)?;
    let (mut values, mut place) = (Vec::with_capacity(size), file.clone());
    for row in rows {
        let row = row?;
        place = file.at_line(row.line);
        for text in row.cells.iter().take(size - values.len()) {
            let refuse =
                |cause| place.error(format_args!("{} {cause}", grid.cell_name(values.len())));
            values.push(reader.read(text).map_err(refuse)?);
        }
    }
    if found != size {
        return Err(file.error(grid.wrong_count(found as u64)));
    }
    Ok(SubValues::single(
        values,
        if size == 1 { place } else { file.clone() },
    ))
}

/// Refuses a full rectangle whose sides are the parameter's, but the wrong way round.
fn check_shape(grid: &Grid, rows: &Rows, file: &Place) -> Result<(), InputError> {
    let widths = || rows.clone().flatten().map(|row| row.cells.len());
    let (lines, width) = (widths().count(), widths().next().unwrap_or(0));
    let sizes = grid.dimensions.iter().map(|items| items.labels.len());
    let right_lines: Vec<usize> = (1..grid.dimensions.len())
        .map(|leading| sizes.clone().take(leading).product())
        .collect();
    let is_rectangle = lines > 1
        && width > 1
        && lines * width == grid.size()
        && widths().all(|other| other == width);
    if !is_rectangle || right_lines.contains(&lines) || !right_lines.contains(&width) {
        return Ok(());
    }
    let (name, names) = (
        &grid.parameter.name,
        grid.parameter.shape.dimension_names().join(" by "),
    );
    Err(file.error(format_args!(
        "the values have the shape of {lines} lines of {width}, but {name} is {names}, which is {width} lines of {lines}; \
         transpose them, or give the rows and columns labels in a .csv file"
    )))
}

/// Splits before the first line that starts with a value, or with a digit as a faulty one does.
fn split_title<'a>(text: &'a str, reader: &ValueReader) -> (&'a str, &'a str) {
    let is_title = |line: &&str| {
        let first = line.split([',', ';', '\t']).next().unwrap_or_default();
        let first = first.trim().trim_matches('"');
        !first.starts_with(|c: char| c.is_ascii_digit() || "+-.[(".contains(c))
            && reader.read(first).is_err()
    };
    text.split_at(
        text.split_inclusive('\n')
            .take_while(is_title)
            .map(str::len)
            .sum(),
    )
}

/// With no header to go by, the separator is the one that gives a value for each cell.
fn rows_of<'a>(text: &'a str, size: usize, file: &'a Place) -> Rows<'a> {
    let likeliest = [';', ',', '\t']
        .into_iter()
        .find(|&separator| text.contains(separator));
    let likeliest = Rows::new(text, likeliest.unwrap_or(','), file);
    // A tab also serves for one value a line, decimal commas and all.
    let by_tab = Rows::new(text, '\t', file);
    if count(&likeliest) != Ok(size) && count(&by_tab) == Ok(size) {
        by_tab
    } else {
        likeliest
    }
}

fn count(rows: &Rows) -> Result<usize, InputError> {
    rows.clone().map(|row| Ok(row?.cells.len())).sum()
}
