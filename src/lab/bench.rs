//! Runs requests: the embedded PCEs of a network, the way to the remote ones, and the PCC that asks them.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use super::answer::read_reply;
use super::explain::Explanation;
use super::path::{Over, walk};
use super::trace::{Outcome, Trace};
use super::{translate, verify, what_if};
use crate::cspf::Cancel;
use crate::ids::DomainId;
use crate::language::{Change, Request};
use crate::net::{Hub, Outside, Record, Sent, Waker};
use crate::pce::{Config, Pce, Query, Question, Reply, Status, Unanswered};
use crate::pcep::{Doubts, MessageKind};
use crate::ted::{Directory, Network, Policy};

/// An embedded first PCE always answers, as it times out the others itself.
const ENDLESS: Duration = Duration::from_secs(86_400);
/// The virtual time between two requests, so that a long script sees old path keys expire and come free.
const PAUSE: Duration = Duration::from_secs(1);
/// How many domains a remote chain is taken to have when the request does not say.
const USUAL_CHAIN: usize = 6;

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

/// How remote PCEs are asked. Which domains are remote is marked in the network.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reach {
    /// The PCE that gets every request, whatever its source.
    pub first: Option<SocketAddr>,
    /// The local address to speak from.
    pub source: Option<IpAddr>,
    /// How long to wait for an answer.
    pub timeout: Option<Duration>,
}

