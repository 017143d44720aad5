//! What all the tabs share: the network, the operator's plan, and the newest results.
//!
//! A tab only reads it. It holds no tab's state, and leaves a [`Cue`] for whatever the screen should do about a change.

mod baselines;
mod edits;
mod effect;
mod health;
mod hosting;
mod jobs;
mod offers;
mod picking;
mod plan;
mod playing;
mod pushing;
mod questions;
mod recovering;
mod reload;
mod save;
mod script;
mod session_file;
mod setup;
mod touring;
mod traffic;
mod what_if;

use std::collections::{BTreeMap, VecDeque};
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

pub use baselines::PinComparison;
pub use effect::{Cue, Effect, FileEffect, Question, Saving};
pub use health::PceHealth;
pub use plan::{Edit, History, Plan, SetAside};
pub use save::typed_path;
pub use script::Script;
pub use setup::{Recording, Setup};
pub use traffic::{TrafficState, WorstCase};
pub use what_if::Swept;

use self::baselines::Baseline;
use self::picking::RequestEnd;
use self::recovering::Recovery;
use super::actions::{Action, Keymap};
use super::folders::Folders;
use super::playback::{Playback, Replay, Step};
use super::subject::Subject;
use super::tone::Tone;
use super::worker::Pinned;
use crate::diagnose::Comparison;
use crate::language::Request;
use crate::pcc::{ReportedLsp, Trace};
use crate::pce::Status;
use crate::pcep::Sent;
use crate::planning::Cuts;
use crate::planning::Sweep;
use crate::ted::Network;

#[derive(Default)]
pub struct Session {
    pub origin: String,
    flags: Vec<String>,
    /// As loaded.
    pub base: Arc<Network>,
    /// With the plan's changes and, once they are placed, with what every standing LSP holds.
    pub network: Arc<Network>,
    pub history: History,
    /// The plan as it was last saved, and the name that it was given.
    pub saved: Plan,
    saved_as: String,
    recovery: Recovery,
    pub script: Option<Script>,
    pub recording: Option<Recording>,

    pub trace: Option<Arc<Trace>>,
    /// The answer before the last change, for as long as the ends stay the same.
    pub ghost: Option<Arc<Trace>>,
    pub playback: Playback,
    /// For narration: the answer at the `say` before.
    before: Option<Arc<Trace>>,
    pub comparison: Option<Comparison>,
    /// `None` while they are out of date.
    pub pinned: Option<Vec<Pinned>>,
    baselines: Vec<Baseline>,
    pub sweep: Option<Swept<Sweep>>,
    pub cuts: Option<Swept<Cuts>>,
    pub loads: TrafficState,
    /// Of long work that is under way, and the action that started it.
    pub progress: Option<(usize, usize)>,
    pub underway: Option<Action>,
    pub statuses: Vec<Status>,
    /// What routers have reported to hosted PCEs.
    pub lsps: Vec<ReportedLsp>,
    pub is_active: bool,
    /// The last word on each remote PCE, and the changes in that, newest first.
    pub health: BTreeMap<SocketAddr, PceHealth>,
    pub events: VecDeque<PceHealth>,

    /// The number of the newest job, and whether it is still under way.
    job: u64,
    pub busy: bool,
    /// Whether the answer in view is out of date, and the request still to be run.
    is_stale: bool,
    /// Of the answer that is awaited.
    pub replay: Replay,

    pub picked: Option<Subject>,
    /// Before there is a request: the one end picked so far.
    lone_end: Option<(RequestEnd, IpAddr)>,
    pub notice: Option<(Tone, String)>,
    pub question: Option<Question>,
    /// The command history, oldest first.
    pub commands: Vec<String>,
    pub folders: Folders,
    pub keymap: Keymap,

    pub effects: Vec<Effect>,
    pub cues: Vec<Cue>,
}

impl Session {
    /// Sets the first request, capture or script going.
    pub fn new(setup: Setup) -> Self {
        let edits = setup.changes.into_iter().map(|change| Edit { change, enabled: true }).collect();
        let plan = Plan { request: setup.request, edits, ..Plan::default() };
        let tone = if setup.warnings.is_empty() { Tone::Plain } else { Tone::Warning };
        let said = [setup.warnings, setup.notes].concat().join(" · ");
        let mut session = Self {
            recovery: Recovery::new(&setup.origin),
            origin: setup.origin,
            flags: setup.flags,
            loads: TrafficState::new(setup.traffic, setup.network.clone(), setup.is_traffic_given),
            network: setup.network.clone(),
            base: setup.network,
            history: History::new(plan.clone()),
            saved: plan,
            saved_as: "session.pce".into(),
            recording: setup.recording,
            is_active: setup.is_active,
            replay: Replay::FromStart,
            notice: (!said.is_empty()).then_some((tone, said)),
            commands: setup.commands,
            folders: setup.folders,
            keymap: setup.settings.keymap,
            ..Self::default()
        };
        let has_request = session.request().is_some() || session.recording.is_some() || setup.script.is_some();
        session.cue(Cue::Opened { has_request: has_request || session.network.nodes().len() == 0 });
        session.outdate_loads();
        session.plan_changed(&Plan::default());
        session.show_recorded(0);
        if let Some(script) = setup.script {
            session.play(script);
        }
        session.look_for_recovery_copies();
        session
    }

    /// The capture, while it is what the console shows.
    pub fn recorded(&self) -> Option<&Recording> {
        self.recording.as_ref().filter(|recording| recording.shown.is_some())
    }

    /// Whether what is shown comes from a file, and so says nothing of the embedded PCEs.
    pub fn is_captured(&self) -> bool {
        self.recorded().is_some_and(|recording| !recording.is_live)
    }

    pub fn is_hosting(&self) -> bool {
        self.recording.as_ref().is_some_and(|recording| recording.is_live)
    }

    /// The operator's pins, then the requests of the reported LSPs.
    pub fn pins(&self) -> Vec<Request> {
        self.history.now().pins.iter().chain(self.tried_lsps().filter_map(|(_, lsp)| lsp.request())).cloned().collect()
    }

    pub fn messages(&self) -> &[Sent] {
        let own = || self.trace.as_deref().map_or(&[][..], |trace| &trace.messages);
        self.recorded().map_or_else(own, |recording| &recording.messages)
    }

    /// Whether some PCE is not embedded.
    pub fn has_remote_pces(&self) -> bool {
        self.network.nodes().len() == 0 || self.network.domains().any(|(_, domain)| domain.remote)
    }

    /// Whether a script with narration is being played.
    pub fn is_presenting(&self) -> bool {
        self.script.as_ref().is_some_and(|script| script.stops().next().is_some())
    }

    pub fn request(&self) -> Option<&Request> {
        self.history.now().request.as_ref()
    }

    pub fn step(&self) -> Option<Step> {
        self.trace.as_deref().map(|trace| self.playback.step(trace))
    }

    pub fn say(&mut self, tone: Tone, text: impl Into<String>) {
        self.notice = Some((tone, text.into()));
    }

    pub fn cue(&mut self, cue: Cue) {
        self.cues.push(cue);
    }
}
