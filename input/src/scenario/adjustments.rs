//! What a scenario does to a parameter's values once it has them: it sets cells, draws and multiplies.

use std::collections::BTreeSet;

use twinsim_engine::run::{
    Culprit, Drawn, ParameterSchema, ParameterValues, SIMULATION_SEED, Value, Values,
};

use super::Scenario;
use super::change::{Change, Key, Target, is_change};
use super::draft::Draft;
use super::lookup::scalar;
use super::uncertainty::{Sampling, Uncertain};
use crate::text::ini::Entry;
use crate::text::number::DecimalMark;
use crate::text::{InputError, Place, quoted};

#[derive(Clone)]
enum Step {
    Fixed(Change),
    Drawn(Box<Uncertain>),
}

impl Step {
    fn key(&self) -> &Key {
        match self {
            Self::Fixed(change) => &change.key,
            Self::Drawn(uncertain) => &uncertain.key,
        }
    }

    fn fixed_factor(&self) -> Option<f64> {
        match self {
            Self::Fixed(Change {
                key,
                value: Value::Float(factor),
            }) if key.scales => Some(*factor),
            _ => None,
        }
    }
}

/// The scenario's own steps, and the values that they start from.
pub(super) struct Adjustments {
    /// A later value replaces an earlier one.
    steps: Vec<(Step, Place)>,
    unadjusted: ParameterValues,
}

impl Adjustments {
    /// Reads `[Uncertainty]`, and the keys of `[Parameter]` that have items or `.Scale`.
    pub(super) fn read(draft: &mut Draft) -> Result<Self, InputError> {
        let (settings, mut steps) = (draft.settings, Vec::new());
        let is_filled = |entry: &&Entry| !entry.value.is_empty();
        for entry in settings
            .section("Parameter")
            .filter(|entry| is_change(&entry.key))
            .filter(is_filled)
        {
            let target = Target::named(draft, &entry.key, &entry.place)?;
            let change = target.change(
                &target.reader(DecimalMark::Point),
                &entry.value,
                &entry.place,
            )?;
            entry.remark_on_comma(&change.key(), &target.cell, change.value, &mut draft.notes);
            add(draft, &mut steps, Step::Fixed(change), entry);
        }
        let sampling = Sampling::read(settings)?;
        for entry in settings.section("Uncertainty").filter(is_filled) {
            let uncertain = Uncertain::read(draft, entry, sampling)?;
            if is_to_be_drawn(draft, &uncertain, entry)? {
                add(draft, &mut steps, Step::Drawn(uncertain.into()), entry);
            }
        }
        // The command line beats the file, and within either a draw beats a fixed value.
        steps.sort_by_key(|(_, place)| *place == Place::CommandLine);
        remark_on_draws(draft, &steps, sampling);
        Ok(Self {
            steps,
            unadjusted: draft.plan.parameters.clone(),
        })
    }

    /// Makes the scenario as written. The parameters that are `unchecked` may end out of their bounds.
    pub(super) fn apply(
        &self,
        scenario: &mut Scenario,
        unchecked: &BTreeSet<String>,
    ) -> Result<(), InputError> {
        let names = self.steps.iter().map(|(step, _)| &step.key().parameter);
        for name in BTreeSet::from_iter(names) {
            self.adjust(scenario, name, &[], !unchecked.contains(name))?;
        }
        Ok(())
    }

    /// Turns the scenario as written into a run of its design. The `unchecked` are checked now.
    pub(super) fn vary(
        &self,
        scenario: &mut Scenario,
        changes: &[(&Change, &Place)],
        unchecked: &BTreeSet<String>,
    ) -> Result<(), InputError> {
        let changes = changes
            .iter()
            .map(|&(change, place)| (Step::Fixed(change.clone()), place.clone()));
        let changes = Vec::from_iter(changes);
        let mut names = BTreeSet::from_iter(changes.iter().map(|(step, _)| &*step.key().parameter));
        names.extend(unchecked.iter().map(String::as_str));
        if names.remove(SIMULATION_SEED) {
            self.adjust(scenario, SIMULATION_SEED, &changes, true)?;
            let drawn = self
                .steps
                .iter()
                .filter(|(step, _)| matches!(step, Step::Drawn(_)));
            names.extend(drawn.map(|(step, _)| &*step.key().parameter));
        }
        (names.into_iter()).try_for_each(|name| self.adjust(scenario, name, &changes, true))
    }

