//! What the session asks of the world and of the screen, and what it asks of the operator first.

use std::path::PathBuf;

use super::plan::SessionPlan;
use crate::diagnose::Probe;
use crate::language::Show;
use crate::pcc::Push;
use crate::tui::actions::Action;
use crate::tui::recovery::RecoveryCopy;
use crate::tui::worker::{HostCommand, WorkerJob};

/// Something that has happened to the session, for the tabs and the overlays to follow.
#[derive(Debug)]
pub enum SessionEvent {
    /// The console has started on a topology.
    Opened {
        has_request: bool,
    },
    /// Any list may be out of date.
    Changed,
    /// The PCEs' statuses, the pinned answers or the loads have come.
    ResultsUpdated,
    /// Long work has got further.
    Progress,
    /// Another step of the run is in view.
    StepChanged,
    /// Something else is picked.
    Picked,
    /// The operator has set a request.
    RequestSet,
    /// The answer in view joins other ends than the one before.
    NewEnds,
    /// The message to start reading from.
    Message(usize),
    SweepStarted,
    /// The worst cases, or the changes that relieve a link, are being worked out or have come.
    Worst,
    Reliefs,
    /// What the metric that is being typed may rise to.
    Margin(String),
    Compared,
    Probed(Box<Probe>),
    /// The network is another one, so no index into the old one is valid.
    Reloaded,
    /// A script wants this in view.
    Show(Show),
    /// Go to the tab that this action opens.
    OpenTab(Action),
    /// Open the command line with this text.
    OpenCommandLine(String),
    /// Close any overlay.
    CloseOverlay,
}

/// What the runtime is to do.
#[derive(Debug)]
pub enum Effect {
    Work(WorkerJob),
    Cancel,
    Host(HostCommand),
    Mouse(bool),
    Copy(String),
    File(FileEffect),
    /// Start afresh on this file or bundled topology.
    Open(PathBuf),
    Suspend,
    Quit,
}

#[derive(Debug)]
pub enum FileEffect {
    Save(SaveRequest),
    /// Read a script, and play it.
    Play(PathBuf),
    /// Add a line to the command history.
    Remember(String),
}

#[derive(Debug)]
pub struct SaveRequest {
    pub path: PathBuf,
    pub bytes: Vec<u8>,
    /// Whether the operator has agreed to replace a file of that name.
    pub replace: bool,
    /// The plan that the file keeps, if it keeps one.
    pub plan: Option<SessionPlan>,
    /// Whether it is the changed network, and replaces the open topology.
    pub is_open_topology: bool,
}

impl SaveRequest {
    /// Makes the request for a file that keeps no plan.
    pub fn new(path: PathBuf, bytes: Vec<u8>) -> Self {
        Self { path, bytes, replace: false, plan: None, is_open_topology: false }
    }
}

/// A question that takes the next key.
#[derive(Debug)]
pub enum Confirmation {
    Replace(SaveRequest),
    /// With the question itself.
    Push(Vec<Push>, String),
    /// With the question itself.
    Recover(RecoveryCopy, String),
    /// Each of these would lose unsaved changes.
    Open(PathBuf),
    Quit,
}
