//! The tables of the Load tab, of `load` and of a report.

use std::cmp::{Ordering, Reverse};

use itertools::Itertools;

use super::words::{percent, rate, reason, route};
use crate::language::Words;
use crate::planning::{Loads, PlannedLsp, Relief, Study, Worst};
use crate::report::names::{change_words, target_words};
use crate::report::table::{Severity, Table};
use crate::ted::{LinkDirection, Network};

/// The cells of a bar that stand for the whole capacity.
const BAR_CELLS: usize = 10;

/// Draws a share of the capacity, to an eighth of a cell. An overloaded link gets a mark, so it needs no colour.
fn bar(share: f64) -> String {
    const PARTIAL_CELLS: [char; 7] = ['▏', '▎', '▍', '▌', '▋', '▊', '▉'];

    let eighths = (share.min(1.0) * (8 * BAR_CELLS) as f64).round() as usize;
    let mut cells = vec!['█'; eighths / 8];
    let remainder = eighths % 8;
    if remainder > 0 {
        cells.push(PARTIAL_CELLS[remainder - 1]);
    }
    cells.resize(BAR_CELLS, '·');
    cells.push(if share > 1.0 { '▶' } else { ' ' });
    cells.into_iter().collect()
}

/// Returns the cells for the columns Link, From and To.
fn name_cells(direction: LinkDirection, network: &Network) -> Vec<String> {
    let [from, to] = network.ends(direction);
    vec![network[direction.link()].name.to_string(), network[from].name.to_string(), network[to].name.to_string()]
}

fn is_up(direction: LinkDirection, network: &Network) -> bool {
    network.is_up(&network[direction.link()])
}

/// Writes a load as a share of the capacity or, where there is no limit, as a rate.
fn level(direction: LinkDirection, load: f64, loads: &Loads) -> String {
    loads.share_of_capacity(direction, load).map_or_else(|| rate(load), percent)
}

/// Returns a table with a row for each of `directions`.
pub fn links(directions: &[LinkDirection], study: &Study) -> Table {
    let mut table = Table::new(&["Link", "From", "To", ">Before", ">Now", ">", ">Load", ">Of", ">Booked", ""]);
    let now = &study.now;
    for &direction in directions {
        let load = now.load(direction);
        let is_up = is_up(direction, now.network());
        let is_overbooked = now.is_overbooked(direction);
        let utilization = if is_up { now.utilization(direction) } else { None };

        let mut cells = name_cells(direction, now.network());
        cells.extend([
            level_before(direction, study),
            if is_up { level(direction, load, now) } else { "down".into() },
            utilization.map(bar).unwrap_or_default(),
            rate(load),
            now.capacity(direction).map(|capacity| rate(capacity.0 as f64)).unwrap_or_default(),
            booked_cell(direction, now),
            if is_overbooked { "overbooked".into() } else { String::new() },
        ]);

        let is_overloaded = utilization > Some(1.0);
        table.push(Severity::alarm_if(is_overloaded || is_overbooked), cells);
    }
    table.without_empty_columns()
}

/// Returns the load before the what-if changes, or an empty cell if there are no changes.
fn level_before(direction: LinkDirection, study: &Study) -> String {
    let before = &study.before;
    if !study.has_changes() {
        String::new()
    } else if before.network().attributes(direction).is_none() {
        "new".into()
    } else {
        level(direction, before.load(direction), before)
    }
}

fn booked_cell(direction: LinkDirection, loads: &Loads) -> String {
    let Some(booked) = loads.booked.get(&direction) else { return String::new() };
    let mark = if loads.is_overbooked(direction) { "!" } else { "" };
    rate(booked.0 as f64) + mark
}

/// Returns the directions in this order: overloaded, overbooked, down with traffic before, and the rest. Within each
/// group the busiest come first.
pub fn in_order(study: &Study) -> Vec<LinkDirection> {
    let now = &study.now;
    let mut directions = now.busiest_first();
    directions.sort_by_key(|&direction| {
        let has_lost_traffic = study.before.load(direction) > 0.0 && !is_up(direction, now.network());
        Reverse((now.is_overloaded(direction), now.is_overbooked(direction), has_lost_traffic))
    });
    directions
}

/// Returns the directions to which some failure adds load, or that are already overloaded. The worst come first.
pub fn worst_first(worst: &Worst, loads: &Loads) -> Vec<LinkDirection> {
    let mut directions = loads.directions().collect_vec();
    directions.retain(|&direction| worst.peak(direction).failed.is_some() || loads.is_overloaded(direction));
    directions.sort_by(|&a, &b| {
        peak_rank(b, worst, loads).partial_cmp(&peak_rank(a, worst, loads)).unwrap_or(Ordering::Equal)
    });
    directions
}

