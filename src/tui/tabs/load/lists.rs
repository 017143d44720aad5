//! The Load tab's lists. In a list of links, a row's index is the number of its link direction.

use itertools::Itertools;

use crate::language::ChangeTarget;
use crate::planning::{Loads, Study};
use crate::report::Table;
use crate::report::loads::{self, tables};
use crate::ted::LinkDirection;
use crate::text::{clip, count};
use crate::tui::actions::Action;
use crate::tui::session::{ConsoleSession, WorstCase};
use crate::tui::subject::Selection;
use crate::tui::text_style::TextStyle;
use crate::tui::widgets::list::{ListContent, ListRow};
use crate::tui::widgets::progress_bar;

/// A list has at most this many rows. The `load` command prints them all.
const MAX_ROWS: usize = 2000;
/// From this utilisation on, a link's row is a warning.
const HOT: f64 = 0.8;

fn listing(title: impl Into<String>, table: Table, rows: Vec<ListRow>) -> ListContent {
    ListContent { title: title.into(), table, rows, ..ListContent::default() }
}

/// Returns the footnote for a list that has only the first `shown` of `total` rows.
fn truncation_note(shown: usize, total: usize) -> String {
    if total > shown { format!("the first {shown} of {total}") } else { String::new() }
}

fn link_row(direction: LinkDirection, utilization: Option<f64>, is_overbooked: bool) -> ListRow {
    let utilization = utilization.unwrap_or(0.0);
    let style = if utilization > 1.0 || is_overbooked {
        TextStyle::Error
    } else if utilization >= HOT {
        TextStyle::Warning
    } else {
        TextStyle::Plain
    };
    let subject = Some(Selection::of(ChangeTarget::Link(direction.link())));
    ListRow { subject, ..ListRow::at(direction.at()).with_style(style) }
}

/// Explains why there are no loads to show.
pub fn no_loads(session: &ConsoleSession, columns: usize) -> ListContent {
    let [command, lsp, again] =
        [Action::Command, Action::Reserve, Action::Rerun].map(|action| session.keymap.label(action));
    if session.has_remote_pces() {
        return ListContent::notice("Load", "Traffic needs every PCE embedded.", columns);
    }
    if let Some(why) = session.loads().error() {
        return ListContent::notice("Load", format!("The traffic is not routed: {why}. {again} tries again."), columns);
    }
    if session.has_traffic() {
        return ListContent::notice("Load", "Routing the traffic…", columns);
    }

    let paragraphs = [
        format!("There is no traffic yet. After {command}, type one of these."),
        "traffic FILE reads a sheet, a workbook, a pyNTM model or SNDlib.".into(),
        "traffic gravity generates a synthetic matrix.".into(),
        "demand A to B 10G adds one demand.".into(),
        format!("lsp A to B bandwidth 10G places an LSP, as {lsp} does for the request."),
    ];
    ListContent::prose("Load", &paragraphs.map(|text| (TextStyle::Dim, text)), columns)
}

/// Lists the link directions, the busiest first.
pub fn links(study: &Study, columns: usize) -> ListContent {
    let now = &study.now;
    let all = tables::in_order(study);
    let shown = &all[..all.len().min(MAX_ROWS)];
    let mut rows = Vec::new();
    for &direction in shown {
        rows.push(link_row(direction, now.utilization(direction), now.is_overbooked(direction)));
    }

    let title = if now.state.traffic.is_made_up { "Links, with synthetic traffic" } else { "Links, busiest first" };
    let mut listing = listing(title, tables::links(shown, study), rows);
    listing.footnote = truncation_note(shown.len(), all.len());
    listing.is_followed = true;
    listing.add_lead(TextStyle::Dim, &loads::summary(now), columns);
    // The caveats start with the warnings from reading the traffic, which are left out here.
    for caveat in loads::caveats(now).into_iter().skip(now.state.traffic.warnings.len()) {
        listing.lead.push((TextStyle::Warning, clip(&caveat, columns)));
    }
    listing
}

