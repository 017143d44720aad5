//! A PCC whose network has one remote PCE: the textbook PCE, on loopback.

use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering};

use super::textbook::{Ero, Habits, Textbook};
use super::{bundled, pcc_on};
use crate::net::{Sockets, TcpTransport};
use crate::pcc::{Pcc, PccOptions, RemoteOptions};
use crate::ted::{DomainIx, Network};

/// The start of loopback addresses that no other test uses.
pub fn subnet() -> String {
    static NEXT: AtomicU8 = AtomicU8::new(0);
    format!("127.{}.{}", 200 + std::process::id() % 50, NEXT.fetch_add(1, Ordering::Relaxed))
}

/// A PCC on `network`, in which the textbook PCE serves `domain`. That PCE has the topology `theirs`.
pub fn beside(mut network: Network, theirs: Network, domain: DomainIx, habits: Habits) -> (Pcc, Textbook) {
    network[domain].remote = true;
    let textbook = Textbook::serve(Arc::new(theirs), domain, habits);
    let outside = TcpTransport::new(Sockets::new(Sockets::runtime().unwrap()));
    (Pcc::with_sockets(Arc::new(network), PccOptions::default(), outside, RemoteOptions::default()), textbook)
}

/// The demo, with its PCEs at addresses of their own.
pub fn demo() -> Network {
    let mut network = bundled("demo");
    let subnet = subnet();
    let count = network.domains().len() as u32;
    for at in 0..count {
        network[DomainIx(at)].pces = vec![format!("{subnet}.{}:4189", at + 2).parse().unwrap()];
        network[DomainIx(at)].confidential = false;
    }
    network
}

pub const TO_PARIS: &str = "lisbon to paris via IBERIA,GALLIA";

/// GALLIA's PCE ignores the XRO. Also returns a router inside GALLIA that the best path passes.
pub fn beside_a_pce_that_ignores_xro(ero: Ero) -> (Pcc, Textbook, String) {
    let network = demo();
    let best = pcc_on(network.clone()).script(ACROSS_GALLIA);
    let transit = best.paths()[0].hops.last().unwrap().from.name(&network).to_string();

    let domain = network.domain_named("GALLIA").unwrap();
    let habits = Habits { ero, ignores_xro: true, ..Habits::PLAIN };
    let (pcc, textbook) = beside(network.clone(), network, domain, habits);
    (pcc, textbook, transit)
}

pub const ACROSS_GALLIA: &str = "lisbon to strasbourg via IBERIA,GALLIA";