    /// Gives one parameter its values: all that is set comes before all factors.
    fn adjust(
        &self,
        scenario: &mut Scenario,
        name: &str,
        changes: &[(Step, Place)],
        checks_bounds: bool,
    ) -> Result<(), InputError> {
        let model = scenario.model.clone();
        let Some((parameter, lists)) = model
            .schema()
            .parameter(name)
            .zip(self.unadjusted.get(name))
        else {
            return Ok(());
        };
        let mut steps = Vec::from_iter(self.steps.iter().chain(changes));
        steps.retain(|(step, _)| step.key().parameter == name);
        steps.sort_by_key(|(step, _)| step.key().scales);
        let mut members = Vec::from_iter(lists.iter().map(|values| Vec::from_iter(values.iter())));
        for (step, place) in &steps {
            take(step, place, parameter, scenario, &mut members)?;
        }
        if checks_bounds {
            check(parameter, &members, &steps, scenario.source(name))?;
        }
        let varied = changes
            .iter()
            .rfind(|(step, _)| step.key().parameter == name);
        if let Some((_, place)) =
            varied.or(steps.iter().copied().rfind(|(step, _)| !step.key().scales))
        {
            scenario.origins.set(Culprit::Parameter(name.into()), place);
        }
        let mut lists = Vec::from_iter(members.into_iter().map(Values::from));
        let is_set = steps.iter().any(|(step, _)| !step.key().scales);
        if is_set && lists.iter().all(|values| *values == lists[0]) {
            lists.truncate(1);
            scenario.plan.drawn.retain(|drawn| drawn.parameter != name);
        }
        scenario.plan.parameters.insert(name.into(), lists);
        Ok(())
    }
}

/// Keeps a step, and says in a dry run what it does.
fn add(draft: &mut Draft, steps: &mut Vec<(Step, Place)>, step: Step, entry: &Entry) {
    let (key, value) = (step.key(), &entry.value);
    let cells = Key {
        scales: false,
        ..key.clone()
    }
    .name();
    let cells = cells.strip_prefix(&key.parameter).unwrap_or_default();
    let verb = match (&step, key.scales) {
        (_, true) => "times",
        (Step::Drawn(_), _) => "drawn from",
        (Step::Fixed(_), _) => "is",
    };
    let before = draft
        .notes
        .understood
        .remove(&key.parameter)
        .map(|read_as| read_as + "; ");
    let deed = format!("{cells} {verb} {value}");
    draft.notes.understand(
        &key.parameter,
        before.unwrap_or_default() + deed.trim_start(),
    );
    steps.push((step, entry.place.clone()));
}

/// False where a flag has fixed the value, or the base run has drawn the factor already.
fn is_to_be_drawn(
    draft: &mut Draft,
    uncertain: &Uncertain,
    entry: &Entry,
) -> Result<bool, InputError> {
    let (settings, name) = (draft.settings, &uncertain.key.parameter);
    if uncertain.key.scales {
        let key = uncertain.key.name();
        let bare = |text: &str| text.replace(' ', "").to_lowercase();
        return match draft.plan.drawn.iter().find(|drawn| drawn.key == key) {
            None => Ok(true),
            Some(drawn) if bare(&drawn.distribution) == bare(&uncertain.distribution) => Ok(false),
            Some(drawn) => Err(entry.refuse(format_args!(
                "would multiply values of the base run that are already times {}; give {name} its values here",
                quoted(&drawn.distribution)
            ))),
        };
    }
    if draft.schema().parameter(name).and_then(scalar).is_none() {
        return Ok(true);
    }
    if let Some(other) = settings
        .get("SubFrom", name)
        .or(settings.get("SubValues", name))
    {
        let place = &entry.place;
        return Err(other.refuse(format_args!(
            "cannot go with the draws of {name} at {place}; keep one of them"
        )));
    }
    let Some(fixed) = settings.get("Parameter", name) else {
        return Ok(true);
    };
    let is_beaten = fixed.place == Place::CommandLine && entry.place != Place::CommandLine;
    let (loser, winner) = if is_beaten {
        (entry, fixed)
    } else {
        (fixed, entry)
    };
    loser.remark(
        &mut draft.notes,
        format_args!("gives way to {} ({})", winner.name(), winner.place),
    );
    Ok(!is_beaten)
}

