//! A request and its clauses.

use std::net::IpAddr;

use ipnet::IpNet;

use crate::ids::{DomainId, PathKey};
use crate::pcep::Diversity;
use crate::ted::{Bandwidth, LOWEST_PRIORITY, LinkIx, Metric};

/// Routers are stored by ID, as a request may name one that the topology lacks.
#[derive(Clone, Debug, PartialEq)]
pub struct Request {
    pub source: IpAddr,
    pub destination: IpAddr,
    /// Those for both paths come first.
    pub clauses: Vec<(PathSelector, Clause)>,
}

/// The path of a diverse pair that a clause is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum PathSelector {
    Both,
    First,
    Second,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Clause {
    Via(Vec<DomainId>),
    Through(Vec<IpAddr>),
    Metric(Metric),
    Bandwidth(Bandwidth),
    Priority(u8),
    Max(Metric, u64),
    Color(ColorRule, u32),
    Exclude {
        desired: bool,
        what: Excludable,
        between: Option<Between>,
    },
    Diverse(Diversity),
    /// If no diverse pair exists, the pair that shares least.
    Maximal,
    /// The second path's own source and destination.
    Ends(IpAddr, IpAddr),
    Ecmp,
    Loose,
    Bidirectional,
    /// Segment routing, with the most labels that the source can impose.
    Sr(Option<u8>),
    /// Between dual-stack routers, over the links that carry IPv6.
    Ipv6,
    Objective(u16),
    InUse {
        failed: bool,
        route: Vec<HopInUse>,
        holding: Option<Bandwidth>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColorRule {
    Exclude,
    Any,
    All,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Excludable {
    Node(IpAddr),
    Link(LinkIx),
    Interface(IpAddr),
    Prefix(IpNet),
    Srlg(u32),
    SrlgsOf(LinkIx),
    Domain(DomainId),
    Key(PathKey),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Between {
    /// Two consecutive stops: ends or waypoints.
    Stops(IpAddr, IpAddr),
    /// From entering one domain to entering the next.
    Domains(DomainId, DomainId),
}

/// A part of a path in use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HopInUse {
    Link(LinkIx),
    Key(PathKey),
}

impl Request {
    pub fn new(source: IpAddr, destination: IpAddr) -> Self {
        Self { source, destination, clauses: Vec::new() }
    }

    /// Returns the clauses for path number `path`: those for both paths, and then those for this path alone.
    pub fn clauses_for(&self, path: usize) -> impl DoubleEndedIterator<Item = &Clause> + Clone {
        let other_path = if path == 0 { PathSelector::Second } else { PathSelector::First };
        self.clauses.iter().filter(move |(which, _)| *which != other_path).map(|(_, clause)| clause)
    }

    pub fn via(&self) -> Option<&[DomainId]> {
        self.clauses_for(0).find_map(|clause| match clause {
            Clause::Via(domains) => Some(domains.as_slice()),
            _ => None,
        })
    }

    pub fn metric(&self) -> Metric {
        for clause in self.clauses_for(0) {
            if let Clause::Metric(metric) = clause {
                return *metric;
            }
        }
        Metric::default()
    }

    pub fn diversity(&self) -> Option<Diversity> {
        self.clauses_for(0).find_map(|clause| match clause {
            Clause::Diverse(kinds) => Some(*kinds),
            _ => None,
        })
    }

    /// Returns the bandwidth of one path. A clause for that path alone overrides a clause for both.
    pub fn bandwidth(&self, path: usize) -> Option<Bandwidth> {
        self.clauses_for(path).rev().find_map(|clause| match clause {
            Clause::Bandwidth(bandwidth) => Some(*bandwidth),
            _ => None,
        })
    }

    /// The setup priority. The language's default is 7; PCEP's own, with no LSPA, is 0.
    pub fn priority(&self, path: usize) -> u8 {
        for clause in self.clauses_for(path).rev() {
            if let Clause::Priority(priority) = clause {
                return *priority;
            }
        }
        LOWEST_PRIORITY
    }

    pub fn waypoints(&self, path: usize) -> &[IpAddr] {
        for clause in self.clauses_for(path).rev() {
            if let Clause::Through(waypoints) = clause {
                return waypoints;
            }
        }
        &[]
    }

    pub fn is_maximal(&self) -> bool {
        self.clauses_for(0).any(|clause| *clause == Clause::Maximal)
    }

    /// The source and the destination of path number `path`.
    pub fn ends(&self, path: usize) -> [IpAddr; 2] {
        for clause in self.clauses_for(path) {
            if let Clause::Ends(source, destination) = *clause {
                return [source, destination];
            }
        }
        [self.source, self.destination]
    }

    /// The ends, and the waypoints between them.
    pub fn stops(&self, path: usize) -> Vec<IpAddr> {
        let [source, destination] = self.ends(path);
        [&[source], self.waypoints(path), &[destination]].concat()
    }

    /// The leg that runs from one stop to the next.
    pub fn leg(&self, path: usize, from: IpAddr, to: IpAddr) -> Option<usize> {
        self.stops(path).windows(2).position(|pair| pair == [from, to])
    }

    /// Adds a clause for both paths, in place of any that it contradicts.
    pub fn with(mut self, clause: Clause) -> Self {
        for (which, old) in &mut self.clauses {
            if *which == PathSelector::Both && old.is_replaced_by(&clause) {
                *old = clause;
                return self;
            }
        }

        let after_common_clauses = self.clauses.partition_point(|(which, _)| *which == PathSelector::Both);
        self.clauses.insert(after_common_clauses, (PathSelector::Both, clause));
        self
    }

    /// Drops the `unwanted` clauses, and those that lose their meaning with them.
    pub fn without(mut self, unwanted: impl Fn(&Clause) -> bool) -> Self {
        self.clauses.retain(|(_, clause)| !unwanted(clause));
        if self.diversity().is_none() {
            self = self.into_single_path();
        }
        self.tidied()
    }

    /// Drops what only a pair can have. The clauses for the first path become those of the whole request.
    fn into_single_path(mut self) -> Self {
        let mut for_first_path = Vec::new();
        for (which, clause) in &self.clauses {
            if *which == PathSelector::First {
                for_first_path.push(clause.clone());
            }
        }

        self.clauses.retain(|(which, clause)| *which == PathSelector::Both && *clause != Clause::Maximal);
        for clause in for_first_path {
            self = self.with(clause);
        }
        self
    }

    /// Returns the request for one path of a pair by itself.
    pub fn alone(&self, path: usize) -> Self {
        let [source, destination] = self.ends(path);
        let mut single = Self::new(source, destination);
        for clause in self.clauses_for(path) {
            if !matches!(clause, Clause::Diverse(_) | Clause::Maximal | Clause::Ends(..)) {
                single = single.with(clause.clone());
            }
        }
        single.tidied()
    }

    /// Drops the exclusions whose `between` names no section of this request.
    pub fn tidied(mut self) -> Self {
        let sections = self.sections();
        self.clauses.retain(|(which, clause)| sections.has_section_for(*which, clause));
        self
    }

    pub(in crate::language) fn sections(&self) -> PathSections {
        PathSections { stops: [self.stops(0), self.stops(1)], via: self.via().map(Vec::from) }
    }
}

/// What a `between` can name in a request.
pub(in crate::language) struct PathSections {
    /// For each path.
    pub stops: [Vec<IpAddr>; 2],
    pub via: Option<Vec<DomainId>>,
}

impl PathSections {
    /// Whether the clause's `between`, if it has one, names a section of each path that it applies to.
    pub fn has_section_for(&self, which: PathSelector, clause: &Clause) -> bool {
        let paths = match which {
            PathSelector::Both => &self.stops[..],
            PathSelector::First => &self.stops[..1],
            PathSelector::Second => &self.stops[1..],
        };
        match *clause {
            Clause::Exclude { between: Some(Between::Stops(from, to)), .. } => {
                paths.iter().all(|stops| stops.windows(2).any(|pair| pair == [from, to]))
            }
            Clause::Exclude { between: Some(Between::Domains(from, to)), .. } => {
                self.via.as_ref().is_some_and(|via| via.windows(2).any(|pair| pair == [from, to]))
            }
            _ => true,
        }
    }
}

impl Clause {
    /// Whether a path can have only one clause of its kind.
    pub fn is_exclusive(&self) -> bool {
        !matches!(self, Self::Exclude { .. })
    }

    /// Whether one path can have only one of the two.
    pub fn clashes_with(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Exclude { .. }, _) => false,
            (Self::Max(one, _), Self::Max(two, _)) => one == two,
            (Self::Color(one, _), Self::Color(two, _)) => one == two,
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }

    /// Whether `new` repeats this clause or contradicts it.
    pub(in crate::language) fn is_replaced_by(&self, new: &Self) -> bool {
        self == new || self.clashes_with(new)
    }

    pub fn exclude(what: Excludable) -> Self {
        Self::Exclude { desired: false, what, between: None }
    }
}
