//! What each failure cuts off, as a table, as JSON and as CSV.

use itertools::Itertools;
use serde::Serialize;

use super::cells::{self, Failed, inert};
use super::names::target_words;
use super::table::Table;
use crate::planning::Cuts;
use crate::ted::Network;
use crate::text::{Name, count};

/// The routers that a row of the table names.
const NAMED: usize = 8;

/// "64 failures", or how far it got.
pub fn tried(tried: usize, planned: usize) -> String {
    if tried < planned {
        format!("Stopped after {tried} of {planned} failures")
    } else {
        format!("Of {}", count(planned, "failure"))
    }
}

pub fn summary(cuts: &Cuts) -> String {
    let found = match cuts.found.len() {
        0 => "none isolates".into(),
        1 => "one isolates".into(),
        many => format!("{many} isolate"),
    };
    format!("{}, {found} other routers", tried(cuts.tried, cuts.planned))
}

pub fn table(cuts: &Cuts, network: &Network) -> Table {
    let mut table = Table::new(&["Failure", ">Routers", "Cut off"]);
    for (failed, routers) in &cuts.found {
        let names = routers.iter().take(NAMED).map(|&router| network[router].name.to_string());
        let names = names.chain((routers.len() > NAMED).then(|| "…".into())).join(", ");
        table.rows.push(vec![target_words(*failed, network), routers.len().to_string(), names]);
    }
    table
}

#[derive(Serialize)]
pub struct Line<'a> {
    fail: Failed,
    cut_off: Vec<&'a Name>,
}

pub fn json<'a>(cuts: &'a Cuts, network: &'a Network) -> impl Iterator<Item = Line<'a>> {
    cuts.found.iter().map(|(failed, routers)| Line {
        fail: Failed::of(*failed, network),
        cut_off: routers.iter().map(|&router| &network[router].name).collect(),
    })
}

pub fn csv(cuts: &Cuts, network: &Network) -> std::io::Result<Vec<u8>> {
    let row = |line: Line<'_>| {
        (line.fail.kind, inert(line.fail.name), line.cut_off.len(), inert(line.cut_off.iter().join(", ")))
    };
    cells::csv(&["kind", "name", "routers", "cut_off"], json(cuts, network).map(row))
}
