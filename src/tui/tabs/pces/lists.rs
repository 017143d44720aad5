//! The PCEs tab's lists: every PCE, and the selected one's counters and policy.

use std::net::SocketAddr;

use itertools::Itertools;

use crate::language::ChangeTarget;
use crate::pce::{Counters, PceHealthState, PceStatus};
use crate::report::{round_trip, wire};
use crate::ted::{Brpc, Delay, Desired, Domain, DomainIx, Method, Network, PeerGroup, Setting, UnknownDesired};
use crate::text::{age, safe};
use crate::tui::session::{ConsoleSession, PceHealth};
use crate::tui::subject::Selection;
use crate::tui::text_style::TextStyle;
use crate::tui::widgets::list::{ListContent, ListRow};

const MAX_REFUSAL_LINES: usize = 6;

/// A PCE in the list.
#[derive(Clone, Copy)]
pub struct ListedPce {
    pub address: SocketAddr,
    /// The first domain that it serves, if the topology names it.
    domain: Option<DomainIx>,
}

/// Returns the PCEs of the topology, then those that are only known from messages or from health checks.
pub fn all(session: &ConsoleSession) -> Vec<ListedPce> {
    let mut named = Vec::new();
    for (index, domain) in session.network().domains() {
        for &address in domain.pces.iter() {
            named.push(ListedPce { address, domain: Some(index) });
        }
    }

    // A party with port 0 is a PCC.
    let parties = session.messages().iter().flat_map(|sent| [sent.from.party, sent.to.party]);
    let in_messages = parties.filter(|party| party.port() != 0);
    let checked = session.peers().health().latest().keys().copied();
    let others = in_messages.chain(checked).map(|address| ListedPce { address, domain: None });
    named.into_iter().chain(others).unique_by(|pce| pce.address).collect()
}

/// Returns the status of a PCE that runs in this process, unless a capture is in view.
pub fn status(session: &ConsoleSession, address: SocketAddr) -> Option<&PceStatus> {
    if session.peers().is_captured() {
        return None;
    }
    session.peers().statuses().iter().find(|status| status.address == address)
}

/// Returns the latest check of a remote PCE, unless a capture is in view.
fn health(session: &ConsoleSession, address: SocketAddr) -> Option<&PceHealth> {
    if session.peers().is_captured() {
        return None;
    }
    session.peers().health().latest().get(&address)
}

/// Returns whether the domain's PCE runs in this process.
fn is_local(domain: &Domain) -> bool {
    !domain.remote && !domain.external
}

fn state(session: &ConsoleSession, pce: ListedPce) -> (String, TextStyle) {
    if session.peers().is_captured() {
        return ("captured".into(), TextStyle::Plain);
    }
    if let Some(health) = health(session, pce.address) {
        return match health.health_check.health {
            PceHealthState::Up => ("● up".into(), TextStyle::Plain),
            trouble => (format!("✗ {}", trouble.word()), health.style()),
        };
    }

    let network = session.network().as_ref();
    let (word, style) = match pce.domain.map(|domain| &network[domain]) {
        Some(domain) if is_local(domain) && network.failed_pces.contains(&pce.address) => ("✗ down", TextStyle::Error),
        Some(domain) if is_local(domain) && session.peers().is_hosting() => ("hosted", TextStyle::Plain),
        Some(domain) if is_local(domain) => ("embedded", TextStyle::Plain),
        Some(domain) if domain.remote => ("checking…", TextStyle::Dim),
        _ => ("not checked", TextStyle::Dim),
    };
    (word.into(), style)
}

fn last_seen(health: &PceHealth) -> String {
    if health.health_check.is_seen {
        return "now".into();
    }
    match health.last_seen {
        Some(seen) => format!("{} ago", age(seen.elapsed())),
        None => "never".into(),
    }
}

