//! The PCE: takes requests off its sessions, sees each through as a task, and replies.

use std::collections::BTreeMap;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use itertools::Itertools;

use super::event::Event;
use super::head::{Conductor, Step};
use super::inbox::{Batch, Inbox};
use super::keys::Keys;
use super::query::{Demand, Query};
use super::reply::{Branch, Failure, Reply, Signal, Tree};
use super::role::{self, Asker};
use super::round::{Means, Round};
use super::speaker::{AskId, ConnId, Heard, Input, Machine, Output, Question, Speaker, Unanswered};
use super::stage::{Expansions, Scope};
use super::wire::{Asked, Grouped, Rejection, Requested, Svec, group, interpret, reply_messages};
use crate::cspf::Cancel;
use crate::ids::{DomainId, PathKey};
use crate::pcep::{Body, Cause, Doubts, ErrorCode, Message, MessageKind, Rp, RpFlags, Tlv};
use crate::ted::{Directory, Policy};

/// All that a PCE is given. It can be replaced while the PCE runs.
#[derive(Clone, Debug)]
pub struct Config {
    pub address: SocketAddr,
    pub scopes: Vec<Arc<Scope>>,
    pub directory: Arc<Directory>,
    /// The steps that one domain may spend on one round.
    pub budget: u64,
    pub cancel: Cancel,
    /// How long to wait for a relayed request, for each domain that it has yet to cross.
    pub patience: Duration,
    /// Whether to report rounds and stages.
    pub narrate: bool,
}

impl Config {
    /// About a second of searching.
    pub const BUDGET: u64 = 100_000_000;
    pub const PATIENCE: Duration = Duration::from_secs(3);

    pub fn scope(&self, domain: DomainId) -> Option<&Arc<Scope>> {
        self.scopes.iter().find(|scope| scope.view.id == domain)
    }

    /// The served domain that `router` is in or, failing that, the first served.
    fn home_of(&self, router: Option<IpAddr>) -> Option<&Scope> {
        let homes = router.into_iter().flat_map(|router| self.directory.homes(router));
        homes.filter_map(|home| self.scope(home)).chain(&self.scopes).next().map(|scope| &**scope)
    }
}

/// A request on its way to an answer.
struct Task {
    conn: ConnId,
    asker: Asker,
    asked: Vec<Asked>,
    query: Query,
    /// `None` in a PCE that is not the first, which runs the query as its one round.
    conductor: Option<Conductor>,
    /// Keys of another PCE of our domains, which it has yet to expand for us.
    unexpanded: Vec<PathKey>,
    expansions: Expansions,
}

enum Waiting {
    Expansion(PathKey),
    Relay(Round, DomainId),
}

pub struct Pce {
    config: Config,
    speaker: Speaker,
    keys: Keys,
    inbox: Inbox,
    tasks: BTreeMap<AskId, (Task, Waiting)>,
}

impl Pce {
    pub fn new(config: Config, redial: bool, first_key: u16) -> Self {
        let speaker = Speaker::new(config.address, redial);
        Self { config, speaker, keys: Keys::starting_at(first_key), inbox: Inbox::default(), tasks: BTreeMap::new() }
    }

    pub fn config(&self) -> &Config {
        &self.config
    }

    /// Sessions, path keys and requests under way are kept.
    pub fn reconfigure(&mut self, config: Config) {
        self.config = config;
    }

    pub fn close_all(&mut self, now: Duration) {
        self.speaker.close_all(now);
        self.listen(now);
    }

    /// Requests taken and not yet answered.
    pub fn pending(&self) -> usize {
        self.tasks.len() + self.inbox.len()
    }

    fn listen(&mut self, now: Duration) {
        while let Some(heard) = self.speaker.hear() {
            match heard {
                Heard::Message(conn, message) => match message.kind {
                    MessageKind::REQUEST => self.take_requests(now, conn, message),
                    MessageKind::NOTIFICATION => {
                        if message.bodies().any(|body| matches!(body, Body::Notification { kind: 1, value: 1, .. })) {
                            self.discard(now, conn, |id| {
                                message.bodies().filter_map(Body::as_rp).any(|rp| rp.id == id)
                            });
                        }
                    }
                    _ => drop(self.speaker.with_session(now, conn, |session| session.unknown_message(now))),
                },
                Heard::Answer(ask, _, result) => self.take_answer(now, ask, result),
                Heard::Gone(conn) => self.discard(now, conn, |_| true),
            }
        }
    }

