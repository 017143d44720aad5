//! TCP for a hub. A task for each connection reads and writes, and tells the hub through one channel.
//!
//! A connection has one chunk of input in the hub's hands at a time, so sessions take turns, and one that the hub is
//! not ready for is held back by TCP itself. Output is queued up to a limit, past which the peer is cut off.

use std::collections::HashMap;
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::{Duration, Instant};

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::runtime::Runtime;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};
use tokio::task::JoinHandle;
use tokio::time::{sleep, timeout};

use super::md5;
use super::security::Security;
use super::stream::{LINGER, Stream, linger};

/// Connections to one listener, and those of them from one address.
const MAX_CONNECTIONS: usize = 2000;
const MAX_PER_ADDRESS: usize = 1000;
/// Bytes waiting to be written to one peer. While all peers together have the second figure, the limit is a mebibyte.
const MAX_QUEUED: usize = 16 << 20;
const MAX_QUEUED_IN_ALL: usize = 64 << 20;
const CHUNK: usize = 4096;

/// What a listener does about an address that connects.
#[derive(Debug)]
pub enum Admission {
    Refused,
    Admitted,
    /// It is a PCE's. That matters only under TLS.
    IfCertificateNamesIt,
}
const CONNECT: Duration = Duration::from_secs(10);

pub type SocketId = u64;

pub enum SocketEvent {
    /// Someone at `from` has connected to `listener`. The hub says whether to let them in and, if so, whether their
    /// certificate must name their address.
    Knock {
        listener: SocketAddr,
        from: SocketAddr,
        verdict: oneshot::Sender<Admission>,
    },
    Accepted {
        listener: SocketAddr,
        from: SocketAddr,
        link: ConnHandle,
    },
    Connected {
        id: SocketId,
        local: SocketAddr,
    },
    /// No more is read until the permit is dropped.
    Bytes(SocketId, Vec<u8>, OwnedSemaphorePermit),
    Lost(SocketId, String),
    Wake,
}

/// The hub's hold on a connection. Dropping it closes that, once what was written has gone.
pub struct ConnHandle {
    pub id: SocketId,
    outgoing: tokio::sync::mpsc::UnboundedSender<QueuedWrite>,
    queued: Arc<AtomicUsize>,
    in_all: Arc<AtomicUsize>,
    _open: oneshot::Sender<()>,
}

/// A message that counts as queued for as long as it exists.
struct QueuedWrite(Vec<u8>, [Arc<AtomicUsize>; 2]);

impl Drop for QueuedWrite {
    fn drop(&mut self) {
        for count in &self.1 {
            count.fetch_sub(self.0.len(), Ordering::Relaxed);
        }
    }
}

impl ConnHandle {
    /// False if the peer is so far behind in reading that it must be cut off.
    pub fn write(&self, bytes: Vec<u8>) -> bool {
        let counts = [self.queued.clone(), self.in_all.clone()];
        let [own, all] = counts.each_ref().map(|count| count.fetch_add(bytes.len(), Ordering::Relaxed));
        // If the connection is gone, word of that is already on its way.
        drop(self.outgoing.send(QueuedWrite(bytes, counts)));
        own < MAX_QUEUED && (all < MAX_QUEUED_IN_ALL || own < 1 << 20)
    }
}

/// The task's side of a [`ConnHandle`].
struct ConnTask {
    id: SocketId,
    outgoing: tokio::sync::mpsc::UnboundedReceiver<QueuedWrite>,
    closed: oneshot::Receiver<()>,
    hub: mpsc::Sender<SocketEvent>,
}

/// Makes a hub that is waiting return to its owner.
#[derive(Clone)]
pub struct Waker(mpsc::Sender<SocketEvent>);

impl Waker {
    pub fn wake(&self) {
        drop(self.0.send(SocketEvent::Wake));
    }
}

#[derive(Clone)]
struct Shared {
    hub: mpsc::Sender<SocketEvent>,
    ids: Arc<AtomicU64>,
    queued: Arc<AtomicUsize>,
}

impl Shared {
    fn link(&self) -> (ConnHandle, ConnTask) {
        let ((sender, outgoing), (open, closed)) = (tokio::sync::mpsc::unbounded_channel(), oneshot::channel());
        let id = self.ids.fetch_add(1, Ordering::Relaxed);
        (
            ConnHandle { id, outgoing: sender, queued: Arc::default(), in_all: self.queued.clone(), _open: open },
            ConnTask { id, outgoing, closed, hub: self.hub.clone() },
        )
    }
}

