//! SNDlib's networks and demands, in its own text or as XML.

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::Event;

use super::cells::{self, NumberStyle};
use super::columns::LinkField;
use super::edge::ImportedEdge;
use super::graph::ImportedGraph;
use super::nesting::MAX_DEPTH;
use crate::ted::Place;
use crate::text::Mistake;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SndLibKind {
    Unit,
    Node,
    Link,
    Demand,
}

#[derive(Debug, Default)]
pub struct SndLibRecord {
    pub id: String,
    /// For a node, its coordinates.
    pub ends: [String; 2],
    /// A link's installed capacity, a demand's value, or the unit.
    pub value: String,
    /// The capacity of the first module that could be installed.
    module: String,
    routing_cost: String,
    pub at: usize,
}

type Take<'a> = &'a mut dyn FnMut(SndLibKind, SndLibRecord) -> Result<(), Mistake>;

pub fn opens(text: &str) -> bool {
    let start = text.trim_start();
    start.starts_with("?SNDlib")
        || (start.starts_with('<') && start.lines().take(5).any(|line| line.contains("sndlib.zib.de/network")))
}

/// The unit as it follows a number.
pub fn unit(record: &SndLibRecord) -> Result<&'static str, Mistake> {
    let known = [("BITPERSEC", "bps"), ("KBITPERSEC", "k"), ("MBITPERSEC", "M"), ("GBITPERSEC", "G")];
    let found = known.iter().find(|known| known.0.eq_ignore_ascii_case(&record.value)).map(|known| known.1);
    found.ok_or_else(|| {
        Mistake::new(record.at..record.at + 1, format!("`{}` is not a unit of bits per second", record.value))
    })
}

pub fn each_record(text: &str, take: Take<'_>) -> Result<(), Mistake> {
    if text.trim_start().starts_with('<') { xml(text, take) } else { native(text, take) }
}

fn native(text: &str, take: Take<'_>) -> Result<(), Mistake> {
    let (mut section, mut end) = ("", 0);
    for line in text.split_inclusive('\n') {
        let at = end;
        end = at + line.len();
        let line = line.split('#').next().unwrap_or_default();
        let words: Vec<&str> = line
            .split(|c: char| c.is_whitespace() || "()=".contains(c))
            .filter(|word| !word.is_empty())
            .take(16)
            .collect();
        let word = |place: usize| words.get(place).copied().unwrap_or_default().to_owned();
        let record = |value: usize| SndLibRecord {
            id: word(0),
            ends: [word(1), word(2)],
            value: word(value),
            module: word(7),
            routing_cost: word(5),
            at,
        };
        match (section, &words[..]) {
            ("", [name]) if line.contains('(') && !line.contains(')') => section = name,
            (_, []) if line.trim() == ")" => section = "",
            (_, []) => {}
            ("META", ["unit", ..]) => take(SndLibKind::Unit, record(1))?,
            ("NODES", _) => take(SndLibKind::Node, record(0))?,
            ("LINKS", [_, _, _, _, ..]) => take(SndLibKind::Link, record(3))?,
            ("DEMANDS", [_, _, _, _, _, ..]) => take(SndLibKind::Demand, record(4))?,
            ("LINKS" | "DEMANDS", _) => {
                return Err(Mistake::new(at..end, "this line is too short: it needs a name, two nodes and its values"));
            }
            _ => {}
        }
    }
    if section.is_empty() {
        Ok(())
    } else {
        Err(Mistake::new(end..end, format!("the file ends in the middle of {section}")))
    }
}

