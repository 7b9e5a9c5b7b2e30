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
    let ident = &item.ident;
    let scale = scale(
        item,
        (last - first + 1) as usize,
        quote!(Range { first: #first as i64 }),
        quote!((#first..=#last).map(|number| number.to_string()).collect()),
        quote!(f64::from(#first) + (position + 1) as f64),
    );
    quote! {
        #scale

        #[allow(dead_code, unreachable_pub)]
        impl #ident {
            /// Its whole number.
            #[inline]
            pub fn value(self) -> i32 {
                #first + self.0 as i32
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
    scale(
        item,
        numbers.len() + 1,
        quote!(Intervals),
        quote!(#engine::__private::interval_labels(&#cuts)),
        quote!((const { &#cuts })[position]),
    )
}

fn scale(
    item: &ItemStruct,
    count: usize,
    kind: TokenStream,
    labels: TokenStream,
    cut: TokenStream,
) -> TokenStream {
    let (
        ItemStruct {
            attrs, vis, ident, ..
        },
        engine,
    ) = (item, crate::engine());
    if !matches!(item.fields, Fields::Unit) {
        report(
            &item.fields,
            format!("write only the name: `struct {ident};`"),
        );
    }
    let name = ident.to_string();
    quote! {
        #(#attrs)*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        #vis struct #ident(u32);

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
                self.0 as usize
            }
            #[inline(always)]
            fn from_position(position: usize) -> Self {
                Self(position.min(#count - 1) as u32)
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
