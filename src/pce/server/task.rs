//! A request on its way to an answer: it runs until it has to wait for another PCE, and on again when that replies.

use std::borrow::Cow;
use std::net::SocketAddr;
use std::time::Duration;

use super::Pce;
use crate::ids::{DomainId, PathKey};
use crate::pce::chain::role::{self, Requester, Role};
use crate::pce::chain::round::{Round, RoundContext};
use crate::pce::config::is_among;
use crate::pce::event::Event;
use crate::pce::head::{Coordinator, Grounds, Step};
use crate::pce::interop::branches::Border;
use crate::pce::interop::inquiry::{Inquiry, Progress};
use crate::pce::model::query::{PathRequest, Query};
use crate::pce::model::reply::{Author, Branch, Failure, PceMetrics, Reply};
use crate::pce::model::segment::Segment;
use crate::pce::speaker::{AskId, ConnId, Question, Unanswered};
use crate::pce::stage::Expansions;
use crate::pce::stateful::{Job, Separation, achieved_by_pair};
use crate::pce::wire::{RequestEcho, monitor};
use crate::pcep::association::Achieved;
use crate::pcep::{Cause, UnprovenReasons};
use crate::ted::{Desired, MplsLabel, View};

/// Requests that came on a session.
pub struct Requests {
    pub conn: ConnId,
    pub asked: Vec<RequestEcho>,
    /// If the one request keeps off the reported members of its group.
    pub separation: Option<Separation>,
}

/// Whom the answer is for.
pub enum Client {
    Session(Requests),
    Lsps(Job),
}

pub struct Task {
    client: Client,
    requester: Requester,
    query: Query,
    /// Whether the reply is a PCMonRep, with no path.
    pub only_states: bool,
    /// Whether the session was over its requests per second.
    pub over_limit: bool,
    /// Whether the answer is a whole path, and not a tree.
    is_first: bool,
    /// `None` where one of our PCEs asks, as its query is then the one round.
    coordinator: Option<Coordinator>,
    /// Keys that another PCE of our domains has yet to expand for us.
    unexpanded: Vec<(PathKey, SocketAddr)>,
    expansions: Expansions,
    /// The time spent computing here, and what the PCEs downstream last said of themselves.
    spent: Duration,
    pce_metrics: Vec<PceMetrics>,
    /// The domains that answered a survey from a topology that is not current. Their costs may have ruled out a path.
    unconfirmed_surveys: Vec<DomainId>,
}

pub enum Awaited {
    Expansion(PathKey),
    Tree(Box<Relayed>),
}

/// A round that waits for the tree of the `next` domain.
pub struct Relayed {
    round: Round,
    next: DomainId,
    since: Duration,
    /// Once the next PCE has turned out to be another implementation.
    inquiry: Option<Box<Inquiry>>,
}

impl Task {
    pub fn new(client: Client, requester: Requester, query: Query) -> Self {
        let (coordinator, unexpanded, expansions, spent, pce_metrics) = Default::default();
        Self {
            client,
            requester,
            query,
            only_states: false,
            over_limit: false,
            is_first: false,
            coordinator,
            unexpanded,
            expansions,
            spent,
            pce_metrics,
            unconfirmed_surveys: Vec::new(),
        }
    }

    pub fn is_among(&self, conn: ConnId, chosen: impl Fn(u32) -> bool) -> bool {
        matches!(&self.client, Client::Session(own) if own.conn == conn && own.asked.iter().any(|asked| chosen(asked.rp.id)))
    }
}

impl Pce {
    pub(super) fn begin(&mut self, now: Duration, mut task: Box<Task>, desired: Desired) {
        // A BRPC request over the limit gets BRPC's own error, from the round.
        if task.over_limit && !task.requester.wants_vspt {
            let domain = self.config.home_of(Some(task.query.first().source)).map(|view| view.id);
            return self.conclude(now, &task, Failure::no_path(Cause::RateLimited, domain).into(), None);
        }
        let (directory, cancel) = (&self.config.directory, &self.config.cancel);
        let assigned = role::assign(&mut task.query, &task.requester, &self.config);
        task.is_first = matches!(assigned, Ok(Role::First) | Err(_)) && task.query.relay.is_none();
        let coordinator = assigned.map(|role| match role {
            Role::First => Some(Coordinator::new(task.query.clone(), directory.clone(), desired, cancel.clone())),
            Role::Behind(entrances) => {
                Some(Coordinator::behind(task.query.clone(), entrances, directory.clone(), cancel.clone()))
            }
            Role::Placed => None,
        });
        match coordinator.and_then(|coordinator| Ok((coordinator, self.gather_keys(now, &task.query)?))) {
            Ok((coordinator, keys)) => {
                task.coordinator = coordinator;
                (task.expansions, task.unexpanded) = keys;
                self.advance(now, task, None)
            }
            Err(failure) => self.conclude(now, &task, failure.into(), None),
        }
    }

