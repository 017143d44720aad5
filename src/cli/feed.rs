//! `--bgp-ls`.

use std::net::IpAddr;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::thread;

use anyhow::{Context, Result};

use super::args::{BgpLs, FeedArgs};
use crate::feed::{self, BgpPeer};
use crate::formats::{ImportOptions, InputFile, LoadError};
use crate::net::Security;
use crate::ted::{Credentials, Network};

impl BgpLs {
    pub fn speaker(&self, source: Option<IpAddr>) -> Result<Option<BgpPeer>> {
        let Some((address, asn)) = self.bgp_ls.zip(self.asn) else { return Ok(None) };
        let md5 = self.bgp_md5_key.iter().map(|file| (address.ip().into(), file.clone())).collect();
        let security = Security::load(&Credentials { tls: None, md5 }, Path::new(""))?;
        Ok(Some(BgpPeer { address, asn, source, security }))
    }
}

impl FeedArgs {
    pub fn speaker(&self) -> Result<Option<BgpPeer>> {
        self.feed.speaker(self.source)
    }
}

fn files(topology: Option<&Path>) -> Result<Vec<InputFile>, LoadError> {
    topology.into_iter().map(InputFile::open).collect()
}

pub fn once(speaker: &BgpPeer, topology: Option<&Path>) -> Result<Network> {
    Ok(speaker.once(&files(topology)?, ImportOptions::default())?)
}

/// Follows the feed on a thread of its own, until `report` returns false. Setting the flag that this returns has the
/// topology file read again.
pub fn follow(
    speaker: BgpPeer,
    topology: Option<PathBuf>,
    mut report: impl FnMut(Result<Network, feed::BgpLsFeedError>) -> bool + Send + 'static,
) -> Result<Arc<AtomicBool>> {
    // A file that cannot be read is an error at the start. Later it only makes the topology stale.
    files(topology.as_deref())?;

    let reload = Arc::new(AtomicBool::new(false));
    let reload_in_thread = Arc::clone(&reload);
    let thread = thread::Builder::new().name("bgp-ls".into()).spawn(move || {
        speaker.follow(
            || files(topology.as_deref()),
            &reload_in_thread,
            |update| if report(update) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) },
        );
    });
    thread.context("cannot follow the BGP-LS feed")?;
    Ok(reload)
}
