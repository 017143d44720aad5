//! One network and its traffic under one list of changes after another. What two lists have in common is kept.

use std::sync::Arc;

use itertools::Itertools;

use super::loads::Loads;
use super::state::{Error, Progress, State};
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

pub struct Planner {
    pub base: Arc<Network>,
    pub traffic: Arc<Traffic>,
    start: Option<State>,
    /// Each with its changes.
    last: Option<(Vec<Change>, State)>,
    before: Option<(Vec<Change>, Arc<Loads>)>,
}

impl Planner {
    pub fn new(base: Arc<Network>, traffic: Arc<Traffic>) -> Self {
        Self { base, traffic, start: None, last: None, before: None }
    }

    pub fn state(&mut self, changes: &[Change], pcc: &mut Pcc) -> Result<State, Error> {
        let whole = |state: State, pcc: &Pcc| if pcc.cancel().is_set() { Err(Error::Stopped) } else { Ok(state) };
        let start = match &self.start {
            Some(start) => start,
            None => self.start.insert(whole(State::new(self.base.clone(), self.traffic.clone(), pcc), pcc)?),
        };
        // LSPs that come one after another are placed together.
        let leads_on = |(done, _): &&(Vec<Change>, State)| {
            changes.starts_with(done)
                && !(done.last().is_some_and(Change::is_traffic)
                    && changes.get(done.len()).is_some_and(Change::is_traffic))
        };
        let (done, mut state) = self
            .last
            .as_ref()
            .filter(leads_on)
            .map_or_else(|| (0, start.clone()), |last| (last.0.len(), last.1.clone()));
        state.apply(&changes[done..], pcc);
        Ok(self.last.insert((changes.into(), whole(state, pcc)?)).1.clone())
    }

    pub fn study(&mut self, changes: &[Change], pcc: &mut Pcc, progress: Progress<'_>) -> Result<Study, Error> {
        let (state, traffic) =
            (self.state(changes, pcc)?, changes.iter().filter(|change| change.is_traffic()).cloned().collect_vec());
        let before = match self.before.take_if(|before| before.0 == traffic) {
            Some(before) => before.1,
            None => Arc::new(Loads::of(self.state(&traffic, pcc)?, None, pcc, progress)?),
        };
        let is_changed = traffic.len() < changes.len();
        self.before = Some((traffic, before.clone()));
        let now = if is_changed { Arc::new(Loads::of(state, Some(&before), pcc, progress)?) } else { before.clone() };
        Ok(Study { before, now })
    }
}
