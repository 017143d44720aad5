//! What a PCC makes of a reply, and the further requests and changes that an answer gives rise to.

use itertools::Itertools;

use super::explain::Explanation;
use super::hop::{Over, PathStop, walk};
use super::path::Path;
use super::trace::{Trace, TraceOutcome};
use super::translate;
use super::verify;
use crate::ids::DomainId;
use crate::language::{Change, Clause, Excludable, Request, Reservation};
use crate::pce::{Author, Branch, Dialect, EXACT, Failure, Query, Reply, read_queries, request_message};
use crate::pcep::{Cause, UnprovenReasons};
use crate::ted::{Directory, MAX_SEQUENCE, Network};

/// Returns what a PCC makes of the reply to `query`, which it sent for `request`.
pub fn read_reply(mut reply: Reply, request: &Request, query: &Query, network: &Network) -> Trace {
    let author = reply.author;
    let unproven_domains = std::mem::take(&mut reply.unproven_domains);
    let mut trace = read_answer(reply, request, query, network);
    trace.unproven_domains = unproven_domains;
    if author == Author::Current {
        return trace;
    }

    // Any other PCE does not report all that it left unproven, so the PCC marks that on its behalf.
    let first_domain = trace.sequence.first().copied().or_else(|| source_domain(request, network));
    if query.is_maximal && trace.paths().is_empty() {
        trace.mark_unproven(first_domain, UnprovenReasons::ONLY_DIVERSE);
    }
    match author {
        Author::Foreign => trace.mark_unproven(first_domain, UnprovenReasons::FOREIGN),
        Author::Earlier if !involves_one_pce(request, network) => {
            trace.mark_unproven(first_domain, UnprovenReasons::EARLIER_RELEASE);
        }
        Author::Earlier | Author::Current => {}
    }
    trace
}

fn source_domain(request: &Request, network: &Network) -> Option<DomainId> {
    let source = network.node_with_id(request.source)?;
    Some(network[network[source].domains[0]].id)
}

/// Returns whether the same PCE serves every domain that the request may cross.
fn involves_one_pce(request: &Request, network: &Network) -> bool {
    let domains: Vec<DomainId> = match request.via() {
        Some(via) => via.to_vec(),
        None => network.domains().map(|(_, domain)| domain.id).collect(),
    };
    if domains.len() == 1 {
        return true;
    }
    let mut pces = domains.iter().map(|&id| network.domain_with_id(id).map(|domain| &network[domain].pces));
    matches!(pces.all_equal_value(), Ok(Some(_)))
}

/// Reads the paths or the failure of a reply, whichever implementation sent it.
fn read_answer(reply: Reply, request: &Request, query: &Query, network: &Network) -> Trace {
    let mut unproven_reasons = reply.unproven_reasons;
    if has_rounded_bound(query) {
        unproven_reasons |= UnprovenReasons::ROUNDING;
    }
    let tree = match reply.answer {
        Ok(tree) => tree,
        Err(failure) => {
            let explanation = explain_failure(failure, unproven_reasons, request, network);
            return Trace::new(request.clone(), TraceOutcome::Failed(explanation.into()), unproven_reasons);
        }
    };

    // The PCE numbers the exclusions as it reads them, so the PCC reads its own request in the same manner.
    let mut query_as_read = None;
    if tree.sets.iter().flatten().any(|branch| !branch.unmet.is_empty()) {
        let message = request_message(query, 1, Dialect::Pcescope);
        query_as_read = read_queries(message, Dialect::Pcescope).pop().map(|(_, query)| query);
    }

    let mut paths = Vec::new();
    for set in tree.sets.into_sets() {
        for (position, branch) in set.into_iter().enumerate() {
            paths.push(read_path(branch, position, request, query_as_read.as_ref(), network));
        }
    }

    // A large cost was rounded on the wire, and only known links can restore it.
    if paths.iter().any(|path| !path.is_explicit() && path.totals[request.metric()] > EXACT) {
        unproven_reasons |= UnprovenReasons::ROUNDING;
    }
    Trace::new(request.clone(), TraceOutcome::Paths(paths), unproven_reasons)
}

/// Returns whether a bound changes when PCEP carries it as a float32.
fn has_rounded_bound(query: &Query) -> bool {
    let mut bounds = query.requests.iter().flat_map(|path| path.bounds.iter());
    bounds.any(|(_, limit)| limit as f32 as u64 != limit)
}

