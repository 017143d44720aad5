//! The What-if tab's lists: the changes, the pinned requests and the sweep.

use crate::language::{Change, Words};
use crate::planning::{Alarms, Outcome};
use crate::report::{change_words, cuts, scenarios, sweep};
use crate::text::{clip, wrap};
use crate::tui::actions::Action;
use crate::tui::session::{ConsoleSession, PinComparison, SessionPlan, SweepResult};
use crate::tui::subject::Selection;
use crate::tui::tone::TextStyle;
use crate::tui::widgets::list::{ListContent, ListRow};
use crate::tui::widgets::progress_bar;

pub fn changes(session: &ConsoleSession, columns: usize) -> ListContent {
    let SessionPlan { edits, set_aside, .. } = session.plan();
    if edits.is_empty() && set_aside.is_empty() {
        let [fail, command] = [Action::Fail, Action::Command].map(|action| session.keymap.label(action));
        let how = format!(
            "None yet. Pick a link or a node and press {fail} to fail it, or type one after {command} such as `set link L te 50`. `scenario NAME` then keeps them to compare."
        );
        let remote =
            session.has_remote_pces().then(|| (TextStyle::Warning, "What-if applies to embedded PCEs only.".into()));
        return ListContent::prose(
            "Changes",
            &[(TextStyle::Dim, how)].into_iter().chain(remote).collect::<Vec<_>>(),
            columns,
        );
    }
    let mut title = format!("Changes: {} of {} in force", session.plan().changes().count(), edits.len());
    if !set_aside.is_empty() {
        title += &format!(", {} set aside", set_aside.len());
    }

    let mut listing = ListContent::new(title, &["", ""]);
    for (at, edit) in edits.iter().enumerate() {
        let subject = edit.change.target().map(Selection::of);
        let (mark, tone) = if edit.enabled { ("[x]", TextStyle::Plain) } else { ("[ ]", TextStyle::Dim) };
        listing.push(
            [mark.into(), change_words(&edit.change, session.network())],
            ListRow { tone, subject, ..ListRow::at(at) },
        );
    }

    // The lines that are set aside are numbered on from the changes.
    for (at, line) in set_aside.iter().enumerate() {
        let row = ListRow { tone: TextStyle::Warning, ..ListRow::at(edits.len() + at) };
        listing.push(["[!]".into(), line.text.clone()], row.clone());
        for reason in wrap(&format!("Set aside: {}", line.reason), columns.saturating_sub(5).max(8)) {
            listing.push([String::new(), reason], ListRow { tone: TextStyle::Dim, ..row.clone() });
        }
    }
    listing
}

fn fate(&PinComparison { before, now, is_same_route }: &PinComparison<'_>) -> (&'static str, TextStyle) {
    match (before.paths().is_empty(), now.paths().is_empty()) {
        (false, true) => ("✗ broke", TextStyle::Error),
        (true, true) => ("✗ no path", TextStyle::Dim),
        (true, false) => ("✓ mended", TextStyle::Good),
        _ if !is_same_route => ("↷ moved", TextStyle::Warning),
        _ => match before.cost().zip(now.cost()) {
            Some((before, now)) if now > before => ("↑ higher cost", TextStyle::Warning),
            Some((before, now)) if now < before => ("↓ lower cost", TextStyle::Good),
            _ => ("✓ same", TextStyle::Plain),
        },
    }
}

pub fn pins(session: &ConsoleSession, columns: usize) -> ListContent {
    let (pins, own) = (session.pins(), session.plan().pins.len());
    if pins.is_empty() {
        let how = format!(
            "None yet. {} pins the request; each one pinned is run again after every change, to show which move or break.",
            session.keymap.label(Action::Pin)
        );
        return ListContent::prose("Pinned requests", &[(TextStyle::Dim, how)], columns);
    }
    let title =
        if session.has_earlier_baselines() { "Pinned: as first loaded → now" } else { "Pinned: as loaded → now" };
    let mut listing = ListContent::new(title, &["", ">Cost", "Request"]);
    let lsps = std::iter::repeat_n(None, own).chain(session.peers().tried_lsps().map(|(_, lsp)| Some(lsp)));
    for ((at, pin), lsp) in pins.iter().enumerate().zip(lsps) {
        let known = session.compare_pin(at);
        let (word, tone) = known.as_ref().map_or(("…", TextStyle::Dim), fate);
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
        let (word, tone) =
            if is_hit && tone != TextStyle::Error { ("✗ hit", TextStyle::Error) } else { (word, tone) };
        let is_pathless = lsp.is_some_and(|lsp| lsp.path().is_none());
        let (word, tone) = if is_pathless { ("✗ pathless", TextStyle::Error) } else { (word, tone) };
        let name = lsp
            .map(|lsp| format!("LSP {} ({}): ", crate::text::safe(&lsp.lsp.name), lsp.lsp.operational_state().word()))
            .unwrap_or_default();
        listing.push([word.into(), cost, name + &pin.words(session.network())], ListRow { tone, ..ListRow::at(at) });
    }
    listing
}

