//! The network as loaded, and the network with the plan's changes.
//!
//! Invariant: both have the same links at the same indexes. A link that the plan adds keeps its index for the rest of
//! the session, so an undo never leaves an index out of range.

use std::sync::Arc;

use crate::language::{Change, plan_links};
use crate::pcc;
use crate::ted::Network;
use crate::tui::session::plan::SessionPlan;

#[derive(Default)]
pub struct Networks {
    base: Arc<Network>,
    current: Arc<Network>,
}

impl Networks {
    pub fn new(base: Arc<Network>) -> Self {
        Self { current: base.clone(), base }
    }

    pub fn base(&self) -> &Arc<Network> {
        &self.base
    }

    pub fn current(&self) -> &Arc<Network> {
        &self.current
    }

    /// Gives an index to each link that `changes` add.
    pub fn plan_links<'a>(&mut self, changes: impl Iterator<Item = &'a Change>) {
        plan_links(&mut self.base, changes);
        self.copy_planned_links();
    }

    /// Reads a plan from its lines, and gives an index to each link that it adds.
    pub fn read_plan(&mut self, lines: &[String]) -> SessionPlan {
        let plan = SessionPlan::read(lines.iter().map(String::as_str), &mut self.base);
        self.copy_planned_links();
        plan
    }

    fn copy_planned_links(&mut self) {
        let known = self.current.links().len();
        for (_, link) in self.base.links().skip(known) {
            Arc::make_mut(&mut self.current).plan_link(&link.name, link.ends);
        }
    }

    /// Returns the base network with the changes of `plan`, without the reservations of standing LSPs.
    pub fn with_changes(&self, plan: &SessionPlan) -> Arc<Network> {
        let mut network = self.base.clone();
        for change in plan.changes() {
            if !change.is_traffic() {
                pcc::apply(Arc::make_mut(&mut network), change);
            }
        }
        network
    }

    /// Rebuilds the current network from `plan`.
    pub fn apply(&mut self, plan: &SessionPlan) {
        self.current = self.with_changes(plan);
    }

    /// Takes the network in which the planner has reserved the bandwidth of the standing LSPs.
    pub fn take_reservations(&mut self, network: Arc<Network>) {
        self.current = network;
    }

    /// Makes the changes that a topology file can hold part of the base network, and returns them.
    pub fn apply_to_base(&mut self, plan: &SessionPlan) -> Vec<Change> {
        let mut applied = Vec::new();
        for edit in &plan.edits {
            if edit.is_kept_by_topology() {
                pcc::apply(Arc::make_mut(&mut self.base), &edit.change);
                applied.push(edit.change.clone());
            }
        }
        applied
    }
}
