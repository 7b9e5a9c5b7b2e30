//! The engine as a [`Simulator`]: what the macros would write for a blueprint's methods.

use std::ops::Deref;

use twinsim_engine::__private::{Code, EntityDeclaration, Field, Handle, Kind, Listed};
use twinsim_engine::{
    Context, Entity, Event, Hazard, Linked, Many, Matched, Set, Stream, derive_key,
};

use crate::blueprint::{Blueprint, Formula, RATES, SIZE, Side, WEIGHT};
use crate::dice::Dice;
use crate::rules::{self, Simulator, keys, note};

/// The positions of the parameters.
pub(crate) const BUILD: usize = 0;
pub(crate) const WEIGHTED: usize = 1;
const RATES_PARAMETER: usize = 2;

/// Where the declarations of a blueprint lie in the engine, which may be in another order.
pub(crate) struct Build {
    pub(crate) blueprint: &'static Blueprint,
    /// By kind, and by position in the blueprint. Defined attributes have no field.
    pub(crate) fields: Vec<Vec<Option<Field>>>,
    pub(crate) events: Vec<Vec<usize>>,
    pub(crate) sets: Vec<Vec<usize>>,
    /// Each link's position among those of its owner, and its offset.
    pub(crate) links: Vec<(usize, u16)>,
}

#[derive(Clone, Copy)]
pub(crate) struct Generated<'a>(pub(crate) Context<'a>);

impl<'a> Deref for Generated<'a> {
    type Target = Context<'a>;

    fn deref(&self) -> &Context<'a> {
        &self.0
    }
}

/// An entity of the kind at this position.
#[derive(Clone, Copy)]
pub(crate) struct Any<'a, const KIND: usize>(pub(crate) Handle<'a>);

impl<'a, const KIND: usize> Kind<'a> for Any<'a, KIND> {
    type At<'h> = Any<'h, KIND>;

    fn wrap(handle: Handle<'a>) -> Self {
        Self(handle)
    }

    fn wrap_at(handle: Handle<'_>) -> Any<'_, KIND> {
        Any(handle)
    }

    fn handle(self) -> Handle<'a> {
        self.0
    }

    fn declare(_: &mut Code) -> EntityDeclaration {
        unreachable!("the model declares its kinds itself")
    }
}

impl<'a, const KIND: usize> Listed<'a> for Any<'a, KIND> {
    type Model = Generated<'a>;
    const KIND: usize = KIND;

    fn wrap_model(context: Context<'a>) -> Generated<'a> {
        Generated(context)
    }
}

/// Turns a kind into the constant `K`.
macro_rules! as_constant {
    ($kind:expr, $constant:ident => $work:expr) => {
        match $kind {
            0 => {
                const $constant: usize = 0;
                $work
            }
            1 => {
                const $constant: usize = 1;
                $work
            }
            _ => {
                const $constant: usize = 2;
                $work
            }
        }
    };
}
pub(crate) use as_constant;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Someone<'a> {
    pub(crate) kind: usize,
    pub(crate) handle: Handle<'a>,
}

impl<'a, const KIND: usize> From<Any<'a, KIND>> for Someone<'a> {
    fn from(Any(handle): Any<'a, KIND>) -> Self {
        Self { kind: KIND, handle }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Engine<'a> {
    pub(crate) model: Generated<'a>,
    pub(crate) build: &'static Build,
}

impl<'a> Engine<'a> {
    pub(crate) fn around(
        build: &'static Build,
        kind: usize,
        handle: Handle<'a>,
    ) -> (Self, Someone<'a>) {
        let model = Any::<0>(handle).model();
        (Self { model, build }, Someone { kind, handle })
    }

