//! The tables and one-line summaries of a trace.

use itertools::Itertools;

use super::assumptions::{assumptions, is_whole_topology};
use super::hop_costs::HopCosts;
use super::table::Table;
use crate::diagnose::Comparison;
use crate::ids::DomainId;
use crate::language::{Clause, Excludable, Words};
use crate::pcc::{Hop, Over, Path, PathStop, StageBranch, Trace, TraceStage};
use crate::ted::{Bandwidth, Delay, Metric, Network};
use crate::text::{count, signed};

pub fn sequence(domains: &[DomainId], network: &Network) -> String {
    domains.iter().map(|&domain| network.domain_name(domain)).join(" → ")
}

/// Returns the tag of one of an answer's paths: nothing if there is one, "A" or "B" for a pair, and otherwise a number.
pub fn path_tag(trace: &Trace, at: usize) -> String {
    match (trace.request.diversity(), trace.paths().len()) {
        (Some(_), _) => ["A", "B"][at % 2].into(),
        (None, ..=1) => String::new(),
        (None, _) => (at + 1).to_string(),
    }
}

/// Returns "Path", "Path A" or "Path 2".
pub(super) fn path_title(trace: &Trace, index: usize) -> String {
    format!("Path {}", path_tag(trace, index)).trim_end().into()
}

/// Writes a delay, unless it is zero or unknown, or is the objective and so is already shown as the cost.
fn delay_beside_cost(micros: Option<u64>, objective: Metric) -> Option<String> {
    match micros {
        Some(micros) if micros > 0 && objective != Metric::Delay => Some(Delay(micros).to_string()),
        _ => None,
    }
}

/// Returns the totals of a path, as in "cost 311 (te), 20.1ms, 10 hops".
pub fn totals(path: &Path, objective: Metric) -> String {
    let mut totals = match path.total(objective) {
        Some(cost) => format!("cost {} ({})", objective.show(cost), objective.word()),
        None => "cost not given".into(),
    };
    if let Some(delay) = delay_beside_cost(path.total(Metric::Delay), objective) {
        totals += &format!(", {delay}");
    }
    if objective != Metric::Hops
        && let Some(hops) = path.total(Metric::Hops)
    {
        totals += &format!(", {}", count(hops as usize, "hop"));
    }
    totals
}

/// Returns a line for each path that has labels.
pub fn stacks(trace: &Trace) -> impl Iterator<Item = String> {
    let labelled = trace.paths().iter().enumerate().filter(|(_, path)| !path.labels.is_empty());
    labelled.map(|(index, path)| label_stack(path, &path_tag(trace, index)))
}

fn label_stack(path: &Path, tag: &str) -> String {
    let mut labels = Vec::new();
    for segment in &path.labels {
        match segment.label() {
            Some(label) => labels.push(label.to_string()),
            None => labels.push(format!("({segment})")),
        }
    }
    let title = format!("Label stack {tag}");
    format!("{}, top first: {}", title.trim_end(), labels.join(" "))
}

/// Returns a warning if the clause is valid, but is probably a mistake.
fn likely_mistake(clause: &Clause, network: &Network) -> Option<String> {
    match *clause {
        Clause::Exclude { what: Excludable::Srlg(id), .. }
            if !network.srlgs().contains_key(&id) && is_whole_topology(network) =>
        {
            Some(format!("no link of this topology is in SRLG {id}"))
        }
        Clause::Bandwidth(Bandwidth(bits @ 1..1000)) => {
            Some(format!("the bandwidth is {bits} bit/s; did you mean {bits}G or {bits}M?"))
        }
        _ => None,
    }
}

/// Returns the notes on an answer: the `avoid` clauses that it does not meet, why it is not proven, and the warnings.
pub fn caveats(trace: &Trace, network: &Network) -> Vec<String> {
    let mut caveats = Vec::new();
    for (index, path) in trace.paths().iter().enumerate() {
        if !path.unmet.is_empty() {
            let clauses = path.unmet.iter().map(|clause| clause.words(network)).join("; ");
            caveats.push(format!("{} does not meet: {clauses}", path_title(trace, index)));
        }
    }
    if !trace.unproven_reasons.is_empty() {
        caveats.push(format!("Not proven: {}", trace.unproven_reasons_in_words(network).join("; ")));
    }
    for warning in warnings(trace, network) {
        caveats.push(format!("Warning: {warning}"));
    }
    caveats
}

