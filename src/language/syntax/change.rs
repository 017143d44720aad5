//! A what-if change, and what it is done to.

use std::net::SocketAddr;
use std::sync::Arc;

use super::request::{Excludable, Request};
use crate::ted::{Bandwidth, DomainIx, Link, LinkDirection, LinkIx, Network, NodeIx, Setting, TeAttributes};
use crate::text::Name;

#[derive(Clone, Debug, PartialEq)]
pub enum Change {
    Fail(ChangeTarget),
    Restore(ChangeTarget),
    /// Ends every failure.
    RestoreAll,
    SetLink(LinkIx, LinkAttribute),
    SetPce(DomainIx, Setting),
    /// Makes one of a domain's PCEs the first to be tried.
    UsePce(DomainIx, SocketAddr),
    Reserve(Reservation),
    AddLink(NewLink),
    /// These two change the traffic, and not the network.
    Lsp(Request),
    Demand(Demand),
}

/// Traffic from one router to another.
#[derive(Clone, Debug, PartialEq)]
pub struct Demand {
    pub ends: [NodeIx; 2],
    pub rate: Bandwidth,
    /// `None` if it has no clause.
    pub request: Option<Box<Request>>,
}

impl Demand {
    /// Returns the request by which the demand is routed.
    pub fn request(&self, network: &Network) -> Request {
        match &self.request {
            Some(request) => Request::clone(request),
            None => Request::new(network[self.ends[0]].id, network[self.ends[1]].id),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct NewLink {
    pub name: Name,
    pub ends: [NodeIx; 2],
    /// Both directions are alike.
    pub attributes: TeAttributes,
}

impl NewLink {
    pub fn build(&self, network: &mut Network) {
        let link = network.plan_link(&self.name, self.ends);
        network.build_link(link, &self.attributes);
    }
}

/// Plans each link that `changes` add, so that it has the same index whichever of them are made.
pub fn plan_links<'a>(network: &mut Arc<Network>, changes: impl IntoIterator<Item = &'a Change>) {
    for change in changes {
        if let Change::AddLink(new) = change
            && network.link_named(new.name.raw()).is_none()
        {
            Arc::make_mut(network).plan_link(&new.name, new.ends);
        }
    }
}

impl Change {
    /// What it is done to, if that is one thing.
    pub fn target(&self) -> Option<ChangeTarget> {
        match *self {
            Self::Fail(target) | Self::Restore(target) => Some(target),
            Self::SetLink(link, _) => Some(ChangeTarget::Link(link)),
            Self::SetPce(domain, _) | Self::UsePce(domain, _) => Some(ChangeTarget::Pce(domain)),
            Self::RestoreAll | Self::Reserve(_) | Self::AddLink(_) | Self::Lsp(_) | Self::Demand(_) => None,
        }
    }

    pub fn is_traffic(&self) -> bool {
        matches!(self, Self::Lsp(_) | Self::Demand(_))
    }
}

/// Bandwidth that an LSP reserves along a path.
#[derive(Clone, Debug, PartialEq)]
pub struct Reservation {
    pub bandwidth: Bandwidth,
    pub from: NodeIx,
    /// Each leads on from the one before.
    pub links: Vec<LinkIx>,
    pub priority: u8,
    pub bidirectional: bool,
}

impl Reservation {
    /// Returns each link direction on which the bandwidth is reserved.
    pub fn directions(&self, network: &Network) -> Vec<LinkDirection> {
        let mut directions = Vec::new();
        let mut reached = self.from;
        for &link in &self.links {
            let forward = LinkDirection::new(link, network[link].side(reached).unwrap_or(0));
            directions.push(forward);
            if self.bidirectional {
                directions.push(forward.back());
            }
            reached = network[link].other_end(reached);
        }
        directions
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum ChangeTarget {
    Link(LinkIx),
    Node(NodeIx),
    Srlg(u32),
    Pce(DomainIx),
    /// Its links, and the routers that are in no other.
    Domain(DomainIx),
}

impl ChangeTarget {
    /// Returns the links that go down with it.
    pub fn links(self, network: &Network) -> Vec<LinkIx> {
        match self {
            Self::Link(link) => network.same_circuit_links(link),
            Self::Node(node) => network.links_at(node).into(),
            Self::Srlg(id) => network.srlgs().get(&id).cloned().unwrap_or_default(),
            Self::Pce(_) => Vec::new(),
            Self::Domain(domain) => {
                let failing = network.links().filter(|(_, link)| fails_with_domain(link, domain, network));
                failing.map(|(index, _)| index).collect()
            }
        }
    }

    /// What to exclude, for a path to stay off it.
    pub fn as_excludable(self, network: &Network) -> Excludable {
        match self {
            Self::Link(link) => Excludable::Link(link),
            Self::Node(node) => Excludable::Node(network[node].id),
            Self::Srlg(id) => Excludable::Srlg(id),
            Self::Pce(domain) | Self::Domain(domain) => Excludable::Domain(network[domain].id),
        }
    }
}

/// Whether the link is in the domain, or ends at a router that is in no other domain.
fn fails_with_domain(link: &Link, domain: DomainIx, network: &Network) -> bool {
    link.domain == Some(domain) || link.ends.iter().any(|&end| *network[end].domains == [domain])
}

/// A new value for both directions of a link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LinkAttribute {
    Te(u32),
    Igp(u32),
    Delay(u32),
    Bandwidth(Bandwidth),
}
