//! Path keys (RFC 5520), and that nothing else leaves a confidential domain.

use std::net::{IpAddr, SocketAddr};

use proptest::prelude::*;

use super::*;
use crate::ids::{Interface, PathKey};
use crate::language::Request;
use crate::pce::{Question, Signal};
use crate::pcep::{Sent, Vector};
use crate::ted::DomainIx;
use crate::testing::random::{self, Dice};
use crate::testing::seeded;

const ACROSS: &str = "factory to datacentre via PLANT,CARRIER,CLOUD";

fn octets(address: IpAddr) -> Vec<u8> {
    match address {
        IpAddr::V4(address) => address.octets().into(),
        IpAddr::V6(address) => address.octets().into(),
    }
}

/// The bytes that would name something inside `domain`: an interior router, or an end of one of its own links.
fn secrets(network: &Network, domain: DomainIx) -> Vec<Vec<u8>> {
    let routers = network.nodes().filter(|(index, node)| node.domains[..] == [domain] && !network.is_border(*index));
    let interfaces =
        network.links().filter(|(_, link)| link.domain == Some(domain)).flat_map(|(_, link)| link.interfaces);
    let bytes = |interface: Interface| match interface {
        Interface::Numbered(address) => octets(address),
        Interface::Unnumbered { router, id } => [router.octets(), id.to_be_bytes()].concat(),
    };
    routers
        .flat_map(|(_, node)| [octets(node.id), node.router_id.octets().into()])
        .chain(interfaces.map(bytes))
        .collect()
}

/// The secrets in messages from a confidential domain's PCEs to anyone outside it, but for any that an outsider
/// had already written in a request.
fn leaks(trace: &Trace, network: &Network) -> Vec<Vec<u8>> {
    let mut leaks = Vec::new();
    let from_abr = network[network.node_with_id(trace.request.source).unwrap()].domains.len() > 1;
    for (index, domain) in network.domains().filter(|(_, domain)| domain.confidential) {
        let is_router = |party: SocketAddr| {
            network.nodes().any(|(_, node)| node.domains.contains(&index) && party.ip() == node.router_id)
        };
        let inside = |party: SocketAddr| domain.pces.contains(&party) || is_router(party);
        let outside = trace.messages.iter().filter(|sent| !inside(sent.from.party) || !inside(sent.to.party));
        for secret in secrets(network, index) {
            let holds = |sent: &&Sent| sent.bytes.windows(secret.len()).any(|window| window == secret);
            let leaves = outside.clone().find(holds).is_some_and(|sent| domain.pces.contains(&sent.from.party));
            // From an ABR a sequence can start outside the domain and come back, and the PCC's own words go with it.
            let asked_for =
                from_abr && trace.messages.iter().find(holds).is_some_and(|sent| sent.from.party.port() == 0);
            leaks.extend((leaves && !asked_for).then_some(secret));
        }
    }
    leaks
}

fn first_key(trace: &Trace) -> PathKey {
    trace.paths()[0].hops.iter().find_map(|hop| if let Over::Key(key) = hop.over { Some(key) } else { None }).unwrap()
}

#[test]
fn a_stretch_stays_hidden_until_its_owner_is_asked() {
    let mut pcc = pcc_on(bundled("carrier"));
    let mut trace = pcc.script(ACROSS);
    assert_eq!(trace.paths()[0].route(pcc.network()), "factory → ce-1 → pe-1 ⇢ (hidden) ⇢ pe-3 → gw-1 → datacentre");
    pcc.expand(&mut trace);
    assert_eq!(trace.paths()[0].route(pcc.network()), "factory → ce-1 → pe-1 → p-2 → pe-3 → gw-1 → datacentre");
    assert_eq!(leaks(&trace, pcc.network()), [[0; 0]; 0]);
}

#[test]
fn the_leak_check_sees_an_open_domain_leak() {
    let (secret, mut open) = (bundled("carrier"), bundled("carrier"));
    open[DomainIx(1)].confidential = false;
    assert!(!leaks(&pcc_on(open).script(ACROSS), &secret).is_empty());
}

#[test]
fn only_the_head_of_the_stretch_may_expand_its_key() {
    let mut pcc = pcc_on(bundled("carrier"));
    let key = first_key(&pcc.script(ACROSS));
    let mut ask = |router: &str| {
        let from = (pcc.network()[pcc.network().node_named(router).unwrap()].id, 0).into();
        let patience = std::time::Duration::from_secs(1);
        pcc.hub
            .ask(from, Question::Expansion(key), &[(key.pce, 4189).into()], (patience, &Default::default()))
            .1
            .unwrap()
            .answer
            .err()
            .map(|failure| failure.signal)
    };
    let refused = Some(Signal::NoPath(Vector::KEY_EXPANSION_FAILED));
    assert_eq!(["pe-1", "pe-2", "factory"].map(&mut ask), [None, refused, refused]);
}

#[test]
fn a_backup_excludes_the_key_at_the_same_pce_or_at_another() {
    for (switch, expansions) in [("", 0), ("set pce CARRIER use 127.0.0.22;", 1)] {
        let mut pcc = pcc_on(bundled("carrier"));
        let mut trace = pcc.script(&format!("{ACROSS}; {switch} backup"));
        assert_eq!(leaks(&trace, pcc.network()), [[0; 0]; 0]);
        let between_its_pces = messages(&trace, MessageKind::REQUEST)
            .into_iter()
            .filter(|(between, _)| between == "127.0.0.22>127.0.0.12");
        assert_eq!(between_its_pces.count(), expansions);
        pcc.expand(&mut trace);
        // Only the key rules out p-2, which is on the cheaper way from pe-2 to pe-4.
        assert_eq!(
            trace.paths()[0].route(pcc.network()),
            "factory → ce-2 → pe-2 → p-3 → p-5 → pe-4 → gw-2 → datacentre"
        );
    }
}

#[test]
fn keys_expire() {
    assert!(pcc_on(bundled("carrier")).script(&format!("{ACROSS}; wait 9min; backup")).cost().is_some());
    let mut pcc = pcc_on(bundled("carrier"));
    for script in [format!("{ACROSS}; wait 11min; backup"), format!("{ACROSS} exclude key 192.0.2.1/1")] {
        let trace = pcc.script(&script);
        assert_eq!(trace.explanation().unwrap().failure.signal, Signal::NoPath(Vector::KEY_EXPANSION_FAILED));
    }
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn no_interior_address_leaves_a_confidential_domain(seed in any::<u64>().no_shrink()) {
        let dice = &mut Dice(seed);
        let topology = random::network(dice).replace("confidential: false", "confidential: true");
        let mut pcc = pcc_on(from_text(&topology));
        let network = pcc.network().clone();
        let kinds: Vec<&str> = ["auto", "through", "diverse", "max", "loose", "avoid"].into_iter().filter(|_| dice.one_in(4)).collect();
        let text = random::request(dice, &network, &kinds);
        // A prefix is no address of anything, though its bytes may be.
        let request: Request = parse_request(&text, &network).unwrap().without(|clause| clause.words(&network).contains("prefix"));
        let mut trace = pcc.run(&request);
        pcc.expand(&mut trace);
        let backup = trace.backup(&network).map(|backup| pcc.run(&backup));
        for trace in [Some(trace), backup].into_iter().flatten() {
            prop_assert_eq!(leaks(&trace, &network), [[0; 0]; 0], "{}\n{}", trace.request.words(&network), topology);
        }
    }
}
