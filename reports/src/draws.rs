//! The parameters in which a run's members differ, whether they were drawn or read from a file.

pub(crate) mod regression;

use twinsim_engine::run::{ParameterSchema, Plan, SIMULATION_SEED, Shape, Values};
use twinsim_store::StoredRun;

use crate::text::count;

/// What files call the two [`percentiles`].
pub(crate) const PERCENTILE_COLUMNS: [&str; 2] = ["p2_5", "p97_5"];

/// One uncertain quantity: a parameter, one of its cells, or cells that move in proportion.
#[derive(Clone, Debug)]
pub(crate) struct Input {
    pub(crate) name: String,
    /// The first of its cells.
    pub(crate) cell: String,
    /// That cell's value in each member.
    pub(crate) values: Vec<f64>,
}

/// Whether its members have parameters of their own, other than the seed.
pub fn is_uncertain(plan: &Plan) -> bool {
    let mut parameters = plan.parameters.iter();
    parameters
        .any(|(name, lists)| name != SIMULATION_SEED && lists.iter().any(|own| *own != lists[0]))
}

/// What varies among these members. Lists of records are left out.
pub(crate) fn inputs(run: &StoredRun, members: &[u32]) -> Vec<Input> {
    let mut parameters = Vec::from_iter(&run.schema.parameters);
    parameters.retain(|parameter| {
        let lists = run.plan.parameters.get(&parameter.name);
        matches!(parameter.shape, Shape::Cells { .. })
            && parameter.name != SIMULATION_SEED
            && lists.is_some_and(|lists| lists.len() > 1)
    });
    let inputs = parameters.into_iter().flat_map(|parameter| {
        let lists = members
            .iter()
            .map(|&member| run.plan.values(&parameter.name, member));
        of_parameter(parameter, &Vec::from_iter(lists))
    });
    inputs.collect()
}

fn of_parameter(parameter: &ParameterSchema, lists: &[&Values]) -> Vec<Input> {
    let value_type = &parameter.shape.columns()[0].value_type;
    let mut groups: Vec<(Vec<f64>, Vec<usize>)> = Vec::new();
    for cell in 0..lists.first().map_or(0, |values| values.len()) {
        let values = Vec::from_iter(lists.iter().map(|own| value_type.number(own.bits()[cell])));
        // A cell of an imported parameter may be empty.
        if values.iter().all(|&value| value == values[0]) || values.iter().any(|v| v.is_nan()) {
            continue;
        }
        match groups
            .iter_mut()
            .find(|(other, _)| are_proportional(&values, other))
        {
            Some((_, cells)) => cells.push(cell),
            None => groups.push((values, vec![cell])),
        }
    }
    let input = |(values, cells): (_, Vec<usize>)| Input {
        name: slice_name(parameter, &cells),
        cell: parameter.name.clone() + &parameter.shape.subscript(cells[0]),
        values,
    };
    groups.into_iter().map(input).collect()
}

pub(crate) fn are_proportional(one: &[f64], other: &[f64]) -> bool {
    let Some(at) = one.iter().position(|&value| value != 0.0) else {
        return false;
    };
    let ratio = other[at] / one[at];
    let mut pairs = one.iter().zip(other);
    pairs.all(|(a, b)| (a * ratio - b).abs() <= 1e-12 * b.abs())
}

/// `Rate[MALE][65]` for one cell, and `Rate[MALE][*] (101 cells)` for several.
fn slice_name(parameter: &ParameterSchema, cells: &[usize]) -> String {
    let (mut subscripts, mut stride) = (String::new(), 1);
    for dimension in parameter.shape.dimensions().iter().rev() {
        let item = |cell: usize| cell / stride % dimension.labels.len();
        let label = match cells.iter().all(|&cell| item(cell) == item(cells[0])) {
            true => &dimension.labels[item(cells[0])],
            false => "*",
        };
        subscripts.insert_str(0, &format!("[{label}]"));
        stride *= dimension.labels.len();
    }
    match cells.len() {
        1 => format!("{}{subscripts}", parameter.name),
        all => format!(
            "{}{subscripts} ({} cells)",
            parameter.name,
            count(all as u64)
        ),
    }
}

/// The 2.5th and 97.5th percentiles, along straight lines between the sorted values. None for fewer than two.
pub(crate) fn percentiles(values: impl IntoIterator<Item = f64>) -> Option<(f64, f64)> {
    let mut values = Vec::from_iter(values);
    values.sort_unstable_by(f64::total_cmp);
    let last = values.len().checked_sub(1).filter(|&last| last > 0)?;
    let at = |share: f64| {
        let place = share * last as f64;
        let (below, above) = (values[place as usize], values[place as usize + 1]);
        below + place.fract() * (above - below)
    };
    Some((at(0.025), at(0.975)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_those_of_numpy() {
        // numpy.percentile([30, 10, 20, 50, 90], [2.5, 97.5])
        let (low, high) = percentiles([30.0, 10.0, 20.0, 50.0, 90.0]).unwrap();
        assert!((low - 11.0).abs() < 1e-12 && (high - 86.0).abs() < 1e-12);
        assert_eq!(percentiles([1.0]), None);
    }
}
