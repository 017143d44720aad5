//! The other end of a BGP-LS session, written from RFC 4271 and 7752.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::Duration;

const LINK_STATE: [u8; 3] = [0x40, 0x04, 71];

/// An NLRI and its attributes.
pub type Route = (Vec<u8>, Vec<u8>);

fn tlv(kind: u16, value: &[u8]) -> Vec<u8> {
    [&kind.to_be_bytes(), &(value.len() as u16).to_be_bytes(), value].concat()
}

fn descriptor(kind: u16, router: u8) -> Vec<u8> {
    tlv(kind, &[tlv(512, &65_000_u32.to_be_bytes()), tlv(513, &[0; 4]), tlv(515, &[0, 0, 0, 0, 0, router])].concat())
}

/// In IS-IS level 2.
fn nlri(kind: u16, parts: &[Vec<u8>]) -> Vec<u8> {
    tlv(kind, &[vec![2, 0, 0, 0, 0, 0, 0, 0, 0], parts.concat()].concat())
}

/// rN, whose ID is 10.0.0.N.
pub fn node(router: u8) -> Route {
    (
        nlri(1, &[descriptor(256, router)]),
        [tlv(1026, format!("r{router}").as_bytes()), tlv(1028, &[10, 0, 0, router])].concat(),
    )
}

/// Both directions. rA's address toward rB is 10.A.B.1.
pub fn link(a: u8, b: u8, metric: u8) -> [Route; 2] {
    [(a, b), (b, a)].map(|(a, b)| {
        (
            nlri(2, &[descriptor(256, a), descriptor(257, b), tlv(259, &[10, a, b, 1]), tlv(260, &[10, b, a, 1])]),
            tlv(1095, &[0, 0, metric]),
        )
    })
}

/// From r1 to r3 it costs 20 by r2, and 50 straight.
pub fn triangle() -> Vec<Route> {
    [1, 2, 3]
        .map(node)
        .into_iter()
        .chain([link(1, 2, 10), link(2, 3, 10), link(1, 3, 50)].into_iter().flatten())
        .collect()
}

fn attribute(flags: u8, kind: u8, value: &[u8]) -> Vec<u8> {
    tlv(u16::from_be_bytes([flags | 0x10, kind]), value)
}

pub struct Speaker(pub TcpStream);

impl Speaker {
    /// Gives the other end's OPEN too.
    pub fn open(stream: TcpStream, hold: u8) -> (Self, Vec<u8>) {
        stream.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
        let mut speaker = Self(stream);
        speaker.send(
            1,
            &[4, 0xfd, 0xe8, 0, hold, 192, 0, 2, 2, 14, 2, 12, 1, 4, 0x40, 0x04, 0, 71, 65, 4, 0, 0, 0xfd, 0xe8],
        );
        let open = speaker.hear().unwrap().1;
        speaker.send(4, &[]);
        assert_eq!(speaker.hear().unwrap().0, 4);
        (speaker, open)
    }

    pub fn send(&mut self, kind: u8, body: &[u8]) {
        self.0.write_all(&[&[0xff; 16][..], &(19 + body.len() as u16).to_be_bytes(), &[kind], body].concat()).unwrap();
    }

    /// A message's type and body.
    pub fn hear(&mut self) -> Option<(u8, Vec<u8>)> {
        let mut header = [0; 19];
        self.0.read_exact(&mut header).ok()?;
        let mut body = vec![0; usize::from(u16::from_be_bytes([header[16], header[17]])) - 19];
        self.0.read_exact(&mut body).ok().map(|()| (header[18], body))
    }

    fn update(&mut self, attributes: &[Vec<u8>]) {
        self.send(2, &tlv(0, &attributes.concat()));
    }

    pub fn announce(&mut self, routes: &[Route]) {
        for (nlri, values) in routes {
            let reach = attribute(0x80, 14, &[&LINK_STATE[..], &[4, 192, 0, 2, 2, 0], nlri].concat());
            self.update(&[
                attribute(0x40, 1, &[0]),
                attribute(0x40, 2, &[]),
                attribute(0x40, 5, &[0, 0, 0, 100]),
                reach,
                attribute(0x80, 29, values),
            ]);
        }
    }

    /// With no routes, this marks the end of the table.
    pub fn withdraw(&mut self, routes: &[Route]) {
        let nlris = routes.iter().flat_map(|route| route.0.clone());
        self.update(&[attribute(0x80, 15, &LINK_STATE.into_iter().chain(nlris).collect::<Vec<_>>())]);
    }
}