    pub(super) fn take_answer(
        &mut self,
        now: Duration,
        ask: AskId,
        pce: SocketAddr,
        result: Result<Reply, Unanswered>,
    ) {
        let Some((mut task, awaited)) = self.tasks.remove(&ask) else { return };
        match awaited {
            Awaited::Expansion(key) => {
                let hops = result
                    .ok()
                    .and_then(|reply| reply.answer.ok()?.sets.into_members().pop())
                    .map(|branch| branch.hops);
                let Some([_, inside @ .., _]) = hops.as_deref() else {
                    return self.conclude(now, &task, self.unknown_key(key).into(), None);
                };
                task.expansions.insert(key, inside.iter().filter_map(|hop| hop.item.as_interface()).collect());
                self.advance(now, task, None);
            }
            Awaited::Tree(relayed) => {
                if !relayed.round.is_survey() {
                    self.asked.entry(pce).or_default().count(result.as_ref().ok());
                }
                let mut downstream = result.unwrap_or_else(|why| Failure::no_path(why.cause(), relayed.next).into());
                task.pce_metrics = std::mem::take(&mut downstream.pce_metrics);
                // A PCE that does not say where it failed is the nearest thing known.
                if let Err(failure) = &mut downstream.answer {
                    failure.domain.get_or_insert(relayed.next);
                    failure.cause.get_or_insert(Cause::Unexplained);
                }
                self.take_tree(now, task, relayed, pce, downstream);
            }
        }
    }

    /// Finishes the round with the reply of `pce`, unless there is more to ask it.
    fn take_tree(
        &mut self,
        now: Duration,
        mut task: Box<Task>,
        mut relayed: Box<Relayed>,
        pce: SocketAddr,
        mut reply: Reply,
    ) {
        let (round, next) = (&relayed.round, relayed.next);
        if round.is_survey() {
            if reply.unproven_reasons.contains(UnprovenReasons::UNCONFIRMED_TOPOLOGY) {
                task.unconfirmed_surveys.push(next);
            }
            return self.advance(now, task, Some(reply));
        }
        if reply.author == Author::Earlier && !round.ends_at(pce, &self.config) {
            reply.mark_unproven(next, UnprovenReasons::EARLIER_RELEASE);
        }
        if reply.author != Author::Current {
            reply.mark_unproven(next, round.beyond_others());
        }
        let inquiry = relayed
            .inquiry
            .take()
            .or_else(|| (reply.author == Author::Foreign).then(|| round.inquiry(pce, &self.config)));
        if let Some((inquiry, view)) = inquiry.zip(round.last_view()) {
            let border = Border { view, next, directory: &self.config.directory };
            // Our own asker waits one share of patience longer than we do.
            let left = (relayed.since + self.patience() / 2).saturating_sub(now);
            reply = match inquiry.take(reply, &border, !left.is_zero()) {
                Progress::Done(reply) => reply,
                Progress::Ask(inquiry, query) => {
                    let ask = self.speaker.ask(now, Question::Path(query), &[pce], left + self.patience() / 4);
                    let awaited = Awaited::Tree(Box::new(Relayed { inquiry: Some(inquiry), ..*relayed }));
                    return self.tasks.extend(ask.map(|ask| (ask, (task, awaited))));
                }
            };
        }
        let reply = self.finish_round(now, &mut task, relayed.round, Some(reply));
        self.advance(now, task, Some(reply));
    }

    fn patience(&self) -> Duration {
        self.config.served_domains.iter().map(|served| served.view.policy.patience()).max().unwrap_or_default()
    }

