//! A panic ends the program, unless it is another crate's answer to a damaged file, or a server can do without what it hit.

use std::any::Any;
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe, UnwindSafe};
use std::sync::Once;

thread_local!(static IS_CONTAINED: Cell<bool> = const { Cell::new(false) });

/// Whether a panic on this thread is about to be caught.
pub fn is_contained() -> bool {
    IS_CONTAINED.get()
}

/// `None` if `work` panics, of which nothing is printed.
pub fn contain<T>(work: impl FnOnce() -> T + UnwindSafe) -> Option<T> {
    catch(work).ok()
}

/// For a server, whose caller must give up whatever `work` was changing. The panic goes to the log.
pub fn survive<T>(work: impl FnOnce() -> T) -> Option<T> {
    let log = |panic: &Box<dyn Any + Send>| {
        let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        tracing::error!(cause, "internal error; please report it");
    };
    catch(AssertUnwindSafe(work)).inspect_err(log).ok()
}

fn catch<T>(work: impl FnOnce() -> T + UnwindSafe) -> std::thread::Result<T> {
    static QUIET: Once = Once::new();
    QUIET.call_once(|| {
        let print = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !is_contained() {
                print(panic);
            }
        }));
    });
    let was_contained = IS_CONTAINED.replace(true);
    let outcome = panic::catch_unwind(work);
    IS_CONTAINED.set(was_contained);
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
