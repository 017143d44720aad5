//! The limit on where domains meet. Each domain of a router lists each of its other domains, and each domain at one end of
//! an inter-domain link lists each at the other end. So a small file could fill the memory.

use super::{Built, fault};
use crate::formats::schema::{File, Text};
use crate::ted::{Link, Node};

const MAX_CROSSINGS: usize = 10_000_000;

pub(super) fn check<'a>(file: &File<'a>, nodes: &[Node], links: &[Link]) -> Built<'a, ()> {
    let mut crossings = 0;
    for (node, written) in nodes.iter().zip(&file.nodes) {
        crossings += node.domains.len() * node.domains.len().saturating_sub(1);
        within_limit(crossings, &written.name)?;
    }
    for (link, written) in links.iter().zip(&file.links) {
        if link.domain.is_none() {
            let [from, to] = link.ends.map(|end| nodes[end.at()].domains.len());
            crossings += from * to;
            within_limit(crossings, &written.from)?;
        }
    }
    Ok(())
}

fn within_limit<'a>(crossings: usize, router: &Text<'a>) -> Built<'a, ()> {
    if crossings <= MAX_CROSSINGS {
        return Ok(());
    }
    let cause = format!(
        "there are more ways to cross from one domain into another than the limit of {MAX_CROSSINGS}; a router in N \
         domains has N × (N − 1)"
    );
    fault(router, cause)
}