    /// `reply` is that of the task's last round.
    fn advance(&mut self, now: Duration, mut task: Box<Task>, mut reply: Option<Reply>) {
        if let Some((key, owner)) = task.unexpanded.pop()
            && let Some(ask) = self.speaker.ask(now, Question::Expansion(key), &[owner], self.patience() / 2)
        {
            return drop(self.tasks.insert(ask, (task, Awaited::Expansion(key))));
        }
        loop {
            let query = match (task.coordinator.as_mut(), reply.take()) {
                (None, None) => task.query.clone(),
                (None, Some(reply)) => return self.conclude(now, &task, reply, None),
                (Some(coordinator), reply) => match self
                    .config
                    .guard(|| coordinator.resume(reply))
                    .unwrap_or_else(|| Step::Done(self.internal_error(), Grounds::default()))
                {
                    Step::Done(reply, grounds) => return self.conclude(now, &task, reply, Some(grounds)),
                    Step::Survey(query) => query,
                    Step::Round(query, purpose) => {
                        if self.config.narrate {
                            self.speaker.report(Event::Round { purpose, sequence: query.first().domains() });
                        }
                        query
                    }
                },
            };
            let objection = |view: &View| {
                let allowed =
                    view.policy.brpc_from.as_ref().is_none_or(|list| {
                        is_among(task.requester.address.ip(), list.iter().copied(), view, &self.config)
                    });
                if allowed { task.over_limit.then_some(Cause::RateLimited) } else { Some(Cause::NotAllowed) }
            };
            reply = Some(match Round::open(query, &self.config, objection) {
                Err(failure) => failure.into(),
                Ok((round, None)) => self.finish_round(now, &mut task, round, None),
                Ok((round, Some((relayed, next)))) => match self.relay(now, relayed, next) {
                    Ok(ask) => {
                        return drop(self.tasks.insert(
                            ask,
                            (task, Awaited::Tree(Box::new(Relayed { round, next, since: now, inquiry: None }))),
                        ));
                    }
                    Err(cause) => Failure::no_path(cause, next).into(),
                },
            });
        }
    }

    /// The further from the end, the longer the wait, so that it is the PCE next to a silent one that names it.
    fn relay(&mut self, now: Duration, query: Query, next: DomainId) -> Result<AskId, Cause> {
        let ahead = query.first().sequence.len() - query.relay.map_or(0, |relay| relay.place);
        let pces: Vec<SocketAddr> =
            self.config.directory.pces(next).iter().copied().filter(|&pce| pce != self.config.address).collect();
        let cause = if self.config.directory.knows(next) { Cause::RelayLoop } else { Cause::UnknownDomain };
        self.speaker.ask(now, Question::Path(query), &pces, self.patience() * ahead as u32).ok_or(cause)
    }

    fn finish_round(&mut self, now: Duration, task: &mut Task, round: Round, downstream: Option<Reply>) -> Reply {
        let (config, requester, speaker) = (&self.config, &task.requester, &mut self.speaker);
        let trusts = |domain: DomainId| {
            config.served(domain).is_some_and(|served| served.view.router_at(requester.address.ip()).is_some())
                || requester.serves(config, domain)
        };
        let report = &mut |event: Event| speaker.report(event);
        let context =
            RoundContext { config, keys: &mut self.keys, now, expansions: &task.expansions, trusts: &trusts, report };
        let reply = config.guard(|| {
            let (started, reply) = ((config.stopwatch)(), round.finish(downstream, context));
            task.spent += (config.stopwatch)().saturating_sub(started);
            reply
        });
        reply.unwrap_or_else(|| self.internal_error())
    }

    fn internal_error(&self) -> Reply {
        Failure::no_path(Cause::Internal, self.config.home_of(None).map(|view| view.id)).into()
    }

    /// An SR-ERO has no hops, so another implementation learns the entry node from a segment of its own.
    fn label_entry(&self, branch: &mut Branch, request: &PathRequest) {
        let entry = branch.hops.first().and_then(|hop| hop.item.as_host()).filter(|_| request.setup.uses_segments());
        let node = |id| {
            self.config.served_domains.iter().find_map(|served| Some(served.view.node(served.view.find_inside(id)?)))
        };
        if let Some(node) = entry.and_then(node) {
            branch.labels.insert(0, Segment::Node { label: MplsLabel(node.sid), router: node.id });
        }
    }

