//! The work that is done off the drawing thread. Every job has a number, and only the newest one's results are wanted.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use crate::diagnose::{self, Comparison, Probe};
use crate::formats::Traffic;
use crate::language::{Change, Request};
use crate::pcc::{Pcc, Push, Trace};
use crate::pce::{HealthCheck, PceStatus};
use crate::pcep::Sent;
use crate::planning::FailureSweep;
use crate::planning::{
    self, Assessment, Cuts, FailureKind, Loads, LspGroup, Margin, Planner, PlanningState, ProgressCallback, Relief,
    Scenario, ScenarioOutcome, Study, Worst,
};
use crate::ted::{LinkDirection, Network};

#[derive(Debug)]
pub struct WorkerJob {
    pub number: u64,
    /// As loaded, and with the session's changes.
    pub base: Arc<Network>,
    pub network: Arc<Network>,
    pub task: WorkerTask,
    /// The pinned requests, if their answers are out of date. They are run after the task.
    pub pins: Vec<Request>,
    /// The pins that are routers' LSPs with bandwidth.
    pub lsp_groups: Vec<LspGroup>,
    /// The index in `pins` of the first LSP. The members of `lsp_groups` count from there.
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
    Relieve(LinkDirection),
    Margin(Arc<Trace>, LinkDirection),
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
    Swept(FailureSweep),
    Cuts(Cuts),
    Worst(Arc<Loads>, Worst),
    Reliefs(LinkDirection, Vec<Relief>),
    Margin(Margin),
    Traffic(Result<Traffic, String>),
    Assessed(PathBuf, Box<Assessment>),
    Failed(planning::PlanningError),
}

#[derive(Debug)]
pub enum WorkerReport {
    Done(TaskResult),
    /// The steps done, and the steps planned.
    Progress(usize, usize),
    Statuses(Vec<PceStatus>),
    Pinned(Vec<PinnedAnswer>),
    Loads(Result<(Study, Vec<ScenarioOutcome>), planning::PlanningError>),
    Checked(HealthCheck),
    /// The messages that hosted PCEs have sent and received, and their state after it.
    HostedMessages(Vec<Sent>, Vec<PceStatus>),
}

/// A pinned request's answers with no changes, and with the session's.
#[derive(Clone, Debug)]
pub struct PinnedAnswer {
    pub before: Arc<Trace>,
    pub now: Trace,
}

/// The network on which a job runs each request.
struct JobNetworks {
    /// With the session's changes.
    changed: Arc<Network>,
    /// Where the standing LSPs are, if there are any.
    placed_lsps: Option<PlanningState>,
}

impl JobNetworks {
    /// Returns the changed network, with the reservations of all standing LSPs but that of `request` itself.
    fn for_request(&self, request: Option<&Request>) -> Arc<Network> {
        match &self.placed_lsps {
            Some(state) => state.network_for(request),
            None => self.changed.clone(),
        }
    }
}

/// Returns an entry for each pin. The routers' LSPs that compete for bandwidth have to be placed together, so their
/// entries are filled in here. The other entries are `None`. Returns `None` if a newer job has come.
fn answer_lsp_groups(job: &WorkerJob, pcc: &mut Pcc) -> Option<Vec<Option<PinnedAnswer>>> {
    let prospects = planning::prospects(&job.lsp_groups, [&job.base, &job.network], pcc)?;

    let mut answers = vec![None; job.pins.len()];
    for (group, [before, now]) in job.lsp_groups.iter().zip(prospects) {
        let answer = PinnedAnswer { before: before.into(), now };
        for member in &group.members {
            answers[job.first_lsp + member] = Some(answer.clone());
        }
    }
    Some(answers)
}

/// Reports about one step in a hundred, so that the screen is not drawn for each step.
fn report_progress(number: u64, done: usize, planned: usize, report: ReportSink<'_>) {
    if done.is_multiple_of(planned.div_ceil(100)) {
        report(number, WorkerReport::Progress(done, planned));
    }
}

