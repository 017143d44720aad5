//! The text that describes each domain, and the arithmetic, at a step of the run.

use std::cmp::Ordering;

use itertools::Itertools;

use super::column::{Offer, Row};
use super::layout::{Chain, Step};
use crate::pcc::{Explanation, Stage, Trace};
use crate::report::tables::size_of;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    Idle,
    Waiting,
    Busy,
    Done,
    Chose,
    Relayed,
    Failed,
}

impl Standing {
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
pub fn standing(trace: &Trace, step: Step, position: usize) -> (Standing, String) {
    let stage = trace.stages.iter().position(|stage| stage.place == position && stage.failure.is_none());
    match step {
        Step::Forward(reached) => match position.cmp(&reached) {
            Ordering::Greater => (Standing::Idle, String::new()),
            Ordering::Equal => (Standing::Busy, "asked".into()),
            Ordering::Less => (Standing::Waiting, "waiting".into()),
        },
        Step::Tree(shown) => match stage {
            Some(stage) if stage == shown => (Standing::Busy, size_of(&trace.stages[stage])),
            Some(stage) if stage < shown => (Standing::Done, size_of(&trace.stages[stage])),
            _ => (Standing::Waiting, "waiting".into()),
        },
        Step::Answer => {
            let tree = stage.map(|stage| &trace.stages[stage]);
            match trace.explanation() {
                None => state_after_success(trace, position, tree),
                Some(explanation) => state_after_failure(trace, explanation, position, tree),
            }
        }
    }
}

fn state_after_success(trace: &Trace, position: usize, tree: Option<&Stage>) -> (Standing, String) {
    if position > 0 {
        return (Standing::Done, tree.map_or_else(|| "tree not seen".into(), size_of));
    }

    let words = if !trace.is_proven() {
        "answered"
    } else if trace.request.diversity().is_some() {
        "best pair"
    } else {
        "best path"
    };
    (Standing::Chose, words.into())
}

fn state_after_failure(
    trace: &Trace,
    explanation: &Explanation,
    position: usize,
    tree: Option<&Stage>,
) -> (Standing, String) {
    let failed_at = failed_position(trace, explanation);
    if failed_at == Some(position) {
        return (Standing::Failed, explanation.symptom());
    }
    if let Some(tree) = tree
        && position > 0
    {
        return (Standing::Done, size_of(tree));
    }

    match failed_at {
        Some(failed_at) if position < failed_at => (Standing::Relayed, "relayed error".into()),
        // After an error, the request did not reach the domains that are further downstream.
        Some(_) if !explanation.failure.is_no_path() => (Standing::Idle, "not asked".into()),
        // A failure in no known domain is shown at the first one.
        None if position == 0 => (Standing::Failed, explanation.symptom()),
        _ => (Standing::Idle, "tree not seen".into()),
    }
}

/// Returns the position of the domain that the failure names, or else of the first stage that failed.
fn failed_position(trace: &Trace, explanation: &Explanation) -> Option<usize> {
    if let Some(position) = trace.sequence.iter().position(|&domain| Some(domain) == explanation.failure.domain) {
        return Some(position);
    }
    let failed_stage = trace.stages.iter().find(|stage| stage.failure.is_some())?;
    Some(failed_stage.place)
}

/// Returns the outcome. Only the first PCE can know it, so there is none before the last step.
pub fn verdict(trace: &Trace, step: Step) -> Option<String> {
    if step != Step::Answer {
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
    pub fn reckoning(&self, max_sums: usize) -> Option<String> {
        match self.current() {
            Some(position) => self.describe_extension(position, max_sums),
            None if self.step == Step::Answer => self.describe_choice(max_sums),
            None => None,
        }
    }

    fn names(&self, row: &Row) -> String {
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
    fn named_sum(&self, row: &Row) -> Option<String> {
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

    fn alternative(&self, row: &Row) -> Option<AlternativeSum> {
        match row.offer {
            Some(Offer::Costs(total)) if !row.is_chosen => {
                Some(AlternativeSum { total, sum: self.sum(total, row.cost?)? })
            }
            _ => None,
        }
    }
}
