//! The result of a search over rounds.

use crate::cspf::PathScore;
use crate::pce::model::reply::{Branch, Failure};
use crate::pcep::UnprovenReasons;

pub type SearchOutcome = Result<BestAnswers, SearchFailure>;

/// The best answers so far, all of one cost.
pub struct BestAnswers {
    pub score: PathScore,
    pub sets: Vec<Vec<Branch>>,
    /// The round that found the first of them.
    pub round: usize,
    /// Why there may be more answers of this cost than `sets` holds.
    pub unlisted: UnprovenReasons,
}

/// The most informative failure of a search.
pub struct SearchFailure {
    pub failure: Failure,
    /// The round in which it happened, if it happened in one.
    pub round: Option<usize>,
}

impl SearchFailure {
    pub fn without_round(failure: Failure) -> Self {
        Self { failure, round: None }
    }
}

impl BestAnswers {
    /// Returns the better of the two or, if they cost the same, up to `keep` answers from both.
    pub fn merge(best: Option<Self>, other: Self, keep: usize) -> Self {
        let Some(mut best) = best else { return other };
        let keeps_both = keep > 1 && best.score.rank.cost() == other.score.rank.cost();
        if !keeps_both {
            return if best.score <= other.score { best } else { other };
        }

        best.unlisted |= other.unlisted;
        for set in other.sets {
            if best.sets.len() < keep && !best.sets.iter().any(|known| known[0].hops == set[0].hops) {
                best.sets.push(set);
            }
        }
        best
    }

    /// Returns whether an answer that scores `bound` or more would be useless.
    pub fn rules_out(&self, bound: PathScore, keep: usize) -> bool {
        if keep > 1 { self.score.rank.cost() < bound.rank.cost() } else { self.score <= bound }
    }
}