/// Returns the numbers of sessions, of completed requests and of failed requests.
fn totals(status: &PceStatus) -> [String; 3] {
    let mut completed = 0;
    let mut failed = 0;
    for counters in status.answered.values() {
        completed += counters.completed;
        failed += counters.vspt_unrecognized + counters.brpc_unsupported + counters.other_failures;
    }
    [status.sessions.len().to_string(), completed.to_string(), failed.to_string()]
}

/// Lists every PCE. Only remote PCEs have health checks, and only local ones have counters, so some cells are empty.
pub fn list(session: &ConsoleSession) -> ListContent {
    let network = session.network().as_ref();
    let headings = ["Serves", "Address", "State", ">RTT", ">Seen", "BRPC", ">Sessions", ">Completed", ">Failed"];
    let mut listing = ListContent::new("PCEs", &headings);
    for (index, pce) in all(session).into_iter().enumerate() {
        let (state, style) = state(session, pce);
        let health = health(session, pce.address);
        let rtt = health.and_then(|health| health.health_check.round_trip).map(round_trip).unwrap_or_default();
        let seen = health.map(last_seen).unwrap_or_default();
        let (_, brpc) = match pce.domain {
            Some(domain) if is_local(&network[domain]) => Setting::Brpc(network[domain].policy.brpc).words(),
            _ => ("", ""),
        };

        let mut cells =
            vec![wire::endpoint_name(pce.address, network), pce.address.to_string(), state, rtt, seen, brpc.into()];
        cells.extend(status(session, pce.address).map(totals).unwrap_or_default());
        let subject = pce.domain.map(|domain| Selection::of(ChangeTarget::Pce(domain)));
        listing.push(cells, ListRow { subject, ..ListRow::at(index).with_style(style) });
    }
    listing.table = listing.table.without_empty_columns();
    listing
}

/// Lists the changes in the health of remote PCEs. Their counters cannot be read, so that pane shows this instead.
fn events(session: &ConsoleSession, columns: usize) -> ListContent {
    let mut listing = ListContent::read_only("Events, newest first", &[">", ""]);
    for event in session.peers().health().events() {
        let when = format!("{} ago", age(event.at.elapsed()));
        let text = format!("{} {}", wire::endpoint_name(event.health_check.pce, session.network()), event.words());
        listing.push_labelled(&when, &text, columns.saturating_sub(11).max(8), event.style());
    }
    listing
}

/// Lists the selected PCE's counters for each peer, under the reasons for which it has refused requests.
pub fn counters(session: &ConsoleSession, selected: Option<ListedPce>, columns: usize) -> ListContent {
    const TITLE: &str = "BRPC counters (RFC 5441 §14.4)";
    let network = session.network().as_ref();
    let Some(status) = selected.and_then(|pce| status(session, pce.address)) else {
        // With no counters to show, the pane lists the changes in the health of the PCEs, if there are any.
        if !session.peers().health().events().is_empty() && !session.peers().is_captured() {
            return events(session, columns);
        }
        let text = "Only a running embedded PCE shows its counters here; `serve --metrics` offers those of a server.";
        return ListContent::notice(TITLE, text, columns);
    };

    // 4/4 and 13/1 are PCEP error types and values: unsupported parameter (the VSPT flag), and BRPC not supported.
    let mut listing = ListContent::read_only(TITLE, &["Peer", ">Done", ">4/4", ">13/1", ">Other"]);
    for (peer, counters) in &status.answered {
        let label = match peer {
            Some(peer) => format!("from {}", wire::endpoint_name(*peer, network)),
            None => "from PCCs".into(),
        };
        listing.push(counter_cells(label, counters), ListRow::default());
    }
    for (&peer, counters) in &status.asked {
        listing.push(counter_cells(format!("to {}", wire::endpoint_name(peer, network)), counters), ListRow::default());
    }

    for (direction, refusal, times) in &status.refusals {
        listing.add_lead(TextStyle::Warning, &format!("{times} {}: {refusal}", direction.word()), columns);
    }
    listing.lead.truncate(MAX_REFUSAL_LINES);
    if listing.rows.is_empty() {
        listing.lead.push((TextStyle::Dim, "This PCE has received no request.".into()));
    }
    listing
}

