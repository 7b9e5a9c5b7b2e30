//! Declared sets of entities.

use proc_macro2::TokenStream;
use quote::quote;

use super::{Kind, Parts};
use crate::field::Field;
use crate::mistakes::report;
use crate::options::optional;
use crate::part::Sort;

pub(super) fn add(kind: &Kind, field: &Field, parts: &mut Parts) -> TokenStream {
    field.allow_only("a set", &["set"]);
    let Kind {
        engine, private, ..
    } = kind;
    let options = field.options("set", &["filter", "order", "by", "weight"]);
    let call = |name, gives| Some(kind.call(Some(options.value(name)?), gives));
    let filter = call("filter", quote!(bool)).unwrap_or(quote!(true));
    let order = call("order", quote!(f64)).unwrap_or(quote!(0.0));
    let (index, by) = (field.type_parts().1.first().copied(), options.value("by"));
    if index.is_some() != by.is_some() {
        report(
            field.ident,
            "a split set needs both its categories and its function, as in #[set(by = Person::region)] x: Set<Region>",
        );
    }
    let cells = optional(index.map(|index| {
        let code = kind.code(
            by,
            quote!(#index),
            quote!((|cell| #engine::Index::flatten(cell) as u64)),
        );
        quote!((#code, <#index as #engine::Index>::CELLS))
    }));
    let weight = optional(
        options
            .value("weight")
            .map(|weight| kind.code(Some(weight), quote!(f64), quote!(f64::to_bits))),
    );
    let (head, ident, name, description) = (
        field.method_head(),
        field.ident,
        &field.name,
        &field.description,
    );
    let position = parts.unit.place(Sort::Set, quote!(1), quote!(0)).position;
    parts.declarations.push(quote! {
        __declared.sets.push(#private::SetDeclaration {
            name: #name, description: #description, cells: #cells, weight: #weight,
            place: __code.add(|__handle| #private::set_place(bool::then(#filter, || #order))),
        });
    });
    let (argument, cell) = index.map_or((quote!(), quote!(0)), |index| {
        (quote!(cell: #index), quote!(#engine::Index::flatten(cell)))
    });
    quote! {
        #head pub fn #ident(model: <Self as #private::Listed<'a>>::Model, #argument) -> #engine::Set<'a, Self> {
            #engine::Set::new(*model, ::core::option::Option::Some((#position, #cell)))
        }
    }
}
