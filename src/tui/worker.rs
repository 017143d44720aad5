//! The work that is done off the drawing thread. Every job has a number, and only the newest one's result is wanted.

use std::sync::Arc;
use std::time::Duration;

use crate::lab::{Comparison, Lab, Options, Trace};
use crate::language::Request;
use crate::ted::Network;

#[derive(Debug)]
pub struct Job {
    pub number: u64,
    pub network: Arc<Network>,
    pub task: Task,
}

#[derive(Debug)]
pub enum Task {
    Run(Request),
    Expand(Box<Trace>),
    Compare(Request),
    Wait(Duration),
}

#[derive(Debug)]
pub enum Done {
    Ran(Box<Trace>),
    Expanded(Box<Trace>),
    Compared(Comparison),
    Waited,
}

pub struct Worker {
    lab: Lab,
}

impl Worker {
    pub fn new(network: Arc<Network>, options: Options) -> Self {
        Self { lab: Lab::new(network, options) }
    }

    /// Does the job, and gives `report` its number with each result.
    pub fn work(&mut self, Job { number, network, task }: Job, report: &mut dyn FnMut(u64, Done)) {
        if !Arc::ptr_eq(&network, self.lab.network()) {
            self.lab.set_network(network);
        }
        let done = match task {
            Task::Run(request) => Done::Ran(self.lab.run(&request).into()),
            Task::Expand(mut trace) => {
                self.lab.expand(&mut trace);
                Done::Expanded(trace)
            }
            Task::Compare(request) => Done::Compared(self.lab.compare(&request)),
            Task::Wait(time) => {
                self.lab.wait(time);
                Done::Waited
            }
        };
        report(number, done);
    }
}
