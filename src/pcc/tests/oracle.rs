//! The best path as the manual defines it, found by trying every path. It shares no search code with the product.

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::language::{Between, Clause, ColorRule, Excludable, Request};
use crate::pcep::Diversity;
use crate::ted::{DomainIx, LinkIx, Metric, Network, NodeIx, TeAttributes};

/// Each link of a path, with the node that it leaves and the place in the sequence at which it is used.
type Steps = Vec<(NodeIx, LinkIx, usize)>;

#[derive(Clone, Debug)]
pub struct Walk {
    pub sequence: Vec<DomainIx>,
    pub steps: Steps,
    pub given_up: usize,
    pub cost: u64,
}

impl Walk {
    pub fn links(&self) -> Vec<LinkIx> {
        self.steps.iter().map(|step| step.1).collect()
    }
}

/// Whether a pair shares anything, the avoidances given up, the nodes, SRLGs and links shared, and the cost.
type Score = ((bool, usize, [u32; 3]), u64);
pub type Optima = (Score, Vec<Vec<Vec<LinkIx>>>);

pub struct Oracle<'a> {
    pub network: &'a Network,
    pub request: &'a Request,
}

impl Oracle<'_> {
    /// The fewest avoidances given up and then the least cost, with the links of every answer that achieves them.
    pub fn optima(&self) -> Option<Optima> {
        let (mut best, mut optima) = (((true, usize::MAX, [0; 3]), 0), Vec::new());
        let mut offer = |walks: &[&Walk], shared: u128| {
            let counts = [shared & 0xffff_ff00, shared & 0xff, shared >> 32].map(u128::count_ones);
            let given_up = walks.iter().map(|walk| walk.given_up).sum();
            let score: Score = ((shared != 0, given_up, counts), walks.iter().map(|walk| walk.cost).sum());
            if score < best {
                (best, optima) = (score, Vec::new());
            }
            optima.extend((score == best).then(|| walks.iter().map(|walk| walk.links()).collect_vec()));
        };
        for sequence in self.sequences() {
            let first = self.walks(&sequence, 0);
            let Some(kinds) = self.request.diversity() else {
                first.iter().for_each(|walk| offer(&[walk], 0));
                continue;
            };
            let second =
                self.walks(&sequence, 1).into_iter().map(|walk| (self.claims(&walk, kinds), walk)).collect_vec();
            for one in &first {
                let own = self.claims(one, kinds);
                let allowed = second.iter().filter(|(claims, _)| claims & own == 0 || self.request.is_maximal());
                allowed.for_each(|(claims, two)| offer(&[one, two], claims & own));
            }
        }
        (!optima.is_empty()).then(|| (best, optima.into_iter().sorted().dedup().collect()))
    }

    /// Whether the paths with these links are an answer, good or bad.
    pub fn admits(&self, paths: &[Vec<LinkIx>]) -> bool {
        self.sequences().iter().any(|sequence| {
            let walk = |(at, links): (usize, &Vec<LinkIx>)| {
                let number = if self.request.diversity().is_some() { at } else { 0 };
                self.walks(sequence, number).into_iter().find(|walk| walk.links() == *links)
            };
            match (paths.iter().enumerate().map(walk).collect::<Option<Vec<_>>>().as_deref(), self.request.diversity())
            {
                (Some([one, two]), Some(kinds)) => self.claims(one, kinds) & self.claims(two, kinds) == 0,
                (walks, _) => walks.is_some(),
            }
        })
    }

    fn sequences(&self) -> Vec<Vec<DomainIx>> {
        if let Some(via) = self.request.via() {
            return vec![via.iter().map(|&id| self.network.domain_with_id(id).unwrap()).collect()];
        }
        let all: Vec<DomainIx> = self.network.domains().map(|(index, _)| index).collect();
        let stays_away =
            |sequence: &Vec<DomainIx>| sequence.iter().map(|&domain| self.network[domain].id.asn).dedup().all_unique();
        let homes = |ends: [NodeIx; 2]| {
            ends.into_iter().flat_map(|end| self.network[end].domains.iter().copied()).collect_vec()
        };
        let groups = self.network.links().map(|link| link.1.ends).chain(self.network.nodes().map(|node| [node.0; 2]));
        let touching: BTreeSet<(DomainIx, DomainIx)> =
            groups.map(homes).flat_map(|group| group.clone().into_iter().cartesian_product(group)).collect();
        let source = self.network.node_with_id(self.request.source).unwrap();
        let mut found = self.network[source].domains.iter().map(|&home| vec![home]).collect_vec();
        for at in 0.. {
            let Some(start) = found.get(at).cloned() else { break };
            let next = all
                .iter()
                .filter(|&&next| !start.contains(&next) && touching.contains(&(start[start.len() - 1], next)));
            found.extend(next.map(|&next| [&start[..], &[next]].concat()).filter(stays_away));
        }
        found
    }

    pub fn walks(&self, sequence: &[DomainIx], path: usize) -> Vec<Walk> {
        let [source, destination] = self.request.ends(path).map(|end| self.network.node_with_id(end).unwrap());
        let mut found = Vec::new();
        if self.network[source].domains.contains(&sequence[0]) {
            self.extend((sequence, destination), &mut Vec::new(), (source, 0), &mut found);
        }
        found.into_iter().filter_map(|steps| self.judge(sequence, steps, path)).collect()
    }

    fn extend(
        &self,
        goal: (&[DomainIx], NodeIx),
        steps: &mut Steps,
        (node, place): (NodeIx, usize),
        found: &mut Vec<Steps>,
    ) {
        let (network, (sequence, destination)) = (self.network, goal);
        let is_next = |node: NodeIx| sequence.get(place + 1).is_some_and(|next| network[node].domains.contains(next));
        if is_next(node) {
            self.extend(goal, steps, (node, place + 1), found);
        }
        if node == destination {
            return found.extend((place + 1 == sequence.len()).then(|| steps.clone()));
        }
        for &index in network.links_at(node) {
            let (link, head) = (&network[index], network[index].other_end(node));
            let leads_on = link.domain == Some(sequence[place]) || (link.domain.is_none() && is_next(head));
            if leads_on && self.attributes(node, index).is_some() && steps.iter().all(|step| step.0 != head) {
                steps.push((node, index, place));
                self.extend(goal, steps, (head, place + usize::from(link.domain.is_none())), found);
                steps.pop();
            }
        }
    }

    fn attributes(&self, from: NodeIx, link: LinkIx) -> Option<&TeAttributes> {
        let link = &self.network[link];
        link.directions[usize::from(link.ends[0] != from)].as_ref()
    }

    fn judge(&self, sequence: &[DomainIx], steps: Steps, path: usize) -> Option<Walk> {
        let clauses: Vec<&Clause> = self.request.clauses_for(path).collect();
        let out: Vec<&TeAttributes> = steps.iter().map(|step| self.attributes(step.0, step.1).unwrap()).collect();
        let mut directions = vec![out];
        if clauses.contains(&&Clause::Bidirectional) {
            directions.push(
                steps
                    .iter()
                    .map(|step| self.attributes(self.network[step.1].other_end(step.0), step.1))
                    .collect::<Option<_>>()?,
            );
        }
        let total =
            |ways: &[&TeAttributes], metric: Metric| ways.iter().map(|way| u64::from(way.metric(metric))).sum::<u64>();
        let every_way = |holds: &dyn Fn(&TeAttributes) -> bool| directions.iter().flatten().all(|way| holds(way));
        let mut walk =
            Walk { sequence: sequence.into(), given_up: 0, cost: total(&directions[0], self.request.metric()), steps };
        for (at, clause) in clauses.iter().enumerate() {
            let holds = match **clause {
                _ if clauses[at + 1..].iter().any(|later| later.clashes_with(clause)) => true,
                Clause::Bandwidth(bandwidth) => every_way(&|way| way.bandwidth >= bandwidth),
                Clause::Color(ColorRule::Exclude, mask) => every_way(&|way| way.colors & mask == 0),
                Clause::Color(ColorRule::Any, mask) => every_way(&|way| way.colors & mask != 0),
                Clause::Color(ColorRule::All, mask) => every_way(&|way| way.colors & mask == mask),
                Clause::Max(metric, limit) => directions.iter().all(|ways| total(ways, metric) <= limit),
                Clause::Through(ref waypoints) => walk
                    .steps
                    .iter()
                    .map(|step| self.network[step.0].id)
                    .filter(|id| waypoints.contains(id))
                    .eq(waypoints.iter().copied()),
                Clause::Exclude { desired, what, between } => {
                    let hit = self.hits(&walk, what, between);
                    walk.given_up += usize::from(hit);
                    desired || !hit
                }
                _ => true,
            };
            holds.then_some(())?;
        }
        Some(walk)
    }

    fn hits(&self, walk: &Walk, what: Excludable, between: Option<Between>) -> bool {
        let network = self.network;
        if let Excludable::Domain(id) = what {
            return walk.sequence.iter().any(|&domain| network[domain].id == id);
        }
        let mut inside = false;
        walk.steps.iter().any(|&(tail, index, place)| {
            let link = &network[index];
            inside = match between {
                None => true,
                Some(Between::Stops(from, to)) => network[tail].id == from || (inside && network[tail].id != to),
                Some(Between::Domains(domain, _)) => network[walk.sequence[place]].id == domain,
            };
            inside
                && match what {
                    Excludable::Node(id) => link.ends.iter().any(|&end| network[end].id == id),
                    Excludable::Link(excluded) => excluded == index,
                    Excludable::Prefix(net) => link.addresses.iter().flatten().any(|address| net.contains(address)),
                    Excludable::Srlg(id) => link.srlgs.contains(&id),
                    Excludable::SrlgsOf(other) => network[other].srlgs.iter().any(|id| link.srlgs.contains(id)),
                    Excludable::Interface(_) | Excludable::Domain(_) | Excludable::Key(_) => {
                        panic!("the generator makes no {what:?}")
                    }
                }
        })
    }

    /// A bit for each thing that the walk's partner may not have: 8 for SRLGs, 24 for nodes, and the rest for links.
    fn claims(&self, walk: &Walk, kinds: Diversity) -> u128 {
        let srlgs = walk
            .steps
            .iter()
            .flat_map(|step| self.network[step.1].srlgs.iter().copied())
            .filter(|_| kinds.contains(Diversity::SRLG));
        let is_common_end =
            |node: &NodeIx| (0..2).all(|path| self.request.ends(path).contains(&self.network[*node].id));
        let nodes = walk.steps.iter().flat_map(|step| self.network[step.1].ends).filter(|node| !is_common_end(node));
        let nodes = nodes.map(|node| 8 + node.0).filter(|_| kinds.contains(Diversity::NODE));
        srlgs.chain(nodes).chain(walk.steps.iter().map(|step| 32 + step.1.0)).fold(0, |claims, bit| claims | 1 << bit)
    }
}
