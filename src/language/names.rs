//! Resolves the names among a line's words.

use std::net::IpAddr;

use ipnet::IpNet;
use itertools::Itertools;

use super::change::LINES;
use super::cursor::{Cursor, Expect, Parsed};
use super::print::quoted;
use super::syntax::Excludable;
use crate::ids::{DomainId, Interface};
use crate::ted::{DomainIx, LinkIx, Network, NodeIx};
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

/// The words that may stand between the two ends of a link.
const END_SEPARATORS: [&str; 6] = ["and", "to", "-", "--", "–", "—"];

/// One thing that a name can mean, and the keyword that would select that meaning.
struct NameMeaning {
    keyword: &'static str,
    things: Vec<Excludable>,
}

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

    /// Returns the mistake for a word that names no node, with the most helpful suggestion.
    pub fn unknown_node<T>(&self, word: &str) -> Parsed<T> {
        const MAX_SUGGESTIONS: usize = 6;

        if self.network.nodes().len() == 0 {
            return self.wrong(format!("`{word}` is not an IP address; give a router ID, or load a topology with -t"));
        }

        // The word may be one part of several names, as `paris` is of `paris-1` and `paris-2`.
        let similar = names_with_part(word, self.network);
        if similar.len() > 1 {
            let mut list = similar.iter().take(MAX_SUGGESTIONS).map(|name| quoted(&safe(name))).join(", ");
            if similar.len() > MAX_SUGGESTIONS {
                list += &format!(" and {} more", similar.len() - MAX_SUGGESTIONS);
            }
            return self.wrong(format!("`{word}` may be {list}; write one of them"));
        }

        // The word and the next may start a name that has a space in it.
        if let Some(next) = self.peek(0) {
            let both_words = format!("{word} {}", next.text).to_lowercase();
            let mut names = self.network.nodes().map(|(_, node)| &node.name);
            if let Some(name) = names.find(|name| name.raw().to_lowercase().starts_with(&both_words)) {
                return self
                    .wrong(format!("unknown node `{word}`; a name with a space needs double quotes: \"{name}\""));
            }
        }

        // The first word of a line is more likely a mistyped command than a node, unless `to` follows it.
        if self.taken() == 1 && !self.second_is("to") {
            return self.unknown_command(word);
        }
        self.unknown("node", word, self.network.nodes().map(|(_, node)| node.name.raw()))
    }

    pub fn node(&mut self) -> Parsed<NodeIx> {
        let word = self.word(Expect::Node)?;
        match self.network.node_named(&word) {
            Some(node) => Ok(node),
            None => self.unknown_node(&word),
        }
    }

    /// Returns the node that a coming word names, without taking the word.
    pub fn peek_node(&self, ahead: usize) -> Option<NodeIx> {
        self.network.node_named(&self.peek(ahead)?.text)
    }

    /// Returns the ID of the node with this name, or else the word as an address.
    pub fn router_named(&self, word: &str) -> Option<IpAddr> {
        match self.network.node_named(word) {
            Some(node) => Some(self.network[node].id),
            None => word.parse().ok(),
        }
    }

    /// Whether the next word is the IPv6 ID of a dual-stack router.
    pub fn next_is_second_id(&self) -> bool {
        let Some(next) = self.peek(0) else { return false };
        let Ok(address) = next.text.parse::<IpAddr>() else { return false };
        self.network.node_with_id(address).is_some_and(|node| self.network[node].id != address)
    }

    /// Reads a node's name or any address. It is for the PCEs to report an address that they do not know.
    pub fn router(&mut self) -> Parsed<IpAddr> {
        let word = self.word(Expect::Node)?;
        match self.router_named(&word) {
            Some(router) => Ok(router),
            None => self.unknown_node(&word),
        }
    }

    /// Returns the link with this name or, for `A--B` or `A-B`, all the links between the two nodes.
    pub fn links_named(&self, word: &str) -> Parsed<Vec<LinkIx>> {
        let network = self.network;
        if let Some(link) = network.link_named(word) {
            return Ok(vec![link]);
        }
        if let Some([from, to]) = self.ends_around_dash(word)? {
            return self.links_between(from, to);
        }

        // Many names contain a hyphen, so `A-B` counts only if it has exactly one reading.
        let splits = word.match_indices('-').take(MAX_NAME).map(|(offset, _)| [&word[..offset], &word[offset + 1..]]);
        if let Ok([from, to]) = splits.filter_map(|names| both_nodes(names, network)).exactly_one()
            && network.node_named(word).is_none()
        {
            return self.links_between(from, to);
        }
        self.unknown("link", word, network.links().map(|(_, link)| link.name.raw()))
    }

    /// Returns the two nodes of a word of the form `A--B`, or `None` if the word has no such dash.
    pub fn ends_around_dash(&self, word: &str) -> Parsed<Option<[NodeIx; 2]>> {
        if let Some(ends) = splits_at_dash(word).find_map(|names| both_nodes(names, self.network)) {
            return Ok(Some(ends));
        }

        let Some([left, right]) = splits_at_dash(word).next() else { return Ok(None) };
        let unknown = if self.network.node_named(left).is_some() { right } else { left };
        self.unknown_node(unknown)
    }

    /// Reads what [`Self::links_named`] takes, or two nodes: `A B`, `A - B`, `A to B` or `between A and B`.
    pub fn links(&mut self) -> Parsed<Vec<LinkIx>> {
        let network = self.network;
        if self.peek(0).is_some_and(|next| network.link_named(&next.text).is_none()) {
            self.skip(&["between", "from"]);
        }

        let word = self.word(Expect::Link)?;
        if let Some(link) = self.described_link(&word)? {
            return Ok(vec![link]);
        }

        let named = self.links_named(&word);
        if named.is_err()
            && let Some(from) = network.node_named(&word)
        {
            let to = self.second_end()?;
            return self.links_between(from, to);
        }
        named
    }

    /// Reads a comma list of links.
    pub fn link_list(&mut self) -> Parsed<Vec<LinkIx>> {
        Ok(self.list(Self::links)?.concat())
    }

    /// Reads the node at the far end of a link, after an optional separator.
    pub fn second_end(&mut self) -> Parsed<NodeIx> {
        if self.peek_node(0).is_none() {
            self.skip(&END_SEPARATORS);
        }
        self.node()
    }

    fn links_between(&self, a: NodeIx, b: NodeIx) -> Parsed<Vec<LinkIx>> {
        let links = self.network.links_between(a, b).collect_vec();
        if links.is_empty() {
            return self.wrong(format!("no link joins {} and {}", self.network[a].name, self.network[b].name));
        }
        Ok(links)
    }

    /// Takes `the`, unless something has that name.
    pub fn skip_article(&mut self) {
        let is_name = self.network.node_named("the").is_some()
            || self.links_named("the").is_ok()
            || self.domain_named("the").is_some();
        if !is_name {
            self.skip(&["the"]);
        }
    }

    /// Whether the next two words are nodes that a link joins.
    pub fn next_are_neighbours(&self) -> bool {
        let Some(a) = self.peek_node(0) else { return false };
        let Some(b) = self.peek_node(1) else { return false };
        self.network.links_between(a, b).next().is_some()
    }

    /// Reads a name that has no keyword for its kind. Only one kind of thing may have that name.
    pub fn anything(&mut self) -> Parsed<Vec<Excludable>> {
        let word = self.word(Expect::Anything)?;

        // After a node's name, a bracket is more likely the rest of a name that lacks its quotes.
        if self.network.link_named(&word).is_some()
            && let Some(link) = self.described_link(&word)?
        {
            return Ok(vec![Excludable::Link(link)]);
        }

        let mut meanings = self.meanings(&word);
        if meanings.len() > 1 {
            let forms = meanings.iter().map(|meaning| format!("`{} {}`", meaning.keyword, quoted(&word))).join(" or ");
            return self.wrong(format!("`{word}` has several meanings; write {forms}"));
        }
        match meanings.pop() {
            Some(meaning) => Ok(meaning.things),
            None => self.unknown_name(&word),
        }
    }

    /// Returns everything in the network that `word` names.
    fn meanings(&self, word: &str) -> Vec<NameMeaning> {
        let network = self.network;
        let mut meanings = Vec::new();

        let node = network.node_named(word);
        if let Some(node) = node {
            meanings.push(NameMeaning { keyword: "node", things: vec![Excludable::Node(network[node].id)] });
        }
        if let Ok(links) = self.links_named(word) {
            meanings.push(NameMeaning { keyword: "link", things: links.into_iter().map(Excludable::Link).collect() });
        }
        if let Some(domain) = self.domain_named(word) {
            meanings.push(NameMeaning { keyword: "domain", things: vec![Excludable::Domain(domain)] });
        }
        if let Some(id) = network.srlg_named(word)
            && network.srlgs().contains_key(&id)
        {
            meanings.push(NameMeaning { keyword: "srlg", things: vec![Excludable::Srlg(id)] });
        }

        // An address that is a router's ID means the router, even if an interface has it too.
        if node.is_none()
            && let Ok(address) = word.parse::<IpAddr>()
            && network.link_with(Interface::Numbered(address)).is_some()
        {
            meanings.push(NameMeaning { keyword: "interface", things: vec![Excludable::Interface(address)] });
        }
        // A word counts as a prefix only if its host bits are zero.
        if let Ok(prefix) = word.parse::<IpNet>()
            && prefix.trunc() == prefix
        {
            meanings.push(NameMeaning { keyword: "prefix", things: vec![Excludable::Prefix(prefix)] });
        }
        meanings
    }

    /// Returns the mistake for a word that has none of the [`Self::meanings`].
    fn unknown_name<T>(&self, word: &str) -> Parsed<T> {
        let network = self.network;
        if word.parse::<IpAddr>().is_ok() {
            let cause = format!("no router or interface is known as {word}; write `node {word}` or `interface {word}`");
            return self.wrong(cause);
        }
        if network.color_named(word).is_some() {
            return self.wrong(format!("`{word}` is a colour; write `color exclude {}`", quoted(word)));
        }

        let keywords = ["node", "link", "srlg"].into_iter();
        let nodes = network.nodes().map(|(_, node)| node.name.raw());
        let domains = network.domains().map(|(_, domain)| domain.name.raw());
        let links = network.links().map(|(_, link)| link.name.raw());
        self.unknown("node, link, domain or SRLG", word, keywords.chain(nodes).chain(domains).chain(links))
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
        match self.network.domain_named(&word) {
            Some(domain) => Ok(domain),
            None => self.unknown_domain(&word),
        }
    }

    /// Finds a domain by name, or as `AS64500` or `AS64500/AREA`. With a topology, the numbers must be in it.
    pub fn domain_named(&self, word: &str) -> Option<DomainId> {
        let network = self.network;
        if let Some(domain) = network.domain_named(word) {
            return Some(network[domain].id);
        }

        let id = parse_domain_id(word)?;
        let is_accepted = network.domains().len() == 0 || network.domains().any(|(_, domain)| id.covers(domain.id));
        is_accepted.then_some(id)
    }

    pub fn domain_id(&mut self) -> Parsed<DomainId> {
        let word = self.word(Expect::Domain)?;
        match self.domain_named(&word) {
            Some(id) => Ok(id),
            None => self.unknown_domain(&word),
        }
    }

    /// Reads an SRLG's name or number.
    pub fn srlg(&mut self) -> Parsed<u32> {
        let word = self.word(Expect::Srlg)?;
        let names = &self.network.srlg_names;
        match self.network.srlg_named(&word) {
            Some(id) => Ok(id),
            None if names.is_empty() => self.wrong(format!("`{word}` is not {}", Expect::Srlg.describe())),
            None => self.unknown("SRLG", &word, names.values().map(|name| name.raw())),
        }
    }

    /// Reads a colour, by name or as `bit0` to `bit31`. Returns a mask with its bit set.
    pub fn color(&mut self) -> Parsed<u32> {
        let word = self.word(Expect::Color)?;
        match self.network.color_named(&word).or_else(|| color_by_number(&word, self.network)) {
            Some(mask) => Ok(mask),
            None => self.unknown("colour", &word, self.network.colors.iter().map(|color| color.raw())),
        }
    }
}

