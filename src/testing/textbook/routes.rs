//! The textbook PCE's search: every route through its domain, of which it keeps one for each entry node, or one pair
//! for each two.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::ask::Ask;
use crate::ids::Interface;
use crate::pcep::*;
use crate::ted::{DomainIx, Link, LinkIx, Metric, Network, NodeIx, TeAttributes};

const METRICS: [(u8, Metric); 4] = [(1, Metric::Igp), (2, Metric::Te), (3, Metric::Hops), (12, Metric::Delay)];

/// A branch of the next domain's tree.
pub struct Tail {
    /// Those that its hops are seen to pass, the entry node first.
    nodes: Vec<NodeIx>,
    pub ero: Vec<Subobject>,
    totals: BTreeMap<u8, u64>,
}

fn owner(item: &Item, network: &Network) -> Option<NodeIx> {
    let by_link = || network.link_with(item.as_interface()?).map(|(link, side)| network[link].ends[side]);
    item.as_host().and_then(|id| network.node_with_id(id)).or_else(by_link)
}

impl Tail {
    pub fn arrival(node: NodeIx, network: &Network) -> Self {
        let ero = vec![Subobject::strict(Item::host(network[node].id))];
        Self { nodes: vec![node], ero, totals: METRICS.map(|(kind, _)| (kind, 0)).into() }
    }

    /// A list for each request.
    pub fn read(reply: &Message, network: &Network) -> Vec<Vec<Self>> {
        let mut lists: Vec<Vec<Self>> = Vec::new();
        for body in reply.bodies() {
            match (body, lists.last_mut()) {
                (Body::Rp(_), _) => lists.push(Vec::new()),
                (Body::Ero(ero), Some(list)) => {
                    let nodes = ero.iter().filter_map(|hop| owner(&hop.item, network)).dedup().collect();
                    list.push(Self { nodes, ero: ero.clone(), totals: BTreeMap::new() });
                }
                (Body::Metric(metric), Some(list)) => {
                    list.last_mut().unwrap().totals.extend([(metric.kind, metric.value as u64)])
                }
                _ => {}
            }
        }
        lists
    }
}

#[derive(Clone)]
pub struct Route<'a> {
    pub nodes: Vec<NodeIx>,
    pub links: Vec<LinkIx>,
    pub tail: &'a Tail,
    pub totals: BTreeMap<u8, u64>,
}

pub struct Search<'a> {
    pub network: &'a Network,
    pub domain: DomainIx,
    pub next: Option<DomainIx>,
}

