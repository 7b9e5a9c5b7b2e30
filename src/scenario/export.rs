//! A run's parameters as a folder that reads back to the same values.

use std::fs;
use std::path::Path;

use anyhow::{Context as _, Result, ensure};
use twinsim_engine::run::{Categories, ParameterSchema, Plan, Schema, Shape, Value};

use super::settings::HERE;

pub(super) const SUB_ID: &str = "sub_id";
pub(super) const VALUE: &str = "param_value";

pub(super) fn dimension_heading(dimension: usize) -> String {
    format!("dim{dimension}")
}

/// The file that runs the exported parameters again.
pub(super) const SCENARIO_FILE: &str = "scenario.ini";

/// Writes `<Name>.csv` for each parameter, and [`SCENARIO_FILE`]. It overwrites no other content.
pub(crate) fn write_parameters(schema: &Schema, plan: &Plan, dir: &Path) -> Result<()> {
    let mut files = vec![(dir.join(SCENARIO_FILE), scenario(schema, plan).into_bytes())];
    for parameter in &schema.parameters {
        let sets = plan
            .parameters
            .get(&parameter.name)
            .map_or(&[][..], Vec::as_slice);
        files.push((
            dir.join(format!("{}.csv", parameter.name)),
            table(parameter, sets)?,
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
fn table(parameter: &ParameterSchema, sets: &[Vec<Value>]) -> Result<Vec<u8>> {
    let mut csv = csv::Writer::from_writer(Vec::new());
    let columns = parameter.shape.columns();
    let (dimensions, with_id, mut header): (&[Categories], _, Vec<_>) = match &parameter.shape {
        Shape::Cells { dimensions, .. } => {
            let keys = (0..dimensions.len()).map(dimension_heading);
            (dimensions, true, keys.chain([VALUE.into()]).collect())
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
        for (index, row) in values.chunks(columns.len()).enumerate() {
            let id = with_id.then(|| id.to_string());
            let cells = columns
                .iter()
                .zip(row)
                .map(|(column, &value)| column.value_type.format(value));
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

fn scenario(schema: &Schema, plan: &Plan) -> String {
    let mut lines = Vec::new();
    if let Some(earlier) = plan.earlier.last() {
        lines.push(format!(
            "; The run was a branch, and these values held only after time {}.\n",
            earlier.until
        ));
    }
    lines.push(format!("[Model]\nName = {}\n", schema.name));
    lines.push(format!(
        "[OpenM]\nSubValues = {}\nParamDir = {HERE}\n",
        plan.members
    ));
    lines.push(format!(
        "[Random]\nGenerator = {}\nSeeding = {}",
        plan.generator, plan.seeding
    ));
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
