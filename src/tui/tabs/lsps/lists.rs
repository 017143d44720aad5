//! The LSPs tab's lists: every LSP, and all that is known of the selected one.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::ids::DomainId;
use crate::language::{Clause, Words};
use crate::pcc::{Path, Prospect, ReportedLsp};
use crate::pce::{DelegationState, StatefulLsp};
use crate::ted::Network;
use crate::text::{count, safe};
use crate::tui::actions::Action;
use crate::tui::session::ConsoleSession;
use crate::tui::text_style::TextStyle;
use crate::tui::widgets::list::{ListContent, ListRow};

fn cost(path: &Path, lsp: &ReportedLsp) -> String {
    let metric = lsp.request().map(|request| request.metric()).unwrap_or_default();
    path.total(metric).map_or_else(|| "?".into(), |total| metric.show(total))
}

/// Returns the LSP's state with a mark before it. Only an LSP that has a path and no problem gets a tick.
fn state(ReportedLsp { lsp, .. }: &ReportedLsp) -> (String, TextStyle) {
    let (mark, style) = match lsp.delegation.as_ref().map(|delegation| &delegation.state) {
        _ if lsp.is_diverted() => ("!", TextStyle::Warning),
        Some(DelegationState::Waiting | DelegationState::Updating) => ("…", TextStyle::Plain),
        Some(
            DelegationState::Kept(_)
            | DelegationState::AwaitingTopology(_)
            | DelegationState::OnHold(..)
            | DelegationState::Unconfirmed,
        ) => ("!", TextStyle::Warning),
        Some(progress) if progress.is_trouble() => ("✗", TextStyle::Error),
        _ if !lsp.has_path() => ("✗", TextStyle::Error),
        Some(DelegationState::InPlace) => ("✓", TextStyle::Plain),
        _ => ("·", TextStyle::Plain),
    };
    (format!("{mark} {}", lsp.state()), style)
}

fn prospect_words(prospect: &Prospect<'_>, lsp: &ReportedLsp) -> String {
    match prospect {
        Prospect::Stays if lsp.is_steered() => "pushed".into(),
        Prospect::Stays => String::new(),
        Prospect::Moves(path) => format!("moves, {}", cost(path, lsp)),
        Prospect::Returns => "to its best path".into(),
        Prospect::LosesItsPath => "no path".into(),
        Prospect::Unknown => "with its group".into(),
    }
}

/// Lists every reported LSP, with what the what-if changes would do to it.
pub fn all(session: &ConsoleSession, columns: usize) -> ListContent {
    let lsps = session.peers().lsps();
    if lsps.is_empty() {
        let text = if session.peers().is_hosting() {
            "No router has reported an LSP yet. The PCEs tab has the addresses to connect to, and the sessions."
        } else {
            "Start with --host to let routers report their LSPs here, and add --active to give paths to those that \
             they delegate."
        };
        return ListContent::notice("LSPs", text, columns);
    }

    let mut prospects = FxHashMap::default();
    for (index, lsp, answers) in session.answered_lsps() {
        prospects.insert(index, lsp.prospect(&answers.before, &answers.now));
    }
    let moving =
        prospects.values().filter(|prospect| matches!(prospect, Prospect::Moves(_) | Prospect::Returns)).count();
    let mut title = count(lsps.len(), "LSP");
    if moving > 0 {
        title += &format!(", {moving} would move");
    }

    let mut listing = ListContent::new(title, &["Name", "From", "To", "State", "Router", ">Cost", "What-if"]);
    for (index, reported) in lsps.iter().enumerate() {
        let (cells, style) = lsp_row(reported, prospects.get(&index), session.base());
        listing.push(cells, ListRow::at(index).with_style(style));
    }
    listing.is_followed = true;
    listing.footnote = footnote(session);
    listing.table = listing.table.without_empty_columns();
    listing
}

fn lsp_row(reported: &ReportedLsp, prospect: Option<&Prospect<'_>>, network: &Network) -> ([String; 7], TextStyle) {
    let name = safe(&reported.lsp.name).into();
    let [from, to] = match &reported.trace {
        Some(trace) => trace.request.ends(0).map(|end| network.router_name(end).to_string()),
        None => [String::new(), String::new()],
    };
    let (state, mut style) = state(reported);
    let router_state = reported.lsp.operational_state().word().into();
    let cost = reported.path().map_or_else(|| "-".into(), |path| cost(path, reported));
    let what_if = prospect.map(|prospect| prospect_words(prospect, reported)).unwrap_or_default();

    let is_affected = prospect.is_some_and(|prospect| !matches!(prospect, Prospect::Stays | Prospect::Unknown));
    if is_affected && style == TextStyle::Plain {
        style = TextStyle::Warning;
    }
    ([name, from, to, state, router_state, cost, what_if], style)
}

