//! An entity's attributes.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, Type};

use super::{Kind, Parts};
use crate::field::{Field, report_unstorable, typed};
use crate::function::refused;
use crate::mistakes::report;
use crate::options::{Options, optional};
use crate::part::{Place, Sort};

const REMEMBER: [&str; 5] = ["first", "latest", "sum", "when", "on_change"];
const ACCRUE: [&str; 3] = ["rate", "discount", "spell"];

/// How the engine changes an attribute.
struct Movement {
    declaration: TokenStream,
    /// What to do instead of setting it.
    advice: &'static str,
    /// A function keeps it up to date.
    is_computed: bool,
}

pub(super) fn add(kind: &Kind, field: &Field, parts: &mut Parts) -> TokenStream {
    field.allow_only(
        "an attribute",
        &[
            "attribute",
            "derived",
            "age",
            "duration",
            "time",
            "remember",
            "sum",
            "accrue",
        ],
    );
    let (
        Kind {
            engine,
            private,
            index,
            ident: owner,
            ..
        },
        Field { ident, name, .. },
    ) = (kind, field);
    let (head, setter) = (field.method_head(), field.setter());
    let (at, ty) = match field.type_parts() {
        (sort, arguments) if sort == "Array" && arguments.len() == 2 => {
            (Some(arguments[0]), arguments[1])
        }
        _ => (None, field.ty),
    };
    if report_unusable(kind, field, ty) {
        parts.add_constant(field, quote!(#engine::Attribute<Self, bool>), &quote!(0));
        return field.stand_in_methods();
    }
    let value = quote_spanned!(ty.span()=> <#ty as #engine::AttributeValue>);
    let options = field.options("attribute", &["initial", "internal"]);
    let (initial, movement) = (options.value("initial"), movement(kind, field, &value));
    let is_total = field.options("accrue", &ACCRUE).present;
    let count = match at {
        Some(at) => quote!(<#at as #engine::Index>::CELLS),
        None if is_total => quote!(#private::Accrual::ATTRIBUTES),
        None => quote!(1),
    };
    let Place { position, offset } =
        parts
            .unit
            .place(Sort::Attribute, count, quote!(#value::WIDTH.bytes()));
    let is_computed = movement
        .as_ref()
        .is_some_and(|movement| movement.is_computed);
    let (argument, item) = at.map_or_else(Default::default, |at| {
        (
            quote!(index: #at,),
            quote!(.item(#engine::Index::flatten(index))),
        )
    });
    let place = quote! {
        #private::Field {
            kind: #index, index: #position, offset: #offset, width: #value::WIDTH,
            byte_count: #owner::__EXTENT.byte_attributes, is_computed: #is_computed,
        } #item
    };
    let setter = match &movement {
        None => {
            quote!(#head pub fn #setter(self, #argument value: #ty) { self.0.write(#place, #value::encode(value)) })
        }
        Some(Movement { advice, .. }) => {
            let message = format!("the engine keeps `{name}` up to date, so it cannot be set");
            if let Some(initial) = initial.filter(|_| !field.options("remember", &REMEMBER).present)
            {
                report(initial, &message);
            }
            if at.is_some() {
                report(ident, "an array can only be set by hand");
            }
            parts.items.push(refused(
                kind.ident,
                quote!(#setter(self, _: #ty)),
                &message,
                advice,
            ));
            quote!()
        }
    };
    let initial = initial.map(|initial| typed(initial, ty));
    let initial = initial.map_or(quote!(0), |initial| quote!(#value::encode(#initial)));
    let movement = movement.map_or(quote!(Assigned), |movement| movement.declaration);
    let (description, internal) = (&field.description, options.flag("internal") || at.is_some());
    let items = at.map_or(
        quote!(::std::vec![]),
        |at| quote!(<#at as #engine::Index>::dimensions()),
    );
    if at.is_none() {
        parts.add_constant(field, quote!(#engine::Attribute<Self, #ty>), &position);
    }
    parts.declarations.push(quote! {
        __declared.add_attribute(&#items, #private::AttributeDeclaration {
            name: #name.into(), description: #description, value_type: #value::value_type(),
            width: #value::WIDTH, offset: #offset, initial: #initial, internal: #internal,
            movement: #private::Movement::#movement,
        });
    });
    if is_total && at.is_none() && ty.to_token_stream().to_string() == "f64" {
        let adder = format_ident!("add_{name}", span = ident.span());
        let doc = format!("Adds a lump sum to `{name}`, with any discount for the present time.");
        return quote! {
            #head pub fn #ident(self) -> f64 { self.0.read_total(#place) }
            #[doc = #doc] pub fn #adder(self, amount: f64) { self.0.add_lump(#place, amount) }
        };
    } else if is_total {
        report(ty, "a running total must be an `f64`");
    }
    quote! {
        #head pub fn #ident(self, #argument) -> #ty { #value::decode(self.0.read(#place)) }
        #setter
    }
}

fn report_unusable(kind: &Kind, field: &Field, ty: &Type) -> bool {
    // Another kind of entity shows itself only by the lifetime that the compiler asks for.
    let (name, written) = (field.type_parts().0, field.ty.to_token_stream().to_string());
    if *kind.ident == name || written.replace(' ', "").starts_with(&format!("{name}<'")) {
        let remedy = format!("write `One<{name}>` or `Many<{name}>`");
        report(field.ty, format!("entities are held by links; {remedy}"));
        return true;
    }
    report_unstorable(ty)
}

fn movement(kind: &Kind, field: &Field, value: &TokenStream) -> Option<Movement> {
    let (ty, private) = (field.ty, &kind.private);
    let cuts = quote_spanned!(ty.span()=> <#ty as #private::Scale>::cuts());
    let derived = field.options("derived", &["from"]);
    let age = field.options("age", &[]);
    let duration = field.options("duration", &["of"]);
    let (time, remember, sum) = (
        field.options("time", &["ahead"]),
        field.options("remember", &REMEMBER),
        field.options("sum", &["of", "over"]),
    );
    let accrue = field.options("accrue", &ACCRUE);
    if [&derived, &age, &duration, &time, &remember, &sum, &accrue]
        .iter()
        .filter(|o| o.present)
        .count()
        > 1
    {
        report(
            field.ident,
            "an attribute takes only one of #[derived], #[age], #[duration], #[time], #[remember], #[sum] and #[accrue]",
        );
    }
    let (declaration, advice) = if derived.present {
        let from = derived.required(
            "from",
            "name its function, as in #[derived(from = is_adult)]",
        );
        let call = kind.call(from, quote!(#ty));
        let advice = "set the attributes from which it is derived, or remove its #[derived]";
        (
            quote!(Derived(__code.add(|__handle| #value::encode(#call)))),
            advice,
        )
    } else if duration.present {
        let of = duration.required(
            "of",
            "name its condition, as in #[duration(of = is_married)]",
        );
        let call = kind.call(of, quote!(bool));
        let advice = "it starts again each time its condition becomes true";
        (
            quote!(Duration(#cuts, __code.add(|__handle| u64::from(#call)))),
            advice,
        )
    } else if age.present {
        (
            quote!(Age(#cuts)),
            "it follows the age, which `set_age` gives to a new entity",
        )
    } else if time.present {
        let ahead = time.number("ahead");
        (
            quote!(Time(#cuts.into_iter().map(|cut| cut - ::core::option::Option::unwrap_or(#ahead, 0.0)).collect())),
            "it follows the clock",
        )
    } else if remember.present {
        (
            remembered(kind, field, &remember, value),
            "it keeps what its function gave",
        )
    } else if sum.present {
        (summed(kind, field, &sum)?, "set what it adds up")
    } else if accrue.present {
        return Some(Movement {
            declaration: accrued(kind, &accrue),
            advice: "change its rate, or add a lump sum with the method that begins with `add_`",
            is_computed: accrue.value("spell").is_some(),
        });
    } else {
        return None;
    };
    Some(Movement {
        declaration,
        advice,
        is_computed: !(age.present || time.present),
    })
}

fn accrued(kind: &Kind, options: &Options) -> TokenStream {
    let private = &kind.private;
    let number = |name| {
        let number = kind.number(options.value(name)?);
        Some(quote!(__code.add(|__handle| f64::to_bits(#number))))
    };
    let rate = number("rate").unwrap_or(quote!(__code.add(|_| 0)));
    let discount = optional(number("discount"));
    let spell = options.value("spell");
    let spell = optional(spell.map(|_| kind.code(spell, quote!(bool), quote!(u64::from))));
    quote!(Accrued(#private::Accrual { rate: #rate, discount: #discount, spell: #spell }))
}

fn remembered(kind: &Kind, field: &Field, options: &Options, value: &TokenStream) -> TokenStream {
    let (ty, private) = (field.ty, &kind.private);
    let given: Vec<_> = ["First", "Latest", "Sum"]
        .into_iter()
        .filter_map(|keep| {
            Some((
                format_ident!("{keep}"),
                options.value(&keep.to_lowercase())?,
            ))
        })
        .collect();
    let (when, on_change) = (options.value("when"), options.value("on_change"));
    if given.len() != 1 || when.is_some() == on_change.is_some() {
        report(
            field.ident,
            "say what to keep and when, as in #[remember(first = Person::age, when = Person::married)]",
        );
    }
    let (keep, of) = given
        .first()
        .map_or((format_ident!("First"), None), |(keep, of)| {
            (keep.clone(), Some(*of))
        });
    let signal = match on_change {
        Some(watched) => {
            let owner = kind.ident;
            quote!(__code.add(|__handle| #private::bits_of(#owner(__handle), #watched)))
        }
        None => kind.code(when, quote!(bool), quote!(u64::from)),
    };
    let (of, on_change) = (
        kind.code(of, quote!(#ty), quote!(#value::encode)),
        on_change.is_some(),
    );
    quote!(Remembered(#private::Memory { signal: #signal, on_change: #on_change, value: #of, keep: #private::Keep::#keep }))
}

fn summed(kind: &Kind, field: &Field, options: &Options) -> Option<TokenStream> {
    let (ty, over) = (
        field.ty,
        options.required(
            "over",
            "name its link, as in #[sum(of = Person::income, over = Person::household)]",
        )?,
    );
    let Expr::Path(path) = over else {
        report(over, "`over` names a link");
        return None;
    };
    let names: Vec<_> = path
        .path
        .segments
        .iter()
        .map(|segment| &segment.ident)
        .collect();
    let own_target = |link| {
        kind.fields
            .iter()
            .find(|other| other.ident == link)?
            .type_parts()
            .1
            .first()
            .and_then(|target| syn::parse2(target.to_token_stream()).ok())
    };
    let (owner, link, member): (_, _, syn::Ident) = match names[..] {
        [owner, link] => (owner, link, owner.clone()),
        [link] if let Some(target) = own_target(link) => (kind.ident, link, target),
        _ => {
            report(
                over,
                "`over` names a link of this struct, or another kind's as in Person::household",
            );
            return None;
        }
    };
    let code = Kind::new(&member, &[]).code(
        options.required("of", "say what it adds up"),
        quote!(#ty),
        // A whole number that an f64 would round fails as a NaN does.
        quote!((|share: #ty| f64::to_bits(if share as f64 as #ty == share { share as f64 } else { f64::NAN }))),
    );
    let (link, of_owners) = (
        format_ident!("__link_{link}", span = link.span()),
        names.len() == 2,
    );
    Some(quote!(Sum { link: (#owner::__KIND, #owner::#link), of_owners: #of_owners, share: #code }))
}
