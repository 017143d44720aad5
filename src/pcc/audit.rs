//! Checks an answer that a remote PCE contributed to, against the request and against the operator's topology.
//!
//! What is seen to break the request is rejected. What cannot be seen, and where the PCE's network is not ours, is
//! reported in warnings.

use itertools::Itertools;

use super::explain::Explanation;
use super::hop::{Hop, Over, PathStop};
use super::parallel_links;
use super::path::Path;
use super::trace::{Trace, TraceOutcome, TraceStage};
use super::verify;
use crate::ids::DomainId;
use crate::language::{Clause, PathSelector, Request, Words};
use crate::pce::Tree;
use crate::pcep::UnprovenReasons;
use crate::ted::{Metric, Network};

/// The most hops that one warning lists.
const MAX_LISTED: usize = 3;

/// Rejects the answer if it violates the request, and adds warnings otherwise. `seen_on_the_wire` is what the reply's
/// own hops and totals show to be wrong with it.
pub fn audit(trace: &mut Trace, seen_on_the_wire: Option<String>, network: &Network) {
    let TraceOutcome::Paths(paths) = &mut trace.outcome else { return };
    let assumed = parallel_links::settle(paths, &trace.request, network);

    // Where the topology knows every link, it is the better judge.
    let mut faults = verify::faults(paths, &trace.request, network);
    if faults.is_empty() && !paths.iter().all(Path::is_explicit) {
        faults.extend(seen_on_the_wire);
    }

    if faults.is_empty() {
        warn(trace, &assumed, network);
    } else {
        trace.outcome = TraceOutcome::Failed(Explanation::rejection(std::mem::take(paths), &faults).into());
    }
}

/// Adds warnings to an answer that was only captured. Nothing is rejected, because the language may not express its
/// request exactly.
pub fn describe(trace: &mut Trace, network: &Network) {
    let TraceOutcome::Paths(paths) = &mut trace.outcome else { return };
    let assumed = parallel_links::settle(paths, &trace.request, network);
    for fault in verify::faults(paths, &trace.request, network) {
        trace.warnings.push(format!("in this topology the path violates the request: {fault}"));
    }
    warn(trace, &assumed, network);
}

/// Adds the warnings about an answer that is accepted. `assumed` holds the hops whose link had to be assumed.
fn warn(trace: &mut Trace, assumed: &[Hop], network: &Network) {
    if looks_like_a_tree(trace) {
        trace.warnings.push(format!(
            "one path was requested but {} were returned; if this PCE does not serve the source, \
             they are the branches of its VSPT, and do not start at the source",
            trace.paths().len()
        ));
    }

    for hop in assumed.iter().unique_by(|hop| hop.link()).take(MAX_LISTED) {
        let Some(link) = hop.link() else { continue };
        let ends = ends_in_words(hop, network);
        let link = &network[link].name;
        trace.warnings.push(format!("the path does not say which link it takes from {ends}; {link} is assumed"));
    }
    trace.warnings.extend(unchecked_warning(trace, network));

    // A total that differs makes the answer unproven only if the request depends on that metric.
    let differing_totals = trace.paths().iter().flat_map(|path| path.differences(network)).collect_vec();
    if differing_totals.iter().any(|&(metric, _)| depends_on(&trace.request, metric)) {
        trace.mark_unproven(only_remote(trace, network), UnprovenReasons::STALE);
    }
    let differences = trace.paths().iter().flat_map(|path| difference_warnings(path, network)).unique().collect_vec();
    trace.warnings.extend(differences);
}

/// Returns whether one path was requested, but the answer has several with different first hops.
fn looks_like_a_tree(trace: &Trace) -> bool {
    let first_stops = trace.paths().iter().filter_map(|path| path.hops.first()).map(|hop| hop.to);
    let wants_several =
        trace.request.clauses.iter().any(|(_, clause)| matches!(clause, Clause::Ecmp | Clause::Diverse(_)));
    !wants_several && first_stops.unique().count() > 1
}

fn ends_in_words(hop: &Hop, network: &Network) -> String {
    format!("{} to {}", hop.from.name(network), hop.to.name(network))
}

/// Returns whether the request minimises or bounds the metric.
fn depends_on(request: &Request, metric: Metric) -> bool {
    metric == request.metric()
        || request.clauses.iter().any(|(_, clause)| matches!(clause, Clause::Max(bounded, _) if *bounded == metric))
}

/// Returns the remote domain of the answer, if it has exactly one.
pub fn only_remote(trace: &Trace, network: &Network) -> Option<DomainId> {
    let domains = trace.sequence.iter().copied();
    let remote = domains.filter(|&id| network.domain_with_id(id).is_some_and(|domain| network[domain].remote));
    remote.exactly_one().ok()
}

/// Returns whether the topology claims to hold every link of the stop.
fn has_all_links(stop: PathStop, network: &Network) -> bool {
    stop.node().is_some_and(|node| network[node].domains.iter().all(|&domain| !network[domain].external))
}

/// Returns whether only embedded PCEs serve the stop.
fn is_embedded(stop: PathStop, network: &Network) -> bool {
    stop.node().is_some_and(|node| network[node].domains.iter().all(|&domain| !network[domain].remote))
}

