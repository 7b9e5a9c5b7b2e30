//! The macros with which a twinsim model declares itself. Use them through `twinsim::prelude`.

mod category;
mod entity;
mod field;
mod function;
mod mistakes;
mod model;
mod options;
mod parameter;
mod part;
mod stream;

use proc_macro::TokenStream;
use proc_macro_crate::{FoundCrate, crate_name};
use quote::{format_ident, quote};

/// Declares a model. Its fields are its parameters, and any streams that are always global.
///
/// The struct becomes a copyable handle with a method for each field.
///
/// | Option | Meaning |
/// |---|---|
/// | `entities(A, B)` | its kinds of entity; required |
/// | `start = f` | `fn f(model: M)` creates the first entities, or those of one case; required |
/// | `tables = f` | `fn f(tables: &mut Tables)` declares its tables |
/// | `end = 100` | it is time-based, with this default for `SimulationEnd` (as it is unless told otherwise) |
/// | `cases = 5000` | it is case-based, with this default for `SimulationCases` |
/// | `name = "X"` | its name in scenarios; by default the struct's |
/// | `streams = local` | the default of `[Random] Streams`: `local`, `global` or `keyed` |
/// | `seeding = mixed` | the default of `[Random] Seeding`: `mixed`, or OpenM++'s `crc64` |
/// | `max_time = 100` | round event times as OpenM++ does for this maximum, so that durations add up exactly |
/// | `begin = 2011.5` | the clock starts at `SimulationStart`, with this default, and not at 0 |
/// | `state = S` | the engine creates the one entity of the listed kind `S`, which `model.state()` gives |
/// | `ignores(X, Y)` | parameters of an OpenM++ original that its files may set, to no effect |
/// | `parts(A, B)` | structs elsewhere that have `#[model(part_of = M, tables = f)]` and more of its fields |
///
/// | Field | Method |
/// |---|---|
/// | `rate: f64`, or any other attribute type | `model.rate()` |
/// | `rate: Array<Age, f64>`, `Array<(Sex, Age), f64>` | `model.rate(age)`, `model.rate((sex, age))` |
/// | `people: Records<R>`, where `R` derives [`Record`] | `model.people()` iterates over the records |
/// | `to: Weights<Region>`, `Weights<(Sex, Age), Region>` | `stream.pick(model.to((sex, age)))` |
/// | `#[computed(from = f)] x: T`, or an `Array` or `Weights` | the same; `fn f(M) -> T` or `fn f(M, Index) -> T` fills it before the run, and may read earlier cells and fields |
/// | `pick: Stream`, `noise: NormalStream` | `model.pick().uniform()`; see [`macro@entity`] |
///
/// Each parameter needs `#[parameter(…)]`, and is named in scenarios by its field in `UpperCamelCase`.
/// One with no `default` must be given by each scenario.
///
/// | Option | Meaning |
/// |---|---|
/// | `default = 0.1` | for an array: a list, last dimension fastest, or one value for all cells; for records: CSV text with a header |
/// | `min = 0`, `above = 0`, `max = 1` | its range. It may be infinite only if its default or that bound is |
/// | `counts = Host` | it says how many entities the start creates, so memory can be checked first |
/// | `name = "X"` | another name in scenarios |
/// | `dimensions(from, to)` | the names of an array's dimensions in files |
/// | `group = "X"` | its group in `describe`; by default the name of its part |
/// | `positional` | a file of its records may be bare numbers with no header, as OpenM++ models read |
#[proc_macro_attribute]
pub fn model(options: TokenStream, item: TokenStream) -> TokenStream {
    expand(item, |item| model::expand(options.into(), item))
}