/// Row 0 is the network as loaded.
pub fn scenarios(session: &ConsoleSession) -> ListContent {
    let (plan, outcomes) = (session.plan(), session.loads().outcomes());
    let requests: Vec<_> = plan
        .request
        .iter()
        .chain(plan.pins.iter().filter(|pin| Some(*pin) != plan.request.as_ref()))
        .cloned()
        .collect();
    if outcomes.len() != plan.scenarios.len() + 1 || outcomes[0].costs.len() != requests.len() {
        return ListContent::new("Scenarios", &[""]);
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
    let rows = outcomes.iter().enumerate().map(|(at, outcome)| ListRow {
        tone: if is_bad(outcome) { TextStyle::Error } else { TextStyle::Plain },
        ..ListRow::at(at)
    });
    ListContent { title: "Scenarios".into(), table, rows: rows.collect(), ..ListContent::default() }
}

pub fn sweep(session: &ConsoleSession, columns: usize) -> ListContent {
    if let Some(SweepResult { found, .. }) = session.results().cuts() {
        let rows = found
            .found
            .iter()
            .enumerate()
            .map(|(at, cut)| ListRow { subject: Some(Selection::of(cut.0)), ..ListRow::at(at) });
        let lead = wrap(&cuts::summary(found), columns).into_iter().map(|line| (TextStyle::Dim, line)).collect();
        return ListContent {
            title: "Sweep: what is cut off".into(),
            lead,
            table: cuts::table(found, session.network()),
            rows: rows.collect(),
            ..ListContent::default()
        };
    }
    let Some(SweepResult { found, .. }) = session.results().sweep() else {
        let [one, two, back] =
            [Action::Sweep, Action::SweepPairs, Action::Back].map(|action| session.keymap.label(action));
        let text = match session.jobs().progress().filter(|_| session.jobs().long_action() == Some(Action::Sweep)) {
            Some(progress) => (TextStyle::Plain, progress_bar(progress, "failures", &back)),
            None => (
                TextStyle::Dim,
                format!(
                    "{one} fails every link, transit node and SRLG in turn, for the request and the pinned ones, and lists the worst first. {two} fails two at a time."
                ),
            ),
        };
        return ListContent::prose("Sweep", &[text], columns);
    };
    let row = |(at, impact): (usize, &crate::planning::Impact)| ListRow {
        tone: if impact.is_single_point() || impact.hits_both() {
            TextStyle::Error
        } else if impact.cost.is_none() {
            TextStyle::Warning
        } else {
            TextStyle::Plain
        },
        subject: Some(Selection::of(impact.failed)),
        ..ListRow::at(at)
    };
    let mut lead: Vec<_> =
        wrap(&sweep::summary(found), columns).into_iter().map(|line| (TextStyle::Dim, line)).collect();
    let pathless = found.baselines.iter().filter(|baseline| baseline.paths().is_empty()).take(2);
    lead.extend(pathless.map(|baseline| {
        (
            TextStyle::Warning,
            clip(&format!("No path to start with: {}", baseline.request.words(session.network())), columns),
        )
    }));
    for warning in found.warnings(session.network()).iter().take(3) {
        lead.extend(wrap(warning, columns).into_iter().map(|line| (TextStyle::Warning, line)));
    }
    ListContent {
        title: "Sweep, worst first".into(),
        lead,
        table: sweep::table(found, session.network()),
        rows: found.impacts.iter().enumerate().map(row).collect(),
        ..ListContent::default()
    }
}
