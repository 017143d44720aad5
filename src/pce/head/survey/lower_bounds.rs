//! One path's, or a pair's, part of a survey: what a tail of domains costs it, and the least that a whole path with that tail can.

use itertools::Itertools;

use super::reach::Reach;
use super::tables::Tables;
use crate::cspf::{Rank, Score};
use crate::ids::DomainId;
use crate::pce::head::sequences::Excluded;
use crate::pcep::SurveyNode;
use crate::ted::Directory;

/// From the starts of a tail's first domain to the destination.
pub struct Costs {
    table: usize,
    /// By metric, and then by leg and start. The objective's is `NEVER` where no path keeps the bounds.
    scores: Vec<Vec<Score>>,
}

pub struct LowerBounds {
    pub tables: Tables,
    /// For each counted metric, with its bound.
    reaches: Vec<(Reach, Option<u64>)>,
}

impl LowerBounds {
    pub fn new(tables: Tables, directory: &Directory) -> Self {
        let bounds = tables.limits().into_iter();
        Self {
            reaches: bounds.enumerate().map(|(at, bound)| (Reach::new(at, &tables, directory), bound)).collect(),
            tables,
        }
    }

    pub async fn grow(&mut self, limit: Score, excluded: &Excluded) {
        for (at, (reach, bound)) in self.reaches.iter_mut().enumerate() {
            let most = bound.map_or(Score::NEVER, |bound| Rank::new(bound, u64::MAX).into());
            reach.grow(if at == 0 { limit.min(most) } else { most }, at > 0, &mut self.tables, excluded).await;
        }
    }

    /// Those of `domain` followed by a tail that costs `onward`, or by nothing.
    pub async fn extend(&mut self, domain: DomainId, onward: Option<&Costs>) -> Costs {
        let at = self.tables.get(domain).await;
        let (table, stops) = (&self.tables.all[at], &self.tables.stops);
        let (starts, ends) = (table.transit.starts.len(), &table.transit.ends);
        let by_metric = |metric: usize| {
            let mut scores = vec![Score::NEVER; (stops.len() + 1) * starts];
            for (leg, (end, &survey_node)) in (0..=stops.len()).rev().cartesian_product(ends.iter().enumerate()) {
                let beyond = match (survey_node, onward) {
                    (SurveyNode::At(_), None) if leg == stops.len() => Some(Score::default()),
                    (SurveyNode::Waypoint(stop), _) if stops.get(leg) == Some(&stop) => {
                        table.starts_at(survey_node).map(|start| scores[(leg + 1) * starts + start]).min()
                    }
                    (SurveyNode::Exit { .. }, Some(onward)) => {
                        self.entered(onward, survey_node, leg).map(|at| onward.scores[metric][at]).min()
                    }
                    _ => None,
                };
                let Some(beyond) = beyond else { continue };
                for (start, best) in scores[leg * starts..][..starts].iter_mut().enumerate() {
                    *best = (table.score(metric, start, end) + beyond).min(*best);
                }
            }
            scores
        };
        let mut scores = (0..self.reaches.len()).map(by_metric).collect_vec();
        for ((metric, (reach, bound)), start) in self.reaches.iter().enumerate().cartesian_product(0..scores[0].len()) {
            if bound.is_some_and(|bound| (reach.least(at, start) + scores[metric][start]).rank.cost() > bound) {
                scores[0][start] = Score::NEVER;
            }
        }
        Costs { table: at, scores }
    }

    /// The places in `costs` that `survey_node` leads to on this leg.
    fn entered(&self, costs: &Costs, survey_node: SurveyNode, leg: usize) -> impl Iterator<Item = usize> {
        let table = &self.tables.all[costs.table];
        let is_ours = !matches!(survey_node, SurveyNode::Exit { domain, .. } if domain != table.domain);
        table
            .starts_at(survey_node)
            .take_while(move |_| is_ours)
            .map(move |start| leg * table.transit.starts.len() + start)
    }

    fn through(&self, costs: &Costs, at: usize) -> Score {
        self.reaches[0].0.least(costs.table, at) + costs.scores[0][at]
    }

    /// Of any path that ends with the tail.
    pub fn least(&self, costs: &Costs) -> Score {
        (0..costs.scores[0].len()).map(|at| self.through(costs, at)).fold(Score::NEVER, Score::min)
    }

    /// The same, if the path comes through a domain that has not been asked.
    pub fn least_from_afar(&self, onward: Option<&Costs>) -> Score {
        let (reach, bound) = &self.reaches[0];
        let score = reach.horizon()
            + onward.map_or(Score::default(), |costs| costs.scores[0].iter().copied().fold(Score::NEVER, Score::min));
        if bound.is_some_and(|bound| score.rank.cost() > bound) { Score::NEVER } else { score }
    }

    /// If the tail is the whole sequence.
    pub fn whole(&self, costs: &Costs) -> Score {
        self.entered(costs, self.tables.source(), 0).map(|at| costs.scores[0][at]).fold(Score::NEVER, Score::min)
    }
}
