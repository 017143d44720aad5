//! A path as the operator sees it: its hops, its labels and its totals.

use std::net::IpAddr;

use itertools::Itertools;

use super::hop::{Hop, Over, Stop, walk};
use super::labels;
use crate::cspf::Totals;
use crate::ids::DomainId;
use crate::language::{Clause, Excludable};
use crate::pce::{Branch, EXACT, Segment};
use crate::pcep::{Diversity, Subobject};
use crate::ted::{Family, LinkIx, Metric, Metrics, MplsLabel, Network};

/// A path, or a branch of a tree.
#[derive(Clone, Debug, PartialEq)]
pub struct Path {
    pub start: Stop,
    pub hops: Vec<Hop>,
    /// The ERO as it came, with any keys unexpanded.
    pub ero: Vec<Subobject>,
    /// For segment routing: the top of the stack first.
    pub labels: Vec<Segment>,
    pub totals: Totals,
    /// The metrics whose totals are not known.
    pub missing: Metrics,
    /// Those that the PCE did not give exactly, and that were added up from the links.
    pub summed: Metrics,
    pub domains: Vec<DomainId>,
    /// The avoidances given up.
    pub unmet: Vec<Clause>,
}

impl Path {
    /// A branch starts at its first hop; a whole path at the `source`, which its ERO may leave out.
    pub fn read(branch: Branch, source: Option<IpAddr>, destination: IpAddr, network: &Network) -> Self {
        let (start, mut hops) = walk(&branch.hops, source, destination, network);
        let loose = |hops: &[Hop]| hops.iter().filter(|hop| hop.over == Over::Loose).count();
        // Of another implementation's segments, only the labels tell the way.
        if branch.hops.is_empty() || (!branch.labels.is_empty() && loose(&hops) > 0) {
            let followed = labels::follow(&branch.labels, start, destination, network);
            if branch.hops.is_empty() || (branch.missing != Metrics::default() && loose(&followed) == 0) {
                hops = followed;
            }
        }
        let Branch { hops: ero, labels, totals, missing, sequence: domains, .. } = branch;
        let mut path =
            Self { start, hops, ero, labels, totals, missing, summed: Metrics::default(), domains, unmet: Vec::new() };
        path.tell_twins_apart(Family::of(destination), network);
        path.refine_totals(network);
        path
    }

    /// An ERO names a physical link, not the level that it is taken in. A path changes level once along such links, and
    /// its totals tell where.
    fn tell_twins_apart(&mut self, family: Family, network: &Network) {
        let links = self.hops.iter().enumerate().filter_map(|(at, hop)| Some((at, hop.link()?)));
        let twinned = links.filter(|&(_, link)| network[link].circuit.is_some()).collect_vec();
        let place = |link: &LinkIx| {
            self.domains.iter().position(|&id| network[*link].domain.is_some_and(|own| network[own].id == id))
        };
        let choices = |link: LinkIx| {
            let fits = |twin: &LinkIx| {
                network[*twin].family.is_none_or(|own| own == family)
                    && (self.domains.is_empty() || place(twin).is_some())
            };
            network.twins(link).into_iter().filter(fits).minmax_by_key(place).into_option().unwrap_or((link, link))
        };
        let twinned = twinned.into_iter().map(|(at, link)| (at, choices(link))).collect_vec();
        for early in (0..=twinned.len()).rev().filter(|_| !twinned.is_empty()) {
            for (number, &(at, (first, last))) in twinned.iter().enumerate() {
                self.hops[at].over = Over::Link(if number < early { first } else { last });
            }
            if Metric::ALL.into_iter().all(|metric| {
                self.missing.contains(metric) || self.sum(metric, network).is_none_or(|sum| sum == self.totals[metric])
            }) {
                break;
            }
        }
    }

    /// Where the PCE gave no total, or a float32 could not hold it, the links give it if they are all known.
    pub fn refine_totals(&mut self, network: &Network) {
        for metric in Metric::ALL {
            if self.totals[metric] < EXACT && !self.missing.contains(metric) && !self.summed.contains(metric) {
                continue;
            }
            if let Some(sum) = self.sum(metric, network) {
                (self.totals[metric], self.summed) = (sum, self.summed.with(metric));
                self.missing.remove(metric);
            }
        }
    }

    /// What its links add up to in this topology, if they are all known.
    pub fn sum(&self, metric: Metric, network: &Network) -> Option<u64> {
        self.hops.iter().map(|hop| Some(u64::from(hop.attributes(network)?.metric(metric)))).sum()
    }

    /// Each metric for which the PCE's total is not what the links add up to, with that sum.
    pub fn differences(&self, network: &Network) -> impl Iterator<Item = (Metric, u64)> {
        let sum = |metric: Metric| {
            Some((
                metric,
                self.sum(metric, network).filter(|&sum| self.total(metric).is_some_and(|total| total != sum))?,
            ))
        };
        Metric::ALL.into_iter().filter_map(sum)
    }

    pub fn total(&self, metric: Metric) -> Option<u64> {
        (!self.missing.contains(metric)).then(|| self.totals[metric])
    }

    pub fn stops(&self) -> impl Iterator<Item = Stop> + Clone {
        std::iter::once(self.start).chain(self.hops.iter().map(|hop| hop.to))
    }

    pub fn links(&self) -> impl Iterator<Item = LinkIx> {
        self.hops.iter().filter_map(Hop::link)
    }

    /// Its stops, but for an end that it has in common with a path between `ends`.
    pub fn own_stops(&self, ends: [IpAddr; 2], network: &Network) -> impl Iterator<Item = Stop> {
        let is_common = move |at: usize, stop: Stop| {
            [0, self.hops.len()].contains(&at) && (ends.contains(&stop.id(network)) || stop.node().is_none())
        };
        self.stops().enumerate().filter(move |&(at, stop)| !is_common(at, stop)).map(|(_, stop)| stop)
    }

    /// What a path between `ends` that is diverse from this one may not use.
    pub fn to_stay_off(
        &self,
        kinds: Diversity,
        ends: [IpAddr; 2],
        network: &Network,
    ) -> impl Iterator<Item = Excludable> {
        let nodes = self.own_stops(ends, network).filter(move |_| kinds.contains(Diversity::NODE));
        let srlgs = self.links().filter(move |_| kinds.contains(Diversity::SRLG)).flat_map(|link| &network[link].srlgs);
        (self.links().map(Excludable::Link))
            .chain(nodes.map(|stop| Excludable::Node(stop.id(network))))
            .chain(srlgs.map(|&id| Excludable::Srlg(id)))
    }

    /// For each hop, the label whose segment ends with it.
    pub fn labels_by_hop(&self, network: &Network) -> Vec<Option<MplsLabel>> {
        labels::by_hop(&self.labels, &self.hops, network)
    }

    /// Whether every hop is a known link.
    pub fn is_explicit(&self) -> bool {
        self.hops.iter().all(|hop| hop.link().is_some())
    }

    pub fn is_hidden(&self) -> bool {
        self.hops.iter().any(|hop| matches!(hop.over, Over::Key(_)))
    }

    /// "a → b ⇢ c", with a dashed arrow for each stretch that is not spelt out.
    pub fn route(&self, network: &Network) -> String {
        let mut text = self.start.name(network).to_string();
        for hop in &self.hops {
            text += match hop.over {
                Over::Key(_) => " ⇢ (hidden) ⇢ ",
                Over::Loose => " ⇢ ",
                Over::Link(_) | Over::Unknown => " → ",
            };
            text += &hop.to.name(network).to_string();
        }
        text
    }
}
