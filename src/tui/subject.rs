//! The thing that is picked, on the map or in a table, and what there is to say about it.

use itertools::Itertools;

use crate::language::{ChangeTarget, Words};
use crate::ted::{Bandwidth, Delay, DomainIx, Link, LinkIx, Network, NodeIx, TeAttributes};
use crate::text::count;

/// The most links of an SRLG that are named.
const MAX_SRLG_LINKS: usize = 50;

/// The name of an attribute, and its value.
type NamedFact = (&'static str, String);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Selection {
    pub target: ChangeTarget,
    /// The node at which it was picked. An action that needs a node, such as setting the source, uses this one.
    pub node: Option<NodeIx>,
}

impl Selection {
    pub fn node(node: NodeIx) -> Self {
        Self { target: ChangeTarget::Node(node), node: Some(node) }
    }

    pub fn of(target: ChangeTarget) -> Self {
        Self { target, node: if let ChangeTarget::Node(node) = target { Some(node) } else { None } }
    }

    pub fn link(self) -> Option<LinkIx> {
        if let ChangeTarget::Link(link) = self.target { Some(link) } else { None }
    }

    /// Returns the next thing at the same node: the node itself, then each of its links followed by that link's SRLGs.
    pub fn next(self, network: &Network) -> Self {
        let node = match (self.node, self.link()) {
            (Some(node), _) => node,
            (None, Some(link)) => network[link].ends[0],
            (None, None) => return self,
        };

        let mut targets = vec![ChangeTarget::Node(node)];
        for &link in network.links_at(node) {
            targets.push(ChangeTarget::Link(link));
            targets.extend(network[link].srlgs.iter().map(|&id| ChangeTarget::Srlg(id)));
        }
        // Several links may share an SRLG.
        let cycle = targets.into_iter().unique().collect_vec();

        let next = match cycle.iter().position(|&target| target == self.target) {
            Some(current) => (current + 1) % cycle.len(),
            None => 0,
        };
        Self { target: cycle[next], node: Some(node) }
    }

    pub fn is_down(self, network: &Network) -> bool {
        match self.target {
            ChangeTarget::Link(link) => network[link].down,
            ChangeTarget::Node(node) => network[node].down,
            ChangeTarget::Srlg(id) => network.failed_srlgs.contains(&id),
            ChangeTarget::Domain(domain) => {
                network.only_in(domain).map(|node| network[node].down).all_equal_value() == Ok(true)
            }
            ChangeTarget::Pce(domain) => network[domain].pces.iter().all(|pce| network.failed_pces.contains(pce)),
        }
    }

    pub fn title(self, network: &Network) -> String {
        self.target.words(network) + if self.is_down(network) { " (down)" } else { "" }
    }

    /// Returns the title and the facts on one line.
    pub fn summary(self, network: &Network) -> String {
        let mut parts = Vec::new();
        for (name, value) in self.facts(network) {
            match name {
                // These values are clear without their names.
                "joins" | "has" => parts.push(value),
                _ => parts.push(format!("{name} {value}")),
            }
        }
        format!("{}: {}", self.title(network), parts.join(" · "))
    }

    /// Returns the attributes that have a value, the most useful first.
    pub fn facts(self, network: &Network) -> Vec<NamedFact> {
        let mut facts = match self.target {
            ChangeTarget::Link(link) => link_facts(&network[link], network),
            ChangeTarget::Node(node) => node_facts(node, network),
            ChangeTarget::Srlg(id) => srlg_facts(id, network),
            ChangeTarget::Domain(domain) => vec![("has", count(network.only_in(domain).count(), "router"))],
            ChangeTarget::Pce(domain) => pce_facts(domain, network),
        };
        facts.retain(|(_, value)| !value.is_empty());
        facts
    }
}

fn node_facts(index: NodeIx, network: &Network) -> Vec<NamedFact> {
    let node = &network[index];
    vec![
        ("in", node.domains.iter().map(|&domain| &network[domain].name).join(", ")),
        ("id", node.id.to_string()),
        ("has", count(network.links_at(index).len(), "link")),
        ("sid", network.node_label(index).to_string()),
    ]
}

fn srlg_facts(id: u32, network: &Network) -> Vec<NamedFact> {
    let srlgs = network.srlgs();
    let members = srlgs.get(&id).map(Vec::as_slice).unwrap_or_default();
    let names = members.iter().take(MAX_SRLG_LINKS).map(|&link| &network[link].name).join(", ");
    vec![("has", count(members.len(), "link")), ("links", names)]
}

fn pce_facts(index: DomainIx, network: &Network) -> Vec<NamedFact> {
    let domain = &network[index];
    let confidential = if domain.confidential { ", confidential" } else { "" };

    let mut facts = vec![("is", format!("{}{confidential}", domain.id)), ("at", domain.pces.iter().join(", "))];
    for setting in domain.policy.settings() {
        let (name, value) = setting.words();
        facts.push((name, value.into()));
    }
    facts
}

fn link_facts(link: &Link, network: &Network) -> Vec<NamedFact> {
    let [from, to] = link.ends.map(|end| &network[end].name);
    let arrow = if link.directions[1].is_some() { "↔" } else { "→" };
    let domain = match link.domain {
        Some(domain) => network[domain].name.to_string(),
        None => "no domain: it joins two".into(),
    };

    vec![
        ("joins", format!("{from} {arrow} {to}")),
        ("te", in_each_direction(link, |attributes| attributes.te.to_string())),
        ("bandwidth", in_each_direction(link, bandwidth_text)),
        ("free", in_each_direction(link, free_bandwidth_text)),
        ("delay", in_each_direction(link, |attributes| Delay(attributes.delay.into()).to_string())),
        ("srlgs", link.srlgs.iter().map(|&id| network.srlg_name(id)).join(",")),
        ("igp", in_each_direction(link, |attributes| attributes.igp.to_string())),
        ("colors", in_each_direction(link, |attributes| network.color_names(attributes.colors).join(","))),
        ("in", domain),
        ("interfaces", link.interfaces.iter().join(", ")),
    ]
}

/// Returns one value if both directions of `link` agree, and "forward / reverse" if they do not.
fn in_each_direction(link: &Link, value: impl Fn(&TeAttributes) -> String) -> String {
    link.directions.iter().flatten().map(value).dedup().join(" / ")
}

fn bandwidth_text(attributes: &TeAttributes) -> String {
    if attributes.bandwidth == Bandwidth::UNLIMITED { String::new() } else { attributes.bandwidth.to_string() }
}

/// Lists the unreserved bandwidth by priority, without repeating a value.
fn free_bandwidth_text(attributes: &TeAttributes) -> String {
    match &attributes.available {
        Some(by_priority) => by_priority.iter().dedup().join(" … "),
        None => String::new(),
    }
}
