//! What a server gives up after a panic outside a computation: the session at fault or, failing that, one PCE's state.

use std::net::SocketAddr;

use super::{Actor, Hub, Port, tcp};
use crate::panics::survive;
use crate::pce::{ConnId, Input, Machine, Pce};

impl Hub {
    /// `conn` is the session that `work` is for, if it is for one.
    pub(super) fn guarded(&mut self, address: SocketAddr, conn: Option<ConnId>, work: impl FnOnce(&mut Pce)) {
        let (now, Some(pce)) = (self.now, self.pces.get_mut(&address)) else { return };
        if survive(|| work(pce)).is_some() {
            return;
        }
        // What the PCE holds for the session may be half changed, and goes with it.
        let lose =
            |&conn: &ConnId| survive(|| pce.handle(now, Input::Lost(conn, "an internal error".into()))).is_some();
        match conn.filter(lose) {
            Some(conn) => self.hang_up((Actor::Pce(address), conn)),
            None => self.restart(address),
        }
    }

    /// Its peers see their sessions end, and come back as after a reboot.
    fn restart(&mut self, address: SocketAddr) {
        let Some(pce) = self.pces.get_mut(&address) else { return };
        *pce = Pce::new(pce.config().clone(), true, tcp::first_key());
        let own: Vec<Port> = self.pipes.keys().copied().filter(|port| port.0 == Actor::Pce(address)).collect();
        own.into_iter().for_each(|port| self.hang_up(port));
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::time::Duration;

    use super::*;
    use crate::cspf::Cancel;
    use crate::pce::{Config, PathRequest, Query, Question};
    use crate::pcep::Diversity;
    use crate::ted::Directory;
    use crate::testing::bundled;

    #[test]
    fn a_panic_costs_one_session_or_those_of_one_pce_and_the_next_request_is_served() {
        let (network, mut hub) = (bundled("demo"), Hub::new(None));
        hub.host(Config::all(&network, &Arc::new(Directory::of(&network))));
        let [source, destination] = ["lisbon", "vienna"].map(|name| network[network.node_named(name).unwrap()].id);
        let first = network[network.domain_named("IBERIA").unwrap()].pces[0];
        let is_served = |hub: &mut Hub| {
            let question = Question::Path(Query::new(vec![PathRequest::new(source, destination)], Diversity::empty()));
            let patience = (Duration::from_secs(60), &Cancel::default());
            hub.ask((source, 0).into(), question, &[first], patience).1.is_ok_and(|reply| reply.answer.is_ok())
        };
        let sessions = |hub: &Hub| {
            hub.pipes.keys().filter(|port| port.0 == Actor::Pce(first)).map(|port| port.1).collect::<Vec<_>>()
        };
        assert!(is_served(&mut hub));
        let before = sessions(&hub);
        hub.guarded(first, Some(before[0]), |_| panic!("a fault"));
        assert!(before.len() > 1 && sessions(&hub).len() == before.len() - 1);
        hub.guarded(first, None, |_| panic!("a fault"));
        assert!(sessions(&hub).is_empty());
        hub.wait(Duration::from_secs(60));
        assert!(is_served(&mut hub));
    }
}
