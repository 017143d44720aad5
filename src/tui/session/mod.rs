//! What all the tabs share: the network, the operator's plan, and the newest results.
//!
//! The parts in [`state`] own the data. The other modules here are the operations that involve several parts.
//!
//! A tab only reads the session. The session holds no tab's state, and leaves a [`SessionEvent`] for whatever the
//! screen should do about a change.

mod edits;
mod effect;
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
mod state;
mod touring;
mod traffic;
mod what_if;

use std::sync::Arc;

pub use effect::{Confirmation, Effect, FileEffect, SaveRequest, SessionEvent};
pub use plan::{Edit, SessionPlan, SetAside};
pub use save::typed_path;
pub use script::Script;
pub use setup::{Recording, Setup};
pub use state::health::PceHealth;
pub use state::history::History;
pub use state::pins::PinComparison;
pub use state::results::SweepResult;
pub use state::traffic::{TrafficState, WorstCase};

use self::picking::LoneEnd;
use self::recovering::Recovery;
use self::state::answer::ShownAnswer;
use self::state::jobs::JobTracker;
use self::state::networks::Networks;
use self::state::peers::LivePeers;
use self::state::pins::PinnedAnswers;
use self::state::results::AnalysisResults;
use super::actions::Keymap;
use super::folders::Folders;
use super::playback::{ChainStep, Replay};
use super::subject::Selection;
use super::text_style::TextStyle;
use crate::language::Request;
use crate::pcep::Sent;
use crate::ted::Network;

#[derive(Default)]
pub struct ConsoleSession {
    pub origin: String,
    flags: Vec<String>,

    networks: Networks,
    history: History,
    answer: ShownAnswer,
    pinned: PinnedAnswers,
    results: AnalysisResults,
    loads: TrafficState,
    peers: LivePeers,
    jobs: JobTracker,
    recovery: Recovery,
    script: Option<Script>,

    pub picked: Option<Selection>,
    lone_end: Option<LoneEnd>,
    pub notice: Option<(TextStyle, String)>,
    pub question: Option<Confirmation>,
    /// The command history, oldest first.
    pub commands: Vec<String>,
    pub folders: Folders,
    pub keymap: Keymap,

    pub effects: Vec<Effect>,
    pub events: Vec<SessionEvent>,
}

impl ConsoleSession {
    /// Makes the session, and starts its first request, capture or script.
    pub fn new(setup: Setup) -> Self {
        let notice = setup.opening_notice();
        let edits = setup.changes.into_iter().map(|change| Edit { change, enabled: true }).collect();
        let plan = SessionPlan { request: setup.request, edits, ..SessionPlan::default() };

        let mut session = Self {
            recovery: Recovery::new(&setup.origin),
            origin: setup.origin,
            flags: setup.flags,
            loads: TrafficState::new(setup.traffic, setup.network.clone(), setup.is_traffic_given),
            networks: Networks::new(setup.network),
            history: History::new(plan),
            peers: LivePeers::new(setup.recording, setup.is_active),
            notice,
            commands: setup.commands,
            folders: setup.folders,
            keymap: setup.settings.keymap,
            ..Self::default()
        };
        session.begin(setup.script);
        session
    }

    fn begin(&mut self, script: Option<Script>) {
        self.answer.set_next_replay(Replay::FromStart);

        // With no topology there is no router to pick, so the screen opens as it does for a request.
        let has_request = self.request().is_some() || self.peers.recording().is_some() || script.is_some();
        let has_no_topology = self.network().nodes().len() == 0;
        self.notify(SessionEvent::Opened { has_request: has_request || has_no_topology });

        // The starting plan is applied and run as if the operator had just entered it.
        self.outdate_loads();
        self.plan_changed(&SessionPlan::default());

        self.show_recorded(0);
        if let Some(script) = script {
            self.play(script);
        }
        self.look_for_recovery_copies();
    }

    /// The network as loaded.
    pub fn base(&self) -> &Arc<Network> {
        self.networks.base()
    }

    /// The network with the plan's changes and the reservations of the standing LSPs.
    pub fn network(&self) -> &Arc<Network> {
        self.networks.current()
    }

    pub fn plan(&self) -> &SessionPlan {
        self.history.now()
    }

    pub fn answer(&self) -> &ShownAnswer {
        &self.answer
    }

    pub fn results(&self) -> &AnalysisResults {
        &self.results
    }

    pub fn loads(&self) -> &TrafficState {
        &self.loads
    }

    pub fn peers(&self) -> &LivePeers {
        &self.peers
    }

    pub fn jobs(&self) -> &JobTracker {
        &self.jobs
    }

    /// The script that is being played.
    pub fn script(&self) -> Option<&Script> {
        self.script.as_ref()
    }

    /// Whether some pin is compared with an earlier version of the topology.
    pub fn has_earlier_baselines(&self) -> bool {
        self.pinned.has_earlier_baselines(&self.plan().pins)
    }

    /// Compares one of the [`pins`](Self::pins) with its baseline.
    pub fn compare_pin(&self, at: usize) -> Option<PinComparison<'_>> {
        self.pinned.compare(&self.plan().pins, self.base(), at)
    }

    /// For the playback controls.
    pub fn answer_mut(&mut self) -> &mut ShownAnswer {
        &mut self.answer
    }

    #[cfg(test)]
    pub fn replace_network(&mut self, network: Network) {
        self.networks = Networks::new(Arc::new(network));
    }

    #[cfg(test)]
    pub fn saved_plan(&self) -> &SessionPlan {
        self.history.saved()
    }

    /// Returns the operator's pins, followed by the requests of the reported LSPs.
    pub fn pins(&self) -> Vec<Request> {
        let lsp_requests = self.peers.tried_lsps().filter_map(|(_, lsp)| lsp.request());
        self.plan().pins.iter().chain(lsp_requests).cloned().collect()
    }

    /// Returns the PCEP messages of the recording in view, or else those of the answer.
    pub fn messages(&self) -> &[Sent] {
        if let Some(recording) = self.peers.recorded() {
            return &recording.messages;
        }
        match self.answer.trace() {
            Some(trace) => &trace.messages,
            None => &[],
        }
    }

    /// Whether some PCE is not embedded.
    pub fn has_remote_pces(&self) -> bool {
        self.network().nodes().len() == 0 || self.network().domains().any(|(_, domain)| domain.remote)
    }

    /// Whether a script with narration is being played.
    pub fn is_presenting(&self) -> bool {
        self.script.as_ref().is_some_and(Script::has_narration)
    }

    pub fn request(&self) -> Option<&Request> {
        self.history.now().request.as_ref()
    }

    pub fn step(&self) -> Option<ChainStep> {
        self.answer.step()
    }

    /// Shows a notice at the bottom of the screen, until the next key.
    pub fn show_notice(&mut self, tone: TextStyle, text: impl Into<String>) {
        self.notice = Some((tone, text.into()));
    }

    pub fn notify(&mut self, event: SessionEvent) {
        self.events.push(event);
    }
}
