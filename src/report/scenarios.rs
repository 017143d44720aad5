//! Scenarios side by side.

use itertools::Itertools;

use super::loads::{percent, rate};
use super::names::change_words;
use super::table::{Severity, Table};
use crate::language::Request;
use crate::planning::{Outcome, Scenario};
use crate::ted::Network;

/// The requests that get a column.
const MAX_REQUESTS: usize = 3;

/// A row for the network as loaded, and one for each scenario.
pub fn table(outcomes: &[Outcome], scenarios: &[Scenario], requests: &[Request], network: &Network) -> Table {
    let requests = &requests[..requests.len().min(MAX_REQUESTS)];
    let costs = requests
        .iter()
        .map(|request| format!(">{}", request.ends(0).map(|end| network.router_name(end)).iter().join("→")))
        .collect_vec();
    let headings = ["Scenario", ">Busiest", ">Over", ">Unrouted", ">LSPs moved", ">LSPs lost"]
        .into_iter()
        .chain(costs.iter().map(String::as_str));
    let mut table = Table::new(&headings.chain(["Changes"]).collect_vec());
    let some = |count: usize| if count == 0 { String::new() } else { count.to_string() };
    let changes =
        scenarios.iter().map(|scenario| scenario.changes.iter().map(|change| change_words(change, network)).join("; "));
    for (outcome, changes) in outcomes.iter().zip([String::new()].into_iter().chain(changes)) {
        let alarms = outcome.alarms;
        let unrouted = if alarms.unrouted > 0.0 { rate(alarms.unrouted) } else { String::new() };
        let figures = [
            outcome.name.clone(),
            outcome.highest.map(percent).unwrap_or_default(),
            some(alarms.overloaded),
            unrouted,
            some(outcome.moved_lsps),
            some(alarms.pathless_lsps),
        ];
        let cost = |(request, cost): (&Request, &Option<u64>)| {
            cost.map_or_else(|| "no path".into(), |cost| request.metric().show(cost))
        };
        let has_lost_path = outcome.costs.iter().take(requests.len()).any(Option::is_none);
        let cells = figures.into_iter().chain(requests.iter().zip(&outcome.costs).map(cost)).chain([changes]).collect();
        table.push(Severity::alarm_if(has_lost_path), cells);
    }
    table.without_empty_columns()
}
