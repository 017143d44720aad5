//! The ladder of messages.

use crate::tui::actions::Action;
use crate::tui::session::ConsoleSession;
use crate::tui::tone::TextStyle;
use crate::tui::widgets::list::{ListContent, ListRow};

use std::net::SocketAddr;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::pcc::Trace;
use crate::pce::Purpose;
use crate::pcep::{MessageKind, Sent};
use crate::report::{tables, wire};
use crate::text::{clip, pad};

/// Columns kept for the gist, if the lanes can spare them.
const GIST: usize = 30;
/// The columns that a lane needs for its name to be read.
const LANE: usize = 6;

fn is_session(kind: MessageKind) -> bool {
    [MessageKind::OPEN, MessageKind::KEEPALIVE, MessageKind::CLOSE].contains(&kind)
}

/// A rail for each party, and an arrow between two of them with `label` on it if there is room.
fn rung(lanes: usize, spacing: usize, (from, to): (usize, usize), label: &str) -> String {
    let mut cells: Vec<char> =
        (0..=lanes.saturating_sub(1) * spacing).map(|at| if at % spacing == 0 { '│' } else { ' ' }).collect();
    let (left, right) = (from.min(to) * spacing, from.max(to) * spacing);
    if left < right {
        cells[left + 1..right].fill('─');
        (cells[left], cells[right]) = if from < to { ('├', '│') } else { ('│', '┤') };
        cells[if from < to { right - 1 } else { left + 1 }] = if from < to { '▶' } else { '◀' };
        if label.len() + 4 <= right - left {
            cells.splice(
                left + (right - left - label.len()) / 2 + 1..left + (right - left - label.len()) / 2 + 1 + label.len(),
                label.chars(),
            );
        }
    }
    cells.into_iter().collect()
}

fn why(purpose: Purpose) -> &'static str {
    match purpose {
        Purpose::Sequence => "",
        Purpose::Avoidance => ", with fewer avoidances",
        Purpose::Conflict => ", to settle a conflict across domains",
        Purpose::Bounds => ", with the bounds",
        Purpose::Depth => ", for fewer labels",
        Purpose::Probe => ", a probe of each PCE",
        Purpose::Blame => ", with fewer constraints, to find the blocking ones",
    }
}

/// The parties that get a lane of their own, in the order in which they first speak. Where there is no room for all,
/// those of the run that counts do, and the flag is false.
fn lanes(session: &ConsoleSession, room: usize) -> (Vec<SocketAddr>, bool) {
    let parties =
        |messages: &[Sent]| messages.iter().flat_map(|sent| [sent.from.party, sent.to.party]).unique().collect_vec();
    let (messages, most) = (session.messages(), (room / LANE).max(3));
    let all = parties(messages);
    if all.len() <= most {
        return (all, true);
    }
    let run = session.answer().trace().filter(|_| session.peers().recorded().is_none()).and_then(|trace| {
        let (at, end) = (trace.decisive?, messages.len());
        let next = trace.rounds.get(at + 1).map_or(end, |next| next.first_message);
        messages.get(trace.rounds.get(at)?.first_message..next)
    });
    let first = all.iter().take(1).copied().chain(run.map(parties).unwrap_or_default());
    let (chosen, spare) = (first.unique().collect_vec(), if run.is_some() { 0 } else { most });
    (chosen.into_iter().chain(all.into_iter().take(spare)).unique().take(most - 1).collect(), false)
}

pub fn ladder(session: &ConsoleSession, shows_sessions: bool, columns: usize) -> ListContent {
    let (network, messages, room) = (session.network().as_ref(), session.messages(), columns.saturating_sub(GIST + 10));
    let (parties, is_all) = lanes(session, room);
    let names = parties
        .iter()
        .map(|&party| wire::party(party, network))
        .chain((!is_all).then(|| "others".into()))
        .collect_vec();
    let spacing = (room / names.len().max(1)).clamp(2, 18);
    let heading: String = names.iter().map(|name| pad(&clip(name, spacing - 1), spacing)).collect();
    let mut listing = ListContent::new(format!("Messages: {}", messages.len()), &[">ms", heading.trim_end(), ""]);
    if messages.is_empty() {
        listing.lead.push((TextStyle::Dim, "No message yet: run a request, and its PCEP exchange shows here.".into()));
        return listing;
    }
    let lane = |party: SocketAddr| parties.iter().position(|&known| known == party).unwrap_or(parties.len());
    let of_several = session.answer().trace().filter(|trace| trace.rounds.len() > 1).into_iter();
    let mut rounds = of_several.flat_map(|trace| (0..trace.rounds.len()).map(move |number| (trace, number))).peekable();
    let mut opened = FxHashSet::default();
    for (at, sent) in messages.iter().enumerate() {
        while let Some((trace, number)) = rounds.next_if(|&(trace, number)| trace.rounds[number].first_message <= at) {
            listing.push(
                [String::new(), rung(names.len(), spacing, (0, 0), ""), round(trace, number, session)],
                ListRow::toned(TextStyle::Heading),
            );
        }
        let ((kind, mut gist), ends) = (wire::gist(&sent.bytes, network), (lane(sent.from.party), lane(sent.to.party)));
        // A session's first Open stands for all that opens, keeps and closes it.
        if is_session(kind) && !shows_sessions {
            if kind != MessageKind::OPEN
                || !opened.insert((sent.from.socket.min(sent.to.socket), sent.from.socket.max(sent.to.socket)))
            {
                continue;
            }
            gist = format!("session set-up ({} unfolds it)", session.keymap.label(Action::Sessions));
        }
        let tone = match kind {
            _ if is_session(kind) => TextStyle::Dim,
            _ if kind == MessageKind::ERROR || gist.contains("NO-PATH") || gist.starts_with("malformed") => {
                TextStyle::Error
            }
            MessageKind::REPLY => TextStyle::Good,
            _ => TextStyle::Plain,
        };
        let arrow = rung(names.len(), spacing, ends, &kind.to_string());
        let is_unclear = spacing < LANE || ends.0.max(ends.1) == parties.len();
        let [from, to] = [sent.from.party, sent.to.party].map(|party| wire::party(party, network));
        let who = if is_unclear { format!("{from} → {to} ") } else { String::new() };
        let what = if arrow.contains(&kind.to_string()) { who + &gist } else { format!("{who}{kind} {gist}") };
        listing.push(
            [format!("{:.1}", sent.at.saturating_sub(messages[0].at).as_secs_f64() * 1e3), arrow, what],
            ListRow { tone, ..ListRow::at(at) },
        );
    }
    listing
}

fn round(trace: &Trace, number: usize, session: &ConsoleSession) -> String {
    let (round, mark) = (&trace.rounds[number], if trace.decisive == Some(number) { " (the answer)" } else { "" });
    format!("Run {}{mark}{}: {}", number + 1, why(round.purpose), tables::sequence(&round.sequence, session.network()))
}
