//! From `--remote`, `--pce` and their companions to a PCC that uses TCP.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use ipnet::{IpNet, Ipv4Net, Ipv6Net};

use super::args::{RemoteArgs, address};
use crate::net::{Security, Sockets, TcpTransport};
use crate::pcc::{Pcc, PccOptions, RemoteOptions};
use crate::ted::{Credentials, DomainIx, Network, TlsFiles};
use crate::text::{did_you_mean, safe};

pub fn domain(name: &str, network: &Network) -> Result<DomainIx> {
    let names = network.domains().map(|(_, domain)| domain.name.raw());
    network.domain_named(name).with_context(|| format!("unknown domain `{}`{}", safe(name), did_you_mean(name, names)))
}

impl RemoteArgs {
    pub fn is_used(&self) -> bool {
        self.pce.is_some() || !self.domains.is_empty()
    }

    /// Marks the domains whose PCEs are reached over TCP.
    pub fn mark(&self, network: &mut Network) -> Result<()> {
        let mut is_all_remote = self.pce.is_some();
        let mut remote_pces = Vec::new();

        // A value of `--remote` is `DOMAIN=ADDRESS`, `all`, or a list of domains with commas between them.
        for value in &self.domains {
            // A domain's own name may have `=` or `,` in it.
            let is_name = network.domain_named(value).is_some();
            if !is_name && let Some((name, given)) = value.rsplit_once('=') {
                let domain = domain(name, network)?;
                let pce = address(given).map_err(|cause| anyhow!("--remote: {cause}"))?;
                network[domain].pces = vec![pce];
                remote_pces.push(pce);
            } else if value.eq_ignore_ascii_case("all") {
                is_all_remote = true;
            } else {
                let names = if is_name { vec![value.as_str()] } else { value.split(',').collect() };
                for name in names {
                    remote_pces.extend(&network[domain(name.trim(), network)?].pces);
                }
            }
        }

        // One PCE cannot be both embedded and remote, so its other domains go with it.
        let domains: Vec<DomainIx> = network.domains().map(|(domain, _)| domain).collect();
        for domain in domains {
            let has_remote_pce = network[domain].pces.iter().any(|pce| remote_pces.contains(pce));
            network[domain].remote = is_all_remote || has_remote_pce;
        }
        Ok(())
    }

    /// A PCC for `network`. It has sockets if a PCE is remote, or if its own PCEs are `hosting` routers. The topology's
    /// certificates and keys are relative to `folder`.
    pub fn pcc(&self, network: Network, options: PccOptions, folder: &Path, hosting: bool) -> Result<Pcc> {
        const MAX_TIMEOUT: Duration = Duration::from_secs(86_400);
        if !self.is_used() && !hosting {
            return Ok(Pcc::new(Arc::new(network), options));
        }

        let runtime = Sockets::runtime().context("cannot set up the sockets")?;
        let mut transport = TcpTransport::new(Sockets::new(runtime));
        transport.is_persistent = hosting;
        transport.default = Security::load(&self.credentials(), Path::new(""))?;

        // An embedded PCE uses the credentials of its domain, if that has any.
        for (_, domain) in network.domains() {
            if domain.remote || domain.external || domain.credentials == Credentials::default() {
                continue;
            }
            let security = Security::load(&domain.credentials, folder)?;
            for &pce in &domain.pces {
                transport.security.insert(pce, security.clone());
            }
        }

        let timeout = self.timeout.map(|time| Duration::from_micros(time.0).min(MAX_TIMEOUT));
        let remote_options = RemoteOptions { first: self.pce, source: self.source, timeout };
        Ok(Pcc::with_sockets(Arc::new(network), options, transport, remote_options))
    }

    /// Those that the command line gives. The TCP-MD5 key is for every peer.
    fn credentials(&self) -> Credentials {
        let mut credentials = Credentials::default();
        if let (Some(cert), Some(key), Some(ca)) = (&self.tls_cert, &self.tls_key, &self.tls_ca) {
            credentials.tls = Some(TlsFiles { cert: cert.clone(), key: key.clone(), ca: ca.clone() });
        }
        if let Some(file) = &self.md5_key {
            credentials.md5.push((IpNet::V4(Ipv4Net::default()), file.clone()));
            credentials.md5.push((IpNet::V6(Ipv6Net::default()), file.clone()));
        }
        credentials
    }
}
