//! A traceroute for PCE chains. Each PCE is asked for its tree as its upstream neighbour would ask, last domain
//! first, so the first that fails is the one at fault: everything behind it has just been seen to work.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::time::Duration;

use itertools::Itertools;

use super::verdict::{Probe, ProbeResult, detour, verdict};
use crate::ids::DomainId;
use crate::language::{Clause, Excludable, Request};
use crate::pcc::audit::{audit_stages, disobedience};
use crate::pcc::client::{Pcc, USUAL_CHAIN};
use crate::pcc::explain::Explanation;
use crate::pcc::hop::walk;
use crate::pcc::trace::{Outcome, Round, Trace};
use crate::pcc::translate;
use crate::pce::{Failure, Monitor, PceMetrics, Purpose, Query, Question, Relay, Reply, Signal, Tree, Unanswered};
use crate::pcep::{Cause, ErrorCode, Monitoring, UnprovenReasons};
use crate::ted::{Network, NodeIx, Sequences};

/// What a PCE's own trouble says of its part in BRPC, if anything.
fn brpc_despite(trouble: &Explanation) -> Option<&'static str> {
    match (trouble.failure.signal, trouble.failure.cause) {
        _ if !trouble.answered => None,
        (Signal::Error(ErrorCode::BRPC_UNSUPPORTED), _) => Some("refused"),
        (Signal::Error(ErrorCode::UNSUPPORTED_PARAMETER), None | Some(Cause::VsptUnrecognized)) => Some("unrecognized"),
        (_, Some(Cause::BadReply)) => Some("ignored"),
        (Signal::Error(_), _) => None,
        (Signal::NoPath(_), _) => Some("supported"),
    }
}

/// The first PCE gets no tick for a path that breaks the request.
fn note_rejection(findings: &mut [ProbeResult], trace: &Trace) {
    if let Some((first, rejection)) =
        findings.last_mut().zip(trace.explanation().filter(|why| !why.rejected.is_empty()))
    {
        first.trouble = Some(rejection.clone());
    }
}

/// Whether `tree` is none for `domain`, as entered from `previous`: no branch starts at an entry node, or one starts
/// inside. Branches from other borders do no harm.
fn lacks_entries(tree: &Tree, [previous, domain]: [DomainId; 2], destination: IpAddr, network: &Network) -> bool {
    let spelt_out = tree.sets.iter().flatten().filter(|branch| !branch.hops.is_empty());
    let starts = spelt_out.map(|branch| walk(&branch.hops[..1], None, destination, network).0.node()).collect_vec();
    let far_ends = |node: NodeIx| {
        let peerings = network.links_at(node).iter().map(|&link| &network[link]).filter(|link| link.domain.is_none());
        peerings.map(move |link| link.other_end(node))
    };
    let is_entry = |&node: &NodeIx| {
        network.is_in(node, domain) && far_ends(node).chain([node]).any(|far| network.is_in(far, previous))
    };
    let is_stray = |&node: &NodeIx| !network.is_in(node, domain) || !network.is_border(node);
    // Of two other operators' domains, the topology may not hold the border between them.
    let knows_entries = network.nodes().any(|(node, _)| is_entry(&node));
    starts.iter().flatten().any(is_stray)
        || (knows_entries && !starts.is_empty() && !starts.iter().flatten().any(is_entry))
}

impl Pcc {
    /// Up to `limit` of those that hold the request's waypoints, and whether that is all.
    pub fn shortest_sequences(&self, request: &Request, limit: usize) -> Sequences {
        let is_passed = |stop: &IpAddr, sequence: &[DomainId]| {
            let mut homes = self.directory.homes(*stop).peekable();
            homes.peek().is_none() || homes.any(|home| sequence.contains(&home))
        };
        let holds_all = |sequence: &[DomainId]| {
            (0..2).flat_map(|path| request.waypoints(path)).all(|stop| is_passed(stop, sequence))
        };
        self.directory.sequences((request.source, request.destination), |_| true, holds_all, limit)
    }

