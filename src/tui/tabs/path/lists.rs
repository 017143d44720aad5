//! The Path tab's lists: the request, the chain, and the table of whichever step is in view.

use crate::text::wrap;
use crate::tui::actions::Action;
use crate::tui::playback::Step;
use crate::tui::session::Session;
use crate::tui::subject::Subject;
use crate::tui::tone::Tone;
use crate::tui::widgets::form::{FIELDS, Form};
use crate::tui::widgets::list::{Listing, Row};
use itertools::Itertools;

use crate::ids::DomainId;
use crate::lab::{Explanation, Stage, Trace};
use crate::language::{Target, Words};
use crate::report::tables;
use crate::ted::{Metric, Network};
use crate::text::{clip, count, signed};

pub fn request(session: &Session, columns: usize, rows: usize) -> Listing {
    let mut listing = Listing::new("Request", &["", ""]);
    let fields = session.request().map_or_else(
        || (0..3).map(|at| (at, "…".into())).collect(),
        |request| Form::summary(request, &session.network),
    );
    let room = Form::room_for_values(&fields, columns);
    let mut spare = rows.saturating_sub(fields.len());
    for (number, (at, text)) in fields.iter().enumerate() {
        let mut lines = wrap(text, room);
        if lines.len() > spare + 1 {
            let rest = lines.split_off(spare).join(" ");
            lines.push(clip(&rest, room));
        }
        spare -= lines.len() - 1;
        for (line, text) in lines.into_iter().enumerate() {
            let is_first = line == 0 && (number == 0 || fields[number - 1].0 != *at);
            listing.push([if is_first { FIELDS[*at].label } else { "" }.into(), text], Row::at(*at));
        }
    }
    listing
}

fn size_of(stage: &Stage) -> String {
    count(stage.sets.len(), if stage.sets.iter().any(|set| set.len() > 1) { "pair" } else { "branch" })
}

/// A glyph, a word or two, and a tone for the domain at `place`, at this step of the replay.
fn progress(trace: &Trace, step: Step, place: usize) -> (char, String, Tone) {
    let stage = trace.stages.iter().position(|stage| stage.place == place && stage.failure.is_none());
    let failed_at = trace
        .explanation()
        .and_then(|explanation| trace.sequence.iter().position(|&domain| Some(domain) == explanation.failure.domain));
    match (step, stage, trace.explanation()) {
        (Step::Forward(reached), ..) if place > reached => ('·', String::new(), Tone::Dim),
        (Step::Forward(reached), ..) if place == reached => ('▸', "asked".into(), Tone::Tree),
        (Step::Tree(shown), Some(at), _) if at == shown => ('▸', size_of(&trace.stages[at]), Tone::Tree),
        (Step::Tree(shown), Some(at), _) if at < shown => ('✓', size_of(&trace.stages[at]), Tone::Plain),
        (Step::Forward(_) | Step::Tree(_), ..) => ('…', "waiting".into(), Tone::Dim),
        (_, _, Some(explanation)) if failed_at == Some(place) => ('✗', explanation.symptom(), Tone::Error),
        (_, Some(at), _) if place > 0 => ('✓', size_of(&trace.stages[at]), Tone::Plain),
        (_, _, None) if place == 0 => {
            ('✓', if trace.request.diversity().is_some() { "best pair" } else { "best path" }.into(), Tone::Good)
        }
        (_, _, None) => ('✓', "answered".into(), Tone::Plain),
        _ if failed_at.is_some_and(|failed| place < failed) => ('←', "relayed it".into(), Tone::Dim),
        _ if failed_at.is_none() && !trace.stages.is_empty() => ('✗', "no path".into(), Tone::Error),
        _ => ('·', "not asked".into(), Tone::Dim),
    }
}

