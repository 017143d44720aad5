//! Small, awkward networks and requests on them, drawn from a seed: ABRs in two and three domains, PCEs that serve
//! several, confidential domains, zero metrics, parallel, one-way and lopsided links, and SRLGs that span domains.

use itertools::Itertools;

use crate::ted::Network;

pub struct Dice(pub u64);

impl Dice {
    /// SplitMix64, reduced to `0..sides`.
    pub fn roll(&mut self, sides: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % sides as u64) as usize
    }

    pub fn one_in(&mut self, sides: usize) -> bool {
        self.roll(sides) == 0
    }

    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.roll(items.len())]
    }
}

pub fn network(dice: &mut Dice) -> String {
    let count = 2 + dice.roll(3);
    shaped(dice, count, None)
}

/// With more sequences than are tried one by one. Many domains fall apart inside, so the flat shortest path re-enters them.
pub fn many_domains(dice: &mut Dice) -> String {
    let count = 8 + dice.roll(2);
    shaped(dice, count, None)
}

/// Domains in a row, each with a PCE of its own at an address that starts with `subnet`.
pub fn chain(dice: &mut Dice, subnet: &str) -> String {
    let count = 2 + dice.roll(3);
    shaped(dice, count, Some(subnet))
}

fn shaped(dice: &mut Dice, count: usize, chain: Option<&str>) -> String {
    let (v6, one_as) = (dice.one_in(4), dice.one_in(2));
    let domain = |at: usize| {
        let id = if one_as && (1..4).contains(&at) {
            format!("asn: 70000, area: \"{at}\"")
        } else {
            format!("asn: {}", 64500 + at)
        };
        let (subnet, pce) = (chain.unwrap_or("127.0.0"), if dice.one_in(3) && chain.is_none() { 1 } else { 2 + at });
        format!("(name: \"D{at}\", {id}, confidential: {}, pce: (address: \"{subnet}.{pce}\"))", dice.one_in(4))
    };
    let domains = (0..count).map(domain).join(",\n");
    let mut homes: Vec<Vec<usize>> =
        (0..count).flat_map(|at| vec![vec![at]; if count >= 4 { 2 } else { 2 + dice.roll(2) }]).collect();
    for _ in 0..dice.roll(4) {
        let first = dice.roll(count - 1);
        let extra = dice.one_in(3).then(|| dice.roll(count));
        let second = if dice.one_in(5) { dice.roll(count) } else { first + 1 };
        let any = [first, second].into_iter().chain(extra).unique().collect();
        homes.push(if chain.is_some() { vec![first, first + 1] } else { any });
    }
    let node = |(at, homes): (usize, &Vec<usize>)| {
        let id = if v6 { format!("2001:db8::{}", at + 1) } else { format!("10.0.0.{}", at + 1) };
        format!(
            "(name: \"n{at}\", id: \"{id}\", domains: [{}])",
            homes.iter().map(|home| format!("\"D{home}\"")).join(", ")
        )
    };
    let mut links = Vec::new();
    for (a, b) in (0..homes.len()).tuple_combinations() {
        let common: Vec<usize> = homes[a].iter().copied().filter(|home| homes[b].contains(home)).collect();
        let near = homes[a].iter().cartesian_product(&homes[b]).any(|(a, b)| a.abs_diff(*b) == 1);
        let wanted = if !common.is_empty() {
            !dice.one_in(if homes.len() > 9 { 2 } else { 5 })
        } else if near {
            dice.one_in(if chain.is_some() { 2 } else { 3 })
                && (chain.is_none() || homes[a].len() + homes[b].len() == 2)
        } else {
            dice.one_in(if count > 4 { 6 } else { 8 }) && chain.is_none()
        };
        for _ in 0..usize::from(wanted) * (1 + usize::from(dice.one_in(8))) {
            let domain =
                if common.is_empty() { String::new() } else { format!("domain: \"D{}\", ", dice.pick(&common)) };
            let (a, b) = if dice.one_in(2) { (a, b) } else { (b, a) };
            links.push(format!("(from: \"n{a}\", to: \"n{b}\", {domain}{})", attributes(dice, links.len())));
        }
    }
    let nodes = homes.iter().enumerate().map(node).join(",\n");
    format!(
        "(version: 1, colors: [\"red\", \"blue\"], domains: [\n{domains}], nodes: [\n{nodes}], links: [\n{}])",
        links.join(",\n")
    )
}

fn attributes(dice: &mut Dice, number: usize) -> String {
    let way = |dice: &mut Dice| {
        let colors = dice.pick(&["", "\"red\"", "\"blue\"", "\"red\", \"blue\"", "\"red\", \"blue\""]);
        let bandwidth = dice.pick(&["10G", "30G", "100G", "100G"]);
        format!(
            "te: {}, igp: {}, delay: \"{}us\", bandwidth: \"{bandwidth}\", colors: [{colors}]",
            dice.roll(12),
            1 + dice.roll(3),
            dice.roll(30)
        )
    };
    let mut text = format!("{}, srlgs: [{}]", way(dice), (1..=4).filter(|_| dice.one_in(7)).join(", "));
    match dice.roll(10) {
        0 => text += ", oneway: true",
        1 | 2 => text += &format!(", reverse: ({})", way(dice)),
        _ => {}
    }
    if !dice.one_in(3) {
        text += &format!(", from_addr: \"100.64.{number}.0\", to_addr: \"100.64.{number}.1\"");
    }
    text
}

