//! BRPC's answer beside those of other methods, and of other domain sequences.

use std::sync::Arc;

use itertools::Itertools;

use super::sequences::shortest_sequences;
use crate::ids::DomainId;
use crate::language::{Clause, Request};
use crate::pcc::{Depth, Outcome, Pcc, Trace};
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
    /// Its name in JSON, and in words.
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
    /// That of BRPC's answer.
    pub fn cost(&self) -> Option<u64> {
        self.methods.first()?.1.cost()
    }

    /// How much more than that `trace` costs.
    pub fn excess(&self, trace: &Trace) -> Option<i128> {
        Some(i128::from(trace.cost()?) - i128::from(self.cost()?))
    }
}

pub fn compare(pcc: &mut Pcc, request: &Request) -> Comparison {
    let brpc = pcc.run(request);
    let fixed = match brpc.paths().is_empty() {
        true => request.clone(),
        false => request.clone().with(Clause::Via(brpc.sequence.clone())),
    };
    let mut methods = vec![(Approach::Brpc, brpc)];
    methods.extend(pcc.flat_optimum(&fixed).map(|trace| (Approach::Flat, trace)));
    methods.push((Approach::PerDomain, per_domain(pcc, &fixed)));
    methods.extend(request.diversity().map(|kinds| (Approach::TwoStep, two_step(pcc, &fixed, kinds))));

    let Sequences { found: candidates, is_all: complete } = shortest_sequences(pcc, request, MAX_RANKED);
    let own = Some(methods[0].1.sequence.clone()).filter(|_| !complete && methods[0].1.cost().is_some());
    let candidates = candidates.into_iter().chain(own).unique();
    let on = |sequence: Vec<DomainId>| request.clone().with(Clause::Via(sequence)).tidied();
    let mut sequences: Vec<Trace> = candidates.map(|sequence| pcc.attempt(&on(sequence), Depth::Brief)).collect();
    sequences.sort_by_key(|trace| {
        (trace.cost().is_none(), trace.paths().iter().map(|path| path.unmet.len()).sum::<usize>(), trace.cost())
    });
    Comparison { methods, sequences, complete }
}

fn per_domain(pcc: &mut Pcc, request: &Request) -> Trace {
    let original = pcc.network().clone();
    let mut network = Network::clone(&original);
    original.domains().for_each(|(domain, _)| network[domain].policy.method = Method::PerDomain);
    pcc.set_network(Arc::new(network));
    let trace = pcc.attempt(request, Depth::Brief);
    pcc.set_network(original);
    trace
}

fn two_step(pcc: &mut Pcc, request: &Request, kinds: Diversity) -> Trace {
    let alone = |path: usize| request.alone(path).without(|clause| *clause == Clause::Loose);
    let mut first = pcc.attempt(&alone(0), Depth::Brief);
    pcc.expand(&mut first);
    let (network, Some(path)) = (pcc.network().clone(), first.paths().first().cloned()) else { return first };
    let off_it = path.to_stay_off(kinds, request.ends(1), &network).map(Clause::exclude).fold(alone(1), Request::with);
    let mut second = pcc.attempt(&off_it, Depth::Brief);
    pcc.expand(&mut second);
    match &mut second.outcome {
        Outcome::Paths(paths) => paths.insert(0, path),
        Outcome::Failed(explanation) => {
            explanation.reason =
                format!("no second path exists once the first path, {}, is excluded", path.route(&network))
        }
    }
    Trace { request: request.clone(), ..second }
}
