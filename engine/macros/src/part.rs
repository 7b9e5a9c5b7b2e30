//! What a struct's fields take, whether it stands alone, has parts or is one.

use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::{Ident, ItemMod, ItemStruct, Path};

use crate::options::Options;

/// Each sort of field is numbered by itself.
#[derive(Clone, Copy)]
pub(crate) enum Sort {
    Attribute,
    Event,
    Link,
    Stream,
    Set,
    Parameter,
    Computed,
}

/// Constant expressions for a field's position among those of its sort, and for its offset.
pub(crate) struct Place {
    pub(crate) position: TokenStream,
    pub(crate) offset: TokenStream,
}

pub(crate) struct Unit {
    ident: Ident,
    /// The model or kind of entity that gets its methods: itself, unless it is a part.
    pub(crate) owner: Ident,
    pub(crate) parts: Vec<Path>,
    fields: Vec<TokenStream>,
}

impl Unit {
    pub(crate) fn new(ident: &Ident, options: &Options) -> Self {
        let owner = options.word("part_of").unwrap_or_else(|| ident.clone());
        Self {
            ident: ident.clone(),
            owner,
            parts: options.list("parts").unwrap_or_default(),
            fields: Vec::new(),
        }
    }

    pub(crate) fn is_part(&self) -> bool {
        self.owner != self.ident
    }

    /// Adds a field of `count` items that each take `bytes`.
    pub(crate) fn place(&mut self, sort: Sort, count: TokenStream, bytes: TokenStream) -> Place {
        let (ident, field, sort) = (&self.ident, self.fields.len(), sort as usize);
        self.fields.push(quote!((#sort, #count, #bytes)));
        let place = quote!(#ident::__START.place(#ident::__FIELDS, #field));
        Place {
            position: quote!((const { #place.0 })),
            offset: quote!((const { #place.1 })),
        }
    }

    /// How many fields of a sort the owner and all its parts have.
    pub(crate) fn total(&self, sort: Sort) -> TokenStream {
        let (owner, sort) = (&self.owner, sort as usize);
        quote!(#owner::__EXTENT.fields[#sort])
    }

    /// The constants on which places rest, the struct of a part, and a function that adds the
    /// declarations of this unit and its parts to `__declared`.
    pub(crate) fn items(
        &self,
        item: &ItemStruct,
        declaration: TokenStream,
        declare: TokenStream,
    ) -> TokenStream {
        let (
            Self {
                ident,
                parts,
                fields,
                ..
            },
            engine,
        ) = (self, crate::engine());
        let (private, ItemStruct { attrs, vis, .. }) = (quote!(#engine::__private), item);
        let mut end = quote!(#ident::__END);
        let placed: Vec<_> = parts
            .iter()
            .map(|part| {
                let start = std::mem::replace(&mut end, quote!(#part::__END));
                quote!(impl #private::Placed for #part { const START: #private::Extent = #start; })
            })
            .collect();
        let (head, this, start) = match self.is_part() {
            true => (
                quote!(#(#attrs)* #vis struct #ident;),
                quote!(#ident),
                quote_spanned!(ident.span()=> <#ident as #private::Placed>::START),
            ),
            false => (
                quote!(),
                quote!(#ident<'static>),
                quote!(#private::Extent::NONE),
            ),
        };
        quote! {
            #head
            #(#placed)*
            #[doc(hidden)]
            #[allow(dead_code, unreachable_pub, missing_docs)]
            impl #this {
                pub const __START: #private::Extent = #start;
                pub const __FIELDS: &'static [(usize, usize, usize)] = &[#(#fields),*];
                pub const __END: #private::Extent = Self::__START.and(Self::__FIELDS);
                pub const __EXTENT: #private::Extent = #end;
                pub fn __declare(__code: &mut #private::Code, __declared: &mut #private::#declaration) {
                    #declare
                    #(#parts::__declare(__code, __declared);)*
                }
            }
        }
    }
}

/// Turns a module into a macro of its name, which declares it in the crate that calls it.
pub(crate) fn export(module: &ItemMod) -> TokenStream {
    let (name, attrs) = (
        format_ident!("{}", module.ident),
        module
            .attrs
            .iter()
            .filter(|attribute| attribute.path().is_ident("doc")),
    );
    quote! {
        #(#attrs)*
        #[macro_export]
        #[allow(clippy::crate_in_macro_def)]
        macro_rules! #name { () => { #module }; }
    }
}