fn remark_on_draws(draft: &mut Draft, steps: &[(Step, Place)], sampling: Sampling) {
    let set = Vec::from_iter(steps.iter().filter(|(step, _)| !step.key().scales));
    for (at, (step, place)) in set.iter().enumerate() {
        let is_draw = |step: &Step| matches!(step, Step::Drawn(_));
        let replaces = |(later, _): &&&(Step, Place)| {
            later.key().meets(step.key())
                && (is_draw(step) || is_draw(later) || later.key() == step.key())
        };
        if let Some((later, there)) = set[at + 1..].iter().find(replaces) {
            let (key, later) = (step.key().name(), later.key().name());
            draft
                .notes
                .add(place, format_args!("{key} gives way to {later} ({there})"));
        }
    }
    match steps
        .iter()
        .find(|(step, _)| matches!(step, Step::Drawn(_)))
    {
        Some((_, place)) if draft.plan.members == 1 => {
            let remark =
                "the one member takes a single draw; [OpenM] SubValues says how many to take";
            draft.notes.add(place, remark);
        }
        None if sampling != Sampling::Random => {
            let entry = draft.settings.get("Random", "Sampling");
            entry.inspect(|entry| {
                entry.remark(&mut draft.notes, "has no effect without [Uncertainty]")
            });
        }
        _ => {}
    }
}

/// Takes one step in the values of each member.
fn take(
    step: &Step,
    place: &Place,
    parameter: &ParameterSchema,
    scenario: &mut Scenario,
    members: &mut Vec<Vec<Value>>,
) -> Result<(), InputError> {
    let (key, plan) = (step.key(), &mut scenario.plan);
    let size = parameter
        .shape
        .dimensions()
        .iter()
        .map(|items| items.labels.len())
        .product();
    let cells = Vec::from_iter((0..size).filter(|&cell| key.slice.holds(cell)));
    let amounts = match step {
        Step::Fixed(change) => vec![vec![change.value]],
        Step::Drawn(uncertain) => {
            place.must_fit(plan.members as usize * size * 3 * size_of::<u64>())?;
            members.resize(plan.members as usize, members[0].clone());
            plan.drawn.retain(|drawn| drawn.key != key.name());
            plan.drawn.push(Drawn {
                parameter: key.parameter.clone(),
                key: key.name(),
                distribution: uncertain.distribution.clone(),
            });
            let draws = uncertain.draws(plan, cells.len());
            draws.map_err(|cause| place.error(format_args!("{} {cause}", key.name())))?
        }
    };
    for (values, amounts) in members.iter_mut().zip(amounts.iter().cycle()) {
        // A parameter with no default has no values until all are given.
        if values.is_empty() && cells.len() == size && !key.scales {
            values.resize(size, amounts[0]);
        }
        for (&cell, &amount) in cells.iter().zip(amounts.iter().cycle()) {
            match (values.get_mut(cell), amount) {
                (Some(Value::Float(value)), Value::Float(factor)) if key.scales => *value *= factor,
                (Some(value), _) => *value = amount,
                (None, _) => {}
            }
        }
    }
    Ok(())
}

/// Puts a value that is out of bounds down to its draw, or else to the last step that touched it.
fn check(
    parameter: &ParameterSchema,
    members: &[Vec<Value>],
    steps: &[&(Step, Place)],
    origin: Option<&Place>,
) -> Result<(), InputError> {
    let column = &parameter.shape.columns()[0];
    for (member, values) in members.iter().enumerate() {
        for (cell, &value) in values.iter().enumerate() {
            let Err(cause) = column.check(value) else {
                continue;
            };
            let mut touching = steps.to_vec();
            touching.retain(|(step, _)| step.key().slice.holds(cell));
            let last_set = touching.iter().rposition(|(step, _)| !step.key().scales);
            let touching = &touching[last_set.unwrap_or(0)..];
            let drawn = touching
                .iter()
                .rfind(|(step, _)| matches!(step, Step::Drawn(_)));
            let Some((step, place)) = drawn.or(touching.last()) else {
                continue;
            };
            let name = parameter.name.clone() + &parameter.shape.subscript(cell);
            let origin = last_set.map(|_| &touching[0].1).or(origin);
            let origin = origin.map(|origin| format!("; the value is from {origin}"));
            let factors = touching.iter().filter_map(|(step, _)| step.fixed_factor());
            let product = String::from_iter(factors.map(|factor| format!(" times {factor}")));
            return Err(place.error(match step {
                Step::Drawn(uncertain) => {
                    format!("{name}{product} {}", uncertain.refusal(&cause, member))
                }
                Step::Fixed(_) if product.is_empty() => format!("{name} {cause}"),
                Step::Fixed(_) => format!("{name}{product} {cause}{}", origin.unwrap_or_default()),
            }));
        }
    }
    Ok(())
}
