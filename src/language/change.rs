//! Parses the lines that are not requests.

use std::net::{IpAddr, SocketAddr};

use itertools::Itertools;

use super::cursor::{Cursor, Expect, Parsed, ReadFn};
use super::request::request;
use super::syntax::{Change, ChangeTarget, Excludable, LinkAttribute, Reservation, ScriptLine, Show};
use super::{clause, planning};
use crate::ted::{DomainIx, LOWEST_PRIORITY, LinkIx, Network, NodeIx, Setting};

/// The first word of each such line, and the function that reads the rest.
pub const LINES: [(&str, ReadFn<ScriptLine>); 15] = [
    ("fail", fail),
    ("restore", restore),
    ("set", set),
    ("backup", |_| Ok(ScriptLine::Backup)),
    ("wait", |cursor| cursor.amount("a time such as 11min").map(ScriptLine::Wait)),
    ("reserve", reserve),
    ("pin", pin),
    ("off", |cursor| listed_changes(cursor, "off").map(ScriptLine::Off)),
    ("expand", |_| Ok(ScriptLine::Expand)),
    ("compare", |_| Ok(ScriptLine::Compare)),
    ("show", show),
    ("add", planning::add_link),
    ("lsp", planning::lsp),
    ("demand", planning::demand),
    ("scenario", scenario),
];

/// Reads a line that starts with one of the words in [`LINES`]. Returns `None` for any other line.
pub fn line(cursor: &mut Cursor<'_>) -> Parsed<Option<ScriptLine>> {
    // `down` and `up` are synonyms of `fail` and `restore`.
    if cursor.next_is(1, &["down", "up"]) {
        cursor.skip(&["take", "bring"]);
    }
    match cursor.maybe(LINES) {
        Some(read) => read(cursor).map(Some),
        None => Ok(None),
    }
}

/// Reads the change after `command`, which lists the change without making it.
fn listed_changes(cursor: &mut Cursor<'_>, command: &str) -> Parsed<Vec<Change>> {
    const CHANGE_KEYWORDS: [&str; 7] = ["fail", "restore", "set", "reserve", "add", "lsp", "demand"];

    let read = cursor.choice(LINES.into_iter().filter(|(keyword, _)| CHANGE_KEYWORDS.contains(keyword)))?;
    match read(cursor)? {
        ScriptLine::Changes(changes) => Ok(changes),
        _ => cursor.wrong(format!("`{command}` needs a complete what-if change, such as `fail link L1`")),
    }
}

fn pin(cursor: &mut Cursor<'_>) -> Parsed<ScriptLine> {
    if cursor.at_end(Expect::Node) {
        return Ok(ScriptLine::Pin(None));
    }
    Ok(ScriptLine::Pin(Some(request(cursor)?)))
}

fn scenario(cursor: &mut Cursor<'_>) -> Parsed<ScriptLine> {
    let name = planning::new_name(cursor, "a name for the scenario")?;
    if cursor.at_end(Expect::Value("nothing, for the changes in force; or a change")) {
        return Ok(ScriptLine::Scenario(name, Vec::new()));
    }
    Ok(ScriptLine::Scenario(name, listed_changes(cursor, "scenario")?))
}

fn show(cursor: &mut Cursor<'_>) -> Parsed<ScriptLine> {
    const VIEWS: [(&str, Show); 8] = [
        ("request", Show::Request),
        ("answer", Show::Answer),
        ("wire", Show::Wire),
        ("chain", Show::Chain),
        ("map", Show::Map),
        ("path", Show::Path),
        ("load", Show::Load),
        ("heat", Show::Heat),
    ];

    if let Some(view) = cursor.maybe(VIEWS) {
        return Ok(ScriptLine::Show(view));
    }
    cursor.keyword("stage")?;
    Ok(ScriptLine::Show(Show::Stage(cursor.domain_id()?)))
}

/// Reads `reserve`, or `reserve BANDWIDTH from NODE over LINKS [priority N] [bidirectional]`.
fn reserve(cursor: &mut Cursor<'_>) -> Parsed<ScriptLine> {
    if cursor.at_end(Expect::Value("nothing, for the last path; or 10G from NODE over LINKS")) {
        return Ok(ScriptLine::Reserve);
    }

    let bandwidth = cursor.amount("a bandwidth such as 10G")?;
    cursor.keyword("from")?;
    let from = cursor.node()?;
    cursor.keyword("over")?;
    let links = consecutive_links(cursor, from)?;
    let priority = if cursor.eat("priority") { clause::priority(cursor)? } else { LOWEST_PRIORITY };
    let bidirectional = cursor.eat("bidirectional");

    let reservation = Reservation { bandwidth, from, links, priority, bidirectional };
    Ok(ScriptLine::Changes(vec![Change::Reserve(reservation)]))
}

