//! Reading one file for a user who has no scenario. Where a refusal would show lines to add to the
//! scenario, it asks questions.

use std::path::Path;

use twinsim_engine::run::{ParameterSchema, Values};

use super::file_form::FileForm;
use super::layout::ROWS_DIMENSION;
use super::selection::Selection;
use super::sub_values::Request;
use crate::scenario::export::VALUE;
use crate::scenario::settings::Settings;
use crate::text::extension::is_workbook;
use crate::text::ini::{self, Entry};
use crate::text::items::ItemForm;
use crate::text::source::ReadParquet;
use crate::text::workbook::Workbook;
use crate::text::{InputError, Notes, Place, names, quoted};

/// Something about a file that only its owner can say.
#[derive(Clone, Debug)]
pub struct Question {
    /// What is asked.
    pub prompt: String,
    /// The answers that there are, or none if any text may be one.
    pub choices: Vec<String>,
    /// At first empty, or what is likely.
    pub answer: String,
    /// The line of a scenario that the answer completes.
    line: Entry,
}

impl Question {
    /// Whether it asks which dimension the rows of a matrix are.
    pub fn is_about_rows(&self) -> bool {
        self.line.key.ends_with(ROWS_DIMENSION)
    }

    fn about_sheet(parameter: &ParameterSchema, sheets: Vec<String>) -> Self {
        let named = names::position(&parameter.name, sheets.iter().map(String::as_str));
        Self {
            prompt: "Sheet".into(),
            answer: named.map_or_else(String::new, |at| sheets[at].clone()),
            choices: sheets,
            line: Entry::typed("Parameter", &format!("{}.Sheet", parameter.name), ""),
        }
    }

    /// None for a line that names a file, or whose key has a blank to fill.
    fn from_line(parameter: &ParameterSchema, line: Entry) -> Option<Self> {
        let (_, key) = line.key.split_once('.')?;
        let is_blank = |text: &str| text.starts_with('<') && text.ends_with('>');
        let (mut choices, mut answer) = (Vec::new(), line.value.clone());
        let prompt = match (&*line.section, key) {
            ("Columns", ROWS_DIMENSION) => {
                (choices, answer) = (parameter.shape.dimension_names(), String::new());
                "The rows are the items of".into()
            }
            ("Columns", VALUE) => "The values are under the heading".into(),
            ("Columns", field) => format!("The file's heading for {field}"),
            ("Codes", _) => {
                let (field, item) = key.split_once('.').filter(|(_, item)| !is_blank(item))?;
                answer.clone_from(&line.written);
                format!("The file's code for {field} {item}")
            }
            (_, "DecimalMark") => {
                choices = vec!["point".into(), "comma".into()];
                "Decimals follow a".into()
            }
            // The line's value is merely the file's first, so it is no likely answer.
            (_, heading) => {
                let (heading, example) = (quoted(heading), quoted(&std::mem::take(&mut answer)));
                format!("Which rows count, by their {heading} (such as {example})")
            }
        };
        Some(Self {
            prompt,
            choices,
            answer: if is_blank(&answer) { "".into() } else { answer },
            line,
        })
    }

    fn answered(&self) -> Option<Entry> {
        let Entry { section, key, .. } = &self.line;
        let answer = Some(&*self.answer).filter(|answer| !answer.trim().is_empty())?;
        Some(match self.is_about_rows() {
            true => Entry::typed(
                section,
                &key.replace(ROWS_DIMENSION, answer),
                &self.line.value,
            ),
            false => Entry::typed(section, key, answer),
        })
    }
}

/// The values that `[Parameter] Name = path` would give, with notes on them.
///
/// It heeds the answers to `questions`, and adds those that the file raises.
pub fn read_parameter(
    parameter: &ParameterSchema,
    path: &Path,
    read_parquet: ReadParquet,
    questions: &mut Vec<Question>,
) -> Result<(Values, Vec<String>), InputError> {
    if is_workbook(path) && questions.is_empty() {
        let sheets = Workbook::open(path)?.sheets();
        questions.extend((sheets.len() > 1).then(|| Question::about_sheet(parameter, sheets)));
    }
    let mut open = questions.iter().filter(|asked| asked.answer.is_empty());
    if open.any(|asked| asked.line.key.ends_with(".Sheet")) {
        return Err(Place::file(path).error("the workbook has several sheets; choose one"));
    }
    let answers = Vec::from_iter(questions.iter().filter_map(Question::answered));
    read(parameter, path, read_parquet, &answers)
        .map_err(|refusal| ask(parameter, refusal, questions))
}

fn read(
    parameter: &ParameterSchema,
    path: &Path,
    read_parquet: ReadParquet,
    answers: &[Entry],
) -> Result<(Values, Vec<String>), InputError> {
    let mut notes = Notes::default();
    let settings = Settings::read(None, answers, &mut notes)?;
    let selection = Selection::of(&settings, parameter, read_parquet, &mut notes)?;
    let form = FileForm::of(path).map_or(FileForm::Keyed, |(_, form)| form);
    let available = form.read(
        path,
        parameter,
        ItemForm::Label,
        &selection,
        read_parquet,
        &mut notes,
    )?;
    let chosen = Request::read(&settings, &parameter.name, 1)?.pick(available, &mut notes)?;
    let understood = notes.understood.values();
    let mut remarks = Vec::from_iter(understood.map(|columns| format!("Read as: {columns}")));
    remarks.extend(notes.into_lines());
    let values = chosen.values.into_iter().next().unwrap_or_default();
    Ok((values, remarks))
}

/// Turns the lines that end a refusal into questions, and gives the refusal without them.
fn ask(
    parameter: &ParameterSchema,
    refusal: InputError,
    questions: &mut Vec<Question>,
) -> InputError {
    let message = refusal.to_string();
    let Some((cause, lines)) = message.split_once('\n') else {
        return refusal;
    };
    let lines = ini::parse(lines, &Place::Form, &mut Notes::default()).unwrap_or_default();
    let raised = lines
        .into_iter()
        .filter_map(|line| Question::from_line(parameter, line));
    let mut remedy = "change the file itself";
    for question in raised {
        remedy = "answer below";
        if (questions.iter()).all(|asked| asked.line.name() != question.line.name()) {
            questions.push(question);
        }
    }
    let cause = cause.rsplit_once("add ").map_or(cause, |(cause, _)| cause);
    let other_way = format!("choose one with [Parameter] {}.Column, or ", parameter.name);
    InputError::unplaced(cause.replace(&other_way, "") + remedy)
}
