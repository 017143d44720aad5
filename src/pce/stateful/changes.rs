//! What differs between two views of a domain, as far as paths go.

use crate::ids::DomainId;
use crate::pcep::{Item, SubobjectAttribute, TopologyChange};
use crate::ted::{LOWEST_PRIORITY, LinkSide, Metric, TeAttributes, View, ViewLink, ViewNode};

/// Of more links than this, only the domain is named.
const MAX_LINKS: usize = 512;

/// What differs in one domain. Links are named by both their interfaces.
#[derive(Debug, Default)]
pub struct Difference {
    /// The links that are gone, or can no longer be used in either direction.
    failed: Vec<Item>,
    modified: Vec<Item>,
    may_improve: bool,
    /// Whether other PCEs must not be told which links have changed.
    is_hidden: bool,
}

fn is_no_better(old: Option<&TeAttributes>, new: Option<&TeAttributes>) -> bool {
    let Some(new) = new else { return true };
    let Some(old) = old else { return false };
    Metric::ALL.iter().all(|&metric| new.metric(metric) >= old.metric(metric))
        && (0..=LOWEST_PRIORITY).all(|priority| new.available_at(priority) <= old.available_at(priority))
        && new.colors == old.colors
}

/// One end of a link, in one view.
#[derive(Clone, Copy)]
struct LinkEnd<'a> {
    view: &'a View,
    link: &'a ViewLink,
    side: LinkSide,
}

impl LinkEnd<'_> {
    fn node(&self) -> &ViewNode {
        self.view.node(self.link.ends[self.side])
    }

    /// The attributes of the direction that starts here.
    fn attributes(&self) -> Option<&TeAttributes> {
        self.link.directions[self.side].as_ref()
    }

    /// Whether all is the same that could make any path better or worse, metrics and bandwidth aside.
    fn has_same_role(&self, other: &Self) -> bool {
        self.link.interfaces[self.side] == other.link.interfaces[other.side]
            && self.link.srlgs == other.link.srlgs
            && self.link.family == other.link.family
            && self.node().id == other.node().id
            && self.node().srgb == other.node().srgb
            && self.node().overload == other.node().overload
    }

    fn has_same_values(&self, other: &Self) -> bool {
        self.attributes() == other.attributes()
            && self.link.unscaled_igp[self.side] == other.link.unscaled_igp[other.side]
            && self.link.labels[self.side] == other.link.labels[other.side]
            && self.node().sid == other.node().sid
    }
}

impl Difference {
    /// Returns what has changed from `old` to `new`.
    pub fn between(old: &View, new: &View) -> Self {
        let mut difference = Self { may_improve: old.policy != new.policy, ..Self::default() };
        let mut kept_links = 0;

        for link in &old.links {
            let interfaces = link.interfaces.map(|interface| Item::interface(interface, SubobjectAttribute::INTERFACE));
            let Some((index, first_side)) = new.link_with(link.interfaces[LinkSide::From]) else {
                difference.failed.extend(interfaces);
                continue;
            };
            kept_links += 1;

            // The new view may have the link's ends the other way round.
            let new_link = new.link(index);
            let mut is_changed = false;
            for (side, new_side) in [(LinkSide::From, first_side), (LinkSide::To, first_side.opposite())] {
                let before = LinkEnd { view: old, link, side };
                let after = LinkEnd { view: new, link: new_link, side: new_side };
                let has_same_role = before.has_same_role(&after);
                is_changed |= !has_same_role || !before.has_same_values(&after);
                difference.may_improve |= !has_same_role || !is_no_better(before.attributes(), after.attributes());
            }

            if is_changed && new_link.directions.iter().all(Option::is_none) {
                difference.failed.extend(interfaces);
            } else if is_changed {
                difference.modified.extend(interfaces);
            }
        }
        // Any other link in the new view has been added, and may give a better path.
        difference.may_improve |= kept_links < new.links.len();

        // Each link is named by its two interfaces, so the limit on links is doubled.
        let named_interfaces = difference.failed.len() + difference.modified.len();
        difference.is_hidden = old.confidential != new.confidential
            || (new.confidential && named_interfaces > 0)
            || named_interfaces > 2 * MAX_LINKS;
        difference
    }

    /// For a domain that the PCE did not serve before.
    pub fn new_domain() -> Self {
        Self { may_improve: true, is_hidden: true, ..Self::default() }
    }

    /// Has every LSP computed again, even if no link differs.
    pub fn request_review(&mut self) {
        self.may_improve = true;
    }

    /// What the PCEs are told: nothing, one change, or one for the links that have failed and one for the rest.
    pub fn into_changes(self, domain: DomainId, mut next_serial: impl FnMut() -> u32) -> Vec<TopologyChange> {
        let may_improve = self.may_improve;
        if self.is_hidden {
            return vec![TopologyChange { domain, serial: next_serial(), links: None, may_improve, is_failure: false }];
        }

        let mut changes = Vec::new();
        if !self.failed.is_empty() {
            let links = Some(self.failed);
            changes.push(TopologyChange { domain, serial: next_serial(), links, may_improve: false, is_failure: true });
        }
        if !self.modified.is_empty() || may_improve {
            let links = Some(self.modified);
            changes.push(TopologyChange { domain, serial: next_serial(), links, may_improve, is_failure: false });
        }
        changes
    }
}
