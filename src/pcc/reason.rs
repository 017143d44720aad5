//! The sentence that says why a request failed.

use std::net::IpAddr;

use itertools::Itertools;

use crate::language::{Clause, Request};
use crate::pce::{Failure, Signal};
use crate::pcep::{Cause, Vector, names};
use crate::ted::{Domain, Network};
use crate::text::Name;

/// Returns why `request` failed, from what the PCE reported and what the topology adds.
pub fn reason(failure: &Failure, request: &Request, network: &Network) -> String {
    let domain = match failure.domain {
        Some(domain) => network.domain_name(domain).to_string(),
        None => "a domain".into(),
    };
    let pce = if failure.domain.is_some() { format!("{domain}'s PCE") } else { "the PCE".into() };
    let [source, destination] = request.ends(0).map(|end| network.router_name(end));
    let wanted = if request.diversity().is_some() { "diverse pair of paths" } else { "path" };
    FailureWording { failure, request, network, domain, pce, source, destination, wanted }.sentence()
}

/// A failure, and the words that its sentences have in common.
struct FailureWording<'a> {
    failure: &'a Failure,
    request: &'a Request,
    network: &'a Network,
    /// The domain where the request failed, and its PCE.
    domain: String,
    pce: String,
    source: Name,
    destination: Name,
    /// "path", or the words for a pair.
    wanted: &'static str,
}

