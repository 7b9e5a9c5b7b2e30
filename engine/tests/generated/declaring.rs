//! Declares a blueprint to the engine, as the macros declare a modeller's structs.

mod tables;

use std::cell::Cell;
use std::sync::RwLock;

use twinsim_engine::__private::{
    self as private, Accrual, AttributeDeclaration, Bounds, CategoryKind, Code, CodeId,
    EntityDeclaration, EventDeclaration, Field, LinkDeclaration, Memory, MicrodataTimes,
    ModelDeclaration, Movement, ParameterDeclaration, Period, Rate, Scene, Seeding, SetDeclaration,
    StreamDeclaration, Width,
};
use twinsim_engine::run::{Model, Value, ValueType};
use twinsim_engine::{AttributeValue, Category, Context, Declared, Index, Tables};

use crate::blueprint::{
    Blueprint, Formula, Keep, Length, RATES, Sort, Source, Timing, event_name, stream_number,
};
use crate::dice::Dice;
use crate::handles::{BUILD, Build, Engine, Generated, Someone};
use crate::rules::{self, Simulator};

/// Some of a model's functions are plain pointers. They find their build here, by a parameter.
static BUILDS: RwLock<Vec<&'static Build>> = RwLock::new(Vec::new());

thread_local! {
    static BEING_DECLARED: Cell<usize> = const { Cell::new(0) };
}

/// Each `order` puts the declarations in another order.
pub(crate) fn model(blueprint: &'static Blueprint, order: u64) -> Model {
    let mut builds = BUILDS.write().unwrap();
    BEING_DECLARED.set(builds.len());
    builds.push(Box::leak(Box::new(lay_out(blueprint, order))));
    drop(builds);
    Model::of::<Generated>().unwrap()
}

fn being_declared() -> &'static Build {
    BUILDS.read().unwrap()[BEING_DECLARED.get()]
}

fn running(context: Context<'_>) -> &'static Build {
    let index: u32 = context.scalar(BUILD);
    BUILDS.read().unwrap()[index as usize]
}

pub(crate) fn kind_name(kind: usize) -> &'static str {
    ["First", "Second", "Third"][kind]
}

pub(crate) fn attribute_name(attribute: usize) -> String {
    format!("attribute{attribute}")
}

pub(crate) fn link_name(link: usize) -> String {
    format!("link{link}")
}

fn leak(name: String) -> &'static str {
    name.leak()
}

/// A category of so many items.
#[derive(Clone, Copy)]
pub(crate) struct Items<const COUNT: usize>(usize);

impl<const COUNT: usize> Category for Items<COUNT> {
    const COUNT: usize = COUNT;
    const NAME: &'static str = "Items";
    const KIND: CategoryKind = CategoryKind::Named;

    fn position(self) -> usize {
        self.0
    }

    fn from_position(position: usize) -> Self {
        Self(position)
    }

    fn labels() -> Vec<String> {
        (0..COUNT).map(|item| format!("ITEM{item}")).collect()
    }
}

fn storage(sort: Sort) -> (ValueType, Width) {
    fn of<T: AttributeValue>() -> (ValueType, Width) {
        (T::value_type(), T::WIDTH)
    }
    match sort {
        Sort::Flag => of::<bool>(),
        Sort::Level => of::<Items<4>>(),
        Sort::Dozen => of::<Items<12>>(),
        Sort::Wide => of::<Items<300>>(),
        Sort::Count => of::<u32>(),
        Sort::Signed => of::<i32>(),
        Sort::Amount => of::<f64>(),
    }
}

/// The items, sorted by the positions that they were given.
fn in_order<T>(items: impl Iterator<Item = (usize, T)>) -> Vec<T> {
    let mut items: Vec<_> = items.collect();
    items.sort_by_key(|(position, _)| *position);
    items.into_iter().map(|(_, item)| item).collect()
}

