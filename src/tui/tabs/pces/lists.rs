//! The PCEs tab's lists: every PCE, and the selected one's sessions, counters and policy.

use crate::text::{age, wrap};
use crate::tui::actions::Action;
use crate::tui::session::{ConsoleSession, PceHealth};
use crate::tui::subject::Selection;
use crate::tui::tone::TextStyle;
use crate::tui::widgets::list::{ListContent, ListRow};
use std::net::SocketAddr;

use itertools::Itertools;

use crate::language::Target;
use crate::pce::{Counters, Health, SessionStatus, Status};
use crate::pcep::codes::tlv;
use crate::pcep::session::State;
use crate::pcep::{Body, MessageKind, Open, PathSetup, Tlv, decode};
use crate::report::{round_trip, wire};
use crate::ted::{Delay, DomainIx, Network, Setting, Who};

const MAX_REFUSAL_LINES: usize = 6;

/// An address, and the first domain that is served there.
type PceAddress = (SocketAddr, Option<DomainIx>);

/// The PCEs of the topology, then those that are only known from the messages.
pub fn all(session: &ConsoleSession) -> Vec<PceAddress> {
    let named =
        session.network().domains().flat_map(|(index, domain)| domain.pces.iter().map(move |&pce| (pce, Some(index))));
    let heard =
        session.messages().iter().flat_map(|sent| [sent.from.party, sent.to.party]).filter(|party| party.port() != 0);
    named
        .chain(heard.chain(session.peers().health().latest().keys().copied()).map(|pce| (pce, None)))
        .unique_by(|pce| pce.0)
        .collect()
}

fn status(session: &ConsoleSession, pce: SocketAddr) -> Option<&Status> {
    session.peers().statuses().iter().find(|status| status.address == pce && !session.peers().is_captured())
}

pub fn list(session: &ConsoleSession) -> ListContent {
    let network = session.network().as_ref();
    let mut listing = ListContent::new(
        "PCEs",
        &["Serves", "Address", "State", ">RTT", ">Seen", "BRPC", ">Sessions", ">Completed", ">Failed"],
    );
    for (at, (pce, domain)) in all(session).into_iter().enumerate() {
        let (own, is_ours) =
            (status(session, pce), domain.is_some_and(|domain| !network[domain].remote && !network[domain].external));
        let pulse = session.peers().health().latest().get(&pce).filter(|_| !session.peers().is_captured());
        let (state, tone) = match (is_ours, pulse) {
            _ if session.peers().is_captured() => ("captured".into(), TextStyle::Plain),
            (_, Some(pulse)) if pulse.health_check.health == Health::Up => ("● up".into(), TextStyle::Plain),
            (_, Some(pulse)) => (format!("✗ {}", pulse.health_check.health.word()), pulse.tone()),
            (true, _) if network.failed_pces.contains(&pce) => ("✗ down".into(), TextStyle::Error),
            (true, _) => (if session.peers().is_hosting() { "hosted" } else { "embedded" }.into(), TextStyle::Plain),
            (false, _) if domain.is_some_and(|domain| network[domain].remote) => ("checking…".into(), TextStyle::Dim),
            (false, _) => ("not checked".into(), TextStyle::Dim),
        };
        let seen = |pulse: &PceHealth| match pulse.last_seen {
            _ if pulse.health_check.is_seen => "now".into(),
            seen => seen.map_or_else(|| "never".into(), |seen| format!("{} ago", age(seen.elapsed()))),
        };
        let total = |count: fn(&Counters) -> u64| {
            own.map(|own| own.answered.values().map(count).sum::<u64>().to_string()).unwrap_or_default()
        };
        let cells = [
            wire::party(pce, network),
            pce.to_string(),
            state,
            pulse.and_then(|pulse| pulse.health_check.round_trip).map(round_trip).unwrap_or_default(),
            pulse.map(seen).unwrap_or_default(),
            domain.filter(|_| is_ours).map_or("", |domain| Setting::Brpc(network[domain].policy.brpc).words().1).into(),
            own.map(|own| own.sessions.len().to_string()).unwrap_or_default(),
            total(|counters| counters.completed),
            total(|counters| counters.vspt_unrecognized + counters.brpc_unsupported + counters.other_failures),
        ];
        listing.push(
            cells,
            ListRow { tone, subject: domain.map(|domain| Selection::of(Target::Pce(domain))), ..ListRow::at(at) },
        );
    }
    listing.table = listing.table.without_empty_columns();
    listing
}

