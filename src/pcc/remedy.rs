//! The nearest requests that work. Each rests on a run that gave a path.

use std::sync::Arc;

use itertools::Itertools;

use super::client::{Depth, Options, Pcc};
use super::explain::{Explanation, Remedy};
use super::trace::Trace;
use super::what_if;
use crate::cspf::DirectedMetric;
use crate::language::{Change, Clause, Excludable, Line, Request, Target, Words};
use crate::pcep::{Cause, Diversity, UnprovenReasons};
use crate::ted::{Bandwidth, Brpc, Metric, Network, Setting};

const MAX_REMEDIES: usize = 3;
/// How many independent obstacles are cleared, one after another, in search of a remedy.
const MAX_OBSTACLES: usize = 4;

const MAX_MORE_LABELS: u8 = 12;

/// A relaxed request, and how to say what it relaxes.
type Relaxed = (String, Request);

impl Pcc {
    /// Fills in the remedies, and blames `via` if nothing else is to blame and another sequence works.
    pub fn advise(&mut self, request: &Request, explanation: &mut Explanation) {
        // Another implementation is not pestered with questions that the operator did not ask.
        if !explanation.answered && self.has_remote_pces() || explanation.failure.cause.is_none() {
            return;
        }
        let mut remedies: Vec<Remedy> = self
            .undoings(explanation)
            .into_iter()
            .filter_map(|undoing| self.try_changes(request, undoing))
            .take(1)
            .collect();
        remedies.extend(self.nearest(request, explanation, &[]));
        if let Some(elsewhere) = self.elsewhere(request, explanation) {
            let via = request.via().filter(|_| explanation.failure.is_no_path() && explanation.blocked_by.is_empty());
            explanation.blocked_by.extend(via.map(|via| Clause::Via(via.into())));
            remedies.insert(remedies.len().min(MAX_REMEDIES - 1), elsewhere);
        }
        remedies.truncate(MAX_REMEDIES);
        explanation.remedies = remedies;
    }

    fn works(&mut self, request: &Request) -> Option<Trace> {
        (!self.options.cancel.is_set())
            .then(|| self.attempt(request, Depth::Brief))
            .filter(|trace| !trace.paths().is_empty())
    }

    /// The changes that could undo what went wrong.
    fn undoings(&self, explanation: &Explanation) -> Vec<(String, Change)> {
        let (network, failure) = (self.network(), &explanation.failure);
        let domain = failure.domain.and_then(|domain| network.domain_with_id(domain));
        let failed = what_if::failures(network);
        let restore = |target: Target| (format!("with {} restored", target.words(network)), Change::Restore(target));
        let all = (failed.len() > 1).then(|| ("with everything restored".into(), Change::RestoreAll));
        match (failure.cause, domain) {
            _ if self.has_remote_pces() => Vec::new(),
            (Some(Cause::BrpcRefused | Cause::VsptUnrecognized), Some(domain)) => {
                vec![(
                    format!("once {} supports BRPC", network[domain].name),
                    Change::SetPce(domain, Setting::Brpc(Brpc::Supported)),
                )]
            }
            (Some(Cause::PceDown), Some(domain)) if failed.contains(&Target::Pce(domain)) => {
                [restore(Target::Pce(domain))].into_iter().chain(all).collect()
            }
            _ if failure.is_no_path() => failed
                .into_iter()
                .filter(|target| !matches!(target, Target::Pce(_)))
                .take(4)
                .map(restore)
                .chain(all)
                .collect(),
            _ => Vec::new(),
        }
    }

    fn try_changes(&mut self, request: &Request, (how, change): (String, Change)) -> Option<Remedy> {
        let mut network = Network::clone(self.network());
        what_if::apply(&mut network, &change);
        let trace = Pcc::new(Arc::new(network), Options { record: false, ..self.options.clone() }).works(request)?;
        Some(Remedy { finding: found(&trace, &how), line: Line::Changes(vec![change]) })
    }

