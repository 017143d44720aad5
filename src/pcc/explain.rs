//! A failure in words: what the wire said, where it happened, and what the operator's own topology adds.

use std::net::{IpAddr, SocketAddr};

use itertools::Itertools;

use super::path::Path;
use super::translate::is_blamed;
use crate::ids::DomainId;
use crate::language::{Clause, Line, Request, Words};
use crate::pce::{Failure, Signal, Unanswered};
use crate::pcep::{Cause, Vector, names};
use crate::ted::Network;

#[derive(Clone, Debug)]
pub struct Explanation {
    pub failure: Failure,
    /// False if no PCE gave an answer that can be used; `failure` is then the PCC's own finding.
    pub answered: bool,
    pub reason: String,
    /// Clauses that leave no path together, none of which can be spared.
    pub blocked_by: Vec<Clause>,
    /// Nearest first.
    pub remedies: Vec<Remedy>,
    /// Paths that a remote PCE gave although they break the request.
    pub rejected: Vec<Path>,
}

/// A line that was tried, and gave a path.
#[derive(Clone, Debug)]
pub struct Remedy {
    pub finding: String,
    pub line: Line,
}

impl Explanation {
    /// A few words on what went wrong, for the domain where it did.
    pub fn symptom(&self) -> String {
        match (self.failure.signal, self.failure.cause) {
            (_, Some(Cause::PceDown)) => "PCE down".into(),
            (_, Some(Cause::PceSilent)) => "PCE timeout".into(),
            (Signal::Error(code), _) => format!("PCErr {}/{}", code.0, code.1),
            (Signal::NoPath(vector), _) => vector.words().pop().unwrap_or_else(|| "no path".into()),
        }
    }

    /// The clauses to blame, if any are.
    pub fn blame(&self, network: &Network) -> Option<String> {
        (!self.blocked_by.is_empty()).then(|| self.blocked_by.iter().map(|clause| clause.words(network)).join(" + "))
    }

    pub fn new(failure: Failure, request: &Request, network: &Network) -> Self {
        let clauses = request.clauses.iter().map(|(_, clause)| clause);
        let is_in_the_way = |clause: &&Clause| match clause {
            Clause::Sr(Some(_)) => failure.cause == Some(Cause::LabelDepth),
            _ => is_blamed(clause, &failure.blame, request, network),
        };
        let blocked_by = clauses.filter(is_in_the_way).dedup().cloned().collect();
        Self {
            reason: reason(&failure, request, network),
            failure,
            answered: true,
            blocked_by,
            remedies: Vec::new(),
            rejected: Vec::new(),
        }
    }

    pub fn unanswered(why: &Unanswered, pce: Option<SocketAddr>, domain: Option<DomainId>, network: &Network) -> Self {
        let whose = domain.map(|domain| format!(" of {}", network.domain_name(domain))).unwrap_or_default();
        let place = pce.map(|pce| format!(" at {pce}")).unwrap_or_default();
        let reason = match why {
            Unanswered::TooLarge => why.to_string(),
            _ => format!("the first PCE{whose}{place} did not answer: {why}"),
        };
        Self {
            failure: Failure::no_path(why.cause(), domain),
            answered: false,
            reason,
            blocked_by: Vec::new(),
            remedies: Vec::new(),
            rejected: Vec::new(),
        }
    }

    pub fn rejection(rejected: Vec<Path>, faults: &[String]) -> Self {
        let reason = format!("the PCE answered with a path that violates the request: {}", faults.join("; "));
        Self {
            failure: Failure::no_path(Cause::BadReply, None),
            answered: false,
            reason,
            blocked_by: Vec::new(),
            remedies: Vec::new(),
            rejected,
        }
    }

    /// Whether this is an error, as opposed to a PCE's word that there is no path.
    pub fn is_error(&self) -> bool {
        !self.answered || matches!(self.failure.signal, Signal::Error(_))
    }

    /// Whether the computation did not run to its end, so that there may be a path after all.
    pub fn is_breakdown(&self) -> bool {
        !self.answered || self.failure.is_breakdown()
    }

