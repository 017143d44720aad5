//! A head-end that delegates its LSPs and takes whatever it is sent, as RFC 8231 describes one.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::*;
use crate::pcep::association::Membership;
use crate::pcep::stateful::LspIds;

/// The flags of an LSP object, and its operational states.
pub const DELEGATED: u16 = 1;
const SYNCING: u16 = 2;
pub const REMOVED: u16 = 4;
pub const ENABLED: u16 = 8;
pub const UP: u16 = 1 << 4;
pub const GOING_DOWN: u16 = 3 << 4;
pub const GOING_UP: u16 = 4 << 4;

/// The TLV type (RFC 8800 §5.2).
const DISJOINTNESS_STATUS: u16 = 47;

#[derive(Clone, Debug)]
pub struct Tunnel {
    pub destination: IpAddr,
    pub constraints: Vec<Body>,
    pub membership: Option<Membership>,
    pub route: Vec<Subobject>,
    /// The RRO, if it reports one.
    pub recorded: Vec<Subobject>,
    pub instance: u16,
    pub is_delegated: bool,
    /// The DISJOINTNESS-STATUS of its last update.
    pub status: Option<u32>,
}

impl Tunnel {
    pub fn to(destination: IpAddr) -> Self {
        Self {
            destination,
            constraints: Vec::new(),
            membership: None,
            route: Vec::new(),
            recorded: Vec::new(),
            instance: 1,
            is_delegated: true,
            status: None,
        }
    }
}

/// An update that kept the delegation.
#[derive(Clone, Debug)]
pub struct ReceivedUpdate {
    pub at: Duration,
    pub id: u32,
    pub route: Vec<Subobject>,
    /// The route that the tunnel had then.
    pub old_route: Vec<Subobject>,
}

/// What is left to do of a make-before-break.
enum SwitchoverStep {
    /// The new instance comes up or, if a link of its path is down, fails.
    Establish {
        id: u32,
        new: Tunnel,
    },
    TearDown {
        id: u32,
        old: Tunnel,
    },
    Remove {
        id: u32,
        old: Tunnel,
    },
}

pub struct SimulatedRouter {
    id: IpAddr,
    pce: SocketAddr,
    pub tunnels: BTreeMap<u32, Tunnel>,
    pub updates: Vec<ReceivedUpdate>,
    pub errors: Vec<ErrorCode>,
    /// Whether it answers an update with a PCErr.
    pub refuses: bool,
    /// Whether it only notes an update, so that a test can send the reports.
    pub is_manual: bool,
    /// How long each step of a make-before-break takes.
    pub step_time: Duration,
    /// The interfaces over which no instance comes up.
    pub failed_interfaces: BTreeSet<IpAddr>,
    steps: VecDeque<(Duration, SwitchoverStep)>,
    last_instance: u16,
    session: Option<ConnId>,
    dials: u64,
    redial: Option<Duration>,
    outputs: VecDeque<MachineOutput>,
}

impl SimulatedRouter {
    pub fn new(id: IpAddr, pce: SocketAddr) -> Self {
        Self {
            id,
            pce,
            tunnels: BTreeMap::new(),
            updates: Vec::new(),
            errors: Vec::new(),
            refuses: false,
            is_manual: false,
            step_time: Duration::ZERO,
            failed_interfaces: BTreeSet::new(),
            steps: VecDeque::new(),
            last_instance: 1,
            session: None,
            dials: 0,
            redial: Some(Duration::ZERO),
            outputs: VecDeque::new(),
        }
    }

    /// The PLSP-ID of each update.
    pub fn updated(&self) -> Vec<u32> {
        self.updates.iter().map(|update| update.id).collect()
    }

    pub fn lose_session(&mut self, now: Duration) {
        self.session = None;
        self.redial = Some(now + Duration::from_secs(1));
    }

    /// A tunnel that is configured again keeps its LSP ID.
    pub fn configure(&mut self, id: u32, tunnel: Tunnel) {
        let instance = self.tunnels.get(&id).map_or(tunnel.instance, |old| old.instance);
        self.tunnels.insert(id, Tunnel { instance, ..tunnel });
        self.report(id, 0, 0);
    }

    pub fn remove(&mut self, id: u32) {
        self.report(id, 0, REMOVED);
        self.tunnels.remove(&id);
    }

    pub fn send(&mut self, kind: MessageKind, bodies: impl IntoIterator<Item = Body>) {
        let bytes = Message::of(kind, bodies).encode().unwrap();
        if let Some(conn) = self.session {
            self.outputs.push_back(MachineOutput::Write(conn, bytes));
        }
    }

    /// Reports a tunnel as it stands, with `flags` added.
    fn report(&mut self, id: u32, srp: u32, flags: u16) {
        let tunnel = self.tunnels[&id].clone();
        let state = if tunnel.route.is_empty() { 0 } else { UP };
        let delegated = if tunnel.is_delegated { DELEGATED } else { 0 };
        self.report_instance(id, &tunnel, srp, flags | ENABLED | state | delegated);
    }

    /// Reports the instance of `tunnel` with exactly these flags.
    pub fn report_instance(&mut self, id: u32, tunnel: &Tunnel, srp: u32, flags: u16) {
        let sender = self.id;
        let ids =
            LspIds { sender, lsp: tunnel.instance, tunnel: id as u16, extended: sender, endpoint: tunnel.destination };
        let tlvs = vec![Tlv::LspIds(ids.into()), Tlv::PathName(format!("tunnel-{id}").into())];

        let mut bodies = vec![Body::Srp { flags: 0, id: srp, tlvs: Vec::new() }];
        bodies.push(Body::Lsp { id, flags: LspFlags(flags), tlvs });
        if let Some(membership) = &tunnel.membership {
            bodies.push(membership.object(None));
        }
        bodies.push(Body::Ero(tunnel.route.clone()));
        if !tunnel.recorded.is_empty() {
            bodies.push(Body::Rro(tunnel.recorded.clone()));
        }
        bodies.extend(tunnel.constraints.clone());
        self.send(MessageKind::REPORT, bodies);
    }

