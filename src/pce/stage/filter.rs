//! Which of a view's edges a request may use: bandwidth, affinities, overload and exclusions (RFC 5521 §2).

use rustc_hash::{FxHashMap, FxHashSet};
use typed_index_collections::{TiVec, ti_vec};

use super::excluded::{ExcludedElements, Expansions};
use crate::cspf::{EdgeIx, SearchGraph, ViewEdge};
use crate::ids::{DomainId, Interface};
use crate::pce::model::known_path::RouteReader;
use crate::pce::model::query::{Affinities, Exclusion, PathRequest, Resource};
use crate::pcep::Item;
use crate::ted::{Bandwidth, LinkSide, TeAttributes, View, ViewLink};

pub struct Filter<'a> {
    pub view: &'a View,
    pub graph: &'a SearchGraph,
    pub request: &'a PathRequest,
    pub expansions: &'a Expansions,
    /// Whether desired exclusions apply, as well as mandatory ones.
    pub applies_desired: bool,
}

/// The bandwidth that LSPs already have. Each link direction is named by the interface that the traffic enters.
struct BandwidthUsage {
    /// The path of the LSP that the request is for, whose bandwidth the new path may reuse.
    current_path: FxHashSet<Interface>,
    /// What other LSPs have reserved, in bit/s.
    reserved: FxHashMap<Interface, u64>,
}

impl<'a> Filter<'a> {
    /// Returns, for each edge, whether the request must not use it at this position of its sequence, on this leg. The
    /// list may be empty if no edge is blocked.
    pub fn blocked(&self, position: usize, leg: usize) -> TiVec<EdgeIx, bool> {
        let sequence = &self.request.sequence;
        let exclusions: Vec<&Exclusion> =
            self.exclusions().filter(|exclusion| exclusion.applies(sequence, position, leg)).collect();
        let checks_attributes = self.must_check_attributes();
        if exclusions.is_empty() && !checks_attributes {
            return TiVec::new();
        }

        let domain = sequence.get(position).map_or(self.view.id, |step| step.domain);
        if exclusions.iter().any(|exclusion| excludes_domain(exclusion, domain)) {
            return ti_vec![true; self.graph.edges().len()];
        }

        let excluded = ExcludedElements::of(self.view, exclusions.into_iter(), self.expansions);
        if excluded.is_empty() && !checks_attributes {
            return TiVec::new();
        }
        let usage = BandwidthUsage { current_path: self.current_path(), reserved: self.reserved() };
        let edges = self.graph.view_edges();
        edges.map(|(_, edge)| excluded.blocks(&edge) || (checks_attributes && !self.admits(&edge, &usage))).collect()
    }

    /// Returns what is excluded from the whole path. SRLGs are left out, because only the nodes are of interest.
    pub fn excluded_everywhere(&self) -> ExcludedElements<'a> {
        let exclusions = self
            .exclusions()
            .filter(|exclusion| exclusion.is_global() && !matches!(exclusion.resource, Resource::Item(Item::Srlg(_))));
        ExcludedElements::of(self.view, exclusions, self.expansions)
    }

    fn exclusions(&self) -> impl Iterator<Item = &Exclusion> {
        self.request.exclusions.iter().filter(|exclusion| self.applies_desired || !exclusion.desired)
    }

    /// Returns false if [`Self::admits`] need not be asked.
    fn must_check_attributes(&self) -> bool {
        self.request.bandwidth > 0.0
            || self.request.affinities != Affinities::default()
            || self.request.bidirectional
            || self.view.has_families
            || self.view.has_overload
    }

    /// Returns the interfaces by which one hop of an ERO enters its nodes. A path key stands for several.
    fn interfaces(&self, hop: &Item) -> impl Iterator<Item = Interface> {
        let hidden = match hop {
            Item::Key(key) => self.expansions.get(key).map_or(&[][..], Vec::as_slice),
            _ => &[],
        };
        hidden.iter().copied().chain(hop.as_interface())
    }

    fn current_path(&self) -> FxHashSet<Interface> {
        let Some(in_use) = &self.request.in_use else { return FxHashSet::default() };
        let reader = RouteReader { views: vec![self.view], directory: None };
        in_use.hops(self.request.source, &reader).iter().flat_map(|hop| self.interfaces(hop)).collect()
    }

    fn reserved(&self) -> FxHashMap<Interface, u64> {
        let mut reserved = FxHashMap::<Interface, u64>::default();
        for (hop, bandwidth) in self.request.reserved.iter() {
            for interface in self.interfaces(hop) {
                let sum = reserved.entry(interface).or_default();
                *sum = sum.saturating_add(bandwidth.0);
            }
        }
        reserved
    }

    /// Returns whether the attributes of the edge, and of the router that it leaves, meet the request.
    fn admits(&self, edge: &ViewEdge, usage: &BandwidthUsage) -> bool {
        let request = self.request;
        let link = self.view.link(edge.link);
        let tail = self.view.node(edge.tail);

        // An overloaded router carries no transit traffic, but it may be the source.
        if tail.overload && tail.id != request.source {
            return false;
        }
        if link.family.is_some_and(|family| family != request.family) {
            return false;
        }
        self.admits_direction(link, edge.side, usage)
            && (!request.bidirectional || self.admits_direction(link, edge.side.opposite(), usage))
    }

    /// Returns whether the direction that leaves `side` exists, and has the colors and the bandwidth for the request.
    fn admits_direction(&self, link: &ViewLink, side: LinkSide, usage: &BandwidthUsage) -> bool {
        let Some(attributes) = &link.directions[side] else { return false };
        if !self.request.affinities.admit(attributes.colors) {
            return false;
        }
        let available = self.available_bandwidth(link, side, attributes, usage);
        available == Bandwidth::UNLIMITED || available.on_wire() >= self.request.bandwidth
    }

    /// Returns the bandwidth that the request may use on `link`, in the direction that starts at `side`.
    fn available_bandwidth(
        &self,
        link: &ViewLink,
        side: LinkSide,
        attributes: &TeAttributes,
        usage: &BandwidthUsage,
    ) -> Bandwidth {
        let request = self.request;
        let entered = &link.interfaces[side.opposite()];

        // The LSP may reuse the bandwidth that it already has here.
        let mut unreserved = attributes.available_at(request.priority).0;
        if let Some(in_use) = &request.in_use
            && (usage.current_path.contains(entered)
                || (request.bidirectional && usage.current_path.contains(&link.interfaces[side])))
        {
            unreserved = unreserved.saturating_add(Bandwidth::from_wire(in_use.bandwidth).0);
        }

        // What routers report as unreserved may already count the other reservations, so those come off the total.
        let mut capacity = attributes.bandwidth.0;
        if attributes.bandwidth != Bandwidth::UNLIMITED
            && let Some(&reserved) = usage.reserved.get(entered)
        {
            capacity = capacity.saturating_sub(reserved);
        }

        Bandwidth(unreserved.min(capacity))
    }
}

fn excludes_domain(exclusion: &Exclusion, domain: DomainId) -> bool {
    matches!(exclusion.resource, Resource::Domain(excluded) if excluded.covers(domain))
}
