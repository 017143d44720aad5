//! Builds the rows of each column, and links each row to the row that it extends.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::column::{ChainColumn, ChainRow, SelectedSet, SourceReachability};
use super::matching::{cost_of_set, extended_sets, set_used_by};
use crate::ids::DomainId;
use crate::pcc::{Over, Path, StageBranch, Trace, TraceStage};
use crate::ted::Network;

/// No picture has room for more of a tree's lowest-cost sets.
pub const MAX_ROWS: usize = 24;

/// Returns a column for each domain of the sequence, with every row that any picture could show, lowest cost first.
///
/// The columns are filled from the source to the destination. Each column must include the sets that the rows of the
/// previous column extend, so that every line in the picture has both of its ends.
pub fn columns(trace: &Trace, selected: Option<SelectedSet>, network: &Network) -> Vec<ChainColumn> {
    let mut columns: Vec<ChainColumn> = Vec::new();
    // How the previous column's tree joins the current one, if both trees are known.
    let mut incoming: Option<TreeJoin> = None;

    for (position, &domain) in trace.sequence.iter().enumerate() {
        let Some(previous) = columns.last_mut() else {
            // The first column holds only the source.
            columns.push(ChainColumn { domain, rows: Vec::new(), more: 0 });
            continue;
        };
        let Some(stage) = tree_at(trace, position) else {
            let column = column_without_tree(trace, domain, &mut previous.rows, network);
            columns.push(column);
            continue;
        };

        let outgoing = tree_at(trace, position + 1).map(|next| TreeJoin::new(stage, next, trace));
        let tree = ColumnTree { trace, position, stage, incoming, outgoing };
        let column = tree.column(domain, &mut previous.rows, selected);
        columns.push(column);
        incoming = tree.outgoing;
    }
    columns
}

/// Returns the tree of the domain at this position in the sequence, if the trace has it.
fn tree_at(trace: &Trace, position: usize) -> Option<&TraceStage> {
    trace.trees().find(|stage| stage.position == position && stage.failure.is_none())
}

/// Returns the best path, or both paths of the best pair.
fn best_answer(trace: &Trace) -> Option<&[Path]> {
    let path_count = if trace.request.diversity().is_some() { 2 } else { 1 };
    trace.paths().get(..path_count)
}

/// How the sets of one tree extend the sets of the next tree downstream.
struct TreeJoin<'a> {
    downstream: &'a TraceStage,
    /// For each upstream set, the index of the downstream set that it extends, if that is known.
    extended: Vec<Option<usize>>,
}

impl<'a> TreeJoin<'a> {
    fn new(upstream: &TraceStage, downstream: &'a TraceStage, trace: &Trace) -> Self {
        Self { downstream, extended: extended_sets(upstream, downstream, trace.request.metric()) }
    }

    /// Returns every downstream set that is extended, or `None` if that is not known for some upstream set.
    fn all_extended(&self) -> Option<FxHashSet<usize>> {
        self.extended.iter().copied().collect()
    }
}

/// The tree of one column, and how it joins the trees on either side.
struct ColumnTree<'a> {
    trace: &'a Trace,
    position: usize,
    stage: &'a TraceStage,
    incoming: Option<TreeJoin<'a>>,
    outgoing: Option<TreeJoin<'a>>,
}

