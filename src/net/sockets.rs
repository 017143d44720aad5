//! TCP for a hub. A task for each connection reads and writes, and reports to the hub through one channel.
//!
//! The hub has at most one chunk of input from each connection, so sessions take turns. If the hub is not ready for
//! more, TCP's flow control slows the peer down. Output is queued up to a limit, past which the peer is disconnected.

use std::collections::HashMap;
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::{Duration, Instant};

use ipnet::IpNet;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::runtime::Runtime;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};
use tokio::task::JoinHandle;
use tokio::time::{sleep, timeout};

use super::md5::{self, Md5Key};
use super::security::Security;
use super::stream::{LINGER, Stream, linger};

/// The most connections to one listener.
const MAX_CONNECTIONS: usize = 2000;
/// The most connections to one listener from one address.
const MAX_PER_ADDRESS: usize = 1000;
const LISTEN_BACKLOG: u32 = 1024;
/// The pause after `accept` has failed, for example because no file descriptor is left.
pub(super) const ACCEPT_RETRY: Duration = Duration::from_millis(200);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

/// The most bytes that may wait to be written to one peer.
const MAX_QUEUED: usize = 16 << 20;
/// While this many bytes wait for all peers together, the limit for one peer is `MAX_QUEUED_UNDER_LOAD`.
const MAX_QUEUED_IN_ALL: usize = 64 << 20;
const MAX_QUEUED_UNDER_LOAD: usize = 1 << 20;
/// The most bytes in one read.
const READ_CHUNK: usize = 4096;
/// The most messages in one write.
const WRITE_BATCH: usize = 64;

/// What a listener does about an address that connects.
#[derive(Debug)]
pub enum Admission {
    Refused,
    Admitted,
    /// The address belongs to a PCE, so under TLS the peer's certificate must name it.
    IfCertificateNamesIt,
}

/// The local address of an outgoing connection.
#[derive(Clone, Copy)]
pub(super) enum SourceAddress {
    /// The connection fails if this address cannot be used.
    Required(IpAddr),
    /// The kernel chooses another address if this one cannot be used.
    Preferred(IpAddr),
}

pub type SocketId = u64;