    /// After those of its events, each kind has one more stream.
    pub(crate) fn stream(self, who: Someone<'a>, event: Option<usize>) -> Stream<'a> {
        let events = &self.build.events[who.kind];
        Stream::local(
            who.handle,
            who.kind,
            event.map_or(events.len(), |event| events[event]),
        )
    }

    pub(crate) fn shape(self, who: Someone<'a>, formula: &Formula) -> Hazard {
        let model = self.blueprint();
        if model.is_exact {
            return match rules::certain_age(self, who, formula) {
                f64::INFINITY => Hazard::constant(0.0),
                age => Hazard::piecewise_constant([(0.0, 0.0), (age, f64::INFINITY)]),
            };
        }
        let number = rules::evaluate(self, who, formula);
        let hazard = match Dice::of(&[model.seed, (number / 2).into()]).below(9) {
            0 => Hazard::constant(0.3),
            1 => Hazard::weibull(1.5, 3.0),
            2 => Hazard::weibull(0.5, 4.0),
            3 => Hazard::gompertz(0.1, 0.3).on_calendar(),
            4 => Hazard::log_logistic(2.0, 1.5).since(model.begin + 1.0),
            5 => Hazard::log_normal(0.5, 0.7),
            6 => Hazard::piecewise_constant([(0.0, 0.5), (1.0, 0.0), (2.5, 0.8)]),
            7 => Hazard::piecewise_linear([(0.5, 0.0), (4.0, 0.9)]),
            _ => Hazard::cumulative(|t| 0.08 * t * t),
        };
        hazard * [1.0, 0.4][number as usize % 2]
    }

    fn field(self, who: Someone<'a>, attribute: usize) -> Field {
        self.build.fields[who.kind][attribute].unwrap()
    }

    fn event(self, who: Someone<'a>, event: usize) -> Event<'a> {
        Event::new(who.handle, who.kind, self.build.events[who.kind][event])
    }

    fn set<const K: usize>(self, set: Option<(usize, usize)>) -> Set<'a, Any<'a, K>> {
        Set::new(
            *self.model,
            set.map(|(set, cell)| (self.build.sets[K][set], cell)),
        )
    }

    fn many<const K: usize>(self, link: usize, from: Someone<'a>) -> Many<'a, Any<'a, K>> {
        let (index, offset) = self.build.links[link];
        Many::new(
            from.handle,
            from.kind,
            index,
            (offset, self.blueprint().links[link].many),
        )
    }

    fn list<const K: usize>(self, who: Someone<'a>, side: Side) -> Linked<'a, Any<'a, K>> {
        match side.reverse {
            true => Linked::reverse_of(who.handle, K, self.build.links[side.link].0),
            false => self.many(side.link, who).iter(),
        }
    }

    fn pick_linked(self, who: Someone<'a>, side: Side) -> Option<Someone<'a>> {
        let stream = self.stream(who, None);
        as_constant!(self.blueprint().ends(side).1, K => self.list::<K>(who, side).pick(stream).map(Someone::from))
    }

    fn pair<const K: usize>(
        self,
        who: Someone<'a>,
        sets: [Option<(usize, usize)>; 2],
        dice: &mut Dice,
    ) {
        let size = move |member: Any<'a, K>| self.get(member.into(), SIZE) as f64;
        let mut matching = self.set::<K>(sets[0]).pair_with(self.set::<K>(sets[1]));
        for _ in 0..dice.below(4) {
            matching = match dice.below(8) {
                0 | 1 => matching.by(size, size),
                2 | 3 => matching.by(Entity::age, |member| member.age() + 0.5),
                4 => matching.euclidean().within(1.5),
                5 => matching.by_distance(move |one, other| size(one) * size(other)),
                6 => matching.by_score(move |one, other| size(one) - size(other)),
                _ => matching.with_noise(self.stream(who, None), dice.below(9), 0.3),
            };
        }
        let Matched {
            pairs, left_over, ..
        } = matching.nearest_first();
        let paired = pairs.into_iter().flat_map(<[_; 2]>::from);
        let all = paired.chain(left_over.0).chain(left_over.1);
        note(self, "pairs", who, keys(self, all.map(Someone::from)));
    }

    /// Reads many ages, and books an event for the birthday of one of them.
    fn await_birthday(self, who: Someone<'a>, dice: &mut Dice) {
        let ages: Vec<_> = self
            .members(who.kind, None)
            .into_iter()
            .map(|other| self.age(other))
            .collect();
        if let Some(age) = dice.pick_any(&ages) {
            self.schedule(who, 1, self.now() + (age.floor() + 1.0 - age));
        }
    }
}

impl<'a> Simulator for Engine<'a> {
    type Entity = Someone<'a>;

    fn blueprint(self) -> &'static Blueprint {
        self.build.blueprint
    }

    fn case(self) -> u64 {
        self.model.case()
    }

    fn now(self) -> f64 {
        self.model.now()
    }

    fn rate(self, cell: usize) -> u32 {
        let cell = twinsim_engine::Category::from_position(cell);
        self.model
            .cell::<crate::declaring::Items<RATES>, u32>(RATES_PARAMETER, cell)
    }

    fn state(self) -> Someone<'a> {
        as_constant!(self.blueprint().state.unwrap(), K => self.model.state_of::<Any<K>>().into())
    }

    fn create(self, kind: usize, key: u64) -> Someone<'a> {
        as_constant!(kind, K => match self.blueprint().has_own_keys {
            true => Any::<K>::create_with_key(self.model, key).into(),
            false => Any::<K>::create(self.model).into(),
        })
    }