    /// A PCE ID need not be an address (RFC 5520 §3.1), so a key of no known PCE may be another implementation's. It
    /// is nobody's if the path met none.
    fn ownerless_key(&self, task: &Task, reply: &Reply) -> Option<PathKey> {
        let mut keys =
            task.query.requests.iter().flat_map(PathRequest::keys).filter(|_| task.is_first && reply.answer.is_ok());
        keys.find(|key| self.key_owners(key.pce).next().is_none())
            .filter(|_| !reply.unproven_reasons.intersects(UnprovenReasons::FOREIGN_KEY))
    }

    fn conclude(&mut self, now: Duration, task: &Task, mut reply: Reply, grounds: Option<Grounds>) {
        if let (false, false, Ok(tree)) = (task.is_first, task.requester.is_ours, &mut reply.answer) {
            tree.sets.iter_mut().flatten().for_each(|branch| self.label_entry(branch, task.query.first()));
        }
        if let Some(key) = self.ownerless_key(task, &reply) {
            reply = self.unknown_key(key).into();
        }
        let own_domain = self.config.home_of(None).map(|view| view.id);
        if !self.config.is_topology_current
            && let Some(domain) = own_domain
        {
            reply.mark_unproven(domain, UnprovenReasons::UNCONFIRMED_TOPOLOGY);
        }
        for &domain in &task.unconfirmed_surveys {
            reply.mark_unproven(domain, UnprovenReasons::UNCONFIRMED_TOPOLOGY);
        }

        self.timings.add(task.spent);
        match &task.client {
            Client::Session(requests) => self.answer(now, task, requests, reply),
            Client::Lsps(job) => self.stateful_pce().take_paths(now, job, &task.query, &reply),
        }
        if task.is_first && self.config.narrate {
            let Grounds { round, choice } = grounds.unwrap_or_default();
            self.speaker.report(Event::Decided { round, choice });
        }
    }

    fn answer(&mut self, now: Duration, task: &Task, requests: &Requests, mut reply: Reply) {
        self.request_queue.finished(requests.conn);
        if !task.query.is_survey {
            self.answered.entry(task.requester.as_pce(&self.config)).or_default().count(Some(&reply));
        }
        reply.pce_metrics = task
            .query
            .monitor
            .map(|monitor| [&task.pce_metrics[..], &[self.pce_metrics(&monitor, Some(task.spent))]].concat())
            .unwrap_or_default();
        if let (Ok(tree), false) = (&reply.answer, task.query.is_survey) {
            let ends = (task.query.first().source, task.query.first().destination);
            self.speaker.report(Event::Answered { peer: task.requester.address, ends, paths: tree.sets.len() });
        }
        if let Some(monitor) = task.query.monitor.filter(|_| task.only_states) {
            let rp = requests.asked.first().map(|asked| asked.rp.clone());
            return self.say(now, requests.conn, &monitor::reply(&monitor, rp, &reply.pce_metrics));
        }
        let asked = requests.with_status(&task.query, &mut reply);
        self.reply(now, requests.conn, reply, &asked, Some(&task.query));
    }
}

impl Requests {
    /// With what each member of a disjoint group has achieved.
    fn with_status(&self, query: &Query, reply: &mut Reply) -> Cow<'_, [RequestEcho]> {
        let mut all = Cow::Borrowed(&self.asked[..]);
        match (&mut reply.answer, &self.separation) {
            (Ok(tree), _) if self.asked.iter().any(|asked| asked.membership.is_some()) => {
                for (asked, branch) in all.to_mut().iter_mut().zip(tree.sets.members()) {
                    asked.achieved = match &self.separation {
                        Some(separation) => Achieved { diversity: separation.achieved(branch), is_shortest: false },
                        None if self.asked.len() > 1 => {
                            Achieved { diversity: achieved_by_pair(branch.overlap), is_shortest: false }
                        }
                        None => Achieved { is_shortest: true, ..Achieved::default() },
                    };
                }
            }
            (Err(failure), Some(separation)) => separation.restate(query.first(), failure),
            _ => {}
        }
        all
    }
}
