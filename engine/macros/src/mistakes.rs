//! Collects a modeller's mistakes while a macro goes on with its best guess.
//!
//! A macro that stopped at a mistake would leave its struct undefined, and the one message that
//! matters would drown among those from every line that uses the struct.

use std::cell::RefCell;
use std::fmt::Display;

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::{Error, Result};

thread_local! {
    static MISTAKES: RefCell<Vec<Error>> = const { RefCell::new(Vec::new()) };
}

/// What `expand` gives, after an error for each mistake that it reported.
pub(crate) fn collect(expand: impl FnOnce() -> Result<TokenStream>) -> TokenStream {
    let expanded = or_report(expand());
    let errors = MISTAKES.take().into_iter().map(Error::into_compile_error);
    errors.chain(expanded).collect()
}

pub(crate) fn report(place: impl ToTokens, message: impl Display) {
    MISTAKES.with_borrow_mut(|mistakes| mistakes.push(Error::new_spanned(place, message)));
}

pub(crate) fn or_report<T>(result: Result<T>) -> Option<T> {
    let push = |error| MISTAKES.with_borrow_mut(|mistakes| mistakes.push(error));
    result.map_err(push).ok()
}

/// Keeps only the first mistake in one field or list of options, as the rest tend to follow from it.
pub(crate) fn first_only<T>(work: impl FnOnce() -> T) -> T {
    let earlier = MISTAKES.with_borrow(Vec::len);
    let outcome = work();
    MISTAKES.with_borrow_mut(|mistakes| mistakes.truncate(earlier + 1));
    outcome
}

/// The known word that `word` is most likely a misspelling of.
pub(crate) fn nearest<'a>(word: &str, known: &[&'a str]) -> Option<&'a str> {
    let scored = known
        .iter()
        .map(|&known| (strsim::jaro_winkler(&word.to_lowercase(), known), known));
    let close = scored.filter(|(score, _)| *score > 0.8);
    close.max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
}

/// Offers the nearest known word, or else all of them.
pub(crate) fn remedy(word: &str, known: &[&str]) -> String {
    match (nearest(word, known), known) {
        (Some(nearest), _) => format!("did you mean `{nearest}`?"),
        (None, []) => "there are none here".into(),
        (None, _) => format!("the choices are {}", known.join(", ")),
    }
}
