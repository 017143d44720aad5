//! The Load tab's lists. A row of links has its direction's place for its index.

use itertools::Itertools;

use crate::language::Target;
use crate::planning::{Loads, Study};
use crate::report::Table;
use crate::report::loads::{self, tables};
use crate::ted::Direction;
use crate::text::{clip, count, wrap};
use crate::tui::actions::Action;
use crate::tui::session::{Session, WorstCase};
use crate::tui::subject::Subject;
use crate::tui::tone::Tone;
use crate::tui::widgets::list::{Listing, Row};
use crate::tui::widgets::progress_bar;

/// A list has the first so many of its rows; `load` has them all.
const MAX_ROWS: usize = 2000;
const HOT: f64 = 0.8;

fn listing(title: String, table: Table, rows: Vec<Row>, all: usize) -> Listing {
    let footnote = if all > rows.len() { format!("the first {} of {all}", rows.len()) } else { String::new() };
    Listing { title, table, rows, footnote, ..Listing::default() }
}

fn lead(tone: Tone, text: &str, columns: usize) -> Vec<(Tone, String)> {
    wrap(text, columns).into_iter().map(|line| (tone, line)).collect()
}

fn row(direction: Direction, share: Option<f64>, is_alarm: bool) -> Row {
    let tone = match share.unwrap_or(0.0) {
        share if share > 1.0 || is_alarm => Tone::Error,
        share if share >= HOT => Tone::Warning,
        _ => Tone::Plain,
    };
    Row { tone, subject: Some(Subject::of(Target::Link(direction.link()))), ..Row::at(direction.at()) }
}

pub fn nothing(session: &Session, columns: usize) -> Listing {
    let [command, lsp, again] =
        [Action::Command, Action::Reserve, Action::Rerun].map(|action| session.keymap.label(action));
    let paragraphs = match session.loads().error() {
        _ if session.has_remote_pces() => vec!["Traffic needs every PCE embedded.".into()],
        Some(why) => vec![format!("The traffic is not routed: {why}. {again} tries again.")],
        None if session.has_traffic() => vec!["Routing the traffic…".into()],
        None => vec![
            format!("There is no traffic yet. After {command}, type one of these."),
            "traffic FILE reads a sheet, a workbook, a pyNTM model or SNDlib.".into(),
            "traffic gravity makes a matrix up.".into(),
            "demand A to B 10G adds one demand.".into(),
            format!("lsp A to B bandwidth 10G places an LSP, as {lsp} does for the request."),
        ],
    };
    Listing::prose("Load", &paragraphs.into_iter().map(|text| (Tone::Dim, text)).collect::<Vec<_>>(), columns)
}

pub fn links(study: &Study, columns: usize) -> Listing {
    let (now, all) = (&study.now, tables::in_order(study));
    let shown = &all[..all.len().min(MAX_ROWS)];
    let rows = shown.iter().map(|&direction| row(direction, now.utilization(direction), now.is_overbooked(direction)));
    let title = if now.state.traffic.is_made_up { "Links, under made-up traffic" } else { "Links, busiest first" };
    let caveats = loads::caveats(now)
        .into_iter()
        .skip(now.state.traffic.warnings.len())
        .map(|caveat| (Tone::Warning, clip(&caveat, columns)));
    Listing {
        lead: lead(Tone::Dim, &loads::summary(now), columns).into_iter().chain(caveats).collect(),
        is_followed: true,
        ..listing(title.into(), tables::links(shown, study), rows.collect(), all.len())
    }
}

pub fn demands(now: &Loads, link: Option<Direction>, columns: usize) -> Listing {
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
        return Listing::prose(title, &[(Tone::Dim, "None.".into())], columns);
    }
    let rows = shown
        .iter()
        .map(|&(at, _)| Row { tone: if now.carrier(at).is_some() { Tone::Plain } else { Tone::Error }, ..Row::at(at) });
    listing(title, tables::demands(&shown, now), rows.collect(), all)
}

/// The border tells of the one that is `selected` at more length.
pub fn lsps(now: &Loads, selected: usize) -> Listing {
    let lsps = now.state.lsps();
    let tone = |at: usize| match &lsps[at] {
        lsp if lsp.routes.is_empty() => Tone::Error,
        lsp if lsp.has_moved() => Tone::Warning,
        _ => Tone::Plain,
    };
    let told = lsps
        .get(selected)
        .into_iter()
        .flat_map(|lsp| [loads::reason(lsp, now.network()), loads::route(lsp, now.network())]);
    let rows = (0..lsps.len()).map(|at| Row { tone: tone(at), ..Row::at(at) }).collect();
    Listing {
        footnote: told.filter(|text| !text.is_empty()).join(": "),
        ..listing("Standing LSPs".into(), tables::lsps(now), rows, 0)
    }
}

fn underway(title: &str, things: &str, session: &Session, columns: usize) -> Listing {
    let bar = progress_bar(session.jobs().progress().unwrap_or_default(), things, &session.keymap.label(Action::Back));
    Listing::prose(title, &[(Tone::Plain, bar)], columns)
}

pub fn worst(session: &Session, columns: usize) -> Listing {
    const TITLE: &str = "Worst case, under one failure";
    let Some(WorstCase { loads: then, worst }) = session.loads().worst().map(|swept| &swept.found) else {
        return underway(TITLE, "failures", session, columns);
    };
    let all = tables::worst_first(worst, then);
    let shown = &all[..all.len().min(MAX_ROWS)];
    let rows = shown
        .iter()
        .map(|&direction| row(direction, then.share_of_capacity(direction, worst.peak(direction).load), false));
    Listing {
        lead: lead(Tone::Dim, &loads::worst_summary(worst, then), columns),
        ..listing(TITLE.into(), tables::worst(shown, worst, then), rows.collect(), all.len())
    }
}

pub fn reliefs(session: &Session, now: &Loads, columns: usize) -> Listing {
    let Some((direction, reliefs)) = session.loads().reliefs() else {
        return underway("Relief", "metrics", session, columns);
    };
    let title = format!("To relieve {}", loads::heading(*direction, now.network()));
    if reliefs.is_empty() {
        let why = "No single metric that was tried takes traffic off it without filling another link more. A metric moves no standing LSP.";
        return Listing::prose(title, &[(Tone::Dim, why.into())], columns);
    }
    listing(title, tables::reliefs(reliefs, now), (0..reliefs.len()).map(Row::at).collect(), 0)
}