pub enum SocketEvent {
    /// A peer at `from` has connected to `listener`. The hub replies whether to admit it.
    AdmissionRequest {
        listener: SocketAddr,
        from: SocketAddr,
        reply: oneshot::Sender<Admission>,
    },
    Accepted {
        listener: SocketAddr,
        from: SocketAddr,
        handle: ConnHandle,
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

/// The hub's side of a connection. Dropping it closes the connection, once the queued messages have been sent.
pub struct ConnHandle {
    pub id: SocketId,
    outgoing: UnboundedSender<QueuedWrite>,
    queued_for_peer: Arc<AtomicUsize>,
    queued_in_all: Arc<AtomicUsize>,
    /// Nothing is sent on this. The connection's task notices when it is dropped.
    _open: oneshot::Sender<()>,
}

/// A message that counts as queued for as long as it exists.
struct QueuedWrite {
    bytes: Vec<u8>,
    queued_for_peer: Arc<AtomicUsize>,
    queued_in_all: Arc<AtomicUsize>,
}

impl Drop for QueuedWrite {
    fn drop(&mut self) {
        self.queued_for_peer.fetch_sub(self.bytes.len(), Ordering::Relaxed);
        self.queued_in_all.fetch_sub(self.bytes.len(), Ordering::Relaxed);
    }
}

impl ConnHandle {
    /// Queues a message. Returns false if the peer is so far behind in reading that it must be disconnected.
    pub fn write(&self, bytes: Vec<u8>) -> bool {
        let peer_backlog = self.queued_for_peer.fetch_add(bytes.len(), Ordering::Relaxed);
        let total_backlog = self.queued_in_all.fetch_add(bytes.len(), Ordering::Relaxed);
        let message = QueuedWrite {
            bytes,
            queued_for_peer: self.queued_for_peer.clone(),
            queued_in_all: self.queued_in_all.clone(),
        };
        // If the connection is gone, a `Lost` event is already on its way to the hub.
        let _ = self.outgoing.send(message);

        let limit = if total_backlog < MAX_QUEUED_IN_ALL { MAX_QUEUED } else { MAX_QUEUED_UNDER_LOAD };
        peer_backlog < limit
    }
}

/// The task's side of a [`ConnHandle`].
struct ConnTask {
    id: SocketId,
    outgoing: UnboundedReceiver<QueuedWrite>,
    closed: oneshot::Receiver<()>,
    hub: mpsc::Sender<SocketEvent>,
}

/// Makes a hub that is waiting return to its owner.
#[derive(Clone)]
pub struct Waker(mpsc::Sender<SocketEvent>);

impl Waker {
    pub fn wake(&self) {
        let _ = self.0.send(SocketEvent::Wake);
    }
}

/// What all connections of one hub share.
#[derive(Clone)]
struct SocketContext {
    hub: mpsc::Sender<SocketEvent>,
    next_id: Arc<AtomicU64>,
    /// The bytes that wait to be written, for all peers together.
    queued: Arc<AtomicUsize>,
}

impl SocketContext {
    /// Returns the hub's side and the task's side of a new connection.
    fn new_connection(&self) -> (ConnHandle, ConnTask) {
        let (sender, receiver) = unbounded_channel();
        let (open, closed) = oneshot::channel();
        let id = self.next_id.fetch_add(1, Ordering::Relaxed);

        let handle = ConnHandle {
            id,
            outgoing: sender,
            queued_for_peer: Arc::default(),
            queued_in_all: self.queued.clone(),
            _open: open,
        };
        let task = ConnTask { id, outgoing: receiver, closed, hub: self.hub.clone() };
        (handle, task)
    }
}

/// A listening socket, which closes when this is dropped.
struct Listening {
    task: JoinHandle<()>,
    socket: Arc<TcpListener>,
    security: Arc<Mutex<Security>>,
}

impl Listening {
    /// Uses `new` for the peers that connect from now on. `address` is the address of this socket.
    fn set_security(&self, address: SocketAddr, new: Security) -> io::Result<()> {
        let mut current = self.security.lock().unwrap_or_else(PoisonError::into_inner);

        for key in &current.md5 {
            if key.has_family_of(address) && !has_key_for(&new.md5, key.peers) {
                md5::remove_key(&self.socket, key.peers)?;
            }
        }
        for key in &new.md5 {
            if key.has_family_of(address) {
                md5::set_key(&*self.socket, key.peers, &key.secret)?;
            }
        }

        *current = new;
        Ok(())
    }
}

fn has_key_for(keys: &[Md5Key], peers: IpNet) -> bool {
    keys.iter().any(|key| key.peers == peers)
}

impl Drop for Listening {
    fn drop(&mut self) {
        self.task.abort();
    }
}

pub struct Sockets {
    listeners: HashMap<SocketAddr, Listening>,
    context: SocketContext,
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
            context: SocketContext { hub, next_id: Arc::default(), queued: Arc::default() },
            events,
            started: Instant::now(),
            runtime,
        }
    }

    pub fn waker(&self) -> Waker {
        Waker(self.context.hub.clone())
    }

    pub(super) fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// Returns the next event, or `None` if there is none within `time`.
    pub(super) fn next(&self, time: Duration) -> Option<SocketEvent> {
        if time.is_zero() { self.events.try_recv().ok() } else { self.events.recv_timeout(time).ok() }
    }

