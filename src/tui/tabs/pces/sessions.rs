//! The selected PCE's sessions, with the terms of both Open messages.

use std::net::SocketAddr;

use itertools::{Itertools, izip};

use super::lists::{self, ListedPce};
use crate::pce::SessionStatus;
use crate::pcep::codes::tlv;
use crate::pcep::session::PcepSessionState;
use crate::pcep::{Body, MessageKind, OpenObject, PathSetup, Sent, Tlv, decode};
use crate::report::wire;
use crate::tui::actions::Action;
use crate::tui::session::ConsoleSession;
use crate::tui::text_style::TextStyle;
use crate::tui::widgets::list::{ListContent, ListRow};

/// The names of the values that [`open_terms`] returns.
const TERMS: [&str; 4] = [" keepalive", " dead timer", " session ID", " offers"];

/// Lists the PCEP sessions of the selected PCE, each with its state and the terms of both sides' Open messages.
pub fn listing(session: &ConsoleSession, selected: Option<ListedPce>, columns: usize) -> ListContent {
    let Some(pce) = selected else { return ListContent::new("Sessions", &[""]) };
    let title = format!("Sessions of {}", wire::endpoint_name(pce.address, session.network()));
    let sessions = sessions_of(session, pce.address);
    if sessions.is_empty() {
        let probe = session.keymap.label(Action::Probe);
        let text =
            format!("No session yet. One opens when a request reaches this PCE, or when you probe it with {probe}.");
        return ListContent::notice(title, text, columns);
    }

    let pces = lists::all(session);
    let mut listing = ListContent::read_only(title, &["", "Own Open", "Peer's Open"]);
    for status in sessions {
        // A peer that is not a known PCE is named as a PCC, without its port.
        let is_pce = pces.iter().any(|pce| pce.address == status.peer);
        let peer = if is_pce { status.peer } else { SocketAddr::new(status.peer.ip(), 0) };
        let (state, style) = match status.state {
            PcepSessionState::Up => ("up", TextStyle::Good),
            PcepSessionState::Closed => ("closed", TextStyle::Dim),
            PcepSessionState::OpenWait | PcepSessionState::KeepWait => ("opening", TextStyle::Warning),
        };
        listing
            .push([wire::endpoint_name(peer, session.network()), state.into(), String::new()], ListRow::styled(style));

        let local_terms = open_terms(&status.local);
        let remote_terms = status.remote.as_ref().map(open_terms).unwrap_or_default();
        for (name, local, remote) in izip!(TERMS, local_terms, remote_terms) {
            listing.push([name.into(), local, remote], ListRow::default());
        }
    }
    listing
}

/// Returns the PCE's live sessions, and then its sessions with other peers that the messages in view show.
fn sessions_of(session: &ConsoleSession, pce: SocketAddr) -> Vec<SessionStatus> {
    let live = lists::status(session, pce).map_or(&[][..], |status| &status.sessions);
    let mut sessions = live.to_vec();

    let messages = session.messages().iter().filter(|sent| [sent.from.party, sent.to.party].contains(&pce));
    let by_connection =
        messages.into_group_map_by(|sent| (sent.from.socket.min(sent.to.socket), sent.from.socket.max(sent.to.socket)));
    for connection in by_connection.into_values().sorted_by_key(|connection| connection[0].at) {
        if let Some(past) = session_from_messages(&connection, pce)
            && !live.iter().any(|live| live.peer.ip() == past.peer.ip())
        {
            sessions.push(past);
        }
    }
    sessions
}

/// Works out the state of a session from the messages of its connection. Returns `None` without the PCE's own Open.
fn session_from_messages(messages: &[&Sent], pce: SocketAddr) -> Option<SessionStatus> {
    let first = messages.first()?;
    let peer = if first.from.party == pce { first.to.party } else { first.from.party };

    // A session is up once each side has sent a Keepalive.
    let keepalives = messages.iter().filter(|sent| sent.kind() == MessageKind::KEEPALIVE).count();
    let state = if messages.iter().any(|sent| sent.kind() == MessageKind::CLOSE) {
        PcepSessionState::Closed
    } else if keepalives >= 2 {
        PcepSessionState::Up
    } else {
        PcepSessionState::KeepWait
    };

    // If the terms were negotiated, each side's last Open counts.
    let opens = messages.iter().filter(|sent| sent.kind() == MessageKind::OPEN);
    let local = opens.clone().rfind(|sent| sent.from.party == pce).and_then(|sent| decode_open(sent))?;
    let remote = opens.clone().rfind(|sent| sent.from.party != pce).and_then(|sent| decode_open(sent));
    Some(SessionStatus { peer, state, local, remote })
}

fn decode_open(sent: &Sent) -> Option<OpenObject> {
    let message = decode(&sent.bytes).ok()?;
    message.bodies().find_map(Body::as_open).cloned()
}

fn open_terms(open: &OpenObject) -> [String; 4] {
    let capabilities = open.tlvs.iter().filter_map(|tlv| capability(tlv, open)).unique().join(" ");
    [format!("{} s", open.keepalive), format!("{} s", open.dead_timer), open.session_id.to_string(), capabilities]
}

/// Returns a word for the capability that a TLV of this Open announces, if it announces one.
fn capability(tlv: &Tlv, open: &OpenObject) -> Option<String> {
    let word = match tlv {
        Tlv::Unknown { kind: tlv::ASSOCIATION_TYPES, .. } => "groups".into(),
        Tlv::Unknown { kind, .. } => format!("TLV {kind}"),
        Tlv::Stateful(_) => "stateful".into(),
        Tlv::SetupTypes { types, .. } if !types.contains(&PathSetup::SrMpls.code()) => "RSVP".into(),
        Tlv::SetupTypes { .. } | Tlv::SrCapability { .. } => match open.max_depth() {
            Ok(Some(depth)) => format!("SR, MSD {depth}"),
            _ => "SR".into(),
        },
        _ => return None,
    };
    Some(word)
}
