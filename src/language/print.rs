//! Parsed lines as text that reads back the same.

use std::net::IpAddr;

use itertools::Itertools;

use super::clause::{COLOR_RULES, DIVERSITIES};
use super::lexer::is_bare;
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

/// What can be written in the language.
pub trait Words {
    fn words(&self, network: &Network) -> String;
}

impl Words for IpAddr {
    fn words(&self, network: &Network) -> String {
        quoted(network.router_name(*self).raw())
    }
}

impl Words for LinkIx {
    fn words(&self, network: &Network) -> String {
        quoted(network[*self].name.raw())
    }
}

impl Words for DomainId {
    fn words(&self, network: &Network) -> String {
        match (network.domain_with_id(*self), self.area) {
            (Some(domain), _) => quoted(network[domain].name.raw()),
            (None, Some(area)) => format!("AS{}/{area}", self.asn),
            (None, None) => format!("AS{}", self.asn),
        }
    }
}

impl Words for Held {
    fn words(&self, network: &Network) -> String {
        match self {
            Self::Link(link) => link.words(network),
            Self::Key(key) => key.to_string(),
        }
    }
}

impl<T: Words> Words for [T] {
    fn words(&self, network: &Network) -> String {
        self.iter().map(|item| item.words(network)).join(",")
    }
}

impl Excludable {
    /// Its keyword, and its name.
    fn parts(&self, network: &Network) -> (&'static str, String) {
        match self {
            Self::Node(router) => ("node", router.words(network)),
            Self::Link(link) => ("link", link.words(network)),
            Self::Interface(address) => ("interface", address.to_string()),
            Self::Prefix(net) => ("prefix", net.to_string()),
            Self::Srlg(id) => ("srlg", quoted(network.srlg_name(*id).raw())),
            Self::SrlgsOf(link) => ("srlgs-of", link.words(network)),
            Self::Domain(domain) => ("domain", domain.words(network)),
            Self::Key(key) => ("key", key.to_string()),
        }
    }
}

impl Words for Clause {
    fn words(&self, network: &Network) -> String {
        match self {
            Self::Via(domains) => format!("via {}", domains.words(network)),
            Self::Through(stops) => format!("through {}", stops.words(network)),
            Self::Metric(metric) => format!("metric {}", metric.word()),
            Self::Bandwidth(bandwidth) => format!("bandwidth {bandwidth}"),
            Self::Priority(priority) => format!("priority {priority}"),
            Self::Max(metric, limit) => format!("max {} {}", metric.word(), metric.show(*limit)),
            Self::Color(rule, mask) => {
                let name =
                    |bit: usize| network.colors.get(bit).map_or_else(|| format!("bit{bit}"), |name| quoted(name.raw()));
                let rule = COLOR_RULES.iter().filter(|known| known.1 == *rule).map(|known| known.0).join("");
                format!("color {rule} {}", (0..32).filter(|bit| mask >> bit & 1 == 1).map(name).join(","))
            }
            Self::Exclude { .. } => exclusions(&[self], network),
            Self::Diverse(kinds) => format!(
                "diverse {}",
                DIVERSITIES.iter().filter(|kind| kinds.contains(kind.1)).map(|kind| kind.0).join(",")
            ),
            Self::Maximal => "maximal".into(),
            Self::Ends(from, to) => format!("from {} to {}", from.words(network), to.words(network)),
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
                format!("{} {}{holding}", if *failed { "reroute" } else { "reoptimize" }, route.words(network))
            }
        }
    }
}

/// Exclusions that differ only in the name, as one clause with a comma list.
fn exclusions(alike: &[&Clause], network: &Network) -> String {
    let Some(Clause::Exclude { desired, what, between }) = alike.first() else { return String::new() };
    let mut names = alike.iter().filter_map(|clause| {
        if let Clause::Exclude { what, .. } = clause { Some(what.parts(network).1) } else { None }
    });
    let between = match between {
        None => String::new(),
        Some(Between::Stops(from, to)) => format!(" between {} and {}", from.words(network), to.words(network)),
        Some(Between::Domains(from, to)) => format!(" between {} and {}", from.words(network), to.words(network)),
    };
    format!("{} {} {}{between}", if *desired { "avoid" } else { "exclude" }, what.parts(network).0, names.join(","))
}

