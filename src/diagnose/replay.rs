//! Traces from messages that someone else exchanged: a capture, or a router's requests and reports to hosted PCEs.
//!
//! A request that a PCE sends while it owes an answer for the same destination is taken to be relayed for that. The
//! replies down that chain are the stages.

use std::net::SocketAddr;

use rustc_hash::FxHashMap;

use crate::ids::DomainId;
use crate::pcc::{Explanation, Trace, TraceOutcome, audit_stages, describe, read_reply, request_of};
use crate::pce::{Dialect, Query, Reply, Unanswered, read_queries, read_replies};
use crate::pcep::{Body, MessageKind, OpenObject, Rp, Sent, UnprovenReasons, decode, notes};
use crate::ted::Network;

/// How many messages on its connection a request's reply is looked for in.
const MAX_WAIT: usize = 10_000;

/// A request and what came of it.
struct Exchange {
    /// The positions of the request and of the end of its reply among the messages.
    asked: usize,
    answered: usize,
    query: Query,
    reply: Option<Reply>,
    /// The exchanges that its PCE started for it.
    relays: Vec<usize>,
    is_relayed: bool,
}

/// One direction of a connection: the sender's socket, and the receiver's.
type SocketPair = (SocketAddr, SocketAddr);

/// Returns a trace for each request that no PCE relayed, with the position of its PCReq among `messages`. The traces
/// hold no messages.
pub fn replay(messages: &[Sent], network: &Network) -> Vec<(usize, Trace)> {
    let mut exchanges = read_exchanges(messages);
    link_relays(&mut exchanges, messages);

    let mut traces = Vec::new();
    for exchange in exchanges.iter().filter(|exchange| !exchange.is_relayed) {
        let pce = messages[exchange.asked].to.party;
        traces.push((exchange.asked, trace_of(exchange, &exchanges, pce, network)));
    }
    traces
}

/// Returns each request among `messages`, in order, with its reply if there is one.
fn read_exchanges(messages: &[Sent]) -> Vec<Exchange> {
    let answers = answer_positions(messages);
    let dialects = dialects(messages);

    let mut exchanges = Vec::new();
    for (asked, sent) in messages.iter().enumerate().filter(|(_, sent)| sent.kind() == MessageKind::REQUEST) {
        let Ok(message) = decode(&sent.bytes) else { continue };
        let forward = (sent.from.socket, sent.to.socket);
        let backward = (sent.to.socket, sent.from.socket);
        let request_dialect = dialects.get(&forward).copied().unwrap_or(Dialect::Standard);
        let reply_dialect = dialects.get(&backward).copied().unwrap_or(Dialect::Standard);

        let all_answers = answers.get(&backward).map_or(&[][..], Vec::as_slice);
        let later_answers = &all_answers[all_answers.partition_point(|&position| position < asked)..];
        for (ids, query) in read_queries(message, request_dialect) {
            // The reader stops once the reply is complete, so the last message that it takes is the reply's end.
            let mut last_read = asked;
            let candidates = later_answers.iter().take(MAX_WAIT).filter_map(|&position| {
                last_read = position;
                messages[position].full_message()
            });
            let reply = read_replies(candidates, &ids, Some(&query), reply_dialect);
            // A request with no reply counts as pending for the next `MAX_WAIT` messages.
            let answered = if reply.is_some() { last_read } else { asked + MAX_WAIT };
            exchanges.push(Exchange { asked, answered, query, reply, relays: Vec::new(), is_relayed: false });
        }
    }
    exchanges
}

/// Returns the positions of the PCRep and PCErr messages in each direction of each connection.
fn answer_positions(messages: &[Sent]) -> FxHashMap<SocketPair, Vec<usize>> {
    let mut positions: FxHashMap<SocketPair, Vec<usize>> = FxHashMap::default();
    for (position, sent) in messages.iter().enumerate() {
        if matches!(sent.kind(), MessageKind::REPLY | MessageKind::ERROR) {
            positions.entry((sent.from.socket, sent.to.socket)).or_default().push(position);
        }
    }
    positions
}

/// Finds the exchanges that a PCE started on behalf of another. The parent is the oldest request that the sender still
/// has to answer, for the same destination, and for which it is not already waiting on a relayed request.
fn link_relays(exchanges: &mut [Exchange], messages: &[Sent]) {
    let mut unanswered_by_pce: FxHashMap<SocketAddr, Vec<usize>> = FxHashMap::default();
    for index in 0..exchanges.len() {
        let asked = exchanges[index].asked;
        let destination = exchanges[index].query.first().destination;
        let sent = &messages[asked];

        let unanswered = unanswered_by_pce.entry(sent.from.party).or_default();
        unanswered.retain(|&earlier| exchanges[earlier].answered > asked);
        let parent = unanswered.iter().copied().find(|&earlier| {
            let candidate = &exchanges[earlier];
            let is_waiting = candidate.relays.last().is_some_and(|&relay| exchanges[relay].answered >= asked);
            candidate.query.first().destination == destination && !is_waiting
        });
        if let Some(parent) = parent {
            exchanges[parent].relays.push(index);
            exchanges[index].is_relayed = true;
        }
        unanswered_by_pce.entry(sent.to.party).or_default().push(index);
    }
}

/// Returns the dialect of each direction of each connection. Its Open shows that or, where the Open was not captured,
/// its first request or reply.
fn dialects(messages: &[Sent]) -> FxHashMap<SocketPair, Dialect> {
    let mut dialects = FxHashMap::default();
    for sent in messages {
        if matches!(sent.kind(), MessageKind::OPEN | MessageKind::REQUEST | MessageKind::REPLY) {
            dialects.entry((sent.from.socket, sent.to.socket)).or_insert_with(|| dialect_of(sent));
        }
    }
    dialects
}

