//! What the console knows of real PCEs and routers: their health, their LSPs, and the messages that they exchanged.
//!
//! Invariant: a live recording keeps at most [`MAX_MESSAGES`] messages. The LSP list and the recording's requests
//! refer to the topology as loaded, so [`LivePeers::move_to`] rebuilds both after a reload.

use std::sync::Arc;
use std::time::Instant;

use super::health::{HealthLog, PceHealth};
use crate::pcc::{ReportedLsp, Trace};
use crate::pce::{DelegationState, HealthCheck, Hold, PceStatus, StatefulLsp};
use crate::pcep::Sent;
use crate::planning::LspGroup;
use crate::ted::Network;
use crate::tui::session::setup::Recording;

/// The most LSPs that are computed again after each change.
const MAX_TRIED: usize = 2000;

/// The messages that are kept in view. Older ones go.
const MAX_MESSAGES: usize = 5000;

/// Of the updates that the hosted PCEs are holding back, the hold that affects the most LSPs.
fn largest_hold(statuses: &[PceStatus]) -> Option<Hold> {
    let states = statuses.iter().flat_map(|status| &status.lsps).filter_map(StatefulLsp::delegation_state);
    let holds = states.filter_map(|state| match state {
        DelegationState::OnHold(_, hold) => Some(*hold),
        _ => None,
    });
    holds.max_by_key(|hold| hold.affected)
}

/// What new messages added to a live recording.
pub enum RecordingUpdate {
    Nothing,
    /// A request or its reply arrived while the operator was looking at the latest request.
    Follow,
    /// A request or its reply arrived while the operator was looking at something else.
    Announce,
}

#[derive(Default)]
pub struct LivePeers {
    statuses: Vec<PceStatus>,
    lsps: Vec<ReportedLsp>,
    is_active: bool,
    health: HealthLog,
    recording: Option<Recording>,
}

impl LivePeers {
    pub fn new(recording: Option<Recording>, is_active: bool) -> Self {
        Self { recording, is_active, ..Self::default() }
    }

    pub fn statuses(&self) -> &[PceStatus] {
        &self.statuses
    }

    /// The LSPs that routers have reported to hosted PCEs.
    pub fn lsps(&self) -> &[ReportedLsp] {
        &self.lsps
    }

    /// Whether the hosted PCEs update the LSPs that routers delegate.
    pub fn is_active(&self) -> bool {
        self.is_active
    }

    pub fn health(&self) -> &HealthLog {
        &self.health
    }