/// Reads a list of links that form a path from `start`.
fn consecutive_links(cursor: &mut Cursor<'_>, start: NodeIx) -> Parsed<Vec<LinkIx>> {
    let network = cursor.network;
    let mut reached = start;
    cursor.list(|cursor| {
        let [link] = cursor.links()?[..] else { return cursor.wrong("several links join these nodes; name one") };
        if !leads_from(reached, link, network) {
            return cursor.wrong(format!("this link does not start at {}", network[reached].name));
        }
        reached = network[link].other_end(reached);
        Ok(link)
    })
}

/// Whether `link` can be used from `node`.
fn leads_from(node: NodeIx, link: LinkIx, network: &Network) -> bool {
    let Some(side) = network[link].side(node) else { return false };
    // A link that a change adds runs in both directions, even while that change is switched off.
    network.is_added(link) || network[link].directions[side].is_some()
}

fn fail(cursor: &mut Cursor<'_>) -> Parsed<ScriptLine> {
    Ok(ScriptLine::Changes(targets(cursor)?.into_iter().map(Change::Fail).collect()))
}

fn restore(cursor: &mut Cursor<'_>) -> Parsed<ScriptLine> {
    if cursor.eat("all") {
        return Ok(ScriptLine::Changes(vec![Change::RestoreAll]));
    }
    Ok(ScriptLine::Changes(targets(cursor)?.into_iter().map(Change::Restore).collect()))
}

/// Reads what is to fail or be restored. The keyword for its kind may be left out.
fn targets(cursor: &mut Cursor<'_>) -> Parsed<Vec<ChangeTarget>> {
    const KINDS: [(&str, ReadFn<Vec<ChangeTarget>>); 5] = [
        ("node", |cursor| cursor.list(|cursor| cursor.node().map(ChangeTarget::Node))),
        ("link", link_targets),
        ("srlg", |cursor| cursor.list(srlg_target)),
        ("pce", |cursor| cursor.list(|cursor| cursor.domain().map(ChangeTarget::Pce))),
        ("domain", |cursor| cursor.list(|cursor| cursor.domain().map(ChangeTarget::Domain))),
    ];

    cursor.skip_article();

    // As the last word of the line, `domain` can only be the name of a router.
    let is_router_name = cursor.next_is(0, &["domain"]) && cursor.peek(1).is_none() && cursor.peek_node(0).is_some();
    if !is_router_name && let Some(read) = cursor.maybe(KINDS) {
        return read(cursor);
    }
    if cursor.next_are_neighbours() {
        return link_targets(cursor);
    }
    Ok(cursor.list(targets_by_name)?.concat())
}

fn link_targets(cursor: &mut Cursor<'_>) -> Parsed<Vec<ChangeTarget>> {
    Ok(cursor.link_list()?.into_iter().map(ChangeTarget::Link).collect())
}

fn srlg_target(cursor: &mut Cursor<'_>) -> Parsed<ChangeTarget> {
    let id = cursor.srlg()?;
    if !cursor.network.srlgs().contains_key(&id) {
        return cursor.wrong(format!("no link is in SRLG {id}"));
    }
    Ok(ChangeTarget::Srlg(id))
}

/// Reads one name that has no keyword for its kind. `A--B` may name several parallel links.
fn targets_by_name(cursor: &mut Cursor<'_>) -> Parsed<Vec<ChangeTarget>> {
    let network = cursor.network;
    let mut targets = Vec::new();
    for named in cursor.anything()? {
        let target = match named {
            Excludable::Node(router) => match network.node_with_id(router) {
                Some(node) => ChangeTarget::Node(node),
                None => return cursor.wrong("unknown node"),
            },
            Excludable::Link(link) => ChangeTarget::Link(link),
            Excludable::Srlg(id) => ChangeTarget::Srlg(id),
            Excludable::Domain(domain) => {
                let name = network.domain_name(domain);
                return cursor.wrong(format!(
                    "this is a domain; write `domain {name}` for its routers, or `pce {name}` for its PCE"
                ));
            }
            _ => return cursor.wrong("only a node, a link, an SRLG, a domain or a PCE can fail"),
        };
        targets.push(target);
    }
    Ok(targets)
}

