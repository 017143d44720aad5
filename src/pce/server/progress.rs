//! Runs a task: has its path keys expanded, then runs one round of the chain after another until there is an answer.

use std::net::SocketAddr;
use std::time::Duration;

use super::PceServer;
use super::task::{Awaited, Relayed, Task};
use crate::ids::{DomainId, PathKey};
use crate::pce::chain::role::{self, Role};
use crate::pce::chain::round::{ChainRound, RoundContext};
use crate::pce::config::is_among;
use crate::pce::event::PceEvent;
use crate::pce::head::{AnswerOrigin, Coordinator, CoordinatorStep};
use crate::pce::interop::branches::PeerBorder;
use crate::pce::interop::inquiry::InquiryStep;
use crate::pce::model::query::Query;
use crate::pce::model::reply::{Author, Failure, Reply};
use crate::pce::speaker::{AskId, Question, Unanswered};
use crate::pcep::{Cause, UnprovenReasons};
use crate::ted::{Desired, View};

/// What a task does next.
enum TaskStep {
    Run(Query),
    Conclude(Reply, Option<AnswerOrigin>),
}

impl PceServer {
    /// Starts a task. `desired` is the policy for exclusions that are not mandatory.
    pub(super) fn begin(&mut self, now: Duration, mut task: Box<Task>, desired: Desired) {
        match self.prepare(now, &mut task, desired) {
            Ok(()) => self.advance(now, task, None),
            Err(failure) => self.conclude(now, &task, failure.into(), None),
        }
    }

    /// Decides this PCE's role in the task, and looks up the path keys of its query.
    fn prepare(&self, now: Duration, task: &mut Task, desired: Desired) -> Result<(), Failure> {
        // A BRPC request over the limit gets BRPC's own error, from the round.
        if task.over_limit && !task.requester.wants_vspt {
            let domain = self.config.home_of(Some(task.query.first().source)).map(|view| view.id);
            return Err(Failure::no_path(Cause::RateLimited, domain));
        }

        let role = role::assign(&mut task.query, &task.requester, &self.config);
        task.is_first = matches!(role, Ok(Role::First) | Err(_)) && task.query.relay.is_none();

        let directory = &self.config.directory;
        let cancel = &self.config.cancel;
        task.coordinator = match role? {
            Role::First => Some(Coordinator::new(task.query.clone(), directory.clone(), desired, cancel.clone())),
            Role::Behind(entrances) => {
                Some(Coordinator::behind(task.query.clone(), entrances, directory.clone(), cancel.clone()))
            }
            Role::Placed => None,
        };
        task.keys = self.gather_keys(now, &task.query)?;
        Ok(())
    }

    /// Continues the task that was waiting for question `ask`, which `pce` was the last to be asked.
    pub(super) fn take_answer(
        &mut self,
        now: Duration,
        ask: AskId,
        pce: SocketAddr,
        result: Result<Reply, Unanswered>,
    ) {
        let Some((mut task, awaited)) = self.tasks.remove(&ask) else { return };
        let relayed = match awaited {
            Awaited::Expansion(key) => return self.take_expansion(now, task, key, result),
            Awaited::Tree(relayed) => relayed,
        };
        if !relayed.round.is_survey() {
            self.asked.entry(pce).or_default().count(result.as_ref().ok());
        }

        let mut reply = result.unwrap_or_else(|why| Failure::no_path(why.cause(), relayed.next).into());
        task.pce_metrics = std::mem::take(&mut reply.pce_metrics);
        // If the PCE does not say where the chain failed, its own domain is the best guess.
        if let Err(failure) = &mut reply.answer {
            failure.domain.get_or_insert(relayed.next);
            failure.cause.get_or_insert(Cause::Unexplained);
        }

        if relayed.round.is_survey() {
            if reply.unproven_reasons.contains(UnprovenReasons::UNCONFIRMED_TOPOLOGY) {
                task.unconfirmed_surveys.push(relayed.next);
            }
            self.advance(now, task, Some(reply));
        } else {
            self.take_tree(now, task, relayed, pce, reply);
        }
    }

