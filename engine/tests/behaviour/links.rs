use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use twinsim_engine::prelude::*;

use crate::support::{diary, note, results};

#[model(entities(Node, Desk), start = start)]
struct Office {}

#[entity]
struct Node {
    #[link(reverse = followers)]
    follows: Many<Node>,
    #[link(mutual)]
    partner: One<Node>,
    #[link(mutual)]
    friends: Many<Node>,
    #[link(reverse = owner, exclusive)]
    desk: One<Desk>,
}

#[entity]
struct Desk {}

fn ids<'a, E: Entity<'a>>(label: &str, entities: impl IntoIterator<Item = E>) {
    note(format!(
        "{label} {:?}",
        entities.into_iter().map(E::id).collect::<Vec<_>>()
    ));
}

fn start(model: Office) {
    let nodes: Vec<_> = (0..8).map(|_| Node::create(model)).collect();
    let [a, b, c, d, ..] = nodes[..] else { return };
    for &node in nodes[1..7].iter().rev().chain([&b]) {
        a.follows().add(node);
    }
    a.follows().remove(nodes[5]);
    nodes[4].leave();
    ids("holes", a.follows());
    a.follows().add(nodes[7]);
    a.follows().add(a);
    ids("refilled", a.follows());

    for node in [b, c, d] {
        d.follows().add(node);
    }
    ids("reverse", b.followers());
    ids(
        "edited",
        d.follows().iter().inspect(|_| d.follows().remove(c)),
    );

    a.set_partner(Some(b));
    c.set_partner(Some(d));
    a.set_partner(Some(c));
    ids(
        "partners",
        [a, b, c, d].into_iter().filter_map(Node::partner),
    );
    a.friends().add(b);
    c.friends().add(b);
    b.friends().remove(a);
    ids("friends", a.friends().iter().chain(b.friends()));

    let desk = Desk::create(model);
    a.set_desk(Some(desk));
    c.set_desk(Some(desk));
    ids("owner", desk.owner());
    ids("displaced", a.desk());
    c.leave();
    ids(
        "after leaving",
        desk.owner()
            .into_iter()
            .chain(a.partner())
            .chain(b.friends()),
    );
}

#[test]
fn links_keep_their_places_and_both_their_sides() {
    let expected = [
        "holes [7, 4, 3, 2]",
        "refilled [7, 8, 1, 4, 3, 2]",
        "reverse [1, 4]",
        "edited [2, 4]",
        "partners [3, 1]",
        "friends [3]",
        "owner [3]",
        "displaced []",
        "after leaving []",
    ];
    assert_eq!(diary::<Office>(|_| {}), expected);
}

/// Entities come, go and link at random, beside plain sets that hold the same pairs.
#[model(entities(Agent, Churner), start = |model| Churner::create(model).churn().at(0.0), end = 60_000)]
struct Churn {
    dice: Stream,
}

#[entity]
struct Agent {
    #[link(reverse = known_by)]
    knows: Many<Agent>,
}

#[entity]
struct Churner {
    #[event(run = churn)]
    churn: Event,
}

thread_local! {
    static KNOWN: RefCell<BTreeMap<u64, BTreeSet<u64>>> = RefCell::default();
}

fn churn(churner: Churner) {
    let model = churner.model();
    let (agents, born) = (Agent::all(model), Agent::create(model));
    let pick = || agents.choose(model.dice()).unwrap();
    KNOWN.with_borrow_mut(|known| {
        known.insert(born.id(), BTreeSet::new());
        for _ in 0..6 {
            let (from, to) = (pick(), pick());
            from.knows().add(to);
            known.get_mut(&from.id()).unwrap().insert(to.id());
        }
        let agent = pick();
        if let Some(dropped) = agent.knows().choose(model.dice()) {
            agent.knows().remove(dropped);
            assert!(known.get_mut(&agent.id()).unwrap().remove(&dropped.id()));
        }
        if churner.now() % 50.0 == 0.0 {
            assert!(agents.iter().map(Agent::id).eq(known.keys().copied()));
            let living = known[&agent.id()]
                .iter()
                .copied()
                .filter(|id| known.contains_key(id));
            assert_eq!(
                agent.knows().iter().map(Agent::id).collect::<BTreeSet<_>>(),
                living.collect()
            );
            let owners = known
                .iter()
                .filter(|(_, targets)| targets.contains(&agent.id()));
            assert!(
                agent
                    .known_by()
                    .map(Agent::id)
                    .eq(owners.map(|(&id, _)| id))
            );
        }
        if agents.len() > 100 {
            known.remove(&agent.id());
            agent.leave();
        }
    });
    churner.churn().after(1.0);
}

#[test]
fn links_stay_right_while_those_who_left_are_cleared_away() {
    let results = results::<Churn>(|_| {});
    let agents = &results.members[0].resources.entities[0];
    let each: u64 = agents.parts.iter().map(|part| part.bytes).sum();
    assert_eq!((agents.created, agents.most_living), (60_001, 101));
    assert!(agents.bytes < each * agents.created / 3, "{agents:?}");
}
