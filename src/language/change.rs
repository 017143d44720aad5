//! The lines that are not requests.

use std::net::{IpAddr, SocketAddr};

use itertools::Itertools;

use super::cursor::{Cursor, Expect};
use super::request::request;
use super::syntax::{Attribute, Change, Excludable, Line, Reservation, Show, Target};
use super::{clause, planning};
use crate::ted::{Delay, DomainIx, LOWEST_PRIORITY, LinkIx, Network, NodeIx, Setting};
use crate::text::Mistake;

type Reader<T> = fn(&mut Cursor<'_>) -> Result<T, Mistake>;

/// Each such line by its first word.
pub const LINES: [(&str, Reader<Line>); 15] = [
    ("fail", |cursor| Ok(Line::Changes(targets(cursor)?.into_iter().map(Change::Fail).collect()))),
    ("restore", restore),
    ("set", set),
    ("backup", |_| Ok(Line::Backup)),
    ("wait", |cursor| cursor.amount("a time such as 11min").map(Line::Wait)),
    ("reserve", reserve),
    ("pin", |cursor| Ok(Line::Pin(if cursor.at_end(Expect::Node) { None } else { Some(request(cursor)?) }))),
    ("off", |cursor| listed(cursor, "off").map(Line::Off)),
    ("expand", |_| Ok(Line::Expand)),
    ("compare", |_| Ok(Line::Compare)),
    ("show", show),
    ("add", planning::add_link),
    ("lsp", planning::lsp),
    ("demand", planning::demand),
    ("scenario", scenario),
];

/// `None` if the line starts with none of these words.
pub fn line(cursor: &mut Cursor<'_>) -> Result<Option<Line>, Mistake> {
    if cursor.next_is(0, &["take", "bring"]) && cursor.next_is(1, &["down", "up"]) {
        cursor.skip(&["take", "bring"]);
    }
    cursor.maybe(LINES).map(|read| read(cursor)).transpose()
}

/// The change after `word`, which lists it and does not make it.
fn listed(cursor: &mut Cursor<'_>, word: &str) -> Result<Vec<Change>, Mistake> {
    let changing = ["fail", "restore", "set", "reserve", "add", "lsp", "demand"];
    match cursor.choice(LINES.into_iter().filter(|known| changing.contains(&known.0)))?(cursor)? {
        Line::Changes(changes) => Ok(changes),
        _ => cursor.wrong(format!("`{word}` must be followed by a complete change")),
    }
}

fn scenario(cursor: &mut Cursor<'_>) -> Result<Line, Mistake> {
    let name = planning::own_name(cursor, "a name for the scenario")?;
    let is_alone = cursor.at_end(Expect::Value("nothing, for the changes in force; or a change"));
    Ok(Line::Scenario(name, if is_alone { Vec::new() } else { listed(cursor, "scenario")? }))
}

fn show(cursor: &mut Cursor<'_>) -> Result<Line, Mistake> {
    let shown = cursor.choice([
        ("request", Some(Show::Request)),
        ("answer", Some(Show::Answer)),
        ("wire", Some(Show::Wire)),
        ("chain", Some(Show::Chain)),
        ("map", Some(Show::Map)),
        ("path", Some(Show::Path)),
        ("load", Some(Show::Load)),
        ("heat", Some(Show::Heat)),
        ("stage", None),
    ])?;
    shown.map_or_else(|| cursor.domain_id().map(Show::Stage), Ok).map(Line::Show)
}

fn reserve(cursor: &mut Cursor<'_>) -> Result<Line, Mistake> {
    if cursor.at_end(Expect::Value("nothing, for the last path; or 10G from NODE over LINKS")) {
        return Ok(Line::Reserve);
    }
    let bandwidth = cursor.amount("a bandwidth such as 10G")?;
    let from = cursor.keyword("from").and_then(|()| cursor.node())?;
    let (network, mut at) = (cursor.network, from);
    cursor.keyword("over")?;
    let links = cursor.list(|cursor| match cursor.links()?[..] {
        [link] if leads_from(at, link, network) => {
            at = network[link].other_end(at);
            Ok(link)
        }
        [_] => cursor.wrong(format!("this link does not start at {}", network[at].name)),
        _ => cursor.wrong("several links join these nodes; name one"),
    })?;
    let priority = if cursor.eat("priority") { clause::priority(cursor)? } else { LOWEST_PRIORITY };
    Ok(Line::Changes(vec![Change::Reserve(Reservation {
        bandwidth,
        from,
        links,
        priority,
        bidirectional: cursor.eat("bidirectional"),
    })]))
}

/// A link that a change adds runs both ways, even while that change is switched off.
fn leads_from(node: NodeIx, link: LinkIx, network: &Network) -> bool {
    network[link].side(node).is_some_and(|side| network.is_added(link) || network[link].directions[side].is_some())
}

fn targets(cursor: &mut Cursor<'_>) -> Result<Vec<Target>, Mistake> {
    let kinds: [(&str, Reader<Vec<Target>>); 5] = [
        ("node", |cursor| cursor.list(|cursor| cursor.node().map(Target::Node))),
        ("link", |cursor| Ok(cursor.list(Cursor::links)?.concat().into_iter().map(Target::Link).collect())),
        ("srlg", |cursor| cursor.list(srlg)),
        ("pce", |cursor| cursor.list(|cursor| cursor.domain().map(Target::Pce))),
        ("domain", |cursor| cursor.list(|cursor| cursor.domain().map(Target::Domain))),
    ];
    cursor.skip_article();
    // Alone, `domain` can only be the name of something.
    let is_name = cursor.next_is(0, &["domain"])
        && cursor.peek(1).is_none()
        && cursor.peek(0).is_some_and(|next| cursor.network.node_named(&next.text).is_some());
    match cursor.maybe(kinds.into_iter().filter(|_| !is_name)) {
        Some(read) => read(cursor),
        None if cursor.next_are_neighbours() => kinds[1].1(cursor),
        None => Ok(cursor.list(bare_targets)?.concat()),
    }
}

fn bare_targets(cursor: &mut Cursor<'_>) -> Result<Vec<Target>, Mistake> {
    let (whats, network) = (cursor.anything()?, cursor.network);
    let target = |what: Excludable| match what {
        Excludable::Node(router) => {
            network.node_with_id(router).map_or_else(|| cursor.wrong("unknown node"), |node| Ok(Target::Node(node)))
        }
        Excludable::Link(link) => Ok(Target::Link(link)),
        Excludable::Srlg(id) => Ok(Target::Srlg(id)),
        Excludable::Domain(domain) => cursor.wrong(format!(
            "this is a domain; write `domain {0}` for its routers, or `pce {0}` for its PCE",
            network.domain_name(domain)
        )),
        _ => cursor.wrong("only a node, a link, an SRLG, a domain or a PCE can fail"),
    };
    whats.into_iter().map(target).collect()
}

fn set(cursor: &mut Cursor<'_>) -> Result<Line, Mistake> {
    let names_a_link = cursor.peek(0).is_some_and(|next| cursor.links_named(&next.text).is_ok());
    match cursor.maybe([("link", set_link as Reader<Vec<Change>>), ("pce", set_pce)]) {
        Some(read) => read(cursor).map(Line::Changes),
        None if names_a_link || cursor.next_are_neighbours() => set_link(cursor).map(Line::Changes),
        None => {
            // The attribute may come first: `set the cost of A-B to 100`.
            let mut mistake = cursor.unexpected();
            mistake.cause += ", as in `set link A B metric 50`";
            cursor.skip_article();
            let read = attribute(cursor).map_err(|_| mistake)?;
            cursor.skip(&["of", "on"]);
            cursor.skip(&["link"]);
            let links = cursor.list(Cursor::links)?.concat();
            set_each(cursor, links, read).map(Line::Changes)
        }
    }
}

fn srlg(cursor: &mut Cursor<'_>) -> Result<Target, Mistake> {
    let id = cursor.srlg()?;
    let exists = cursor.network.srlgs().contains_key(&id);
    if exists { Ok(Target::Srlg(id)) } else { cursor.wrong(format!("no link is in SRLG {id}")) }
}

fn restore(cursor: &mut Cursor<'_>) -> Result<Line, Mistake> {
    if cursor.eat("all") {
        return Ok(Line::Changes(vec![Change::RestoreAll]));
    }
    Ok(Line::Changes(targets(cursor)?.into_iter().map(Change::Restore).collect()))
}

fn set_link(cursor: &mut Cursor<'_>) -> Result<Vec<Change>, Mistake> {
    let links = cursor.list(Cursor::links)?.concat();
    attribute(cursor).and_then(|read| set_each(cursor, links, read))
}

/// Takes an attribute's name, and gives the reader of its value.
fn attribute(cursor: &mut Cursor<'_>) -> Result<Reader<Attribute>, Mistake> {
    const METRIC: Expect = Expect::Value("a metric from 0 to 4294967295");
    let attributes: [(&str, Reader<Attribute>); 4] = [
        ("te", |cursor| cursor.value(METRIC).map(Attribute::Te)),
        ("igp", |cursor| cursor.value(METRIC).map(Attribute::Igp)),
        ("delay", |cursor| {
            let delay: Delay = cursor.amount("a delay such as 1.2ms")?;
            delay.on_link().map(Attribute::Delay).or_else(|error| cursor.wrong(error.to_string()))
        }),
        ("bandwidth", |cursor| cursor.amount("a bandwidth such as 10G").map(Attribute::Bandwidth)),
    ];
    // The metric is the one that a request minimises unless it says otherwise.
    if cursor.skip(&["metric", "cost"]) {
        return Ok(cursor.maybe(attributes).unwrap_or(attributes[0].1));
    }
    cursor.choice(attributes)
}

fn set_each(cursor: &mut Cursor<'_>, links: Vec<LinkIx>, read: Reader<Attribute>) -> Result<Vec<Change>, Mistake> {
    cursor.skip(&["=", "to", "metric"]);
    let attribute = read(cursor)?;
    Ok(links.into_iter().map(|link| Change::SetLink(link, attribute)).collect())
}

fn set_pce(cursor: &mut Cursor<'_>) -> Result<Vec<Change>, Mistake> {
    let domain = cursor.domain()?;
    let Some(topic) = cursor.maybe(Setting::ALL.iter().map(|known| (known.0, known.0)).dedup()) else {
        cursor.keyword("use")?;
        return Ok(vec![Change::UsePce(domain, one_of_its_pces(cursor, domain)?)]);
    };
    let setting =
        cursor.choice(Setting::ALL.iter().filter(|known| known.0 == topic).map(|known| (known.1, known.2)))?;
    Ok(vec![Change::SetPce(domain, setting)])
}

fn one_of_its_pces(cursor: &mut Cursor<'_>, domain: DomainIx) -> Result<SocketAddr, Mistake> {
    let (word, domain) = (cursor.word(Expect::Value("the address of one of its PCEs"))?, &cursor.network[domain]);
    let found = domain.pces.iter().find(|pce| word.parse() == Ok(**pce) || word.parse::<IpAddr>() == Ok(pce.ip()));
    found.copied().map_or_else(
        || cursor.wrong(format!("the PCEs of {} are {}", domain.name, domain.pces.iter().join(" and "))),
        Ok,
    )
}
