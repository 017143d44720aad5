//! Indexes that have their own types, so that the compiler rejects one that is used with the wrong list.

use std::ops::Index;

/// Defines a 32-bit index for a [`TiVec`](typed_index_collections::TiVec). It has the size, the order and the hash of
/// its number.
macro_rules! typed_index {
    ($(#[$attribute:meta])* $visibility:vis struct $name:ident;) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $visibility struct $name(u32);

        impl From<usize> for $name {
            #[inline]
            fn from(position: usize) -> Self {
                debug_assert!(position < u32::MAX as usize, "the position {position} does not fit in an index");
                Self(position as u32)
            }
        }

        impl From<$name> for usize {
            #[inline]
            fn from(index: $name) -> Self {
                index.0 as usize
            }
        }
    };
}

pub(crate) use typed_index;

/// Defines an index into one of the lists of a [`Network`](super::Network).
macro_rules! network_index {
    ($name:ident, $list:literal) => {
        #[doc = concat!("An index into a network's ", $list, ".")]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub u32);

        impl $name {
            pub fn at(self) -> usize {
                self.0 as usize
            }
        }
    };
}

network_index!(DomainIx, "domains");
network_index!(NodeIx, "nodes");
network_index!(LinkIx, "links");

/// One of the two ends of a link. It indexes the link's pairs of values, such as `ends` and `interfaces`. In a pair
/// that has a value for each direction, it selects the direction that starts at this end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LinkSide {
    From,
    To,
}

impl LinkSide {
    pub const BOTH: [Self; 2] = [Self::From, Self::To];

    pub fn opposite(self) -> Self {
        match self {
            Self::From => Self::To,
            Self::To => Self::From,
        }
    }
}

impl From<LinkSide> for usize {
    fn from(side: LinkSide) -> Self {
        side as usize
    }
}

impl<T> Index<LinkSide> for [T; 2] {
    type Output = T;

    fn index(&self, side: LinkSide) -> &T {
        &self[usize::from(side)]
    }
}
