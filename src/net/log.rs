//! What the log says of each event, wherever PCEs have sockets.

use std::fmt;
use std::net::SocketAddr;

use itertools::Itertools;
use tracing::field::display;

use crate::pce::{Event, Lsp, Refused, Signal, Standing};
use crate::pcep::{Item, Subobject};

fn labels(route: &[Subobject]) -> Vec<u32> {
    route.iter().filter_map(|hop| if let Item::Sr(sid) = &hop.item { sid.label() } else { None }).collect()
}

/// A router's port is not kept.
struct Peer(SocketAddr);

impl fmt::Display for Peer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.port() == 0 { self.0.ip().fmt(f) } else { self.0.fmt(f) }
    }
}

pub fn event(pce: SocketAddr, event: &Event) {
    match event {
        Event::SessionUp { peer } => tracing::info!(%pce, peer = %Peer(*peer), "session up"),
        Event::SessionDown { peer, why } => tracing::info!(%pce, peer = %Peer(*peer), "no session: {why}"),
        Event::Answered { peer, ends: (from, to), paths } => {
            tracing::debug!(%pce, peer = %Peer(*peer), %from, %to, paths, "answered")
        }
        Event::Refused(refused) => refusal(pce, refused),
        Event::Reported(lsp) => {
            let Lsp { router, name, flags, .. } = lsp;
            if lsp.is_diverted() {
                tracing::warn!(%pce, peer = %router, ?name, "LSP diverted: {}", Lsp::DIVERTED);
            }
            tracing::debug!(%pce, peer = %router, ?name, labels = ?labels(lsp.route()), "reported an LSP that is {flags}");
        }
        Event::Delegated(lsp) => delegation(pce, lsp),
        Event::RemovalsHeld(hold) => tracing::warn!(%pce, "{}", hold.explain()),
        Event::Round { .. } | Event::Stage { .. } | Event::Decided { .. } | Event::NotesWithheld(_) => {}
    }
}

fn refusal(pce: SocketAddr, Refused { peer, direction, refusal, ends, cause, domain }: &Refused) {
    let (from, to, domain) = (ends.map(|ends| display(ends.0)), ends.map(|ends| display(ends.1)), domain.map(display));
    let (object, cause) =
        (Some(refusal.object_names()).filter(|names| !names.is_empty()), cause.map(|cause| format!(": {cause}")));
    let cause = cause.unwrap_or_default();
    match refusal.signal {
        Signal::NoPath(vector) if vector.is_empty() => {
            tracing::info!(%pce, peer = %Peer(*peer), from, to, domain, object, "no path{cause}")
        }
        Signal::NoPath(vector) => {
            tracing::warn!(%pce, peer = %Peer(*peer), from, to, domain, object, "no path ({}){cause}", vector.words().join(", "));
        }
        Signal::Error(code) => {
            tracing::warn!(%pce, peer = %Peer(*peer), domain, object, "{} error {code}{cause}", direction.word())
        }
    }
}

fn delegation(pce: SocketAddr, lsp: &Lsp) {
    let Some(delegation) = &lsp.delegation else { return };
    let (peer, name, state) = (lsp.router, &lsp.name, delegation.standing.explain(&|domain| domain.to_string()));
    let placed = delegation.placed.as_ref().filter(|_| delegation.standing == Standing::Updating);
    let (cost, labels) = (
        placed.map(|placed| placed.cost),
        placed.map(|placed| labels(&placed.route)).filter(|stack| !stack.is_empty()),
    );
    let caveats = placed
        .map(|_| delegation.caveats(&|domain| domain.to_string()).iter().join("; "))
        .filter(|all| !all.is_empty());
    match delegation.standing {
        Standing::Waiting => {}
        // One warning stands for all of these.
        Standing::OnHold(..) => tracing::debug!(%pce, %peer, ?name, "LSP {state}"),
        _ if delegation.standing.is_trouble() => tracing::warn!(%pce, %peer, ?name, "LSP {state}"),
        _ => {
            tracing::info!(%pce, %peer, ?name, cost, labels = labels.map(tracing::field::debug), caveats, "LSP {state}")
        }
    }
}
