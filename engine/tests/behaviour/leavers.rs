//! What an entity that has left still sees, and what tables see of it.

use twinsim_engine::prelude::*;
use twinsim_engine::run::Value;

use crate::support::{diary, note, results};

#[model(entities(Owner, Tenant), start = let_out, end = 5)]
struct Estates {
    #[parameter(default = 10)]
    tenants: u32,
}

#[entity]
struct Owner {
    #[link(reverse = landlords)]
    tenants: Many<Tenant>,
    #[event(run = die)]
    death: Event,
    choice: Stream,
}

#[entity]
struct Tenant {}

fn let_out(model: Estates) {
    let owner = Owner::create(model);
    for _ in 0..model.tenants() {
        owner.tenants().add(Tenant::create(model));
    }
    assert!(owner.tenants().pick(owner.choice()).is_some());
    owner.death().at(2.5);
}

/// Heirs leave as they are found, so each is found once.
fn die(owner: Owner) {
    owner.leave();
    let mut heirs = 0;
    while let Some(heir) = owner.tenants().pick(owner.choice()) {
        assert_eq!(heir.landlords().count(), 0);
        heir.leave();
        heirs += 1;
    }
    note(heirs);
}

#[test]
fn a_leaver_picks_from_a_list_of_any_length() {
    for tenants in [10, 100, 300] {
        let heirs = diary::<Estates>(|plan| plan.set("Tenants", Value::Integer(tenants)));
        assert_eq!(heirs, [tenants.to_string()]);
    }
}

#[model(entities(Person), start = marry, tables = tables, end = 5)]
struct Couples {}

#[entity]
struct Person {
    is_married: bool,
    #[link(mutual)]
    partner: One<Person>,
    #[event(run = emigrate)]
    emigration: Event,
}

fn marry(model: Couples) {
    let [one, other, single] = [(); 3].map(|()| Person::create(model));
    one.set_partner(Some(other));
    one.set_is_married(true);
    one.emigration().at(2.5);
    single.emigration().at(3.0);
}

fn emigrate(person: Person) {
    let partner = person.partner();
    person.leave();
    if let Some(partner) = partner {
        partner.leave();
    }
}

fn tables(tables: &mut Tables) {
    let partnered = tables.define::<Person, bool>("partnered", |person| person.partner().is_some());
    tables
        .of::<Person>("Exits")
        .by(partnered)
        .measure("exits", exits());
    tables
        .of::<Person>("Years")
        .by(partnered)
        .measure("years", duration());
    // It fails for those whom the table leaves out.
    let spouse = tables.define::<Person, u64>("spouse", |person| person.partner().unwrap().id());
    tables
        .of::<Person>("Spouses")
        .when(Person::IS_MARRIED, true)
        .measure("ids", exits().sum_of(spouse));
}

#[test]
fn a_defined_attribute_is_as_leaving_found_it_whichever_tables_are_on() {
    for others in [&[][..], &["Years"]] {
        let results = results::<Couples>(|plan| {
            plan.tables = others
                .iter()
                .chain(&["Exits", "Spouses"])
                .map(ToString::to_string)
                .collect();
        });
        let exits = ["false", "true"].map(|partnered| results.cell("Exits", "exits", &[partnered]));
        assert_eq!(exits, [Some(2.0), Some(1.0)]);
        assert_eq!(results.cell("Spouses", "ids", &[]), Some(2.0));
    }
}

#[model(entities(Spouse), start = wed, end = 5)]
struct Wills {}

#[entity]
struct Spouse {
    savings: f64,
    #[link(mutual)]
    partner: One<Spouse>,
    #[remember(sum = Spouse::savings, on_change = |spouse: Spouse| spouse.partner().is_some())]
    declared: f64,
    #[event(run = marry_and_die)]
    wedding: Event,
}

fn wed(model: Wills) {
    Spouse::create(model).wedding().at(1.0);
}

fn marry_and_die(spouse: Spouse) {
    let partner = Spouse::create(spouse.model());
    spouse.set_savings(10.0);
    spouse.set_partner(Some(partner));
    spouse.leave();
    partner.leave();
    spouse.set_savings(0.5);
    note(spouse.declared());
}

#[test]
fn a_write_to_what_a_leaver_last_remembered_is_not_remembered() {
    assert_eq!(diary::<Wills>(|_| {}), ["10"]);
}
