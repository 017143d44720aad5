//! What ends or suspends the console from outside: a signal, or a terminal that was closed.
//!
//! The main loop is asked to end first. If it has not ended in time, the process ends without it.

use std::io;
use std::thread;
use std::time::Duration;

use super::terminal;

/// How long the main loop has to end by itself.
const GRACE: Duration = Duration::from_secs(5);

/// How long a terminal that has stopped reading may delay the exit after that.
const RESTORE_TIME: Duration = Duration::from_secs(1);

/// How often the terminal is checked.
const CHECK_INTERVAL: Duration = Duration::from_secs(2);

/// The exit status when the main loop did not end in time.
const FAILURE: i32 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interrupt {
    Suspend,
    Terminate,
}

/// Calls `report`, from another thread, for each interrupt.
pub fn watch(report: impl Fn(Interrupt) + Clone + Send + 'static) -> io::Result<()> {
    watch_signals(report.clone())?;

    // No SIGHUP arrives if the shell ignores its own, and the reader of keys does not report a closed terminal.
    thread::Builder::new().name("hangup".into()).spawn(move || {
        while !terminal::is_closed() {
            thread::sleep(CHECK_INTERVAL);
        }
        report(Interrupt::Terminate);
        exit_after_grace();
    })?;
    Ok(())
}

fn exit_after_grace() -> ! {
    thread::sleep(GRACE);

    // Restoring the terminal writes to it, and that may block.
    if thread::Builder::new().name("restore".into()).spawn(terminal::restore).is_ok() {
        thread::sleep(RESTORE_TIME);
    }
    std::process::exit(FAILURE)
}

#[cfg(unix)]
fn watch_signals(report: impl Fn(Interrupt) + Send + 'static) -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP};

    let mut signals = signal_hook::iterator::Signals::new([SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP])?;
    thread::Builder::new().name("signals".into()).spawn(move || {
        for signal in signals.forever() {
            if signal == SIGTSTP {
                report(Interrupt::Suspend);
            } else {
                report(Interrupt::Terminate);
                exit_after_grace();
            }
        }
    })?;
    Ok(())
}

/// Returns when the shell brings the program back.
#[cfg(unix)]
pub fn suspend() -> io::Result<()> {
    signal_hook::low_level::raise(signal_hook::consts::SIGSTOP)
}

#[cfg(not(unix))]
fn watch_signals(_: impl Fn(Interrupt)) -> io::Result<()> {
    Ok(())
}

#[cfg(not(unix))]
pub fn suspend() -> io::Result<()> {
    Ok(())
}
