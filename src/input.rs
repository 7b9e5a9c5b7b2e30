//! Reading text as people save it: encodings, numbers, ini, CSV and `.dat`.

mod error;

pub(crate) use error::InputError;
