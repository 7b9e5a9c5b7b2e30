//! What differs between the inputs of one member in two runs.

use twinsim_engine::run::{
    Coupling, Model, Plan, SIMULATION_CASES, SIMULATION_END, SIMULATION_SEED, SIMULATION_START,
    Schema, Shape, Step, StreamMode, Value, Values,
};
use twinsim_store::StoredRun;

use super::difference::SetId;

/// The values of every parameter, up to and including a time.
type Stage = (f64, Vec<Values>);

#[derive(Clone, Debug)]
pub(super) struct Inputs {
    stages: [Vec<Stage>; 2],
    /// For each parameter, whether it ever differs.
    changed: Vec<bool>,
    /// For each stream, its mode and the setting, if any, that gives it other numbers in Variant.
    streams: Vec<(StreamMode, Option<&'static str>)>,
    ends: [f64; 2],
    /// The time at which Base starts, and about how many cases the member has in it.
    start: f64,
    cases: Option<f64>,
    /// The sets that hold several pools.
    pub(super) split_sets: Vec<SetId>,
    /// That of Base.
    pub(super) coupling: Coupling,
    /// The input to blame for what no observation explains, if only one can be.
    pub(super) likeliest: Option<String>,
}

impl Inputs {
    pub(super) fn new(model: &Model, plans: [&Plan; 2], member: u32) -> Self {
        let schema = model.schema();
        let sets = (0..).zip(&schema.entities).flat_map(|(kind, declared)| {
            (0..declared.sets.len() as u32).map(move |set| (kind, set))
        });
        let split_sets = sets.filter(|&(kind, set)| model.is_split(kind, set));
        let stages = plans.map(|plan| stages(schema, plan, member));
        let changed = (0..schema.parameters.len()).map(|parameter| {
            let mut values = stages.iter().flatten().map(|(_, all)| &all[parameter]);
            let first = values.next();
            values.any(|other| Some(other) != first)
        });
        let changed: Vec<bool> = changed.collect();
        let [base, variant] = plans;
        let settings = [
            (base.seed(member) != variant.seed(member), SIMULATION_SEED),
            (base.generator != variant.generator, "[Random] Generator"),
            (base.seeding != variant.seeding, "[Random] Seeding"),
            (base.coupling != variant.coupling, "[Random] Coupling"),
        ];
        let setting = (settings.into_iter()).find_map(|(differs, name)| differs.then_some(name));
        let streams = schema.streams.iter().map(|stream| {
            let kind = stream.entity.map(|kind| &schema.entities[kind].name);
            let mode = |plan: &Plan| kind.and_then(|kind| plan.streams.get(kind).copied());
            let modes = plans.map(|plan| mode(plan).unwrap_or(StreamMode::Global));
            let other_mode = (modes[0] != modes[1]).then_some("[Random] Streams");
            (modes[0], setting.or(other_mode))
        });
        let number = |name| {
            Some(
                schema.parameter(name)?.shape.columns()[0]
                    .value_type
                    .number(base.values(name, member).first()?.to_bits()),
            )
        };
        Self {
            start: number(SIMULATION_START).unwrap_or(0.0),
            cases: number(SIMULATION_CASES).map(|cases| cases / f64::from(base.members)),
            streams: streams.collect(),
            coupling: base.coupling,
            ends: plans.map(|plan| match plan.values(SIMULATION_END, member).first() {
                Some(Value::Float(end)) => end,
                _ => f64::INFINITY,
            }),
            likeliest: likeliest(schema, plans, member, &changed),
            split_sets: split_sets.map(|(kind, set)| (kind, Some(set))).collect(),
            stages,
            changed,
        }
    }

    /// The time up to which both runs go.
    pub(super) fn horizon(&self) -> f64 {
        self.ends[0].min(self.ends[1])
    }

    pub(super) fn percent_done(&self, step: &Step) -> u32 {
        let by_time = (step.time - self.start) / (self.horizon() - self.start);
        (100.0 * self.cases.map_or(by_time, |cases| step.case as f64 / cases)) as u32
    }

    pub(super) fn is_changed(&self, parameter: u32) -> bool {
        // One that is computed may follow from any other.
        (self.changed.get(parameter as usize).copied())
            .unwrap_or_else(|| self.changed.contains(&true))
    }

    /// One value of a parameter on one side, just after `time`.
    pub(super) fn after(&self, time: f64, side: usize, parameter: u32, index: u64) -> Option<u64> {
        let (_, all) = self.stages[side].iter().find(|(until, _)| *until > time)?;
        Some(all.get(parameter as usize)?.get(index as usize)?.to_bits())
    }

    pub(super) fn mode(&self, stream: u32) -> StreamMode {
        self.streams[stream as usize].0
    }

    /// The setting because of which a stream's numbers are unrelated in the two runs.
    pub(super) fn reseeded_by(&self, stream: u32) -> Option<&'static str> {
        self.streams[stream as usize].1
    }

    pub(super) fn warnings(&self, runs: [&StoredRun; 2]) -> Vec<String> {
        let mut warnings = Vec::new();
        if let Some(setting) = self.streams.iter().find_map(|(_, setting)| *setting) {
            warnings.push(format!(
                "The runs differ in {setting}, so they draw unrelated numbers and their differences \
                 are largely noise. Give both the same {setting}."
            ));
        }
        let [base, variant] = runs.map(|run| run.plan.members);
        if base != variant {
            warnings.push(format!(
                "The runs have different numbers of members ({base} and {variant}). Default entity \
                 keys depend on that number, so equal keys need not be the same entity. Give both \
                 the same [OpenM] SubValues."
            ));
        }
        if self.ends[0] != self.ends[1] {
            warnings.push(format!(
                "The runs end at different times (SimulationEnd), so only what happens up to time \
                 {} is explained.",
                self.horizon()
            ));
        }
        warnings
    }
}

fn stages(schema: &Schema, plan: &Plan, member: u32) -> Vec<Stage> {
    let earlier = plan.earlier.iter().map(|e| (e.until, &e.parameters));
    let all = earlier.chain([(f64::INFINITY, &plan.parameters)]);
    let stages = all.map(|(until, parameters)| {
        let mut then = Plan::new(schema);
        then.parameters.clone_from(parameters);
        let names = schema.parameters.iter().map(|parameter| &parameter.name);
        let values = names.map(|name| then.values(name, member).clone());
        (until, values.collect())
    });
    stages.collect()
}

/// The numbers of members, cases and records act without being read as values.
fn likeliest(schema: &Schema, plans: [&Plan; 2], member: u32, changed: &[bool]) -> Option<String> {
    if plans[0].members != plans[1].members {
        return Some("[OpenM] SubValues".into());
    }
    if plans[0].coupling != plans[1].coupling {
        return Some("[Random] Coupling".into());
    }
    let all = schema.parameters.iter().zip(changed);
    let changed: Vec<_> = all
        .filter_map(|(p, changed)| changed.then_some(p))
        .collect();
    let counts = changed.iter().find(|parameter| match parameter.shape {
        Shape::Cells { .. } => parameter.name == SIMULATION_CASES,
        Shape::Records { .. } => {
            let [base, variant] = plans.map(|plan| plan.values(&parameter.name, member).len());
            base != variant
        }
    });
    let only = changed.first().filter(|_| changed.len() == 1);
    counts.or(only).map(|parameter| parameter.name.clone())
}
