//! A plain BRPC PCE on a loopback socket, written from RFC 5440, 5441, 5521 and 6007. It shares only the codec with
//! the product: it reads requests itself, and tries every route.

mod ask;
mod routes;

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};

use itertools::Itertools;
use socket2::{Domain, Socket, Type};

use self::ask::Ask;
use self::routes::{Route, Search, Tail};
use crate::ids::{DomainId, PathKey};
use crate::pcep::*;
use crate::ted::{DomainIx, Network, NodeIx};
use crate::testing::random::Dice;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ero {
    /// Router IDs at the ends, and incoming interfaces between (RFC 5441 §6).
    Incoming,
    Outgoing,
    RouterIds,
    /// The entry node and the destination.
    Loose,
    EntryOnly,
    Keyed,
    /// A fault, and so never drawn: the destination alone.
    WithoutEntry,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Iro {
    Whole,
    /// From the next domain on.
    Trimmed,
    /// Without its domains, where no EXRS depends on them.
    Addresses,
}

/// What the RFCs leave open.
#[derive(Clone, Copy, Debug)]
pub struct Habits {
    pub ero: Ero,
    pub iro: Iro,
    pub ignores_optional: bool,
    pub copies_tlvs: bool,
    pub echoes_xro: bool,
    pub repeats_metrics: bool,
    /// It returns a bounded total with the B flag (RFC 5440 §7.8).
    pub keeps_b_flag: bool,
    pub offers_every_border: bool,
    /// A fault, and so never drawn.
    pub ignores_xro: bool,
}

impl Habits {
    pub const PLAIN: Self = Self {
        ero: Ero::Incoming,
        iro: Iro::Whole,
        ignores_optional: false,
        copies_tlvs: false,
        echoes_xro: false,
        repeats_metrics: false,
        keeps_b_flag: false,
        offers_every_border: false,
        ignores_xro: false,
    };

    pub fn drawn(dice: &mut Dice) -> Self {
        use Ero::*;
        Self {
            ero: *dice.pick(&[Incoming, Incoming, Outgoing, RouterIds, RouterIds, Loose, EntryOnly, Keyed]),
            iro: *dice.pick(&[Iro::Whole, Iro::Trimmed, Iro::Addresses]),
            ignores_optional: dice.one_in(2),
            copies_tlvs: dice.one_in(2),
            echoes_xro: dice.one_in(2),
            repeats_metrics: dice.one_in(2),
            keeps_b_flag: dice.one_in(2),
            offers_every_border: dice.one_in(2),
            ignores_xro: false,
        }
    }
}

#[derive(Clone)]
struct Pce {
    network: Arc<Network>,
    domain: DomainIx,
    habits: Habits,
}

/// It serves until it is dropped.
pub struct Textbook {
    address: SocketAddr,
    stop: Arc<AtomicBool>,
    listener: Option<JoinHandle<()>>,
}

impl Textbook {
    /// The domains of `network` lie in a row.
    pub fn serve(network: Arc<Network>, domain: DomainIx, habits: Habits) -> Self {
        let (address, stop) = (network[domain].pces[0], Arc::new(AtomicBool::new(false)));
        let (listener, stopped, pce) =
            (TcpListener::bind(address).unwrap(), stop.clone(), Pce { network, domain, habits });
        let accept = move || {
            for stream in listener.incoming().flatten().take_while(|_| !stopped.load(Ordering::SeqCst)) {
                let pce = pce.clone();
                thread::spawn(move || pce.session(stream));
            }
        };
        Self { address, stop, listener: Some(thread::spawn(accept)) }
    }
}

impl Drop for Textbook {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::SeqCst);
        drop(TcpStream::connect(self.address));
        self.listener.take().unwrap().join().unwrap();
    }
}

fn greet(stream: &mut TcpStream) -> Option<()> {
    stream.set_nodelay(true).ok()?;
    stream.write_all(&[0x20, 1, 0, 12, 1, 0x10, 0, 8, 0x20, 30, 120, 1, 0x20, 2, 0, 4]).ok()
}

