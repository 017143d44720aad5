//! One BGP session (RFC 4271 §8) that listens for link state and announces nothing.

use std::io::{self, Read, Write};
use std::net::{IpAddr, Ipv4Addr, SocketAddr, TcpStream};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use crate::linkstate::wire::bgp::{self, BgpNotification};
use crate::linkstate::wire::bgp_ls::Update;
use crate::linkstate::{Database, MAX_RECORDS};
use crate::net::Security;

/// In seconds.
const HOLD: u16 = 90;
/// For the connection, and again for the speaker's OPEN.
const PATIENCE: Duration = Duration::from_secs(10);
/// A change is told once the speaker has been `QUIET`, or has gone on for the `LONGEST`.
const QUIET: Duration = Duration::from_millis(50);
const LONGEST: Duration = Duration::from_millis(400);
/// Not every speaker marks the end of its first table (RFC 4724). This much silence stands for the mark.
const SETTLED: Duration = Duration::from_secs(1);
/// And a network that is never silent is taken as it is after this long.
const RESTLESS: Duration = Duration::from_secs(60);

#[derive(Clone)]
pub struct BgpPeer {
    pub address: SocketAddr,
    /// Ours.
    pub asn: u32,
    pub source: Option<IpAddr>,
    pub security: Security,
}

#[derive(Debug, thiserror::Error)]
pub enum FeedError {
    #[error("cannot connect: {0}")]
    Connect(io::Error),
    #[error("the connection failed: {0}")]
    Io(#[from] io::Error),
    #[error("it closed the connection")]
    Closed,
    #[error("it closed the connection at once; is {0} configured there as a neighbour? --source picks that address")]
    Unwelcome(IpAddr),
    #[error("it ended the session: {} (NOTIFICATION {}/{})", .0.meaning(), .0.0, .0.1)]
    Told(BgpNotification),
    #[error("the session was ended: {}", .0.meaning())]
    Fault(BgpNotification),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    OpenSent,
    OpenConfirm,
    /// The first table is coming in.
    Loading,
    Following,
}

struct Session {
    stream: TcpStream,
    state: State,
    hold: Option<Duration>,
    database: Database,
    heard: Instant,
    /// When the first and the last UPDATE came that have not been told of.
    untold: Option<(Instant, Instant)>,
    /// Keepalives go out for as long as this is kept, also while the network is being built.
    _heartbeat: Option<mpsc::Sender<()>>,
}

impl BgpPeer {
    /// Gives `hear` the whole table once it has come, after each change, and whenever `again` is set.
    pub fn listen(&self, again: &AtomicBool, hear: impl FnMut(&Database) -> ControlFlow<()>) -> Result<(), FeedError> {
        let mut stream = self.security.connect(self.address, self.source, PATIENCE).map_err(FeedError::Connect)?;
        let local = stream.local_addr()?.ip();
        let id = match local {
            IpAddr::V4(id) => id,
            IpAddr::V6(address) => Ipv4Addr::from((address.to_bits() as u32).max(1)),
        };
        stream.set_read_timeout(Some(QUIET))?;
        stream.set_write_timeout(Some(PATIENCE))?;
        stream.write_all(&bgp::open(self.asn, HOLD, id))?;
        let mut session = Session {
            stream,
            state: State::OpenSent,
            hold: Some(PATIENCE),
            database: Update::database(),
            heard: Instant::now(),
            untold: None,
            _heartbeat: None,
        };
        let outcome = session.run(again, hear);
        let BgpNotification(code, subcode) = match outcome {
            Ok(()) => BgpNotification::SHUTDOWN,
            Err(FeedError::Fault(notice)) => notice,
            Err(FeedError::Closed | FeedError::Io(_)) if session.state == State::OpenSent => {
                return Err(FeedError::Unwelcome(local));
            }
            Err(_) => return outcome,
        };
        session.stream.write_all(&bgp::message(bgp::NOTIFICATION, &[code, subcode])).unwrap_or_default();
        outcome
    }
}

impl Session {
    fn run(&mut self, again: &AtomicBool, mut hear: impl FnMut(&Database) -> ControlFlow<()>) -> Result<(), FeedError> {
        let (mut bytes, mut chunk) = (Vec::new(), vec![0; 1 << 16]);
        loop {
            match self.stream.read(&mut chunk) {
                Ok(0) => return Err(FeedError::Closed),
                Ok(size) => bytes.extend(&chunk[..size]),
                Err(error)
                    if matches!(
                        error.kind(),
                        io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut | io::ErrorKind::Interrupted
                    ) => {}
                Err(error) => return Err(error.into()),
            }
            let mut used = 0;
            while let Some((kind, body)) = bgp::frame(&bytes[used..]).map_err(FeedError::Fault)? {
                used += bgp::HEADER + body.len();
                self.take(kind, body)?;
            }
            bytes.drain(..used);
            if self.hold.is_some_and(|hold| self.heard.elapsed() > hold) {
                return Err(FeedError::Fault(BgpNotification::HOLD_EXPIRED));
            }
            let (quiet, longest) = if self.state == State::Following { (QUIET, LONGEST) } else { (SETTLED, RESTLESS) };
            let is_due = self.untold.is_some_and(|(first, last)| last.elapsed() >= quiet || first.elapsed() >= longest);
            if is_due || (self.state == State::Following && again.swap(false, Ordering::Relaxed)) {
                (self.state, self.untold) = (State::Following, None);
                if hear(&self.database).is_break() {
                    return Ok(());
                }
            }
        }
    }