    fn members(self, kind: usize, set: Option<(usize, usize)>) -> Vec<Someone<'a>> {
        as_constant!(kind, K => self.set::<K>(set).iter().map(Someone::from).collect())
    }

    fn size(self, kind: usize, set: Option<(usize, usize)>) -> usize {
        as_constant!(kind, K => self.set::<K>(set).len())
    }

    fn member_at(
        self,
        kind: usize,
        set: Option<(usize, usize)>,
        position: usize,
    ) -> Option<Someone<'a>> {
        as_constant!(kind, K => self.set::<K>(set).get(position).map(Someone::from))
    }

    fn kind(self, who: Someone<'a>) -> usize {
        who.kind
    }

    fn key(self, who: Someone<'a>) -> u64 {
        as_constant!(who.kind, K => Any::<K>(who.handle).key())
    }

    fn age(self, who: Someone<'a>) -> f64 {
        as_constant!(who.kind, K => Any::<K>(who.handle).age())
    }

    fn has_left(self, who: Someone<'a>) -> bool {
        as_constant!(who.kind, K => Any::<K>(who.handle).has_left())
    }

    fn get(self, who: Someone<'a>, attribute: usize) -> u64 {
        let field = self.field(who, attribute);
        match self.blueprint().kinds[who.kind].attributes[attribute].is_total() {
            true => who.handle.read_total(field).to_bits(),
            false => who.handle.read(field),
        }
    }

    fn linked(self, who: Someone<'a>, side: Side) -> Vec<Someone<'a>> {
        as_constant!(self.blueprint().ends(side).1, K => self.list::<K>(who, side).map(Someone::from).collect())
    }

    fn first_linked(self, who: Someone<'a>, side: Side) -> Option<Someone<'a>> {
        as_constant!(self.blueprint().ends(side).1, K => self.list::<K>(who, side).next().map(Someone::from))
    }

    fn count_linked(self, who: Someone<'a>, side: Side) -> usize {
        as_constant!(self.blueprint().ends(side).1, K => self.list::<K>(who, side).count())
    }

    fn pending_time(self, who: Someone<'a>, event: usize) -> f64 {
        self.event(who, event).time()
    }

    fn draw(self, who: Someone<'a>, event: usize) -> f64 {
        self.stream(who, Some(event)).uniform()
    }

    fn put(self, who: Someone<'a>, attribute: usize, bits: u64) {
        who.handle.write(self.field(who, attribute), bits);
    }

    fn add_lump(self, who: Someone<'a>, total: usize, amount: f64) {
        who.handle.add_lump(self.field(who, total), amount);
    }

    fn link(self, link: usize, from: Someone<'a>, to: Someone<'a>, is_linked: bool) {
        as_constant!(to.kind, K => match is_linked {
            true => self.many::<K>(link, from).add(Any(to.handle)),
            false => self.many::<K>(link, from).remove(Any(to.handle)),
        });
    }

    fn schedule(self, who: Someone<'a>, event: usize, time: f64) {
        self.event(who, event).at(time);
    }

    fn set_age(self, who: Someone<'a>, age: f64) {
        as_constant!(who.kind, K => Any::<K>(who.handle).set_age(age));
    }

    fn enter_at(self, who: Someone<'a>, time: f64) {
        who.handle.enter_at(who.kind, time);
    }

    fn leave(self, who: Someone<'a>) {
        as_constant!(who.kind, K => Any::<K>(who.handle).leave());
    }

    fn improvise(self, who: Someone<'a>, dice: &mut Dice) {
        let (model, stream) = (self.blueprint(), self.stream(who, None));
        let kind = dice.pick(&model.mortal_kinds());
        let set = rules::any_set(model, kind, dice);
        match (dice.below(12), dice.pick_any(&model.sides_of(who.kind))) {
            (0..=3, Some(side)) => {
                note(self, "picks", who, keys(self, self.pick_linked(who, side)))
            }
            // Unlike the rules, this may cut a link of one who has left.
            (4, Some(side)) => {
                if let Some(other) = self.pick_linked(who, side) {
                    let (from, to) = if side.reverse {
                        (other, who)
                    } else {
                        (who, other)
                    };
                    self.link(side.link, from, to, false);
                }
            }
            (5 | 6, _) => {
                let stream = stream.on(derive_key(3, dice.below(9) as u64));
                let picked =
                    as_constant!(kind, K => self.set::<K>(set).pick(stream).map(Someone::from));
                note(self, "picks from a set", who, keys(self, picked));
            }
            (7, _) => {
                let chosen: Vec<_> = as_constant!(kind, K => {
                    let ranking = self.set::<K>(set).rank_by_chance(stream, dice.below(9), |_| 0.4);
                    let chosen = ranking.take(1.5).chosen;
                    let rest = self.set::<K>(set).except(&chosen);
                    chosen.into_iter().chain(rest).map(Someone::from).collect()
                });
                note(self, "aligns", who, keys(self, chosen));
            }
            (8, _) if Some(who.kind) != model.state => self.await_birthday(who, dice),
            (9, _) if dice.one_in(4) => {
                as_constant!(kind, K => self.set::<K>(set).write_microdata())
            }
            (10, _) => {
                let others = rules::any_set(model, kind, dice);
                as_constant!(kind, K => self.pair::<K>(who, [set, others], dice));
            }
            (11, _) => {
                let number = |member: Someone<'a>, attribute| {
                    let bits = self.get(member, attribute);
                    model.sort(kind, attribute).number(bits)
                };
                let attribute = dice.pick(&model.declared(kind));
                let summary = as_constant!(kind, K => self.set::<K>(set).summarize_weighted(
                    |member| number(member.into(), attribute),
                    |member| number(member.into(), WEIGHT),
                ));
                let figures = [summary.mean(), summary.percentile(50.0)];
                let figures = figures.into_iter().flatten().map(f64::to_bits);
                note(self, "summarizes", who, figures.collect());
            }
            _ => {}
        }
    }
}
