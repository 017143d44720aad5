//! The constraints that leave no path together.

use itertools::Itertools;

use super::search::{MAX_ROUNDS, RoundSearch};
use crate::pce::event::Purpose;
use crate::pce::model::query::{Constraint, Query};
use crate::pce::model::reply::Failure;
use crate::pcep::{Cause, Diversity};

impl RoundSearch {
    /// A survey leaves out the sequences that need too many labels, so that may be all that is wrong.
    pub async fn explain(&mut self, query: &Query, failure: &mut Failure) {
        self.allowance = MAX_ROUNDS;
        let has_depth = query.requests.iter().any(|request| request.depth.is_some());
        if has_depth && query.first().sequence.is_empty() && self.exists_with(query, &query.constraints()).await {
            (failure.cause, failure.domain) = (Some(Cause::LabelDepth), None);
        } else {
            failure.blame = self.blame(query).await;
        }
    }

    /// Drops constraints for as long as there is still no path, in halves and then one by one. Empty if there is no
    /// path even without them.
    async fn blame(&mut self, query: &Query) -> Vec<Constraint> {
        let mut kept = query.constraints();
        if kept.is_empty() || !self.exists_with(query, &[]).await {
            return Vec::new();
        }
        let mut chunk = kept.len();
        while chunk > 1 {
            chunk = chunk.div_ceil(2);
            let mut at = 0;
            while at < kept.len() && kept.len() > 1 {
                let fewer = [&kept[..at], &kept[kept.len().min(at + chunk)..]].concat();
                if fewer.is_empty() || self.exists_with(query, &fewer).await { at += chunk } else { kept = fewer }
            }
        }
        kept
    }

    async fn exists_with(&mut self, query: &Query, kept: &[Constraint]) -> bool {
        let requests: Vec<_> = query.requests.iter().map(|request| request.only(kept)).collect();
        if kept.contains(&Constraint::Diversity) {
            return self.exists(&Query { requests, ..query.clone() }, Purpose::Blame).await;
        }
        for request in requests.into_iter().dedup() {
            if !self.exists(&Query::new(vec![request], Diversity::empty()), Purpose::Blame).await {
                return false;
            }
        }
        true
    }
}
