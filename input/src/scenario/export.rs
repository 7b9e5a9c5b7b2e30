//! A run's parameters, or its whole scenario, as a folder that reads back to the same values.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use anyhow::{Context as _, Result, anyhow, ensure};
use twinsim_display::{csv_cell, ranges};
use twinsim_engine::run::{
    Categories, Coupling, ParameterSchema, Plan, Schema, Shape, Value, Values,
};

use super::labels;
use super::lookup::scalar;
use super::settings::HERE;
use super::variation::Variation;
use crate::text::quoted;

pub(super) const SUB_ID: &str = "sub_id";
pub(super) const VALUE: &str = "param_value";

pub(super) fn dimension_heading(dimension: usize) -> String {
    format!("dim{dimension}")
}

/// The file that runs the exported parameters again.
pub(super) const SCENARIO_FILE: &str = "scenario.ini";

/// Writes `<Name>.csv` for each parameter, and `scenario.ini`. It overwrites no other content.
pub fn write_parameters(
    schema: &Schema,
    plan: &Plan,
    dir: &Path,
    dimension_names: bool,
) -> Result<()> {
    write_folder(
        scenario(schema, plan, &format!("ParamDir = {HERE}\n")),
        schema.parameters.iter(),
        plan,
        dir,
        dimension_names,
    )
}

/// What a scenario says besides its plan.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Setup {
    /// The run's name.
    pub name: String,
    /// A language's code, and a line in that language.
    pub descriptions: Vec<(String, String)>,
    /// The run of which it is a Variant.
    pub base: Option<String>,
    /// The run and the time from which it branches.
    pub branch: Option<(String, f64)>,
    /// What makes several runs of it.
    pub variation: Variation,
}

/// Writes a scenario that gives the whole run, with files only for the arrays that need one.
pub fn write_scenario(setup: &Setup, schema: &Schema, plan: &Plan, dir: &Path) -> Result<()> {
    let (mut text, branch) = (String::new(), &setup.branch);
    for (language, description) in &setup.descriptions {
        // The words matter here, and not the sort of quote.
        let description = in_quotes(description)
            .or_else(|_| in_quotes(&description.replace('\'', "’")))
            .context("cannot write the description")?;
        text += &format!("\n[{language}]\nRunDescription = {description}\n");
    }
    let run_name =
        |name: &str| in_quotes(name).with_context(|| format!("the name {}", quoted(name)));
    if let Some(base) = &setup.base {
        text += &format!("\n[Report]\nBase = {}\n", run_name(base)?);
    }
    if branch.is_some() || !plan.save_at.is_empty() {
        text += "\n[Checkpoint]\n";
    }
    if let Some((from, time)) = branch {
        text += &format!("From = {}\nTime = {time}\n", run_name(from)?);
    }
    if !plan.save_at.is_empty() {
        let times = Vec::from_iter(plan.save_at.iter().map(f64::to_string));
        text += &format!("SaveAt = {}\n", times.join(", "));
    }
    text += "\n[Parameter]\n";
    let (defaults, mut in_files) = (Plan::new(schema), Vec::new());
    for parameter @ ParameterSchema { name, .. } in &schema.parameters {
        match (scalar(parameter), &plan.parameters[name][..]) {
            (Some(cell), [values]) => {
                let value = values.first().map(|value| cell.value_type.format(value));
                match value.filter(|value| !value.contains(breaks_line)) {
                    Some(value) => text += &format!("{} = {value}\n", as_name(name)),
                    None => in_files.push(parameter),
                }
            }
            (_, sets) if branch.is_none() && sets == defaults.parameters[name] => {}
            _ => in_files.push(parameter),
        }
    }
    if !plan.microdata.is_empty() {
        text += "\n[Microdata]\nToDb = yes\nUseInternal = yes\n";
        text.extend(
            plan.microdata
                .iter()
                .map(|(kind, attributes)| format!("{} = {}\n", as_name(kind), as_list(attributes))),
        );
        for (key, chosen) in [
            ("Times", &plan.microdata_times),
            ("Members", &plan.microdata_members),
        ] {
            text.extend(
                chosen
                    .iter()
                    .map(|chosen| format!("{key} = {}\n", ranges(chosen.iter().copied()))),
            );
        }
    }
    let suppressed = Vec::from_iter(
        schema
            .tables
            .iter()
            .map(|table| &table.name)
            .filter(|&name| !plan.tables.contains(name)),
    );
    text.extend(
        (!suppressed.is_empty())
            .then(|| format!("\n[Tables]\nSuppress = {}\n", as_list(suppressed))),
    );
    if !setup.variation.lists.is_empty() {
        text += &format!("\n[{}]\n", setup.variation.section());
    }
    for (key, values) in &setup.variation.lists {
        let values = in_quotes(values).with_context(|| format!("the list for {key}"))?;
        text += &format!("{key} = {values}\n");
    }
    let mut keys = format!("RunName = {}\n", run_name(&setup.name)?);
    keys.extend((!in_files.is_empty()).then(|| format!("ParamDir = {HERE}\n")));
    write_folder(
        scenario(schema, plan, &keys) + &text,
        in_files.into_iter(),
        plan,
        dir,
        true,
    )
}

