//! The nearest requests that work. Each is confirmed by a run that gave a path.

use std::sync::Arc;

use itertools::Itertools;

use super::client::{Depth, Pcc, PccOptions};
use super::explain::{Explanation, SuggestedRemedy};
use super::trace::Trace;
use super::what_if;
use crate::cspf::DirectedMetric;
use crate::language::{Change, ChangeTarget, Clause, Excludable, Request, ScriptLine, Words};
use crate::pcep::{Cause, Diversity, UnprovenReasons};
use crate::ted::{Bandwidth, Brpc, Metric, Network, Setting};

const MAX_REMEDIES: usize = 3;
/// How many of the blamed clauses are relaxed.
const MAX_SUSPECTS: usize = 2 * MAX_REMEDIES;
/// How many independent obstacles are cleared, one after another, in search of a remedy.
const MAX_OBSTACLES: usize = 4;
/// How many failures are restored one at a time.
const MAX_RESTORED: usize = 4;
/// How far a limit on labels is raised.
const MAX_MORE_LABELS: u8 = 12;

/// A request with one clause weakened or removed.
struct RelaxedRequest {
    /// Completes "a path exists …".
    condition: String,
    request: Request,
}

/// A change to the network that may undo what went wrong.
struct NetworkRepair {
    /// Completes "a path exists …".
    condition: String,
    change: Change,
}

impl Pcc {
    /// Fills in the remedies, and blames `via` if nothing else is to blame and another sequence works.
    pub fn advise(&mut self, request: &Request, explanation: &mut Explanation) {
        // Another implementation is sent no questions that the operator did not ask.
        if (!explanation.answered && self.has_remote_pces()) || explanation.failure.cause.is_none() {
            return;
        }

        let mut remedies = Vec::new();
        for repair in self.possible_repairs(explanation) {
            if let Some(remedy) = self.try_repair(request, repair) {
                remedies.push(remedy);
                break;
            }
        }
        remedies.extend(self.relax_clauses(request, explanation, &[]));

        if let Some(via) = request.via()
            && let Some(remedy) = self.try_other_sequence(request, explanation)
        {
            if explanation.failure.is_no_path() && explanation.blocked_by.is_empty() {
                explanation.blocked_by.push(Clause::Via(via.into()));
            }
            // This remedy is always shown, even if the list is full.
            remedies.insert(remedies.len().min(MAX_REMEDIES - 1), remedy);
        }
        remedies.truncate(MAX_REMEDIES);
        explanation.remedies = remedies;
    }

    /// Returns the answer to `request`, if it has a path.
    fn try_request(&mut self, request: &Request) -> Option<Trace> {
        if self.is_cancelled() {
            return None;
        }
        let trace = self.attempt(request, Depth::Brief);
        if trace.paths().is_empty() { None } else { Some(trace) }
    }

    /// Returns the changes that could undo what went wrong, the smallest first.
    fn possible_repairs(&self, explanation: &Explanation) -> Vec<NetworkRepair> {
        if self.has_remote_pces() {
            return Vec::new();
        }
        let network = self.network();
        let failure = &explanation.failure;
        let domain = failure.domain.and_then(|domain| network.domain_with_id(domain));
        let failed = what_if::failures(network);

        let to_restore = match (failure.cause, domain) {
            (Some(Cause::BrpcRefused | Cause::VsptUnrecognized), Some(domain)) => {
                return vec![NetworkRepair {
                    condition: format!("once {} supports BRPC", network[domain].name),
                    change: Change::SetPce(domain, Setting::Brpc(Brpc::Supported)),
                }];
            }
            (Some(Cause::PceDown), Some(domain)) if failed.contains(&ChangeTarget::Pce(domain)) => {
                vec![ChangeTarget::Pce(domain)]
            }
            // A failed PCE breaks the chain and does not cause a NO-PATH, so only other failures are tried.
            _ if failure.is_no_path() => failed
                .iter()
                .copied()
                .filter(|target| !matches!(target, ChangeTarget::Pce(_)))
                .take(MAX_RESTORED)
                .collect(),
            _ => return Vec::new(),
        };

        let mut repairs = Vec::new();
        for target in to_restore {
            let condition = format!("with {} restored", target.words(network));
            repairs.push(NetworkRepair { condition, change: Change::Restore(target) });
        }
        if failed.len() > 1 {
            repairs.push(NetworkRepair { condition: "with everything restored".into(), change: Change::RestoreAll });
        }
        repairs
    }

    /// Runs the request on a repaired copy of the network, with PCEs of its own.
    fn try_repair(&self, request: &Request, repair: NetworkRepair) -> Option<SuggestedRemedy> {
        let mut network = Network::clone(self.network());
        what_if::apply(&mut network, &repair.change);
        let mut pcc = Pcc::new(Arc::new(network), PccOptions { record: false, ..self.options.clone() });
        let trace = pcc.try_request(request)?;
        Some(SuggestedRemedy {
            finding: finding(&trace, &repair.condition),
            line: ScriptLine::Changes(vec![repair.change]),
        })
    }

