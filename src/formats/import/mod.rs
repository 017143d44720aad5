//! Other people's formats. Each reader fills a [`ImportedGraph`] with what its file says; [`mod@join`] then makes one
//! [`File`] of the graphs, and works out what they leave out.

mod archive;
mod cells;
mod columns;
mod derive;
mod domains;
mod edge;
mod format;
mod frr;
mod gml;
mod graph;
mod graphml;
mod join;
mod json;
#[cfg(test)]
mod limit_tests;
mod link_rows;
mod nesting;
mod node_link;
mod numbering;
mod overlay;
mod pairing;
mod peerings;
mod pyntm;
mod records;
mod routers;
mod sheet;
mod sndlib;
#[cfg(test)]
mod tests;
pub mod traffic;
mod unique;
mod wiring;
mod workbook;
mod yaml;

use std::path::Path;

pub use self::format::{Format, is_binary, is_native};
use self::graph::ImportedGraph;
use self::workbook::Workbook;
use super::build::build;
use super::ron;
use super::schema::{File, VERSION};
use super::source::{InputFile, LoadError, Source, unusable};
use crate::linkstate::{self, Database};
use crate::ted::{Network, Provenance};
use crate::text::{Mistake, count};

#[derive(Clone, Copy, Debug, Default)]
pub struct ImportOptions<'a> {
    /// The node attribute that names a node's domain.
    pub domain_from: Option<&'a str>,
    /// A sheet of links between the files' nodes.
    pub links: Option<&'a Source>,
    /// The name under which to report a BGP-LS feed, and the routes received from it.
    pub feed: Option<(&'a str, &'a Database)>,
}

fn database(text: &str) -> Result<Database, Mistake> {
    if let Some(Err(what)) = linkstate::text::recognise(text) {
        return Err(Mistake::new(0..0, format!("this is {what}")));
    }
    linkstate::text::read(text)
}

/// Returns the link-state database of `input`, or `None` if it is in another format.
fn database_of(input: &InputFile) -> Result<Option<Database>, LoadError> {
    match input {
        InputFile::Text(Source { origin, text }) if !is_native(text) && Format::of(text) == Some(Format::Routers) => {
            Ok(Some(database(text).map_err(|mistake| mistake.report(origin, text))?))
        }
        InputFile::Bytes { origin, bytes } if !workbook::is_workbook(bytes) => {
            linkstate::wire::read(bytes).map(Some).map_err(|error| unusable(origin, &error.to_string()))
        }
        _ => Ok(None),
    }
}

/// Returns the database of each input that is one. A record that is in several dumps or captures is replaced by its
/// newest copy in all of them.
fn databases(sources: &[InputFile]) -> Result<Vec<Option<Database>>, LoadError> {
    let mut all: Vec<Option<Database>> = sources.iter().map(database_of).collect::<Result<_, _>>()?;
    for index in 0..all.len() {
        let Some(mut database) = all[index].take() else { continue };
        for other in all.iter().flatten() {
            database.update_from(other);
        }
        all[index] = Some(database);
    }
    Ok(all)
}

fn from_database(origin: &str, database: &Database, graph: ImportedGraph) -> Result<ImportedGraph, LoadError> {
    let graph = routers::read(database, graph).and_then(ImportedGraph::checked);
    graph.map_err(|mistake| unusable(origin, &mistake.cause))
}

fn from_workbook(origin: &str, bytes: &[u8], graph: ImportedGraph) -> Result<ImportedGraph, LoadError> {
    let book = crate::panics::contain(|| Workbook::open(origin, bytes))
        .unwrap_or_else(|| Err("the workbook is damaged".into()));
    let book = book.map_err(|cause| unusable(origin, &cause))?;
    let graph = sheet::read(&book.links.text, graph).and_then(ImportedGraph::checked);
    let graph = graph.map_err(|mistake| mistake.report(&book.links.origin, &book.links.text))?;
    Ok(book.complete(graph.with_whole_metrics()))
}

fn read(text: &str, graph: ImportedGraph) -> Result<ImportedGraph, Mistake> {
    let read = match Format::of(text) {
        Some(Format::GraphMl) => graphml::read,
        Some(Format::Json) => from_json,
        Some(Format::Wiring) => wiring::read,
        Some(Format::PyNtm) => pyntm::read,
        Some(Format::SndLib) => sndlib::read,
        Some(Format::Sheet) => sheet::read,
        Some(Format::Gml) => gml::read,
        Some(Format::Routers) | None => {
            let known = "RON, GraphML, GML, node-link JSON, a router's IS-IS, OSPF or TE database, a capture of one, \
                         a containerlab or netlab file, a pyNTM model, SNDlib, or a sheet or workbook whose header \
                         has `from` and `to`";
            return Err(Mistake::new(0..0, format!("the format is not recognised; the supported formats are {known}")));
        }
    };
    read(text, graph)?.checked().map(ImportedGraph::with_whole_metrics)
}