/// A run's name as it would be stored, if a scenario can give it.
pub fn writable_name(name: &str) -> Result<String> {
    let name = labels::as_typed(name);
    labels::name_fault(&name).map_or(Ok(()), |fault| Err(anyhow!(fault)))?;
    in_quotes(&name).map(|_| name)
}

/// A description as it would be stored, if it is one line.
pub fn writable_description(text: &str) -> Result<&str> {
    let text = text.trim();
    ensure!(!text.contains(char::is_control), "must be one line of text");
    Ok(text)
}

/// Its error continues a sentence about the text.
fn in_quotes(text: &str) -> Result<String> {
    ensure!(!text.contains(['\n', '\r']), "holds a line break");
    let quote = ['"', '\''].into_iter().find(|&quote| !text.contains(quote));
    let quote = quote.context("holds both kinds of quote, which a scenario cannot give")?;
    Ok(format!("{quote}{text}{quote}"))
}

/// Whether a value with this character would not be read back as one line of a scenario.
fn breaks_line(character: char) -> bool {
    character.is_control() || matches!(character, ';' | '#' | '\\' | '"' | '\'')
}

/// A name as a key and as a file's name. Those of an imported model may hold anything.
fn as_name(name: &str) -> String {
    let written = |character: char| match character.is_alphanumeric() || character == '_' {
        true => character.to_string(),
        false => format!("%{:02X}", u32::from(character)),
    };
    name.chars().map(written).collect()
}

fn as_list<'a>(names: impl IntoIterator<Item = &'a String>) -> String {
    Vec::from_iter(names.into_iter().map(|name| as_name(name))).join(", ")
}

