//! The best answer of one search that sees the whole network, and the check of a remote answer against it.

use std::cell::LazyCell;
use std::cmp::Ordering;

use super::answer::read_reply;
use super::audit::only_remote;
use super::client::Pcc;
use super::trace::Trace;
use super::translate;
use crate::cspf::Budget;
use crate::ids::DomainId;
use crate::language::{Clause, Request};
use crate::pce::{Coordinator, CoordinatorStep, PathRequest, Query, ServedDomain, flat, transit};
use crate::pcep::UnprovenReasons;
use crate::ted::{Desired, Domain, Method, Network, View, ViewLinkIx};

/// Without `via`, a missing path is looked for in the topology only if it has no more domains than this.
const MAX_DOMAINS_SEARCHED: usize = 8;

impl Pcc {
    /// Returns the best answer of one search over the whole network. Returns `None` if the request holds a path key,
    /// which only its PCE can read.
    ///
    /// The first PCE's coordinator runs as usual, but each of its rounds is answered here instead of by a chain.
    pub fn flat_optimum(&self, request: &Request) -> Option<Trace> {
        let network = self.network();
        let query = Query { brief: true, ..translate::query(request, network) };
        if query.requests.iter().flat_map(PathRequest::keys).next().is_some() {
            return None;
        }

        let (first_domain, _) = network.domains().next()?;
        let whole_network = self.flat.get_or_init(|| ServedDomain::new(View::flat(network, first_domain)));
        // Only a survey needs the views of single domains.
        let single_domains =
            LazyCell::new(|| View::all(network).into_iter().map(ServedDomain::new).collect::<Vec<_>>());

        let mut coordinator =
            Coordinator::new(query.clone(), self.directory.clone(), Desired::Fewest, self.options.cancel.clone());
        let mut last_reply = None;
        loop {
            let mut budget = Budget::new(self.options.budget, self.options.cancel.clone());
            let reply = match coordinator.resume(last_reply) {
                CoordinatorStep::Round(round, _) => {
                    flat(whole_network, &self.directory, &|link| domain_of(link, network), &round, &mut budget)
                }
                CoordinatorStep::Survey(survey) => {
                    let surveyed = single_domains.iter().find(|served| survey.first().domains() == [served.view.id])?;
                    transit(surveyed, &survey, &mut budget)
                }
                CoordinatorStep::Done(reply, _) => return Some(read_reply(reply, request, &query, network)),
            };
            last_reply = Some(reply);
        }
    }

    /// Warns if the topology has a different answer. This is checked only where the topology holds all that the PCEs
    /// use to decide.
    pub(super) fn audit_optimum(&self, trace: &mut Trace) {
        let network = self.network();
        if !network.domains().all(|(_, domain)| is_predictable(domain)) {
            return;
        }
        // Only the PCEs know what bandwidth is still free, and a pair takes long to compute.
        let mut clauses = trace.request.clauses.iter();
        if clauses.any(|(_, clause)| matches!(clause, Clause::Bandwidth(_) | Clause::Diverse(_) | Clause::Sr(_))) {
            return;
        }
        let is_no_path =
            trace.explanation().is_some_and(|explanation| explanation.answered && explanation.failure.is_no_path());
        // Only a cost or a NO-PATH from a PCE can be compared. An error or a broken chain says nothing about paths.
        if trace.cost().is_none() && !is_no_path {
            return;
        }

        // Among many domains, only the answer's own sequence is searched.
        let mut request = trace.request.clone();
        if network.domains().len() > MAX_DOMAINS_SEARCHED && request.via().is_none() {
            if is_no_path || trace.sequence.is_empty() {
                return;
            }
            request = request.with(Clause::Via(trace.sequence.clone()));
        }

        let Some(optimum) = self.flat_optimum(&request) else { return };
        if let Some(warning) = contradiction(trace, &optimum, network) {
            trace.warnings.push(warning);
            if trace.is_proven() {
                trace.mark_unproven(only_remote(trace, network), UnprovenReasons::STALE);
            }
        }
    }
}

fn domain_of(link: ViewLinkIx, network: &Network) -> Option<DomainId> {
    let domain = network[link.flat_to_network()].domain?;
    Some(network[domain].id)
}

/// Returns whether the topology holds the whole domain, and its PCE has no policy that keeps it from the best path.
fn is_predictable(domain: &Domain) -> bool {
    let policy = &domain.policy;
    !domain.external
        && policy.barred_entries.is_empty()
        && policy.method == Method::Vspt
        && policy.desired == Desired::Fewest
}

/// Returns how the topology's `optimum` contradicts the PCEs' answer, if it does.
fn contradiction(trace: &Trace, optimum: &Trace, network: &Network) -> Option<String> {
    const CONCLUSION: &str = "so a PCE has different links or costs, or ignores a constraint where its hops are hidden";
    let metric = trace.request.metric();
    let given = trace.paths().first();
    // A path that is too good is worth a warning only if its links could not be checked one by one.
    let is_unchecked = given.is_some_and(|given| !given.is_explicit()) && optimum.is_proven();

    let Some((best, cost)) = optimum.paths().first().zip(optimum.cost()) else {
        return if is_unchecked { Some(format!("this topology has no such path, {CONCLUSION}")) } else { None };
    };
    let better = match given {
        None => "a path",
        Some(given) => {
            let given_cost = given.sum(metric, network).or(trace.cost())?;
            // The number of unmet `avoid` clauses is compared first, and the cost decides only if that is equal.
            match (best.unmet.len().cmp(&given.unmet.len()), cost.cmp(&given_cost)) {
                (Ordering::Less, _) => "a path that meets more of the `avoid` clauses",
                (Ordering::Equal, Ordering::Less) => "a lower-cost path",
                (Ordering::Equal, Ordering::Greater) if is_unchecked => {
                    return Some(format!("the best path in this topology costs {}, {CONCLUSION}", metric.show(cost)));
                }
                _ => return None,
            }
        }
    };
    Some(format!("this topology has {better}, of cost {}: {}", metric.show(cost), best.route(network)))
}
