//! GML: keys with values, and lists of those in square brackets.

use quick_xml::escape::unescape;

use super::graph::ImportedGraph;
use super::nesting::MAX_DEPTH;
use crate::text::Mistake;

/// Returns each word, bracket and string with its byte offset. A string keeps its quotes.
fn tokens(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = rest.trim_start();
        while rest.starts_with('#') {
            rest = rest.split_once('\n').map_or("", |(_, next)| next.trim_start());
        }
        let length = match rest.chars().next()? {
            '[' | ']' => 1,
            '"' => rest[1..].find('"').map_or(rest.len(), |end| end + 2),
            _ => rest.find(|c: char| c.is_whitespace() || "[]".contains(c)).unwrap_or(rest.len()),
        };
        let at = text.len() - rest.len();
        let token = &rest[..length];
        rest = &rest[length..];
        Some((at, token))
    })
}

pub fn opens(text: &str) -> bool {
    let start: Vec<&str> = tokens(text).take(20).map(|(_, token)| token).collect();
    start.windows(2).any(|pair| pair[0].eq_ignore_ascii_case("graph") && pair[1] == "[")
}

/// Adds the nodes and edges of the text to `graph`.
pub fn read(text: &str, mut graph: ImportedGraph) -> Result<ImportedGraph, Mistake> {
    graph.format = "GML";
    let mut parser = GmlParser { graph, ..GmlParser::default() };

    let mut tokens = tokens(text);
    while let Some((offset, key)) = tokens.next() {
        if key == "]" {
            parser.close_list(offset)?;
            continue;
        }
        // GML is a series of keys and values. A value may open a list, but a bracket cannot be a key.
        let value = match tokens.next() {
            Some((_, value)) if value != "]" && key != "[" => value,
            _ => return Err(mistake_at(offset, "this key has no value")),
        };
        if value == "[" {
            parser.open_list(offset, key)?;
        } else {
            parser.set(key, value);
        }
    }

    match parser.open_lists.last() {
        Some(list) => Err(Mistake::new(list.offset..list.offset + list.key.len(), "this list is never closed")),
        None => Ok(parser.graph),
    }
}

fn mistake_at(offset: usize, cause: &str) -> Mistake {
    Mistake::new(offset..offset + 1, cause)
}

struct GmlList<'a> {
    key: &'a str,
    offset: usize,
}

#[derive(Default)]
struct GmlParser<'a> {
    graph: ImportedGraph,
    /// The lists around the current token: the graph, then a node or an edge, then any lists within that.
    open_lists: Vec<GmlList<'a>>,
    /// The attributes of the current node or edge.
    attributes: Vec<(String, String)>,
    is_directed: bool,
    /// Whether yEd wrote the file. Its arrows are only part of the drawing, so its edges are read as two-way.
    is_drawing: bool,
}

impl<'a> GmlParser<'a> {
    fn open_list(&mut self, offset: usize, key: &'a str) -> Result<(), Mistake> {
        if self.open_lists.len() == MAX_DEPTH {
            return Err(mistake_at(offset, &format!("lists nest deeper than the limit of {MAX_DEPTH}")));
        }
        self.open_lists.push(GmlList { key, offset });
        Ok(())
    }

    fn set(&mut self, key: &str, value: &str) {
        match &self.open_lists[..] {
            [] => self.is_drawing |= value.contains("yFiles"),
            [_graph] if key == "directed" => self.is_directed = value == "1",
            [_graph, _item] => self.add_attribute(key, value),
            // The coordinates `x` and `y` are in a list of their own.
            [_graph, _item, inner] if inner.key == "graphics" && key.len() == 1 => self.add_attribute(key, value),
            _ => {}
        }
    }

    fn add_attribute(&mut self, key: &str, value: &str) {
        let unquoted = value.trim_matches('"');
        let value = unescape(unquoted).map_or_else(|_| unquoted.into(), String::from);
        self.attributes.push((key.into(), value));
    }

    fn take_attribute(&mut self, wanted: &str) -> Option<String> {
        let index = self.attributes.iter().position(|(key, _)| key == wanted)?;
        let (_, value) = self.attributes.remove(index);
        Some(value)
    }

    /// Handles the `]` at `offset`. If that ends a node or an edge, it is added to the graph.
    fn close_list(&mut self, offset: usize) -> Result<(), Mistake> {
        let list = self.open_lists.pop().ok_or_else(|| mistake_at(offset, "this bracket closes nothing"))?;
        let is_directly_in_graph = self.open_lists.len() == 1;
        if !is_directly_in_graph {
            return Ok(());
        }

        if list.key == "node" {
            let id = self.take_attribute("id").ok_or_else(|| mistake_at(list.offset, "this node has no `id`"))?;
            self.graph.add_node(&id, &self.attributes, list.offset)?;
        } else if list.key == "edge" {
            let (Some(from), Some(to)) = (self.take_attribute("source"), self.take_attribute("target")) else {
                return Err(mistake_at(list.offset, "this edge needs a `source` and a `target`"));
            };
            let directed = self.is_directed && !self.is_drawing;
            self.graph.add_edge([&from, &to], directed, &self.attributes, list.offset)?;
        }
        self.attributes.clear();
        Ok(())
    }
}
