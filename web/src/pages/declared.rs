//! What pages say of a model's parameters: their groups, sizes and ranges.

use twinsim_engine::run::{
    Column, ParameterSchema, Plan, SIMULATION_SEED, Schema, Shape, ValueType,
};
use twinsim_reports::compare::chosen_text;
use twinsim_reports::text::counted;

/// The parameters but for the seed, under the headings of their groups.
pub(super) fn by_group(schema: &Schema) -> Vec<(&str, Vec<&ParameterSchema>)> {
    let mut groups: Vec<(&str, Vec<_>)> = Vec::new();
    for parameter in (schema.parameters.iter()).filter(|p| p.name != SIMULATION_SEED) {
        match groups
            .iter_mut()
            .find(|(group, _)| *group == parameter.group)
        {
            Some((_, members)) => members.push(parameter),
            None => groups.push((&parameter.group, vec![parameter])),
        }
    }
    let unnamed = match groups.len() {
        1 => "Parameters",
        _ => "Other parameters",
    };
    for (group, _) in groups.iter_mut().filter(|(group, _)| group.is_empty()) {
        *group = unnamed;
    }
    groups
}

/// `1,000 records`, or `306 values`.
pub(super) fn size(parameter: &ParameterSchema, plan: &Plan) -> String {
    let values = plan.values(&parameter.name, 0).len();
    match &parameter.shape {
        Shape::Records { columns } => counted((values / columns.len()) as u64, "record", "records"),
        Shape::Cells { .. } => counted(values as u64, "value", "values"),
    }
}

/// Says so if microdata are recorded only at some times, or in some members.
pub(super) fn recording_limits(plan: &Plan) -> Option<String> {
    let chosen = [&plan.microdata_times, &plan.microdata_members].map(Option::as_ref);
    let [times, members] = chosen.map(|chosen| chosen_text(chosen).to_lowercase());
    (chosen != [None; 2])
        .then(|| format!("Report times recorded: {times}. Members recorded: {members}."))
}

/// What a value may be: `a number from 0 to 1`.
pub(super) fn range(column: &Column) -> String {
    // The limits of an integer type tell an analyst nothing.
    let telling = |limit: Option<f64>| limit.filter(|limit| limit.abs() < f64::from(i32::MAX));
    let mut bounds = column.bounds;
    if column.value_type != ValueType::Float {
        (bounds.min, bounds.max) = (telling(bounds.min), telling(bounds.max));
    }
    match &column.value_type {
        ValueType::Category(items) => match &items.labels[..] {
            [first, _, _, _, _, _, .., last] => format!("from {first} to {last}"),
            labels => labels.join(" or "),
        },
        ValueType::Bool => column.value_type.to_string(),
        number => format!("{number} {bounds}").trim_end().into(),
    }
}
