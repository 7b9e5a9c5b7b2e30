//! How a model's mistakes leave its code: by unwinding to the member's runner.
//!
//! Model code therefore needs no `Result`s, and its own panics take the same way out.

use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    static CATCHING: Cell<bool> = const { Cell::new(false) };
    static PANIC_PLACE: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// Fails the member with this cause.
#[cold]
#[inline(never)]
pub(crate) fn misuse(cause: std::fmt::Arguments<'_>) -> ! {
    panic::resume_unwind(Box::new(cause.to_string()))
}

/// Runs model code, and gives the cause of any misuse or panic instead of printing it.
pub(crate) fn catch<T>(work: impl FnOnce() -> T) -> Result<T, String> {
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
