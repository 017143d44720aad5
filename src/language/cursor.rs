//! Walks a line's words, resolves the names among them, and remembers what it looked for at the end of the line,
//! which is what can be completed there.

use std::fmt::Display;
use std::net::IpAddr;
use std::ops::Range;
use std::str::FromStr;

use itertools::Itertools;

use super::lexer::{Kind, Token, tokens};
use crate::ids::DomainId;
use crate::ted::{DomainIx, LinkIx, Network, NodeIx};
use crate::text::{MAX_NAME, Mistake, did_you_mean};

/// A kind of word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Expect {
    Keyword(&'static str),
    Node,
    Link,
    Domain,
    Color,
    Srlg,
    /// Something that cannot be listed, and how to describe it.
    Value(&'static str),
}

impl Expect {
    pub fn describe(self) -> String {
        match self {
            Self::Keyword(word) => format!("`{word}`"),
            Self::Node => "a node".into(),
            Self::Link => "a link".into(),
            Self::Domain => "a domain".into(),
            Self::Color => "a colour".into(),
            Self::Srlg => "an SRLG's number".into(),
            Self::Value(what) => what.into(),
        }
    }
}

pub struct Cursor<'a> {
    pub network: &'a Network,
    tokens: Vec<Token>,
    at: usize,
    /// What was looked for, in vain, at `at`.
    expected: Vec<Expect>,
}

type Parsed<T> = Result<T, Mistake>;

impl<'a> Cursor<'a> {
    pub fn new(line: &str, network: &'a Network) -> Parsed<Self> {
        Ok(Self { network, tokens: tokens(line)?, at: 0, expected: Vec::with_capacity(32) })
    }

    pub fn is_empty(&self) -> bool {
        self.at == self.tokens.len()
    }

    /// Whether the line ends here, where it might have gone on with `expect`.
    pub fn at_end(&mut self, expect: Expect) -> bool {
        self.expected.push(expect);
        self.is_empty()
    }

    /// What may follow, if parsing got to the end of the line.
    pub fn expected_at_end(&self) -> &[Expect] {
        if self.is_empty() { &self.expected } else { &[] }
    }

    pub fn second_is(&self, keyword: &str) -> bool {
        self.tokens.get(1).is_some_and(|token| is_keyword(token, keyword))
    }

    /// Where the next word starts.
    pub fn mark(&self) -> usize {
        self.tokens.get(self.at).map_or_else(|| self.last_span().end, |token| token.span.start)
    }

    /// From `mark` to the end of the last word taken.
    pub fn since(&self, mark: usize) -> Range<usize> {
        mark..self.last_span().end.max(mark)
    }

    fn last_span(&self) -> Range<usize> {
        self.at.checked_sub(1).map_or(0..0, |last| self.tokens[last].span.clone())
    }

    /// A mistake in the last word taken.
    pub fn wrong<T>(&self, cause: impl AsRef<str>) -> Parsed<T> {
        Err(Mistake::new(self.last_span(), cause))
    }

    fn advance(&mut self) {
        self.at += 1;
        self.expected.clear();
    }

    /// The mistake that the next word is none of what was looked for.
    pub fn unexpected(&self) -> Mistake {
        let wanted = self.expected.iter().unique().map(|expect| expect.describe()).collect_vec();
        let wanted = match wanted.split_last() {
            None => "the end of the line".into(),
            Some((only, [])) => only.clone(),
            Some((last, others)) => format!("{} or {last}", others.join(", ")),
        };
        let Some(token) = self.tokens.get(self.at) else {
            return Mistake::new(self.mark()..self.mark(), format!("expected {wanted}"));
        };
        let keywords = self
            .expected
            .iter()
            .filter_map(|expect| if let Expect::Keyword(word) = expect { Some(*word) } else { None });
        let hint =
            Some(did_you_mean(&token.text, keywords)).filter(|hint| !hint.is_empty() && token.kind == Kind::Bare);
        Mistake::new(
            token.span.clone(),
            format!("unexpected `{}`{}", token.text, hint.unwrap_or_else(|| format!("; expected {wanted}"))),
        )
    }

    pub fn end(&self) -> Parsed<()> {
        if self.is_empty() { Ok(()) } else { Err(self.unexpected()) }
    }

    /// Takes `keyword` if it is next.
    pub fn eat(&mut self, keyword: &'static str) -> bool {
        let found = self.tokens.get(self.at).is_some_and(|token| is_keyword(token, keyword));
        if found {
            self.advance()
        } else {
            self.expected.push(Expect::Keyword(keyword))
        }
        found
    }

    pub fn keyword(&mut self, keyword: &'static str) -> Parsed<()> {
        if self.eat(keyword) { Ok(()) } else { Err(self.unexpected()) }
    }

