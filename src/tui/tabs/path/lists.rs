//! The Path tab's lists: the request, the chain, and the table of whichever step is in view.

use itertools::Itertools;

use super::answer;
use super::chain::progress_style;
use crate::ids::DomainId;
use crate::language::{ChangeTarget, Words};
use crate::pcc::{Explanation, Trace, TraceStage};
use crate::report::chain::{domain_progress, verdict};
use crate::report::{choice, tables};
use crate::ted::Network;
use crate::text::{clip, count};
use crate::tui::actions::Action;
use crate::tui::playback::ChainStep;
use crate::tui::session::ConsoleSession;
use crate::tui::subject::Selection;
use crate::tui::text_style::TextStyle;
use crate::tui::widgets::list::{ListContent, ListRow};

/// Returns the list under the map: the chain of the request or, if there is none, all the domains.
pub fn domains(session: &ConsoleSession, columns: usize) -> ListContent {
    let network = session.network().as_ref();
    match (session.answer().trace(), session.step()) {
        (Some(trace), Some(step)) if !trace.sequence.is_empty() => chain(trace, step, network, columns),
        _ => all_domains(network, columns),
    }
}

fn pce_of(domain: DomainId, network: &Network) -> Option<Selection> {
    network.domain_with_id(domain).map(|domain| Selection::of(ChangeTarget::Pce(domain)))
}

fn all_domains(network: &Network, columns: usize) -> ListContent {
    let sizes = network.nodes().flat_map(|(_, node)| node.domains.iter()).counts();
    let mut listing = ListContent::new("Domains", &["", ">"]);
    for (index, domain) in network.domains() {
        let name = clip(&domain.name.to_string(), columns.saturating_sub(12));
        let size = count(sizes.get(&index).copied().unwrap_or(0), "node");
        listing.push([name, size], ListRow { subject: pce_of(domain.id, network), ..ListRow::default() });
    }
    listing
}

/// Lists each domain of the sequence, with what its PCE is doing at this step.
fn chain(trace: &Trace, step: ChainStep, network: &Network, columns: usize) -> ListContent {
    let title = if trace.probed {
        "Chain, probed".into()
    } else if trace.rounds.len() > 1 {
        let rank = if trace.paths().is_empty() { "one" } else { "best" };
        format!("Chain, {rank} of {} runs", trace.rounds.len())
    } else {
        "Chain".into()
    };
    let mut listing = ListContent::new(title, &["", ""]);
    listing.lead.push(match verdict(trace, step) {
        Some(verdict) => (answer::verdict_style(trace), verdict),
        None => (TextStyle::Dim, "No answer yet".into()),
    });

    for (position, &domain) in trace.sequence.iter().enumerate() {
        let (state, words) = domain_progress(trace, step, position);
        let name = clip(&network.domain_name(domain).to_string(), columns.saturating_sub(16).max(6));
        let row = ListRow { subject: pce_of(domain, network), ..ListRow::at(position) };
        listing.push([format!("{} {name}", state.glyph()), words], row.with_style(progress_style(state)));
    }
    listing
}

/// Returns the table of the step in view. `hops` makes the table for an answer that has a path.
pub fn detail(session: &ConsoleSession, hops: impl FnOnce(&Trace) -> ListContent, columns: usize) -> ListContent {
    let network = session.network().as_ref();
    let Some((trace, step)) = session.answer().trace().zip(session.step()) else {
        return without_answer(session, columns);
    };
    match (step, trace.explanation()) {
        (ChainStep::Forward(_), _) => forward(trace, network, columns),
        (ChainStep::Tree(index), _) => tree(&trace.stages[index], trace, network),
        (ChainStep::Answer, Some(explanation)) => failure(session, trace, explanation, columns),
        (ChainStep::Answer, None) => hops(trace),
    }
}

/// Explains BRPC while the request is on its way to the last PCE.
fn forward(trace: &Trace, network: &Network, columns: usize) -> ListContent {
    let sequence = tables::sequence(&trace.sequence, network);
    let outward = format!("The PCC asks the first PCE, and each relays the PCReq to the next: {sequence}.");
    let backward = "The last PCE then finds the best path from each of its entry nodes to the destination. That tree, \
                    the VSPT, comes back along the chain, and each PCE extends it across its own domain.";
    let paragraphs = [
        (TextStyle::Plain, trace.request.words(network)),
        (TextStyle::Dim, outward),
        (TextStyle::Dim, backward.into()),
    ];
    ListContent::prose("The request travels forward", &paragraphs, columns)
}

