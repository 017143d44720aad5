//! Parsed lines as text that reads back the same.

use std::net::IpAddr;

use itertools::Itertools;

use super::clause::{COLOR_RULES, DIVERSITIES};
use super::lexer::is_bare;
use super::link_description::LinkDescription;
use super::narration::FIGURES;
use super::syntax::{
    Attribute, Between, Change, Clause, Demand, Excludable, Held, Line, NewLink, PathSelector, Phrase, Request,
    Reservation, Show, Target,
};
use crate::ids::DomainId;
use crate::pcep::codes::OBJECTIVES;
use crate::ted::{Bandwidth, Delay, LinkIx, Network};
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

impl Words for Held {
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
                let name = |bit: usize| {
                    printer.network.colors.get(bit).map_or_else(|| format!("bit{bit}"), |name| quoted(name.raw()))
                };
                let rule = COLOR_RULES.iter().filter(|known| known.1 == *rule).map(|known| known.0).join("");
                format!("color {rule} {}", (0..32).filter(|bit| mask >> bit & 1 == 1).map(name).join(","))
            }
            Self::Exclude { .. } => exclusions(&[self], printer),
            Self::Diverse(kinds) => format!(
                "diverse {}",
                DIVERSITIES.iter().filter(|kind| kinds.contains(kind.1)).map(|kind| kind.0).join(",")
            ),
            Self::Maximal => "maximal".into(),
            Self::Ends(from, to) => format!("from {} to {}", from.print(printer), to.print(printer)),
            Self::Ecmp => "ecmp".into(),
            Self::Loose => "loose".into(),
            Self::Sr(depth) => depth.map_or_else(|| "sr".into(), |depth| format!("sr msd {depth}")),
            Self::Ipv6 => "ipv6".into(),
            Self::Bidirectional => "bidirectional".into(),
            Self::Objective(code) => {
                format!(
                    "objective {}",
                    OBJECTIVES
                        .iter()
                        .find(|known| known.0 == *code)
                        .map_or_else(|| code.to_string(), |known| known.1.into())
                )
            }
            Self::InUse { failed, route, holding } => {
                let holding = holding.map(|bandwidth| format!(" holding {bandwidth}")).unwrap_or_default();
                format!("{} {}{holding}", if *failed { "reroute" } else { "reoptimize" }, route.print(printer))
            }
        }
    }
}

/// Exclusions that differ only in the name, as one clause with a comma list.
fn exclusions(alike: &[&Clause], printer: Printer<'_>) -> String {
    let Some(Clause::Exclude { desired, what, between }) = alike.first() else { return String::new() };
    let mut names = alike.iter().filter_map(|clause| {
        if let Clause::Exclude { what, .. } = clause { Some(what.parts(printer).1) } else { None }
    });
    let between = match between {
        None => String::new(),
        Some(Between::Stops(from, to)) => format!(" between {} and {}", from.print(printer), to.print(printer)),
        Some(Between::Domains(from, to)) => format!(" between {} and {}", from.print(printer), to.print(printer)),
    };
    format!("{} {} {}{between}", if *desired { "avoid" } else { "exclude" }, what.parts(printer).0, names.join(","))
}

impl Request {
    /// The clauses for `which` as text, neighbouring exclusions of one kind together.
    pub fn phrases(&self, which: PathSelector, network: &Network) -> Vec<String> {
        self.print_phrases(which, Printer { network, describes_links: false })
    }

    fn print_phrases(&self, which: PathSelector, printer: Printer<'_>) -> Vec<String> {
        let clauses: Vec<&Clause> =
            self.clauses.iter().filter(|(path, _)| *path == which).map(|(_, clause)| clause).collect();
        let kind = |clause: &Clause| match clause {
            Clause::Exclude { desired, what, between } => Some((*desired, std::mem::discriminant(what), *between)),
            _ => None,
        };
        let runs = clauses.chunk_by(|one, two| kind(one).is_some() && kind(one) == kind(two));
        runs.map(|run| if run.len() == 1 { run[0].print(printer) } else { exclusions(run, printer) }).collect()
    }
}

