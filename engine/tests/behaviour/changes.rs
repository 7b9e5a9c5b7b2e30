//! A change counts in the cell where its event began, whichever other tables are on.

use twinsim_engine::prelude::*;

use crate::support::results;

#[range(0..=3)]
struct Years;

#[model(entities(Worker), start = start, tables = tables, end = 10)]
struct Jobs {}

#[entity]
struct Worker {
    hired: bool,
    #[derived(from = |worker| !worker.hired())]
    seeking: bool,
    #[duration(of = Worker::seeking)]
    years_seeking: Years,
    #[event(run = |worker| worker.set_hired(true))]
    hiring: Event,
}

fn start(model: Jobs) {
    for wait in [0.5, 1.5, 2.5] {
        Worker::create(model).hiring().after(wait);
    }
}

fn tables(tables: &mut Tables) {
    let hires = || entrances(Worker::HIRED, true);
    tables
        .of::<Worker>("ByWait")
        .by(Worker::YEARS_SEEKING)
        .measure("hires", hires());
    tables
        .of::<Worker>("Filtered")
        .when(Worker::SEEKING, true)
        .measure("hires", transitions(Worker::HIRED, false, true));
    tables
        .of::<Worker>("Conditional")
        .measure("hires", changes(Worker::HIRED).when(Worker::SEEKING, true));
}

#[test]
fn a_table_of_changes_alone_counts_them_where_the_event_began() {
    let alone = |table: &str| results::<Jobs>(|plan| plan.tables = [table.into()].into());
    let by_wait = alone("ByWait");
    assert_eq!(
        ["0", "1", "2", "3"].map(|years| by_wait.cell("ByWait", "hires", &[years])),
        [1.0, 1.0, 1.0, 0.0].map(Some)
    );
    for table in ["Filtered", "Conditional"] {
        assert_eq!(alone(table).cell(table, "hires", &[]), Some(3.0), "{table}");
    }
}
