//! What models and entities share: their fields, streams and handle types.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::{
    Attribute, Error, Expr, ExprLit, Fields, GenericArgument, Ident, ItemStruct, Lit, Meta,
    PathArguments, Result, Type,
};

use crate::options::{Options, float, optional};

pub(crate) struct Field<'a> {
    pub(crate) ident: &'a Ident,
    pub(crate) name: String,
    pub(crate) ty: &'a Type,
    pub(crate) description: String,
    attributes: &'a [Attribute],
}

impl<'a> Field<'a> {
    pub(crate) fn all(item: &'a ItemStruct, reserved: &[&str]) -> Result<Vec<Self>> {
        if !item.generics.params.is_empty() || matches!(item.fields, Fields::Unnamed(_)) {
            return Err(Error::new_spanned(
                &item.ident,
                "this must be a plain struct with named fields",
            ));
        }
        let named = item
            .fields
            .iter()
            .filter_map(|field| Some((field.ident.as_ref()?, field)));
        let fields = named.map(|(ident, field)| {
            let name = ident.unraw().to_string();
            if reserved.contains(&name.as_str()) {
                return Err(Error::new(
                    ident.span(),
                    format!("twinsim already provides `{name}`; give this field another name"),
                ));
            }
            Ok(Self {
                ident,
                name,
                ty: &field.ty,
                description: description(&field.attrs),
                attributes: &field.attrs,
            })
        });
        fields.collect()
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

    pub(crate) fn options(&self, name: &str, known: &[&str]) -> Result<Options> {
        Options::of(self.attributes, name, self.ident.span(), known)
    }

    /// Refuses attributes that mean nothing on this sort of field.
    pub(crate) fn allow_only(&self, sort: &str, allowed: &[&str]) -> Result<()> {
        let is_allowed = |attribute: &&Attribute| {
            allowed
                .iter()
                .chain(&["doc"])
                .any(|name| attribute.path().is_ident(name))
        };
        let Some(other) = self
            .attributes
            .iter()
            .find(|attribute| !is_allowed(attribute))
        else {
            return Ok(());
        };
        let (found, name) = (other.path().to_token_stream(), &self.name);
        let allowed = allowed
            .iter()
            .map(|name| format!("#[{name}]"))
            .collect::<Vec<_>>()
            .join(", ");
        Err(Error::new_spanned(
            other,
            format!("by its type `{name}` is {sort}, which takes {allowed}, not #[{found}]"),
        ))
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

/// The streams of a model or of a kind of entity.
#[derive(Default)]
pub(crate) struct Streams {
    pub(crate) declarations: Vec<TokenStream>,
    numbers: Vec<(String, String)>,
}

impl Streams {
    /// Gives the field's method. `open` makes the `Stream` with a given position.
    pub(crate) fn add(
        &mut self,
        field: &Field,
        normal: bool,
        open: impl Fn(usize) -> TokenStream,
    ) -> Result<TokenStream> {
        field.allow_only("a stream", &["stream"])?;
        let options = field.options("stream", &["number"])?;
        let number = options.value("number")?;
        if let Some(number) = number {
            let text = number.to_token_stream().to_string();
            if let Some((_, other)) = self.numbers.iter().find(|(used, _)| *used == text) {
                let message = format!(
                    "stream `{other}` already has the number {text}, so the two would give the same draws; give each its own"
                );
                return Err(Error::new_spanned(number, message));
            }
            self.numbers.push((text, field.name.clone()));
        }
        let (engine, head, stream) = (
            crate::engine(),
            field.method_head(),
            open(self.declarations.len()),
        );
        let (
            Field {
                ident,
                name,
                description,
                ..
            },
            number,
        ) = (field, optional(number));
        self.declarations.push(quote! {
            #engine::__private::StreamDeclaration { name: #name, description: #description, number: #number, normal: #normal }
        });
        Ok(match normal {
            true => {
                quote!(#head pub fn #ident(self) -> #engine::NormalStream<'a> { #engine::NormalStream(#stream) })
            }
            false => quote!(#head pub fn #ident(self) -> #engine::Stream<'a> { #stream }),
        })
    }
}