/// Returns the node names in which `word` stands between separators.
fn names_with_part<'a>(word: &str, network: &'a Network) -> Vec<&'a str> {
    const MIN_PART_LENGTH: usize = 3;

    let wanted = fold(word);
    if wanted.len() < MIN_PART_LENGTH {
        return Vec::new();
    }
    let names = network.nodes().map(|(_, node)| node.name.raw());
    names.filter(|name| fold(name).split(['-', '/', '.', '_', ' ']).any(|part| part == wanted)).collect()
}

/// Returns each possible split of `word` into the text before and after a `--` or a long dash.
pub fn splits_at_dash(word: &str) -> impl Iterator<Item = [&str; 2]> {
    // No name is longer than this, so no split further on can have a node to its left.
    word.char_indices().take(MAX_NAME + 1).filter_map(|(offset, _)| {
        let (left, rest) = word.split_at(offset);
        let right = ["--", "–", "—"].iter().find_map(|dash| rest.strip_prefix(dash))?;
        Some([left, right])
    })
}

fn both_nodes([first, second]: [&str; 2], network: &Network) -> Option<[NodeIx; 2]> {
    Some([network.node_named(first)?, network.node_named(second)?])
}

/// Parses `AS64500` or `AS64500/AREA`. The letters are optional.
fn parse_domain_id(word: &str) -> Option<DomainId> {
    let numbers = match word.split_at_checked(2) {
        Some((letters, rest)) if letters.eq_ignore_ascii_case("as") => rest,
        _ => word,
    };
    match numbers.split_once('/') {
        Some((asn, area)) => Some(DomainId { asn: asn.parse().ok()?, area: Some(area.parse().ok()?) }),
        None => Some(DomainId { asn: numbers.parse().ok()?, area: None }),
    }
}

/// Returns the mask for a word from `bit0` to `bit31`.
fn color_by_number(word: &str, network: &Network) -> Option<u32> {
    let bit = bit_number(word)?;

    // An extended group, such as `bit40`, may have taken this bit's position in the mask.
    if let Some(color) = network.colors.get(bit as usize)
        && bit_number(color.raw()).is_some_and(|number| number >= u32::BITS)
    {
        return None;
    }
    1_u32.checked_shl(bit)
}

fn bit_number(word: &str) -> Option<u32> {
    word.to_lowercase().strip_prefix("bit")?.parse().ok()
}
