//! Traces from messages that someone else exchanged: a capture, or a router's requests and reports to hosted PCEs.
//!
//! A request that a PCE sends while it owes an answer for the same destination is taken to be relayed for that. The
//! replies down that chain are the stages.

use std::net::SocketAddr;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::ids::DomainId;
use crate::pcc::{Explanation, Outcome, Trace, audit_stages, describe, read_reply, request_of};
use crate::pce::{Dialect, Query, Reply, Unanswered, read_queries, read_replies};
use crate::pcep::{Body, MessageKind, Open, Rp, Sent, UnprovenReasons, decode, notes};
use crate::ted::Network;

/// How many messages on its connection a request's reply is looked for in.
const MAX_WAIT: usize = 10_000;

/// A request and what came of it.
struct Exchange {
    /// The places of the request and of the end of its reply among the messages.
    asked: usize,
    answered: usize,
    query: Query,
    reply: Option<Reply>,
    /// The exchanges that its PCE started for it.
    relays: Vec<usize>,
    is_relayed: bool,
}

/// Each request that no PCE relayed, with the place of its PCReq among `messages`. The traces hold no messages.
pub fn replay(messages: &[Sent], network: &Network) -> Vec<(usize, Trace)> {
    let is = |sent: &Sent, kind: MessageKind| sent.kind() == kind;
    let answers =
        messages.iter().enumerate().filter(|(_, sent)| is(sent, MessageKind::REPLY) || is(sent, MessageKind::ERROR));
    let answers = answers.map(|(at, sent)| ((sent.from.socket, sent.to.socket), at)).into_group_map();
    let dialects = dialects(messages);
    let (mut exchanges, mut owed) = (Vec::<Exchange>::new(), FxHashMap::<SocketAddr, Vec<usize>>::default());
    for (asked, sent) in messages.iter().enumerate().filter(|(_, sent)| is(sent, MessageKind::REQUEST)) {
        let dialect = |speaker: SocketAddr| {
            let other = if speaker == sent.from.socket { sent.to.socket } else { sent.from.socket };
            dialects.get(&(speaker, other)).copied().unwrap_or(Dialect::Standard)
        };
        for (ids, query) in
            decode(&sent.bytes).map(|message| read_queries(message, dialect(sent.from.socket))).unwrap_or_default()
        {
            let back = answers
                .get(&(sent.to.socket, sent.from.socket))
                .map_or(&[][..], |back| &back[back.partition_point(|&at| at < asked)..]);
            let mut answered = asked;
            let read =
                back.iter().take(MAX_WAIT).inspect(|&&at| answered = at).filter_map(|&at| messages[at].full_message());
            let reply = read_replies(read, &ids, Some(&query), dialect(sent.to.socket));
            let waiting = owed.entry(sent.from.party).or_default();
            waiting.retain(|&parent| exchanges[parent].answered > asked);
            let is_free = |parent: &Exchange| parent.relays.last().is_none_or(|&last| exchanges[last].answered < asked);
            let parent = waiting.iter().copied().find(|&parent| {
                exchanges[parent].query.first().destination == query.first().destination && is_free(&exchanges[parent])
            });
            let own = exchanges.len();
            if let Some(parent) = parent {
                exchanges[parent].relays.push(own);
            }
            owed.entry(sent.to.party).or_default().push(own);
            exchanges.push(Exchange {
                asked,
                answered: if reply.is_some() { answered } else { asked + MAX_WAIT },
                query,
                reply,
                relays: Vec::new(),
                is_relayed: parent.is_some(),
            });
        }
    }
    let first = exchanges.iter().filter(|exchange| !exchange.is_relayed);
    first
        .map(|exchange| (exchange.asked, trace_of(exchange, &exchanges, messages[exchange.asked].to.party, network)))
        .collect()
}

