//! The lab's embedded PCEs as others see them: between the operator's requests they serve their sockets.

use std::time::Duration;

use super::bench::Lab;
use crate::net::{Record, Waker};
use crate::pce::{Pce, Status};
use crate::pcep::{MessageKind, Sent};

impl Lab {
    /// Whether routers may call.
    pub(super) fn is_hosting(&mut self) -> bool {
        self.hub.outside().is_some_and(|outside| outside.lasting)
    }

    /// With sockets open, what brings the lab back from waiting on them.
    pub fn waker(&mut self) -> Option<Waker> {
        self.hub.outside().map(|outside| outside.sockets.waker())
    }

    /// Serves the sockets until the waker is used or, if routers may call, until something has happened and the PCEs
    /// have nothing more to say. Gives the messages of that time.
    pub fn idle(&mut self) -> Option<Vec<Sent>> {
        if !self.is_hosting() {
            while self.hub.step(Duration::MAX) {}
            return None;
        }
        self.hub.record();
        self.hub.step(Duration::MAX);
        let until = self.hub.now() + Duration::from_millis(20);
        while self.hub.now() < until && self.hub.step(until) {}
        self.hub.wait(Duration::ZERO);
        let sent = self
            .hub
            .take_records()
            .into_iter()
            .filter_map(|record| if let Record::Sent(sent) = record { Some(sent) } else { None });
        Some(sent.filter(|sent| sent.kind() != MessageKind::KEEPALIVE).collect())
    }

    /// The embedded PCEs that others cannot reach, and why.
    pub fn deaf_pces(&mut self) -> Vec<String> {
        self.hub
            .outside()
            .iter()
            .flat_map(|outside| &outside.deaf)
            .map(|(pce, why)| {
                format!("the embedded PCE at {pce} cannot listen ({}), so nothing outside will reach it", why.kind())
            })
            .collect()
    }

    pub fn statuses(&self) -> Vec<Status> {
        self.hub.pces().map(Pce::status).collect()
    }
}