/// A row holds the times of events, then links, then attributes. Padding comes first of those.
fn lay_out(blueprint: &'static Blueprint, order: u64) -> Build {
    let mut dice = Dice::of(&[blueprint.seed, order, 1]);
    let mut shuffled = |mut items: Vec<usize>| {
        dice.shuffle(&mut items);
        items
    };
    let mut build = Build {
        blueprint,
        fields: Vec::new(),
        events: Vec::new(),
        sets: Vec::new(),
        links: vec![(0, 0); blueprint.links.len()],
    };
    for (kind, declared) in blueprint.kinds.iter().enumerate() {
        build
            .events
            .push(shuffled((0..declared.events.len()).collect()));
        build
            .sets
            .push(shuffled((0..declared.sets.len()).collect()));
        let (mut wide, mut narrow) = (8 * declared.events.len(), declared.padding);
        let own_links =
            (0..blueprint.links.len()).filter(|&link| blueprint.links[link].owner == kind);
        for (index, link) in shuffled(own_links.collect()).into_iter().enumerate() {
            build.links[link] = (index, wide as u16);
            wide += if blueprint.links[link].many { 16 } else { 4 };
        }
        let mut fields = vec![None; declared.attributes.len()];
        let mut index = declared.padding;
        for attribute in shuffled(blueprint.declared(kind)) {
            let width = storage(blueprint.sort(kind, attribute)).1;
            let end = if width == Width::Byte {
                &mut narrow
            } else {
                &mut wide
            };
            let source = &declared.attributes[attribute].source;
            fields[attribute] = Some(Field {
                kind,
                index,
                offset: *end as u16,
                width,
                byte_count: 0,
                is_computed: !matches!(
                    source,
                    Source::Assigned
                        | Source::Age(_)
                        | Source::Time(_)
                        | Source::Accrued { spell: None, .. }
                ),
            });
            let count = match source {
                Source::Accrued { .. } => Accrual::ATTRIBUTES,
                _ => 1,
            };
            index += count;
            *end += count * width.bytes();
        }
        for field in fields.iter_mut().flatten() {
            field.byte_count = narrow;
        }
        build.fields.push(fields);
    }
    build
}

impl Declared for Generated<'_> {
    type At<'h> = Generated<'h>;

    fn wrap(scene: Scene<'_>) -> Generated<'_> {
        Generated(Context::of(scene))
    }

    fn declare(code: &mut Code) -> ModelDeclaration {
        let build = being_declared();
        let blueprint = build.blueprint;
        code.start = |scene| start(scene, 0);
        let kinds = (0..blueprint.kinds.len()).map(|kind| Declarer { build, kind, code }.kind());
        let entities = kinds.collect();
        let mut declared = ModelDeclaration {
            name: "Generated",
            description: "",
            length: match blueprint.length {
                Length::End(end) => private::Length::End(end),
                Length::Cases(cases) => private::Length::Cases(cases),
            },
            max_time: blueprint.max_time,
            seeding: Seeding::Mixed,
            stream_mode: blueprint.streams,
            parameters: vec![
                parameter::<(), _>("Build", &[BEING_DECLARED.get() as u32]),
                parameter::<(), _>("Weighted", &[blueprint.has_varied_weights]),
                parameter::<Items<RATES>, u32>("Rates", &[0, 1, 2, 3]),
            ],
            streams: Vec::new(),
            entities,
            tables: Default::default(),
            computed: Vec::new(),
            begin: Some(blueprint.begin),
            state: blueprint.state,
            ignored: &[],
        };
        Tables::declare(code, &mut declared.tables, "", |all| {
            tables::declare(all, being_declared())
        });
        declared
    }
}

fn start(scene: Scene<'_>, life: u64) {
    let context = Context::of(scene);
    let world = Engine {
        model: Generated(context),
        build: running(context),
    };
    rules::start(world, life);
    let blueprint = world.blueprint();
    if !blueprint.is_exact && blueprint.end().is_none() && life < context.case() % 3 {
        context.later(life + 1, blueprint.begin + 0.3, move |scene| {
            start(scene, life + 1)
        });
    }
}

fn parameter<I: Index, T: AttributeValue>(
    name: &'static str,
    default: &[T],
) -> ParameterDeclaration {
    ParameterDeclaration {
        name,
        description: "",
        shape: private::cell_shape::<T>(I::dimensions(), &[], Bounds::default()),
        default: Some(private::default_values(default)),
        counts: None,
        group: "",
        positional: false,
    }
}

