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
use crate::pce::{Config, Pce, Status};

#[derive(Debug, thiserror::Error)]
#[error("cannot listen on {address}: {cause}")]
pub struct ListenError {
    address: SocketAddr,
    cause: io::Error,
}

enum Order {
    Configure(Box<(Config, Security)>, mpsc::Sender<io::Result<()>>),
    Report(mpsc::Sender<Status>),
    Stop,
}

struct Running {
    orders: mpsc::Sender<Order>,
    waker: Waker,
    thread: Option<JoinHandle<()>>,
}

impl Running {
    fn order(&self, order: Order) {
        drop(self.orders.send(order));
        self.waker.wake();
    }
}

/// Dropping it closes the PCE's sessions, and waits for that.
impl Drop for Running {
    fn drop(&mut self) {
        self.order(Order::Stop);
        drop(self.thread.take().map(JoinHandle::join));
    }
}

#[derive(Clone)]
pub struct Service {
    runtime: Arc<Runtime>,
    running: Arc<Mutex<BTreeMap<SocketAddr, Running>>>,
}

fn stopwatch() -> Duration {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed()
}

impl Service {
    pub fn new() -> io::Result<Self> {
        Ok(Self { runtime: Sockets::runtime()?, running: Arc::default() })
    }

    fn running(&self) -> MutexGuard<'_, BTreeMap<SocketAddr, Running>> {
        self.running.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes `pces` the ones that run; those that stay keep their sessions. New ones are started first, so if an
    /// address cannot be had, nothing has changed.
    pub fn configure(&self, pces: Vec<(Config, Security)>) -> Result<(), ListenError> {
        let (mut running, mut started) = (self.running(), BTreeMap::new());
        let wanted: Vec<SocketAddr> = pces.iter().map(|pce| pce.0.address).collect();
        let (staying, new): (Vec<_>, Vec<_>) = pces.into_iter().partition(|pce| running.contains_key(&pce.0.address));
        for (config, security) in new.into_iter().chain(staying) {
            let (address, (done, result)) = (config.address, mpsc::channel());
            if !running.contains_key(&address) {
                started.insert(address, self.start(address).map_err(|cause| ListenError { address, cause })?);
            }
            let order =
                Order::Configure(Box::new((Config { stopwatch, survives_panics: true, ..config }, security)), done);
            if let Some(pce) = running.get(&address).or(started.get(&address)) {
                pce.order(order);
            }
            result
                .recv()
                .map_err(io::Error::other)
                .and_then(|result| result)
                .map_err(|cause| ListenError { address, cause })?;
        }
        running.retain(|address, _| wanted.contains(address));
        running.append(&mut started);
        Ok(())
    }

    fn start(&self, address: SocketAddr) -> io::Result<Running> {
        let ((orders, queue), sockets) = (mpsc::channel(), Sockets::new(self.runtime.clone()));
        let waker = sockets.waker();
        let thread = thread::Builder::new().name(format!("pce {address}")).spawn(move || serve(sockets, &queue))?;
        Ok(Running { orders, waker, thread: Some(thread) })
    }

    /// One that is too busy to say within a few seconds is left out.
    fn statuses(&self) -> Vec<Status> {
        let (report, reports) = mpsc::channel();
        self.running().values().for_each(|pce| pce.order(Order::Report(report.clone())));
        drop(report);
        let mut statuses: Vec<Status> =
            std::iter::from_fn(|| reports.recv_timeout(Duration::from_secs(5)).ok()).collect();
        statuses.sort_by_key(|status| status.address);
        statuses
    }

    /// Offers the counters over HTTP, and gives the address that it listens on.
    pub fn offer_metrics(&self, address: SocketAddr) -> Result<SocketAddr, ListenError> {
        let service = self.clone();
        metrics::serve(&self.runtime, address, move || service.statuses())
            .map_err(|cause| ListenError { address, cause })
    }

    pub fn stop(&self) {
        self.running().clear();
    }
}

fn serve(sockets: Sockets, orders: &mpsc::Receiver<Order>) {
    let mut outside = TcpTransport::new(sockets);
    outside.lasting = true;
    let mut hub = Hub::new(Some(outside));
    loop {
        for order in orders.try_iter() {
            match order {
                Order::Stop => return,
                Order::Report(to) => hub.pces().map(Pce::status).for_each(|status| drop(to.send(status))),
                Order::Configure(given, done) => drop(done.send(configure(&mut hub, given.0, given.1))),
            }
        }
        while hub.step(Duration::MAX) {}
    }
}

fn configure(hub: &mut Hub, config: Config, security: Security) -> io::Result<()> {
    if let Some(outside) = hub.outside() {
        outside.sockets.listen(config.address, security.clone())?;
        (outside.reachable, outside.default) = (config.directory.all_pces().map(|(pce, _)| pce).collect(), security);
    }
    hub.host(vec![config]);
    Ok(())
}
