//! Runs requests: the embedded PCEs of a network, the connections to the remote ones, and the PCC that asks them.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::answer::read_reply;
use super::audit::audit;
use super::explain::Explanation;
use super::trace::{Trace, TraceOutcome};
use super::translate;
use crate::cspf::Cancel;
use crate::ids::DomainId;
use crate::language::Request;
use crate::net::{Hub, HubRecord, TcpTransport};
use crate::pce::{BranchFault, Checker, Config, PceWatch, Query, Question, Reply, ServedDomain, Unanswered};
use crate::pcep::UnprovenReasons;
use crate::ted::{Directory, Domain, Metric, Metrics, Network, Policy};

/// An embedded first PCE always answers, as it times out the others itself.
const ENDLESS: Duration = Duration::from_secs(86_400);
/// The virtual time between two requests, so that a long script sees old path keys expire and come free.
pub const PAUSE: Duration = Duration::from_secs(1);
/// How many domains a remote chain is taken to have when the request does not say.
pub const USUAL_CHAIN: usize = 6;

#[derive(Clone, Debug)]
pub struct PccOptions {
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

impl Default for PccOptions {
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
    pub(super) options: PccOptions,
    pub(super) hub: Hub,
    /// `None` while every PCE is embedded, and no socket is open.
    pub(super) remote: Option<RemoteOptions>,
    /// Whether nobody watches, and no PCE hides anything or minds who asks. One session then does for every router.
    shares_session: bool,
    /// The whole network as one PCE would see it, made when first needed.
    pub(super) flat: OnceLock<Arc<ServedDomain>>,
    pub(super) watch: PceWatch,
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
    pub fn new(network: Arc<Network>, options: PccOptions) -> Self {
        Self::with(network, options, Hub::new(None), None)
    }

    pub fn with_sockets(
        network: Arc<Network>,
        options: PccOptions,
        outside: TcpTransport,
        remote: RemoteOptions,
    ) -> Self {
        Self::with(network, options, Hub::new(Some(outside)), Some(remote))
    }

    fn with(network: Arc<Network>, options: PccOptions, hub: Hub, remote: Option<RemoteOptions>) -> Self {
        let mut pcc = Self {
            directory: Arc::default(),
            network: network.clone(),
            options,
            hub,
            remote,
            shares_session: false,
            flat: OnceLock::new(),
            watch: PceWatch::default(),
        };
        pcc.set_network(network);
        pcc
    }

    /// Returns a function that makes PCCs like this one, for other threads. They share its PCEs' views, but not their
    /// sessions or keys.
    pub fn pcc_factory(&self) -> impl Fn() -> Self + Sync + use<> {
        let configs: Vec<Config> =
            self.hub.pces().map(|pce| Config { narrate: false, ..pce.config().clone() }).collect();
        let network = self.network.clone();
        let directory = self.directory.clone();
        let options = PccOptions { record: false, ..self.options.clone() };

        move || {
            let mut hub = Hub::new(None);
            hub.host(configs.clone());
            Self {
                network: network.clone(),
                directory: directory.clone(),
                options: options.clone(),
                hub,
                remote: None,
                shares_session: shares_session(&network),
                flat: OnceLock::new(),
                watch: PceWatch::default(),
            }
        }
    }

    pub fn network(&self) -> &Arc<Network> {
        &self.network
    }

    pub fn directory(&self) -> &Directory {
        &self.directory
    }

    /// Returns the remote PCE that gets every request, if one was given.
    pub fn first_pce(&self) -> Option<SocketAddr> {
        self.remote?.first
    }

    /// Returns the time on the PCEs' clock, which is virtual while every PCE is embedded.
    pub fn now(&mut self) -> Duration {
        self.hub.now()
    }

    /// Keeps every message and event until [`Self::take_records`] is called.
    pub fn start_recording(&mut self) {
        self.hub.record();
    }

    pub fn take_records(&mut self) -> Vec<HubRecord> {
        self.hub.take_records()
    }

    pub fn is_cancelled(&self) -> bool {
        self.options.cancel.is_set()
    }

    pub fn has_remote_pces(&self) -> bool {
        self.first_pce().is_some() || self.network.domains().any(|(_, domain)| domain.remote)
    }

