//! `#[entity]`.

use heck::{ToShoutySnakeCase, ToUpperCamelCase};
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Error, Expr, Ident, ItemStruct, Result, Type};

use crate::field::{Field, Streams, description, typed};
use crate::options::{Options, optional};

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
struct Kind<'a> {
    ident: &'a Ident,
    engine: TokenStream,
    private: TokenStream,
    /// Its position among the model's kinds.
    index: TokenStream,
    methods: Vec<TokenStream>,
    constants: Vec<TokenStream>,
    /// Methods that its links give to their targets.
    reverse_sides: Vec<TokenStream>,
    attributes: Vec<TokenStream>,
    events: Vec<TokenStream>,
    links: Vec<TokenStream>,
    sets: Vec<TokenStream>,
}

pub(crate) fn expand(options: TokenStream, item: &ItemStruct) -> Result<TokenStream> {
    let ItemStruct {
        attrs, vis, ident, ..
    } = item;
    let microdata = microdata(&Options::parse(options, ident.span(), &["microdata"])?)?;
    let (mut kind, mut streams) = (Kind::new(ident), Streams::default());
    for field in Field::all(item, RESERVED)? {
        let (sort, arguments) = field.type_parts();
        let Kind { engine, index, .. } = &kind;
        let open = |stream| quote!(#engine::Stream::local(self.0, #index, #stream));
        let method = match (sort.as_str(), arguments.as_slice()) {
            ("Stream" | "NormalStream", []) => streams.add(&field, sort == "NormalStream", open)?,
            ("Event", []) => kind.event(&field)?,
            ("Set", []) => kind.set(&field)?,
            ("One" | "Many", [target]) => kind.link(&field, target, sort == "Many")?,
            ("One" | "Many", _) => {
                return Err(Error::new_spanned(
                    field.ty,
                    format!("say which kind it links to, as in {sort}<{ident}>"),
                ));
            }
            _ => kind.attribute(&field)?,
        };
        kind.methods.push(method);
    }
    let Kind {
        engine,
        private,
        index,
        methods,
        constants,
        reverse_sides,
        attributes,
        events,
        links,
        sets,
        ..
    } = kind;
    let (name, description, streams) =
        (ident.to_string(), description(attrs), streams.declarations);
    let (time, age) = (attributes.len() + 1, attributes.len() + 2);

    Ok(quote! {
        #(#attrs)*
        #[derive(Clone, Copy, PartialEq, Eq)]
        #vis struct #ident<'a>(#private::Handle<'a>);

        #[allow(dead_code, unreachable_pub, clippy::wrong_self_convention)]
        impl<'a> #ident<'a> {
            #(#methods)*
        }

        #[allow(dead_code, unreachable_pub)]
        impl #ident<'static> {
            #(#constants)*
            /// The simulated time, for a table.
            pub const TIME: #engine::Attribute<Self, f64> = #engine::Attribute::new(#time);
            /// The exact age, for a table.
            pub const AGE: #engine::Attribute<Self, f64> = #engine::Attribute::new(#age);
        }

        #(#reverse_sides)*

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
    })
}

