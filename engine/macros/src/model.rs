//! `#[model]`.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Error, ItemStruct, Result};

use crate::field::{Field, Streams, description};
use crate::options::{Options, float};
use crate::parameter::parameter;

const OPTIONS: &[&str] = &[
    "entities", "start", "tables", "end", "cases", "name", "streams", "seeding", "max_time",
];
const RESERVED: &[&str] = &[
    "now",
    "case",
    "fail",
    "simulation_seed",
    "simulation_end",
    "simulation_cases",
];

pub(crate) fn expand(options: TokenStream, item: &ItemStruct) -> Result<TokenStream> {
    let ItemStruct {
        attrs, vis, ident, ..
    } = item;
    let engine = crate::engine();
    let options = Options::parse(options, ident.span(), OPTIONS)?;
    let kinds = options.list("entities")?.filter(|kinds| !kinds.is_empty());
    let kinds = kinds.ok_or_else(|| {
        options.missing(
            "entities",
            "list the kinds of entity, as in #[model(entities(Person), …)]",
        )
    })?;
    let positions = 0..kinds.len();

    let (mut methods, mut parameters, mut streams) = (Vec::new(), Vec::new(), Streams::default());
    for field in Field::all(item, RESERVED)? {
        let open = |index| quote!(#engine::Stream::global(self.0, #index));
        methods.push(match field.type_parts().0.as_str() {
            "Stream" => streams.add(&field, false, open)?,
            "NormalStream" => streams.add(&field, true, open)?,
            _ => parameter(&field, &mut parameters)?,
        });
    }
    let (streams, settings) = (streams.declarations, settings(&options, item)?);

    Ok(quote! {
        #(#attrs)*
        #[derive(Clone, Copy, Debug)]
        #vis struct #ident<'a>(#engine::Context<'a>);

        #[allow(dead_code, unreachable_pub, clippy::wrong_self_convention)]
        impl<'a> #ident<'a> {
            #(#methods)*
        }

        impl<'a> ::core::ops::Deref for #ident<'a> {
            type Target = #engine::Context<'a>;
            #[inline(always)]
            fn deref(&self) -> &Self::Target {
                &self.0
            }
        }

        #(impl<'a> #engine::__private::Listed<'a> for #kinds<'a> {
            type Model = #ident<'a>;
            const KIND: usize = #positions;
            #[inline(always)]
            fn wrap_model(context: #engine::Context<'a>) -> #ident<'a> {
                #ident(context)
            }
        })*

        impl #engine::Declared for #ident<'_> {
            fn declare() -> #engine::__private::ModelDeclaration {
                #engine::__private::ModelDeclaration {
                    #settings
                    parameters: ::std::vec![#(#parameters),*],
                    streams: ::std::vec![#(#streams),*],
                    entities: ::std::vec![#(<#kinds as #engine::__private::Kind>::declare()),*],
                }
            }
        }
    })
}

/// The fields of the declaration that come from the options.
fn settings(options: &Options, item: &ItemStruct) -> Result<TokenStream> {
    let (engine, ident) = (crate::engine(), &item.ident);
    let name = options.text("name")?.unwrap_or_else(|| ident.to_string());
    let description = description(&item.attrs);
    let length = match (options.value("end")?, options.value("cases")?) {
        (Some(_), Some(cases)) => {
            return Err(Error::new_spanned(
                cases,
                "a model is time-based (`end`) or case-based (`cases`), not both",
            ));
        }
        (None, Some(cases)) => quote!(Cases(#cases)),
        (end, None) => {
            let end = end.map_or(quote!(100.0), float);
            quote!(End(#end))
        }
    };
    let max_time = options.number("max_time")?;
    let seeding = options.choice("seeding", &["mixed", "crc64"])?;
    let mode = options.choice("streams", &["local", "global", "keyed"])?;
    let start = options.required(
        "start",
        "name the function that creates the first entities, as in #[model(start = start, …)]",
    )?;
    let start = quote_spanned!(start.span()=> { let start: fn(#ident<'_>) = #start; start });
    let tables = options
        .value("tables")?
        .map_or(quote!(|_| {}), |tables| quote!(#tables));
    Ok(quote! {
        name: #name,
        description: #description,
        length: #engine::__private::Length::#length,
        max_time: #max_time,
        seeding: #engine::__private::Seeding::#seeding,
        stream_mode: #engine::__private::StreamMode::#mode,
        start: |context| (#start)(#ident(context)),
        tables: #tables,
    })
}
