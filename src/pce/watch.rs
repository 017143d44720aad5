//! Checks on some PCEs again and again, over one session to each that is kept up.
//!
//! A check asks for no path. It sees that the session is up, and asks for the PCE's state (RFC 5886). A PCE that does
//! not answer that the first time is not asked again, and is judged by its session alone.

use std::collections::BTreeMap;
use std::net::{Ipv4Addr, SocketAddr};
use std::time::Duration;

use super::model::query::Monitor;
use super::model::reply::{Author, Reply, Signal};
use super::speaker::{AskId, Question, Speaker, Unanswered};
use crate::pcep::Monitoring;

const INTERVAL: Duration = Duration::from_secs(2);
/// For a PCE that refuses the session.
const LONG_INTERVAL: Duration = Duration::from_secs(10);
const TIMEOUT: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PceHealthState {
    Up,
    /// It cannot be connected to.
    Down,
    /// Nothing comes from it.
    Silent,
    /// It refuses the session, or BRPC.
    Refusing,
    Overloaded,
}

impl PceHealthState {
    pub fn word(self) -> &'static str {
        match self {
            Self::Up => "up",
            Self::Down => "down",
            Self::Silent => "silent",
            Self::Refusing => "refusing",
            Self::Overloaded => "overloaded",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HealthCheck {
    pub pce: SocketAddr,
    pub health: PceHealthState,
    pub why: Option<String>,
    /// Of the request for its state, if it answers those.
    pub round_trip: Option<Duration>,
    /// Whether it has a session with us, or has just sent a message.
    pub is_seen: bool,
}

/// A check first asks for a session, and then for the PCE's state.
#[derive(Clone, Copy, Debug)]
enum CheckPhase {
    Session,
    Monitoring { sent: Duration },
}

#[derive(Clone, Copy, Debug)]
struct OpenCheck {
    ask: AskId,
    phase: CheckPhase,
}

#[derive(Debug, Default)]
struct WatchedPce {
    /// When the next check starts.
    due: Duration,
    open_check: Option<OpenCheck>,
    /// Whether it answers monitoring requests. It is `None` until that is known.
    is_monitorable: Option<bool>,
}

#[derive(Debug, Default)]
pub struct PceWatch {
    pces: BTreeMap<SocketAddr, WatchedPce>,
}

impl PceWatch {
    /// Sets the PCEs to check.
    pub fn follow(&mut self, pces: &[SocketAddr]) {
        self.pces.retain(|pce, _| pces.contains(pce));
        for &pce in pces {
            self.pces.entry(pce).or_default();
        }
    }

    /// Forgets the open checks. Call it when the speaker has been used for something else, so that no answer will come.
    pub fn interrupt(&mut self) {
        for watched in self.pces.values_mut() {
            watched.open_check = None;
        }
    }

    pub fn deadline(&self) -> Option<Duration> {
        self.pces.values().filter(|watched| watched.open_check.is_none()).map(|watched| watched.due).min()
    }

    pub fn start_checks(&mut self, now: Duration, speaker: &mut Speaker) {
        for (&pce, watched) in &mut self.pces {
            if watched.open_check.is_none() && watched.due <= now {
                let ask = speaker.ask(now, Question::Session, &[pce], TIMEOUT);
                watched.open_check = ask.map(|ask| OpenCheck { ask, phase: CheckPhase::Session });
            }
        }
    }

    /// Takes the answer to a question. Returns the result of the check that it ends, if it ends one.
    pub fn take_answer(
        &mut self,
        now: Duration,
        ask: AskId,
        answer: Result<Reply, Unanswered>,
        speaker: &mut Speaker,
    ) -> Option<HealthCheck> {
        let (&pce, watched) =
            self.pces.iter_mut().find(|(_, watched)| watched.open_check.is_some_and(|check| check.ask == ask))?;
        match watched.open_check.take()?.phase {
            CheckPhase::Session => watched.take_session_answer(now, pce, answer, speaker),
            CheckPhase::Monitoring { sent } => watched.take_monitoring_answer(now, pce, answer, sent),
        }
    }
}

impl WatchedPce {
    /// Returns the result of the check, or `None` if the check goes on with a monitoring request.
    fn take_session_answer(
        &mut self,
        now: Duration,
        pce: SocketAddr,
        answer: Result<Reply, Unanswered>,
        speaker: &mut Speaker,
    ) -> Option<HealthCheck> {
        let is_pcescope = match answer {
            Ok(reply) => reply.author != Author::Foreign,
            Err(why) => {
                let is_refused = matches!(why, Unanswered::SessionLost(_));
                self.due = now + if is_refused { LONG_INTERVAL } else { INTERVAL };
                return Some(unanswered_check(pce, &why));
            }
        };

        // A pcescope PCE supports monitoring. For another PCE that is known not to, the session is the whole check.
        if is_pcescope {
            self.is_monitorable.get_or_insert(true);
        } else if self.is_monitorable == Some(false) {
            self.due = now + INTERVAL;
            return Some(answered_check(pce, PceHealthState::Up, None));
        }

        let flags = Monitoring::LIVENESS | Monitoring::OVERLOAD;
        let monitor = Monitor { flags, id: 0, pcc: Ipv4Addr::UNSPECIFIED.into() };
        let ask = speaker.ask(now, Question::Monitor(monitor, Vec::new()), &[pce], TIMEOUT);
        self.open_check = ask.map(|ask| OpenCheck { ask, phase: CheckPhase::Monitoring { sent: now } });
        None
    }

    /// Returns `None` if the answer shows nothing. The next check is then due at once.
    fn take_monitoring_answer(
        &mut self,
        now: Duration,
        pce: SocketAddr,
        answer: Result<Reply, Unanswered>,
        sent: Duration,
    ) -> Option<HealthCheck> {
        let check = match answer {
            Ok(reply) if !reply.pce_metrics.is_empty() => {
                self.is_monitorable = Some(true);
                HealthCheck { round_trip: Some(now - sent), ..reported_health(pce, &reply) }
            }
            // It has never answered a monitoring request, so it is taken not to support them.
            _ if self.is_monitorable.is_none() => {
                self.is_monitorable = Some(false);
                return None;
            }
            Ok(reply) => answered_check(pce, PceHealthState::Refusing, refusal(&reply)),
            // The next check shows whether it is down, or has only dropped the session.
            Err(Unanswered::SessionLost(_)) => return None,
            Err(why) => unanswered_check(pce, &why),
        };
        self.due = now + INTERVAL;
        Some(check)
    }
}

fn answered_check(pce: SocketAddr, health: PceHealthState, why: Option<String>) -> HealthCheck {
    HealthCheck { pce, health, why, round_trip: None, is_seen: true }
}

fn unanswered_check(pce: SocketAddr, why: &Unanswered) -> HealthCheck {
    let health = match why {
        Unanswered::SessionLost(_) => PceHealthState::Refusing,
        Unanswered::Unreachable(_) | Unanswered::TooLarge => PceHealthState::Down,
        Unanswered::Silent(_) | Unanswered::NoSession(_) => PceHealthState::Silent,
        Unanswered::Overloaded => {
            return answered_check(pce, PceHealthState::Overloaded, Some("it asks for no more requests".into()));
        }
    };
    HealthCheck { pce, health, why: Some(why.to_string()), round_trip: None, is_seen: false }
}

/// Returns the reason that a reply gives for its failure.
fn refusal(reply: &Reply) -> Option<String> {
    let failure = reply.answer.as_ref().err()?;
    match (failure.cause, failure.signal) {
        (Some(cause), _) => Some(cause.to_string()),
        (None, Signal::Error(code)) => Some(format!("it answers with error {code}")),
        (None, Signal::NoPath(_)) => None,
    }
}

/// Returns the health that a PCE reports in its monitoring reply.
fn reported_health(pce: SocketAddr, reply: &Reply) -> HealthCheck {
    match reply.pce_metrics.last().and_then(|pce_metrics| pce_metrics.overload) {
        Some(seconds) => answered_check(
            pce,
            PceHealthState::Overloaded,
            Some(format!("it expects the overload to last {seconds} s")),
        ),
        None if reply.answer.is_err() => answered_check(pce, PceHealthState::Refusing, refusal(reply)),
        None => answered_check(pce, PceHealthState::Up, None),
    }
}
