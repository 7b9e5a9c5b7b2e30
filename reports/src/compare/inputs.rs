//! How two runs' inputs differ, and which of those differences make a comparison misleading.

use std::collections::BTreeSet;

use serde::Serialize;
use twinsim_display::ranges;
use twinsim_engine::run::{Plan, SIMULATION_END, Schema, Shape, Value, ValueType, Values};
use twinsim_store::StoredRun;

use crate::text::{INPUT_DIGITS, count, counted, rounded};

/// A starting population may differ in a million values.
const MOST_LISTED: usize = 20;
const ABSENT: &str = "(none)";
pub(super) const OTHER_VALUES: &str = "other values";

/// A setting or one value of a parameter, as each run has it.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct InputDifference {
    pub(crate) name: String,
    pub(crate) base: String,
    pub(crate) variant: String,
}

impl InputDifference {
    /// Both values without the last digits that a script's rounding leaves, unless those tell them apart.
    pub(crate) fn shown(&self) -> [String; 2] {
        let exact = [&self.base, &self.variant];
        let to_digits = |digits: usize| {
            exact.map(|text| match text.parse() {
                Ok(number) if text.contains('.') && rounded(number, digits) != number => {
                    ValueType::Float.format(Value::Float(rounded(number, digits)))
                }
                _ => text.clone(),
            })
        };
        (INPUT_DIGITS..17)
            .map(to_digits)
            .find(|[base, variant]| base != variant)
            .unwrap_or_else(|| exact.map(String::clone))
    }
}

fn if_different(name: String, [base, variant]: [String; 2]) -> Option<InputDifference> {
    (base != variant).then_some(InputDifference {
        name,
        base,
        variant,
    })
}

