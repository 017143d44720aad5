//! The What-if tab's lists: the changes, the pinned requests and the sweep.

use crate::language::{Change, Words};
use crate::planning::{Alarms, Outcome};
use crate::report::{change_words, cuts, scenarios, sweep};
use crate::text::{clip, wrap};
use crate::tui::actions::Action;
use crate::tui::session::{PinComparison, Plan, Session, Swept};
use crate::tui::subject::Subject;
use crate::tui::tone::Tone;
use crate::tui::widgets::list::{Listing, Row};
use crate::tui::widgets::progress_bar;

pub fn changes(session: &Session, columns: usize) -> Listing {
    let Plan { edits, set_aside, .. } = session.plan();
    if edits.is_empty() && set_aside.is_empty() {
        let [fail, command] = [Action::Fail, Action::Command].map(|action| session.keymap.label(action));
        let how = format!(
            "None yet. Pick a link or a node and press {fail} to fail it, or type one after {command} such as `set link L te 50`. `scenario NAME` then keeps them to compare."
        );
        let remote =
            session.has_remote_pces().then(|| (Tone::Warning, "What-if applies to embedded PCEs only.".into()));
        return Listing::prose("Changes", &[(Tone::Dim, how)].into_iter().chain(remote).collect::<Vec<_>>(), columns);
    }
    let mut title = format!("Changes: {} of {} in force", session.plan().changes().count(), edits.len());
    if !set_aside.is_empty() {
        title += &format!(", {} set aside", set_aside.len());
    }

    let mut listing = Listing::new(title, &["", ""]);
    for (at, edit) in edits.iter().enumerate() {
        let subject = edit.change.target().map(Subject::of);
        let (mark, tone) = if edit.enabled { ("[x]", Tone::Plain) } else { ("[ ]", Tone::Dim) };
        listing
            .push([mark.into(), change_words(&edit.change, session.network())], Row { tone, subject, ..Row::at(at) });
    }

    // The lines that are set aside are numbered on from the changes.
    for (at, line) in set_aside.iter().enumerate() {
        let row = Row { tone: Tone::Warning, ..Row::at(edits.len() + at) };
        listing.push(["[!]".into(), line.text.clone()], row.clone());
        for reason in wrap(&format!("Set aside: {}", line.reason), columns.saturating_sub(5).max(8)) {
            listing.push([String::new(), reason], Row { tone: Tone::Dim, ..row.clone() });
        }
    }
    listing
}

fn fate(&PinComparison { before, now, is_same_route }: &PinComparison<'_>) -> (&'static str, Tone) {
    match (before.paths().is_empty(), now.paths().is_empty()) {
        (false, true) => ("✗ broke", Tone::Error),
        (true, true) => ("✗ no path", Tone::Dim),
        (true, false) => ("✓ mended", Tone::Good),
        _ if !is_same_route => ("↷ moved", Tone::Warning),
        _ => match before.cost().zip(now.cost()) {
            Some((before, now)) if now > before => ("↑ higher cost", Tone::Warning),
            Some((before, now)) if now < before => ("↓ lower cost", Tone::Good),
            _ => ("✓ same", Tone::Plain),
        },
    }
}

pub fn pins(session: &Session, columns: usize) -> Listing {
    let (pins, own) = (session.pins(), session.plan().pins.len());
    if pins.is_empty() {
        let how = format!(
            "None yet. {} pins the request; each one pinned is run again after every change, to show which move or break.",
            session.keymap.label(Action::Pin)
        );
        return Listing::prose("Pinned requests", &[(Tone::Dim, how)], columns);
    }
    let title =
        if session.has_earlier_baselines() { "Pinned: as first loaded → now" } else { "Pinned: as loaded → now" };
    let mut listing = Listing::new(title, &["", ">Cost", "Request"]);
    let lsps = std::iter::repeat_n(None, own).chain(session.peers().tried_lsps().map(|(_, lsp)| Some(lsp)));
    for ((at, pin), lsp) in pins.iter().enumerate().zip(lsps) {
        let known = session.compare_pin(at);
        let (word, tone) = known.as_ref().map_or(("…", Tone::Dim), fate);
        let costs = known.map(|PinComparison { before, now, .. }| {
            [before.cost(), now.cost()].map(|cost| cost.map_or_else(|| "-".into(), |cost| pin.metric().show(cost)))
        });
        let cost = costs
            .map(|[before, now]| if before == now { now } else { format!("{before} → {now}") })
            .unwrap_or_default();
        let is_hit = lsp.is_some_and(|lsp| {
            lsp.path()
                .into_iter()
                .flat_map(|path| path.links())
                .any(|link| !session.network().is_up(&session.network()[link]))
        });
        let (word, tone) = if is_hit && tone != Tone::Error { ("✗ hit", Tone::Error) } else { (word, tone) };
        let is_pathless = lsp.is_some_and(|lsp| lsp.path().is_none());
        let (word, tone) = if is_pathless { ("✗ pathless", Tone::Error) } else { (word, tone) };
        let name = lsp
            .map(|lsp| format!("LSP {} ({}): ", crate::text::safe(&lsp.lsp.name), lsp.lsp.operational_state().word()))
            .unwrap_or_default();
        listing.push([word.into(), cost, name + &pin.words(session.network())], Row { tone, ..Row::at(at) });
    }
    listing
}

