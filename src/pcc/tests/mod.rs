//! Whole runs through the embedded chain.

mod confidential;
mod constraints;
mod exact;
mod failures;
mod foreign;
mod large;
mod limits;
mod many;
mod oracle;
mod random;
mod segments;
mod sweeps;
mod textbook;
mod tshark;
mod wire;

use std::sync::Arc;

use itertools::Itertools;

use super::*;
use crate::diagnose::compare::Approach;
use crate::language::{Line, Words, parse, parse_request};
use crate::pcep::{Body, Message, MessageKind, decode};
use crate::ted::Network;
use crate::testing::{bundled, from_text};

fn pcc_on(network: Network) -> Pcc {
    Pcc::new(Arc::new(network), Options { record: true, fresh_sessions: true, ..Options::default() })
}

impl Pcc {
    /// Runs a script, and gives the trace of its last line, which must be a request.
    fn script(&mut self, script: &str) -> Trace {
        let mut last = None;
        for text in script.split(';') {
            match parse(text, self.network()).unwrap().unwrap() {
                Line::Request(request) => last = Some(self.run(&request)),
                Line::Changes(changes) => self.apply(&changes),
                Line::Backup => last = Some(self.run(&last.unwrap().backup(self.network()).unwrap())),
                Line::Wait(time) => self.wait(std::time::Duration::from_micros(time.0)),
                Line::Reserve => self.apply(&last.as_ref().unwrap().reservations().unwrap()),
                other => panic!("{other:?} is for the console"),
            }
        }
        last.unwrap()
    }

    /// The routes that a script ends in, or the reason why there is none.
    fn routes(&mut self, script: &str) -> String {
        let trace = self.script(script);
        match trace.explanation() {
            Some(explanation) => explanation.reason.clone(),
            None => trace.paths().iter().map(|path| path.route(self.network())).join(" | "),
        }
    }
}

/// The messages of one kind, each with the addresses of its sender and its receiver.
fn messages(trace: &Trace, kind: MessageKind) -> Vec<(String, Message)> {
    let decoded = trace
        .messages
        .iter()
        .map(|sent| (format!("{}>{}", sent.from.party.ip(), sent.to.party.ip()), decode(&sent.bytes).unwrap()));
    decoded.filter(|(_, message)| message.kind == kind).collect()
}

fn eros(message: &Message) -> Vec<String> {
    let ero =
        |body: &Body| if let Body::Ero(hops) = body { Some(hops.iter().map(|hop| &hop.item).join(" ")) } else { None };
    message.bodies().filter_map(ero).collect()
}
