//! The named values of an address or a form.

use std::fmt::Display;
use std::str::FromStr;

use anyhow::{Context as _, Result, anyhow};

/// In the order given. A name may come more than once.
#[derive(Clone, Debug, Default, Hash, PartialEq)]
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
        self.filled(name)
            .map(|text| {
                text.parse()
                    .ok()
                    .with_context(|| format!("the {name} must be a whole number, but is '{text}'"))
            })
            .transpose()
    }

    /// What is typed into a field, unless that is nothing.
    pub(crate) fn filled(&self, name: &str) -> Option<&str> {
        self.get(name)
            .map(str::trim)
            .filter(|text| !text.is_empty())
    }

    /// Likewise read as a value, whose own refusal says what to write.
    pub(crate) fn parsed<T: FromStr<Err: Display>>(&self, name: &str) -> Result<Option<T>> {
        let parse = |text: &str| {
            text.parse()
                .map_err(|cause| anyhow!("the {name} is '{text}'; {cause}"))
        };
        self.filled(name).map(parse).transpose()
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

    pub(crate) fn without(&self, name: &str) -> Self {
        Self(
            self.0
                .iter()
                .filter(|field| field.0 != name)
                .cloned()
                .collect(),
        )
    }

    pub(crate) fn with(&self, name: &str, value: impl Display) -> Self {
        self.without(name).and(name, value)
    }

    /// Gives `name` all these values, in place of those that it has.
    pub(crate) fn with_all(&self, name: &str, values: impl IntoIterator<Item: Display>) -> Self {
        (values.into_iter()).fold(self.without(name), |fields, value| fields.and(name, value))
    }

    /// Lays `others` over these.
    pub(crate) fn with_fields(&self, others: &Self) -> Self {
        let others = others.0.iter();
        others.fold(self.clone(), |fields, (name, value)| {
            fields.with(name, value)
        })
    }

    /// What says which runs are being looked at, and so goes along from one view to the next.
    ///
    /// Each `run` is one, Base first. `variant` is the one of several that is set against Base. On the
    /// pages of a single run, each `with` is a run of the comparison from which the user came.
    pub(crate) fn chosen(&self) -> Self {
        self.only(&["run", "variant", "with", "table", "cell"])
    }

    /// The names of Base and Variant.
    pub(crate) fn pair(&self) -> Option<[&str; 2]> {
        let mut runs = self.all("run");
        let (base, others) = (runs.next()?, Vec::from_iter(runs));
        let variant = self.get("variant").filter(|name| others.contains(name));
        Some([base, variant.or(others.first().copied())?])
    }

    /// The same runs, with this one first.
    pub(crate) fn with_base(&self, base: &str) -> Self {
        let others = self.all("run").filter(|name| *name != base);
        self.with_all("run", [base].into_iter().chain(others))
    }

    /// All pages lie side by side under the secret, so addresses are relative.
    pub(crate) fn to(&self, page: &str) -> String {
        format!("./{page}?{}", self.encoded())
    }

    pub(crate) fn encoded(&self) -> String {
        let mut encoded = form_urlencoded::Serializer::new(String::new());
        encoded.extend_pairs(&self.0).finish()
    }
}
