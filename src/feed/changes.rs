//! What differs between two states of a network, in a few words.

use itertools::Itertools;

use crate::ted::{Link, Network, Node};
use crate::text::{Name, count};

/// The names of the routers, or of the links, that differ.
#[derive(Default)]
struct ChangedNames<'a> {
    gone: Vec<&'a Name>,
    new: Vec<&'a Name>,
    changed: Vec<&'a Name>,
}

impl ChangedNames<'_> {
    /// Adds a phrase for each kind of change. One or two names are listed, and more are only counted.
    fn describe(&self, noun: &str, phrases: &mut Vec<String>) {
        for (names, what) in [(&self.gone, "gone"), (&self.new, "new"), (&self.changed, "changed")] {
            match names.len() {
                0 => {}
                1 | 2 => phrases.push(format!("{noun} {} {what}", names.iter().join(", "))),
                many => phrases.push(format!("{} {what}", count(many, noun))),
            }
        }
    }
}

/// Describes how `new` differs from `old`, or returns `None` if it does not. Routers and links are matched by name.
pub fn between(old: &Network, new: &Network) -> Option<String> {
    let mut phrases = Vec::new();
    compare_nodes(old, new).describe("router", &mut phrases);
    compare_links(old, new).describe("link", &mut phrases);
    if old.provenance.warnings != new.provenance.warnings {
        phrases.push("other warnings".into());
    }

    if phrases.is_empty() { None } else { Some(phrases.join("; ")) }
}

fn compare_nodes<'a>(old: &'a Network, new: &'a Network) -> ChangedNames<'a> {
    let mut names = ChangedNames::default();
    for (_, node) in old.nodes() {
        match new.node_named(node.name.raw()) {
            None => names.gone.push(&node.name),
            Some(index) if !is_same_node(node, &new[index]) => names.changed.push(&node.name),
            Some(_) => {}
        }
    }
    for (_, node) in new.nodes() {
        if old.node_named(node.name.raw()).is_none() {
            names.new.push(&node.name);
        }
    }
    names
}

fn compare_links<'a>(old: &'a Network, new: &'a Network) -> ChangedNames<'a> {
    let mut names = ChangedNames::default();
    for (_, link) in old.links() {
        match new.link_named(link.name.raw()) {
            None => names.gone.push(&link.name),
            Some(index) if !is_same_link(old, link, new, &new[index]) => names.changed.push(&link.name),
            Some(_) => {}
        }
    }
    for (_, link) in new.links() {
        if old.link_named(link.name.raw()).is_none() {
            names.new.push(&link.name);
        }
    }
    names
}

fn is_same_node(old: &Node, new: &Node) -> bool {
    old.id == new.id && old.id6 == new.id6 && old.sid == new.sid && old.srgb == new.srgb && old.overload == new.overload
}

fn is_same_link(old: &Network, old_link: &Link, new: &Network, new_link: &Link) -> bool {
    // The two networks may list the link's ends in opposite order.
    let is_reversed = old[old_link.ends[0]].name != new[new_link.ends[0]].name;
    for old_side in [0, 1] {
        let new_side = if is_reversed { 1 - old_side } else { old_side };
        if old_link.directions[old_side] != new_link.directions[new_side]
            || old_link.addresses[old_side] != new_link.addresses[new_side]
        {
            return false;
        }
    }

    let old_domain = old_link.domain.map(|domain| old[domain].id);
    let new_domain = new_link.domain.map(|domain| new[domain].id);
    old_link.srlgs == new_link.srlgs && old_link.family == new_link.family && old_domain == new_domain
}
