//! One column of the picture of a chain, and its rows.

use crate::ids::DomainId;
use crate::pcc::PathStop;

/// One branch, or the two of a pair.
#[derive(Clone, Debug, Default)]
pub struct ChainRow {
    /// Its index among its stage's sets; `None` if it is known only from the answer.
    pub set: Option<usize>,
    pub entries: Vec<PathStop>,
    /// The cost to the destination.
    pub cost: Option<u64>,
    /// The part of the cost that this domain added, and the keys that hide that part.
    pub added: Option<u64>,
    pub keys: Vec<u16>,
    /// The row of the next column that it extends.
    pub next: Option<usize>,
    /// Whether the answer takes it.
    pub is_chosen: bool,
    /// Whether the tree upstream is known, and has no branch that extends it.
    pub is_dropped: bool,
    /// In the second column: what the path through it costs from the source, if the first PCE is seen to compute that.
    pub offer: Option<SourceReachability>,
    /// Its height in the picture, in rows.
    pub line: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SourceReachability {
    Costs(u64),
    Unreachable,
}

#[derive(Clone, Debug)]
pub struct ChainColumn {
    pub domain: DomainId,
    /// The first column has none: it holds the source.
    pub rows: Vec<ChainRow>,
    /// How many higher-cost branches are left out.
    pub more: usize,
}

/// The set that the user has selected, which always gets a row.
#[derive(Clone, Copy, Debug)]
pub struct SelectedSet {
    /// The position of its domain in the sequence.
    pub position: usize,
    /// Its index among the sets of that domain's tree.
    pub set: usize,
}
