//! `#[entity]`.

mod attribute;
mod event;
mod link;
mod set;

use heck::ToShoutySnakeCase;
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::{Expr, Ident, ItemStruct};

use crate::field::{Field, description};
use crate::function::call;
use crate::mistakes::{first_only, remedy, report};
use crate::options::{Options, optional};
use crate::stream::Streams;

const RESERVED: &[&str] = &[
    "age",
    "all",
    "birth_time",
    "case_seed",
    "create",
    "create_with_key",
    "entity_id",
    "entity_key",
    "has_left",
    "id",
    "key",
    "leave",
    "member",
    "model",
    "now",
    "report_time",
    "run_name",
    "time",
    "write_microdata",
];

/// What the fields of one kind of entity turn into.
#[derive(Default)]
struct Parts {
    constants: Vec<TokenStream>,
    /// What stands outside its own `impl`, such as the methods that links give to their targets.
    items: Vec<TokenStream>,
    attributes: Vec<TokenStream>,
    events: Vec<TokenStream>,
    links: Vec<TokenStream>,
    sets: Vec<TokenStream>,
    streams: Streams,
}

/// The kind of entity being declared, and the paths that its code uses.
struct Kind<'a> {
    ident: &'a Ident,
    engine: TokenStream,
    private: TokenStream,
    /// Its position among the model's kinds.
    index: TokenStream,
}

pub(crate) fn expand(options: TokenStream, item: &ItemStruct) -> TokenStream {
    let ItemStruct {
        attrs, vis, ident, ..
    } = item;
    let microdata = first_only(|| microdata(&Options::parse(options, ident, &["microdata"])));
    let (kind, mut parts) = (Kind::new(ident), Parts::default());
    let add = |field| first_only(|| kind.add(&field, &mut parts));
    let methods: Vec<_> = Field::all(item, RESERVED).into_iter().map(add).collect();
    let Kind {
        engine,
        private,
        index,
        ..
    } = kind;
    let Parts {
        constants,
        items,
        attributes,
        events,
        links,
        sets,
        streams,
    } = parts;
    let (name, description) = (ident.to_string(), description(attrs));
    let streams = streams.declarations;
    let (time, age) = (attributes.len() + 1, attributes.len() + 2);
    // Asking only here means that an unlisted kind is reported once, and not for each method.
    let listed = quote_spanned!(ident.span()=> <#ident as #private::Listed>::KIND);

    quote! {
        #(#attrs)*
        #[derive(Clone, Copy, PartialEq, Eq)]
        #vis struct #ident<'a>(#private::Handle<'a>);

        #[allow(dead_code, unreachable_pub, clippy::wrong_self_convention)]
        impl<'a> #ident<'a> {
            #(#methods)*
        }

        #[allow(dead_code, unreachable_pub)]
        impl #ident<'static> {
            #[doc(hidden)]
            pub const __KIND: usize = #listed;
            #(#constants)*
            /// The simulated time, for a table.
            pub const TIME: #engine::Attribute<Self, f64> = #engine::Attribute::new(#time);
            /// The exact age, for a table.
            pub const AGE: #engine::Attribute<Self, f64> = #engine::Attribute::new(#age);
        }

        #(#items)*

        impl<'a> #private::Kind<'a> for #ident<'a> {
            #[inline(always)]
            fn wrap(handle: #private::Handle<'a>) -> Self {
                Self(handle)
            }
            #[inline(always)]
            fn handle(self) -> #private::Handle<'a> {
                self.0
            }
            fn declare() -> #private::EntityDeclaration {
                #private::EntityDeclaration {
                    name: #name,
                    description: #description,
                    attributes: ::std::vec![#(#attributes),*],
                    events: ::std::vec![#(#events),*],
                    links: ::std::vec![#(#links),*],
                    streams: ::std::vec![#(#streams),*],
                    sets: ::std::vec![#(#sets),*],
                    microdata: #microdata,
                }
            }
        }

        impl #engine::Occasion for #ident<'_> {
            #[inline]
            fn mix_into(self, hash: u64) -> u64 {
                self.0.mix_key(#index, hash)
            }
        }

        impl ::core::fmt::Debug for #ident<'_> {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                self.0.describe(#index, f)
            }
        }
    }
}

fn microdata(options: &Options) -> TokenStream {
    const TIMES: [&str; 5] = ["entry", "exit", "events", "ticks", "on_demand"];
    optional(options.list("microdata").map(|listed| {
        for path in &listed {
            let word = path.to_token_stream().to_string();
            if !TIMES.contains(&word.as_str()) {
                let remedy = remedy(&word, &TIMES);
                report(
                    path,
                    format!("microdata cannot be written at `{word}`; {remedy}"),
                );
            }
        }
        let [entry, exit, events, ticks, _] =
            TIMES.map(|time| listed.iter().any(|path| path.is_ident(time)));
        let engine = crate::engine();
        quote! {
            #engine::__private::MicrodataTimes {
                entry: #entry, exit: #exit, events: #events, ticks: #ticks,
            }
        }
    }))
}

impl<'a> Kind<'a> {
    fn new(ident: &'a Ident) -> Self {
        let engine = crate::engine();
        Self {
            ident,
            private: quote!(#engine::__private),
            index: quote!(#ident::__KIND),
            engine,
        }
    }

    /// Declares what the field's type says that it is, and gives its methods.
    fn add(&self, field: &Field, parts: &mut Parts) -> TokenStream {
        let Self { engine, index, .. } = self;
        let open = |stream| quote!(#engine::Stream::local(self.0, #index, #stream));
        match field.type_parts().0.as_str() {
            "Stream" | "NormalStream" => parts.streams.add(field, open),
            "Event" => event::add(self, field, parts),
            "Set" => set::add(self, field, parts),
            "One" | "Many" => link::add(self, field, parts),
            _ => attribute::add(self, field, parts),
        }
    }

    /// Calls the modeller's function on `__handle`.
    fn call(&self, function: Option<&Expr>, gives: TokenStream) -> TokenStream {
        let ident = self.ident;
        let takes = (quote!(#ident<'h>), &*ident.to_string());
        call(function, quote!(#ident(__handle)), takes, gives)
    }
}

impl Parts {
    /// Lets tables name the field.
    fn add_constant(&mut self, field: &Field, ty: TokenStream, position: usize) {
        let constant = format_ident!(
            "{}",
            field.name.to_shouty_snake_case(),
            span = field.ident.span()
        );
        let doc = format!("Names `{}` in a table.", field.name);
        self.constants
            .push(quote!(#[doc = #doc] pub const #constant: #ty = <#ty>::new(#position);));
    }
}
