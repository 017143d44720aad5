//! The What-if tab's lists: the changes, the pinned requests and the sweep.

use crate::language::{Request, Words};
use crate::pcc::ReportedLsp;
use crate::planning::{Alarms, Cuts, FailureSweep, Impact};
use crate::report::{change_words, cuts, scenarios, sweep};
use crate::ted::Network;
use crate::text::{clip, safe, wrap};
use crate::tui::actions::Action;
use crate::tui::session::{ConsoleSession, PinComparison, SessionPlan, SweepResult};
use crate::tui::subject::Selection;
use crate::tui::text_style::TextStyle;
use crate::tui::widgets::list::{ListContent, ListRow};
use crate::tui::widgets::progress_bar;

/// The most requests without a path, and the most warnings, that are listed above a sweep.
const MAX_PATHLESS: usize = 2;
const MAX_WARNINGS: usize = 3;

/// Lists the changes, and then the lines of the session that could not be applied.
pub fn changes(session: &ConsoleSession, columns: usize) -> ListContent {
    let SessionPlan { edits, set_aside, .. } = session.plan();
    if edits.is_empty() && set_aside.is_empty() {
        return no_changes(session, columns);
    }
    let mut title = format!("Changes: {} of {} in force", session.plan().changes().count(), edits.len());
    if !set_aside.is_empty() {
        title += &format!(", {} set aside", set_aside.len());
    }

    let mut listing = ListContent::new(title, &["", ""]);
    for (index, edit) in edits.iter().enumerate() {
        let (mark, style) = if edit.enabled { ("[x]", TextStyle::Plain) } else { ("[ ]", TextStyle::Dim) };
        let row = ListRow { subject: edit.change.target().map(Selection::of), ..ListRow::at(index).with_style(style) };
        listing.push([mark.into(), change_words(&edit.change, session.network())], row);
    }

    // The lines that are set aside are numbered on from the changes.
    for (index, line) in (edits.len()..).zip(set_aside) {
        listing.push(["[!]".into(), line.text.clone()], ListRow::at(index).with_style(TextStyle::Warning));
        // The mark and the gap after it take 5 columns. Each line of the reason selects the same entry.
        for reason in wrap(&format!("Set aside: {}", line.reason), columns.saturating_sub(5).max(8)) {
            listing.push([String::new(), reason], ListRow::at(index).with_style(TextStyle::Dim));
        }
    }
    listing
}

fn no_changes(session: &ConsoleSession, columns: usize) -> ListContent {
    let [fail, command] = [Action::Fail, Action::Command].map(|action| session.keymap.label(action));
    let help = format!(
        "None yet. Pick a link or a node and press {fail} to fail it, or type one after {command} such as \
         `set link L te 50`. `scenario NAME` then keeps them to compare."
    );
    let mut paragraphs = vec![(TextStyle::Dim, help)];
    if session.has_remote_pces() {
        paragraphs.push((TextStyle::Warning, "What-if applies to embedded PCEs only.".into()));
    }
    ListContent::prose("Changes", &paragraphs, columns)
}

/// Returns what the changes have done to a pinned request.
fn pin_outcome(&PinComparison { before, now, is_same_route }: &PinComparison<'_>) -> (&'static str, TextStyle) {
    match (before.paths().is_empty(), now.paths().is_empty()) {
        (false, true) => ("✗ lost", TextStyle::Error),
        (true, true) => ("✗ no path", TextStyle::Dim),
        (true, false) => ("✓ restored", TextStyle::Good),
        _ if !is_same_route => ("↷ moved", TextStyle::Warning),
        _ => match before.cost().zip(now.cost()) {
            Some((before, now)) if now > before => ("↑ higher cost", TextStyle::Warning),
            Some((before, now)) if now < before => ("↓ lower cost", TextStyle::Good),
            _ => ("✓ same", TextStyle::Plain),
        },
    }
}

/// Returns the cost of a pinned request, as "old → new" if it has changed.
fn pin_cost(comparison: &PinComparison<'_>, request: &Request) -> String {
    let [before, now] = [comparison.before.cost(), comparison.now.cost()].map(|cost| match cost {
        Some(cost) => request.metric().show(cost),
        None => "-".into(),
    });
    if before == now { now } else { format!("{before} → {now}") }
}