    /// The request on whichever sequence is best, less a domain whose PCE fails.
    fn elsewhere(&mut self, request: &Request, explanation: &Explanation) -> Option<Remedy> {
        request.via().filter(|_| !self.is_single_homed_pair(request))?;
        let free = request.clone().without(|clause| matches!(clause, Clause::Via(_)));
        let broken = explanation
            .failure
            .domain
            .filter(|_| !explanation.failure.is_no_path() && explanation.failure.cause != Some(Cause::UnknownEnd));
        let trace = self.works(
            &broken
                .into_iter()
                .map(|domain| Clause::exclude(Excludable::Domain(domain)))
                .fold(free.clone(), Request::with),
        )?;
        let via = Clause::Via(trace.sequence.clone());
        let request = free.with(via.clone());
        (!trace.sequence.is_empty())
            .then(|| Remedy { finding: found(&trace, &via.words(self.network())), line: Line::Request(request) })
    }

    /// Whether both paths of a pair that may not share have an end with one link. No sequence can mend that.
    fn is_single_homed_pair(&self, request: &Request) -> bool {
        let network = self.network();
        let is_single_homed = |end| network.node_with_id(end).is_some_and(|node| network.links_at(node).len() < 2);
        let is_strict_pair = request.diversity().is_some() && !request.is_maximal() && !self.has_remote_pces();
        is_strict_pair && request.ends(0).into_iter().any(|end| request.ends(1).contains(&end) && is_single_homed(end))
    }

    /// Relaxes each blamed clause as little as will do. If none will, something else blocks the way too: one clause
    /// is dropped, and the search goes on from there. `dropped` holds those that have gone already.
    fn nearest(&mut self, request: &Request, explanation: &Explanation, dropped: &[Clause]) -> Vec<Remedy> {
        let expired = |clause: &&Clause| match explanation.failure.cause {
            Some(Cause::Objective) => matches!(clause, Clause::Objective(_)),
            Some(Cause::LabelDepth) => matches!(clause, Clause::Sr(Some(_))) && explanation.blocked_by.is_empty(),
            Some(Cause::KeyUnknown) => {
                matches!(clause, Clause::Exclude { what: Excludable::Key(_), .. } | Clause::InUse { .. })
            }
            _ => false,
        };
        let suspects: Vec<Clause> =
            explanation.blocked_by.iter().chain(request.clauses_for(0).filter(expired)).cloned().collect();
        let already: String =
            dropped.iter().map(|clause| format!("without `{}` and ", clause.words(self.network()))).collect();
        let mut remedies = Vec::new();
        for clause in suspects.iter().take(2 * MAX_REMEDIES) {
            let mut candidates = self.relaxations(request, clause).into_iter();
            let remedy = |(how, relaxed): Relaxed| {
                Some(Remedy {
                    finding: found(&self.works(&relaxed)?, &format!("{already}{how}")),
                    line: Line::Request(relaxed),
                })
            };
            remedies.extend(candidates.find_map(remedy));
            if matches!(clause, Clause::Diverse(_)) {
                let maximal = request.clone().with(Clause::Maximal);
                let sharing = self
                    .works(&maximal)
                    .map(|trace| found(&trace, &format!("{already}with `maximal`, sharing as little as possible")));
                remedies.splice(0..0, sharing.map(|finding| Remedy { finding, line: Line::Request(maximal) }));
            }
        }
        let may_go_on = remedies.is_empty() && dropped.len() + 1 < MAX_OBSTACLES && !self.options.cancel.is_set();
        let Some(next) = suspects.last().filter(|_| may_go_on) else { return remedies };
        let fewer = request.clone().without(|clause| clause == next);
        let trace = self.attempt(&fewer, Depth::Blame);
        match trace.explanation().filter(|_| !trace.unproven_reasons.contains(UnprovenReasons::BUDGET)) {
            Some(further) => self.nearest(&fewer, further, &[dropped, std::slice::from_ref(next)].concat()),
            None => Vec::new(),
        }
    }

