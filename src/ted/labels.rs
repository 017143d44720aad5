//! The MPLS labels of segment routing.

use std::fmt;
use std::ops::Range;

/// A label has 20 bits, and the first 16 are reserved.
pub const USABLE_LABELS: Range<u32> = 16..1 << 20;
/// A binding label is this and the path key of the section that it stands for.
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
