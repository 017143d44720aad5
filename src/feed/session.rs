//! One BGP session (RFC 4271 §8) that listens for link state and announces nothing.

use std::io::{self, Read, Write};
use std::net::{IpAddr, Ipv4Addr, SocketAddr, TcpStream};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use super::table::{BATCH_GAP, BgpLsTable, TableState};
use crate::linkstate::MAX_RECORDS;
use crate::linkstate::wire::bgp::{self, BgpNotification, BgpOpen};
use crate::linkstate::wire::bgp_ls::Update;
use crate::net::Security;

/// In seconds.
const HOLD_TIME: u16 = 90;
/// For the connection, and again for the speaker's OPEN.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

#[derive(Clone)]
pub struct BgpPeer {
    pub address: SocketAddr,
    /// The local AS number.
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
    #[error("the peer closed the connection")]
    Closed,
    #[error(
        "the peer closed the connection at once; is {0} configured there as a neighbour? --source sets that address"
    )]
    ClosedBeforeOpen(IpAddr),
    #[error("the peer ended the session: {} (NOTIFICATION {}/{})", .0.meaning(), .0.0, .0.1)]
    EndedByPeer(BgpNotification),
    #[error("the session was ended: {}", .0.meaning())]
    Fault(BgpNotification),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum BgpState {
    OpenSent,
    OpenConfirm(BgpOpen),
    Established,
}

struct BgpLsSession<'a> {
    stream: TcpStream,
    state: BgpState,
    hold_time: Option<Duration>,
    table: &'a mut BgpLsTable,
    /// The table's time counts from here. Its timers start again with each session.
    started: Instant,
    last_received: Instant,
    /// Keepalives go out for as long as this is kept, also while the network is being built.
    _keepalive_thread: Option<mpsc::Sender<()>>,
}

impl BgpPeer {
    /// Runs one session, which updates `table`. Calls `publish` once the table can be used, after each change, and
    /// whenever `reload` is set.
    pub(super) fn listen(
        &self,
        table: &mut BgpLsTable,
        reload: &AtomicBool,
        publish: impl FnMut(&BgpLsTable) -> ControlFlow<()>,
    ) -> Result<(), FeedError> {
        let mut stream =
            self.security.connect(self.address, self.source, CONNECT_TIMEOUT).map_err(FeedError::Connect)?;
        let local = stream.local_addr()?.ip();
        let identifier = match local {
            IpAddr::V4(address) => address,
            // A BGP identifier has 32 bits and must not be zero, so the low bits of the address are used.
            IpAddr::V6(address) => Ipv4Addr::from((address.to_bits() as u32).max(1)),
        };
        stream.set_read_timeout(Some(BATCH_GAP))?;
        stream.set_write_timeout(Some(CONNECT_TIMEOUT))?;
        stream.write_all(&bgp::open(self.asn, HOLD_TIME, identifier))?;

        let mut session = BgpLsSession {
            stream,
            state: BgpState::OpenSent,
            // Until a hold time is negotiated, this limits the wait for the speaker's OPEN.
            hold_time: Some(CONNECT_TIMEOUT),
            table,
            started: Instant::now(),
            last_received: Instant::now(),
            _keepalive_thread: None,
        };
        let outcome = session.run(reload, publish);

        // Tell the speaker why the session ends, if it is we who end it.
        let BgpNotification(code, subcode) = match outcome {
            Ok(()) => BgpNotification::SHUTDOWN,
            Err(FeedError::Fault(notification)) => notification,
            Err(FeedError::Closed | FeedError::Io(_)) if session.state == BgpState::OpenSent => {
                return Err(FeedError::ClosedBeforeOpen(local));
            }
            Err(_) => return outcome,
        };
        session.stream.write_all(&bgp::message(bgp::NOTIFICATION, &[code, subcode])).unwrap_or_default();
        outcome
    }
}

fn is_timeout(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut | io::ErrorKind::Interrupted)
}

