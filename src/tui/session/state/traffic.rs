//! The traffic, and the results computed from it.
//!
//! Invariant: the alarms are those of the study. The last study stays on the screen while a new one is due.

use std::sync::Arc;

use super::results::SweepResult;
use crate::formats::Traffic;
use crate::language::ChangeTarget;
use crate::planning::{self, Alarms, Loads, Relief, ScenarioOutcome, Study, Worst};
use crate::ted::{LinkDirection, Network};
use crate::tui::session::plan::Edit;

/// The worst that one failure does to these loads.
pub struct WorstCase {
    pub loads: Arc<Loads>,
    pub worst: Worst,
}

impl WorstCase {
    /// Whether `failed` is the worst case of some link.
    fn lists(&self, failed: &[ChangeTarget]) -> bool {
        self.loads.directions().any(|direction| self.worst.peak(direction).failed.as_slice() == failed)
    }
}

#[derive(Default)]
pub struct TrafficState {
    traffic: Arc<Traffic>,
    /// The traffic as it was read. Each reload starts from this, so a demand returns when its routers do.
    original: Arc<Traffic>,
    original_network: Arc<Network>,
    is_given: bool,
    study: Option<Study>,
    alarms: Alarms,
    is_due: bool,
    error: Option<planning::PlanningError>,
    outcomes: Vec<ScenarioOutcome>,
    worst: Option<SweepResult<WorstCase>>,
    reliefs: Option<(LinkDirection, Vec<Relief>)>,
}

impl TrafficState {
    pub fn new(traffic: Arc<Traffic>, network: Arc<Network>, is_given: bool) -> Self {
        Self { original: traffic.clone(), original_network: network, traffic, is_given, ..Self::default() }
    }

    /// The same traffic on another network, with none of the results.
    pub fn moved(&self, network: &Network) -> Self {
        let traffic = planning::carry_over(&self.original, &self.original_network, network).into();
        Self { traffic, ..Self::new(self.original.clone(), self.original_network.clone(), self.is_given) }
    }

    pub fn traffic(&self) -> &Arc<Traffic> {
        &self.traffic
    }

    /// Whether the operator named the traffic, so that it is not the topology's own.
    pub fn is_given(&self) -> bool {
        self.is_given
    }

    pub fn study(&self) -> Option<&Study> {
        self.study.as_ref()
    }

    pub fn alarms(&self) -> Alarms {
        self.alarms
    }

    /// Whether the next job has to compute the loads.
    pub fn is_due(&self) -> bool {
        self.is_due
    }

    /// Why the last study failed.
    pub fn error(&self) -> Option<planning::PlanningError> {
        self.error
    }

    /// One outcome for the network as loaded, and one for each scenario.
    pub fn outcomes(&self) -> &[ScenarioOutcome] {
        &self.outcomes
    }

    pub fn worst(&self) -> Option<&SweepResult<WorstCase>> {
        self.worst.as_ref()
    }

    pub fn reliefs(&self) -> Option<&(LinkDirection, Vec<Relief>)> {
        self.reliefs.as_ref()
    }

    /// Marks the results as out of date. If no new study is needed, the last one is dropped.
    pub fn invalidate(&mut self, needs_study: bool) {
        self.is_due = needs_study;
        self.reliefs = None;
        self.error = None;
        if !needs_study {
            self.replace_study(None, Vec::new());
        }
    }

    /// Records a study or its failure. Returns the study that it replaces.
    pub fn record_study(
        &mut self,
        found: Result<(Study, Vec<ScenarioOutcome>), planning::PlanningError>,
    ) -> Option<Study> {
        self.is_due = false;
        self.error = found.as_ref().err().copied();
        match found {
            Ok((study, outcomes)) => self.replace_study(Some(study), outcomes),
            Err(_) => self.replace_study(None, Vec::new()),
        }
    }

    fn replace_study(&mut self, study: Option<Study>, outcomes: Vec<ScenarioOutcome>) -> Option<Study> {
        self.alarms = study.as_ref().map(|study| study.now.alarms()).unwrap_or_default();
        self.outcomes = outcomes;
        std::mem::replace(&mut self.study, study)
    }

    pub fn record_worst(&mut self, worst: SweepResult<WorstCase>) {
        self.worst = Some(worst);
    }

    pub fn clear_worst(&mut self) {
        self.worst = None;
    }

    /// Drops the worst cases if they are not valid for the plan's `edits`.
    pub fn drop_stale_worst(&mut self, edits: &[Edit]) {
        self.worst.take_if(|swept| swept.is_stale(edits, WorstCase::lists));
    }

    pub fn record_reliefs(&mut self, direction: LinkDirection, reliefs: Vec<Relief>) {
        self.reliefs = Some((direction, reliefs));
    }

    pub fn clear_reliefs(&mut self) {
        self.reliefs = None;
    }
}
