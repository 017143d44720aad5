//! How the session reacts to routers and remote PCEs.

use super::state::peers::RecordingUpdate;
use super::{ConsoleSession, SessionEvent};
use crate::pce::{HealthCheck, PceStatus};
use crate::pcep::Sent;
use crate::report::wire;
use crate::text::safe;
use crate::tui::actions::Action;
use crate::tui::playback::Replay;
use crate::tui::text_style::TextStyle;
use crate::tui::worker::WorkerTask;

impl ConsoleSession {
    /// Records the new messages and the statuses of the hosted PCEs. A new request is played at once, unless the
    /// operator is looking at something else.
    pub fn handle_hosted_messages(&mut self, new: Vec<Sent>, statuses: Vec<PceStatus>) {
        match self.peers.record_messages(new, &statuses, self.networks.base()) {
            RecordingUpdate::Nothing => {}
            RecordingUpdate::Follow => {
                // The largest step goes to the newest request.
                self.show_recorded(isize::MAX);
                if let Some(trace) = self.answer.shared_trace() {
                    self.show(trace, Replay::FromStart);
                }
            }
            RecordingUpdate::Announce => {
                let next = self.keymap.label(Action::NextRequest);
                self.show_notice(
                    TextStyle::Plain,
                    format!("A router has requested a path. Press {next} to see the request."),
                );
            }
        }
        if let Some(hold) = self.peers.new_hold(&statuses) {
            self.show_notice(TextStyle::Warning, format!("{}.", hold.explain()));
        }

        if self.peers.has_same_lsps(&statuses) {
            self.peers.record_hosted_statuses(statuses, self.networks.base());
        } else {
            self.take_changed_lsps(statuses);
        }
        self.notify(SessionEvent::Changed);
    }

    /// The pinned answers stay valid unless the LSPs ask for something else.
    fn take_changed_lsps(&mut self, statuses: Vec<PceStatus>) {
        let old_pins = self.pins();
        let old_groups = self.peers.lsp_groups();
        self.peers.record_hosted_statuses(statuses, self.networks.base());
        if old_pins != self.pins() || old_groups != self.peers.lsp_groups() {
            self.pinned.invalidate();
            if self.jobs.is_busy() {
                self.run(Replay::AtAnswer);
            } else {
                self.start(WorkerTask::Nothing);
            }
        }
    }

    /// When the health of a PCE changes, the request on the screen is run again.
    pub(super) fn take_health_check(&mut self, check: HealthCheck) {
        if let Some(changed) = self.peers.record_health(check) {
            let pce = wire::endpoint_name(changed.health_check.pce, self.network());
            self.show_notice(changed.style(), format!("The PCE of {pce} is {}.", changed.words()));
            self.pinned.invalidate();
            if !self.jobs.is_busy() && self.peers.recorded().is_none() {
                self.run(Replay::AtAnswer);
            } else if self.jobs.is_busy() && self.request().is_some() {
                self.answer.set_stale(true);
            }
        }
        self.notify(SessionEvent::ResultsUpdated);
    }

    /// Shows a reported LSP's path as its router has it. If it has no path, its request is run instead.
    pub fn show_lsp(&mut self, index: usize) {
        let Some(reported) = self.peers.lsps().get(index) else { return };
        let Some(trace) = reported.trace.clone() else { return };

        if trace.paths().is_empty() {
            let request = reported.request().unwrap_or(&trace.request).clone();
            self.set_request(request);
            return;
        }

        let title = format!("LSP {} ({})", safe(&reported.lsp.name), reported.lsp.operational_state().word());
        self.set_request_without_running(trace.request.clone());
        self.notify(SessionEvent::OpenTab(Action::PathTab));
        self.show(trace, Replay::AtAnswer);

        let rerun = self.keymap.label(Action::Rerun);
        self.show_notice(
            TextStyle::Plain,
            format!("{title}, as its router reports it. Press {rerun} to compute it again."),
        );
    }
}