    /// `None` if no sequence of domains is found between the request's ends. Without `via`, that of the answer is probed, and
    /// the PCEs that it went round.
    pub fn probe(&mut self, request: &Request) -> Option<Probe> {
        if let Some(pce) =
            self.reach.and_then(|reach| reach.first).filter(|_| self.directory.domains().next().is_none())
        {
            return Some(self.probe_one(request, pce));
        }
        let shortest = || self.shortest_sequences(request, 1);
        let given = |via: &[DomainId]| Sequences { found: vec![via.to_vec()], is_all: true };
        let Sequences { found: via, is_all: is_only } = request.via().map_or_else(shortest, given);
        let chosen = (!is_only).then(|| self.run_brief(request));
        let taken = chosen.as_ref().map(|answer| answer.sequence.clone()).filter(|sequence| !sequence.is_empty());
        let gone_round = chosen
            .iter()
            .flat_map(|answer| &answer.unproven_domains)
            .filter(|other| other.unproven_reasons.contains(UnprovenReasons::BROKEN_CHAIN));
        let bypassed = gone_round.filter_map(|other| self.probe_aside(request, other.domain)).collect_vec();
        let request = request.clone().with(Clause::Via(taken.or(via.into_iter().next())?));
        let (network, sequence) = (self.network().clone(), request.via()?.to_vec());
        let (mut findings, mut trees, mut answer) = (Vec::new(), Vec::new(), None);
        self.hub.record();
        for (place, &domain) in sequence.iter().enumerate().rev() {
            let (query, started) = (self.query_at(&request, &[], place), self.hub.now());
            let (pce, result) = self.ask_at(&request, query.clone(), place);
            let time = self.hub.now() - started;
            let mut finding = self.finding(&request, Some(domain), pce, &result, time);
            let tree = result.as_ref().ok().and_then(|reply| reply.answer.as_ref().ok()).filter(|_| place > 0);
            finding.trouble = finding.trouble.or_else(|| disobedience(tree?, &request, &network));
            findings.push(finding);
            match result {
                Ok(reply) if place == 0 => answer = Some(self.checked(reply, &request, &query)),
                Ok(reply) => trees.push((place, domain, reply)),
                Err(_) => {}
            }
        }
        let unanswered = || {
            Some(Trace::new(
                request.clone(),
                Outcome::Failed(findings.last()?.trouble.clone()?.into()),
                UnprovenReasons::empty(),
            ))
        };
        let mut trace = Trace { probed: true, ..answer.or_else(unanswered)? };
        trace.absorb(self.hub.take_records(), None, &network);
        trees.into_iter().for_each(|(place, domain, reply)| trace.add_stage(place, domain, reply, &network));
        audit_stages(&mut trace, &network);
        note_rejection(&mut findings, &trace);
        let is_detour = !bypassed.is_empty() && findings.iter().all(|finding| finding.trouble.is_none());
        let mut verdict = if is_detour { detour(&bypassed, &network) } else { verdict(&findings, &network) };
        if !is_only {
            verdict += " This is one of several domain sequences; use `via` to probe another.";
        }
        Some(Probe { verdict, findings, bypassed, trace })
    }

    /// Asks the PCE of `domain` for its tree, on the shortest sequence that passes it.
    fn probe_aside(&mut self, request: &Request, domain: DomainId) -> Option<ProbeResult> {
        let ends = (request.source, request.destination);
        let sequence =
            self.directory.sequences(ends, |_| true, |sequence| sequence.contains(&domain), 1).found.pop()?;
        let (place, started) = (sequence.iter().position(|&own| own == domain)?, self.hub.now());
        let request = request.clone().with(Clause::Via(sequence));
        let (pce, result) = self.ask_at(&request, self.query_at(&request, &[], place), place);
        let time = self.hub.now() - started;
        Some(self.finding(&request, Some(domain), pce, &result, time))
    }

    /// With no topology only the first PCE is known, and what it says of the rest.
    fn probe_one(&mut self, request: &Request, pce: SocketAddr) -> Probe {
        let (query, started) = (translate::query(request, self.network()), self.hub.now());
        self.hub.record();
        let length = request.via().map_or(USUAL_CHAIN, <[DomainId]>::len);
        let result = self.ask(request.source, Question::Path(query.clone()), &[pce], length).1;
        let time = self.hub.now() - started;
        let first = request.via().and_then(|via| via.first().copied());
        let mut findings = vec![self.finding(request, first, Some(pce), &result, time)];
        let mut trace = match result {
            Ok(reply) => self.checked(reply, request, &query),
            Err(why) => {
                let silence = Explanation::unanswered(&why, Some(pce), first, self.network());
                Trace::new(request.clone(), Outcome::Failed(silence.into()), UnprovenReasons::empty())
            }
        };
        trace.absorb(self.hub.take_records(), None, &self.network().clone());
        note_rejection(&mut findings, &trace);
        // A path is no sign of BRPC unless it is known to cross a border.
        findings[0].brpc.take_if(|brpc| *brpc == "supported" && trace.sequence.len() < 2);
        let verdict = match &findings[0].trouble {
            None => format!("The PCE at {pce} answers with a path."),
            Some(trouble) if trouble.answered => {
                format!("The PCE at {pce} answers {}: {}.", trouble.signal(), trouble.reason)
            }
            Some(trouble) => format!("The PCE at {pce} gives no usable answer: {}.", trouble.reason),
        };
        Probe {
            verdict: verdict + " Without a topology, the downstream PCEs cannot be probed.",
            findings,
            bypassed: Vec::new(),
            trace,
        }
    }

