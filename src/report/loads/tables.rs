//! The tables of the Load tab, of `load` and of a report.

use std::cmp::{Ordering, Reverse};

use itertools::Itertools;

use super::words::{percent, rate, reason, route};
use crate::language::{Demand, Words};
use crate::planning::{Loads, Relief, Study, Worst};
use crate::report::names::{change_words, target_words};
use crate::report::table::{Severity, Table};
use crate::ted::Direction;

/// The cells of a bar that stand for the whole capacity.
const BAR: usize = 10;

/// It ends in a mark if the link is overloaded, so that needs no colour.
fn bar(share: f64) -> String {
    let eighths = (share.min(1.0) * (8 * BAR) as f64).round() as usize;
    let part = " ▏▎▍▌▋▊▉".chars().nth(eighths % 8).filter(|_| !eighths.is_multiple_of(8));
    let filled = std::iter::repeat_n('█', eighths / 8).chain(part).pad_using(BAR, |_| '·');
    filled.chain([if share > 1.0 { '▶' } else { ' ' }]).collect()
}

fn named(direction: Direction, loads: &Loads) -> [String; 3] {
    let (network, [from, to]) = (loads.network(), loads.network().ends(direction));
    [&network[direction.link()].name, &network[from].name, &network[to].name].map(ToString::to_string)
}

/// A share of the capacity or, where there is no limit, the rate itself.
fn level(direction: Direction, load: f64, loads: &Loads) -> String {
    loads.share_of_capacity(direction, load).map_or_else(|| rate(load), percent)
}

/// A row for each of `directions`.
pub fn links(directions: &[Direction], study: &Study) -> Table {
    let mut table = Table::new(&["Link", "From", "To", ">Before", ">Now", ">", ">Load", ">Of", ">Booked", ""]);
    let (before, now) = (&study.before, &study.now);
    for &direction in directions {
        let (load, is_up) = (now.load(direction), now.network().is_up(&now.network()[direction.link()]));
        let was = match before.network().attributes(direction) {
            _ if !study.has_changes() => String::new(),
            Some(_) => level(direction, before.load(direction), before),
            None => "new".into(),
        };
        let figures = [
            was,
            if is_up { level(direction, load, now) } else { "down".into() },
            now.utilization(direction).filter(|_| is_up).map(bar).unwrap_or_default(),
            rate(load),
            now.capacity(direction).map(|all| rate(all.0 as f64)).unwrap_or_default(),
            now.booked
                .get(&direction)
                .map(|booked| rate(booked.0 as f64) + if now.is_overbooked(direction) { "!" } else { "" })
                .unwrap_or_default(),
            if now.is_overbooked(direction) { "overbooked".into() } else { String::new() },
        ];
        let is_overloaded = is_up && now.utilization(direction) > Some(1.0);
        let severity = Severity::alarm_if(is_overloaded || now.is_overbooked(direction));
        table.push(severity, named(direction, now).into_iter().chain(figures).collect());
    }
    table.without_empty_columns()
}

/// The overloaded and the overbooked, then what is down and had traffic, then the rest: each the busiest first.
pub fn in_order(study: &Study) -> Vec<Direction> {
    let (now, mut directions) = (&study.now, study.now.busiest_first());
    let is_lost = |direction: Direction| {
        study.before.load(direction) > 0.0 && !now.network().is_up(&now.network()[direction.link()])
    };
    directions
        .sort_by_key(|&direction| (!now.is_overloaded(direction), !now.is_overbooked(direction), !is_lost(direction)));
    directions
}

/// Those to which some failure adds load, or that are overloaded as it is. The worst come first.
pub fn worst_first(worst: &Worst, loads: &Loads) -> Vec<Direction> {
    let rank = |&direction: &Direction| {
        let load = worst.peak(direction).load;
        (loads.share_of_capacity(direction, load).unwrap_or(-1.0), load)
    };
    let risen = loads
        .directions()
        .filter(|&direction| worst.peak(direction).failed.is_some() || loads.is_overloaded(direction));
    risen.sorted_by(|one, two| rank(two).partial_cmp(&rank(one)).unwrap_or(Ordering::Equal)).collect()
}

