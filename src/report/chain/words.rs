//! What is said of each domain, and of the arithmetic, at a step of the run.

use itertools::Itertools;

use super::column::{Offer, Row};
use super::layout::{Chain, Step};
use crate::pcc::{Explanation, Trace};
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

/// How the domain at `place` stands, and a word or two on it.
pub fn standing(trace: &Trace, step: Step, place: usize) -> (Standing, String) {
    use Standing::*;
    let stage = trace.stages.iter().position(|stage| stage.place == place && stage.failure.is_none());
    let failed_in = trace.explanation().and_then(|explanation| explanation.failure.domain);
    let died_at = || trace.stages.iter().find(|stage| stage.failure.is_some()).map(|stage| stage.place);
    let failed_at = trace.sequence.iter().position(|&domain| Some(domain) == failed_in).or_else(died_at);
    match (step, stage, trace.explanation()) {
        (Step::Forward(reached), ..) if place > reached => (Idle, String::new()),
        (Step::Forward(reached), ..) if place == reached => (Busy, "asked".into()),
        (Step::Tree(shown), Some(at), _) if at == shown => (Busy, size_of(&trace.stages[at])),
        (Step::Tree(shown), Some(at), _) if at < shown => (Done, size_of(&trace.stages[at])),
        (Step::Forward(_) | Step::Tree(_), ..) => (Waiting, "waiting".into()),
        (_, _, Some(explanation)) if failed_at == Some(place) => (Failed, explanation.symptom()),
        (_, Some(at), _) if place > 0 => (Done, size_of(&trace.stages[at])),
        (_, _, None) if place > 0 => (Done, "tree not seen".into()),
        (_, _, None) if trace.is_proven() && trace.request.diversity().is_some() => (Chose, "best pair".into()),
        (_, _, None) => (Chose, if trace.is_proven() { "best path" } else { "answered" }.into()),
        _ if failed_at.is_some_and(|failed| place < failed) => (Relayed, "relayed error".into()),
        (_, _, Some(explanation)) if failed_at.is_none() && place == 0 => (Failed, explanation.symptom()),
        _ if failed_at.is_none() || trace.explanation().is_some_and(|why| why.failure.is_no_path()) => {
            (Idle, "tree not seen".into())
        }
        _ => (Idle, "not asked".into()),
    }
}

/// The outcome, which only the first PCE can know.
pub fn verdict(trace: &Trace, step: Step) -> Option<String> {
    let proof = if trace.is_proven() { "optimal" } else { "unproven" };
    (step == Step::Answer).then(|| match trace.cost() {
        _ if trace.explanation().is_some_and(Explanation::is_error) => "Error".into(),
        _ if trace.explanation().is_some() => "No path".into(),
        Some(cost) if trace.paths().iter().any(|path| !path.unmet.is_empty()) => {
            format!("Cost {}, ! not all avoided", trace.request.metric().show(cost))
        }
        Some(cost) => format!("Cost {}, {proof}", trace.request.metric().show(cost)),
        None => "A path, cost not given".into(),
    })
}

impl Chain<'_> {
    /// The arithmetic of this step, if it has any, in at `most` so many sums.
    pub fn reckoning(&self, most: usize) -> Option<String> {
        match self.current() {
            Some(place) => self.extension(place, most),
            None if self.step == Step::Answer => self.choice(most),
            None => None,
        }
    }

    fn names(&self, row: &Row) -> String {
        row.entries.iter().map(|entry| entry.name(self.network)).join(" with ")
    }

    fn sum(&self, total: u64, beyond: u64) -> Option<String> {
        Some(format!("{} + {} = {}", self.show(total.checked_sub(beyond)?), self.show(beyond), self.show(total)))
    }

    fn extension(&self, place: usize, most: usize) -> Option<String> {
        let (column, is_last) = (self.columns.get(place)?, place + 1 == self.columns.len());
        let name = self.network.domain_name(column.domain);
        if is_last {
            return Some(format!("{name} finds the cost to {} from each entry node", self.destination_names()));
        }
        let sum = |row: &Row| Some(format!("{} {}", self.names(row), self.sum(row.cost?, row.cost? - row.added?)?));
        let most = if self.trace.request.diversity().is_some() { 1 } else { most };
        let sums = column.rows.iter().sorted_by_key(|row| row.line).filter_map(sum).take(most).join(", ");
        (!sums.is_empty()).then(|| format!("{name} adds its own cost: {sums}"))
    }

    fn choice(&self, most: usize) -> Option<String> {
        let (rows, best) = (&self.columns.get(1)?.rows, self.trace.cost()?);
        let chosen = self.sum(best, rows.iter().find(|row| row.is_chosen)?.cost?)?;
        let other = |row: &Row| match row.offer.filter(|_| !row.is_chosen)? {
            Offer::Costs(total) => Some((total, self.sum(total, row.cost?)?)),
            Offer::NoWay => None,
        };
        let others = rows.iter().filter_map(other).sorted().take(most - 1).collect_vec();
        let group = |verb: &str, order: std::cmp::Ordering| {
            let sums = others.iter().filter(|other| best.cmp(&other.0) == order).map(|other| &other.1).join(" and ");
            (!sums.is_empty()).then(|| format!("{verb} {sums}"))
        };
        let groups = [
            group("is chosen over", std::cmp::Ordering::Greater),
            group("ties with", std::cmp::Ordering::Equal),
            group("beats", std::cmp::Ordering::Less),
        ];
        Some(format!("{chosen} {}", groups.into_iter().flatten().join(", and ")).trim_end().into())
    }
}