    /// Takes whichever of `choices` is next.
    pub fn maybe<T>(&mut self, choices: impl IntoIterator<Item = (&'static str, T)>) -> Option<T> {
        choices.into_iter().find(|(keyword, _)| self.eat(keyword)).map(|(_, value)| value)
    }

    pub fn choice<T>(&mut self, choices: impl IntoIterator<Item = (&'static str, T)>) -> Parsed<T> {
        self.maybe(choices).ok_or_else(|| self.unexpected())
    }

    pub fn word(&mut self, expect: Expect) -> Parsed<String> {
        self.expected.push(expect);
        let token =
            self.tokens.get(self.at).filter(|token| token.kind != Kind::Comma).ok_or_else(|| self.unexpected())?;
        let text = token.text.clone();
        self.advance();
        Ok(text)
    }

    /// One or more, with commas between.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.tokens.get(self.at).is_some_and(|token| token.kind == Kind::Comma) {
            self.advance();
            items.push(item(self)?);
        }
        Ok(items)
    }

    pub fn value<T: FromStr>(&mut self, expect: Expect) -> Parsed<T> {
        let word = self.word(expect)?;
        word.parse().or_else(|_| self.wrong(format!("`{word}` is not {}", expect.describe())))
    }

    /// A number with its unit, which may be a word of its own.
    pub fn amount<T: FromStr<Err: Display>>(&mut self, what: &'static str) -> Parsed<T> {
        let word = self.word(Expect::Value(what))?;
        let (next, after) = (self.tokens.get(self.at), self.tokens.get(self.at + 1));
        if next.is_some_and(|next| next.kind == Kind::Comma)
            && after.is_some_and(|after| after.text.starts_with(|c: char| c.is_ascii_digit()))
        {
            return self.wrong("a comma in a number is ambiguous; write a decimal point, and no thousands separator");
        }
        let unit = next.filter(|next| next.kind == Kind::Bare && next.text.starts_with(char::is_alphabetic));
        if let Some(Ok(amount)) = unit.map(|unit| format!("{word} {}", unit.text).parse()) {
            self.advance();
            return Ok(amount);
        }
        word.parse().or_else(|error: T::Err| self.wrong(error.to_string()))
    }

    fn unknown<'n, T>(&self, kind: &str, word: &str, known: impl Iterator<Item = &'n str>) -> Parsed<T> {
        self.wrong(format!("unknown {kind} `{word}`{}", did_you_mean(word, known)))
    }

    fn unknown_node<T>(&self, word: &str) -> Parsed<T> {
        if self.network.nodes().len() == 0 {
            return self.wrong(format!("`{word}` is not an IP address, and there is no topology to name routers"));
        }
        let spaced = self.tokens.get(self.at).map(|next| format!("{word} {}", next.text).to_lowercase());
        match self
            .network
            .nodes()
            .find(|(_, node)| spaced.as_ref().is_some_and(|spaced| node.name.raw().to_lowercase().starts_with(spaced)))
        {
            Some((_, node)) => {
                self.wrong(format!("unknown node `{word}`; a name with a space needs double quotes: \"{}\"", node.name))
            }
            None if self.at == 1 && self.tokens.len() > 1 && !self.second_is("to") => self.wrong(format!(
                "`{word}` is neither a node nor a word that starts a line; a request reads SOURCE to DESTINATION"
            )),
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
        let address = self.tokens.get(self.at).and_then(|token| token.text.parse().ok());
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
            (Some((a, b)), _) if network.links_between(a, b).next().is_none() => {
                self.wrong(format!("no link joins {} and {}", network[a].name, network[b].name))
            }
            (Some((a, b)), _) => Ok(network.links_between(a, b).collect()),
            (None, Some((a, b))) => self.unknown_node(if network.node_named(a).is_some() { b } else { a }),
            (None, None) => self.unknown("link", word, network.links().map(|(_, link)| link.name.raw())),
        }
    }

    pub fn links(&mut self) -> Parsed<Vec<LinkIx>> {
        let word = self.word(Expect::Link)?;
        self.links_named(&word)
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

    /// A colour's bit, by name or as `bit0` to `bit31`.
    pub fn color(&mut self) -> Parsed<u32> {
        let word = self.word(Expect::Color)?;
        let by_number = || 1_u32.checked_shl(word.to_lowercase().strip_prefix("bit")?.parse().ok()?);
        let known = self.network.colors.iter().map(|color| color.raw());
        self.network.color_named(&word).or_else(by_number).map_or_else(|| self.unknown("colour", &word, known), Ok)
    }
}

fn is_keyword(token: &Token, keyword: &str) -> bool {
    token.kind == Kind::Bare && token.text.eq_ignore_ascii_case(keyword)
}
