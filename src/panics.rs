//! A panic ends the program, unless it is another crate's answer to a damaged file.

use std::cell::Cell;
use std::panic::{self, UnwindSafe};
use std::sync::Once;

thread_local!(static IS_CONTAINED: Cell<bool> = const { Cell::new(false) });

/// Whether a panic on this thread is about to be caught.
pub fn is_contained() -> bool {
    IS_CONTAINED.get()
}

/// `None` if `work` panics, of which nothing is printed.
pub fn contain<T>(work: impl FnOnce() -> T + UnwindSafe) -> Option<T> {
    static QUIET: Once = Once::new();
    QUIET.call_once(|| {
        let print = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !is_contained() {
                print(panic);
            }
        }));
    });
    IS_CONTAINED.set(true);
    let outcome = panic::catch_unwind(work).ok();
    IS_CONTAINED.set(false);
    outcome
}

/// So that no thread dies unnoticed while the others go on.
pub fn abort_on_any_other() {
    let print = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        print(panic);
        std::process::abort();
    }));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_contained_panic_is_none() {
        assert_eq!((contain(|| Vec::<u8>::new().remove(0)), contain(|| 7), is_contained()), (None, Some(7), false));
    }
}
