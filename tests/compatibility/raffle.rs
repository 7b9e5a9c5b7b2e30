//! A case-based model with the draws that 0.2.0 added: hazards, picks and alignment by chance.

use twinsim::prelude::*;

#[model(entities(Ticket), start = start, tables = tables, cases = 4000)]
struct Raffle {
    drum: Stream,
}

#[entity]
struct Ticket {
    stake: f64,
    prize: f64,
    #[set(weight = Ticket::stake)]
    staked: Set,
    #[event(hazard = |ticket| 1.0 + ticket.stake(), run = Ticket::leave)]
    claim: Event,
}

/// Each case has two lives, of which each is one round.
fn start(model: Raffle) {
    round(model);
    model.add_life(1, 0.0, round);
}

fn round(model: Raffle) {
    for stake in [1.0, 3.0] {
        Ticket::create(model).set_stake(stake);
    }
    let all = Ticket::all(model);
    let ranked = all.rank_by_chance(model.drum(), model.case_in_run(), |_| 0.5);
    let aligned = ranked.take_weighted(1.0, |_| 1.0).chosen[0];
    let picked = [all, Ticket::staked(model)].map(|set| set.pick(model.drum()).unwrap());
    for winner in [aligned, picked[0], picked[1]] {
        winner.set_prize(winner.prize() + winner.stake());
    }
}

fn tables(tables: &mut Tables) {
    tables
        .of::<Ticket>("Means")
        .measure("wait", duration() / entries())
        .measure("prize", exits().mean_of(Ticket::PRIZE));
}

#[test]
fn its_means_are_those_of_theory_and_of_the_release() {
    // Of the two tickets, two winners are equally likely, and the third goes by stake.
    let theory = [(1.0 / 2.0 + 1.0 / 4.0) / 2.0, (2.0 + 2.0 + 2.5) / 2.0];
    let four_errors = [0.013, 0.053];
    for (coupling, released) in [
        ("redrawn", [0.3760513563700698, 3.250625]),
        ("integrated", [0.3792514367569757, 3.250625]),
        ("thinned", [0.37744027214567444, 3.250625]),
    ] {
        let setting = format!("Random.Coupling={coupling}");
        let results = twinsim::simulate::<Raffle>(&[&setting]).unwrap();
        let means = ["wait", "prize"].map(|measure| results.cell("Means", measure, &[]).unwrap());
        let is_near = |n: usize| (means[n] - theory[n]).abs() < four_errors[n];
        assert!(is_near(0) && is_near(1), "{coupling}: {means:?}");
        assert_eq!(means, released, "{coupling}");
    }
}
