//! What `verify` concludes about one run.

use serde::Serialize;

use crate::recheck::Differences;

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Verdict {
    Whole,
    /// It reads without error, but has no checksums.
    Unchecked,
    Confirmed,
    /// It is as an earlier version made it, and this one gives other results.
    Corrected,
    Differs,
    NotReplayed,
    Damaged,
}

#[derive(Serialize)]
pub(super) struct Judgement {
    pub(super) verdict: Verdict,
    pub(super) message: String,
    /// The members that were run again.
    pub(super) members: Vec<u32>,
    /// The sorts of result that were compared.
    pub(super) checked: Vec<&'static str>,
    pub(super) differences: Option<Differences>,
}

impl Judgement {
    /// Of a run that was not run again.
    pub(super) fn new(verdict: Verdict, message: impl Into<String>) -> Self {
        Self {
            verdict,
            message: message.into(),
            members: Vec::new(),
            checked: Vec::new(),
            differences: None,
        }
    }
}
