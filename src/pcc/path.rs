//! A path as the operator sees it: its hops, its labels and its totals.

use std::net::IpAddr;

use itertools::Itertools;

use super::hop::{Hop, Over, PathStop, WalkedEro, walk};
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
    pub start: PathStop,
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

/// A hop over a physical link that is in several domains.
struct TwinChoice {
    hop: usize,
    /// The copy of the link whose domain comes first on the path.
    earliest: LinkIx,
    /// The copy whose domain comes last.
    latest: LinkIx,
}

impl Path {
    /// Reads a branch of a reply against the network. A whole path starts at the `source`, which its ERO may leave
    /// out. With no `source`, the branch starts at its first hop.
    pub fn read(branch: Branch, source: Option<IpAddr>, destination: IpAddr, network: &Network) -> Self {
        let WalkedEro { start, mut hops } = walk(&branch.hops, source, destination, network);

        // Another implementation may describe a segment-routed path, or a part of it, by its labels alone.
        if branch.hops.is_empty() {
            hops = labels::follow(&branch.labels, start, destination, network);
        } else if !branch.labels.is_empty() && has_loose_hop(&hops) {
            // The labels replace a loose ERO only if they name every link, so that missing totals can be added up.
            let followed = labels::follow(&branch.labels, start, destination, network);
            let lacks_totals = branch.missing != Metrics::default();
            if lacks_totals && !has_loose_hop(&followed) {
                hops = followed;
            }
        }

        let mut path = Self {
            start,
            hops,
            ero: branch.hops,
            labels: branch.labels,
            totals: branch.totals,
            missing: branch.missing,
            summed: Metrics::default(),
            domains: branch.sequence,
            unmet: Vec::new(),
        };
        path.tell_twins_apart(Family::of(destination), network);
        path.refine_totals(network);
        path
    }

    /// Chooses between twins, which are the copies of one physical link in several levels or areas.
    ///
    /// An ERO names a physical link, not the level that it is taken in. A path changes level once along such links, so
    /// each position of that change is tried, the latest first, until the links add up to the PCE's totals.
    fn tell_twins_apart(&mut self, family: Family, network: &Network) {
        let mut choices = Vec::new();
        for (position, hop) in self.hops.iter().enumerate() {
            if let Some(link) = hop.link()
                && network[link].circuit.is_some()
            {
                choices.push(self.twin_choice(position, link, family, network));
            }
        }
        if choices.is_empty() {
            return;
        }

        for change_at in (0..=choices.len()).rev() {
            for (number, choice) in choices.iter().enumerate() {
                let link = if number < change_at { choice.earliest } else { choice.latest };
                self.hops[choice.hop].over = Over::Link(link);
            }
            if self.adds_up(network) {
                break;
            }
        }
    }

    /// Returns the twins of `link` that this path could take. They carry its address family, in one of its domains.
    fn twin_choice(&self, hop: usize, link: LinkIx, family: Family, network: &Network) -> TwinChoice {
        let usable = network.same_circuit_links(link).into_iter().filter(|&twin| {
            let carries_family = network[twin].family.is_none_or(|only| only == family);
            carries_family && (self.domains.is_empty() || self.domain_position(twin, network).is_some())
        });
        let extremes = usable.minmax_by_key(|&twin| self.domain_position(twin, network));
        let (earliest, latest) = extremes.into_option().unwrap_or((link, link));
        TwinChoice { hop, earliest, latest }
    }

    /// Returns the position of the link's domain in the path's domain sequence.
    fn domain_position(&self, link: LinkIx, network: &Network) -> Option<usize> {
        let domain = network[network[link].domain?].id;
        self.domains.iter().position(|&crossed| crossed == domain)
    }

    /// Returns whether the links add up to every total that can be checked.
    fn adds_up(&self, network: &Network) -> bool {
        Metric::ALL.into_iter().all(|metric| {
            self.missing.contains(metric) || self.sum(metric, network).is_none_or(|sum| sum == self.totals[metric])
        })
    }