    /// Drops the requests on `conn` whose IDs are `chosen`, and whatever was relayed for them.
    fn discard(&mut self, now: Duration, conn: ConnId, chosen: impl Fn(u32) -> bool) {
        self.inbox.discard(conn, &chosen);
        let is_chosen = |task: &Task| task.conn == conn && task.asked.iter().any(|asked| chosen(asked.rp.id));
        for ask in self.tasks.iter().filter(|(_, (task, _))| is_chosen(task)).map(|(&ask, _)| ask).collect_vec() {
            self.tasks.remove(&ask);
            self.speaker.withdraw(now, ask);
        }
    }

    fn take_requests(&mut self, now: Duration, conn: ConnId, message: Message) {
        let (svecs, requests, leading) = group(message);
        if (requests.is_empty() && svecs.is_empty())
            || leading.iter().any(|object| object.body.as_end_points().is_some())
        {
            self.reject(now, conn, &[], ErrorCode::NO_RP.into());
        }
        let refused: Vec<u32> = svecs
            .into_iter()
            .filter(|svec| !self.inbox.expect(now, conn, svec.clone()))
            .flat_map(|svec| svec.requests)
            .collect();
        self.inbox.discard(conn, |id| refused.contains(&id));
        for request in requests {
            if request.rp.id == 0 {
                self.speaker.with_session(now, conn, |session| session.unknown_request(now, &request.rp));
            } else if refused.contains(&request.rp.id) {
                self.reject(now, conn, &[request], ErrorCode::UNSUPPORTED_CAPABILITY.into());
            } else {
                match self.inbox.add(conn, request) {
                    Err(alone) => self.admit(now, conn, &[alone], None),
                    Ok(Some(Batch { svec, requests, .. })) if svec.diversity.is_empty() => {
                        requests.chunks(1).for_each(|alone| self.admit(now, conn, alone, Some(&svec)));
                    }
                    Ok(Some(batch)) => self.admit(now, conn, &batch.requests, Some(&batch.svec)),
                    Ok(None) => {}
                }
            }
        }
    }

    fn reject(&mut self, now: Duration, conn: ConnId, requests: &[Grouped], Rejection(code, cause): Rejection) {
        let asked: Vec<Asked> =
            requests.iter().map(|request| Asked { rp: request.rp.clone(), reported: Vec::new() }).collect();
        let domain = self.config.home_of(source_of(requests)).map(|scope| scope.view.id);
        self.send(now, conn, &Failure::new(Signal::Error(code), cause, domain).into(), &asked, None);
    }

    fn send(&mut self, now: Duration, conn: ConnId, reply: &Reply, asked: &[Asked], query: Option<&Query>) {
        let messages = reply_messages(reply, asked, query, self.speaker.is_ours(conn));
        if messages.iter().any(|message| self.speaker.send(now, conn, message).is_err()) {
            // Only a failure, with all the constraints that it repeats, can overflow; it fits without them.
            for message in reply_messages(reply, asked, None, false) {
                self.speaker.send(now, conn, &message).unwrap_or_default();
            }
        }
    }

    fn admit(&mut self, now: Duration, conn: ConnId, requests: &[Grouped], svec: Option<&Svec>) {
        let Some(address) = self.speaker.peer(conn) else { return };
        let home = self.config.home_of(source_of(requests));
        let policy = home.map_or_else(Policy::default, |scope| scope.view.policy.clone());
        let (requested, asked) =
            match interpret(requests, svec, (home.map_or(0, |scope| scope.view.id.asn), policy.unknown_desired)) {
                Ok(read) => read,
                Err(rejection) => return self.reject(now, conn, requests, rejection),
            };
        let wants_vspt = asked.iter().any(|asked| asked.rp.flags.contains(RpFlags::VSPT));
        let asker = Asker { address, is_ours: self.speaker.is_ours(conn), wants_vspt };
        let mut query = match requested {
            Requested::Path(query) => query,
            Requested::Expansion(key) => return self.send(now, conn, &self.expand(now, key, &asker), &asked, None),
        };
        let assigned = role::assign(&mut query, &asker, &self.config);
        let first = query.relay.is_none();
        if first && self.config.narrate {
            self.speaker.report(Event::Asked { peer: address, query: query.clone() });
        }
        let conductor = first.then(|| {
            Conductor::new(query.clone(), self.config.directory.clone(), policy.desired, self.config.cancel.clone())
        });
        let mut task =
            Task { conn, asker, asked, query, conductor, unexpanded: Vec::new(), expansions: Expansions::default() };
        match assigned.and_then(|()| self.gather_keys(now, &mut task)) {
            Ok(()) => self.advance(now, task, None),
            Err(failure) => self.conclude(now, &task, failure.into(), None),
        }
    }