/// The sessions of a PCE that is not ours, as far as the messages in view show them.
fn overheard(session: &ConsoleSession, pce: SocketAddr) -> Vec<SessionStatus> {
    let own = session.messages().iter().filter(|sent| [sent.from.party, sent.to.party].contains(&pce));
    let connections =
        own.into_group_map_by(|sent| (sent.from.socket.min(sent.to.socket), sent.from.socket.max(sent.to.socket)));
    let sessions = connections.into_values().sorted_by_key(|all| all[0].at).filter_map(|all| {
        let said = |kind: MessageKind| all.iter().filter(move |sent| sent.kind() == kind);
        let open = |ours: bool| {
            let message =
                decode(&said(MessageKind::OPEN).rfind(|sent| (sent.from.party == pce) == ours)?.bytes).ok()?;
            message.bodies().find_map(Body::as_open).cloned()
        };
        let state = match (said(MessageKind::CLOSE).count(), said(MessageKind::KEEPALIVE).count()) {
            (1.., _) => State::Closed,
            (_, 2..) => State::Up,
            _ => State::KeepWait,
        };
        Some(SessionStatus {
            peer: if all[0].from.party == pce { all[0].to.party } else { all[0].from.party },
            state,
            local: open(true)?,
            remote: open(false),
        })
    });
    sessions.collect()
}

fn terms(open: &Open) -> [String; 4] {
    let offer = |tlv: &Tlv| match tlv {
        Tlv::Unknown { kind: tlv::ASSOCIATION_TYPES, .. } => "groups".into(),
        Tlv::Unknown { kind, .. } => format!("TLV {kind}"),
        Tlv::Stateful(_) => "stateful".into(),
        Tlv::SetupTypes { types, .. } if !types.contains(&PathSetup::SrMpls.code()) => "RSVP".into(),
        Tlv::SetupTypes { .. } | Tlv::SrCapability { .. } => {
            open.max_depth().ok().flatten().map_or_else(|| "SR".into(), |depth| format!("SR, MSD {depth}"))
        }
        _ => String::new(),
    };
    [
        format!("{} s", open.keepalive),
        format!("{} s", open.dead_timer),
        open.session_id.to_string(),
        open.tlvs.iter().map(offer).filter(|offer| !offer.is_empty()).unique().join(" "),
    ]
}

pub fn sessions(session: &ConsoleSession, selected: Option<PceAddress>, columns: usize) -> ListContent {
    let Some((pce, _)) = selected else { return ListContent::new("Sessions", &[""]) };
    let (title, mut sessions) = (
        format!("Sessions of {}", wire::party(pce, session.network())),
        status(session, pce).map(|own| own.sessions.clone()).unwrap_or_default(),
    );
    let is_live = |past: &SessionStatus| sessions.iter().any(|live| live.peer.ip() == past.peer.ip());
    sessions.extend(overheard(session, pce).into_iter().filter(|past| !is_live(past)).collect_vec());
    if sessions.is_empty() {
        return ListContent::prose(
            title,
            &[(
                TextStyle::Dim,
                format!(
                    "No session yet. One opens when a request reaches this PCE, or when you probe it with {}.",
                    session.keymap.label(Action::Probe)
                ),
            )],
            columns,
        );
    }
    let mut listing = ListContent { is_read_only: true, ..ListContent::new(title, &["", "Own Open", "Peer's Open"]) };
    let pces = all(session);
    for held in sessions {
        let known = pces.iter().map(|pce| pce.0).find(|&pce| pce == held.peer);
        let peer = wire::party(known.unwrap_or((held.peer.ip(), 0).into()), session.network());
        let (state, tone) = match held.state {
            State::Up => ("up", TextStyle::Good),
            State::Closed => ("closed", TextStyle::Dim),
            State::OpenWait | State::KeepWait => ("opening", TextStyle::Warning),
        };
        listing.push([peer, state.into(), String::new()], ListRow::toned(tone));
        let (own, theirs) = (terms(&held.local), held.remote.as_ref().map(terms).unwrap_or_default());
        for (name, (own, theirs)) in
            [" keepalive", " dead timer", " session ID", " offers"].into_iter().zip(own.into_iter().zip(theirs))
        {
            listing.push([name.into(), own, theirs], ListRow::default());
        }
    }
    listing
}