/// Returns what could not be checked, where the PCEs' figures differ from the topology's, and likely mistakes in the
/// request.
pub fn warnings(trace: &Trace, network: &Network) -> Vec<String> {
    const MAX_LIKELY_MISTAKES: usize = 3;

    let mut warnings = trace.warnings.clone();
    for refusal in &trace.refusals {
        warnings.push(format!("a section of the path stays hidden: {refusal}"));
    }
    let mistakes = trace.request.clauses.iter().filter_map(|(_, clause)| likely_mistake(clause, network));
    warnings.extend(mistakes.take(MAX_LIKELY_MISTAKES));
    warnings.extend(assumptions(trace, network));
    warnings
}

/// "3 branches", or "6 pairs".
pub fn size_of(stage: &TraceStage) -> String {
    count(stage.sets.len(), if stage.sets.iter().any(|set| set.len() > 1) { "pair" } else { "branch" })
}

/// Returns a table with a row for each branch. The two branches of a pair follow each other.
pub fn stage(stage: &TraceStage, objective: Metric, network: &Network) -> Table {
    let mut table = Table::new(&["Set", "Entry", ">Cost", ">Local + rest", ">Delay", "Route"]);
    let extends_a_tree = stage
        .sets
        .iter()
        .flatten()
        .any(|branch| branch.added_hops < branch.path.hops.len() || branch.downstream_cost > 0);

    for (set_index, set) in stage.sets.iter().enumerate() {
        for (branch_index, branch) in set.iter().enumerate() {
            let path = &branch.path;
            let letter = ["A", "B"][branch_index % 2];
            table.rows.push(vec![
                if set.len() > 1 { format!("{}{letter}", set_index + 1) } else { String::new() },
                path.start.name(network).to_string(),
                path.total(objective).map_or_else(|| "?".into(), |cost| objective.show(cost)),
                if extends_a_tree { local_and_rest(branch, objective) } else { String::new() },
                delay_beside_cost(path.total(Metric::Delay), objective).unwrap_or_default(),
                path.route(network),
            ]);
        }
    }
    table.without_empty_columns()
}

/// Writes a branch's cost as the part in its domain plus the part downstream.
fn local_and_rest(branch: &StageBranch, objective: Metric) -> String {
    let Some(cost) = branch.path.total(objective) else { return String::new() };
    let local = cost.saturating_sub(branch.downstream_cost);
    format!("{} + {}", objective.show(local), objective.show(branch.downstream_cost))
}

/// Returns a table with a row for each stop of each path, or of the `only` one, with the link that leads to the stop.
pub fn hops(trace: &Trace, only: Option<usize>, network: &Network) -> Table {
    // With no topology, a router cannot be told from one of its interfaces.
    let (number, stop) = if network.nodes().len() == 0 { (">Entry", "Address in the ERO") } else { (">#", "Node") };
    let mut table =
        Table::new(&["Path", number, stop, "Domain", "Over", ">Label", ">Cost", ">Total", ">Delay", ">Free", "SRLGs"]);

    for (index, path) in trace.paths().iter().enumerate() {
        let tag = match only {
            None => path_tag(trace, index),
            Some(only) if only == index => String::new(),
            Some(_) => continue,
        };
        push_hop_rows(&mut table, path, &tag, trace.request.metric(), trace.request.priority(index), network);
    }
    table.without_empty_columns()
}

