//! A panic ends the program, with two exceptions: another crate panics on a damaged file, or a server can continue
//! without the state that the panic has affected.

use std::any::Any;
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe, UnwindSafe};
use std::sync::Once;

thread_local!(static IS_CONTAINED: Cell<bool> = const { Cell::new(false) });

/// Whether a panic on this thread is about to be caught.
pub fn is_contained() -> bool {
    IS_CONTAINED.get()
}

/// Runs `work`, and returns `None` if it panics. The panic is not printed.
pub fn contain<T>(work: impl FnOnce() -> T + UnwindSafe) -> Option<T> {
    catch(work).ok()
}

/// Runs `work` in a server. If it panics, this logs the panic and returns `None`, and the caller must discard whatever
/// `work` was changing.
pub fn survive<T>(work: impl FnOnce() -> T) -> Option<T> {
    match catch(AssertUnwindSafe(work)) {
        Ok(value) => Some(value),
        Err(payload) => {
            let cause = panic_message(&*payload);
            tracing::error!(cause, "internal error; please report it");
            None
        }
    }
}

fn panic_message(payload: &(dyn Any + Send)) -> Option<&str> {
    match payload.downcast_ref::<String>() {
        Some(message) => Some(message),
        None => payload.downcast_ref::<&str>().copied(),
    }
}

/// Wraps the panic hook, so that it does not run for a panic that is about to be caught.
fn silence_contained_panics() {
    let print = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if !is_contained() {
            print(panic);
        }
    }));
}

fn catch<T>(work: impl FnOnce() -> T + UnwindSafe) -> std::thread::Result<T> {
    static HOOK: Once = Once::new();
    HOOK.call_once(silence_contained_panics);

    // Calls may be nested, so the previous value is restored.
    let was_contained = IS_CONTAINED.replace(true);
    let outcome = panic::catch_unwind(work);
    IS_CONTAINED.set(was_contained);
    outcome
}

/// Makes a panic that is not caught here end the process, so that no thread dies unnoticed while the others go on.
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
        assert_eq!(contain(|| Vec::<u8>::new().remove(0)), None);
        assert_eq!(contain(|| 7), Some(7));
        assert!(!is_contained());
    }
}