/// Only pcescope puts its notes into an OPEN or an RP object.
fn dialect_of(sent: &Sent) -> Dialect {
    let Ok(message) = decode(&sent.bytes) else { return Dialect::Standard };
    let has_note = message.bodies().any(|body| match body {
        Body::Open(OpenObject { tlvs, .. }) | Body::Rp(Rp { tlvs, .. }) => notes(tlvs).next().is_some(),
        _ => false,
    });
    if has_note { Dialect::Pcescope } else { Dialect::Standard }
}

/// Returns the trace of the request `first`, which went to `pce`. The replies down its chain are the stages.
fn trace_of(first: &Exchange, all: &[Exchange], pce: SocketAddr, network: &Network) -> Trace {
    let mut trace = read_answer(first, pce, network);
    let round = decisive_round(first, all, &trace);
    if trace.sequence.is_empty()
        && let Some(round) = round
    {
        trace.sequence = round.query.first().domains();
    }

    // A capture taken downstream starts with a request for a tree, and its reply is then a stage too.
    let position = position_of_pce(first, pce, &trace.sequence, network);
    let is_downstream = position > 0;
    let mut chain = Vec::new();
    if is_downstream {
        attribute_foreign_answer(&mut trace, position);
        chain.push(first);
    }
    let mut next = round;
    while let Some(exchange) = next {
        chain.push(exchange);
        next = exchange.relays.first().map(|&index| &all[index]);
    }
    // The chain starts with the PCE itself if that is downstream, and otherwise with the second PCE, at position 1.
    add_stages(&mut trace, &chain, position.max(1), network);

    if is_downstream
        && let TraceOutcome::Paths(paths) = &mut trace.outcome
        && let Some(stage) = trace.stages.last()
    {
        // A tree has no whole path, so its best branches stand for the answer.
        *paths = stage.sets.iter().take(1).flatten().map(|branch| branch.path.clone()).collect();
    } else {
        describe(&mut trace, network);
    }
    audit_stages(&mut trace, network);
    trace
}

fn read_answer(exchange: &Exchange, pce: SocketAddr, network: &Network) -> Trace {
    let request = request_of(&exchange.query, network);
    if let Some(reply) = &exchange.reply {
        return read_reply(reply.clone(), &request, &exchange.query, network);
    }
    let why = Unanswered::Unreachable("the messages contain no reply".into());
    let explanation = Explanation::unanswered(&why, Some(pce), None, network);
    Trace::new(request, TraceOutcome::Failed(explanation.into()), UnprovenReasons::empty())
}

/// Returns the round that the answer comes from. Of the rounds on the answer's sequence, that is the last whose tree
/// the path ends in, or else the first.
fn decisive_round<'a>(first: &Exchange, all: &'a [Exchange], trace: &Trace) -> Option<&'a Exchange> {
    let mut rounds: Vec<&Exchange> = first.relays.iter().map(|&index| &all[index]).collect();
    if !trace.sequence.is_empty() {
        rounds.retain(|round| round.query.first().domains() == trace.sequence);
    }
    rounds.iter().rfind(|round| ends_in_tree(trace, round)).or(rounds.first()).copied()
}

/// Returns whether the answer's path ends with a branch of the round's tree. The entry node is not compared, because
/// the path may name it differently.
fn ends_in_tree(trace: &Trace, round: &Exchange) -> bool {
    let Some(path) = trace.paths().first() else { return false };
    let Some(Reply { answer: Ok(tree), .. }) = &round.reply else { return false };
    tree.sets.iter().flatten().any(|branch| branch.hops.len() > 1 && path.ero.ends_with(&branch.hops[1..]))
}

/// Returns the position in `sequence` of the PCE that was asked. If nothing shows it, that PCE is the first.
fn position_of_pce(exchange: &Exchange, pce: SocketAddr, sequence: &[DomainId], network: &Network) -> usize {
    if let Some(relay) = exchange.query.relay {
        return relay.position;
    }
    let mut domains = sequence.iter().map(|&id| network.domain_with_id(id));
    domains.position(|domain| domain.is_some_and(|domain| network[domain].pces.contains(&pce))).unwrap_or(0)
}

/// Reading a reply attributes another implementation's answer to the first domain. This corrects that to the domain at
/// `position`.
fn attribute_foreign_answer(trace: &mut Trace, position: usize) {
    let Some(&domain) = trace.sequence.get(position) else { return };
    for unproven in &mut trace.unproven_domains {
        if unproven.unproven_reasons.contains(UnprovenReasons::FOREIGN) {
            unproven.domain = domain;
        }
    }
}

/// Adds the replies of `chain`, which starts at `first_position` in the sequence, last domain first.
fn add_stages(trace: &mut Trace, chain: &[&Exchange], first_position: usize, network: &Network) {
    const UNKNOWN_DOMAIN: DomainId = DomainId { asn: 0, area: None };
    for (depth, exchange) in chain.iter().enumerate().rev() {
        let Some(reply) = &exchange.reply else { continue };
        let position = exchange.query.relay.map_or(first_position + depth, |relay| relay.position);
        let domain = trace.sequence.get(position).copied().unwrap_or(UNKNOWN_DOMAIN);
        trace.add_stage(position, domain, reply.clone(), network);
    }
}