/// Adds the rows of one path. The free bandwidth is that at the setup `priority`.
fn push_hop_rows(table: &mut Table, path: &Path, tag: &str, objective: Metric, priority: u8, network: &Network) {
    let costs = HopCosts::new(path, objective, network);
    let labels = path.labels_by_hop(network);

    for (stop_index, stop) in path.stops().enumerate() {
        // No hop leads to the first stop.
        let hop_index = stop_index.checked_sub(1);
        let hop = hop_index.map(|index| &path.hops[index]);
        let label = hop_index.and_then(|index| labels[index]);
        let cost = hop_index.and_then(|index| costs.of_hop(index));
        let total = if path.total(objective).is_some() { costs.up_to_stop(stop_index) } else { None };

        let attributes = hop.and_then(|hop| hop.attributes(network));
        let delay = attributes.as_ref().map(|attributes| u64::from(attributes.delay));
        let free = attributes.map_or(Bandwidth::UNLIMITED, |attributes| attributes.available_at(priority));

        table.rows.push(vec![
            tag.into(),
            stop_index.to_string(),
            stop.name(network).to_string(),
            domains_of(stop, &path.domains, network),
            hop.map(|hop| over(hop, network)).unwrap_or_default(),
            label.map(|label| label.to_string()).unwrap_or_default(),
            cost.map(|cost| objective.show(cost)).unwrap_or_default(),
            total.map(|total| objective.show(total)).unwrap_or_default(),
            delay_beside_cost(delay, objective).unwrap_or_default(),
            if free == Bandwidth::UNLIMITED { String::new() } else { free.to_string() },
            hop.map(|hop| srlg_names(hop, network)).unwrap_or_default(),
        ]);
    }
}

fn srlg_names(hop: &Hop, network: &Network) -> String {
    let Some(link) = hop.link() else { return String::new() };
    network[link].srlgs.iter().map(|&id| network.srlg_name(id)).join(",")
}

/// Lists those of the stop's domains that the path crosses, in the order of `crossed`. If that is empty, it lists all.
fn domains_of(stop: PathStop, crossed: &[DomainId], network: &Network) -> String {
    let Some(node) = stop.node() else { return String::new() };
    let mut domains = network[node].domains.iter().map(|&domain| &network[domain]).collect_vec();
    if !crossed.is_empty() {
        domains.retain(|domain| crossed.contains(&domain.id));
        domains.sort_by_key(|domain| crossed.iter().position(|&id| id == domain.id));
    }
    domains.iter().map(|domain| &domain.name).join("/")
}

fn over(hop: &Hop, network: &Network) -> String {
    match hop.over {
        Over::Link(link) => network[link].name.to_string(),
        Over::Key(key) => format!("hidden, key {key}"),
        Over::Loose => "loose".into(),
        Over::Unknown => String::new(),
    }
}

/// Returns two tables: one with a row for each method, and one with a row for each domain sequence.
pub fn comparison(comparison: &Comparison, network: &Network) -> [Table; 2] {
    let mut methods = Table::new(&["Method", ">Cost", ">vs BRPC", "Route"]);
    for (approach, trace) in &comparison.methods {
        let (_, title) = approach.names();
        methods.rows.push(comparison_row(title.into(), trace, comparison.cost(), network));
    }

    let mut sequences = Table::new(&["Sequence", ">Cost", ">vs BRPC", "Route"]);
    for trace in &comparison.sequences {
        sequences.rows.push(comparison_row(trace.sequence.words(network), trace, comparison.cost(), network));
    }
    [methods, sequences]
}

fn comparison_row(name: String, trace: &Trace, brpc_cost: Option<u64>, network: &Network) -> Vec<String> {
    let objective = trace.request.metric();
    let cost = trace.cost().map_or_else(|| "none".into(), |cost| objective.show(cost));
    let difference = match (brpc_cost, trace.cost()) {
        (Some(brpc_cost), Some(cost)) if brpc_cost == cost => "same".into(),
        (Some(brpc_cost), Some(cost)) => signed(brpc_cost, cost, |cost| objective.show(cost)),
        _ => String::new(),
    };
    let detail = match trace.explanation() {
        Some(explanation) => explanation.reason.clone(),
        None => trace.paths().iter().take(2).map(|path| path.route(network)).join("  |  "),
    };
    vec![name, cost, difference, detail]
}
