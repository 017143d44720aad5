//! A traceroute for PCE chains. Each PCE is asked for its tree as its upstream neighbour would ask, last domain
//! first, so the first that fails is the one at fault: everything behind it has just been seen to work.

use std::net::{Ipv4Addr, SocketAddr};
use std::time::Duration;

use super::sequences::shortest_sequences;
use super::verdict::{Probe, ProbeResult, detour, verdict};
use crate::ids::DomainId;
use crate::language::{Clause, Request};
use crate::pcc::{Explanation, Pcc, Trace, TraceOutcome, USUAL_CHAIN, audit_stages, disobedience};
use crate::pce::{Failure, Monitor, PceMetrics, Query, Question, Reply, Signal, Unanswered};
use crate::pcep::{Cause, ErrorCode, Monitoring, UnprovenReasons};

/// The word for a PCE that takes part in BRPC.
const SUPPORTED: &str = "supported";

/// The domain sequence to probe.
struct ChosenSequence {
    domains: Vec<DomainId>,
    /// Whether the request allows no other.
    is_only: bool,
    /// The PCEs that the answer had to bypass.
    bypassed: Vec<ProbeResult>,
}

/// One question to one PCE, and what came back.
struct ProbeAttempt {
    domain: Option<DomainId>,
    pce: Option<SocketAddr>,
    result: Result<Reply, Unanswered>,
    time: Duration,
}

/// Probes the chain for `request`. Without `via`, the sequence of the answer is probed, and the PCEs that it bypassed.
/// Returns `None` if no sequence of domains is found between the request's ends.
pub fn probe(pcc: &mut Pcc, request: &Request) -> Option<Probe> {
    let has_topology = pcc.directory().domains().next().is_some();
    if !has_topology && let Some(pce) = pcc.first_pce() {
        return Some(probe_first_pce(pcc, request, pce));
    }

    let ChosenSequence { domains, is_only, bypassed } = choose_sequence(pcc, request)?;
    let (findings, trace) = probe_chain(pcc, &request.clone().with(Clause::Via(domains)))?;

    let is_detour = !bypassed.is_empty() && findings.iter().all(|finding| finding.trouble.is_none());
    let mut verdict = if is_detour { detour(&bypassed, pcc.network()) } else { verdict(&findings, pcc.network()) };
    if !is_only {
        verdict += " This is one of several domain sequences; use `via` to probe another.";
    }
    Some(Probe { verdict, findings, bypassed, trace })
}

fn choose_sequence(pcc: &mut Pcc, request: &Request) -> Option<ChosenSequence> {
    if let Some(via) = request.via() {
        return Some(ChosenSequence { domains: via.to_vec(), is_only: true, bypassed: Vec::new() });
    }
    let sequences = shortest_sequences(pcc, request, 1);
    let shortest = sequences.found.into_iter().next();
    if sequences.is_all {
        return Some(ChosenSequence { domains: shortest?, is_only: true, bypassed: Vec::new() });
    }

    // There are several sequences, so the first PCE chooses.
    let answer = pcc.run_brief(request);
    let mut bypassed = Vec::new();
    for unproven in &answer.unproven_domains {
        if unproven.unproven_reasons.contains(UnprovenReasons::BROKEN_CHAIN) {
            bypassed.extend(probe_bypassed(pcc, request, unproven.domain));
        }
    }
    let domains = if answer.sequence.is_empty() { shortest? } else { answer.sequence };
    Some(ChosenSequence { domains, is_only: false, bypassed })
}

