use std::ops::ControlFlow;

use tempfile::TempDir;
use twinsim_engine::run::{Delivery, Model, Plan, RunOptions};
use twinsim_store::{Database, IfNameTaken, NewRun, Writer};

const FILE: &str = "runs.sqlite";

/// A database of named runs, each of one member.
pub(crate) struct Runs(TempDir);

impl Runs {
    pub(crate) fn store<'a>(
        model: &Model,
        plans: impl IntoIterator<Item = (&'a str, &'a Plan)>,
    ) -> Self {
        let folder = TempDir::new().unwrap();
        let path = folder.path().join(FILE);
        let writer = Writer::open(&path, |_| ControlFlow::Continue(())).unwrap();
        for (name, plan) in plans {
            let new = NewRun::new(name, model.schema(), plan);
            let mut run = writer.begin(&new, IfNameTaken::Refuse).unwrap();
            let mut recording = run.recorder().start(1 << 20);
            let mut keep = |delivery| {
                if let Delivery::Microdata(batch) = delivery {
                    recording.add_microdata(&batch).unwrap();
                }
                ControlFlow::Continue(())
            };
            let output = model.run_member(plan, 0, RunOptions::default(), &mut keep);
            let outputs = [output.unwrap()];
            run.add_member(recording.pack().unwrap(), &outputs[0])
                .unwrap();
            run.complete(&model.summarize(plan, &outputs).unwrap(), &[])
                .unwrap();
        }
        Self(folder)
    }

    pub(crate) fn open(&self) -> Database {
        Database::open(self.0.path().join(FILE)).unwrap()
    }
}