    /// Ways to weaken `clause`, mildest first, ending with doing without it.
    fn relaxations(&mut self, request: &Request, clause: &Clause) -> Vec<Relaxed> {
        let replaced = |new: Clause| {
            let swap = |(which, old): &(_, Clause)| (*which, if old == clause { new.clone() } else { old.clone() });
            Request { clauses: request.clauses.iter().map(swap).collect(), ..*request }
        };
        let mut milder: Vec<Relaxed> = match *clause {
            Clause::Bandwidth(asked) => {
                let levels = self.bandwidth_levels(asked);
                let fitting =
                    levels.partition_point(|&level| self.works(&replaced(Clause::Bandwidth(level))).is_some());
                levels[..fitting]
                    .last()
                    .map(|&level| (format!("at {level}"), replaced(Clause::Bandwidth(level))))
                    .into_iter()
                    .collect()
            }
            Clause::Max(metric, _) => {
                let least = self.least(request, clause, metric);
                // For a pair it is the sum that was least, and each path is then held to the greater of the two.
                let claim = if request.diversity().is_some() { "within a" } else { "at the lowest possible" };
                least
                    .map(|least| {
                        (
                            format!("{claim} {} of {}", metric.noun(), metric.show(least)),
                            replaced(Clause::Max(metric, least)),
                        )
                    })
                    .into_iter()
                    .collect()
            }
            Clause::Sr(Some(depth)) => (1..=MAX_MORE_LABELS)
                .filter_map(|more| depth.checked_add(more))
                .map(|depth| (format!("with {depth} labels"), replaced(Clause::Sr(Some(depth)))))
                .collect(),
            Clause::Diverse(kinds) => {
                let weaker = [kinds - Diversity::SRLG, kinds - Diversity::NODE, Diversity::LINK].into_iter();
                let weaker = weaker
                    .filter(|weaker| !weaker.is_empty() && *weaker | Diversity::LINK != kinds | Diversity::LINK)
                    .unique();
                weaker
                    .map(Clause::Diverse)
                    .map(|weaker| (format!("with `{}`", weaker.words(self.network())), replaced(weaker)))
                    .collect()
            }
            _ => Vec::new(),
        };
        milder.push((
            format!("without `{}`", clause.words(self.network())),
            request.clone().without(|other| other == clause),
        ));
        milder
    }

    /// Every amount below `asked` that some link has free, smallest first.
    fn bandwidth_levels(&self, asked: Bandwidth) -> Vec<Bandwidth> {
        let ways = self.network().links().flat_map(|(_, link)| link.directions.iter().flatten());
        let levels = ways.flat_map(|way| way.available.iter().flat_map(|levels| **levels).chain([way.bandwidth]));
        levels.filter(|level| (1..asked.0).contains(&level.0)).unique().sorted().collect()
    }

    /// The least that `metric` can be, with the bound on it lifted.
    fn least(&mut self, request: &Request, bound: &Clause, metric: Metric) -> Option<u64> {
        let free = request.clone().without(|clause| {
            clause == bound || matches!(clause, Clause::Exclude { desired: true, .. } | Clause::Ecmp)
        });
        let trace = self.works(&free.with(Clause::Metric(metric)))?;
        trace
            .paths()
            .iter()
            .flat_map(|path| [path.totals[metric], path.totals[DirectedMetric { metric, back: true }]])
            .max()
    }
}

/// "a path exists at 40G (cost 311)".
fn found(trace: &Trace, how: &str) -> String {
    let what = if trace.request.diversity().is_some() { "pair" } else { "path" };
    let cost = trace.cost().map(|cost| format!(" (cost {})", trace.request.metric().show(cost))).unwrap_or_default();
    format!("a {what} exists {how}{cost}")
}
