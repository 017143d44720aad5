//! Parses the lines for planning: LSPs, demands and new links.

use super::cursor::{Cursor, Expect, Parsed};
use super::names::splits_at_dash;
use super::request::{clauses, request};
use super::syntax::{Change, Demand, NewLink, Request, ScriptLine};
use crate::ted::{Bandwidth, Delay, Metric, Network, NodeIx, TeAttributes, USUAL_METRIC};
use crate::text::{MAX_NAME, Mistake, Name};

/// Reads the request of an LSP. Unlike those of a plain request, its ends must be in the topology.
pub fn lsp(cursor: &mut Cursor<'_>) -> Parsed<ScriptLine> {
    let start = cursor.mark();
    let request = request(cursor)?;
    for &end in [request.ends(0), request.ends(1)].as_flattened() {
        if cursor.network.node_with_id(end).is_none() {
            return Err(Mistake::new(cursor.since(start), format!("no router has the ID {end}")));
        }
    }
    Ok(ScriptLine::Changes(vec![Change::Lsp(request)]))
}

/// Reads `SOURCE to DESTINATION RATE`, and any clauses.
pub fn demand(cursor: &mut Cursor<'_>) -> Parsed<ScriptLine> {
    // A router may be called "from".
    if !cursor.next_is(1, &["to"]) {
        cursor.skip(&["from"]);
    }
    let source = cursor.node()?;
    cursor.keyword("to")?;
    let destination = cursor.node()?;
    if source == destination {
        return cursor.wrong("the source and the destination are the same router");
    }

    cursor.skip(&["rate", "at", "of"]);
    let rate = rate(cursor)?;

    let request = clauses(cursor, Request::new(cursor.network[source].id, cursor.network[destination].id))?;
    let request = if request.clauses.is_empty() { None } else { Some(Box::new(request)) };
    Ok(ScriptLine::Changes(vec![Change::Demand(Demand { ends: [source, destination], rate, request })]))
}

/// Reads the rate of a demand, which must have a unit unless it is zero.
fn rate(cursor: &mut Cursor<'_>) -> Parsed<Bandwidth> {
    let word = cursor.peek(0).map(|next| next.text.clone()).unwrap_or_default();
    let taken_before = cursor.taken();
    let rate: Bandwidth = cursor.amount("a rate such as 2.5G")?;
    if rate == Bandwidth::UNLIMITED {
        return cursor.wrong("a rate is a number, such as 2.5G");
    }

    let is_bare_number = cursor.taken() == taken_before + 1 && word.parse::<f64>().is_ok();
    if is_bare_number && rate > Bandwidth(0) {
        return cursor.wrong(format!("`{word}` has no unit; write {word}G, {word}M, {word}K or {word}bps"));
    }
    Ok(rate)
}

/// Reads `A--B`, or the two nodes as separate words.
fn two_nodes(cursor: &mut Cursor<'_>) -> Parsed<[NodeIx; 2]> {
    if cursor.peek_node(0).is_none() {
        let has_dash = cursor.peek(0).is_some_and(|next| splits_at_dash(&next.text).next().is_some());
        if has_dash {
            let word = cursor.word(Expect::Node)?;
            return cursor.ends_around_dash(&word)?.ok_or_else(|| cursor.unexpected());
        }
        cursor.skip(&["between", "from"]);
    }

    let from = cursor.node()?;
    let to = cursor.second_end()?;
    Ok([from, to])
}

/// What an `add link` line specifies after the two ends.
#[derive(Default)]
struct NewLinkOptions {
    te: Option<u32>,
    igp: Option<u32>,
    /// A plain `metric`, which stands for whichever of the other two is not given.
    metric: Option<u32>,
    delay: u32,
    bandwidth: Option<Bandwidth>,
    name: Option<Name>,
}

impl NewLinkOptions {
    /// Reads options in any order, until the next word is not one.
    fn read(cursor: &mut Cursor<'_>, ends: [NodeIx; 2]) -> Parsed<Self> {
        let mut options = Self::default();
        loop {
            let settable = Metric::ALL.into_iter().filter(|metric| metric.is_link_attribute());
            if let Some(metric) = cursor.maybe(settable.map(|metric| (metric.word(), metric))) {
                match metric {
                    Metric::Te => options.te = Some(link_metric(cursor)?),
                    Metric::Igp => options.igp = Some(link_metric(cursor)?),
                    Metric::Delay => options.delay = link_delay(cursor)?,
                    Metric::Hops => return Ok(options),
                }
            } else if cursor.skip(&["metric", "cost"]) {
                options.metric = Some(link_metric(cursor)?);
            } else if cursor.eat("bandwidth") {
                options.bandwidth = Some(cursor.amount("a bandwidth such as 100G")?);
            } else if cursor.eat("as") {
                let name = new_name(cursor, "a name for the link")?;
                if !is_name_free(name.raw(), ends, cursor.network) {
                    return cursor.wrong(format!("a link called {name} already exists"));
                }
                options.name = Some(name);
            } else {
                return Ok(options);
            }
        }
    }

    fn attributes(&self) -> TeAttributes {
        let igp = self.igp.or(self.metric).or(self.te).unwrap_or(USUAL_METRIC);
        let te = self.te.or(self.metric).unwrap_or(igp);
        let bandwidth = self.bandwidth.unwrap_or(Bandwidth::UNLIMITED);
        TeAttributes { te, igp, delay: self.delay, colors: 0, bandwidth, available: None, label: None }
    }
}

/// Reads `link A--B`, and any options.
pub fn add_link(cursor: &mut Cursor<'_>) -> Parsed<ScriptLine> {
    cursor.keyword("link")?;
    let ends = two_nodes(cursor)?;
    if ends[0] == ends[1] {
        return cursor.wrong("a link must join two different routers");
    }

    let options = NewLinkOptions::read(cursor, ends)?;
    let attributes = options.attributes();
    let name = options.name.unwrap_or_else(|| default_link_name(ends, cursor.network));
    Ok(ScriptLine::Changes(vec![Change::AddLink(NewLink { name, ends, attributes })]))
}

/// Whether a new link between `ends` can have this name. A planned link keeps its name for the same two ends.
fn is_name_free(name: &str, ends: [NodeIx; 2], network: &Network) -> bool {
    network.link_named(name).is_none_or(|link| !network[link].is_built() && network[link].ends == ends)
}

/// Returns the first of `new1`, `new2` and so on that is free.
fn default_link_name(ends: [NodeIx; 2], network: &Network) -> Name {
    let mut names = (1_u32..).map(|number| format!("new{number}"));
    Name::new(&names.find(|name| is_name_free(name, ends, network)).unwrap_or_default())
}

/// Reads the TE or IGP metric of a link.
pub fn link_metric(cursor: &mut Cursor<'_>) -> Parsed<u32> {
    cursor.value(Expect::Value("a metric from 0 to 4294967295"))
}

/// Reads the delay of a link, and returns it in microseconds.
pub fn link_delay(cursor: &mut Cursor<'_>) -> Parsed<u32> {
    let delay: Delay = cursor.amount("a delay such as 1.2ms")?;
    delay.on_link().or_else(|error| cursor.wrong(error.to_string()))
}

/// Reads a name that the user chooses for something new.
pub fn new_name(cursor: &mut Cursor<'_>, description: &'static str) -> Parsed<Name> {
    let word = cursor.word(Expect::Value(description))?;
    let name = word.trim();
    if !(1..=MAX_NAME).contains(&name.chars().count()) {
        return cursor.wrong(format!("a name must have 1 to {MAX_NAME} characters"));
    }
    Ok(Name::new(name))
}
