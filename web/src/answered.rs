//! A form that is sent twice, as by a double click, acts once.

use std::collections::VecDeque;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use parking_lot::Mutex;

const KEPT: usize = 256;

/// The field that tells one showing of a form from another.
pub(crate) const SHOWING: &str = "showing";

/// Where a request led, once it has been answered.
pub(crate) type Answer = Arc<Mutex<Option<String>>>;

/// The latest requests, by their hashes.
#[derive(Default)]
pub(crate) struct Answered(Mutex<VecDeque<(u64, Answer)>>);

impl Answered {
    /// The answer that is shared by all requests that equal this one.
    pub(crate) fn to(&self, request: impl Hash) -> Answer {
        let mut hasher = DefaultHasher::new();
        request.hash(&mut hasher);
        let (hash, mut latest) = (hasher.finish(), self.0.lock());
        if let Some((_, answer)) = latest.iter().find(|(known, _)| *known == hash) {
            return Arc::clone(answer);
        }
        let answer = Answer::default();
        latest.push_front((hash, Arc::clone(&answer)));
        latest.truncate(KEPT);
        answer
    }
}

/// A number that this server has not given before.
pub(crate) fn serial() -> u64 {
    static GIVEN: AtomicU64 = AtomicU64::new(1);
    GIVEN.fetch_add(1, Relaxed)
}
