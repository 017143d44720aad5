//! Synthetic traffic: two routers exchange traffic in proportion to the product of their sizes.

use std::sync::Arc;

use super::loads::Loads;
use super::state::{PlanningError, PlanningState};
use crate::formats::Traffic;
use crate::language::Demand;
use crate::pcc::Pcc;
use crate::ted::{Bandwidth, LinkIx, Network, NodeIx};

/// Only the largest routers take part.
const MAX_ROUTERS_IN_ONE_DOMAIN: usize = 300;
/// With several domains fewer take part, because the PCE chain must route each demand.
const MAX_ROUTERS_IN_SEVERAL_DOMAINS: usize = 40;
/// The utilisation of the busiest link, unless a total is given.
const BUSIEST: f64 = 0.7;
/// For a network with no capacities.
const USUAL_TOTAL: f64 = 100e9;

struct SizedRouter {
    node: NodeIx,
    size: f64,
}

fn capacity(link: LinkIx, network: &Network) -> Bandwidth {
    network[link].directions[0].as_ref().map_or(Bandwidth(0), |attributes| attributes.bandwidth)
}

/// Returns the largest routers. The size of a router is the capacity of its links or, if any link in the network has
/// no limit, their number.
fn largest_routers(network: &Network) -> Vec<SizedRouter> {
    let has_capacities = network.links().all(|(link, _)| capacity(link, network) != Bandwidth::UNLIMITED);
    let mut routers = Vec::new();
    for (node, _) in network.nodes() {
        let links = network.links_at(node);
        let size: f64 = if has_capacities {
            links.iter().map(|&link| capacity(link, network).0 as f64).sum()
        } else {
            links.len() as f64
        };
        if size > 0.0 {
            routers.push(SizedRouter { node, size });
        }
    }

    let limit = if network.domains().len() > 1 { MAX_ROUTERS_IN_SEVERAL_DOMAINS } else { MAX_ROUTERS_IN_ONE_DOMAIN };
    routers.sort_by(|one, two| two.size.total_cmp(&one.size));
    routers.truncate(limit);
    routers
}

/// Returns a demand from each router to each other one. Together they are `total` bit/s.
fn matrix(routers: &[SizedRouter], total: f64) -> Vec<Demand> {
    let mut pairs = Vec::new();
    for from in routers {
        pairs.extend(routers.iter().filter(|to| to.node != from.node).map(|to| (from, to)));
    }
    let sum_of_products: f64 = pairs.iter().map(|(from, to)| from.size * to.size).sum();

    let mut demands = Vec::new();
    for (from, to) in pairs {
        let rate = Bandwidth((total * from.size * to.size / sum_of_products) as u64);
        demands.push(Demand { ends: [from.node, to.node], rate, request: None });
    }
    demands
}

/// Returns the total at which the busiest link has the utilisation [`BUSIEST`]. Loads grow in proportion to the total,
/// so one trial is enough.
fn fitting_total(routers: &[SizedRouter], network: &Arc<Network>, pcc: &mut Pcc) -> Result<f64, PlanningError> {
    let trial = Traffic { demands: matrix(routers, USUAL_TOTAL), ..Traffic::default() };
    let state = PlanningState::new(network.clone(), trial.into(), pcc);
    match Loads::of(state, None, pcc, &|_, _| {})?.busiest() {
        Some((_, utilization)) if utilization.is_normal() => Ok(USUAL_TOTAL * BUSIEST / utilization),
        _ => Ok(USUAL_TOTAL),
    }
}

/// Returns a gravity matrix of `total` bit/s or, if that is not given, of a total that fits the network.
pub fn gravity(network: &Arc<Network>, total: Option<Bandwidth>, pcc: &mut Pcc) -> Result<Traffic, PlanningError> {
    let routers = largest_routers(network);
    let origin = total.map_or_else(|| "gravity".into(), |total| format!("gravity:{total}"));
    let total = match total {
        Some(total) => total.0 as f64,
        None => fitting_total(&routers, network, pcc)?,
    };

    let warning = format!(
        "the traffic is synthetic: a gravity matrix among {} routers, not a measurement of the network",
        routers.len()
    );
    let demands = matrix(&routers, total);
    Ok(Traffic { origin, demands, lsps: Vec::new(), is_made_up: true, warnings: vec![warning] })
}