fn set(cursor: &mut Cursor<'_>) -> Parsed<ScriptLine> {
    let names_a_link = cursor.peek(0).is_some_and(|next| cursor.links_named(&next.text).is_ok());
    let changes = if cursor.eat("link") {
        set_link(cursor)?
    } else if cursor.eat("pce") {
        set_pce(cursor)?
    } else if names_a_link || cursor.next_are_neighbours() {
        set_link(cursor)?
    } else {
        set_link_with_attribute_first(cursor)?
    };
    Ok(ScriptLine::Changes(changes))
}

/// Reads `LINKS ATTRIBUTE VALUE`.
fn set_link(cursor: &mut Cursor<'_>) -> Parsed<Vec<Change>> {
    let links = cursor.link_list()?;
    let read_value = attribute_name(cursor)?;
    set_on_each(cursor, links, read_value)
}

/// Reads a form such as `the cost of A-B to 100`.
fn set_link_with_attribute_first(cursor: &mut Cursor<'_>) -> Parsed<Vec<Change>> {
    // If no attribute follows either, the mistake describes the usual form.
    let mut mistake = cursor.unexpected();
    mistake.cause += ", as in `set link A B metric 50`";

    cursor.skip_article();
    let Ok(read_value) = attribute_name(cursor) else { return Err(mistake) };
    cursor.skip(&["of", "on"]);
    cursor.skip(&["link"]);
    let links = cursor.link_list()?;
    set_on_each(cursor, links, read_value)
}

/// Reads an attribute's name, and returns the function that reads its value.
fn attribute_name(cursor: &mut Cursor<'_>) -> Parsed<ReadFn<LinkAttribute>> {
    const READ_TE: ReadFn<LinkAttribute> = |cursor| planning::link_metric(cursor).map(LinkAttribute::Te);
    const ATTRIBUTES: [(&str, ReadFn<LinkAttribute>); 4] = [
        ("te", READ_TE),
        ("igp", |cursor| planning::link_metric(cursor).map(LinkAttribute::Igp)),
        ("delay", |cursor| planning::link_delay(cursor).map(LinkAttribute::Delay)),
        ("bandwidth", |cursor| cursor.amount("a bandwidth such as 10G").map(LinkAttribute::Bandwidth)),
    ];

    // A plain `metric` is the TE metric, which a request minimises unless it says otherwise.
    if cursor.skip(&["metric", "cost"]) {
        return Ok(cursor.maybe(ATTRIBUTES).unwrap_or(READ_TE));
    }
    cursor.choice(ATTRIBUTES)
}

/// Reads a value, and returns a change that sets it for each of `links`.
fn set_on_each(cursor: &mut Cursor<'_>, links: Vec<LinkIx>, read_value: ReadFn<LinkAttribute>) -> Parsed<Vec<Change>> {
    cursor.skip(&["=", "to", "metric"]);
    let attribute = read_value(cursor)?;
    Ok(links.into_iter().map(|link| Change::SetLink(link, attribute)).collect())
}

/// Reads `DOMAIN TOPIC VALUE`, or `DOMAIN use ADDRESS`.
fn set_pce(cursor: &mut Cursor<'_>) -> Parsed<Vec<Change>> {
    let domain = cursor.domain()?;

    let topics = Setting::ALL.into_iter().map(|(topic, _, _)| (topic, topic)).dedup();
    let Some(chosen_topic) = cursor.maybe(topics) else {
        cursor.keyword("use")?;
        return Ok(vec![Change::UsePce(domain, pce_of(cursor, domain)?)]);
    };

    let settings = Setting::ALL.into_iter().filter(|&(topic, _, _)| topic == chosen_topic);
    let setting = cursor.choice(settings.map(|(_, value, setting)| (value, setting)))?;
    Ok(vec![Change::SetPce(domain, setting)])
}

/// Reads the address of one of the domain's PCEs, with or without its port.
fn pce_of(cursor: &mut Cursor<'_>, domain: DomainIx) -> Parsed<SocketAddr> {
    let word = cursor.word(Expect::Value("the address of one of its PCEs"))?;
    let domain = &cursor.network[domain];
    for &pce in &domain.pces {
        if word.parse() == Ok(pce) || word.parse::<IpAddr>() == Ok(pce.ip()) {
            return Ok(pce);
        }
    }
    cursor.wrong(format!("the PCEs of {} are {}", domain.name, domain.pces.iter().join(" and ")))
}
