//! Runs requests: the embedded PCEs of a network, the way to the remote ones, and the PCC that asks them.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::answer::read_reply;
use super::audit::audit;
use super::explain::Explanation;
use super::trace::{Outcome, Trace};
use super::translate;
use crate::cspf::Cancel;
use crate::ids::DomainId;
use crate::language::Request;
use crate::net::{Hub, Record, TcpTransport};
use crate::pce::{Checker, Config, Fault, Query, Question, Reply, ServedDomain, Unanswered, Watch};
use crate::pcep::UnprovenReasons;
use crate::ted::{Directory, Domain, Metric, Metrics, Network, Policy};

/// An embedded first PCE always answers, as it times out the others itself.
const ENDLESS: Duration = Duration::from_secs(86_400);
/// The virtual time between two requests, so that a long script sees old path keys expire and come free.
pub const PAUSE: Duration = Duration::from_secs(1);
/// How many domains a remote chain is taken to have when the request does not say.
pub const USUAL_CHAIN: usize = 6;

#[derive(Clone, Debug)]
pub struct Options {
    /// Keep each run's messages and stages.
    pub record: bool,
    /// Close all sessions before each run, so that each trace is whole.
    pub fresh_sessions: bool,
    /// Expand path keys at once.
    pub expand: bool,
    /// Update the LSPs that routers delegate.
    pub is_active: bool,
    /// The steps that one domain may spend on one round.
    pub budget: u64,
    pub cancel: Cancel,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            record: false,
            fresh_sessions: false,
            expand: false,
            is_active: false,
            budget: Config::BUDGET,
            cancel: Cancel::default(),
        }
    }
}

/// How remote PCEs are asked. Which domains are remote is marked in the network.
#[derive(Clone, Copy, Debug, Default)]
pub struct RemoteOptions {
    /// The PCE that gets every request, whatever its source.
    pub first: Option<SocketAddr>,
    /// The local address to speak from.
    pub source: Option<IpAddr>,
    /// How long to wait for an answer.
    pub timeout: Option<Duration>,
}

pub struct Pcc {
    network: Arc<Network>,
    pub(super) directory: Arc<Directory>,
    pub(super) options: Options,
    pub(super) hub: Hub,
    /// `None` while every PCE is embedded, and no socket is open.
    pub(super) reach: Option<RemoteOptions>,
    /// Whether nobody watches, and no PCE hides anything or minds who asks. One session then does for every router.
    shares_session: bool,
    /// The whole network as one PCE would see it, made when first needed.
    pub(super) flat: OnceLock<Arc<ServedDomain>>,
    pub(super) watch: Watch,
}

/// How much a run is to find out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    /// The answer alone.
    Brief,
    /// The answer, and the clauses to blame if there is no path.
    Blame,
    /// That, and the messages and stages if the options ask for them.
    Full,
}

impl Pcc {
    pub fn new(network: Arc<Network>, options: Options) -> Self {
        Self::with(network, options, Hub::new(None), None)
    }

    pub fn with_sockets(network: Arc<Network>, options: Options, outside: TcpTransport, reach: RemoteOptions) -> Self {
        Self::with(network, options, Hub::new(Some(outside)), Some(reach))
    }

    fn with(network: Arc<Network>, options: Options, hub: Hub, reach: Option<RemoteOptions>) -> Self {
        let mut pcc = Self {
            directory: Arc::default(),
            network: network.clone(),
            options,
            hub,
            reach,
            shares_session: false,
            flat: OnceLock::new(),
            watch: Watch::default(),
        };
        pcc.set_network(network);
        pcc
    }

    /// Makes labs like this one for other threads. They share its PCEs' views, but not their sessions or keys.
    pub fn pcc_factory(&self) -> impl Fn() -> Self + Sync + use<> {
        let configs: Vec<Config> =
            self.hub.pces().map(|pce| Config { narrate: false, ..pce.config().clone() }).collect();
        let (network, directory, options) =
            (self.network.clone(), self.directory.clone(), Options { record: false, ..self.options.clone() });
        move || {
            let mut hub = Hub::new(None);
            hub.host(configs.clone());
            let (network, directory, options) = (network.clone(), directory.clone(), options.clone());
            Self {
                shares_session: shares_session(&network),
                network,
                directory,
                options,
                hub,
                reach: None,
                flat: OnceLock::new(),
                watch: Watch::default(),
            }
        }
    }

    pub fn network(&self) -> &Arc<Network> {
        &self.network
    }

    pub fn directory(&self) -> &Directory {
        &self.directory
    }

    /// The remote PCE that gets every request, if one was given.
    pub fn first_pce(&self) -> Option<SocketAddr> {
        self.reach?.first
    }

    /// The time on the PCEs' clock, which is virtual while every PCE is embedded.
    pub fn now(&mut self) -> Duration {
        self.hub.now()
    }

    /// Keeps every message and event until [`Self::take_records`] is called.
    pub fn start_recording(&mut self) {
        self.hub.record();
    }

    pub fn take_records(&mut self) -> Vec<Record> {
        self.hub.take_records()
    }

    pub fn is_cancelled(&self) -> bool {
        self.options.cancel.is_set()
    }