/// A remote PCE keeps its counters to itself, so their pane shows this instead.
fn events(session: &ConsoleSession, columns: usize) -> ListContent {
    let mut listing = ListContent { is_read_only: true, ..ListContent::new("Events, newest first", &[">", ""]) };
    for event in session.peers().health().events() {
        let text = format!("{} {}", wire::party(event.health_check.pce, session.network()), event.words());
        for (at, line) in wrap(&text, columns.saturating_sub(11).max(8)).into_iter().enumerate() {
            let when = if at == 0 { format!("{} ago", age(event.at.elapsed())) } else { String::new() };
            listing.push([when, line], ListRow::toned(event.tone()));
        }
    }
    listing
}

pub fn counters(session: &ConsoleSession, selected: Option<PceAddress>, columns: usize) -> ListContent {
    let (title, network) = ("BRPC counters (RFC 5441 §14.4)", session.network().as_ref());
    let Some(own) = selected.and_then(|pce| status(session, pce.0)) else {
        if !session.peers().health().events().is_empty() && !session.peers().is_captured() {
            return events(session, columns);
        }
        return ListContent::prose(
            title,
            &[(
                TextStyle::Dim,
                "Only a running embedded PCE shows its counters here; `serve --metrics` offers those of a server."
                    .into(),
            )],
            columns,
        );
    };
    let mut listing =
        ListContent { is_read_only: true, ..ListContent::new(title, &["Peer", ">Done", ">4/4", ">13/1", ">Other"]) };
    let asked = own.asked.iter().map(|(&peer, counters)| (format!("to {}", wire::party(peer, network)), counters));
    let answered = own.answered.iter().map(|(peer, counters)| {
        (format!("from {}", peer.map_or_else(|| "PCCs".into(), |peer| wire::party(peer, network))), counters)
    });
    for (peer, counters) in answered.chain(asked) {
        listing.push(
            [peer].into_iter().chain(counters.named().map(|counter| counter.1.to_string())).collect_vec(),
            ListRow::default(),
        );
    }
    for (direction, refusal, times) in &own.refusals {
        let line = format!("{times} {}: {refusal}", direction.word());
        listing.lead.extend(wrap(&line, columns).into_iter().map(|line| (TextStyle::Warning, line)));
    }
    listing.lead.truncate(MAX_REFUSAL_LINES);
    listing.lead.extend(listing.rows.is_empty().then(|| (TextStyle::Dim, "This PCE has received no request.".into())));
    listing
}

fn peers(list: Option<&[Who]>, otherwise: &str, network: &Network) -> String {
    let word = |who: &Who| crate::text::safe(&network.peers_label(*who)).into_owned();
    list.map_or_else(
        || otherwise.into(),
        |list| if list.is_empty() { "nobody".into() } else { list.iter().map(word).join(", ") },
    )
}

pub fn policy(session: &ConsoleSession, selected: Option<PceAddress>, columns: usize) -> ListContent {
    let network = session.network().as_ref();
    let Some(domain) = selected.and_then(|pce| pce.1).map(|domain| &network[domain]).filter(|domain| !domain.external)
    else {
        return ListContent::prose(
            "Policy",
            &[(TextStyle::Dim, "The topology has no policy for this PCE.".into())],
            columns,
        );
    };
    let (policy, title) = (&domain.policy, if domain.remote { "Policy, from the topology file" } else { "Policy" });
    let mut listing = ListContent { is_read_only: true, ..ListContent::new(title, &["", ""]) };
    let guards = [(domain.credentials.tls.is_some(), "PCEPS"), (!domain.credentials.md5.is_empty(), "TCP-MD5")];
    let facts = [
        ("admits", peers(policy.allow.as_deref(), "loopback, routers, pces", network)),
        ("BRPC for", peers(policy.brpc_from.as_deref(), "all it admits", network)),
        ("rate", policy.requests_per_second.map_or_else(|| "unlimited".into(), |rate| format!("{rate}/s a session"))),
        ("barred entries", policy.barred_entries.iter().map(|&entry| network.router_name(entry)).join(", ")),
        ("hops", if domain.confidential { "behind path keys" } else { "shown" }.into()),
        ("security", guards.iter().filter(|guard| guard.0).map(|guard| guard.1).join(", ")),
        ("timeout", format!("{} a domain", Delay(policy.patience().as_micros() as u64))),
    ];
    let settings = policy.settings().map(|setting| (setting.words().0, setting.words().1.to_owned()));
    for (name, value) in facts.into_iter().chain(settings).filter(|fact| !fact.1.is_empty()) {
        for (at, line) in wrap(&value, columns.saturating_sub(17).max(8)).into_iter().enumerate() {
            listing.push([if at == 0 { name } else { "" }.into(), line], ListRow::default());
        }
    }
    listing
}