pub struct Lab {
    network: Arc<Network>,
    pub(super) directory: Arc<Directory>,
    pub(super) options: Options,
    pub(super) hub: Hub,
    /// `None` while every PCE is embedded, and no socket is open.
    reach: Option<Reach>,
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
        Self::with(network, options, Hub::new(None), None)
    }

    pub fn reaching_out(network: Arc<Network>, options: Options, outside: Outside, reach: Reach) -> Self {
        Self::with(network, options, Hub::new(Some(outside)), Some(reach))
    }

    fn with(network: Arc<Network>, options: Options, hub: Hub, reach: Option<Reach>) -> Self {
        let mut lab = Self { directory: Arc::default(), network: network.clone(), options, hub, reach };
        lab.set_network(network);
        lab
    }

    /// Makes labs like this one for other threads. They share its PCEs' views, but not their sessions or keys.
    pub(super) fn forker(&self) -> impl Fn() -> Self + Sync + use<> {
        let configs: Vec<Config> =
            self.hub.pces().map(|pce| Config { narrate: false, ..pce.config().clone() }).collect();
        let (network, directory, options) =
            (self.network.clone(), self.directory.clone(), Options { record: false, ..self.options.clone() });
        move || {
            let mut hub = Hub::new(None);
            hub.host(configs.clone());
            Self { network: network.clone(), directory: directory.clone(), options: options.clone(), hub, reach: None }
        }
    }

    pub fn network(&self) -> &Arc<Network> {
        &self.network
    }

    pub fn is_reaching_out(&self) -> bool {
        self.reach.is_some_and(|reach| reach.first.is_some()) || self.network.domains().any(|(_, domain)| domain.remote)
    }

    pub fn cancel(&self) -> Cancel {
        self.options.cancel.clone()
    }

    /// With sockets open, what brings the lab back from waiting on them.
    pub fn waker(&mut self) -> Option<Waker> {
        self.hub.outside().map(|outside| outside.sockets.waker())
    }

    /// Serves the sockets until the waker is used or, if routers may call, until something has happened and the PCEs
    /// have nothing more to say. Gives the messages of that time.
    pub fn idle(&mut self) -> Option<Vec<Sent>> {
        let is_hosting = self.hub.outside().is_some_and(|outside| outside.lasting);
        if !is_hosting {
            while self.hub.step(Duration::MAX) {}
            return None;
        }
        self.hub.record();
        self.hub.step(Duration::MAX);
        let until = self.hub.now() + Duration::from_millis(20);
        while self.hub.now() < until && self.hub.step(until) {}
        self.hub.wait(Duration::ZERO);
        let sent = self
            .hub
            .take_records()
            .into_iter()
            .filter_map(|record| if let Record::Sent(sent) = record { Some(sent) } else { None });
        Some(sent.filter(|sent| sent.bytes.get(1) != Some(&MessageKind::KEEPALIVE.0)).collect())
    }

    /// The embedded PCEs that others cannot reach, and why.
    pub fn deaf_pces(&mut self) -> Vec<String> {
        self.hub
            .outside()
            .iter()
            .flat_map(|outside| &outside.deaf)
            .map(|(pce, why)| {
                format!("the embedded PCE at {pce} cannot listen ({}), so nothing outside will reach it", why.kind())
            })
            .collect()
    }

    pub fn statuses(&self) -> Vec<Status> {
        self.hub.pces().map(Pce::status).collect()
    }

    /// The PCEs keep their path keys, unless they fail.
    pub fn set_network(&mut self, network: Arc<Network>) {
        self.directory = Arc::new(Directory::of(&network));
        let Options { budget, record: narrate, .. } = self.options;
        // The operator's switch must not cut short what a router has asked.
        let is_hosting = self.hub.outside().is_some_and(|outside| outside.lasting);
        let cancel = if is_hosting { Cancel::default() } else { self.cancel() };
        let running = Config::all(&network, &self.directory)
            .into_iter()
            .filter(|config| !network.failed_pces.contains(&config.address));
        let configs = running.map(|config| Config { budget, narrate, cancel: cancel.clone(), ..config }).collect();
        self.close_sessions();
        self.hub.host(configs);
        if let Some(outside) = self.hub.outside() {
            let remote = network
                .domains()
                .filter(|(_, domain)| domain.remote)
                .flat_map(|(_, domain)| domain.pces.iter().copied());
            outside.reachable = remote.chain(self.reach.and_then(|reach| reach.first)).collect();
        }
        self.network = network;
        self.hub.listen();
    }

    /// Routers that have sessions with hosted PCEs keep them.
    pub(super) fn close_sessions(&mut self) {
        if self.hub.outside().is_some_and(|outside| outside.lasting) {
            self.hub.close_client()
        } else {
            self.hub.close_all()
        }
    }

    pub fn apply(&mut self, changes: &[Change]) {
        let mut network = Network::clone(&self.network);
        changes.iter().for_each(|change| what_if::apply(&mut network, change));
        self.set_network(Arc::new(network));
    }

    pub fn wait(&mut self, time: Duration) {
        // With no session open there are no Keepalives to play out.
        self.close_sessions();
        self.hub.wait(time);
    }

    /// Runs `request` and, if it has no path, looks for the nearest requests that have.
    pub fn run(&mut self, request: &Request) -> Trace {
        if self.options.fresh_sessions {
            self.close_sessions();
        }
        self.hub.wait(PAUSE);
        let mut trace = self.attempt(request, Depth::Full);
        if self.options.record && trace.sequence.iter().any(|&domain| self.is_remote(domain)) {
            self.probe_stages(&mut trace);
        }
        if self.options.expand {
            self.expand(&mut trace);
        }
        if let Outcome::Failed(explanation) = &mut trace.outcome {
            self.advise(request, explanation);
        }
        trace
    }

    /// The answer alone, with no stages and no explanation of a missing path.
    pub fn glance(&mut self, request: &Request) -> Trace {
        self.attempt(request, Depth::Brief)
    }

    pub(super) fn is_remote(&self, domain: DomainId) -> bool {
        self.network.domain_with_id(domain).is_some_and(|domain| self.network[domain].remote)
    }

    pub(super) fn attempt(&mut self, request: &Request, depth: Depth) -> Trace {
        let query = Query { brief: depth == Depth::Brief, ..translate::query(request, &self.network) };
        let (given, first) = (self.reach.and_then(|reach| reach.first), self.first_domain(request));
        let pces = given
            .map_or_else(|| first.map_or(Vec::new(), |domain| self.directory.pces(domain).to_vec()), |pce| vec![pce]);
        if depth == Depth::Full && self.options.record {
            self.hub.record();
        }
        let length = request.via().map_or(USUAL_CHAIN, <[DomainId]>::len);
        let (head, result) = self.ask(request.source, Question::Path(query.clone()), &pces, length);
        let mut trace = match result {
            Ok(reply) => self.checked(read_reply(reply, request, &query, &self.network)),
            Err(why) => {
                let explanation = Explanation::unanswered(&why, head, first.filter(|_| given.is_none()), &self.network);
                Trace::new(request.clone(), Outcome::Failed(explanation.into()), Doubts::empty())
            }
        };
        trace.absorb(self.hub.take_records(), head, &self.network);
        trace
    }

    /// An answer that a remote PCE had a hand in is held against the request.
    fn checked(&self, mut trace: Trace) -> Trace {
        let Outcome::Paths(paths) = &mut trace.outcome else { return trace };
        if !self.is_reaching_out() {
            return trace;
        }
        // Only ours name the domains crossed.
        trace.doubts.set(Doubts::FOREIGN, paths.iter().any(|path| path.domains.is_empty()));
        let faults = verify::faults(paths, &trace.request, &self.network);
        if !faults.is_empty() {
            trace.outcome = Outcome::Failed(Explanation::rejection(std::mem::take(paths), &faults).into());
        }
        trace
    }

    /// Asks as `router` would, for a chain with `length` domains still ahead. Gives the PCE asked last.
    pub(super) fn ask(
        &mut self,
        router: IpAddr,
        question: Question,
        pces: &[SocketAddr],
        length: usize,
    ) -> (Option<SocketAddr>, Result<Reply, Unanswered>) {
        let remote = self.reach.filter(|_| {
            self.hub.outside().is_some_and(|outside| pces.iter().any(|pce| outside.reachable.contains(pce)))
        });
        let (from, patience) = match remote {
            Some(reach) => {
                let each = self
                    .network
                    .domains()
                    .map(|(_, domain)| domain.policy.patience())
                    .max()
                    .unwrap_or_else(|| Policy::default().patience());
                (
                    reach.source.unwrap_or(Ipv4Addr::UNSPECIFIED.into()),
                    reach.timeout.unwrap_or(each * (length as u32 + 1)),
                )
            }
            // With embedded PCEs the lab plays the router itself, and is trusted and entitled as that would be.
            None => (
                self.network
                    .node_with_id(router)
                    .map_or(Ipv4Addr::LOCALHOST, |node| self.network[node].router_id)
                    .into(),
                ENDLESS,
            ),
        };
        let asked = self.hub.ask((from, 0).into(), question, pces, (patience, &self.options.cancel));
        if remote.is_none() || self.options.fresh_sessions {
            self.hub.close_client();
        }
        asked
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

    /// Asks each key's owner for its stretch, as the router at the head of that stretch (RFC 5520 §2.2).
    pub fn expand(&mut self, trace: &mut Trace) {
        let (network, mut refusals) = (self.network.clone(), Vec::new());
        let Outcome::Paths(paths) = &mut trace.outcome else { return };
        if self.options.record {
            self.hub.record();
        }
        for path in paths.iter_mut().filter(|path| path.is_hidden()) {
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
                let owner: Vec<SocketAddr> = serving
                    .copied()
                    .chain(self.reach.and_then(|reach| reach.first))
                    .filter(|pce| pce.ip() == key.pce)
                    .take(1)
                    .collect();
                let (from, to) = (hop.from.id(&network), hop.to.id(&network));
                match self.ask(from, Question::Expansion(key), &owner, 0).1.map(|reply| reply.answer) {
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
        trace.absorb(self.hub.take_records(), None, &network);
        trace.drop_twins();
        trace.refusals = refusals;
    }
}
