//! The LSPs tab's lists: every LSP, and all that is known of the selected one.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::ids::DomainId;
use crate::language::{Clause, Words};
use crate::pcc::{Path, Prospect, ReportedLsp};
use crate::pce::{Lsp, Standing};
use crate::ted::Network;
use crate::text::{count, safe, wrap};
use crate::tui::actions::Action;
use crate::tui::session::ConsoleSession;
use crate::tui::tone::TextStyle;
use crate::tui::widgets::list::{ListContent, ListRow};

fn cost(path: &Path, lsp: &ReportedLsp) -> String {
    let metric = lsp.request().map(|request| request.metric()).unwrap_or_default();
    path.total(metric).map_or_else(|| "?".into(), |total| metric.show(total))
}

/// A tick only for an LSP that has a path, and no trouble.
fn state(ReportedLsp { lsp, .. }: &ReportedLsp) -> (String, TextStyle) {
    let (mark, tone) = match lsp.delegation.as_ref().map(|own| &own.standing) {
        _ if lsp.is_diverted() => ("!", TextStyle::Warning),
        Some(Standing::Waiting | Standing::Updating) => ("…", TextStyle::Plain),
        Some(Standing::Kept(_) | Standing::AwaitingTopology(_) | Standing::OnHold(..) | Standing::Unconfirmed) => {
            ("!", TextStyle::Warning)
        }
        Some(standing) if standing.is_trouble() => ("✗", TextStyle::Error),
        _ if !lsp.has_path() => ("✗", TextStyle::Error),
        Some(Standing::InPlace) => ("✓", TextStyle::Plain),
        _ => ("·", TextStyle::Plain),
    };
    (format!("{mark} {}", lsp.state()), tone)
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

pub fn all(session: &ConsoleSession, columns: usize) -> ListContent {
    if session.peers().lsps().is_empty() {
        let text = match session.peers().is_hosting() {
            true => {
                "No router has reported an LSP yet. The PCEs tab has the addresses to connect to, and the sessions."
            }
            false => {
                "Start with --host to let routers report their LSPs here, and add --active to give paths to those that they delegate."
            }
        };
        return ListContent::prose("LSPs", &[(TextStyle::Dim, text.into())], columns);
    }
    let network = session.base().as_ref();
    let prospects: FxHashMap<usize, Prospect<'_>> =
        session.answered_lsps().map(|(at, lsp, answers)| (at, lsp.prospect(&answers.before, &answers.now))).collect();
    let moving =
        prospects.values().filter(|prospect| matches!(prospect, Prospect::Moves(_) | Prospect::Returns)).count();
    let title =
        [Some(count(session.peers().lsps().len(), "LSP")), (moving > 0).then(|| format!("{moving} would move"))];
    let headings = ["Name", "From", "To", "State", "Router", ">Cost", "What-if"];
    let mut listing =
        ListContent { is_followed: true, ..ListContent::new(title.iter().flatten().join(", "), &headings) };
    for (at, reported) in session.peers().lsps().iter().enumerate() {
        let ends =
            reported.trace.as_ref().map(|trace| trace.request.ends(0).map(|end| network.router_name(end).to_string()));
        let ([from, to], (state, tone)) = (ends.unwrap_or_default(), state(reported));
        let what_if = prospects.get(&at).map(|prospect| prospect_words(prospect, reported)).unwrap_or_default();
        let is_affected =
            prospects.get(&at).is_some_and(|prospect| !matches!(prospect, Prospect::Stays | Prospect::Unknown));
        let tone = if is_affected && tone == TextStyle::Plain { TextStyle::Warning } else { tone };
        let cost = reported.path().map_or_else(|| "-".into(), |path| cost(path, reported));
        let cells = [
            safe(&reported.lsp.name).into(),
            from,
            to,
            state,
            reported.lsp.operational_state().word().into(),
            cost,
            what_if,
        ];
        listing.push(cells, ListRow { tone, ..ListRow::at(at) });
    }
    let tried = session.peers().tried_lsps().count();
    listing.footnote = match session.peers().is_active() {
        _ if session.peers().lsps().iter().filter(|lsp| lsp.request().is_some()).count() > tried => {
            format!("what-if covers only the first {tried} LSPs")
        }
        true => "what-if changes reach a router only when you push them".into(),
        false => "passive: nothing is ever sent; see --active".into(),
    };
    listing.table = listing.table.without_empty_columns();
    listing
}

fn group(reported: &ReportedLsp, network: &Network) -> Option<String> {
    let member = reported.lsp.membership.as_ref()?;
    let terms = [
        Some(Clause::Diverse(member.diversity).words(network)),
        member.is_strict.then(|| "strict".into()),
        member.goes_first.then(|| "shortest first".into()),
    ];
    let missing = reported.lsp.placed().map(|placed| member.diversity - placed.achieved.diversity);
    let verdict = missing.map(|kinds| {
        if kinds.is_empty() {
            "; achieved".into()
        } else {
            format!("; not known to be {}", Clause::Diverse(kinds).words(network))
        }
    });
    Some(format!(
        "{} of {}: {}{}",
        member.group.id,
        member.group.source,
        terms.iter().flatten().join(", "),
        verdict.unwrap_or_default()
    ))
}

pub fn detail(session: &ConsoleSession, at: usize, columns: usize) -> ListContent {
    let Some(reported) = session.peers().lsps().get(at) else { return ListContent::default() };
    let (network, lsp) = (session.base().as_ref(), &reported.lsp);
    let name = |domain: DomainId| network.domain_name(domain).to_string();
    let standing = match lsp.standing() {
        None => "not delegated: its router chooses the path".to_owned(),
        Some(_) if lsp.is_diverted() => format!("diverted: {}", Lsp::DIVERTED),
        Some(standing) => standing.explain(&name),
    };
    let mut facts = vec![("state", safe(&standing).into_owned(), state(reported).1)];
    facts.extend(reported.trace.as_ref().map(|trace| ("asks", trace.request.words(network), TextStyle::Plain)));
    facts.extend(group(reported, network).map(|group| ("group", group, TextStyle::Plain)));
    if let Some(path) = reported.path() {
        facts.push(("path", path.route(network), TextStyle::Plain));
        facts.push(("labels", path.labels.iter().filter_map(|sid| sid.label()).join(" "), TextStyle::Plain));
    }
    if let Some((_, _, answers)) = session.answered_lsps().find(|lsp| lsp.0 == at) {
        let push = session.keymap.label(Action::Push);
        facts.extend(match reported.prospect(&answers.before, &answers.now) {
            Prospect::Moves(path) => Some((
                "what-if",
                format!("{} (cost {})", path.route(network), cost(path, reported)),
                TextStyle::Warning,
            )),
            Prospect::Returns => Some((
                "what-if",
                format!("it is on the path that you pushed; {push} returns it to its best path"),
                TextStyle::Warning,
            )),
            Prospect::LosesItsPath => Some(("what-if", "no path is available".into(), TextStyle::Error)),
            Prospect::Stays if reported.is_steered() => Some((
                "what-if",
                "it stays where you pushed it, for as long as that path works".into(),
                TextStyle::Plain,
            )),
            Prospect::Stays | Prospect::Unknown => None,
        });
    }
    facts.extend(
        lsp.delegation.iter().flat_map(|own| own.caveats(&name)).map(|caveat| ("note", caveat, TextStyle::Warning)),
    );
    let title = format!("{}, number {} of {}", safe(&lsp.name), lsp.key.id, network.router_name(lsp.router));
    let mut listing = ListContent { is_read_only: true, ..ListContent::new(title, &["", ""]) };
    for (label, text, tone) in facts.into_iter().filter(|fact| !fact.1.is_empty()) {
        for (line, text) in wrap(&text, columns.saturating_sub(10).max(8)).into_iter().enumerate() {
            listing.push([if line == 0 { label } else { "" }.into(), text], ListRow::toned(tone));
        }
    }
    listing
}