impl FailureWording<'_> {
    fn sentence(&self) -> String {
        if self.failure.is_no_path()
            && let Some(router) = self.failed_router()
        {
            return format!("{} is down", self.network.router_name(router));
        }

        let vector = match self.failure.signal {
            Signal::NoPath(vector) => vector,
            Signal::Error(_) => Vector::empty(),
        };
        if vector.intersects(Vector::UNKNOWN_SOURCE | Vector::UNKNOWN_DESTINATION) {
            return self.unknown_end(vector.contains(Vector::UNKNOWN_SOURCE));
        }

        match self.failure.cause {
            None | Some(Cause::Unexplained) => self.without_cause(vector),
            Some(cause) => self.with_cause(cause),
        }
    }

    /// Returns the first end or waypoint of the request that is down.
    fn failed_router(&self) -> Option<IpAddr> {
        let mut stops = (0..2).flat_map(|path| self.request.stops(path));
        stops.find(|&router| self.network.node_with_id(router).is_some_and(|node| self.network[node].down))
    }

    fn unknown_end(&self, is_source: bool) -> String {
        let Self { failure, request, network, pce, .. } = self;
        let role = if is_source { "source" } else { "destination" };
        let side = if is_source { 0 } else { 1 };

        // The paths of a pair may have different ends. The one that is not in the PCE's domain is meant.
        let ends = [0, 1].map(|path| request.ends(path)[side]);
        let outside_domain = ends.into_iter().find(|&end| match network.node_with_id(end) {
            Some(node) => failure.domain.is_some_and(|domain| !network.is_in(node, domain)),
            None => true,
        });
        let end = outside_domain.unwrap_or(ends[0]);
        let mut sentence = format!("{pce} does not know the {role}, {}", network.router_name(end));

        if request.via().is_some()
            && let Some(node) = network.node_with_id(end)
        {
            let domains = network[node].domains.iter().map(|&domain| &network[domain].name).join(" and ");
            let which = if is_source { "first" } else { "last" };
            sentence += &format!(": it is in {domains}, which must be the {which} domain of `via`");
        }
        sentence
    }

    /// Words a failure of which only the standard objects tell.
    fn without_cause(&self, vector: Vector) -> String {
        let pce = &self.pce;
        if let Signal::Error(code) = self.failure.signal {
            format!("{pce} reports: {}", code.meaning())
        } else if vector.contains(Vector::CHAIN_UNAVAILABLE) {
            format!("{pce} reports that the PCE chain is broken downstream of it")
        } else if vector.contains(Vector::PCE_UNAVAILABLE) {
            format!("{pce} reports that it is unavailable")
        } else {
            format!("{pce} found no path, and gave no reason")
        }
    }

    /// Returns the sentence that explains `cause` to the operator.
    fn with_cause(&self, cause: Cause) -> String {
        let Self { request, domain, pce, source, destination, wanted, .. } = self;
        match cause {
            // The search found no path.
            Cause::Unreachable => self.unreachable(),
            Cause::NoEntry => {
                let previous = self.neighbour(-1).unwrap_or_default();
                format!("{domain} cannot be entered from {previous}: no working link or ABR connects them")
            }
            Cause::NoSequence => self.no_sequence(),
            Cause::EverySequence => self.every_sequence_blocked(),
            Cause::Conflict if request.diversity().is_some() => {
                "every pair that is diverse inside each domain shares an ABR, a link or an SRLG across domains".into()
            }
            Cause::Conflict => "every path along the domain sequence would pass through an ABR twice".into(),
            Cause::LabelDepth => {
                format!("every {wanted} that was found needs a label stack deeper than {source} can impose")
            }

            // The request cannot be met as it is written.
            // If the two paths have different ends, the cause does not say which path it is about.
            Cause::SourceExcluded | Cause::DestinationExcluded if request.ends(0) != request.ends(1) => {
                format!("an end of one of the paths is excluded, in {domain}")
            }
            Cause::SourceExcluded => format!("the source, {source}, is excluded"),
            Cause::DestinationExcluded => format!("the destination, {destination}, is excluded"),
            Cause::DomainExcluded => format!("{domain} is in the domain sequence, but is also excluded"),
            Cause::WaypointOffSequence => {
                "the waypoints are not in the order of the domain sequence, or are outside it".into()
            }
            Cause::Objective => self.unsupported_objective(),
            Cause::KeyUnknown => "a path key in the request is unknown to its PCE, or has expired".into(),

            // A PCE did not do its part.
            Cause::PceDown => self.pce_down(),
            Cause::PceSilent => format!("the chain is broken at {domain}: its PCE did not answer in time"),
            Cause::NotAllowed | Cause::RateLimited => format!("{pce} refuses BRPC: {cause}"),
            Cause::BrpcRefused => format!("{pce} recognises BRPC but refuses to take part"),
            Cause::VsptUnrecognized => {
                format!("{pce} does not recognise the VSPT flag, so it cannot take part in BRPC")
            }
            Cause::BadReply => format!(
                "{pce} did not answer with a VSPT: its branches do not start at entry nodes, or have no cost; \
                 it may be ignoring the VSPT flag"
            ),
            Cause::Disobeyed => format!(
                "{pce} answered only with branches that violate the request; \
                 it may be ignoring an exclusion, a bound or the SVEC"
            ),

            _ if self.failure.domain.is_some() => format!("at {domain}, {cause}"),
            _ => cause.to_string(),
        }
    }

    fn unreachable(&self) -> String {
        let from = match self.neighbour(-1) {
            Some(previous) => format!("any entry node from {previous}"),
            None => self.source.to_string(),
        };
        let to = match self.neighbour(1) {
            Some(next) => format!("a node where {next} has a path onward"),
            None => self.destination.to_string(),
        };
        let condition = if self.failure.blame.is_empty() { "" } else { " that meets the constraints" };
        format!("{} has no {} from {from} to {to}{condition}", self.domain, self.wanted)
    }

    fn no_sequence(&self) -> String {
        let Self { request, network, source, destination, .. } = self;
        if request.ends(0) != request.ends(1) {
            let [from, to] = request.ends(1).map(|end| network.router_name(end));
            format!(
                "both paths of a pair must use the same domain sequence, \
                 and no sequence leads both from {source} to {destination} and from {from} to {to}"
            )
        } else if (0..2).any(|path| !request.waypoints(path).is_empty()) {
            format!(
                "no allowed domain sequence leads from {source} through the waypoints to {destination} \
                 without entering a domain or an AS twice"
            )
        } else {
            format!("no allowed domain sequence leads from {source} to {destination}")
        }
    }

    fn every_sequence_blocked(&self) -> String {
        let Self { source, destination, wanted, .. } = self;
        let mut sentence = format!(
            "every domain sequence is blocked: \
             none has a {wanted} from {source} to {destination} that meets the constraints"
        );
        if self.request.diversity().is_some() {
            sentence += ". Pairs whose paths use different sequences are not searched";
        }
        sentence
    }

    fn unsupported_objective(&self) -> String {
        let required = self.request.clauses_for(0).find_map(|clause| match clause {
            Clause::Objective(code) => Some(names::objective(*code)),
            _ => None,
        });
        let required = required.unwrap_or_else(|| "another objective".into());
        format!("{} computes only minimum cost, but the request requires {required}", self.pce)
    }

    fn pce_down(&self) -> String {
        let Self { domain, pce, .. } = self;
        let known_domain = self.domain_in_topology();
        if known_domain.is_some_and(|known| known.external && !known.remote) {
            return format!(
                "the chain is broken at {domain}: the topology contains only its border nodes, \
                 so its PCE must be remote; use --remote"
            );
        }

        // " at 127.0.0.13:4189", with every address that the topology has for the PCE.
        let addresses = match known_domain {
            Some(known) if !known.pces.is_empty() => format!(" at {}", known.pces.iter().join(" or ")),
            _ => String::new(),
        };
        match self.neighbour(-1) {
            Some(previous) => {
                format!("the chain is broken at {domain}: {previous}'s PCE cannot connect to {pce}{addresses}")
            }
            None => format!("the chain is broken at {domain}: its PCE{addresses} cannot be reached"),
        }
    }

    fn domain_in_topology(&self) -> Option<&Domain> {
        let domain = self.network.domain_with_id(self.failure.domain?)?;
        Some(&self.network[domain])
    }

    /// Returns the name of the domain that comes `offset` positions after the failed one in the sequence.
    fn neighbour(&self, offset: isize) -> Option<Name> {
        let sequence = &self.failure.sequence;
        let position = sequence.iter().position(|&domain| Some(domain) == self.failure.domain)?;
        let neighbour = sequence.get(position.checked_add_signed(offset)?)?;
        Some(self.network.domain_name(*neighbour))
    }
}
