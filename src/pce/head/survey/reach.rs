//! How far each start of each table is from the source by one metric, if a path may enter a domain twice.
//!
//! This is Dijkstra's search over the tables, taken only as far as it is needed. A domain is asked when the search gets
//! to it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use itertools::Itertools;

use super::tables::SurveyTables;
use crate::cspf::PathScore;
use crate::ids::DomainId;
use crate::pce::head::sequences::ExcludedDomains;
use crate::pcep::SurveyNode;
use crate::ted::Directory;

/// The distances to the points of one table, by leg and then by point.
#[derive(Default)]
struct TableDistances {
    /// A start has its final distance, or `NEVER` until it is settled.
    starts: Vec<PathScore>,
    /// An end has its best distance so far.
    ends: Vec<PathScore>,
}

/// An end of a table that waits to be settled.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct ReachedEnd {
    score: PathScore,
    table: u32,
    leg: u32,
    end: u32,
}

pub struct Reach {
    /// An index into the metrics of the tables.
    metric: usize,
    /// One for each table.
    distances: Vec<TableDistances>,
    frontier: BinaryHeap<Reverse<ReachedEnd>>,
    /// The source's domains that the search has yet to start from.
    unstarted: Vec<DomainId>,
    /// The source's domain, if it has only one. No path comes back to it.
    first: Option<DomainId>,
    /// The destination's domain, if it has only one. No path continues from it.
    last: Option<DomainId>,
    has_arrived: bool,
}

impl Reach {
    pub fn new(metric: usize, tables: &SurveyTables, directory: &Directory) -> Self {
        let request = tables.request();
        Self {
            metric,
            distances: Vec::new(),
            frontier: BinaryHeap::new(),
            unstarted: directory.domains_of(request.source).collect(),
            first: directory.domains_of(request.source).exactly_one().ok(),
            last: directory.domains_of(request.destination).exactly_one().ok(),
            has_arrived: false,
        }
    }

    /// Returns a distance that nothing unsettled is nearer than.
    pub fn horizon(&self) -> PathScore {
        self.frontier.peek().map_or(PathScore::NEVER, |Reverse(nearest)| nearest.score)
    }

    /// Returns a lower bound on the distance to a start of a table. `slot` is `leg * starts + start`.
    pub fn least(&self, table: usize, slot: usize) -> PathScore {
        let settled = self.distances.get(table).and_then(|distances| distances.starts.get(slot));
        settled.copied().unwrap_or(PathScore::NEVER).min(self.horizon())
    }

    /// Settles everything up to `limit`. With `stops_at_destination`, it goes no further than the destination.
    pub async fn grow(
        &mut self,
        limit: PathScore,
        stops_at_destination: bool,
        tables: &mut SurveyTables,
        excluded: &ExcludedDomains,
    ) {
        for domain in std::mem::take(&mut self.unstarted) {
            if excluded.admits(domain) {
                let table = tables.fetch(domain).await;
                self.enter(table, tables.source(), 0, PathScore::default(), tables);
            }
        }

        while self.horizon() <= limit && !(stops_at_destination && self.has_arrived) {
            let Some(Reverse(nearest)) = self.frontier.pop() else { break };
            self.settle(nearest, tables, excluded).await;
        }
    }

    /// Continues the search from one end of a table.
    async fn settle(&mut self, reached: ReachedEnd, tables: &mut SurveyTables, excluded: &ExcludedDomains) {
        let table = reached.table as usize;
        let leg = reached.leg as usize;
        let end = reached.end as usize;
        let ends = &tables.all[table].transit.ends;
        // An end is queued again whenever its distance improves, so its earlier entries are skipped.
        let is_stale = self.distances[table].ends[leg * ends.len() + end] < reached.score;
        if is_stale {
            return;
        }

        let node = ends[end];
        match node {
            // The destination counts only after all the waypoints.
            SurveyNode::At(_) => self.has_arrived |= leg == tables.waypoints.len(),
            SurveyNode::Waypoint(waypoint) => {
                if tables.waypoints.get(leg) == Some(&waypoint) {
                    self.enter(table, node, leg + 1, reached.score, tables);
                }
            }
            SurveyNode::Exit { domain: to, .. } => {
                let from = tables.all[table].domain;
                // No path returns to the source's only domain, or leaves the destination's only domain.
                if excluded.admits(to) && Some(to) != self.first && Some(from) != self.last && tables.leads(from, to) {
                    let next_table = tables.fetch(to).await;
                    self.enter(next_table, node, leg, reached.score, tables);
                }
            }
        }
    }

    /// Settles at `score` the starts of a table that `node` leads to, and queues the ends that they bring nearer.
    fn enter(&mut self, table_index: usize, node: SurveyNode, leg: usize, score: PathScore, tables: &SurveyTables) {
        let table = &tables.all[table_index];
        let legs = tables.waypoints.len() + 1;
        let starts = table.transit.starts.len();
        let ends = table.transit.ends.len();

        // The lists are made when a table is first entered.
        self.distances.resize_with(tables.all.len(), TableDistances::default);
        let distances = &mut self.distances[table_index];
        distances.starts.resize(legs * starts, PathScore::NEVER);
        distances.ends.resize(legs * ends, PathScore::NEVER);

        for start in table.starts_at(node) {
            let slot = leg * starts + start;
            // The search runs in order of distance, so the first score that a start gets is its lowest.
            if distances.starts[slot] != PathScore::NEVER {
                continue;
            }
            distances.starts[slot] = score;

            for (end, best) in distances.ends[leg * ends..][..ends].iter_mut().enumerate() {
                let to_end = score + table.score(self.metric, start, end);
                if to_end < *best {
                    *best = to_end;
                    let reached =
                        ReachedEnd { score: to_end, table: table_index as u32, leg: leg as u32, end: end as u32 };
                    self.frontier.push(Reverse(reached));
                }
            }
        }
    }
}
