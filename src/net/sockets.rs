//! TCP for a hub: listening and connecting. Each connection has a task, which reports to the hub through one channel.

use std::collections::HashMap;
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::{Duration, Instant};

use ipnet::IpNet;
use tokio::net::{TcpListener, TcpStream};
use tokio::runtime::Runtime;
use tokio::sync::oneshot;
use tokio::task::JoinHandle;
use tokio::time::{sleep, timeout};

use super::connection::{Admission, ConnHandle, ConnTask, SocketContext, SocketEvent, describe, transfer};
use super::md5::{self, Md5Key};
use super::security::Security;
use super::stream::{LINGER, Stream};

/// The most connections to one listener.
const MAX_CONNECTIONS: usize = 2000;
/// The most connections to one listener from one address.
const MAX_PER_ADDRESS: usize = 1000;
const LISTEN_BACKLOG: u32 = 1024;
/// The pause after `accept` has failed, for example because no file descriptor is left.
pub(super) const ACCEPT_RETRY: Duration = Duration::from_millis(200);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

/// The local address of an outgoing connection.
#[derive(Clone, Copy)]
pub(super) enum SourceAddress {
    /// The connection fails if this address cannot be used.
    Required(IpAddr),
    /// The kernel chooses another address if this one cannot be used.
    Preferred(IpAddr),
}

/// Makes a hub that is waiting return to its owner.
#[derive(Clone)]
pub struct Waker(mpsc::Sender<SocketEvent>);

impl Waker {
    pub fn wake(&self) {
        let _ = self.0.send(SocketEvent::Wake);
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
            // Binding to an address that cannot reach the peer would succeed, and the connection would then fail.
            // Without a bind, or after one that fails, the kernel chooses the source address.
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

        // Addresses without connections are removed, so that the map does not grow without limit.
        address_tokens.retain(|_, token| connection_count(token) > 0);
        let address_token = address_tokens.entry(from.ip()).or_default().clone();
        let listener_token = listener_token.clone();
        // The counts already include this connection, through the two clones above.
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
