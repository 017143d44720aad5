//! How the textbook PCE tests links and nodes against the constraints of a request.

use super::requests::TextbookRequest;
use crate::ids::Interface;
use crate::pcep::*;
use crate::ted::{Link, Network, NodeIx, TeAttributes};

/// Returns the node that has this router ID or interface.
pub fn node_of(item: &Item, network: &Network) -> Option<NodeIx> {
    if let Some(node) = item.as_host().and_then(|id| network.node_with_id(id)) {
        return Some(node);
    }
    let (link, side) = network.link_with(item.as_interface()?)?;
    Some(network[link].ends[side])
}

fn has_colors(colors: u32, lspa: &Lspa) -> bool {
    colors & lspa.exclude_any == 0
        && (lspa.include_any == 0 || colors & lspa.include_any != 0)
        && colors & lspa.include_all == lspa.include_all
}

fn is_usable_direction(request: &TextbookRequest, direction: Option<&TeAttributes>) -> bool {
    let Some(attributes) = direction else { return false };
    attributes.bandwidth.on_wire() >= request.bandwidth
        && request.lspa.as_ref().is_none_or(|lspa| has_colors(attributes.colors, lspa))
}

/// Whether the link has the bandwidth and the colours that the request needs, when it is entered at `from`.
pub fn is_usable(request: &TextbookRequest, link: &Link, from: NodeIx) -> bool {
    let side = link.side(from).unwrap();
    let needs_reverse = request.rp.flags.contains(RpFlags::BIDIRECTIONAL);

    is_usable_direction(request, link.directions[side].as_ref())
        && (!needs_reverse || is_usable_direction(request, link.directions[1 - side].as_ref()))
}

fn covers(item: &Item, interface: Interface) -> bool {
    match item {
        Item::Prefix(prefix, _) => interface.address().is_some_and(|address| prefix.contains(&address)),
        _ => item.as_interface() == Some(interface),
    }
}

fn covers_link(item: &Item, link: &Link) -> bool {
    link.interfaces.iter().any(|&interface| covers(item, interface))
}

/// Whether the exclusion `item` names the node, the link that leaves it, or that link's far end.
pub fn is_excluded(network: &Network, item: &Item, node: NodeIx, link: Option<&Link>) -> bool {
    let srlgs = link.map_or(&[][..], |link| &link.srlgs[..]);
    let attribute = match *item {
        Item::Srlg(id) => return srlgs.contains(&id),
        Item::Prefix(_, attribute) | Item::Unnumbered { attribute, .. } => attribute,
        _ => return false,
    };

    match attribute {
        SubobjectAttribute::NODE => {
            let nodes = link.map_or([node; 2], |link| link.ends);
            nodes.iter().any(|&node| covers(item, Interface::Numbered(network[node].id)))
        }
        SubobjectAttribute::INTERFACE => link.is_some_and(|link| covers_link(item, link)),
        // The SRLGs of the links that it names.
        _ => {
            let named_links = network.links().filter(|(_, named)| covers_link(item, named));
            named_links.flat_map(|(_, named)| &named.srlgs).any(|srlg| srlgs.contains(srlg))
        }
    }
}
