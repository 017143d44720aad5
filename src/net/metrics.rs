//! The PCEs' counters for Prometheus, over just enough HTTP.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use itertools::Itertools;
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

use crate::pce::{Signal, Status};
use crate::pcep::session::State;

const MAX_SCRAPERS: usize = 8;
const MAX_REQUEST: u64 = 8192;
const PATIENCE: Duration = Duration::from_secs(10);

type Labels = Vec<(&'static str, String)>;

fn render(statuses: &[Status]) -> String {
    let (requests, sessions, pending) =
        (Family::<Labels, Counter>::default(), Family::<Labels, Gauge>::default(), Family::<Labels, Gauge>::default());
    let (refusals, lsps) = (Family::<Labels, Counter>::default(), Family::<Labels, Gauge>::default());
    for status in statuses {
        let own = vec![("pce", status.address.to_string())];
        sessions
            .get_or_create(&own)
            .set(status.sessions.iter().filter(|session| session.state == State::Up).count() as i64);
        pending.get_or_create(&own).set(status.pending as i64);
        for (direction, refusal, count) in &status.refusals {
            let signal = match refusal.signal {
                Signal::Error(code) => format!("error {}/{}", code.0, code.1),
                Signal::NoPath(vector) => ["no-path".into()].into_iter().chain(vector.words()).join(" "),
            };
            let kind = [("direction", direction.word().into()), ("signal", signal), ("object", refusal.object_names())];
            refusals.get_or_create(&[&own[..], &kind].concat()).inc_by(*count);
        }
        for lsp in &status.lsps {
            lsps.get_or_create(&[&own[..], &[("state", lsp.state().into())]].concat()).inc();
        }
        let asked = status.asked.iter().map(|(peer, counters)| ("asked", peer.to_string(), counters));
        let answered = status
            .answered
            .iter()
            .map(|(peer, counters)| ("answered", peer.map_or_else(|| "pcc".into(), |peer| peer.to_string()), counters));
        for (role, peer, counters) in asked.chain(answered) {
            for (outcome, count) in counters.named() {
                requests
                    .get_or_create(
                        &[&own[..], &[("peer", peer.clone()), ("role", role.into()), ("outcome", outcome.into())]]
                            .concat(),
                    )
                    .inc_by(count);
            }
        }
    }
    let (mut registry, mut text) = (Registry::with_prefix("pcescope"), String::new());
    registry.register("brpc_requests", "Requests by peer and by how they ended (RFC 5441 section 14.4)", requests);
    registry.register("refusals", "PCErrs and NO-PATHs, by the object at fault", refusals);
    registry.register("lsps", "LSPs that routers have reported, by state", lsps);
    registry.register("sessions", "PCEP sessions that are up", sessions);
    registry.register("pending_requests", "Requests received and not yet answered", pending);
    encode(&mut text, &registry).map(|()| text).unwrap_or_default()
}

pub fn serve(
    runtime: &Runtime,
    address: SocketAddr,
    statuses: impl Fn() -> Vec<Status> + Clone + Send + 'static,
) -> io::Result<SocketAddr> {
    let (listener, places) = (runtime.block_on(TcpListener::bind(address))?, Arc::new(Semaphore::new(MAX_SCRAPERS)));
    let bound = listener.local_addr()?;
    runtime.spawn(async move {
        while let Ok(place) = places.clone().acquire_owned().await {
            let Ok((stream, _)) = listener.accept().await else {
                sleep(Duration::from_millis(200)).await;
                continue;
            };
            let statuses = statuses.clone();
            tokio::spawn(async move { drop((timeout(PATIENCE, answer(stream, statuses)).await, place)) });
        }
    });
    Ok(bound)
}

async fn answer(mut stream: TcpStream, statuses: impl Fn() -> Vec<Status> + Send + 'static) -> io::Result<()> {
    let mut lines = BufReader::new((&mut stream).take(MAX_REQUEST)).lines();
    let request = lines.next_line().await?.unwrap_or_default();
    while lines.next_line().await?.is_some_and(|header| !header.is_empty()) {}
    let (status, body) = match request.split([' ', '?']).collect::<Vec<_>>()[..] {
        ["GET", "/metrics" | "/", ..] => ("200 OK", tokio::task::spawn_blocking(move || render(&statuses())).await?),
        _ => ("404 Not Found", "The counters are at /metrics.\n".into()),
    };
    let kind = "application/openmetrics-text; version=1.0.0; charset=utf-8";
    stream
        .write_all(
            format!(
                "HTTP/1.1 {status}\r\nContent-Type: {kind}\r\nContent-Length: {}\r\nConnection: close\r\n\r\n{body}",
                body.len()
            )
            .as_bytes(),
        )
        .await?;
    stream.shutdown().await
}