/// For each direction of each connection, what its Open says or, where that was not captured, its first request or
/// reply.
fn dialects(messages: &[Sent]) -> FxHashMap<(SocketAddr, SocketAddr), Dialect> {
    let has_note = |body: &Body| match body {
        Body::Open(Open { tlvs, .. }) | Body::Rp(Rp { tlvs, .. }) => notes(tlvs).next().is_some(),
        _ => false,
    };
    let mut dialects = FxHashMap::default();
    let telling = [MessageKind::OPEN, MessageKind::REQUEST, MessageKind::REPLY];
    for sent in messages.iter().filter(|sent| telling.contains(&sent.kind())) {
        dialects.entry((sent.from.socket, sent.to.socket)).or_insert_with(|| {
            let is_ours = decode(&sent.bytes).is_ok_and(|message| message.bodies().any(has_note));
            if is_ours { Dialect::Pcescope } else { Dialect::Standard }
        });
    }
    dialects
}

fn trace_of(first: &Exchange, all: &[Exchange], pce: SocketAddr, network: &Network) -> Trace {
    let request = request_of(&first.query, network);
    let mut trace = match first.reply.clone() {
        Some(reply) => read_reply(reply, &request, &first.query, network),
        None => {
            let silence = Explanation::unanswered(
                &Unanswered::Unreachable("the messages contain no reply".into()),
                Some(pce),
                None,
                network,
            );
            Trace::new(request, Outcome::Failed(silence.into()), UnprovenReasons::empty())
        }
    };
    // The answer comes from a round on its sequence whose tree it ends in.
    let ends_in = |round: &&Exchange| {
        let branches =
            round.reply.iter().flat_map(|reply| reply.answer.iter()).flat_map(|tree| tree.sets.iter().flatten());
        trace.paths().first().is_some_and(|path| {
            branches.into_iter().any(|branch| branch.hops.len() > 1 && path.ero.ends_with(&branch.hops[1..]))
        })
    };
    let rounds = first
        .relays
        .iter()
        .map(|&at| &all[at])
        .filter(|round| trace.sequence.is_empty() || round.query.first().domains() == trace.sequence)
        .collect_vec();
    let decisive = rounds.iter().copied().rfind(ends_in).or(rounds.first().copied());
    let chain =
        std::iter::successors(decisive, |exchange| exchange.relays.first().map(|&next| &all[next])).collect_vec();
    if trace.sequence.is_empty() {
        trace.sequence = decisive.map(|round| round.query.first().domains()).unwrap_or_default();
    }
    // A capture taken downstream starts with a request for a tree.
    let serves = |id: &DomainId| network.domain_with_id(*id).is_some_and(|domain| network[domain].pces.contains(&pce));
    let start = first.query.relay.map(|relay| relay.place).or_else(|| trace.sequence.iter().position(serves));
    let start = start.filter(|&place| place > 0);
    let from_the_middle = start.map(|_| first);
    if let Some(place) = start {
        let asked = trace.sequence.get(place).copied();
        let doubted =
            trace.unproven_domains.iter_mut().filter(|other| other.unproven_reasons.contains(UnprovenReasons::FOREIGN));
        doubted.for_each(|other| other.domain = asked.unwrap_or(other.domain));
    }
    let chain = from_the_middle.into_iter().chain(chain).collect_vec();
    for (depth, exchange) in chain.iter().enumerate().rev() {
        let place = exchange.query.relay.map_or(depth + start.unwrap_or(1), |relay| relay.place);
        let domain = trace.sequence.get(place).copied().unwrap_or(DomainId { asn: 0, area: None });
        if let Some(reply) = exchange.reply.clone() {
            trace.add_stage(place, domain, reply, network);
        }
    }
    if let (Some(_), Outcome::Paths(paths), Some(stage)) = (from_the_middle, &mut trace.outcome, trace.stages.last()) {
        *paths = stage.sets.iter().take(1).flatten().map(|branch| branch.path.clone()).collect();
    } else {
        describe(&mut trace, network);
    }
    audit_stages(&mut trace, network);
    trace
}
