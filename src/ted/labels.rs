//! The MPLS labels of segment routing. Those that a topology leaves out depend only on the order of its file.

use std::fmt;
use std::ops::Range;

use rustc_hash::FxHashSet;

use super::link::Link;
use super::network::{LinkIx, Node};

/// A label has 20 bits, and the first 16 are reserved.
pub const USABLE_LABELS: Range<u32> = 16..1 << 20;
/// The first node's default; each later node's is the next that is free. A node with a label of its own uses up its
/// default all the same, so that giving it one does not renumber the rest.
const FIRST_NODE: u32 = 16_001;
/// The same for the links at each router. An adjacency label means something to that router alone.
const FIRST_ADJACENCY: u32 = 15_000;
/// A binding label is this and the path key of the stretch that it stands for.
const FIRST_BINDING: u32 = 900_000;

/// The label of a segment in a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MplsLabel(pub u32);

impl MplsLabel {
    /// The binding label for the section that is hidden behind a path key.
    pub fn binding(path_key: u16) -> Self {
        Self(FIRST_BINDING + u32::from(path_key))
    }

    /// Whether the label is in the range that pcescope uses for binding labels.
    pub fn is_binding(self) -> bool {
        (FIRST_BINDING..=Self::binding(u16::MAX).0).contains(&self.0)
    }
}

impl fmt::Display for MplsLabel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A router's block of global labels (RFC 8402 §2). A node's SID is an index into the block of whoever reads it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Srgb {
    pub base: u32,
    pub size: u32,
}

impl Srgb {
    pub fn new(base: u32, size: u32) -> Option<Self> {
        let last = base.checked_add(size.checked_sub(1)?)?;
        (USABLE_LABELS.contains(&base) && USABLE_LABELS.contains(&last)).then_some(Self { base, size })
    }

    pub fn label(self, index: u32) -> Option<u32> {
        (index < self.size).then(|| self.base + index)
    }

    pub fn index(self, label: u32) -> Option<u32> {
        label.checked_sub(self.base).filter(|&index| index < self.size)
    }
}

#[derive(Debug, Default)]
pub(super) struct Labels {
    pub nodes: Vec<u32>,
    /// From each end.
    pub links: Vec<[u32; 2]>,
}

impl Labels {
    pub fn new(nodes: &[Node], links: &[Link], incident: &[Box<[LinkIx]>]) -> Self {
        let given = |link: &Link, side: usize| link.directions[side].as_ref()?.label;
        let adjacencies = links.iter().flat_map(|link| [given(link, 0), given(link, 1)]).flatten();
        let (sids, used): (FxHashSet<u32>, FxHashSet<u32>) =
            (nodes.iter().filter_map(|node| node.sid).collect(), adjacencies.collect());
        let mut free = (FIRST_NODE..)
            .filter(|label| !sids.contains(label) && !used.contains(label) && !MplsLabel(*label).is_binding());
        let own: Vec<u32> = nodes.iter().map(|node| node.sid.or(free.next()).unwrap_or_default()).collect();
        let (last, mut labels) = (free.next().unwrap_or_default(), vec![[0; 2]; links.len()]);
        for (node, at_node) in incident.iter().enumerate() {
            let side = |link: &Link| usize::from(link.ends[0].at() != node);
            let taken: FxHashSet<u32> =
                at_node.iter().filter_map(|link| given(&links[link.at()], side(&links[link.at()]))).collect();
            let mut free = (FIRST_ADJACENCY..FIRST_NODE)
                .chain(last..)
                .filter(|label| !sids.contains(label) && !taken.contains(label));
            for (at, link) in at_node.iter().map(|link| (link.at(), &links[link.at()])) {
                labels[at][side(link)] = given(link, side(link)).or(free.next()).unwrap_or_default();
            }
        }
        Self { nodes: own, links: labels }
    }
}