    pub fn has_remote_pces(&self) -> bool {
        self.reach.is_some_and(|reach| reach.first.is_some()) || self.network.domains().any(|(_, domain)| domain.remote)
    }

    pub fn cancel(&self) -> Cancel {
        self.options.cancel.clone()
    }

    /// The PCEs keep their path keys, unless they fail.
    pub fn set_network(&mut self, network: Arc<Network>) {
        self.directory = Arc::new(Directory::of(&network));
        let Options { budget, record: narrate, is_active, .. } = self.options;
        let cancel = self.cancel();
        let running = Config::all(&network, &self.directory)
            .into_iter()
            .filter(|config| !network.failed_pces.contains(&config.address));
        let configs =
            running.map(|config| Config { budget, narrate, is_active, cancel: cancel.clone(), ..config }).collect();
        self.close_sessions();
        self.hub.host(configs);
        if let Some(outside) = self.hub.outside() {
            let remote = network
                .domains()
                .filter(|(_, domain)| domain.remote)
                .flat_map(|(_, domain)| domain.pces.iter().copied());
            outside.reachable = remote.chain(self.reach.and_then(|reach| reach.first)).collect();
            self.watch.follow(&outside.reachable.iter().copied().collect::<Vec<_>>());
        }
        self.shares_session = !narrate && self.reach.is_none() && shares_session(&network);
        (self.network, self.flat) = (network, OnceLock::new());
        self.hub.listen();
    }

    /// Nothing is built anew if that is its network already.
    pub fn work_on(&mut self, network: &Arc<Network>) {
        if !Arc::ptr_eq(network, &self.network) {
            self.set_network(network.clone());
        }
    }

    /// Whether routers may call.
    pub fn is_hosting(&mut self) -> bool {
        self.hub.outside().is_some_and(|outside| outside.lasting)
    }

    /// Routers that have sessions with hosted PCEs keep them.
    pub(super) fn close_sessions(&mut self) {
        if self.is_hosting() { self.hub.close_client() } else { self.hub.close_all() }
    }

    pub fn wait(&mut self, time: Duration) {
        // With no session open there are no Keepalives to play out.
        self.close_sessions();
        self.hub.wait(time);
    }

    /// The answer alone, with no stages and, for a missing path, neither blame nor remedies.
    pub fn run_brief(&mut self, request: &Request) -> Trace {
        self.attempt(request, Depth::Brief)
    }

    pub fn attempt(&mut self, request: &Request, depth: Depth) -> Trace {
        self.attempt_as(request, translate::query(request, &self.network), depth)
    }

    pub fn attempt_as(&mut self, request: &Request, mut query: Query, depth: Depth) -> Trace {
        query.brief = depth == Depth::Brief;
        // Every link of the answer will be named, so its other totals can be added up here instead of on every branch.
        if self.shares_session && query.requests.iter().all(|path| !path.loose && !path.bidirectional) {
            query.requests.iter_mut().for_each(|path| path.totals = Metrics::default().with(Metric::Hops));
        }
        let (given, first) = (self.reach.and_then(|reach| reach.first), self.first_domain(request));
        let pces = given
            .map_or_else(|| first.map_or(Vec::new(), |domain| self.directory.pces(domain).to_vec()), |pce| vec![pce]);
        if depth == Depth::Full && self.options.record {
            self.hub.record();
        }
        let length = request.via().map_or(USUAL_CHAIN, <[DomainId]>::len);
        let (head, result) = self.ask(request.source, Question::Path(query.clone()), &pces, length);
        let mut trace = match result {
            Ok(reply) => self.checked(reply, request, &query),
            Err(why) => {
                let explanation = Explanation::unanswered(&why, head, first.filter(|_| given.is_none()), &self.network);
                Trace::new(request.clone(), Outcome::Failed(explanation.into()), UnprovenReasons::empty())
            }
        };
        trace.absorb(self.hub.take_records(), head, &self.network);
        trace
    }

    /// An answer that a remote PCE had a hand in is held against the request.
    pub fn checked(&self, reply: Reply, request: &Request, query: &Query) -> Trace {
        if !self.has_remote_pces() {
            return read_reply(reply, request, query, &self.network);
        }
        let checker = Checker { query, directory: &self.directory };
        let faults = reply.answer.iter().flat_map(|tree| tree.sets.iter()).filter_map(|set| checker.fault(set));
        // An address that both paths have may be a router's, unless the topology says otherwise.
        let fault = faults.filter(|fault| !matches!(fault, Fault::Shared(_))).map(|fault| fault.to_string()).next();
        let mut trace = read_reply(reply, request, query, &self.network);
        audit(&mut trace, fault, &self.network);
        trace
    }

    /// Asks as `router` would, for a chain with `length` domains still ahead. Gives the PCE asked last.
    pub fn ask(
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
            None if self.shares_session => (Ipv4Addr::LOCALHOST.into(), ENDLESS),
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
        if (remote.is_none() && !self.shares_session) || self.options.fresh_sessions {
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
}

/// Whether no PCE's answer depends on who asks, or on what else the session has carried.
fn shares_session(network: &Network) -> bool {
    network.domains().all(|(_, Domain { confidential, policy, .. })| {
        !confidential && policy.brpc_from.is_none() && policy.requests_per_second.is_none()
    })
}