type Setting = (&'static str, fn(&StoredRun) -> String);

/// `[Microdata] Times` or `Members`, as a scenario would write it.
pub fn chosen_text(chosen: Option<&BTreeSet<u64>>) -> String {
    chosen.map_or("All".into(), |chosen| ranges(chosen.iter().copied()))
}

const SETTINGS: [Setting; 9] = [
    ("[OpenM] SubValues", |run| run.plan.members.to_string()),
    ("[Random] Streams", |run| run.summary.streams.clone()),
    ("[Random] Generator", |run| run.summary.generator.clone()),
    ("[Random] Seeding", |run| run.summary.seeding.clone()),
    ("[Random] Coupling", |run| run.summary.coupling.clone()),
    ("[Checkpoint] From", |run| {
        match (&run.summary.branch_from, run.summary.branch_time) {
            (Some(from), Some(time)) => format!("{from} at time {time}"),
            _ => ABSENT.into(),
        }
    }),
    ("[Microdata] Times", |run| {
        chosen_text(run.plan.microdata_times.as_ref())
    }),
    ("[Microdata] Members", |run| {
        chosen_text(run.plan.microdata_members.as_ref())
    }),
    ("twinsim version", |run| run.summary.version.clone()),
];

/// A kind of entity that the model has gained since one of the runs is no change of streams. Nor is
/// anything known of an imported run's random numbers.
fn may_differ(setting: &str, [base, variant]: [&StoredRun; 2]) -> bool {
    let differs = |(kind, mode)| {
        variant
            .plan
            .streams
            .get(kind)
            .is_some_and(|other| other != mode)
    };
    match setting.strip_prefix("[Random] ") {
        Some(_) if base.imported.is_some() || variant.imported.is_some() => false,
        Some("Streams") => base.plan.streams.iter().any(differs),
        _ => true,
    }
}

pub(crate) fn settings(runs: [&StoredRun; 2]) -> Vec<InputDifference> {
    let settings = SETTINGS.iter().filter(|(name, _)| may_differ(name, runs));
    let settings =
        settings.filter_map(|(name, value)| if_different((*name).into(), runs.map(value)));
    let kinds = runs.iter().flat_map(|run| run.plan.microdata.keys());
    let microdata = BTreeSet::from_iter(kinds).into_iter().filter_map(|kind| {
        let recorded = runs.map(|run| match run.plan.microdata.get(kind) {
            Some(attributes) => attributes.join(", "),
            None => ABSENT.into(),
        });
        if_different(format!("[Microdata] {kind}"), recorded)
    });
    settings.chain(microdata).collect()
}

pub(crate) fn parameters(runs: [&StoredRun; 2], members: &[u32]) -> Vec<InputDifference> {
    by_parameter(runs, |name, inputs| {
        parameter_differences(name, inputs, members)
    })
}

/// One line for each parameter that differs: its value, its factor, or that many values differ.
pub(super) fn changes(runs: [&StoredRun; 2], members: &[u32]) -> Vec<InputDifference> {
    by_parameter(runs, |name, inputs| {
        let listed = parameter_differences(name, inputs, members);
        if listed.len() < 2 {
            return listed;
        }
        let scaling = Scaling::of(name, inputs.map(|(_, plan)| plan), members)
            .filter(|scaling| scaling.exceptions == 0);
        Vec::from_iter(match scaling.map(Scaling::rounded) {
            Some(factor) => if_different(format!("{name}.Scale"), ["1".into(), factor.to_string()]),
            None => if_different(name.into(), ["its values".into(), OTHER_VALUES.into()]),
        })
    })
}

/// A number by which values of Base were multiplied.
#[derive(Clone, Copy)]
pub(super) struct Scaling {
    factor: f64,
    /// How many values it changed, and how many it does not account for.
    pub(super) scaled: usize,
    pub(super) exceptions: usize,
}

impl Scaling {
    /// The one that accounts for most of a parameter's values in these members, if there is one.
    pub(super) fn of(name: &str, plans: [&Plan; 2], members: &[u32]) -> Option<Self> {
        let members = distinct_members(name, plans, members)
            .iter()
            .map(|&member| plans.map(|plan| plan.values(name, member)));
        if members
            .clone()
            .any(|[base, variant]| base.len() != variant.len())
        {
            return None;
        }
        let pairs = members.flat_map(|[base, variant]| base.iter().zip(variant.iter()));
        let ratios = pairs.clone().map(|pair| match pair {
            (Value::Float(base), Value::Float(variant)) => Some(variant / base),
            _ => None,
        });
        let mut ratios: Vec<f64> = ratios.collect::<Option<_>>()?;
        ratios.retain(|ratio| ratio.is_finite());
        ratios.sort_by(f64::total_cmp);
        let mut scaling = Self {
            factor: *ratios
                .get(ratios.len() / 2)
                .filter(|&&factor| factor != 1.0)?,
            scaled: 0,
            exceptions: 0,
        };
        for (base, variant) in pairs {
            match scaling.accounts_for(base, variant) {
                true => scaling.scaled += usize::from(base != variant),
                false => scaling.exceptions += 1,
            }
        }
        Some(scaling)
    }

    fn accounts_for(self, base: Value, variant: Value) -> bool {
        match (base, variant) {
            (Value::Float(base), Value::Float(variant)) if base.is_finite() => {
                let product = base * self.factor;
                (variant - product).abs() <= 1e-12 * product.abs()
            }
            _ => base == variant,
        }
    }

    pub(super) fn rounded(self) -> f64 {
        rounded(self.factor, 12)
    }
}

fn is_by_member(name: &str, plans: [&Plan; 2]) -> bool {
    let mut lists = plans.iter().filter_map(|plan| plan.parameters.get(name));
    lists.any(|lists| lists.len() > 1)
}

/// Where all members share a parameter's values, the first stands for them.
fn distinct_members<'a>(name: &str, plans: [&Plan; 2], members: &'a [u32]) -> &'a [u32] {
    match members {
        [_, _, ..] if !is_by_member(name, plans) => &members[..1],
        _ => members,
    }
}

fn by_parameter(
    runs: [&StoredRun; 2],
    differences: impl Fn(&str, [(&Schema, &Plan); 2]) -> Vec<InputDifference>,
) -> Vec<InputDifference> {
    // A run from before the model gained a parameter has had its default.
    let latest = runs
        .iter()
        .find(|later| runs.iter().all(|run| later.schema.extends(&run.schema)));
    let inputs = runs.map(|run| {
        latest.map_or_else(
            || (&run.schema, run.plan.clone()),
            |latest| (&latest.schema, run.plan_for(&latest.schema)),
        )
    });
    let (mut seen, mut found) = (BTreeSet::new(), Vec::new());
    for parameter in runs.iter().flat_map(|run| &run.schema.parameters) {
        if seen.insert(&parameter.name) {
            let inputs = inputs.each_ref().map(|(schema, plan)| (*schema, plan));
            found.extend(differences(&parameter.name, inputs));
        }
    }
    found
}

