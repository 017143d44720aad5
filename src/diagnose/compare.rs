//! BRPC's answer beside those of other methods, and of other domain sequences.

use std::sync::Arc;

use itertools::Itertools;

use super::sequences::shortest_sequences;
use crate::language::{Clause, Request};
use crate::pcc::{Depth, Pcc, Trace, TraceOutcome};
use crate::pcep::Diversity;
use crate::ted::{Method, Network, Sequences};

/// How many domain sequences are ranked, fewest domains first.
const MAX_RANKED: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Approach {
    Brpc,
    Flat,
    PerDomain,
    TwoStep,
}

impl Approach {
    /// Returns its name in JSON, and in words.
    pub fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Brpc => ("brpc", "BRPC"),
            Self::Flat => ("flat", "Flat optimum"),
            Self::PerDomain => ("per-domain", "Per-domain"),
            Self::TwoStep => ("two-step", "Two-step"),
        }
    }

    pub fn describe(self) -> &'static str {
        match self {
            Self::Brpc => "each PCE sees only its own domain, and the tree from downstream",
            Self::Flat => "one search with a full view of the same domains",
            Self::PerDomain => "each domain uses its nearest exit that leads to a path (RFC 5152, with crankback)",
            Self::TwoStep => "the best path first, then the best path that is diverse from it",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Comparison {
    /// BRPC first. The others keep to its domain sequence.
    pub methods: Vec<(Approach, Trace)>,
    /// BRPC on each sequence, best first.
    pub sequences: Vec<Trace>,
    /// Whether those are all the sequences that there are.
    pub complete: bool,
}

impl Comparison {
    /// Returns the cost of BRPC's answer.
    pub fn cost(&self) -> Option<u64> {
        let (_, brpc) = self.methods.first()?;
        brpc.cost()
    }

    /// Returns how much more than BRPC's answer `trace` costs.
    pub fn excess(&self, trace: &Trace) -> Option<i128> {
        Some(i128::from(trace.cost()?) - i128::from(self.cost()?))
    }
}

/// Runs `request` by BRPC, by each other method on the same domain sequence, and by BRPC on each other sequence.
pub fn compare(pcc: &mut Pcc, request: &Request) -> Comparison {
    let brpc = pcc.run(request);
    let chosen_sequence = brpc.sequence.clone();
    let has_cost = brpc.cost().is_some();
    let mut on_same_sequence = request.clone();
    // If BRPC found no path, the other methods get the request as it is, with no sequence added.
    if !brpc.paths().is_empty() {
        on_same_sequence = on_same_sequence.with(Clause::Via(chosen_sequence.clone()));
    }

    let mut methods = vec![(Approach::Brpc, brpc)];
    if let Some(flat) = pcc.flat_optimum(&on_same_sequence) {
        methods.push((Approach::Flat, flat));
    }
    methods.push((Approach::PerDomain, per_domain(pcc, &on_same_sequence)));
    if let Some(kinds) = request.diversity() {
        methods.push((Approach::TwoStep, two_step(pcc, &on_same_sequence, kinds)));
    }

    // If not all sequences are ranked, BRPC's own may be missing from the shortest.
    let Sequences { found: mut candidates, is_all: complete } = shortest_sequences(pcc, request, MAX_RANKED);
    if !complete && has_cost {
        candidates.push(chosen_sequence);
    }
    let mut sequences = Vec::new();
    for sequence in candidates.into_iter().unique() {
        let on_sequence = request.clone().with(Clause::Via(sequence)).tidied();
        sequences.push(pcc.attempt(&on_sequence, Depth::Brief));
    }

    // Those with a path come first, then those that give up the fewest `avoid` clauses, then those of lower cost.
    sequences.sort_by_key(|trace| {
        let unmet: usize = trace.paths().iter().map(|path| path.unmet.len()).sum();
        (trace.cost().is_none(), unmet, trace.cost())
    });
    Comparison { methods, sequences, complete }
}

/// Runs the request with every PCE switched to the per-domain method.
fn per_domain(pcc: &mut Pcc, request: &Request) -> Trace {
    let original = pcc.network().clone();
    let mut network = Network::clone(&original);
    for (domain, _) in original.domains() {
        network[domain].policy.method = Method::PerDomain;
    }

    pcc.set_network(Arc::new(network));
    let trace = pcc.attempt(request, Depth::Brief);
    pcc.set_network(original);
    trace
}

/// Computes a pair one path at a time: the best first path, and then the best path that excludes it.
fn two_step(pcc: &mut Pcc, request: &Request, kinds: Diversity) -> Trace {
    let network = pcc.network().clone();
    let mut first = pcc.attempt(&strict_single(request, 0), Depth::Brief);
    pcc.expand(&mut first);
    let Some(first_path) = first.paths().first().cloned() else { return first };

    let mut second_request = strict_single(request, 1);
    for what in first_path.diversity_exclusions(kinds, request.ends(1), &network) {
        second_request = second_request.with(Clause::exclude(what));
    }
    let mut second = pcc.attempt(&second_request, Depth::Brief);
    pcc.expand(&mut second);

    match &mut second.outcome {
        TraceOutcome::Paths(paths) => paths.insert(0, first_path),
        TraceOutcome::Failed(explanation) => {
            let route = first_path.route(&network);
            explanation.reason = format!("no second path exists once the first path, {route}, is excluded");
        }
    }
    Trace { request: request.clone(), ..second }
}

/// Returns the request for one path of a pair, with every hop listed.
fn strict_single(request: &Request, path: usize) -> Request {
    request.alone(path).without(|clause| *clause == Clause::Loose)
}
