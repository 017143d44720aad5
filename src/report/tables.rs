//! The tables and one-line summaries of a trace.

use itertools::Itertools;

use super::assumptions::assumptions;
use super::table::Table;
use crate::diagnose::Comparison;
use crate::ids::DomainId;
use crate::language::{Clause, Excludable, Words};
use crate::pcc::{Hop, Over, Path, Stage, Stop, Trace};
use crate::ted::{Bandwidth, Delay, Metric, Network};
use crate::text::{count, signed};

pub fn sequence(domains: &[DomainId], network: &Network) -> String {
    domains.iter().map(|&domain| network.domain_name(domain)).join(" → ")
}

/// What tells the paths of an answer apart: nothing for one, "A" and "B" for a pair, numbers for more.
pub fn path_tag(trace: &Trace, at: usize) -> String {
    match (trace.request.diversity(), trace.paths().len()) {
        (Some(_), _) => ["A", "B"][at % 2].into(),
        (None, ..=1) => String::new(),
        (None, _) => (at + 1).to_string(),
    }
}

/// "cost 311 (te), 20.1ms, 10 hops".
pub fn totals(path: &Path, objective: Metric) -> String {
    let cost = path.total(objective).map_or_else(
        || "cost not given".into(),
        |cost| format!("cost {} ({})", objective.show(cost), objective.word()),
    );
    let delay = path
        .total(Metric::Delay)
        .filter(|&delay| delay > 0 && objective != Metric::Delay)
        .map(|delay| Delay(delay).to_string());
    let hops = path.total(Metric::Hops).filter(|_| objective != Metric::Hops).map(|hops| count(hops as usize, "hop"));
    [Some(cost), delay, hops].into_iter().flatten().join(", ")
}

/// A line for each path that has labels.
pub fn stacks(trace: &Trace) -> impl Iterator<Item = String> {
    trace.paths().iter().enumerate().filter(|(_, path)| !path.labels.is_empty()).map(|(at, path)| {
        let labels = path
            .labels
            .iter()
            .map(|segment| segment.label().map_or_else(|| format!("({segment})"), |label| label.to_string()))
            .join(" ");
        format!("{}, top first: {labels}", format!("Label stack {}", path_tag(trace, at)).trim_end())
    })
}

/// Why the clause is likely to be a slip, although it is valid.
fn suspicion(clause: &Clause, network: &Network) -> Option<String> {
    let is_whole = || network.links().len() > 0 && network.domains().all(|(_, domain)| !domain.external);
    match *clause {
        Clause::Exclude { what: Excludable::Srlg(id), .. } if !network.srlgs().contains_key(&id) && is_whole() => {
            Some(format!("no link of this topology is in SRLG {id}"))
        }
        Clause::Bandwidth(Bandwidth(bits @ 1..1000)) => {
            Some(format!("the bandwidth is {bits} bit/s; did you mean {bits}G or {bits}M?"))
        }
        _ => None,
    }
}

/// What is to be said of an answer beyond its paths: avoidances given up, why it is not proven, and the warnings.
pub fn caveats(trace: &Trace, network: &Network) -> Vec<String> {
    let unmet = trace.paths().iter().enumerate().filter(|(_, path)| !path.unmet.is_empty()).map(|(at, path)| {
        let name = format!("Path {}", path_tag(trace, at));
        format!(
            "{} does not meet: {}",
            name.trim_end(),
            path.unmet.iter().map(|clause| clause.words(network)).join("; ")
        )
    });
    let unproven = (!trace.unproven_reasons.is_empty())
        .then(|| format!("Not proven: {}", trace.unproven_reasons_in_words(network).join("; ")));
    unmet.chain(unproven).chain(warnings(trace, network).iter().map(|warning| format!("Warning: {warning}"))).collect()
}

/// What could not be checked, where the PCEs' figures are not the topology's, and likely slips in the request.
pub fn warnings(trace: &Trace, network: &Network) -> Vec<String> {
    let slips = trace.request.clauses.iter().filter_map(|(_, clause)| suspicion(clause, network));
    let hidden = trace.refusals.iter().map(|refusal| format!("a section of the path stays hidden: {refusal}"));
    trace.warnings.iter().cloned().chain(hidden).chain(slips.take(3)).chain(assumptions(trace, network)).collect()
}

/// "3 branches", or "6 pairs".
pub fn size_of(stage: &Stage) -> String {
    count(stage.sets.len(), if stage.sets.iter().any(|set| set.len() > 1) { "pair" } else { "branch" })
}

/// A row for each branch, the two of a set one after the other.
pub fn stage(stage: &Stage, objective: Metric, network: &Network) -> Table {
    let mut table = Table::new(&["Set", "Entry", ">Cost", ">Local + rest", ">Delay", "Route"]);
    let joins = stage.sets.iter().flatten().any(|branch| branch.own_hops < branch.path.hops.len() || branch.beyond > 0);
    for (number, set) in stage.sets.iter().enumerate() {
        for (at, branch) in set.iter().enumerate() {
            let (path, cost) = (&branch.path, branch.path.total(objective));
            let parts = cost.filter(|_| joins);
            table.rows.push(vec![
                if set.len() > 1 { format!("{}{}", number + 1, ["A", "B"][at % 2]) } else { String::new() },
                path.start.name(network).to_string(),
                cost.map_or_else(|| "?".into(), |cost| objective.show(cost)),
                parts
                    .map(|cost| {
                        format!(
                            "{} + {}",
                            objective.show(cost.saturating_sub(branch.beyond)),
                            objective.show(branch.beyond)
                        )
                    })
                    .unwrap_or_default(),
                path.total(Metric::Delay)
                    .filter(|&delay| delay > 0 && objective != Metric::Delay)
                    .map(|delay| Delay(delay).to_string())
                    .unwrap_or_default(),
                path.route(network),
            ]);
        }
    }
    table.without_empty_columns()
}