fn parameter_differences(
    name: &str,
    runs: [(&Schema, &Plan); 2],
    members: &[u32],
) -> Vec<InputDifference> {
    let (mut found, unlisted) = listed_differences(name, runs, members, MOST_LISTED, None);
    found.extend((unlisted > 0).then(|| InputDifference {
        name: format!("{name}: {} more differ", count(unlisted)),
        base: String::new(),
        variant: String::new(),
    }));
    found
}

/// At `most` so many of the values that differ, or that `scaling` does not account for, and how many
/// more there are.
pub(super) fn listed_differences(
    name: &str,
    runs: [(&Schema, &Plan); 2],
    members: &[u32],
    most: usize,
    scaling: Option<Scaling>,
) -> (Vec<InputDifference>, u64) {
    let shapes = runs.map(|(schema, _)| schema.parameter(name).map(|p| &p.shape));
    let plans = runs.map(|(_, plan)| plan);
    let by_member = is_by_member(name, plans);
    let [ours, theirs] = shapes.map(|shape| Some(&shape?.columns()[0].value_type));
    let has_two_types = ours != theirs;
    let is_unlike = |(base, variant): (Value, Value)| match (scaling, shapes) {
        (Some(scaling), _) => !scaling.accounts_for(base, variant),
        // The texts of an imported parameter may be listed differently in each run.
        (
            None,
            [
                Some(Shape::Cells { cell: ours, .. }),
                Some(Shape::Cells { cell: theirs, .. }),
            ],
        ) if has_two_types => ours.value_type.format(base) != theirs.value_type.format(variant),
        (None, _) => base != variant && base.to_bits() != variant.to_bits(),
    };
    let (mut found, mut unlisted) = (Vec::new(), 0);
    for &member in distinct_members(name, plans, members) {
        let label = |subscript: String| match by_member {
            true => format!("{name}{subscript} in member {member}"),
            false => format!("{name}{subscript}"),
        };
        let values = plans.map(|plan| plan.values(name, member));
        let mut list = |make: &dyn Fn() -> Option<InputDifference>| match found.len() < most {
            true => found.extend(make()),
            false => unlisted += 1,
        };
        match shapes {
            [Some(base), Some(variant)] if values[0].len() == values[1].len() => {
                let pairs = values[0].iter().zip(values[1].iter()).enumerate();
                for (index, _) in pairs.filter(|&(_, pair)| is_unlike(pair)) {
                    list(&|| {
                        let name = label(base.subscript(index));
                        let [base, variant] = [(base, values[0]), (variant, values[1])]
                            .map(|(shape, values)| value_text(shape, values, index));
                        // A value that was left as it was is an exception to a factor too.
                        (base != variant || scaling.is_some()).then_some(InputDifference {
                            name,
                            base,
                            variant,
                        })
                    });
                }
            }
            _ => {
                let shown = [0, 1].map(|run| outline(shapes[run], values[run]));
                list(&|| if_different(label(String::new()), shown.clone()));
            }
        }
    }
    (found, unlisted)
}

fn value_text(shape: &Shape, values: &Values, index: usize) -> String {
    let columns = shape.columns();
    let value_type = &columns[index % columns.len()].value_type;
    values
        .get(index)
        .map_or(ABSENT.into(), |value| value_type.format(value))
}

/// Describes a parameter whose values cannot be matched one by one with the other run's.
fn outline(shape: Option<&Shape>, values: &Values) -> String {
    match shape {
        None => ABSENT.into(),
        Some(Shape::Records { columns }) => {
            counted((values.len() / columns.len()) as u64, "record", "records")
        }
        Some(shape) if values.len() <= 1 => value_text(shape, values, 0),
        Some(_) => counted(values.len() as u64, "value", "values"),
    }
}