    pub fn cancel(&self) -> Cancel {
        self.options.cancel.clone()
    }

    /// Gives the embedded PCEs new views of `network`. They keep their path keys, unless they fail.
    pub fn set_network(&mut self, network: Arc<Network>) {
        self.directory = Arc::new(Directory::of(&network));
        let configs = self.running_pce_configs(&network);
        self.close_sessions();
        self.hub.host(configs);

        let first_pce = self.first_pce();
        if let Some(outside) = self.hub.tcp_transport() {
            let remote_domains = network.domains().filter(|(_, domain)| domain.remote);
            let remote_pces = remote_domains.flat_map(|(_, domain)| domain.pces.iter().copied());
            outside.reachable = remote_pces.chain(first_pce).collect();
            let watched: Vec<SocketAddr> = outside.reachable.iter().copied().collect();
            self.watch.follow(&watched);
        }

        self.shares_session = !self.options.record && self.remote.is_none() && shares_session(&network);
        self.network = network;
        self.flat = OnceLock::new();
        self.hub.listen();
    }

    /// Returns the configuration of each embedded PCE that has not failed.
    fn running_pce_configs(&self, network: &Arc<Network>) -> Vec<Config> {
        let mut configs = Config::all(network, &self.directory);
        configs.retain(|config| !network.failed_pces.contains(&config.address));
        for config in &mut configs {
            config.budget = self.options.budget;
            config.narrate = self.options.record;
            config.is_active = self.options.is_active;
            config.cancel = self.cancel();
        }
        configs
    }

    /// Switches to `network`. Nothing is rebuilt if that is the PCC's network already.
    pub fn work_on(&mut self, network: &Arc<Network>) {
        if !Arc::ptr_eq(network, &self.network) {
            self.set_network(network.clone());
        }
    }

