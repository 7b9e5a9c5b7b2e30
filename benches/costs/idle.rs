//! People whose hazards are drawn again at each birthday, and who also have events that never come.
//!
//! The number of idle events should not matter: a time past the next birthday is never queued.

macro_rules! ageing {
    ($module:ident, $($idle:ident)*) => {
        pub(crate) mod $module {
            use twinsim::prelude::*;

            #[range(0..=100)]
            pub(crate) struct Age;

            #[model(entities(Person), start = start, end = 50)]
            pub(crate) struct Ageing {
                #[parameter(default = 1)]
                people: u32,
            }

            #[entity]
            pub(crate) struct Person {
                #[age]
                years: Age,
                mishaps: u32,
                #[event(hazard = risk, run = suffer)]
                fall: Event,
                #[event(hazard = risk, run = suffer)]
                fever: Event,
                #[event(hazard = risk, run = suffer)]
                injury: Event,
                #[event(hazard = risk, run = suffer)]
                toothache: Event,
                $(
                    #[event(run = suffer)]
                    $idle: Event,
                )*
                starting_age: Stream,
            }

            fn start(model: Ageing) {
                for _ in 0..model.people() {
                    let person = Person::create(model);
                    person.set_age(50.0 * person.starting_age().uniform());
                }
            }

            fn risk(person: Person) -> f64 {
                0.02 + 0.001 * person.years().position() as f64
            }

            fn suffer(person: Person) {
                person.set_mishaps(person.mishaps() + 1);
            }
        }
    };
}

// Each has the four busy events and these idle ones.
ageing!(fifteen, a b c d e f g h i j k);
ageing!(sixteen, a b c d e f g h i j k l);
ageing!(seventeen, a b c d e f g h i j k l m);