/// Asks each PCE of the request's `via`, last domain first. Returns what each did, and the first PCE's answer with the
/// other PCEs' trees as its stages.
fn probe_chain(pcc: &mut Pcc, request: &Request) -> Option<(Vec<ProbeResult>, Trace)> {
    let network = pcc.network().clone();
    let mut findings = Vec::new();
    let mut trees = Vec::new();
    let mut answer = None;

    pcc.start_recording();
    for (position, &domain) in request.via()?.iter().enumerate().rev() {
        let query = pcc.query_at(request, &[], position);
        let attempt = ask_domain(pcc, request, query.clone(), position, domain);
        let mut finding = probe_result(pcc, request, &attempt);
        match attempt.result {
            Ok(reply) if position == 0 => answer = Some(pcc.checked(reply, request, &query)),
            Ok(reply) => {
                if let Ok(tree) = &reply.answer {
                    finding.trouble = disobedience(tree, request, &network);
                }
                trees.push((position, domain, reply));
            }
            // The finding already describes the failure.
            Err(_) => {}
        }
        findings.push(finding);
    }

    let mut trace = match answer {
        Some(answer) => answer,
        None => failed_trace(request, findings.last()?.trouble.clone()?),
    };
    trace.probed = true;
    trace.absorb(pcc.take_records(), None, &network);
    for (position, domain, reply) in trees {
        trace.add_stage(position, domain, reply, &network);
    }
    audit_stages(&mut trace, &network);
    // The PCEs were asked in reverse order, so the last finding is that of the first PCE.
    note_rejection(findings.last_mut()?, &trace);
    Some((findings, trace))
}

/// Asks the PCE of `domain` for its tree, on the shortest sequence that passes it.
fn probe_bypassed(pcc: &mut Pcc, request: &Request, domain: DomainId) -> Option<ProbeResult> {
    let ends = (request.source, request.destination);
    let sequence = pcc.directory().sequences(ends, |_| true, |sequence| sequence.contains(&domain), 1).found.pop()?;
    let position = sequence.iter().position(|&crossed| crossed == domain)?;

    let request = request.clone().with(Clause::Via(sequence));
    let query = pcc.query_at(&request, &[], position);
    let attempt = ask_domain(pcc, &request, query, position, domain);
    Some(probe_result(pcc, &request, &attempt))
}

fn ask_domain(pcc: &mut Pcc, request: &Request, query: Query, position: usize, domain: DomainId) -> ProbeAttempt {
    let started = pcc.now();
    let (pce, result) = pcc.ask_at(request, query, position);
    ProbeAttempt { domain: Some(domain), pce, result, time: pcc.now() - started }
}

/// Probes without a topology. Only the first PCE is known then, and what it reports of the rest.
fn probe_first_pce(pcc: &mut Pcc, request: &Request, pce: SocketAddr) -> Probe {
    let query = pcc.query_at(request, &[], 0);
    let domain = request.via().and_then(|via| via.first().copied());
    let chain_length = request.via().map_or(USUAL_CHAIN, <[DomainId]>::len);

    let started = pcc.now();
    pcc.start_recording();
    let (_, result) = pcc.ask(request.source, Question::Path(query.clone()), &[pce], chain_length);
    let attempt = ProbeAttempt { domain, pce: Some(pce), result, time: pcc.now() - started };
    let mut finding = probe_result(pcc, request, &attempt);

    let mut trace = match attempt.result {
        Ok(reply) => pcc.checked(reply, request, &query),
        Err(why) => failed_trace(request, Explanation::unanswered(&why, Some(pce), domain, pcc.network())),
    };
    trace.absorb(pcc.take_records(), None, pcc.network());
    note_rejection(&mut finding, &trace);
    // A path is no sign of BRPC unless it is known to cross a border.
    if finding.brpc == Some(SUPPORTED) && trace.sequence.len() < 2 {
        finding.brpc = None;
    }

    let mut verdict = match &finding.trouble {
        None => format!("The PCE at {pce} answers with a path."),
        Some(trouble) if trouble.answered => {
            format!("The PCE at {pce} answers {}: {}.", trouble.signal(), trouble.reason)
        }
        Some(trouble) => format!("The PCE at {pce} gives no usable answer: {}.", trouble.reason),
    };
    verdict += " Without a topology, the downstream PCEs cannot be probed.";
    Probe { verdict, findings: vec![finding], bypassed: Vec::new(), trace }
}

