//! A link described so that it is found again after the topology is edited: `L2 (b -- c, igp 20)`.
//!
//! A name is not enough for that, because a link with no name of its own is called by its row. The two routers decide.
//! Among parallel links the name decides if it is the link's own, and the attributes decide if it is not. A description
//! that could mean more than one link finds none.

use std::fmt;

use itertools::Itertools;

use super::cursor::{Cursor, Expect, Parsed};
use super::print::quoted;
use crate::ted::{Bandwidth, Delay, LinkIx, Network, NodeIx};
use crate::text::{Mistake, fold};

#[derive(Clone, Debug)]
pub struct LinkDescription {
    name: String,
    ends: [String; 2],
    /// Empty if the name is the link's own.
    attributes: Vec<DescribedAttribute>,
    /// How many links joined the two routers, this one included.
    parallel: usize,
    /// How many of those had the same attributes, and this link's position among them, from 1.
    identical: usize,
    position: usize,
}

/// A keyword and its value, such as `igp 20`. They are only ever compared, so the value stays text.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct DescribedAttribute {
    keyword: &'static str,
    value: String,
}

const KEYWORDS: [&str; 10] =
    ["address", "domain", "family", "oneway", "igp", "te", "delay", "bandwidth", "srlg", "color"];

/// Why a description fits no link.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Mismatch {
    #[error("unknown node `{0}`")]
    UnknownNode(String),
    #[error("no link joins {0} and {1}")]
    NoLink(String, String),
    #[error("the parallel links between {0} and {1} have changed, so it is not known which of them is meant")]
    Ambiguous(String, String),
}

impl LinkDescription {
    pub fn of(link: LinkIx, network: &Network) -> Self {
        let [from, to] = network[link].ends;
        let mut description = Self::new(
            network[link].name.raw().into(),
            [network[from].name.raw().into(), network[to].name.raw().into()],
        );
        if network.is_added(link) {
            return description;
        }

        let parallel = links_between(from, to, network);
        description.parallel = parallel.len();
        if !has_own_name(link, network) {
            description.attributes = attributes(link, from, network);
            let identical = description.with_same_attributes(&parallel, from, network);
            description.identical = identical.len();
            description.position = 1 + identical.iter().take_while(|&&other| other != link).count();
        }
        description
    }

    fn new(name: String, ends: [String; 2]) -> Self {
        Self { name, ends, attributes: Vec::new(), parallel: 1, identical: 1, position: 1 }
    }

    /// Returns the link that this describes in `network`: by its name and ends, by its attributes among the parallel
    /// links, or as the only link between its ends.
    pub fn find(&self, network: &Network) -> Result<LinkIx, Mismatch> {
        // A description has attributes only if the name depends on the link's row.
        let named = if self.attributes.is_empty() { network.link_named(&self.name) } else { None };
        let [from_name, to_name] = self.ends.clone();

        let (from, to) = match (network.node_named(&from_name), network.node_named(&to_name)) {
            (Some(from), Some(to)) => (from, to),
            // A link with a name of its own stays the same link when a router is renamed. `import` writes row numbers
            // as names, so a name of that form proves nothing.
            (from, _) => {
                let unknown = if from.is_none() { from_name } else { to_name };
                return match named {
                    Some(link) if !is_row_number(&self.name) => Ok(link),
                    _ => Err(Mismatch::UnknownNode(unknown)),
                };
            }
        };
        if let Some(link) = named
            && [[from, to], [to, from]].contains(&network[link].ends)
        {
            return Ok(link);
        }

        let parallel = links_between(from, to, network);
        let identical = self.with_same_attributes(&parallel, from, network);
        // A position among identical links is reliable only while their number is unchanged. Positions start at 1.
        if identical.len() == self.identical
            && let Some(&link) = identical.get(self.position - 1)
        {
            return Ok(link);
        }

        match parallel[..] {
            [] => Err(Mismatch::NoLink(from_name, to_name)),
            // It was the only link between the two, and still is, whatever has been edited.
            [link] if self.parallel == 1 => Ok(link),
            _ => Err(Mismatch::Ambiguous(from_name, to_name)),
        }
    }

    fn with_same_attributes(&self, links: &[LinkIx], from: NodeIx, network: &Network) -> Vec<LinkIx> {
        let wanted = comparable(&self.attributes);
        links.iter().copied().filter(|&link| comparable(&attributes(link, from, network)) == wanted).collect()
    }
}

impl fmt::Display for LinkDescription {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [from, to] = &self.ends;
        write!(f, "{} ({} -- {}", quoted(&self.name), quoted(from), quoted(to))?;
        for attribute in &self.attributes {
            write!(f, ", {} {}", attribute.keyword, quoted(&attribute.value))?;
        }
        if self.parallel > 1 {
            write!(f, ", parallel {}", self.parallel)?;
        }
        if self.identical > 1 {
            write!(f, ", identical {} of {}", self.position, self.identical)?;
        }
        f.write_str(")")
    }
}

