//! One request's part of a survey: what a tail of domains costs it, and the least that a whole path with that tail can.

use std::net::IpAddr;

use itertools::Itertools;

use super::reach::Reach;
use super::tables::Tables;
use crate::cspf::Rank;
use crate::ids::DomainId;
use crate::pce::head::sequences::Excluded;
use crate::pcep::Gate;
use crate::ted::Directory;

/// From the starts of a tail's first domain to the destination.
pub struct Costs {
    table: usize,
    /// By metric, and then by leg and start. The objective's is `NEVER` where no path keeps the bounds.
    ranks: Vec<Vec<Rank>>,
}

/// A way from one domain of a tail into the next, and the least that a path through it costs.
pub struct Passage {
    pub router: IpAddr,
    pub is_single: bool,
    pub least: Rank,
}

pub struct LowerBounds {
    pub tables: Tables,
    /// For each counted metric, with its bound.
    reaches: Vec<(Reach, Option<u64>)>,
}

impl LowerBounds {
    pub fn new(tables: Tables, directory: &Directory) -> Self {
        let bounds = tables.request.counted().into_iter().map(|metric| tables.request.bounds.0[metric as usize]);
        Self {
            reaches: bounds.enumerate().map(|(at, bound)| (Reach::new(at, &tables, directory), bound)).collect(),
            tables,
        }
    }

    pub async fn grow(&mut self, limit: Rank, excluded: &Excluded) {
        for (at, (reach, bound)) in self.reaches.iter_mut().enumerate() {
            let most = bound.map_or(Rank::NEVER, |bound| Rank::new(bound, u64::MAX));
            reach.grow(if at == 0 { limit.min(most) } else { most }, at > 0, &mut self.tables, excluded).await;
        }
    }

    /// Those of `domain` followed by a tail that costs `onward`, or by nothing.
    pub async fn extend(&mut self, domain: DomainId, onward: Option<&Costs>) -> Costs {
        let at = self.tables.get(domain).await;
        let (table, stops) = (&self.tables.all[at], &self.tables.stops);
        let (starts, ends) = (table.transit.starts.len(), &table.transit.ends);
        let by_metric = |metric: usize| {
            let mut ranks = vec![Rank::NEVER; (stops.len() + 1) * starts];
            for (leg, (end, &gate)) in (0..=stops.len()).rev().cartesian_product(ends.iter().enumerate()) {
                let beyond = match (gate, onward) {
                    (Gate::Router(_), None) if leg == stops.len() => Some(Rank::default()),
                    (Gate::Waypoint(stop), _) if stops.get(leg) == Some(&stop) => {
                        table.starts_at(gate).map(|start| ranks[(leg + 1) * starts + start]).min()
                    }
                    (Gate::Exit { .. }, Some(onward)) => {
                        self.entered(onward, gate, leg).map(|at| onward.ranks[metric][at]).min()
                    }
                    _ => None,
                };
                let Some(beyond) = beyond else { continue };
                for (start, best) in ranks[leg * starts..][..starts].iter_mut().enumerate() {
                    *best = (table.rank(metric, start, end) + beyond).min(*best);
                }
            }
            ranks
        };
        let mut ranks = (0..self.reaches.len()).map(by_metric).collect_vec();
        for ((metric, (reach, bound)), start) in self.reaches.iter().enumerate().cartesian_product(0..ranks[0].len()) {
            if bound.is_some_and(|bound| (reach.least(at, start) + ranks[metric][start]).cost() > bound) {
                ranks[0][start] = Rank::NEVER;
            }
        }
        Costs { table: at, ranks }
    }

    /// The places in `costs` that `gate` leads to on this leg.
    fn entered(&self, costs: &Costs, gate: Gate, leg: usize) -> impl Iterator<Item = usize> {
        let table = &self.tables.all[costs.table];
        let is_ours = !matches!(gate, Gate::Exit { domain, .. } if domain != table.domain);
        table.starts_at(gate).take_while(move |_| is_ours).map(move |start| leg * table.transit.starts.len() + start)
    }

    fn through(&self, costs: &Costs, at: usize) -> Rank {
        self.reaches[0].0.least(costs.table, at) + costs.ranks[0][at]
    }

    /// Of any path that ends with the tail.
    pub fn least(&self, costs: &Costs) -> Rank {
        (0..costs.ranks[0].len()).map(|at| self.through(costs, at)).fold(Rank::NEVER, Rank::min)
    }

    /// The same, if the path comes through a domain that has not been asked.
    pub fn least_from_afar(&self, onward: Option<&Costs>) -> Rank {
        let (reach, bound) = &self.reaches[0];
        let rank = reach.horizon()
            + onward.map_or(Rank::default(), |costs| costs.ranks[0].iter().copied().fold(Rank::NEVER, Rank::min));
        if bound.is_some_and(|bound| rank.cost() > bound) { Rank::NEVER } else { rank }
    }

    /// If the tail is the whole sequence.
    pub fn whole(&self, costs: &Costs) -> Rank {
        self.entered(costs, Gate::Router(self.tables.request.source), 0)
            .map(|at| costs.ranks[0][at])
            .fold(Rank::NEVER, Rank::min)
    }

    /// From the first domain of `own` into that of `onward`.
    pub fn passages(&self, own: &Costs, onward: &Costs) -> Vec<Passage> {
        let passage = |&gate: &Gate| {
            let Gate::Exit { router, is_single, .. } = gate else { return None };
            let places = (0..=self.tables.stops.len()).flat_map(|leg| self.entered(onward, gate, leg));
            Some(Passage { router, is_single, least: places.map(|at| self.through(onward, at)).min()? })
        };
        self.tables.all[own.table].transit.ends.iter().filter_map(passage).collect()
    }
}
