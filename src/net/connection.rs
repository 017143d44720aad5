//! One connection of a hub: the hub's handle, the task that reads and writes, and the events that the task reports.
//!
//! The hub has at most one chunk of input from each connection, so sessions take turns. If the hub is not ready for
//! more, TCP's flow control slows the peer down. Output is queued up to a limit, past which the peer is disconnected.

use std::io;
use std::net::SocketAddr;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};
use tokio::time::sleep;

use super::stream::{LINGER, Stream, linger};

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
pub(super) struct ConnTask {
    pub id: SocketId,
    outgoing: UnboundedReceiver<QueuedWrite>,
    pub closed: oneshot::Receiver<()>,
    pub hub: mpsc::Sender<SocketEvent>,
}

/// What all connections of one hub share.
#[derive(Clone)]
pub(super) struct SocketContext {
    pub hub: mpsc::Sender<SocketEvent>,
    pub next_id: Arc<AtomicU64>,
    /// The bytes that wait to be written, for all peers together.
    pub queued: Arc<AtomicUsize>,
}

impl SocketContext {
    /// Returns the hub's side and the task's side of a new connection.
    pub fn new_connection(&self) -> (ConnHandle, ConnTask) {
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

/// Returns the reason that is shown for a connection that has failed.
pub(super) fn describe(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => "the peer closed the connection".into(),
        io::ErrorKind::InvalidData => format!("TLS failed: {error}"),
        kind if error.raw_os_error().is_some() => kind.to_string(),
        _ => crate::text::safe(&error.to_string()).into_owned(),
    }
}

/// Reads and writes until the hub or the peer closes the connection.
pub(super) async fn transfer(stream: Box<dyn Stream>, ConnTask { id, mut outgoing, closed, hub }: ConnTask) {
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
