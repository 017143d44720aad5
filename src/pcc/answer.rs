//! What a PCC makes of a reply, and the further requests and changes that an answer gives rise to.

use itertools::Itertools;

use super::explain::Explanation;
use super::hop::{Over, Stop, walk};
use super::path::Path;
use super::trace::{Outcome, Trace};
use super::translate;
use super::verify;
use crate::ids::DomainId;
use crate::language::{Change, Clause, Excludable, Request, Reservation};
use crate::pce::{Author, Branch, Dialect, EXACT, Query, Reply, read_queries, request_message};
use crate::pcep::{Cause, UnprovenReasons};
use crate::ted::{Directory, MAX_SEQUENCE, Network};

/// What a PCC makes of the reply to `query`, which it sent for `request`.
pub fn read_reply(mut reply: Reply, request: &Request, query: &Query, network: &Network) -> Trace {
    let (author, unproven_domains) = (reply.author, std::mem::take(&mut reply.unproven_domains));
    let mut trace = Trace { unproven_domains, ..read_answer(reply, request, query, network) };
    if author == Author::Current {
        return trace;
    }
    let own_home = || network.node_with_id(request.source).map(|node| network[network[node].domains[0]].id);
    let first = trace.sequence.first().copied().or_else(own_home);
    let pces = |domain: &DomainId| network.domain_with_id(*domain).map(|domain| &network[domain].pces);
    let involved: Vec<DomainId> =
        request.via().map_or_else(|| network.domains().map(|(_, domain)| domain.id).collect(), Vec::from);
    let is_alone = || involved.len() == 1 || matches!(involved.iter().map(pces).all_equal_value(), Ok(Some(_)));
    if query.is_maximal && trace.paths().is_empty() {
        trace.mark_unproven(first, UnprovenReasons::ONLY_DIVERSE);
    }
    match author {
        Author::Foreign => trace.mark_unproven(first, UnprovenReasons::FOREIGN),
        Author::Earlier if !is_alone() => trace.mark_unproven(first, UnprovenReasons::EARLIER_RELEASE),
        Author::Earlier | Author::Current => {}
    }
    trace
}

fn read_answer(reply: Reply, request: &Request, query: &Query, network: &Network) -> Trace {
    let mut unproven_reasons = reply.unproven_reasons;
    let is_rounded = |limit: u64| limit as f32 as u64 != limit;
    unproven_reasons.set(
        UnprovenReasons::ROUNDING,
        unproven_reasons.contains(UnprovenReasons::ROUNDING)
            || query.requests.iter().flat_map(|path| path.bounds.iter()).any(|bound| is_rounded(bound.1)),
    );
    let tree = match reply.answer {
        Ok(tree) => tree,
        Err(failure) => {
            let mut explanation = Explanation::new(failure, request, network);
            let claims_all =
                matches!(explanation.failure.cause, Some(Cause::Conflict | Cause::NoSequence | Cause::EverySequence));
            let is_one_of_many =
                unproven_reasons.contains(UnprovenReasons::SEQUENCES) && explanation.failure.is_no_path();
            if is_one_of_many || (claims_all && unproven_reasons.intersects(UnprovenReasons::CUT_SHORT)) {
                explanation.reason = why_stopped(request, network);
                explanation.blocked_by.clear();
            }
            return Trace::new(request.clone(), Outcome::Failed(explanation.into()), unproven_reasons);
        }
    };
    // The PCE numbers the exclusions as it reads them.
    let any_unmet = tree.sets.iter().flatten().any(|branch| !branch.unmet.is_empty());
    let as_read = if any_unmet {
        read_queries(request_message(query, 1, Dialect::Pcescope), Dialect::Pcescope).pop()
    } else {
        None
    };
    let read = |(number, mut branch): (usize, Branch)| {
        let places = std::mem::take(&mut branch.unmet);
        let sent = as_read
            .iter()
            .filter_map(|(_, query)| query.requests.get(number))
            .flat_map(|path| places.iter().filter_map(|&at| path.exclusions.get(at as usize)));
        let said = |clause: &Clause| {
            translate::exclusions(clause, request, number, network)
                .iter()
                .any(|own| sent.clone().any(|sent| sent.resource == own.resource))
        };
        let [source, destination] = request.ends(number);
        let path = Path::read(branch, Some(source), destination, network);
        Path { unmet: verify::unmet(&path, request, number, said, network), ..path }
    };
    let paths: Vec<Path> = tree.sets.into_sets().flat_map(|set| set.into_iter().enumerate()).map(read).collect();
    if paths.iter().any(|path| !path.is_explicit() && path.totals[request.metric()] > EXACT) {
        unproven_reasons |= UnprovenReasons::ROUNDING;
    }
    Trace::new(request.clone(), Outcome::Paths(paths), unproven_reasons)
}

/// The reason to give for a search that met a limit and found no path.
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
    /// Reserves the request's bandwidth along its path, or both paths of a pair; or says why that cannot be done.
    pub fn reservations(&self) -> Result<Vec<Change>, &'static str> {
        let reserve = |(at, path): (usize, &Path)| {
            let bandwidth = self
                .request
                .bandwidth(at)
                .ok_or("the request has no bandwidth to reserve; give it one, such as `bandwidth 10G`")?;
            let from = path
                .start
                .node()
                .filter(|_| path.is_explicit())
                .ok_or("only a path whose links are all known can be reserved; expand it first")?;
            let bidirectional = self.request.clauses_for(at).any(|clause| *clause == Clause::Bidirectional);
            Ok(Change::Reserve(Reservation {
                bandwidth,
                from,
                links: path.links().collect(),
                priority: self.request.priority(at),
                bidirectional,
            }))
        };
        let paths = self
            .paths()
            .get(..1 + usize::from(self.request.diversity().is_some()))
            .ok_or("there is no path to reserve")?;
        paths.iter().enumerate().map(reserve).collect()
    }

    /// The request for a backup of the first path: one that stays off its links and transit nodes, and off its
    /// hidden stretches by their keys (RFC 5521 §3.1.2).
    pub fn backup(&self, network: &Network) -> Option<Request> {
        let (_, hops) = walk(&self.paths().first()?.ero, Some(self.request.source), self.request.destination, network);
        let transit = hops
            .iter()
            .skip(1)
            .map(|hop| hop.from)
            .filter(|stop| matches!(stop, Stop::Node(_)) || network.nodes().len() == 0);
        let keys =
            hops.iter().filter_map(|hop| if let Over::Key(key) = hop.over { Some(Excludable::Key(key)) } else { None });
        // Any other link has a transit node at one end.
        let only_link = hops.first().and_then(|hop| hop.link()).filter(|_| hops.len() == 1).map(Excludable::Link);
        let whats = transit.map(|stop| Excludable::Node(stop.id(network))).chain(only_link).chain(keys);
        let single = self.request.clone().without(|clause| {
            matches!(clause, Clause::Diverse(_) | Clause::Through(_) | Clause::Ecmp | Clause::InUse { .. })
        });
        Some(whats.map(Clause::exclude).fold(single, Request::with))
    }
}
