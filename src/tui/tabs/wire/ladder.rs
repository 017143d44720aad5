//! The ladder of messages: a vertical line for each party, and an arrow for each message.

use std::net::SocketAddr;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::pcc::Trace;
use crate::pce::Purpose;
use crate::pcep::{MessageKind, Sent};
use crate::report::{tables, wire};
use crate::ted::Network;
use crate::text::{clip, pad};
use crate::tui::actions::Action;
use crate::tui::session::ConsoleSession;
use crate::tui::text_style::TextStyle;
use crate::tui::widgets::list::{ListContent, ListRow};

/// The columns that are kept for a message's summary, and for its time and the gaps, if the lanes can spare them.
const SUMMARY_WIDTH: usize = 30;
const TIME_WIDTH: usize = 10;
/// The columns that a lane needs for its name to be read, and the most that it gets.
const MIN_READABLE_LANE: usize = 6;
const MAX_LANE: usize = 18;

/// The lanes of the ladder.
struct LadderLanes {
    /// The parties that have a lane of their own, from left to right.
    parties: Vec<SocketAddr>,
    /// Whether a last lane stands for all other parties.
    has_others: bool,
    /// The columns from one lane to the next.
    spacing: usize,
}

impl LadderLanes {
    /// Gives each party a lane, in the order in which they first appear. If there is no room for all, it prefers the
    /// first party and those of the run that produced the answer.
    fn new(session: &ConsoleSession, room: usize) -> Self {
        let max_lanes = (room / MIN_READABLE_LANE).max(3);
        let mut parties = parties_of(session.messages());
        let has_others = parties.len() > max_lanes;
        if has_others {
            if let Some(run) = decisive_messages(session) {
                parties = [parties[0]].into_iter().chain(parties_of(run)).unique().collect();
            }
            parties.truncate(max_lanes - 1);
        }

        let count = parties.len() + usize::from(has_others);
        Self { parties, has_others, spacing: (room / count.max(1)).clamp(2, MAX_LANE) }
    }

    /// Returns the party's lane, if it has one of its own.
    fn lane_of(&self, party: SocketAddr) -> Option<usize> {
        self.parties.iter().position(|&known| known == party)
    }

    fn heading(&self, network: &Network) -> String {
        let mut names = self.parties.iter().map(|&party| wire::endpoint_name(party, network)).collect_vec();
        if self.has_others {
            names.push("others".into());
        }
        names.iter().map(|name| pad(&clip(name, self.spacing - 1), self.spacing)).collect()
    }

    /// Returns a row that has only the vertical lines.
    fn empty_row(&self) -> Vec<char> {
        let count = self.parties.len() + usize::from(self.has_others);
        let last_column = count.saturating_sub(1) * self.spacing;
        (0..=last_column).map(|column| if column % self.spacing == 0 { '│' } else { ' ' }).collect()
    }

    /// Returns a row with an arrow from the sender to the receiver, and `label` on it if there is room.
    fn arrow(&self, sent: &Sent, label: &str) -> String {
        let others = self.parties.len();
        let [from, to] = [sent.from.party, sent.to.party].map(|party| self.lane_of(party).unwrap_or(others));
        let left = from.min(to) * self.spacing;
        let right = from.max(to) * self.spacing;

        let mut cells = self.empty_row();
        if from != to {
            cells[left + 1..right].fill('─');
            if from < to {
                cells[left] = '├';
                cells[right - 1] = '▶';
            } else {
                cells[left + 1] = '◀';
                cells[right] = '┤';
            }
        }
        if label.len() + 4 <= right - left {
            let start = left + (right - left - label.len()) / 2 + 1;
            cells.splice(start..start + label.len(), label.chars());
        }
        cells.into_iter().collect()
    }

    /// Returns whether the lanes alone show who sent the message and who received it.
    fn identifies_parties(&self, sent: &Sent) -> bool {
        let both_have_lanes = self.lane_of(sent.from.party).is_some() && self.lane_of(sent.to.party).is_some();
        both_have_lanes && self.spacing >= MIN_READABLE_LANE
    }
}

fn parties_of(messages: &[Sent]) -> Vec<SocketAddr> {
    messages.iter().flat_map(|sent| [sent.from.party, sent.to.party]).unique().collect()
}

/// Returns the messages of the BRPC run that produced the answer, unless a recording is in view.
fn decisive_messages(session: &ConsoleSession) -> Option<&[Sent]> {
    if session.peers().recorded().is_some() {
        return None;
    }
    let messages = session.messages();
    let trace = session.answer().trace()?;
    let run = trace.decisive?;
    let start = trace.rounds.get(run)?.first_message;
    let end = trace.rounds.get(run + 1).map_or(messages.len(), |next| next.first_message);
    messages.get(start..end)
}

