//! All that the console knows. It is changed in `update`, and only read in `draw`.

mod effect;
mod form;
mod history;
mod list;
mod prompt;
mod script;
mod setup;

use std::net::IpAddr;
use std::sync::Arc;

pub use effect::{Effect, FileEffect, Question, Saving};
pub use form::{FIELDS, Form, Value};
pub use history::{Edit, History, Session};
pub use list::{List, Listing, Row, Tone};
pub use prompt::Prompt;
use ratatui::layout::Rect;
use rustc_hash::{FxHashMap, FxHashSet};
pub use script::Script;
pub use setup::{Recording, Setup};

use super::actions::Keymap;
use super::folders::Folders;
use super::map::{Camera, MapCache, Situation};
pub use super::playback::{Playback, Step};
pub use super::subject::Subject;
use super::theme::Theme;
use super::worker::Pinned;
use crate::lab::{Comparison, Probe, Sweep, Trace};
use crate::language::Request;
use crate::pce::Status;
use crate::pcep::Sent;
use crate::ted::Network;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tab {
    Path,
    Wire,
    WhatIf,
    Pces,
    Network,
}

impl Tab {
    pub const ALL: [(Self, &str); 5] = [
        (Self::Path, "Path"),
        (Self::Wire, "Wire"),
        (Self::WhatIf, "What-if"),
        (Self::Pces, "PCEs"),
        (Self::Network, "Network"),
    ];

    /// In the order that Tab visits them, from the one that has the focus at first.
    pub fn panes(self) -> &'static [Pane] {
        match self {
            Self::Path => &[Pane::Detail, Pane::Map, Pane::Chain, Pane::Request],
            Self::Wire => &[Pane::Ladder, Pane::Fields, Pane::Bytes],
            Self::WhatIf => &[Pane::Changes, Pane::Pins, Pane::Sweep],
            Self::Pces => &[Pane::Pces, Pane::Sessions, Pane::Counters, Pane::Policy],
            Self::Network => &[Pane::Table],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pane {
    Request,
    Chain,
    Map,
    Detail,
    Ladder,
    Fields,
    Bytes,
    Changes,
    Pins,
    Sweep,
    Pces,
    Sessions,
    Counters,
    Policy,
    Table,
    /// The list in whatever overlay is open.
    Overlay,
}

/// What lies over the tab, and takes the keys.
#[derive(Debug)]
pub enum Overlay {
    Help,
    /// What can be done with the picked thing.
    Menu,
    Comparison(Comparison),
    Probe(Box<Probe>),
}

/// The Network tab's tables, and their headings.
pub const SHEETS: [(&str, &[&str]); 4] = [
    ("Domains", &["Domain", "ID", ">Nodes", ">Borders", ">Links", "PCE", "Notes"]),
    ("Nodes", &["Node", "ID", "Domains", "Role", ">Links", ">SID"]),
    ("Links", &["Link", "From", "To", ">TE", ">Delay", ">Free", "SRLGs", "Domain", ">IGP", ">Bandwidth", "Colours"]),
    ("SRLGs", &[">SRLG", ">Links", "Domains", "Members"]),
];

/// The one in view at first.
const LINKS: usize = 2;

/// Which of the [`SHEETS`] is in view, and its order; with no column, that of the file.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sheet {
    pub kind: usize,
    pub column: Option<usize>,
    pub descending: bool,
}

/// What is being typed.
#[derive(Debug)]
pub enum Typing {
    Command(Prompt),
    Filter(Prompt),
    Form(Form),
}

pub struct App {
    pub origin: String,
    pub flags: Vec<String>,
    /// As loaded, and with the session's changes.
    pub base: Arc<Network>,
    pub network: Arc<Network>,
    pub history: History,
    /// The session as it was last saved, and the name that it was given.
    pub saved: Session,
    pub saved_as: String,
    pub script: Option<Script>,
    pub recording: Option<Recording>,
    pub trace: Option<Arc<Trace>>,
    /// For narration: the answer at the `say` before, and the last comparison.
    pub before: Option<Arc<Trace>>,
    pub comparison: Option<Comparison>,
    /// `None` while they are out of date.
    pub pinned: Option<Vec<Pinned>>,
    /// With the changes that it was made under.
    pub sweep: Option<(Vec<Edit>, Sweep)>,
    /// Of a sweep that is under way.
    pub progress: Option<(usize, usize)>,
    pub statuses: Vec<Status>,
    /// What routers have reported to hosted PCEs, each with a few words on it. They are pinned while they last.
    pub lsps: Vec<(String, Arc<Trace>)>,
    /// The answer before the last change, for as long as the ends stay the same.
    pub ghost: Option<Arc<Trace>>,
    pub playback: Playback,
    /// The number of the newest job, and whether it is still under way.
    pub job: u64,
    pub busy: bool,
    /// Whether the answer in view is out of date, and the request still to be run.
    pub is_stale: bool,
    /// Whether the answer that is awaited is to be played from the start.
    pub replay: bool,

