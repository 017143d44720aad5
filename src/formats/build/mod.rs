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
use crate::ted::{LinkIx, Network, Parts};
use crate::text::Name;

pub fn build<'a>(file: &File<'a>) -> Built<'a, Network> {
    for (what, limit, beyond) in [
        ("domains", MAX_DOMAINS, file.domains.get(MAX_DOMAINS).map(|domain| &domain.name)),
        ("nodes", MAX_NODES, file.nodes.get(MAX_NODES).map(|node| &node.name)),
        ("links", MAX_LINKS, file.links.get(MAX_LINKS).map(|link| &link.from)),
    ] {
        beyond.map_or(Ok(()), |first| fault(first, format!("there are more {what} than the limit of {limit}")))?;
    }
    let mut colors = Names::new("colour");
    file.colors.iter().try_for_each(|color| colors.color(color).map(drop))?;
    let (mut domains, domain_names) = domains::build(&file.domains, &mut colors)?;
    let (nodes, node_names) = nodes::build(&file.nodes, &domain_names)?;
    for (domain, written) in domains.iter_mut().zip(&file.domains) {
        let barred =
            written.pce.barred_entries.iter().map(|node| node_names.find(node).map(|at| nodes[at as usize].id));
        domain.policy.barred_entries = barred.collect::<Built<'a, _>>()?;
    }
    let context = links::Context { nodes: &nodes, node_names: &node_names, domain_names: &domain_names };
    let crossings = Crossings::at_nodes(&nodes, &file.nodes)?;
    let links = links::build(&file.links, &context, crossings, &mut colors)?;
    let name = Name::new(file.name.as_deref().unwrap_or_default());
    let opening = file.request.as_deref().map(String::from);
    let (mut names, mut srlg_names) = (Names::new("SRLG"), BTreeMap::new());
    for (name, &id) in &file.srlg_names {
        if name.parse::<u32>().is_ok() || srlg_names.insert(id, names.add(name)?).is_some() {
            return fault(name, "an SRLG can have only one name, and the name must not be a number");
        }
    }
    let mut network = Network::from(Parts { name, opening, colors: colors.written, srlg_names, domains, nodes, links });
    network.traffic = file.traffic.as_deref().map(String::from);
    let rows = file.links.iter().zip(0..);
    network.unnamed_links = rows.filter(|(link, _)| link.name.is_none()).map(|(_, row)| LinkIx(row)).collect();
    Ok(network)
}
