//! Changing a parameter with many values: in a grid, by a factor, or from a file or a pasted table.
//!
//! The page is one form, so that whatever is pressed, nothing that was typed or chosen is dropped.

use anyhow::Result;
use maud::{Markup, html};
use twinsim_engine::run::{ParameterSchema, ValueType};
use twinsim_input::Question;
use twinsim_reports::text::{counted, summary};

use super::changes::Changes;
use super::declared::range;
use super::form::revision;
use super::grid::{Grid, named, records};
use crate::address::Fields;
use crate::app::{App, Posted, Reply};
use crate::draft::{Array, Draft, FILE_TYPES, Upload, value_text};
use crate::frame::page;
use crate::widgets::{options, refusal};

const FAULTS_LISTED: usize = 10;

pub(super) fn submit(app: &App, query: &Fields, posted: &Posted) -> Result<Reply> {
    let fields = &posted.fields;
    let mut form = app.form(query, fields.number("revision")?)?;
    let (model, draft) = (form.draft.model.clone(), &mut form.draft);
    let parameter = named(model.schema(), query)?;
    let (name, grid) = (&parameter.name, Grid::new(&parameter.shape, query)?);
    let rows = grid.as_ref().and_then(Grid::rows);

    let array = draft.array_mut(name);
    (array.multiplied, array.pasted) = (None, None);
    array.upload.edit(fields, posted.file.as_ref());
    if let Some(factor) = fields.get("factor") {
        array.factor = factor.trim().into();
    }
    if let Some(grid) = &grid {
        let cells = fields.0.iter();
        let cells = cells.filter_map(|(index, text)| Some((index.parse().ok()?, &**text)));
        draft.edit_cells(parameter, cells);
        if let Some((cell, text)) = fields.number("block at")?.zip(fields.get("block")) {
            paste(draft, parameter, grid, cell, text);
        }
    }
    let action = fields.get("action").unwrap_or_default();
    let takes_all = matches!(action, "apply" | "done");
    if action == "read" || takes_all && draft.array(name).upload.is_waiting() {
        draft.read_upload(parameter, rows);
    }
    if action == "multiply" || takes_all && !draft.array(name).factor.is_empty() {
        draft.multiply(parameter);
    }
    match action {
        "forget" => draft.array_mut(name).upload = Upload::default(),
        "reset" => draft.reset(name),
        _ => {}
    }
    let is_done = action == "done" && draft.array(name).trouble().is_none();
    app.drafts.keep(&mut form);
    let here = query.with_fields(&form.address());
    Ok(Reply::Redirect(match fields.get("view") {
        _ if is_done => format!("{}#set-{name}", form.address().to("form")),
        Some(_) => Grid::asked(&here, fields).to("array"),
        None => here.to("array"),
    }))
}

/// A table with headings is read as if it had been pasted into the box for one.
fn paste(draft: &mut Draft, parameter: &ParameterSchema, grid: &Grid<'_>, cell: usize, text: &str) {
    let name = &parameter.name;
    let cell = cell.min(draft.plan.values(name, 0).len().saturating_sub(1));
    if draft.paste_block(parameter, text, grid.room(cell), |by| grid.beyond(cell, by)) {
        return;
    }
    draft.array_mut(name).upload = Upload::default();
    (draft.array_mut(name).upload).edit(&Fields::of("pasted", text), None);
    draft.read_upload(parameter, grid.rows());
    let array = draft.array_mut(name);
    array.pasted = Some(match array.upload.is_waiting() {
        true => Err(
            "What you pasted has headings, but could not be read as a whole table. It is \
                     in the box below, with the cause"
                .into(),
        ),
        false => Ok("What you pasted has headings, and was read as a whole table.".into()),
    });
}

pub(super) fn show(app: &App, query: &Fields) -> Result<Reply> {
    let mut form = app.form(query, None)?;
    if form.revision == 0 {
        app.drafts.keep(&mut form);
        return Ok(Reply::Redirect(
            query.with_fields(&form.address()).to("array"),
        ));
    }
    let draft = &form.draft;
    let parameter = named(draft.model.schema(), query)?;
    let (name, cell) = (&parameter.name, &parameter.shape.columns()[0]);
    let (array, grid) = (draft.array(name), Grid::new(&parameter.shape, query)?);
    let changes = Changes::between(draft.model.schema(), [&draft.original, &draft.plan]);
    let body = html! {
        h1 { (name) }
        p.lead { (summary(&parameter.description)) @if grid.is_some() { " (" (range(cell)) ")" } }
        #members {
            @if draft.plan.parameters[name].len() > 1 {
                p.warning {
                    "Each member has values of its own. These are the first member's, and a change "
                    "holds for all."
                }
            }
        }
        form #form method="post" action=(query.to("array")) enctype="multipart/form-data"
            autocomplete="off" data-saves
        {
            (revision(&form))
            // Enter presses a form's first button.
            button hidden name="action" value="apply" {}
            @match &grid {
                Some(_) if draft.plan.values(name, 0).is_empty() => #records {
                    p.hint { "It has no default. Read a file, or paste a table." }
                },
                Some(grid) => (cells(draft, parameter, &array, grid)),
                None => #records { (records(&draft.plan, parameter)) },
            }
            #cards.cards {
                (upload(&array.upload, grid.is_some()))
                @if grid.is_some() && cell.value_type == ValueType::Float { (factor(&array)) }
            }
            #actions.actions {
                button #done.primary name="action" value="done" { "Done" }
                button #reset.quiet name="action" value="reset" { "Undo all changes" }
                span #tally role="status" {
                    @match (array.faults.len() as u64, changes.extent(name)) {
                        (0, Some(extent)) => { "Changed" (extent) }
                        (0, None) => "Not changed",
                        (cells, _) => a.fault href="#faults" {
                            (counted(cells, "cell needs", "cells need")) " mending"
                        },
                    }
                }
            }
        }
    };
    Ok(page(app, name, body))
}