fn counter_cells(label: String, counters: &Counters) -> Vec<String> {
    let mut cells = vec![label];
    for (_, value) in counters.named() {
        cells.push(value.to_string());
    }
    cells
}

/// Describes a list of peers. `default` describes what applies if the policy has no list.
fn peer_list(list: Option<&[PeerGroup]>, default: &str, network: &Network) -> String {
    match list {
        None => default.into(),
        Some([]) => "nobody".into(),
        Some(peers) => peers.iter().map(|&who| safe(&network.peers_label(who)).into_owned()).join(", "),
    }
}

fn security(domain: &Domain) -> String {
    let mut methods = Vec::new();
    if domain.credentials.tls.is_some() {
        methods.push("PCEPS");
    }
    if !domain.credentials.md5.is_empty() {
        methods.push("TCP-MD5");
    }
    methods.join(", ")
}

/// Returns a label for the setting, and what the PCE does with it.
fn describe_setting(setting: Setting) -> (&'static str, &'static str) {
    match setting {
        Setting::Brpc(Brpc::Supported) => ("BRPC", "supported"),
        Setting::Brpc(Brpc::Refused) => ("BRPC", "refused (PCErr 13/1)"),
        Setting::Brpc(Brpc::Unrecognized) => ("BRPC", "unrecognized (PCErr 4/4)"),
        Setting::Method(Method::Vspt) => ("chooses exit by", "total cost (VSPT)"),
        Setting::Method(Method::PerDomain) => ("chooses exit by", "cost in this domain"),
        Setting::Desired(Desired::Fewest) => ("avoid", "give up as few as possible"),
        Setting::Desired(Desired::Strict) => ("avoid", "treat as mandatory"),
        Setting::Desired(Desired::Ignore) => ("avoid", "ignore"),
        Setting::UnknownDesired(UnknownDesired::Ignore) => ("unknown avoid", "ignore"),
        Setting::UnknownDesired(UnknownDesired::Reject) => ("unknown avoid", "reject the request"),
    }
}

/// Lists the policy that the topology gives to the selected PCE.
pub fn policy(session: &ConsoleSession, selected: Option<ListedPce>, columns: usize) -> ListContent {
    let network = session.network().as_ref();
    let domain = match selected.and_then(|pce| pce.domain) {
        Some(domain) if !network[domain].external => &network[domain],
        _ => return ListContent::notice("Policy", "The topology has no policy for this PCE.", columns),
    };

    let policy = &domain.policy;
    let rate = match policy.requests_per_second {
        Some(rate) => format!("{rate}/s a session"),
        None => "unlimited".into(),
    };
    let mut facts = vec![
        ("admits", peer_list(policy.allow.as_deref(), "loopback, routers, pces", network)),
        ("BRPC for", peer_list(policy.brpc_from.as_deref(), "all allowed peers", network)),
        ("rate", rate),
        ("barred entries", policy.barred_entries.iter().map(|&entry| network.router_name(entry)).join(", ")),
        ("hops", if domain.confidential { "behind path keys" } else { "shown" }.into()),
        ("security", security(domain)),
        ("timeout", format!("{} per domain", Delay(policy.timeout_per_domain().as_micros() as u64))),
    ];
    for setting in policy.settings() {
        let (name, value) = describe_setting(setting);
        facts.push((name, value.into()));
    }

    let title = if domain.remote { "Policy, from the topology file" } else { "Policy" };
    let mut listing = ListContent::read_only(title, &["", ""]);
    for (name, value) in facts {
        if !value.is_empty() {
            // The labels and the gap after them are given 17 columns. The text keeps at least 8.
            listing.push_labelled(name, &value, columns.saturating_sub(17).max(8), TextStyle::Plain);
        }
    }
    listing
}
