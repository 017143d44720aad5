//! The Path tab's lists: the request, the chain, and the table of whichever step is in view.

use crate::text::{clip, count, wrap};
use crate::tui::actions::Action;
use crate::tui::playback::Step;
use crate::tui::session::ConsoleSession;
use crate::tui::subject::Selection;
use crate::tui::tone::TextStyle;
use crate::tui::widgets::list::{ListContent, ListRow};
use itertools::Itertools;

use super::answer;
use super::chain::tone_of;
use crate::ids::DomainId;
use crate::language::{Target, Words};
use crate::pcc::{Explanation, Stage, Trace};
use crate::report::chain::{standing, verdict};
use crate::report::{choice, tables};
use crate::ted::Network;

/// The chain as a list, under the map.
pub fn domains(session: &ConsoleSession, columns: usize) -> ListContent {
    let network = session.network().as_ref();
    let subject = |domain: DomainId| network.domain_with_id(domain).map(|domain| Selection::of(Target::Pce(domain)));
    let Some((trace, step)) =
        session.answer().trace().zip(session.step()).filter(|(trace, _)| !trace.sequence.is_empty())
    else {
        let mut listing = ListContent::new("Domains", &["", ">"]);
        let sizes = network.nodes().flat_map(|(_, node)| node.domains.iter()).counts();
        for (index, domain) in network.domains() {
            let size = count(sizes.get(&index).copied().unwrap_or(0), "node");
            listing.push(
                [clip(&domain.name.to_string(), columns.saturating_sub(12)), size],
                ListRow { subject: subject(domain.id), ..ListRow::default() },
            );
        }
        return listing;
    };
    let mut listing = ListContent::new("Chain", &["", ""]);
    for (place, &domain) in trace.sequence.iter().enumerate() {
        let (standing, words) = standing(trace, step, place);
        let (glyph, tone) = (standing.glyph(), tone_of(standing));
        let name = clip(&network.domain_name(domain).to_string(), columns.saturating_sub(16).max(6));
        listing
            .push([format!("{glyph} {name}"), words], ListRow { tone, subject: subject(domain), ..ListRow::at(place) });
    }
    listing.lead.push(
        verdict(trace, step)
            .map_or_else(|| (TextStyle::Dim, "No answer yet".into()), |verdict| (answer::tone(trace), verdict)),
    );
    if trace.probed {
        listing.title = "Chain, probed".into();
    } else if trace.rounds.len() > 1 {
        let rank = if trace.paths().is_empty() { "one" } else { "best" };
        listing.title = format!("Chain, {rank} of {} runs", trace.rounds.len());
    }
    listing
}

/// The table of the step in view. `hops` makes that of an answer.
pub fn detail(session: &ConsoleSession, hops: impl FnOnce(&Trace) -> ListContent, columns: usize) -> ListContent {
    let network = session.network().as_ref();
    let Some((trace, step)) = session.answer().trace().zip(session.step()) else { return welcome(session, columns) };
    match (step, trace.explanation()) {
        (Step::Forward(_), _) => {
            let journey = format!(
                "The PCC asks the first PCE, and each relays the PCReq to the next: {}.",
                tables::sequence(&trace.sequence, network)
            );
            let then = "The last PCE then finds the best path from each of its entry nodes to the destination. That tree, the VSPT, comes back along the chain, and each PCE extends it across its own domain.";
            ListContent::prose(
                "The request travels forward",
                &[
                    (TextStyle::Plain, trace.request.words(network)),
                    (TextStyle::Dim, journey),
                    (TextStyle::Dim, then.into()),
                ],
                columns,
            )
        }
        (Step::Tree(at), _) => tree(&trace.stages[at], trace, network),
        (Step::Answer, Some(explanation)) => failure(session, trace, explanation, columns),
        (Step::Answer, None) => hops(trace),
    }
}

