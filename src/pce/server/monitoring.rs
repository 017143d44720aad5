//! Answering RFC 5886: liveness, processing time and overload.

use std::net::IpAddr;
use std::time::Duration;

use super::PceServer;
use super::status::millis;
use crate::pce::model::query::Monitor;
use crate::pce::model::reply::{PceMetrics, Reply};
use crate::pce::speaker::{ConnId, Question, Unanswered};
use crate::pce::wire::{Dialect, monitor};
use crate::pcep::{Cause, ErrorCode, Message, Monitoring, ProcTime};
use crate::ted::Brpc;

/// Monitoring requests relayed and not yet answered. Any more are dropped, as for an unreachable PCE.
const MAX_RELAYED: usize = 256;

impl PceServer {
    /// Returns the parts of our own state that `monitor` asks for. `spent` is the time that a specific request took.
    pub(super) fn pce_metrics(&self, monitor: &Monitor, spent: Option<Duration>) -> PceMetrics {
        let mut metrics = PceMetrics { pce: self.config.address.ip(), time: None, overload: None };
        if monitor.flags.contains(Monitoring::PROCESSING_TIME) {
            metrics.time = Some(match spent {
                Some(spent) => ProcTime { current: millis(spent), ..ProcTime::default() },
                None => self.timings.general(),
            });
        }

        // The PCE counts as overloaded for as long as its queue is expected to last.
        let waiting = self.request_queue.waiting() as u32;
        if monitor.flags.contains(Monitoring::OVERLOAD) && waiting > 0 {
            let seconds = (self.timings.mean() * waiting).as_secs().saturating_add(1);
            metrics.overload = Some(seconds.try_into().unwrap_or(u16::MAX));
        }
        metrics
    }

    /// Answers a PCMonReq, or relays it to the next PCE that it lists.
    pub(super) fn take_monitoring(&mut self, now: Duration, conn: ConnId, message: Message) {
        let Some((asked, pces)) = monitor::read(&message.objects) else {
            return self.send_error(now, conn, ErrorCode::NO_MONITORING);
        };
        // A list of PCEs takes precedence over the chain that a request in the message would follow (§3.1).
        if pces.is_empty() && message.bodies().any(|body| body.as_rp().is_some()) {
            return self.take_requests(now, conn, message);
        }

        let ahead = match pces.iter().rposition(|&pce| pce == self.config.address.ip()) {
            Some(own_position) => &pces[own_position + 1..],
            None => &pces[..],
        };
        if ahead.is_empty() {
            self.send_own_metrics(now, conn, &asked);
        } else {
            self.relay_monitoring(now, conn, asked, ahead);
        }
    }

    /// Answers as the last PCE of the list. Our own peers also learn whether this PCE refuses BRPC.
    fn send_own_metrics(&mut self, now: Duration, conn: ConnId, asked: &Monitor) {
        let mut reply = monitor::reply(asked, None, &[self.pce_metrics(asked, None)]);
        let refuses = self.config.served_domains.iter().any(|served| served.view.policy.brpc != Brpc::Supported);
        if refuses && self.speaker.dialect(conn) == Dialect::Pcescope {
            monitor::add_refusal(&mut reply, Cause::BrpcRefused);
        }
        self.send(now, conn, &reply);
    }

    /// Passes the request to the first of the PCEs `ahead`, which must not be empty.
    fn relay_monitoring(&mut self, now: Duration, conn: ConnId, asked: Monitor, ahead: &[IpAddr]) {
        debug_assert!(!ahead.is_empty());
        if self.monitors.len() >= MAX_RELAYED {
            return;
        }
        // Only a PCE that the topology names is ever dialled, whatever a peer lists.
        let Some((next, _)) = self.key_owners(ahead[0]).next() else { return };

        let timeout_per_pce =
            self.config.home_of(None).map(|view| view.policy.timeout_per_domain()).unwrap_or_default();
        let question = Question::Monitor(asked, ahead.into());
        if let Some(ask) = self.speaker.ask(now, question, &[next], timeout_per_pce * ahead.len() as u32) {
            self.monitors.insert(ask, (conn, asked));
        }
    }

    /// Adds our own state to the reply of the PCEs ahead, and passes that on. If the next PCE is unreachable, the
    /// request is silently dropped (§3.1).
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
            self.send(now, conn, &monitor::reply(&Monitor { flags, ..*asked }, None, &pce_metrics));
        }
    }
}
