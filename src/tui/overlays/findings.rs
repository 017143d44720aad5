//! The results that lie over a tab: a comparison of methods, and a probe.

use crate::diagnose::{Comparison, Probe};
use crate::report::{probe, tables};
use crate::text::wrap;
use crate::tui::session::Session;
use crate::tui::tone::Tone;
use crate::tui::widgets::list::{Listing, Row};

pub fn compared(session: &Session, comparison: &Comparison, columns: usize) -> Listing {
    let [methods, sequences] = tables::comparison(comparison, session.network());
    let mut listing = Listing { title: "Comparison".into(), table: methods, ..Listing::default() };
    for (approach, _) in &comparison.methods {
        listing.lead.extend(
            wrap(&format!("{}: {}", approach.names().1, approach.describe()), columns)
                .into_iter()
                .map(|line| (Tone::Dim, line)),
        );
    }
    let tone = |trace| match comparison.excess(trace) {
        None => Tone::Error,
        Some(..0) => Tone::Good,
        Some(0) => Tone::Plain,
        Some(_) => Tone::Warning,
    };
    listing.rows = comparison
        .methods
        .iter()
        .enumerate()
        .map(|(at, (_, trace))| Row { tone: tone(trace), ..Row::at(at) })
        .collect();
    let blank = String::new;
    listing.push(
        [
            if comparison.complete { "BRPC on each sequence" } else { "On the shortest sequences" }.into(),
            blank(),
            blank(),
            blank(),
        ],
        Row::toned(Tone::Heading),
    );
    for (at, (cells, trace)) in sequences.rows.into_iter().zip(&comparison.sequences).enumerate() {
        let tone = Some(tone(trace)).filter(|&tone| tone != Tone::Warning).unwrap_or_default();
        listing.push(cells, Row { tone, ..Row::at(comparison.methods.len() + at) });
    }
    listing
}

pub fn probed(session: &Session, found: &Probe, columns: usize) -> Listing {
    let tone = if found.broken_at().is_some() { Tone::Error } else { Tone::Good };
    Listing {
        title: "Probe, last domain first".into(),
        lead: wrap(&found.verdict, columns).into_iter().map(|line| (tone, line)).collect(),
        table: probe::table(found, session.network()),
        rows: found
            .findings
            .iter()
            .chain(&found.bypassed)
            .map(|finding| {
                Row::toned(if finding.trouble.is_some() && !found.only_relays(finding) {
                    Tone::Error
                } else {
                    Tone::Plain
                })
            })
            .collect(),
        inert: true,
        ..Listing::default()
    }
}
