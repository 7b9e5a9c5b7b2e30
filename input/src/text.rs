//! Reading text as people save it: encodings, numbers, ini, CSV and `.dat`.
//!
//! A function that judges one value returns its cause of refusal as a `String` worded to follow the
//! value's name ("must be a number, but is 'x'"), so that it reads the same from every source.

pub(crate) mod axis;
mod band;
pub(crate) mod block;
pub(crate) mod codes;
pub(crate) mod dat;
mod error;
pub(crate) mod extension;
pub(crate) mod ini;
pub(crate) mod items;
pub(crate) mod names;
pub(crate) mod number;
#[cfg(test)]
pub(crate) mod properties;
pub(crate) mod rows;
pub(crate) mod sheet;
pub(crate) mod source;
pub(crate) mod table;
pub(crate) mod text_file;
pub(crate) mod value;
pub(crate) mod workbook;

pub(crate) use error::Notes;
pub use error::{InputError, Place, listed, quoted};
