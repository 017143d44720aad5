//! What a PCE answers: the meaning of a PCRep or a PCErr.

use std::net::IpAddr;

use super::query::Constraint;
use super::segment::Segment;
use crate::cspf::{Overlap, Sets, Totals};
use crate::ids::DomainId;
pub use crate::pcep::Signal;
use crate::pcep::{Cause, Item, ProcTime, Subobject, Transit, UnprovenDomain, UnprovenReasons, Vector};
use crate::ted::Metrics;

#[derive(Clone, Debug, PartialEq)]
pub struct Reply {
    pub answer: PathResult,
    pub unproven_reasons: UnprovenReasons,
    /// The unproven reasons that another PCE causes, by its domain.
    pub unproven_domains: Vec<UnprovenDomain>,
    pub author: Author,
    /// The state of each PCE on the way, the last first, if that was asked for.
    pub pce_metrics: Vec<PceMetrics>,
}

/// Who made a reply, and so whether it can be taken as exact if it gives no unproven reasons.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Author {
    /// Another implementation.
    Foreign,
    /// A pcescope that reports its own unproven reasons, but assumes that any PCE behind it is exact.
    Earlier,
    /// A pcescope that confirms that the chain behind it is exact, except for the domains that it names.
    Current,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PceMetrics {
    pub pce: IpAddr,
    pub time: Option<ProcTime>,
    /// For how many more seconds it expects to be overloaded, if it is.
    pub overload: Option<u16>,
}

impl Reply {
    pub fn new(answer: PathResult, unproven_reasons: UnprovenReasons) -> Self {
        Self {
            answer,
            unproven_reasons,
            unproven_domains: Vec::new(),
            author: Author::Current,
            pce_metrics: Vec::new(),
        }
    }

    /// Adds unproven reasons that the PCE of `domain` causes.
    pub fn mark_unproven(&mut self, domain: DomainId, unproven_reasons: UnprovenReasons) {
        self.unproven_reasons |= unproven_reasons;
        UnprovenDomain { domain, unproven_reasons }.add_to(&mut self.unproven_domains);
    }
}

pub type PathResult = Result<Tree, Failure>;

impl From<Failure> for Reply {
    fn from(failure: Failure) -> Self {
        Self::new(Err(failure), UnprovenReasons::empty())
    }
}

/// A VSPT or, from the first PCE, the paths chosen.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tree {
    /// Each set has a branch for every request, and those of a set are diverse (RFC 6007 §6.2).
    pub sets: Sets<Branch>,
    /// For each request, what the domains upstream must exclude too, as only one domain could look it up: the SRLGs
    /// of a link, and an ABR that is named by an interface.
    pub learned: Vec<Vec<Item>>,
    /// The answer to a survey, which has no sets.
    pub transit: Option<Box<Transit>>,
}

impl From<Sets<Branch>> for Tree {
    fn from(sets: Sets<Branch>) -> Self {
        Self { sets, ..Self::default() }
    }
}

/// A path from an entry node, or from the source, to the destination.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Branch {
    pub hops: Vec<Subobject>,
    /// For segment routing: the top of the stack first.
    pub labels: Vec<Segment>,
    pub totals: Totals,
    /// The metrics that the PCE did not report.
    pub missing: Metrics,
    /// In a pair: the SRLGs and links on it that another domain could give to its partner.
    pub risks: Vec<Item>,
    /// In a pair that may share: how much it does, as far as that is counted yet.
    pub overlap: Overlap,
    /// From the first PCE: the domains crossed.
    pub sequence: Vec<DomainId>,
    /// From the first PCE: the avoidances given up, as indexes into the request's exclusions.
    pub unmet: Vec<u32>,
}

impl Branch {
    /// An ERO holds either hops or segments. No total is known yet.
    pub fn of_ero(entries: Vec<Subobject>) -> Self {
        let (hops, labels) = match entries.iter().map(Segment::from_subobject).collect() {
            Some(segments) => (Vec::new(), segments),
            None => (entries, Vec::new()),
        };
        Self { hops, labels, missing: Metrics::ALL, ..Self::default() }
    }

    /// The segments as the entries of an SR-ERO.
    pub fn sr_ero(&self) -> Vec<Subobject> {
        self.labels.iter().map(Segment::to_subobject).collect()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Failure {
    pub signal: Signal,
    pub cause: Option<Cause>,
    pub domain: Option<DomainId>,
    /// From the first PCE: the sequence that was tried.
    pub sequence: Vec<DomainId>,
    /// From the first PCE: constraints that leave no path together, none of which can be spared.
    pub blame: Vec<Constraint>,
    /// Of a PCErr: the class of the object at fault.
    pub culprit: Option<u8>,
}

impl Failure {
    pub fn new(signal: Signal, cause: Option<Cause>, domain: Option<DomainId>) -> Self {
        Self { signal, cause, domain, sequence: Vec::new(), blame: Vec::new(), culprit: None }
    }

    /// NO-PATH with the vector bit that goes with `cause`, if one does.
    pub fn no_path(cause: Cause, domain: impl Into<Option<DomainId>>) -> Self {
        let vector = match cause {
            Cause::PceDown
            | Cause::PceSilent
            | Cause::BadReply
            | Cause::Disobeyed
            | Cause::RelayLoop
            | Cause::UnknownDomain => Vector::CHAIN_UNAVAILABLE,
            Cause::KeyUnknown | Cause::KeyRefused => Vector::KEY_EXPANSION_FAILED,
            Cause::KeysExhausted | Cause::Internal | Cause::Overloaded | Cause::RateLimited | Cause::TooLarge => {
                Vector::PCE_UNAVAILABLE
            }
            _ => Vector::empty(),
        };
        Self::new(Signal::NoPath(vector), Some(cause), domain.into())
    }

    pub fn unknown_end(which: Vector, domain: impl Into<Option<DomainId>>) -> Self {
        Self::new(Signal::NoPath(which), Some(Cause::UnknownEnd), domain.into())
    }

    /// Whether the computation did not run to its end, so that there may be a path after all.
    pub fn is_breakdown(&self) -> bool {
        let broken = Vector::CHAIN_UNAVAILABLE | Vector::PCE_UNAVAILABLE | Vector::KEY_EXPANSION_FAILED;
        match self.signal {
            Signal::NoPath(vector) => vector.intersects(broken),
            Signal::Error(_) => true,
        }
    }

    /// Whether the chain worked, and there simply is no such path.
    pub fn is_no_path(&self) -> bool {
        self.signal == Signal::NoPath(Vector::empty())
    }
}
