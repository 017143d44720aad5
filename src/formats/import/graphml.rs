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
/// The names of keys and groups, and the defaults, are copied to each node and edge that they are for. The copies
/// may come to so many bytes, or to so many times the size of the file if that is more.
const MAX_COPIED_BYTES: usize = 64 << 20;
const MAX_COPIED_RATIO: usize = 4;

type Pairs = Vec<(String, String)>;

/// An element that is open.
struct GraphMlElement {
    tag: String,
    attributes: Pairs,
    /// For a node or an edge, the attributes found inside it so far.
    data: Pairs,
    text: String,
    at: usize,
}

impl GraphMlElement {
    fn get(&self, name: &str) -> Option<&str> {
        value_of(&self.attributes, name)
    }

    fn require(&self, name: &str) -> Result<&str, Mistake> {
        self.get(name).ok_or_else(|| mistake_at(self.at, format!("this {} has no `{name}`", self.tag)))
    }
}

/// The value of an attribute for the elements that do not have it.
struct GraphMlDefault {
    /// The tag of those elements, or `all`.
    target: String,
    name: String,
    value: String,
}

fn value_of<'p>(pairs: &'p [(String, String)], wanted: &str) -> Option<&'p str> {
    pairs.iter().find(|(name, _)| name == wanted).map(|(_, value)| value.as_str())
}

fn mistake_at(offset: usize, cause: String) -> Mistake {
    Mistake::new(offset..offset + 1, cause)
}

fn string(bytes: impl AsRef<[u8]>) -> String {
    String::from_utf8_lossy(bytes.as_ref()).into()
}

/// Only XML's own five entities and numbered characters are known.
fn plain(raw: &str) -> Result<String, String> {
    unescape(raw).map(String::from).map_err(|error| format!("entities are not expanded ({error})"))
}

fn open(start: &BytesStart<'_>, at: usize) -> Result<GraphMlElement, String> {
    let mut attributes = Vec::new();
    for attribute in start.attributes().take(64) {
        let attribute = attribute.map_err(|error| error.to_string())?;
        attributes.push((string(attribute.key.into_inner()), plain(&string(&*attribute.value))?));
    }
    Ok(GraphMlElement {
        tag: string(start.local_name().into_inner()),
        attributes,
        data: Vec::new(),
        text: String::new(),
        at,
    })
}

#[derive(Default)]
struct GraphMlParser {
    stack: Vec<GraphMlElement>,
    /// The attribute name of each key.
    keys: FxHashMap<String, String>,
    defaults: Vec<GraphMlDefault>,
    /// yEd calls every graph directed, though its arrows rarely mean that.
    is_drawing: bool,
    /// The bytes that have been copied to nodes and edges.
    copied: usize,
}

/// Adds the nodes and edges of the text to `graph`. Each element is handled when it closes.
pub fn read(text: &str, mut graph: ImportedGraph) -> Result<ImportedGraph, Mistake> {
    graph.format = "GraphML";
    let mut reader = Reader::from_str(text);
    let mut parser = GraphMlParser::default();
    let copy_limit = MAX_COPIED_BYTES.max(MAX_COPIED_RATIO * text.len());

    loop {
        let at = reader.buffer_position() as usize;
        let event = reader.read_event().map_err(|error| mistake_at(at, format!("this is not valid XML: {error}")))?;
        match &event {
            Event::Start(start) | Event::Empty(start) => {
                parser.stack.push(open(start, at).map_err(|cause| mistake_at(at, cause))?);
            }
            Event::Text(_) | Event::GeneralRef(_) | Event::CData(_) => {
                let raw = text.get(at..reader.buffer_position() as usize).unwrap_or_default();
                parser.add_text(raw).map_err(|cause| mistake_at(at, cause))?;
            }
            Event::Eof if parser.stack.is_empty() => return Ok(graph),
            Event::Eof => return Err(mistake_at(at, "the file ends in the middle of an element".into())),
            _ => {}
        }
        if parser.stack.len() > MAX_DEPTH {
            return Err(mistake_at(at, format!("elements nest deeper than the limit of {MAX_DEPTH}")));
        }

        if matches!(event, Event::End(_) | Event::Empty(_))
            && let Some(element) = parser.stack.pop()
        {
            parser.close(element, &mut graph)?;
        }
        if parser.copied > copy_limit {
            let limit = copy_limit >> 20;
            let cause = format!(
                "the keys, defaults and groups, repeated for each node and edge, are larger than the limit of \
                 {limit} MiB"
            );
            return Err(mistake_at(at, cause));
        }
    }
}

