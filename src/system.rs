//! What the operating system and the launcher give to this process, and may take from it.

pub(crate) mod files;
pub(crate) mod launcher;
pub(crate) mod shell;
pub(crate) mod signals;
