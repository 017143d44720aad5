//! The text that describes each domain, and the arithmetic, at a step of the run.

use std::cmp::Ordering;

use itertools::Itertools;

use super::column::{ChainRow, SourceReachability};
use super::layout::{Chain, ChainStep};
use crate::pcc::{Explanation, Trace, TraceStage};
use crate::pce::Signal;
use crate::report::tables::size_of;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DomainProgress {
    Idle,
    Waiting,
    Busy,
    Done,
    Chose,
    Relayed,
    Failed,
}

impl DomainProgress {
    pub fn glyph(self) -> char {
        match self {
            Self::Idle => '·',
            Self::Waiting => '…',
            Self::Busy => '▸',
            Self::Done | Self::Chose => '✓',
            Self::Relayed => '←',
            Self::Failed => '✗',
        }
    }
}

/// Returns the state of the domain at `position` in the sequence, and a few words that describe it.
pub fn domain_progress(trace: &Trace, step: ChainStep, position: usize) -> (DomainProgress, String) {
    let stage = trace.stages.iter().position(|stage| stage.position == position && stage.failure.is_none());
    match step {
        ChainStep::Forward(reached) => match position.cmp(&reached) {
            Ordering::Greater => (DomainProgress::Idle, String::new()),
            Ordering::Equal => (DomainProgress::Busy, "asked".into()),
            Ordering::Less => (DomainProgress::Waiting, "waiting".into()),
        },
        ChainStep::Tree(shown) => match stage {
            Some(stage) if stage == shown => (DomainProgress::Busy, size_of(&trace.stages[stage])),
            Some(stage) if stage < shown => (DomainProgress::Done, size_of(&trace.stages[stage])),
            _ => (DomainProgress::Waiting, "waiting".into()),
        },
        ChainStep::Answer => {
            let tree = stage.map(|stage| &trace.stages[stage]);
            match trace.explanation() {
                None => state_after_success(trace, position, tree),
                Some(explanation) => state_after_failure(trace, explanation, position, tree),
            }
        }
    }
}

fn state_after_success(trace: &Trace, position: usize, tree: Option<&TraceStage>) -> (DomainProgress, String) {
    if position > 0 {
        return (DomainProgress::Done, tree.map_or_else(|| "tree not seen".into(), size_of));
    }

    let words = if !trace.is_proven() {
        "answered"
    } else if trace.request.diversity().is_some() {
        "best pair"
    } else {
        "best path"
    };
    (DomainProgress::Chose, words.into())
}

fn state_after_failure(
    trace: &Trace,
    explanation: &Explanation,
    position: usize,
    tree: Option<&TraceStage>,
) -> (DomainProgress, String) {
    let failed_at = failed_position(trace, explanation);
    if failed_at == Some(position) {
        return (DomainProgress::Failed, explanation.symptom());
    }
    if let Some(tree) = tree
        && position > 0
    {
        return (DomainProgress::Done, size_of(tree));
    }

    match failed_at {
        Some(failed_at) if position < failed_at => {
            let words = if matches!(explanation.failure.signal, Signal::Error(_)) { "PCErr" } else { "NO-PATH" };
            (DomainProgress::Relayed, words.into())
        }
        // After an error, the request did not reach the domains that are further downstream.
        Some(_) if !explanation.failure.is_no_path() => (DomainProgress::Idle, "not asked".into()),
        // A failure in no known domain is shown at the first one.
        None if position == 0 => (DomainProgress::Failed, explanation.symptom()),
        _ => (DomainProgress::Idle, "tree not seen".into()),
    }
}

/// Returns the position of the domain that the failure names, or else of the first stage that failed.
fn failed_position(trace: &Trace, explanation: &Explanation) -> Option<usize> {
    if let Some(position) = trace.sequence.iter().position(|&domain| Some(domain) == explanation.failure.domain) {
        return Some(position);
    }
    let failed_stage = trace.stages.iter().find(|stage| stage.failure.is_some())?;
    Some(failed_stage.position)
}