    /// Returns whether routers may connect to the embedded PCEs.
    pub fn is_hosting(&mut self) -> bool {
        self.hub.tcp_transport().is_some_and(|outside| outside.is_persistent)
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

    /// Returns the answer alone, with no stages and, for a missing path, neither blame nor remedies.
    pub fn run_brief(&mut self, request: &Request) -> Trace {
        self.attempt(request, Depth::Brief)
    }

    pub fn attempt(&mut self, request: &Request, depth: Depth) -> Trace {
        self.attempt_as(request, translate::query(request, &self.network), depth)
    }

    /// Sends `query`, which stands for `request`, to the first PCE and reads the reply.
    pub fn attempt_as(&mut self, request: &Request, mut query: Query, depth: Depth) -> Trace {
        query.brief = depth == Depth::Brief;
        // Every link of the answer will be named, so its other totals can be added up here instead of on every branch.
        if self.shares_session && query.requests.iter().all(|path| !path.loose && !path.bidirectional) {
            for path in &mut query.requests {
                path.totals = Metrics::default().with(Metric::Hops);
            }
        }

        // A PCE that the operator has named takes the place of the first domain's.
        let first_domain = if self.first_pce().is_some() { None } else { self.first_domain(request) };
        let pces = match first_domain {
            Some(domain) => self.directory.pces(domain).to_vec(),
            None => Vec::from_iter(self.first_pce()),
        };

        if depth == Depth::Full && self.options.record {
            self.hub.record();
        }
        // The number of domains is estimated if the request does not name them.
        let chain_length = request.via().map_or(USUAL_CHAIN, <[DomainId]>::len);
        let (asked_pce, result) = self.ask(request.source, Question::Path(query.clone()), &pces, chain_length);

        let mut trace = match result {
            Ok(reply) => self.checked(reply, request, &query),
            Err(why) => {
                let explanation = Explanation::unanswered(&why, asked_pce, first_domain, &self.network);
                Trace::new(request.clone(), TraceOutcome::Failed(explanation.into()), UnprovenReasons::empty())
            }
        };
        trace.absorb(self.hub.take_records(), asked_pce, &self.network);
        trace
    }

    /// Reads a reply. If a remote PCE may have contributed to it, the answer is also checked against the request.
    pub fn checked(&self, reply: Reply, request: &Request, query: &Query) -> Trace {
        if !self.has_remote_pces() {
            return read_reply(reply, request, query, &self.network);
        }
        let fault = self.fault_on_the_wire(&reply, query);
        let mut trace = read_reply(reply, request, query, &self.network);
        audit(&mut trace, fault, &self.network);
        trace
    }

    /// Returns the first violation of the query that the reply's own hops and totals show.
    fn fault_on_the_wire(&self, reply: &Reply, query: &Query) -> Option<String> {
        let tree = reply.answer.as_ref().ok()?;
        let checker = Checker { query, directory: &self.directory };
        let mut faults = tree.sets.iter().filter_map(|set| checker.fault(set));
        // An address that both paths have may be a router's, unless the topology says otherwise.
        let fault = faults.find(|fault| !matches!(fault, BranchFault::Shared(_)))?;
        Some(fault.to_string())
    }

    /// Asks as `router` would, for a chain with `length` domains still ahead. Returns the PCE that was asked last, and
    /// its reply.
    pub fn ask(
        &mut self,
        router: IpAddr,
        question: Question,
        pces: &[SocketAddr],
        length: usize,
    ) -> (Option<SocketAddr>, Result<Reply, Unanswered>) {
        let remote = self.remote_options_for(pces);
        let source = match remote {
            Some(remote) => remote.source.unwrap_or(Ipv4Addr::UNSPECIFIED.into()),
            None => self.embedded_source(router).into(),
        };
        let timeout = match remote {
            Some(remote) => remote.timeout.unwrap_or(self.longest_domain_timeout() * (length as u32 + 1)),
            None => ENDLESS,
        };

        let asked = self.hub.ask(SocketAddr::new(source, 0), question, pces, (timeout, &self.options.cancel));

        let is_session_of_router = remote.is_none() && !self.shares_session;
        if is_session_of_router || self.options.fresh_sessions {
            self.hub.close_client();
        }
        asked
    }

    /// Returns the options for remote PCEs, if any of `pces` is remote.
    fn remote_options_for(&mut self, pces: &[SocketAddr]) -> Option<RemoteOptions> {
        let options = self.remote?;
        let outside = self.hub.tcp_transport()?;
        if pces.iter().any(|pce| outside.reachable.contains(pce)) { Some(options) } else { None }
    }

    /// Returns the address from which embedded PCEs are asked. Unless one session serves all, the PCC acts as the
    /// router itself, and has the trust and the rights that the router would have.
    fn embedded_source(&self, router: IpAddr) -> Ipv4Addr {
        if self.shares_session {
            return Ipv4Addr::LOCALHOST;
        }
        self.network.node_with_id(router).map_or(Ipv4Addr::LOCALHOST, |node| self.network[node].router_id)
    }

    fn longest_domain_timeout(&self) -> Duration {
        let timeouts = self.network.domains().map(|(_, domain)| domain.policy.timeout_per_domain());
        timeouts.max().unwrap_or_else(|| Policy::default().timeout_per_domain())
    }

    /// Returns the domain whose PCE gets the request: the first of `via`; or one of the source's, with a PCE that is
    /// up if there is one; or else any.
    fn first_domain(&self, request: &Request) -> Option<DomainId> {
        let source_domains = self.directory.domains_of(request.source);
        if let Some(&first) = request.via().and_then(<[DomainId]>::first) {
            if self.directory.knows(first) {
                return Some(first);
            }
            // `via` may name a whole AS, which stands for any of its areas.
            return source_domains.chain(self.directory.domains()).find(|&domain| first.covers(domain));
        }

        let working = source_domains.clone().find(|&domain| self.has_working_pce(domain));
        working.or_else(|| source_domains.chain(self.directory.domains()).next())
    }

    fn has_working_pce(&self, domain: DomainId) -> bool {
        self.directory.pces(domain).iter().any(|pce| !self.network.failed_pces.contains(pce))
    }
}

/// Returns whether no PCE's answer depends on who asks, or on what else the session has carried.
fn shares_session(network: &Network) -> bool {
    network.domains().all(|(_, Domain { confidential, policy, .. })| {
        !confidential && policy.brpc_from.is_none() && policy.requests_per_second.is_none()
    })
}
