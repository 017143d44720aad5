//! GML: keys with values, and lists of those in square brackets.

use quick_xml::escape::unescape;

use super::graph::ImportedGraph;
use super::nesting::MAX_DEPTH;
use crate::text::Mistake;

/// Each word, bracket and string with its place. A string keeps its quotes.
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
        let (at, token) = (text.len() - rest.len(), &rest[..length]);
        rest = &rest[length..];
        Some((at, token))
    })
}

pub fn opens(text: &str) -> bool {
    let start: Vec<&str> = tokens(text).take(20).map(|token| token.1).collect();
    start.windows(2).any(|pair| pair[0].eq_ignore_ascii_case("graph") && pair[1] == "[")
}

pub fn read(text: &str, mut graph: ImportedGraph) -> Result<ImportedGraph, Mistake> {
    let (mut tokens, mut open, mut pairs) = (tokens(text), Vec::<(usize, &str)>::new(), Vec::<(String, String)>::new());
    let (mut directed, mut is_drawing) = (false, false);
    graph.format = "GML";
    while let Some((at, key)) = tokens.next() {
        let wrong = |at: usize, cause: &str| Mistake::new(at..at + 1, cause);
        if key == "]" {
            let (start, kind) = open.pop().ok_or_else(|| wrong(at, "this bracket closes nothing"))?;
            if open.len() != 1 {
                continue;
            }
            let mut take = |name: &str| Some(pairs.remove(pairs.iter().position(|pair| pair.0 == name)?).1);
            match kind {
                "node" => {
                    let id = take("id").ok_or_else(|| wrong(start, "this node has no `id`"))?;
                    graph.add_node(&id, &pairs, start)?;
                }
                "edge" => {
                    let (from, to) = take("source")
                        .zip(take("target"))
                        .ok_or_else(|| wrong(start, "this edge needs a `source` and a `target`"))?;
                    graph.add_edge([&from, &to], directed && !is_drawing, &pairs, start)?;
                }
                _ => {}
            }
            pairs.clear();
            continue;
        }
        let (_, value) = tokens
            .next()
            .filter(|value| value.1 != "]" && key != "[")
            .ok_or_else(|| wrong(at, "this key has no value"))?;
        match (value, &open[..]) {
            ("[", _) if open.len() == MAX_DEPTH => {
                return Err(wrong(at, &format!("lists nest deeper than the limit of {MAX_DEPTH}")));
            }
            ("[", _) => open.push((at, key)),
            (_, []) => is_drawing |= value.contains("yFiles"),
            (_, [_]) if key == "directed" => directed = value == "1",
            (_, [_, _]) | (_, [_, _, (_, "graphics")]) if open.len() == 2 || key.len() == 1 => {
                let inside = value.trim_matches('"');
                pairs.push((key.into(), unescape(inside).map_or_else(|_| inside.into(), String::from)));
            }
            _ => {}
        }
    }
    open.last().map_or(Ok(graph), |&(at, key)| Err(Mistake::new(at..at + key.len(), "this list is never closed")))
}
