//! What the two paths of a pair may share in one domain, and what only the first PCE can count.

use itertools::Itertools;

use crate::cspf::{Overlap, OverlapRules};
use crate::pce::model::query::Query;
use crate::pcep::Diversity;
use crate::ted::{View, ViewLink, ViewNodeIx};

/// Returns whether paths can cross this link at two positions of the domain sequence. That is possible only if one of
/// its ends is in several domains.
pub fn is_at_two_positions(view: &View, link: &ViewLink) -> bool {
    (link.inter_domain || link.circuit.is_some()) && link.ends.iter().any(|&end| view.node(end).shared)
}

/// Returns the rules for counting overlap in this domain. `downstream` is what each continuation already shares.
pub fn overlap_rules(view: &View, downstream: Vec<Overlap>) -> OverlapRules {
    OverlapRules {
        downstream,
        uncounted_srlgs: view.shared_srlgs.iter().copied().collect(),
        uncounted_links: view.links.keys().filter(|&link| is_at_two_positions(view, view.link(link))).collect(),
    }
}

/// Returns the nodes that both paths of a node-diverse pair may visit, or `None` for any other query.
pub fn common_nodes(view: &View, query: &Query) -> Option<Vec<ViewNodeIx>> {
    if !query.diversity.contains(Diversity::NODE) {
        return None;
    }
    let ends = query.requests.iter().flat_map(|request| [request.source, request.destination]);
    let mut common: Vec<ViewNodeIx> = ends.duplicates().filter_map(|end| view.find(end)).collect();

    // Where overlap is counted, the next domain counts its own nodes, and the first PCE counts the ABRs.
    if query.is_maximal {
        let counted_elsewhere = view.nodes.iter().positions(|node| node.shared || !node.inside);
        common.extend(counted_elsewhere.map(ViewNodeIx::from));
    }
    Some(common)
}