    /// Tries a request that has `via` on whichever sequence is best, without a domain whose PCE fails.
    fn try_other_sequence(&mut self, request: &Request, explanation: &Explanation) -> Option<SuggestedRemedy> {
        if self.is_single_homed_pair(request) {
            return None;
        }
        let any_sequence = request.clone().without(|clause| matches!(clause, Clause::Via(_)));

        let failure = &explanation.failure;
        let mut search = any_sequence.clone();
        if let Some(broken_domain) = failure.domain
            && !failure.is_no_path()
            && failure.cause != Some(Cause::UnknownEnd)
        {
            search = search.with(Clause::exclude(Excludable::Domain(broken_domain)));
        }
        let trace = self.try_request(&search)?;
        if trace.sequence.is_empty() {
            return None;
        }

        let via = Clause::Via(trace.sequence.clone());
        let finding = finding(&trace, &via.words(self.network()));
        Some(SuggestedRemedy { finding, line: ScriptLine::Request(any_sequence.with(via)) })
    }

    /// Returns whether both paths of a pair that may not share have an end with one link. No sequence can fix that.
    fn is_single_homed_pair(&self, request: &Request) -> bool {
        if request.diversity().is_none() || request.is_maximal() || self.has_remote_pces() {
            return false;
        }
        let network = self.network();
        let common_ends = request.ends(0).into_iter().filter(|end| request.ends(1).contains(end));
        common_ends.filter_map(|end| network.node_with_id(end)).any(|node| network.links_at(node).len() < 2)
    }

    /// Relaxes each blamed clause as little as is needed. If that helps with none, something else blocks the path too:
    /// one clause is dropped, and the search goes on from there. `dropped` holds those that have gone already.
    fn relax_clauses(
        &mut self,
        request: &Request,
        explanation: &Explanation,
        dropped: &[Clause],
    ) -> Vec<SuggestedRemedy> {
        let suspects = suspect_clauses(request, explanation);
        let prefix: String =
            dropped.iter().map(|clause| format!("without `{}` and ", clause.words(self.network()))).collect();

        let mut remedies = Vec::new();
        for clause in suspects.iter().take(MAX_SUSPECTS) {
            for relaxed in self.relaxations(request, clause) {
                if let Some(remedy) = self.try_relaxed(relaxed, &prefix) {
                    remedies.push(remedy);
                    break;
                }
            }
            // A pair that shares as little as possible is the nearest to a diverse one, so it goes first.
            if matches!(clause, Clause::Diverse(_)) {
                let maximal = RelaxedRequest {
                    condition: "with `maximal`, sharing as little as possible".into(),
                    request: request.clone().with(Clause::Maximal),
                };
                if let Some(remedy) = self.try_relaxed(maximal, &prefix) {
                    remedies.insert(0, remedy);
                }
            }
        }
        if !remedies.is_empty() || dropped.len() + 1 >= MAX_OBSTACLES || self.is_cancelled() {
            return remedies;
        }

        // No single relaxation helps. Drop one clause, and ask what blocks the path then.
        let Some(next_to_drop) = suspects.last() else { return Vec::new() };
        let reduced = request.clone().without(|clause| clause == next_to_drop);
        let trace = self.attempt(&reduced, Depth::Blame);
        match trace.explanation() {
            // A search that ran out of budget does not show what blocks the path.
            Some(next_obstacle) if !trace.unproven_reasons.contains(UnprovenReasons::BUDGET) => {
                let dropped = [dropped, std::slice::from_ref(next_to_drop)].concat();
                self.relax_clauses(&reduced, next_obstacle, &dropped)
            }
            _ => Vec::new(),
        }
    }

    /// `prefix` names the clauses that were dropped before.
    fn try_relaxed(&mut self, relaxed: RelaxedRequest, prefix: &str) -> Option<SuggestedRemedy> {
        let trace = self.try_request(&relaxed.request)?;
        let finding = finding(&trace, &format!("{prefix}{}", relaxed.condition));
        Some(SuggestedRemedy { finding, line: ScriptLine::Request(relaxed.request) })
    }

