//! Random requests, as lines of the request language, on the topologies of [`super::networks`].

use itertools::Itertools;

use super::dice::Dice;
use crate::ted::Network;

/// A request that is being written.
struct RequestDraft<'a> {
    dice: &'a mut Dice,
    network: &'a Network,
    /// The numbers of the domains that it crosses.
    sequence: Vec<usize>,
    /// Whether the request names that sequence.
    has_via: bool,
    /// The source, the waypoints and the destination.
    stops: Vec<String>,
    text: String,
}

/// Returns a request with a clause of each of `kinds`. The kind `auto` leaves the domain sequence out.
pub fn request(dice: &mut Dice, network: &Network, kinds: &[&str]) -> String {
    let sequence = domain_sequence(dice, network);
    let has_via = !kinds.contains(&"auto");
    let mut draft = RequestDraft { dice, network, sequence, has_via, stops: Vec::new(), text: String::new() };

    let [source, destination] = draft.end_points();
    let metric = draft.dice.pick(&["te", "te", "igp", "delay", "hops"]);
    draft.text = format!("{source} to {destination} metric {metric}");
    draft.stops = vec![source, destination];

    if has_via {
        draft.text += &format!(" via {}", draft.sequence.iter().map(|domain| format!("D{domain}")).join(","));
    }
    for kind in kinds {
        draft.add_clause(kind);
    }
    draft.text
}

/// Returns most of the domains, in ascending or descending order.
fn domain_sequence(dice: &mut Dice, network: &Network) -> Vec<usize> {
    let mut sequence = Vec::new();
    for domain in 0..network.domains().len() {
        if !dice.one_in(6) {
            sequence.push(domain);
        }
    }

    if sequence.is_empty() {
        sequence.push(0);
    } else if dice.one_in(2) {
        sequence.reverse();
    }
    sequence
}

/// Returns the names of the nodes in `domains`, except those that are `taken`.
fn nodes_in(network: &Network, domains: &[usize], taken: &[String]) -> Vec<String> {
    let mut names = Vec::new();
    for (_, node) in network.nodes() {
        let name = node.name.to_string();
        if node.domains.iter().any(|domain| domains.contains(&domain.at())) && !taken.contains(&name) {
            names.push(name);
        }
    }
    names
}

impl RequestDraft<'_> {
    /// Returns a node of the first domain, and another node of the last.
    fn end_points(&mut self) -> [String; 2] {
        let first = self.sequence[0];
        let last = self.sequence[self.sequence.len() - 1];

        let sources = nodes_in(self.network, &[first], &[]);
        let source = self.dice.pick(&sources).clone();
        let destinations = nodes_in(self.network, &[last], std::slice::from_ref(&source));
        let destination = self.dice.pick(&destinations).clone();
        [source, destination]
    }

    fn add_clause(&mut self, kind: &str) {
        match kind {
            "exclude" | "avoid" => self.add_exclusions(kind),
            "through" => self.add_waypoints(),
            "max" => self.add_bounds(),
            "bandwidth" => self.add_one_of(&[" bandwidth 30G", " bandwidth 100G"]),
            "color" => self.add_one_of(&[" color exclude red", " color any red,blue", " color all red,blue"]),
            "diverse" => self.add_one_of(&[" diverse link", " diverse node", " diverse srlg", " diverse node,srlg"]),
            "ends" => {
                let [source, destination] = self.end_points();
                self.text += &format!(" second from {source} to {destination}");
            }
            "auto" | "many" => {}
            word => self.text += &format!(" {word}"),
        }
    }

    fn add_one_of(&mut self, clauses: &[&str]) {
        self.text += *self.dice.pick(clauses);
    }

    fn add_waypoints(&mut self) {
        for _ in 0..1 + self.dice.roll(2) {
            let unused = nodes_in(self.network, &self.sequence, &self.stops);
            if !unused.is_empty() {
                let waypoint = self.dice.pick(&unused).clone();
                self.stops.insert(self.stops.len() - 1, waypoint);
            }
        }

        let waypoints = &self.stops[1..self.stops.len() - 1];
        if !waypoints.is_empty() {
            self.text += &format!(" through {}", waypoints.join(","));
        }
    }

    /// Adds bounds on one or two metrics.
    fn add_bounds(&mut self) {
        let mut bounds = vec![
            format!(" max delay {}us", 20 + self.dice.roll(50)),
            format!(" max te {}", 8 + self.dice.roll(20)),
            format!(" max hops {}", 2 + self.dice.roll(4)),
        ];
        bounds.remove(self.dice.roll(3));
        bounds.truncate(1 + self.dice.roll(2));
        self.text += &bounds.concat();
    }

    /// `verb` is `exclude` or `avoid`.
    fn add_exclusions(&mut self, verb: &str) {
        let most = if verb == "avoid" { 4 } else { 2 };
        for _ in 0..1 + self.dice.roll(most) {
            let resource = self.resource(verb);
            let scope = self.scope(&resource);

            // The same avoidance twice would count twice in the oracle.
            let is_repeated = self.text.contains(&format!("{verb} {resource} ")) || self.text.ends_with(&resource);
            if !is_repeated {
                self.text += &format!(" {verb} {resource}{scope}");
            }
        }
    }

    fn resource(&mut self, verb: &str) -> String {
        let link_count = self.network.links().len();
        let link = 1 + self.dice.roll(link_count.max(1));

        // Without links, only a node can be named.
        let choices = if link_count == 0 { 1 } else { 12 };
        match self.dice.roll(choices) {
            0..=3 => format!("node n{}", self.dice.roll(self.network.nodes().len())),
            4..=6 => format!("link L{link}"),
            7 | 8 => format!("srlg {}", 1 + self.dice.roll(4)),
            9 if verb == "exclude" => format!("srlgs-of L{link}"),
            10 if !self.has_via => format!("domain D{}", self.dice.roll(self.network.domains().len())),
            _ => format!("prefix 100.64.{}.0/23", link & !1),
        }
    }

    /// Returns a `between` clause that limits an exclusion to a section of the path, or nothing.
    fn scope(&mut self, resource: &str) -> String {
        let section = self.dice.roll(self.stops.len() - 1);
        let has_waypoints = self.stops.len() > 2;

        match self.dice.roll(4) {
            _ if resource.starts_with("domain") => String::new(),
            0 | 1 if has_waypoints => format!(" between {} and {}", self.stops[section], self.stops[section + 1]),
            2 if self.has_via && !has_waypoints && self.sequence.len() > 1 => {
                format!(" between D{} and D{}", self.sequence[0], self.sequence[1])
            }
            _ => String::new(),
        }
    }
}
