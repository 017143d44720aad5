//! Runs requests: the embedded PCEs of a network, and the PCC that asks them.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use super::explain::Explanation;
use super::path::{Over, Path, Stop, walk};
use super::trace::{Outcome, Trace};
use super::{translate, verify, what_if};
use crate::cspf::Cancel;
use crate::ids::DomainId;
use crate::language::{Change, Clause, Request, What};
use crate::net::Hub;
use crate::pce::{Branch, Config, Query, Question, Reply, Scope, read_queries, request_message};
use crate::pcep::Doubts;
use crate::ted::{Directory, Network, View};

/// Embedded PCEs are never slow, whatever they spend, as their clock is virtual.
const PATIENCE: Duration = Duration::from_secs(3600);
/// The virtual time between two requests, so that a long script sees old path keys expire and come free.
const PAUSE: Duration = Duration::from_secs(1);

#[derive(Clone, Debug)]
pub struct Options {
    /// Keep each run's messages and stages.
    pub record: bool,
    /// Close all sessions before each run, so that each trace is whole.
    pub fresh_sessions: bool,
    /// Expand path keys at once.
    pub expand: bool,
    /// The steps that one domain may spend on one round.
    pub budget: u64,
    pub cancel: Cancel,
}

impl Default for Options {
    fn default() -> Self {
        Self { record: false, fresh_sessions: false, expand: false, budget: Config::BUDGET, cancel: Cancel::default() }
    }
}

pub struct Lab {
    network: Arc<Network>,
    pub(super) directory: Arc<Directory>,
    pub(super) options: Options,
    pub(super) hub: Hub,
}

/// How much a run is to find out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Depth {
    /// The answer alone.
    Brief,
    /// The answer, and the clauses to blame if there is no path.
    Blame,
    /// That, and the messages and stages if the options ask for them.
    Full,
}

impl Lab {
    pub fn new(network: Arc<Network>, options: Options) -> Self {
        let mut lab = Self { directory: Arc::default(), network: network.clone(), options, hub: Hub::default() };
        lab.set_network(network);
        lab
    }

    pub fn network(&self) -> &Arc<Network> {
        &self.network
    }

    /// The PCEs keep their path keys, unless they fail.
    pub fn set_network(&mut self, network: Arc<Network>) {
        self.directory = Arc::new(Directory::of(&network));
        let mut served: BTreeMap<SocketAddr, Vec<Arc<Scope>>> = BTreeMap::new();
        for ((_, domain), scope) in network.domains().zip(View::all(&network).into_iter().map(Scope::new)) {
            for pce in domain.pces.iter().filter(|pce| !network.failed_pces.contains(pce)) {
                served.entry(*pce).or_default().push(scope.clone());
            }
        }
        let Options { budget, record: narrate, ref cancel, .. } = self.options;
        let config = |(address, scopes)| Config {
            address,
            scopes,
            directory: self.directory.clone(),
            budget,
            cancel: cancel.clone(),
            patience: Config::PATIENCE,
            narrate,
        };
        self.hub.close_all();
        self.hub.host(served.into_iter().map(config).collect());
        self.network = network;
    }

    pub fn apply(&mut self, changes: &[Change]) {
        let mut network = Network::clone(&self.network);
        changes.iter().for_each(|change| what_if::apply(&mut network, change));
        self.set_network(Arc::new(network));
    }

    pub fn wait(&mut self, time: Duration) {
        // With no session open there are no Keepalives to play out.
        self.hub.close_all();
        self.hub.wait(time);
    }

    /// Runs `request` and, if it has no path, looks for the nearest requests that have.
    pub fn run(&mut self, request: &Request) -> Trace {
        if self.options.fresh_sessions {
            self.hub.close_all();
        }
        self.hub.wait(PAUSE);
        let mut trace = self.attempt(request, Depth::Full);
        if self.options.expand {
            self.expand(&mut trace);
        }
        if let Outcome::Failed(explanation) = &mut trace.outcome {
            self.advise(request, explanation);
        }
        trace
    }

    pub(super) fn attempt(&mut self, request: &Request, depth: Depth) -> Trace {
        let query = Query { brief: depth == Depth::Brief, ..translate::query(request, &self.network) };
        let first = self.first_domain(request);
        let pces = first.map_or(Vec::new(), |domain| self.directory.pces(domain).to_vec());
        if depth == Depth::Full && self.options.record {
            self.hub.record();
        }
        let (head, result) =
            self.hub.ask(self.speaking_as(request.source), Question::Path(query.clone()), &pces, PATIENCE);
        self.hub.close_client();
        let mut trace = match result {
            Ok(reply) => read_reply(reply, request, &query, &self.network),
            Err(why) => Trace::new(
                request.clone(),
                Outcome::Failed(Explanation::unanswered(&why, head, first, &self.network).into()),
                Doubts::empty(),
            ),
        };
        trace.absorb(self.hub.take_records(), head, &self.network);
        trace
    }

    /// The first of `via`; or one of the source's, with a PCE that is up if there is one; or else any.
    fn first_domain(&self, request: &Request) -> Option<DomainId> {
        let is_up =
            |domain: &DomainId| self.directory.pces(*domain).iter().any(|pce| !self.network.failed_pces.contains(pce));
        let homes = self.directory.homes(request.source);
        match request.via().and_then(<[DomainId]>::first) {
            Some(&first) if self.directory.knows(first) => Some(first),
            Some(&whole) => homes.chain(self.directory.domains()).find(|&domain| whole.covers(domain)),
            None => homes.clone().filter(is_up).chain(homes).chain(self.directory.domains()).next(),
        }
    }

