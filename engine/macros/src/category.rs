//! `#[derive(Category)]`, `#[range]` and `#[intervals]`.

use heck::ToShoutySnakeCase;
use proc_macro2::{Literal, TokenStream};
use quote::quote;
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::{Error, Expr, ExprRange, Fields, ItemEnum, ItemStruct, RangeLimits, Result, Token};

use crate::options::{Options, literal};

const MOST_ITEMS: f64 = 1e6;

pub(crate) fn named(item: &ItemEnum) -> Result<TokenStream> {
    let (engine, ident) = (crate::engine(), &item.ident);
    let prefix = Options::of(&item.attrs, "category", ident.span(), &["prefix"])?.text("prefix")?;
    let mut labels = Vec::new();
    for variant in &item.variants {
        if !matches!(variant.fields, Fields::Unit) || variant.discriminant.is_some() {
            return Err(Error::new_spanned(
                variant,
                "the variants of a category are plain names, with no fields or numbers",
            ));
        }
        let options = Options::of(&variant.attrs, "category", variant.ident.span(), &["name"])?;
        let usual = || {
            prefix.clone().unwrap_or_default() + &variant.ident.to_string().to_shouty_snake_case()
        };
        let label = options.text("name")?.unwrap_or_else(usual);
        if labels.contains(&label) {
            return Err(Error::new_spanned(
                variant,
                format!("an earlier variant is also labelled {label}"),
            ));
        }
        labels.push(label);
    }
    let variants: Vec<_> = item.variants.iter().map(|variant| &variant.ident).collect();
    let Some((last, others)) = variants.split_last() else {
        return Err(Error::new(
            ident.span(),
            "a category needs at least one variant",
        ));
    };
    let (name, count, positions) = (ident.to_string(), variants.len(), 0..others.len());
    Ok(quote! {
        impl #engine::Category for #ident {
            const COUNT: usize = #count;
            const NAME: &'static str = #name;
            const KIND: #engine::__private::CategoryKind = #engine::__private::CategoryKind::Named;
            #[inline(always)]
            fn position(self) -> usize {
                self as usize
            }
            #[inline(always)]
            fn from_position(position: usize) -> Self {
                match position {
                    #(#positions => Self::#others,)*
                    _ => Self::#last,
                }
            }
            fn labels() -> ::std::vec::Vec<::std::string::String> {
                ::std::vec![#(#labels.into()),*]
            }
        }
    })
}

pub(crate) fn range(bounds: TokenStream, item: &ItemStruct) -> Result<TokenStream> {
    let refuse = || {
        Error::new_spanned(
            &bounds,
            "write the first and last whole numbers, as in #[range(0..=100)]; at most a million",
        )
    };
    let range: ExprRange = syn::parse2(bounds.clone()).map_err(|_| refuse())?;
    let whole = |end: &Option<Box<Expr>>| {
        literal(end.as_ref()?).filter(|n| n.fract() == 0.0 && n.abs() < 2e9)
    };
    let (Some(first), Some(last), RangeLimits::Closed(_)) =
        (whole(&range.start), whole(&range.end), &range.limits)
    else {
        return Err(refuse());
    };
    if !(0.0..MOST_ITEMS).contains(&(last - first)) {
        return Err(refuse());
    }
    let (ident, first, last) = (&item.ident, first as i32, last as i32);
    let scale = scale(
        item,
        (last - first + 1) as usize,
        quote!(Range { first: #first as i64 }),
        quote!((#first..=#last).map(|number| number.to_string()).collect()),
        quote!(f64::from(#first) + (position + 1) as f64),
    )?;
    Ok(quote! {
        #scale

        #[allow(dead_code, unreachable_pub)]
        impl #ident {
            /// Its whole number.
            #[inline]
            pub fn value(self) -> i32 {
                #first + self.0 as i32
            }
        }
    })
}

pub(crate) fn intervals(cuts: TokenStream, item: &ItemStruct) -> Result<TokenStream> {
    let written = Punctuated::<Expr, Token![,]>::parse_terminated.parse2(cuts.clone())?;
    let numbers: Option<Vec<f64>> = written
        .iter()
        .map(|cut| literal(cut).filter(|n| n.is_finite()))
        .collect();
    let Some(numbers) =
        numbers.filter(|numbers| !numbers.is_empty() && numbers.is_sorted_by(|a, b| a < b))
    else {
        return Err(Error::new_spanned(
            cuts,
            "list the cut points as rising numbers, as in #[intervals(15, 17.5, 20)]",
        ));
    };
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
        quote!(#cuts[position]),
    )
}

fn scale(
    item: &ItemStruct,
    count: usize,
    kind: TokenStream,
    labels: TokenStream,
    cut: TokenStream,
) -> Result<TokenStream> {
    let (
        ItemStruct {
            attrs, vis, ident, ..
        },
        engine,
    ) = (item, crate::engine());
    if !matches!(item.fields, Fields::Unit) {
        return Err(Error::new_spanned(
            &item.fields,
            format!("write only the name: `struct {ident};`"),
        ));
    }
    let name = ident.to_string();
    Ok(quote! {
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
            fn cut(position: usize) -> f64 {
                #cut
            }
        }
    })
}