fn xml(text: &str, take: Take<'_>) -> Result<(), Mistake> {
    let (mut reader, mut record, mut depth, mut inside) = (Reader::from_str(text), SndLibRecord::default(), 0_usize, 0);
    let mut is_module = false;
    loop {
        let at = reader.buffer_position() as usize;
        let wrong = |cause: String| Mistake::new(at..at + 1, cause);
        let event = reader.read_event().map_err(|error| wrong(format!("this is not valid XML: {error}")))?;
        let plain = |raw: &str| {
            unescape(raw.trim())
                .map(String::from)
                .map_err(|error| wrong(format!("entities are not expanded ({error})")))
        };
        let lossy = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let tag = match &event {
            Event::Start(start) | Event::Empty(start) => {
                let tag = lossy(start.local_name().into_inner().as_ref());
                (depth, inside) = (depth + 1, reader.buffer_position() as usize);
                if ["node", "link", "demand"].contains(&tag.as_str()) {
                    let id = start.try_get_attribute("id").ok().flatten().map(|id| lossy((*id.value).as_ref()));
                    (record, is_module) =
                        (SndLibRecord { id: plain(&id.unwrap_or_default())?, at, ..SndLibRecord::default() }, false);
                }
                is_module |= tag == "addModule";
                tag
            }
            Event::End(end) => lossy(end.local_name().into_inner().as_ref()),
            Event::Eof if depth == 0 => return Ok(()),
            Event::Eof => return Err(wrong("the file ends in the middle of an element".into())),
            _ => continue,
        };
        if depth > MAX_DEPTH {
            return Err(wrong(format!("elements nest deeper than the limit of {MAX_DEPTH}")));
        }
        if matches!(event, Event::Start(_)) {
            continue;
        }
        depth = depth.saturating_sub(1);
        let content = || plain(text.get(inside..at).unwrap_or_default());
        match tag.as_str() {
            "x" | "source" => record.ends[0] = content()?,
            "y" | "target" => record.ends[1] = content()?,
            "capacity" if is_module && record.module.is_empty() => record.module = content()?,
            "capacity" if is_module => {}
            "capacity" | "demandValue" => record.value = content()?,
            "routingCost" => record.routing_cost = content()?,
            "unit" => take(SndLibKind::Unit, SndLibRecord { value: content()?, at, ..SndLibRecord::default() })?,
            "node" => take(SndLibKind::Node, std::mem::take(&mut record))?,
            "link" => take(SndLibKind::Link, std::mem::take(&mut record))?,
            "demand" => take(SndLibKind::Demand, std::mem::take(&mut record))?,
            _ => {}
        }
    }
}

fn link(record: &SndLibRecord, unit: Option<&str>, graph: &mut ImportedGraph) -> Result<(), Mistake> {
    let wrong = |cause: String| Mistake::new(record.at..record.at + 1, cause);
    if record.ends.iter().any(String::is_empty) {
        return Err(wrong("a link needs both its ends".into()));
    }
    let ends = record.ends.each_ref().map(|end| graph.node_index(end));
    let mut edge = ImportedEdge {
        ends,
        name: Some(record.id.clone()).filter(|id| !id.is_empty()),
        at: record.at,
        ..ImportedEdge::default()
    };
    let is_given = |value: &str| !value.is_empty() && value.parse::<f64>() != Ok(0.0);
    let capacity = if is_given(&record.value) { &record.value } else { &record.module };
    if !is_given(&record.value) && is_given(capacity) {
        graph.warn("links with no installed capacity, given the capacity of their first module");
    }
    if unit.is_none() && is_given(capacity) {
        graph.warn("capacities assumed to be in Mbit/s, because the file names no unit");
    }
    cells::set(&mut edge, LinkField::Bandwidth, unit.unwrap_or("M"), capacity, NumberStyle::Program).map_err(wrong)?;
    if is_given(&record.routing_cost) {
        cells::set(&mut edge, LinkField::Igp, "", &record.routing_cost, NumberStyle::Program).map_err(wrong)?;
    }
    graph.push(edge)
}

pub fn read(text: &str, mut graph: ImportedGraph) -> Result<ImportedGraph, Mistake> {
    graph.format = "SNDlib";
    let mut given = None;
    each_record(text, &mut |kind, record| {
        match kind {
            SndLibKind::Unit => given = Some(unit(&record)?),
            SndLibKind::Node => {
                let [x, y] =
                    record.ends.each_ref().map(|value| value.parse::<f64>().ok().filter(|value| value.is_finite()));
                let at = graph.node_index(&record.id);
                let node = &mut graph.nodes[at];
                node.place = x
                    .zip(y)
                    .filter(|(lon, lat)| lon.abs() <= 180.0 && lat.abs() <= 90.0)
                    .map(|(lon, lat)| Place { lon, lat });
                (node.drawing_position, node.declared) = (x.zip(y), true);
            }
            SndLibKind::Link => link(&record, given, &mut graph)?,
            SndLibKind::Demand => graph.has_traffic = true,
        }
        graph.within_limits(record.at)
    })?;
    // Coordinates of which some are no place on earth are those of a drawing.
    if graph.nodes.iter().any(|node| node.drawing_position.is_some() && node.place.is_none()) {
        graph.nodes.iter_mut().for_each(|node| node.place = None);
    }
    Ok(graph)
}