    /// A key is expanded only for the router at the head of its stretch, and for the domain's other PCEs
    /// (RFC 5520 §5, RFC 5521 §3.1.2).
    fn expand(&self, now: Duration, key: PathKey, asker: &Asker) -> Reply {
        let Some(segment) = self.keys.segment(now, key.key).filter(|_| key.pce == self.config.address.ip()) else {
            return Failure::no_path(Cause::KeyUnknown, self.config.home_of(None).map(|scope| scope.view.id)).into();
        };
        let head = self.config.scope(segment.domain).and_then(|scope| scope.view.router_at(asker.address.ip()));
        if head != Some(segment.head) && !asker.serves(&self.config, segment.domain) {
            return Failure::no_path(Cause::KeyRefused, segment.domain).into();
        }
        let branch = Branch { hops: segment.hops(), ..Branch::default() };
        Reply { answer: Ok(Tree { sets: vec![vec![branch]], learned: Vec::new() }), doubts: Doubts::empty() }
    }

    /// The PCEs with `ip` as their ID, each with a domain that it serves.
    fn key_owners(&self, ip: IpAddr) -> impl Iterator<Item = (SocketAddr, DomainId)> {
        let directory = &self.config.directory;
        directory
            .domains()
            .flat_map(|domain| directory.pces(domain).iter().map(move |&pce| (pce, domain)))
            .filter(move |(pce, _)| pce.ip() == ip)
    }

    /// Looks up our own keys in the request, and lists those of our domains' other PCEs. The rest travel on.
    fn gather_keys(&self, now: Duration, task: &mut Task) -> Result<(), Failure> {
        for key in task.query.demands.iter().flat_map(Demand::keys).unique() {
            let own = self
                .key_owners(key.pce)
                .find(|&(_, domain)| self.config.scope(domain).is_some_and(|scope| scope.view.confidential));
            match (own, self.keys.segment(now, key.key).filter(|_| key.pce == self.config.address.ip())) {
                (_, Some(segment)) => drop(task.expansions.insert(key, segment.interfaces.clone())),
                (Some((pce, _)), None) if pce != self.config.address => task.unexpanded.push(key),
                (Some((_, domain)), None) => return Err(Failure::no_path(Cause::KeyUnknown, domain)),
                (None, None) => match self
                    .key_owners(key.pce)
                    .map(|owner| owner.1)
                    .find(|&domain| self.config.scope(domain).is_none())
                {
                    Some(_) => {}
                    None => {
                        return Err(Failure::no_path(
                            Cause::KeyUnknown,
                            self.key_owners(key.pce).next().map(|owner| owner.1),
                        ));
                    }
                },
            }
        }
        Ok(())
    }

    fn take_answer(&mut self, now: Duration, ask: AskId, result: Result<Reply, Unanswered>) {
        let Some((mut task, waiting)) = self.tasks.remove(&ask) else { return };
        match waiting {
            Waiting::Expansion(key) => {
                let hops = result.ok().and_then(|reply| reply.answer.ok()?.sets.pop()?.pop()).map(|branch| branch.hops);
                let Some([_, inside @ .., _]) = hops.as_deref() else {
                    let failure =
                        Failure::no_path(Cause::KeyUnknown, self.key_owners(key.pce).next().map(|owner| owner.1));
                    return self.conclude(now, &task, failure.into(), None);
                };
                task.expansions.insert(key, inside.iter().filter_map(|hop| hop.item.as_interface()).collect());
                self.advance(now, task, None);
            }
            Waiting::Relay(round, next) => {
                let mut downstream = result.unwrap_or_else(|why| Failure::no_path(why.cause(), next).into());
                // A PCE that does not say where it failed is the nearest thing known.
                if let Err(failure) = &mut downstream.answer {
                    failure.domain.get_or_insert(next);
                    failure.cause.get_or_insert(Cause::Unexplained);
                }
                let reply = self.finish_round(now, &task, round, Some(downstream));
                self.advance(now, task, Some(reply));
            }
        }
    }