/// Explains a failure. If the search was not complete, the explanation says so and blames no clause.
fn explain_failure(failure: Failure, unproven: UnprovenReasons, request: &Request, network: &Network) -> Explanation {
    let claims_complete_search =
        matches!(failure.cause, Some(Cause::Conflict | Cause::NoSequence | Cause::EverySequence));
    let has_untried_sequences = unproven.contains(UnprovenReasons::SEQUENCES) && failure.is_no_path();

    let mut explanation = Explanation::new(failure, request, network);
    if has_untried_sequences || (claims_complete_search && unproven.intersects(UnprovenReasons::CUT_SHORT)) {
        explanation.reason = why_stopped(request, network);
        explanation.blocked_by.clear();
    }
    explanation
}

/// Reads the path at position `number` in its set, and finds the `avoid` clauses that it gives up. `query_as_read` is
/// the request as the PCE read it, and is needed only if the PCE reported unmet exclusions.
fn read_path(
    mut branch: Branch,
    number: usize,
    request: &Request,
    query_as_read: Option<&Query>,
    network: &Network,
) -> Path {
    // The PCE reports each exclusion that it did not meet by its position in the request.
    let mut reported_unmet = Vec::new();
    if let Some(sent) = query_as_read.and_then(|query| query.requests.get(number)) {
        let positions = std::mem::take(&mut branch.unmet);
        reported_unmet.extend(positions.into_iter().filter_map(|position| sent.exclusions.get(position as usize)));
    }

    let [source, destination] = request.ends(number);
    let mut path = Path::read(branch, Some(source), destination, network);
    path.unmet = verify::unmet(
        &path,
        request,
        number,
        |clause| {
            let of_clause = translate::exclusions(clause, request, number, network);
            of_clause.iter().any(|exclusion| reported_unmet.iter().any(|unmet| unmet.resource == exclusion.resource))
        },
        network,
    );
    path
}

/// Returns the reason to show for a search that met a limit and found no path.
fn why_stopped(request: &Request, network: &Network) -> String {
    if network.domains().len() > MAX_SEQUENCE
        && let Some(fewest) = Directory::of(network).fewest_domains(request.source, request.destination)
        && fewest > MAX_SEQUENCE
    {
        return format!("a path would cross at least {fewest} domains, which is more than the limit of {MAX_SEQUENCE}");
    }
    "the search was stopped before it found a path".into()
}

impl Trace {
    /// Returns the changes that reserve the request's bandwidth along its path, or along both paths of a pair. The
    /// error says why that cannot be done.
    pub fn reservations(&self) -> Result<Vec<Change>, &'static str> {
        let path_count = if self.request.diversity().is_some() { 2 } else { 1 };
        let paths = self.paths().get(..path_count).ok_or("there is no path to reserve")?;

        let mut changes = Vec::new();
        for (number, path) in paths.iter().enumerate() {
            let Some(bandwidth) = self.request.bandwidth(number) else {
                return Err("the request has no bandwidth to reserve; give it one, such as `bandwidth 10G`");
            };
            let from = match path.start {
                PathStop::Node(node) if path.is_explicit() => node,
                _ => return Err("only a path whose links are all known can be reserved; expand it first"),
            };
            changes.push(Change::Reserve(Reservation {
                bandwidth,
                from,
                links: path.links().collect(),
                priority: self.request.priority(number),
                bidirectional: self.request.clauses_for(number).any(|clause| *clause == Clause::Bidirectional),
            }));
        }
        Ok(changes)
    }

    /// Returns the request for a backup of the first path. It excludes that path's links and transit nodes, and its
    /// hidden sections by their keys (RFC 5521 §3.1.2). Returns `None` if the answer has no path.
    pub fn backup(&self, network: &Network) -> Option<Request> {
        let ero = &self.paths().first()?.ero;
        let hops = walk(ero, Some(self.request.source), self.request.destination, network).hops;
        let mut backup = self.request.clone().without(|clause| {
            matches!(clause, Clause::Diverse(_) | Clause::Through(_) | Clause::Ecmp | Clause::InUse { .. })
        });

        let has_topology = network.nodes().len() > 0;
        // Every hop but the first starts at a transit node. Without a topology, no address can be matched to a node, so
        // each one is excluded as if it were a router ID.
        for hop in hops.iter().skip(1) {
            if hop.from.node().is_some() || !has_topology {
                backup = backup.with(Clause::exclude(Excludable::Node(hop.from.id(network))));
            }
        }
        // Any other link has a transit node at one end, and is excluded with that.
        if let [only_hop] = hops[..]
            && let Some(link) = only_hop.link()
        {
            backup = backup.with(Clause::exclude(Excludable::Link(link)));
        }
        for hop in &hops {
            if let Over::Key(key) = hop.over {
                backup = backup.with(Clause::exclude(Excludable::Key(key)));
            }
        }
        Some(backup)
    }
}