/// Row 0 is the network as loaded.
pub fn scenarios(session: &Session) -> Listing {
    let (plan, outcomes) = (session.plan(), session.loads().outcomes());
    let requests: Vec<_> = plan
        .request
        .iter()
        .chain(plan.pins.iter().filter(|pin| Some(*pin) != plan.request.as_ref()))
        .cloned()
        .collect();
    if outcomes.len() != plan.scenarios.len() + 1 || outcomes[0].costs.len() != requests.len() {
        return Listing::new("Scenarios", &[""]);
    }
    let in_force = |changes: &[Change]| plan.changes().filter(|change| !change.is_traffic()).eq(changes);
    let mut table = scenarios::table(outcomes, &plan.scenarios, &requests, session.base());
    let all = [&[][..]].into_iter().chain(plan.scenarios.iter().map(|scenario| &scenario.changes[..]));
    table
        .rows
        .iter_mut()
        .zip(all)
        .for_each(|(row, changes)| row[0].insert_str(0, if in_force(changes) { "● " } else { "  " }));
    let is_bad = |outcome: &Outcome| outcome.alarms != Alarms::default() || outcome.costs.contains(&None);
    let rows = outcomes
        .iter()
        .enumerate()
        .map(|(at, outcome)| Row { tone: if is_bad(outcome) { Tone::Error } else { Tone::Plain }, ..Row::at(at) });
    Listing { title: "Scenarios".into(), table, rows: rows.collect(), ..Listing::default() }
}

pub fn sweep(session: &Session, columns: usize) -> Listing {
    if let Some(Swept { found, .. }) = session.results().cuts() {
        let rows =
            found.found.iter().enumerate().map(|(at, cut)| Row { subject: Some(Subject::of(cut.0)), ..Row::at(at) });
        let lead = wrap(&cuts::summary(found), columns).into_iter().map(|line| (Tone::Dim, line)).collect();
        return Listing {
            title: "Sweep: what is cut off".into(),
            lead,
            table: cuts::table(found, session.network()),
            rows: rows.collect(),
            ..Listing::default()
        };
    }
    let Some(Swept { found, .. }) = session.results().sweep() else {
        let [one, two, back] =
            [Action::Sweep, Action::SweepPairs, Action::Back].map(|action| session.keymap.label(action));
        let text = match session.jobs().progress().filter(|_| session.jobs().long_action() == Some(Action::Sweep)) {
            Some(progress) => (Tone::Plain, progress_bar(progress, "failures", &back)),
            None => (
                Tone::Dim,
                format!(
                    "{one} fails every link, transit node and SRLG in turn, for the request and the pinned ones, and lists the worst first. {two} fails two at a time."
                ),
            ),
        };
        return Listing::prose("Sweep", &[text], columns);
    };
    let row = |(at, impact): (usize, &crate::planning::Impact)| Row {
        tone: if impact.is_single_point() || impact.hits_both() {
            Tone::Error
        } else if impact.cost.is_none() {
            Tone::Warning
        } else {
            Tone::Plain
        },
        subject: Some(Subject::of(impact.failed)),
        ..Row::at(at)
    };
    let mut lead: Vec<_> = wrap(&sweep::summary(found), columns).into_iter().map(|line| (Tone::Dim, line)).collect();
    let pathless = found.baselines.iter().filter(|baseline| baseline.paths().is_empty()).take(2);
    lead.extend(pathless.map(|baseline| {
        (Tone::Warning, clip(&format!("No path to start with: {}", baseline.request.words(session.network())), columns))
    }));
    for warning in found.warnings(session.network()).iter().take(3) {
        lead.extend(wrap(warning, columns).into_iter().map(|line| (Tone::Warning, line)));
    }
    Listing {
        title: "Sweep, worst first".into(),
        lead,
        table: sweep::table(found, session.network()),
        rows: found.impacts.iter().enumerate().map(row).collect(),
        ..Listing::default()
    }
}
