//! The options inside an attribute's brackets.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::{Attribute, Error, Expr, ExprLit, Ident, Lit, Meta, Path, Result, Token};

pub(crate) struct Options {
    items: Vec<Meta>,
    /// Where to point when one is missing.
    span: Span,
    pub(crate) present: bool,
}

impl Options {
    /// Reads `a = 1, b, c(d)`, where only the `known` names may appear.
    pub(crate) fn parse(tokens: TokenStream, span: Span, known: &[&str]) -> Result<Self> {
        let items: Vec<Meta> = Punctuated::<Meta, Token![,]>::parse_terminated
            .parse2(tokens)?
            .into_iter()
            .collect();
        for (index, item) in items.iter().enumerate() {
            let name = item.path().to_token_stream().to_string();
            if !known.contains(&name.as_str()) {
                let remedy = match known {
                    [] => "this takes none".to_owned(),
                    _ => format!("the options here are {}", known.join(", ")),
                };
                return Err(Error::new_spanned(
                    item.path(),
                    format!("unknown option `{name}`; {remedy}"),
                ));
            }
            if items[..index]
                .iter()
                .any(|other| other.path().is_ident(&name))
            {
                return Err(Error::new_spanned(
                    item.path(),
                    format!("`{name}` is given twice"),
                ));
            }
        }
        Ok(Self {
            items,
            span,
            present: true,
        })
    }

    /// The options of all attributes called `name`.
    pub(crate) fn of(
        attributes: &[Attribute],
        name: &str,
        span: Span,
        known: &[&str],
    ) -> Result<Self> {
        let mut lists = Vec::new();
        let found = || {
            attributes
                .iter()
                .filter(|attribute| attribute.path().is_ident(name))
        };
        for attribute in found().filter(|attribute| !matches!(attribute.meta, Meta::Path(_))) {
            lists.push(&attribute.meta.require_list()?.tokens);
        }
        let options = Self::parse(quote!(#(#lists),*), span, known)?;
        Ok(Self {
            present: found().next().is_some(),
            ..options
        })
    }

    fn find(&self, name: &str) -> Option<&Meta> {
        self.items.iter().find(|item| item.path().is_ident(name))
    }

    pub(crate) fn flag(&self, name: &str) -> Result<bool> {
        self.find(name)
            .map_or(Ok(false), |item| item.require_path_only().map(|_| true))
    }

    pub(crate) fn value(&self, name: &str) -> Result<Option<&Expr>> {
        self.find(name)
            .map(|item| Ok(&item.require_name_value()?.value))
            .transpose()
    }

    pub(crate) fn required(&self, name: &str, remedy: &str) -> Result<&Expr> {
        self.value(name)?.ok_or_else(|| self.missing(name, remedy))
    }

    pub(crate) fn missing(&self, name: &str, remedy: &str) -> Error {
        Error::new(self.span, format!("`{name}` is missing: {remedy}"))
    }

    pub(crate) fn text(&self, name: &str) -> Result<Option<String>> {
        match self.value(name)? {
            None => Ok(None),
            Some(Expr::Lit(ExprLit {
                lit: Lit::Str(text),
                ..
            })) => Ok(Some(text.value())),
            Some(other) => Err(Error::new_spanned(
                other,
                format!("`{name}` takes text in double quotes"),
            )),
        }
    }

    pub(crate) fn word(&self, name: &str) -> Result<Option<Ident>> {
        self.value(name)?
            .map(|value| syn::parse2(value.to_token_stream()))
            .transpose()
    }

    /// One of `choices` in `UpperCamelCase`; the first by default.
    pub(crate) fn choice(&self, name: &str, choices: &[&str]) -> Result<Ident> {
        let word = self
            .word(name)?
            .unwrap_or_else(|| Ident::new(choices[0], self.span));
        if !choices.iter().any(|choice| word == choice) {
            return Err(Error::new(
                word.span(),
                format!("`{name}` is one of {}", choices.join(", ")),
            ));
        }
        Ok(Ident::new(
            &heck::AsUpperCamelCase(word.to_string()).to_string(),
            word.span(),
        ))
    }

    pub(crate) fn list(&self, name: &str) -> Result<Option<Vec<Path>>> {
        let paths = |item: &Meta| {
            item.require_list()?
                .parse_args_with(Punctuated::<Path, Token![,]>::parse_terminated)
        };
        self.find(name)
            .map(|item| Ok(paths(item)?.into_iter().collect()))
            .transpose()
    }

    /// An `Option<f64>`.
    pub(crate) fn number(&self, name: &str) -> Result<TokenStream> {
        Ok(optional(self.value(name)?.map(float)))
    }
}

pub(crate) fn optional(value: Option<impl ToTokens>) -> TokenStream {
    match value {
        Some(value) => quote!(::core::option::Option::Some(#value)),
        None => quote!(::core::option::Option::None),
    }
}

/// The number that an expression spells, if it is a plain one.
pub(crate) fn literal(expr: &Expr) -> Option<f64> {
    match expr {
        Expr::Lit(ExprLit {
            lit: Lit::Int(number),
            ..
        }) => number.base10_parse().ok(),
        Expr::Lit(ExprLit {
            lit: Lit::Float(number),
            ..
        }) => number.base10_parse().ok(),
        Expr::Unary(negated) if matches!(negated.op, syn::UnOp::Neg(_)) => {
            literal(&negated.expr).map(|number| -number)
        }
        _ => None,
    }
}

/// Lets `5` stand where Rust wants `5.0`.
pub(crate) fn float(expr: &Expr) -> TokenStream {
    let Some(number) = literal(expr).filter(|number| number.is_finite()) else {
        return expr.to_token_stream();
    };
    let mut digits = proc_macro2::Literal::f64_unsuffixed(number.abs());
    digits.set_span(expr.span());
    if number.is_sign_negative() {
        quote!(-#digits)
    } else {
        quote!(#digits)
    }
}
