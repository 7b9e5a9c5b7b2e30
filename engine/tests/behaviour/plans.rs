//! Plans and schemas as data: their ids, their fit, and a model that has grown since a run.

use twinsim_engine::prelude::*;
use twinsim_engine::run::{
    Culprit, Plan, Schema, StreamMode, TextIds, Value, ValueType, Values, text_key,
};
use twinsim_random::{GeneratorKind, Seeding};

use crate::support::{planned, record, set_all};

#[range(1..=2)]
struct Ward;

#[derive(Clone, Copy, Debug, Record)]
struct Admission {
    #[column(unique)]
    id: u64,
    #[column(default = 2)]
    days: f64,
}

#[model(entities(Patient), start = admit, tables = tables, end = 10)]
struct Hospital {
    #[parameter(default = [0.5, 0.25], min = 0, max = 1)]
    risk: Array<Ward, f64>,
    #[parameter(default = "id,days\n7,3")]
    admissions: Records<Admission>,
}

#[entity]
struct Patient {
    ward: Ward,
    #[link(reverse = visited)]
    visitor: One<Patient>,
    #[set(filter = |_| true)]
    everyone: Set,
    #[event(run = Patient::leave)]
    discharge: Event,
    luck: Stream,
}

fn admit(model: Hospital) {
    for admission in model.admissions() {
        let patient = Patient::create_with_key(model, admission.id);
        patient.discharge().at(admission.days);
    }
}

fn tables(tables: &mut Tables) {
    let stays = tables.of::<Patient>("Stays").by(Patient::WARD);
    stays.measure("days", duration());
}

fn schema() -> Schema {
    planned::<Hospital>().0.schema().clone()
}

fn changed(change: fn(&mut Schema)) -> Schema {
    let mut schema = schema();
    change(&mut schema);
    schema
}

#[test]
fn a_model_extends_one_that_lacks_some_declaration() {
    let removals: [fn(&mut Schema); 8] = [
        |old| _ = old.parameters.remove(0),
        |old| _ = old.entities.pop(),
        |old| _ = old.entities[0].attributes.remove(0),
        |old| old.entities[0].links.clear(),
        |old| old.entities[0].sets.clear(),
        |old| old.events.clear(),
        |old| old.streams.clear(),
        |old| old.tables.clear(),
    ];
    assert!(schema().is_same_model(&changed(|other| other.description.push('!'))));
    for (case, old) in removals.map(changed).iter().enumerate() {
        assert!(schema().extends(old) && !old.extends(&schema()), "{case}");
        assert!(
            !schema().is_same_model(old) && !old.is_same_model(&schema()),
            "{case}"
        );
    }
}

#[test]
fn a_model_does_not_extend_one_in_which_something_was_different() {
    let changes: [fn(&mut Schema); 12] = [
        |old| old.name.push('2'),
        |old| old.case_based = true,
        |old| old.max_time = Some(100.0),
        |old| old.parameters[0].name.push('2'),
        |old| old.parameters[0].shape = old.parameters[1].shape.clone(),
        |old| old.entities[0].name.push('2'),
        |old| old.entities[0].attributes[0].value_type = ValueType::Bool,
        |old| old.entities[0].links[0].many = true,
        |old| old.entities[0].sets[0].name.push('2'),
        |old| old.events[0].priority = 1,
        |old| old.streams[0].normal = true,
        |old| old.tables[0].measures[0].push('2'),
    ];
    for (case, old) in changes.map(changed).iter().enumerate() {
        assert!(!schema().extends(old), "{case}");
    }
}

#[test]
fn an_older_plan_gets_the_defaults_of_what_is_new() {
    let old = changed(|old| {
        old.parameters.remove(0);
        let twinsim_engine::run::Shape::Records { columns } = &mut old.parameters[0].shape else {
            panic!("admissions are records");
        };
        columns.pop();
        old.parameters[0].default = vec![Value::Unsigned(4), Value::Unsigned(5)];
    });
    let stored = Plan::new(&old);
    assert!(schema().extends(&old) && stored.fits(&old) && !stored.fits(&schema()));
    let plan = stored.extended(&old, &schema());
    assert!(plan.fits(&schema()));
    let values = |name| plan.values(name, 0).iter().collect::<Vec<_>>();
    assert_eq!(values("Risk"), [0.5, 0.25].map(Value::Float));
    let rows = [4, 5].map(|id| [Value::Unsigned(id), Value::Float(2.0)]);
    assert_eq!(values("Admissions"), rows.concat());
}