/// The next message that is no Open and no Keepalive.
fn hear(stream: &mut TcpStream) -> Option<Message> {
    let mut bytes = vec![0; 4];
    stream.read_exact(&mut bytes).ok()?;
    bytes.resize(u16::from_be_bytes([bytes[2], bytes[3]]).into(), 0);
    stream.read_exact(&mut bytes[4..]).ok()?;
    if bytes[1] <= 2 { hear(stream) } else { Some(decode(&bytes).unwrap()) }
}

fn error(code: ErrorCode, asks: &[Ask]) -> Message {
    let rps = asks.iter().map(|ask| Body::Rp(Rp { tlvs: Vec::new(), ..ask.rp }));
    Message::of(MessageKind::ERROR, rps.chain([Body::Error { code, tlvs: Vec::new() }]))
}

impl Pce {
    fn session(&self, mut stream: TcpStream) -> Option<()> {
        greet(&mut stream)?;
        let mut onward = None;
        loop {
            let answer = match hear(&mut stream).filter(|message| message.kind != MessageKind::CLOSE)? {
                request if request.kind == MessageKind::REQUEST => self.answer(request, &mut onward),
                _ => error(ErrorCode::UNSUPPORTED_CAPABILITY, &[]),
            };
            stream.write_all(&answer.encode().unwrap()).ok()?;
        }
    }

    fn dial(&self, next: DomainIx) -> TcpStream {
        let socket = Socket::new(Domain::IPV4, Type::STREAM, None).unwrap();
        socket.bind(&SocketAddr::new(self.network[self.domain].pces[0].ip(), 0).into()).unwrap();
        socket.connect(&self.network[next].pces[0].into()).unwrap();
        let mut stream = socket.into();
        greet(&mut stream).unwrap();
        stream
    }

    /// That of the IRO or, with none, along the row from this domain to the nearest that has the destination.
    fn sequence(&self, ask: &Ask) -> Vec<DomainIx> {
        let named = ask.domains().into_iter().map(|id| self.network.domain_with_id(id).unwrap()).collect_vec();
        let homes = self.network[ask.destination.unwrap()].domains.iter();
        let (own, last) = (self.domain.0, homes.min_by_key(|home| home.0.abs_diff(self.domain.0)).unwrap().0);
        let row = (0..=own.abs_diff(last)).map(|step| DomainIx(if last > own { own + step } else { own - step }));
        if named.is_empty() { row.collect() } else { named }
    }

    fn answer(&self, mut request: Message, onward: &mut Option<(DomainIx, TcpStream)>) -> Message {
        request.objects.retain(|object| !(self.habits.ignores_xro && matches!(object.body, Body::Xro { .. })));
        let (asks, diversity, is_understood) = ask::read(request, self.habits, &self.network);
        if !is_understood {
            return error(ErrorCode::UNSUPPORTED_CLASS, &asks);
        }
        let sequence = self.sequence(&asks[0]);
        let place = sequence.iter().position(|&domain| domain == self.domain).unwrap();
        let (previous, next) = (place.checked_sub(1).map(|at| sequence[at]), sequence.get(place + 1).copied());
        let mut tails =
            asks.iter().map(|ask| vec![Tail::arrival(ask.destination.unwrap(), &self.network)]).collect_vec();
        if let Some(next) = next {
            onward.take_if(|(domain, _)| *domain != next);
            let (_, stream) = onward.get_or_insert_with(|| (next, self.dial(next)));
            stream.write_all(&self.relayed(&asks, diversity, self.network[next].id).encode().unwrap()).unwrap();
            let Some(reply) = hear(stream) else { return error(ErrorCode::BRPC_UNSUPPORTED, &asks) };
            if reply.kind != MessageKind::REPLY || reply.bodies().any(|body| matches!(body, Body::NoPath(_))) {
                return reply;
            }
            tails = Tail::read(&reply, &self.network);
        }
        let search = Search { network: &self.network, domain: self.domain, next };
        let starts = previous.map_or_else(|| asks[0].source.into_iter().collect(), |previous| self.entries(previous));
        let sets = search.best(&asks, diversity, (&starts, previous.is_none()), &tails);
        let responses = asks.iter().enumerate().flat_map(|(at, ask)| {
            let tlvs = if self.habits.copies_tlvs { ask.rp.tlvs.clone() } else { Vec::new() };
            let no_path =
                sets.is_empty().then(|| Body::NoPath(NoPath { nature: 0, constraints: false, tlvs: Vec::new() }));
            let paths = sets.iter().flat_map(move |set| self.path(ask, &set[at], previous.is_some()));
            [Body::Rp(Rp { flags: RpFlags::empty(), id: ask.rp.id, tlvs })].into_iter().chain(no_path).chain(paths)
        });
        Message::of(MessageKind::REPLY, responses.collect_vec())
    }