fn write_folder<'a>(
    scenario: String,
    parameters: impl Iterator<Item = &'a ParameterSchema>,
    plan: &Plan,
    dir: &Path,
    dimension_names: bool,
) -> Result<()> {
    let mut files = vec![(dir.join(SCENARIO_FILE), scenario.into_bytes())];
    for parameter in parameters {
        let sets = plan
            .parameters
            .get(&parameter.name)
            .map_or(&[][..], Vec::as_slice);
        files.push((
            dir.join(format!("{}.csv", as_name(&parameter.name))),
            table(parameter, sets, dimension_names)?,
        ));
    }
    for (path, contents) in &files {
        ensure!(
            !path.exists() || fs::read(path).is_ok_and(|old| old == *contents),
            "{} exists and holds something else; export to a new folder, or remove the file",
            path.display()
        );
    }
    fs::create_dir_all(dir).with_context(|| format!("cannot make the folder {}", dir.display()))?;
    for (path, contents) in files {
        fs::write(&path, contents).with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(())
}

/// Cells have the layout that OpenM++ reads at run time.
fn table(parameter: &ParameterSchema, sets: &[Values], dimension_names: bool) -> Result<Vec<u8>> {
    let mut csv = csv::Writer::from_writer(Vec::new());
    let columns = parameter.shape.columns();
    let (dimensions, with_id, mut header): (&[Categories], _, Vec<_>) = match &parameter.shape {
        Shape::Cells { dimensions, .. } => {
            let keys = match dimension_names {
                true => parameter.shape.dimension_names(),
                false => (0..dimensions.len()).map(dimension_heading).collect(),
            };
            (dimensions, true, [keys, vec![VALUE.into()]].concat())
        }
        Shape::Records { .. } => (
            &[],
            sets.len() > 1,
            columns.iter().map(|column| column.name.clone()).collect(),
        ),
    };
    if with_id {
        header.insert(0, SUB_ID.into());
    }
    csv.write_record(header.iter().map(|name| csv_cell(name).into_owned()))?;
    for (id, values) in sets.iter().enumerate() {
        let texts: BTreeMap<_, _> = values.ids().iter().collect();
        for (index, row) in values.bits().chunks(columns.len()).enumerate() {
            let id = with_id.then(|| id.to_string());
            let cells = columns
                .iter()
                .zip(row)
                .map(|(column, &bits)| match texts.get(&bits) {
                    Some(id) if column.holds_ids() || column.refers.is_some() => {
                        csv_cell(id).into_owned()
                    }
                    None if column.refers.is_some() && bits == u64::MAX => "-1".into(),
                    _ => match column.value_type.decode(bits) {
                        item @ Value::Category(_) => {
                            csv_cell(&column.value_type.format(item)).into()
                        }
                        value => column.value_type.format(value),
                    },
                });
            csv.write_record(id.into_iter().chain(labels(dimensions, index)).chain(cells))?;
        }
    }
    Ok(csv.into_inner()?)
}

/// The item of each dimension at a cell.
fn labels(dimensions: &[Categories], mut index: usize) -> Vec<String> {
    let mut labels = Vec::new();
    for items in dimensions.iter().rev() {
        labels.insert(
            0,
            csv_cell(&items.labels[index % items.labels.len()]).into(),
        );
        index /= items.labels.len();
    }
    labels
}

fn scenario(schema: &Schema, plan: &Plan, more: &str) -> String {
    let mut lines = Vec::new();
    if let Some(earlier) = plan.earlier.last() {
        lines.push(format!(
            "; The run was a branch, and these values held only after time {}.\n",
            earlier.until
        ));
    }
    let model = schema.name.replace(char::is_control, " ");
    lines.push(format!("[Model]\nName = {model}\n"));
    lines.push(format!("[OpenM]\nSubValues = {}\n{more}", plan.members));
    // Nothing is known of an imported run's random numbers, so the model's defaults are left to hold.
    lines.extend((!plan.streams.is_empty()).then(|| {
        format!(
            "[Random]\nGenerator = {}\nSeeding = {}",
            plan.generator, plan.seeding
        )
    }));
    lines.extend(
        (plan.coupling != Coupling::Redrawn).then(|| format!("Coupling = {}", plan.coupling)),
    );
    lines.extend(
        plan.streams
            .iter()
            .map(|(kind, mode)| format!("Streams.{kind} = {mode}")),
    );
    let by_member: Vec<_> = plan
        .parameters
        .iter()
        .filter(|(_, sets)| sets.len() > 1)
        .collect();
    if !by_member.is_empty() {
        lines.push("\n[SubFrom]".into());
        lines.extend(
            by_member
                .iter()
                .map(|(name, _)| format!("{} = csv", as_name(name))),
        );
    }
    lines.join("\n") + "\n"
}
