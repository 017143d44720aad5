//! `serve`.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, SyncSender};

use anyhow::{Context, Result, ensure};
use itertools::Itertools;
use tracing::Level;

use super::args::ServeArgs;
use super::output::{ExitStatus, is_color_disabled};
use super::{feed, remote, setup};
use crate::net::{Security, Service};
use crate::pce::Config;
use crate::report::wire;
use crate::ted::{Directory, DomainIx, Feed, Network, RouterIds};
use crate::text::safe_path;
use crate::{language, pcc};

enum ServeEvent {
    Reload,
    Stop,
    Feed(Box<Result<Network, crate::feed::BgpLsFeedError>>),
}

/// Where a network comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum LoadReason {
    /// The start, or SIGHUP. Everything is logged, and every line of `--with` must fit.
    Operator,
    /// A change in the feed. A line of `--with` is skipped while what it names is gone.
    FeedUpdate,
}

pub fn serve(args: &ServeArgs) -> Result<ExitStatus> {
    start_logging(args.verbose);
    let (sender, events) = mpsc::sync_channel(1);
    watch_signals(sender.clone()).context("cannot install the signal handlers")?;
    let service = Service::new().context("cannot set up the sockets")?;
    let mut server = RunningServer { args, service, router_ids: RouterIds::default(), is_ready: false };

    // With a BGP-LS feed, the thread of the feed reads the topology file. This flag tells it to read the file again.
    let mut feed_reload = None;
    if let Some(speaker) = args.feed_args.speaker()? {
        feed_reload = Some(feed::follow(speaker, args.topology.clone(), move |update| {
            sender.send(ServeEvent::Feed(update.into())).is_ok()
        })?);
    } else {
        server.load_file()?;
        server.become_ready()?;
    }

    for event in events {
        match (event, &feed_reload) {
            (ServeEvent::Stop, _) => break,
            (ServeEvent::Reload, Some(flag)) => flag.store(true, Ordering::Relaxed),
            (ServeEvent::Reload, None) => server.reload_file(),
            (ServeEvent::Feed(update), _) => match *update {
                Ok(network) => server.take_feed_update(network)?,
                Err(error) => tracing::warn!("waiting for a topology: {error}"),
            },
        }
    }
    server.service.stop();
    tracing::info!("stopped");
    Ok(ExitStatus::Success)
}

fn start_logging(is_verbose: bool) {
    tracing_subscriber::fmt()
        .with_max_level(if is_verbose { Level::DEBUG } else { Level::INFO })
        .with_target(false)
        .with_ansi(io::stderr().is_terminal() && !is_color_disabled())
        .with_writer(io::stderr)
        .log_internal_errors(false)
        .init();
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

fn log_refused_topology(error: &anyhow::Error) {
    tracing::error!("the topology in use is kept: {error:#}");
}

struct RunningServer<'a> {
    args: &'a ServeArgs,
    service: Service,
    /// Those of the file in use, if the PCEs are active.
    router_ids: RouterIds,
    /// Whether the PCEs have had their first topology.
    is_ready: bool,
}

