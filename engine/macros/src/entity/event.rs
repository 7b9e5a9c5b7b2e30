//! An entity's events.

use heck::ToUpperCamelCase;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::{Kind, Parts};
use crate::field::Field;
use crate::function::{call_hazard, is_function, refused};
use crate::mistakes::report;
use crate::options::optional;
use crate::part::{Place, Sort};

pub(super) fn add(kind: &Kind, field: &Field, parts: &mut Parts) -> TokenStream {
    field.allow_only("an event", &["event"]);
    let Kind {
        engine,
        private,
        index,
        ..
    } = kind;
    let options = field.options(
        "event",
        &[
            "run",
            "time",
            "priority",
            "name",
            "hazard",
            "stream",
            "every",
            "offset",
            "before_tick",
        ],
    );
    let run = options.required("run", "say what it does, as in #[event(run = recover)]");
    let run = kind.call(run, quote!(()));
    let Place { position, offset } = parts.unit.place(Sort::Event, quote!(1), quote!(8));
    let [time, hazard, every, stream] =
        ["time", "hazard", "every", "stream"].map(|name| options.value(name));
    if [time, hazard, every].iter().flatten().count() > 1 || (stream.is_some() && hazard.is_none())
    {
        report(
            field.ident,
            "an event takes one of `time`, `hazard` and `every`, and `stream` only with `hazard`",
        );
    }
    let (shift, is_before_tick) = (options.value("offset"), options.flag("before_tick"));
    if let Some(shift) = shift.filter(|_| every.is_none()) {
        report(shift, "`offset` goes with `every`");
    }
    let (mut period, mut has_shape) = (None, quote!(false));
    let computed = match (time, hazard, every) {
        (Some(_), ..) => Some(kind.call(time, quote!(f64))),
        (_, Some(_), _) => {
            let stream = match stream {
                Some(_) => kind.call(stream, quote!(#engine::Stream<'h>)),
                None => own_stream(kind, field, parts),
            };
            let rate = call_hazard(hazard, kind.ident);
            has_shape = quote!(#private::has_shape(|__handle| #rate));
            Some(
                quote!(#private::Rate::event_time(__handle, (#index, #position), || #rate, || #stream)),
            )
        }
        (.., Some(written)) => {
            let step = kind.number(written);
            period = Some(match is_function(written) || shift.is_some() {
                true => quote!(#private::Period::Computed),
                false => quote!(#private::Period::Fixed(#step)),
            });
            let shift = shift.map_or(quote!(0.0), |shift| kind.number(shift));
            Some(quote!(__handle.next_multiple(#index, #position, (#step, #shift))))
        }
        _ => None,
    };
    let (time, has_hazard) = (
        optional(
            computed
                .as_ref()
                .map(|call| quote!(__code.add(|__handle| f64::to_bits(#call)))),
        ),
        hazard.is_some(),
    );
    let period = optional(period);
    let name = options
        .text("name")
        .unwrap_or_else(|| field.name.to_upper_camel_case());
    let priority = options
        .value("priority")
        .map_or(quote!(0), ToTokens::to_token_stream);
    let (ident, description) = (field.ident, &field.description);
    parts.add_constant(field, quote!(#engine::EventKind<Self>), &position);
    parts.declarations.push(quote! {
        __declared.events.push(#private::EventDeclaration {
            name: #name, description: #description, priority: #priority, offset: #offset,
            run: __code.add(|__handle| { #run; 0 }), time: #time, has_hazard: #has_hazard,
            has_shape: #has_shape, period: #period, is_before_tick: #is_before_tick,
        });
    });
    let signature = quote!(#ident(self) -> #engine::Event<'a>);
    if computed.is_some() {
        let message =
            format!("the time of `{ident}` is computed, so it cannot be scheduled by hand");
        let note = "change an attribute that its `time` function reads, or remove `time` from its #[event]";
        parts
            .items
            .push(refused(kind.ident, signature, &message, note));
        return quote!();
    }
    let head = field.method_head();
    quote!(#head pub fn #signature { #engine::Event::new(self.0, #index, #position) })
}

/// Declares the stream of a hazard event that names none.
fn own_stream(
    Kind {
        engine,
        private,
        index,
        ..
    }: &Kind,
    field: &Field,
    parts: &mut Parts,
) -> TokenStream {
    let (position, name) = (
        parts
            .unit
            .place(Sort::Stream, quote!(1), quote!(0))
            .position,
        format!("{}_wait", field.name),
    );
    parts.streams.declarations.push(quote!(#private::StreamDeclaration { name: #name, description: "", number: None, normal: false }));
    quote!(#engine::Stream::local(__handle, #index, #position))
}
