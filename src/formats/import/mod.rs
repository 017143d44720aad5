//! Other people's formats. Each reader fills a [`Graph`] with what its file says; [`join`] then makes one
//! [`File`](super::schema::File) of the graphs, and works out what they leave unsaid.

mod cells;
mod columns;
mod derive;
mod domains;
mod edge;
mod frr;
mod gml;
mod graph;
mod graphml;
mod join;
mod json;
mod junos;
mod node_link;
mod peerings;
mod pyntm;
mod sheet;
#[cfg(test)]
mod tests;
mod unique;

use std::path::Path;

use self::graph::Graph;
use super::build::build;
use super::schema::{File, VERSION};
use super::{LoadError, Source, ron};
use crate::ted::{Network, Provenance};
use crate::text::{Mistake, count};

/// How deep the elements of a file may nest.
const MAX_DEPTH: usize = 128;

#[derive(Clone, Copy, Debug, Default)]
pub struct Options<'a> {
    /// The node attribute that names a node's domain.
    pub domain_from: Option<&'a str>,
    /// A sheet of links between the files' nodes.
    pub links: Option<&'a Source>,
}

/// What starts the text, after any lines of comment.
fn opening(text: &str) -> &str {
    let mut rest = text.trim_start();
    while rest.starts_with("//") || (rest.starts_with('#') && !rest.starts_with("#![")) {
        rest = rest.split_once('\n').map_or("", |(_, rest)| rest.trim_start());
    }
    rest
}

pub fn is_native(text: &str) -> bool {
    let start = opening(text);
    let looks_it = ["(", "/*", "#![", "Topology("].iter().any(|mark| start.starts_with(mark));
    // A sheet's title may start with a bracket too, and a comment or a name in RON may read like a sheet's header.
    let starts_with_version = start.strip_prefix('(').is_some_and(|rest| opening(rest).starts_with("version:"));
    start.is_empty() || (looks_it && (starts_with_version || !sheet::has_header(text) || ron::is_well_formed(text)))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    GraphMl,
    /// Node-link, or FRR's.
    Json,
    Junos,
    PyNtm,
    Sheet,
    Gml,
}

impl Format {
    /// It is known by the content, never by the file's name.
    pub fn of(text: &str) -> Option<Self> {
        let start = opening(text);
        let has_line =
            |word: &str| text.lines().take(200).any(|line| line.trim_start().trim_start_matches('"').starts_with(word));
        Some(match () {
            () if start.starts_with('<') => Self::GraphMl,
            () if start.starts_with('{') || (has_line("{") && has_line("ted\"")) => Self::Json,
            () if has_line("NodeID:") => Self::Junos,
            () if has_line("INTERFACES_TABLE") => Self::PyNtm,
            () if sheet::has_header(text) => Self::Sheet,
            () if gml::opens(text) => Self::Gml,
            () => return None,
        })
    }
}

fn read(text: &str, options: &Options<'_>) -> Result<Graph, Mistake> {
    let read = match Format::of(text) {
        Some(Format::GraphMl) => graphml::read,
        Some(Format::Json) => from_json,
        Some(Format::Junos) => junos::read,
        Some(Format::PyNtm) => pyntm::read,
        Some(Format::Sheet) => sheet::read,
        Some(Format::Gml) => gml::read,
        None => {
            let known = "RON, GraphML, GML, node-link JSON, an FRR or Junos TED, a pyNTM model, or a sheet whose header has `from` and `to`";
            return Err(Mistake::new(0..0, format!("this is none of the formats that are read: {known}")));
        }
    };
    read(text, Graph::new(options.domain_from))?.checked()
}

fn from_json(text: &str, graph: Graph) -> Result<Graph, Mistake> {
    let read = match json::document(text, ["ted", "nodes", "edges", "links", "directed"])? {
        [Some(ted), ..] => frr::read(ted, graph),
        [None, others @ ..] => node_link::read(others, graph),
    };
    let start = text.find('{').unwrap_or(0);
    read.map_err(|cause| Mistake::new(start..start, cause))
}

fn stem(source: &Source) -> String {
    Path::new(&source.origin).file_stem().map_or_else(|| source.origin.clone(), |stem| stem.to_string_lossy().into())
}

/// One network of all `sources`.
pub fn import(sources: &[Source], options: &Options<'_>) -> Result<Network, LoadError> {
    let (mut graphs, mut native, mut said) = (Vec::new(), Vec::new(), Provenance::default());
    for source in sources {
        let report = |mistake: Mistake| mistake.report(&source.origin, &source.text);
        if is_native(&source.text) {
            let file = ron::parse(&source.text).map_err(report)?;
            said.notes.push(format!(
                "{}: read RON: {}, {}",
                source.origin,
                count(file.nodes.len(), "node"),
                count(file.links.len(), "link")
            ));
            native.push(file);
        } else {
            let graph = read(&source.text, options).map_err(report)?;
            graph.tell(&source.origin, &mut said);
            graphs.push((stem(source), graph));
        }
    }
    let name = sources.iter().map(stem).collect::<Vec<_>>().join(" + ");
    let (mut file, mut labels) = (File { version: VERSION, ..File::default() }, Vec::new());
    for own in native {
        (file.name, file.request) = (own.name.filter(|_| sources.len() == 1), file.request.or(own.request));
        labels.extend(own.nodes.iter().map(|node| node.name.to_string()));
        file.colors.extend(own.colors);
        file.domains.extend(own.domains);
        file.nodes.extend(own.nodes);
        file.links.extend(own.links);
    }
    file.name.get_or_insert(name.into());
    join::join(graphs, &mut file, &mut labels, &mut said);
    if let Some(links) = options.links {
        peerings::add(links, &mut file, &labels, &mut said)
            .map_err(|mistake| mistake.report(&links.origin, &links.text))?;
    }
    let mut network = build(&file).map_err(|fault| LoadError::Import(crate::text::safe(&fault.cause).into()))?;
    for line in said.notes.iter_mut().chain(&mut said.warnings) {
        *line = crate::text::safe(line).into();
    }
    network.provenance = said;
    Ok(network)
}
