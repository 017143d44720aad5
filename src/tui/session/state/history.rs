//! The current plan, its undo history, and the plan that was last saved.
//!
//! Invariant: all of these plans refer to the same version of the topology.

use std::sync::Arc;

use crate::language::Change;
use crate::ted::Network;
use crate::tui::session::plan::SessionPlan;

const MAX_UNDO: usize = 500;

#[derive(Debug, Default)]
pub struct History {
    now: SessionPlan,
    past: Vec<SessionPlan>,
    future: Vec<SessionPlan>,
    saved: SessionPlan,
    /// The file name that the next save suggests.
    file_name: String,
}

impl History {
    /// The starting plan counts as saved.
    pub fn new(now: SessionPlan) -> Self {
        Self { saved: now.clone(), now, past: Vec::new(), future: Vec::new(), file_name: "session.pce".into() }
    }

    pub fn now(&self) -> &SessionPlan {
        &self.now
    }

    pub fn push(&mut self, next: SessionPlan) {
        if next != self.now {
            self.past.push(std::mem::replace(&mut self.now, next));
            // The oldest is kept, so that undoing everything always leads back to the start.
            if self.past.len() > MAX_UNDO {
                self.past.remove(1);
            }
            self.future.clear();
        }
    }

    pub fn can_undo(&self) -> bool {
        !self.past.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.future.is_empty()
    }

    pub fn undo(&mut self) {
        if let Some(earlier) = self.past.pop() {
            self.future.push(std::mem::replace(&mut self.now, earlier));
        }
    }

    pub fn redo(&mut self) {
        if let Some(later) = self.future.pop() {
            self.past.push(std::mem::replace(&mut self.now, later));
        }
    }

    pub fn saved(&self) -> &SessionPlan {
        &self.saved
    }

    pub fn file_name(&self) -> &str {
        &self.file_name
    }

    /// Whether the current plan equals the saved one, including its request.
    pub fn is_exactly_saved(&self) -> bool {
        self.now == self.saved
    }

    /// Whether quitting would lose changes, pins or scenarios. A request alone does not count.
    pub fn has_unsaved_work(&self) -> bool {
        !self.now.has_same_work(&self.saved) && !self.now.has_same_work(&SessionPlan::default())
    }

    pub fn set_file_name(&mut self, name: &str) {
        self.file_name = name.into();
    }

    /// Records that a file holds `plan`. The current plan may have changed since the save began.
    pub fn mark_saved(&mut self, plan: SessionPlan) {
        self.saved = plan;
    }

    pub fn mark_current_saved(&mut self) {
        self.saved = self.now.clone();
    }

    /// Removes changes that have become part of the topology. Earlier plans do not fit that topology, so undo is
    /// cleared.
    pub fn remove_applied(&mut self, applied: &[Change]) {
        self.now = self.now.without(applied);
        self.saved = self.saved.without(applied);
        self.past.clear();
        self.future.clear();
    }

    /// Moves every plan to another version of the topology.
    pub fn move_to(&mut self, old: &Network, new: &mut Arc<Network>) {
        self.now = self.now.moved(old, new);
        for plan in self.past.iter_mut().chain(&mut self.future) {
            *plan = plan.moved(old, new);
        }
        self.saved = self.saved.moved(old, new);
    }
}
