//! Made-up traffic: two routers exchange in proportion to the product of their sizes.

use std::sync::Arc;

use itertools::Itertools;

use super::loads::Loads;
use super::state::{Error, State};
use crate::formats::Traffic;
use crate::language::Demand;
use crate::pcc::Pcc;
use crate::ted::{Bandwidth, LinkIx, Network, NodeIx};

/// Only the largest routers take part: so many in one domain, and fewer where each demand has to ride the chain.
const ROUTERS: [usize; 2] = [300, 40];
/// The utilisation of the busiest link, unless a total is given.
const BUSIEST: f64 = 0.7;
/// For a network with no capacities.
const USUAL_TOTAL: f64 = 100e9;

/// By the capacity of their links or, if any has no limit, by how many they have.
fn largest(network: &Network) -> Vec<(NodeIx, f64)> {
    let capacity = |link: LinkIx| network[link].directions[0].as_ref().map_or(Bandwidth(0), |way| way.bandwidth);
    let is_known = network.links().all(|(link, _)| capacity(link) != Bandwidth::UNLIMITED);
    let size = |node: NodeIx| {
        network.links_at(node).iter().map(|&link| if is_known { capacity(link).0 as f64 } else { 1.0 }).sum::<f64>()
    };
    let sized = network.nodes().map(|(node, _)| (node, size(node))).filter(|sized| sized.1 > 0.0);
    sized
        .sorted_by(|one, two| two.1.total_cmp(&one.1))
        .take(ROUTERS[usize::from(network.domains().len() > 1)])
        .collect()
}

fn matrix(routers: &[(NodeIx, f64)], total: f64) -> Vec<Demand> {
    let pairs = routers.iter().cartesian_product(routers).filter(|(from, to)| from.0 != to.0);
    let whole: f64 = pairs.clone().map(|(from, to)| from.1 * to.1).sum();
    pairs
        .map(|(from, to)| Demand {
            ends: [from.0, to.0],
            rate: Bandwidth((total * from.1 * to.1 / whole) as u64),
            request: None,
        })
        .collect()
}

pub fn gravity(network: &Arc<Network>, total: Option<Bandwidth>, pcc: &mut Pcc) -> Result<Traffic, Error> {
    let routers = largest(network);
    let origin = total.map_or_else(|| "gravity".into(), |total| format!("gravity:{total}"));
    let total = match total {
        Some(total) => total.0 as f64,
        None => {
            let trial = Traffic { demands: matrix(&routers, USUAL_TOTAL), ..Traffic::default() };
            let busiest = Loads::of(State::new(network.clone(), trial.into(), pcc), None, pcc, &|_, _| {})?.busiest();
            busiest
                .map(|busiest| busiest.1)
                .filter(|share| share.is_normal())
                .map_or(USUAL_TOTAL, |share| USUAL_TOTAL * BUSIEST / share)
        }
    };
    let warning = format!(
        "the traffic is synthetic: a gravity matrix among {} routers, not a measurement of the network",
        routers.len()
    );
    Ok(Traffic {
        origin,
        demands: matrix(&routers, total),
        lsps: Vec::new(),
        is_made_up: true,
        warnings: vec![warning],
    })
}