/// A listening socket, which closes when this is dropped.
struct Listening {
    task: JoinHandle<()>,
    socket: Arc<TcpListener>,
    security: Arc<Mutex<Security>>,
}

impl Drop for Listening {
    fn drop(&mut self) {
        self.task.abort();
    }
}

pub struct Sockets {
    listeners: HashMap<SocketAddr, Listening>,
    shared: Shared,
    events: mpsc::Receiver<SocketEvent>,
    started: Instant,
    runtime: Arc<Runtime>,
}

impl Sockets {
    pub fn runtime() -> io::Result<Arc<Runtime>> {
        tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .thread_name("sockets")
            .enable_all()
            .build()
            .map(Arc::new)
    }

    pub fn new(runtime: Arc<Runtime>) -> Self {
        let (hub, events) = mpsc::channel();
        Self {
            listeners: HashMap::new(),
            shared: Shared { hub, ids: Arc::default(), queued: Arc::default() },
            events,
            started: Instant::now(),
            runtime,
        }
    }

    pub fn waker(&self) -> Waker {
        Waker(self.shared.hub.clone())
    }

    pub(super) fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// The next thing to happen within `time`.
    pub(super) fn next(&self, time: Duration) -> Option<SocketEvent> {
        if time.is_zero() { self.events.try_recv().ok() } else { self.events.recv_timeout(time).ok() }
    }