/// Lists the demands on one link direction or, with none, all demands.
pub fn demands(now: &Loads, link: Option<LinkDirection>, columns: usize) -> ListContent {
    // The link may have been added by a change that has since been undone.
    let link = link.filter(|direction| direction.link().at() < now.network().links().len());
    let (title, total, shown) = match link {
        Some(direction) => {
            let on_link = now.traffic_on(direction);
            let total = on_link.len();
            let name = loads::heading(direction, now.network());
            let title = format!("On {name}: {} in {}", loads::rate(now.load(direction)), count(total, "demand"));
            let shown = on_link.into_iter().take(MAX_ROWS).map(|(demand, part)| (demand, Some(part))).collect();
            (title, total, shown)
        }
        None => ("Demands".into(), now.state.demands().count(), tables::demands_in_order(now, MAX_ROWS)),
    };
    if shown.is_empty() {
        return ListContent::notice(title, "None.", columns);
    }

    let mut rows = Vec::new();
    for &(demand, _) in &shown {
        let is_routed = now.carrier(demand).is_some();
        rows.push(ListRow::at(demand).with_style(if is_routed { TextStyle::Plain } else { TextStyle::Error }));
    }
    ListContent { footnote: truncation_note(shown.len(), total), ..listing(title, tables::demands(&shown, now), rows) }
}

/// Lists the standing LSPs. The footnote has the route of the `selected` one, and the reason for it.
pub fn lsps(now: &Loads, selected: usize) -> ListContent {
    let lsps = now.state.lsps();
    let mut rows = Vec::new();
    for (index, lsp) in lsps.iter().enumerate() {
        let style = if lsp.routes.is_empty() {
            TextStyle::Error
        } else if lsp.has_moved() {
            TextStyle::Warning
        } else {
            TextStyle::Plain
        };
        rows.push(ListRow::at(index).with_style(style));
    }

    let mut listing = listing("Standing LSPs", tables::lsps(now), rows);
    if let Some(lsp) = lsps.get(selected) {
        let parts = [loads::reason(lsp, now.network()), loads::route(lsp, now.network())];
        listing.footnote = parts.iter().filter(|part| !part.is_empty()).join(": ");
    }
    listing
}

fn in_progress(title: &str, things: &str, session: &ConsoleSession, columns: usize) -> ListContent {
    let bar = progress_bar(session.jobs().progress().unwrap_or_default(), things, &session.keymap.label(Action::Back));
    ListContent::prose(title, &[(TextStyle::Plain, bar)], columns)
}

/// Lists each link direction with its highest load under any one failure.
pub fn worst(session: &ConsoleSession, columns: usize) -> ListContent {
    const TITLE: &str = "Worst case, under one failure";
    let Some(WorstCase { loads: baseline, worst }) = session.loads().worst().map(|swept| &swept.found) else {
        return in_progress(TITLE, "failures", session, columns);
    };

    let all = tables::worst_first(worst, baseline);
    let shown = &all[..all.len().min(MAX_ROWS)];
    let mut rows = Vec::new();
    for &direction in shown {
        let utilization = baseline.share_of_capacity(direction, worst.peak(direction).load);
        rows.push(link_row(direction, utilization, false));
    }

    let mut listing = listing(TITLE, tables::worst(shown, worst, baseline), rows);
    listing.footnote = truncation_note(shown.len(), all.len());
    listing.add_lead(TextStyle::Dim, &loads::worst_summary(worst, baseline), columns);
    listing
}

/// Lists the metric changes that would take load off one link direction.
pub fn reliefs(session: &ConsoleSession, now: &Loads, columns: usize) -> ListContent {
    let Some((direction, reliefs)) = session.loads().reliefs() else {
        return in_progress("Relief", "metrics", session, columns);
    };
    let title = format!("To relieve {}", loads::heading(*direction, now.network()));
    if reliefs.is_empty() {
        let why = "No single metric change that was tried relieves this link without loading another link more. \
                   Metric changes do not move standing LSPs.";
        return ListContent::notice(title, why, columns);
    }
    listing(title, tables::reliefs(reliefs, now), (0..reliefs.len()).map(ListRow::at).collect())
}