    fn finding(
        &mut self,
        request: &Request,
        domain: Option<DomainId>,
        pce: Option<SocketAddr>,
        result: &Result<Reply, Unanswered>,
        time: Duration,
    ) -> ProbeResult {
        let trouble = match result {
            Ok(reply) => reply.answer.clone().err().map(|failure| {
                let sequence = request.via().map(Vec::from).unwrap_or_default();
                Explanation::new(
                    Failure { sequence, domain: failure.domain.or(domain), ..failure },
                    request,
                    self.network(),
                )
            }),
            Err(why) => Some(Explanation {
                reason: why.to_string(),
                ..Explanation::unanswered(why, pce, domain, self.network())
            }),
        };
        ProbeResult {
            domain,
            pce,
            reachable: !matches!(result, Err(Unanswered::Unreachable(_))),
            session: matches!(result, Ok(_) | Err(Unanswered::Silent(_) | Unanswered::Overloaded)),
            brpc: trouble
                .as_ref()
                .filter(|trouble| trouble.failure.domain == domain)
                .map_or(Some("supported"), brpc_despite),
            branches: result.as_ref().ok().and_then(|reply| Some(reply.answer.as_ref().ok()?.sets.len())),
            time,
            pce_metrics: pce.filter(|_| result.is_ok()).and_then(|pce| self.pce_metrics(request, pce)),
            trouble,
        }
    }

    /// Replaces a trace's stages by asking each PCE after the first, from the far end to where the chain broke.
    pub fn probe_stages(&mut self, trace: &mut Trace) {
        let (network, sequence) = (self.network().clone(), trace.sequence.clone());
        let request = trace.request.clone().with(Clause::Via(sequence.clone()));
        let unmet: Vec<Clause> = trace.paths().iter().flat_map(|path| path.unmet.clone()).collect();
        let broken = trace
            .explanation()
            .filter(|explanation| !explanation.failure.is_no_path())
            .and_then(|explanation| explanation.failure.domain);
        (trace.probed, trace.stages) = (true, Vec::new());
        if trace.rounds.is_empty() {
            trace.rounds.push(Round { purpose: Purpose::Sequence, sequence: sequence.clone(), first_message: 0 });
            trace.decisive = Some(0);
        }
        trace.rounds.push(Round {
            purpose: Purpose::Probe,
            sequence: sequence.clone(),
            first_message: trace.messages.len(),
        });
        self.hub.record();
        for (place, &domain) in
            sequence.iter().enumerate().skip(1).rev().take_while(|&(_, &domain)| Some(domain) != broken)
        {
            let Ok(reply) = self.ask_at(&request, self.query_at(&request, &unmet, place), place).1 else { break };
            trace.add_stage(place, domain, reply, &network);
            if trace.stages.last().is_some_and(|stage| stage.failure.is_some()) {
                break;
            }
        }
        trace.absorb(self.hub.take_records(), None, &network);
    }

    /// The query as it would reach `place`: there, every avoidance is either mandatory or `given_up`.
    fn query_at(&self, request: &Request, given_up: &[Clause], place: usize) -> Query {
        if place == 0 {
            return translate::query(request, self.network());
        }
        let settled = |clause: &Clause| {
            given_up.contains(clause)
                || matches!(clause, Clause::Exclude { what: Excludable::Domain(_), between: None, .. })
        };
        let mut query = translate::query(&request.clone().without(settled), self.network());
        query.requests.iter_mut().flat_map(|path| &mut path.exclusions).for_each(|exclusion| exclusion.desired = false);
        Query { relay: Some(Relay { place, count: place }), ..query }
    }

    /// A reply whose branches do not start at entry nodes is turned into the failure that a PCE would make of it.
    fn ask_at(
        &mut self,
        request: &Request,
        query: Query,
        place: usize,
    ) -> (Option<SocketAddr>, Result<Reply, Unanswered>) {
        let (sequence, directory) = (query.first().domains(), self.directory.clone());
        let given = self.reach.and_then(|reach| reach.first).filter(|_| place == 0);
        let pces = given.as_ref().map_or(directory.pces(sequence[place]), std::slice::from_ref);
        let (pce, mut result) = self.ask(request.source, Question::Path(query), pces, sequence.len() - place);
        let tree = result.as_ref().ok().and_then(|reply| reply.answer.as_ref().ok()).filter(|_| place > 0);
        if tree.is_some_and(|tree| {
            lacks_entries(tree, [sequence[place - 1], sequence[place]], request.destination, self.network())
        }) {
            result = Ok(Failure::no_path(Cause::BadReply, sequence[place]).into());
        }
        (pce, result)
    }

    fn pce_metrics(&mut self, request: &Request, pce: SocketAddr) -> Option<PceMetrics> {
        let flags = Monitoring::LIVENESS | Monitoring::GENERAL | Monitoring::PROCESSING_TIME | Monitoring::OVERLOAD;
        let question = Question::Monitor(Monitor { flags, id: 0, pcc: Ipv4Addr::UNSPECIFIED.into() }, Vec::new());
        self.ask(request.source, question, &[pce], 0).1.ok()?.pce_metrics.pop()
    }
}
