//! Parsed lines as text that reads back the same.

use std::mem::discriminant;
use std::net::IpAddr;

use itertools::Itertools;

use super::clause::{COLOR_RULES, DIVERSITIES};
use super::lexer::is_bare;
use super::link_description::LinkDescription;
use super::narration::FIGURES;
use super::syntax::{
    Between, Change, ChangeTarget, Clause, Demand, Excludable, HopInUse, LinkAttribute, NewLink, PathSelector, Phrase,
    Request, Reservation, ScriptLine, Show,
};
use crate::ids::DomainId;
use crate::pcep::Diversity;
use crate::pcep::codes::OBJECTIVES;
use crate::ted::{Bandwidth, Delay, LOWEST_PRIORITY, LinkIx, Network};
use crate::text::safe;

/// `name` as the language needs it: bare if it can be, otherwise in quotes.
pub fn quoted(name: &str) -> String {
    let name = safe(name);
    if !name.is_empty() && name.chars().all(is_bare) && !name.eq_ignore_ascii_case("to") {
        return name.into_owned();
    }
    format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\""))
}

/// The network that gives things their names, and how links are written.
#[derive(Clone, Copy)]
pub struct Printer<'a> {
    network: &'a Network,
    describes_links: bool,
}

/// What can be written in the language.
pub trait Words {
    fn print(&self, printer: Printer<'_>) -> String;

    /// For a person to read, or for the same network.
    fn words(&self, network: &Network) -> String {
        self.print(Printer { network, describes_links: false })
    }

    /// For text that is read after the topology may have been edited. `network` must be without what-if changes.
    fn portable_words(&self, network: &Network) -> String {
        self.print(Printer { network, describes_links: true })
    }
}

impl Words for IpAddr {
    fn print(&self, printer: Printer<'_>) -> String {
        quoted(printer.network.router_name(*self).raw())
    }
}

impl Words for LinkIx {
    fn print(&self, printer: Printer<'_>) -> String {
        if printer.describes_links {
            LinkDescription::of(*self, printer.network).to_string()
        } else {
            quoted(printer.network[*self].name.raw())
        }
    }
}

impl Words for DomainId {
    fn print(&self, printer: Printer<'_>) -> String {
        match (printer.network.domain_with_id(*self), self.area) {
            (Some(domain), _) => quoted(printer.network[domain].name.raw()),
            (None, Some(area)) => format!("AS{}/{area}", self.asn),
            (None, None) => format!("AS{}", self.asn),
        }
    }
}

impl Words for HopInUse {
    fn print(&self, printer: Printer<'_>) -> String {
        match self {
            Self::Link(link) => link.print(printer),
            Self::Key(key) => key.to_string(),
        }
    }
}

impl<T: Words> Words for [T] {
    fn print(&self, printer: Printer<'_>) -> String {
        self.iter().map(|item| item.print(printer)).join(",")
    }
}

impl Excludable {
    /// Its keyword, and its name.
    fn parts(&self, printer: Printer<'_>) -> (&'static str, String) {
        match self {
            Self::Node(router) => ("node", router.print(printer)),
            Self::Link(link) => ("link", link.print(printer)),
            Self::Interface(address) => ("interface", address.to_string()),
            Self::Prefix(net) => ("prefix", net.to_string()),
            Self::Srlg(id) => ("srlg", quoted(printer.network.srlg_name(*id).raw())),
            Self::SrlgsOf(link) => ("srlgs-of", link.print(printer)),
            Self::Domain(domain) => ("domain", domain.print(printer)),
            Self::Key(key) => ("key", key.to_string()),
        }
    }
}

impl Words for Clause {
    fn print(&self, printer: Printer<'_>) -> String {
        match self {
            Self::Via(domains) => format!("via {}", domains.print(printer)),
            Self::Through(stops) => format!("through {}", stops.print(printer)),
            Self::Metric(metric) => format!("metric {}", metric.word()),
            Self::Bandwidth(bandwidth) => format!("bandwidth {bandwidth}"),
            Self::Priority(priority) => format!("priority {priority}"),
            Self::Max(metric, limit) => format!("max {} {}", metric.word(), metric.show(*limit)),
            Self::Color(rule, mask) => {
                format!("color {} {}", keyword_of(&COLOR_RULES, rule), color_list(*mask, printer.network))
            }
            Self::Exclude { .. } => exclusions(&[self], printer),
            Self::Diverse(kinds) => format!("diverse {}", diversity_list(*kinds)),
            Self::Maximal => "maximal".into(),
            Self::Ends(from, to) => format!("from {} to {}", from.print(printer), to.print(printer)),
            Self::Ecmp => "ecmp".into(),
            Self::Loose => "loose".into(),
            Self::Sr(None) => "sr".into(),
            Self::Sr(Some(depth)) => format!("sr msd {depth}"),
            Self::Ipv6 => "ipv6".into(),
            Self::Bidirectional => "bidirectional".into(),
            Self::Objective(code) => match OBJECTIVES.iter().find(|(known, _, _)| known == code) {
                Some((_, word, _)) => format!("objective {word}"),
                None => format!("objective {code}"),
            },
            Self::InUse { failed, route, holding } => {
                let keyword = if *failed { "reroute" } else { "reoptimize" };
                let holding = holding.map(|bandwidth| format!(" holding {bandwidth}")).unwrap_or_default();
                format!("{keyword} {}{holding}", route.print(printer))
            }
        }
    }
}

/// Returns the keyword that the parser's `table` has for `value`.
fn keyword_of<T: PartialEq>(table: &[(&'static str, T)], value: &T) -> &'static str {
    table.iter().find(|(_, known)| known == value).map_or("", |(keyword, _)| keyword)
}

/// Lists the colours in `mask`. A bit that has no name is written by number.
fn color_list(mask: u32, network: &Network) -> String {
    let mut names = Vec::new();
    for bit in 0..u32::BITS as usize {
        if mask & (1 << bit) == 0 {
            continue;
        }
        match network.colors.get(bit) {
            Some(name) => names.push(quoted(name.raw())),
            None => names.push(format!("bit{bit}")),
        }
    }
    names.join(",")
}

fn diversity_list(kinds: Diversity) -> String {
    DIVERSITIES.iter().filter(|(_, kind)| kinds.contains(*kind)).map(|(word, _)| word).join(",")
}

/// Whether both clauses are exclusions that differ only in the name.
fn are_alike_exclusions(a: &Clause, b: &Clause) -> bool {
    let Clause::Exclude { desired: a_desired, what: a_what, between: a_between } = a else { return false };
    let Clause::Exclude { desired: b_desired, what: b_what, between: b_between } = b else { return false };
    a_desired == b_desired && discriminant(a_what) == discriminant(b_what) && a_between == b_between
}

/// Writes exclusions that differ only in the name as one clause with a comma list.
fn exclusions(alike: &[&Clause], printer: Printer<'_>) -> String {
    let Some(Clause::Exclude { desired, what, between }) = alike.first() else { return String::new() };
    let verb = if *desired { "avoid" } else { "exclude" };

    let (kind, mut names) = what.parts(printer);
    for clause in &alike[1..] {
        if let Clause::Exclude { what, .. } = clause {
            let (_, name) = what.parts(printer);
            names.push(',');
            names += &name;
        }
    }

    let between = match between {
        None => String::new(),
        Some(Between::Stops(from, to)) => format!(" between {} and {}", from.print(printer), to.print(printer)),
        Some(Between::Domains(from, to)) => format!(" between {} and {}", from.print(printer), to.print(printer)),
    };
    format!("{verb} {kind} {names}{between}")
}

impl Request {
    /// The clauses for `which` as text, neighbouring exclusions of one kind together.
    pub fn phrases(&self, which: PathSelector, network: &Network) -> Vec<String> {
        self.print_phrases(which, Printer { network, describes_links: false })
    }

    fn print_phrases(&self, which: PathSelector, printer: Printer<'_>) -> Vec<String> {
        let clauses = self.clauses.iter().filter(|(path, _)| *path == which).map(|(_, clause)| clause).collect_vec();
        let mut phrases = Vec::new();
        for group in clauses.chunk_by(|a, b| are_alike_exclusions(a, b)) {
            match group {
                [clause] => phrases.push(clause.print(printer)),
                _ => phrases.push(exclusions(group, printer)),
            }
        }
        phrases
    }
}

impl Words for Request {
    fn print(&self, printer: Printer<'_>) -> String {
        let mut words = vec![self.source.print(printer), "to".into(), self.destination.print(printer)];
        words.extend(self.print_phrases(PathSelector::Both, printer));

        for (which, heading) in [(PathSelector::First, "first"), (PathSelector::Second, "second")] {
            let phrases = self.print_phrases(which, printer);
            if !phrases.is_empty() {
                words.push(heading.into());
                words.extend(phrases);
            }
        }
        words.join(" ")
    }
}

impl Words for Demand {
    fn print(&self, printer: Printer<'_>) -> String {
        let [from, to] = self.ends.map(|end| printer.network[end].id.print(printer));
        let ends = format!("{from} to {to}");

        // A rate below 1K prints with no unit, and a demand must have one.
        let unit = if self.rate < Bandwidth(1000) { "bps" } else { "" };

        // The rate goes between the ends of the request and its clauses.
        let request = self.request(printer.network).print(printer);
        let clauses = request.strip_prefix(&ends).unwrap_or_default();
        format!("{ends} {}{unit}{clauses}", self.rate)
    }
}

impl ChangeTarget {
    /// Its keyword, and its name as written in the topology.
    pub fn parts(&self, network: &Network) -> (&'static str, String) {
        match *self {
            Self::Link(link) => ("link", network[link].name.raw().into()),
            Self::Node(node) => ("node", network[node].name.raw().into()),
            Self::Srlg(id) => ("srlg", network.srlg_name(id).raw().into()),
            Self::Domain(domain) => ("domain", network[domain].name.raw().into()),
            Self::Pce(domain) => ("pce", network[domain].name.raw().into()),
        }
    }
}

impl Words for ChangeTarget {
    fn print(&self, printer: Printer<'_>) -> String {
        if let Self::Link(link) = self {
            return format!("link {}", link.print(printer));
        }
        let (kind, name) = self.parts(printer.network);
        format!("{kind} {}", quoted(&name))
    }
}

impl Words for Change {
    fn print(&self, printer: Printer<'_>) -> String {
        match self {
            Self::Fail(target) => format!("fail {}", target.print(printer)),
            Self::Restore(target) => format!("restore {}", target.print(printer)),
            Self::RestoreAll => "restore all".into(),
            Self::Lsp(request) => format!("lsp {}", request.print(printer)),
            Self::Demand(demand) => format!("demand {}", demand.print(printer)),
            Self::AddLink(new_link) => add_link(new_link, printer.network),
            Self::SetLink(link, attribute) => {
                let value = match *attribute {
                    LinkAttribute::Te(metric) => format!("te {metric}"),
                    LinkAttribute::Igp(metric) => format!("igp {metric}"),
                    LinkAttribute::Delay(micros) => format!("delay {}", Delay(micros.into())),
                    LinkAttribute::Bandwidth(bandwidth) => format!("bandwidth {bandwidth}"),
                };
                format!("set link {} {value}", link.print(printer))
            }
            Self::SetPce(domain, setting) => {
                let (topic, value) = setting.words();
                format!("set {} {topic} {value}", ChangeTarget::Pce(*domain).print(printer))
            }
            Self::Reserve(reservation) => reserve(reservation, printer),
            Self::UsePce(domain, pce) => {
                format!("set {} use {}", ChangeTarget::Pce(*domain).print(printer), quoted(&pce.to_string()))
            }
        }
    }
}

/// Several changes make several lines.
impl Words for ScriptLine {
    fn print(&self, printer: Printer<'_>) -> String {
        match self {
            Self::Request(request) => request.print(printer),
            Self::Changes(changes) => changes.iter().map(|change| change.print(printer)).join("\n"),
            Self::Backup => "backup".into(),
            Self::Wait(time) => format!("wait {time}"),
            Self::Reserve => "reserve".into(),
            Self::Pin(None) => "pin".into(),
            Self::Pin(Some(request)) => format!("pin {}", request.print(printer)),
            Self::Off(changes) => changes.iter().map(|change| format!("off {}", change.print(printer))).join("\n"),
            Self::Expand => "expand".into(),
            Self::Compare => "compare".into(),
            Self::Say(phrases) => format!("say {}", narration(phrases, printer)),
            Self::Show(Show::Request) => "show request".into(),
            Self::Show(Show::Answer) => "show answer".into(),
            Self::Show(Show::Wire) => "show wire".into(),
            Self::Show(Show::Chain) => "show chain".into(),
            Self::Show(Show::Map) => "show map".into(),
            Self::Show(Show::Load) => "show load".into(),
            Self::Show(Show::Heat) => "show heat".into(),
            Self::Scenario(name, changes) if changes.is_empty() => format!("scenario {}", quoted(name.raw())),
            Self::Scenario(name, changes) => changes
                .iter()
                .map(|change| format!("scenario {} {}", quoted(name.raw()), change.print(printer)))
                .join("\n"),
            Self::Show(Show::Path) => "show path".into(),
            Self::Show(Show::Stage(domain)) => format!("show stage {}", domain.print(printer)),
            Self::Traffic(name) => format!("traffic {}", quoted(name)),
            Self::Topology(name) => format!("topology {}", quoted(name)),
        }
    }
}

fn add_link(new_link: &NewLink, network: &Network) -> String {
    // `A--B` is used only where it cannot be read as anything else.
    let [from, to] = new_link.ends.map(|end| network[end].name.raw());
    let joined = format!("{from}--{to}");
    let has_plain_names = [from, to].iter().all(|name| quoted(name) == *name && !name.contains(['-', '–', '—']));
    let is_unambiguous = has_plain_names && network.node_named(&joined).is_none();
    let ends = if is_unambiguous { joined } else { format!("{} {}", quoted(from), quoted(to)) };

    let attributes = &new_link.attributes;
    let mut line = format!("add link {ends} te {} igp {}", attributes.te, attributes.igp);
    if attributes.delay > 0 {
        line += &format!(" delay {}", Delay(attributes.delay.into()));
    }
    if attributes.bandwidth != Bandwidth::UNLIMITED {
        line += &format!(" bandwidth {}", attributes.bandwidth);
    }
    format!("{line} as {}", quoted(new_link.name.raw()))
}

fn reserve(reservation: &Reservation, printer: Printer<'_>) -> String {
    let from = printer.network[reservation.from].id.print(printer);
    let mut line = format!("reserve {} from {from} over {}", reservation.bandwidth, reservation.links.print(printer));
    if reservation.priority != LOWEST_PRIORITY {
        line += &format!(" priority {}", reservation.priority);
    }
    if reservation.bidirectional {
        line += " bidirectional";
    }
    line
}

fn narration(phrases: &[Phrase], printer: Printer<'_>) -> String {
    let mut narration = String::new();
    for phrase in phrases {
        narration += &match phrase {
            Phrase::Text(text) => text.replace('{', "{{").replace('}', "}}"),
            Phrase::Figure(figure, None) => format!("{{{}}}", keyword_of(&FIGURES, figure)),
            Phrase::Figure(figure, Some(domain)) => {
                format!("{{{} {}}}", keyword_of(&FIGURES, figure), domain.print(printer))
            }
        };
    }
    narration
}
