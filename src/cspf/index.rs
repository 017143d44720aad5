//! The indexes of a graph's vertices and edges. An index is valid only in the graph that it came from.

use std::ops::Range;

use crate::ted::typed_index;

typed_index! {
    /// A vertex of a [`SearchGraph`](super::SearchGraph): a node of the view, in one layer.
    pub struct VertexIx;
}

typed_index! {
    /// An edge of a [`SearchGraph`](super::SearchGraph): one direction of a link, between two vertices.
    pub struct EdgeIx;
}

impl VertexIx {
    /// Stands for no vertex, where an `Option` would take more space.
    pub(super) const NONE: Self = Self(u32::MAX);

    /// For a key that packs a vertex together with another number.
    pub(super) fn to_bits(self) -> u32 {
        self.0
    }

    pub(super) fn from_bits(bits: u32) -> Self {
        Self(bits)
    }
}

impl EdgeIx {
    /// Stands for no edge, where an `Option` would take more space. It sorts after every edge.
    pub(super) const NONE: Self = Self(u32::MAX);

    /// Each edge of `range`, in order.
    pub(super) fn each_in(range: Range<Self>) -> impl ExactSizeIterator<Item = Self> + Clone {
        (range.start.0..range.end.0).map(Self)
    }
}
