//! The best answer of one search that sees the whole network, and the check of a remote answer against it.

use std::cell::LazyCell;
use std::cmp::Ordering;

use super::answer::read_reply;
use super::audit::only_remote;
use super::client::Pcc;
use super::trace::Trace;
use super::translate;
use crate::cspf::Budget;
use crate::language::{Clause, Request};
use crate::pce::{Coordinator, PathRequest, Query, ServedDomain, Step, flat, transit};
use crate::pcep::UnprovenReasons;
use crate::ted::{Desired, Domain, DomainIx, Method, Network, View, ViewLinkIx};

/// Without `via`, a missing path is looked for in the topology only if it has no more domains than this.
const MAX_DOMAINS_SEARCHED: usize = 8;

impl Pcc {
    /// `None` if the request holds a path key, which only its PCE can read.
    pub fn flat_optimum(&self, request: &Request) -> Option<Trace> {
        let network = self.network();
        let query = Query { brief: true, ..translate::query(request, network) };
        if query.requests.iter().flat_map(PathRequest::keys).next().is_some() {
            return None;
        }
        let first = network.domains().next()?.0;
        let served = self.flat.get_or_init(|| ServedDomain::new(View::flat(network, first)));
        let owner = |link: ViewLinkIx| network[link.flat_to_network()].domain.map(|domain| network[domain].id);
        let mut coordinator =
            Coordinator::new(query.clone(), self.directory.clone(), Desired::Fewest, self.options.cancel.clone());
        let (mut reply, served_domains) =
            (None, LazyCell::new(|| View::all(network).into_iter().map(ServedDomain::new).collect::<Vec<_>>()));
        loop {
            let mut budget = Budget::new(self.options.budget, self.options.cancel.clone());
            match coordinator.resume(reply.take()) {
                Step::Round(round, _) => reply = Some(flat(served, &self.directory, &owner, &round, &mut budget)),
                Step::Survey(survey) => {
                    let own = served_domains.iter().find(|served| survey.first().domains() == [served.view.id]);
                    reply = Some(transit(own?, &survey, &mut budget));
                }
                Step::Done(reply, _) => return Some(read_reply(reply, request, &query, network)),
            }
        }
    }

    /// Warns of another answer that the topology has, where it holds all that the PCEs go by.
    pub(super) fn audit_optimum(&self, trace: &mut Trace) {
        let network = self.network().clone();
        let is_plain = |(_, domain): (DomainIx, &Domain)| {
            let policy = &domain.policy;
            !domain.external
                && policy.barred_entries.is_empty()
                && policy.method == Method::Vspt
                && policy.desired == Desired::Fewest
        };
        // What is still free is the PCEs' to know, and a pair is dear to compute.
        let is_theirs = |clause: &Clause| matches!(clause, Clause::Bandwidth(_) | Clause::Diverse(_) | Clause::Sr(_));
        let is_missing =
            trace.explanation().is_some_and(|explanation| explanation.answered && explanation.failure.is_no_path());
        let is_large = network.domains().len() > MAX_DOMAINS_SEARCHED && trace.request.via().is_none();
        if !network.domains().all(is_plain)
            || trace.request.clauses.iter().any(|(_, clause)| is_theirs(clause))
            || (trace.cost().is_none() && !is_missing)
            || (is_large && (is_missing || trace.sequence.is_empty()))
        {
            return;
        }
        let request = if is_large {
            trace.request.clone().with(Clause::Via(trace.sequence.clone()))
        } else {
            trace.request.clone()
        };
        if let Some(warning) = self.flat_optimum(&request).and_then(|own| contradiction(trace, &own, &network)) {
            trace.warnings.push(warning);
            if trace.is_proven() {
                trace.mark_unproven(only_remote(trace, &network), UnprovenReasons::STALE);
            }
        }
    }
}

/// How the topology's `own` answer contradicts the PCEs', if it does.
fn contradiction(trace: &Trace, own: &Trace, network: &Network) -> Option<String> {
    let (metric, given) = (trace.request.metric(), trace.paths().first());
    let is_hidden = given.is_some_and(|given| !given.is_explicit()) && own.is_proven();
    let ignored = "so a PCE has different links or costs, or ignores a constraint where its hops are hidden";
    let Some((best, cost)) = own.paths().first().zip(own.cost()) else {
        return is_hidden.then(|| format!("this topology has no such path, {ignored}"));
    };
    let offer =
        |which: &str| format!("this topology has {which}, of cost {}: {}", metric.show(cost), best.route(network));
    let Some(given) = given else { return Some(offer("a path")) };
    let given_cost = given.sum(metric, network).or(trace.cost())?;
    match (best.unmet.len().cmp(&given.unmet.len()), cost.cmp(&given_cost)) {
        (Ordering::Less, _) => Some(offer("a path that meets more of the `avoid` clauses")),
        (Ordering::Equal, Ordering::Less) => Some(offer("a lower-cost path")),
        (Ordering::Equal, Ordering::Greater) if is_hidden => {
            Some(format!("the best path in this topology costs {}, {ignored}", metric.show(cost)))
        }
        _ => None,
    }
}