    /// Waits a moment for the last words of closed connections to be written.
    pub(super) fn drain(&self) {
        let until = Instant::now() + LINGER;
        while self.shared.queued.load(Ordering::Relaxed) > 0 && Instant::now() < until {
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    pub(super) fn listens_on(&self, address: SocketAddr) -> bool {
        self.listeners.contains_key(&address)
    }

    pub(super) fn keep_listeners(&mut self, wanted: impl Fn(SocketAddr) -> bool) {
        self.listeners.retain(|&address, _| wanted(address));
    }

    /// Listens at `address` or, if it does already, uses `security` for those who connect from now on.
    pub fn listen(&mut self, address: SocketAddr, security: Security) -> io::Result<()> {
        if let Some(listening) = self.listeners.get(&address) {
            let mut old = listening.security.lock().unwrap_or_else(PoisonError::into_inner);
            let removed =
                old.md5.iter().filter(|old| !security.md5.iter().any(|new| new.0 == old.0)).map(|old| (old.0, &[][..]));
            let keys = removed
                .chain(security.md5.iter().map(|new| (new.0, &new.1[..])))
                .filter(|key| key.0.addr().is_ipv4() == address.is_ipv4());
            keys.into_iter().try_for_each(|(peers, key)| md5::set_key(&*listening.socket, peers, key))?;
            *old = security;
            return Ok(());
        }
        let (_inside, socket) = (self.runtime.enter(), md5::socket(address, &security.md5)?);
        socket.set_reuseaddr(cfg!(unix))?;
        socket.bind(address)?;
        let (socket, security) = (Arc::new(socket.listen(1024)?), Arc::new(Mutex::new(security)));
        let task = self.runtime.spawn(accept(socket.clone(), address, security.clone(), self.shared.clone()));
        self.listeners.insert(address, Listening { task, socket, security });
        Ok(())
    }

    /// Connects from `source`. Unless that is `binding`, it is only used where it can be.
    pub(super) fn dial(&self, to: SocketAddr, (source, binding): (IpAddr, bool), security: Security) -> ConnHandle {
        let (link, mut tether) = self.shared.link();
        let connect = async move {
            let keys: Vec<_> = security.md5.iter().filter(|(peers, _)| peers.contains(&to.ip())).cloned().collect();
            let socket = md5::socket(to, &keys)?;
            if binding || (source.is_ipv4() == to.is_ipv4() && source.is_loopback() == to.ip().is_loopback()) {
                socket.bind((source, 0).into()).or_else(|error| {
                    if binding {
                        Err(io::Error::other(format!("cannot use the source address {source}: {error}")))
                    } else {
                        Ok(())
                    }
                })?;
            }
            let stream = timeout(CONNECT, socket.connect(to)).await??;
            stream.set_nodelay(true)?;
            io::Result::Ok((stream.local_addr()?, security.as_client(stream, to.ip()).await?))
        };
        self.runtime.spawn(async move {
            let connected = tokio::select! { connected = connect => connected, _ = &mut tether.closed => return };
            match connected {
                Ok((local, stream)) if tether.hub.send(SocketEvent::Connected { id: tether.id, local }).is_ok() => {
                    carry(stream, tether).await
                }
                Ok(_) => {}
                Err(error) => drop(tether.hub.send(SocketEvent::Lost(tether.id, describe(&error)))),
            }
        });
        link
    }
}

fn describe(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => "the peer closed the connection".into(),
        io::ErrorKind::InvalidData => format!("TLS failed: {error}"),
        kind if error.raw_os_error().is_some() => kind.to_string(),
        _ => crate::text::safe(&error.to_string()).into_owned(),
    }
}

async fn accept(socket: Arc<TcpListener>, listener: SocketAddr, security: Arc<Mutex<Security>>, shared: Shared) {
    // Each connection holds a clone of its address's token, so the clones count them.
    let (mut tokens, all) = (HashMap::<IpAddr, Arc<()>>::new(), Arc::new(()));
    loop {
        let (stream, from) = match socket.accept().await {
            Ok(accepted) => accepted,
            Err(error) => {
                tracing::warn!(pce = %listener, "cannot accept a connection: {error}");
                sleep(Duration::from_millis(200)).await;
                continue;
            }
        };
        tokens.retain(|_, token| Arc::strong_count(token) > 1);
        let held = [tokens.entry(from.ip()).or_default().clone(), all.clone()];
        if Arc::strong_count(&held[0]) > MAX_PER_ADDRESS + 1 || Arc::strong_count(&all) > MAX_CONNECTIONS + 1 {
            tracing::warn!(pce = %listener, %from, "refused: too many connections");
            continue;
        }
        let (security, shared) = (security.lock().unwrap_or_else(PoisonError::into_inner).clone(), shared.clone());
        tokio::spawn(async move {
            if let Err(error) = admit(stream, (listener, from), &security, &shared).await {
                tracing::warn!(pce = %listener, %from, "refused: {}", describe(&error));
            }
            drop(held);
        });
    }
}

async fn admit(
    stream: TcpStream,
    (listener, from): (SocketAddr, SocketAddr),
    security: &Security,
    shared: &Shared,
) -> io::Result<()> {
    let (verdict, heard) = oneshot::channel();
    drop(shared.hub.send(SocketEvent::Knock { listener, from, verdict }));
    let named = match heard.await {
        Ok(Admission::Admitted) => None,
        Ok(Admission::IfCertificateNamesIt) => Some(from.ip()),
        Ok(Admission::Refused) | Err(_) => return Err(io::Error::other("the policy does not allow this address")),
    };
    stream.set_nodelay(true)?;
    let stream = security.as_server(stream, named).await?;
    let (link, tether) = shared.link();
    drop(shared.hub.send(SocketEvent::Accepted { listener, from, link }));
    carry(stream, tether).await;
    Ok(())
}

/// Reads and writes until either end has had enough.
async fn carry(stream: Box<dyn Stream>, ConnTask { id, mut outgoing, closed, hub }: ConnTask) {
    let (mut reader, mut writer) = tokio::io::split(stream);
    let read = async {
        let turn = Arc::new(Semaphore::new(1));
        while let Ok(permit) = turn.clone().acquire_owned().await {
            let mut bytes = Vec::with_capacity(CHUNK);
            if reader.read_buf(&mut bytes).await? == 0 || hub.send(SocketEvent::Bytes(id, bytes, permit)).is_err() {
                break;
            }
        }
        io::Result::<()>::Err(io::ErrorKind::UnexpectedEof.into())
    };
    let write = async {
        let mut parcels = Vec::new();
        while outgoing.recv_many(&mut parcels, 64).await > 0 {
            writer.write_all(&parcels.iter().map(|parcel| &parcel.0[..]).collect::<Vec<_>>().concat()).await?;
            writer.flush().await?;
            parcels.clear();
        }
        io::Result::Ok(())
    };
    let give_up = async {
        drop(closed.await);
        sleep(LINGER).await;
    };
    let ended = tokio::select! { ended = read => ended, ended = write => ended, () = give_up => return };
    drop(outgoing);
    match ended {
        Ok(()) => linger(&mut reader.unsplit(writer)).await,
        Err(error) => drop(hub.send(SocketEvent::Lost(id, describe(&error)))),
    }
}
