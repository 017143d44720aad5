//! Answering RFC 5886: liveness, processing time and overload.

use std::net::SocketAddr;
use std::time::Duration;

use super::Pce;
use super::status::millis;
use crate::pce::model::query::Monitor;
use crate::pce::model::reply::{PceMetrics, Reply};
use crate::pce::speaker::{ConnId, Question, Unanswered};
use crate::pce::wire::{Dialect, monitor};
use crate::pcep::{Cause, ErrorCode, Message, Monitoring, ProcTime};
use crate::ted::Brpc;

/// Monitoring requests relayed and not yet answered. Any more are dropped, as for an unreachable PCE.
const MAX_RELAYED: usize = 256;

impl Pce {
    /// Our own state. `spent` is the time that a specific request took.
    pub(super) fn pce_metrics(&self, monitor: &Monitor, spent: Option<Duration>) -> PceMetrics {
        let time = spent
            .map_or_else(|| self.timings.general(), |spent| ProcTime { current: millis(spent), ..ProcTime::default() });
        let waiting = self.request_queue.waiting() as u32;
        let overload = (waiting > 0)
            .then(|| (self.timings.mean() * waiting).as_secs().saturating_add(1).try_into().unwrap_or(u16::MAX));
        PceMetrics {
            pce: self.config.address.ip(),
            time: Some(time).filter(|_| monitor.flags.contains(Monitoring::PROCESSING_TIME)),
            overload: overload.filter(|_| monitor.flags.contains(Monitoring::OVERLOAD)),
        }
    }

    pub(super) fn take_monitoring(&mut self, now: Duration, conn: ConnId, message: Message) {
        let Some((asked, pces)) = monitor::read(&message.objects) else {
            return self.say_error(now, conn, ErrorCode::NO_MONITORING);
        };
        // A list of PCEs takes precedence over the chain that a request in the message would follow (§3.1).
        if pces.is_empty() && message.bodies().any(|body| body.as_rp().is_some()) {
            return self.take_requests(now, conn, message);
        }
        let ahead = &pces[pces.iter().rposition(|&pce| pce == self.config.address.ip()).map_or(0, |own| own + 1)..];
        let Some(&next) = ahead.first() else {
            let mut reply = monitor::reply(&asked, None, &[self.pce_metrics(&asked, None)]);
            let refuses = self.config.served_domains.iter().any(|served| served.view.policy.brpc != Brpc::Supported);
            if refuses && self.speaker.dialect(conn) == Dialect::Pcescope {
                monitor::add_refusal(&mut reply, Cause::BrpcRefused);
            }
            return self.say(now, conn, &reply);
        };
        // Only a PCE that the topology names is ever dialled, whatever a peer lists.
        let known: Vec<SocketAddr> =
            self.key_owners(next).map(|(pce, _)| pce).take(usize::from(self.monitors.len() < MAX_RELAYED)).collect();
        let patience =
            self.config.home_of(None).map(|view| view.policy.patience()).unwrap_or_default() * ahead.len() as u32;
        if let Some(ask) = self.speaker.ask(now, Question::Monitor(asked, ahead.into()), &known, patience) {
            self.monitors.insert(ask, (conn, asked));
        }
    }

    /// With the next PCE unreachable the request is silently dropped (§3.1).
    pub(super) fn pass_pce_metrics_back(
        &mut self,
        now: Duration,
        conn: ConnId,
        asked: &Monitor,
        result: Result<Reply, Unanswered>,
    ) {
        if let Ok(Reply { mut pce_metrics, .. }) = result {
            let flags = if pce_metrics.is_empty() { asked.flags | Monitoring::INCOMPLETE } else { asked.flags };
            pce_metrics.push(self.pce_metrics(asked, None));
            self.say(now, conn, &monitor::reply(&Monitor { flags, ..*asked }, None, &pce_metrics));
        }
    }
}
