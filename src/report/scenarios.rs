//! Scenarios side by side.

use itertools::Itertools;

use super::loads::{percent, rate};
use super::names::change_words;
use super::table::{Severity, Table};
use crate::language::Request;
use crate::planning::{Scenario, ScenarioOutcome};
use crate::ted::Network;

/// The most requests that get a column.
const MAX_REQUESTS: usize = 3;

/// Returns a table with a row for the network as loaded, and one for each scenario. `outcomes` are in that order.
pub fn table(outcomes: &[ScenarioOutcome], scenarios: &[Scenario], requests: &[Request], network: &Network) -> Table {
    let requests = &requests[..requests.len().min(MAX_REQUESTS)];

    let cost_headings = requests.iter().map(|request| cost_heading(request, network)).collect_vec();
    let mut headings = vec!["Scenario", ">Busiest", ">Over", ">Unrouted", ">LSPs moved", ">LSPs lost"];
    headings.extend(cost_headings.iter().map(String::as_str));
    headings.push("Changes");
    let mut table = Table::new(&headings);

    // The network as loaded has no changes.
    let mut change_lists = vec![String::new()];
    for scenario in scenarios {
        change_lists.push(scenario.changes.iter().map(|change| change_words(change, network)).join("; "));
    }

    for (outcome, changes) in outcomes.iter().zip(change_lists) {
        let mut cells = outcome_cells(outcome, requests);
        cells.push(changes);
        let has_lost_path = outcome.costs.iter().take(requests.len()).any(Option::is_none);
        table.push(Severity::alarm_if(has_lost_path), cells);
    }
    table.without_empty_columns()
}

fn cost_heading(request: &Request, network: &Network) -> String {
    let [source, destination] = request.ends(0).map(|end| network.router_name(end));
    format!(">{source}→{destination}")
}

fn outcome_cells(outcome: &ScenarioOutcome, requests: &[Request]) -> Vec<String> {
    let alarms = outcome.alarms;
    let mut cells = vec![
        outcome.name.clone(),
        outcome.highest.map(percent).unwrap_or_default(),
        blank_if_zero(alarms.overloaded),
        if alarms.unrouted > 0.0 { rate(alarms.unrouted) } else { String::new() },
        blank_if_zero(outcome.moved_lsps),
        blank_if_zero(alarms.pathless_lsps),
    ];
    for (request, cost) in requests.iter().zip(&outcome.costs) {
        cells.push(cost.map_or_else(|| "no path".into(), |cost| request.metric().show(cost)));
    }
    cells
}

fn blank_if_zero(count: usize) -> String {
    if count == 0 { String::new() } else { count.to_string() }
}