impl Words for Request {
    fn print(&self, printer: Printer<'_>) -> String {
        let mut words = vec![self.source.print(printer), "to".into(), self.destination.print(printer)];
        for (which, heading) in
            [(PathSelector::Both, None), (PathSelector::First, Some("first")), (PathSelector::Second, Some("second"))]
        {
            let phrases = self.print_phrases(which, printer);
            words.extend(heading.filter(|_| !phrases.is_empty()).map(String::from).into_iter().chain(phrases));
        }
        words.join(" ")
    }
}

impl Words for Demand {
    fn print(&self, printer: Printer<'_>) -> String {
        let (whole, [from, to]) =
            (self.request(printer.network).print(printer), self.ends.map(|end| printer.network[end].id.print(printer)));
        let (ends, unit) = (format!("{from} to {to}"), if self.rate.0 < 1000 { "bps" } else { "" });
        format!("{ends} {}{unit}{}", self.rate, whole.strip_prefix(&ends).unwrap_or_default())
    }
}

impl Target {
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

impl Words for Target {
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
            Self::AddLink(NewLink { name, ends, attributes: way }) => {
                let [from, to] = ends.map(|end| printer.network[end].name.raw());
                let is_plain = [from, to].iter().all(|name| quoted(name) == *name && !name.contains(['-', '–', '—']));
                let ends = if is_plain && printer.network.node_named(&format!("{from}--{to}")).is_none() {
                    format!("{from}--{to}")
                } else {
                    format!("{} {}", quoted(from), quoted(to))
                };
                let delay = (way.delay > 0).then(|| format!("delay {}", Delay(way.delay.into())));
                let bandwidth = (way.bandwidth != Bandwidth::UNLIMITED).then(|| format!("bandwidth {}", way.bandwidth));
                let more: String = delay.into_iter().chain(bandwidth).map(|words| words + " ").collect();
                format!("add link {ends} te {} igp {} {more}as {}", way.te, way.igp, quoted(name.raw()))
            }
            Self::SetLink(link, attribute) => {
                let value = match *attribute {
                    Attribute::Te(metric) => format!("te {metric}"),
                    Attribute::Igp(metric) => format!("igp {metric}"),
                    Attribute::Delay(micros) => format!("delay {}", Delay(micros.into())),
                    Attribute::Bandwidth(bandwidth) => format!("bandwidth {bandwidth}"),
                };
                format!("set link {} {value}", link.print(printer))
            }
            Self::SetPce(domain, setting) => {
                format!("set {} {} {}", Target::Pce(*domain).print(printer), setting.words().0, setting.words().1)
            }
            Self::Reserve(Reservation { bandwidth, from, links, priority, bidirectional }) => {
                let priority = if *priority == 7 { String::new() } else { format!(" priority {priority}") };
                let (from, both) =
                    (printer.network[*from].id.print(printer), if *bidirectional { " bidirectional" } else { "" });
                format!("reserve {bandwidth} from {from} over {}{priority}{both}", links.print(printer))
            }
            Self::UsePce(domain, pce) => {
                format!("set {} use {}", Target::Pce(*domain).print(printer), quoted(&pce.to_string()))
            }
        }
    }
}

/// Several changes make several lines.
impl Words for Line {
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

fn narration(phrases: &[Phrase], printer: Printer<'_>) -> String {
    let word = |phrase: &Phrase| match phrase {
        Phrase::Text(text) => text.replace('{', "{{").replace('}', "}}"),
        Phrase::Figure(figure, domain) => {
            let name = FIGURES.iter().filter(|known| known.1 == *figure).map(|known| known.0.to_owned());
            format!("{{{}}}", name.chain(domain.map(|domain| domain.print(printer))).join(" "))
        }
    };
    phrases.iter().map(word).collect()
}