    /// What travelled: "PCErr 13/1 (…)", or "NO-PATH" with its vector.
    pub fn signal(&self) -> String {
        match self.failure.signal {
            _ if !self.answered => "No usable answer".into(),
            Signal::Error(code) => format!("PCErr {code}"),
            Signal::NoPath(vector) if vector.is_empty() => "NO-PATH".into(),
            Signal::NoPath(vector) => format!("NO-PATH, vector {:#04x} ({})", vector.bits(), vector.words().join(", ")),
        }
    }
}

/// " at 127.0.0.13:4189", with every address that the topology gives for the domain's PCE. Empty if it gives none.
fn pce_addresses(domain: Option<DomainId>, network: &Network) -> String {
    match domain.and_then(|id| network.domain_with_id(id)) {
        Some(domain) if !network[domain].pces.is_empty() => format!(" at {}", network[domain].pces.iter().join(" or ")),
        _ => String::new(),
    }
}

fn reason(failure: &Failure, request: &Request, network: &Network) -> String {
    let here = failure.domain.map_or_else(|| "a domain".into(), |domain| network.domain_name(domain).to_string());
    let pce = if failure.domain.is_some() { format!("{here}'s PCE") } else { "the PCE".into() };
    let place = failure.sequence.iter().position(|&domain| Some(domain) == failure.domain);
    let neighbour = |step: isize| Some(network.domain_name(*failure.sequence.get(place?.checked_add_signed(step)?)?));
    let [source, destination] = request.ends(0).map(|end| network.router_name(end));
    let vector = if let Signal::NoPath(vector) = failure.signal { vector } else { Vector::empty() };
    let is_down = |end: &IpAddr| network.node_with_id(*end).is_some_and(|node| network[node].down);
    if let Some(end) =
        [0, 1].into_iter().flat_map(|path| request.stops(path)).find(is_down).filter(|_| failure.is_no_path())
    {
        return format!("{} is down", network.router_name(end));
    }
    if vector.intersects(Vector::UNKNOWN_SOURCE | Vector::UNKNOWN_DESTINATION) {
        let (role, side, edge) =
            if vector.contains(Vector::UNKNOWN_SOURCE) { ("source", 0, "first") } else { ("destination", 1, "last") };
        let is_known = |end: &IpAddr| {
            network
                .node_with_id(*end)
                .is_some_and(|node| failure.domain.is_none_or(|domain| network.is_in(node, domain)))
        };
        let ends = [0, 1].map(|path| request.ends(path)[side]);
        let end = ends.into_iter().find(|end| !is_known(end)).unwrap_or(ends[0]);
        let homes = network
            .node_with_id(end)
            .filter(|_| request.via().is_some())
            .map(|node| network[node].domains.iter().map(|&home| &network[home].name).join(" and "));
        let hint = homes
            .map(|homes| format!(": it is in {homes}, which must be the {edge} domain of `via`"))
            .unwrap_or_default();
        return format!("{pce} does not know the {role}, {}{hint}", network.router_name(end));
    }
    let what = if request.diversity().is_some() { "diverse pair of paths" } else { "path" };
    match (failure.cause.filter(|&cause| cause != Cause::Unexplained), failure.signal) {
        (Some(Cause::Unreachable), _) => {
            let from =
                neighbour(-1).map_or_else(|| source.to_string(), |previous| format!("any entry node from {previous}"));
            let to = neighbour(1)
                .map_or_else(|| destination.to_string(), |next| format!("a node where {next} has a path onward"));
            let fit = if failure.blame.is_empty() { "" } else { " that meets the constraints" };
            format!("{here} has no {what} from {from} to {to}{fit}")
        }
        (Some(Cause::NoEntry), _) => {
            format!(
                "{here} cannot be entered from {}: no working link or ABR connects them",
                neighbour(-1).unwrap_or_default()
            )
        }
        (Some(Cause::SourceExcluded | Cause::DestinationExcluded), _) if request.ends(0) != request.ends(1) => {
            format!("an end of one of the paths is excluded, in {here}")
        }
        (Some(Cause::SourceExcluded), _) => format!("the source, {source}, is excluded"),
        (Some(Cause::DestinationExcluded), _) => format!("the destination, {destination}, is excluded"),
        (Some(Cause::DomainExcluded), _) => format!("{here} is in the domain sequence, but is also excluded"),
        (Some(Cause::NoSequence), _) if request.ends(0) != request.ends(1) => {
            let [from, to] = request.ends(1).map(|end| network.router_name(end));
            format!(
                "both paths of a pair must use the same domain sequence, and no sequence leads both from {source} to {destination} and from {from} to {to}"
            )
        }
        (Some(Cause::NoSequence), _) if (0..2).any(|path| !request.waypoints(path).is_empty()) => format!(
            "no allowed domain sequence leads from {source} through the waypoints to {destination} without entering a domain or an AS twice"
        ),
        (Some(Cause::NoSequence), _) => {
            format!("no allowed domain sequence leads from {source} to {destination}")
        }
        (Some(Cause::EverySequence), _) => {
            let rule = if request.diversity().is_some() {
                ". Pairs whose paths use different sequences are not searched"
            } else {
                ""
            };
            format!(
                "every domain sequence is blocked: none has a {what} from {source} to {destination} that meets the constraints{rule}"
            )
        }
        (Some(Cause::WaypointOffSequence), _) => {
            "the waypoints are not in the order of the domain sequence, or are outside it".into()
        }
        (Some(Cause::Conflict), _) if request.diversity().is_some() => {
            "every pair that is diverse inside each domain shares an ABR, a link or an SRLG across domains".into()
        }
        (Some(Cause::Conflict), _) => "every path along the domain sequence would pass through an ABR twice".into(),
        (Some(Cause::PceDown), _)
            if failure
                .domain
                .and_then(|id| network.domain_with_id(id))
                .is_some_and(|domain| network[domain].external && !network[domain].remote) =>
        {
            format!(
                "the chain is broken at {here}: the topology contains only its border nodes, so its PCE must be remote; use --remote"
            )
        }
        (Some(Cause::NotAllowed | Cause::RateLimited), _) => {
            format!("{pce} refuses BRPC: {}", failure.cause.iter().join(""))
        }
        (Some(Cause::PceDown), _) => {
            let at = pce_addresses(failure.domain, network);
            match neighbour(-1) {
                Some(previous) => {
                    format!("the chain is broken at {here}: {previous}'s PCE cannot connect to {pce}{at}")
                }
                None => format!("the chain is broken at {here}: its PCE{at} cannot be reached"),
            }
        }
        (Some(Cause::PceSilent), _) => format!("the chain is broken at {here}: its PCE did not answer in time"),
        (Some(Cause::BadReply), _) => format!(
            "{pce} did not answer with a VSPT: its branches do not start at entry nodes, or have no cost; it may be ignoring the VSPT flag"
        ),
        (Some(Cause::Disobeyed), _) => format!(
            "{pce} answered only with branches that violate the request; it may be ignoring an exclusion, a bound or the SVEC"
        ),
        (Some(Cause::LabelDepth), _) => {
            format!("every {what} that was found needs a label stack deeper than {source} can impose")
        }
        (Some(Cause::BrpcRefused), _) => format!("{pce} recognises BRPC but refuses to take part"),
        (Some(Cause::VsptUnrecognized), _) => {
            format!("{pce} does not recognise the VSPT flag, so it cannot take part in BRPC")
        }
        (Some(Cause::Objective), _) => {
            let asked = request.clauses_for(0).find_map(|clause| {
                if let Clause::Objective(code) = clause { Some(names::objective(*code)) } else { None }
            });
            format!(
                "{pce} computes only minimum cost, but the request requires {}",
                asked.unwrap_or_else(|| "another objective".into())
            )
        }
        (Some(Cause::KeyUnknown), _) => "a path key in the request is unknown to its PCE, or has expired".into(),
        (Some(cause), _) if failure.domain.is_some() => format!("at {here}, {cause}"),
        (Some(cause), _) => cause.to_string(),
        (None, Signal::Error(code)) => format!("{pce} reports: {}", code.meaning()),
        (None, _) if vector.contains(Vector::CHAIN_UNAVAILABLE) => {
            format!("{pce} reports that the PCE chain is broken downstream of it")
        }
        (None, _) if vector.contains(Vector::PCE_UNAVAILABLE) => format!("{pce} reports that it is unavailable"),
        (None, _) => format!("{pce} found no path, and gave no reason"),
    }
}
