//! People who fall ill and recover, in models so light that one table is a good share of a run.
//!
//! Each model has the table `Whole`, and the same by who needs care as `Split`. It comes in two
//! forms, which have that attribute from `tables.define` and as a `#[derived]` one.

macro_rules! illness {
    (
        mod $module:ident { $($options:tt)* },
        fields { $($fields:tt)* },
        needs_care = $needs_care:expr,
        table { $($table:tt)* }
    ) => {
        pub(crate) mod $module {
            use twinsim::prelude::*;

            #[model(entities(Person), start = start, tables = tables, $($options)*)]
            pub(crate) struct Illness {
                #[parameter(default = 1)]
                people: u32,
                #[parameter(default = false)]
                is_weighted: bool,
            }

            #[entity]
            pub(crate) struct Person {
                $($fields)*
                weight: f64,
                is_frail: bool,
                is_ill: bool,
                #[event(hazard = |person| if person.is_ill() { 1.0 } else { 0.25 })]
                #[event(run = |person| person.set_is_ill(!person.is_ill()))]
                turn: Event,
                #[event(run = Person::leave)]
                death: Event,
                traits: Stream,
            }

            fn start(model: Illness) {
                for _ in 0..model.people() {
                    let person = Person::create(model);
                    person.set_weight(0.5 + person.traits().uniform());
                    person.set_is_frail(person.traits().chance(0.5));
                    person.death().after(40.0 + 60.0 * person.traits().uniform());
                }
            }

            fn needs_care(person: Person) -> bool {
                person.is_ill() && person.is_frail()
            }

            fn tables(tables: &mut Tables) {
                tables.weigh::<Illness, _>(Person::WEIGHT, |model| model.is_weighted());
                let declare: fn(&mut Tables) -> _ = $needs_care;
                let needs_care = declare(tables);
                tables.of::<Person>("Whole") $($table)*;
                tables.of::<Person>("Split").by(needs_care) $($table)*;
            }
        }
    };
}

macro_rules! defined_and_derived {
    ($options:tt, fields { $($fields:tt)* }, table $table:tt) => {
        illness! {
            mod defined $options,
            fields { $($fields)* },
            needs_care = |tables| tables.define::<Person, _>("needs_care", needs_care),
            table $table
        }
        illness! {
            mod derived $options,
            fields {
                $($fields)*
                #[derived(from = needs_care)]
                needs_care: bool,
            },
            needs_care = |_| Person::NEEDS_CARE,
            table $table
        }
    };
}

/// Cases of one person each, with a life table.
pub(crate) mod by_age {
    #[twinsim::range(0..=100)]
    pub(crate) struct Age;

    defined_and_derived! {
        { cases = 1 },
        fields {
            #[age]
            years: super::Age,
        },
        table {
            .by(Person::YEARS)
            .measure("entries", entries())
            .measure("exposure", duration())
            .measure("onsets", transitions(Person::IS_ILL, false, true))
        }
    }
}

/// A population over time.
pub(crate) mod by_time {
    defined_and_derived! {
        { end = 60 },
        fields {},
        table {
            .by_report_time()
            .measure("people", population())
            .measure("exposure", duration())
            .measure("onsets", transitions(Person::IS_ILL, false, true))
        }
    }
}
