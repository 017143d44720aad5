//! `serve`.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, SyncSender};

use anyhow::{Context, Result, ensure};
use itertools::Itertools;
use tracing::Level;

use super::args::Serve;
use super::output::Status;
use super::{feed, remote, setup};
use crate::feed::BgpPeer;
use crate::net::{Security, Service};
use crate::pce::Config;
use crate::report::wire;
use crate::ted::{Directory, DomainIx, Feed, Network, RouterIds};
use crate::text::safe_path;
use crate::{language, pcc};

pub fn serve(args: &Serve) -> Result<Status> {
    let level = if args.verbose { Level::DEBUG } else { Level::INFO };
    let colored = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    tracing_subscriber::fmt()
        .with_max_level(level)
        .with_target(false)
        .with_ansi(colored)
        .with_writer(io::stderr)
        .log_internal_errors(false)
        .init();
    let (tell, events) = mpsc::sync_channel(1);
    watch_signals(tell.clone()).context("cannot install the signal handlers")?;
    let service = Service::new().context("cannot set up the sockets")?;
    let follow = |speaker: BgpPeer| {
        feed::follow(speaker, args.topology.clone(), move |news| tell.send(Event::Feed(news.into())).is_ok())
    };
    let again = args.feed_args.speaker()?.map(follow).transpose()?;
    let mut router_ids = RouterIds::default();
    let mut is_ready = again.is_none();
    if is_ready {
        load(args, &service, &mut router_ids).and_then(|()| get_ready(args, &service))?;
    }
    for event in events {
        let outcome = match (event, &again) {
            (Event::Stop, _) => break,
            (Event::Reload, None) => load(args, &service, &mut router_ids),
            (Event::Reload, Some(again)) => {
                again.store(true, Ordering::Relaxed);
                continue;
            }
            (Event::Feed(news), _) => match *news {
                Ok(network) if is_ready => refresh(network, args, &service),
                Ok(network) => {
                    if let Some(feed) = &network.provenance.feed {
                        log_feed(feed);
                    }
                    configure(network, true, args, &service).and_then(|()| get_ready(args, &service))?;
                    is_ready = true;
                    continue;
                }
                Err(error) => {
                    tracing::warn!("waiting for a topology: {error}");
                    continue;
                }
            },
        };
        match (outcome, &args.topology) {
            (Err(error), _) => tracing::error!("the topology in use is kept: {error:#}"),
            (Ok(()), Some(path)) if again.is_none() => tracing::info!("reloaded {}", safe_path(path)),
            (Ok(()), _) => {}
        }
    }
    service.stop();
    tracing::info!("stopped");
    Ok(Status::Success)
}

enum Event {
    Reload,
    Stop,
    Feed(Box<Result<Network, crate::feed::Error>>),
}

fn get_ready(args: &Serve, service: &Service) -> Result<()> {
    if let Some(address) = args.metrics {
        tracing::info!("counters at http://{}/metrics", service.offer_metrics(address)?);
    }
    tracing::info!("ready");
    Ok(())
}

/// `router_ids` are those of the topology in use, and become those of the new one.
fn load(args: &Serve, service: &Service, router_ids: &mut RouterIds) -> Result<()> {
    let network =
        setup::load(args.topology.as_deref().context("no topology was given; use -t FILE or --bgp-ls ADDR")?)?;
    let mut new_ids = RouterIds::default();
    if args.active {
        router_ids.check(&network)?;
        new_ids = RouterIds::of(&network);
    }

    configure(network, true, args, service)?;
    *router_ids = new_ids;
    Ok(())
}

/// A stale topology is passed on too, as the PCEs must know that it is.
fn refresh(network: Network, args: &Serve, service: &Service) -> Result<()> {
    let feed = network.provenance.feed.clone();
    configure(network, false, args, service)?;
    if let Some(feed) = feed {
        log_feed(&feed);
    }
    Ok(())
}

fn log_feed(feed: &Feed) {
    if feed.is_stale {
        tracing::warn!("the topology is stale, but stays in use: {}", feed.change);
    } else if feed.may_be_partial {
        tracing::warn!("BGP-LS: {}", feed.change);
    } else {
        tracing::info!("BGP-LS: {}", feed.change);
    }
}

/// Unless it `is_loaded` at the operator's word, little is said, and a change to something that has gone is passed over.
fn configure(mut network: Network, is_loaded: bool, args: &Serve, service: &Service) -> Result<()> {
    if is_loaded {
        setup::tell(&network.provenance);
    }
    let fits = |line: &&String| is_loaded || language::parse(line, &network).is_ok();
    let lines = args.with.iter().filter(fits).cloned().collect_vec();
    for change in setup::changes(&lines, &mut network)? {
        ensure!(
            !change.is_traffic(),
            "`serve` does not accept `lsp` or `demand`: it uses the LSPs that routers report"
        );
        pcc::apply(&mut network, &change);
    }
    let folder = args.topology.as_deref().map_or(Path::new(""), setup::folder);
    let mut domains: Vec<DomainIx> = args.domains.iter().map(|name| remote::domain(name, &network)).try_collect()?;
    for &domain in &domains {
        ensure!(
            !network[domain].external,
            "{} is external: this file does not contain its internal topology",
            network[domain].name
        );
    }
    if domains.is_empty() {
        domains.extend(network.domains().filter(|(_, domain)| !domain.external).map(|(index, _)| index));
    }
    let mut pces = Vec::new();
    for config in Config::all(&network, &Arc::new(Directory::of(&network)))
        .into_iter()
        .filter(|config| !network.failed_pces.contains(&config.address))
    {
        let is_wanted = |domain: &&DomainIx| {
            network[**domain]
                .pces
                .iter()
                .position(|&pce| pce == config.address)
                .is_some_and(|place| (place > 0) == args.standby)
        };
        if let Some(&domain) = domains.iter().find(is_wanted) {
            pces.push((
                Config { is_active: args.active, ..config },
                Security::load(&network[domain].credentials, folder)?,
            ));
        }
    }
    ensure!(!pces.is_empty(), "there is no {}PCE to run", if args.standby { "standby " } else { "" });
    let running = pces
        .iter()
        .map(|(config, security)| (config.address, if security.is_tls() { "PCEPS" } else { "PCEP" }))
        .collect_vec();
    service.configure(pces)?;
    for (pce, protocol) in running.into_iter().filter(|_| is_loaded) {
        tracing::info!(%pce, "serving {} over {protocol}", wire::party(pce, &network));
    }
    Ok(())
}

#[cfg(unix)]
fn watch_signals(tell: SyncSender<Event>) -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

    let mut signals = signal_hook::iterator::Signals::new([SIGHUP, SIGINT, SIGTERM])?;
    let relay = move || {
        signals.forever().all(|signal| tell.send(if signal == SIGHUP { Event::Reload } else { Event::Stop }).is_ok())
    };
    std::thread::Builder::new().name("signals".into()).spawn(relay).map(drop)
}

/// With a sender left, `serve` waits for ever.
#[cfg(not(unix))]
fn watch_signals(tell: SyncSender<Event>) -> io::Result<()> {
    std::mem::forget(tell);
    Ok(())
}
