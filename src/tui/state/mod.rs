//! All that the console knows. It is changed in `update`, and only read in `draw`.

mod form;
mod history;
mod list;
mod playback;
mod prompt;
mod subject;

use std::net::IpAddr;
use std::path::PathBuf;
use std::sync::Arc;

pub use form::{FIELDS, Form, Value};
pub use history::{Edit, History, Session};
pub use list::{List, Listing, Row, Tone};
pub use playback::{Playback, Step};
pub use prompt::Prompt;
use ratatui::layout::Rect;
use rustc_hash::{FxHashMap, FxHashSet};
pub use subject::Subject;

use super::actions::Keymap;
use super::map::{Camera, MapCache};
use super::theme::{self, Theme};
use super::worker::Job;
use crate::lab::{Comparison, Trace};
use crate::language::{Change, Request};
use crate::ted::Network;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tab {
    Path,
    Wire,
}

impl Tab {
    pub const ALL: [(Self, &str); 2] = [(Self::Path, "Path"), (Self::Wire, "Wire")];

    /// In the order that Tab visits them, from the one that has the focus at first.
    pub fn panes(self) -> &'static [Pane] {
        match self {
            Self::Path => &[Pane::Detail, Pane::Map, Pane::Chain, Pane::Request],
            Self::Wire => &[Pane::Ladder, Pane::Fields, Pane::Bytes],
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
}

/// What is being typed.
#[derive(Debug)]
pub enum Typing {
    Command(Prompt),
    Filter(Prompt),
    Form(Form),
}

/// What the runtime is to do.
#[derive(Debug)]
pub enum Effect {
    Work(Job),
    Cancel,
    Mouse(bool),
    Suspend,
    Quit,
}

/// What the console starts from.
pub struct Setup {
    /// What to call the topology in a shell command.
    pub origin: String,
    pub network: Network,
    pub changes: Vec<Change>,
    pub request: Option<Request>,
    pub theme: Theme,
    /// The folder of the user's own themes.
    pub themes: Option<PathBuf>,
}

impl Setup {
    /// With no request, no changes and the default theme.
    pub fn new(origin: String, network: Network) -> Self {
        let theme = Theme::find(theme::DEFAULT, None).unwrap_or_default();
        Self { origin, network, changes: Vec::new(), request: None, theme, themes: None }
    }
}

pub struct App {
    pub origin: String,
    /// As loaded, and with the session's changes.
    pub base: Arc<Network>,
    pub network: Arc<Network>,
    pub history: History,
    pub trace: Option<Arc<Trace>>,
    /// The answer before the last change, for as long as the ends stay the same.
    pub ghost: Option<Arc<Trace>>,
    pub playback: Playback,
    /// The number of the newest job, and whether it is still under way.
    pub job: u64,
    pub busy: bool,
    /// Whether the answer that is awaited is to be played from the start.
    pub replay: bool,

    pub tab: Tab,
    /// The focus of each tab.
    pub focus: [Pane; Tab::ALL.len()],
    pub maximized: bool,
    pub overlay: Option<Overlay>,
    pub typing: Option<Typing>,
    pub commands: Vec<String>,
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
    pub themes: Option<PathBuf>,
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
    pub fn new(Setup { origin, network, changes, request, theme, themes }: Setup) -> Self {
        let base = Arc::new(network);
        let edits = changes.into_iter().map(|change| Edit { change, enabled: true }).collect();
        let mut app = Self {
            origin,
            network: base.clone(),
            base,
            history: History::new(Session { request, edits }),
            trace: None,
            ghost: None,
            playback: Playback::default(),
            job: 0,
            busy: false,
            replay: true,
            tab: Tab::Path,
            focus: Tab::ALL.map(|(tab, _)| tab.panes()[0]),
            maximized: false,
            overlay: None,
            typing: None,
            commands: Vec::new(),
            notice: None,
            picked: None,
            camera: Camera::default(),
            lists: FxHashMap::default(),
            show_sessions: false,
            open_fields: FxHashSet::default(),
            wanted_message: None,
            lone_end: None,
            byte: 0,
            theme,
            themes,
            keymap: Keymap::default(),
            mouse: true,
            dragging: None,
            area: Rect::new(0, 0, 80, 24),
            map: MapCache::default(),
            effects: Vec::new(),
        };
        app.session_changed(&Session::default());
        app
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

    pub fn say(&mut self, tone: Tone, text: impl Into<String>) {
        self.notice = Some((tone, text.into()));
    }

    pub fn selected_row(&self, pane: Pane) -> Option<&Row> {
        self.lists.get(&pane)?.selected_row()
    }
}
