//! A topology that has changed on disk, or in its feed.

use super::{Cue, Effect, Question, Recording, Session};
use crate::tui::playback::Replay;
use crate::tui::tone::Tone;
use crate::tui::worker::Order;
use std::sync::Arc;

use crate::ted::Network;

impl Session {
    /// The session is carried over by name. What names something that is gone is set aside until that is back.
    pub fn reload(&mut self, loaded: Result<Network, String>) {
        let network = match loaded {
            Ok(network) => Arc::new(with_planned_links(network, &self.base)),
            Err(why) => return self.say(Tone::Error, format!("The last good topology is kept: {why}")),
        };
        let (old, before) = (std::mem::replace(&mut self.base, network.clone()), self.history.now().clone());
        let lost = before.moved(&old, &network).1;
        self.history.replace_each(|plan| plan.moved(&old, &network).0);
        let mut woken = self.history.now().clone();
        self.dormant.retain(|text| !woken.take(text, &network));
        self.history.push(woken);
        self.saved = self.saved.moved(&old, &network).0;
        if let Some(Question::Replace(saving)) = &mut self.question {
            saving.plan = saving.plan.take().map(|plan| plan.moved(&old, &network).0);
        }
        // All of these hold places in the old network.
        self.clear_answer();
        (self.before, self.comparison, self.sweep, self.script) = Default::default();
        (self.picked, self.lone_end, self.pinned, self.cuts) = Default::default();
        self.loads = self.loads.moved(&network);
        self.outdate_loads();
        self.recording = self.recording.take().map(|old| Recording {
            shown: None,
            is_live: old.is_live,
            ..Recording::new(old.name, old.messages, &network)
        });
        if self.is_hosting() {
            self.effects.push(Effect::Host(Order::Load(network.clone())));
        }
        self.question.take_if(|question| matches!(question, Question::Push(..)));
        self.list_lsps();
        self.cue(Cue::Reloaded);
        self.network = self.changed_network();
        self.cue(Cue::Changed);
        self.run(Replay::AtAnswer);
        self.dormant.extend(lost.iter().cloned());
        if let Some(feed) = &network.provenance.feed {
            let waiting = if self.dormant.is_empty() {
                String::new()
            } else {
                format!(" Set aside until it fits again: {}", self.dormant.join("; "))
            };
            return match feed.is_stale {
                true => self.say(Tone::Error, format!("The last topology is kept, and is stale. {}.", feed.change)),
                false => self.say(Tone::Good, format!("BGP-LS: {}.{waiting}", feed.change)),
            };
        }
        match &lost[..] {
            [] => self.say(Tone::Good, format!("Reloaded {}.", self.origin)),
            _ => self.say(
                Tone::Warning,
                format!("Reloaded {}. Set aside until they fit it again: {}", self.origin, lost.join("; ")),
            ),
        }
        self.commands.extend(lost);
    }
}

/// Those of `old` whose ends it still has.
fn with_planned_links(mut network: Network, old: &Network) -> Network {
    for (_, link) in old.links().filter(|(_, link)| !link.is_built()) {
        if let [Some(from), Some(to)] = link.ends.map(|end| network.node_named(old[end].name.raw())) {
            network.plan_link(&link.name, [from, to]);
        }
    }
    network
}
