//! Where traffic comes from: a file, the gravity model, or the traffic of a network that has since changed.

use std::path::Path;
use std::sync::Arc;

use super::gravity::gravity;
use super::state::Error;
use crate::formats::{DEMO_TRAFFIC, Input, LoadError, Source, Traffic, read_traffic};
use crate::language::{Demand, Request, carry_request};
use crate::pcc::{Options, Pcc};
use crate::ted::{Bandwidth, Network, UnitError};
use crate::text::{count, safe_path};

#[derive(Debug, thiserror::Error)]
pub enum TrafficError {
    #[error(transparent)]
    File(#[from] LoadError),
    #[error("the traffic file {0} does not exist")]
    Missing(String),
    #[error(transparent)]
    Total(#[from] UnitError),
    #[error(transparent)]
    Routing(#[from] Error),
}

impl TrafficError {
    /// On one line.
    pub fn brief(&self) -> String {
        if let Self::File(error) = self { error.brief() } else { self.to_string() }
    }
}

/// `name` is a file, looked for in `folder` first; or `none`, `gravity`, or `gravity:` and a total.
pub fn open_traffic(name: &Path, folder: &Path, network: &Arc<Network>) -> Result<Traffic, TrafficError> {
    let (word, file) = (
        name.to_string_lossy().to_lowercase(),
        [folder.join(name), name.into()].into_iter().find(|file| file.exists()),
    );
    let made_up =
        |total: Option<Bandwidth>| gravity(network, total, &mut Pcc::new(network.clone(), Options::default()));
    Ok(match (word.as_str(), word.strip_prefix("gravity:"), file) {
        (.., Some(file)) => read_traffic(&Input::open(&file)?, network)?,
        ("none", ..) => Traffic { origin: word, ..Traffic::default() },
        ("gravity", ..) => made_up(None)?,
        (_, Some(total), _) => made_up(Some(total.parse()?))?,
        _ if word == DEMO_TRAFFIC.0 => {
            read_traffic(&Input::Text(Source { origin: word, text: DEMO_TRAFFIC.1.into() }), network)?
        }
        _ => return Err(TrafficError::Missing(safe_path(&folder.join(name)))),
    })
}

/// The same on another network, by name. What no longer fits is left out, with a warning.
pub fn carry_over(traffic: &Traffic, from: &Network, to: &Network) -> Traffic {
    let routers: Vec<_> = from.nodes().map(|(_, node)| to.node_named(node.name.raw())).collect();
    let request = |request: &Request| carry_request(request, from, to);
    let demand = |old: &Demand| {
        let own = old.request.as_deref().map_or(Some(None), |own| request(own).map(|own| Some(own.into())))?;
        Some(Demand { ends: [routers[old.ends[0].at()]?, routers[old.ends[1].at()]?], rate: old.rate, request: own })
    };
    let demands: Vec<Demand> = traffic.demands.iter().filter_map(demand).collect();
    let lsps: Vec<_> = traffic.lsps.iter().filter_map(|(name, own)| Some((name.clone(), request(own)?))).collect();
    let lost = [(traffic.demands.len() - demands.len(), "demand"), (traffic.lsps.len() - lsps.len(), "LSP")];
    let lost = lost.into_iter().filter(|lost| lost.0 > 0).map(|(lost, noun)| {
        format!("left out, because they name something that is no longer in the topology: {}", count(lost, noun))
    });
    let warnings = traffic.warnings.iter().cloned().chain(lost).collect();
    Traffic { origin: traffic.origin.clone(), demands, lsps, is_made_up: traffic.is_made_up, warnings }
}