/// Returns the outcome. Only the first PCE can know it, so there is none before the last step.
pub fn verdict(trace: &Trace, step: ChainStep) -> Option<String> {
    if step != ChainStep::Answer {
        return None;
    }
    if let Some(explanation) = trace.explanation() {
        return Some(if explanation.is_error() { "Error" } else { "No path" }.into());
    }
    let Some(cost) = trace.cost() else { return Some("A path, cost not given".into()) };

    let remark = if trace.paths().iter().any(|path| !path.unmet.is_empty()) {
        "! not all avoided"
    } else if trace.is_proven() {
        "optimal"
    } else {
        "unproven"
    };
    Some(format!("Cost {}, {remark}", trace.request.metric().show(cost)))
}

/// A path that the first PCE could have chosen. These sort by cost.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct AlternativeSum {
    total: u64,
    sum: String,
}

impl Chain<'_> {
    /// Returns a sentence on the arithmetic of this step, if it has any, with at most `max_sums` sums.
    pub fn describe_arithmetic(&self, max_sums: usize) -> Option<String> {
        match self.current() {
            Some(position) => self.describe_extension(position, max_sums),
            None if self.step == ChainStep::Answer => self.describe_choice(max_sums),
            None => None,
        }
    }

    fn names(&self, row: &ChainRow) -> String {
        row.entries.iter().map(|entry| entry.name(self.network)).join(" with ")
    }

    /// Writes `total` as "local + downstream = total".
    fn sum(&self, total: u64, downstream: u64) -> Option<String> {
        let local = total.checked_sub(downstream)?;
        Some(format!("{} + {} = {}", self.show(local), self.show(downstream), self.show(total)))
    }

    /// Describes how the domain at `position` built its tree from the tree that it received.
    fn describe_extension(&self, position: usize, max_sums: usize) -> Option<String> {
        let column = self.columns.get(position)?;
        let name = self.network.domain_name(column.domain);
        if position + 1 == self.columns.len() {
            return Some(format!("{name} finds the cost to {} from each entry node", self.destination_names()));
        }

        let max_sums = if self.trace.request.diversity().is_some() { 1 } else { max_sums };
        let rows_from_top = column.rows.iter().sorted_by_key(|row| row.line);
        let sums = rows_from_top.filter_map(|row| self.named_sum(row)).take(max_sums).join(", ");
        if sums.is_empty() {
            return None;
        }
        Some(format!("{name} adds its own cost: {sums}"))
    }

    /// Returns the row's entry nodes and the sum that makes its cost, if both terms are known.
    fn named_sum(&self, row: &ChainRow) -> Option<String> {
        let cost = row.cost?;
        let sum = self.sum(cost, cost - row.added?)?;
        Some(format!("{} {sum}", self.names(row)))
    }

    /// Describes how the answer compares with the first PCE's best alternatives.
    fn describe_choice(&self, max_sums: usize) -> Option<String> {
        let rows = &self.columns.get(1)?.rows;
        let best = self.trace.cost()?;
        let chosen_row = rows.iter().find(|row| row.is_chosen)?;
        let chosen_sum = self.sum(best, chosen_row.cost?)?;

        let mut alternatives = rows.iter().filter_map(|row| self.alternative(row)).collect_vec();
        alternatives.sort();
        alternatives.truncate(max_sums - 1);

        // Each verb is for one result of comparing the answer's cost with an alternative's.
        let verbs = [(Ordering::Greater, "is chosen over"), (Ordering::Equal, "ties with"), (Ordering::Less, "beats")];
        let mut comparisons = Vec::new();
        for (ordering, verb) in verbs {
            let group = alternatives.iter().filter(|other| best.cmp(&other.total) == ordering);
            let sums = group.map(|other| &other.sum).join(" and ");
            if !sums.is_empty() {
                comparisons.push(format!("{verb} {sums}"));
            }
        }
        Some(format!("{chosen_sum} {}", comparisons.join(", and ")).trim_end().into())
    }

    fn alternative(&self, row: &ChainRow) -> Option<AlternativeSum> {
        match row.offer {
            Some(SourceReachability::Costs(total)) if !row.is_chosen => {
                Some(AlternativeSum { total, sum: self.sum(total, row.cost?)? })
            }
            _ => None,
        }
    }
}