    pub fn recording(&self) -> Option<&Recording> {
        self.recording.as_ref()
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

    /// The LSPs that are computed again after each change, each with its index in [`Self::lsps`].
    pub fn tried_lsps(&self) -> impl Iterator<Item = (usize, &ReportedLsp)> {
        self.lsps.iter().enumerate().filter(|(_, lsp)| lsp.request().is_some()).take(MAX_TRIED)
    }

    pub fn lsp_groups(&self) -> Vec<LspGroup> {
        LspGroup::all(self.tried_lsps().map(|(_, lsp)| lsp))
    }

    /// Returns the new state if the health of a known PCE has changed.
    pub fn record_health(&mut self, check: HealthCheck) -> Option<PceHealth> {
        self.health.record(check, Instant::now())
    }

    /// Embedded PCEs have no routers, so the LSP list does not change.
    pub fn record_embedded_statuses(&mut self, statuses: Vec<PceStatus>) {
        debug_assert!(!self.is_hosting(), "the statuses of hosted PCEs must not be overwritten");
        self.statuses = statuses;
    }

    pub fn has_same_lsps(&self, statuses: &[PceStatus]) -> bool {
        let known = self.statuses.iter().flat_map(|status| &status.lsps);
        known.eq(statuses.iter().flat_map(|status| &status.lsps))
    }

    /// The LSP list is rebuilt only if the LSPs have changed.
    pub fn record_hosted_statuses(&mut self, statuses: Vec<PceStatus>, base: &Arc<Network>) {
        if !self.has_same_lsps(&statuses) {
            self.lsps = ReportedLsp::all(&statuses, base);
        }
        self.statuses = statuses;
    }

    /// How many LSPs have no path, but have not been told so yet.
    pub fn lsps_on_hold(&self) -> usize {
        let lsps = self.statuses.iter().flat_map(|status| &status.lsps);
        lsps.filter(|lsp| matches!(lsp.delegation_state(), Some(DelegationState::OnHold(..)))).count()
    }

    /// The largest hold in `statuses`, unless it is already known.
    pub fn new_hold(&self, statuses: &[PceStatus]) -> Option<Hold> {
        largest_hold(statuses).filter(|hold| largest_hold(&self.statuses) != Some(*hold))
    }

    /// Appends messages to the live recording, if there is one. `hosted` are the statuses of the hosted PCEs. A new
    /// request or a late reply returns `Follow` if the last request was in view, and `Announce` if it was not. Anything
    /// else returns `Nothing`.
    pub fn record_messages(&mut self, new: Vec<Sent>, hosted: &[PceStatus], base: &Network) -> RecordingUpdate {
        if new.is_empty() {
            return RecordingUpdate::Nothing;
        }
        let Some(old) = self.recording.take_if(|recording| recording.is_live) else {
            return RecordingUpdate::Nothing;
        };

        // The oldest messages make room for the new ones.
        let added = new.len();
        let mut messages = old.messages;
        messages.extend(new);
        let dropped = messages.len().saturating_sub(MAX_MESSAGES);
        messages.drain(..dropped);

        // The requests are found again. What a hosted PCE asks for a delegated LSP is not a router's request.
        let mut recording = Recording::new(old.name, messages, base);
        recording.is_live = true;
        recording.traces.retain(|(message, _)| {
            let sender = recording.messages[*message].from.party;
            hosted.iter().all(|pce| pce.address != sender)
        });

        // The same request stays in view, though those before it may be gone.
        let dropped_requests = old.traces.iter().filter(|(message, _)| *message < dropped).count();
        recording.shown = old.shown.map(|shown| shown.saturating_sub(dropped_requests));

        let first_new_message = recording.messages.len().saturating_sub(added);
        let has_new_request = recording.traces.last().is_some_and(|(message, _)| *message >= first_new_message);
        let has_late_reply = awaits_reply(&old.traces) && !awaits_reply(&recording.traces);
        let was_at_last_request = old.shown.is_some_and(|shown| shown + 1 >= old.traces.len());
        self.recording = Some(recording);

        if !has_new_request && !has_late_reply {
            RecordingUpdate::Nothing
        } else if was_at_last_request {
            RecordingUpdate::Follow
        } else {
            RecordingUpdate::Announce
        }
    }

    /// Selects the recorded request that is `step` after the one shown. Returns its index, if there is a recording.
    pub fn select_request(&mut self, step: isize) -> Option<usize> {
        let recording = self.recording.as_mut()?;
        let wanted = recording.shown.map_or(0, |at| at.saturating_add_signed(step));
        recording.shown = Some(wanted.min(recording.traces.len().saturating_sub(1)));
        recording.shown
    }

    pub fn leave_recording(&mut self) {
        if let Some(recording) = &mut self.recording {
            recording.shown = None;
        }
    }

    /// Reads the recording and the reported LSPs again, on a new version of the topology.
    pub fn move_to(&mut self, base: &Arc<Network>) {
        if let Some(old) = self.recording.take() {
            let recording = Recording::new(old.name, old.messages, base);
            self.recording = Some(Recording { shown: None, is_live: old.is_live, ..recording });
        }
        self.lsps = ReportedLsp::all(&self.statuses, base);
    }
}

/// Whether the last request has no reply yet.
fn awaits_reply(traces: &[(usize, Arc<Trace>)]) -> bool {
    let Some((_, last)) = traces.last() else { return false };
    last.explanation().is_some_and(|explanation| !explanation.answered)
}
