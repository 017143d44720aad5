//! One network and its traffic under one list of changes after another. What two lists have in common is kept.

use std::sync::Arc;

use itertools::Itertools;

use super::loads::Loads;
use super::state::{PlanningError, PlanningState, ProgressCallback};
use crate::formats::Traffic;
use crate::language::Change;
use crate::pcc::Pcc;
use crate::ted::Network;

/// The same traffic on the network as loaded, and with the changes.
#[derive(Clone, Debug)]
pub struct Study {
    pub before: Arc<Loads>,
    pub now: Arc<Loads>,
}

impl Study {
    pub fn has_changes(&self) -> bool {
        !Arc::ptr_eq(&self.before, &self.now)
    }
}

/// A result, with the changes that it was computed for.
struct ForChanges<T> {
    changes: Vec<Change>,
    result: T,
}

pub struct Planner {
    pub base: Arc<Network>,
    pub traffic: Arc<Traffic>,
    /// The state with no changes.
    start: Option<PlanningState>,
    last_state: Option<ForChanges<PlanningState>>,
    /// The loads with only the traffic changes made.
    last_before: Option<ForChanges<Arc<Loads>>>,
}

impl Planner {
    pub fn new(base: Arc<Network>, traffic: Arc<Traffic>) -> Self {
        Self { base, traffic, start: None, last_state: None, last_before: None }
    }

    /// Returns the state after `changes`. It continues from the last state, if that is a step toward this one.
    pub fn state(&mut self, changes: &[Change], pcc: &mut Pcc) -> Result<PlanningState, PlanningError> {
        let start = match &self.start {
            Some(start) => start,
            None => {
                let start = PlanningState::new(self.base.clone(), self.traffic.clone(), pcc);
                if pcc.is_cancelled() {
                    return Err(PlanningError::Stopped);
                }
                self.start.insert(start)
            }
        };
        let (mut state, remaining) = match &self.last_state {
            Some(last) if can_continue(&last.changes, changes) => (last.result.clone(), &changes[last.changes.len()..]),
            _ => (start.clone(), changes),
        };

        state.apply(remaining, pcc);
        if pcc.is_cancelled() {
            return Err(PlanningError::Stopped);
        }
        self.last_state = Some(ForChanges { changes: changes.into(), result: state.clone() });
        Ok(state)
    }

    /// Returns the loads without and with the changes to the network. Both have the traffic among `changes`.
    pub fn study(
        &mut self,
        changes: &[Change],
        pcc: &mut Pcc,
        progress: ProgressCallback<'_>,
    ) -> Result<Study, PlanningError> {
        let state = self.state(changes, pcc)?;
        let traffic_changes = changes.iter().filter(|change| change.is_traffic()).cloned().collect_vec();
        let changes_network = traffic_changes.len() < changes.len();

        let before = match &self.last_before {
            Some(last) if last.changes == traffic_changes => last.result.clone(),
            _ => {
                let unchanged = self.state(&traffic_changes, pcc)?;
                Arc::new(Loads::of(unchanged, None, pcc, progress)?)
            }
        };
        self.last_before = Some(ForChanges { changes: traffic_changes, result: before.clone() });

        if !changes_network {
            return Ok(Study { now: before.clone(), before });
        }
        let now = Arc::new(Loads::of(state, Some(&before), pcc, progress)?);
        Ok(Study { before, now })
    }
}

/// Returns whether the state after `done` is a step toward the state after `changes`. Consecutive LSPs are placed
/// together, so it must not end in the middle of those.
fn can_continue(done: &[Change], changes: &[Change]) -> bool {
    let Some(remaining) = changes.strip_prefix(done) else { return false };
    let splits_traffic =
        done.last().is_some_and(Change::is_traffic) && remaining.first().is_some_and(Change::is_traffic);
    !splits_traffic
}
