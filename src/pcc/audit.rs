//! An answer that another PCE had a hand in, held against the request and against the operator's own topology.
//!
//! What is seen to break the request is rejected. What cannot be seen, and where the PCE's network is not ours, is
//! said in warnings.

use itertools::Itertools;

use super::explain::Explanation;
use super::hop::{Hop, Over, Stop};
use super::parallel_links;
use super::path::Path;
use super::trace::{Outcome, Trace};
use super::verify;
use crate::ids::DomainId;
use crate::language::{Clause, PathSelector, Request, Words};
use crate::pce::Tree;
use crate::pcep::UnprovenReasons;
use crate::ted::{Metric, Network};

/// The most hops that one warning lists.
const MAX_LISTED: usize = 3;

/// `seen_on_the_wire` is what the reply's own hops and totals show to be wrong with it.
pub fn audit(trace: &mut Trace, seen_on_the_wire: Option<String>, network: &Network) {
    let Outcome::Paths(paths) = &mut trace.outcome else { return };
    let assumed = parallel_links::settle(paths, &trace.request, network);
    let mut faults = verify::faults(paths, &trace.request, network);
    faults.extend(seen_on_the_wire.filter(|_| faults.is_empty() && !paths.iter().all(Path::is_explicit)));
    if !faults.is_empty() {
        trace.outcome = Outcome::Failed(Explanation::rejection(std::mem::take(paths), &faults).into());
        return;
    }
    warn(trace, &assumed, network);
}

/// For an answer that was only overheard, and whose request the language may not say exactly: nothing is rejected.
pub fn describe(trace: &mut Trace, network: &Network) {
    let Outcome::Paths(paths) = &mut trace.outcome else { return };
    let assumed = parallel_links::settle(paths, &trace.request, network);
    let faults = verify::faults(paths, &trace.request, network);
    trace
        .warnings
        .extend(faults.iter().map(|fault| format!("in this topology the path violates the request: {fault}")));
    warn(trace, &assumed, network);
}

fn warn(trace: &mut Trace, assumed: &[Hop], network: &Network) {
    let starts = trace.paths().iter().filter_map(|path| Some(path.hops.first()?.to)).unique().count();
    let wants_one =
        !trace.request.clauses.iter().any(|(_, clause)| matches!(clause, Clause::Ecmp | Clause::Diverse(_)));
    if wants_one && starts > 1 {
        trace.warnings.push(format!(
            "one path was requested but {} were returned; if this PCE does not serve the source, they are the branches of its VSPT, and do not start at the source",
            trace.paths().len()
        ));
    }
    let assumed = assumed.iter().unique_by(|hop| hop.link()).filter_map(|hop| {
        let link = &network[hop.link()?].name;
        Some(format!("the path does not say which link it takes from {}; {link} is assumed", ends(hop, network)))
    });
    trace.warnings.extend(assumed.take(MAX_LISTED).chain(unchecked(trace, network)).collect_vec());
    let differences = trace.paths().iter().flat_map(|path| differences(path, network)).unique().collect_vec();
    let differs = |path: &Path| path.differences(network).any(|(metric, _)| counts(metric, trace));
    if trace.paths().iter().any(differs) {
        trace.mark_unproven(only_remote(trace, network), UnprovenReasons::STALE);
    }
    trace.warnings.extend(differences);
}

fn ends(hop: &Hop, network: &Network) -> String {
    format!("{} to {}", hop.from.name(network), hop.to.name(network))
}

/// Whether the metric is minimised or bounded.
fn counts(metric: Metric, trace: &Trace) -> bool {
    let bounds = |clause: &Clause| matches!(clause, Clause::Max(bounded, _) if *bounded == metric);
    metric == trace.request.metric() || trace.request.clauses.iter().any(|(_, clause)| bounds(clause))
}

/// The domain of the answer that is not ours, if just one is.
pub fn only_remote(trace: &Trace, network: &Network) -> Option<DomainId> {
    let is_remote = |id: &DomainId| network.domain_with_id(*id).is_some_and(|domain| network[domain].remote);
    trace.sequence.iter().copied().filter(is_remote).exactly_one().ok()
}

/// Whether the topology claims to hold every link of the stop.
fn is_inside(stop: Stop, network: &Network) -> bool {
    stop.node().is_some_and(|node| network[node].domains.iter().all(|&domain| !network[domain].external))
}

fn differences(path: &Path, network: &Network) -> Vec<String> {
    let totals = path.differences(network).map(|(metric, sum)| {
        let (word, total, sum) = (metric.word(), metric.show(path.totals[metric]), metric.show(sum));
        format!("the PCEs give a total {word} of {total}, but in this topology the path's links add up to {sum}")
    });
    let lacking = path.hops.iter().filter(|hop| hop.over == Over::Unknown && is_inside(hop.from, network));
    let lacking = lacking
        .take(MAX_LISTED)
        .map(|hop| format!("the path has a hop from {}, but this topology has no such link", ends(hop, network)));
    totals.chain(lacking).collect()
}

