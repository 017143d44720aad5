//! Names for where room is short, and for links, which people know by their ends.

use crate::lab::Stop;
use crate::ted::{LinkIx, Network};

/// The name less a prefix, such as `fr-`, that it shares with all its neighbours in its domain.
pub fn short_name(stop: Stop, network: &Network) -> String {
    let name = stop.name(network).to_string();
    let Some((node, at)) = stop.node().zip(name.find(['-', '_', '.'])) else { return name };
    let (prefix, rest) = name.split_at(at + 1);
    let mut inside = network.links_at(node).iter().map(|&link| &network[link]).filter(|link| link.domain.is_some());
    let is_shared = inside.all(|link| network[link.other_end(node)].name.raw().starts_with(prefix));
    if is_shared && rest.len() > 2 && rest.starts_with(char::is_alphabetic) { rest.into() } else { name }
}

/// "L7 (paris – lyon)".
pub fn link_with_ends(link: LinkIx, network: &Network) -> String {
    let [from, to] = network[link].ends.map(|end| &network[end].name);
    format!("{} ({from} – {to})", network[link].name)
}
