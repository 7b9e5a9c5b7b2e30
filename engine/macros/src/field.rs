//! What models, entities and records share: their fields.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::{
    Attribute, Expr, ExprLit, Fields, GenericArgument, Ident, ItemStruct, Lit, Meta, PathArguments,
    Type,
};

use crate::mistakes::{nearest, report};
use crate::options::{Options, float};

/// Each marker, and the field that it belongs on.
const MARKERS: [(&str, &str); 14] = [
    ("accrue", "an attribute of an entity"),
    ("computed", "a field of the struct under #[model]"),
    ("remember", "an attribute of an entity"),
    ("sum", "an attribute of an entity"),
    ("time", "an attribute of an entity"),
    ("age", "an attribute of an entity"),
    ("attribute", "an attribute of an entity"),
    ("derived", "an attribute of an entity"),
    ("duration", "an attribute of an entity"),
    ("event", "a field of type `Event`"),
    ("link", "a field of type `One<Kind>` or `Many<Kind>`"),
    ("parameter", "a field of the struct under #[model]"),
    ("set", "a field of type `Set`"),
    ("stream", "a field of type `Stream` or `NormalStream`"),
];

pub(crate) struct Field<'a> {
    pub(crate) ident: &'a Ident,
    pub(crate) name: String,
    pub(crate) ty: &'a Type,
    pub(crate) description: String,
    attributes: &'a [Attribute],
}

impl<'a> Field<'a> {
    /// The fields, less any whose name is taken.
    pub(crate) fn all(item: &'a ItemStruct, reserved: &[&str]) -> Vec<Self> {
        if !item.generics.params.is_empty() || matches!(item.fields, Fields::Unnamed(_)) {
            report(&item.ident, "this must be a plain struct with named fields");
        }
        let mut fields = Vec::<Self>::new();
        for field in &item.fields {
            let Some(ident) = &field.ident else { continue };
            let name = ident.unraw().to_string();
            if reserved.contains(&name.as_str()) {
                let cause = format!("twinsim already provides `{name}`");
                report(ident, cause + "; remove this field, or rename it");
            } else if fields.iter().any(|earlier| earlier.name == name) {
                report(ident, format!("an earlier field is also named `{name}`"));
            } else {
                fields.push(Self {
                    ident,
                    name,
                    ty: &field.ty,
                    description: description(&field.attrs),
                    attributes: &field.attrs,
                });
            }
        }
        fields
    }

    /// The last name in its type and that name's arguments: `Many` and `[Host]`.
    pub(crate) fn type_parts(&self) -> (String, Vec<&'a Type>) {
        let Type::Path(path) = self.ty else {
            return Default::default();
        };
        let Some(last) = path.path.segments.last() else {
            return Default::default();
        };
        let mut arguments = Vec::new();
        if let PathArguments::AngleBracketed(list) = &last.arguments {
            arguments.extend(list.args.iter().filter_map(|argument| match argument {
                GenericArgument::Type(ty) => Some(ty),
                _ => None,
            }));
        }
        (last.ident.to_string(), arguments)
    }

    pub(crate) fn options(&self, name: &str, known: &[&'static str]) -> Options {
        Options::of(self.attributes, name, self.ident, known)
    }

    /// Reports markers that mean nothing on this sort of field.
    pub(crate) fn allow_only(&self, sort: &str, allowed: &[&str]) {
        for attribute in self.attributes {
            let (found, name) = (attribute.path().to_token_stream().to_string(), &self.name);
            if found == "doc" || allowed.contains(&found.as_str()) {
                continue;
            }
            let home = MARKERS.iter().find(|(marker, _)| *marker == found);
            let message = match (home, nearest(&found, allowed)) {
                (Some((_, home)), _) => {
                    format!("#[{found}] belongs on {home}, but `{name}` is {sort}")
                }
                (None, Some(meant)) => {
                    format!("unknown marker #[{found}]; did you mean #[{meant}]?")
                }
                (None, None) => {
                    format!("{sort} takes #[{}], not #[{found}]", allowed.join("], #["))
                }
            };
            report(attribute, message);
        }
    }

    pub(crate) fn setter(&self) -> Ident {
        format_ident!("set_{}", self.name, span = self.ident.span())
    }

    /// Methods that let the model's code go on using a field whose type was reported.
    pub(crate) fn stand_in_methods(&self) -> TokenStream {
        if matches!(self.type_parts().0.as_str(), "Array" | "Records") {
            return quote!();
        }
        let (ident, setter, ty, stand_in) = (self.ident, self.setter(), self.ty, stand_in());
        quote! {
            pub fn #ident(&self) -> #ty { #stand_in }
            pub fn #setter(self, _: #ty) {}
        }
    }

    /// The attributes of a method made for it.
    pub(crate) fn method_head(&self) -> TokenStream {
        let doc = if self.description.is_empty() {
            &self.name
        } else {
            &self.description
        };
        quote!(#[doc = #doc] #[inline(always)])
    }
}

/// A value of type `ty`.
pub(crate) fn typed(expr: &Expr, ty: &Type) -> TokenStream {
    if ty.to_token_stream().to_string() == "f64" {
        float(expr)
    } else {
        expr.to_token_stream()
    }
}

/// The first paragraph of the doc comment, on one line.
pub(crate) fn description(attributes: &[Attribute]) -> String {
    let lines = attributes
        .iter()
        .filter_map(|attribute| match &attribute.meta {
            Meta::NameValue(doc) if doc.path.is_ident("doc") => match &doc.value {
                Expr::Lit(ExprLit {
                    lit: Lit::Str(line),
                    ..
                }) => Some(line.value().trim().to_owned()),
                _ => None,
            },
            _ => None,
        });
    lines
        .take_while(|line| !line.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
}

/// Reports a type that people often try and twinsim cannot store, and says whether this is one.
///
/// The compiler refuses any other, but once for each use that the macros make of it.
pub(crate) fn report_unstorable(ty: &Type) -> bool {
    let text = ty.to_token_stream().to_string();
    let remedy = match text.split(' ').next().unwrap_or_default() {
        "f32" => "use f64",
        "u8" | "u16" | "usize" | "u128" => "use u32 or u64, or a #[range] for a few small numbers",
        "i8" | "i16" | "isize" | "i128" => "use i32 or i64, or a #[range] for a few small numbers",
        "String" | "char" | "&" => "list the possible values in an enum with #[derive(Category)]",
        "Option" => "for an entity use One<Kind>; for a number, let a value such as -1 mean none",
        "Vec" | "Array" | "Records" => LISTS,
        _ if matches!(ty, Type::Array(_)) => LISTS,
        _ if matches!(ty, Type::Tuple(_)) => "give each part a field of its own",
        _ => return false,
    };
    report(ty, format!("twinsim cannot store this type here; {remedy}"));
    true
}

const LISTS: &str =
    "an entity can hold Many<Kind>, and the model Array<Index, Value> or Records<Row>";

/// An expression of any type, in place of one that a reported mistake left out.
pub(crate) fn stand_in() -> TokenStream {
    quote!(::core::option::Option::None.unwrap())
}
