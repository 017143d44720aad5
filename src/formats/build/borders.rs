//! The limit on where domains meet. Each domain of a router lists each of its other domains, and each domain at one end
//! of an inter-domain link lists each at the other end. So a small file could fill the memory.

use super::fault::{Built, fault};
use crate::formats::schema::{self, Text};
use crate::ted::{Link, Node};

const MAX_CROSSINGS: usize = 10_000_000;

/// Counts the ways to cross from one domain into another.
pub(super) struct Crossings(usize);

impl Crossings {
    /// Those at the routers that are in several domains.
    pub fn at_nodes<'a>(nodes: &[Node], written: &[schema::WrittenNode<'a>]) -> Built<'a, Self> {
        let mut crossings = 0;
        for (node, written) in nodes.iter().zip(written) {
            crossings += node.domains.len() * node.domains.len().saturating_sub(1);
            within_limit(crossings, &written.name)?;
        }
        Ok(Self(crossings))
    }

    pub fn add_link<'a>(&mut self, link: &Link, written: &schema::WrittenLink<'a>, nodes: &[Node]) -> Built<'a, ()> {
        if link.domain.is_none() {
            let [from, to] = link.ends.map(|end| nodes[end.at()].domains.len());
            self.0 += from * to;
        }
        within_limit(self.0, &written.from)
    }
}

fn within_limit<'a>(crossings: usize, router: &Text<'a>) -> Built<'a, ()> {
    if crossings <= MAX_CROSSINGS {
        return Ok(());
    }
    let cause = format!(
        "the number of crossings between domains is over the limit of {MAX_CROSSINGS}; a router in N domains counts \
         as N × (N − 1)"
    );
    fault(router, cause)
}