/// The sum of none of `costs`, of one, and so on up to the first that is not known.
fn running_sums(costs: impl Iterator<Item = Option<u64>>) -> Vec<u64> {
    let sums = costs.scan(0, |sum, cost| {
        *sum += cost?;
        Some(*sum)
    });
    std::iter::once(0).chain(sums).collect()
}

/// A row for each stop of each path, or of the `only` one, with the link that leads to it.
pub fn hops(trace: &Trace, only: Option<usize>, network: &Network) -> Table {
    let objective = trace.request.metric();
    // With no topology, a router cannot be told from one of its interfaces.
    let (number, stop) = if network.nodes().len() == 0 { (">Entry", "Address in the ERO") } else { (">#", "Node") };
    let mut table =
        Table::new(&["Path", number, stop, "Domain", "Over", ">Label", ">Cost", ">Total", ">Delay", ">Free", "SRLGs"]);
    for (at, path) in trace.paths().iter().enumerate().filter(|&(at, _)| only.is_none_or(|only| only == at)) {
        let cost = |hop: &Hop| hop.attributes(network).map(|way| u64::from(way.metric(objective)));
        // Beyond a hidden stretch, the total so far is the whole less what is still ahead.
        let (behind, ahead) =
            (running_sums(path.hops.iter().map(cost)), running_sums(path.hops.iter().rev().map(cost)));
        let total_at = |done: usize| {
            behind
                .get(done)
                .copied()
                .or_else(|| path.total(objective)?.checked_sub(*ahead.get(path.hops.len() - done)?))
        };
        let labels = path.labels_by_hop(network);
        for (number, stop) in path.stops().enumerate() {
            let hop = number.checked_sub(1).map(|previous| &path.hops[previous]);
            let way = hop.and_then(|hop| hop.attributes(network));
            let step = hop.and_then(|hop| cost(hop).or_else(|| total_at(number)?.checked_sub(total_at(number - 1)?)));
            let shown = |value: Option<u64>| value.map(|value| objective.show(value)).unwrap_or_default();
            let free = way
                .as_ref()
                .map(|way| way.available_at(trace.request.priority(at)))
                .filter(|&free| free != Bandwidth::UNLIMITED);
            table.rows.push(vec![
                if only.is_some() { String::new() } else { path_tag(trace, at) },
                number.to_string(),
                stop.name(network).to_string(),
                domains_of(stop, &path.domains, network),
                hop.map(|hop| over(hop, network)).unwrap_or_default(),
                number
                    .checked_sub(1)
                    .and_then(|previous| labels[previous])
                    .map(|label| label.to_string())
                    .unwrap_or_default(),
                shown(step),
                shown(total_at(number).filter(|_| path.total(objective).is_some())),
                way.filter(|way| way.delay > 0 && objective != Metric::Delay)
                    .map(|way| Delay(way.delay.into()).to_string())
                    .unwrap_or_default(),
                free.map(|free| free.to_string()).unwrap_or_default(),
                hop.and_then(Hop::link)
                    .map(|link| network[link].srlgs.iter().map(|&id| network.srlg_name(id)).join(","))
                    .unwrap_or_default(),
            ]);
        }
    }
    table.without_empty_columns()
}

/// Those of its domains that the path crosses, in that order.
fn domains_of(stop: Stop, crossed: &[DomainId], network: &Network) -> String {
    let homes = stop.node().into_iter().flat_map(|node| network[node].domains.iter().map(|&home| &network[home]));
    let place = |id: DomainId| crossed.iter().position(|&domain| domain == id);
    homes
        .filter(|home| crossed.is_empty() || place(home.id).is_some())
        .sorted_by_key(|home| place(home.id))
        .map(|home| &home.name)
        .join("/")
}

fn over(hop: &Hop, network: &Network) -> String {
    match hop.over {
        Over::Link(link) => network[link].name.to_string(),
        Over::Key(key) => format!("hidden, key {key}"),
        Over::Loose => "loose".into(),
        Over::Unknown => String::new(),
    }
}

/// The methods and then the sequences of a comparison, each with its trace.
pub fn comparison(comparison: &Comparison, network: &Network) -> [Table; 2] {
    let row = |name: String, trace: &Trace| {
        let objective = trace.request.metric();
        let excess = comparison.cost().zip(trace.cost()).map(|(brpc, own)| match brpc == own {
            true => "same".into(),
            false => signed(brpc, own, |cost| objective.show(cost)),
        });
        let routes = || trace.paths().iter().take(2).map(|path| path.route(network)).join("  |  ");
        let detail = trace.explanation().map_or_else(routes, |explanation| explanation.reason.clone());
        vec![
            name,
            trace.cost().map_or_else(|| "none".into(), |cost| objective.show(cost)),
            excess.unwrap_or_default(),
            detail,
        ]
    };
    let [mut methods, mut sequences] =
        ["Method", "Sequence"].map(|first| Table::new(&[first, ">Cost", ">vs BRPC", "Route"]));
    methods.rows = comparison.methods.iter().map(|(approach, trace)| row(approach.names().1.into(), trace)).collect();
    sequences.rows = comparison.sequences.iter().map(|trace| row(trace.sequence.words(network), trace)).collect();
    [methods, sequences]
}