/// Returns a sort key: the peak utilisation, then the peak load. A link with no limit ranks below all the others.
fn peak_rank(direction: LinkDirection, worst: &Worst, loads: &Loads) -> (f64, f64) {
    let load = worst.peak(direction).load;
    (loads.share_of_capacity(direction, load).unwrap_or(-1.0), load)
}

/// Returns a table with the highest load that one failure puts on each of `directions`.
pub fn worst(directions: &[LinkDirection], worst: &Worst, loads: &Loads) -> Table {
    let mut table = Table::new(&["Link", "From", "To", ">Now", ">Worst", "When this fails"]);
    for &direction in directions {
        let peak = worst.peak(direction);
        let is_overloaded = loads.share_of_capacity(direction, peak.load) > Some(1.0);
        let mark = if is_overloaded { " ▶" } else { "  " };

        let mut cells = name_cells(direction, loads.network());
        cells.extend([
            level(direction, loads.load(direction), loads),
            level(direction, peak.load, loads) + mark,
            peak.failed.map_or_else(|| "nothing".into(), |failed| target_words(failed, loads.network())),
        ]);
        table.push(Severity::alarm_if(is_overloaded), cells);
    }
    table.without_empty_columns()
}

/// Returns the indexes of the first `limit` demands, in the form that [`demands`] takes. Those with no route come
/// first, and then the largest.
pub fn demands_in_order(loads: &Loads, limit: usize) -> Vec<(usize, Option<f64>)> {
    let sort_keys = loads.state.demands().enumerate().map(|(index, demand)| {
        let is_routed = loads.unrouted == 0.0 || loads.carrier(index).is_some();
        (is_routed, Reverse(demand.rate), index)
    });
    sort_keys.k_smallest(limit).map(|(_, _, index)| (index, None)).collect()
}

/// Returns a table with a row for each listed demand. An item is the demand's index and, optionally, how many bit/s of
/// it are on the link in view.
pub fn demands(listed: &[(usize, Option<f64>)], loads: &Loads) -> Table {
    let network = loads.network();
    let mut table = Table::new(&["From", "To", ">Here", ">Rate", "Routed by", "Clauses"]);
    for &(index, rate_on_link) in listed {
        let Some(demand) = loads.state.demand(index) else { continue };

        let [from, to] = demand.ends.map(|end| network[end].name.to_string());
        let on_link = rate_on_link.map(rate).unwrap_or_default();
        let routed_by = loads.carrier(index).map_or("✗ no route", |carrier| carrier.word());
        let clauses = match &demand.request {
            Some(request) => request.clauses.iter().map(|(_, clause)| clause.words(network)).join(" "),
            None => String::new(),
        };

        let severity = Severity::alarm_if(loads.carrier(index).is_none());
        table.push(severity, vec![from, to, on_link, rate(demand.rate.0 as f64), routed_by.into(), clauses]);
    }
    table.without_empty_columns()
}

/// Returns a table with a row for each LSP.
pub fn lsps(loads: &Loads) -> Table {
    let mut table = Table::new(&["LSP", "From", "To", ">Holds", ">Pri", "State", ">Cost", "Reason or path"]);
    for lsp in loads.state.lsps() {
        table.push(Severity::alarm_if(lsp.routes.is_empty()), lsp_cells(lsp, loads.network()));
    }
    table.without_empty_columns()
}

fn lsp_cells(lsp: &PlannedLsp, network: &Network) -> Vec<String> {
    let request = &lsp.request;
    let [from, to] = request.ends(0).map(|end| network.router_name(end).to_string());
    let bandwidth = request.bandwidth(0).map(|bandwidth| rate(bandwidth.0 as f64)).unwrap_or_default();
    let priority = request.priority(0).to_string();

    let [first_cost, current_cost] = [lsp.first_cost, lsp.cost(network)].map(|cost| match cost {
        Some(cost) => request.metric().show(cost),
        None => "-".into(),
    });
    let cost = if first_cost == current_cost { current_cost } else { format!("{first_cost}→{current_cost}") };

    // The path is shown where there is nothing to explain.
    let mut detail = reason(lsp, network);
    if detail.is_empty() {
        detail = route(lsp, network);
    }
    vec![lsp.name.to_string(), from, to, bandwidth, priority, lsp.state().into(), cost, detail]
}

pub fn reliefs(reliefs: &[Relief], loads: &Loads) -> Table {
    let mut table = Table::new(&[">This link", ">Busiest", "Change"]);
    for relief in reliefs {
        let highest = relief.highest.first().copied().map(percent).unwrap_or_default();
        table.rows.push(vec![percent(relief.link_utilization), highest, change_words(&relief.change, loads.network())]);
    }
    table
}
