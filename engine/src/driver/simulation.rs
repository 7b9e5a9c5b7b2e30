//! One world from its start to its end: a time-based member, or blocks of cases.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

use crate::data::{
    Checkpoint, Culprit, Failure, MemberOutput, PlanError, ResourceUse, RunError, Shortcut,
};
use crate::entities::lone_keys::LoneKeys;
use crate::misuse::{catch, misuse};
use crate::recording::tables::FilledTable;
use crate::spec::setup::Setup;
use crate::world::{Code, Halt, Restored, Unrun, World, agrees};

/// Time has stalled if it stands all but still for this many events, and this many more an entity.
const STALL_EVENTS: u64 = 1_000_000;
const STALL_EVENTS_PER_ENTITY: u64 = 100;
const STANDSTILL: f64 = 1e-9;
const MOST_EVENTS_IN_A_CASE: u64 = 50_000_000;

/// What to simulate, and the model's functions.
pub(super) type Job<'a> = (&'a Arc<Setup>, &'a Code);

enum Phase {
    Unstarted,
    Running,
    BetweenLives,
    Closing((usize, u32)),
    Finished,
}

pub(super) struct Simulation {
    pub(super) world: World,
    setup: Arc<Setup>,
    phase: Phase,
    /// The cases not yet finished, and the seed of the first of them. Empty if time-based.
    cases: Range<u64>,
    case_seed: u64,
    lone_keys: LoneKeys,
    /// The times still to pause at, latest first.
    pauses: Vec<f64>,
    pub(super) checkpoint: Option<Checkpoint>,
    /// The events run so far, and how many of them came before the present case.
    pub(super) events: u64,
    events_before_case: u64,
    /// The events between two rounds of upkeep.
    pub(super) round: u32,
    next_upkeep: u64,
    next_reindexing: u64,
    /// When time was last seen to move: the count of events and the time.
    last_advance: (u64, f64),
    usage: ResourceUse,
    lap: Instant,
}

/// What a finished simulation leaves.
pub(super) struct Outcome {
    /// It has no tables yet.
    pub(super) output: MemberOutput,
    pub(super) tables: Vec<FilledTable>,
    /// For each kind of entity, the keys that cases have used, which later cases may not.
    pub(super) keys: Vec<BTreeSet<u64>>,
}

/// Computes what follows from the parameters alone, and gives the world in which that was done.
pub(super) fn prepare(code: &Code, setup: &mut Setup) -> Result<Unrun, PlanError> {
    catch(|| Unrun::prepare(setup, code)).map_err(|cause| PlanError::new(Culprit::Members, cause))
}

pub(super) fn prepared(code: &Code, mut setup: Setup) -> Result<Setup, PlanError> {
    if !(setup.definition.computed.is_empty() && setup.definition.weights.is_empty()) {
        prepare(code, &mut setup)?;
    }
    Ok(setup)
}

fn refusal(time: f64, cause: &str) -> RunError {
    PlanError::new(
        Culprit::Branch,
        format!("the checkpoint at time {time} {cause}"),
    )
    .into()
}

impl Simulation {
    pub(super) fn new((setup, code): Job<'_>, cases: Range<u64>) -> Result<Self, RunError> {
        let branches = setup
            .stages
            .iter()
            .map(|stage| stage.until)
            .filter(|time| time.is_finite());
        let mut pauses: Vec<f64> = branches.chain(setup.save_at.iter().copied()).collect();
        pauses.sort_by(|a, b| b.total_cmp(a));
        pauses.dedup();
        let round = setup.shortcuts.thresholds().round;
        let nothing_to_do = setup.definition.schema.case_based && cases.is_empty();
        let world = catch(|| World::new(setup.clone(), code));
        Ok(Self {
            world: world.map_err(|cause| PlanError::new(Culprit::Tables, cause))?,
            setup: setup.clone(),
            phase: if nothing_to_do {
                Phase::Finished
            } else {
                Phase::Unstarted
            },
            case_seed: setup.family.case_seed(cases.start),
            cases,
            lone_keys: LoneKeys::default(),
            pauses,
            checkpoint: None,
            events: 0,
            events_before_case: 0,
            round,
            next_upkeep: round.into(),
            next_reindexing: 0,
            last_advance: (0, 0.0),
            usage: ResourceUse::default(),
            lap: Instant::now(),
        })
    }

    /// Goes on from a checkpoint instead of from the start.
    pub(super) fn restore(
        &mut self,
        job: Job<'_>,
        checkpoint: &Checkpoint,
    ) -> Result<(), RunError> {
        Shortcut::Checkpoints.note_taken();
        let time = checkpoint.time;
        if self.setup.definition.schema.case_based || time > self.setup.end {
            return Err(refusal(time, "is not within this run"));
        }
        if self.load(checkpoint)? == Restored::OtherDeclarations {
            // The model has gained declarations, whose past only running it again can give.
            let name = &job.0.definition.schema.name;
            let cause = format!(
                "was saved by {name} with other declarations, streams or tables, and other results; run its scenario again"
            );
            let fresh = Self::made_again(job, checkpoint)?.ok_or_else(|| refusal(time, &cause))?;
            *self = Self::new(job, 0..0)?;
            if self.load(&fresh)? != Restored::Whole {
                return Err(refusal(time, &cause));
            }
        }
        self.pauses.retain(|&pause| pause > time);
        self.phase = Phase::Running;
        self.guarded(|simulation| simulation.leave_pause(time))?;
        self.usage.start_seconds = self.lap_seconds();
        Ok(())
    }

