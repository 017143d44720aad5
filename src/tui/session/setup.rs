//! What the console starts from.

use std::sync::Arc;

use itertools::Itertools;

use super::script::Script;
use crate::formats::Traffic;
use crate::language::{Change, Request};
use crate::pcc::Trace;
use crate::pcep::Sent;
use crate::ted::Network;
use crate::tui::folders::Folders;
use crate::tui::settings::Settings;
use crate::tui::text_style::TextStyle;
use crate::tui::theme::{self, Theme};

pub struct Setup {
    /// What to call the topology in a shell command or a script; empty if there is none.
    pub origin: String,
    /// The other arguments that a shell command needs to ask the same PCEs.
    pub flags: Vec<String>,
    pub network: Arc<Network>,
    pub changes: Vec<Change>,
    pub request: Option<Request>,
    pub traffic: Arc<Traffic>,
    /// Whether it is other than the topology's own, so that a script or a command has to name it.
    pub is_traffic_given: bool,
    pub script: Option<Script>,
    pub recording: Option<Recording>,
    /// Whether hosted PCEs update the LSPs that routers delegate.
    pub is_active: bool,
    /// What an import did, and what went wrong on the way in.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    pub theme: Theme,
    pub settings: Settings,
    pub folders: Folders,
    /// The command history, oldest first.
    pub commands: Vec<String>,
}

impl Setup {
    /// With nothing but the network, and the defaults.
    pub fn new(origin: String, network: Arc<Network>) -> Self {
        Self {
            origin,
            flags: Vec::new(),
            network,
            changes: Vec::new(),
            request: None,
            traffic: Arc::default(),
            is_traffic_given: false,
            script: None,
            recording: None,
            is_active: false,
            notes: Vec::new(),
            warnings: Vec::new(),
            theme: Theme::find(theme::DEFAULT, None).unwrap_or_default(),
            settings: Settings::default(),
            folders: Folders::default(),
            commands: Vec::new(),
        }
    }

    /// Returns the notice that the console opens with: the warnings, and then the notes.
    pub(super) fn opening_notice(&self) -> Option<(TextStyle, String)> {
        let notes = self.notes.iter().filter(|note| !is_about_srlg_numbers(note));
        let text = self.warnings.iter().chain(notes).join(" · ");
        if text.is_empty() {
            return None;
        }

        let style = if self.warnings.is_empty() { TextStyle::Plain } else { TextStyle::Warning };
        Some((style, text))
    }
}

/// Whether `note` is an import's note that named SRLGs were given numbers. The console shows SRLGs by their names, so
/// the operator does not need it.
fn is_about_srlg_numbers(note: &str) -> bool {
    note.contains("named SRLG") && note.ends_with("for PCEP")
}

/// Messages that others exchanged, and the requests among them.
#[derive(Debug)]
pub struct Recording {
    pub name: String,
    pub messages: Vec<Sent>,
    /// Each with the index of its PCReq in `messages`.
    pub traces: Vec<(usize, Arc<Trace>)>,
    /// The one in view; `None` once the operator has run a request of their own.
    pub shown: Option<usize>,
    /// Whether it is of hosted PCEs, and still grows.
    pub is_live: bool,
}

impl Recording {
    pub fn new(name: String, messages: Vec<Sent>, network: &Network) -> Self {
        let replayed = crate::diagnose::replay(&messages, network);
        let traces = replayed.into_iter().map(|(index, trace)| (index, Arc::new(trace))).collect();
        Self { name, messages, traces, shown: Some(0), is_live: false }
    }
}