/// Receives each report, with the number of its job.
type ReportSink<'a> = &'a (dyn Fn(u64, WorkerReport) + Sync);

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

    /// Does the job: first its task, then the loads, then the pins. Each is reported as soon as it is done.
    pub fn work(&mut self, mut job: WorkerJob, report: ReportSink<'_>) {
        let number = job.number;
        let progress: ProgressCallback<'_> = &|done, planned| report_progress(number, done, planned, report);

        self.update_planner(&job);
        let networks = self.networks_for(&job);
        self.pcc.work_on(&networks.for_request(job.planning.requests.first()));

        let task = std::mem::replace(&mut job.task, WorkerTask::Nothing);
        let result = self.carry_out(task, &job.planning, progress).unwrap_or_else(TaskResult::Failed);
        report(number, WorkerReport::Statuses(self.pcc.statuses()));
        report(number, WorkerReport::Done(result));

        if job.planning.is_due {
            report(number, WorkerReport::Loads(self.loads(&job.planning, progress)));
        }

        if let Some(answers) = self.answer_pins(&job, &networks)
            && !answers.is_empty()
        {
            report(number, WorkerReport::Pinned(answers));
        }
    }

    /// Starts a new planner if the topology or the traffic has been replaced.
    fn update_planner(&mut self, job: &WorkerJob) {
        let has_same_network = Arc::ptr_eq(&self.planner.base, &job.base);
        let has_same_traffic = Arc::ptr_eq(&self.planner.traffic, &job.planning.traffic);
        if !has_same_network || !has_same_traffic {
            self.planner = Planner::new(job.base.clone(), job.planning.traffic.clone());
            self.baselines.clear();
        }
    }

    fn networks_for(&mut self, job: &WorkerJob) -> JobNetworks {
        let PlannerInput { traffic, changes, .. } = &job.planning;
        let has_lsps = !traffic.lsps.is_empty() || changes.iter().any(|change| matches!(change, Change::Lsp(_)));
        let placed_lsps = if has_lsps { self.planner.state(changes, &mut self.pcc).ok() } else { None };
        JobNetworks { changed: job.network.clone(), placed_lsps }
    }

    /// Runs one task and returns its result. `progress` receives the progress of the long tasks.
    fn carry_out(
        &mut self,
        task: WorkerTask,
        plan: &PlannerInput,
        progress: ProgressCallback<'_>,
    ) -> Result<TaskResult, planning::PlanningError> {
        let Self { pcc, planner, .. } = self;

        let result = match task {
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
                let loads = self.current_loads(plan)?;
                let worst = planning::worst(&loads, &FailureKind::ALL, &mut self.pcc, progress);
                TaskResult::Worst(loads, worst)
            }
            WorkerTask::Relieve(direction) => self.relieve(direction, plan, progress)?,
            WorkerTask::Margin(trace, direction) => {
                let new_pcc = pcc.pcc_factory();
                TaskResult::Margin(planning::margin(&trace, direction, &mut new_pcc()))
            }
            WorkerTask::OpenTraffic(name) => {
                let opened = planning::open_traffic(&name, Path::new(""), &planner.base);
                TaskResult::Traffic(opened.map_err(|error| error.brief()))
            }
            WorkerTask::Assess(path) => {
                let assessment =
                    planning::assess(planner, &plan.changes, (&plan.scenarios, &plan.requests), pcc, progress)?;
                TaskResult::Assessed(path, assessment.into())
            }
            WorkerTask::Wait(time) => {
                pcc.wait(time);
                TaskResult::Nothing
            }
        };
        Ok(result)
    }

    /// Returns the loads with the plan's changes, and reports no progress.
    fn current_loads(&mut self, plan: &PlannerInput) -> Result<Arc<Loads>, planning::PlanningError> {
        Ok(self.planner.study(&plan.changes, &mut self.pcc, &|_, _| {})?.now)
    }

    /// Searches for changes that lower the load in one direction of a link.
    fn relieve(
        &mut self,
        direction: LinkDirection,
        plan: &PlannerInput,
        progress: ProgressCallback<'_>,
    ) -> Result<TaskResult, planning::PlanningError> {
        let loads = self.current_loads(plan)?;
        let reliefs = planning::relieve(&loads, direction, &mut self.pcc, progress);
        if self.pcc.cancel().is_set() {
            return Err(planning::PlanningError::Stopped);
        }
        Ok(TaskResult::Reliefs(direction, reliefs))
    }

    /// Computes the loads, and the outcome of each scenario.
    fn loads(
        &mut self,
        plan: &PlannerInput,
        progress: ProgressCallback<'_>,
    ) -> Result<(Study, Vec<ScenarioOutcome>), planning::PlanningError> {
        let study = self.planner.study(&plan.changes, &mut self.pcc, progress)?;
        if plan.scenarios.is_empty() {
            return Ok((study, Vec::new()));
        }

        let outcomes =
            planning::outcomes(&mut self.planner, &plan.changes, (&plan.scenarios, &plan.requests), &mut self.pcc)?;
        Ok((study, outcomes))
    }

    /// Returns the answers to the job's pins, in order, or `None` if a newer job has come.
    fn answer_pins(&mut self, job: &WorkerJob, networks: &JobNetworks) -> Option<Vec<PinnedAnswer>> {
        let group_answers = answer_lsp_groups(job, &mut self.pcc)?;

        // All baselines come first, so that the PCEs do not switch between two networks for every pin.
        for (pin, group_answer) in job.pins.iter().zip(&group_answers) {
            if group_answer.is_none() && self.baseline(pin).is_none() {
                let network = self.network_as_loaded_for(pin)?;
                let trace = self.answer(pin, &network)?;
                self.baselines.push(Arc::new(trace));
            }
        }

        let mut answers = Vec::with_capacity(job.pins.len());
        for (pin, group_answer) in job.pins.iter().zip(group_answers) {
            if let Some(answer) = group_answer {
                answers.push(answer);
            } else {
                let before = self.baseline(pin)?.clone();
                let now = self.answer(pin, &networks.for_request(Some(pin)))?;
                answers.push(PinnedAnswer { before, now });
            }
        }
        Some(answers)
    }

    fn baseline(&self, pin: &Request) -> Option<&Arc<Trace>> {
        self.baselines.iter().find(|baseline| baseline.request == *pin)
    }

    /// Returns the network with no changes, or `None` if a newer job has come. The standing LSPs of the traffic were
    /// loaded too, so their bandwidth is reserved.
    fn network_as_loaded_for(&mut self, request: &Request) -> Option<Arc<Network>> {
        if self.planner.traffic.lsps.is_empty() {
            return Some(self.planner.base.clone());
        }
        let state = self.planner.state(&[], &mut self.pcc).ok()?;
        Some(state.network_for(Some(request)))
    }

    /// Runs `request` on `network`. Returns `None` if a newer job has come.
    fn answer(&mut self, request: &Request, network: &Arc<Network>) -> Option<Trace> {
        self.pcc.work_on(network);
        let mut trace = self.pcc.run_brief(request);

        // Path keys differ from run to run, so they are expanded to tell whether a path has moved.
        self.pcc.expand(&mut trace);
        if self.pcc.cancel().is_set() { None } else { Some(trace) }
    }
}