/// Returns a warning for each total and each link of the path that differs from the topology.
fn difference_warnings(path: &Path, network: &Network) -> Vec<String> {
    let mut warnings = Vec::new();
    for (metric, sum) in path.differences(network) {
        warnings.push(format!(
            "the PCEs give a total {} of {}, but in this topology the path's links add up to {}",
            metric.word(),
            metric.show(path.totals[metric]),
            metric.show(sum)
        ));
    }

    let unknown_hops = path.hops.iter().filter(|hop| hop.over == Over::Unknown && has_all_links(hop.from, network));
    for hop in unknown_hops.take(MAX_LISTED) {
        let ends = ends_in_words(hop, network);
        warnings.push(format!("the path has a hop from {ends}, but this topology has no such link"));
    }
    warnings
}

/// Returns a warning if a remote PCE's section has no known links, so that it could break a clause unseen.
fn unchecked_warning(trace: &Trace, network: &Network) -> Option<String> {
    let mut unchecked_hops = Vec::new();
    for hop in trace.paths().iter().flat_map(|path| &path.hops) {
        let is_trusted = is_embedded(hop.from, network) && is_embedded(hop.to, network);
        if hop.link().is_none() && !is_trusted {
            unchecked_hops.push(hop);
        }
    }
    if unchecked_hops.is_empty() {
        return None;
    }

    let what = checks_that_need_links(&trace.request, network);
    if network.nodes().len() == 0 {
        return Some(format!("without a topology, these could not be checked: {what}"));
    }
    let sections = unchecked_hops.iter().map(|hop| ends_in_words(hop, network));
    let sections = sections.unique().take(MAX_LISTED).join(" and from ");
    Some(format!("the links from {sections} are not known, so these could not be checked there: {what}"))
}

/// Returns a list such as "the cost, `bandwidth 10G`, 2 more".
fn checks_that_need_links(request: &Request, network: &Network) -> String {
    let clauses = request.clauses.iter().map(|(_, clause)| clause).filter(|clause| needs_links(clause));
    let clauses = clauses.map(|clause| format!("`{}`", clause.words(network))).unique().collect_vec();

    let mut list = vec!["the cost".to_string()];
    list.extend(clauses.iter().take(MAX_LISTED).cloned());
    if clauses.len() > MAX_LISTED {
        list.push(format!("{} more", clauses.len() - MAX_LISTED));
    }
    list.join(", ")
}

fn needs_links(clause: &Clause) -> bool {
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
}

/// Names the domain furthest downstream whose tree does not add up in this topology.
pub fn audit_stages(trace: &mut Trace, network: &Network) {
    let found = trace.trees().find_map(|stage| Some((stage.domain, cost_warning(stage, &trace.request, network)?)));
    if let Some((domain, warning)) = found {
        trace.mark_unproven(Some(domain), UnprovenReasons::STALE);
        trace.warnings.push(warning);
    }
}

/// Returns a warning about the first branch of the stage whose cost is not what its links add up to.
fn cost_warning(stage: &TraceStage, request: &Request, network: &Network) -> Option<String> {
    let metric = request.metric();
    for branch in stage.sets.iter().flatten() {
        let path = &branch.path;
        if are_links_certain(path, request, network)
            && let Some(sum) = path.sum(metric, network)
            && sum != path.totals[metric]
        {
            return Some(format!(
                "the VSPT of {} has the cost {} from {}, but the cost in the loaded topology is {}",
                network.domain_name(stage.domain),
                metric.show(path.totals[metric]),
                path.start.name(network),
                metric.show(sum)
            ));
        }
    }
    None
}

/// Returns whether a branch reaches the destination, over links that can be read in only one manner.
fn are_links_certain(path: &Path, request: &Request, network: &Network) -> bool {
    // A branch may be its entry node alone (RFC 5441 §4.2).
    let last = path.hops.last().map_or(path.start, |hop| hop.to).id(network);
    if !(0..2).any(|number| last == request.ends(number)[1]) {
        return false;
    }

    // Of parallel links, a branch may mean another than the one that was read.
    path.hops.iter().all(|hop| {
        let has_one_link = match (hop.from.node(), hop.to.node()) {
            (Some(from), Some(to)) => network.links_between(from, to).count() == 1,
            _ => false,
        };
        has_one_link || hop.link().is_some_and(|link| path.names_link(link, network))
    })
}

/// Returns the rejection of a tree with a branch that is seen to use what the request forbids everywhere.
pub fn disobedience(tree: &Tree, request: &Request, network: &Network) -> Option<Explanation> {
    let mut global = request.clone();
    global.clauses.retain(|(selector, clause)| {
        *selector == PathSelector::Both
            && matches!(clause, Clause::Exclude { between: None, .. } | Clause::Bandwidth(_) | Clause::Color(..))
    });

    for set in tree.sets.iter() {
        for (number, branch) in set.iter().enumerate() {
            let [_, destination] = request.ends(number);
            let mut path = Path::read(branch.clone(), None, destination, network);
            parallel_links::settle(std::slice::from_mut(&mut path), &global, network);

            if let Some(broken) = global.clauses_for(0).find(|clause| verify::breaks(&path, clause, network)) {
                let reason = format!("its branch {} ignores `{}`", path.route(network), broken.words(network));
                return Some(Explanation { reason, ..Explanation::rejection(vec![path], &[]) });
            }
        }
    }
    None
}