impl BgpLsSession<'_> {
    /// Reads messages and publishes the table until the session fails. Returns `Ok` only if `publish` asks to stop.
    fn run(
        &mut self,
        reload: &AtomicBool,
        mut publish: impl FnMut(&BgpLsTable) -> ControlFlow<()>,
    ) -> Result<(), FeedError> {
        let mut unread = Vec::new();
        let mut chunk = vec![0; 1 << 16];

        loop {
            match self.stream.read(&mut chunk) {
                Ok(0) => return Err(FeedError::Closed),
                Ok(size) => unread.extend(&chunk[..size]),
                // The read times out regularly, so that the timers below run while the speaker is silent.
                Err(error) if is_timeout(&error) => {}
                Err(error) => return Err(error.into()),
            }

            let mut used = 0;
            while let Some((kind, body)) = bgp::frame(&unread[used..]).map_err(FeedError::Fault)? {
                used += bgp::HEADER + body.len();
                self.handle_message(kind, body)?;
            }
            unread.drain(..used);

            if self.hold_time.is_some_and(|hold_time| self.last_received.elapsed() > hold_time) {
                return Err(FeedError::Fault(BgpNotification::HOLD_EXPIRED));
            }
            if self.state != BgpState::Established {
                continue;
            }

            let is_due = self.table.poll(self.started.elapsed());
            // While the first table is loading, the flag stays set, so that the reload is done afterwards.
            let must_reload = self.table.state() != TableState::Loading && reload.swap(false, Ordering::Relaxed);
            if (is_due || must_reload) && publish(self.table).is_break() {
                return Ok(());
            }
        }
    }

    fn handle_message(&mut self, kind: u8, body: &[u8]) -> Result<(), FeedError> {
        self.last_received = Instant::now();
        let now = self.started.elapsed();

        match (kind, self.state) {
            (bgp::NOTIFICATION, _) => {
                let code = body.first().copied().unwrap_or(0);
                let subcode = body.get(1).copied().unwrap_or(0);
                return Err(FeedError::EndedByPeer(BgpNotification(code, subcode)));
            }
            (bgp::OPEN, BgpState::OpenSent) => self.confirm(BgpOpen::read(body).map_err(FeedError::Fault)?)?,
            (bgp::KEEPALIVE, BgpState::OpenConfirm(open)) => {
                self.state = BgpState::Established;
                self.table.session_up(now, open.offers_graceful_restart);
                // A speaker that has restarted holds its table back until its peers have sent theirs (RFC 4724 §4.1).
                if open.offers_graceful_restart {
                    self.stream.write_all(&bgp::end_of_rib())?;
                }
            }
            (bgp::UPDATE, BgpState::Established) => {
                self.table.apply(now, Update::read(body));
                if self.table.database().len() > MAX_RECORDS {
                    *self.table = BgpLsTable::default();
                    return Err(FeedError::Fault(BgpNotification::TOO_MANY));
                }
            }
            (bgp::OPEN, _) | (_, BgpState::OpenSent | BgpState::OpenConfirm(_)) => {
                return Err(FeedError::Fault(BgpNotification::OUT_OF_TURN));
            }
            // A KEEPALIVE, or a request for routes, of which there are none.
            _ => {}
        }
        Ok(())
    }

    /// Acknowledges the speaker's OPEN, and starts sending keepalives unless its hold time is 0.
    fn confirm(&mut self, open: BgpOpen) -> io::Result<()> {
        let keepalive = bgp::message(bgp::KEEPALIVE, &[]);
        self.stream.write_all(&keepalive)?;
        self.state = BgpState::OpenConfirm(open);
        if open.hold_time == 0 {
            self.hold_time = None;
            return Ok(());
        }

        let hold_time = Duration::from_secs(open.hold_time.min(HOLD_TIME).into());
        self.hold_time = Some(hold_time);
        let mut stream = self.stream.try_clone()?;
        let (alive, stop) = mpsc::channel();
        thread::Builder::new().name("keepalive".into()).spawn(move || {
            while stop.recv_timeout(hold_time / 3) == Err(RecvTimeoutError::Timeout) {
                if stream.write_all(&keepalive).is_err() {
                    return;
                }
            }
        })?;
        self._keepalive_thread = Some(alive);
        Ok(())
    }
}
