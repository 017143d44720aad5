//! Where traffic comes from: a file, the gravity model, or the traffic of a network that has since changed.

use std::path::Path;
use std::sync::Arc;

use super::gravity::gravity;
use super::state::PlanningError;
use crate::formats::{DEMO_TRAFFIC, InputFile, LoadError, Source, Traffic, read_traffic};
use crate::language::{Demand, carry_request};
use crate::pcc::{Pcc, PccOptions};
use crate::ted::{Bandwidth, Network, NodeIx, UnitError};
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
    Routing(#[from] PlanningError),
}

impl TrafficError {
    /// Returns the error on one line.
    pub fn brief(&self) -> String {
        if let Self::File(error) = self { error.brief() } else { self.to_string() }
    }
}

/// Returns the traffic that `name` stands for. That is a file, which is looked for in `folder` first; or `none`,
/// `gravity`, or `gravity:` and a total.
pub fn open_traffic(name: &Path, folder: &Path, network: &Arc<Network>) -> Result<Traffic, TrafficError> {
    if let Some(file) = [folder.join(name), name.into()].into_iter().find(|file| file.exists()) {
        return Ok(read_traffic(&InputFile::open(&file)?, network)?);
    }

    let word = name.to_string_lossy().to_lowercase();
    let (demo_name, demo_text) = DEMO_TRAFFIC;
    if word == "none" {
        Ok(Traffic { origin: word, ..Traffic::default() })
    } else if word == "gravity" {
        synthetic_traffic(network, None)
    } else if let Some(total) = word.strip_prefix("gravity:") {
        synthetic_traffic(network, Some(total.parse()?))
    } else if word == demo_name {
        Ok(read_traffic(&InputFile::Text(Source { origin: word, text: demo_text.into() }), network)?)
    } else {
        Err(TrafficError::Missing(safe_path(&folder.join(name))))
    }
}

fn synthetic_traffic(network: &Arc<Network>, total: Option<Bandwidth>) -> Result<Traffic, TrafficError> {
    let mut pcc = Pcc::new(network.clone(), PccOptions::default());
    Ok(gravity(network, total, &mut pcc)?)
}

/// Returns the same traffic on another network, matched by name. What no longer fits is left out, with a warning.
pub fn carry_over(traffic: &Traffic, from: &Network, to: &Network) -> Traffic {
    let routers: Vec<_> = from.nodes().map(|(_, node)| to.node_named(node.name.raw())).collect();
    let demands: Vec<Demand> =
        traffic.demands.iter().filter_map(|demand| carry_demand(demand, &routers, from, to)).collect();
    let mut lsps = Vec::new();
    for (name, request) in &traffic.lsps {
        if let Some(request) = carry_request(request, from, to) {
            lsps.push((name.clone(), request));
        }
    }

    let mut warnings = traffic.warnings.clone();
    for (lost, noun) in [(traffic.demands.len() - demands.len(), "demand"), (traffic.lsps.len() - lsps.len(), "LSP")] {
        if lost > 0 {
            let lost = count(lost, noun);
            warnings.push(format!("left out, because they name something that is no longer in the topology: {lost}"));
        }
    }
    Traffic { origin: traffic.origin.clone(), demands, lsps, is_made_up: traffic.is_made_up, warnings }
}

/// `routers` holds, for each router of `from`, the router of the same name in `to`.
fn carry_demand(demand: &Demand, routers: &[Option<NodeIx>], from: &Network, to: &Network) -> Option<Demand> {
    let [source, destination] = demand.ends;
    let ends = [routers[source.at()]?, routers[destination.at()]?];
    let request = match &demand.request {
        Some(request) => Some(carry_request(request, from, to)?.into()),
        None => None,
    };
    Some(Demand { ends, rate: demand.rate, request })
}
