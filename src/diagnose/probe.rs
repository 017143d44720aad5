//! A traceroute for PCE chains. Each PCE is asked for its tree as its upstream neighbour would ask, last domain
//! first, so the first that fails is the one at fault: everything behind it has just been seen to work.

use std::net::{Ipv4Addr, SocketAddr};
use std::time::Duration;

use itertools::Itertools;

use super::sequences::shortest_sequences;
use super::verdict::{Probe, ProbeResult, detour, verdict};
use crate::ids::DomainId;
use crate::language::{Clause, Request};
use crate::pcc::{Explanation, Outcome, Pcc, Trace, USUAL_CHAIN, audit_stages, disobedience};
use crate::pce::{Failure, Monitor, PceMetrics, Question, Reply, Signal, Unanswered};
use crate::pcep::{Cause, ErrorCode, Monitoring, UnprovenReasons};
use crate::ted::Sequences;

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

/// `None` if no sequence of domains is found between the request's ends. Without `via`, that of the answer is probed, and
/// the PCEs that it went round.
pub fn probe(pcc: &mut Pcc, request: &Request) -> Option<Probe> {
    if let Some(pce) = pcc.first_pce().filter(|_| pcc.directory().domains().next().is_none()) {
        return Some(probe_one(pcc, request, pce));
    }
    let shortest = || shortest_sequences(pcc, request, 1);
    let given = |via: &[DomainId]| Sequences { found: vec![via.to_vec()], is_all: true };
    let Sequences { found: via, is_all: is_only } = request.via().map_or_else(shortest, given);
    let chosen = (!is_only).then(|| pcc.run_brief(request));
    let taken = chosen.as_ref().map(|answer| answer.sequence.clone()).filter(|sequence| !sequence.is_empty());
    let gone_round = chosen
        .iter()
        .flat_map(|answer| &answer.unproven_domains)
        .filter(|other| other.unproven_reasons.contains(UnprovenReasons::BROKEN_CHAIN));
    let bypassed = gone_round.filter_map(|other| probe_aside(pcc, request, other.domain)).collect_vec();
    let request = request.clone().with(Clause::Via(taken.or(via.into_iter().next())?));
    let (network, sequence) = (pcc.network().clone(), request.via()?.to_vec());
    let (mut findings, mut trees, mut answer) = (Vec::new(), Vec::new(), None);
    pcc.start_recording();
    for (place, &domain) in sequence.iter().enumerate().rev() {
        let (query, started) = (pcc.query_at(&request, &[], place), pcc.now());
        let (pce, result) = pcc.ask_at(&request, query.clone(), place);
        let time = pcc.now() - started;
        let mut finding = probe_result(pcc, &request, Some(domain), pce, &result, time);
        let tree = result.as_ref().ok().and_then(|reply| reply.answer.as_ref().ok()).filter(|_| place > 0);
        finding.trouble = finding.trouble.or_else(|| disobedience(tree?, &request, &network));
        findings.push(finding);
        match result {
            Ok(reply) if place == 0 => answer = Some(pcc.checked(reply, &request, &query)),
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
    trace.absorb(pcc.take_records(), None, &network);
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
fn probe_aside(pcc: &mut Pcc, request: &Request, domain: DomainId) -> Option<ProbeResult> {
    let ends = (request.source, request.destination);
    let sequence = pcc.directory().sequences(ends, |_| true, |sequence| sequence.contains(&domain), 1).found.pop()?;
    let (place, started) = (sequence.iter().position(|&own| own == domain)?, pcc.now());
    let request = request.clone().with(Clause::Via(sequence));
    let (pce, result) = pcc.ask_at(&request, pcc.query_at(&request, &[], place), place);
    let time = pcc.now() - started;
    Some(probe_result(pcc, &request, Some(domain), pce, &result, time))
}

/// With no topology only the first PCE is known, and what it says of the rest.
fn probe_one(pcc: &mut Pcc, request: &Request, pce: SocketAddr) -> Probe {
    let (query, started) = (pcc.query_at(request, &[], 0), pcc.now());
    pcc.start_recording();
    let length = request.via().map_or(USUAL_CHAIN, <[DomainId]>::len);
    let result = pcc.ask(request.source, Question::Path(query.clone()), &[pce], length).1;
    let time = pcc.now() - started;
    let first = request.via().and_then(|via| via.first().copied());
    let mut findings = vec![probe_result(pcc, request, first, Some(pce), &result, time)];
    let mut trace = match result {
        Ok(reply) => pcc.checked(reply, request, &query),
        Err(why) => {
            let silence = Explanation::unanswered(&why, Some(pce), first, pcc.network());
            Trace::new(request.clone(), Outcome::Failed(silence.into()), UnprovenReasons::empty())
        }
    };
    trace.absorb(pcc.take_records(), None, &pcc.network().clone());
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

fn probe_result(
    pcc: &mut Pcc,
    request: &Request,
    domain: Option<DomainId>,
    pce: Option<SocketAddr>,
    result: &Result<Reply, Unanswered>,
    time: Duration,
) -> ProbeResult {
    let trouble = match result {
        Ok(reply) => reply.answer.clone().err().map(|failure| {
            let sequence = request.via().map(Vec::from).unwrap_or_default();
            Explanation::new(Failure { sequence, domain: failure.domain.or(domain), ..failure }, request, pcc.network())
        }),
        Err(why) => {
            Some(Explanation { reason: why.to_string(), ..Explanation::unanswered(why, pce, domain, pcc.network()) })
        }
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
        pce_metrics: pce.filter(|_| result.is_ok()).and_then(|pce| pce_metrics(pcc, request, pce)),
        trouble,
    }
}

fn pce_metrics(pcc: &mut Pcc, request: &Request, pce: SocketAddr) -> Option<PceMetrics> {
    let flags = Monitoring::LIVENESS | Monitoring::GENERAL | Monitoring::PROCESSING_TIME | Monitoring::OVERLOAD;
    let question = Question::Monitor(Monitor { flags, id: 0, pcc: Ipv4Addr::UNSPECIFIED.into() }, Vec::new());
    pcc.ask(request.source, question, &[pce], 0).1.ok()?.pce_metrics.pop()
}
