//! All that is worked out for a report, and for scenarios side by side.

use std::sync::Arc;

use itertools::Itertools;

use super::cuts::{Cuts, cuts};
use super::loads::Alarms;
use super::planner::{Planner, Study};
use super::state::{PlanningError, ProgressCallback};
use super::sweep::{self, FailureSweep};
use super::worst::{FailureKind, Worst, worst};
use crate::language::{Change, Request};
use crate::pcc::{Obstacles, Pcc, Trace};
use crate::ted::Network;
use crate::text::{Name, fold};

/// Changes that have a name, and are not made.
#[derive(Clone, Debug, PartialEq)]
pub struct Scenario {
    pub name: Name,
    pub changes: Vec<Change>,
}

impl Scenario {
    /// Applies a `scenario` line to `all`. It appends the `added` changes to the scenario `name`. If there are none, it
    /// saves the network changes `in_force` under that name. A scenario with no changes is removed.
    pub fn note<'a>(all: &mut Vec<Self>, name: Name, added: Vec<Change>, in_force: impl Iterator<Item = &'a Change>) {
        let index = match all.iter().position(|known| fold(known.name.raw()) == fold(name.raw())) {
            Some(index) => index,
            None => {
                all.push(Self { name, changes: Vec::new() });
                all.len() - 1
            }
        };
        if added.is_empty() {
            all[index].changes = in_force.filter(|change| !change.is_traffic()).cloned().collect();
        } else {
            all[index].changes.extend(added);
        }
        all.retain(|scenario| !scenario.changes.is_empty());
    }
}

/// The figures by which scenarios are compared.
#[derive(Clone, Debug)]
pub struct ScenarioOutcome {
    pub name: String,
    /// Of each request.
    pub costs: Vec<Option<u64>>,
    pub highest: Option<f64>,
    pub alarms: Alarms,
    pub moved_lsps: usize,
}

/// Returns the figures for the network as loaded, and then for each scenario. All have the traffic among `changes`.
pub fn outcomes(
    planner: &mut Planner,
    changes: &[Change],
    (scenarios, requests): (&[Scenario], &[Request]),
    pcc: &mut Pcc,
) -> Result<Vec<ScenarioOutcome>, PlanningError> {
    let traffic = changes.iter().filter(|change| change.is_traffic()).cloned().collect_vec();
    let mut outcomes = vec![outcome("as loaded".into(), &traffic, requests, planner, pcc)?];
    for scenario in scenarios {
        let changes = [&traffic[..], &scenario.changes].concat();
        outcomes.push(outcome(scenario.name.to_string(), &changes, requests, planner, pcc)?);
    }
    Ok(outcomes)
}

fn outcome(
    name: String,
    changes: &[Change],
    requests: &[Request],
    planner: &mut Planner,
    pcc: &mut Pcc,
) -> Result<ScenarioOutcome, PlanningError> {
    let loads = planner.study(changes, pcc, &|_, _| {})?.now;
    let mut costs = Vec::new();
    for request in requests {
        pcc.work_on(&loads.state.network_for(Some(request)));
        costs.push(pcc.run_brief(request).cost());
    }

    let has_demands = loads.state.demands().next().is_some();
    let highest = if has_demands { loads.busiest().map(|(_, utilization)| utilization) } else { None };
    let moved_lsps = loads.state.lsps().iter().filter(|lsp| lsp.has_moved()).count();
    Ok(ScenarioOutcome { name, costs, highest, alarms: loads.alarms(), moved_lsps })
}

#[derive(Debug)]
pub struct Assessment {
    pub changes: Vec<Change>,
    pub scenarios: Vec<Scenario>,
    pub outcomes: Vec<ScenarioOutcome>,
    /// For each request, its answer before the changes and with them.
    pub answers: Vec<[Arc<Trace>; 2]>,
    pub study: Study,
    /// `None` with no traffic.
    pub worst: Option<Worst>,
    pub sweep: FailureSweep,
    pub cuts: Cuts,
}

impl Assessment {
    pub fn network(&self) -> &Arc<Network> {
        &self.study.now.state.network
    }
}

/// Computes all that a report shows. The PCC must record its stages.
pub fn assess(
    planner: &mut Planner,
    changes: &[Change],
    (scenarios, requests): (&[Scenario], &[Request]),
    pcc: &mut Pcc,
    progress: ProgressCallback<'_>,
) -> Result<Assessment, PlanningError> {
    let mut study = planner.study(changes, pcc, progress)?;

    // An added LSP takes bandwidth and draws traffic, so it is one of the changes whose effect is shown. An added
    // demand is the traffic that they are judged under.
    if changes.iter().any(|change| matches!(change, Change::Lsp(_))) {
        let demands = changes.iter().filter(|change| matches!(change, Change::Demand(_))).cloned().collect_vec();
        study.before = planner.study(&demands, pcc, progress)?.now;
    }

    let mut answers = Vec::new();
    let mut sweep = FailureSweep::default();
    for request in requests {
        pcc.work_on(&study.before.state.network_for(Some(request)));
        let before = pcc.run_excluding_expanded(request, Obstacles::default());
        pcc.work_on(&study.now.state.network_for(Some(request)));
        answers.push([before, pcc.run(request)].map(Arc::new));
        sweep.merge(sweep::sweep(pcc, std::slice::from_ref(request), progress));
    }

    let has_demands = study.now.state.demands().next().is_some();
    let worst = if has_demands { Some(worst(&study.now, &FailureKind::ALL, pcc, progress)) } else { None };
    let cuts = cuts(study.now.network(), &pcc.cancel(), progress);
    let outcomes =
        if scenarios.is_empty() { Vec::new() } else { outcomes(planner, changes, (scenarios, requests), pcc)? };

    let assessment = Assessment {
        changes: changes.into(),
        scenarios: scenarios.into(),
        outcomes,
        answers,
        study,
        worst,
        sweep,
        cuts,
    };
    if pcc.is_cancelled() { Err(PlanningError::Stopped) } else { Ok(assessment) }
}
