//! What differs between two views of a domain, as far as paths go.

use crate::pcep::{Attribute, Change, Item};
use crate::ted::{LOWEST_PRIORITY, Metric, View, ViewLink, Way};

/// Of more links than this, only the domain is named.
const MAX_LINKS: usize = 512;

fn is_no_better(old: Option<&Way>, new: Option<&Way>) -> bool {
    let Some(new) = new else { return true };
    old.is_some_and(|old| {
        Metric::ALL.iter().all(|&metric| new.metric(metric) >= old.metric(metric))
            && (0..=LOWEST_PRIORITY).all(|priority| new.available_at(priority) <= old.available_at(priority))
            && new.colors == old.colors
    })
}

/// `None` if nothing does.
pub fn between(old: &View, new: &View, serial: u32) -> Option<Change> {
    let (mut links, mut kept, mut may_improve) = (Vec::new(), 0, old.policy != new.policy);
    for link in &old.links {
        let Some((at, first)) = new.link_with(link.interfaces[0]) else {
            links.extend(link.interfaces);
            continue;
        };
        let (other, sides) = (new.link(at), [0, 1].map(|side| (side, side ^ usize::from(first))));
        let end = |view: &View, link: &ViewLink, side: usize| {
            let node = view.node(link.ends[side]);
            (link.interfaces[side], node.id, node.srgb, node.overload)
        };
        let labels = |view: &View, link: &ViewLink, side: usize| (link.labels[side], view.node(link.ends[side]).sid);
        let is_alike = (&link.srlgs, link.family) == (&other.srlgs, other.family)
            && sides.iter().all(|&(was, is)| end(old, link, was) == end(new, other, is));
        let is_same = |&(was, is): &(usize, usize)| {
            (&link.ways[was], link.own_igp[was], labels(old, link, was))
                == (&other.ways[is], other.own_igp[is], labels(new, other, is))
        };
        if !is_alike || !sides.iter().all(is_same) {
            links.extend(link.interfaces);
            may_improve |= !is_alike
                || !sides.iter().all(|&(was, is)| is_no_better(link.ways[was].as_ref(), other.ways[is].as_ref()));
        }
        kept += 1;
    }
    may_improve |= kept < new.links.len();
    let is_hidden = (old.confidential || new.confidential) && !links.is_empty();
    let is_named = !is_hidden && old.confidential == new.confidential && links.len() <= 2 * MAX_LINKS;
    let is_changed = may_improve || !is_named || !links.is_empty();
    let links = is_named.then(|| links.into_iter().map(|end| Item::interface(end, Attribute::INTERFACE)).collect());
    is_changed.then_some(Change { domain: new.id, serial, links, may_improve })
}
