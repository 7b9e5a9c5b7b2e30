//! The options inside an attribute's brackets. A faulty one is reported and then counts as absent.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::{Attribute, Expr, ExprLit, Ident, Lit, Meta, Path, Token};

use crate::mistakes::{nearest, or_report, remedy, report};

pub(crate) struct Options {
    /// Each under the name that was meant.
    items: Vec<(&'static str, Meta)>,
    /// Where to point when one is missing.
    owner: Ident,
    pub(crate) present: bool,
}

impl Options {
    /// Reads `a = 1, b, c(d)`, where only the `known` names may appear.
    pub(crate) fn parse(tokens: TokenStream, owner: &Ident, known: &[&'static str]) -> Self {
        let written = or_report(Punctuated::<Meta, Token![,]>::parse_terminated.parse2(tokens));
        let mut items = Vec::new();
        for item in written.into_iter().flatten() {
            let name = item.path().to_token_stream().to_string();
            if !known.contains(&name.as_str()) {
                let remedy = remedy(&name, known);
                report(item.path(), format!("unknown option `{name}`; {remedy}"));
            } else if items.iter().any(|(earlier, _)| *earlier == name) {
                report(item.path(), format!("`{name}` is given twice"));
            }
            items.extend(nearest(&name, known).map(|meant| (meant, item)));
        }
        Self {
            items,
            owner: owner.clone(),
            present: true,
        }
    }

    /// The options of all attributes called `name`.
    pub(crate) fn of(
        attributes: &[Attribute],
        name: &str,
        owner: &Ident,
        known: &[&'static str],
    ) -> Self {
        let mut found = attributes.iter().filter(|a| a.path().is_ident(name));
        let bracketed = found.clone().filter(|a| !matches!(a.meta, Meta::Path(_)));
        let lists = bracketed.filter_map(|a| Some(&or_report(a.meta.require_list())?.tokens));
        Self {
            present: found.next().is_some(),
            ..Self::parse(quote!(#(#lists),*), owner, known)
        }
    }

    fn find(&self, name: &str) -> Option<&Meta> {
        let found = self.items.iter().find(|(meant, _)| *meant == name);
        found.map(|(_, item)| item)
    }

    pub(crate) fn count(&self) -> usize {
        self.items.len()
    }

    pub(crate) fn flag(&self, name: &str) -> bool {
        let item = self.find(name);
        if let Some(item @ (Meta::List(_) | Meta::NameValue(_))) = item {
            report(item, format!("write `{name}` alone, with no value"));
        }
        item.is_some()
    }

    pub(crate) fn value(&self, name: &str) -> Option<&Expr> {
        match self.find(name)? {
            Meta::NameValue(item) => Some(&item.value),
            item => {
                report(item, format!("write this as `{name} = …`"));
                None
            }
        }
    }

    pub(crate) fn required(&self, name: &str, remedy: &str) -> Option<&Expr> {
        let value = self.value(name);
        if value.is_none() {
            self.report_missing(name, remedy);
        }
        value
    }

    pub(crate) fn report_missing(&self, name: &str, remedy: &str) {
        let owner = &self.owner;
        report(owner, format!("`{owner}` has no `{name}`; {remedy}"));
    }

    pub(crate) fn text(&self, name: &str) -> Option<String> {
        match self.value(name)? {
            Expr::Lit(ExprLit {
                lit: Lit::Str(text),
                ..
            }) => Some(text.value()),
            other => {
                report(other, format!("`{name}` takes text in double quotes"));
                None
            }
        }
    }

    /// The name of something in the model, which some will have put in quotes.
    pub(crate) fn name(&self, name: &str) -> Option<Expr> {
        self.value(name).and_then(unquoted)
    }

    pub(crate) fn word(&self, name: &str) -> Option<Ident> {
        or_report(syn::parse2(self.name(name)?.to_token_stream()))
    }

    /// One of `choices` in `UpperCamelCase`; the first by default.
    pub(crate) fn choice(&self, name: &str, choices: &[&str]) -> Ident {
        let word = self.word(name).filter(|word| {
            let known = choices.iter().any(|choice| word == choice);
            if !known {
                let remedy = remedy(&word.to_string(), choices);
                report(word, format!("`{name}` cannot be `{word}`; {remedy}"));
            }
            known
        });
        let word = word.map_or(choices[0].into(), |word| word.to_string());
        Ident::new(&heck::AsUpperCamelCase(word).to_string(), self.owner.span())
    }

    pub(crate) fn list(&self, name: &str) -> Option<Vec<Path>> {
        let tokens = match self.find(name)? {
            Meta::List(list) => list.tokens.clone(),
            item => {
                report(item, format!("write this as `{name}(…)`"));
                match &item.require_name_value().ok()?.value {
                    Expr::Array(list) => list.elems.to_token_stream(),
                    single => single.to_token_stream(),
                }
            }
        };
        let paths = or_report(Punctuated::<Path, Token![,]>::parse_terminated.parse2(tokens))?;
        Some(paths.into_iter().collect())
    }

    /// An `Option<f64>`.
    pub(crate) fn number(&self, name: &str) -> TokenStream {
        optional(self.value(name).map(float))
    }
}

/// A function or other name, with a mistake reported if it was written as text.
pub(crate) fn unquoted(expr: &Expr) -> Option<Expr> {
    let Expr::Lit(ExprLit {
        lit: Lit::Str(text),
        ..
    }) = expr
    else {
        return Some(expr.clone());
    };
    report(text, format!("write `{}` without quotes", text.value()));
    text.parse().ok()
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
