//! Declared sets of entities.

use proc_macro2::TokenStream;
use quote::quote;

use super::{Kind, Parts};
use crate::field::Field;

pub(super) fn add(kind: &Kind, field: &Field, parts: &mut Parts) -> TokenStream {
    field.allow_only("a set", &["set"]);
    let options = field.options("set", &["filter", "order"]);
    let call = |name, gives| Some(kind.call(Some(options.value(name)?), gives));
    let filter = call("filter", quote!(bool)).unwrap_or(quote!(true));
    let order = call("order", quote!(f64)).unwrap_or(quote!(0.0));
    let (
        Kind {
            engine, private, ..
        },
        position,
    ) = (kind, parts.sets.len());
    let (head, ident) = (field.method_head(), field.ident);
    let (name, description) = (&field.name, &field.description);
    parts.sets.push(quote! {
        #private::SetDeclaration {
            name: #name, description: #description,
            place: |__handle| #private::set_place(bool::then(#filter, || #order)),
        }
    });
    quote! {
        #head pub fn #ident(model: <Self as #private::Listed<'a>>::Model) -> #engine::Set<'a, Self> {
            #engine::Set::new(*model, ::core::option::Option::Some(#position))
        }
    }
}
