//! Sums that the engine keeps are right, or fail.

use twinsim_engine::prelude::*;
use twinsim_engine::run::Value;

use crate::support::{diary, failure, note};

#[model(entities(Nation, Worker), state = Nation, start = start, end = 1)]
struct Economy {
    #[parameter(default = 0)]
    wage: u32,
    #[parameter(default = 0)]
    debt: i32,
    #[parameter(default = 0)]
    wealth: i64,
    #[parameter(default = 0)]
    bonus: u32,
}

#[entity]
struct Nation {
    #[sum(of = |worker| worker.model().wage(), over = Worker::nation)]
    wage_bill: u32,
    #[sum(of = |worker| worker.model().debt(), over = Worker::nation)]
    debts: i32,
    #[sum(of = |worker| worker.model().wealth(), over = Worker::nation)]
    riches: i64,
    paydays: u32,
    #[remember(sum = |nation| nation.model().bonus(), on_change = Nation::paydays)]
    bonuses: u32,
    #[event(every = 0.5, run = pay)]
    payday: Event,
}

#[entity]
struct Worker {
    #[link(reverse = workers)]
    nation: One<Nation>,
}

fn start(model: Economy) {
    for _ in 0..3 {
        Worker::create(model).set_nation(Some(model.state()));
    }
}

fn pay(nation: Nation) {
    nation.set_paydays(nation.paydays() + 1);
    note(format!(
        "{:?}",
        (
            nation.wage_bill(),
            nation.debts(),
            nation.riches(),
            nation.bonuses()
        )
    ));
}

#[test]
fn whole_sums_are_exact_up_to_the_limits_of_their_types() {
    let sums = diary::<Economy>(|plan| {
        plan.set("Wage", Value::Integer(1_431_655_765));
        plan.set("Debt", Value::Integer(-715_827_882));
        plan.set("Wealth", Value::Integer((1 << 53) - 1));
        plan.set("Bonus", Value::Integer(1_431_655_765));
    });
    assert_eq!(
        sums[2],
        "(4294967295, -2147483646, 27021597764222973, 4294967295)"
    );
}

#[test]
fn a_sum_that_its_type_cannot_hold_fails_by_name() {
    for (parameter, value, cause) in [
        (
            "Wage",
            1_431_655_766,
            "wage_bill of Nation 0 has reached 4294967298, which a u32",
        ),
        (
            "Debt",
            -715_827_883,
            "debts of Nation 0 has reached -2147483649, which an i32",
        ),
        (
            "Wealth",
            1 << 62,
            "riches of Nation 0 has reached 9223372036854775808, which an i64",
        ),
        (
            "Wealth",
            (1 << 53) + 1,
            "riches of Worker 1 is not a finite number, or has more digits",
        ),
        (
            "Bonus",
            1 << 31,
            "bonuses of Nation 0 has reached 4294967296",
        ),
    ] {
        let failure = failure::<Economy>(|plan| plan.set(parameter, Value::Integer(value)));
        assert!(failure.contains(cause), "{failure}");
    }
}

#[model(entities(Host), start = infect_all, tables = loads, end = 20)]
struct Shedding {
    #[parameter(default = 0)]
    lasting_load: f64,
}

#[entity]
struct Host {
    load: f64,
    #[event(run = infect)]
    infection: Event,
    #[event(run = |host| host.set_load(host.model().lasting_load()))]
    clearance: Event,
    luck: Stream,
}

fn infect_all(model: Shedding) {
    for _ in 0..1000 {
        let host = Host::create(model);
        host.infection().at(5.0 * host.luck().uniform());
    }
}

fn infect(host: Host) {
    host.set_load(twinsim_engine::math::pow(
        10.0,
        3.0 + 12.0 * host.luck().uniform(),
    ));
    host.clearance().after(3.0 * host.luck().uniform());
}

fn loads(tables: &mut Tables) {
    tables
        .of::<Host>("Load")
        .by_report_time()
        .measure("over_time", duration().sum_of(Host::LOAD));
}

#[test]
fn large_amounts_leave_no_residue_in_a_sum_over_time() {
    for lasting in [0.0, 0.001] {
        let results = crate::support::results::<Shedding>(|plan| {
            plan.set("LastingLoad", Value::Float(lasting))
        });
        let load = results.cell("Load", "over_time", &["15"]).unwrap();
        assert!((load - 1000.0 * lasting).abs() <= 1e-8 * lasting, "{load}");
    }
}

#[model(entities(Club, Member), state = Club, start = enrol, end = 2)]
struct Season {}

#[entity]
struct Club {
    is_open: bool,
    #[derived(from = |club| if club.is_open() { club.complaints() } else { 0 })]
    heard: u32,
    #[sum(of = Member::complaints, over = Member::club)]
    complaints: u32,
    #[event(run = open)]
    opening: Event,
}

#[entity]
struct Member {
    #[derived(from = |member| member.model().state().is_open())]
    is_admitted: bool,
    #[remember(sum = |_| 1, when = is_locked_out)]
    complaints: u32,
    #[link(reverse = members)]
    club: One<Club>,
}

fn is_locked_out(member: Member) -> bool {
    member.model().state().is_open() && !member.is_admitted()
}

fn enrol(model: Season) {
    Member::create(model).set_club(Some(model.state()));
    model.state().opening().at(1.0);
}

fn open(club: Club) {
    club.set_is_open(true);
    note(club.heard());
}

#[test]
fn a_value_that_is_first_read_for_the_sake_of_a_sum_is_final() {
    assert_eq!(diary::<Season>(|_| {}), ["0"]);
}