#[test]
fn damaged_plans_and_schemas_are_told() {
    let damages: [fn(&mut Plan); 5] = [
        |plan| set_all(plan, "Risk", &[0.5]),
        |plan| set_all(plan, "Admissions", &[1.0]),
        |plan| set_all(plan, "Unknown", &[1.0]),
        |plan| plan.parameters.get_mut("Risk").unwrap().clear(),
        |plan| record(plan, "Doctor", &[]),
    ];
    for (case, damage) in damages.iter().enumerate() {
        let mut plan = Plan::new(&schema());
        damage(&mut plan);
        assert!(!plan.fits(&schema()), "{case}");
    }
    assert!(schema().is_sound());
    assert!(!changed(|schema| schema.events[0].entity = 1).is_sound());
    assert!(!changed(|schema| schema.entities[0].links[0].target = 1).is_sound());
}

#[test]
fn ids_that_are_text_come_back_in_messages() {
    assert_eq!([text_key("0"), text_key("17")], [0, 17]);
    let keys = ["017", "A-17", "A-18", "2305843009213693952"].map(text_key);
    assert!(keys.iter().all(|key| (1 << 61..1 << 62).contains(key)));
    assert!(keys[1] != keys[2] && keys[3] != 1 << 61);

    let (model, mut plan) = planned::<Hospital>();
    let columns = model.schema().parameters[1].shape.columns();
    let ids = TextIds::from("A-17\0A-18\0".to_owned());
    assert_eq!(ids.as_str(), "A-17\0A-18\0");
    let values = Values::from_bits(columns, [keys[1], 0, keys[2], 0].into(), ids);
    plan.parameters.insert("Admissions".into(), vec![values]);
    assert_eq!(
        plan.text_ids(),
        [(keys[1], "A-17"), (keys[2], "A-18")].into()
    );
    let message = plan.with_text_ids(&format!("Patient {} at 3", keys[2]));
    assert_eq!(message, "Patient A-18 at 3");
}

#[test]
fn a_bad_value_is_named_by_its_place() {
    let (model, mut plan) = planned::<Hospital>();
    let risk = model.schema().parameter("Risk").unwrap();
    let doubled = risk.scaled(plan.values("Risk", 0), 2.0).unwrap();
    assert_eq!(doubled, vec![Value::Float(1.0), Value::Float(0.5)].into());
    let refusal = risk.scaled(&doubled, 1.5).unwrap_err();
    assert_eq!(refusal, "Risk[1] times 1.5 must be from 0 to 1, but is 1.5");
    assert_eq!(risk.shape.dimension_names(), ["ward"]);

    let rows = [7, 8, 7].map(|id| [Value::Unsigned(id), Value::Float(1.0)]);
    plan.parameters
        .insert("Admissions".into(), vec![rows.concat().into()]);
    let refusal = model.check(&plan).unwrap_err().cause;
    assert_eq!(
        refusal,
        "Admissions[record 3].id is 7, as in an earlier record"
    );
}

#[test]
fn a_branch_is_refused_for_what_its_past_cannot_give() {
    let parameter = |name: &str| Culprit::Parameter(name.into());
    type Change = fn(&mut Plan);
    let changes: [(Change, Culprit); 8] = [
        (|plan| plan.members = 2, Culprit::Members),
        (
            |plan| plan.generator = GeneratorKind::Taus2,
            Culprit::Generator,
        ),
        (|plan| plan.seeding = Seeding::Mixed, Culprit::Seeding),
        (
            |plan| _ = plan.streams.insert("Patient".into(), StreamMode::Keyed),
            Culprit::Streams,
        ),
        (
            |plan| plan.set("SimulationSeed", Value::Unsigned(9)),
            parameter("SimulationSeed"),
        ),
        (|plan| set_all(plan, "Risk", &[0.0, 0.0]), parameter("Risk")),
        (
            |plan| _ = plan.tables.insert("Stays".into()),
            Culprit::Tables,
        ),
        (
            |plan| record(plan, "Patient", &["ward"]),
            Culprit::Microdata("Patient".into()),
        ),
    ];
    let (model, mut base) = planned::<Hospital>();
    base.tables.clear();
    base.seeding = Seeding::Crc64;
    base.save_at = vec![2.0, 5.0, 8.0];
    let start_only = ["Risk".to_owned()];
    for (change, culprit) in changes {
        let mut plan = base.clone();
        change(&mut plan);
        let refusal = model
            .branch(&mut plan, &base, 5.0, &start_only)
            .unwrap_err();
        assert_eq!(refusal.culprit, culprit);
    }
    let mut plan = base.clone();
    model.branch(&mut plan, &base, 5.0, &start_only).unwrap();
    assert_eq!((plan.save_at, plan.earlier[0].until), (vec![8.0], 5.0));
}