impl Request {
    /// The clauses for `which` as text, neighbouring exclusions of one kind together.
    pub fn phrases(&self, which: PathSelector, network: &Network) -> Vec<String> {
        let clauses: Vec<&Clause> =
            self.clauses.iter().filter(|(path, _)| *path == which).map(|(_, clause)| clause).collect();
        let kind = |clause: &Clause| match clause {
            Clause::Exclude { desired, what, between } => Some((*desired, std::mem::discriminant(what), *between)),
            _ => None,
        };
        let runs = clauses.chunk_by(|one, two| kind(one).is_some() && kind(one) == kind(two));
        runs.map(|run| if run.len() == 1 { run[0].words(network) } else { exclusions(run, network) }).collect()
    }
}

impl Words for Request {
    fn words(&self, network: &Network) -> String {
        let mut words = vec![self.source.words(network), "to".into(), self.destination.words(network)];
        for (which, heading) in
            [(PathSelector::Both, None), (PathSelector::First, Some("first")), (PathSelector::Second, Some("second"))]
        {
            let phrases = self.phrases(which, network);
            words.extend(heading.filter(|_| !phrases.is_empty()).map(String::from).into_iter().chain(phrases));
        }
        words.join(" ")
    }
}

impl Words for Demand {
    fn words(&self, network: &Network) -> String {
        let (whole, [from, to]) =
            (self.request(network).words(network), self.ends.map(|end| network[end].id.words(network)));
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
    fn words(&self, network: &Network) -> String {
        let (kind, name) = self.parts(network);
        format!("{kind} {}", quoted(&name))
    }
}

impl Words for Change {
    fn words(&self, network: &Network) -> String {
        match self {
            Self::Fail(target) => format!("fail {}", target.words(network)),
            Self::Restore(target) => format!("restore {}", target.words(network)),
            Self::RestoreAll => "restore all".into(),
            Self::Lsp(request) => format!("lsp {}", request.words(network)),
            Self::Demand(demand) => format!("demand {}", demand.words(network)),
            Self::AddLink(NewLink { name, ends, way }) => {
                let [from, to] = ends.map(|end| network[end].name.raw());
                let is_plain = [from, to].iter().all(|name| quoted(name) == *name && !name.contains(['-', '–', '—']));
                let ends = if is_plain && network.node_named(&format!("{from}--{to}")).is_none() {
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
                format!("set link {} {value}", link.words(network))
            }
            Self::SetPce(domain, setting) => {
                format!("set {} {} {}", Target::Pce(*domain).words(network), setting.words().0, setting.words().1)
            }
            Self::Reserve(Reservation { bandwidth, from, links, priority, bidirectional }) => {
                let priority = if *priority == 7 { String::new() } else { format!(" priority {priority}") };
                let (from, both) =
                    (network[*from].id.words(network), if *bidirectional { " bidirectional" } else { "" });
                format!("reserve {bandwidth} from {from} over {}{priority}{both}", links.words(network))
            }
            Self::UsePce(domain, pce) => {
                format!("set {} use {}", Target::Pce(*domain).words(network), quoted(&pce.to_string()))
            }
        }
    }
}

/// Several changes make several lines.
impl Words for Line {
    fn words(&self, network: &Network) -> String {
        match self {
            Self::Request(request) => request.words(network),
            Self::Changes(changes) => changes.iter().map(|change| change.words(network)).join("\n"),
            Self::Backup => "backup".into(),
            Self::Wait(time) => format!("wait {time}"),
            Self::Reserve => "reserve".into(),
            Self::Pin(None) => "pin".into(),
            Self::Pin(Some(request)) => format!("pin {}", request.words(network)),
            Self::Off(changes) => changes.iter().map(|change| format!("off {}", change.words(network))).join("\n"),
            Self::Expand => "expand".into(),
            Self::Compare => "compare".into(),
            Self::Say(phrases) => format!("say {}", narration(phrases, network)),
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
                .map(|change| format!("scenario {} {}", quoted(name.raw()), change.words(network)))
                .join("\n"),
            Self::Show(Show::Path) => "show path".into(),
            Self::Show(Show::Stage(domain)) => format!("show stage {}", domain.words(network)),
            Self::Traffic(name) => format!("traffic {}", quoted(name)),
            Self::Topology(name) => format!("topology {}", quoted(name)),
        }
    }
}

fn narration(phrases: &[Phrase], network: &Network) -> String {
    let word = |phrase: &Phrase| match phrase {
        Phrase::Text(text) => text.replace('{', "{{").replace('}', "}}"),
        Phrase::Figure(figure, domain) => {
            let name = FIGURES.iter().filter(|known| known.1 == *figure).map(|known| known.0.to_owned());
            format!("{{{}}}", name.chain(domain.map(|domain| domain.words(network))).join(" "))
        }
    };
    phrases.iter().map(word).collect()
}