fn footnote(session: &ConsoleSession) -> String {
    let covered = session.peers().tried_lsps().count();
    let computable = session.peers().lsps().iter().filter(|lsp| lsp.request().is_some()).count();
    if computable > covered {
        format!("what-if covers only the first {covered} LSPs")
    } else if session.peers().is_active() {
        "what-if changes reach a router only when you push them".into()
    } else {
        "passive: nothing is ever sent; see --active".into()
    }
}

/// Describes the LSP's disjointness group, if it is in one: what the group asks for, and whether that is achieved.
fn group(reported: &ReportedLsp, network: &Network) -> Option<String> {
    let member = reported.lsp.membership.as_ref()?;
    let diversity = Clause::Diverse(member.diversity).words(network);
    let mut text = format!("{} of {}: {diversity}", member.group.id, member.group.source);
    if member.is_strict {
        text += ", strict";
    }
    if member.goes_first {
        text += ", shortest first";
    }

    if let Some(placed) = reported.lsp.placed() {
        let missing = member.diversity - placed.achieved.diversity;
        if missing.is_empty() {
            text += "; achieved";
        } else {
            text += &format!("; not known to be {}", Clause::Diverse(missing).words(network));
        }
    }
    Some(text)
}

/// Describes what the what-if changes would do to the LSP with this index, if there is anything to say.
fn what_if(session: &ConsoleSession, index: usize) -> Option<(String, TextStyle)> {
    let (_, reported, answers) = session.answered_lsps().find(|&(answered, ..)| answered == index)?;
    match reported.prospect(&answers.before, &answers.now) {
        Prospect::Moves(path) => {
            Some((format!("{} (cost {})", path.route(session.base()), cost(path, reported)), TextStyle::Warning))
        }
        Prospect::Returns => {
            let push = session.keymap.label(Action::Push);
            Some((format!("it is on the path that you pushed; {push} returns it to its best path"), TextStyle::Warning))
        }
        Prospect::LosesItsPath => Some(("no path is available".into(), TextStyle::Error)),
        Prospect::Stays if reported.is_steered() => {
            Some(("it stays where you pushed it, for as long as that path works".into(), TextStyle::Plain))
        }
        Prospect::Stays | Prospect::Unknown => None,
    }
}

/// Lists all that is known of the LSP with this index.
pub fn detail(session: &ConsoleSession, index: usize, columns: usize) -> ListContent {
    let Some(reported) = session.peers().lsps().get(index) else { return ListContent::default() };
    let network = session.base().as_ref();
    let lsp = &reported.lsp;

    let explanation = match lsp.delegation_state() {
        None => "not delegated: its router chooses the path".to_owned(),
        Some(_) if lsp.is_diverted() => format!("diverted: {}", StatefulLsp::DIVERTED),
        Some(state) => state.explain(&|domain: DomainId| network.domain_name(domain).to_string()),
    };
    let (_, state_style) = state(reported);
    let mut facts = vec![("state", safe(&explanation).into_owned(), state_style)];
    if let Some(trace) = &reported.trace {
        facts.push(("asks", trace.request.words(network), TextStyle::Plain));
    }
    if let Some(group) = group(reported, network) {
        facts.push(("group", group, TextStyle::Plain));
    }
    if let Some(path) = reported.path() {
        facts.push(("path", path.route(network), TextStyle::Plain));
        facts.push(("labels", path.labels.iter().filter_map(|sid| sid.label()).join(" "), TextStyle::Plain));
    }
    if let Some((text, style)) = what_if(session, index) {
        facts.push(("what-if", text, style));
    }
    if let Some(delegation) = &lsp.delegation {
        for caveat in delegation.caveats(&|domain: DomainId| network.domain_name(domain).to_string()) {
            facts.push(("note", caveat, TextStyle::Warning));
        }
    }

    let title = format!("{}, number {} of {}", safe(&lsp.name), lsp.key.id, network.router_name(lsp.router));
    let mut listing = ListContent::read_only(title, &["", ""]);
    for (label, text, style) in facts {
        if !text.is_empty() {
            // The labels and the gap after them take up to 10 columns. The text keeps at least 8.
            listing.push_labelled(label, &text, columns.saturating_sub(10).max(8), style);
        }
    }
    listing
}
