//! Resolves a [`File`] into a [`Network`]: checks every name and value, and fills in the defaults.

mod borders;
mod domains;
mod fault;
mod links;
mod names;
mod nodes;

use std::collections::BTreeMap;

use self::borders::Crossings;
use self::fault::{Built, fault};
use self::names::Names;
use super::schema::{File, MAX_DOMAINS, MAX_LINKS, MAX_NODES};
use crate::ted::{LinkIx, Network, NetworkParts};
use crate::text::Name;

/// Builds the network. The error is the first mistake that is found.
pub fn build<'a>(file: &File<'a>) -> Built<'a, Network> {
    check_limits(file)?;

    // The listed colours take the first bits. Any other takes the next bit where it is first used.
    let mut colors = Names::new("colour");
    for color in &file.colors {
        colors.color(color)?;
    }

    let (mut domains, domain_names) = domains::build(&file.domains, &mut colors)?;
    let (nodes, node_names) = nodes::build(&file.nodes, &domain_names)?;
    // Barred entries name nodes, so they can be resolved only after those.
    for (domain, written) in domains.iter_mut().zip(&file.domains) {
        for name in &written.pce.barred_entries {
            domain.policy.barred_entries.push(nodes[node_names.find(name)? as usize].id);
        }
    }

    let context = links::Context { nodes: &nodes, node_names: &node_names, domain_names: &domain_names };
    let crossings = Crossings::at_nodes(&nodes, &file.nodes)?;
    let links = links::build(&file.links, &context, crossings, &mut colors)?;

    let name = Name::new(file.name.as_deref().unwrap_or_default());
    let opening = file.request.as_deref().map(String::from);
    let srlg_names = srlg_names(file)?;
    let mut network =
        Network::from(NetworkParts { name, opening, colors: colors.written, srlg_names, domains, nodes, links });
    network.traffic = file.traffic.as_deref().map(String::from);
    let rows = file.links.iter().zip(0..);
    network.unnamed_links = rows.filter(|(link, _)| link.name.is_none()).map(|(_, row)| LinkIx(row)).collect();
    Ok(network)
}

/// Refuses a file with too many domains, nodes or links. The error points at the first one beyond the limit.
fn check_limits<'a>(file: &File<'a>) -> Built<'a, ()> {
    for (what, limit, first_beyond) in [
        ("domains", MAX_DOMAINS, file.domains.get(MAX_DOMAINS).map(|domain| &domain.name)),
        ("nodes", MAX_NODES, file.nodes.get(MAX_NODES).map(|node| &node.name)),
        ("links", MAX_LINKS, file.links.get(MAX_LINKS).map(|link| &link.from)),
    ] {
        if let Some(text) = first_beyond {
            return fault(text, format!("there are more {what} than the limit of {limit}"));
        }
    }
    Ok(())
}

fn srlg_names<'a>(file: &File<'a>) -> Built<'a, BTreeMap<u32, Name>> {
    let mut names = Names::new("SRLG");
    let mut by_id = BTreeMap::new();
    for (name, &id) in &file.srlg_names {
        if name.parse::<u32>().is_ok() || by_id.insert(id, names.add(name)?).is_some() {
            return fault(name, "an SRLG can have only one name, and the name must not be a number");
        }
    }
    Ok(by_id)
}
