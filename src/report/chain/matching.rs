//! Finds the set of a VSPT that another path continues into.
//!
//! A set is one branch, or the two branches of a diverse pair. A trace records each tree on its own, so the links
//! between the trees are worked out here from entry nodes, hops and costs.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::pcc::{Path, PathStop, StageBranch, TraceStage};
use crate::ted::Metric;

/// Returns the sum of the costs of the branches, or `None` if one is not known or the sum overflows.
pub fn cost_of_set(set: &[StageBranch], objective: Metric) -> Option<u64> {
    let mut sum: u64 = 0;
    for branch in set {
        sum = sum.checked_add(branch.path.total(objective)?)?;
    }
    Some(sum)
}

/// Returns, for each set of `upstream`, the index of the set of `downstream` that it extends, if that is known.
pub fn extended_sets(upstream: &TraceStage, downstream: &TraceStage, objective: Metric) -> Vec<Option<usize>> {
    let index = EntryNodeIndex::new(downstream);
    upstream.sets.iter().map(|set| index.set_extended_by(set, objective)).collect()
}

/// The sets of one tree, indexed by their entry nodes.
struct EntryNodeIndex<'a> {
    stage: &'a TraceStage,
    /// Each key is sorted, so the order of the branches of a pair does not matter.
    sets_by_entry_nodes: FxHashMap<Vec<PathStop>, Vec<usize>>,
    entry_nodes: FxHashSet<PathStop>,
}

impl<'a> EntryNodeIndex<'a> {
    fn new(stage: &'a TraceStage) -> Self {
        let mut sets_by_entry_nodes = FxHashMap::<Vec<PathStop>, Vec<usize>>::default();
        for (index, set) in stage.sets.iter().enumerate() {
            let starts = set.iter().map(|branch| branch.path.start).sorted().collect();
            sets_by_entry_nodes.entry(starts).or_default().push(index);
        }

        let entry_nodes = sets_by_entry_nodes.keys().flatten().copied().collect();
        Self { stage, sets_by_entry_nodes, entry_nodes }
    }

    /// Returns the index of the set of this tree that `upstream` extends.
    ///
    /// A probed tree has other path keys than the tree that was really extended, so the hops cannot be compared. The
    /// entry nodes select the candidates, and the cost chooses among them.
    fn set_extended_by(&self, upstream: &[StageBranch], objective: Metric) -> Option<usize> {
        let mut entry_nodes = Vec::with_capacity(upstream.len());
        let mut downstream_cost: u64 = 0;
        for branch in upstream {
            entry_nodes.push(self.entry_node_of(branch)?);
            downstream_cost = downstream_cost.saturating_add(branch.downstream_cost);
        }
        entry_nodes.sort();

        let candidates = self.sets_by_entry_nodes.get(&entry_nodes)?;
        for &candidate in candidates {
            if cost_of_set(&self.stage.sets[candidate], objective) == Some(downstream_cost) {
                return Some(candidate);
            }
        }

        // No cost matches, so only a single candidate is certain.
        candidates.iter().copied().exactly_one().ok()
    }

    /// Returns the node at which an upstream branch enters this tree. That is where the branch leaves its domain or,
    /// if that is not an entry node, the first entry node on the branch.
    fn entry_node_of(&self, branch: &StageBranch) -> Option<PathStop> {
        if let Some(exit) = branch.path.stops().nth(branch.added_hops)
            && self.entry_nodes.contains(&exit)
        {
            return Some(exit);
        }
        branch.path.stops().find(|stop| self.entry_nodes.contains(stop))
    }
}

/// Returns the index of the set of `stage` that `answer` ends in.
pub fn set_used_by(answer: &[Path], stage: &TraceStage) -> Option<usize> {
    // A branch may pass another entry node, and then the answer ends in the branches of both. It uses the longer one.
    let same_hops = stage.sets.iter().positions(|set| matches_in_either_order(answer, set, ends_in_branch));
    if let Some(longest) = same_hops.max_by_key(|&index| hop_count(&stage.sets[index])) {
        return Some(longest);
    }

    // The hops differ, so use the entry nodes, provided that they select just one set.
    let same_entry_nodes = stage.sets.iter().positions(|set| matches_in_either_order(answer, set, passes_entry_node));
    same_entry_nodes.exactly_one().ok()
}

/// Whether each path matches one branch. The branches of a pair may be in the opposite order to the paths.
fn matches_in_either_order(paths: &[Path], set: &[StageBranch], matches: fn(&Path, &StageBranch) -> bool) -> bool {
    paths.iter().zip(set).all(|(path, branch)| matches(path, branch))
        || paths.iter().zip(set.iter().rev()).all(|(path, branch)| matches(path, branch))
}

fn passes_entry_node(path: &Path, branch: &StageBranch) -> bool {
    path.stops().contains(&branch.path.start)
}

fn ends_in_branch(path: &Path, branch: &StageBranch) -> bool {
    let after_entry_node = branch.path.ero.get(1..).unwrap_or_default();
    passes_entry_node(path, branch) && path.ero.ends_with(after_entry_node)
}

fn hop_count(set: &[StageBranch]) -> usize {
    set.iter().map(|branch| branch.path.hops.len()).sum()
}