    pub tab: Tab,
    /// The focus of each tab.
    pub focus: [Pane; Tab::ALL.len()],
    pub maximized: bool,
    pub overlay: Option<Overlay>,
    pub typing: Option<Typing>,
    pub question: Option<Question>,
    pub commands: Vec<String>,
    pub sheet: Sheet,
    pub notice: Option<(Tone, String)>,
    pub picked: Option<Subject>,
    /// Before there is a request: the one end picked so far, and whether it is the source.
    pub lone_end: Option<(bool, IpAddr)>,
    pub camera: Camera,
    pub lists: FxHashMap<Pane, List>,
    pub show_sessions: bool,
    /// The fields that are open, each by its place in the tree.
    pub open_fields: FxHashSet<Vec<usize>>,
    /// The message to put the ladder's cursor on, once it is listed.
    pub wanted_message: Option<usize>,
    /// The byte that the hex dump's cursor is on.
    pub byte: usize,

    pub theme: Theme,
    pub folders: Folders,
    pub keymap: Keymap,
    pub mouse: bool,
    /// Where a drag on the map last was.
    pub dragging: Option<(u16, u16)>,

    /// What is derived from the above for drawing; see [`App::prepare`].
    pub area: Rect,
    pub map: MapCache,
    pub effects: Vec<Effect>,
}

impl App {
    /// The state before anything has run. [`App::new`] sets it going.
    pub(super) fn at_rest(setup: Setup) -> Self {
        let Setup {
            origin,
            flags,
            network: base,
            changes,
            request,
            recording,
            notes,
            warnings,
            theme,
            settings,
            folders,
            commands,
            ..
        } = setup;
        let edits = changes.into_iter().map(|change| Edit { change, enabled: true }).collect();
        let session = Session { request, edits, pins: Vec::new() };
        Self {
            origin,
            flags,
            network: base.clone(),
            base,
            history: History::new(session.clone()),
            saved: session,
            saved_as: "session.pce".into(),
            script: None,
            recording,
            trace: None,
            before: None,
            comparison: None,
            pinned: None,
            sweep: None,
            progress: None,
            statuses: Vec::new(),
            lsps: Vec::new(),
            question: None,
            sheet: Sheet { kind: LINKS, ..Sheet::default() },
            ghost: None,
            playback: Playback::default(),
            job: 0,
            busy: false,
            is_stale: false,
            replay: true,
            tab: Tab::Path,
            focus: Tab::ALL.map(|(tab, _)| tab.panes()[0]),
            maximized: false,
            overlay: None,
            typing: None,
            commands,
            notice: Some((
                if warnings.is_empty() { Tone::Plain } else { Tone::Warning },
                [warnings, notes].concat().join(" · "),
            ))
            .filter(|notice| !notice.1.is_empty()),
            picked: None,
            camera: Camera { style: settings.map, ..Camera::default() },
            lists: FxHashMap::default(),
            show_sessions: false,
            open_fields: FxHashSet::default(),
            wanted_message: None,
            lone_end: None,
            byte: 0,
            theme,
            folders,
            keymap: settings.keymap,
            mouse: settings.mouse,
            dragging: None,
            area: Rect::new(0, 0, 80, 24),
            map: MapCache::default(),
            effects: Vec::new(),
        }
    }

    /// The capture, while it is what the console shows.
    pub fn recorded(&self) -> Option<&Recording> {
        self.recording.as_ref().filter(|recording| recording.shown.is_some())
    }

    /// Whether what is shown comes from a file, and so says nothing of the embedded PCEs.
    pub fn is_captured(&self) -> bool {
        self.recorded().is_some_and(|recording| !recording.is_live)
    }

    /// The operator's pins, then the requests of the reported LSPs.
    pub fn pins(&self) -> Vec<Request> {
        self.history.now().pins.iter().chain(self.lsps.iter().map(|lsp| &lsp.1.request)).cloned().collect()
    }

    pub fn messages(&self) -> &[Sent] {
        let own = || self.trace.as_deref().map_or(&[][..], |trace| &trace.messages);
        self.recorded().map_or_else(own, |recording| &recording.messages)
    }

    /// Whether some PCE is not embedded.
    pub fn is_reaching_out(&self) -> bool {
        self.network.nodes().len() == 0 || self.network.domains().any(|(_, domain)| domain.remote)
    }

    pub fn request(&self) -> Option<&Request> {
        self.history.now().request.as_ref()
    }

    /// The pane that takes the keys.
    pub fn pane(&self) -> Pane {
        if self.overlay.is_some() { Pane::Overlay } else { self.focus[self.tab as usize] }
    }

    pub fn step(&self) -> Option<Step> {
        self.trace.as_deref().map(|trace| self.playback.step(trace))
    }

    /// What the map is to show.
    pub fn situation(&self) -> Situation {
        Situation {
            base: self.base.clone(),
            network: self.network.clone(),
            run: self.trace.clone().zip(self.step()),
            ghost: self.ghost.clone(),
            selected: self.selected_row(Pane::Detail).and_then(|row| row.index).filter(|_| !self.playback.playing),
            picked: self.picked,
            camera: self.camera,
        }
    }

    pub fn say(&mut self, tone: Tone, text: impl Into<String>) {
        self.notice = Some((tone, text.into()));
    }

    pub fn selected_row(&self, pane: Pane) -> Option<&Row> {
        self.lists.get(&pane)?.selected_row()
    }
}
