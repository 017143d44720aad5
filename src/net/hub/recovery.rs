//! Recovery from a panic outside a computation. A server drops the session at fault or, failing that, one PCE's state.

use std::net::SocketAddr;

use super::pipes::{Actor, HubPort};
use super::{Hub, tcp};
use crate::panics::survive;
use crate::pce::{ConnId, Machine, MachineInput, PceServer};

impl Hub {
    /// Runs `work` on the PCE at `address`, and recovers if it panics. `conn` is the session that the work is for, if
    /// there is one.
    pub(super) fn run_guarded(&mut self, address: SocketAddr, conn: Option<ConnId>, work: impl FnOnce(&mut PceServer)) {
        let now = self.now;
        let Some(pce) = self.pces.get_mut(&address) else { return };
        if survive(|| work(pce)).is_some() {
            return;
        }

        // The PCE's state for the session may be half changed, so it is dropped with the session.
        if let Some(conn) = conn {
            let dropped = survive(|| pce.handle(now, MachineInput::Lost(conn, "an internal error".into())));
            if dropped.is_some() {
                self.disconnect(HubPort { actor: Actor::Pce(address), conn });
                return;
            }
        }
        self.restart(address);
    }

    /// Replaces a PCE with a new one. Its peers see their sessions end, and reconnect as after a reboot.
    fn restart(&mut self, address: SocketAddr) {
        let Some(pce) = self.pces.get_mut(&address) else { return };
        *pce = PceServer::new(pce.config().clone(), true, tcp::first_key());
        for port in self.ports_of_pce(address) {
            self.disconnect(port);
        }
    }

    fn ports_of_pce(&self, address: SocketAddr) -> Vec<HubPort> {
        self.pipes.keys().copied().filter(|port| port.actor == Actor::Pce(address)).collect()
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
    use crate::ted::{Directory, Network};
    use crate::testing::bundled;

    /// Whether `pce` returns a path from Lisbon to Vienna.
    fn is_served(hub: &mut Hub, network: &Network, pce: SocketAddr) -> bool {
        let source = network[network.node_named("lisbon").unwrap()].id;
        let destination = network[network.node_named("vienna").unwrap()].id;
        let query = Query::new(vec![PathRequest::new(source, destination)], Diversity::empty());
        let timeout = Duration::from_secs(60);
        let (_, result) = hub.ask((source, 0).into(), Question::Path(query), &[pce], (timeout, &Cancel::default()));
        result.is_ok_and(|reply| reply.answer.is_ok())
    }

    #[test]
    fn a_panic_costs_one_session_or_those_of_one_pce_and_the_next_request_is_served() {
        let network = bundled("demo");
        let mut hub = Hub::new(None);
        hub.host(Config::all(&network, &Arc::new(Directory::of(&network))));
        let pce = network[network.domain_named("IBERIA").unwrap()].pces[0];
        assert!(is_served(&mut hub, &network, pce));

        let before = hub.ports_of_pce(pce);
        hub.run_guarded(pce, Some(before[0].conn), |_| panic!("a fault"));
        assert!(before.len() > 1);
        assert_eq!(hub.ports_of_pce(pce).len(), before.len() - 1);

        hub.run_guarded(pce, None, |_| panic!("a fault"));
        assert!(hub.ports_of_pce(pce).is_empty());

        hub.wait(Duration::from_secs(60));
        assert!(is_served(&mut hub, &network, pce));
    }
}
