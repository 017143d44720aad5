//! What the log says of each event, wherever PCEs have sockets.

use std::fmt;
use std::net::SocketAddr;

use itertools::Itertools;
use tracing::field::display;

use crate::pce::{DelegationState, PceEvent, Refused, Signal, StatefulLsp};
use crate::pcep::{Item, Subobject};

/// Returns the MPLS labels of a route's segments.
fn labels(route: &[Subobject]) -> Vec<u32> {
    let mut labels = Vec::new();
    for hop in route {
        if let Item::Sr(sid) = &hop.item
            && let Some(label) = sid.label()
        {
            labels.push(label);
        }
    }
    labels
}

/// Shows a peer's address. A router's port is not kept, so port 0 is left out.
struct LoggedPeer(SocketAddr);

impl fmt::Display for LoggedPeer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.port() == 0 { self.0.ip().fmt(f) } else { self.0.fmt(f) }
    }
}

pub fn event(pce: SocketAddr, event: &PceEvent) {
    match event {
        PceEvent::SessionUp { peer } => tracing::info!(%pce, peer = %LoggedPeer(*peer), "session up"),
        PceEvent::SessionDown { peer, why } => tracing::info!(%pce, peer = %LoggedPeer(*peer), "no session: {why}"),
        PceEvent::Answered { peer, ends: (from, to), paths } => {
            tracing::debug!(%pce, peer = %LoggedPeer(*peer), %from, %to, paths, "answered")
        }
        PceEvent::Refused(refused) => refusal(pce, refused),
        PceEvent::Reported(lsp) => {
            let StatefulLsp { router, name, flags, .. } = lsp;
            if lsp.is_diverted() {
                tracing::warn!(%pce, peer = %router, ?name, "LSP diverted: {}", StatefulLsp::DIVERTED);
            }
            tracing::debug!(
                %pce, peer = %router, ?name, labels = ?labels(lsp.route()),
                "reported an LSP that is {flags}"
            );
        }
        PceEvent::Delegated(lsp) => delegation(pce, lsp),
        PceEvent::RemovalsHeld(hold) => tracing::warn!(%pce, "{}", hold.explain()),
        PceEvent::Round { .. } | PceEvent::Stage { .. } | PceEvent::Decided { .. } | PceEvent::NotesWithheld(_) => {}
    }
}

fn refusal(pce: SocketAddr, Refused { peer, direction, refusal, ends, cause, domain }: &Refused) {
    // A field that is `None` is left out of the log line.
    let peer = LoggedPeer(*peer);
    let from = ends.map(|(source, _)| display(source));
    let to = ends.map(|(_, destination)| display(destination));
    let domain = domain.map(display);
    let object_names = refusal.object_names();
    let object = if object_names.is_empty() { None } else { Some(object_names) };
    let cause = match cause {
        Some(cause) => format!(": {cause}"),
        None => String::new(),
    };

    match refusal.signal {
        Signal::NoPath(vector) if vector.is_empty() => {
            tracing::info!(%pce, %peer, from, to, domain, object, "no path{cause}");
        }
        Signal::NoPath(vector) => {
            tracing::warn!(%pce, %peer, from, to, domain, object, "no path ({}){cause}", vector.words().join(", "));
        }
        Signal::Error(code) => {
            tracing::warn!(%pce, %peer, domain, object, "{} error {code}{cause}", direction.word());
        }
    }
}

/// Logs the state of a delegated LSP. Nothing is logged if the LSP is not delegated or is waiting.
fn delegation(pce: SocketAddr, lsp: &StatefulLsp) {
    let Some(delegation) = &lsp.delegation else { return };
    let peer = lsp.router;
    let name = &lsp.name;
    let state = delegation.state.explain(&|domain| domain.to_string());

    // The new path is described only when it is being sent to the router.
    let mut cost = None;
    let mut label_stack = None;
    let mut caveats = None;
    if delegation.state == DelegationState::Updating
        && let Some(path) = &delegation.placed
    {
        cost = Some(path.cost);
        let stack = labels(&path.route);
        if !stack.is_empty() {
            label_stack = Some(tracing::field::debug(stack));
        }
        let text = delegation.caveats(&|domain| domain.to_string()).iter().join("; ");
        if !text.is_empty() {
            caveats = Some(text);
        }
    }

    match delegation.state {
        DelegationState::Waiting => {}
        // One warning is logged for the whole hold, and not one for each LSP.
        DelegationState::OnHold(..) => tracing::debug!(%pce, %peer, ?name, "LSP {state}"),
        _ if delegation.state.is_trouble() => tracing::warn!(%pce, %peer, ?name, "LSP {state}"),
        _ => tracing::info!(%pce, %peer, ?name, cost, labels = label_stack, caveats, "LSP {state}"),
    }
}
