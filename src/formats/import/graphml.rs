//! GraphML, as the Topology Zoo, NetworkX and yEd write it. Attributes go by their names, not their keys.

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};
use rustc_hash::FxHashMap;

use super::graph::ImportedGraph;
use super::nesting::MAX_DEPTH;
use crate::text::Mistake;

/// Marks a node that holds a graph. No attribute can be called this.
const GROUP: &str = "\0group";

/// The most keys with a default.
const MAX_DEFAULTS: usize = 64;
/// The names of keys and groups, and the defaults, are copied to each node and edge that they are for. The copies may come
/// to so many bytes, or to so many times the size of the file if that is more.
const MAX_COPIED_BYTES: usize = 64 << 20;
const MAX_COPIED_RATIO: usize = 4;

type Pairs = Vec<(String, String)>;

/// An element that is open.
struct Element {
    tag: String,
    own: Pairs,
    /// For a node or an edge, the attributes found inside it so far.
    data: Pairs,
    text: String,
    at: usize,
}

impl Element {
    fn get(&self, name: &str) -> Option<&str> {
        self.own.iter().find(|pair| pair.0 == name).map(|pair| pair.1.as_str())
    }
}

fn string(bytes: impl AsRef<[u8]>) -> String {
    String::from_utf8_lossy(bytes.as_ref()).into()
}

/// Only XML's own five entities and numbered characters are known.
fn plain(raw: &str) -> Result<String, String> {
    unescape(raw).map(String::from).map_err(|error| format!("entities are not expanded ({error})"))
}

fn open(start: &BytesStart<'_>, at: usize) -> Result<Element, String> {
    let mut own = Vec::new();
    for attribute in start.attributes().take(64) {
        let attribute = attribute.map_err(|error| error.to_string())?;
        own.push((string(attribute.key.into_inner()), plain(&string(&*attribute.value))?));
    }
    Ok(Element { tag: string(start.local_name().into_inner()), own, data: Vec::new(), text: String::new(), at })
}

#[derive(Default)]
struct State {
    stack: Vec<Element>,
    /// Each key's attribute name; and the defaults, each with what it is for.
    keys: FxHashMap<String, String>,
    defaults: Vec<(String, (String, String))>,
    /// yEd calls every graph directed, though its arrows rarely mean that.
    is_drawing: bool,
    /// The bytes that have been copied to nodes and edges.
    copied: usize,
}

pub fn read(text: &str, mut graph: ImportedGraph) -> Result<ImportedGraph, Mistake> {
    let (mut reader, mut state) = (Reader::from_str(text), State::default());
    let copy_limit = MAX_COPIED_BYTES.max(MAX_COPIED_RATIO * text.len());
    graph.format = "GraphML";
    loop {
        let at = reader.buffer_position() as usize;
        let wrong = |cause: String| Mistake::new(at..at + 1, cause);
        let event = reader.read_event().map_err(|error| wrong(format!("this is not valid XML: {error}")))?;
        let raw = text.get(at..reader.buffer_position() as usize).unwrap_or_default();
        match &event {
            Event::Start(start) | Event::Empty(start) => state.stack.push(open(start, at).map_err(wrong)?),
            Event::Text(_) | Event::GeneralRef(_) | Event::CData(_) => {
                let literal = raw.strip_prefix("<![CDATA[").and_then(|inside| inside.strip_suffix("]]>"));
                let piece = literal.map_or_else(|| plain(raw), |literal| Ok(literal.into())).map_err(wrong)?;
                if let Some(open) = state.stack.last_mut().filter(|open| open.tag != "graph") {
                    open.text += &piece;
                }
            }
            Event::Eof if state.stack.is_empty() => return Ok(graph),
            Event::Eof => return Err(wrong("the file ends in the middle of an element".into())),
            _ => {}
        }
        if state.stack.len() > MAX_DEPTH {
            return Err(wrong(format!("elements nest deeper than the limit of {MAX_DEPTH}")));
        }
        if let Some(element) = state.stack.pop_if(|_| matches!(event, Event::End(_) | Event::Empty(_))) {
            state.close(element, &mut graph)?;
        }
        if state.copied > copy_limit {
            let limit = copy_limit >> 20;
            return Err(wrong(format!(
                "the keys, defaults and groups, repeated for each node and edge, are larger than the limit of {limit} MiB"
            )));
        }
    }
}

impl State {
    fn close(&mut self, mut element: Element, graph: &mut ImportedGraph) -> Result<(), Mistake> {
        let takes = |kind: &str| kind == element.tag || (kind == "all" && ["node", "edge"].contains(&&*element.tag));
        let defaults = self.defaults.iter().filter(|(kind, _)| takes(kind)).map(|(_, pair)| pair);
        let missing: Pairs = defaults.filter(|pair| element.data.iter().all(|own| own.0 != pair.0)).cloned().collect();
        self.copied += missing.iter().map(|(name, value)| name.len() + value.len()).sum::<usize>();
        element.data.extend(missing);
        let needed = |name: &str| {
            element.get(name).ok_or_else(|| {
                Mistake::new(element.at..element.at + 1, format!("this {} has no `{name}`", element.tag))
            })
        };
        let mut found = Vec::new();
        match element.tag.as_str() {
            "key" => {
                self.is_drawing |= element.get("yfiles.type").is_some();
                self.keys
                    .extend(element.get("id").zip(element.get("attr.name")).map(|(id, name)| (id.into(), name.into())));
            }
            "default" => {
                let key =
                    self.stack.last().and_then(|key| Some((key.get("for").unwrap_or("all"), key.get("attr.name")?)));
                match key {
                    Some(_) if self.defaults.len() == MAX_DEFAULTS => {
                        graph.warn(format!("key defaults ignored (the limit is {MAX_DEFAULTS})"))
                    }
                    Some((kind, name)) => self.defaults.push((kind.into(), (name.into(), element.text.clone()))),
                    None => {}
                }
            }
            "data" => {
                if let Some(name) = self.keys.get(needed("key")?) {
                    self.copied += name.len();
                    found.push((name.clone(), element.text.clone()));
                }
            }
            "NodeLabel" => found.push(("label".into(), element.text.clone())),
            "Geometry" => found.extend(element.own.iter().filter(|pair| pair.0.len() == 1).cloned()),
            // A node that holds a graph is a group, and is the domain of what it holds.
            "graph" => found.push((GROUP.into(), String::new())),
            "node" if element.data.iter().any(|pair| pair.0 == GROUP) => graph.note("groups used as domains"),
            "node" => {
                let group = self.stack.iter().rfind(|outer| outer.tag == "node");
                let name = group.and_then(|group| {
                    group.data.iter().find(|pair| pair.0 == "label").map(|pair| pair.1.as_str()).or(group.get("id"))
                });
                self.copied += name.map_or(0, str::len);
                graph.add_node(
                    needed("id")?,
                    &[&element.data[..], name.map(|name| ("domain".into(), name.into())).as_slice()].concat(),
                    element.at,
                )?;
            }
            "edge" => {
                let usual = self.stack.iter().rev().find_map(|outer| outer.get("edgedefault")) == Some("directed")
                    && !self.is_drawing;
                graph.add_edge(
                    [needed("source")?, needed("target")?],
                    element.get("directed").map_or(usual, |own| own == "true"),
                    &element.data,
                    element.at,
                )?;
            }
            "hyperedge" => graph.warn("hyperedges skipped"),
            _ => {}
        }
        if let Some(owner) = self.stack.iter_mut().rfind(|outer| outer.tag == "node" || outer.tag == "edge") {
            owner.data.append(&mut found);
        }
        Ok(())
    }
}
