//! The work that is done off the drawing thread. Every job has a number, and only the newest one's results are wanted.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use crate::diagnose::{self, Comparison, Probe};
use crate::formats::Traffic;
use crate::language::{Change, Request};
use crate::pcc::{Pcc, Push, Trace};
use crate::pce::{HealthCheck, Status};
use crate::pcep::Sent;
use crate::planning::Sweep;
use crate::planning::{
    self, Assessment, Cuts, Kind, Loads, LspGroup, Margin, Outcome, Planner, Progress, Relief, Scenario, State, Study,
    Worst,
};
use crate::ted::{Direction, Network};

#[derive(Debug)]
pub struct WorkerJob {
    pub number: u64,
    /// As loaded, and with the session's changes.
    pub base: Arc<Network>,
    pub network: Arc<Network>,
    pub task: WorkerTask,
    /// The pinned requests, if their answers are out of date. They are run after the task.
    pub pins: Vec<Request>,
    /// Those of them that are routers' LSPs with bandwidth, and the place among the pins from which these count.
    pub lsp_groups: Vec<LspGroup>,
    pub first_lsp: usize,
    pub planning: PlannerInput,
}

/// What the planner has to know of the session.
#[derive(Debug)]
pub struct PlannerInput {
    pub traffic: Arc<Traffic>,
    pub changes: Vec<Change>,
    pub scenarios: Vec<Scenario>,
    /// The request, and the pinned ones.
    pub requests: Vec<Request>,
    /// Whether the loads are out of date. They are worked out after the task.
    pub is_due: bool,
}

#[derive(Debug)]
pub enum WorkerTask {
    /// Only the pinned requests.
    Nothing,
    Run(Request),
    Expand(Box<Trace>),
    Compare(Request),
    Probe(Request),
    Sweep(Vec<Request>),
    SweepPairs(Vec<Request>),
    Cuts,
    Worst,
    Relieve(Direction),
    Margin(Arc<Trace>, Direction),
    OpenTraffic(PathBuf),
    Assess(PathBuf),
    Wait(Duration),
}

/// For the hosted PCEs.
#[derive(Debug)]
pub enum HostCommand {
    Load(Arc<Network>),
    Push(Vec<Push>),
}

/// A job ends with one of these.
#[derive(Debug)]
pub enum TaskResult {
    Nothing,
    Ran(Box<Trace>),
    Expanded(Box<Trace>),
    Compared(Comparison),
    Probed(Option<Box<Probe>>),
    Swept(Sweep),
    Cuts(Cuts),
    Worst(Arc<Loads>, Worst),
    Reliefs(Direction, Vec<Relief>),
    Margin(Margin),
    Traffic(Result<Traffic, String>),
    Assessed(PathBuf, Box<Assessment>),
    Failed(planning::Error),
}

#[derive(Debug)]
pub enum WorkerReport {
    Done(TaskResult),
    /// So many failures of so many.
    Progress(usize, usize),
    Statuses(Vec<Status>),
    Pinned(Vec<PinnedAnswer>),
    Loads(Result<(Study, Vec<Outcome>), planning::Error>),
    Checked(HealthCheck),
    /// What hosted PCEs have said and heard, and their state after it.
    HostedMessages(Vec<Sent>, Vec<Status>),
}

/// A pinned request's answers with no changes, and with the session's.
#[derive(Clone, Debug)]
pub struct PinnedAnswer {
    pub before: Arc<Trace>,
    pub now: Trace,
}

pub struct Worker {
    pub pcc: Pcc,
    /// The pinned requests' answers on the planner's network and traffic, with no changes.
    baselines: Vec<Arc<Trace>>,
    planner: Planner,
}

impl Worker {
    pub fn new(pcc: Pcc) -> Self {
        Self { baselines: Vec::new(), planner: Planner::new(pcc.network().clone(), Arc::default()), pcc }
    }

    /// Does the job, and gives `report` its number with each piece of news.
    pub fn work(
        &mut self,
        WorkerJob { number, base, network, task, pins, lsp_groups, first_lsp, planning }: WorkerJob,
        report: &(dyn Fn(u64, WorkerReport) + Sync),
    ) {
        if !Arc::ptr_eq(&self.planner.base, &base) || !Arc::ptr_eq(&self.planner.traffic, &planning.traffic) {
            self.planner = Planner::new(base.clone(), planning.traffic.clone());
            self.baselines.clear();
        }
        let progress = |done: usize, planned: usize| {
            if done.is_multiple_of(planned.div_ceil(100)) {
                report(number, WorkerReport::Progress(done, planned));
            }
        };
        let has_lsps =
            !planning.traffic.lsps.is_empty() || planning.changes.iter().any(|change| matches!(change, Change::Lsp(_)));
        let state = has_lsps.then(|| self.planner.state(&planning.changes, &mut self.pcc).ok()).flatten();
        let network_for = |request: Option<&Request>| {
            state.as_ref().map_or_else(|| network.clone(), |state: &State| state.network_for(request))
        };
        self.pcc.work_on(&network_for(planning.requests.first()));
        let done = self.carry_out(task, &planning, &progress).unwrap_or_else(TaskResult::Failed);
        report(number, WorkerReport::Statuses(self.pcc.statuses()));
        report(number, WorkerReport::Done(done));
        if planning.is_due {
            report(number, WorkerReport::Loads(self.loads(&planning, &progress)));
        }
        let Some(prospects) = planning::prospects(&lsp_groups, [&base, &network], &mut self.pcc) else { return };
        let mut known = vec![None; pins.len()];
        for (lsp_group, [before, now]) in lsp_groups.iter().zip(prospects) {
            let answers = PinnedAnswer { before: before.into(), now };
            lsp_group.members.iter().for_each(|at| known[first_lsp + at] = Some(answers.clone()));
        }
        if let Some(pinned) = self.pinned(pins.iter().zip(known), &network_for).filter(|pinned| !pinned.is_empty()) {
            report(number, WorkerReport::Pinned(pinned));
        }
    }

