//! Running a member, on one thread or several.
//!
//! A case-based member is cut into blocks whose size depends only on its number of cases. Each
//! block starts with empty tables and they are added up in order, so threads change no bit.

use std::collections::BTreeSet;
use std::ops::{ControlFlow, Range};
use std::sync::mpsc::sync_channel;

use super::simulation::{Job, Outcome, Simulation};
use crate::data::{
    Checkpoint, Delivery, Failure, MemberOutput, RunError, Shortcut, Sighting, StreamTally, Warning,
};
use crate::kinds::duplicate_key;
use crate::misuse::{catch, outgrown};
use crate::recording::tables::FilledTable;
use crate::spec::setup::Setup;

/// Microdata wait until a batch has this many records.
const BATCH: usize = 1 << 13;
const MOST_CASES_IN_BLOCK: u64 = 4096;
const FEWEST_BLOCKS: u64 = 64;
const ACROSS_CASES: &str = "across its cases";
const AT_THE_END: &str = "at the end";
/// The stack for a thread that runs model code: as much as a main thread has, so that a model behaves
/// alike on any.
pub const STACK_BYTES: usize = 8 << 20;

pub(super) type Deliver<'a> = dyn FnMut(Delivery) -> ControlFlow<()> + 'a;

/// The cases of each block. A time-based member is one block with none.
pub(super) fn blocks(setup: &Setup) -> impl Iterator<Item = Range<u64>> + Clone + Send + use<> {
    let cases = setup.cases;
    let size = (cases / FEWEST_BLOCKS).clamp(1, MOST_CASES_IN_BLOCK);
    (0..cases.div_ceil(size).max(1)).map(move |block| block * size..cases.min((block + 1) * size))
}

/// The outcomes of a member's blocks so far.
#[derive(Default)]
pub(super) struct Total {
    output: Option<MemberOutput>,
    tables: Vec<FilledTable>,
    keys: BTreeSet<(usize, u64)>,
}

impl Total {
    pub(super) fn add(
        &mut self,
        setup: &Setup,
        Outcome {
            output,
            tables,
            keys,
        }: Outcome,
    ) -> Result<(), RunError> {
        let definition = &setup.definition;
        for (kind, keys) in keys.into_iter().enumerate() {
            if let Some(key) = keys.into_iter().find(|&key| !self.keys.insert((kind, key))) {
                let cause = duplicate_key(definition.entities[kind].name, key);
                return Err(failure(setup, ACROSS_CASES, cause));
            }
        }
        let Some(total) = &mut self.output else {
            (self.output, self.tables) = (Some(output), tables);
            return Ok(());
        };
        total.resources.add(output.resources);
        total.warnings = Warning::combine(total.warnings.iter().chain(&output.warnings));
        let merge = || {
            for (table, later) in self.tables.iter_mut().zip(tables) {
                table.merge(later);
            }
            let bytes: u64 = self.tables.iter().map(|table| table.bytes(setup)).sum();
            if let Some(limit) = setup.memory_limit.filter(|&limit| bytes > limit) {
                outgrown("its tables", limit);
            }
        };
        catch(merge).map_err(|cause| failure(setup, ACROSS_CASES, cause))
    }

    pub(super) fn into_output(self, setup: &Setup) -> Result<MemberOutput, RunError> {
        let mut output = self.output.ok_or(RunError::Stopped)?;
        let usage = self.tables.iter().map(|table| table.usage(setup));
        output.resources.raise_tables(usage.collect());
        let mut warn = |cause: String, value: f64| {
            Warning::add(&mut output.warnings, &cause, 1, || Sighting {
                value: value.to_string(),
                during: AT_THE_END.into(),
                time: if setup.cases == 0 { setup.end } else { 0.0 },
                member: setup.member,
                ..Sighting::default()
            });
        };
        let tables = self.tables.into_iter();
        let sums = catch(|| {
            tables
                .flat_map(|table| table.into_sums(setup, &mut warn))
                .collect()
        });
        output.tables = sums.map_err(|cause| failure(setup, AT_THE_END, cause))?;
        let found = output
            .warnings
            .iter()
            .find(|warning| warning.first.during == AT_THE_END);
        if setup.strict
            && let Some(Warning { cause, first, .. }) = found
        {
            let cause = format!("{cause} (with {})", first.value);
            return Err(failure(setup, AT_THE_END, cause));
        }
        Ok(output)
    }
}

/// A failure that belongs to no one case.
fn failure(setup: &Setup, during: &str, cause: String) -> RunError {
    RunError::Failed(Box::new(Failure {
        model: setup.definition.schema.name.clone(),
        member: setup.member,
        seed: setup.family.seed(),
        case: None,
        time: 0.0,
        during: during.into(),
        cause,
    }))
}

fn send(deliver: &mut Deliver<'_>, delivery: Delivery) -> Result<(), RunError> {
    deliver(delivery).continue_value().ok_or(RunError::Stopped)
}