/// Declares a kind of entity. The struct becomes a copyable handle with methods for each field,
/// and with those of the `Entity` trait.
///
/// `#[entity(microdata(entry, exit, events, ticks))]` lists when it writes a row, if the scenario
/// records it; `microdata(on_demand)` leaves that to the model. The default is `ticks` (every whole
/// time) in a time-based model and `exit` in a case-based one.
///
/// `#[entity(parts(A, B))]` adds the fields of structs elsewhere that have `#[entity(part_of = E)]`.
/// `#[entity(enters_later)]` gives it `enter_at(time)`.
///
/// | Field | Meaning | Methods |
/// |---|---|---|
/// | `x: T` | an attribute, starting at 0, `false` or its first item | `x()`, `set_x(value)` |
/// | `#[attribute(initial = -1.0, internal)] x: T` | another start; left out of microdata unless asked for | the same |
/// | `#[derived(from = f)] x: T` | always equal to `fn f(E) -> T` | `x()` |
/// | `#[age] x: T` | the item of a [`macro@range`] or [`macro@intervals`] that holds the age | `x()` |
/// | `#[duration(of = f)] x: T` | likewise for how long `fn f(E) -> bool` has held; the first item while it does not | `x()` |
/// | `#[time] x: T` | likewise for the time; with `#[time(ahead = 0.5)]`, for the time plus 0.5 |
/// | `#[remember(first = f, when = g)] x: T` | `f` as it was when `g` first turned true after entry; also `latest` or `sum` for `first`, and `on_change` for `when` |
/// | `#[sum(of = f, over = K::link)] x: T` | the sum of `fn f(K) -> T` over those who link to it; `over = link` is over its own targets |
/// | `#[accrue(rate = f, discount = d, spell = g)] x: f64` | a running total of a number or of `fn f(E) -> f64`, discounted likewise; with `spell`, only while `fn g(E) -> bool` holds, and from 0 each time. Each may be left out | `x()`, `add_x(lump)` |
/// | `x: Array<I, T>` | an attribute for each item | `x(item)`, `set_x(item, value)` |
/// | `#[event(run = f)] x: Event` | `fn f(E)` runs at the time the model sets | `x().at(time)`, `.after(delay)`, `.cancel()` |
/// | `#[event(time = g, run = f)] x: Event` | its time is `fn g(E) -> f64`, computed on entry, after it runs, and when anything that `g` read changes | |
/// | `#[event(hazard = g, run = f)] x: Event` | it happens at the rate `fn g(E) -> f64`, or `fn g(E) -> Hazard`, likewise; `stream = h` names its stream, with any occasion | |
/// | `#[event(every = step, run = f)] x: Event` | it runs at each multiple of a number, or of `fn(E) -> f64`, from its entry on; `offset`, given likewise, moves them all | |
/// | `x: Stream`, `x: NormalStream` | a place that draws | `x().uniform()`, …; `x().normal()` |
/// | `x: One<K>` | a link to at most one `K` | `x()`, `set_x(Some(k))` |
/// | `x: Many<K>` | a link to any number | `x().add(k)`, `for k in x()`, … |
/// | `#[set(filter = f, order = g)] x: Set` | those for whom `fn f(E) -> bool` holds, by `fn g(E) -> f64`; either may be left out | `E::x(model)` |
/// | `#[set(by = h, weight = w)] x: Set<I>` | one set for each value of `fn h(E) -> I`; `w` weighs its `pick` | `E::x(model, item)` |
///
/// - `#[event(…)]` also takes `priority = 1` (higher runs first at equal times; default 0),
///   `before_tick` (at a whole time it runs before the clock ticks, and before other events) and
///   `name = "X"` (by default the field in `UpperCamelCase`).
/// - `#[stream(number = 4)]` gives a stream OpenM++'s number. By default the number comes from its
///   name and its entity's, so renaming either changes its draws, and nothing else does.
/// - `#[link(reverse = y)]` gives `K` the method `y()`, which iterates over those who link to it.
///   With `exclusive`, a new link to a `K` displaces the old one and `y()` gives an `Option`.
///   `#[link(mutual)]` makes a link within one kind its own reverse, as between partners.
///
/// Functions given as `time`, `from`, `of`, `rate`, `filter` or `order` may read parameters, attributes,
/// links, and linked entities. They may change nothing. Only `time` may draw, or read the clock or a
/// running total. It and `hazard` may read the size of a set.
///
/// Tables name an attribute or event by its field in capitals: `Host::DISEASE_PHASE`. `AGE` and
/// `TIME` are always there.
#[proc_macro_attribute]
pub fn entity(options: TokenStream, item: TokenStream) -> TokenStream {
    expand(item, |item| entity::expand(options.into(), item))
}

/// Lets a crate offer a life process to the models of other crates.
///
/// `#[export_part] mod mortality { … }` becomes the macro `mortality!()`, which declares that module
/// where it is called. In it, `crate::` is the model's crate, whose model and entities list its parts.
#[proc_macro_attribute]
pub fn export_part(_: TokenStream, item: TokenStream) -> TokenStream {
    expand(item, part::export)
}

/// Lets a `Copy` enum without fields be an attribute, index a parameter and split a table.
///
/// Files and views show a variant in `UPPER_SNAKE_CASE`, after any `#[category(prefix = "DP_")]` on
/// the enum. `#[category(name = "X")]` on a variant replaces the whole label.
#[proc_macro_derive(Category, attributes(category))]
pub fn derive_category(item: TokenStream) -> TokenStream {
    expand(item, category::named)
}

/// Makes `#[range(0..=100)] struct Age;` a category of whole numbers.
///
/// `Age::of(x)` gives the item that holds a number, and `age.value()` its whole number. `Age(n)` is
/// the item at position `n`, and builds only where that is the same: in a range from 0.
#[proc_macro_attribute]
pub fn range(bounds: TokenStream, item: TokenStream) -> TokenStream {
    expand(item, |item| category::range(bounds.into(), item))
}

/// Makes `#[intervals(15, 65)] struct Stage;` a category of `(-∞,15)`, `[15,65)` and `[65,∞)`.
///
/// `Stage::of(x)` gives the interval that holds a number.
#[proc_macro_attribute]
pub fn intervals(cuts: TokenStream, item: TokenStream) -> TokenStream {
    expand(item, |item| category::intervals(cuts.into(), item))
}

/// Lets a struct of attribute types be one row of a `Records` parameter.
///
/// `#[column(min = 0, above = 0, max = 1, unique)]` on a field says what the file may hold there.
/// With `default = 1`, the column or any value in it may be missing.
///
/// A `unique` u64 holds ids, which files may give as numbers or as text. A u64 with `refers = id`
/// holds one of those ids, or for nobody a number that no record has. A u64 with `group` holds the id
/// of the record's household or the like, for `Records::groups` and `Records::create_in_groups`.
#[proc_macro_derive(Record, attributes(column))]
pub fn derive_record(item: TokenStream) -> TokenStream {
    expand(item, parameter::record)
}

fn expand<Item: syn::parse::Parse>(
    item: TokenStream,
    with: impl FnOnce(&Item) -> proc_macro2::TokenStream,
) -> TokenStream {
    mistakes::collect(|| Ok(with(&syn::parse(item)?))).into()
}

/// The path of the engine, which a modeller reaches through `twinsim`.
fn engine() -> proc_macro2::TokenStream {
    let found = ["twinsim", "twinsim-engine"]
        .into_iter()
        .find_map(|package| {
            Some(match crate_name(package).ok()? {
                FoundCrate::Itself => package.replace('-', "_"),
                FoundCrate::Name(name) => name,
            })
        });
    let name = format_ident!("{}", found.as_deref().unwrap_or("twinsim"));
    quote!(::#name)
}
