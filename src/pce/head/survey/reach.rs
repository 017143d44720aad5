//! How far each gate is from the source by one metric, if a path may enter a domain twice: Dijkstra's search over the
//! tables, taken only as far as it is needed. A domain is asked when the search gets to it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::net::IpAddr;

use itertools::Itertools;

use super::tables::Tables;
use crate::cspf::Score;
use crate::ids::DomainId;
use crate::pce::head::sequences::Excluded;
use crate::pcep::SurveyNode;
use crate::ted::Directory;

/// By leg and then by gate, for one table.
#[derive(Default)]
struct Scores {
    /// Of the starts that are settled.
    starts: Vec<Score>,
    /// The best so far.
    ends: Vec<Score>,
}

pub struct Reach {
    /// A place among the request's counted metrics.
    metric: usize,
    scores: Vec<Scores>,
    /// Each an end: its table, its leg and its place.
    frontier: BinaryHeap<Reverse<(Score, u32, u32, u32)>>,
    /// The source's domains that the search has yet to start from.
    homes: Vec<DomainId>,
    /// If an end has one domain, no path comes back to the first, or goes on from the last.
    first: Option<DomainId>,
    last: Option<DomainId>,
    has_arrived: bool,
}

impl Reach {
    pub fn new(metric: usize, tables: &Tables, directory: &Directory) -> Self {
        let only_home = |end: IpAddr| directory.homes(end).exactly_one().ok();
        Self {
            metric,
            scores: Vec::new(),
            frontier: BinaryHeap::new(),
            homes: directory.homes(tables.request().source).collect(),
            first: only_home(tables.request().source),
            last: only_home(tables.request().destination),
            has_arrived: false,
        }
    }

    /// Nothing that is not settled is nearer than this.
    pub fn horizon(&self) -> Score {
        self.frontier.peek().map_or(Score::NEVER, |next| next.0.0)
    }

    /// No path gets to this start for less. `at` counts by leg and then by start.
    pub fn least(&self, table: usize, at: usize) -> Score {
        let settled = self.scores.get(table).and_then(|scores| scores.starts.get(at));
        settled.map_or(Score::NEVER, |&score| score).min(self.horizon())
    }

    /// Settles everything up to `limit`; with `until_arrival`, no further than the destination.
    pub async fn grow(&mut self, limit: Score, until_arrival: bool, tables: &mut Tables, excluded: &Excluded) {
        for home in std::mem::take(&mut self.homes).into_iter().filter(|&home| excluded.admits(home)) {
            let table = tables.get(home).await;
            self.enter(table, tables.source(), 0, Score::default(), tables);
        }
        while self.horizon() <= limit
            && !(until_arrival && self.has_arrived)
            && let Some(Reverse((score, table, leg, end))) = self.frontier.pop()
        {
            let (table, leg, end) = (table as usize, leg as usize, end as usize);
            let (own, ends) = (tables.all[table].domain, &tables.all[table].transit.ends);
            match ends[end] {
                _ if self.scores[table].ends[leg * ends.len() + end] < score => {}
                SurveyNode::At(_) => self.has_arrived |= leg == tables.stops.len(),
                survey_node @ SurveyNode::Waypoint(stop) if tables.stops.get(leg) == Some(&stop) => {
                    self.enter(table, survey_node, leg + 1, score, tables)
                }
                survey_node @ SurveyNode::Exit { domain, .. }
                    if excluded.admits(domain)
                        && Some(domain) != self.first
                        && Some(own) != self.last
                        && tables.leads(own, domain) =>
                {
                    let next = tables.get(domain).await;
                    self.enter(next, survey_node, leg, score, tables);
                }
                SurveyNode::Waypoint(_) | SurveyNode::Exit { .. } => {}
            }
        }
    }

    fn enter(&mut self, at: usize, survey_node: SurveyNode, leg: usize, score: Score, tables: &Tables) {
        let (table, legs) = (&tables.all[at], tables.stops.len() + 1);
        let (starts, ends) = (table.transit.starts.len(), table.transit.ends.len());
        self.scores.resize_with(tables.all.len(), Scores::default);
        let own = &mut self.scores[at];
        own.starts.resize(legs * starts, Score::NEVER);
        own.ends.resize(legs * ends, Score::NEVER);
        for start in table.starts_at(survey_node) {
            if own.starts[leg * starts + start] != Score::NEVER {
                continue;
            }
            own.starts[leg * starts + start] = score;
            for (end, best) in own.ends[leg * ends..][..ends].iter_mut().enumerate() {
                let further = score + table.score(self.metric, start, end);
                if further < *best {
                    *best = further;
                    self.frontier.push(Reverse((further, at as u32, leg as u32, end as u32)));
                }
            }
        }
    }
}
