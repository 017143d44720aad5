//! The results that lie over a tab: a comparison of methods, and a probe.

use crate::diagnose::{Comparison, Probe};
use crate::pcc::Trace;
use crate::report::{probe, tables};
use crate::tui::session::ConsoleSession;
use crate::tui::text_style::TextStyle;
use crate::tui::widgets::list::{ListContent, ListRow};

/// Lists the answer of each method, and then that of BRPC on each domain sequence. The rows are numbered through both.
pub fn compared(session: &ConsoleSession, comparison: &Comparison, columns: usize) -> ListContent {
    let [methods, sequences] = tables::comparison(comparison, session.network());
    let mut listing = ListContent { title: "Comparison".into(), table: methods, ..ListContent::default() };
    for (index, (approach, trace)) in comparison.methods.iter().enumerate() {
        let (_, name) = approach.names();
        listing.add_lead(TextStyle::Dim, &format!("{name}: {}", approach.describe()), columns);
        listing.rows.push(ListRow::at(index).with_style(cost_style(comparison, trace, TextStyle::Warning)));
    }

    let heading = if comparison.complete { "BRPC on each sequence" } else { "On the shortest sequences" };
    listing.push([heading, "", "", ""].map(String::from), ListRow::styled(TextStyle::Heading));
    for (index, (cells, trace)) in sequences.rows.into_iter().zip(&comparison.sequences).enumerate() {
        // It is normal for another sequence to cost more, so that is no warning.
        let style = cost_style(comparison, trace, TextStyle::Plain);
        listing.push(cells, ListRow::at(comparison.methods.len() + index).with_style(style));
    }
    listing
}

/// Returns the style of an answer, by how its cost compares with the one that the others are measured against.
fn cost_style(comparison: &Comparison, trace: &Trace, if_higher: TextStyle) -> TextStyle {
    match comparison.excess(trace) {
        None => TextStyle::Error,
        Some(..0) => TextStyle::Good,
        Some(0) => TextStyle::Plain,
        Some(_) => if_higher,
    }
}

/// Lists what a probe found at each PCE. A PCE that only passed on the error of another is not marked.
pub fn probed(session: &ConsoleSession, found: &Probe, columns: usize) -> ListContent {
    let mut listing = ListContent {
        title: "Probe, last domain first".into(),
        table: probe::table(found, session.network()),
        is_read_only: true,
        ..ListContent::default()
    };
    let verdict_style = if found.broken_at().is_some() { TextStyle::Error } else { TextStyle::Good };
    listing.add_lead(verdict_style, &found.verdict, columns);

    for finding in found.findings.iter().chain(&found.bypassed) {
        let is_at_fault = finding.trouble.is_some() && !found.only_relays(finding);
        listing.rows.push(ListRow::styled(if is_at_fault { TextStyle::Error } else { TextStyle::Plain }));
    }
    listing
}
