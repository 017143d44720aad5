//! `serve`.

use std::io::{self, IsTerminal};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use itertools::Itertools;
use tracing::Level;

use super::args::Serve;
use super::output::Status;
use super::{remote, setup};
use crate::lab;
use crate::net::{Security, Service};
use crate::pce::Config;
use crate::report::wire;
use crate::ted::{Directory, DomainIx};
use crate::text::safe_path;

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
    let (reloads, service) =
        (reloads().context("cannot watch for signals")?, Service::new().context("cannot set up the sockets")?);
    load(args, &service)?;
    if let Some(address) = args.metrics {
        tracing::info!("counters at http://{}/metrics", service.offer_metrics(address)?);
    }
    tracing::info!("ready");
    for () in reloads {
        match load(args, &service) {
            Ok(()) => tracing::info!("reloaded {}", safe_path(&args.topology)),
            Err(error) => tracing::error!("the topology in use is kept: {error:#}"),
        }
    }
    service.stop();
    tracing::info!("stopped");
    Ok(Status::Success)
}

fn load(args: &Serve, service: &Service) -> Result<()> {
    let mut network = setup::load(&args.topology)?;
    setup::tell(&network.provenance);
    setup::changes(&args.with, &network)?.iter().for_each(|change| lab::apply(&mut network, change));
    let mut domains: Vec<DomainIx> = args.domains.iter().map(|name| remote::domain(name, &network)).try_collect()?;
    for &domain in &domains {
        ensure!(!network[domain].external, "{} is external: this file does not hold its inside", network[domain].name);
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
            pces.push((config, Security::load(&network[domain].credentials, setup::folder(&args.topology))?));
        }
    }
    ensure!(!pces.is_empty(), "there is no {}PCE to run", if args.standby { "standby " } else { "" });
    let running = pces
        .iter()
        .map(|(config, security)| (config.address, if security.is_tls() { "PCEPS" } else { "PCEP" }))
        .collect_vec();
    service.configure(pces)?;
    for (pce, protocol) in running {
        tracing::info!(%pce, "serving {} over {protocol}", wire::party(pce, &network));
    }
    Ok(())
}

/// An item for each SIGHUP, until SIGTERM or SIGINT.
#[cfg(unix)]
fn reloads() -> io::Result<impl Iterator<Item = ()>> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

    let mut signals = signal_hook::iterator::Signals::new([SIGHUP, SIGINT, SIGTERM])?;
    Ok(std::iter::from_fn(move || (signals.forever().next()? == SIGHUP).then_some(())))
}

#[cfg(not(unix))]
fn reloads() -> io::Result<impl Iterator<Item = ()>> {
    Ok(std::iter::from_fn(|| {
        loop {
            std::thread::park()
        }
    }))
}
