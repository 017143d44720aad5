//! What a lab does between the operator's requests: it checks on remote PCEs, or lets routers use its own.

use std::net::Ipv4Addr;
use std::time::Duration;

use super::client::Pcc;
use super::reported::Push;
use crate::net::{Record, Waker};
use crate::pce::{HealthCheck, Pce, Status};
use crate::pcep::{MessageKind, Sent};

impl Pcc {
    /// With sockets open, what brings the lab back from waiting on them.
    pub fn waker(&mut self) -> Option<Waker> {
        self.hub.outside().map(|outside| outside.sockets.waker())
    }

    /// Checks on the remote PCEs until one check has ended. `None` if the waker is used first.
    pub fn check(&mut self) -> Option<HealthCheck> {
        let source = self.reach.and_then(|reach| reach.source).unwrap_or(Ipv4Addr::UNSPECIFIED.into());
        self.hub.check((source, 0).into(), &mut self.watch)
    }

    /// Before and after other work. A PCE may take only one session from this host.
    pub fn pause_checks(&mut self) {
        if self.has_remote_pces() {
            self.watch.interrupt();
            self.hub.close_all();
        }
    }

    /// Serves the routers until something has happened, and for a moment more. Gives the messages of that time, or `None`
    /// if there was nothing to tell.
    pub fn serve(&mut self) -> Option<Vec<Sent>> {
        self.hub.record();
        self.hub.step(Duration::MAX);
        let until = self.hub.now() + Duration::from_millis(80);
        while self.hub.now() < until && self.hub.step(until) {}
        let mut records = self.hub.take_records();
        records.retain(|record| !matches!(record, Record::Sent(sent) if sent.kind() == MessageKind::KEEPALIVE));
        let is_news = !records.is_empty();
        let sent =
            records.into_iter().filter_map(|record| if let Record::Sent(sent) = record { Some(sent) } else { None });
        is_news.then(|| sent.collect())
    }

    pub fn steer(&mut self, push: Push) {
        self.hub.steer(push.pce, push.lsp, push.steering);
    }

    /// The embedded PCEs that others cannot reach, and why.
    pub fn listen_errors(&mut self) -> Vec<String> {
        self.hub
            .outside()
            .iter()
            .flat_map(|outside| &outside.listen_errors)
            .map(|(pce, why)| {
                format!(
                    "the embedded PCE at {pce} cannot listen ({}), so routers and remote PCEs cannot connect to it",
                    why.kind()
                )
            })
            .collect()
    }

    pub fn statuses(&self) -> Vec<Status> {
        self.hub.pces().map(Pce::status).collect()
    }
}