pub(crate) fn rates(rates: [u32; RATES]) -> Vec<Value> {
    rates.map(|rate| Value::Integer(rate.into())).to_vec()
}

struct Declarer<'a> {
    build: &'static Build,
    kind: usize,
    code: &'a mut Code,
}

impl Declarer<'_> {
    fn add_for(
        &mut self,
        kind: usize,
        function: impl for<'h> Fn(Engine<'h>, Someone<'h>) -> u64 + Send + Sync + 'static,
    ) -> CodeId {
        let build = self.build;
        self.code.add_closure(move |handle| {
            let (world, who) = Engine::around(build, kind, handle);
            function(world, who)
        })
    }

    fn add(
        &mut self,
        function: impl for<'h> Fn(Engine<'h>, Someone<'h>) -> u64 + Send + Sync + 'static,
    ) -> CodeId {
        self.add_for(self.kind, function)
    }

    fn value(&mut self, sort: Sort, formula: &'static Formula) -> CodeId {
        self.add(move |world, who| {
            world
                .blueprint()
                .bits(sort, rules::evaluate(world, who, formula))
        })
    }

    fn kind(mut self) -> EntityDeclaration {
        let (build, kind) = (self.build, self.kind);
        let (blueprint, declared) = (build.blueprint, &build.blueprint.kinds[kind]);
        let padding = (0..declared.padding).map(|index| AttributeDeclaration {
            name: format!("padding{index}"),
            description: "",
            value_type: ValueType::Bool,
            width: Width::Byte,
            offset: index as u16,
            initial: 0,
            internal: true,
            movement: Movement::Assigned,
        });
        let fields = build.fields[kind].iter().enumerate();
        let attributes = in_order(fields.filter_map(|(attribute, field)| {
            field.map(|field| (field.index, self.attribute(attribute, field)))
        }));
        let events = || build.events[kind].iter().copied().enumerate();
        let stream = |event: usize| StreamDeclaration {
            name: leak(format!("stream{event}")),
            description: "",
            number: Some(stream_number(kind, event)),
            normal: false,
        };
        let mut streams = in_order(events().map(|(event, position)| (position, stream(event))));
        streams.push(stream(declared.events.len()));
        let own_links = blueprint
            .links
            .iter()
            .enumerate()
            .filter(|(_, link)| link.owner == kind);
        let links = own_links.map(|(index, link)| {
            let (position, offset) = build.links[index];
            let declared = LinkDeclaration {
                name: leak(link_name(index)),
                description: "",
                offset,
                target: link.target,
                many: link.many,
                reverse: None,
                exclusive: link.exclusive,
                mutual: link.mutual,
            };
            (position, declared)
        });
        let mut entity = EntityDeclaration {
            enters_later: Some(kind) != blueprint.state,
            name: kind_name(kind),
            description: "",
            attributes: padding.collect(),
            events: in_order(
                events().map(|(event, position)| (position, self.event(event, position))),
            ),
            links: in_order(links),
            streams,
            sets: in_order(
                build.sets[kind]
                    .iter()
                    .enumerate()
                    .map(|(set, &position)| (position, self.set(set))),
            ),
            microdata: Some(MicrodataTimes {
                entry: declared.rows.entry,
                exit: declared.rows.exit,
                events: declared.rows.events,
                ticks: declared.rows.ticks,
            }),
        };
        for attribute in attributes {
            entity.add_attribute(&[], attribute);
        }
        entity
    }

    fn attribute(&mut self, attribute: usize, field: Field) -> AttributeDeclaration {
        let blueprint = self.build.blueprint;
        let sort = blueprint.sort(self.kind, attribute);
        let movement = match &blueprint.kinds[self.kind].attributes[attribute].source {
            Source::Assigned | Source::Defined(_) => Movement::Assigned,
            Source::Derived(formula) => Movement::Derived(self.value(sort, formula)),
            Source::Age(cuts) => Movement::Age(cuts.clone()),
            Source::Time(cuts) => Movement::Time(cuts.clone()),
            Source::Duration(cuts, condition) => Movement::Duration(
                cuts.clone(),
                self.add(|world, who| rules::holds(world, who, condition).into()),
            ),
            Source::Sum(side, share) => Movement::Sum {
                link: (
                    blueprint.links[side.link].owner,
                    self.build.links[side.link].0,
                ),
                of_owners: side.reverse,
                share: self.add_for(blueprint.ends(*side).1, move |world, who| {
                    sort.number(blueprint.bits(sort, rules::evaluate(world, who, share)))
                        .to_bits()
                }),
            },
            Source::Remembered {
                signal,
                on_change,
                value,
                keep,
            } => Movement::Remembered(Memory {
                signal: self.value(Sort::Flag, signal),
                on_change: *on_change,
                value: self.value(sort, value),
                keep: match keep {
                    Keep::First => private::Keep::First,
                    Keep::Latest => private::Keep::Latest,
                    Keep::Sum => private::Keep::Sum,
                },
            }),
            Source::Accrued {
                rate,
                discount,
                spell,
            } => Movement::Accrued(Accrual {
                rate: self.add(|world, who| rules::accrual(world, who, rate).to_bits()),
                discount: discount.as_ref().map(|discount| {
                    self.add(|world, who| (0.05 * rules::accrual(world, who, discount)).to_bits())
                }),
                spell: spell
                    .as_ref()
                    .map(|spell| self.add(|world, who| rules::holds(world, who, spell).into())),
            }),
        };
        AttributeDeclaration {
            name: attribute_name(attribute),
            description: "",
            value_type: storage(sort).0,
            width: field.width,
            offset: field.offset,
            initial: 0,
            internal: false,
            movement,
        }
    }

    fn event(&mut self, event: usize, position: usize) -> EventDeclaration {
        let kind = self.kind;
        let declared = &self.build.blueprint.kinds[kind].events[event];
        let time = (!matches!(declared.timing, Timing::ByHand)).then(|| {
            self.add(move |world, who| {
                let time = match &declared.timing {
                    Timing::ByHand => unreachable!(),
                    Timing::Time(formula) => rules::event_time(world, who, event, formula),
                    Timing::Hazard(formula) => Rate::event_time(
                        who.handle,
                        (kind, position),
                        || rules::hazard(world, who, formula),
                        || world.stream(who, Some(event)),
                    ),
                    Timing::Shape(formula) => Rate::event_time(
                        who.handle,
                        (kind, position),
                        || world.shape(who, formula),
                        || world.stream(who, Some(event)),
                    ),
                    Timing::Every(step) => who.handle.next_multiple(kind, position, (*step, 0.0)),
                    Timing::EveryFrom(step, offset) => {
                        who.handle.next_multiple(kind, position, (*step, *offset))
                    }
                    Timing::EveryComputed(formula) => who.handle.next_multiple(
                        kind,
                        position,
                        (rules::step(world, who, formula), 0.0),
                    ),
                };
                time.to_bits()
            })
        });
        EventDeclaration {
            name: leak(event_name(kind, event)),
            description: "",
            priority: declared.priority,
            offset: 8 * position as u16,
            run: self.add(move |world, who| {
                rules::happen(world, who, event);
                0
            }),
            time,
            has_hazard: matches!(declared.timing, Timing::Hazard(_) | Timing::Shape(_)),
            is_before_tick: declared.is_before_tick,
            has_shape: matches!(declared.timing, Timing::Shape(_)),
            period: match declared.timing {
                Timing::Every(step) => Some(Period::Fixed(step)),
                Timing::EveryComputed(_) | Timing::EveryFrom(..) => Some(Period::Computed),
                _ => None,
            },
        }
    }

    fn set(&mut self, index: usize) -> SetDeclaration {
        let set = &self.build.blueprint.kinds[self.kind].sets[index];
        SetDeclaration {
            name: leak(format!("set{index}")),
            description: "",
            place: self.add(|world, who| private::set_place(rules::standing(world, who, set))),
            cells: set.by.as_ref().map(|by| (self.value(Sort::Flag, by), 2)),
            weight: set
                .weight
                .as_ref()
                .map(|weight| self.value(Sort::Amount, weight)),
        }
    }
}