pub fn chain(session: &Session, columns: usize) -> Listing {
    let network = &*session.network;
    let subject = |domain: DomainId| network.domain_with_id(domain).map(|domain| Subject::of(Target::Pce(domain)));
    let Some((trace, step)) =
        session.trace.as_deref().zip(session.step()).filter(|(trace, _)| !trace.sequence.is_empty())
    else {
        let mut listing = Listing::new("Domains", &["", ">"]);
        let sizes = network.nodes().flat_map(|(_, node)| node.domains.iter()).counts();
        for (index, domain) in network.domains() {
            let size = count(sizes.get(&index).copied().unwrap_or(0), "node");
            listing.push(
                [clip(&domain.name.to_string(), columns.saturating_sub(12)), size],
                Row { subject: subject(domain.id), ..Row::default() },
            );
        }
        return listing;
    };
    let mut listing = Listing::new("Chain", &["", ""]);
    for (place, &domain) in trace.sequence.iter().enumerate() {
        let (glyph, words, tone) = progress(trace, step, place);
        let name = clip(&network.domain_label(domain).to_string(), columns.saturating_sub(14).max(6));
        listing.push([format!("{glyph} {name}"), words], Row { tone, subject: subject(domain), ..Row::at(place) });
    }
    listing.lead.push(match trace.cost() {
        _ if trace.explanation().is_some_and(Explanation::is_error) => (Tone::Error, "Error".into()),
        _ if trace.explanation().is_some() => (Tone::Error, "No path".into()),
        Some(cost) if trace.is_proven() => (Tone::Good, format!("Cost {}, optimal", trace.request.metric().show(cost))),
        Some(cost) => (Tone::Warning, format!("Cost {}, unproven", trace.request.metric().show(cost))),
        None => (Tone::Warning, "A path, cost not given".into()),
    });
    if trace.probed {
        listing.title = "Chain, probed".into();
    } else if trace.rounds.len() > 1 {
        let rank = if trace.paths().is_empty() { "one" } else { "best" };
        listing.title = format!("Chain, {rank} of {} runs", trace.rounds.len());
    }
    listing
}

pub fn detail(session: &Session, columns: usize) -> Listing {
    let network = &*session.network;
    let Some((trace, step)) = session.trace.as_deref().zip(session.step()) else { return welcome(session, columns) };
    match (step, trace.explanation()) {
        (Step::Forward(_), _) => {
            let journey = format!(
                "The PCC asks the first PCE, and each relays the PCReq to the next: {}.",
                tables::sequence(&trace.sequence, network)
            );
            let then = "The last PCE then finds the best path from each of its entry nodes to the destination. That tree, the VSPT, comes back along the chain, and each PCE extends it across its own domain.";
            Listing::prose(
                "The request travels forward",
                &[(Tone::Plain, trace.request.words(network)), (Tone::Dim, journey), (Tone::Dim, then.into())],
                columns,
            )
        }
        (Step::Tree(at), _) => tree(&trace.stages[at], trace, network),
        (Step::Answer, Some(explanation)) => failure(session, trace, explanation, columns),
        (Step::Answer, None) => answer(session, trace, columns),
    }
}

fn welcome(session: &Session, columns: usize) -> Listing {
    let (network, key) = (&*session.network, |action: Action| session.keymap.label(action));
    if session.busy {
        return Listing::prose(
            "Computing",
            &[(Tone::Dim, format!("The chain is at work; {} stops it.", key(Action::Back)))],
            columns,
        );
    }
    if session.recording.as_ref().is_some_and(|recording| recording.is_live) {
        let pces = network
            .domains()
            .filter(|(_, domain)| !domain.remote && !domain.external)
            .map(|(_, domain)| format!("{} at {}", domain.name, domain.pces[0]))
            .join(", ");
        return Listing::prose(
            "Waiting for a router",
            &[
                (
                    Tone::Plain,
                    "Each request that a router sends is played here, and its LSPs are pinned on the What-if tab."
                        .into(),
                ),
                (Tone::Dim, pces),
            ],
            columns,
        );
    }
    let size =
        [(network.domains().len(), "domain"), (network.nodes().len(), "router"), (network.links().len(), "link")]
            .map(|(n, noun)| count(n, noun));
    let ends = network.nodes().next().zip(network.nodes().last()).filter(|(first, last)| first.0 != last.0);
    let example = ends.map_or_else(
        || "192.0.2.1 to 192.0.2.9".into(),
        |(first, last)| format!("{} to {}", first.1.id.words(network), last.1.id.words(network)),
    );
    let paragraphs = [
        (Tone::Plain, format!("{}. Ask for a path in any of three ways:", size.join(", "))),
        (Tone::Plain, format!("  {}  fill in the form", key(Action::Edit))),
        (Tone::Plain, format!("  {}  type a request, such as  {example}", key(Action::Command))),
        (
            Tone::Plain,
            format!(
                "  pick a router on the map, then {} for the source or {} for the destination",
                key(Action::Source),
                key(Action::Destination)
            ),
        ),
    ];
    Listing::prose("No request yet", &paragraphs, columns)
}

fn tree(stage: &Stage, trace: &Trace, network: &Network) -> Listing {
    let row = |(set, at, start): (usize, usize, Option<_>)| Row {
        tone: if at == 0 { Tone::Plain } else { Tone::Dim },
        subject: start.map(Subject::node),
        ..Row::at(set)
    };
    let branches = stage.sets.iter().enumerate().flat_map(|(set, branches)| {
        branches.iter().enumerate().map(move |(at, branch)| (set, at, branch.path.start.node()))
    });
    Listing {
        title: format!(
            "VSPT of {}{}: {}",
            network.domain_label(stage.domain),
            if trace.probed { ", probed" } else { "" },
            size_of(stage)
        ),
        table: tables::stage(stage, trace.request.metric(), network),
        rows: branches.map(row).collect(),
        ..Listing::default()
    }
}

