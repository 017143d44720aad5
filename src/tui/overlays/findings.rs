//! The results that lie over a tab: a comparison of methods, and a probe.

use crate::diagnose::{Comparison, Probe};
use crate::report::{probe, tables};
use crate::text::wrap;
use crate::tui::session::ConsoleSession;
use crate::tui::tone::TextStyle;
use crate::tui::widgets::list::{ListContent, ListRow};

pub fn compared(session: &ConsoleSession, comparison: &Comparison, columns: usize) -> ListContent {
    let [methods, sequences] = tables::comparison(comparison, session.network());
    let mut listing = ListContent { title: "Comparison".into(), table: methods, ..ListContent::default() };
    for (approach, _) in &comparison.methods {
        listing.lead.extend(
            wrap(&format!("{}: {}", approach.names().1, approach.describe()), columns)
                .into_iter()
                .map(|line| (TextStyle::Dim, line)),
        );
    }
    let tone = |trace| match comparison.excess(trace) {
        None => TextStyle::Error,
        Some(..0) => TextStyle::Good,
        Some(0) => TextStyle::Plain,
        Some(_) => TextStyle::Warning,
    };
    listing.rows = comparison
        .methods
        .iter()
        .enumerate()
        .map(|(at, (_, trace))| ListRow { tone: tone(trace), ..ListRow::at(at) })
        .collect();
    let blank = String::new;
    listing.push(
        [
            if comparison.complete { "BRPC on each sequence" } else { "On the shortest sequences" }.into(),
            blank(),
            blank(),
            blank(),
        ],
        ListRow::toned(TextStyle::Heading),
    );
    for (at, (cells, trace)) in sequences.rows.into_iter().zip(&comparison.sequences).enumerate() {
        let tone = Some(tone(trace)).filter(|&tone| tone != TextStyle::Warning).unwrap_or_default();
        listing.push(cells, ListRow { tone, ..ListRow::at(comparison.methods.len() + at) });
    }
    listing
}

pub fn probed(session: &ConsoleSession, found: &Probe, columns: usize) -> ListContent {
    let tone = if found.broken_at().is_some() { TextStyle::Error } else { TextStyle::Good };
    ListContent {
        title: "Probe, last domain first".into(),
        lead: wrap(&found.verdict, columns).into_iter().map(|line| (tone, line)).collect(),
        table: probe::table(found, session.network()),
        rows: found
            .findings
            .iter()
            .chain(&found.bypassed)
            .map(|finding| {
                ListRow::toned(if finding.trouble.is_some() && !found.only_relays(finding) {
                    TextStyle::Error
                } else {
                    TextStyle::Plain
                })
            })
            .collect(),
        is_read_only: true,
        ..ListContent::default()
    }
}
