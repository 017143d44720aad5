//! The thing that is picked, on the map or in a table, and what there is to say about it.

use itertools::Itertools;

use crate::language::{Target, Words};
use crate::ted::{Bandwidth, Delay, LinkIx, Network, NodeIx, TeAttributes};
use crate::text::count;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Selection {
    pub target: Target,
    /// The node at which it was picked. What only a node can be made is done to this.
    pub node: Option<NodeIx>,
}

impl Selection {
    pub fn node(node: NodeIx) -> Self {
        Self { target: Target::Node(node), node: Some(node) }
    }

    pub fn of(target: Target) -> Self {
        Self { target, node: if let Target::Node(node) = target { Some(node) } else { None } }
    }

    pub fn link(self) -> Option<LinkIx> {
        if let Target::Link(link) = self.target { Some(link) } else { None }
    }

    /// The next thing at the same node: itself, then each of its links followed by their SRLGs.
    pub fn next(self, network: &Network) -> Self {
        let Some(node) = self.node.or_else(|| Some(network[self.link()?].ends[0])) else { return self };
        let with_srlgs = |&link: &LinkIx| {
            [Target::Link(link)].into_iter().chain(network[link].srlgs.iter().map(|&id| Target::Srlg(id)))
        };
        let ring = [Target::Node(node)]
            .into_iter()
            .chain(network.links_at(node).iter().flat_map(with_srlgs))
            .unique()
            .collect_vec();
        let at = ring.iter().position(|&target| target == self.target).map_or(0, |at| (at + 1) % ring.len());
        Self { target: ring[at], node: Some(node) }
    }

    pub fn is_down(self, network: &Network) -> bool {
        match self.target {
            Target::Link(link) => network[link].down,
            Target::Node(node) => network[node].down,
            Target::Srlg(id) => network.failed_srlgs.contains(&id),
            Target::Domain(domain) => {
                network.only_in(domain).map(|node| network[node].down).all_equal_value() == Ok(true)
            }
            Target::Pce(domain) => network[domain].pces.iter().all(|pce| network.failed_pces.contains(pce)),
        }
    }

    pub fn title(self, network: &Network) -> String {
        self.target.words(network) + if self.is_down(network) { " (down)" } else { "" }
    }

    /// Its title and its facts on one line.
    pub fn summary(self, network: &Network) -> String {
        let fact = |(name, value): (&str, String)| {
            if ["joins", "has"].contains(&name) { value } else { format!("{name} {value}") }
        };
        format!("{}: {}", self.title(network), self.facts(network).into_iter().map(fact).join(" · "))
    }

    /// Its attributes, the most telling first.
    pub fn facts(self, network: &Network) -> Vec<(&'static str, String)> {
        let mut facts = match self.target {
            Target::Link(link) => link_facts(link, network),
            Target::Node(index) => {
                let node = &network[index];
                vec![
                    ("in", node.domains.iter().map(|&domain| &network[domain].name).join(", ")),
                    ("id", node.id.to_string()),
                    ("has", count(network.links_at(index).len(), "link")),
                    ("sid", network.node_label(index).to_string()),
                ]
            }
            Target::Srlg(id) => {
                let members =
                    network.srlgs().get(&id).into_iter().flatten().map(|&link| &network[link].name).collect_vec();
                vec![("has", count(members.len(), "link")), ("links", members.iter().take(50).join(", "))]
            }
            Target::Domain(domain) => vec![("has", count(network.only_in(domain).count(), "router"))],
            Target::Pce(domain) => {
                let domain = &network[domain];
                let id = [
                    ("is", format!("{}{}", domain.id, if domain.confidential { ", confidential" } else { "" })),
                    ("at", domain.pces.iter().join(", ")),
                ];
                id.into_iter()
                    .chain(domain.policy.settings().map(|setting| (setting.words().0, setting.words().1.into())))
                    .collect()
            }
        };
        facts.retain(|(_, value)| !value.is_empty());
        facts
    }
}

fn link_facts(link: LinkIx, network: &Network) -> Vec<(&'static str, String)> {
    let link = &network[link];
    // One value if both directions agree, and "out / back" if not.
    let both =
        |value: &dyn Fn(&TeAttributes) -> String| link.directions.iter().flatten().map(value).dedup().join(" / ");
    let free = |way: &TeAttributes| {
        way.available.as_ref().map_or_else(String::new, |levels| levels.iter().dedup().join(" … "))
    };
    let [from, to] = link.ends.map(|end| &network[end].name);
    vec![
        ("joins", format!("{from} {} {to}", if link.directions[1].is_some() { "↔" } else { "→" })),
        ("te", both(&|way| way.te.to_string())),
        (
            "bandwidth",
            both(&|way| {
                Some(way.bandwidth)
                    .filter(|&all| all != Bandwidth::UNLIMITED)
                    .map(|all| all.to_string())
                    .unwrap_or_default()
            }),
        ),
        ("free", both(&free)),
        ("delay", both(&|way| Delay(way.delay.into()).to_string())),
        ("srlgs", link.srlgs.iter().map(|&id| network.srlg_name(id)).join(",")),
        ("igp", both(&|way| way.igp.to_string())),
        ("colors", both(&|way| network.color_names(way.colors).join(","))),
        ("in", link.domain.map_or_else(|| "no domain: it joins two".into(), |domain| network[domain].name.to_string())),
        ("interfaces", link.interfaces.iter().join(", ")),
    ]
}