impl RunningServer<'_> {
    fn become_ready(&mut self) -> Result<()> {
        if let Some(address) = self.args.metrics {
            tracing::info!("counters at http://{}/metrics", self.service.offer_metrics(address)?);
        }
        tracing::info!("ready");
        self.is_ready = true;
        Ok(())
    }

    fn load_file(&mut self) -> Result<()> {
        let path = self.args.topology.as_deref().context("no topology was given; use -t FILE or --bgp-ls ADDR")?;
        let network = setup::load(path)?;
        let mut new_ids = RouterIds::default();
        if self.args.active {
            self.router_ids.check(&network)?;
            new_ids = RouterIds::of(&network);
        }

        self.configure(network, LoadReason::Operator)?;
        self.router_ids = new_ids;
        Ok(())
    }

    fn reload_file(&mut self) {
        if let Err(error) = self.load_file() {
            log_refused_topology(&error);
        } else if let Some(path) = &self.args.topology {
            tracing::info!("reloaded {}", safe_path(path));
        }
    }

    /// Only an error in the first network ends the server. A stale network is passed on too, as the PCEs must know that
    /// it is stale.
    fn take_feed_update(&mut self, network: Network) -> Result<()> {
        let feed = network.provenance.feed.clone();
        let is_first = !self.is_ready;

        if is_first {
            self.configure(network, LoadReason::Operator)?;
        } else if let Err(error) = self.configure(network, LoadReason::FeedUpdate) {
            log_refused_topology(&error);
            return Ok(());
        }

        if let Some(feed) = &feed {
            log_feed(feed);
        }
        if is_first {
            self.become_ready()?;
        }
        Ok(())
    }

    /// Gives the PCEs their views of `network`, and starts and stops PCEs as that requires.
    fn configure(&self, mut network: Network, reason: LoadReason) -> Result<()> {
        if reason == LoadReason::Operator {
            setup::report_import(&network.provenance);
        }
        self.apply_what_if(&mut network, reason)?;
        let pces = self.pces_to_run(&network)?;

        let mut listeners = Vec::new();
        for (config, security) in &pces {
            listeners.push((config.address, if security.is_tls() { "PCEPS" } else { "PCEP" }));
        }
        self.service.configure(pces)?;

        if reason == LoadReason::Operator {
            for (pce, protocol) in listeners {
                tracing::info!(%pce, "serving {} over {protocol}", wire::endpoint_name(pce, &network));
            }
        }
        Ok(())
    }

    /// Makes the changes of `--with`.
    fn apply_what_if(&self, network: &mut Network, reason: LoadReason) -> Result<()> {
        let mut lines = self.args.with.clone();
        if reason == LoadReason::FeedUpdate {
            lines.retain(|line| language::parse(line, network).is_ok());
        }

        for change in setup::changes(&lines, network)? {
            ensure!(
                !change.is_traffic(),
                "`serve` does not accept `lsp` or `demand`: it uses the LSPs that routers report"
            );
            pcc::apply(network, &change);
        }
        Ok(())
    }

    /// Those of `--domain` or, without that, all whose inside the topology holds.
    fn served_domains(&self, network: &Network) -> Result<Vec<DomainIx>> {
        if self.args.domains.is_empty() {
            return Ok(network.domains().filter(|(_, domain)| !domain.external).map(|(index, _)| index).collect());
        }

        let domains: Vec<DomainIx> =
            self.args.domains.iter().map(|name| remote::domain(name, network)).try_collect()?;
        for &domain in &domains {
            let name = &network[domain].name;
            ensure!(!network[domain].external, "{name} is external: this file does not contain its internal topology");
        }
        Ok(domains)
    }

    /// The first PCE of each served domain or, with `--standby`, its others.
    fn pces_to_run(&self, network: &Network) -> Result<Vec<(Config, Security)>> {
        let domains = self.served_domains(network)?;
        let folder = self.args.topology.as_deref().map_or(Path::new(""), setup::folder);
        let mut pces = Vec::new();

        for config in Config::all(network, &Arc::new(Directory::of(network))) {
            if network.failed_pces.contains(&config.address) {
                continue;
            }
            let wanted_for = domains.iter().find(|&&domain| {
                let rank = network[domain].pces.iter().position(|&pce| pce == config.address);
                rank.is_some_and(|rank| (rank > 0) == self.args.standby)
            });
            if let Some(&domain) = wanted_for {
                let security = Security::load(&network[domain].credentials, folder)?;
                pces.push((Config { is_active: self.args.active, ..config }, security));
            }
        }

        ensure!(!pces.is_empty(), "there is no {}PCE to run", if self.args.standby { "standby " } else { "" });
        Ok(pces)
    }
}

#[cfg(unix)]
fn watch_signals(sender: SyncSender<ServeEvent>) -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

    let mut signals = signal_hook::iterator::Signals::new([SIGHUP, SIGINT, SIGTERM])?;
    std::thread::Builder::new().name("signals".into()).spawn(move || {
        for signal in signals.forever() {
            let event = if signal == SIGHUP { ServeEvent::Reload } else { ServeEvent::Stop };
            if sender.send(event).is_err() {
                return;
            }
        }
    })?;
    Ok(())
}

/// The sender is never dropped, so `serve` waits for ever.
#[cfg(not(unix))]
fn watch_signals(sender: SyncSender<ServeEvent>) -> io::Result<()> {
    std::mem::forget(sender);
    Ok(())
}
