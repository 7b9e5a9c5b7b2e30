//! Kinds with more attributes and events than the engine has bits for.

use twinsim_engine::prelude::*;

use crate::support::{diary, note};

/// A panel with these switches, on which one function reads them all and another only two.
macro_rules! panel {
    ($($switch:ident $set:ident,)*) => {
        #[entity]
        struct Panel {
            $($switch: bool,)*
            #[event(time = all_time, run = |_| {})]
            whole: Event,
            #[event(time = pair_time, run = |_| {})]
            pair: Event,
            #[event(run = flip_next)]
            flip: Event,
        }

        fn switches(panel: Panel) -> Vec<bool> {
            vec![$(panel.$switch()),*]
        }

        fn turn_on(panel: Panel, switch: usize) {
            let setters: &[fn(Panel)] = &[$(|panel| panel.$set(true)),*];
            setters[switch](panel);
        }
    };
}

panel! {
    a0 set_a0, a1 set_a1, a2 set_a2, a3 set_a3, a4 set_a4, a5 set_a5, a6 set_a6, a7 set_a7,
    b0 set_b0, b1 set_b1, b2 set_b2, b3 set_b3, b4 set_b4, b5 set_b5, b6 set_b6, b7 set_b7,
    c0 set_c0, c1 set_c1, c2 set_c2, c3 set_c3, c4 set_c4, c5 set_c5, c6 set_c6, c7 set_c7,
    d0 set_d0, d1 set_d1, d2 set_d2, d3 set_d3, d4 set_d4, d5 set_d5, d6 set_d6, d7 set_d7,
    e0 set_e0, e1 set_e1, e2 set_e2, e3 set_e3, e4 set_e4, e5 set_e5, e6 set_e6, e7 set_e7,
    f0 set_f0, f1 set_f1, f2 set_f2, f3 set_f3, f4 set_f4, f5 set_f5, f6 set_f6, f7 set_f7,
    g0 set_g0, g1 set_g1, g2 set_g2, g3 set_g3, g4 set_g4, g5 set_g5, g6 set_g6, g7 set_g7,
    h0 set_h0, h1 set_h1, h2 set_h2, h3 set_h3, h4 set_h4, h5 set_h5, h6 set_h6, h7 set_h7,
    i0 set_i0, i1 set_i1, i2 set_i2, i3 set_i3, i4 set_i4, i5 set_i5, i6 set_i6, i7 set_i7,
}

const SWITCHES: usize = 72;

#[model(entities(Panel), start = |model| Panel::create(model).flip().at(1.0), end = 100)]
struct ControlRoom {}

/// Switch 0 goes on at time 1, and so on.
fn flip_next(panel: Panel) {
    let switch = panel.now() as usize - 1;
    turn_on(panel, switch);
    if switch + 1 < SWITCHES {
        panel.flip().after(1.0);
    }
}

fn all_time(panel: Panel) -> f64 {
    let on = switches(panel).into_iter().filter(|&is_on| is_on).count();
    note(format!("all sees {on} at {}", panel.now()));
    NEVER
}

/// Switches 2, 34 and 66 lie 32 apart. The last is read only once the first is on.
fn pair_time(panel: Panel) -> f64 {
    let seen = if panel.a2() { panel.i2() } else { panel.e2() };
    note(format!("pair sees {seen} at {}", panel.now()));
    NEVER
}

fn entries_of(function: &str) -> Vec<String> {
    let mut diary = diary::<ControlRoom>(|_| {});
    diary.retain(|entry| entry.starts_with(function));
    diary
}

#[test]
fn a_function_follows_every_attribute_that_it_read_however_many() {
    let expected = (0..=SWITCHES).map(|on| format!("all sees {on} at {on}"));
    assert_eq!(entries_of("all"), Vec::from_iter(expected));
}

#[test]
fn a_function_tells_apart_attributes_that_lie_a_word_apart() {
    assert_eq!(
        entries_of("pair"),
        [
            "pair sees false at 0",
            "pair sees false at 3",
            "pair sees true at 67"
        ]
    );
}

#[range(0..=9)]
struct Age;

/// A person with these events, each of which notes its number.
macro_rules! busy_person {
    ($($event:ident $number:literal,)*) => {
        #[entity]
        struct Person {
            #[age]
            years: Age,
            $(
                #[event(run = |person| note(format!("{} at {}", $number, person.now())))]
                $event: Event,
            )*
        }

        fn book(model: Diary) {
            let person = Person::create(model);
            $(person.$event().at(time_of($number));)*
        }
    };
}

busy_person! {
    a 0, b 1, c 2, d 3, e 4, f 5, g 6, h 7, i 8, j 9,
    k 10, l 11, m 12, n 13, o 14, p 15, q 16, r 17, s 18, t 19,
}

#[model(entities(Person), start = book, end = 20)]
struct Diary {}

/// Each half year up to 9.5 once, in another order than that of the events.
fn time_of(event: u32) -> f64 {
    f64::from(event * 7 % 20) / 2.0
}

#[test]
fn any_number_of_events_that_lie_past_birthdays_run_in_the_order_of_their_times() {
    let mut events = Vec::from_iter(0..20);
    events.sort_by(|&a, &b| time_of(a).total_cmp(&time_of(b)));
    let expected = events
        .iter()
        .map(|&event| format!("{event} at {}", time_of(event)));
    assert_eq!(diary::<Diary>(|_| {}), Vec::from_iter(expected));
}
