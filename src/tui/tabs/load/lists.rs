//! The Load tab's lists. A row of links has its direction's place for its index.

use itertools::Itertools;

use crate::language::Target;
use crate::planning::{Loads, Study};
use crate::report::Table;
use crate::report::loads::{self, tables};
use crate::ted::Direction;
use crate::text::{clip, count, wrap};
use crate::tui::actions::Action;
use crate::tui::session::{ConsoleSession, WorstCase};
use crate::tui::subject::Selection;
use crate::tui::tone::TextStyle;
use crate::tui::widgets::list::{ListContent, ListRow};
use crate::tui::widgets::progress_bar;

/// A list has the first so many of its rows; `load` has them all.
const MAX_ROWS: usize = 2000;
const HOT: f64 = 0.8;

fn listing(title: String, table: Table, rows: Vec<ListRow>, all: usize) -> ListContent {
    let footnote = if all > rows.len() { format!("the first {} of {all}", rows.len()) } else { String::new() };
    ListContent { title, table, rows, footnote, ..ListContent::default() }
}

fn lead(tone: TextStyle, text: &str, columns: usize) -> Vec<(TextStyle, String)> {
    wrap(text, columns).into_iter().map(|line| (tone, line)).collect()
}

fn row(direction: Direction, share: Option<f64>, is_alarm: bool) -> ListRow {
    let tone = match share.unwrap_or(0.0) {
        share if share > 1.0 || is_alarm => TextStyle::Error,
        share if share >= HOT => TextStyle::Warning,
        _ => TextStyle::Plain,
    };
    ListRow { tone, subject: Some(Selection::of(Target::Link(direction.link()))), ..ListRow::at(direction.at()) }
}

pub fn nothing(session: &ConsoleSession, columns: usize) -> ListContent {
    let [command, lsp, again] =
        [Action::Command, Action::Reserve, Action::Rerun].map(|action| session.keymap.label(action));
    let paragraphs = match session.loads().error() {
        _ if session.has_remote_pces() => vec!["Traffic needs every PCE embedded.".into()],
        Some(why) => vec![format!("The traffic is not routed: {why}. {again} tries again.")],
        None if session.has_traffic() => vec!["Routing the traffic…".into()],
        None => vec![
            format!("There is no traffic yet. After {command}, type one of these."),
            "traffic FILE reads a sheet, a workbook, a pyNTM model or SNDlib.".into(),
            "traffic gravity generates a synthetic matrix.".into(),
            "demand A to B 10G adds one demand.".into(),
            format!("lsp A to B bandwidth 10G places an LSP, as {lsp} does for the request."),
        ],
    };
    ListContent::prose("Load", &paragraphs.into_iter().map(|text| (TextStyle::Dim, text)).collect::<Vec<_>>(), columns)
}

pub fn links(study: &Study, columns: usize) -> ListContent {
    let (now, all) = (&study.now, tables::in_order(study));
    let shown = &all[..all.len().min(MAX_ROWS)];
    let rows = shown.iter().map(|&direction| row(direction, now.utilization(direction), now.is_overbooked(direction)));
    let title = if now.state.traffic.is_made_up { "Links, with synthetic traffic" } else { "Links, busiest first" };
    let caveats = loads::caveats(now)
        .into_iter()
        .skip(now.state.traffic.warnings.len())
        .map(|caveat| (TextStyle::Warning, clip(&caveat, columns)));
    ListContent {
        lead: lead(TextStyle::Dim, &loads::summary(now), columns).into_iter().chain(caveats).collect(),
        is_followed: true,
        ..listing(title.into(), tables::links(shown, study), rows.collect(), all.len())
    }
}

pub fn demands(now: &Loads, link: Option<Direction>, columns: usize) -> ListContent {
    let link = link.filter(|direction| direction.link().at() < now.network().links().len());
    let (title, all, shown) = match link.map(|direction| (direction, now.traffic_on(direction))) {
        Some((direction, found)) => {
            let title = format!(
                "On {}: {} in {}",
                loads::heading(direction, now.network()),
                loads::rate(now.load(direction)),
                count(found.len(), "demand")
            );
            (title, found.len(), found.into_iter().take(MAX_ROWS).map(|(at, part)| (at, Some(part))).collect())
        }
        None => ("Demands".into(), now.state.demands().count(), tables::demands_in_order(now, MAX_ROWS)),
    };
    if shown.is_empty() {
        return ListContent::prose(title, &[(TextStyle::Dim, "None.".into())], columns);
    }
    let rows = shown.iter().map(|&(at, _)| ListRow {
        tone: if now.carrier(at).is_some() { TextStyle::Plain } else { TextStyle::Error },
        ..ListRow::at(at)
    });
    listing(title, tables::demands(&shown, now), rows.collect(), all)
}

/// The border tells of the one that is `selected` at more length.
pub fn lsps(now: &Loads, selected: usize) -> ListContent {
    let lsps = now.state.lsps();
    let tone = |at: usize| match &lsps[at] {
        lsp if lsp.routes.is_empty() => TextStyle::Error,
        lsp if lsp.has_moved() => TextStyle::Warning,
        _ => TextStyle::Plain,
    };
    let told = lsps
        .get(selected)
        .into_iter()
        .flat_map(|lsp| [loads::reason(lsp, now.network()), loads::route(lsp, now.network())]);
    let rows = (0..lsps.len()).map(|at| ListRow { tone: tone(at), ..ListRow::at(at) }).collect();
    ListContent {
        footnote: told.filter(|text| !text.is_empty()).join(": "),
        ..listing("Standing LSPs".into(), tables::lsps(now), rows, 0)
    }
}

fn underway(title: &str, things: &str, session: &ConsoleSession, columns: usize) -> ListContent {
    let bar = progress_bar(session.jobs().progress().unwrap_or_default(), things, &session.keymap.label(Action::Back));
    ListContent::prose(title, &[(TextStyle::Plain, bar)], columns)
}

pub fn worst(session: &ConsoleSession, columns: usize) -> ListContent {
    const TITLE: &str = "Worst case, under one failure";
    let Some(WorstCase { loads: then, worst }) = session.loads().worst().map(|swept| &swept.found) else {
        return underway(TITLE, "failures", session, columns);
    };
    let all = tables::worst_first(worst, then);
    let shown = &all[..all.len().min(MAX_ROWS)];
    let rows = shown
        .iter()
        .map(|&direction| row(direction, then.share_of_capacity(direction, worst.peak(direction).load), false));
    ListContent {
        lead: lead(TextStyle::Dim, &loads::worst_summary(worst, then), columns),
        ..listing(TITLE.into(), tables::worst(shown, worst, then), rows.collect(), all.len())
    }
}

pub fn reliefs(session: &ConsoleSession, now: &Loads, columns: usize) -> ListContent {
    let Some((direction, reliefs)) = session.loads().reliefs() else {
        return underway("Relief", "metrics", session, columns);
    };
    let title = format!("To relieve {}", loads::heading(*direction, now.network()));
    if reliefs.is_empty() {
        let why = "No single metric change that was tried relieves this link without loading another link more. Metric changes do not move standing LSPs.";
        return ListContent::prose(title, &[(TextStyle::Dim, why.into())], columns);
    }
    listing(title, tables::reliefs(reliefs, now), (0..reliefs.len()).map(ListRow::at).collect(), 0)
}