impl Cursor<'_> {
    /// If a description follows the link's `name`, which has been taken, reads it and finds that link.
    pub fn described_link(&mut self, name: &str) -> Parsed<Option<LinkIx>> {
        if !self.skip(&["("]) {
            return Ok(None);
        }
        let start = self.mark();

        let from = self.word(Expect::Node)?;
        if !self.skip(&["–", "—", "-"]) {
            self.keyword("--")?;
        }
        let to = self.word(Expect::Node)?;

        let mut description = LinkDescription::new(name.into(), [from, to]);
        while self.skip_comma() {
            self.link_detail(&mut description)?;
        }
        self.keyword(")")?;

        match description.find(self.network) {
            Ok(link) => Ok(Some(link)),
            Err(mismatch) => Err(Mistake::new(self.since(start), mismatch.to_string())),
        }
    }

    fn link_detail(&mut self, description: &mut LinkDescription) -> Parsed<()> {
        const COUNT: Expect = Expect::Value("a number of links");

        if self.eat("parallel") {
            description.parallel = self.value(COUNT)?;
        } else if self.eat("identical") {
            description.position = self.value(COUNT)?;
            self.keyword("of")?;
            description.identical = self.value(COUNT)?;
            if !(1..=description.identical).contains(&description.position) {
                return self.wrong("the position must be from 1 to the number of identical links");
            }
        } else {
            let keyword = self.choice(KEYWORDS.map(|keyword| (keyword, keyword)))?;
            let value = self.word(Expect::Value("its value"))?;
            description.attributes.push(DescribedAttribute { keyword, value });
        }
        Ok(())
    }
}

/// Whether the name stays with the link when the rows of the file move.
pub fn has_own_name(link: LinkIx, network: &Network) -> bool {
    if network.unnamed_links.binary_search(&link).is_ok() {
        return false;
    }

    // Where a file repeats the name `ae0`, its links become `ae0`, `ae0-2` and so on, in the order of the rows.
    let name = network[link].name.raw();
    let is_first_of_several = network.link_named(&format!("{name}-2")).is_some();
    let is_repetition =
        name.rsplit_once('-').is_some_and(|(stem, number)| is_number(number) && network.link_named(stem).is_some());
    !is_first_of_several && !is_repetition
}

fn is_row_number(name: &str) -> bool {
    name.strip_prefix(['L', 'l']).is_some_and(is_number)
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The links of the topology itself, in file order.
fn links_between(from: NodeIx, to: NodeIx, network: &Network) -> Vec<LinkIx> {
    network.links_between(from, to).filter(|&link| !network.is_added(link)).collect()
}

/// What tells `link` from its parallel links, as seen from its end `from`. Default values are left out.
fn attributes(link: LinkIx, from: NodeIx, network: &Network) -> Vec<DescribedAttribute> {
    let link = &network[link];
    let side = link.side(from).unwrap_or(0);
    let mut described = Vec::new();

    // The links of one circuit have everything else in common.
    if link.circuit.is_some() {
        if let Some(domain) = link.domain {
            described.push(DescribedAttribute::new("domain", network[domain].name.raw()));
        }
        if let Some(family) = link.family {
            described.push(DescribedAttribute::new("family", format!("{family:?}")));
        }
    }
    if link.directions[1].is_none() {
        described.push(DescribedAttribute::new("oneway", if side == 0 { "out" } else { "in" }));
    }

    // An address is enough, and it stays the same when a metric is edited.
    if let Some(address) = link.addresses[side] {
        described.push(DescribedAttribute::new("address", address));
        return described;
    }

    let Some(direction) = &link.directions[side] else { return described };
    described.push(DescribedAttribute::new("igp", direction.igp));
    if direction.te != direction.igp {
        described.push(DescribedAttribute::new("te", direction.te));
    }
    if direction.delay > 0 {
        described.push(DescribedAttribute::new("delay", Delay(direction.delay.into())));
    }
    if direction.bandwidth != Bandwidth::UNLIMITED {
        described.push(DescribedAttribute::new("bandwidth", direction.bandwidth));
    }
    for &srlg in &link.srlgs {
        described.push(DescribedAttribute::new("srlg", network.srlg_name(srlg).raw()));
    }
    for color in network.color_names(direction.colors) {
        described.push(DescribedAttribute::new("color", color.raw()));
    }
    described
}

impl DescribedAttribute {
    fn new(keyword: &'static str, value: impl ToString) -> Self {
        Self { keyword, value: value.to_string() }
    }
}

/// Without regard to order or letter case.
fn comparable(attributes: &[DescribedAttribute]) -> Vec<DescribedAttribute> {
    attributes
        .iter()
        .map(|attribute| DescribedAttribute::new(attribute.keyword, fold(&attribute.value)))
        .sorted()
        .collect()
}

#[cfg(test)]
mod tests;