    fn take(&mut self, kind: u8, body: &[u8]) -> Result<(), FeedError> {
        let now = Instant::now();
        self.heard = now;
        match (kind, self.state) {
            (bgp::NOTIFICATION, _) => {
                let [code, subcode] = [0, 1].map(|at| body.get(at).copied().unwrap_or(0));
                return Err(FeedError::Told(BgpNotification(code, subcode)));
            }
            (bgp::OPEN, State::OpenSent) => self.confirm(bgp::hold_time(body).map_err(FeedError::Fault)?)?,
            (bgp::KEEPALIVE, State::OpenConfirm) => (self.state, self.untold) = (State::Loading, Some((now, now))),
            (bgp::UPDATE, State::Loading | State::Following) => {
                let update = Update::read(body);
                let first = self.untold.map(|untold| untold.0).filter(|_| !update.is_end).unwrap_or(now);
                self.untold = Some((first, now));
                if update.is_end {
                    self.state = State::Following;
                }
                update.apply(&mut self.database);
                if self.database.len() > MAX_RECORDS {
                    return Err(FeedError::Fault(BgpNotification::TOO_MANY));
                }
            }
            (bgp::OPEN, _) | (_, State::OpenSent | State::OpenConfirm) => {
                return Err(FeedError::Fault(BgpNotification::OUT_OF_TURN));
            }
            // A KEEPALIVE, or a request for routes, of which there are none.
            _ => {}
        }
        Ok(())
    }

    fn confirm(&mut self, their_hold: u16) -> io::Result<()> {
        let keepalive = bgp::message(bgp::KEEPALIVE, &[]);
        self.stream.write_all(&keepalive)?;
        (self.state, self.hold) =
            (State::OpenConfirm, (their_hold > 0).then(|| Duration::from_secs(their_hold.min(HOLD).into())));
        if let Some(hold) = self.hold {
            let (mut stream, (kept, dropped)) = (self.stream.try_clone()?, mpsc::channel());
            let beat = move || {
                while dropped.recv_timeout(hold / 3) == Err(RecvTimeoutError::Timeout)
                    && stream.write_all(&keepalive).is_ok()
                {}
            };
            thread::Builder::new().name("keepalive".into()).spawn(beat)?;
            self._heartbeat = Some(kept);
        }
        Ok(())
    }
}
