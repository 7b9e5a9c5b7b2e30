//! How a model's mistakes leave its code: by unwinding to the member's runner.
//!
//! Model code therefore needs no `Result`s, and its own panics take the same way out.

use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    static CATCHING: Cell<bool> = const { Cell::new(false) };
    static PANIC_PLACE: RefCell<Option<String>> = const { RefCell::new(None) };
    static NAN_SCALE: Cell<Option<&'static str>> = const { Cell::new(None) };
    static NANS: Cell<u64> = const { Cell::new(0) };
}

/// A NaN met by code that has no world at hand to warn.
#[derive(Clone, Copy)]
pub(crate) struct PendingNan {
    /// The type whose lowest item the NaN fell in, or else it was added up in a table.
    pub(crate) scale: Option<&'static str>,
    pub(crate) count: u64,
}

#[cold]
#[inline(never)]
pub(crate) fn note_nan(scale: Option<&'static str>) {
    if NANS.replace(NANS.get() + 1) == 0 {
        NAN_SCALE.set(scale);
    }
}

#[inline]
pub(crate) fn has_nan() -> bool {
    NANS.get() > 0
}

pub(crate) fn take_nan() -> Option<PendingNan> {
    let (scale, count) = (NAN_SCALE.get(), NANS.take());
    (count > 0).then_some(PendingNan { scale, count })
}

/// How the cause of a failure for want of memory begins.
pub const OUT_OF_MEMORY: &str = "there is not enough memory for";

#[cold]
pub(crate) fn out_of_memory(what: &str) -> ! {
    misuse(format_args!(
        "{OUT_OF_MEMORY} {what}; simulate fewer, or run fewer members at once"
    ))
}

#[cold]
pub(crate) fn outgrown(what: &str, limit: u64) -> ! {
    let megabytes = limit / 1_000_000;
    out_of_memory(&format!(
        "{what}, which have outgrown the {megabytes} MB that it may use"
    ))
}

/// Within [`catch`], runs code whose failure does not matter.
#[inline]
pub(crate) fn attempt<T>(work: impl FnOnce() -> T) -> Option<T> {
    panic::catch_unwind(AssertUnwindSafe(work))
        .map_err(|_| PANIC_PLACE.take())
        .ok()
}

/// Fails the member with this cause.
#[cold]
#[inline(never)]
pub(crate) fn misuse(cause: std::fmt::Arguments<'_>) -> ! {
    panic::resume_unwind(Box::new(cause.to_string()))
}

/// Runs code that is not ours, such as a model's, and gives the cause of any misuse or panic instead of printing it.
pub fn catch<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let others = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if CATCHING.get() {
                PANIC_PLACE.set(info.location().map(ToString::to_string));
            } else {
                others(info);
            }
        }));
    });
    let outer = CATCHING.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    CATCHING.set(outer);
    result.map_err(|payload| {
        let owned = payload.downcast_ref::<String>().map(String::as_str);
        let cause = owned.or(payload.downcast_ref().copied());
        let cause = cause.unwrap_or("it panicked");
        match PANIC_PLACE.take() {
            Some(place) => format!("{cause} (at {place})"),
            None => cause.to_owned(),
        }
    })
}
