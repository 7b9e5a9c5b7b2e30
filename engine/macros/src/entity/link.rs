//! Links between entities.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::spanned::Spanned;

use super::{Kind, Parts};
use crate::field::Field;
use crate::mistakes::report;
use crate::options::optional;
use crate::part::{Place, Sort};

pub(super) fn add(kind: &Kind, field: &Field, parts: &mut Parts) -> TokenStream {
    field.allow_only("a link", &["link"]);
    let (
        Kind {
            engine,
            private,
            index,
            ..
        },
        owner,
    ) = (kind, kind.ident);
    let (sort, arguments) = field.type_parts();
    let target = match arguments[..] {
        [target] => target.to_token_stream(),
        _ => {
            report(
                field.ty,
                format!("say which kind it links to, as in {sort}<{owner}>"),
            );
            owner.to_token_stream()
        }
    };
    let options = field.options("link", &["reverse", "exclusive", "mutual"]);
    let (exclusive, mutual) = (options.flag("exclusive"), options.flag("mutual"));
    let (reverse, many) = (options.word("reverse"), sort == "Many");
    let Place { position, offset } = parts.unit.place(
        Sort::Link,
        quote!(1),
        if many { quote!(16) } else { quote!(4) },
    );
    let (ident, name, description) = (field.ident, &field.name, &field.description);
    if mutual && (reverse.is_some() || exclusive || *owner != target.to_string()) {
        let rule =
            format!("a mutual link leads from {owner} to {owner}, and takes no other option");
        report(ident, rule);
    }
    if let Some(reverse) = &reverse {
        let owners =
            quote!(#engine::Linked::reverse_of(#private::Kind::handle(self), #index, #position));
        let body = match exclusive {
            true => quote!(-> ::core::option::Option<#owner<'a>> { #owners.next() }),
            false => quote!(-> #engine::Linked<'a, #owner<'a>> { #owners }),
        };
        let doc = format!("The reverse side of `{owner}::{name}`.");
        parts.items.push(quote! {
            #[allow(dead_code, unreachable_pub)]
            impl<'a> #target<'a> { #[doc = #doc] pub fn #reverse(self) #body }
        });
    }
    let reverse = optional(reverse.map(|name| name.to_string()));
    let target_index = quote_spanned!(target.span()=> #target::__KIND);
    let constant = format_ident!("__link_{name}", span = ident.span());
    parts
        .constants
        .push(quote!(#[doc(hidden)] pub const #constant: usize = #position;));
    parts.declarations.push(quote! {
        __declared.links.push(#private::LinkDeclaration {
            name: #name, description: #description, offset: #offset, target: #target_index,
            many: #many, reverse: #reverse, exclusive: #exclusive, mutual: #mutual,
        });
    });
    let list = quote!(#engine::Many::new(self.0, #index, #position, (#offset, #many)));
    let (head, setter) = (field.method_head(), field.setter());
    let one = quote!(::core::option::Option<#target<'a>>);
    match many {
        true => quote!(#head pub fn #ident(self) -> #engine::Many<'a, #target<'a>> { #list }),
        false => quote! {
            #head pub fn #ident(self) -> #one { #list.iter().next() }
            #head pub fn #setter(self, target: #one) { #list.replace(target) }
        },
    }
}