/// The warnings that are stored with a run, as sentences.
pub(super) fn own_warnings(run: &StoredRun) -> Vec<String> {
    let warnings = run.summary.warnings.iter();
    warnings.map(|warning| in_run(run, warning)).collect()
}

/// A note or a warning on one run, as a sentence.
pub(super) fn in_run(run: &StoredRun, remark: &str) -> String {
    format!("In run “{}”, {remark}.", run.name())
}

/// The reasons why the runs differ by more than their parameters, over their shared `members`.
pub(super) fn warnings(runs: [&StoredRun; 2], members: &[u32]) -> Vec<String> {
    const NOISE: &str = "so they draw different random numbers, and their differences are largely \
                         noise";
    let [base, variant] = runs;
    let mut warnings = runs.map(own_warnings).concat();
    warnings.dedup();
    warnings.extend(on_versions(runs));
    let mut seeds = members.iter().map(|&m| runs.map(|run| run.plan.seed(m)));
    if let Some([a, b]) = seeds.find(|[a, b]| a != b) {
        warnings.push(format!(
            "The runs have different seeds ({a} and {b}), {NOISE}. Give both the same \
             SimulationSeed."
        ));
    }
    for (name, value) in SETTINGS[1..5]
        .iter()
        .filter(|(name, _)| may_differ(name, runs))
    {
        if let Some(InputDifference { base, variant, .. }) =
            if_different(String::new(), runs.map(value))
        {
            let what = name.trim_start_matches("[Random] ").to_lowercase();
            warnings.push(format!(
                "The runs differ in their {what} ({base} and {variant}), {NOISE}. Give both the \
                 same {name}."
            ));
        }
    }
    if base.plan.members != variant.plan.members {
        warnings.push(format!(
            "The runs have different numbers of members ({} and {}). Default entity keys depend on \
             that number, so equal keys need not be the same entity. Microdata are compared over \
             the members both have, and tables get no intervals. Give both the same [OpenM] \
             SubValues.",
            base.plan.members, variant.plan.members
        ));
    } else if base.members != variant.members {
        warnings.push(
            "The SimulationSeed of one run singles out a member. Microdata are compared for that \
             member, and tables get no intervals."
                .into(),
        );
    }
    let end = |run: &StoredRun, member| run.plan.values(SIMULATION_END, member).first();
    if members.iter().any(|&m| end(base, m) != end(variant, m)) {
        warnings.push(
            "The runs end at different times (SimulationEnd). After the earlier end entities are in \
             one run only, and table cells that add up over time cover different spans."
                .into(),
        );
    }
    warnings
}

fn on_versions(runs: [&StoredRun; 2]) -> Option<String> {
    let [base, variant] = runs;
    let is_same = match runs.map(|run| Some(&run.imported.as_ref()?.original.model_digest)) {
        [None, None] => base.schema.is_same_model(&variant.schema),
        [Some(ours), Some(theirs)] => ours == theirs,
        _ => {
            return Some(
                "OpenM++ made one of the runs and twinsim the other, so any fault in the port is \
                 part of every difference. `verify --against` checks a port."
                    .into(),
            );
        }
    };
    (!is_same).then(|| {
        format!(
            "The runs were made with different versions of the model {}. Changes to its code are \
             part of every difference.",
            base.schema.name
        )
    })
}

/// What can mislead in how imported rows of one kind of entity were paired.
pub(super) fn on_pairing(
    runs: [&StoredRun; 2],
    entity: &str,
    has_lone_entities: bool,
) -> Option<String> {
    let pairings = runs.map(|run| run.imported.as_ref()?.pairings.get(entity));
    match pairings {
        [Some(ours), Some(theirs)] if ours != theirs => Some(format!(
            "The runs were imported with different attributes for the entity, member or time of a \
             row of {entity}, so their rows may not correspond. Record the same attributes in both."
        )),
        [Some(pairing), _] | [_, Some(pairing)]
            if has_lone_entities && pairing.is_by_creation() =>
        {
            Some(format!(
                "The runs do not have the same entities of {entity}, and their entity_id only counts \
             the order of creation, so it may pair different individuals. If an attribute names \
             them in every run, import with --key."
            ))
        }
        _ => None,
    }
}
