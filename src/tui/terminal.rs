//! Takes the terminal over, and gives it back however the program ends.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use crossterm::event::{DisableBracketedPaste, DisableMouseCapture, EnableBracketedPaste};
use crossterm::terminal::{EnterAlternateScreen, LeaveAlternateScreen, disable_raw_mode, enable_raw_mode};
use crossterm::{cursor, execute};
use ratatui::Terminal;
use ratatui::backend::CrosstermBackend;

const OUTPUT_BUFFER_BYTES: usize = 64 * 1024;

/// Turns on xterm's modes 1000 (clicks), 1002 (drags) and 1006 (SGR coordinates).
const REPORT_CLICKS_AND_DRAGS: &[u8] = b"\x1b[?1000h\x1b[?1002h\x1b[?1006h";

static TAKEN: AtomicBool = AtomicBool::new(false);

/// Standard output, which discards what is written once the terminal has been given back.
///
/// When ratatui's `Terminal` is dropped it shows the cursor, and if that fails it prints to standard error. On a
/// terminal that was closed both writes fail, and the second one panics.
pub struct TerminalOutput;

impl Write for TerminalOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if is_taken() { io::stdout().write(bytes) } else { Ok(bytes.len()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        if is_taken() { io::stdout().flush() } else { Ok(()) }
    }
}

/// The terminal while it is ours. Dropping this restores it.
pub struct Screen {
    pub terminal: Terminal<CrosstermBackend<BufWriter<TerminalOutput>>>,
}

impl Screen {
    pub fn take(mouse: bool) -> io::Result<Self> {
        // The screen exists before the terminal is changed, so that an error below drops it and restores the terminal.
        let output = BufWriter::with_capacity(OUTPUT_BUFFER_BYTES, TerminalOutput);
        let screen = Self { terminal: Terminal::new(CrosstermBackend::new(output))? };

        TAKEN.store(true, Ordering::SeqCst);
        enable_raw_mode()?;
        execute!(io::stdout(), EnterAlternateScreen, EnableBracketedPaste)?;
        capture_mouse(mouse)?;
        Ok(screen)
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        restore();
    }
}

pub fn is_taken() -> bool {
    TAKEN.load(Ordering::SeqCst)
}

/// Whether the window was closed, or the connection to it was lost.
pub fn is_closed() -> bool {
    !io::stdin().is_terminal()
}

/// Asks for clicks, drags and the wheel, but not for every movement, which would wake an idle console.
pub fn capture_mouse(on: bool) -> io::Result<()> {
    if on && cfg!(unix) {
        io::stdout().write_all(REPORT_CLICKS_AND_DRAGS)?;
        io::stdout().flush()
    } else if on {
        execute!(io::stdout(), crossterm::event::EnableMouseCapture)
    } else {
        execute!(io::stdout(), DisableMouseCapture)
    }
}

/// If the terminal is gone there is nothing to restore, so errors are of no use here.
pub fn restore() {
    if TAKEN.swap(false, Ordering::SeqCst) {
        execute!(io::stdout(), DisableMouseCapture, DisableBracketedPaste, LeaveAlternateScreen, cursor::Show)
            .unwrap_or_default();
        disable_raw_mode().unwrap_or_default();
    }
}

/// Makes a panic on any thread restore the terminal before it prints.
pub fn restore_on_panic() {
    let print = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if crate::panics::is_contained() {
            return;
        }
        restore();
        print(panic);
    }));
}

#[cfg(all(test, unix))]
mod tests {
    use std::io::Read;

    use portable_pty::{CommandBuilder, PtySize, native_pty_system};

    use super::*;

    /// Runs itself again in a pseudo-terminal, and panics there.
    #[test]
    fn a_panic_restores_the_terminal_before_it_prints() {
        if std::env::var_os("PCESCOPE_TEST_PANIC").is_some() {
            restore_on_panic();
            std::mem::forget(Screen::take(true).unwrap());
            panic!("on purpose");
        }

        let pty = native_pty_system().openpty(PtySize::default()).unwrap();
        let mut command = CommandBuilder::new(std::env::current_exe().unwrap());
        command.args(["a_panic_restores_the_terminal", "--nocapture"]);
        command.env("PCESCOPE_TEST_PANIC", "1");
        let before = pty.master.get_termios().unwrap();
        let mut child = pty.slave.spawn_command(command).unwrap();
        drop(pty.slave);

        let mut output = String::new();
        pty.master.try_clone_reader().unwrap().read_to_string(&mut output).unwrap();
        assert!(!child.wait().unwrap().success());

        // The console enters the alternate screen, leaves it, and only then prints the message.
        let positions = ["\x1b[?1049h", "\x1b[?1049l", "on purpose"].map(|mark| output.find(mark).unwrap());
        assert!(positions.is_sorted(), "{output:?}");
        assert_eq!(pty.master.get_termios().unwrap(), before);
    }
}
