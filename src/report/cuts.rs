//! What each failure cuts off, as a table, as JSON and as CSV.

use itertools::Itertools;
use serde::Serialize;

use super::cells::{self, JsonFailure, escape_formula};
use super::names::target_words;
use super::table::Table;
use crate::planning::Cuts;
use crate::ted::Network;
use crate::text::{Name, count};

/// The most routers that a row of the table names.
const MAX_NAMED_ROUTERS: usize = 8;

/// Returns the start of a summary: "Of 64 failures", or how many were tried before the work was stopped.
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
        let mut names = routers.iter().take(MAX_NAMED_ROUTERS).map(|&router| &network[router].name).join(", ");
        if routers.len() > MAX_NAMED_ROUTERS {
            names += ", …";
        }
        table.rows.push(vec![target_words(*failed, network), routers.len().to_string(), names]);
    }
    table
}

#[derive(Serialize)]
pub struct JsonCut<'a> {
    fail: JsonFailure,
    cut_off: Vec<&'a Name>,
}

pub fn json<'a>(cuts: &'a Cuts, network: &'a Network) -> impl Iterator<Item = JsonCut<'a>> {
    cuts.found.iter().map(|(failed, routers)| JsonCut {
        fail: JsonFailure::of(*failed, network),
        cut_off: routers.iter().map(|&router| &network[router].name).collect(),
    })
}

pub fn csv(cuts: &Cuts, network: &Network) -> std::io::Result<Vec<u8>> {
    let rows = json(cuts, network).map(|cut| {
        let routers = escape_formula(cut.cut_off.iter().join(", "));
        (cut.fail.kind, escape_formula(cut.fail.name), cut.cut_off.len(), routers)
    });
    cells::csv(&["kind", "name", "routers", "cut_off"], rows)
}
