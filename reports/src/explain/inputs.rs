//! What differs between the inputs of one member in two runs.

use twinsim_engine::run::{
    Plan, SIMULATION_CASES, SIMULATION_END, SIMULATION_SEED, Schema, Shape, StreamMode, Value,
};

use crate::store::StoredRun;

/// The values of every parameter, up to and including a time.
type Stage = (f64, Vec<Vec<Value>>);

#[derive(Clone, Debug)]
pub(super) struct Inputs {
    stages: [Vec<Stage>; 2],
    /// For each parameter, whether it ever differs.
    changed: Vec<bool>,
    /// For each stream, its mode and the setting, if any, that gives it other numbers in Variant.
    streams: Vec<(StreamMode, Option<&'static str>)>,
    ends: [f64; 2],
    /// The input to blame for what no observation explains, if only one can be.
    pub(super) likeliest: Option<String>,
}

impl Inputs {
    pub(super) fn new(schema: &Schema, plans: [&Plan; 2], member: u32) -> Self {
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
        ];
        let setting = (settings.into_iter()).find_map(|(differs, name)| differs.then_some(name));
        let streams = schema.streams.iter().map(|stream| {
            let kind = stream.entity.map(|kind| &schema.entities[kind].name);
            let mode = |plan: &Plan| kind.and_then(|kind| plan.streams.get(kind).copied());
            let modes = plans.map(|plan| mode(plan).unwrap_or(StreamMode::Global));
            let other_mode = (modes[0] != modes[1]).then_some("[Random] Streams");
            (modes[0], setting.or(other_mode))
        });
        Self {
            streams: streams.collect(),
            ends: plans.map(|plan| match plan.values(SIMULATION_END, member) {
                [Value::Float(end)] => *end,
                _ => f64::INFINITY,
            }),
            likeliest: likeliest(schema, plans, member, &changed),
            stages,
            changed,
        }
    }

    /// The time up to which both runs go.
    pub(super) fn horizon(&self) -> f64 {
        self.ends[0].min(self.ends[1])
    }

    pub(super) fn is_changed(&self, parameter: u32) -> bool {
        self.changed[parameter as usize]
    }

    /// One value of a parameter on one side, just after `time`.
    pub(super) fn after(&self, time: f64, side: usize, parameter: u32, index: u64) -> Option<u64> {
        let (_, all) = self.stages[side].iter().find(|(until, _)| *until > time)?;
        Some(all[parameter as usize].get(index as usize)?.to_bits())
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
        let values = names.map(|name| then.values(name, member).to_vec());
        (until, values.collect())
    });
    stages.collect()
}

/// The numbers of members, cases and records act without being read as values.
fn likeliest(schema: &Schema, plans: [&Plan; 2], member: u32, changed: &[bool]) -> Option<String> {
    if plans[0].members != plans[1].members {
        return Some("[OpenM] SubValues".into());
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
