//! The work that is done off the drawing thread. Every job has a number, and only the newest one's results are wanted.

use std::sync::Arc;
use std::time::Duration;

use crate::lab::{Comparison, Lab, Probe, Push, Sweep, Trace};
use crate::language::Request;
use crate::pce::{Checkup, Status};
use crate::pcep::Sent;
use crate::ted::Network;

#[derive(Debug)]
pub struct Job {
    pub number: u64,
    /// As loaded, and with the session's changes.
    pub base: Arc<Network>,
    pub network: Arc<Network>,
    pub task: Task,
    /// The pinned requests, if their answers are out of date. They are run after the task.
    pub pins: Vec<Request>,
}

#[derive(Debug)]
pub enum Task {
    /// Only the pinned requests.
    Nothing,
    Run(Request),
    Expand(Box<Trace>),
    Compare(Request),
    Probe(Request),
    Sweep(Vec<Request>),
    Wait(Duration),
}

/// For the hosted PCEs.
#[derive(Debug)]
pub enum Order {
    Load(Arc<Network>),
    Push(Vec<Push>),
}

/// A job ends with one of these.
#[derive(Debug)]
pub enum Done {
    Nothing,
    Ran(Box<Trace>),
    Expanded(Box<Trace>),
    Compared(Comparison),
    Probed(Option<Box<Probe>>),
    Swept(Sweep),
}

#[derive(Debug)]
pub enum News {
    Done(Done),
    /// So many failures of so many.
    Progress(usize, usize),
    Statuses(Vec<Status>),
    Pinned(Vec<Pinned>),
    Checked(Checkup),
    /// What hosted PCEs have said and heard, and their state after it.
    Overheard(Vec<Sent>, Vec<Status>),
}

/// A pinned request's answers with no changes, and with the session's.
#[derive(Clone, Debug)]
pub struct Pinned {
    pub before: Arc<Trace>,
    pub now: Trace,
}

pub struct Worker {
    pub lab: Lab,
    /// A network as loaded, and the pinned requests' answers on it.
    baselines: (Arc<Network>, Vec<Arc<Trace>>),
}

impl Worker {
    pub fn new(lab: Lab) -> Self {
        Self { baselines: (lab.network().clone(), Vec::new()), lab }
    }

    /// Does the job, and gives `report` its number with each piece of news.
    pub fn work(&mut self, Job { number, base, network, task, pins }: Job, report: &(dyn Fn(u64, News) + Sync)) {
        self.work_on(&network);
        let done = match task {
            Task::Nothing => Done::Nothing,
            Task::Run(request) => Done::Ran(self.lab.run(&request).into()),
            Task::Expand(mut trace) => {
                self.lab.expand(&mut trace);
                Done::Expanded(trace)
            }
            Task::Compare(request) => Done::Compared(self.lab.compare(&request)),
            Task::Probe(request) => Done::Probed(self.lab.probe(&request).map(Box::new)),
            Task::Sweep(requests) => Done::Swept(self.lab.sweep(&requests, &|done, planned| {
                if done % planned.div_ceil(100) == 0 {
                    report(number, News::Progress(done, planned));
                }
            })),
            Task::Wait(time) => {
                self.lab.wait(time);
                Done::Nothing
            }
        };
        report(number, News::Statuses(self.lab.statuses()));
        report(number, News::Done(done));
        if let Some(pinned) = self.pinned(&pins, &base, &network).filter(|pinned| !pinned.is_empty()) {
            report(number, News::Pinned(pinned));
        }
    }

    fn work_on(&mut self, network: &Arc<Network>) {
        if !Arc::ptr_eq(network, self.lab.network()) {
            self.lab.set_network(network.clone());
        }
    }

    /// `None` if a newer job has come.
    fn pinned(&mut self, pins: &[Request], base: &Arc<Network>, network: &Arc<Network>) -> Option<Vec<Pinned>> {
        if !Arc::ptr_eq(&self.baselines.0, base) {
            self.baselines = (base.clone(), Vec::new());
        }
        let mut before = Vec::new();
        for pin in pins {
            before.push(match self.baselines.1.iter().find(|known| known.request == *pin) {
                Some(known) => known.clone(),
                None => {
                    let trace = Arc::new(self.answer(pin, base)?);
                    self.baselines.1.push(trace.clone());
                    trace
                }
            });
        }
        pins.iter().zip(before).map(|(pin, before)| Some(Pinned { before, now: self.answer(pin, network)? })).collect()
    }

    /// Path keys differ from run to run, so they are expanded to tell whether a path has moved.
    fn answer(&mut self, request: &Request, network: &Arc<Network>) -> Option<Trace> {
        self.work_on(network);
        let mut trace = self.lab.glance(request);
        self.lab.expand(&mut trace);
        (!self.lab.cancel().is_set()).then_some(trace)
    }
}