pub fn worst(directions: &[Direction], worst: &Worst, loads: &Loads) -> Table {
    let mut table = Table::new(&["Link", "From", "To", ">Now", ">Worst", "When this fails"]);
    for &direction in directions {
        let peak = worst.peak(direction);
        let is_overloaded = loads.share_of_capacity(direction, peak.load) > Some(1.0);
        let figures = [
            level(direction, loads.load(direction), loads),
            level(direction, peak.load, loads) + if is_overloaded { " ▶" } else { "  " },
            peak.failed.map_or_else(|| "nothing".into(), |failed| target_words(failed, loads.network())),
        ];
        table.push(Severity::alarm_if(is_overloaded), named(direction, loads).into_iter().chain(figures).collect());
    }
    table.without_empty_columns()
}

/// The places of the first `most` demands: those with no route, then the largest.
pub fn demands_in_order(loads: &Loads, most: usize) -> Vec<(usize, Option<f64>)> {
    let rank = |(at, demand): (usize, &Demand)| {
        (loads.unrouted == 0.0 || loads.carrier(at).is_some(), Reverse(demand.rate), at)
    };
    loads.state.demands().enumerate().map(rank).k_smallest(most).map(|rank| (rank.2, None)).collect()
}

/// A row for each demand, with the bit/s of it that are on some link if that is given.
pub fn demands(listed: &[(usize, Option<f64>)], loads: &Loads) -> Table {
    let (mut table, network) = (Table::new(&["From", "To", ">Here", ">Rate", "Routed by", "Clauses"]), loads.network());
    for (at, here, demand) in listed.iter().filter_map(|&(at, here)| Some((at, here, loads.state.demand(at)?))) {
        let [from, to] = demand.ends.map(|end| network[end].name.to_string());
        let rides = loads.carrier(at).map_or("✗ no route", |carrier| carrier.word());
        let clauses = demand
            .request
            .iter()
            .flat_map(|request| &request.clauses)
            .map(|(_, clause)| clause.words(network))
            .join(" ");
        let severity = Severity::alarm_if(loads.carrier(at).is_none());
        table.push(
            severity,
            vec![from, to, here.map(rate).unwrap_or_default(), rate(demand.rate.0 as f64), rides.into(), clauses],
        );
    }
    table.without_empty_columns()
}

/// A row for each LSP. Its path stands where there is nothing to explain.
pub fn lsps(loads: &Loads) -> Table {
    let (mut table, network) =
        (Table::new(&["LSP", "From", "To", ">Holds", ">Pri", "State", ">Cost", "Reason or path"]), loads.network());
    for lsp in loads.state.lsps() {
        let (request, [from, to]) = (&lsp.request, lsp.request.ends(0).map(|end| network.router_name(end).to_string()));
        let costs = [lsp.first_cost, lsp.cost(network)]
            .map(|cost| cost.map_or_else(|| "-".into(), |cost| request.metric().show(cost)));
        let why = Some(reason(lsp, network)).filter(|why| !why.is_empty()).unwrap_or_else(|| route(lsp, network));
        let holds = request.bandwidth(0).map(|bandwidth| rate(bandwidth.0 as f64)).unwrap_or_default();
        let severity = Severity::alarm_if(lsp.routes.is_empty());
        table.push(
            severity,
            vec![
                lsp.name.to_string(),
                from,
                to,
                holds,
                request.priority(0).to_string(),
                lsp.state().into(),
                costs.iter().dedup().join("→"),
                why,
            ],
        );
    }
    table.without_empty_columns()
}

pub fn reliefs(reliefs: &[Relief], loads: &Loads) -> Table {
    let mut table = Table::new(&[">This link", ">Busiest", "Change"]);
    for relief in reliefs {
        let highest = relief.highest.first().copied().map(percent).unwrap_or_default();
        table.rows.push(vec![percent(relief.own), highest, change_words(&relief.change, loads.network())]);
    }
    table
}