pub(super) fn run_alone(
    job @ (setup, _): Job<'_>,
    checkpoint: Option<&Checkpoint>,
    deliver: &mut Deliver<'_>,
    tally: &mut dyn FnMut(StreamTally),
) -> Result<MemberOutput, RunError> {
    let mut total = Total::default();
    let mut add = |outcome| total.add(setup, outcome);
    run_blocks(job, blocks(setup), checkpoint, deliver, tally, &mut add)?;
    total.into_output(setup)
}

/// Runs blocks one after another, and gives the outcome of each to `done`.
fn run_blocks(
    job @ (setup, _): Job<'_>,
    mut blocks: impl Iterator<Item = Range<u64>>,
    checkpoint: Option<&Checkpoint>,
    deliver: &mut Deliver<'_>,
    tally: &mut dyn FnMut(StreamTally),
    done: &mut dyn FnMut(Outcome) -> Result<(), RunError>,
) -> Result<(), RunError> {
    while let Some(cases) = blocks.next() {
        let mut simulation = Simulation::new(job, cases)?;
        if let Some(checkpoint) = checkpoint {
            simulation.restore(job, checkpoint)?;
        }
        run_block(setup, &mut simulation, deliver, tally)?;
        while setup.shortcuts.allow(Shortcut::KeptWorld)
            && let Some(cases) = blocks.next()
        {
            done(simulation.go_on_with(cases)?)?;
            simulation.restart_lap();
            run_block(setup, &mut simulation, deliver, tally)?;
        }
        done(simulation.into_outcome())?;
    }
    Ok(())
}

fn run_block(
    setup: &Setup,
    simulation: &mut Simulation,
    deliver: &mut Deliver<'_>,
    tally: &mut dyn FnMut(StreamTally),
) -> Result<(), RunError> {
    let mut next_report = 0;
    loop {
        simulation.advance(simulation.round)?;
        let (finished, saved) = (simulation.is_finished(), simulation.checkpoint.take());
        let flush = finished || saved.is_some();
        if simulation.events < next_report && !flush {
            continue;
        }
        next_report = simulation.events + u64::from(simulation.round);
        for counted in simulation.world.observer.take_tallies() {
            tally(counted);
        }
        for batch in simulation
            .world
            .take_microdata(if flush { 1 } else { BATCH })
        {
            send(deliver, Delivery::Microdata(batch))?;
        }
        if let Some(saved) = saved {
            send(deliver, Delivery::Checkpoint(saved))?;
        }
        let progress = match setup.cases {
            0 => simulation.progress(),
            all => (simulation.world.case() + 1) as f64 / all as f64,
        };
        send(deliver, Delivery::Progress(progress))?;
        if finished {
            return Ok(());
        }
    }
}

/// What a thread sends about the block it is running.
enum Message {
    Delivery(Delivery),
    Done(Box<Result<Outcome, RunError>>),
}

/// Deals the blocks out in turn and collects them in the same order.
pub(super) fn run_on_threads(
    job @ (setup, _): Job<'_>,
    threads: usize,
    deliver: &mut Deliver<'_>,
) -> Result<MemberOutput, RunError> {
    // Enough for a block's messages, so that a thread seldom waits for its turn to be heard.
    const BACKLOG: usize = 256;
    Shortcut::Threads.note_taken();
    std::thread::scope(|scope| {
        let mut receivers = Vec::new();
        for thread in 0..threads {
            let (sender, receiver) = sync_channel(BACKLOG);
            receivers.push(receiver);
            let work = move || {
                let mut forward = |delivery| match sender.send(Message::Delivery(delivery)) {
                    Ok(()) => ControlFlow::Continue(()),
                    Err(_) => ControlFlow::Break(()),
                };
                let report = |outcome| {
                    sender
                        .send(Message::Done(Box::new(outcome)))
                        .map_err(|_| RunError::Stopped)
                };
                let own = blocks(setup).skip(thread).step_by(threads);
                let ended = run_blocks(job, own, None, &mut forward, &mut |_| {}, &mut |outcome| {
                    report(Ok(outcome))
                });
                // Nobody may be left to hear of it.
                _ = ended.or_else(|error| report(Err(error)));
            };
            let builder = std::thread::Builder::new().stack_size(STACK_BYTES);
            if builder.spawn_scoped(scope, work).is_err() {
                let cause = "cannot start a thread, for want of memory or by a limit on processes; ask for fewer";
                return Err(failure(setup, "before its cases", cause.into()));
            }
        }
        let mut total = Total::default();
        for (_, receiver) in blocks(setup).zip(receivers.iter().cycle()) {
            loop {
                match receiver.recv().map_err(|_| RunError::Stopped)? {
                    Message::Delivery(delivery) => send(deliver, delivery)?,
                    Message::Done(outcome) => break total.add(setup, (*outcome)?)?,
                }
            }
        }
        total.into_output(setup)
    })
}
