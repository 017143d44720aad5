//! The lines of a planner: traffic, new links and scenarios.

use super::cursor::{Cursor, Expect, Parsed};
use super::request::{clauses, request};
use super::syntax::{Change, Demand, Line, NewLink, Request};
use crate::ted::{Bandwidth, Delay, Metric, NodeIx, TeAttributes, USUAL_METRIC};
use crate::text::{MAX_NAME, Mistake, Name};

pub fn lsp(cursor: &mut Cursor<'_>) -> Parsed<Line> {
    let start = cursor.mark();
    let request = request(cursor)?;
    match (0..2).flat_map(|path| request.ends(path)).find(|&end| cursor.network.node_with_id(end).is_none()) {
        Some(end) => Err(Mistake::new(cursor.since(start), format!("no router has the ID {end}"))),
        None => Ok(Line::Changes(vec![Change::Lsp(request)])),
    }
}

pub fn demand(cursor: &mut Cursor<'_>) -> Parsed<Line> {
    if !cursor.next_is(1, &["to"]) {
        cursor.skip(&["from"]);
    }
    let ends = [cursor.node()?, cursor.keyword("to").and_then(|()| cursor.node())?];
    if ends[0] == ends[1] {
        return cursor.wrong("the source and the destination are the same router");
    }
    cursor.skip(&["rate", "at", "of"]);
    let (word, before) = (cursor.peek(0).map(|next| next.text.clone()).unwrap_or_default(), cursor.taken());
    let rate: Bandwidth = cursor.amount("a rate such as 2.5G")?;
    if rate == Bandwidth::UNLIMITED {
        return cursor.wrong("a rate is a number, such as 2.5G");
    }
    if rate.0 > 0 && cursor.taken() == before + 1 && word.parse::<f64>().is_ok() {
        return cursor.wrong(format!("`{word}` has no unit; write {word}G, {word}M, {word}K or {word}bps"));
    }
    let request = clauses(cursor, Request::new(cursor.network[ends[0]].id, cursor.network[ends[1]].id))?;
    let request = (!request.clauses.is_empty()).then(|| request.into());
    Ok(Line::Changes(vec![Change::Demand(Demand { ends, rate, request })]))
}

/// `A--B`, or the two as words of their own.
fn two_nodes(cursor: &mut Cursor<'_>) -> Parsed<[NodeIx; 2]> {
    let network = cursor.network;
    let split = |word: &str| {
        let at =
            |at: usize| Some((&word[..at], ["--", "–", "—"].iter().find_map(|dash| word[at..].strip_prefix(dash))?));
        let halves = word.char_indices().take(MAX_NAME + 1).filter_map(|(place, _)| at(place));
        halves.map(|(a, b)| (a.to_owned(), b.to_owned())).collect::<Vec<_>>()
    };
    let halves = cursor.peek(0).filter(|next| network.node_named(&next.text).is_none()).map(|next| split(&next.text));
    if let Some((from, to)) = halves.as_ref().and_then(|halves| halves.first()) {
        cursor.word(Expect::Node)?;
        let found = halves.iter().flatten().find_map(|(a, b)| Some([network.node_named(a)?, network.node_named(b)?]));
        return found
            .map_or_else(|| cursor.unknown_node(if network.node_named(from).is_some() { to } else { from }), Ok);
    }
    if halves.is_some() {
        cursor.skip(&["between", "from"]);
    }
    let from = cursor.node()?;
    if cursor.peek(0).is_some_and(|next| network.node_named(&next.text).is_none()) {
        cursor.skip(&["and", "to", "-", "--", "–", "—"]);
    }
    Ok([from, cursor.node()?])
}

pub fn add_link(cursor: &mut Cursor<'_>) -> Parsed<Line> {
    const METRIC: Expect = Expect::Value("a metric from 0 to 4294967295");
    cursor.keyword("link")?;
    let (ends, network) = (two_nodes(cursor)?, cursor.network);
    if ends[0] == ends[1] {
        return cursor.wrong("a link must join two different routers");
    }
    let (mut te, mut igp, mut delay, mut bandwidth, mut name) = (None, None, 0, Bandwidth::UNLIMITED, None);
    // A planned link keeps its name for its own two ends.
    let is_free = |name: &str| {
        network.link_named(name).is_none_or(|link| !network[link].is_built() && network[link].ends == ends)
    };
    let mut both = None;
    loop {
        let settable = Metric::ALL.into_iter().filter(|metric| metric.is_link_attribute());
        match cursor.maybe(settable.map(|metric| (metric.word(), metric))) {
            Some(Metric::Te) => te = Some(cursor.value(METRIC)?),
            Some(Metric::Igp) => igp = Some(cursor.value(METRIC)?),
            Some(Metric::Delay) => {
                delay = cursor
                    .amount::<Delay>("a delay such as 1.2ms")?
                    .on_link()
                    .or_else(|error| cursor.wrong(error.to_string()))?
            }
            None if cursor.skip(&["metric", "cost"]) => both = Some(cursor.value(METRIC)?),
            None if cursor.eat("bandwidth") => bandwidth = cursor.amount("a bandwidth such as 100G")?,
            None if cursor.eat("as") => match own_name(cursor, "a name for the link")? {
                own if is_free(own.raw()) => name = Some(own),
                own => return cursor.wrong(format!("a link called {own} already exists")),
            },
            Some(Metric::Hops) | None => break,
        }
    }
    let name = name.unwrap_or_else(|| {
        Name::new(&(1_u32..).map(|number| format!("new{number}")).find(|name| is_free(name)).unwrap_or_default())
    });
    let igp = igp.or(both).or(te).unwrap_or(USUAL_METRIC);
    let way =
        TeAttributes { te: te.or(both).unwrap_or(igp), igp, delay, colors: 0, bandwidth, available: None, label: None };
    Ok(Line::Changes(vec![Change::AddLink(NewLink { name, ends, attributes: way })]))
}

pub fn own_name(cursor: &mut Cursor<'_>, what: &'static str) -> Parsed<Name> {
    match cursor.word(Expect::Value(what))?.trim() {
        word if (1..=MAX_NAME).contains(&word.chars().count()) => Ok(Name::new(word)),
        _ => cursor.wrong(format!("a name must have 1 to {MAX_NAME} characters")),
    }
}