    fn load(&mut self, checkpoint: &Checkpoint) -> Result<Restored, RunError> {
        // The world is still empty, so this computes nothing.
        self.take_up_parameters(|until| until >= checkpoint.time);
        let restored = catch(|| self.world.restore(checkpoint)).flatten();
        restored.map_err(|cause| refusal(checkpoint.time, &cause))
    }

    /// Runs from the start to the checkpoint. `None` if the entities then are not as it has them.
    fn made_again(
        (setup, code): Job<'_>,
        checkpoint: &Checkpoint,
    ) -> Result<Option<Checkpoint>, RunError> {
        let setup = Arc::new(Setup {
            save_at: vec![checkpoint.time],
            ..(**setup).clone()
        });
        let mut again = Self::new((&setup, code), 0..0)?;
        while again.checkpoint.is_none() && !again.is_finished() {
            again.advance(again.round)?;
            for batch in again.world.take_microdata(1) {
                drop(batch);
            }
        }
        let fresh = again
            .checkpoint
            .filter(|fresh| agrees(&checkpoint.state, &fresh.state));
        Ok(fresh.map(|fresh| Checkpoint {
            written: checkpoint.written.clone(),
            ..fresh
        }))
    }

    pub(super) fn is_finished(&self) -> bool {
        matches!(self.phase, Phase::Finished)
    }

    pub(super) fn is_closing(&self) -> bool {
        matches!(self.phase, Phase::Closing(_))
    }

    /// The share of a time-based member that is done.
    pub(super) fn progress(&self) -> f64 {
        if self.setup.end > self.setup.begin {
            ((self.world.now() - self.setup.begin) / (self.setup.end - self.setup.begin)).min(1.0)
        } else {
            1.0
        }
    }

    /// Starts, runs at most `budget` events, or closes some records, and says whether it did any.
    pub(super) fn advance(&mut self, budget: u32) -> Result<bool, RunError> {
        self.guarded(|simulation| match simulation.phase {
            Phase::Unstarted => simulation.start(),
            Phase::Running => simulation.run(budget),
            Phase::BetweenLives => {
                simulation.world.start_next_life();
                (simulation.phase, simulation.events) = (Phase::Running, simulation.events + 1);
                simulation.last_advance = (simulation.events, simulation.world.now());
                true
            }
            Phase::Closing(cursor) => simulation.close(cursor),
            Phase::Finished => false,
        })
    }

    fn start(&mut self) -> bool {
        self.world.expect_branch(!self.pauses.is_empty());
        match self.case() {
            Some(case) => self.world.start_case(case, self.case_seed),
            None => self.world.start_member(),
        }
        self.phase = Phase::Running;
        (self.events_before_case, self.last_advance) =
            (self.events, (self.events, self.setup.begin));
        // Counting the start keeps up the rounds even where cases have no events.
        self.events += 1;
        if self.case().is_none() {
            self.world.pause_at(self.pauses.last().copied());
            self.usage.start_seconds = self.lap_seconds();
        }
        true
    }

    fn run(&mut self, budget: u32) -> bool {
        if self.events >= self.next_upkeep {
            self.keep_up();
        }
        let mut left = budget;
        let halt = self.world.run(&mut left);
        self.events += u64::from(budget - left);
        match halt {
            Halt::BudgetSpent => {}
            Halt::Paused => self.pause(),
            Halt::QueueEmpty if self.world.lives.are_to_come() => self.phase = Phase::BetweenLives,
            Halt::QueueEmpty => {
                self.phase = Phase::Closing((0, 0));
                if self.case().is_none() {
                    self.world.reach_end();
                    self.usage.event_seconds = self.lap_seconds();
                }
            }
        }
        left < budget
    }

    fn pause(&mut self) {
        let Some(time) = self.pauses.pop() else {
            return;
        };
        if self.setup.save_at.contains(&time) {
            self.usage.keep_largest(self.world.measure());
            let saved = self.world.save(time);
            self.checkpoint =
                Some(saved.unwrap_or_else(|cause| {
                    misuse(format_args!("cannot save a checkpoint: {cause}"))
                }));
        }
        self.leave_pause(time);
    }

    fn leave_pause(&mut self, time: f64) {
        self.world.expect_branch(!self.pauses.is_empty());
        self.take_up_parameters(|until| until > time);
        self.world.pause_at(self.pauses.last().copied());
    }

