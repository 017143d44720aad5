//! The actions that need no tab and nothing picked: whether each would do something, why not, and doing it.

use super::{ConsoleSession, History, SessionEvent};
use crate::tui::actions::{Action, Scope};
use crate::tui::playback::Replay;
use crate::tui::text_style::TextStyle;
use crate::tui::worker::WorkerTask;

impl ConsoleSession {
    /// Whether `action` would do something, as far as the session can tell.
    pub fn offers(&self, action: Action) -> bool {
        let trace = self.answer.trace();
        let paths = trace.map(|trace| trace.paths()).unwrap_or_default();
        let explanation = trace.and_then(|trace| trace.explanation());

        match action {
            Action::Play | Action::PreviousStage | Action::NextStage => trace.is_some(),
            Action::Remedy => explanation.is_some_and(|explanation| !explanation.remedies.is_empty()),
            Action::Expand => paths.iter().any(|path| path.is_hidden()),
            Action::Backup | Action::Reoptimize | Action::Reserve => !paths.is_empty(),
            Action::Compare | Action::Sweep | Action::SweepPairs if self.has_remote_pces() => false,
            Action::WorstCase | Action::Relieve | Action::HeatMap => self.has_traffic(),
            Action::SweepPairs => self.request().is_some() || !self.pins().is_empty(),
            Action::Rerun => self.request().is_some() || self.has_traffic(),
            Action::Compare | Action::Swap | Action::Pin | Action::Probe | Action::Copy => self.request().is_some(),
            Action::Undo => self.history.can_undo(),
            Action::Redo => self.history.can_redo(),
            _ => true,
        }
    }

    /// Shows a notice that explains why `action` is not available.
    pub fn why_not(&mut self, action: Action) {
        let text = match action {
            Action::Undo | Action::Redo => format!("There is nothing to {}.", action.entry().name),
            Action::Expand => "This path has no hidden hops to expand.".into(),
            Action::Compare | Action::Sweep | Action::SweepPairs | Action::WorstCase if self.has_remote_pces() => {
                "This works only with embedded PCEs. A remote PCE cannot simulate changes.".into()
            }
            Action::WorstCase | Action::Relieve | Action::HeatMap if !self.has_traffic() => {
                "There is no traffic yet.".into()
            }
            Action::Relieve => "Select a link that has traffic and a bandwidth first.".into(),
            Action::Toggle | Action::Remove => "Select a change first.".into(),
            Action::Remedy => "There is no suggested fix to apply.".into(),
            Action::SetMetric | Action::SetBandwidth => "Pick a link first.".into(),
            _ if action.entry().scope == Scope::Subject && self.picked.is_none() => {
                "Nothing is picked. Pick a row with ↑ and ↓, or a router on the map.".into()
            }
            _ if self.request().is_none() => {
                format!("There is no request yet. Press {} to enter one.", self.keymap.label(Action::Edit))
            }
            _ => format!("This action is not available here: {}.", action.entry().help),
        };
        self.show_notice(TextStyle::Dim, text);
    }

    /// Performs `action` if it would do something, whichever tab is in view.
    pub fn attempt(&mut self, action: Action) {
        if action.entry().scope == Scope::Path {
            self.notify(SessionEvent::OpenTab(Action::PathTab));
        }
        if self.offers(action) { self.perform(action) } else { self.why_not(action) }
    }

    /// Performs an action that belongs to the session, without checking that it is offered. Other actions are ignored.
    pub fn perform(&mut self, action: Action) {
        match action {
            Action::NextStep | Action::PreviousStep | Action::LeaveTour => self.step_script(action),
            Action::Play | Action::PreviousStage | Action::NextStage => self.control_playback(action),
            Action::Expand => {
                if let Some(trace) = self.answer.trace().cloned() {
                    self.start(WorkerTask::Expand(trace.into()));
                }
            }
            Action::Compare => {
                if let Some(request) = self.request().cloned() {
                    self.start(WorkerTask::Compare(request));
                }
            }
            Action::Backup => self.ask_for_backup(),
            Action::Reoptimize => self.reoptimize(),
            Action::Swap => self.swap_ends(),
            Action::Rerun => {
                self.outdate_loads();
                self.run(Replay::FromStart)
            }
            Action::Undo => self.move_in_history(History::undo),
            Action::Redo => self.move_in_history(History::redo),
            Action::PreviousRequest => self.show_recorded(-1),
            Action::NextRequest => self.show_recorded(1),
            Action::Pin => self.toggle_pin(),
            Action::Reserve => self.make_lsp(),
            Action::WorstCase => self.find_worst(),
            Action::Sweep | Action::SweepPairs => self.start_sweep(action),
            Action::Probe => self.probe(),
            Action::Save => self.offer_to_save(),
            Action::Copy => self.copy_command(),
            Action::Quit => self.quit(),
            _ => {}
        }
    }
}