fn welcome(session: &ConsoleSession, columns: usize) -> ListContent {
    let (network, key) = (session.network().as_ref(), |action: Action| session.keymap.label(action));
    if session.jobs().is_busy() {
        return ListContent::prose(
            "Computing",
            &[(TextStyle::Dim, format!("The PCEs are computing. Press {} to stop.", key(Action::Back)))],
            columns,
        );
    }
    if session.peers().is_hosting() {
        let pces = network
            .domains()
            .filter(|(_, domain)| !domain.remote && !domain.external)
            .map(|(_, domain)| format!("{} at {}", domain.name, domain.pces[0]))
            .join(", ");
        return ListContent::prose(
            "Waiting for a router",
            &[
                (
                    TextStyle::Plain,
                    "Each request that a router sends is played here, and its LSPs are pinned on the What-if tab."
                        .into(),
                ),
                (TextStyle::Dim, pces),
            ],
            columns,
        );
    }
    let size = [
        (network.domains().len(), "domain"),
        (network.nodes().len(), "router"),
        (network.built_links().count(), "link"),
    ]
    .map(|(n, noun)| count(n, noun));
    let ends = network.nodes().next().zip(network.nodes().last()).filter(|(first, last)| first.0 != last.0);
    let example = ends.map_or_else(
        || "192.0.2.1 to 192.0.2.9".into(),
        |(first, last)| format!("{} to {}", first.1.id.words(network), last.1.id.words(network)),
    );
    let paragraphs = [
        (TextStyle::Plain, format!("{}. Ask for a path in any of three ways:", size.join(", "))),
        (TextStyle::Plain, format!("  {}  fill in the form", key(Action::Edit))),
        (TextStyle::Plain, format!("  {}  type a request, such as  {example}", key(Action::Command))),
        (
            TextStyle::Plain,
            format!(
                "  pick a router on the map, then {} for the source or {} for the destination",
                key(Action::Source),
                key(Action::Destination)
            ),
        ),
    ];
    ListContent::prose("No request yet", &paragraphs, columns)
}

fn tree(stage: &Stage, trace: &Trace, network: &Network) -> ListContent {
    let row = |(set, at, start): (usize, usize, Option<_>)| ListRow {
        tone: if at == 0 { TextStyle::Plain } else { TextStyle::Dim },
        subject: start.map(Selection::node),
        ..ListRow::at(set)
    };
    let branches = stage.sets.iter().enumerate().flat_map(|(set, branches)| {
        branches.iter().enumerate().map(move |(at, branch)| (set, at, branch.path.start.node()))
    });
    ListContent {
        title: format!(
            "VSPT of {}{}: {}",
            network.domain_name(stage.domain),
            if trace.probed { ", probed" } else { "" },
            tables::size_of(stage)
        ),
        table: tables::stage(stage, trace.request.metric(), network),
        rows: branches.map(row).collect(),
        ..ListContent::default()
    }
}

fn failure(session: &ConsoleSession, trace: &Trace, explanation: &Explanation, columns: usize) -> ListContent {
    let network = session.network().as_ref();
    let mut paragraphs = vec![(TextStyle::Error, explanation.reason.clone())];
    paragraphs.extend(explanation.blame(network).map(|blame| (TextStyle::Warning, format!("Blocked by: {blame}"))));
    paragraphs.extend(
        explanation.rejected.iter().map(|path| (TextStyle::Plain, format!("It offered: {}", path.route(network)))),
    );
    paragraphs.extend(tables::caveats(trace, network).into_iter().map(|caveat| (TextStyle::Warning, caveat)));
    paragraphs.extend(choice::example(trace, network).map(|example| (TextStyle::Dim, example)));
    let mut listing = ListContent::new(explanation.signal(), &[""]);
    listing.lead =
        paragraphs.iter().flat_map(|(tone, text)| wrap(text, columns).into_iter().map(|line| (*tone, line))).collect();
    for (at, remedy) in explanation.remedies.iter().enumerate() {
        listing.push([format!("Try: {}", remedy.finding)], ListRow { tone: TextStyle::Good, ..ListRow::at(at) });
    }
    if explanation.remedies.is_empty() {
        let advice = format!(
            "{} edits the request, and the Wire tab shows the PCEP messages.",
            session.keymap.label(Action::Edit)
        );
        listing.lead.push((TextStyle::Dim, advice));
    }
    listing
}
