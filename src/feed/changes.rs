//! What differs between two states of a network, in a few words.

use itertools::Itertools;

use crate::ted::{Link, Network, Node};
use crate::text::{Name, count};

fn phrase(noun: &str, what: &str, names: &[&Name]) -> Option<String> {
    match names {
        [] => None,
        [_] | [_, _] => Some(format!("{noun} {} {what}", names.iter().join(", "))),
        _ => Some(format!("{} {what}", count(names.len(), noun))),
    }
}

/// `None` if nothing does.
pub fn between(old: &Network, new: &Network) -> Option<String> {
    let same_link = |one: &Link, two: &Link| {
        let domain = |link: &Link, network: &Network| link.domain.map(|domain| network[domain].id);
        let is_turned = old[one.ends[0]].name != new[two.ends[0]].name;
        let same_end = |side: usize| {
            (&one.directions[side], one.addresses[side])
                == (&two.directions[side ^ usize::from(is_turned)], two.addresses[side ^ usize::from(is_turned)])
        };
        same_end(0)
            && same_end(1)
            && (&one.srlgs, one.family, domain(one, old)) == (&two.srlgs, two.family, domain(two, new))
    };
    let same_node = |one: &Node, two: &Node| {
        (one.id, one.id6, one.sid, one.srgb, one.overload) == (two.id, two.id6, two.sid, two.srgb, two.overload)
    };
    let [gone_nodes, new_nodes] = [(old, new), (new, old)].map(|(own, other)| {
        own.nodes().map(|(_, node)| &node.name).filter(|name| other.node_named(name.raw()).is_none()).collect_vec()
    });
    let [gone_links, new_links] = [(old, new), (new, old)].map(|(own, other)| {
        own.links().map(|(_, link)| &link.name).filter(|name| other.link_named(name.raw()).is_none()).collect_vec()
    });
    let nodes = old
        .nodes()
        .filter(|(_, node)| new.node_named(node.name.raw()).is_some_and(|other| !same_node(node, &new[other])));
    let links = old
        .links()
        .filter(|(_, link)| new.link_named(link.name.raw()).is_some_and(|other| !same_link(link, &new[other])));
    let phrases = [
        phrase("router", "gone", &gone_nodes),
        phrase("router", "new", &new_nodes),
        phrase("router", "changed", &nodes.map(|(_, node)| &node.name).collect_vec()),
        phrase("link", "gone", &gone_links),
        phrase("link", "new", &new_links),
        phrase("link", "changed", &links.map(|(_, link)| &link.name).collect_vec()),
        (old.provenance.warnings != new.provenance.warnings).then(|| "other warnings".into()),
    ];
    Some(phrases.into_iter().flatten().join("; ")).filter(|all| !all.is_empty())
}
