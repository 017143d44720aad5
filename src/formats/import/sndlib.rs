//! SNDlib's networks and demands, in its own text or as XML.

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use super::cells::{self, NumberStyle};
use super::columns::LinkField;
use super::edge::ImportedEdge;
use super::graph::{ImportedGraph, coordinate};
use super::nesting::MAX_DEPTH;
use super::records::lines_with_offsets;
use crate::ted::Coordinates;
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

/// No line needs more words than this to be read.
const MAX_WORDS: usize = 16;

/// Receives each record of a file.
type Take<'a> = &'a mut dyn FnMut(SndLibKind, SndLibRecord) -> Result<(), Mistake>;

pub fn opens(text: &str) -> bool {
    let start = text.trim_start();
    start.starts_with("?SNDlib")
        || (start.starts_with('<') && start.lines().take(5).any(|line| line.contains("sndlib.zib.de/network")))
}

fn mistake_at(offset: usize, cause: impl Into<String>) -> Mistake {
    Mistake::new(offset..offset + 1, cause.into())
}

/// Returns the unit that a record names, as it is written after a number.
pub fn unit(record: &SndLibRecord) -> Result<&'static str, Mistake> {
    match record.value.to_ascii_uppercase().as_str() {
        "BITPERSEC" => Ok("bps"),
        "KBITPERSEC" => Ok("k"),
        "MBITPERSEC" => Ok("M"),
        "GBITPERSEC" => Ok("G"),
        _ => Err(mistake_at(record.at, format!("`{}` is not a unit of bits per second", record.value))),
    }
}

pub fn each_record(text: &str, take: Take<'_>) -> Result<(), Mistake> {
    if text.trim_start().starts_with('<') { xml(text, take) } else { native(text, take) }
}

/// Reads SNDlib's own text. It has sections such as `NODES ( … )`, with a record on each line.
fn native(text: &str, take: Take<'_>) -> Result<(), Mistake> {
    let mut section = "";
    for (at, whole_line) in lines_with_offsets(text) {
        let line = whole_line.split('#').next().unwrap_or_default();
        let words = line.split(|c: char| c.is_whitespace() || "()=".contains(c)).filter(|word| !word.is_empty());
        let words: Vec<&str> = words.take(MAX_WORDS).collect();

        // `section` is empty between sections. The number passed to `native_record` is the position of the word with
        // the value: the unit, a link's capacity or a demand's rate. A node has no value.
        match (section, &words[..]) {
            ("", [name]) if line.contains('(') && !line.contains(')') => section = name,
            (_, []) if line.trim() == ")" => section = "",
            (_, []) => {}
            ("META", ["unit", ..]) => take(SndLibKind::Unit, native_record(&words, 1, at))?,
            ("NODES", _) => take(SndLibKind::Node, native_record(&words, 0, at))?,
            ("LINKS", _) if words.len() >= 4 => take(SndLibKind::Link, native_record(&words, 3, at))?,
            ("DEMANDS", _) if words.len() >= 5 => take(SndLibKind::Demand, native_record(&words, 4, at))?,
            ("LINKS" | "DEMANDS", _) => {
                let cause = "this line is too short: it needs a name, two nodes and its values";
                return Err(Mistake::new(at..at + whole_line.len(), cause));
            }
            _ => {}
        }
    }

    if !section.is_empty() {
        return Err(Mistake::new(text.len()..text.len(), format!("the file ends in the middle of {section}")));
    }
    Ok(())
}

/// Makes a record of the words of one line. The longest is a link's:
/// `id ( source target ) capacity capacity_cost routing_cost setup_cost ( module_capacity module_cost … )`.
fn native_record(words: &[&str], value_index: usize, at: usize) -> SndLibRecord {
    let [id, first, second, value, routing_cost, module] =
        [0, 1, 2, value_index, 5, 7].map(|index| words.get(index).copied().unwrap_or_default().to_owned());
    SndLibRecord { id, ends: [first, second], value, module, routing_cost, at }
}

/// Reads SNDlib's XML. The children of a node, link or demand fill a record, and its end tag passes that to `take`.
fn xml(text: &str, take: Take<'_>) -> Result<(), Mistake> {
    let mut reader = Reader::from_str(text);
    let mut current = SndLibElement::default();
    let mut depth = 0_usize;
    // Where the last start tag ended.
    let mut content_start = 0;

    loop {
        let at = reader.buffer_position() as usize;
        let event = reader.read_event().map_err(|error| mistake_at(at, format!("this is not valid XML: {error}")))?;
        let tag = match &event {
            Event::Start(start) | Event::Empty(start) => {
                depth += 1;
                content_start = reader.buffer_position() as usize;
                let tag = lossy(start.local_name().into_inner().as_ref());
                current.open(&tag, start, at)?;
                tag
            }
            Event::End(end) => lossy(end.local_name().into_inner().as_ref()),
            Event::Eof if depth == 0 => return Ok(()),
            Event::Eof => return Err(mistake_at(at, "the file ends in the middle of an element")),
            _ => continue,
        };
        if depth > MAX_DEPTH {
            return Err(mistake_at(at, format!("elements nest deeper than the limit of {MAX_DEPTH}")));
        }

        // An empty element both opens and closes.
        if !matches!(event, Event::Start(_)) {
            depth = depth.saturating_sub(1);
            // The content is the text since the last start tag. For an empty element, that range is reversed and yields
            // no text.
            current.close(&tag, text.get(content_start..at).unwrap_or_default(), at, take)?;
        }
    }
}

