//! What a branch may change, and what it says of a past that it cannot change.

use twinsim_engine::prelude::*;
use twinsim_engine::run::{Model, Plan, Value};

use crate::checkpoints::run;
use crate::support::{planned, set_all};

#[range(0..=9)]
struct Year;

#[model(entities(Person), start = start, tables = tables, end = 10)]
struct Budget {
    #[parameter(default = 100)]
    pension: f64,
    #[parameter(default = 0)]
    interval: f64,
    #[parameter(default = 1)]
    sample_factor: f64,
}

#[entity]
struct Person {
    #[derived(from = |person| person.model().pension())]
    income: f64,
    #[event(run = |person| person.test().after(person.model().interval()))]
    test: Event,
    #[event(hazard = |person| 0.0 * person.model().interval(), run = |_| {})]
    illness: Event,
}

fn start(model: Budget) {
    assert!(model.simulation_end() < 100.0);
    let person = Person::create(model);
    if model.interval() > 0.0 {
        person.test().at(7.0);
    }
}

fn tables(tables: &mut Tables) {
    tables.scale::<Budget>(|model| model.sample_factor());
    let paid = tables.of::<Person>("Paid").by_report_time();
    paid.measure("years", duration())
        .measure("paid", duration().sum_of(Person::INCOME));
    let cost = tables.computed::<Budget>("Cost").over::<Year>(&["year"]);
    cost.fill(&["Paid"], ["cost"], |model, cell| {
        let share = model.simulation_end() / model.simulation_end();
        [share * model.pension() * cell.value("Paid", "years", &[cell.position(0)])]
    });
}

fn branch(parameter: &str, value: f64) -> (Model, Plan, Vec<String>) {
    let (model, mut base) = planned::<Budget>();
    base.save_at = vec![5.0];
    let first = run(&model, &base, None).unwrap();
    let mut plan = base.clone();
    plan.set(parameter, Value::Float(value));
    let start_only = &first.output.start_only_parameters;
    model.branch(&mut plan, &base, 5.0, start_only).unwrap();
    let restored = run(&model, &plan, Some(&first.checkpoints[0])).unwrap();
    let warnings = restored.output.warnings;
    assert_eq!(warnings, run(&model, &plan, None).unwrap().output.warnings);
    let causes = warnings.into_iter().map(|warning| warning.cause).collect();
    (model, plan, causes)
}

fn notes(model: &Model, plan: &Plan) -> Vec<(String, String)> {
    let tables = model.run(plan).unwrap().tables.into_iter();
    tables
        .filter_map(|table| Some((table.name, table.measures[0].note.clone()?)))
        .collect()
}

#[test]
fn changing_what_the_start_also_read_gets_a_warning() {
    let (.., warnings) = branch("Interval", 2.0);
    assert_eq!(warnings.len(), 1);
    assert!(warnings[0].starts_with("the start read Interval"));
    assert_eq!(branch("Pension", 200.0).2, [""; 0]);
}

#[test]
fn a_branch_may_run_longer_though_the_start_read_the_end() {
    let (model, plan, _) = branch("SimulationEnd", 12.0);
    let results = model.run(&plan).unwrap();
    assert_eq!(results.cell("Paid", "paid", &["11"]), Some(100.0));
    assert_eq!(notes(&model, &plan), []);
}

#[test]
fn a_table_made_after_the_run_says_that_it_uses_the_branchs_value_throughout() {
    for (parameter, table, made) in [
        ("Pension", "Cost", "computed"),
        ("SampleFactor", "Paid", "scaled"),
    ] {
        let (model, plan, _) = branch(parameter, 200.0);
        let notes = notes(&model, &plan);
        assert_eq!(notes.len(), 1, "{notes:?}");
        assert_eq!(notes[0].0, table);
        assert!(notes[0].1.contains(made) && notes[0].1.contains(parameter));
    }
    let (model, mut plan) = planned::<Budget>();
    set_all(&mut plan, "Pension", &[200.0]);
    assert_eq!(notes(&model, &plan), []);
}

/// Two versions of a model, which declare the same parameters in another order.
macro_rules! clinic {
    ($module:ident, $first:ident, $second:ident) => {
        mod $module {
            use twinsim_engine::prelude::*;

            #[model(entities(Patient), start = |model| _ = Patient::create(model), tables = tables, end = 10)]
            pub(super) struct Clinic {
                #[parameter(default = 20)]
                $first: f64,
                #[parameter(default = 20)]
                $second: f64,
            }

            #[entity]
            pub(super) struct Patient {
                #[event(time = |patient| patient.model().discharge_time(), run = Patient::leave)]
                discharge: Event,
            }

            fn tables(tables: &mut Tables) {
                tables.of::<Patient>("Stay").measure("years", duration());
            }
        }
    };
}
clinic!(before, discharge_time, fee);
clinic!(after, fee, discharge_time);

#[test]
fn a_checkpoint_knows_its_parameters_by_name() {
    let (old, mut base) = planned::<before::Clinic>();
    base.save_at = vec![5.0];
    let saved = run(&old, &base, None).unwrap().checkpoints;
    let (new, mut plan) = planned::<after::Clinic>();
    set_all(&mut plan, "DischargeTime", &[7.0]);
    new.branch(&mut plan, &base, 5.0, &[]).unwrap();
    let branch = run(&new, &plan, Some(&saved[0])).unwrap();
    assert_eq!(branch.output.tables[0].sums, [[7.0]]);
}
