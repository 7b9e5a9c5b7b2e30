//! An entity's events.

use heck::ToUpperCamelCase;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::{Kind, Parts};
use crate::field::Field;
use crate::function::refused;
use crate::options::optional;

pub(super) fn add(kind: &Kind, field: &Field, parts: &mut Parts) -> TokenStream {
    field.allow_only("an event", &["event"]);
    let Kind {
        engine,
        private,
        index,
        ..
    } = kind;
    let options = field.options("event", &["run", "time", "priority", "name"]);
    let run = options.required("run", "say what it does, as in #[event(run = recover)]");
    let run = kind.call(run, quote!(()));
    let computed = options.value("time");
    let time = computed.map(|time| kind.call(Some(time), quote!(f64)));
    let time = optional(time.map(|call| quote!(|__handle| f64::to_bits(#call))));
    let name = options
        .text("name")
        .unwrap_or_else(|| field.name.to_upper_camel_case());
    let priority = options
        .value("priority")
        .map_or(quote!(0), ToTokens::to_token_stream);
    let (ident, description, position) = (field.ident, &field.description, parts.events.len());
    parts.add_constant(field, quote!(#engine::EventKind<Self>), position);
    parts.events.push(quote! {
        #private::EventDeclaration {
            name: #name, description: #description, priority: #priority,
            run: |__handle| #run, time: #time,
        }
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
