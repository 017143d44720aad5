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

/// Returns the bytes that would name something inside `domain`: an interior router, or an end of one of its links.
fn secrets(network: &Network, domain: DomainIx) -> Vec<Vec<u8>> {
    let mut secrets = Vec::new();
    for (index, node) in network.nodes() {
        if node.domains[..] == [domain] && !network.is_border(index) {
            secrets.push(octets(node.id));
            secrets.push(node.router_id.octets().into());
        }
    }
    for (_, link) in network.links().filter(|(_, link)| link.domain == Some(domain)) {
        for interface in link.interfaces {
            secrets.push(match interface {
                Interface::Numbered(address) => octets(address),
                Interface::Unnumbered { router, id } => [router.octets(), id.to_be_bytes()].concat(),
            });
        }
    }
    secrets
}

/// Returns whether `party` is a PCE or a router of `domain`.
fn is_inside(party: SocketAddr, domain: DomainIx, network: &Network) -> bool {
    network[domain].pces.contains(&party)
        || network.nodes().any(|(_, node)| node.domains.contains(&domain) && party.ip() == node.router_id)
}

fn contains(sent: &Sent, secret: &[u8]) -> bool {
    sent.bytes.windows(secret.len()).any(|window| window == secret)
}

/// Returns the secrets in messages from a confidential domain's PCEs to anyone outside it, except for any that an
/// outsider had already written in a request.
fn leaks(trace: &Trace, network: &Network) -> Vec<Vec<u8>> {
    let from_abr = network[network.node_with_id(trace.request.source).unwrap()].domains.len() > 1;
    let mut leaks = Vec::new();
    for (index, domain) in network.domains().filter(|(_, domain)| domain.confidential) {
        let mut external = trace.messages.iter().collect_vec();
        external
            .retain(|sent| !is_inside(sent.from.party, index, network) || !is_inside(sent.to.party, index, network));

        for secret in secrets(network, index) {
            let first_external = external.iter().find(|sent| contains(sent, &secret));
            let leaves = first_external.is_some_and(|sent| domain.pces.contains(&sent.from.party));
            // From an ABR a sequence can start outside the domain and come back, and the PCC's own words go with it.
            let first = trace.messages.iter().find(|sent| contains(sent, &secret));
            let came_from_pcc = from_abr && first.is_some_and(|sent| sent.from.party.port() == 0);
            if leaves && !came_from_pcc {
                leaks.push(secret);
            }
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
    let secret = bundled("carrier");
    let mut open = bundled("carrier");
    open[DomainIx(1)].confidential = false;
    assert!(!leaks(&pcc_on(open).script(ACROSS), &secret).is_empty());
}

#[test]
fn only_the_head_of_the_stretch_may_expand_its_key() {
    let mut pcc = pcc_on(bundled("carrier"));
    let key = first_key(&pcc.script(ACROSS));
    let timeout = std::time::Duration::from_secs(1);
    let refused = Some(Signal::NoPath(Vector::KEY_EXPANSION_FAILED));

    for (router, expected) in [("pe-1", None), ("pe-2", refused), ("factory", refused)] {
        let from = (pcc.network()[pcc.network().node_named(router).unwrap()].id, 0).into();
        let (_, reply) =
            pcc.hub.ask(from, Question::Expansion(key), &[(key.pce, 4189).into()], (timeout, &Default::default()));
        assert_eq!(reply.unwrap().answer.err().map(|failure| failure.signal), expected, "{router}");
    }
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
        // Only the key rules out p-2, which is on the lower-cost path from pe-2 to pe-4.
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
        let mut kinds = Vec::new();
        for kind in ["auto", "through", "diverse", "max", "loose", "avoid"] {
            if dice.one_in(4) {
                kinds.push(kind);
            }
        }
        let text = random::request(dice, &network, &kinds);
        // A prefix is no address of anything, though its bytes may be.
        let request: Request = parse_request(&text, &network).unwrap();
        let request = request.without(|clause| clause.words(&network).contains("prefix"));

        let mut trace = pcc.run(&request);
        pcc.expand(&mut trace);
        let backup = trace.backup(&network).map(|backup| pcc.run(&backup));
        for trace in [Some(trace), backup].into_iter().flatten() {
            prop_assert_eq!(leaks(&trace, &network), [[0; 0]; 0], "{}\n{}", trace.request.words(&network), topology);
        }
    }
}