    /// With embedded PCEs the lab plays the router itself, so it is trusted and entitled as that router would be.
    fn speaking_as(&self, router: IpAddr) -> SocketAddr {
        (self.network.node_with_id(router).map_or(Ipv4Addr::LOCALHOST, |node| self.network[node].router_id), 0).into()
    }

    /// Asks each key's owner for its stretch, as the router at the head of that stretch (RFC 5520 §2.2).
    pub fn expand(&mut self, trace: &mut Trace) {
        let (network, mut refusals) = (self.network.clone(), Vec::new());
        let Outcome::Paths(paths) = &mut trace.outcome else { return };
        if self.options.record {
            self.hub.record();
        }
        for path in paths {
            for hop in std::mem::take(&mut path.hops) {
                let Over::Key(key) = hop.over else {
                    path.hops.push(hop);
                    continue;
                };
                let serving = hop
                    .from
                    .node()
                    .into_iter()
                    .flat_map(|node| network[node].domains.iter())
                    .flat_map(|&home| &network[home].pces);
                let owner: Vec<SocketAddr> = serving.copied().filter(|pce| pce.ip() == key.pce).take(1).collect();
                let (from, to) = (hop.from.id(&network), hop.to.id(&network));
                let (_, result) = self.hub.ask(self.speaking_as(from), Question::Expansion(key), &owner, PATIENCE);
                match result.map(|reply| reply.answer) {
                    Ok(Ok(tree)) => path.hops.extend(
                        tree.sets
                            .iter()
                            .flatten()
                            .take(1)
                            .flat_map(|stretch| walk(&stretch.hops, Some(from), to, &network).1),
                    ),
                    Ok(Err(failure)) => refusals.push(Explanation::new(failure, &trace.request, &network).reason),
                    Err(why) => refusals.push(format!("the PCE {} gave no answer: {why}", key.pce)),
                }
                path.hops.extend(Some(hop).filter(|hop| path.hops.last().map(|last| last.to) != Some(hop.to)));
            }
            path.refine_totals(&network);
        }
        self.hub.close_client();
        trace.absorb(self.hub.take_records(), None, &network);
        trace.drop_twins();
        trace.refusals = refusals;
    }
}

/// What a PCC makes of the reply to `query`, which it sent for `request`.
pub(super) fn read_reply(reply: Reply, request: &Request, query: &Query, network: &Network) -> Trace {
    let mut doubts = reply.doubts;
    let is_rounded = |limit: u64| limit as f32 as u64 != limit;
    doubts.set(
        Doubts::ROUNDING,
        doubts.contains(Doubts::ROUNDING)
            || query.demands.iter().flat_map(|demand| demand.bounds.iter()).any(|bound| is_rounded(bound.1)),
    );
    let tree = match reply.answer {
        Ok(tree) => tree,
        Err(failure) => {
            return Trace::new(
                request.clone(),
                Outcome::Failed(Explanation::new(failure, request, network).into()),
                doubts,
            );
        }
    };
    // The PCE numbers the exclusions as it reads them.
    let any_unmet = tree.sets.iter().flatten().any(|branch| !branch.unmet.is_empty());
    let as_read = if any_unmet { read_queries(request_message(query, 1)).pop() } else { None };
    let read = |(number, mut branch): (usize, Branch)| {
        let places = std::mem::take(&mut branch.unmet);
        let sent = as_read
            .iter()
            .filter_map(|(_, query)| query.demands.get(number))
            .flat_map(|demand| places.iter().filter_map(|&at| demand.exclusions.get(at as usize)));
        let said = |clause: &Clause| {
            translate::exclusions(clause, request, number, network)
                .iter()
                .any(|own| sent.clone().any(|sent| sent.resource == own.resource))
        };
        let path = Path::read(branch, Some(request.source), request.destination, network);
        Path { unmet: verify::unmet(&path, request, number, said, network), ..path }
    };
    let paths: Vec<Path> = tree.sets.into_iter().flat_map(|set| set.into_iter().enumerate()).map(read).collect();
    if paths.iter().any(|path| !path.is_explicit() && path.totals[request.metric()] > 1 << 24) {
        doubts |= Doubts::ROUNDING;
    }
    Trace::new(request.clone(), Outcome::Paths(paths), doubts)
}

impl Trace {
    /// The request for a backup of the first path: one that stays off its links and transit nodes, and off its
    /// hidden stretches by their keys (RFC 5521 §3.1.2).
    pub fn backup(&self, network: &Network) -> Option<Request> {
        let (_, hops) = walk(&self.paths().first()?.ero, Some(self.request.source), self.request.destination, network);
        let transit = hops
            .iter()
            .skip(1)
            .map(|hop| hop.from)
            .filter(|stop| matches!(stop, Stop::Node(_)) || network.nodes().len() == 0);
        let keys =
            hops.iter().filter_map(|hop| if let Over::Key(key) = hop.over { Some(What::Key(key)) } else { None });
        // Any other link has a transit node at one end.
        let only_link = hops.first().and_then(|hop| hop.link()).filter(|_| hops.len() == 1).map(What::Link);
        let whats = transit.map(|stop| What::Node(stop.id(network))).chain(only_link).chain(keys);
        let single = self.request.clone().without(|clause| {
            matches!(clause, Clause::Diverse(_) | Clause::Through(_) | Clause::Ecmp | Clause::InUse { .. })
        });
        Some(whats.map(Clause::exclude).fold(single, Request::with))
    }
}