fn lossy(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

fn unescaped(raw: &str, at: usize) -> Result<String, Mistake> {
    unescape(raw.trim())
        .map(String::from)
        .map_err(|error| mistake_at(at, format!("entities are not expanded ({error})")))
}

/// The node, link or demand that is being read from XML.
#[derive(Default)]
struct SndLibElement {
    record: SndLibRecord,
    /// Whether a `capacity` is that of a module that could be added, and not the installed one.
    is_in_module: bool,
}

impl SndLibElement {
    fn open(&mut self, tag: &str, start: &BytesStart<'_>, at: usize) -> Result<(), Mistake> {
        match tag {
            "node" | "link" | "demand" => {
                let id = start.try_get_attribute("id").ok().flatten().map(|id| lossy((*id.value).as_ref()));
                self.record =
                    SndLibRecord { id: unescaped(&id.unwrap_or_default(), at)?, at, ..SndLibRecord::default() };
                self.is_in_module = false;
            }
            "addModule" => self.is_in_module = true,
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, tag: &str, content: &str, at: usize, take: Take<'_>) -> Result<(), Mistake> {
        let record = &mut self.record;
        match tag {
            "x" | "source" => record.ends[0] = unescaped(content, at)?,
            "y" | "target" => record.ends[1] = unescaped(content, at)?,
            "capacity" if self.is_in_module && record.module.is_empty() => record.module = unescaped(content, at)?,
            "capacity" if self.is_in_module => {}
            "capacity" | "demandValue" => record.value = unescaped(content, at)?,
            "routingCost" => record.routing_cost = unescaped(content, at)?,
            "unit" => {
                take(SndLibKind::Unit, SndLibRecord { value: unescaped(content, at)?, at, ..SndLibRecord::default() })?
            }
            "node" => take(SndLibKind::Node, std::mem::take(record))?,
            "link" => take(SndLibKind::Link, std::mem::take(record))?,
            "demand" => take(SndLibKind::Demand, std::mem::take(record))?,
            _ => {}
        }
        Ok(())
    }
}

/// SNDlib writes 0 for a value that it does not have.
fn is_given(value: &str) -> bool {
    !value.is_empty() && value.parse::<f64>() != Ok(0.0)
}

/// Adds the link to `graph`. `unit` is the unit of capacity that the file names, if any.
fn add_link(record: &SndLibRecord, unit: Option<&str>, graph: &mut ImportedGraph) -> Result<(), Mistake> {
    if record.ends.iter().any(String::is_empty) {
        return Err(mistake_at(record.at, "a link needs both its ends"));
    }
    let ends = record.ends.each_ref().map(|end| graph.node_index(end));
    let mut edge = ImportedEdge { ends, at: record.at, ..ImportedEdge::default() };
    if !record.id.is_empty() {
        edge.name = Some(record.id.clone());
    }

    // SNDlib gives a link an installed capacity, and a list of capacity modules that could be added to it.
    let is_installed = is_given(&record.value);
    let capacity = if is_installed { &record.value } else { &record.module };
    if !is_installed && is_given(capacity) {
        graph.warn("links with no installed capacity (the capacity of their first module is used)");
    }
    if unit.is_none() && is_given(capacity) {
        graph.warn("capacities assumed to be in Mbit/s, because the file names no unit");
    }
    cells::set(&mut edge, LinkField::Bandwidth, unit.unwrap_or("M"), capacity, NumberStyle::Program)
        .map_err(|cause| mistake_at(record.at, cause))?;

    if is_given(&record.routing_cost) {
        cells::set(&mut edge, LinkField::Igp, "", &record.routing_cost, NumberStyle::Program)
            .map_err(|cause| mistake_at(record.at, cause))?;
    }
    graph.push(edge)
}

fn add_node(record: &SndLibRecord, graph: &mut ImportedGraph) {
    let index = graph.node_index(&record.id);
    let node = &mut graph.nodes[index];
    node.declared = true;
    node.drawing_position = coordinate(&record.ends[0]).zip(coordinate(&record.ends[1]));
    node.coordinates = match node.drawing_position {
        Some((lon, lat)) if lon.abs() <= 180.0 && lat.abs() <= 90.0 => Some(Coordinates { lon, lat }),
        _ => None,
    };
}

/// Adds the nodes and links of the text to `graph`.
pub fn read(text: &str, mut graph: ImportedGraph) -> Result<ImportedGraph, Mistake> {
    graph.format = "SNDlib";
    let mut file_unit = None;
    each_record(text, &mut |kind, record| {
        match kind {
            SndLibKind::Unit => file_unit = Some(unit(&record)?),
            SndLibKind::Node => add_node(&record, &mut graph),
            SndLibKind::Link => add_link(&record, file_unit, &mut graph)?,
            SndLibKind::Demand => graph.has_traffic = true,
        }
        graph.within_limits(record.at)
    })?;

    // If some coordinates are not on the globe, all of them are those of a drawing.
    if graph.nodes.iter().any(|node| node.drawing_position.is_some() && node.coordinates.is_none()) {
        for node in &mut graph.nodes {
            node.coordinates = None;
        }
    }
    Ok(graph)
}
