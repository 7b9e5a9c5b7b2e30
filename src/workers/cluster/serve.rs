//! What every rank but the first does: run the members that it is sent.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::thread::{self, ScopedJoinHandle};
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result};
use twinsim_engine::run::{Delivery, Model};
use twinsim_store::VERSION;

use super::{Line, Order, Report, Task, abort};
use crate::planning::budget;
use crate::workers::worker::{self, Local, Worker};

const BETWEEN_PROGRESS_REPORTS: Duration = Duration::from_millis(200);

pub(super) fn until_dismissed(models: &[Model]) {
    thread::scope(|scope| {
        let mut at_work = BTreeMap::<usize, ScopedJoinHandle<()>>::new();
        while let Some(order) = or_abort(Line::orders(0).receive::<Order>()) {
            let model = models.iter().find(|model| *model.schema() == order.schema);
            let model = model.filter(|_| order.version == VERSION);
            let model =
                or_abort(model.context("the models differ; all ranks must run one program"));
            let Order { hands, strict, .. } = order;
            for n in (hands.first..).take(hands.workers) {
                // Until it has ended, the last run's worker could take this run's members.
                let _ = at_work.remove(&n).map(ScopedJoinHandle::join);
                let plan = order.plan.clone();
                let started = worker::spawn(scope, move || {
                    let (threads, memory_limit) = (hands.threads, budget::share(hands.sharing));
                    let worker = Local {
                        model,
                        plan: &plan,
                        threads,
                        strict,
                        memory_limit,
                    };
                    or_abort(work(worker, Line::worker(0, n)));
                });
                at_work.insert(n, or_abort(started));
            }
        }
    });
}

fn or_abort<T>(outcome: Result<T>) -> T {
    outcome.unwrap_or_else(|error| abort(&error))
}

fn work(mut worker: Local<'_>, line: Line) -> Result<()> {
    while let Some(Task { member, checkpoint }) = line.receive()? {
        let (mut sent, mut last_progress) = (Ok(()), Instant::now());
        let outcome = worker.simulate(member, checkpoint, &mut |delivery| {
            if !matches!(delivery, Delivery::Progress(_)) {
                sent = line.hand_over(&Report::Delivery(delivery));
            } else if last_progress.elapsed() > BETWEEN_PROGRESS_REPORTS {
                last_progress = Instant::now();
                sent = line.send(&Report::Delivery(delivery));
            }
            match sent {
                Ok(()) => ControlFlow::Continue(()),
                Err(_) => ControlFlow::Break(()),
            }
        });
        sent?;
        line.send(&Report::Outcome(Box::new(outcome)))?;
    }
    Ok(())
}