/// Returns the outcome to show for a router's LSP. A problem with the path that the router has now takes the place of
/// the `computed` outcome.
fn lsp_outcome(lsp: &ReportedLsp, computed: (&'static str, TextStyle), network: &Network) -> (&'static str, TextStyle) {
    let Some(path) = lsp.path() else { return ("✗ pathless", TextStyle::Error) };
    let (_, computed_style) = computed;
    let uses_failed_link = path.links().any(|link| !network.is_up(&network[link]));
    if uses_failed_link && computed_style != TextStyle::Error { ("✗ hit", TextStyle::Error) } else { computed }
}

/// Lists the requests that the user has pinned, and then those of the routers' LSPs.
pub fn pins(session: &ConsoleSession, columns: usize) -> ListContent {
    let pins = session.pins();
    if pins.is_empty() {
        let pin = session.keymap.label(Action::Pin);
        let help = format!(
            "None yet. {pin} pins the request; each one pinned is run again after every change, to show which move or \
             break."
        );
        return ListContent::notice("Pinned requests", help, columns);
    }

    let title =
        if session.has_earlier_baselines() { "Pinned: as first loaded → now" } else { "Pinned: as loaded → now" };
    let mut listing = ListContent::new(title, &["", ">Cost", "Request"]);
    // This follows the order of `pins`: the user's own pins, which have no LSP, come first.
    let mut lsp_of_pin = vec![None; session.plan().pins.len()];
    lsp_of_pin.extend(session.peers().tried_lsps().map(|(_, lsp)| Some(lsp)));

    for (index, (request, lsp)) in pins.iter().zip(lsp_of_pin).enumerate() {
        let (mut outcome, cost) = match session.compare_pin(index) {
            Some(comparison) => (pin_outcome(&comparison), pin_cost(&comparison, request)),
            None => (("…", TextStyle::Dim), String::new()),
        };
        let mut text = request.words(session.network());
        if let Some(reported) = lsp {
            outcome = lsp_outcome(reported, outcome, session.network());
            text = format!("LSP {} ({}): {text}", safe(&reported.lsp.name), reported.lsp.operational_state().word());
        }
        let (word, style) = outcome;
        listing.push([word.into(), cost, text], ListRow::at(index).with_style(style));
    }
    listing
}

/// Lists the scenarios, with a dot beside any whose changes are in force. Row 0 is the network as loaded.
pub fn scenarios(session: &ConsoleSession) -> ListContent {
    let plan = session.plan();
    let other_pins = plan.pins.iter().filter(|&pin| Some(pin) != plan.request.as_ref());
    let requests: Vec<Request> = plan.request.iter().chain(other_pins).cloned().collect();

    // Outcomes that were computed for an earlier plan are not shown.
    let outcomes = session.loads().outcomes();
    if outcomes.len() != plan.scenarios.len() + 1 || outcomes[0].costs.len() != requests.len() {
        return ListContent::new("Scenarios", &[""]);
    }

    let mut table = scenarios::table(outcomes, &plan.scenarios, &requests, session.base());
    let changes_by_row = [&[][..]].into_iter().chain(plan.scenarios.iter().map(|scenario| &scenario.changes[..]));
    for (cells, changes) in table.rows.iter_mut().zip(changes_by_row) {
        let is_in_force = plan.changes().filter(|change| !change.is_traffic()).eq(changes);
        cells[0].insert_str(0, if is_in_force { "● " } else { "  " });
    }

    let mut rows = Vec::new();
    for (index, outcome) in outcomes.iter().enumerate() {
        let has_problem = outcome.alarms != Alarms::default() || outcome.costs.contains(&None);
        rows.push(ListRow::at(index).with_style(if has_problem { TextStyle::Error } else { TextStyle::Plain }));
    }
    ListContent { title: "Scenarios".into(), table, rows, ..ListContent::default() }
}

/// Returns the result of the last sweep or, with none, its progress or how to start one.
pub fn sweep(session: &ConsoleSession, columns: usize) -> ListContent {
    if let Some(SweepResult { found, .. }) = session.results().cuts() {
        return cut_off(found, session.network(), columns);
    }
    if let Some(SweepResult { found, .. }) = session.results().sweep() {
        return impacts(found, session.network(), columns);
    }

    let [single, pairs, back] =
        [Action::Sweep, Action::SweepPairs, Action::Back].map(|action| session.keymap.label(action));
    if session.jobs().long_action() == Some(Action::Sweep)
        && let Some(progress) = session.jobs().progress()
    {
        return ListContent::prose("Sweep", &[(TextStyle::Plain, progress_bar(progress, "failures", &back))], columns);
    }
    let help = format!(
        "{single} fails every link, transit node and SRLG in turn, for the request and the pinned ones, and lists the \
         worst first. {pairs} fails two at a time."
    );
    ListContent::notice("Sweep", help, columns)
}

/// Lists the failures that cut routers off, which is what a sweep with no request finds.
fn cut_off(found: &Cuts, network: &Network, columns: usize) -> ListContent {
    let table = cuts::table(found, network);
    let mut listing = ListContent { title: "Sweep: what is cut off".into(), table, ..ListContent::default() };
    listing.add_lead(TextStyle::Dim, &cuts::summary(found), columns);
    for (index, &(failed, ..)) in found.found.iter().enumerate() {
        listing.rows.push(ListRow { subject: Some(Selection::of(failed)), ..ListRow::at(index) });
    }
    listing
}

/// Lists what each failure does to the requests.
fn impacts(found: &FailureSweep, network: &Network, columns: usize) -> ListContent {
    let table = sweep::table(found, network);
    let mut listing = ListContent { title: "Sweep, worst first".into(), table, ..ListContent::default() };

    listing.add_lead(TextStyle::Dim, &sweep::summary(found), columns);
    for baseline in found.baselines.iter().filter(|baseline| baseline.paths().is_empty()).take(MAX_PATHLESS) {
        let text = format!("No path to start with: {}", baseline.request.words(network));
        listing.lead.push((TextStyle::Warning, clip(&text, columns)));
    }
    for warning in found.warnings(network).iter().take(MAX_WARNINGS) {
        listing.add_lead(TextStyle::Warning, warning, columns);
    }

    for (index, impact) in found.impacts.iter().enumerate() {
        let row = ListRow { subject: Some(Selection::of(impact.failed)), ..ListRow::at(index) };
        listing.rows.push(row.with_style(impact_style(impact)));
    }
    listing
}

fn impact_style(impact: &Impact) -> TextStyle {
    if impact.is_single_point() || impact.hits_both() {
        TextStyle::Error
    } else if impact.cost.is_none() {
        TextStyle::Warning
    } else {
        TextStyle::Plain
    }
}