    /// Runs `task` until it has to wait for another PCE, or is answered. `reply` is that of its last round.
    fn advance(&mut self, now: Duration, mut task: Task, mut reply: Option<Reply>) {
        if let Some(key) = task.unexpanded.pop() {
            let owners: Vec<SocketAddr> = self.key_owners(key.pce).map(|owner| owner.0).take(1).collect();
            if let Some(ask) = self.speaker.ask(now, Question::Expansion(key), &owners, self.config.patience / 2) {
                self.tasks.insert(ask, (task, Waiting::Expansion(key)));
                return;
            }
        }
        loop {
            let query = match (task.conductor.as_mut(), reply.take()) {
                (None, None) => task.query.clone(),
                (None, Some(reply)) => return self.conclude(now, &task, reply, None),
                (Some(conductor), reply) => match conductor.resume(reply) {
                    Step::Done(reply, round) => return self.conclude(now, &task, reply, round),
                    Step::Round(query, purpose) => {
                        if self.config.narrate {
                            self.speaker.report(Event::Round { purpose, sequence: query.first().domains() });
                        }
                        query
                    }
                },
            };
            reply = Some(match Round::open(query, &self.config) {
                Err(failure) => failure.into(),
                Ok((round, None)) => self.finish_round(now, &task, round, None),
                Ok((round, Some((relayed, next)))) => {
                    // The further from the end, the longer the wait, so that the PCE next to a silent one names it.
                    let ahead = relayed.first().sequence.len() - relayed.relay.map_or(0, |relay| relay.place);
                    let pces: Vec<SocketAddr> = self
                        .config
                        .directory
                        .pces(next)
                        .iter()
                        .copied()
                        .filter(|&pce| pce != self.config.address)
                        .collect();
                    match self.speaker.ask(now, Question::Path(relayed), &pces, self.config.patience * ahead as u32) {
                        Some(ask) => return drop(self.tasks.insert(ask, (task, Waiting::Relay(round, next)))),
                        None => Failure::no_path(
                            if self.config.directory.knows(next) { Cause::RelayLoop } else { Cause::UnknownDomain },
                            next,
                        )
                        .into(),
                    }
                }
            });
        }
    }

    fn finish_round(&mut self, now: Duration, task: &Task, round: Round, downstream: Option<Reply>) -> Reply {
        let (config, asker, speaker) = (&self.config, &task.asker, &mut self.speaker);
        let trusts = |domain: DomainId| {
            config.scope(domain).is_some_and(|scope| scope.view.router_at(asker.address.ip()).is_some())
                || asker.serves(config, domain)
        };
        let report = &mut |event: Event| speaker.report(event);
        round.finish(
            downstream,
            Means { config, keys: &mut self.keys, now, expansions: &task.expansions, trusts: &trusts, report },
        )
    }

    fn conclude(&mut self, now: Duration, task: &Task, reply: Reply, round: Option<usize>) {
        self.send(now, task.conn, &reply, &task.asked, Some(&task.query));
        if task.conductor.is_some() && self.config.narrate {
            self.speaker.report(Event::Decided { round, reply });
        }
    }

    /// Error 7, with a REQ-MISSING TLV for each request that never came (RFC 5440 §7.15).
    fn give_up_on(&mut self, now: Duration, batch: &Batch) {
        let rps = batch.requests.iter().map(|request| Body::Rp(Rp { tlvs: Vec::new(), ..request.rp }));
        let tlvs = batch.missing().map(|id| Tlv::Unknown { kind: 3, value: id.to_be_bytes().into() }).collect();
        let error = Body::Error { code: ErrorCode::SYNCHRONIZED_MISSING, tlvs };
        self.speaker.send(now, batch.conn, &Message::of(MessageKind::ERROR, rps.chain([error]))).unwrap_or_default();
    }
}

fn source_of(requests: &[Grouped]) -> Option<IpAddr> {
    requests.first()?.objects.iter().find_map(|object| object.body.as_end_points()).map(|ends| ends.0)
}

impl Machine for Pce {
    fn handle(&mut self, now: Duration, input: Input<'_>) {
        if matches!(input, Input::Tick) {
            self.inbox.expired(now).iter().for_each(|batch| self.give_up_on(now, batch));
        }
        self.speaker.handle(now, input);
        self.listen(now);
    }

    fn poll(&mut self) -> Option<Output> {
        self.speaker.poll()
    }

    fn deadline(&self) -> Option<Duration> {
        self.speaker.deadline().into_iter().chain(self.inbox.deadline()).min()
    }
}