fn microdata(options: &Options) -> Result<TokenStream> {
    const TIMES: [&str; 5] = ["entry", "exit", "events", "ticks", "on_demand"];
    let Some(listed) = options.list("microdata")? else {
        return Ok(optional(None::<Ident>));
    };
    if let Some(other) = listed
        .iter()
        .find(|path| !TIMES.iter().any(|time| path.is_ident(time)))
    {
        return Err(Error::new_spanned(
            other,
            format!("microdata can be written at {}", TIMES.join(", ")),
        ));
    }
    let [entry, exit, events, ticks, _] =
        TIMES.map(|time| listed.iter().any(|path| path.is_ident(time)));
    let engine = crate::engine();
    Ok(optional(Some(
        quote!(#engine::__private::MicrodataTimes { entry: #entry, exit: #exit, events: #events, ticks: #ticks }),
    )))
}

impl<'a> Kind<'a> {
    fn new(ident: &'a Ident) -> Self {
        let engine = crate::engine();
        Self {
            ident,
            private: quote!(#engine::__private),
            index: quote!(<#ident as #engine::__private::Listed>::KIND),
            engine,
            methods: Vec::new(),
            constants: Vec::new(),
            reverse_sides: Vec::new(),
            attributes: Vec::new(),
            events: Vec::new(),
            links: Vec::new(),
            sets: Vec::new(),
        }
    }

    /// Calls the modeller's function on `handle`. A wrong signature is reported where it is named.
    fn call(&self, function: &Expr, returns: impl ToTokens) -> TokenStream {
        let ident = self.ident;
        let checked = quote_spanned!(function.span()=> { let function: fn(#ident<'h>) #returns = #function; function });
        quote!({
            #[inline(always)]
            fn call<'h>(entity: #ident<'h>) #returns {
                (#checked)(entity)
            }
            call(#ident(handle))
        })
    }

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

    fn attribute(&mut self, field: &Field) -> Result<TokenStream> {
        field.allow_only("an attribute", &["attribute", "derived", "age", "duration"])?;
        let Self {
            engine,
            private,
            index,
            ..
        } = &*self;
        let (
            Field {
                ident,
                name,
                ty,
                description,
                ..
            },
            position,
        ) = (field, self.attributes.len());
        let value = quote_spanned!(ty.span()=> <#ty as #engine::AttributeValue>);
        let options = field.options("attribute", &["initial", "internal"])?;
        let movement = self.movement(field, &value)?;
        let initial = match (options.value("initial")?, &movement) {
            (Some(initial), Some(_)) => {
                return Err(Error::new_spanned(
                    initial,
                    "the engine sets this attribute, so it takes no initial value",
                ));
            }
            (initial, _) => initial
                .map(|initial| typed(initial, ty))
                .map_or(quote!(0), |initial| quote!(#value::encode(#initial))),
        };
        let (head, setter) = (
            field.method_head(),
            format_ident!("set_{name}", span = ident.span()),
        );
        let setter = movement.is_none().then(|| quote! {
            #head pub fn #setter(self, value: #ty) { self.0.write(#index, #position, #value::WIDTH, #value::encode(value)) }
        });
        let method = quote!(#head pub fn #ident(self) -> #ty { #value::decode(self.0.read(#index, #position, #value::WIDTH)) } #setter);
        let (internal, movement) = (
            options.flag("internal")?,
            movement.unwrap_or(quote!(Assigned)),
        );
        let declaration = quote! {
            #private::AttributeDeclaration {
                name: #name, description: #description, value_type: #value::value_type(), width: #value::WIDTH,
                initial: #initial, internal: #internal, movement: #private::Movement::#movement,
            }
        };
        self.add_constant(field, quote!(#engine::Attribute<Self, #ty>), position);
        self.attributes.push(declaration);
        Ok(method)
    }

    /// How the engine changes an attribute, unless the model assigns it.
    fn movement(&self, field: &Field, value: &TokenStream) -> Result<Option<TokenStream>> {
        let (ty, private) = (field.ty, &self.private);
        let cuts = quote_spanned!(ty.span()=> <#ty as #private::Scale>::cuts());
        let (derived, age, duration) = (
            field.options("derived", &["from"])?,
            field.options("age", &[])?,
            field.options("duration", &["of"])?,
        );
        Ok(match (derived.present, age.present, duration.present) {
            (false, false, false) => None,
            (true, false, false) => {
                let call = self.call(
                    derived.required(
                        "from",
                        "name its function, as in #[derived(from = is_adult)]",
                    )?,
                    quote!(-> #ty),
                );
                Some(quote!(Derived(|handle| #value::encode(#call))))
            }
            (false, true, false) => Some(quote!(Age(#cuts))),
            (false, false, true) => {
                let call = self.call(
                    duration.required(
                        "of",
                        "name its condition, as in #[duration(of = is_married)]",
                    )?,
                    quote!(-> bool),
                );
                Some(quote!(Duration(#cuts, |handle| u64::from(#call))))
            }
            _ => {
                return Err(Error::new(
                    field.ident.span(),
                    "an attribute takes only one of #[derived], #[age] and #[duration]",
                ));
            }
        })
    }

    fn event(&mut self, field: &Field) -> Result<TokenStream> {
        field.allow_only("an event", &["event"])?;
        let Self {
            engine,
            private,
            index,
            ..
        } = &*self;
        let (
            Field {
                ident, description, ..
            },
            position,
        ) = (field, self.events.len());
        let options = field.options("event", &["run", "time", "priority", "name"])?;
        let run = self.call(
            options.required("run", "an event needs #[event(run = function)] above it")?,
            quote!(),
        );
        let time = options
            .value("time")?
            .map(|time| self.call(time, quote!(-> f64)));
        let head = field.method_head();
        let method = time.is_none().then(|| quote! {
            #head pub fn #ident(self) -> #engine::Event<'a> { #engine::Event::new(self.0, #index, #position) }
        });
        let time = optional(time.map(|call| quote!(|handle| f64::to_bits(#call))));
        let name = options
            .text("name")?
            .unwrap_or_else(|| field.name.to_upper_camel_case());
        let priority = options
            .value("priority")?
            .map_or(quote!(0), ToTokens::to_token_stream);
        let declaration = quote! {
            #private::EventDeclaration { name: #name, description: #description, priority: #priority, run: |handle| #run, time: #time }
        };
        self.add_constant(field, quote!(#engine::EventKind<Self>), position);
        self.events.push(declaration);
        Ok(method.unwrap_or_default())
    }

    fn set(&mut self, field: &Field) -> Result<TokenStream> {
        field.allow_only("a set", &["set"])?;
        let options = field.options("set", &["filter", "order"])?;
        let filter = options
            .value("filter")?
            .map_or(quote!(true), |filter| self.call(filter, quote!(-> bool)));
        let order = options
            .value("order")?
            .map_or(quote!(0.0), |order| self.call(order, quote!(-> f64)));
        let Self {
            engine,
            private,
            sets,
            ..
        } = self;
        let (
            Field {
                ident,
                name,
                description,
                ..
            },
            position,
            head,
        ) = (field, sets.len(), field.method_head());
        sets.push(quote! {
            #private::SetDeclaration { name: #name, description: #description, place: |handle| #private::set_place(bool::then(#filter, || #order)) }
        });
        Ok(quote! {
            #head pub fn #ident(model: <Self as #private::Listed<'a>>::Model) -> #engine::Set<'a, Self> {
                #engine::Set::new(*model, ::core::option::Option::Some(#position))
            }
        })
    }

    fn link(&mut self, field: &Field, target: &Type, many: bool) -> Result<TokenStream> {
        field.allow_only("a link", &["link"])?;
        let Self {
            ident: owner,
            engine,
            private,
            index,
            links,
            reverse_sides,
            ..
        } = self;
        let (
            Field {
                ident,
                name,
                description,
                ..
            },
            position,
            head,
        ) = (field, links.len(), field.method_head());
        let options = field.options("link", &["reverse", "exclusive", "mutual"])?;
        let (reverse, exclusive, mutual) = (
            options.word("reverse")?,
            options.flag("exclusive")?,
            options.flag("mutual")?,
        );
        if mutual
            && (reverse.is_some() || exclusive || **owner != target.to_token_stream().to_string())
        {
            return Err(Error::new(
                ident.span(),
                format!("a mutual link leads from {owner} to {owner}, and takes no other option"),
            ));
        }
        if let Some(reverse) = &reverse {
            let owners = quote!(#engine::Linked::reverse_of(#private::Kind::handle(self), #index, #position));
            let body = match exclusive {
                true => quote!(-> ::core::option::Option<#owner<'a>> { #owners.next() }),
                false => quote!(-> #engine::Linked<'a, #owner<'a>> { #owners }),
            };
            let doc = format!("The reverse side of `{owner}::{name}`.");
            reverse_sides.push(quote! {
                #[allow(dead_code, unreachable_pub)]
                impl<'a> #target<'a> { #[doc = #doc] pub fn #reverse(self) #body }
            });
        }
        let reverse = optional(reverse.map(|reverse| reverse.to_string()));
        links.push(quote! {
            #private::LinkDeclaration {
                name: #name, description: #description, target: <#target as #private::Listed>::KIND,
                many: #many, reverse: #reverse, exclusive: #exclusive, mutual: #mutual,
            }
        });
        let (list, setter) = (
            quote!(#engine::Many::new(self.0, #index, #position)),
            format_ident!("set_{name}", span = ident.span()),
        );
        Ok(match many {
            true => quote!(#head pub fn #ident(self) -> #engine::Many<'a, #target<'a>> { #list }),
            false => quote! {
                #head pub fn #ident(self) -> ::core::option::Option<#target<'a>> { #list.iter().next() }
                #head pub fn #setter(self, target: ::core::option::Option<#target<'a>>) { #list.replace(target) }
            },
        })
    }
}
