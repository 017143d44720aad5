//! Checks on some PCEs again and again, over one session to each that is kept up.
//!
//! A check asks for no path. It sees that the session is up, and asks for the PCE's state (RFC 5886). A PCE that does not
//! answer that the first time is not asked again, and is judged by its session alone.

use std::collections::BTreeMap;
use std::net::{Ipv4Addr, SocketAddr};
use std::time::Duration;

use super::model::query::Monitor;
use super::model::reply::{Author, Reply, Signal};
use super::speaker::{AskId, Question, Speaker, Unanswered};
use crate::pcep::Monitoring;

const INTERVAL: Duration = Duration::from_secs(2);
/// For one that turns the session away.
const LONG_INTERVAL: Duration = Duration::from_secs(10);
const PATIENCE: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Health {
    Up,
    /// It cannot be connected to.
    Down,
    /// Nothing comes from it.
    Silent,
    /// It turns the session, or BRPC, away.
    Refusing,
    Overloaded,
}

impl Health {
    pub fn word(self) -> &'static str {
        ["up", "down", "silent", "refusing", "overloaded"][self as usize]
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HealthCheck {
    pub pce: SocketAddr,
    pub health: Health,
    pub why: Option<String>,
    /// Of the request for its state, if it answers those.
    pub round_trip: Option<Duration>,
    /// Whether it has a session with us, or has just spoken.
    pub is_seen: bool,
}

#[derive(Debug, Default)]
struct Patient {
    due: Duration,
    /// The question that is out, and when it went if it is for the PCE's state.
    asked: Option<(AskId, Option<Duration>)>,
    /// `None` until it is known.
    is_monitorable: Option<bool>,
}

#[derive(Debug, Default)]
pub struct Watch(BTreeMap<SocketAddr, Patient>);

impl Watch {
    pub fn follow(&mut self, pces: &[SocketAddr]) {
        self.0.retain(|pce, _| pces.contains(pce));
        pces.iter().for_each(|&pce| _ = self.0.entry(pce).or_default());
    }

    /// Its speaker has been used for something else, so no answer will come.
    pub fn interrupt(&mut self) {
        self.0.values_mut().for_each(|patient| patient.asked = None);
    }

    pub fn deadline(&self) -> Option<Duration> {
        self.0.values().filter(|patient| patient.asked.is_none()).map(|patient| patient.due).min()
    }

    pub fn start_checks(&mut self, now: Duration, speaker: &mut Speaker) {
        for (&pce, patient) in self.0.iter_mut().filter(|(_, patient)| patient.asked.is_none() && patient.due <= now) {
            patient.asked = speaker.ask(now, Question::Session, &[pce], PATIENCE).map(|ask| (ask, None));
        }
    }

    /// Gives the checkup that the answer ends, if it ends one.
    pub fn hear(
        &mut self,
        now: Duration,
        ask: AskId,
        answer: Result<Reply, Unanswered>,
        speaker: &mut Speaker,
    ) -> Option<HealthCheck> {
        let (&pce, patient) =
            self.0.iter_mut().find(|(_, patient)| patient.asked.is_some_and(|asked| asked.0 == ask))?;
        let sent = patient.asked.take()?.1;
        let (mut round_trip, mut interval) = (None, INTERVAL);
        let is_seen = matches!(answer, Ok(_) | Err(Unanswered::Overloaded));
        let (health, why) = match (answer, sent) {
            (Ok(greeting), None) if greeting.author != Author::Foreign || patient.is_monitorable != Some(false) => {
                patient.is_monitorable =
                    patient.is_monitorable.or((greeting.author != Author::Foreign).then_some(true));
                let monitor = Monitor {
                    flags: Monitoring::LIVENESS | Monitoring::OVERLOAD,
                    id: 0,
                    pcc: Ipv4Addr::UNSPECIFIED.into(),
                };
                let ask = speaker.ask(now, Question::Monitor(monitor, Vec::new()), &[pce], PATIENCE);
                patient.asked = ask.map(|ask| (ask, Some(now)));
                return None;
            }
            (Ok(reply), Some(sent)) if !reply.pce_metrics.is_empty() => {
                (patient.is_monitorable, round_trip) = (Some(true), Some(now - sent));
                by_its_own_word(&reply)
            }
            (Ok(_), None) => (Health::Up, None),
            (_, Some(_)) if patient.is_monitorable.is_none() => {
                patient.is_monitorable = Some(false);
                return None;
            }
            // The next check tells whether it is down, or has only dropped the session.
            (Err(Unanswered::SessionLost(_)), Some(_)) => return None,
            (Ok(reply), Some(_)) => (Health::Refusing, refusal(&reply)),
            (Err(why @ Unanswered::SessionLost(_)), None) => {
                interval = LONG_INTERVAL;
                (Health::Refusing, Some(why.to_string()))
            }
            (Err(why @ (Unanswered::Unreachable(_) | Unanswered::TooLarge)), _) => {
                (Health::Down, Some(why.to_string()))
            }
            (Err(why @ (Unanswered::Silent(_) | Unanswered::NoSession(_))), _) => {
                (Health::Silent, Some(why.to_string()))
            }
            (Err(Unanswered::Overloaded), _) => (Health::Overloaded, Some("it asks for no more requests".into())),
        };
        patient.due = now + interval;
        Some(HealthCheck { pce, health, why, round_trip, is_seen })
    }
}

fn refusal(reply: &Reply) -> Option<String> {
    let failure = reply.answer.as_ref().err()?;
    match (failure.cause, failure.signal) {
        (Some(cause), _) => Some(cause.to_string()),
        (None, Signal::Error(code)) => Some(format!("it answers with error {code}")),
        (None, Signal::NoPath(_)) => None,
    }
}

fn by_its_own_word(reply: &Reply) -> (Health, Option<String>) {
    match reply.pce_metrics.last().and_then(|pce_metrics| pce_metrics.overload) {
        Some(seconds) => (Health::Overloaded, Some(format!("it expects the overload to last {seconds} s"))),
        None if reply.answer.is_err() => (Health::Refusing, refusal(reply)),
        None => (Health::Up, None),
    }
}