    /// Waits a moment for the last messages of closed connections to be written.
    pub(super) fn drain(&self) {
        let until = Instant::now() + LINGER;
        while self.context.queued.load(Ordering::Relaxed) > 0 && Instant::now() < until {
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    pub(super) fn listens_on(&self, address: SocketAddr) -> bool {
        self.listeners.contains_key(&address)
    }

    pub(super) fn keep_listeners(&mut self, wanted: impl Fn(SocketAddr) -> bool) {
        self.listeners.retain(|&address, _| wanted(address));
    }

    /// Listens at `address` or, if it does already, uses `security` for the peers that connect from now on.
    pub fn listen(&mut self, address: SocketAddr, security: Security) -> io::Result<()> {
        if let Some(listening) = self.listeners.get(&address) {
            return listening.set_security(address, security);
        }

        // tokio can register a socket only inside its runtime.
        let _runtime_guard = self.runtime.enter();
        let socket = md5::socket(address, &security.md5)?;
        socket.set_reuseaddr(cfg!(unix))?;
        socket.bind(address)?;
        let socket = Arc::new(socket.listen(LISTEN_BACKLOG)?);

        let security = Arc::new(Mutex::new(security));
        let task = self.runtime.spawn(accept(socket.clone(), address, security.clone(), self.context.clone()));
        self.listeners.insert(address, Listening { task, socket, security });
        Ok(())
    }

    /// Starts to connect to `to`. The result arrives as a `Connected` or a `Lost` event.
    pub(super) fn dial(&self, to: SocketAddr, source: SourceAddress, security: Security) -> ConnHandle {
        let (handle, task) = self.context.new_connection();
        self.runtime.spawn(run_outgoing(to, source, security, task));
        handle
    }
}

/// Runs an outgoing connection from its start to its end.
async fn run_outgoing(to: SocketAddr, source: SourceAddress, security: Security, mut task: ConnTask) {
    let result = tokio::select! {
        result = connect(to, source, security) => result,
        // The hub no longer wants the connection.
        _ = &mut task.closed => return,
    };

    match result {
        Ok((local, stream)) => {
            if task.hub.send(SocketEvent::Connected { id: task.id, local }).is_ok() {
                transfer(stream, task).await;
            }
        }
        Err(error) => {
            let _ = task.hub.send(SocketEvent::Lost(task.id, describe(&error)));
        }
    }
}

/// Opens a TCP connection, and starts TLS if that is configured. Returns the local address and the stream.
async fn connect(
    to: SocketAddr,
    source: SourceAddress,
    security: Security,
) -> io::Result<(SocketAddr, Box<dyn Stream>)> {
    let keys: Vec<Md5Key> = security.md5.iter().filter(|key| key.peers.contains(&to.ip())).cloned().collect();
    let socket = md5::socket(to, &keys)?;

    match source {
        SourceAddress::Required(source) => {
            if let Err(error) = socket.bind(SocketAddr::new(source, 0)) {
                return Err(io::Error::other(format!("cannot use the source address {source}: {error}")));
            }
        }
        SourceAddress::Preferred(source) => {
            let can_reach_peer = source.is_ipv4() == to.is_ipv4() && source.is_loopback() == to.ip().is_loopback();
            if can_reach_peer {
                let _ = socket.bind(SocketAddr::new(source, 0));
            }
        }
    }

    let stream = timeout(CONNECT_TIMEOUT, socket.connect(to)).await??;
    stream.set_nodelay(true)?;
    let local = stream.local_addr()?;
    let stream = security.as_client(stream, to.ip()).await?;
    Ok((local, stream))
}

/// Returns the reason that is shown for a connection that has failed.
fn describe(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => "the peer closed the connection".into(),
        io::ErrorKind::InvalidData => format!("TLS failed: {error}"),
        kind if error.raw_os_error().is_some() => kind.to_string(),
        _ => crate::text::safe(&error.to_string()).into_owned(),
    }
}

/// Accepts connections for ever, and starts a task for each one that is within the limits.
async fn accept(
    socket: Arc<TcpListener>,
    listener: SocketAddr,
    security: Arc<Mutex<Security>>,
    context: SocketContext,
) {
    // Each connection keeps a clone of both tokens, so a token's reference count is one more than its connections.
    let listener_token = Arc::new(());
    let mut address_tokens: HashMap<IpAddr, Arc<()>> = HashMap::new();

    loop {
        let (stream, from) = match socket.accept().await {
            Ok(accepted) => accepted,
            Err(error) => {
                tracing::warn!(pce = %listener, "cannot accept a connection: {error}");
                sleep(ACCEPT_RETRY).await;
                continue;
            }
        };

        address_tokens.retain(|_, token| connection_count(token) > 0);
        let address_token = address_tokens.entry(from.ip()).or_default().clone();
        let listener_token = listener_token.clone();
        if connection_count(&address_token) > MAX_PER_ADDRESS || connection_count(&listener_token) > MAX_CONNECTIONS {
            tracing::warn!(pce = %listener, %from, "refused: too many connections");
            continue;
        }

        let security = security.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let context = context.clone();
        tokio::spawn(async move {
            if let Err(error) = run_incoming(stream, listener, from, &security, &context).await {
                tracing::warn!(pce = %listener, %from, "refused: {}", describe(&error));
            }
            // The connection counts against the limits up to here.
            drop(address_token);
            drop(listener_token);
        });
    }
}

fn connection_count(token: &Arc<()>) -> usize {
    Arc::strong_count(token) - 1
}

/// Runs an incoming connection from its start to its end. Returns an error if it is refused.
async fn run_incoming(
    stream: TcpStream,
    listener: SocketAddr,
    from: SocketAddr,
    security: &Security,
    context: &SocketContext,
) -> io::Result<()> {
    let (reply, admission) = oneshot::channel();
    let _ = context.hub.send(SocketEvent::AdmissionRequest { listener, from, reply });
    let certified_address = match admission.await {
        Ok(Admission::Admitted) => None,
        Ok(Admission::IfCertificateNamesIt) => Some(from.ip()),
        Ok(Admission::Refused) | Err(_) => return Err(io::Error::other("the policy does not allow this address")),
    };

    stream.set_nodelay(true)?;
    let stream = security.as_server(stream, certified_address).await?;

    let (handle, task) = context.new_connection();
    let _ = context.hub.send(SocketEvent::Accepted { listener, from, handle });
    transfer(stream, task).await;
    Ok(())
}

/// Reads and writes until the hub or the peer closes the connection.
async fn transfer(stream: Box<dyn Stream>, ConnTask { id, mut outgoing, closed, hub }: ConnTask) {
    let (mut reader, mut writer) = tokio::io::split(stream);
    let result = tokio::select! {
        error = read_chunks(&mut reader, id, &hub) => Err(error),
        result = write_messages(&mut writer, &mut outgoing) => result,
        () = linger_timeout(closed) => return,
    };

    // Messages that were not written stop counting as queued.
    drop(outgoing);
    match result {
        Ok(()) => linger(&mut reader.unsplit(writer)).await,
        Err(error) => {
            let _ = hub.send(SocketEvent::Lost(id, describe(&error)));
        }
    }
}

/// Passes input to the hub, and reads the next chunk only when the hub has dropped the permit of the last one.
/// Returns the reason why the input ended.
async fn read_chunks(
    reader: &mut (impl AsyncRead + Unpin),
    id: SocketId,
    hub: &mpsc::Sender<SocketEvent>,
) -> io::Error {
    let permits = Arc::new(Semaphore::new(1));
    while let Ok(permit) = permits.clone().acquire_owned().await {
        let mut bytes = Vec::with_capacity(READ_CHUNK);
        match reader.read_buf(&mut bytes).await {
            Ok(0) => break,
            Ok(_) => {}
            Err(error) => return error,
        }
        if hub.send(SocketEvent::Bytes(id, bytes, permit)).is_err() {
            break;
        }
    }
    io::ErrorKind::UnexpectedEof.into()
}

/// Writes the hub's messages in batches. Returns `Ok` once the hub has dropped its handle and the queue is empty.
async fn write_messages(
    writer: &mut (impl AsyncWrite + Unpin),
    outgoing: &mut UnboundedReceiver<QueuedWrite>,
) -> io::Result<()> {
    let mut batch = Vec::new();
    while outgoing.recv_many(&mut batch, WRITE_BATCH).await > 0 {
        let messages: Vec<&[u8]> = batch.iter().map(|message| message.bytes.as_slice()).collect();
        writer.write_all(&messages.concat()).await?;
        writer.flush().await?;
        batch.clear();
    }
    Ok(())
}

/// Completes a short time after the hub has dropped its handle, so that a peer that does not read cannot keep the
/// connection open.
async fn linger_timeout(closed: oneshot::Receiver<()>) {
    let _ = closed.await;
    sleep(LINGER).await;
}