    /// Adds up the links, if they are all known, where the PCE gave no total or a float32 could not hold it.
    pub fn refine_totals(&mut self, network: &Network) {
        for metric in Metric::ALL {
            let is_given = !self.missing.contains(metric) && !self.summed.contains(metric);
            if is_given && self.totals[metric] < EXACT {
                continue;
            }
            if let Some(sum) = self.sum(metric, network) {
                self.totals[metric] = sum;
                self.summed = self.summed.with(metric);
                self.missing.remove(metric);
            }
        }
    }

    /// Returns what the links add up to in this topology, if they are all known.
    pub fn sum(&self, metric: Metric, network: &Network) -> Option<u64> {
        self.hops.iter().map(|hop| Some(u64::from(hop.attributes(network)?.metric(metric)))).sum()
    }

    /// Returns each metric for which the PCE's total is not what the links add up to, with that sum.
    pub fn differences(&self, network: &Network) -> impl Iterator<Item = (Metric, u64)> {
        Metric::ALL.into_iter().filter_map(|metric| {
            let sum = self.sum(metric, network)?;
            let total = self.total(metric)?;
            if total == sum { None } else { Some((metric, sum)) }
        })
    }

    pub fn total(&self, metric: Metric) -> Option<u64> {
        if self.missing.contains(metric) { None } else { Some(self.totals[metric]) }
    }

    pub fn stops(&self) -> impl Iterator<Item = PathStop> + Clone {
        std::iter::once(self.start).chain(self.hops.iter().map(|hop| hop.to))
    }

    pub fn links(&self) -> impl Iterator<Item = LinkIx> {
        self.hops.iter().filter_map(Hop::link)
    }

    /// Returns the stops, except for an end that this path has in common with a path between `ends`.
    pub fn unshared_stops(&self, ends: [IpAddr; 2], network: &Network) -> impl Iterator<Item = PathStop> {
        self.stops().enumerate().filter_map(move |(position, stop)| {
            let is_end = position == 0 || position == self.hops.len();
            // An address that the topology lacks may be an interface of the common end.
            let is_common = is_end && (ends.contains(&stop.id(network)) || stop.node().is_none());
            if is_common { None } else { Some(stop) }
        })
    }

    /// Returns what a path between `ends` that is diverse from this one may not use.
    pub fn diversity_exclusions(
        &self,
        kinds: Diversity,
        ends: [IpAddr; 2],
        network: &Network,
    ) -> impl Iterator<Item = Excludable> {
        let mut forbidden: Vec<Excludable> = self.links().map(Excludable::Link).collect();
        if kinds.contains(Diversity::NODE) {
            forbidden.extend(self.unshared_stops(ends, network).map(|stop| Excludable::Node(stop.id(network))));
        }
        if kinds.contains(Diversity::SRLG) {
            for link in self.links() {
                forbidden.extend(network[link].srlgs.iter().copied().map(Excludable::Srlg));
            }
        }
        forbidden.into_iter()
    }

    /// Returns whether the ERO names an interface of `link`, as opposed to only its routers.
    pub(super) fn names_link(&self, link: LinkIx, network: &Network) -> bool {
        let mut named = self.ero.iter().filter_map(|subobject| subobject.item.as_interface());
        named.any(|interface| network[link].interfaces.contains(&interface))
    }

    /// Returns, for each hop, the label whose segment ends with it.
    pub fn labels_by_hop(&self, network: &Network) -> Vec<Option<MplsLabel>> {
        labels::by_hop(&self.labels, &self.hops, network)
    }

    /// Returns whether every hop is a known link.
    pub fn is_explicit(&self) -> bool {
        self.hops.iter().all(|hop| hop.link().is_some())
    }

    pub fn is_hidden(&self) -> bool {
        self.hops.iter().any(|hop| matches!(hop.over, Over::Key(_)))
    }

    /// Returns "a → b ⇢ c", with a dashed arrow for each section whose links are not listed.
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

fn has_loose_hop(hops: &[Hop]) -> bool {
    hops.iter().any(|hop| hop.over == Over::Loose)
}
