//! The named values of an address or a form.

use std::fmt::Display;
use std::str::FromStr;

use anyhow::{Context as _, Result};

/// In the order given. A name may come more than once.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Fields(pub(crate) Vec<(String, String)>);

impl Fields {
    pub(crate) fn parse(encoded: &[u8]) -> Self {
        Self(form_urlencoded::parse(encoded).into_owned().collect())
    }

    pub(crate) fn of(name: &str, value: impl Display) -> Self {
        Self::default().and(name, value)
    }

    pub(crate) fn all<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a str> {
        self.0
            .iter()
            .filter(move |field| field.0 == name)
            .map(|field| &*field.1)
    }

    pub(crate) fn get(&self, name: &str) -> Option<&str> {
        self.all(name).last()
    }

    pub(crate) fn needed(&self, name: &str) -> Result<&str> {
        self.get(name)
            .with_context(|| format!("this address lacks its {name}"))
    }

    /// An empty value is none.
    pub(crate) fn number<T: FromStr>(&self, name: &str) -> Result<Option<T>> {
        let text = self
            .get(name)
            .map(str::trim)
            .filter(|text| !text.is_empty());
        text.map(|text| {
            text.parse()
                .ok()
                .with_context(|| format!("the {name} must be a whole number, but is '{text}'"))
        })
        .transpose()
    }

    pub(crate) fn only(&self, names: &[&str]) -> Self {
        Self(
            self.0
                .iter()
                .filter(|field| names.contains(&&*field.0))
                .cloned()
                .collect(),
        )
    }

    pub(crate) fn and(mut self, name: &str, value: impl Display) -> Self {
        self.0.push((name.into(), value.to_string()));
        self
    }

    pub(crate) fn with(&self, name: &str, value: impl Display) -> Self {
        Self(
            self.0
                .iter()
                .filter(|field| field.0 != name)
                .cloned()
                .collect(),
        )
        .and(name, value)
    }

    /// All pages lie side by side under the secret, so addresses are relative.
    pub(crate) fn to(&self, page: &str) -> String {
        format!(
            "./{page}?{}",
            form_urlencoded::Serializer::new(String::new())
                .extend_pairs(&self.0)
                .finish()
        )
    }
}
