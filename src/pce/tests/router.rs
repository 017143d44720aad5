//! A head-end that delegates its LSPs and takes whatever it is sent, as RFC 8231 describes one.

use std::collections::{BTreeMap, VecDeque};

use super::*;
use crate::pcep::association::Membership;
use crate::pcep::stateful::LspIds;

const DELEGATED: u16 = 1;
const SYNCING: u16 = 2;
const REMOVED: u16 = 4;
const WANTED_UP: u16 = 8;
const UP: u16 = 16;

#[derive(Clone, Debug)]
pub struct Tunnel {
    pub destination: IpAddr,
    pub constraints: Vec<Body>,
    pub membership: Option<Membership>,
    pub route: Vec<Subobject>,
    pub instance: u16,
    pub is_delegated: bool,
    /// The DISJOINTNESS-STATUS of its last update.
    pub status: Option<u32>,
}

impl Tunnel {
    pub fn to(destination: IpAddr) -> Self {
        let (constraints, membership, route, status) = Default::default();
        Self { destination, constraints, membership, route, instance: 1, is_delegated: true, status }
    }
}

pub struct Router {
    id: IpAddr,
    pce: SocketAddr,
    pub tunnels: BTreeMap<u32, Tunnel>,
    /// The PLSP-ID of each update that it got and that kept the delegation.
    pub updates: Vec<u32>,
    pub errors: Vec<ErrorCode>,
    /// Whether it answers an update with a PCErr.
    pub refuses: bool,
    session: Option<ConnId>,
    dials: u64,
    redial: Option<Duration>,
    outputs: VecDeque<Output>,
}

impl Router {
    pub fn new(id: IpAddr, pce: SocketAddr) -> Self {
        let (tunnels, updates, errors, outputs) = Default::default();
        let redial = Some(Duration::ZERO);
        Self { id, pce, tunnels, updates, errors, refuses: false, session: None, dials: 0, redial, outputs }
    }

    pub fn lose_session(&mut self, now: Duration) {
        (self.session, self.redial) = (None, Some(now + Duration::from_secs(1)));
    }

    pub fn configure(&mut self, id: u32, tunnel: Tunnel) {
        self.tunnels.insert(id, tunnel);
        self.report(id, 0, 0);
    }

    pub fn remove(&mut self, id: u32) {
        self.report(id, 0, REMOVED);
        self.tunnels.remove(&id);
    }

    fn say(&mut self, kind: MessageKind, bodies: impl IntoIterator<Item = Body>) {
        let bytes = Message::of(kind, bodies).encode().unwrap();
        self.outputs.extend(self.session.map(|conn| Output::Write(conn, bytes)));
    }

    fn report(&mut self, id: u32, srp: u32, flags: u16) {
        let tunnel = self.tunnels[&id].clone();
        self.report_as(id, &tunnel, srp, flags);
    }

    fn report_as(&mut self, id: u32, tunnel: &Tunnel, srp: u32, flags: u16) {
        let (sender, endpoint) = (self.id, tunnel.destination);
        let ids = LspIds { sender, lsp: tunnel.instance, tunnel: id as u16, extended: sender, endpoint };
        let state = if tunnel.route.is_empty() { 0 } else { UP };
        let flags = LspFlags(flags | WANTED_UP | state | if tunnel.is_delegated { DELEGATED } else { 0 });
        let tlvs = vec![Tlv::LspIds(ids.into()), Tlv::PathName(format!("tunnel-{id}").into())];
        let heading = [Body::Srp { flags: 0, id: srp, tlvs: Vec::new() }, Body::Lsp { id, flags, tlvs }];
        let group = tunnel.membership.as_ref().map(|member| member.object(None));
        let path = [Body::Ero(tunnel.route.clone())].into_iter().chain(tunnel.constraints.clone());
        self.say(MessageKind::REPORT, heading.into_iter().chain(group).chain(path));
    }

    fn open(&mut self, conn: ConnId) {
        self.session = Some(conn);
        let open = Open { version: 1, keepalive: 0, dead_timer: 0, session_id: 1, tlvs: vec![Tlv::Stateful(1)] };
        self.say(MessageKind::OPEN, [Body::Open(open)]);
        self.say(MessageKind::KEEPALIVE, []);
        for id in self.tunnels.keys().copied().collect_vec() {
            self.report(id, 0, SYNCING);
        }
        let end = Body::Lsp { id: 0, flags: LspFlags(0), tlvs: Vec::new() };
        self.say(MessageKind::REPORT, [end, Body::Ero(Vec::new())]);
    }

    /// Moves by make-before-break.
    fn take_update(&mut self, update: &Message) {
        let [Body::Srp { id: srp, .. }, Body::Lsp { id, flags, .. }, ..] = update.bodies().collect_vec()[..] else {
            panic!("{update:?}")
        };
        let Some(tunnel) = self.tunnels.get_mut(id) else { return };
        if !flags.is_delegated() {
            tunnel.is_delegated = false;
            assert_eq!(update.bodies().find_map(Body::as_ero), Some(&tunnel.route[..]));
            return self.report(*id, *srp, 0);
        }
        self.updates.push(*id);
        if self.refuses {
            let error = Body::Error { code: ErrorCode(24, 1), tlvs: Vec::new() };
            return self.say(MessageKind::ERROR, [Body::Srp { flags: 0, id: *srp, tlvs: Vec::new() }, error]);
        }
        let old = tunnel.clone();
        tunnel.route = update.bodies().find_map(Body::as_ero).unwrap().to_vec();
        tunnel.instance += 1;
        tunnel.status = update.bodies().find_map(|body| match body {
            Body::Association { tlvs, .. } => tlvs.iter().find_map(|tlv| tlv.word_if(47)),
            _ => None,
        });
        self.report(*id, *srp, 0);
        self.report_as(*id, &old, 0, REMOVED);
    }
}

impl Machine for Router {
    fn handle(&mut self, now: Duration, input: Input<'_>) {
        match input {
            Input::Connected(conn, _) => self.open(conn),
            Input::Lost(..) => self.lose_session(now),
            Input::Bytes(_, bytes) => match decode(bytes).unwrap() {
                update if update.kind == MessageKind::UPDATE => self.take_update(&update),
                other => {
                    let code = |body: &Body| if let Body::Error { code, .. } = body { Some(*code) } else { None };
                    self.errors.extend(other.bodies().filter_map(code));
                }
            },
            Input::Tick if self.redial.take_if(|due| *due <= now).is_some() => {
                self.dials += 1;
                self.outputs.push_back(Output::Dial(ConnId::Dialed(self.dials), self.pce));
            }
            Input::Tick | Input::Accepted(..) => {}
        }
    }

    fn poll(&mut self) -> Option<Output> {
        self.outputs.pop_front()
    }

    fn deadline(&self) -> Option<Duration> {
        if self.outputs.is_empty() { self.redial } else { Some(Duration::ZERO) }
    }
}
