//! What the PCC does between the operator's requests: it checks on remote PCEs, or lets routers use embedded ones.

use std::net::Ipv4Addr;
use std::time::Duration;

use super::client::Pcc;
use super::reported::Push;
use crate::net::{HubRecord, Waker};
use crate::pce::{HealthCheck, PceServer, PceStatus};
use crate::pcep::{MessageKind, Sent};

/// How long serving goes on after an event, so that the messages of one exchange are returned together.
const SETTLING_TIME: Duration = Duration::from_millis(80);

impl Pcc {
    /// Returns what interrupts the PCC while it waits on its sockets, if any are open.
    pub fn waker(&mut self) -> Option<Waker> {
        self.hub.tcp_transport().map(|outside| outside.sockets.waker())
    }

    /// Checks on the remote PCEs until one check has ended. Returns `None` if the waker is used first.
    pub fn check(&mut self) -> Option<HealthCheck> {
        let source = self.remote.and_then(|remote| remote.source).unwrap_or(Ipv4Addr::UNSPECIFIED.into());
        self.hub.check((source, 0).into(), &mut self.watch)
    }

    /// Ends the checks' sessions, before and after other work. A PCE may take only one session from this host.
    pub fn pause_checks(&mut self) {
        if self.has_remote_pces() {
            self.watch.interrupt();
            self.hub.close_all();
        }
    }

    /// Serves the routers until something has happened, and for a moment more. Returns the messages of that time, or
    /// `None` if nothing happened but Keepalives.
    pub fn serve(&mut self) -> Option<Vec<Sent>> {
        self.hub.record();
        self.hub.step(Duration::MAX);
        let until = self.hub.now() + SETTLING_TIME;
        while self.hub.now() < until && self.hub.step(until) {}

        let mut messages = Vec::new();
        let mut has_events = false;
        for record in self.hub.take_records() {
            match record {
                HubRecord::Sent(sent) if sent.kind() == MessageKind::KEEPALIVE => {}
                HubRecord::Sent(sent) => messages.push(sent),
                HubRecord::Event(..) => has_events = true,
            }
        }
        if has_events || !messages.is_empty() { Some(messages) } else { None }
    }

    pub fn steer(&mut self, push: Push) {
        self.hub.steer(push.pce, push.lsp, push.steering);
    }

    /// Returns a sentence for each embedded PCE that others cannot connect to.
    pub fn listen_errors(&mut self) -> Vec<String> {
        let Some(outside) = self.hub.tcp_transport() else { return Vec::new() };
        let mut sentences = Vec::new();
        for (pce, error) in &outside.listen_errors {
            let why = error.kind();
            sentences.push(format!(
                "the embedded PCE at {pce} cannot listen ({why}), so routers and remote PCEs cannot connect to it"
            ));
        }
        sentences
    }

    pub fn statuses(&self) -> Vec<PceStatus> {
        self.hub.pces().map(PceServer::status).collect()
    }
}