    fn carry_out(
        &mut self,
        task: WorkerTask,
        plan: &PlannerInput,
        progress: Progress<'_>,
    ) -> Result<TaskResult, planning::Error> {
        let Self { pcc, planner, .. } = self;
        Ok(match task {
            WorkerTask::Nothing => TaskResult::Nothing,
            WorkerTask::Run(request) => TaskResult::Ran(pcc.run(&request).into()),
            WorkerTask::Expand(mut trace) => {
                pcc.expand(&mut trace);
                TaskResult::Expanded(trace)
            }
            WorkerTask::Compare(request) => TaskResult::Compared(diagnose::compare(pcc, &request)),
            WorkerTask::Probe(request) => TaskResult::Probed(diagnose::probe(pcc, &request).map(Box::new)),
            WorkerTask::Sweep(requests) => TaskResult::Swept(planning::sweep(pcc, &requests, progress)),
            WorkerTask::SweepPairs(requests) => TaskResult::Swept(planning::sweep_pairs(pcc, &requests, progress)),
            WorkerTask::Cuts => TaskResult::Cuts(planning::cuts(pcc.network(), &pcc.cancel(), progress)),
            WorkerTask::Worst => {
                let loads = planner.study(&plan.changes, pcc, &|_, _| {})?.now;
                TaskResult::Worst(loads.clone(), planning::worst(&loads, &Kind::ALL, pcc, progress))
            }
            WorkerTask::Relieve(busy) => {
                let loads = planner.study(&plan.changes, pcc, &|_, _| {})?.now;
                let reliefs = planning::relieve(&loads, busy, pcc, progress);
                if pcc.cancel().is_set() {
                    TaskResult::Failed(planning::Error::Stopped)
                } else {
                    TaskResult::Reliefs(busy, reliefs)
                }
            }
            WorkerTask::Margin(trace, direction) => {
                TaskResult::Margin(planning::margin(&trace, direction, &mut pcc.pcc_factory()()))
            }
            WorkerTask::OpenTraffic(name) => TaskResult::Traffic(
                planning::open_traffic(&name, Path::new(""), &planner.base).map_err(|error| error.brief()),
            ),
            WorkerTask::Assess(path) => TaskResult::Assessed(
                path,
                planning::assess(planner, &plan.changes, (&plan.scenarios, &plan.requests), pcc, progress)?.into(),
            ),
            WorkerTask::Wait(time) => {
                pcc.wait(time);
                TaskResult::Nothing
            }
        })
    }

    fn loads(&mut self, plan: &PlannerInput, progress: Progress<'_>) -> Result<(Study, Vec<Outcome>), planning::Error> {
        let study = self.planner.study(&plan.changes, &mut self.pcc, progress)?;
        let compared = (!plan.scenarios.is_empty()).then(|| {
            planning::outcomes(&mut self.planner, &plan.changes, (&plan.scenarios, &plan.requests), &mut self.pcc)
        });
        Ok((study, compared.transpose()?.unwrap_or_default()))
    }

    /// Completes the answers that are known. `None` if a newer job has come.
    fn pinned<'a>(
        &mut self,
        pins: impl Iterator<Item = (&'a Request, Option<PinnedAnswer>)>,
        network_for: &dyn Fn(Option<&Request>) -> Arc<Network>,
    ) -> Option<Vec<PinnedAnswer>> {
        let pins: Vec<_> = pins.collect();
        for (pin, _) in pins.iter().filter(|pin| pin.1.is_none()) {
            if self.baselines.iter().all(|known| known.request != **pin) {
                let network = self.network_as_loaded_for(pin)?;
                let trace = Arc::new(self.answer(pin, &network)?);
                self.baselines.push(trace);
            }
        }
        let complete = |(pin, known): (&Request, Option<PinnedAnswer>)| {
            known.or_else(|| {
                let before = self.baselines.iter().find(|known| known.request == *pin)?.clone();
                Some(PinnedAnswer { before, now: self.answer(pin, &network_for(Some(pin)))? })
            })
        };
        pins.into_iter().map(complete).collect()
    }

    /// The standing LSPs of the traffic were loaded too, so they hold their bandwidth. `None` if a newer job has come.
    fn network_as_loaded_for(&mut self, request: &Request) -> Option<Arc<Network>> {
        if self.planner.traffic.lsps.is_empty() {
            return Some(self.planner.base.clone());
        }
        let state = self.planner.state(&[], &mut self.pcc).ok()?;
        Some(state.network_for(Some(request)))
    }

    /// Path keys differ from run to run, so they are expanded to tell whether a path has moved.
    fn answer(&mut self, request: &Request, network: &Arc<Network>) -> Option<Trace> {
        self.pcc.work_on(network);
        let mut trace = self.pcc.run_brief(request);
        self.pcc.expand(&mut trace);
        (!self.pcc.cancel().is_set()).then_some(trace)
    }
}
