//! A run's parameters, or its whole scenario, as a folder that reads back to the same values.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use anyhow::{Context as _, Result, anyhow, ensure};
use twinsim_display::csv_cell;
use twinsim_engine::run::{
    Categories, Coupling, ParameterSchema, Plan, Schema, Shape, ValueType, Values,
};

use super::labels;
use super::lookup::scalar;
use super::settings::HERE;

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

/// Writes a scenario that gives the whole run, with files only for the arrays that need one.
pub fn write_scenario(
    name: &str,
    schema: &Schema,
    plan: &Plan,
    branch: Option<(&str, f64)>,
    dir: &Path,
) -> Result<()> {
    let mut text = String::new();
    if let Some((from, time)) = branch {
        text += &format!(
            "\n[Checkpoint]\nFrom = {}\nTime = {time}\n",
            in_quotes(from)?
        );
    }
    text += "\n[Parameter]\n";
    let (defaults, mut in_files) = (Plan::new(schema), Vec::new());
    for parameter @ ParameterSchema { name, .. } in &schema.parameters {
        match (scalar(parameter), &plan.parameters[name][..]) {
            (Some(cell), [values]) => text.extend(
                values
                    .first()
                    .map(|value| format!("{name} = {}\n", cell.value_type.format(value))),
            ),
            (_, sets) if branch.is_none() && sets == defaults.parameters[name] => {}
            _ => in_files.push(parameter),
        }
    }
    if !plan.microdata.is_empty() {
        text += "\n[Microdata]\nToDb = yes\nUseInternal = yes\n";
        text.extend(
            plan.microdata
                .iter()
                .map(|(kind, attributes)| format!("{kind} = {}\n", attributes.join(", "))),
        );
    }
    let suppressed = Vec::from_iter(
        schema
            .tables
            .iter()
            .map(|table| &*table.name)
            .filter(|&name| !plan.tables.contains(name)),
    );
    text.extend(
        (!suppressed.is_empty())
            .then(|| format!("\n[Tables]\nSuppress = {}\n", suppressed.join(", "))),
    );
    let mut keys = format!("RunName = {}\n", in_quotes(name)?);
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

fn in_quotes(name: &str) -> Result<String> {
    let quote = ['"', '\''].into_iter().find(|&quote| !name.contains(quote));
    let quote = quote.context("a scenario cannot give a name with both kinds of quote")?;
    Ok(format!("{quote}{name}{quote}"))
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
            dir.join(format!("{}.csv", parameter.name)),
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
    csv.write_record(header)?;
    for (id, values) in sets.iter().enumerate() {
        let texts: BTreeMap<_, _> = values.ids().iter().collect();
        for (index, row) in values.bits().chunks(columns.len()).enumerate() {
            let id = with_id.then(|| id.to_string());
            let cells = columns
                .iter()
                .zip(row)
                .map(|(column, &bits)| match texts.get(&bits) {
                    Some(id)
                        if column.value_type == ValueType::Unsigned
                            && (column.unique || column.refers.is_some()) =>
                    {
                        csv_cell(id).into_owned()
                    }
                    None if column.refers.is_some() && bits == u64::MAX => "-1".into(),
                    _ => column.value_type.format(column.value_type.decode(bits)),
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
        labels.insert(0, items.labels[index % items.labels.len()].clone());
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
    lines.push(format!("[Model]\nName = {}\n", schema.name));
    lines.push(format!("[OpenM]\nSubValues = {}\n{more}", plan.members));
    lines.push(format!(
        "[Random]\nGenerator = {}\nSeeding = {}",
        plan.generator, plan.seeding
    ));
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
        lines.extend(by_member.iter().map(|(name, _)| format!("{name} = csv")));
    }
    lines.join("\n") + "\n"
}
