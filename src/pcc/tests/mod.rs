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
mod segments;
mod tshark;
mod wire;

use std::sync::Arc;

use itertools::Itertools;

use super::*;
use crate::language::{Words, parse_request};
use crate::pcep::{Body, Message, MessageKind, decode};
use crate::ted::Network;
use crate::testing::{bundled, from_text, pcc_on};

/// Returns the messages of one kind, each with the addresses of its sender and its receiver.
fn messages(trace: &Trace, kind: MessageKind) -> Vec<(String, Message)> {
    let decoded = trace
        .messages
        .iter()
        .map(|sent| (format!("{}>{}", sent.from.party.ip(), sent.to.party.ip()), decode(&sent.bytes).unwrap()));
    decoded.filter(|(_, message)| message.kind == kind).collect()
}

fn eros(message: &Message) -> Vec<String> {
    let mut eros = Vec::new();
    for body in message.bodies() {
        if let Body::Ero(hops) = body {
            eros.push(hops.iter().map(|hop| &hop.item).join(" "));
        }
    }
    eros
}