fn cells(draft: &Draft, parameter: &ParameterSchema, array: &Array, grid: &Grid<'_>) -> Markup {
    let name = &parameter.name;
    let cell = |index: usize, items: &str| {
        let plans = [&draft.plan, &draft.original];
        let [now, was] = plans.map(|plan| value_text(plan, parameter, index));
        let fault = array.faults.get(&index);
        let change = (now != was).then(|| format!("Changed from {was}"));
        let title = fault.map(|fault| fault.cause.clone()).or(change);
        html! {
            td {
                input id={ "cell-" (index) } name=(index) aria-label=(items) title=[title]
                    value=(fault.map_or(&now, |fault| &fault.typed))
                    aria-invalid=[fault.map(|_| "true")] autofocus[fault.is_some()];
            }
        }
    };
    html! {
        (grid.controls())
        p #grid-hint.hint {
            "Type in a cell, or paste a block from a spreadsheet at its first cell. The arrow keys "
            "move between cells. Changed cells are bold, with a mark in the corner."
        }
        (grid.table(cell))
        #faults aria-live="polite" {
            (outcome(&array.pasted))
            @for (&index, fault) in array.faults.iter().take(FAULTS_LISTED) {
                p.fault { (name) (parameter.shape.subscript(index)) " " (fault.cause) }
            }
        }
    }
}

fn outcome(outcome: &Option<Result<String, String>>) -> Markup {
    html! {
        @match outcome {
            Some(Ok(note)) => p.changed role="status" { (note) },
            Some(Err(cause)) => (refusal(cause)),
            None => {}
        }
    }
}

fn upload(upload: &Upload, is_array: bool) -> Markup {
    html! {
        section #upload.card {
            h2 { "From a file" }
            p.hint {
                @match is_array {
                    true => "It needs a row for each cell, or one dimension across its columns.",
                    false => "It needs the columns above, in any order.",
                }
            }
            label {
                "A CSV file, workbook or Parquet file"
                input #file type="file" name="file" accept=(FILE_TYPES.join(","));
            }
            label {
                "Or paste a whole table, with its headings"
                // A browser drops a line break that starts the box.
                textarea #pasted name="pasted" rows="4" wrap="off" { "\n" (&*upload.text) }
            }
            #outcome aria-live="polite" {
                @match (&upload.outcome, &upload.file) {
                    (Some(Ok(notes)), _) => {
                        @for (number, note) in notes.iter().enumerate() {
                            p.changed[number == 0].hint[number > 0] { (note) }
                        }
                    }
                    // The cause starts with the file's name, whose letter case must stay.
                    (Some(Err(cause)), _) => (refusal(format_args!("Nothing was read: {cause}"))),
                    (None, Some((name, _))) => p { (name) " has not been read yet." },
                    (None, None) => {}
                }
            }
            #questions {
                @for (number, asked) in upload.questions.iter().enumerate() {
                    (question(number, asked))
                }
            }
            #read-row.controls {
                button #read name="action" value="read" { "Read it" }
                @if upload.is_waiting() {
                    button #forget.quiet name="action" value="forget" { "Remove it" }
                }
            }
        }
    }
}

fn question(number: usize, question: &Question) -> Markup {
    let (id, choices) = (format!("answer-{number}"), &question.choices);
    let choices = choices.iter().map(|choice| (&**choice, &**choice));
    html! {
        label {
            (question.prompt)
            @if question.choices.is_empty() {
                input id=(id) name="answer" value=(question.answer);
            } @else {
                select id=(id) name="answer" {
                    (options([("", "Choose…")].into_iter().chain(choices), &question.answer))
                }
            }
        }
    }
}

fn factor(array: &Array) -> Markup {
    html! {
        section #scaling.card {
            h2 { "All at once" }
            label {
                "Multiply every value by"
                input #factor name="factor" value=(array.factor) placeholder="0.9";
            }
            #product aria-live="polite" { (outcome(&array.multiplied)) }
            #multiply-row.controls { button #multiply name="action" value="multiply" { "Multiply" } }
        }
    }
}
