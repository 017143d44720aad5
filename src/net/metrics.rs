//! The PCEs' counters for Prometheus, over just enough HTTP.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::runtime::Runtime;
use tokio::sync::Semaphore;
use tokio::time::{sleep, timeout};

use super::sockets::ACCEPT_RETRY;
use crate::pce::{PceStatus, Signal};
use crate::pcep::ErrorCode;
use crate::pcep::session::PcepSessionState;

const MAX_SCRAPERS: usize = 8;
const MAX_REQUEST: u64 = 8192;
const SCRAPE_TIMEOUT: Duration = Duration::from_secs(10);
const CONTENT_TYPE: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

type MetricLabels = Vec<(&'static str, String)>;

#[derive(Default)]
struct MetricFamilies {
    requests: Family<MetricLabels, Counter>,
    refusals: Family<MetricLabels, Counter>,
    lsps: Family<MetricLabels, Gauge>,
    sessions: Family<MetricLabels, Gauge>,
    pending: Family<MetricLabels, Gauge>,
}

impl MetricFamilies {
    /// Adds the counters of one PCE.
    fn add(&self, status: &PceStatus) {
        let pce = ("pce", status.address.to_string());

        let sessions_up = status.sessions.iter().filter(|session| session.state == PcepSessionState::Up).count();
        self.sessions.get_or_create(&vec![pce.clone()]).set(sessions_up as i64);
        self.pending.get_or_create(&vec![pce.clone()]).set(status.pending as i64);

        for (direction, refusal, count) in &status.refusals {
            let labels = vec![
                pce.clone(),
                ("direction", direction.word().into()),
                ("signal", signal_label(refusal.signal)),
                ("object", refusal.object_names()),
            ];
            self.refusals.get_or_create(&labels).inc_by(*count);
        }

        for lsp in &status.lsps {
            self.lsps.get_or_create(&vec![pce.clone(), ("state", lsp.state().into())]).inc();
        }

        for (peer, counters) in &status.asked {
            self.add_requests(status.address, &peer.to_string(), "asked", &counters.named());
        }
        for (peer, counters) in &status.answered {
            let peer = match peer {
                Some(address) => address.to_string(),
                None => "pcc".into(),
            };
            self.add_requests(status.address, &peer, "answered", &counters.named());
        }
    }

    fn add_requests(&self, pce: SocketAddr, peer: &str, role: &str, outcomes: &[(&str, u64)]) {
        for &(outcome, count) in outcomes {
            let labels = vec![
                ("pce", pce.to_string()),
                ("peer", peer.into()),
                ("role", role.into()),
                ("outcome", outcome.into()),
            ];
            self.requests.get_or_create(&labels).inc_by(count);
        }
    }
}

fn signal_label(signal: Signal) -> String {
    match signal {
        Signal::Error(ErrorCode(kind, value)) => format!("error {kind}/{value}"),
        Signal::NoPath(vector) => {
            let mut words = vec!["no-path".to_owned()];
            words.extend(vector.words());
            words.join(" ")
        }
    }
}

/// Returns the counters of all PCEs in the OpenMetrics text format.
fn render(statuses: &[PceStatus]) -> String {
    let families = MetricFamilies::default();
    for status in statuses {
        families.add(status);
    }

    let MetricFamilies { requests, refusals, lsps, sessions, pending } = families;
    let mut registry = Registry::with_prefix("pcescope");
    registry.register("brpc_requests", "Requests by peer and by how they ended (RFC 5441 section 14.4)", requests);
    registry.register("refusals", "PCErrs and NO-PATHs, by the object at fault", refusals);
    registry.register("lsps", "LSPs that routers have reported, by state", lsps);
    registry.register("sessions", "PCEP sessions that are up", sessions);
    registry.register("pending_requests", "Requests received and not yet answered", pending);

    let mut text = String::new();
    match encode(&mut text, &registry) {
        Ok(()) => text,
        Err(_) => String::new(),
    }
}

/// Starts the HTTP server in the background, and returns the address that it listens on.
pub fn serve(
    runtime: &Runtime,
    address: SocketAddr,
    statuses: impl Fn() -> Vec<PceStatus> + Clone + Send + 'static,
) -> io::Result<SocketAddr> {
    let listener = runtime.block_on(TcpListener::bind(address))?;
    let bound = listener.local_addr()?;
    runtime.spawn(accept_scrapers(listener, statuses));
    Ok(bound)
}

/// Answers up to `MAX_SCRAPERS` connections at a time.
async fn accept_scrapers(listener: TcpListener, statuses: impl Fn() -> Vec<PceStatus> + Clone + Send + 'static) {
    let permits = Arc::new(Semaphore::new(MAX_SCRAPERS));
    while let Ok(permit) = permits.clone().acquire_owned().await {
        let Ok((stream, _)) = listener.accept().await else {
            sleep(ACCEPT_RETRY).await;
            continue;
        };

        let statuses = statuses.clone();
        tokio::spawn(async move {
            let _ = timeout(SCRAPE_TIMEOUT, answer(stream, statuses)).await;
            drop(permit);
        });
    }
}

/// Reads one HTTP request, sends the response, and closes the connection.
async fn answer(mut stream: TcpStream, statuses: impl Fn() -> Vec<PceStatus> + Send + 'static) -> io::Result<()> {
    let mut lines = BufReader::new((&mut stream).take(MAX_REQUEST)).lines();
    let request = lines.next_line().await?.unwrap_or_default();
    // The headers are skipped. An empty line ends them.
    while let Some(header) = lines.next_line().await? {
        if header.is_empty() {
            break;
        }
    }

    let words: Vec<&str> = request.split([' ', '?']).collect();
    let (status, body) = match words[..] {
        ["GET", "/metrics" | "/", ..] => ("200 OK", tokio::task::spawn_blocking(move || render(&statuses())).await?),
        _ => ("404 Not Found", "The counters are at /metrics.\n".into()),
    };

    let headers = format!("Content-Type: {CONTENT_TYPE}\r\nContent-Length: {}\r\nConnection: close\r\n", body.len());
    let response = format!("HTTP/1.1 {status}\r\n{headers}\r\n{body}");
    stream.write_all(response.as_bytes()).await?;
    stream.shutdown().await
}
