//! The keys that a case would have if it ran alone.
//!
//! A default key counts the cases before, and so does any key derived from it. Streams are seeded with
//! the key of the lone case instead, so that a case can be run again by its seed.
//!
//! `derive_key` has no world at hand, so a running case lends what it knows to its thread.

use std::cell::RefCell;
use std::collections::BTreeMap;

thread_local! {
    static LENT: RefCell<BTreeMap<u64, u64>> = const { RefCell::new(BTreeMap::new()) };
}

const FIRST_DERIVED: u64 = 1 << 62;

/// For each key that the case has seen and that would be another if it ran alone, that other.
#[derive(Default)]
pub(crate) struct LoneKeys(BTreeMap<u64, u64>);

impl LoneKeys {
    /// Comes before the case runs on this thread, and [`Self::take_back`] after.
    #[inline]
    pub(crate) fn lend(&mut self) {
        if !self.0.is_empty() {
            LENT.set(std::mem::take(&mut self.0));
        }
    }

    #[inline]
    pub(crate) fn take_back(&mut self) {
        LENT.with_borrow_mut(|lent| {
            if !lent.is_empty() {
                self.0 = std::mem::take(lent);
            }
        });
    }
}

/// For when a new case begins.
#[inline]
pub(crate) fn forget() {
    LENT.with_borrow_mut(|lent| {
        if !lent.is_empty() {
            lent.clear();
        }
    });
}

/// Notes a default key that model code has read.
pub(crate) fn note(key: u64, lone: u64) {
    if key != lone {
        LENT.with_borrow_mut(|lent| lent.insert(key, lone));
    }
}

/// What a key that the model gives would be in the lone case, if that is another. A small key is the
/// model's own choice, even if it equals a default one.
#[inline]
pub(crate) fn of_given(key: u64) -> Option<u64> {
    LENT.with_borrow(|lent| lent.get(&key).copied())
        .filter(|_| key >= FIRST_DERIVED)
}

/// See [`crate::derive_key`].
pub(crate) fn derive(parent: u64, number: u64) -> u64 {
    let derived = |parent, number| {
        twinsim_random::mix(twinsim_random::mix(0, parent), number) >> 2 | FIRST_DERIVED
    };
    let key = derived(parent, number);
    let lone_parent = LENT.with_borrow(|lent| lent.get(&parent).copied());
    let lone_number = of_given(number);
    if lone_parent.is_some() || lone_number.is_some() {
        note(
            key,
            derived(lone_parent.unwrap_or(parent), lone_number.unwrap_or(number)),
        );
    }
    key
}