/// "cost 287 → 305 (+18), delay +1.2ms, hops -1", against the answer before.
pub fn difference(before: &Trace, after: &Trace) -> Option<String> {
    let objective = after.request.metric();
    let both = |metric: Metric| before.total(metric).zip(after.total(metric));
    let moved = |metric: Metric, (old, new): (u64, u64)| signed(old, new, |value| metric.show(value));
    let (old, new) = both(objective)?;
    let cost = format!("cost {} → {} ({})", objective.show(old), objective.show(new), moved(objective, (old, new)));
    let delays = both(Metric::Delay).filter(|delays| *delays != (0, 0) && objective != Metric::Delay);
    let delay = delays.map(|delays| format!("delay {}", moved(Metric::Delay, delays)));
    let hops = both(Metric::Hops).map(|hops| format!("hops {}", moved(Metric::Hops, hops)));
    Some([Some(cost), delay, hops].into_iter().flatten().join(", "))
}

fn answer(session: &Session, trace: &Trace, columns: usize) -> Listing {
    let (network, objective) = (&*session.network, trace.request.metric());
    let title = match trace.paths() {
        [only] => format!("Path: {}", tables::totals(only, objective)),
        [first, second] if trace.request.diversity().is_some() => {
            format!("A ━ {}   B ═ {}", tables::totals(first, objective), tables::totals(second, objective))
        }
        paths => format!("{} of equal cost", count(paths.len(), "path")),
    };
    let mut listing = Listing { title, table: tables::hops(trace, network), ..Listing::default() };
    for (at, path) in trace.paths().iter().enumerate() {
        let links = [None].into_iter().chain(path.hops.iter().map(|hop| hop.link()));
        let subject = |node, link: Option<_>| {
            link.map(|link| Subject { target: Target::Link(link), node }).or(node.map(Subject::node))
        };
        let tone = if trace.paths().len() > 1 && at % 2 == 1 { Tone::Path(1) } else { Tone::Plain };
        listing.rows.extend(path.stops().zip(links).map(|(stop, link)| Row {
            tone,
            subject: subject(stop.node(), link),
            ..Row::at(at)
        }));
    }
    let comparable = session
        .ghost
        .as_deref()
        .filter(|ghost| ghost.request.diversity().is_some() == trace.request.diversity().is_some());
    let moved = comparable
        .and_then(|ghost| difference(ghost, trace))
        .map(|difference| format!("Since the last change: {difference}"));
    let hidden = trace.paths().iter().any(|path| path.is_hidden()).then(|| match trace.refusals.first() {
        Some(refusal) => format!("A stretch stays hidden: {refusal}"),
        None => format!(
            "A confidential domain hides its hops behind a path key; {} asks it for them",
            session.keymap.label(Action::Expand)
        ),
    });
    let notes = moved
        .map(|text| (Tone::Tree, text))
        .into_iter()
        .chain(tables::stacks(trace).map(|text| (Tone::Plain, text)))
        .chain(tables::caveats(trace, network).into_iter().map(|text| (Tone::Warning, text)));
    listing.lead =
        notes.chain(hidden.map(|text| (Tone::Dim, text))).map(|(tone, text)| (tone, clip(&text, columns))).collect();
    listing
}

fn failure(session: &Session, trace: &Trace, explanation: &Explanation, columns: usize) -> Listing {
    let network = &*session.network;
    let mut paragraphs = vec![(Tone::Error, explanation.reason.clone())];
    paragraphs.extend(explanation.blame(network).map(|blame| (Tone::Warning, format!("Blocked by: {blame}"))));
    paragraphs
        .extend(explanation.rejected.iter().map(|path| (Tone::Plain, format!("It offered: {}", path.route(network)))));
    paragraphs.extend(tables::caveats(trace, network).into_iter().map(|caveat| (Tone::Warning, caveat)));
    let mut listing = Listing::new(explanation.signal(), &[""]);
    listing.lead =
        paragraphs.iter().flat_map(|(tone, text)| wrap(text, columns).into_iter().map(|line| (*tone, line))).collect();
    for (at, remedy) in explanation.remedies.iter().enumerate() {
        listing.push([format!("Try: {}", remedy.finding)], Row { tone: Tone::Good, ..Row::at(at) });
    }
    if explanation.remedies.is_empty() {
        let advice =
            format!("{} edits the request, and the Wire tab shows what was said.", session.keymap.label(Action::Edit));
        listing.lead.push((Tone::Dim, advice));
    }
    listing
}