fn from_json(text: &str, graph: ImportedGraph) -> Result<ImportedGraph, Mistake> {
    let read = match json::document(text, ["ted", "nodes", "edges", "links", "directed"])? {
        [Some(ted), ..] => {
            frr::read(ted).and_then(|database| routers::read(&database, graph).map_err(|mistake| mistake.cause))
        }
        [None, others @ ..] => node_link::read(others, graph),
    };
    let start = text.find('{').unwrap_or(0);
    read.map_err(|cause| Mistake::new(start..start, cause))
}

fn stem(origin: &str) -> String {
    Path::new(origin).file_stem().map_or_else(|| origin.into(), |stem| stem.to_string_lossy().into())
}

/// Returns a graph with no nodes yet, for the file that comes after the `earlier` ones.
fn empty_graph(earlier: &[(String, ImportedGraph)], options: &ImportOptions<'_>) -> ImportedGraph {
    ImportedGraph::new(options.domain_from).after(earlier.iter().map(|(_, graph)| graph))
}

/// Builds one network from all `sources`, and from the feed and the sheet of further links in `options`.
pub fn import(sources: &[InputFile], options: &ImportOptions<'_>) -> Result<Network, LoadError> {
    let mut provenance = Provenance::default();
    let mut merged = File { version: VERSION, ..File::default() };
    let mut graphs = Vec::new();

    // A RON file goes straight into `merged`. Any other becomes a graph first.
    for (input, database) in sources.iter().zip(databases(sources)?) {
        let new_graph = empty_graph(&graphs, options);
        let graph = match (input, database) {
            (_, Some(database)) => from_database(input.origin(), &database, new_graph)?,
            (InputFile::Bytes { origin, bytes }, _) => from_workbook(origin, bytes, new_graph)?,
            (InputFile::Text(source), _) if is_native(&source.text) => {
                add_native(source, &mut merged, &mut provenance)?;
                continue;
            }
            (InputFile::Text(Source { origin, text }), _) => {
                read(text, new_graph).map_err(|mistake| mistake.report(origin, text))?
            }
        };
        graph.report(input.origin(), &mut provenance);
        graphs.push((stem(input.origin()), graph));
    }
    if sources.len() != 1 || merged.name.is_none() {
        merged.name = Some(combined_name(sources, options).into());
    }

    if let Some((origin, database)) = options.feed {
        let mut graph = from_database(origin, database, empty_graph(&graphs, options))?;
        overlay::merge(&mut graph, &mut merged);
        graph.report(origin, &mut provenance);
        graphs.push(("BGP-LS".into(), graph));
    }

    // Traffic is read from the topology file later, which works only if there is one file.
    provenance.has_traffic = sources.len() == 1 && graphs.iter().any(|(_, graph)| graph.has_traffic);

    // The sheet of further links may use the label that a node had in its own file.
    let mut labels: Vec<String> = merged.nodes.iter().map(|node| node.name.to_string()).collect();
    join::join(graphs, &mut merged, &mut labels, &mut provenance);
    if let Some(links) = options.links {
        peerings::add(links, &mut merged, &labels, &mut provenance)
            .map_err(|mistake| mistake.report(&links.origin, &links.text))?;
    }

    let mut network = build(&merged).map_err(|fault| LoadError::Import(crate::text::safe(&fault.cause).into()))?;
    for line in provenance.notes.iter_mut().chain(&mut provenance.warnings) {
        *line = crate::text::safe(line).into();
    }
    network.provenance = provenance;
    Ok(network)
}

/// Parses a RON topology and adds it to `file`. The first request and the first traffic file win.
fn add_native<'a>(source: &'a Source, file: &mut File<'a>, provenance: &mut Provenance) -> Result<(), LoadError> {
    let Source { origin, text } = source;
    let native = ron::parse(text).map_err(|mistake| mistake.report(origin, text))?;
    let nodes = count(native.nodes.len(), "node");
    let links = count(native.links.len(), "link");
    provenance.notes.push(format!("{origin}: read RON: {nodes}, {links}"));

    file.name = native.name;
    file.request = file.request.take().or(native.request);
    file.traffic = file.traffic.take().or(native.traffic);
    file.srlg_names.extend(native.srlg_names);
    file.colors.extend(native.colors);
    file.domains.extend(native.domains);
    file.nodes.extend(native.nodes);
    file.links.extend(native.links);
    Ok(())
}

/// Returns a name such as `east + west`, from the names of the files and of the feed.
fn combined_name(sources: &[InputFile], options: &ImportOptions<'_>) -> String {
    let mut parts: Vec<String> = sources.iter().map(|input| stem(input.origin())).collect();
    if let Some((feed_name, _)) = options.feed {
        parts.push(feed_name.into());
    }
    parts.join(" + ")
}
