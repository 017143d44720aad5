//! PCEs as servers: each on a thread of its own, at its own address, reaching the others over TCP.

use std::collections::BTreeMap;
use std::io;
use std::net::SocketAddr;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError, mpsc};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use tokio::runtime::Runtime;

use super::hub::{Hub, TcpTransport};
use super::metrics;
use super::security::Security;
use super::sockets::{Sockets, Waker};
use crate::pce::{Config, PceStatus};

/// How long a scrape waits for the next PCE to report its status.
const STATUS_TIMEOUT: Duration = Duration::from_secs(5);

#[derive(Debug, thiserror::Error)]
#[error("cannot listen on {address}: {cause}")]
pub struct ListenError {
    address: SocketAddr,
    cause: io::Error,
}

enum PceCommand {
    Configure { config: Box<Config>, security: Security, reply: mpsc::Sender<io::Result<()>> },
    Report(mpsc::Sender<PceStatus>),
    Stop,
}

struct PceThread {
    commands: mpsc::Sender<PceCommand>,
    waker: Waker,
    thread: Option<JoinHandle<()>>,
}

impl PceThread {
    fn send(&self, command: PceCommand) {
        // Sending fails only if the thread has ended.
        let _ = self.commands.send(command);
        self.waker.wake();
    }

    /// Passes a configuration to the PCE, and waits until it has been applied.
    fn configure(&self, config: Config, security: Security) -> io::Result<()> {
        let config = Box::new(Config { stopwatch, survives_panics: true, ..config });
        let (reply, result) = mpsc::channel();
        self.send(PceCommand::Configure { config, security, reply });
        result.recv().map_err(io::Error::other)?
    }
}

/// Dropping it closes the PCE's sessions, and waits for that.
impl Drop for PceThread {
    fn drop(&mut self) {
        self.send(PceCommand::Stop);
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}

#[derive(Clone)]
pub struct Service {
    runtime: Arc<Runtime>,
    running: Arc<Mutex<BTreeMap<SocketAddr, PceThread>>>,
}

fn stopwatch() -> Duration {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed()
}

impl Service {
    pub fn new() -> io::Result<Self> {
        Ok(Self { runtime: Sockets::runtime()?, running: Arc::default() })
    }

    fn running(&self) -> MutexGuard<'_, BTreeMap<SocketAddr, PceThread>> {
        self.running.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes `pces` the ones that run; those that stay keep their sessions. New ones are started first, so if one
    /// cannot listen on its address, nothing has changed.
    pub fn configure(&self, pces: Vec<(Config, Security)>) -> Result<(), ListenError> {
        let mut running = self.running();
        let wanted: Vec<SocketAddr> = pces.iter().map(|(config, _)| config.address).collect();
        let (staying, new): (Vec<_>, Vec<_>) =
            pces.into_iter().partition(|(config, _)| running.contains_key(&config.address));

        // An early return drops these, which stops them.
        let mut started = BTreeMap::new();
        for (config, security) in new.into_iter().chain(staying) {
            let address = config.address;
            if !running.contains_key(&address) {
                let pce = self.start(address).map_err(|cause| ListenError { address, cause })?;
                started.insert(address, pce);
            }
            if let Some(pce) = running.get(&address).or(started.get(&address)) {
                pce.configure(config, security).map_err(|cause| ListenError { address, cause })?;
            }
        }

        running.retain(|address, _| wanted.contains(address));
        running.append(&mut started);
        Ok(())
    }

    fn start(&self, address: SocketAddr) -> io::Result<PceThread> {
        let (commands, queue) = mpsc::channel();
        let sockets = Sockets::new(self.runtime.clone());
        let waker = sockets.waker();
        let thread = thread::Builder::new().name(format!("pce {address}")).spawn(move || serve(sockets, &queue))?;
        Ok(PceThread { commands, waker, thread: Some(thread) })
    }

    /// Returns the status of each PCE, by address. A PCE that is too busy to report within a few seconds is left out.
    fn statuses(&self) -> Vec<PceStatus> {
        let (sender, reports) = mpsc::channel();
        for pce in self.running().values() {
            pce.send(PceCommand::Report(sender.clone()));
        }
        // Without this sender, the channel closes as soon as every PCE has reported.
        drop(sender);

        let mut statuses = Vec::new();
        while let Ok(status) = reports.recv_timeout(STATUS_TIMEOUT) {
            statuses.push(status);
        }
        statuses.sort_by_key(|status| status.address);
        statuses
    }

    /// Offers the counters over HTTP, and returns the address that it listens on.
    pub fn offer_metrics(&self, address: SocketAddr) -> Result<SocketAddr, ListenError> {
        let service = self.clone();
        metrics::serve(&self.runtime, address, move || service.statuses())
            .map_err(|cause| ListenError { address, cause })
    }

    pub fn stop(&self) {
        self.running().clear();
    }
}

/// The main loop of a PCE's thread.
fn serve(sockets: Sockets, commands: &mpsc::Receiver<PceCommand>) {
    let mut tcp = TcpTransport::new(sockets);
    tcp.is_persistent = true;
    let mut hub = Hub::new(Some(tcp));

    loop {
        for command in commands.try_iter() {
            match command {
                PceCommand::Stop => return,
                PceCommand::Report(reply) => {
                    for pce in hub.pces() {
                        let _ = reply.send(pce.status());
                    }
                }
                PceCommand::Configure { config, security, reply } => {
                    let _ = reply.send(configure(&mut hub, *config, security));
                }
            }
        }

        // The hub runs until the next command wakes it.
        while hub.step(Duration::MAX) {}
    }
}

fn configure(hub: &mut Hub, config: Config, security: Security) -> io::Result<()> {
    if let Some(tcp) = hub.tcp_transport() {
        tcp.sockets.listen(config.address, security.clone())?;
        tcp.reachable = config.directory.all_pces().map(|(address, _)| address).collect();
        tcp.default = security;
    }
    hub.host(vec![config]);
    Ok(())
}
