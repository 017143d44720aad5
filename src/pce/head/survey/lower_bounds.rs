//! The part of a survey for one path, or for a pair together: what a suffix of domains costs, and the least that a
//! whole path with that suffix can cost.

use itertools::Itertools;

use super::reach::Reach;
use super::tables::SurveyTables;
use crate::cspf::{PathScore, Rank};
use crate::ids::DomainId;
use crate::pce::head::sequences::ExcludedDomains;
use crate::pcep::SurveyNode;
use crate::ted::Directory;

/// The objective is the first of the metrics in a table.
const OBJECTIVE: usize = 0;

/// The least costs from the starts of a suffix's first domain to the destination.
pub struct SuffixCosts {
    /// The index of the first domain's table.
    table: usize,
    /// By metric, and then by slot, which is `leg * starts + start`. The objective's score is `NEVER` where no path
    /// meets the bounds.
    scores: Vec<Vec<PathScore>>,
}

/// The distances from the source by one metric, and the request's bound on that metric.
struct BoundedReach {
    reach: Reach,
    bound: Option<u64>,
}

impl BoundedReach {
    fn exceeds_bound(&self, score: PathScore) -> bool {
        self.bound.is_some_and(|bound| score.rank.cost() > bound)
    }
}

pub struct LowerBounds {
    pub tables: SurveyTables,
    /// One for each metric in the tables.
    metrics: Vec<BoundedReach>,
}

impl LowerBounds {
    pub fn new(tables: SurveyTables, directory: &Directory) -> Self {
        let mut metrics = Vec::new();
        for (metric, bound) in tables.bounds().into_iter().enumerate() {
            metrics.push(BoundedReach { reach: Reach::new(metric, &tables, directory), bound });
        }
        Self { tables, metrics }
    }

    /// Extends the distances from the source: by the objective up to `limit`, and by each other metric as far as the
    /// destination. None is extended beyond its bound.
    pub async fn grow(&mut self, limit: PathScore, excluded: &ExcludedDomains) {
        for (metric, BoundedReach { reach, bound }) in self.metrics.iter_mut().enumerate() {
            let mut farthest = bound.map_or(PathScore::NEVER, |bound| Rank::new(bound, u64::MAX).into());
            if metric == OBJECTIVE {
                farthest = farthest.min(limit);
            }
            let stops_at_destination = metric != OBJECTIVE;
            reach.grow(farthest, stops_at_destination, &mut self.tables, excluded).await;
        }
    }

    /// Returns the costs of the suffix that is `domain` followed by `rest`, or by nothing.
    pub async fn prepend(&mut self, domain: DomainId, rest: Option<&SuffixCosts>) -> SuffixCosts {
        let table = self.tables.fetch(domain).await;
        let mut scores = (0..self.metrics.len()).map(|metric| self.scores_across(table, metric, rest)).collect_vec();

        // A slot is useless if even the best path to it and the best path from it break a bound together.
        for (metric, bounded) in self.metrics.iter().enumerate() {
            for slot in 0..scores[OBJECTIVE].len() {
                if bounded.exceeds_bound(bounded.reach.least(table, slot) + scores[metric][slot]) {
                    scores[OBJECTIVE][slot] = PathScore::NEVER;
                }
            }
        }
        SuffixCosts { table, scores }
    }

    /// Returns, for each slot of a table, the least score by `metric` across its domain and then along `rest`.
    fn scores_across(&self, table: usize, metric: usize, rest: Option<&SuffixCosts>) -> Vec<PathScore> {
        let table = &self.tables.all[table];
        let waypoints = &self.tables.waypoints;
        let starts = table.transit.starts.len();
        // There is one more leg than there are waypoints. A slot is `leg * starts + start`.
        let mut scores = vec![PathScore::NEVER; (waypoints.len() + 1) * starts];

        // A leg that ends at a waypoint continues with the next leg, so the later legs are computed first.
        for leg in (0..=waypoints.len()).rev() {
            for (end, &node) in table.transit.ends.iter().enumerate() {
                let from_end = match (node, rest) {
                    // The destination counts only in the last domain, after all the waypoints.
                    (SurveyNode::At(_), None) if leg == waypoints.len() => Some(PathScore::default()),
                    (SurveyNode::Waypoint(waypoint), _) if waypoints.get(leg) == Some(&waypoint) => {
                        table.starts_at(node).map(|start| scores[(leg + 1) * starts + start]).min()
                    }
                    (SurveyNode::Exit { domain, .. }, Some(rest)) if domain == self.tables.all[rest.table].domain => {
                        self.least_from(rest, metric, node, leg)
                    }
                    _ => None,
                };
                let Some(from_end) = from_end else { continue };

                for (start, best) in scores[leg * starts..][..starts].iter_mut().enumerate() {
                    *best = (table.score(metric, start, end) + from_end).min(*best);
                }
            }
        }
        scores
    }

    /// Returns the least score of a suffix for a path that enters it at `node` on this leg, if it has such a start.
    fn least_from(&self, costs: &SuffixCosts, metric: usize, node: SurveyNode, leg: usize) -> Option<PathScore> {
        let table = &self.tables.all[costs.table];
        let starts = table.transit.starts.len();
        table.starts_at(node).map(|start| costs.scores[metric][leg * starts + start]).min()
    }

    /// Returns the least score of any path that ends with the suffix.
    pub fn of_suffix(&self, costs: &SuffixCosts) -> PathScore {
        let reach = &self.metrics[OBJECTIVE].reach;
        let slots = costs.scores[OBJECTIVE].iter().enumerate();
        slots.map(|(slot, &from_slot)| reach.least(costs.table, slot) + from_slot).min().unwrap_or(PathScore::NEVER)
    }

    /// Returns the least score of a path that crosses a domain which has not been asked, and then ends with `rest`.
    /// Such a domain lies beyond the horizon of the search from the source.
    pub fn through_unasked_domain(&self, rest: Option<&SuffixCosts>) -> PathScore {
        let objective = &self.metrics[OBJECTIVE];
        let along_rest = match rest {
            Some(rest) => rest.scores[OBJECTIVE].iter().copied().min().unwrap_or(PathScore::NEVER),
            None => PathScore::default(),
        };
        let score = objective.reach.horizon() + along_rest;
        if objective.exceeds_bound(score) { PathScore::NEVER } else { score }
    }

    /// Returns the least score of a path for which the suffix is the whole sequence.
    pub fn of_complete(&self, costs: &SuffixCosts) -> PathScore {
        self.least_from(costs, OBJECTIVE, self.tables.source(), 0).unwrap_or(PathScore::NEVER)
    }
}