    /// Opens the session, and reports every tunnel and every instance that is being signalled.
    fn open(&mut self, conn: ConnId) {
        self.session = Some(conn);
        let open = OpenObject { version: 1, keepalive: 0, dead_timer: 0, session_id: 1, tlvs: vec![Tlv::Stateful(1)] };
        self.send(MessageKind::OPEN, [Body::Open(open)]);
        self.send(MessageKind::KEEPALIVE, []);

        for id in self.tunnels.keys().copied().collect_vec() {
            self.report(id, 0, SYNCING);
        }
        let mut signalling = Vec::new();
        for (_, step) in &self.steps {
            if let SwitchoverStep::Establish { id, new } = step {
                signalling.push((*id, new.clone()));
            }
        }
        for (id, new) in signalling {
            self.report_instance(id, &new, 0, SYNCING | DELEGATED | ENABLED | GOING_UP);
        }

        let end = Body::Lsp { id: 0, flags: LspFlags(0), tlvs: Vec::new() };
        self.send(MessageKind::REPORT, [end, Body::Ero(Vec::new())]);
    }

    fn take_update(&mut self, now: Duration, update: &Message) {
        let [Body::Srp { id: srp, .. }, Body::Lsp { id, flags, .. }, ..] = update.bodies().collect_vec()[..] else {
            panic!("{update:?}")
        };
        let Some(tunnel) = self.tunnels.get_mut(id) else { return };
        if !flags.is_delegated() {
            tunnel.is_delegated = false;
            assert_eq!(update.bodies().find_map(Body::as_ero), Some(&tunnel.route[..]));
            return self.report(*id, *srp, 0);
        }

        let route = update.bodies().find_map(Body::as_ero).unwrap().to_vec();
        self.updates.push(ReceivedUpdate { at: now, id: *id, route: route.clone(), old_route: tunnel.route.clone() });
        if self.is_manual {
            return;
        }
        if self.refuses {
            let error = Body::Error { code: ErrorCode(24, 1), tlvs: Vec::new() };
            return self.send(MessageKind::ERROR, [Body::Srp { flags: 0, id: *srp, tlvs: Vec::new() }, error]);
        }

        // Make before break: the new instance is signalled while the old one is still up.
        self.last_instance += 1;
        let status = update.bodies().flat_map(Body::tlvs).find_map(|tlv| tlv.word_if(DISJOINTNESS_STATUS));
        let new = Tunnel { route, instance: self.last_instance, status, ..tunnel.clone() };
        self.report_instance(*id, &new, *srp, DELEGATED | ENABLED | GOING_UP);
        self.steps.push_back((now + self.step_time, SwitchoverStep::Establish { id: *id, new }));
    }

    fn take_step(&mut self, now: Duration, step: SwitchoverStep) {
        let next = match step {
            SwitchoverStep::Establish { id, new } => {
                let mut addresses = new.route.iter().filter_map(|hop| hop.item.as_host());
                let has_failed = addresses.any(|address| self.failed_interfaces.contains(&address));
                let is_wanted = self.tunnels.get(&id).is_some_and(|tunnel| tunnel.destination == new.destination);
                if has_failed || !is_wanted {
                    return self.report_instance(id, &new, 0, DELEGATED | REMOVED);
                }
                let old = self.tunnels.insert(id, new).unwrap();
                self.report(id, 0, 0);
                SwitchoverStep::TearDown { id, old }
            }
            SwitchoverStep::TearDown { id, old } => {
                if self.tunnels.get(&id).is_some_and(|tunnel| tunnel.destination == old.destination) {
                    self.report_instance(id, &old, 0, DELEGATED | ENABLED | GOING_DOWN);
                }
                SwitchoverStep::Remove { id, old }
            }
            SwitchoverStep::Remove { id, old } => return self.report_instance(id, &old, 0, DELEGATED | REMOVED),
        };
        self.steps.push_back((now + self.step_time, next));
    }

    fn tick(&mut self, now: Duration) {
        while let Some((_, step)) = self.steps.pop_front_if(|(due, _)| *due <= now) {
            self.take_step(now, step);
        }
        if self.redial.take_if(|due| *due <= now).is_some() {
            self.dials += 1;
            self.outputs.push_back(MachineOutput::Dial(ConnId::Dialed(self.dials), self.pce));
        }
    }
}

impl Machine for SimulatedRouter {
    fn handle(&mut self, now: Duration, input: MachineInput<'_>) {
        match input {
            MachineInput::Connected(conn, _) => self.open(conn),
            MachineInput::Lost(..) => self.lose_session(now),
            MachineInput::Bytes(_, bytes) => match decode(bytes).unwrap() {
                update if update.kind == MessageKind::UPDATE => self.take_update(now, &update),
                other => {
                    for body in other.bodies() {
                        if let Body::Error { code, .. } = body {
                            self.errors.push(*code);
                        }
                    }
                }
            },
            MachineInput::Tick => self.tick(now),
            MachineInput::Accepted(..) => {}
        }
    }

    fn poll(&mut self) -> Option<MachineOutput> {
        self.outputs.pop_front()
    }

    fn deadline(&self) -> Option<Duration> {
        if !self.outputs.is_empty() {
            return Some(Duration::ZERO);
        }
        let next_step = self.steps.front().map(|(due, _)| *due);
        [next_step, self.redial].into_iter().flatten().min()
    }
}
