//! The best path as the manual defines it, found by trying every path. It shares no search code with the product.

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::language::{Between, Clause, ColorRule, Excludable, Request};
use crate::pcep::Diversity;
use crate::ted::{DomainIx, LinkIx, Metric, Network, NodeIx, TeAttributes};

/// One link of a path.
#[derive(Clone, Copy, Debug)]
pub struct WalkStep {
    pub from: NodeIx,
    pub link: LinkIx,
    /// The position in the domain sequence at which the link is used.
    position: usize,
}

#[derive(Clone, Debug)]
pub struct Walk {
    pub sequence: Vec<DomainIx>,
    pub steps: Vec<WalkStep>,
    pub given_up: usize,
    pub cost: u64,
}

impl Walk {
    pub fn links(&self) -> Vec<LinkIx> {
        self.steps.iter().map(|step| step.link).collect()
    }
}

/// What a walk's partner may not have, as one bit for each node, SRLG and link.
#[derive(Clone, Copy, Default, PartialEq)]
struct Claims {
    nodes: u128,
    srlgs: u128,
    links: u128,
}

impl Claims {
    fn shared_with(self, other: Self) -> Self {
        Self { nodes: self.nodes & other.nodes, srlgs: self.srlgs & other.srlgs, links: self.links & other.links }
    }

    fn is_empty(self) -> bool {
        self == Self::default()
    }
}

/// How good an answer is. Lower is better, and the fields count in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct OracleScore {
    shares_anything: bool,
    given_up: usize,
    shared_nodes: u32,
    shared_srlgs: u32,
    shared_links: u32,
    cost: u64,
}

pub struct Optima {
    pub cost: u64,
    /// Every best answer, as the links of each of its paths.
    pub answers: Vec<Vec<Vec<LinkIx>>>,
}

/// The best answers seen so far.
#[derive(Default)]
struct OracleAnswers {
    score: Option<OracleScore>,
    answers: Vec<Vec<Vec<LinkIx>>>,
}

impl OracleAnswers {
    fn offer(&mut self, walks: &[&Walk], shared: Claims) {
        let score = OracleScore {
            shares_anything: !shared.is_empty(),
            given_up: walks.iter().map(|walk| walk.given_up).sum(),
            shared_nodes: shared.nodes.count_ones(),
            shared_srlgs: shared.srlgs.count_ones(),
            shared_links: shared.links.count_ones(),
            cost: walks.iter().map(|walk| walk.cost).sum(),
        };
        if self.score.is_none_or(|best| score < best) {
            self.score = Some(score);
            self.answers.clear();
        }
        if self.score == Some(score) {
            self.answers.push(walks.iter().map(|walk| walk.links()).collect());
        }
    }
}

/// A depth-first search for all loop-free paths along one domain sequence.
struct WalkSearch<'a> {
    network: &'a Network,
    sequence: &'a [DomainIx],
    destination: NodeIx,
    steps: Vec<WalkStep>,
    found: Vec<Vec<WalkStep>>,
}

impl WalkSearch<'_> {
    fn extend(&mut self, node: NodeIx, position: usize) {
        // An ABR leads into the next domain without a link.
        if self.is_in_next_domain(node, position) {
            self.extend(node, position + 1);
        }
        if node == self.destination {
            if position + 1 == self.sequence.len() {
                self.found.push(self.steps.clone());
            }
            return;
        }

        let network = self.network;
        for &link in network.links_at(node) {
            let head = network[link].other_end(node);
            let next_position = match network[link].domain {
                Some(domain) if domain == self.sequence[position] => position,
                None if self.is_in_next_domain(head, position) => position + 1,
                _ => continue,
            };
            if attributes(node, link, network).is_some() && self.steps.iter().all(|step| step.from != head) {
                self.steps.push(WalkStep { from: node, link, position });
                self.extend(head, next_position);
                self.steps.pop();
            }
        }
    }

    fn is_in_next_domain(&self, node: NodeIx, position: usize) -> bool {
        self.sequence.get(position + 1).is_some_and(|next| self.network[node].domains.contains(next))
    }
}

fn attributes(from: NodeIx, link: LinkIx, network: &Network) -> Option<&TeAttributes> {
    let link = &network[link];
    link.directions[usize::from(link.ends[0] != from)].as_ref()
}