    fn take_expansion(&mut self, now: Duration, mut task: Box<Task>, key: PathKey, result: Result<Reply, Unanswered>) {
        let tree = result.ok().and_then(|reply| reply.answer.ok());
        let hops = tree.and_then(|tree| tree.sets.into_members().pop()).map(|branch| branch.hops);
        let Some([_head, inside @ .., _tail]) = hops.as_deref() else {
            return self.conclude(now, &task, self.unknown_key(key).into(), None);
        };

        let interfaces = inside.iter().filter_map(|hop| hop.item.as_interface()).collect();
        task.keys.expansions.insert(key, interfaces);
        self.advance(now, task, None);
    }

    /// Finishes the round with the reply of `pce`, unless that is another implementation and has to be asked again.
    fn take_tree(
        &mut self,
        now: Duration,
        mut task: Box<Task>,
        mut relayed: Box<Relayed>,
        pce: SocketAddr,
        mut reply: Reply,
    ) {
        let round = &relayed.round;
        let next = relayed.next;

        // An earlier release does not report whether the PCEs behind it are exact.
        if reply.author == Author::Earlier && !round.ends_at(pce, &self.config) {
            reply.mark_unproven(next, UnprovenReasons::EARLIER_RELEASE);
        }
        if reply.author != Author::Current {
            reply.mark_unproven(next, round.unproven_with_other_pces());
        }

        let mut inquiry = relayed.inquiry.take();
        if inquiry.is_none() && reply.author == Author::Foreign {
            inquiry = Some(round.inquiry(pce, &self.config));
        }
        if let Some(inquiry) = inquiry
            && let Some(view) = round.last_view()
        {
            // Our own requester waits only one timeout longer than we do, so further questions get half of that.
            let time_left = (relayed.since + self.timeout_per_domain() / 2).saturating_sub(now);
            let border = PeerBorder { view, next, directory: &self.config.directory };

            match inquiry.take_reply(reply, &border, !time_left.is_zero()) {
                InquiryStep::Done(combined) => reply = combined,
                InquiryStep::Ask(inquiry, query) => {
                    relayed.inquiry = Some(inquiry);
                    let timeout = time_left + self.timeout_per_domain() / 4;
                    if let Some(ask) = self.speaker.ask(now, Question::Path(query), &[pce], timeout) {
                        self.tasks.insert(ask, (task, Awaited::Tree(relayed)));
                    }
                    return;
                }
            }
        }

        let reply = self.finish_round(now, &mut task, relayed.round, Some(reply));
        self.advance(now, task, Some(reply));
    }

    /// Returns the longest timeout that a served domain's policy sets.
    fn timeout_per_domain(&self) -> Duration {
        self.config
            .served_domains
            .iter()
            .map(|served| served.view.policy.timeout_per_domain())
            .max()
            .unwrap_or_default()
    }

    /// Runs the task until it is answered or has to wait for another PCE. `last_reply` is that of its last round.
    fn advance(&mut self, now: Duration, mut task: Box<Task>, mut last_reply: Option<Reply>) {
        // Keys are expanded one at a time, before the first round. Each gets half of a domain's timeout, which leaves
        // time for the rounds. `ask` returns `None` only for an empty list of PCEs.
        let expansion_timeout = self.timeout_per_domain() / 2;
        if let Some((key, owner)) = task.keys.unexpanded.pop()
            && let Some(ask) = self.speaker.ask(now, Question::Expansion(key), &[owner], expansion_timeout)
        {
            self.tasks.insert(ask, (task, Awaited::Expansion(key)));
            return;
        }

        loop {
            let query = match self.next_step(&mut task, last_reply) {
                TaskStep::Run(query) => query,
                TaskStep::Conclude(reply, origin) => return self.conclude(now, &task, reply, origin),
            };

            let reply = match ChainRound::open(query, &self.config, |view| self.brpc_objection(&task, view)) {
                Err(failure) => failure.into(),
                // The chain ends at this PCE.
                Ok((round, None)) => self.finish_round(now, &mut task, round, None),
                // The round continues at the PCE of the `next` domain.
                Ok((round, Some((query, next)))) => match self.relay(now, query, next) {
                    Ok(ask) => {
                        let relayed = Box::new(Relayed { round, next, since: now, inquiry: None });
                        self.tasks.insert(ask, (task, Awaited::Tree(relayed)));
                        return;
                    }
                    Err(cause) => Failure::no_path(cause, next).into(),
                },
            };
            last_reply = Some(reply);
        }
    }

