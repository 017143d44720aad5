//! Random topologies as RON text. They have ABRs in two and three domains, PCEs that serve several domains,
//! confidential domains, zero metrics, parallel, one-way and asymmetric links, and SRLGs that span domains.

use itertools::Itertools;

use super::dice::Dice;

/// What the parts of one topology have in common.
struct NetworkShape<'a> {
    domain_count: usize,
    /// Present if the domains lie in a row. It is the start of their PCEs' addresses.
    chain_subnet: Option<&'a str>,
    is_ipv6: bool,
    /// Whether domains 1 to 3 are areas of one AS.
    has_areas: bool,
}

/// A topology of two to four domains.
pub fn network(dice: &mut Dice) -> String {
    let domain_count = 2 + dice.roll(3);
    topology(dice, domain_count, None)
}

/// A topology with more domain sequences than are tried one by one. Many of its domains are partitioned, so the
/// shortest path through the whole network enters them twice.
pub fn many_domains(dice: &mut Dice) -> String {
    let domain_count = 8 + dice.roll(2);
    topology(dice, domain_count, None)
}

/// Domains in a row, each with a PCE of its own at an address that starts with `subnet`.
pub fn chain(dice: &mut Dice, subnet: &str) -> String {
    let domain_count = 2 + dice.roll(3);
    topology(dice, domain_count, Some(subnet))
}

fn topology(dice: &mut Dice, domain_count: usize, chain_subnet: Option<&str>) -> String {
    let is_ipv6 = dice.one_in(4);
    let has_areas = dice.one_in(2);
    let shape = NetworkShape { domain_count, chain_subnet, is_ipv6, has_areas };

    let domains = (0..domain_count).map(|number| shape.domain(dice, number)).join(",\n");
    let node_domains = shape.node_domains(dice);
    let links = shape.links(dice, &node_domains).join(",\n");
    let nodes = node_domains.iter().enumerate().map(|(number, domains)| shape.node(number, domains)).join(",\n");

    format!("(version: 1, colors: [\"red\", \"blue\"], domains: [\n{domains}], nodes: [\n{nodes}], links: [\n{links}])")
}

impl NetworkShape<'_> {
    fn is_chain(&self) -> bool {
        self.chain_subnet.is_some()
    }

    fn domain(&self, dice: &mut Dice, number: usize) -> String {
        let id = if self.has_areas && (1..4).contains(&number) {
            format!("asn: 70000, area: \"{number}\"")
        } else {
            format!("asn: {}", 64500 + number)
        };

        let shares_pce = dice.one_in(3) && !self.is_chain();
        let host = if shares_pce { 1 } else { 2 + number };
        let subnet = self.chain_subnet.unwrap_or("127.0.0");
        let confidential = dice.one_in(4);
        format!("(name: \"D{number}\", {id}, confidential: {confidential}, pce: (address: \"{subnet}.{host}\"))")
    }

    /// Returns the domains of each node: first the nodes that are in one domain, and then the ABRs.
    fn node_domains(&self, dice: &mut Dice) -> Vec<Vec<usize>> {
        let mut nodes = Vec::new();
        for domain in 0..self.domain_count {
            let node_count = if self.domain_count >= 4 { 2 } else { 2 + dice.roll(2) };
            for _ in 0..node_count {
                nodes.push(vec![domain]);
            }
        }

        for _ in 0..dice.roll(4) {
            let first = dice.roll(self.domain_count - 1);
            let third = dice.one_in(3).then(|| dice.roll(self.domain_count));
            let second = if dice.one_in(5) { dice.roll(self.domain_count) } else { first + 1 };
            if self.is_chain() {
                nodes.push(vec![first, first + 1]);
            } else {
                nodes.push([first, second].into_iter().chain(third).unique().collect());
            }
        }
        nodes
    }

    fn node(&self, number: usize, domains: &[usize]) -> String {
        let prefix = if self.is_ipv6 { "2001:db8::" } else { "10.0.0." };
        let domains = domains.iter().map(|domain| format!("\"D{domain}\"")).join(", ");
        format!("(name: \"n{number}\", id: \"{prefix}{}\", domains: [{domains}])", number + 1)
    }

    fn links(&self, dice: &mut Dice, node_domains: &[Vec<usize>]) -> Vec<String> {
        let mut links = Vec::new();
        for (one, other) in (0..node_domains.len()).tuple_combinations() {
            let common = node_domains[one].iter().filter(|domain| node_domains[other].contains(domain)).collect_vec();
            let is_linked = if common.is_empty() {
                self.are_peers(dice, &node_domains[one], &node_domains[other])
            } else {
                !dice.one_in(if node_domains.len() > 9 { 2 } else { 5 })
            };
            let link_count = if dice.one_in(8) { 2 } else { 1 };
            if !is_linked {
                continue;
            }

            for _ in 0..link_count {
                let mut domain = String::new();
                if !common.is_empty() {
                    domain = format!("domain: \"D{}\", ", dice.pick(&common));
                }
                let (from, to) = if dice.one_in(2) { (one, other) } else { (other, one) };
                let attributes = link_attributes(dice, links.len());
                links.push(format!("(from: \"n{from}\", to: \"n{to}\", {domain}{attributes})"));
            }
        }
        links
    }

    /// Decides whether to link two nodes that have no domain in common, given the domains of each.
    fn are_peers(&self, dice: &mut Dice, one: &[usize], other: &[usize]) -> bool {
        let are_neighbours = one.iter().cartesian_product(other).any(|(one, other)| one.abs_diff(*other) == 1);
        if !are_neighbours {
            let odds = if self.domain_count > 4 { 6 } else { 8 };
            return dice.one_in(odds) && !self.is_chain();
        }
        if self.is_chain() {
            // An ABR's link would skip a domain of the row.
            return dice.one_in(2) && one.len() == 1 && other.len() == 1;
        }
        dice.one_in(3)
    }
}

fn direction_attributes(dice: &mut Dice) -> String {
    let colors = dice.pick(&["", "\"red\"", "\"blue\"", "\"red\", \"blue\"", "\"red\", \"blue\""]);
    let bandwidth = dice.pick(&["10G", "30G", "100G", "100G"]);
    let te = dice.roll(12);
    let igp = 1 + dice.roll(3);
    let delay = dice.roll(30);
    format!("te: {te}, igp: {igp}, delay: \"{delay}us\", bandwidth: \"{bandwidth}\", colors: [{colors}]")
}

fn link_attributes(dice: &mut Dice, number: usize) -> String {
    let forward = direction_attributes(dice);
    let mut srlgs = Vec::new();
    for srlg in 1..=4 {
        if dice.one_in(7) {
            srlgs.push(srlg);
        }
    }
    let mut text = format!("{forward}, srlgs: [{}]", srlgs.iter().join(", "));

    match dice.roll(10) {
        0 => text += ", oneway: true",
        1 | 2 => text += &format!(", reverse: ({})", direction_attributes(dice)),
        _ => {}
    }

    let is_unnumbered = dice.one_in(3);
    if !is_unnumbered {
        text += &format!(", from_addr: \"100.64.{number}.0\", to_addr: \"100.64.{number}.1\"");
    }
    text
}