/// A request with a clause of each of `kinds`.
pub fn request(dice: &mut Dice, network: &Network, kinds: &[&str]) -> String {
    let count = network.domains().len();
    let mut sequence: Vec<usize> = (0..count).filter(|_| !dice.one_in(6)).collect();
    if sequence.is_empty() {
        sequence.push(0);
    } else if dice.one_in(2) {
        sequence.reverse();
    }
    let inside = |domains: &[usize]| -> Vec<String> {
        let members = network.nodes().filter(|(_, node)| node.domains.iter().any(|home| domains.contains(&home.at())));
        members.map(|(_, node)| node.name.to_string()).collect()
    };
    let source = dice.pick(&inside(&sequence[..1])).clone();
    let others = |domains: &[usize], taken: &[String]| {
        inside(domains).into_iter().filter(|node| !taken.contains(node)).collect_vec()
    };
    let mut stops = vec![source.clone(), dice.pick(&others(&sequence[sequence.len() - 1..], &[source])).clone()];
    let mut text = format!("{} to {} metric {}", stops[0], stops[1], dice.pick(&["te", "te", "igp", "delay", "hops"]));
    let via = !kinds.contains(&"auto");
    if via {
        text += &format!(" via {}", sequence.iter().map(|at| format!("D{at}")).join(","));
    }
    for &kind in kinds {
        let mut exclusions = |verb: &str, dice: &mut Dice, stops: &[String]| {
            for _ in 0..1 + dice.roll(if verb == "avoid" { 4 } else { 2 }) {
                let link = 1 + dice.roll(network.links().len().max(1));
                let what = match dice.roll(if network.links().len() == 0 { 1 } else { 12 }) {
                    0..=3 => format!("node n{}", dice.roll(network.nodes().len())),
                    4..=6 => format!("link L{link}"),
                    7 | 8 => format!("srlg {}", 1 + dice.roll(4)),
                    9 if verb == "exclude" => format!("srlgs-of L{link}"),
                    10 if !via => format!("domain D{}", dice.roll(count)),
                    _ => format!("prefix 100.64.{}.0/23", link & !1),
                };
                let leg = dice.roll(stops.len() - 1);
                let between = match dice.roll(4) {
                    _ if what.starts_with("domain") => String::new(),
                    0 | 1 if stops.len() > 2 => format!(" between {} and {}", stops[leg], stops[leg + 1]),
                    2 if via && stops.len() == 2 && sequence.len() > 1 => {
                        format!(" between D{} and D{}", sequence[0], sequence[1])
                    }
                    _ => String::new(),
                };
                // The same avoidance twice would count twice in the oracle.
                if !text.contains(&format!("{verb} {what} ")) && !text.ends_with(&what) {
                    text += &format!(" {verb} {what}{between}");
                }
            }
        };
        match kind {
            "exclude" | "avoid" => exclusions(kind, dice, &stops),
            "through" => {
                for _ in 0..1 + dice.roll(2) {
                    if let free @ [_, ..] = &others(&sequence, &stops)[..] {
                        stops.insert(stops.len() - 1, dice.pick(free).clone());
                    }
                }
                if stops.len() > 2 {
                    text += &format!(" through {}", stops[1..stops.len() - 1].join(","));
                }
            }
            "bandwidth" => text += &format!(" bandwidth {}", dice.pick(&["30G", "100G"])),
            "color" => text += *dice.pick(&[" color exclude red", " color any red,blue", " color all red,blue"]),
            "max" => {
                let bounds = [
                    format!(" max delay {}us", 20 + dice.roll(50)),
                    format!(" max te {}", 8 + dice.roll(20)),
                    format!(" max hops {}", 2 + dice.roll(4)),
                ];
                let skipped = dice.roll(3);
                text.extend(
                    bounds
                        .into_iter()
                        .enumerate()
                        .filter(|(at, _)| *at != skipped)
                        .take(1 + dice.roll(2))
                        .map(|(_, bound)| bound),
                );
            }
            "diverse" => text += *dice.pick(&[" diverse link", " diverse node", " diverse srlg", " diverse node,srlg"]),
            "ends" => {
                let from = dice.pick(&inside(&sequence[..1])).clone();
                let to = dice.pick(&others(&sequence[sequence.len() - 1..], std::slice::from_ref(&from))).clone();
                text += &format!(" second from {from} to {to}");
            }
            "auto" | "many" => {}
            word => text += &format!(" {word}"),
        }
    }
    text
}
