//! What a what-if change does to a network.

use crate::language::{Attribute, Change, Target};
use crate::ted::Network;

pub fn apply(network: &mut Network, change: &Change) {
    match *change {
        Change::Fail(target) => set_down(network, target, true),
        Change::Restore(target) => set_down(network, target, false),
        Change::RestoreAll => failures(network).into_iter().for_each(|target| set_down(network, target, false)),
        Change::SetLink(link, attribute) => {
            for way in network[link].ways.iter_mut().flatten() {
                match attribute {
                    Attribute::Te(metric) => way.te = metric,
                    Attribute::Igp(metric) => way.igp = metric,
                    Attribute::Delay(micros) => way.delay = micros,
                    // What was reserved stays reserved.
                    Attribute::Bandwidth(bandwidth) => {
                        for level in way.available.iter_mut().flat_map(|levels| levels.iter_mut()) {
                            level.0 = bandwidth.0.saturating_sub(way.bandwidth.0.saturating_sub(level.0));
                        }
                        way.bandwidth = bandwidth;
                    }
                }
            }
        }
        Change::SetPce(domain, setting) => network[domain].policy.apply(setting),
        Change::UsePce(domain, first) => network[domain].pces.sort_by_key(|&pce| pce != first),
    }
}

/// Failing a domain's PCE fails its standbys too, and with them every domain that they serve.
fn set_down(network: &mut Network, target: Target, down: bool) {
    match target {
        Target::Link(link) => network[link].down = down,
        Target::Node(node) => network[node].down = down,
        Target::Srlg(id) => drop(if down { network.failed_srlgs.insert(id) } else { network.failed_srlgs.remove(&id) }),
        Target::Pce(domain) => {
            for pce in network[domain].pces.clone() {
                if down {
                    network.failed_pces.insert(pce)
                } else {
                    network.failed_pces.remove(&pce)
                };
            }
        }
    }
}

/// All that is down.
pub fn failures(network: &Network) -> Vec<Target> {
    let links = network.links().filter(|(_, link)| link.down).map(|(index, _)| Target::Link(index));
    let nodes = network.nodes().filter(|(_, node)| node.down).map(|(index, _)| Target::Node(index));
    let pces = network.domains().filter(|(_, domain)| domain.pces.iter().any(|pce| network.failed_pces.contains(pce)));
    links
        .chain(nodes)
        .chain(network.failed_srlgs.iter().map(|&id| Target::Srlg(id)))
        .chain(pces.map(|(index, _)| Target::Pce(index)))
        .collect()
}
