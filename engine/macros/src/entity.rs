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
use crate::function::{call, is_function};
use crate::mistakes::{first_only, remedy, report};
use crate::options::{Options, float, optional};
use crate::part::{Sort, Unit};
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
struct Parts {
    unit: Unit,
    constants: Vec<TokenStream>,
    /// What stands outside its own `impl`, such as the methods that links give to their targets.
    items: Vec<TokenStream>,
    /// Statements that add to its declaration.
    declarations: Vec<TokenStream>,
    streams: Streams,
}

/// The kind of entity being declared, and the paths that its code uses.
struct Kind<'a> {
    ident: &'a Ident,
    engine: TokenStream,
    private: TokenStream,
    /// Its position among the model's kinds.
    index: TokenStream,
    fields: &'a [Field<'a>],
}

pub(crate) fn expand(options: TokenStream, item: &ItemStruct) -> TokenStream {
    let ItemStruct { attrs, vis, .. } = item;
    let (unit, microdata, enters_later) = first_only(|| {
        let options = Options::parse(
            options,
            &item.ident,
            &["microdata", "parts", "part_of", "enters_later"],
        );
        let unit = Unit::new(&item.ident, &options);
        if unit.is_part()
            && (options.list("microdata").is_some()
                || options.flag("enters_later")
                || !unit.parts.is_empty())
        {
            report(
                &item.ident,
                format!(
                    "a part takes no other option; give that to `{}`",
                    unit.owner
                ),
            );
        }
        (unit, microdata(&options), options.flag("enters_later"))
    });
    let (ident, fields) = (&unit.owner.clone(), Field::all(item, RESERVED));
    let kind = Kind::new(ident, &fields);
    let mut parts = Parts {
        unit,
        constants: Vec::new(),
        items: Vec::new(),
        declarations: Vec::new(),
        streams: Streams::default(),
    };
    let methods: Vec<_> = fields
        .iter()
        .map(|field| first_only(|| kind.add(field, &mut parts)))
        .collect();
    let Kind {
        engine,
        private,
        index,
        ..
    } = kind;
    let Parts {
        unit,
        constants,
        items,
        declarations,
        streams: Streams {
            declarations: streams,
            ..
        },
    } = parts;
    let declare = quote!(#(#declarations)* #(__declared.streams.push(#streams);)*);
    let unit_items = unit.items(item, quote!(EntityDeclaration), declare);
    let own = quote! {
        #unit_items

        #[allow(dead_code, unreachable_pub, clippy::wrong_self_convention)]
        impl<'a> #ident<'a> {
            #(#methods)*
        }

        #[allow(dead_code, unreachable_pub, non_upper_case_globals)]
        impl #ident<'static> {
            #(#constants)*
        }

        #(#items)*
    };
    if unit.is_part() {
        return own;
    }
    let (name, description, attributes) = (
        ident.to_string(),
        description(attrs),
        unit.total(Sort::Attribute),
    );
    // Asking only here means that an unlisted kind is reported once, and not for each method.
    let listed = quote_spanned!(ident.span()=> <#ident as #private::Listed>::KIND);
    let enter_at = enters_later.then(|| {
        quote! {
            /// Keeps a new entity out of the simulation until this time. Its age is the one it then has.
            #[allow(dead_code, unreachable_pub)]
            pub fn enter_at(self, time: f64) { self.0.enter_at(#index, time) }
        }
    });

    quote! {
        #(#attrs)*
        #[derive(Clone, Copy, PartialEq, Eq)]
        #vis struct #ident<'a>(pub(crate) #private::Handle<'a>);

        #own

        impl #ident<'_> { #enter_at }

        #[allow(dead_code, unreachable_pub)]
        impl #ident<'static> {
            #[doc(hidden)]
            pub const __KIND: usize = #listed;
            /// The simulated time, for a table.
            pub const TIME: #engine::Attribute<Self, f64> = #engine::Attribute::new(#attributes + 1);
            /// The exact age, for a table.
            pub const AGE: #engine::Attribute<Self, f64> = #engine::Attribute::new(#attributes + 2);
        }

        impl<'a> #private::Kind<'a> for #ident<'a> {
            type At<'h> = #ident<'h>;
            #[inline(always)]
            fn wrap(handle: #private::Handle<'a>) -> Self {
                Self(handle)
            }
            #[inline(always)]
            fn wrap_at(handle: #private::Handle<'_>) -> #ident<'_> {
                #ident(handle)
            }
            #[inline(always)]
            fn handle(self) -> #private::Handle<'a> {
                self.0
            }
            fn declare(code: &mut #private::Code) -> #private::EntityDeclaration {
                let mut declared = #private::EntityDeclaration {
                    name: #name,
                    description: #description,
                    microdata: #microdata,
                    enters_later: #enters_later,
                    ..::core::default::Default::default()
                };
                #ident::__declare(code, &mut declared);
                declared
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
    fn new(ident: &'a Ident, fields: &'a [Field<'a>]) -> Self {
        let engine = crate::engine();
        Self {
            ident,
            private: quote!(#engine::__private),
            index: quote!(#ident::__KIND),
            engine,
            fields,
        }
    }

    /// Declares what the field's type says that it is, and gives its methods.
    fn add(&self, field: &Field, parts: &mut Parts) -> TokenStream {
        let Self { engine, index, .. } = self;
        let open = |stream| quote!(#engine::Stream::local(self.0, #index, #stream));
        match field.type_parts().0.as_str() {
            "Stream" | "NormalStream" => parts.streams.add(field, &mut parts.unit, open),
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

    /// A number as it is written, or from a function of `__handle`.
    fn number(&self, written: &Expr) -> TokenStream {
        match is_function(written) {
            true => self.call(Some(written), quote!(f64)),
            false => float(written),
        }
    }

    /// Adds the modeller's function to the model's code. `bits` is applied to its result.
    fn code(&self, function: Option<&Expr>, gives: TokenStream, bits: TokenStream) -> TokenStream {
        let call = self.call(function, gives);
        quote!(__code.add(|__handle| #bits(#call)))
    }
}

impl Parts {
    /// Lets tables name the field.
    fn add_constant(&mut self, field: &Field, ty: TokenStream, position: &TokenStream) {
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