impl Search<'_> {
    /// Pairs are listed one way round, and from two different entry nodes (RFC 6007 §6.2) unless this is the first
    /// domain.
    pub fn best<'t>(
        &self,
        asks: &[Ask],
        diversity: Diversity,
        (starts, is_first): (&[NodeIx], bool),
        tails: &'t [Vec<Tail>],
    ) -> Vec<Vec<Route<'t>>> {
        let cost = |route: &Route<'_>| route.totals[&asks[0].objective.unwrap_or(2)];
        let [one, two] = asks else {
            let best =
                |&start: &NodeIx| tails[0].iter().flat_map(|tail| self.routes(&asks[0], start, tail)).min_by_key(cost);
            return starts.iter().filter_map(best).map(|route| vec![route]).collect();
        };
        let best = |(first, second): (NodeIx, NodeIx)| {
            let pairs = tails[0].iter().zip(&tails[1]).flat_map(|(onto_one, onto_two)| {
                self.routes(one, first, onto_one).into_iter().cartesian_product(self.routes(two, second, onto_two))
            });
            let diverse = pairs.filter(|(a, b)| self.are_diverse(a, b, diversity, one));
            diverse.min_by_key(|(a, b)| cost(a) + cost(b)).map(|(a, b)| vec![a, b])
        };
        let both = if is_first {
            starts.iter().map(|&start| (start, start)).collect_vec()
        } else {
            starts.iter().copied().tuple_combinations().collect()
        };
        both.into_iter().filter_map(best).collect()
    }

    fn are_diverse(&self, one: &Route<'_>, two: &Route<'_>, diversity: Diversity, ask: &Ask) -> bool {
        let srlgs =
            |route: &Route<'_>| route.links.iter().flat_map(|&link| self.network[link].srlgs.to_vec()).collect_vec();
        let transit = |route: &Route<'_>| {
            let all = route.nodes.iter().chain(&route.tail.nodes).copied();
            all.filter(|&node| ![ask.source, ask.destination].contains(&Some(node))).collect_vec()
        };
        !(one.links.iter().any(|link| two.links.contains(link))
            || (diversity.contains(Diversity::SRLG) && srlgs(one).iter().any(|srlg| srlgs(two).contains(srlg)))
            || (diversity.contains(Diversity::NODE) && transit(one).iter().any(|node| transit(two).contains(node))))
    }

    fn routes<'t>(&self, ask: &Ask, start: NodeIx, tail: &'t Tail) -> Vec<Route<'t>> {
        let network = self.network;
        let (mut found, mut open) =
            (Vec::new(), vec![Route { nodes: vec![start], links: Vec::new(), tail, totals: tail.totals.clone() }]);
        while let Some(route) = open.pop() {
            let at = *route.nodes.last().unwrap();
            if at == tail.nodes[0] {
                found.extend(self.suits(ask, &route).then_some(route));
                continue;
            }
            for &index in network.links_at(at).iter().filter(|_| !tail.nodes.contains(&at)) {
                let (link, far) = (&network[index], network[index].other_end(at));
                let leaves = link.domain.is_none()
                    && far == tail.nodes[0]
                    && self.next.is_some_and(|next| network[far].domains.contains(&next));
                let way = link.directions[link.side(at).unwrap()].as_ref();
                if let Some(way) = way.filter(|_| {
                    (leaves || link.domain == Some(self.domain))
                        && !route.nodes.contains(&far)
                        && carries(ask, link, at)
                }) {
                    let mut longer = route.clone();
                    longer.nodes.push(far);
                    longer.links.push(index);
                    for (kind, metric) in METRICS {
                        longer.totals.entry(kind).and_modify(|total| *total += u64::from(way.metric(metric)));
                    }
                    open.push(longer);
                }
            }
        }
        found
    }

    /// Whether the route keeps the bounds, the XRO, and the part of the IRO that follows this domain.
    fn suits(&self, ask: &Ask, route: &Route<'_>) -> bool {
        let network = self.network;
        let own =
            ask.named().into_iter().find(|named| named.0 == network[self.domain].id).map_or(0, |named| named.1 + 1);
        let is_here = |entry: &&Subobject| {
            let is_ours =
                || owner(&entry.item, network).is_none_or(|node| network[node].domains.contains(&self.domain));
            entry.item.as_domain(0).is_none() && is_ours()
        };
        let mut ahead = ask.iro[own..].iter().take_while(is_here).peekable();
        let mut barred: Vec<Subobject> = Vec::new();
        for (at, &node) in route.nodes.iter().enumerate() {
            while let Some(entry) =
                ahead.next_if(|entry| matches!(entry.item, Item::Exrs(_)) || owner(&entry.item, network) == Some(node))
            {
                if let Item::Exrs(inner) = &entry.item { barred.extend(inner.iter().cloned()) } else { barred.clear() }
            }
            let link = route.links.get(at).map(|&link| &network[link]);
            let hits = |entry: &Subobject| !entry.flag && self.is_named(&entry.item, node, link);
            if ask.xro.iter().any(hits) || (link.is_some() && barred.iter().any(hits)) {
                return false;
            }
        }
        ahead.next().is_none()
            && ask.bounds.iter().all(|(kind, limit)| route.totals.get(kind).is_none_or(|&total| total as f32 <= *limit))
    }

    /// Whether an exclusion names the node, or the link that leaves it or that link's far end.
    fn is_named(&self, item: &Item, node: NodeIx, link: Option<&Link>) -> bool {
        let network = self.network;
        let has = |interface: &Interface| match item {
            Item::Prefix(net, _) => interface.address().is_some_and(|address| net.contains(&address)),
            _ => item.as_interface() == Some(*interface),
        };
        match *item {
            Item::Srlg(id) => link.is_some_and(|link| link.srlgs.contains(&id)),
            Item::Prefix(_, attribute) | Item::Unnumbered { attribute, .. } => match attribute {
                Attribute::NODE => link
                    .map_or([node; 2], |link| link.ends)
                    .iter()
                    .any(|&end| has(&Interface::Numbered(network[end].id))),
                Attribute::INTERFACE => link.is_some_and(|link| link.interfaces.iter().any(has)),
                _ => {
                    let named = network.links().filter(|(_, other)| other.interfaces.iter().any(has));
                    named
                        .flat_map(|(_, other)| &other.srlgs)
                        .any(|srlg| link.is_some_and(|link| link.srlgs.contains(srlg)))
                }
            },
            _ => false,
        }
    }
}

fn carries(ask: &Ask, link: &Link, from: NodeIx) -> bool {
    let suits = |way: &Option<TeAttributes>| {
        way.as_ref().is_some_and(|TeAttributes { bandwidth, colors, .. }| {
            let admits = |lspa: &Lspa| {
                colors & lspa.exclude_any == 0
                    && (lspa.include_any == 0 || colors & lspa.include_any != 0)
                    && colors & lspa.include_all == lspa.include_all
            };
            bandwidth.on_wire() >= ask.bandwidth && ask.lspa.as_ref().is_none_or(admits)
        })
    };
    let side = link.side(from).unwrap();
    suits(&link.directions[side])
        && (!ask.rp.flags.contains(RpFlags::BIDIRECTIONAL) || suits(&link.directions[1 - side]))
}
