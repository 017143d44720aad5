//! What the state asks of the world, and what it asks of the operator first.

use std::path::PathBuf;

use super::history::Session;
use crate::tui::worker::Job;

/// What the runtime is to do.
#[derive(Debug)]
pub enum Effect {
    Work(Job),
    Cancel,
    Mouse(bool),
    Copy(String),
    File(FileEffect),
    Suspend,
    Quit,
}

#[derive(Debug)]
pub enum FileEffect {
    Save(Saving),
    /// Read a script, and play it.
    Play(PathBuf),
    /// Add a line to the command history.
    Remember(String),
}

#[derive(Debug)]
pub struct Saving {
    pub path: PathBuf,
    pub bytes: Vec<u8>,
    /// Whether the operator has agreed to replace a file of that name.
    pub replace: bool,
    /// The session that the file keeps, if it keeps one.
    pub session: Option<Session>,
}

/// A question that takes the next key.
#[derive(Debug)]
pub enum Question {
    Replace(Saving),
    Quit,
}