    fn take_up_parameters(&mut self, lasts: impl Fn(f64) -> bool) {
        if let Some(stage) = self.setup.stages.iter().find(|stage| lasts(stage.until)) {
            self.world.change_parameters(&stage.values);
        }
    }

    fn close(&mut self, mut cursor: (usize, u32)) -> bool {
        self.phase = if !self.world.close(&mut cursor, self.round) {
            self.events += u64::from(self.round);
            Phase::Closing(cursor)
        } else if let Some(case) = self.cases.next()
            && !self.cases.is_empty()
        {
            self.case_seed = self.setup.family.next_case_seed(case, self.case_seed);
            Phase::Unstarted
        } else {
            Phase::Finished
        };
        true
    }

    fn keep_up(&mut self) {
        self.next_upkeep = self.events + u64::from(self.round);
        self.refuse_endless_run();
        self.world.check_memory();
        if self.world.needs_compacting() {
            self.usage.keep_largest(self.world.measure());
            self.world.compact();
        }
        // Lists that are too long to search keep their indexes, but not for long.
        if !self.setup.shortcuts.allow(Shortcut::ListIndexes) && self.events >= self.next_reindexing
        {
            self.next_reindexing = self.events + self.world.reindex();
        }
    }

    fn refuse_endless_run(&mut self) {
        let (now, (events_then, time_then)) = (self.world.now(), self.last_advance);
        let (stalled, per_entity) = (
            self.events - events_then,
            STALL_EVENTS_PER_ENTITY * self.world.kinds.living(),
        );
        if now - time_then > STANDSTILL * now.max(self.setup.end.min(1.0)) {
            self.last_advance = (self.events, now);
        } else if stalled > STALL_EVENTS + per_entity {
            misuse(format_args!(
                "{stalled} events in a row have hardly advanced time, so the run would never end; \
                 look for events that follow each other with no wait, or with a wait near 0"
            ));
        }
        let in_case = self.events - self.events_before_case;
        if self.case().is_some() && in_case > MOST_EVENTS_IN_A_CASE + 100 * per_entity {
            misuse(format_args!(
                "this case has run {in_case} events and seems never to end; a case ends when no \
                 event is pending, so have its entities leave"
            ));
        }
    }

    fn case(&self) -> Option<u64> {
        self.cases.clone().next()
    }

    fn guarded<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> Result<T, RunError> {
        self.lone_keys.lend();
        let result = catch(|| work(self));
        self.lone_keys.take_back();
        result.map_err(|cause| self.failure(self.world.describe_step(), cause))
    }

    fn failure(&self, during: String, cause: String) -> RunError {
        RunError::Failed(Box::new(Failure {
            model: self.setup.definition.schema.name.clone(),
            member: self.setup.member,
            seed: self.world.kinds.ids.shown_seed.get(),
            case: self.case(),
            time: self.world.now(),
            during,
            cause,
        }))
    }

    fn lap_seconds(&mut self) -> f64 {
        std::mem::replace(&mut self.lap, Instant::now())
            .elapsed()
            .as_secs_f64()
    }

    pub(super) fn into_outcome(mut self) -> Outcome {
        let mut outcome = self.take_results();
        outcome.output.resources = self.usage;
        outcome
    }

    /// Ends a block of cases and begins another. What both use is in the last outcome of this world.
    pub(super) fn go_on_with(&mut self, cases: Range<u64>) -> Result<Outcome, RunError> {
        Shortcut::KeptWorld.note_taken();
        let outcome = self.take_results();
        catch(|| self.world.renew_tables())
            .map_err(|cause| PlanError::new(Culprit::Tables, cause))?;
        self.case_seed = self.setup.family.case_seed(cases.start);
        (self.cases, self.phase) = (cases, Phase::Unstarted);
        Ok(outcome)
    }

    /// Leaves out of its time what has passed since its last block ended.
    pub(super) fn restart_lap(&mut self) {
        self.lap = Instant::now();
    }

    fn take_results(&mut self) -> Outcome {
        let schema = &self.setup.definition.clone().schema;
        self.usage.keep_largest(self.world.measure());
        match schema.case_based {
            true => self.usage.event_seconds += self.lap_seconds(),
            false => self.usage.finish_seconds = self.lap_seconds(),
        }
        let reads = schema.parameters.iter().zip(self.world.parameter_reads());
        let start_only = reads.filter(|&(_, (at_start, later))| at_start && !later);
        let output = MemberOutput {
            member: self.setup.member,
            cases: self.setup.cases,
            start_only_parameters: start_only
                .map(|(parameter, _)| parameter.name.clone())
                .collect(),
            tables: Vec::new(),
            warnings: self.world.take_warnings(),
            resources: ResourceUse::default(),
        };
        let keys = if schema.case_based {
            self.world.kinds.take_keys()
        } else {
            Vec::new()
        };
        Outcome {
            output,
            tables: self.world.take_tables(),
            keys,
        }
    }
}