    /// Asks the task's coordinator what follows `last_reply`. A task without one has a single round.
    fn next_step(&mut self, task: &mut Task, last_reply: Option<Reply>) -> TaskStep {
        let Some(coordinator) = &mut task.coordinator else {
            return match last_reply {
                None => TaskStep::Run(task.query.clone()),
                Some(reply) => TaskStep::Conclude(reply, None),
            };
        };

        match self.config.guard(|| coordinator.resume(last_reply)) {
            None => TaskStep::Conclude(self.internal_error(), None),
            Some(CoordinatorStep::Done(reply, origin)) => TaskStep::Conclude(reply, Some(origin)),
            Some(CoordinatorStep::Survey(query)) => TaskStep::Run(query),
            Some(CoordinatorStep::Round(query, purpose)) => {
                if self.config.narrate {
                    self.speaker.report(PceEvent::Round { purpose, sequence: query.first().domains() });
                }
                TaskStep::Run(query)
            }
        }
    }

    /// Returns the reason why the task's requester may not use BRPC in the domain of `view`, if there is one.
    fn brpc_objection(&self, task: &Task, view: &View) -> Option<Cause> {
        if let Some(allowed) = &view.policy.brpc_from
            && !is_among(task.requester.address.ip(), allowed.iter().copied(), view, &self.config)
        {
            return Some(Cause::NotAllowed);
        }
        if task.over_limit { Some(Cause::RateLimited) } else { None }
    }

    /// Sends `query` to a PCE of the `next` domain. Fails if that has no PCE other than this one.
    fn relay(&mut self, now: Duration, query: Query, next: DomainId) -> Result<AskId, Cause> {
        // The further from the end, the longer the wait, so that it is the PCE next to a silent one that names it.
        let domains_ahead = query.first().sequence.len() - query.relay.map_or(0, |relay| relay.position);
        let timeout = self.timeout_per_domain() * domains_ahead as u32;

        let directory = &self.config.directory;
        let pces: Vec<SocketAddr> =
            directory.pces(next).iter().copied().filter(|&pce| pce != self.config.address).collect();
        match self.speaker.ask(now, Question::Path(query), &pces, timeout) {
            Some(ask) => Ok(ask),
            None if directory.knows(next) => Err(Cause::RelayLoop),
            None => Err(Cause::UnknownDomain),
        }
    }

    /// Computes this PCE's part of a round, and adds the time that it takes to the task's.
    fn finish_round(&mut self, now: Duration, task: &mut Task, round: ChainRound, downstream: Option<Reply>) -> Reply {
        let config = &self.config;
        let context = RoundContext {
            config,
            keys: &mut self.keys,
            now,
            expansions: &task.keys.expansions,
            requester: &task.requester,
            report: &mut |event| self.speaker.report(event),
        };

        let reply = config.guard(|| {
            let started = (config.stopwatch)();
            let reply = round.finish(downstream, context);
            task.spent += (config.stopwatch)().saturating_sub(started);
            reply
        });
        reply.unwrap_or_else(|| self.internal_error())
    }

    /// Returns the reply for a computation that panicked.
    fn internal_error(&self) -> Reply {
        Failure::no_path(Cause::Internal, self.first_domain()).into()
    }
}
