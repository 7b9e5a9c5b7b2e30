//! `#[model]`.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{ItemStruct, Path};

use crate::field::{Field, description};
use crate::function::call;
use crate::mistakes::{first_only, report};
use crate::options::{Options, float, optional};
use crate::parameter::parameter;
use crate::part::Unit;
use crate::stream::Streams;

const OPTIONS: &[&str] = &[
    "entities", "start", "tables", "end", "cases", "name", "streams", "seeding", "max_time",
    "begin", "state", "ignores", "parts", "part_of",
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
    let (ItemStruct { attrs, vis, .. }, engine) = (item, crate::engine());
    let private = quote!(#engine::__private);
    let (mut unit, tables, whole) = first_only(|| {
        let options = Options::parse(options, &item.ident, OPTIONS);
        let unit = Unit::new(&item.ident, &options);
        let tables = options.value("tables").map(|tables| {
            call(
                Some(tables),
                quote!(__tables),
                (quote!(&'h mut #engine::Tables), "&mut Tables"),
                quote!(()),
            )
        });
        if unit.is_part() && options.count() > 1 + usize::from(tables.is_some()) {
            report(
                &item.ident,
                format!(
                    "a part takes only `tables`; give other options to `{}`",
                    unit.owner
                ),
            );
        }
        let whole = (!unit.is_part()).then(|| {
            (
                kinds(&options),
                settings(&options, item),
                own_methods(&options, item),
            )
        });
        (unit, tables, whole)
    });
    let (ident, group) = (
        &unit.owner.clone(),
        if unit.is_part() {
            item.ident.to_string()
        } else {
            String::new()
        },
    );
    let (mut methods, mut parameters, mut streams) = (Vec::new(), Vec::new(), Streams::default());
    for field in Field::all(item, RESERVED) {
        let open = |index| quote!(#engine::Stream::global(self.0, #index));
        methods.push(first_only(|| match field.type_parts().0.as_str() {
            "Stream" | "NormalStream" => streams.add(&field, &mut unit, open),
            _ => parameter(&field, &mut unit, &group, &mut parameters),
        }));
    }
    let streams = streams.declarations;
    let declare = quote! {
        #(#parameters)*
        #(__declared.streams.push(#streams);)*
        #engine::Tables::declare(__code, &mut __declared.tables, #group, |__tables| { #tables });
    };
    let unit_items = unit.items(item, quote!(ModelDeclaration), declare);
    let own = quote! {
        #unit_items

        #[allow(dead_code, unreachable_pub, clippy::wrong_self_convention)]
        impl<'a> #ident<'a> {
            #(#methods)*
        }
    };
    let Some((kinds, settings, own_methods)) = whole else {
        return own;
    };
    let positions = 0..kinds.len();

    quote! {
        #(#attrs)*
        #[derive(Clone, Copy, Debug)]
        #vis struct #ident<'a>(pub(crate) #engine::Context<'a>);

        #own

        #[allow(dead_code, unreachable_pub)]
        impl<'a> #ident<'a> { #own_methods }

        impl<'a> ::core::ops::Deref for #ident<'a> {
            type Target = #engine::Context<'a>;
            #[inline(always)]
            fn deref(&self) -> &Self::Target {
                &self.0
            }
        }

        #(impl<'a> #private::Listed<'a> for #kinds<'a> {
            type Model = #ident<'a>;
            const KIND: usize = #positions;
            #[inline(always)]
            fn wrap_model(context: #engine::Context<'a>) -> #ident<'a> {
                #ident(context)
            }
        })*

        impl #engine::Declared for #ident<'_> {
            type At<'h> = #ident<'h>;
            fn wrap(scene: #private::Scene<'_>) -> #ident<'_> {
                #ident(#engine::Context::of(scene))
            }
            fn declare(__code: &mut #private::Code) -> #private::ModelDeclaration {
                let mut declared = #private::ModelDeclaration {
                    #settings
                    parameters: ::std::vec![],
                    computed: ::std::vec![],
                    streams: ::std::vec![],
                    entities: ::std::vec![#(<#kinds as #private::Kind>::declare(__code)),*],
                };
                #ident::__declare(__code, &mut declared);
                declared
            }
        }
    }
}

/// The methods and constants that come with the options.
fn own_methods(options: &Options, item: &ItemStruct) -> TokenStream {
    let (engine, ident) = (crate::engine(), &item.ident);
    let state = options.name("state").map(|kind| {
        quote! {
            /// The one entity that holds the state of the whole model.
            #[inline(always)]
            pub fn state(self) -> #kind<'a> { self.0.state_of() }
        }
    });
    let is_free = item
        .fields
        .iter()
        .all(|field| field.ident.as_ref().is_none_or(|name| name != "add_life"));
    let add_life = (options.value("cases").is_some() && is_free).then(|| quote! {
        /// Once nothing is pending in this case, sets the clock to `time` and calls `start`.
        ///
        /// Lives run in the order of their numbers, from 1, which should be the same in any two runs.
        /// Streams and the model's state go on from one to the next; other entities end.
        pub fn add_life(self, number: u64, time: f64, start: impl FnOnce(#ident<'_>) + Send + 'static) {
            self.0.later(number, time, move |scene| start(#ident(#engine::Context::of(scene))));
        }
    });
    let run_parameters = 2 + usize::from(options.value("begin").is_some());
    quote! {
        #[doc(hidden)]
        pub const __RUN_PARAMETERS: usize = #run_parameters;
        #state
        #add_life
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
    let start = call(
        start,
        quote!(#ident(#engine::Context::of(__context))),
        takes,
        quote!(()),
    );
    let begin = options.number("begin");
    let ignored = options
        .list("ignores")
        .into_iter()
        .flatten()
        .map(|name| name.to_token_stream().to_string());
    let state = optional(
        options
            .name("state")
            .map(|kind| quote!(<#kind as #engine::__private::Listed>::KIND)),
    );
    quote! {
        name: #name,
        description: #description,
        length: #engine::__private::Length::#length,
        max_time: #max_time,
        seeding: #engine::__private::Seeding::#seeding,
        stream_mode: #engine::__private::StreamMode::#mode,
        begin: #begin,
        state: #state,
        ignored: &[#(#ignored),*],
        tables: {
            __code.start = |__context| #start;
            ::core::default::Default::default()
        },
    }
}