/// Lists the messages. Unless `shows_sessions` is set, a session's first Open stands for all the messages that open,
/// keep and close it.
pub fn ladder(session: &ConsoleSession, shows_sessions: bool, columns: usize) -> ListContent {
    let network = session.network().as_ref();
    let messages = session.messages();
    let lanes = LadderLanes::new(session, columns.saturating_sub(SUMMARY_WIDTH + TIME_WIDTH));
    let title = format!("Messages: {}", messages.len());
    let mut listing = ListContent::new(title, &[">ms", lanes.heading(network).trim_end(), ""]);
    if messages.is_empty() {
        listing.lead.push((TextStyle::Dim, "No message yet: run a request, and its PCEP exchange shows here.".into()));
        return listing;
    }

    let trace_of_several_runs = session.answer().trace().filter(|trace| trace.rounds.len() > 1);
    let mut next_run = 0;
    let mut opened_connections = FxHashSet::default();
    for (index, sent) in messages.iter().enumerate() {
        // Each run that starts at this message gets a heading.
        while let Some(trace) = trace_of_several_runs
            && trace.rounds.get(next_run).is_some_and(|run| run.first_message <= index)
        {
            let cells = [String::new(), String::from_iter(lanes.empty_row()), run_heading(trace, next_run, network)];
            listing.push(cells, ListRow::styled(TextStyle::Heading));
            next_run += 1;
        }

        let (kind, mut summary) = wire::summarize(&sent.bytes, network);
        if is_session_message(kind) && !shows_sessions {
            // The sockets are put in order, so that the Opens of both sides count as one connection.
            let connection = (sent.from.socket.min(sent.to.socket), sent.from.socket.max(sent.to.socket));
            let is_first_open = kind == MessageKind::OPEN && opened_connections.insert(connection);
            if !is_first_open {
                continue;
            }
            summary = format!("session set-up ({} shows it)", session.keymap.label(Action::Sessions));
        }

        let milliseconds = sent.at.saturating_sub(messages[0].at).as_secs_f64() * 1e3;
        let [arrow, text] = arrow_and_text(&lanes, sent, kind, &summary, network);
        let row = ListRow::at(index).with_style(message_style(kind, &summary));
        listing.push([format!("{milliseconds:.1}"), arrow, text], row);
    }
    listing
}

/// Returns a message's arrow and the text beside it. The text adds the parties and the type if the arrow cannot.
fn arrow_and_text(
    lanes: &LadderLanes,
    sent: &Sent,
    kind: MessageKind,
    summary: &str,
    network: &Network,
) -> [String; 2] {
    let kind_name = kind.to_string();
    let arrow = lanes.arrow(sent, &kind_name);

    let mut text = String::new();
    if !lanes.identifies_parties(sent) {
        text += &format!(
            "{} → {} ",
            wire::endpoint_name(sent.from.party, network),
            wire::endpoint_name(sent.to.party, network)
        );
    }
    if !arrow.contains(&kind_name) {
        text += &format!("{kind_name} ");
    }
    text += summary;
    [arrow, text]
}

fn is_session_message(kind: MessageKind) -> bool {
    [MessageKind::OPEN, MessageKind::KEEPALIVE, MessageKind::CLOSE].contains(&kind)
}

fn message_style(kind: MessageKind, summary: &str) -> TextStyle {
    if is_session_message(kind) {
        TextStyle::Dim
    } else if kind == MessageKind::ERROR || summary.contains("NO-PATH") || summary.starts_with("malformed") {
        TextStyle::Error
    } else if kind == MessageKind::REPLY {
        TextStyle::Good
    } else {
        TextStyle::Plain
    }
}

fn run_heading(trace: &Trace, index: usize, network: &Network) -> String {
    let run = &trace.rounds[index];
    let mark = if trace.decisive == Some(index) { " (the answer)" } else { "" };
    let purpose = match run.purpose {
        Purpose::Sequence => "",
        Purpose::Avoidance => ", with fewer avoidances",
        Purpose::Conflict => ", to settle a conflict across domains",
        Purpose::Bounds => ", with the bounds",
        Purpose::Depth => ", for fewer labels",
        Purpose::Probe => ", a probe of each PCE",
        Purpose::Blame => ", with fewer constraints, to find the blocking ones",
    };
    format!("Run {}{mark}{purpose}: {}", index + 1, tables::sequence(&run.sequence, network))
}
