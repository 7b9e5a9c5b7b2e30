//! An entity's attributes.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;

use super::{Kind, Parts};
use crate::field::{Field, report_unstorable, typed};
use crate::function::refused;
use crate::mistakes::report;

/// How the engine changes an attribute.
struct Movement {
    declaration: TokenStream,
    /// What to do instead of setting it.
    advice: &'static str,
}

pub(super) fn add(kind: &Kind, field: &Field, parts: &mut Parts) -> TokenStream {
    field.allow_only("an attribute", &["attribute", "derived", "age", "duration"]);
    let (
        Kind {
            engine,
            private,
            index,
            ..
        },
        Field {
            ident, name, ty, ..
        },
    ) = (kind, field);
    let (head, setter) = (field.method_head(), field.setter());
    let position = parts.attributes.len();
    if report_unusable(kind, field) {
        parts.add_constant(field, quote!(#engine::Attribute<Self, bool>), position);
        return field.stand_in_methods();
    }
    let value = quote_spanned!(ty.span()=> <#ty as #engine::AttributeValue>);
    let options = field.options("attribute", &["initial", "internal"]);
    let (initial, movement) = (options.value("initial"), movement(kind, field, &value));
    let setter = match &movement {
        None => quote! {
            #head pub fn #setter(self, value: #ty) {
                self.0.write(#index, #position, #value::WIDTH, #value::encode(value))
            }
        },
        Some(Movement { advice, .. }) => {
            let message = format!("the engine keeps `{name}` up to date, so it cannot be set");
            if let Some(initial) = initial {
                report(initial, &message);
            }
            let head = quote!(#setter(self, _: #ty));
            parts
                .items
                .push(refused(kind.ident, head, &message, advice));
            quote!()
        }
    };
    let initial = initial.map(|initial| typed(initial, ty));
    let initial = initial.map_or(quote!(0), |initial| quote!(#value::encode(#initial)));
    let movement = movement.map_or(quote!(Assigned), |movement| movement.declaration);
    let (description, internal) = (&field.description, options.flag("internal"));
    parts.add_constant(field, quote!(#engine::Attribute<Self, #ty>), position);
    parts.attributes.push(quote! {
        #private::AttributeDeclaration {
            name: #name, description: #description, value_type: #value::value_type(),
            width: #value::WIDTH, initial: #initial, internal: #internal,
            movement: #private::Movement::#movement,
        }
    });
    quote! {
        #head pub fn #ident(self) -> #ty {
            #value::decode(self.0.read(#index, #position, #value::WIDTH))
        }
        #setter
    }
}

fn report_unusable(kind: &Kind, field: &Field) -> bool {
    // Another kind of entity shows itself only by the lifetime that the compiler asks for.
    let (name, written) = (field.type_parts().0, field.ty.to_token_stream().to_string());
    if *kind.ident == name || written.replace(' ', "").starts_with(&format!("{name}<'")) {
        let remedy = format!("write `One<{name}>` or `Many<{name}>`");
        report(field.ty, format!("entities are held by links; {remedy}"));
        return true;
    }
    report_unstorable(field.ty)
}

fn movement(kind: &Kind, field: &Field, value: &TokenStream) -> Option<Movement> {
    let (ty, private) = (field.ty, &kind.private);
    let cuts = quote_spanned!(ty.span()=> <#ty as #private::Scale>::cuts());
    let derived = field.options("derived", &["from"]);
    let age = field.options("age", &[]);
    let duration = field.options("duration", &["of"]);
    if [&derived, &age, &duration]
        .iter()
        .filter(|o| o.present)
        .count()
        > 1
    {
        report(
            field.ident,
            "an attribute takes only one of #[derived], #[age] and #[duration]",
        );
    }
    let (declaration, advice) = if derived.present {
        let from = derived.required(
            "from",
            "name its function, as in #[derived(from = is_adult)]",
        );
        let call = kind.call(from, quote!(#ty));
        let advice = "set the attributes from which it is derived, or remove its #[derived]";
        (quote!(Derived(|__handle| #value::encode(#call))), advice)
    } else if duration.present {
        let of = duration.required(
            "of",
            "name its condition, as in #[duration(of = is_married)]",
        );
        let call = kind.call(of, quote!(bool));
        let advice = "it starts again each time its condition becomes true";
        (quote!(Duration(#cuts, |__handle| u64::from(#call))), advice)
    } else if age.present {
        (
            quote!(Age(#cuts)),
            "it follows the age, which `set_age` gives to a new entity",
        )
    } else {
        return None;
    };
    Some(Movement {
        declaration,
        advice,
    })
}
