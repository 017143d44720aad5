//! What the operator has set up, and the earlier states of that for undo.

use crate::language::{Change, Request};

const MAX_UNDO: usize = 500;

#[derive(Clone, Debug, PartialEq)]
pub struct Edit {
    pub change: Change,
    pub enabled: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Session {
    pub request: Option<Request>,
    pub edits: Vec<Edit>,
}

impl Session {
    /// The changes in force, in order.
    pub fn changes(&self) -> impl Iterator<Item = &Change> {
        self.edits.iter().filter(|edit| edit.enabled).map(|edit| &edit.change)
    }

    /// Adds a change. One that restores something takes its failure off the list instead.
    pub fn add(&mut self, change: Change) {
        let cancels = |old: &Change| match (&change, old) {
            (Change::Restore(target) | Change::Fail(target), Change::Fail(failed)) => target == failed,
            (Change::RestoreAll, Change::Fail(_)) => true,
            _ => false,
        };
        let before = self.edits.len();
        self.edits.retain(|edit| !cancels(&edit.change));
        if !matches!(change, Change::Restore(_) | Change::RestoreAll)
            || (self.edits.len() == before && self.changes().any(|old| matches!(old, Change::Fail(_))))
        {
            self.edits.push(Edit { change, enabled: true });
        }
    }
}

#[derive(Debug)]
pub struct History {
    now: Session,
    past: Vec<Session>,
    future: Vec<Session>,
}

impl History {
    pub fn new(now: Session) -> Self {
        Self { now, past: Vec::new(), future: Vec::new() }
    }

    pub fn now(&self) -> &Session {
        &self.now
    }

    pub fn push(&mut self, next: Session) {
        if next != self.now {
            self.past.push(std::mem::replace(&mut self.now, next));
            self.past.drain(..self.past.len().saturating_sub(MAX_UNDO));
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
        self.future.extend(self.past.pop().map(|earlier| std::mem::replace(&mut self.now, earlier)));
    }

    pub fn redo(&mut self) {
        self.past.extend(self.future.pop().map(|later| std::mem::replace(&mut self.now, later)));
    }
}
