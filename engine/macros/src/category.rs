//! `#[derive(Category)]`, `#[range]` and `#[intervals]`.

use heck::ToShoutySnakeCase;
use proc_macro2::{Literal, TokenStream};
use quote::quote;
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::{Expr, ExprRange, Fields, ItemEnum, ItemStruct, RangeLimits, Token};

use crate::mistakes::report;
use crate::options::{Options, literal};

const MOST_ITEMS: f64 = 1e6;

pub(crate) fn named(item: &ItemEnum) -> TokenStream {
    let (engine, ident) = (crate::engine(), &item.ident);
    let prefix = Options::of(&item.attrs, "category", ident, &["prefix"]).text("prefix");
    let (mut labels, mut variants) = (Vec::new(), Vec::new());
    for variant in &item.variants {
        if !matches!(variant.fields, Fields::Unit) || variant.discriminant.is_some() {
            let rule = "the variants of a category are plain names, with no fields or numbers";
            report(variant, rule);
            continue;
        }
        let options = Options::of(&variant.attrs, "category", &variant.ident, &["name"]);
        let usual = || {
            prefix.clone().unwrap_or_default() + &variant.ident.to_string().to_shouty_snake_case()
        };
        let label = options.text("name").unwrap_or_else(usual);
        if labels.contains(&label) {
            let cause = format!("an earlier variant is also labelled {label}");
            report(&variant.ident, cause);
        }
        labels.push(label);
        variants.push(&variant.ident);
    }
    if item.variants.is_empty() {
        report(ident, "a category needs at least one variant");
    }
    let (position, last) = match variants.last() {
        Some(last) if variants.len() == item.variants.len() => {
            (quote!(self as usize), quote!(Self::#last))
        }
        _ => (quote!(0), crate::field::stand_in()),
    };
    let (name, count, positions) = (ident.to_string(), variants.len(), 0..variants.len());
    quote! {
        impl #engine::Category for #ident {
            const COUNT: usize = #count;
            const NAME: &'static str = #name;
            const KIND: #engine::__private::CategoryKind = #engine::__private::CategoryKind::Named;
            #[inline(always)]
            fn position(self) -> usize {
                #position
            }
            #[inline(always)]
            fn from_position(position: usize) -> Self {
                match position {
                    #(#positions => Self::#variants,)*
                    _ => #last,
                }
            }
            fn labels() -> ::std::vec::Vec<::std::string::String> {
                ::std::vec![#(#labels.into()),*]
            }
        }
    }
}

/// The first and last numbers of a range, if it is a usable one.
fn ends(bounds: TokenStream) -> Option<(i32, i32)> {
    let range: ExprRange = syn::parse2(bounds).ok()?;
    let whole = |end: &Option<Box<Expr>>| {
        literal(end.as_ref()?).filter(|n| n.fract() == 0.0 && n.abs() < 2e9)
    };
    let (first, last) = (whole(&range.start)?, whole(&range.end)?);
    let closed = matches!(range.limits, RangeLimits::Closed(_));
    (closed && (0.0..MOST_ITEMS).contains(&(last - first))).then_some((first as i32, last as i32))
}

pub(crate) fn range(bounds: TokenStream, item: &ItemStruct) -> TokenStream {
    let (first, last) = ends(bounds.clone()).unwrap_or_else(|| {
        report(
            bounds,
            "write the first and last whole numbers, as in #[range(0..=100)]; at most a million",
        );
        (0, 0)
    });
    let (engine, ident) = (crate::engine(), &item.ident);
    let scale = scale(
        item,
        // `Age(65)` would read as 65 but mean the item at that position.
        if first == 0 {
            quote!(0)
        } else {
            quote!(position)
        },
        (last - first + 1) as usize,
        quote!(Range { first: #first as i64 }),
        quote!((#first..=#last).map(|number| number.to_string()).collect()),
        quote!(f64::from(#first) + (position + 1) as f64),
    );
    let ItemStruct { attrs, vis, .. } = item;
    let fields = if first == 0 {
        quote!((u32);)
    } else {
        quote!({ position: u32 })
    };
    quote! {
        #(#attrs)*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        #vis struct #ident #fields

        #scale

        #[allow(dead_code, unreachable_pub)]
        impl #ident {
            /// Its whole number.
            #[inline]
            pub fn value(self) -> i32 {
                #first + #engine::Category::position(self) as i32
            }
        }
    }
}

pub(crate) fn intervals(cuts: TokenStream, item: &ItemStruct) -> TokenStream {
    let written = Punctuated::<Expr, Token![,]>::parse_terminated.parse2(cuts.clone());
    let finite = |cut| literal(&cut).filter(|n| n.is_finite());
    let numbers: Option<Vec<f64>> = written.into_iter().flatten().map(finite).collect();
    let rising = |numbers: &Vec<f64>| !numbers.is_empty() && numbers.is_sorted_by(|a, b| a < b);
    let numbers = numbers.filter(rising).unwrap_or_else(|| {
        report(
            cuts,
            "list the cut points as rising numbers, as in #[intervals(15, 17.5, 20)]",
        );
        vec![0.0]
    });
    let (engine, cuts) = (
        crate::engine(),
        numbers.iter().copied().map(Literal::f64_suffixed),
    );
    let cuts = quote!([#(#cuts),*]);
    let (
        ItemStruct {
            attrs, vis, ident, ..
        },
        count,
    ) = (item, numbers.len() + 1);
    let scale = scale(
        item,
        quote!(0),
        count,
        quote!(Intervals),
        quote!(#engine::__private::interval_labels(&#cuts)),
        quote!((const { &#cuts })[position]),
    );
    // `Stage(65)` builds, as `Stage(1)` must. Comparing with it is where it would mislead.
    let name = ident.to_string();
    let checked = |item| quote!(#engine::__private::checked_position(#name, #item.0, #count));
    let (own, other) = (checked(quote!(self)), checked(quote!(other)));
    quote! {
        #(#attrs)*
        #[derive(Clone, Copy, Debug, Eq)]
        #vis struct #ident(u32);

        impl ::core::cmp::PartialEq for #ident {
            #[inline]
            fn eq(&self, other: &Self) -> bool {
                #own == #other
            }
        }

        impl ::core::cmp::Ord for #ident {
            #[inline]
            fn cmp(&self, other: &Self) -> ::core::cmp::Ordering {
                #own.cmp(&#other)
            }
        }

        impl ::core::cmp::PartialOrd for #ident {
            #[inline]
            fn partial_cmp(&self, other: &Self) -> ::core::option::Option<::core::cmp::Ordering> {
                ::core::option::Option::Some(::core::cmp::Ord::cmp(self, other))
            }
        }

        #scale
    }
}

/// All but the struct itself, whose `field` holds the position.
fn scale(
    item: &ItemStruct,
    field: TokenStream,
    count: usize,
    kind: TokenStream,
    labels: TokenStream,
    cut: TokenStream,
) -> TokenStream {
    let (ident, engine) = (&item.ident, crate::engine());
    if !matches!(item.fields, Fields::Unit) {
        report(
            &item.fields,
            format!("write only the name: `struct {ident};`"),
        );
    }
    let name = ident.to_string();
    quote! {
        #[allow(dead_code, unreachable_pub)]
        impl #ident {
            /// The item that holds `number`. The first and last items reach to infinity.
            pub fn of(number: impl ::core::convert::Into<f64>) -> Self {
                <Self as #engine::__private::Scale>::holding(number.into())
            }
        }

        impl #engine::Category for #ident {
            const COUNT: usize = #count;
            const NAME: &'static str = #name;
            const KIND: #engine::__private::CategoryKind = #engine::__private::CategoryKind::#kind;
            #[inline(always)]
            fn position(self) -> usize {
                self.#field as usize
            }
            #[inline(always)]
            fn from_position(position: usize) -> Self {
                Self { #field: position.min(#count - 1) as u32 }
            }
            fn labels() -> ::std::vec::Vec<::std::string::String> {
                #labels
            }
        }

        impl #engine::__private::Scale for #ident {
            #[inline]
            fn cut(position: usize) -> f64 {
                #cut
            }
        }
    }
}