impl GraphMlParser {
    /// Adds text to the innermost element. A graph's own text is only the white space between its children.
    fn add_text(&mut self, raw: &str) -> Result<(), String> {
        let piece = match raw.strip_prefix("<![CDATA[").and_then(|inside| inside.strip_suffix("]]>")) {
            Some(literal) => literal.into(),
            None => plain(raw)?,
        };
        if let Some(element) = self.stack.last_mut()
            && element.tag != "graph"
        {
            element.text += &piece;
        }
        Ok(())
    }

    /// Handles a complete element. It declares a key, gives the node or edge around it an attribute, or is a node or
    /// an edge itself.
    fn close(&mut self, mut element: GraphMlElement, graph: &mut ImportedGraph) -> Result<(), Mistake> {
        self.apply_defaults(&mut element);

        match element.tag.as_str() {
            "key" => {
                self.is_drawing |= element.get("yfiles.type").is_some();
                if let (Some(id), Some(name)) = (element.get("id"), element.get("attr.name")) {
                    self.keys.insert(id.into(), name.into());
                }
            }
            "default" => self.add_default(element.text, graph),
            "data" => {
                if let Some(name) = self.keys.get(element.require("key")?) {
                    self.copied += name.len();
                    self.add_to_owner(name.clone(), element.text);
                }
            }
            // `NodeLabel` and `Geometry` are elements of yEd's drawings.
            "NodeLabel" => self.add_to_owner("label".into(), element.text),
            "Geometry" => {
                // Only `x` and `y` are wanted.
                for (name, value) in element.attributes {
                    if name.len() == 1 {
                        self.add_to_owner(name, value);
                    }
                }
            }
            // A node that holds a graph is a group, and is the domain of what it holds.
            "graph" => self.add_to_owner(GROUP.into(), String::new()),
            "node" if value_of(&element.data, GROUP).is_some() => graph.note("groups used as domains"),
            "node" => self.add_node(element, graph)?,
            "edge" => self.add_edge(&element, graph)?,
            "hyperedge" => graph.warn("hyperedges skipped"),
            _ => {}
        }
        Ok(())
    }

    /// Gives the element the defaults for those attributes that it does not have itself.
    fn apply_defaults(&mut self, element: &mut GraphMlElement) {
        let explicit = element.data.len();
        let is_node_or_edge = element.tag == "node" || element.tag == "edge";
        for default in &self.defaults {
            let applies = default.target == element.tag || (default.target == "all" && is_node_or_edge);
            if applies && value_of(&element.data[..explicit], &default.name).is_none() {
                self.copied += default.name.len() + default.value.len();
                element.data.push((default.name.clone(), default.value.clone()));
            }
        }
    }

    /// Records the default of the key that is open.
    fn add_default(&mut self, value: String, graph: &mut ImportedGraph) {
        let Some(key) = self.stack.last() else { return };
        let Some(name) = key.get("attr.name") else { return };
        if self.defaults.len() == MAX_DEFAULTS {
            graph.warn(format!("key defaults ignored (the limit is {MAX_DEFAULTS})"));
            return;
        }
        self.defaults.push(GraphMlDefault { target: key.get("for").unwrap_or("all").into(), name: name.into(), value });
    }

    /// Adds an attribute to the innermost node or edge that is open.
    fn add_to_owner(&mut self, name: String, value: String) {
        if let Some(owner) = self.stack.iter_mut().rfind(|outer| outer.tag == "node" || outer.tag == "edge") {
            owner.data.push((name, value));
        }
    }

    fn add_node(&mut self, mut node: GraphMlElement, graph: &mut ImportedGraph) -> Result<(), Mistake> {
        if let Some(group) = self.stack.iter().rfind(|outer| outer.tag == "node")
            && let Some(name) = value_of(&group.data, "label").or(group.get("id"))
        {
            self.copied += name.len();
            node.data.push(("domain".into(), name.into()));
        }
        graph.add_node(node.require("id")?, &node.data, node.at)
    }

    fn add_edge(&self, edge: &GraphMlElement, graph: &mut ImportedGraph) -> Result<(), Mistake> {
        let ends = [edge.require("source")?, edge.require("target")?];
        let graph_default = self.stack.iter().rev().find_map(|outer| outer.get("edgedefault"));
        let directed = match edge.get("directed") {
            Some(written) => written == "true",
            None => graph_default == Some("directed") && !self.is_drawing,
        };
        graph.add_edge(ends, directed, &edge.data, edge.at)
    }
}