fn total(links: &[&TeAttributes], metric: Metric) -> u64 {
    links.iter().map(|link| u64::from(link.metric(metric))).sum()
}

pub struct Oracle<'a> {
    pub network: &'a Network,
    pub request: &'a Request,
}

impl Oracle<'_> {
    /// Returns every answer with the best [`OracleScore`], or `None` if there is no answer.
    pub fn optima(&self) -> Option<Optima> {
        let mut best = OracleAnswers::default();
        for sequence in self.sequences() {
            let firsts = self.walks(&sequence, 0);
            let Some(kinds) = self.request.diversity() else {
                for walk in &firsts {
                    best.offer(&[walk], Claims::default());
                }
                continue;
            };

            let seconds = self.walks(&sequence, 1);
            let second_claims = seconds.iter().map(|walk| self.claims(walk, kinds)).collect_vec();
            for first in &firsts {
                let first_claims = self.claims(first, kinds);
                for (second, &claims) in seconds.iter().zip(&second_claims) {
                    let shared = first_claims.shared_with(claims);
                    if shared.is_empty() || self.request.is_maximal() {
                        best.offer(&[first, second], shared);
                    }
                }
            }
        }
        Some(Optima { cost: best.score?.cost, answers: best.answers.into_iter().sorted().dedup().collect() })
    }

    pub fn best_cost(&self) -> Option<u64> {
        Some(self.optima()?.cost)
    }

    /// Returns whether the paths with these links are an answer, good or bad.
    pub fn admits(&self, paths: &[Vec<LinkIx>]) -> bool {
        self.sequences().iter().any(|sequence| self.admits_on(sequence, paths))
    }

    fn admits_on(&self, sequence: &[DomainIx], paths: &[Vec<LinkIx>]) -> bool {
        let mut walks = Vec::new();
        for (position, links) in paths.iter().enumerate() {
            let number = if self.request.diversity().is_some() { position } else { 0 };
            match self.walks(sequence, number).into_iter().find(|walk| walk.links() == *links) {
                Some(walk) => walks.push(walk),
                None => return false,
            }
        }
        match (&walks[..], self.request.diversity()) {
            ([first, second], Some(kinds)) => {
                self.claims(first, kinds).shared_with(self.claims(second, kinds)).is_empty()
            }
            _ => true,
        }
    }

    /// Returns `via`, or else every sequence from the source that enters no domain and no AS twice.
    fn sequences(&self) -> Vec<Vec<DomainIx>> {
        let network = self.network;
        if let Some(via) = self.request.via() {
            return vec![via.iter().map(|&id| network.domain_with_id(id).unwrap()).collect()];
        }

        let touching = self.touching_domains();
        let source = network.node_with_id(self.request.source).unwrap();
        let mut found = network[source].domains.iter().map(|&domain| vec![domain]).collect_vec();
        let mut extended = 0;
        while let Some(start) = found.get(extended).cloned() {
            extended += 1;
            for (next, _) in network.domains() {
                if start.contains(&next) || !touching.contains(&(start[start.len() - 1], next)) {
                    continue;
                }
                let longer = [&start[..], &[next]].concat();
                if longer.iter().map(|&domain| network[domain].id.asn).dedup().all_unique() {
                    found.push(longer);
                }
            }
        }
        found
    }

    /// Returns the pairs of domains that meet at a router, or at the two ends of a link.
    fn touching_domains(&self) -> BTreeSet<(DomainIx, DomainIx)> {
        let links = self.network.links().map(|(_, link)| link.ends);
        let routers = self.network.nodes().map(|(node, _)| [node, node]);
        let mut touching = BTreeSet::new();
        for ends in links.chain(routers) {
            let domains = ends.iter().flat_map(|&end| self.network[end].domains.iter().copied()).collect_vec();
            touching.extend(domains.iter().copied().cartesian_product(domains.iter().copied()));
        }
        touching
    }

    /// Returns every walk along `sequence` that meets the constraints on the request's path number `path`.
    pub fn walks(&self, sequence: &[DomainIx], path: usize) -> Vec<Walk> {
        let network = self.network;
        let [source, destination] = self.request.ends(path).map(|end| network.node_with_id(end).unwrap());
        let mut search = WalkSearch { network, sequence, destination, steps: Vec::new(), found: Vec::new() };
        if network[source].domains.contains(&sequence[0]) {
            search.extend(source, 0);
        }
        search.found.into_iter().filter_map(|steps| self.judge(sequence, steps, path)).collect()
    }

    /// Returns the steps as a walk, unless they violate a clause.
    fn judge(&self, sequence: &[DomainIx], steps: Vec<WalkStep>, path: usize) -> Option<Walk> {
        let network = self.network;
        let clauses: Vec<&Clause> = self.request.clauses_for(path).collect();
        let forward = steps.iter().map(|step| attributes(step.from, step.link, network).unwrap()).collect_vec();
        let cost = total(&forward, self.request.metric());
        let mut directions = vec![forward];
        if clauses.contains(&&Clause::Bidirectional) {
            let reverse =
                steps.iter().map(|step| attributes(network[step.link].other_end(step.from), step.link, network));
            directions.push(reverse.collect::<Option<_>>()?);
        }

        let mut walk = Walk { sequence: sequence.into(), steps, given_up: 0, cost };
        for (position, clause) in clauses.iter().enumerate() {
            if clauses[position + 1..].iter().any(|later| later.clashes_with(clause)) {
                continue;
            }
            let mut links = directions.iter().flatten();
            let is_met = match **clause {
                Clause::Bandwidth(bandwidth) => links.all(|link| link.bandwidth >= bandwidth),
                Clause::Color(ColorRule::Exclude, mask) => links.all(|link| link.colors & mask == 0),
                Clause::Color(ColorRule::Any, mask) => links.all(|link| link.colors & mask != 0),
                Clause::Color(ColorRule::All, mask) => links.all(|link| link.colors & mask == mask),
                Clause::Max(metric, limit) => directions.iter().all(|links| total(links, metric) <= limit),
                Clause::Through(ref waypoints) => {
                    let routers = walk.steps.iter().map(|step| network[step.from].id);
                    routers.filter(|id| waypoints.contains(id)).eq(waypoints.iter().copied())
                }
                Clause::Exclude { desired, what, between } => {
                    let is_used = self.uses(&walk, what, between);
                    walk.given_up += usize::from(is_used);
                    desired || !is_used
                }
                _ => true,
            };
            if !is_met {
                return None;
            }
        }
        Some(walk)
    }

    fn uses(&self, walk: &Walk, what: Excludable, between: Option<Between>) -> bool {
        let network = self.network;
        if let Excludable::Domain(id) = what {
            return walk.sequence.iter().any(|&domain| network[domain].id == id);
        }

        let mut is_in_section = false;
        for step in &walk.steps {
            let router = network[step.from].id;
            is_in_section = match between {
                None => true,
                Some(Between::Stops(from, to)) => router == from || (is_in_section && router != to),
                Some(Between::Domains(domain, _)) => network[walk.sequence[step.position]].id == domain,
            };
            if is_in_section && self.link_uses(step.link, what) {
                return true;
            }
        }
        false
    }

    fn link_uses(&self, index: LinkIx, what: Excludable) -> bool {
        let network = self.network;
        let link = &network[index];
        match what {
            Excludable::Node(id) => link.ends.iter().any(|&end| network[end].id == id),
            Excludable::Link(excluded) => excluded == index,
            Excludable::Prefix(net) => link.addresses.iter().flatten().any(|address| net.contains(address)),
            Excludable::Srlg(id) => link.srlgs.contains(&id),
            Excludable::SrlgsOf(other) => network[other].srlgs.iter().any(|id| link.srlgs.contains(id)),
            Excludable::Interface(_) | Excludable::Domain(_) | Excludable::Key(_) => {
                panic!("the generator makes no {what:?}")
            }
        }
    }

    fn claims(&self, walk: &Walk, kinds: Diversity) -> Claims {
        let mut claims = Claims::default();
        for step in &walk.steps {
            let link = &self.network[step.link];
            claims.links |= 1 << step.link.0;
            if kinds.contains(Diversity::SRLG) {
                for &srlg in &link.srlgs {
                    claims.srlgs |= 1 << srlg;
                }
            }
            for end in link.ends {
                if kinds.contains(Diversity::NODE) && !self.is_common_end(end) {
                    claims.nodes |= 1 << end.0;
                }
            }
        }
        claims
    }

    fn is_common_end(&self, node: NodeIx) -> bool {
        (0..2).all(|path| self.request.ends(path).contains(&self.network[node].id))
    }
}