    fn entries(&self, previous: DomainIx) -> Vec<NodeIx> {
        let network = &self.network;
        let faces = |node: NodeIx| {
            let peerings =
                network.links_at(node).iter().map(|&link| &network[link]).filter(|link| link.domain.is_none());
            peerings.map(|link| link.other_end(node)).chain([node]).any(|far| network[far].domains.contains(&previous))
        };
        let own = network.nodes().filter(|(_, node)| node.domains.contains(&self.domain)).map(|(node, _)| node);
        own.filter(|&node| if self.habits.offers_every_border { network.is_border(node) } else { faces(node) })
            .collect()
    }

    fn relayed(&self, asks: &[Ask], diversity: Diversity, next: DomainId) -> Message {
        let svec = Body::Svec { diversity, requests: asks.iter().map(|ask| ask.rp.id).collect() };
        let mut objects = Vec::from_iter((asks.len() > 1).then(|| Object::mandatory(svec)));
        for ask in asks {
            let tlvs = if self.habits.copies_tlvs { ask.rp.tlvs.clone() } else { Vec::new() };
            objects.push(Object::mandatory(Body::Rp(Rp { flags: ask.rp.flags | RpFlags::VSPT, id: ask.rp.id, tlvs })));
            objects.extend(ask.objects.iter().filter(|object| !matches!(object.body, Body::Iro(_))).cloned());
            let iro = ask.relayed_iro(self.habits.iro, next);
            objects.extend((!iro.is_empty()).then(|| Object::mandatory(Body::Iro(iro))));
        }
        Message { kind: MessageKind::REQUEST, objects }
    }

    fn path(&self, ask: &Ask, route: &Route<'_>, is_branch: bool) -> Vec<Body> {
        let mut bodies = vec![Body::Ero(self.ero(route, is_branch))];
        for &(kind, bound) in &ask.wanted {
            let Some(&total) = route.totals.get(&kind) else { continue };
            let metric = |value: f32| {
                Body::Metric(MetricObject { kind, bound: bound && self.habits.keeps_b_flag, computed: false, value })
            };
            bodies.extend([metric(total as f32)].into_iter().chain(self.habits.repeats_metrics.then(|| metric(999.0))));
        }
        bodies.extend(
            (self.habits.echoes_xro && !ask.xro.is_empty())
                .then(|| Body::Xro { failed: false, entries: ask.xro.clone() }),
        );
        bodies
    }

    fn ero(&self, Route { nodes, links, tail, .. }: &Route<'_>, is_branch: bool) -> Vec<Subobject> {
        let network = &self.network;
        let id = |node: &NodeIx| Item::host(network[*node].id);
        let end = |at: usize, node: NodeIx| {
            let link = &network[links[at]];
            Item::interface(link.interfaces[link.side(node).unwrap()], Attribute::INTERFACE)
        };
        let between = match self.habits.ero {
            _ if links.is_empty() => return tail.ero.clone(),
            Ero::WithoutEntry => return tail.ero.clone(),
            Ero::EntryOnly if is_branch => return vec![Subobject::strict(id(&nodes[0]))],
            Ero::Incoming | Ero::EntryOnly => (1..links.len()).map(|at| end(at - 1, nodes[at])).collect(),
            Ero::Outgoing => (0..links.len()).map(|at| end(at, nodes[at])).collect(),
            Ero::RouterIds => nodes[1..links.len()].iter().map(id).collect(),
            Ero::Loose => Vec::new(),
            Ero::Keyed => vec![Item::Key(PathKey {
                pce: [192, 0, 2, 77].into(),
                key: links.iter().fold(1_u16, |key, link| key.wrapping_mul(31).wrapping_add(link.0 as u16)),
            })],
        };
        let mut hops = [id(&nodes[0])].into_iter().chain(between).map(Subobject::strict).collect_vec();
        hops.extend(tail.ero.iter().cloned());
        hops[1].flag = self.habits.ero == Ero::Loose;
        hops
    }
}
