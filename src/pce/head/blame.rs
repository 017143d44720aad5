//! The constraints that leave no path together.

use itertools::Itertools;

use super::rounds::{MAX_ROUNDS, RoundSearch};
use crate::pce::event::Purpose;
use crate::pce::model::query::{Constraint, Query};
use crate::pce::model::reply::Failure;
use crate::pcep::{Cause, Diversity};

impl RoundSearch {
    /// Adds to a NO-PATH its cause, or the constraints that cause it.
    pub async fn explain(&mut self, query: &Query, failure: &mut Failure) {
        self.rounds_left = MAX_ROUNDS;

        // A survey leaves out the sequences that need too many labels, so that may be all that is wrong.
        let has_depth = query.requests.iter().any(|request| request.depth.is_some());
        if has_depth && query.first().sequence.is_empty() && self.has_answer_with(query, &query.constraints()).await {
            failure.cause = Some(Cause::LabelDepth);
            failure.domain = None;
        } else {
            failure.blame = self.blame(query).await;
        }
    }

    /// Returns a minimal set of constraints that leaves no path, or none if there is no path even without them. It
    /// drops constraints for as long as there is still no path: first by halves, and in the end one at a time.
    async fn blame(&mut self, query: &Query) -> Vec<Constraint> {
        let mut kept = query.constraints();
        if kept.is_empty() || !self.has_answer_with(query, &[]).await {
            return Vec::new();
        }

        let mut chunk = kept.len();
        while chunk > 1 {
            chunk = chunk.div_ceil(2);
            let mut start = 0;
            while start < kept.len() && kept.len() > 1 {
                let end = kept.len().min(start + chunk);
                let without_chunk = [&kept[..start], &kept[end..]].concat();
                let chunk_is_needed = without_chunk.is_empty() || self.has_answer_with(query, &without_chunk).await;
                if chunk_is_needed {
                    start += chunk;
                } else {
                    kept = without_chunk;
                }
            }
        }
        kept
    }

    /// Returns whether the query has an answer under only the constraints that are `kept`.
    async fn has_answer_with(&mut self, query: &Query, kept: &[Constraint]) -> bool {
        let requests: Vec<_> = query.requests.iter().map(|request| request.only(kept)).collect();
        if kept.contains(&Constraint::Diversity) {
            return self.has_answer(&Query { requests, ..query.clone() }, Purpose::Blame).await;
        }

        // Without diversity the paths are independent, and it is quicker to ask for each by itself.
        for request in requests.into_iter().dedup() {
            if !self.has_answer(&Query::new(vec![request], Diversity::empty()), Purpose::Blame).await {
                return false;
            }
        }
        true
    }
}
