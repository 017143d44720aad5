//! The answers to the pinned requests, and the baselines that they are compared with.
//!
//! Invariant: the answers are in the order of the plan's pins, followed by those of the reported LSPs.
//!
//! A pin's baseline is its answer with no changes. After a reload it stays the answer on the topology that the request
//! was pinned on, so that the pin also shows what the reload did.

use std::sync::Arc;

use crate::language::{LinkDescription, Request, carry_request};
use crate::pcc::{Path, Trace};
use crate::ted::Network;
use crate::tui::worker::PinnedAnswer;

struct Baseline {
    /// The pin, on the topology as it is now. `None` while it is set aside.
    request: Option<Request>,
    answer: Arc<Trace>,
    /// The network that `answer` refers to.
    network: Arc<Network>,
    is_from_earlier_topology: bool,
}

/// A pinned request's answer, beside its baseline.
pub struct PinComparison<'a> {
    pub before: &'a Trace,
    pub now: &'a Trace,
    pub is_same_route: bool,
}

#[derive(Default)]
pub struct PinnedAnswers {
    answers: Option<Vec<PinnedAnswer>>,
    baselines: Vec<Baseline>,
}

impl PinnedAnswers {
    /// `None` while the answers are out of date.
    pub fn answers(&self) -> Option<&[PinnedAnswer]> {
        self.answers.as_deref()
    }

    pub fn invalidate(&mut self) {
        self.answers = None;
    }

    pub fn clear_baselines(&mut self) {
        self.baselines.clear();
    }

    /// Takes in new answers to the pinned requests.
    pub fn record(&mut self, pins: &[Request], base: &Arc<Network>, answers: Vec<PinnedAnswer>) {
        self.baselines.retain(|baseline| baseline.is_from_earlier_topology);
        for (pin, answer) in pins.iter().zip(&answers) {
            if self.earlier_baseline(pin).is_none() {
                self.baselines.push(Baseline {
                    request: Some(pin.clone()),
                    answer: answer.before.clone(),
                    network: base.clone(),
                    is_from_earlier_topology: false,
                });
            }
        }
        self.answers = Some(answers);
    }

    /// A request that is pinned again starts with a new baseline.
    pub fn drop_unpinned_baselines(&mut self, pins: &[Request]) {
        self.baselines.retain(|baseline| baseline.request.as_ref().is_none_or(|request| pins.contains(request)));
    }

    /// Moves the baselines from the topology `base` to its next version, `network`.
    pub fn carry_baselines_to(&mut self, base: &Network, network: &Network) {
        for baseline in &mut self.baselines {
            baseline.is_from_earlier_topology = true;
            baseline.request = match &baseline.request {
                Some(request) => carry_request(request, base, network),
                None => carry_request(&baseline.answer.request, &baseline.network, network),
            };
        }
    }

    fn earlier_baseline(&self, pin: &Request) -> Option<&Baseline> {
        self.baselines
            .iter()
            .find(|baseline| baseline.is_from_earlier_topology && baseline.request.as_ref() == Some(pin))
    }

    /// Whether some pin is compared with a topology that has been reloaded since.
    pub fn has_earlier_baselines(&self, pins: &[Request]) -> bool {
        pins.iter().any(|pin| self.earlier_baseline(pin).is_some())
    }

    /// Compares the answer with this index with its baseline. `None` while the answers are out of date.
    pub fn compare(&self, pins: &[Request], base: &Network, index: usize) -> Option<PinComparison<'_>> {
        let PinnedAnswer { before, now } = self.answers.as_ref()?.get(index)?;

        let Some(baseline) = pins.get(index).and_then(|pin| self.earlier_baseline(pin)) else {
            let is_same_route =
                before.paths().iter().map(|path| &path.hops).eq(now.paths().iter().map(|path| &path.hops));
            return Some(PinComparison { before, now, is_same_route });
        };

        let old_paths = baseline.answer.paths();
        let is_same_route = old_paths.len() == now.paths().len()
            && old_paths.iter().zip(now.paths()).all(|(old, new)| is_same_path(old, &baseline.network, new, base));
        Some(PinComparison { before: &baseline.answer, now, is_same_route })
    }
}

/// Whether two paths, each on its own version of the topology, pass the same routers over the same links.
fn is_same_path(old: &Path, old_network: &Network, new: &Path, new_network: &Network) -> bool {
    let old_links = old.links().map(|link| LinkDescription::of(link, old_network).find(new_network));
    old.route(old_network) == new.route(new_network) && old_links.eq(new.links().map(Ok))
}
