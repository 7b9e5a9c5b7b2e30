//! The rules as models of the engine: one time-based, one case-based.

macro_rules! village {
    ($name:ident, $by_report_time:expr, $($options:tt)*) => {
        pub(crate) mod $name {
            use twinsim_engine::prelude::*;

            use crate::rules::{self, Attribute, Happening, Relation, Village, Villager};

            #[range(0..=3)]
            pub(crate) struct Level;

            #[range(0..=6)]
            pub(crate) struct Years;

            #[intervals(1, 2.5, 4)]
            pub(crate) struct Band;

            #[intervals(0.5, 1, 2.25)]
            pub(crate) struct Spell;

            #[intervals(2, 5.25)]
            pub(crate) struct Era;

            #[model(entities(Person, Sky), state = Sky, start = |model| rules::start(model), tables = tables, $($options)*)]
            pub(crate) struct Hamlet {
                #[parameter(default = 0)]
                script: u32,
                #[parameter(default = [0, 1, 2, 3])]
                rates: Array<Level, u32>,
            }

            #[entity]
            pub(crate) struct Sky {
                weather: u32,
            }

            #[entity(part_of = Person)]
            pub(crate) struct Finances {
                #[remember(first = Person::wealth, when = |person| person.second().value() == 1)]
                keepsake: u32,
                #[sum(of = Person::wealth, over = Person::friends)]
                backing: u32,
                #[remember(sum = Person::wealth, on_change = Person::mood)]
                savings: u32,
                #[time]
                era: Era,
                #[set(by = Person::mood)]
                in_mood: Set<Level>,
                #[event(every = rules::PAY_PERIOD, run = |person| rules::happen(person, Happening::Payday))]
                payday: Event,
            }

            #[entity(parts(Finances), enters_later)]
            pub(crate) struct Person {
                #[derived(from = |person| level(person, 0))]
                first: Level,
                #[duration(of = |person| rules::derive(person, Attribute::Spell) == 1)]
                spell: Spell,
                #[derived(from = |person| level(person, 1))]
                second: Level,
                wealth: u32,
                mood: Level,
                size: u32,
                legacy: bool,
                spent: bool,
                #[event(hazard = |person| rules::impulse_hazard(person), run = |person| rules::happen(person, Happening::Impulse))]
                impulse: Event,
                #[derived(from = |person| level(person, 2))]
                third: Level,
                #[derived(from = |person| person.wealth() / person.size())]
                share: u32,
                #[derived(from = |person| level(person, 3))]
                fourth: Level,
                #[derived(from = Person::legacy)]
                remembered: bool,
                #[age]
                band: Band,
                #[age]
                years: Years,
                #[link(mutual)]
                partner: One<Person>,
                #[link(reverse = fans)]
                friends: Many<Person>,
                #[link]
                mentor: One<Person>,
                #[set(filter = |person| rules::standing(person).is_some(), order = |person| rules::standing(person).unwrap())]
                ranking: Set,
                #[event(time = |person| rules::whim_time(person), run = |person| rules::happen(person, Happening::Whim))]
                whim: Event,
                #[event(run = |person| rules::happen(person, Happening::Death))]
                death: Event,
                #[event(run = |person| rules::happen(person, Happening::Act))]
                act: Event,
                #[event(run = |person| rules::happen(person, Happening::Birthday))]
                birthday: Event,
            }

            fn level(person: Person, index: usize) -> Level {
                Level::of(rules::derive(person, Attribute::Derived(index)))
            }

            fn tables(tables: &mut Tables) {
                let parity = tables.define::<Person, _>("odd", |person| (person.wealth() + person.size()) % 2 == 1);
                for name in ["Mixed", "General"] {
                    let mut mixed = tables.of::<Person>(name);
                    if $by_report_time {
                        mixed = mixed.by_report_time().measure("population", population());
                    }
                    mixed = mixed
                        .by(Person::BAND)
                        .by(Person::FIRST)
                        .measure("duration", duration())
                        .measure("entries", entries())
                        .measure("exits", exits())
                        .measure("events", events())
                        .measure("second_changes", changes(Person::SECOND))
                        .measure("spell_changes", changes(Person::SPELL))
                        .measure("third_at_exit", exits().sum_of(Person::THIRD))
                        .measure("remembered", exits().when(Person::REMEMBERED, true))
                        .measure("calm_duration", duration().when(Person::MOOD, Level::of(0)));
                    if name == "General" {
                        if $by_report_time {
                            mixed = mixed.measure("stock", population().sum_of(Person::BACKING));
                        }
                        mixed
                            .sparse()
                            .measure("wealth_years", duration().sum_of(Person::WEALTH))
                            .measure("odd_duration", duration().when(parity, true))
                            .measure("wealth_after_stays", stays().sum_of(Person::WEALTH));
                    }
                }
                let mut ages = tables.of::<Person>("Ages");
                if $by_report_time {
                    ages = ages.by_report_time();
                }
                ages.by(Person::YEARS)
                    .measure("duration", duration())
                    .measure("entries", entries())
                    .measure("birthdays", occurrences(Person::BIRTHDAY));
            }

            impl<'a> Village for Hamlet<'a> {
                type Villager = Person<'a>;

                fn seed(self) -> u64 {
                    u64::from(self.script()) + self.case()
                }

                fn time(self) -> f64 {
                    self.now()
                }

                fn rate(self, cell: u32) -> u32 {
                    self.rates(Level::of(cell))
                }

                fn create(self, key: u64) -> Person<'a> {
                    Person::create_with_key(self, key)
                }

                fn everyone(self) -> Vec<Person<'a>> {
                    Person::all(self).iter().collect()
                }

                fn ranked(self) -> Vec<Person<'a>> {
                    Person::ranking(self).iter().collect()
                }

                fn in_mood(self, mood: u32) -> Vec<Person<'a>> {
                    Person::in_mood(self, Level::of(mood)).iter().collect()
                }

                fn weather(self) -> u32 {
                    self.state().weather()
                }

                fn change_weather(self, weather: u32) {
                    self.state().set_weather(weather);
                }

                fn note(self, entry: String) {
                    crate::DIARY.with_borrow_mut(|diary| diary.push(entry));
                }
            }

            impl<'a> Villager for Person<'a> {
                type Village = Hamlet<'a>;

                fn village(self) -> Hamlet<'a> {
                    self.model()
                }

                fn name(self) -> u64 {
                    self.key()
                }

                fn years_lived(self) -> f64 {
                    self.age()
                }

                fn get(self, attribute: Attribute) -> u32 {
                    (match attribute {
                        Attribute::Wealth => self.wealth() as usize,
                        Attribute::Mood => self.mood().position(),
                        Attribute::Size => self.size() as usize,
                        Attribute::Legacy => self.legacy().into(),
                        Attribute::Spent => self.spent().into(),
                        Attribute::Band => self.band().position(),
                        Attribute::Years => self.years().position(),
                        Attribute::Share => self.share() as usize,
                        Attribute::Remembered => self.remembered().into(),
                        Attribute::Backing => self.backing() as usize,
                        Attribute::Era => self.era().position(),
                        Attribute::Savings => self.savings() as usize,
                        Attribute::Keepsake => self.keepsake() as usize,
                        Attribute::Derived(0) => self.first().position(),
                        Attribute::Derived(1) => self.second().position(),
                        Attribute::Derived(2) => self.third().position(),
                        Attribute::Derived(_) => self.fourth().position(),
                        Attribute::Spell => self.spell().position(),
                    }) as u32
                }

                fn related(self, relation: Relation) -> Vec<Self> {
                    match relation {
                        Relation::Partner => self.partner().into_iter().collect(),
                        Relation::Friends => self.friends().iter().collect(),
                        Relation::Fans => self.fans().collect(),
                        Relation::Mentor => self.mentor().into_iter().collect(),
                    }
                }

                fn put(self, attribute: Attribute, value: u32) {
                    match attribute {
                        Attribute::Wealth => self.set_wealth(value),
                        Attribute::Mood => self.set_mood(Level::of(value)),
                        Attribute::Size => self.set_size(value),
                        Attribute::Spent => self.set_spent(value == 1),
                        _ => self.set_legacy(value == 1),
                    }
                }

                fn relate(self, relation: Relation, other: Self, related: bool) {
                    match relation {
                        Relation::Partner => self.set_partner(related.then_some(other)),
                        Relation::Mentor => self.set_mentor(related.then_some(other)),
                        _ if related => self.friends().add(other),
                        _ => self.friends().remove(other),
                    }
                }

                fn give_age(self, age: f64) {
                    self.set_age(age);
                }

                fn schedule(self, happening: Happening, delay: f64) {
                    match happening {
                        Happening::Act => self.act().after(delay),
                        Happening::Birthday => self.birthday().after(delay),
                        _ => self.death().after(delay),
                    }
                }

                fn arrive_at(self, time: f64) {
                    self.enter_at(time);
                }

                fn depart(self) {
                    self.leave();
                }
            }
        }
    };
}

village!(timed, true, end = 8.5);
village!(cases, false, cases = 40);
