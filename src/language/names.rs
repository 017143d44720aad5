//! Resolves the names among a line's words.

use std::net::IpAddr;

use ipnet::IpNet;
use itertools::Itertools;

use super::change::LINES;
use super::cursor::{Cursor, Expect, Parsed};
use super::print::quoted;
use super::syntax::Excludable;
use crate::ids::{DomainId, Interface};
use crate::ted::{DomainIx, LinkIx, NodeIx};
use crate::text::{MAX_NAME, did_you_mean, fold, safe};

/// The commands that are read before the first word is looked up in [`LINES`].
const OTHER_COMMANDS: [&str; 3] = ["say", "topology", "traffic"];

/// The commands that the console handles itself. The parser knows them only to explain a mistake.
const CONSOLE_COMMANDS: [&str; 13] = [
    "open",
    "theme",
    "save",
    "play",
    "recover",
    "sweep",
    "sweep-pairs",
    "probe",
    "copy",
    "undo",
    "redo",
    "help",
    "quit",
];

impl Cursor<'_> {
    /// The mistake for a first word that is not a command or a node, and is not followed by `to`.
    fn unknown_command<T>(&self, word: &str) -> Parsed<T> {
        if CONSOLE_COMMANDS.iter().any(|command| command.eq_ignore_ascii_case(word)) {
            return self.wrong(format!("`{word}` is a console command, and cannot be used here"));
        }

        let commands = LINES.iter().map(|(command, _)| *command).chain(OTHER_COMMANDS).chain(CONSOLE_COMMANDS);
        let nearest_command = did_you_mean(word, commands);
        if !nearest_command.is_empty() {
            return self.wrong(format!("unknown command `{word}`{nearest_command}"));
        }

        // The word may be the mistyped source of an unfinished request.
        let nearest_node = did_you_mean(word, self.network.nodes().map(|(_, node)| node.name.raw()));
        if !nearest_node.is_empty() {
            return self.wrong(format!("unknown node `{word}`{nearest_node}"));
        }

        self.wrong(format!("unknown command `{word}`; a request is written SOURCE to DESTINATION"))
    }

    fn unknown<'n, T>(&self, kind: &str, word: &str, known: impl Iterator<Item = &'n str>) -> Parsed<T> {
        self.wrong(format!("unknown {kind} `{word}`{}", did_you_mean(word, known)))
    }

    pub fn unknown_node<T>(&self, word: &str) -> Parsed<T> {
        if self.network.nodes().len() == 0 {
            return self.wrong(format!("`{word}` is not an IP address, and there is no topology to name routers"));
        }
        let part = fold(word);
        let has_part =
            |name: &&str| part.len() > 2 && fold(name).split(['-', '/', '.', '_', ' ']).any(|own| own == part);
        let like = self.network.nodes().map(|(_, node)| node.name.raw()).filter(has_part).collect_vec();
        if like.len() > 1 {
            let shown = like.iter().take(6).map(|name| quoted(&safe(name)).to_string()).join(", ");
            let more = if like.len() > 6 { format!(" and {} more", like.len() - 6) } else { String::new() };
            return self.wrong(format!("`{word}` may be {shown}{more}; write one of them"));
        }
        let spaced = self.peek(0).map(|next| format!("{word} {}", next.text).to_lowercase());
        match self
            .network
            .nodes()
            .find(|(_, node)| spaced.as_ref().is_some_and(|spaced| node.name.raw().to_lowercase().starts_with(spaced)))
        {
            Some((_, node)) => {
                self.wrong(format!("unknown node `{word}`; a name with a space needs double quotes: \"{}\"", node.name))
            }
            None if self.taken() == 1 && !self.second_is("to") => self.unknown_command(word),
            None => self.unknown("node", word, self.network.nodes().map(|(_, node)| node.name.raw())),
        }
    }

    pub fn node(&mut self) -> Parsed<NodeIx> {
        let word = self.word(Expect::Node)?;
        self.network.node_named(&word).map_or_else(|| self.unknown_node(&word), Ok)
    }

    pub fn router_named(&self, word: &str) -> Option<IpAddr> {
        self.network.node_named(word).map(|node| self.network[node].id).or_else(|| word.parse().ok())
    }

    /// Whether the next word is the IPv6 ID of a dual-stack router.
    pub fn next_is_second_id(&self) -> bool {
        let address = self.peek(0).and_then(|token| token.text.parse().ok());
        address
            .and_then(|address| self.network.node_with_id(address))
            .is_some_and(|node| Some(self.network[node].id) != address)
    }

    /// A node's ID, or any address: the PCEs are the ones to say that they do not know it.
    pub fn router(&mut self) -> Parsed<IpAddr> {
        let word = self.word(Expect::Node)?;
        self.router_named(&word).map_or_else(|| self.unknown_node(&word), Ok)
    }

    /// One link by name, or all those between two nodes by `A--B`.
    pub fn links_named(&self, word: &str) -> Parsed<Vec<LinkIx>> {
        let network = self.network;
        if let Some(link) = network.link_named(word) {
            return Ok(vec![link]);
        }
        // No name is longer than this, so no split further on can have a node to its left.
        let dashes = word.char_indices().take(MAX_NAME + 1).filter_map(|(at, _)| {
            Some((&word[..at], ["--", "–", "—"].iter().find_map(|dash| word[at..].strip_prefix(dash))?))
        });
        let ends = dashes.clone().find_map(|(a, b)| network.node_named(a).zip(network.node_named(b)));
        match (ends, dashes.clone().next()) {
            (Some((a, b)), _) => self.links_between(a, b),
            (None, Some((a, b))) => self.unknown_node(if network.node_named(a).is_some() { b } else { a }),
            (None, None) => {
                let halves = word.match_indices('-').take(MAX_NAME).map(|(at, _)| (&word[..at], &word[at + 1..]));
                match halves.filter_map(|(a, b)| network.node_named(a).zip(network.node_named(b))).exactly_one() {
                    Ok((a, b)) if network.node_named(word).is_none() => self.links_between(a, b),
                    _ => self.unknown("link", word, network.links().map(|(_, link)| link.name.raw())),
                }
            }
        }
    }

    /// Also as two nodes: `A B`, `A - B`, `A to B` or `between A and B`.
    pub fn links(&mut self) -> Parsed<Vec<LinkIx>> {
        let network = self.network;
        if self.peek(0).is_some_and(|next| network.link_named(&next.text).is_none()) {
            self.skip(&["between", "from"]);
        }
        let word = self.word(Expect::Link)?;
        if let Some(link) = self.described_link(&word)? {
            return Ok(vec![link]);
        }
        match (self.links_named(&word), network.node_named(&word)) {
            (Err(_), Some(from)) => {
                if self.peek(0).is_some_and(|next| network.node_named(&next.text).is_none()) {
                    self.skip(&["and", "to", "-", "--", "–", "—"]);
                }
                self.node().and_then(|to| self.links_between(from, to))
            }
            (links, _) => links,
        }
    }

    fn links_between(&self, a: NodeIx, b: NodeIx) -> Parsed<Vec<LinkIx>> {
        match self.network.links_between(a, b).collect_vec() {
            links if links.is_empty() => {
                self.wrong(format!("no link joins {} and {}", self.network[a].name, self.network[b].name))
            }
            links => Ok(links),
        }
    }

    /// Takes `the`, unless something has that name.
    pub fn skip_article(&mut self) {
        let network = self.network;
        if network.node_named("the").is_none() && self.links_named("the").is_err() && self.domain_named("the").is_none()
        {
            self.skip(&["the"]);
        }
    }

    /// Whether the next two words are nodes that a link joins.
    pub fn next_are_neighbours(&self) -> bool {
        let node = |ahead: usize| self.network.node_named(&self.peek(ahead)?.text);
        node(0).zip(node(1)).is_some_and(|(a, b)| self.network.links_between(a, b).next().is_some())
    }

    /// A name with no word for its kind, which will do if only one kind of thing has it.
    pub fn anything(&mut self) -> Parsed<Vec<Excludable>> {
        let (network, word) = (self.network, self.word(Expect::Anything)?);
        // After a node's name, a bracket is more likely the rest of a name that lacks its quotes.
        if network.link_named(&word).is_some()
            && let Some(link) = self.described_link(&word)?
        {
            return Ok(vec![Excludable::Link(link)]);
        }
        let (node, address) = (network.node_named(&word), word.parse::<IpAddr>().ok());
        let is_interface =
            |address: &IpAddr| node.is_none() && network.link_with(Interface::Numbered(*address)).is_some();
        let srlg = network.srlg_named(&word).filter(|id| network.srlgs().contains_key(id));
        let meanings = [
            ("node", node.map(|node| vec![Excludable::Node(network[node].id)])),
            ("link", self.links_named(&word).ok().map(|links| links.into_iter().map(Excludable::Link).collect())),
            ("domain", self.domain_named(&word).map(|domain| vec![Excludable::Domain(domain)])),
            ("srlg", srlg.map(|id| vec![Excludable::Srlg(id)])),
            ("interface", address.filter(is_interface).map(|address| vec![Excludable::Interface(address)])),
            (
                "prefix",
                word.parse().ok().filter(|net: &IpNet| net.trunc() == *net).map(|net| vec![Excludable::Prefix(net)]),
            ),
        ];
        let mut meanings = meanings.into_iter().filter_map(|(kind, whats)| Some((kind, whats?))).collect_vec();
        match (meanings.len(), address) {
            (1, _) => Ok(meanings.remove(0).1),
            (2.., _) => {
                let ways = meanings.iter().map(|(kind, _)| format!("`{kind} {}`", quoted(&word))).join(" or ");
                self.wrong(format!("`{word}` has several meanings; write {ways}"))
            }
            (0, Some(_)) => self
                .wrong(format!("no router or interface is known as {word}; write `node {word}` or `interface {word}`")),
            (0, None) if network.color_named(&word).is_some() => {
                self.wrong(format!("`{word}` is a colour; write `color exclude {}`", quoted(&word)))
            }
            (0, None) => {
                let known = network
                    .nodes()
                    .map(|(_, node)| node.name.raw())
                    .chain(network.domains().map(|(_, domain)| domain.name.raw()));
                let known = ["node", "link", "srlg"]
                    .into_iter()
                    .chain(known)
                    .chain(network.links().map(|(_, link)| link.name.raw()));
                self.unknown("node, link, domain or SRLG", &word, known)
            }
        }
    }

    fn unknown_domain<T>(&self, word: &str) -> Parsed<T> {
        if self.network.domains().len() == 0 {
            return self
                .wrong(format!("with no topology, a domain is written AS64500 or AS64500/0.0.0.1, not `{word}`"));
        }
        if self.network.node_named(word).is_some() {
            return self.wrong(format!("`{word}` is a node, not a domain; a waypoint is given with `through`"));
        }
        self.unknown("domain", word, self.network.domains().map(|(_, domain)| domain.name.raw()))
    }

    pub fn domain(&mut self) -> Parsed<DomainIx> {
        let word = self.word(Expect::Domain)?;
        self.network.domain_named(&word).map_or_else(|| self.unknown_domain(&word), Ok)
    }

    /// By name, or as `AS64500` or `AS64500/AREA`. With a topology, the numbers must be among its own.
    pub fn domain_named(&self, word: &str) -> Option<DomainId> {
        let by_number = || {
            let number = word.get(..2).filter(|start| start.eq_ignore_ascii_case("as")).map_or(word, |_| &word[2..]);
            let (asn, area) = number.split_once('/').map_or((number, None), |(asn, area)| (asn, Some(area)));
            let id = DomainId { asn: asn.parse().ok()?, area: area.map(str::parse).transpose().ok()? };
            (self.network.domains().len() == 0 || self.network.domains().any(|(_, domain)| id.covers(domain.id)))
                .then_some(id)
        };
        self.network.domain_named(word).map(|domain| self.network[domain].id).or_else(by_number)
    }

    pub fn domain_id(&mut self) -> Parsed<DomainId> {
        let word = self.word(Expect::Domain)?;
        self.domain_named(&word).map_or_else(|| self.unknown_domain(&word), Ok)
    }

    /// By name or by number.
    pub fn srlg(&mut self) -> Parsed<u32> {
        let (word, names) = (self.word(Expect::Srlg)?, &self.network.srlg_names);
        match self.network.srlg_named(&word) {
            Some(id) => Ok(id),
            None if names.is_empty() => self.wrong(format!("`{word}` is not {}", Expect::Srlg.describe())),
            None => self.unknown("SRLG", &word, names.values().map(|name| name.raw())),
        }
    }

    /// A colour's bit, by name or as `bit0` to `bit31`.
    pub fn color(&mut self) -> Parsed<u32> {
        let word = self.word(Expect::Color)?;
        let number = |word: &str| word.to_lowercase().strip_prefix("bit")?.parse::<u32>().ok();
        // An extended group may have taken this bit's place.
        let is_free = |bit: &u32| {
            self.network.colors.get(*bit as usize).and_then(|own| number(own.raw())).is_none_or(|own| own < 32)
        };
        let by_number = || 1_u32.checked_shl(number(&word).filter(is_free)?);
        let known = self.network.colors.iter().map(|color| color.raw());
        self.network.color_named(&word).or_else(by_number).map_or_else(|| self.unknown("colour", &word, known), Ok)
    }
}
