//! Names for where room is short, and for links, which people know by their ends.

use crate::language::{Change, ChangeTarget, Words};
use crate::pcc::PathStop;
use crate::ted::{LinkIx, Network};

/// Returns the name without a prefix, such as `fr-`, that it shares with all its neighbours in its domain.
pub fn short_name(stop: PathStop, network: &Network) -> String {
    let name = stop.name(network).to_string();
    let Some(node) = stop.node() else { return name };
    let Some(separator) = name.find(['-', '_', '.']) else { return name };
    let (prefix, rest) = name.split_at(separator + 1);

    let links = network.links_at(node).iter().map(|&link| &network[link]);
    let mut neighbours = links.filter(|link| link.domain.is_some()).map(|link| &network[link.other_end(node)]);
    let is_shared = neighbours.all(|neighbour| neighbour.name.raw().starts_with(prefix));

    // What is left must still look like a name: `pe-1` does not become `1`.
    let is_recognisable = rest.len() > 2 && rest.starts_with(char::is_alphabetic);
    if is_shared && is_recognisable { rest.into() } else { name }
}

/// Returns the words for a change or a clause, followed by the ends of the `link` that they name.
pub fn with_ends(words: String, link: Option<LinkIx>, network: &Network) -> String {
    let Some(link) = link else { return words };
    let [from, to] = network[link].ends.map(|end| &network[end].name);
    format!("{words} ({from} – {to})")
}

/// "L7 (paris – lyon)".
pub fn link_with_ends(link: LinkIx, network: &Network) -> String {
    with_ends(network[link].name.to_string(), Some(link), network)
}

fn link_of(target: ChangeTarget) -> Option<LinkIx> {
    if let ChangeTarget::Link(link) = target { Some(link) } else { None }
}

/// "link L7 (paris – lyon)", "node paris".
pub fn target_words(target: ChangeTarget, network: &Network) -> String {
    with_ends(target.words(network), link_of(target), network)
}

/// "fail link L7 (paris – lyon)".
pub fn change_words(change: &Change, network: &Network) -> String {
    with_ends(change.words(network), change.target().and_then(link_of), network)
}
