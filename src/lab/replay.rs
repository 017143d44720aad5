//! Traces from messages that someone else exchanged: a capture, or a router's requests to hosted PCEs.
//!
//! A request that a PCE sends while it owes an answer for the same destination is taken to be relayed for that. The
//! replies down that chain are the stages.

use std::net::SocketAddr;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::answer::read_reply;
use super::explain::Explanation;
use super::trace::{Outcome, Trace};
use crate::ids::{DomainId, Interface};
use crate::language::{Between, Clause, ColorRule, Request, What, Which};
use crate::net::Sent;
use crate::pce::{Demand, Query, Reply, Resource, Unanswered, read_queries, read_replies};
use crate::pcep::{Attribute, Doubts, Item, MessageKind, decode};
use crate::ted::{Bandwidth, Family, Metric, Network};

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
    let is = |sent: &Sent, kind: MessageKind| sent.bytes.get(1) == Some(&kind.0);
    let answers =
        messages.iter().enumerate().filter(|(_, sent)| is(sent, MessageKind::REPLY) || is(sent, MessageKind::ERROR));
    let answers = answers.map(|(at, sent)| ((sent.from.socket, sent.to.socket), at)).into_group_map();
    let (mut exchanges, mut owed) = (Vec::<Exchange>::new(), FxHashMap::<SocketAddr, Vec<usize>>::default());
    for (asked, sent) in messages.iter().enumerate().filter(|(_, sent)| is(sent, MessageKind::REQUEST)) {
        for (ids, query) in decode(&sent.bytes).map(read_queries).unwrap_or_default() {
            let back = answers
                .get(&(sent.to.socket, sent.from.socket))
                .map_or(&[][..], |back| &back[back.partition_point(|&at| at < asked)..]);
            let mut answered = asked;
            let read = back
                .iter()
                .take(MAX_WAIT)
                .inspect(|&&at| answered = at)
                .filter_map(|&at| decode(&messages[at].bytes).ok());
            let reply = read_replies(read, &ids, Some(&query));
            let waiting = owed.entry(sent.from.party).or_default();
            waiting.retain(|&parent| exchanges[parent].answered > asked);
            let is_free = |parent: &Exchange| parent.relays.last().is_none_or(|&last| exchanges[last].answered < asked);
            let parent = waiting.iter().copied().find(|&parent| {
                exchanges[parent].query.first().destination == query.first().destination && is_free(&exchanges[parent])
            });
            let own = exchanges.len();
            parent.into_iter().for_each(|parent| exchanges[parent].relays.push(own));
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

fn trace_of(first: &Exchange, all: &[Exchange], pce: SocketAddr, network: &Network) -> Trace {
    let request = request_of(&first.query, network);
    let mut trace = match first.reply.clone() {
        Some(reply) => read_reply(reply, &request, &first.query, network),
        None => {
            let silence = Explanation::unanswered(
                &Unanswered::Unreachable("no reply is among the messages".into()),
                Some(pce),
                None,
                network,
            );
            Trace::new(request, Outcome::Failed(silence.into()), Doubts::empty())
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
    let from_the_middle = first.query.relay.filter(|relay| relay.place > 0).map(|_| first);
    let chain = from_the_middle.into_iter().chain(chain).collect_vec();
    for (depth, exchange) in chain.iter().enumerate().rev() {
        let place = exchange.query.relay.map_or(depth + 1, |relay| relay.place);
        let domain = trace.sequence.get(place).copied().unwrap_or(DomainId { asn: 0, area: None });
        exchange.reply.clone().into_iter().for_each(|reply| trace.add_stage(place, domain, reply, network));
    }
    if let (Some(_), Outcome::Paths(paths), Some(stage)) = (from_the_middle, &mut trace.outcome, trace.stages.last()) {
        *paths = stage.sets.iter().take(1).flatten().map(|branch| branch.path.clone()).collect();
    }
    trace
}

/// A query in the language, as far as the language and the topology can say it.
fn request_of(query: &Query, network: &Network) -> Request {
    let (first, mut request) = (query.first(), Request::new(query.first().source, query.first().destination));
    let whole = [
        (!first.sequence.is_empty()).then(|| Clause::Via(first.domains())),
        (first.objective != Metric::Te).then_some(Clause::Metric(first.objective)),
        (query.demands.len() > 1).then_some(Clause::Diverse(query.diversity)),
        (first.keep > 1).then_some(Clause::Ecmp),
    ];
    request.clauses.extend(whole.into_iter().flatten().map(|clause| (Which::Both, clause)));
    let paths: &[Which] =
        if query.demands.iter().all_equal() { &[Which::Both] } else { &[Which::First, Which::Second] };
    for (&which, demand) in paths.iter().zip(&query.demands) {
        request.clauses.extend(clauses_of(demand, network).map(|clause| (which, clause)));
    }
    request
}

fn clauses_of(demand: &Demand, network: &Network) -> impl Iterator<Item = Clause> {
    let colors = [
        (ColorRule::Exclude, demand.affinities.exclude),
        (ColorRule::Any, demand.affinities.any),
        (ColorRule::All, demand.affinities.all),
    ];
    let plain = [
        (!demand.waypoints.is_empty())
            .then(|| Clause::Through(demand.waypoints.iter().map(|waypoint| waypoint.router).collect())),
        (demand.bandwidth > 0.0).then(|| Clause::Bandwidth(Bandwidth::from_wire(demand.bandwidth))),
        (demand.bandwidth > 0.0 && demand.priority != 7).then_some(Clause::Priority(demand.priority)),
        demand.bidirectional.then_some(Clause::Bidirectional),
        demand.loose.then_some(Clause::Loose),
        demand.sr.then_some(Clause::Sr(demand.depth)),
        (demand.family != Family::of(demand.destination)).then_some(Clause::Ipv6),
    ];
    let stops = [demand.source]
        .into_iter()
        .chain(demand.waypoints.iter().map(|waypoint| waypoint.router))
        .chain([demand.destination])
        .collect_vec();
    let exclusions = demand.exclusions.iter().filter_map(move |exclusion| {
        let of_leg = exclusion.leg.and_then(|leg| Some(Between::Stops(*stops.get(leg)?, *stops.get(leg + 1)?)));
        let of_domain = demand
            .domains()
            .into_iter()
            .tuple_windows()
            .find(|(from, _)| Some(*from) == exclusion.within)
            .map(|(from, to)| Between::Domains(from, to));
        Some(Clause::Exclude {
            desired: exclusion.desired,
            what: what_of(&exclusion.resource, network)?,
            between: of_domain.or(of_leg),
        })
    });
    (plain.into_iter().flatten())
        .chain(demand.bounds.iter().map(|(metric, limit)| Clause::Max(metric, limit)))
        .chain(colors.into_iter().filter(|rule| rule.1 != 0).map(|(rule, mask)| Clause::Color(rule, mask)))
        .chain(exclusions)
}

fn what_of(resource: &Resource, network: &Network) -> Option<What> {
    let link = |interface: Interface| {
        network.links().find(|(_, link)| link.interfaces.contains(&interface)).map(|(index, _)| index)
    };
    let item = match resource {
        Resource::Domain(domain) => return Some(What::Domain(*domain)),
        Resource::Item(item) => item,
    };
    match (item, item.as_interface()) {
        (Item::Srlg(id), _) => Some(What::Srlg(*id)),
        (Item::Key(key), _) => Some(What::Key(*key)),
        (Item::Prefix(net, _), None) => Some(What::Prefix(*net)),
        (Item::Prefix(net, Attribute::NODE), _) => Some(What::Node(net.addr())),
        (Item::Unnumbered { router, attribute: Attribute::NODE, .. }, _) => Some(What::Node((*router).into())),
        (Item::Prefix(_, Attribute::SRLG) | Item::Unnumbered { attribute: Attribute::SRLG, .. }, interface) => {
            link(interface?).map(What::SrlgsOf)
        }
        (_, interface) => link(interface?).map(What::Link).or(interface?.address().map(What::Interface)),
    }
}
