//! BGP-LS routes and UPDATEs, written from RFC 7752. Router N is `rN`, with the ID 10.0.0.N, in level 2.
//! Routers 1 to 9 are in AS 65000, 10 to 19 in AS 65001, and so on.

use crate::linkstate::wire::bgp_ls::Update;

const LINK_STATE: [u8; 3] = [0x40, 0x04, 71];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BgpLsRoute {
    nlri: Vec<u8>,
    attributes: Vec<u8>,
}

fn tlv(kind: u16, value: &[u8]) -> Vec<u8> {
    [&kind.to_be_bytes(), &(value.len() as u16).to_be_bytes(), value].concat()
}

fn descriptor(kind: u16, router: u8) -> Vec<u8> {
    tlv(
        kind,
        &[tlv(512, &(65_000 + u32::from(router / 10)).to_be_bytes()), tlv(515, &[0, 0, 0, 0, 0, router])].concat(),
    )
}

fn nlri(kind: u16, descriptors: &[Vec<u8>]) -> Vec<u8> {
    tlv(kind, &[vec![2, 0, 0, 0, 0, 0, 0, 0, 0], descriptors.concat()].concat())
}

pub fn node(router: u8) -> BgpLsRoute {
    let name = tlv(1026, format!("r{router}").as_bytes());
    let id = tlv(1028, &[10, 0, 0, router]);
    BgpLsRoute { nlri: nlri(1, &[descriptor(256, router)]), attributes: [name, id].concat() }
}

/// One direction of a link. Router A has the address 10.A.B.1 on its link to router B.
pub fn link(from: u8, to: u8, metric: u8) -> BgpLsRoute {
    let local = tlv(259, &[10, from, to, 1]);
    let remote = tlv(260, &[10, to, from, 1]);
    let descriptors = [descriptor(256, from), descriptor(257, to), local, remote];
    BgpLsRoute { nlri: nlri(2, &descriptors), attributes: tlv(1095, &[0, 0, metric]) }
}

/// An UPDATE with these optional path attributes, each a type and a value.
fn update(attributes: &[(u8, Vec<u8>)]) -> Update {
    let mut bytes = Vec::new();
    for (kind, value) in attributes {
        bytes.extend(tlv(u16::from_be_bytes([0x90, *kind]), value));
    }
    Update::read(&tlv(0, &bytes))
}

pub fn announce(route: &BgpLsRoute) -> Update {
    let reachable = [&LINK_STATE[..], &[4, 192, 0, 2, 2, 0], &route.nlri].concat();
    update(&[(14, reachable), (29, route.attributes.clone())])
}

pub fn withdraw(route: &BgpLsRoute) -> Update {
    update(&[(15, [&LINK_STATE[..], &route.nlri].concat())])
}

pub fn end_of_rib() -> Update {
    update(&[(15, LINK_STATE.to_vec())])
}
