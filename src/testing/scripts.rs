//! A PCC for tests, which records everything and runs short scripts.

use std::sync::Arc;

use itertools::Itertools;

use crate::language::{Change, ScriptLine, parse};
use crate::pcc::{Pcc, PccOptions, Trace, apply};
use crate::ted::Network;

pub fn pcc_on(network: Network) -> Pcc {
    Pcc::new(Arc::new(network), PccOptions { record: true, fresh_sessions: true, ..PccOptions::default() })
}

impl Pcc {
    pub fn apply(&mut self, changes: &[Change]) {
        let mut network = Network::clone(self.network());
        for change in changes {
            apply(&mut network, change);
        }
        self.set_network(network.into());
    }

    /// Runs a script, and returns the trace of its last line, which must be a request.
    pub fn script(&mut self, script: &str) -> Trace {
        let mut last = None;
        for text in script.split(';') {
            match parse(text, self.network()).unwrap().unwrap() {
                ScriptLine::Request(request) => last = Some(self.run(&request)),
                ScriptLine::Changes(changes) => self.apply(&changes),
                ScriptLine::Backup => last = Some(self.run(&last.unwrap().backup(self.network()).unwrap())),
                ScriptLine::Wait(time) => self.wait(std::time::Duration::from_micros(time.0)),
                ScriptLine::Reserve => self.apply(&last.as_ref().unwrap().reservations().unwrap()),
                other => panic!("{other:?} is for the console"),
            }
        }
        last.unwrap()
    }

    /// The routes that a script ends in, or the reason why there is none.
    pub fn routes(&mut self, script: &str) -> String {
        let trace = self.script(script);
        match trace.explanation() {
            Some(explanation) => explanation.reason.clone(),
            None => trace.paths().iter().map(|path| path.route(self.network())).join(" | "),
        }
    }
}
