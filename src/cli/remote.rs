//! From `--remote`, `--pce` and their companions to a lab that reaches out.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use ipnet::{IpNet, Ipv4Net, Ipv6Net};

use super::args::{Remote, address};
use crate::net::{Security, Sockets, TcpTransport};
use crate::pcc::{Options, Pcc, RemoteOptions};
use crate::ted::{Credentials, DomainIx, Network, TlsFiles};
use crate::text::{did_you_mean, safe};

pub fn domain(name: &str, network: &Network) -> Result<DomainIx> {
    let names = network.domains().map(|(_, domain)| domain.name.raw());
    network.domain_named(name).with_context(|| format!("unknown domain `{}`{}", safe(name), did_you_mean(name, names)))
}

impl Remote {
    pub fn is_used(&self) -> bool {
        self.pce.is_some() || !self.domains.is_empty()
    }

    /// Marks the domains whose PCEs are reached over TCP.
    pub fn mark(&self, network: &mut Network) -> Result<()> {
        let all: Vec<DomainIx> = network.domains().map(|(domain, _)| domain).collect();
        let (mut everywhere, mut remote) = (self.pce.is_some(), Vec::new());
        for word in &self.domains {
            match word.rsplit_once('=').filter(|_| network.domain_named(word).is_none()) {
                Some((name, given)) => {
                    let (domain, given) =
                        (domain(name, network)?, address(given).map_err(|cause| anyhow!("--remote: {cause}"))?);
                    network[domain].pces = vec![given];
                    remote.push(given);
                }
                None if word.eq_ignore_ascii_case("all") => everywhere = true,
                None => {
                    let names = if network.domain_named(word).is_some() {
                        vec![word.as_str()]
                    } else {
                        word.split(',').collect()
                    };
                    for name in names {
                        remote.extend(&network[domain(name.trim(), network)?].pces);
                    }
                }
            }
        }
        // One PCE cannot be both embedded and remote, so its other domains go with it.
        all.into_iter().for_each(|domain| {
            network[domain].remote = everywhere || network[domain].pces.iter().any(|pce| remote.contains(pce))
        });
        Ok(())
    }

    /// `folder` is what the topology's certificates and keys are relative to.
    pub fn pcc(&self, network: Network, options: Options, folder: &Path, hosting: bool) -> Result<Pcc> {
        if !self.is_used() && !hosting {
            return Ok(Pcc::new(Arc::new(network), options));
        }
        let mut outside = TcpTransport::new(Sockets::new(Sockets::runtime().context("cannot set up the sockets")?));
        outside.lasting = hosting;
        outside.default = Security::load(&self.credentials(), Path::new(""))?;
        for (_, domain) in network
            .domains()
            .filter(|(_, domain)| !domain.remote && !domain.external && domain.credentials != Credentials::default())
        {
            let security = Security::load(&domain.credentials, folder)?;
            outside.security.extend(domain.pces.iter().map(|&pce| (pce, security.clone())));
        }
        let reach = RemoteOptions {
            first: self.pce,
            source: self.source,
            timeout: self.timeout.map(|time| Duration::from_micros(time.0).min(Duration::from_secs(86_400))),
        };
        Ok(Pcc::with_sockets(Arc::new(network), options, outside, reach))
    }

    fn credentials(&self) -> Credentials {
        let tls =
            || Some(TlsFiles { cert: self.tls_cert.clone()?, key: self.tls_key.clone()?, ca: self.tls_ca.clone()? });
        let everyone = [IpNet::V4(Ipv4Net::default()), IpNet::V6(Ipv6Net::default())];
        Credentials {
            tls: tls(),
            md5: self.md5_key.iter().flat_map(|file| everyone.map(|peers| (peers, file.clone()))).collect(),
        }
    }
}