/// The clauses that a stretch which is not spelt out could break unseen.
fn unchecked(trace: &Trace, network: &Network) -> Option<String> {
    let is_ours = |stop: Stop| {
        stop.node().is_some_and(|node| network[node].domains.iter().all(|&domain| !network[domain].remote))
    };
    let hops = trace.paths().iter().flat_map(|path| &path.hops);
    let unseen = hops.filter(|hop| hop.link().is_none() && !(is_ours(hop.from) && is_ours(hop.to))).collect_vec();
    let needs_links = |clause: &&Clause| {
        matches!(
            clause,
            Clause::Exclude { .. }
                | Clause::Bandwidth(_)
                | Clause::Color(..)
                | Clause::Through(_)
                | Clause::Diverse(_)
                | Clause::Bidirectional
                | Clause::Max(..)
        )
    };
    let clauses = trace.request.clauses.iter().map(|(_, clause)| clause).filter(needs_links);
    let mut clauses = clauses.map(|clause| format!("`{}`", clause.words(network))).unique().collect_vec();
    if clauses.len() > MAX_LISTED {
        let more = clauses.drain(MAX_LISTED..).count();
        clauses.push(format!("{more} more"));
    }
    let what = ["the cost".into()].into_iter().chain(clauses).join(", ");
    match unseen[..] {
        [] => None,
        _ if network.nodes().len() == 0 => Some(format!("without a topology, these could not be checked: {what}")),
        _ => {
            let stretches = unseen.iter().map(|hop| ends(hop, network)).unique().take(MAX_LISTED).join(" and from ");
            Some(format!("the links from {stretches} are not known, so these could not be checked there: {what}"))
        }
    }
}

/// Names the domain furthest downstream whose tree does not add up in this topology.
pub fn audit_stages(trace: &mut Trace, network: &Network) {
    let metric = trace.request.metric();
    // Of parallel links, a branch may mean another than the one that was read.
    let is_certain = |path: &Path| {
        let parallel_links = |hop: &Hop| {
            hop.from.node().zip(hop.to.node()).map_or(0, |(from, to)| network.links_between(from, to).count())
        };
        let is_named = |hop: &Hop| {
            hop.link().is_some_and(|link| {
                path.ero
                    .iter()
                    .filter_map(|entry| entry.item.as_interface())
                    .any(|named| network[link].interfaces.contains(&named))
            })
        };
        // A branch may be its entry node alone (RFC 5441 §4.2).
        let is_whole =
            path.stops().last().is_some_and(|last| (0..2).any(|path| last.id(network) == trace.request.ends(path)[1]));
        is_whole && path.hops.iter().all(|hop| parallel_links(hop) == 1 || is_named(hop))
    };
    let found = trace.trees().find_map(|stage| {
        let paths = stage.sets.iter().flatten().map(|branch| &branch.path).filter(|path| is_certain(path));
        let (path, sum) = paths
            .filter_map(|path| Some((path, path.sum(metric, network)?)))
            .find(|(path, sum)| path.totals[metric] != *sum)?;
        let (name, entry) = (network.domain_name(stage.domain), path.start.name(network));
        let (total, sum) = (metric.show(path.totals[metric]), metric.show(sum));
        Some((stage.domain, format!("the tree of {name} costs {total} from {entry}, but this topology gives {sum}")))
    });
    if let Some((domain, warning)) = found {
        trace.mark_unproven(Some(domain), UnprovenReasons::STALE);
        trace.warnings.push(warning);
    }
}

/// The rejection of a tree with a branch that is seen to use what the request forbids everywhere.
pub fn disobedience(tree: &Tree, request: &Request, network: &Network) -> Option<Explanation> {
    let is_global = |clause: &Clause| {
        matches!(clause, Clause::Exclude { between: None, .. } | Clause::Bandwidth(_) | Clause::Color(..))
    };
    let common = request.clauses.iter().filter(|(which, clause)| *which == PathSelector::Both && is_global(clause));
    let common = Request { clauses: common.cloned().collect(), ..request.clone() };
    tree.sets.iter().flat_map(|set| set.iter().enumerate()).find_map(|(number, branch)| {
        let mut path = [Path::read(branch.clone(), None, request.ends(number)[1], network)];
        parallel_links::settle(&mut path, &common, network);
        let broken = common.clauses_for(0).find(|clause| verify::breaks(&path[0], clause, network))?;
        let reason = format!("its branch {} ignores `{}`", path[0].route(network), broken.words(network));
        Some(Explanation { reason, ..Explanation::rejection(path.into(), &[]) })
    })
}
