//! A topology that has changed on disk, or in its feed.

use std::sync::Arc;

use itertools::Itertools;

use super::{AnalysisResults, Confirmation, ConsoleSession, Effect, Networks, SessionEvent, SetAside};
use crate::ted::Network;
use crate::tui::actions::Action;
use crate::tui::playback::Replay;
use crate::tui::text_style::TextStyle;
use crate::tui::worker::HostCommand;

/// The most lines that a notice quotes.
const MAX_QUOTED: usize = 2;

impl ConsoleSession {
    /// Moves the session to a new version of the topology. A line of the plan that names something that is gone is set
    /// aside until that is back.
    pub fn reload(&mut self, loaded: Result<Network, String>) {
        let network = match loaded {
            Ok(network) => with_planned_links(network, self.base()),
            Err(why) => return self.show_notice(TextStyle::Error, format!("The last good topology is kept: {why}")),
        };
        let was_set_aside = self.history.now().set_aside.clone();

        // A save over the topology file may be waiting for confirmation. It is cancelled, because it would overwrite
        // the version that has just been loaded.
        let dropped_save =
            self.question.take_if(|question| matches!(question, Confirmation::Replace(save) if save.is_open_topology));

        self.pinned.carry_baselines_to(self.networks.base(), &network);
        self.move_plans_to(network);
        self.drop_results();
        if self.peers.is_hosting() {
            self.effects.push(Effect::Host(HostCommand::Load(self.base().clone())));
        }

        self.notify(SessionEvent::Reloaded);
        self.notify(SessionEvent::Changed);
        self.run(Replay::AtAnswer);
        self.report_reload(&was_set_aside);
        if dropped_save.is_some() {
            self.show_notice(
                TextStyle::Warning,
                format!("Nothing was written, because {} changed on disk. It was reloaded.", self.origin),
            );
        }
    }

    /// Follows a save of the changed network over the open topology. The saved changes leave the plan, or the reload
    /// that follows would make them a second time. The earlier plans were for a topology that is gone, so there is
    /// nothing to undo.
    pub(super) fn take_changes_as_loaded(&mut self) {
        let plan = self.history.now().clone();
        let applied = self.networks.apply_to_base(&plan);
        if applied.is_empty() {
            return;
        }

        self.history.remove_applied(&applied);
        self.script = None;
        self.pinned.clear_baselines();
        self.plan_changed(&plan);
    }

    /// Makes `network` the one as loaded.
    fn move_plans_to(&mut self, network: Network) {
        let old = self.base().clone();
        let mut new = Arc::new(network);

        self.history.move_to(&old, &mut new);
        if let Some(Confirmation::Replace(save)) = &mut self.question {
            save.plan = save.plan.take().map(|plan| plan.moved(&old, &mut new));
        }
        self.networks = Networks::new(new);
        self.networks.apply(self.history.now());
    }

    /// Drops all that holds an index into the old network.
    fn drop_results(&mut self) {
        self.answer.clear();
        self.answer.forget_narrated();
        self.results = AnalysisResults::default();
        self.script = None;
        self.picked = None;
        self.lone_end = None;
        self.pinned.invalidate();
        self.question.take_if(|question| matches!(question, Confirmation::Push(..)));

        self.loads = self.loads.moved(self.base());
        self.outdate_loads();
        self.peers.move_to(self.networks.base());
    }

    /// Shows the outcome of a reload. `was_set_aside` holds the lines that were already set aside before it.
    fn report_reload(&mut self, was_set_aside: &[SetAside]) {
        let set_aside = self.history.now().set_aside.clone();

        // A line that is newly set aside goes into the command history, so the operator can recall and correct it.
        for line in &set_aside {
            if was_set_aside.iter().all(|old| old.text != line.text) {
                self.commands.push(line.text.clone());
            }
        }

        let summary = match &self.base().provenance.feed {
            Some(feed) if feed.is_stale => {
                return self.show_notice(
                    TextStyle::Error,
                    format!("The topology is out of date; the last one received is shown. {}.", feed.change),
                );
            }
            Some(feed) => format!("BGP-LS: {}.", feed.change),
            None => format!("Reloaded {}.", self.origin),
        };
        if set_aside.is_empty() {
            self.show_notice(TextStyle::Good, summary);
        } else {
            self.show_notice(TextStyle::Warning, format!("{summary} {}", self.set_aside_notice(&set_aside)));
        }
    }

    pub(super) fn set_aside_notice(&self, lines: &[SetAside]) -> String {
        let mut quoted = lines.iter().take(MAX_QUOTED).map(|line| &line.text).join("; ");
        if lines.len() > MAX_QUOTED {
            quoted += &format!("; and {} more", lines.len() - MAX_QUOTED);
        }
        let tab = self.keymap.label(Action::WhatIfTab);
        format!("Not applied, as they do not match the topology: {quoted}. The What-if tab ({tab}) says why.")
    }
}

/// Returns `network` with the planned links of `old`, except those with an end that `network` does not have.
fn with_planned_links(mut network: Network, old: &Network) -> Network {
    for (_, link) in old.links().filter(|(_, link)| !link.is_built()) {
        if let [Some(from), Some(to)] = link.ends.map(|end| network.node_named(old[end].name.raw())) {
            network.plan_link(&link.name, [from, to]);
        }
    }
    network
}
