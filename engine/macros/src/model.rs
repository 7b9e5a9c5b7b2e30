//! `#[model]`.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{ItemStruct, Path};

use crate::field::{Field, description};
use crate::function::call;
use crate::mistakes::{first_only, report};
use crate::options::{Options, float};
use crate::parameter::parameter;
use crate::stream::Streams;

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

pub(crate) fn expand(options: TokenStream, item: &ItemStruct) -> TokenStream {
    let ItemStruct {
        attrs, vis, ident, ..
    } = item;
    let engine = crate::engine();
    let (kinds, settings) = first_only(|| {
        let options = Options::parse(options, ident, OPTIONS);
        (kinds(&options), settings(&options, item))
    });
    let positions = 0..kinds.len();

    let (mut methods, mut parameters, mut streams) = (Vec::new(), Vec::new(), Streams::default());
    for field in Field::all(item, RESERVED) {
        let open = |index| quote!(#engine::Stream::global(self.0, #index));
        methods.push(first_only(|| match field.type_parts().0.as_str() {
            "Stream" | "NormalStream" => streams.add(&field, open),
            _ => parameter(&field, &mut parameters),
        }));
    }
    let streams = streams.declarations;

    quote! {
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
    }
}

fn kinds(options: &Options) -> Vec<Path> {
    let mut kinds = Vec::<Path>::new();
    for kind in options.list("entities").into_iter().flatten() {
        let name = |path: &Path| path.segments.last().map(|last| last.ident.clone());
        if kinds.iter().any(|earlier| name(earlier) == name(&kind)) {
            report(&kind, "a kind of entity with this name is listed already");
        } else {
            kinds.push(kind);
        }
    }
    if kinds.is_empty() {
        options.report_missing(
            "entities",
            "list the kinds, as in #[model(entities(Person), …)]",
        );
    }
    kinds
}

/// The fields of the declaration that come from the options.
fn settings(options: &Options, item: &ItemStruct) -> TokenStream {
    let (engine, ident) = (crate::engine(), &item.ident);
    let name = options.text("name").unwrap_or_else(|| ident.to_string());
    let description = description(&item.attrs);
    let length = match (options.value("end"), options.value("cases")) {
        (end, Some(cases)) => {
            if end.is_some() {
                report(
                    cases,
                    "a model is time-based (`end`) or case-based (`cases`), not both",
                );
            }
            quote!(Cases(#cases))
        }
        (end, None) => {
            let end = end.map_or(quote!(100.0), float);
            quote!(End(#end))
        }
    };
    let max_time = options.number("max_time");
    let seeding = options.choice("seeding", &["mixed", "crc64"]);
    let mode = options.choice("streams", &["local", "global", "keyed"]);
    let start = options.required(
        "start",
        "name the function that creates the first entities, as in #[model(start = start, …)]",
    );
    let takes = (quote!(#ident<'h>), &*ident.to_string());
    let start = call(start, quote!(#ident(__context)), takes, quote!(()));
    let tables = options.value("tables").map(|tables| {
        let takes = (quote!(&'h mut #engine::Tables), "&mut Tables");
        call(Some(tables), quote!(__tables), takes, quote!(()))
    });
    quote! {
        name: #name,
        description: #description,
        length: #engine::__private::Length::#length,
        max_time: #max_time,
        seeding: #engine::__private::Seeding::#seeding,
        stream_mode: #engine::__private::StreamMode::#mode,
        start: |__context| #start,
        tables: |__tables| { #tables },
    }
}