impl ColumnTree<'_> {
    /// Builds the column, and points the `upstream` rows at its rows.
    fn column(&self, domain: DomainId, upstream: &mut [ChainRow], selected: Option<SelectedSet>) -> ChainColumn {
        let chosen = self.chosen_set(upstream);
        let shown = self.sets_to_show(upstream, chosen, selected);

        for row in upstream {
            let mut extended = self.set_extended_by(row);
            if extended.is_none() && row.is_chosen {
                extended = chosen;
            }
            row.next = extended.and_then(|set| shown.binary_search(&set).ok());
        }

        let all_extended = self.incoming.as_ref().and_then(TreeJoin::all_extended);
        let mut rows = Vec::new();
        for &set in &shown {
            let mut row = self.row(set);
            row.is_chosen = chosen == Some(set);
            row.is_dropped = all_extended.as_ref().is_some_and(|extended| !extended.contains(&set));
            rows.push(row);
        }
        ChainColumn { domain, rows, more: self.stage.sets.len() - shown.len() }
    }

    fn set_extended_by(&self, upstream_row: &ChainRow) -> Option<usize> {
        let incoming = self.incoming.as_ref()?;
        *incoming.extended.get(upstream_row.set?)?
    }

    /// Returns the set that the answer uses: the one that the chosen upstream row extends, if that is known.
    fn chosen_set(&self, upstream: &[ChainRow]) -> Option<usize> {
        if let Some(chosen_row) = upstream.iter().find(|row| row.is_chosen)
            && let Some(set) = self.set_extended_by(chosen_row)
        {
            return Some(set);
        }
        set_used_by(best_answer(self.trace)?, self.stage)
    }

    /// Returns the sorted indexes of the sets that get a row: those of lowest cost, those that an upstream row extends,
    /// the chosen one and the selected one.
    fn sets_to_show(&self, upstream: &[ChainRow], chosen: Option<usize>, selected: Option<SelectedSet>) -> Vec<usize> {
        let mut sets = (0..MAX_ROWS).collect_vec();
        sets.extend(upstream.iter().filter_map(|row| self.set_extended_by(row)));
        if let Some(chosen) = chosen {
            sets.push(chosen);
        }
        if let Some(selected) = selected
            && selected.position == self.position
        {
            sets.push(selected.set);
        }

        sets.retain(|&set| set < self.stage.sets.len());
        sets.sort_unstable();
        sets.dedup();
        sets
    }

    fn row(&self, index: usize) -> ChainRow {
        let set = &self.stage.sets[index];

        // A path key can be attributed to this domain only if it is known where the domain ends.
        let is_last = self.position + 1 == self.trace.sequence.len();
        let keys = if is_last || self.outgoing.is_some() { local_path_keys(set) } else { Vec::new() };

        // The first PCE compares the sets of the second column.
        let offer = if self.position == 1 { offer(set, self.trace) } else { None };

        ChainRow {
            set: Some(index),
            entries: set.iter().map(|branch| branch.path.start).collect(),
            cost: cost_of_set(set, self.trace.request.metric()),
            added: self.added_cost(index),
            keys,
            offer,
            ..ChainRow::default()
        }
    }

    /// Returns the cost of a set minus the cost of the downstream set that it extends.
    fn added_cost(&self, index: usize) -> Option<u64> {
        let objective = self.trace.request.metric();
        let outgoing = self.outgoing.as_ref()?;
        let extended = outgoing.extended[index]?;

        let cost = cost_of_set(&self.stage.sets[index], objective)?;
        let downstream_cost = cost_of_set(&outgoing.downstream.sets[extended], objective)?;
        cost.checked_sub(downstream_cost)
    }
}

/// Returns the path keys among the hops that are in the set's domain.
fn local_path_keys(set: &[StageBranch]) -> Vec<u16> {
    let mut keys = Vec::new();
    for branch in set {
        for hop in branch.path.hops.iter().take(branch.added_hops) {
            if let Over::Key(path_key) = hop.over {
                keys.push(path_key.key);
            }
        }
    }
    keys
}

/// Returns what the first PCE found when it tried to reach this set from the source, if the trace records that.
fn offer(set: &[StageBranch], trace: &Trace) -> Option<SourceReachability> {
    let offers = trace.weighing.as_ref()?.join_costs();
    let eros = set.iter().map(|branch| &branch.path.ero);
    let matching = offers.iter().find(|offer| offer.eros.iter().eq(eros.clone()))?;
    Some(matching.cost.map_or(SourceReachability::Unreachable, SourceReachability::Costs))
}

/// Builds the column of a domain whose tree is not in the trace, and points the chosen `upstream` row at it. It has at
/// most one row, which shows where the answer enters the domain.
fn column_without_tree(trace: &Trace, domain: DomainId, upstream: &mut [ChainRow], network: &Network) -> ChainColumn {
    let Some(row) = row_from_answer(trace, domain, network) else {
        return ChainColumn { domain, rows: Vec::new(), more: 0 };
    };
    for upstream_row in upstream {
        if upstream_row.is_chosen {
            upstream_row.next = Some(0);
        }
    }
    ChainColumn { domain, rows: vec![row], more: 0 }
}

fn row_from_answer(trace: &Trace, domain: DomainId, network: &Network) -> Option<ChainRow> {
    let mut entries = Vec::new();
    for path in best_answer(trace)? {
        let entry = path.stops().find(|stop| stop.node().is_some_and(|node| network.is_in(node, domain)))?;
        entries.push(entry);
    }
    Some(ChainRow { entries, is_chosen: true, ..ChainRow::default() })
}