    /// Returns the request with weaker forms of `clause`, the mildest change first, and finally without the clause.
    fn relaxations(&mut self, request: &Request, clause: &Clause) -> Vec<RelaxedRequest> {
        let mut relaxations = Vec::new();
        match *clause {
            Clause::Bandwidth(asked) => {
                if let Some(level) = self.most_bandwidth(request, clause, asked) {
                    let request = replace(request, clause, Clause::Bandwidth(level));
                    relaxations.push(RelaxedRequest { condition: format!("at {level}"), request });
                }
            }
            Clause::Max(metric, _) => {
                if let Some(least) = self.least_total(request, clause, metric) {
                    // For a pair it is the sum that was least, and the greater of the two then bounds each path.
                    let claim = if request.diversity().is_some() { "within a" } else { "at the lowest possible" };
                    let condition = format!("{claim} {} of {}", metric.noun(), metric.show(least));
                    let request = replace(request, clause, Clause::Max(metric, least));
                    relaxations.push(RelaxedRequest { condition, request });
                }
            }
            Clause::Sr(Some(depth)) => {
                for deeper in (1..=MAX_MORE_LABELS).filter_map(|more| depth.checked_add(more)) {
                    let request = replace(request, clause, Clause::Sr(Some(deeper)));
                    relaxations.push(RelaxedRequest { condition: format!("with {deeper} labels"), request });
                }
            }
            Clause::Diverse(kinds) => {
                for weaker in weaker_diversities(kinds).map(Clause::Diverse) {
                    let condition = format!("with `{}`", weaker.words(self.network()));
                    relaxations.push(RelaxedRequest { condition, request: replace(request, clause, weaker) });
                }
            }
            _ => {}
        }

        relaxations.push(RelaxedRequest {
            condition: format!("without `{}`", clause.words(self.network())),
            request: request.clone().without(|other| other == clause),
        });
        relaxations
    }

    /// Returns the most bandwidth below `asked` for which a path exists. That is always what some link has free, so a
    /// binary search over those amounts finds it.
    fn most_bandwidth(&mut self, request: &Request, clause: &Clause, asked: Bandwidth) -> Option<Bandwidth> {
        let levels = self.bandwidth_levels(asked);
        let fitting = levels
            .partition_point(|&level| self.try_request(&replace(request, clause, Clause::Bandwidth(level))).is_some());
        levels[..fitting].last().copied()
    }

    /// Returns every amount below `asked` that some link has free, smallest first.
    fn bandwidth_levels(&self, asked: Bandwidth) -> Vec<Bandwidth> {
        let mut levels = Vec::new();
        for (_, link) in self.network().links() {
            for attributes in link.directions.iter().flatten() {
                if let Some(by_priority) = &attributes.available {
                    levels.extend(**by_priority);
                }
                levels.push(attributes.bandwidth);
            }
        }
        levels.retain(|level| (1..asked.0).contains(&level.0));
        levels.sort_unstable();
        levels.dedup();
        levels
    }

    /// Returns the least that `metric` can be, with the `bound` on it lifted.
    fn least_total(&mut self, request: &Request, bound: &Clause, metric: Metric) -> Option<u64> {
        let unbounded = request.clone().without(|clause| {
            clause == bound || matches!(clause, Clause::Exclude { desired: true, .. } | Clause::Ecmp)
        });
        let trace = self.try_request(&unbounded.with(Clause::Metric(metric)))?;

        // The new bound must hold for every path, in both directions.
        let reverse = DirectedMetric { metric, back: true };
        trace.paths().iter().map(|path| path.totals[metric].max(path.totals[reverse])).max()
    }
}

/// Returns the clauses that the PCE blames, and those that its cause points to.
fn suspect_clauses(request: &Request, explanation: &Explanation) -> Vec<Clause> {
    let mut suspects = explanation.blocked_by.clone();
    for clause in request.clauses_for(0) {
        let is_implied = match explanation.failure.cause {
            Some(Cause::Objective) => matches!(clause, Clause::Objective(_)),
            Some(Cause::LabelDepth) => matches!(clause, Clause::Sr(Some(_))) && explanation.blocked_by.is_empty(),
            Some(Cause::KeyUnknown) => {
                matches!(clause, Clause::Exclude { what: Excludable::Key(_), .. } | Clause::InUse { .. })
            }
            _ => false,
        };
        if is_implied {
            suspects.push(clause.clone());
        }
    }
    suspects
}

/// Returns the kinds of diversity that ask for less than `kinds`. Every kind implies link diversity.
fn weaker_diversities(kinds: Diversity) -> impl Iterator<Item = Diversity> {
    let candidates = [kinds - Diversity::SRLG, kinds - Diversity::NODE, Diversity::LINK].into_iter().unique();
    candidates.filter(move |&weaker| !weaker.is_empty() && (weaker | Diversity::LINK) != (kinds | Diversity::LINK))
}

/// Returns the request with `new` wherever it has `old`.
fn replace(request: &Request, old: &Clause, new: Clause) -> Request {
    let mut request = request.clone();
    for (_, clause) in &mut request.clauses {
        if clause == old {
            *clause = new.clone();
        }
    }
    request
}

/// Returns a sentence such as "a path exists at 40G (cost 311)".
fn finding(trace: &Trace, condition: &str) -> String {
    let what = if trace.request.diversity().is_some() { "pair" } else { "path" };
    match trace.cost() {
        Some(cost) => format!("a {what} exists {condition} (cost {})", trace.request.metric().show(cost)),
        None => format!("a {what} exists {condition}"),
    }
}
