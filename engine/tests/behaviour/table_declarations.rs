//! What a table's declaration says of it, and the declarations that make no sense.

use std::cell::Cell;

use twinsim_engine::prelude::*;
use twinsim_engine::run::Model;

use crate::support::{planned, results};

thread_local! {
    static DECLARE: Cell<fn(&mut Tables)> = const { Cell::new(|_| {}) };
}

#[range(1..=2)]
struct Deck;

#[range(5..=7)]
struct Berth;

#[model(entities(Sailor), start = |model| _ = Sailor::create(model), begin = 25, end = 44, tables = tables)]
struct Voyage {}

fn tables(tables: &mut Tables) {
    DECLARE.get()(tables);
}

#[entity]
struct Sailor {
    deck: Deck,
    pay: f64,
    #[event(run = |_| {})]
    watch: Event,
}

#[test]
fn names_labels_and_groups_reach_the_schema() {
    DECLARE.set(|tables| {
        let crew = tables
            .of::<Sailor>("Crew")
            .describe("Who is aboard")
            .group("Muster");
        let crew = crew
            .by(Sailor::DECK)
            .by_report_time()
            .named("year")
            .label("Year at sea");
        crew.measure("aboard", population())
            .measure("years", duration())
            .label("Years served");
    });
    let (model, _) = planned::<Voyage>();
    let table = &model.schema().tables[0];
    assert_eq!(
        [&table.description, &table.group],
        ["Who is aboard", "Muster"]
    );
    assert_eq!(table.dimensions, ["deck", "year"]);
    let labels = table
        .labels
        .iter()
        .map(|(column, label)| format!("{column}: {label}"));
    assert_eq!(
        Vec::from_iter(labels),
        ["year: Year at sea", "years: Years served"]
    );
}

#[test]
fn numbered_periods_count_from_zero_and_the_first_has_the_starting_population() {
    DECLARE.set(|tables| {
        let decades = tables.of::<Sailor>("Decades").by_period(10).numbered();
        decades
            .measure("aboard", population())
            .measure("left_to_serve", 10.0 - duration());
    });
    let results = results::<Voyage>(|_| {});
    let column =
        |measure| ["0", "1", "2"].map(|period| results.cell("Decades", measure, &[period]));
    assert_eq!(column("aboard"), [Some(1.0); 3]);
    assert_eq!(column("left_to_serve"), [5.0, 0.0, 6.0].map(Some));
}

#[test]
fn a_computed_cell_knows_its_items() {
    DECLARE.set(|tables| {
        let cabins = tables
            .computed::<Voyage>("Cabins")
            .over::<(Deck, Berth)>(&["deck", "berth"]);
        cabins.fill(&[], ["number"], |_, cell| {
            let (deck, berth): (Deck, Berth) = cell.index();
            [f64::from(10 * deck.value() + berth.value())]
        });
    });
    let numbers = &results::<Voyage>(|_| {}).tables[0].measures[0].values;
    assert_eq!(numbers, &[15.0, 16.0, 17.0, 25.0, 26.0, 27.0].map(Some));
}

#[test]
fn a_table_that_makes_no_sense_is_refused_with_the_reason() {
    fn log(tables: &mut Tables) -> twinsim_engine::Table<'_, Sailor<'static>> {
        tables.of::<Sailor>("Log")
    }
    type Declare = fn(&mut Tables);
    let mistakes: [(Declare, &str); 14] = [
        (|t| _ = log(t), "has no measure"),
        (
            |t| _ = log(t).with_total().measure("n", events()),
            "before any dimension",
        ),
        (
            |t| _ = log(t).by_period(0).measure("n", events()),
            "periods of no length",
        ),
        (
            |t| _ = log(t).end_as_openmpp().measure("n", events()),
            "needs by_report_time()",
        ),
        (
            |t| _ = log(t).by_period(2).end_as_openmpp().measure("n", events()),
            "only plain counts",
        ),
        (
            |t| _ = log(t).measure("n", duration().max_of(Sailor::PAY)),
            "more than a sum or a mean",
        ),
        (
            |t| _ = log(t).measure("n", duration().sum_of(Sailor::AGE)),
            "never stand still",
        ),
        (
            |t| _ = log(t).by_report_time().by_period(2).measure("n", events()),
            "twice",
        ),
        (
            |t| _ = log(t).by_event(&[]).measure("n", events()),
            "lists none",
        ),
        (
            |t| {
                _ = log(t)
                    .by_event(&[(Sailor::WATCH, "watch")])
                    .measure("n", exits())
            },
            "only measure events()",
        ),
        (
            |t| _ = log(t).measure("n", population()),
            "needs by_report_time()",
        ),
        (
            |t| _ = log(t).measure("n", changes(Sailor::AGE)),
            "never stop",
        ),
        (
            |t| _ = log(t).measure("n", exits().percentile_of(101.0, Sailor::PAY)),
            "not from 0 to 100",
        ),
        (
            |t| _ = log(t).by(Sailor::DECK).measure("deck", exits()),
            "two columns named deck",
        ),
    ];
    for (declare, reason) in mistakes {
        DECLARE.set(declare);
        let refusal = Model::of::<Voyage>().unwrap_err().to_string();
        assert!(
            refusal.contains("Log") && refusal.contains(reason),
            "{refusal}"
        );
    }
}
