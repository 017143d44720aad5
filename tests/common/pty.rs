//! The console in a pseudo-terminal, seen through a terminal emulator.

use std::io::{Read, Write};
use std::path::Path;
use std::process::Command;
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

use super::{BINARY, words};

/// How long to wait for something that should happen at once. No test depends on being quick.
pub const PATIENCE: Duration = Duration::from_secs(60);

pub struct Console {
    pub terminal: vt100::Parser,
    /// Everything that the program has written.
    pub written: Vec<u8>,
    child: Box<dyn Child + Send + Sync>,
    master: Box<dyn MasterPty + Send>,
    keys: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
    modes_before: String,
}

impl Console {
    /// Runs in `home`, which also holds its settings and history.
    pub fn start(home: &Path, arguments: &str, (cols, rows): (u16, u16)) -> Self {
        let pty = native_pty_system().openpty(PtySize { rows, cols, ..PtySize::default() }).unwrap();
        let mut command = CommandBuilder::new(BINARY);
        command.args(words(arguments));
        command.cwd(home);
        command.env_remove("NO_COLOR");
        for name in ["XDG_CONFIG_HOME", "XDG_STATE_HOME"] {
            command.env(name, home);
        }
        let modes_before = format!("{:?}", pty.master.get_termios());
        let child = pty.slave.spawn_command(command).unwrap();
        let mut reader = pty.master.try_clone_reader().unwrap();
        let (sender, output) = mpsc::channel();
        std::thread::spawn(move || {
            let mut buffer = [0; 8192];
            while let Ok(count @ 1..) = reader.read(&mut buffer) {
                if sender.send(buffer[..count].to_vec()).is_err() {
                    break;
                }
            }
        });
        let keys = pty.master.take_writer().unwrap();
        Self {
            terminal: vt100::Parser::new(rows, cols, 0),
            written: Vec::new(),
            child,
            master: pty.master,
            keys,
            output,
            modes_before,
        }
    }

    pub fn send(&mut self, keys: &str) -> &mut Self {
        self.keys.write_all(keys.as_bytes()).unwrap();
        self
    }

    /// Takes in whatever is written within `time`; true if there was something.
    pub fn listen(&mut self, time: Duration) -> bool {
        let bytes = self.output.recv_timeout(time).unwrap_or_default();
        self.terminal.process(&bytes);
        self.written.extend(&bytes);
        !bytes.is_empty()
    }

    #[track_caller]
    pub fn until(&mut self, what: &str, holds: impl Fn(&Self) -> bool) -> &mut Self {
        let deadline = Instant::now() + PATIENCE;
        while !holds(self) {
            assert!(Instant::now() < deadline, "gave up waiting for {what}:\n{}", self.terminal.screen().contents());
            self.listen(Duration::from_millis(20));
        }
        self
    }

    #[track_caller]
    pub fn see(&mut self, text: &str) -> &mut Self {
        self.until(text, |console| console.terminal.screen().contents().contains(text))
    }

    #[track_caller]
    pub fn lose(&mut self, text: &str) -> &mut Self {
        self.until(&format!("the end of {text}"), |console| !console.terminal.screen().contents().contains(text))
    }

    pub fn is_restored(&self) -> bool {
        let screen = self.terminal.screen();
        let plain = !screen.alternate_screen() && !screen.hide_cursor() && !screen.bracketed_paste();
        plain
            && screen.mouse_protocol_mode() == vt100::MouseProtocolMode::None
            && format!("{:?}", self.master.get_termios()) == self.modes_before
    }

    pub fn signal(&mut self, name: &str) -> &mut Self {
        signal(self.child.process_id().unwrap(), name);
        self
    }

    /// Waits for the program to end with the terminal as it found it, and gives its status.
    #[track_caller]
    pub fn finish(&mut self) -> u32 {
        self.until("the terminal to be restored", Self::is_restored);
        self.child.wait().unwrap().exit_code()
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        if self.child.try_wait().unwrap().is_none() {
            self.signal("KILL").child.wait().unwrap();
        }
    }
}

pub fn signal(process: u32, name: &str) {
    assert!(Command::new("sh").args(["-c", &format!("kill -{name} {process}")]).status().unwrap().success());
}

/// A console whose terminal is read only on request, so that the terminal can be closed or left to fill up.
pub struct Unattended {
    terminal: vt100::Parser,
    child: Box<dyn Child + Send + Sync>,
    master: Option<Box<dyn MasterPty + Send>>,
    keys: Option<Box<dyn Write + Send>>,
}

impl Unattended {
    /// Runs a line of `sh` in `home`, with the program as `$0`.
    pub fn start(home: &Path, shell_line: &str) -> Self {
        let pty = native_pty_system().openpty(PtySize { rows: 60, cols: 200, ..PtySize::default() }).unwrap();
        let mut command = CommandBuilder::new("sh");
        command.args(["-c", shell_line, BINARY]);
        command.cwd(home);
        command.env("XDG_CONFIG_HOME", home);
        command.env("XDG_STATE_HOME", home);

        let child = pty.slave.spawn_command(command).unwrap();
        let keys = pty.master.take_writer().unwrap();
        Self { terminal: vt100::Parser::new(60, 200, 0), child, master: Some(pty.master), keys: Some(keys) }
    }

    pub fn send(&mut self, keys: &str) -> &mut Self {
        self.keys.as_mut().unwrap().write_all(keys.as_bytes()).unwrap();
        self
    }

    /// Reads the terminal until `text` is on it.
    pub fn see(&mut self, text: &str) -> &mut Self {
        let mut reader = self.master.as_ref().unwrap().try_clone_reader().unwrap();
        let terminal = &mut self.terminal;
        let mut buffer = [0; 8192];
        while !terminal.screen().contents().contains(text) {
            let count = reader.read(&mut buffer).unwrap();
            assert!(count > 0, "the program ended with no {text}:\n{}", terminal.screen().contents());
            terminal.process(&buffer[..count]);
        }
        self
    }

    pub fn close_terminal(&mut self) -> &mut Self {
        self.keys = None;
        self.master = None;
        self
    }

    pub fn signal(&mut self, name: &str) -> &mut Self {
        signal(self.child.process_id().unwrap(), name);
        self
    }

    /// Waits for the program to end.
    #[track_caller]
    pub fn finish(&mut self) -> portable_pty::ExitStatus {
        let deadline = Instant::now() + PATIENCE;
        loop {
            if let Some(status) = self.child.try_wait().unwrap() {
                return status;
            }
            assert!(Instant::now() < deadline, "the program did not end");
            std::thread::sleep(Duration::from_millis(20));
        }
    }
}

impl Drop for Unattended {
    fn drop(&mut self) {
        if self.child.try_wait().unwrap().is_none() {
            self.signal("KILL").child.wait().unwrap();
        }
    }
}