fn without_answer(session: &ConsoleSession, columns: usize) -> ListContent {
    if session.jobs().is_busy() {
        let text = format!("The PCEs are computing. Press {} to stop.", session.keymap.label(Action::Back));
        ListContent::notice("Computing", text, columns)
    } else if session.peers().is_hosting() {
        waiting_for_router(session.network(), columns)
    } else {
        how_to_ask(session, columns)
    }
}

fn waiting_for_router(network: &Network, columns: usize) -> ListContent {
    let hosted = network.domains().filter(|(_, domain)| !domain.remote && !domain.external);
    let addresses = hosted.map(|(_, domain)| format!("{} at {}", domain.name, domain.pces[0])).join(", ");
    let text = "Each request that a router sends is played here, and its LSPs are pinned on the What-if tab.";
    ListContent::prose("Waiting for a router", &[(TextStyle::Plain, text.into()), (TextStyle::Dim, addresses)], columns)
}

fn how_to_ask(session: &ConsoleSession, columns: usize) -> ListContent {
    let network = session.network().as_ref();
    let domains = count(network.domains().len(), "domain");
    let routers = count(network.nodes().len(), "router");
    let links = count(network.built_links().count(), "link");
    let example = match (network.nodes().next(), network.nodes().last()) {
        (Some((_, first)), Some((_, last))) if network.nodes().len() > 1 => {
            format!("{} to {}", first.id.words(network), last.id.words(network))
        }
        _ => "192.0.2.1 to 192.0.2.9".into(),
    };

    let [edit, command, source, destination] =
        [Action::Edit, Action::Command, Action::Source, Action::Destination].map(|action| session.keymap.label(action));
    let paragraphs = [
        format!("{domains}, {routers}, {links}. Ask for a path in any of three ways:"),
        format!("  {edit}  fill in the form"),
        format!("  {command}  type a request, such as  {example}"),
        format!("  pick a router on the map, then {source} for the source or {destination} for the destination"),
    ];
    ListContent::prose("No request yet", &paragraphs.map(|text| (TextStyle::Plain, text)), columns)
}

/// Lists the branches of one VSPT. Both branches of a pair have the number of their set as their index.
fn tree(stage: &TraceStage, trace: &Trace, network: &Network) -> ListContent {
    let mut rows = Vec::new();
    for (set_number, set) in stage.sets.iter().enumerate() {
        for (index, branch) in set.iter().enumerate() {
            let style = if index == 0 { TextStyle::Plain } else { TextStyle::Dim };
            let subject = branch.path.start.node().map(Selection::node);
            rows.push(ListRow { subject, ..ListRow::at(set_number).with_style(style) });
        }
    }

    let probed = if trace.probed { ", probed" } else { "" };
    let title = format!("VSPT of {}{probed}: {}", network.domain_name(stage.domain), tables::size_of(stage));
    ListContent { title, table: tables::stage(stage, trace.request.metric(), network), rows, ..ListContent::default() }
}

/// Explains why there is no path, and lists the fixes to try.
fn failure(session: &ConsoleSession, trace: &Trace, explanation: &Explanation, columns: usize) -> ListContent {
    let network = session.network().as_ref();
    let mut listing = ListContent::new(explanation.signal(), &[""]);
    listing.add_lead(TextStyle::Error, &explanation.reason, columns);
    if let Some(blame) = explanation.blame(network) {
        listing.add_lead(TextStyle::Warning, &format!("Blocked by: {blame}"), columns);
    }
    // A remote PCE returned these paths, but they break the constraints of the request.
    let offered = explanation.rejected.iter().map(|path| format!("It offered: {}", path.route(network)));
    for text in offered {
        listing.add_lead(TextStyle::Plain, &text, columns);
    }
    for caveat in tables::caveats(trace, network) {
        listing.add_lead(TextStyle::Warning, &caveat, columns);
    }
    if let Some(example) = choice::example(trace, network) {
        listing.add_lead(TextStyle::Dim, &example, columns);
    }

    for (index, remedy) in explanation.remedies.iter().enumerate() {
        listing.push([format!("Try: {}", remedy.finding)], ListRow::at(index).with_style(TextStyle::Good));
    }
    if explanation.remedies.is_empty() {
        let edit = session.keymap.label(Action::Edit);
        let advice = format!("{edit} edits the request, and the Wire tab shows the PCEP messages.");
        listing.lead.push((TextStyle::Dim, advice));
    }
    listing
}