fn failed_trace(request: &Request, explanation: Explanation) -> Trace {
    Trace::new(request.clone(), TraceOutcome::Failed(explanation.into()), UnprovenReasons::empty())
}

/// Marks the first PCE as faulty if its path was rejected for violating the request.
fn note_rejection(first_pce: &mut ProbeResult, trace: &Trace) {
    if let Some(explanation) = trace.explanation()
        && !explanation.rejected.is_empty()
    {
        first_pce.trouble = Some(explanation.clone());
    }
}

/// Returns what an attempt shows of its PCE. A PCE that replied is also asked for its metrics.
fn probe_result(pcc: &mut Pcc, request: &Request, attempt: &ProbeAttempt) -> ProbeResult {
    let &ProbeAttempt { domain, pce, ref result, time } = attempt;
    let trouble = trouble_of(attempt, request, pcc);
    // A PCE that passes on another domain's failure has done its own part.
    let brpc = match &trouble {
        Some(trouble) if trouble.failure.domain == domain => brpc_despite(trouble),
        _ => Some(SUPPORTED),
    };
    let branches = match result {
        Ok(Reply { answer: Ok(tree), .. }) => Some(tree.sets.len()),
        _ => None,
    };
    let pce_metrics = match pce {
        Some(pce) if result.is_ok() => pce_metrics(pcc, request, pce),
        _ => None,
    };

    let reachable = !matches!(result, Err(Unanswered::Unreachable(_)));
    let session = matches!(result, Ok(_) | Err(Unanswered::Silent(_) | Unanswered::Overloaded));
    ProbeResult { domain, pce, reachable, session, brpc, branches, time, pce_metrics, trouble }
}

/// Explains why the attempt gave no tree, if it gave none.
fn trouble_of(attempt: &ProbeAttempt, request: &Request, pcc: &Pcc) -> Option<Explanation> {
    match &attempt.result {
        Ok(reply) => {
            let mut failure: Failure = reply.answer.as_ref().err()?.clone();
            failure.sequence = request.via().map(Vec::from).unwrap_or_default();
            failure.domain = failure.domain.or(attempt.domain);
            Some(Explanation::new(failure, request, pcc.network()))
        }
        Err(why) => {
            let explanation = Explanation::unanswered(why, attempt.pce, attempt.domain, pcc.network());
            Some(Explanation { reason: why.to_string(), ..explanation })
        }
    }
}

/// Returns what a PCE's own failure shows of its support for BRPC, if anything.
fn brpc_despite(trouble: &Explanation) -> Option<&'static str> {
    if !trouble.answered {
        return None;
    }
    match (trouble.failure.signal, trouble.failure.cause) {
        (Signal::Error(ErrorCode::BRPC_UNSUPPORTED), _) => Some("refused"),
        (Signal::Error(ErrorCode::UNSUPPORTED_PARAMETER), None | Some(Cause::VsptUnrecognized)) => Some("unrecognized"),
        (_, Some(Cause::BadReply)) => Some("ignored"),
        (Signal::Error(_), _) => None,
        (Signal::NoPath(_), _) => Some(SUPPORTED),
    }
}

/// Sends the PCE a monitoring request (RFC 5886), and returns its answer.
fn pce_metrics(pcc: &mut Pcc, request: &Request, pce: SocketAddr) -> Option<PceMetrics> {
    let flags = Monitoring::LIVENESS | Monitoring::GENERAL | Monitoring::PROCESSING_TIME | Monitoring::OVERLOAD;
    let question = Question::Monitor(Monitor { flags, id: 0, pcc: Ipv4Addr::UNSPECIFIED.into() }, Vec::new());
    let (_, result) = pcc.ask(request.source, question, &[pce], 0);
    result.ok()?.pce_metrics.pop()
}
