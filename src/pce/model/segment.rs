//! One segment of a segment-routed path, and its conversion to and from an SR-ERO subobject (RFC 8664 §4.3.1).
//!
//! A subobject is read as a node, adjacency or binding segment only if that segment is written as the same bytes.
//! Any other subobject is kept whole, so a PCE relays a peer's segment unchanged.

use std::fmt;
use std::net::IpAddr;

use crate::ids::Interface;
use crate::pcep::{Item, SrSegment, Subobject};
use crate::ted::MplsLabel;

#[derive(Clone, Debug)]
pub enum Segment {
    /// Follows the IGP's shortest path to a router.
    Node { label: MplsLabel, router: IpAddr },
    /// Crosses one link. `addresses` are its local and its remote address, if PCEP can name the link by them.
    Adjacency { label: MplsLabel, addresses: Option<[IpAddr; 2]> },
    /// Stands for a section of the path inside a confidential domain.
    Binding { label: MplsLabel },
    /// A peer's subobject that is none of those, such as a SID index or a label that does not say where it leads.
    Other { sid: SrSegment, is_loose: bool },
}

impl Segment {
    pub fn adjacency(label: MplsLabel, addresses: Option<[IpAddr; 2]>) -> Self {
        Self::Adjacency { label, addresses: addresses.filter(|&addresses| SrSegment::can_name_adjacency(addresses)) }
    }

    /// Returns `None` if the entry is not an SR subobject.
    pub fn from_subobject(entry: &Subobject) -> Option<Self> {
        let Item::Sr(sid) = &entry.item else { return None };
        if !entry.flag
            && let Some(segment) = Self::recognise(sid)
            && segment.to_sid() == **sid
        {
            return Some(segment);
        }
        Some(Self::Other { sid: SrSegment::clone(sid), is_loose: entry.flag })
    }

    pub fn to_subobject(&self) -> Subobject {
        Subobject { flag: self.is_loose(), item: Item::Sr(self.to_sid().into()) }
    }

    /// The kind of segment that the label and the NAI suggest. The rest of the subobject may still differ.
    fn recognise(sid: &SrSegment) -> Option<Self> {
        let label = MplsLabel(sid.label()?);
        if let Some(router) = sid.node() {
            return Some(Self::Node { label, router });
        }
        if let Some(Interface::Numbered(local)) = sid.local_end()
            && let Some(remote) = sid.address()
        {
            return Some(Self::adjacency(label, Some([local, remote])));
        }
        if label.is_binding() { Some(Self::Binding { label }) } else { None }
    }

    fn to_sid(&self) -> SrSegment {
        match self {
            Self::Node { label, router } => SrSegment::of(label.0, Some(*router)),
            Self::Adjacency { label, addresses } => SrSegment::adjacency(label.0, *addresses),
            Self::Binding { label } => SrSegment::of(label.0, None),
            Self::Other { sid, .. } => sid.clone(),
        }
    }

    fn is_loose(&self) -> bool {
        matches!(self, Self::Other { is_loose: true, .. })
    }

    /// Returns `None` for a peer's segment that has only a SID index or an NAI.
    pub fn label(&self) -> Option<MplsLabel> {
        match self {
            Self::Node { label, .. } | Self::Adjacency { label, .. } | Self::Binding { label } => Some(*label),
            Self::Other { sid, .. } => sid.label().map(MplsLabel),
        }
    }

    /// The router that the segment names, if it is a node segment.
    pub fn node(&self) -> Option<IpAddr> {
        match self {
            Self::Node { router, .. } => Some(*router),
            Self::Adjacency { .. } | Self::Binding { .. } => None,
            Self::Other { sid, .. } => sid.node(),
        }
    }

    /// The near end of the link that the segment names.
    pub fn local_end(&self) -> Option<Interface> {
        match self {
            Self::Adjacency { addresses, .. } => addresses.map(|[local, _]| Interface::Numbered(local)),
            Self::Node { .. } | Self::Binding { .. } => None,
            Self::Other { sid, .. } => sid.local_end(),
        }
    }

    /// The router, or the far end of the numbered link, that the segment names.
    pub fn address(&self) -> Option<IpAddr> {
        match self {
            Self::Node { router, .. } => Some(*router),
            Self::Adjacency { addresses, .. } => addresses.map(|[_, remote]| remote),
            Self::Binding { .. } => None,
            Self::Other { sid, .. } => sid.address(),
        }
    }
}

/// Two segments are equal if they are written as the same bytes. The variants alone cannot decide that, because an
/// adjacency without addresses is read back as [`Segment::Other`].
impl PartialEq for Segment {
    fn eq(&self, other: &Self) -> bool {
        self.label() == other.label() && self.is_loose() == other.is_loose() && self.to_sid() == other.to_sid()
    }
}

impl fmt::Display for Segment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_sid().fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn address(text: &str) -> IpAddr {
        text.parse().unwrap()
    }

    fn read_back(segment: &Segment) -> Segment {
        let read = Segment::from_subobject(&segment.to_subobject()).unwrap();
        assert_eq!(&read, segment);
        read
    }

    #[test]
    fn a_segment_keeps_its_kind_if_the_subobject_shows_it() {
        let node = Segment::Node { label: MplsLabel(16_003), router: address("2001:db8::3") };
        assert!(matches!(read_back(&node), Segment::Node { .. }));

        let numbered = Segment::adjacency(MplsLabel(15_000), Some([address("10.0.0.1"), address("10.0.0.2")]));
        assert!(matches!(read_back(&numbered), Segment::Adjacency { .. }));

        let binding = Segment::Binding { label: MplsLabel::binding(7) };
        assert!(matches!(read_back(&binding), Segment::Binding { .. }));

        let link_local = Segment::adjacency(MplsLabel(15_001), Some([address("fe80::1"), address("fe80::2")]));
        assert_eq!(link_local.address(), None);
        assert!(matches!(read_back(&link_local), Segment::Other { .. }));
    }

    #[test]
    fn a_relayed_segment_is_unchanged() {
        let node = SrSegment::of(16_003, Some(address("10.0.0.3")));
        let sids = [
            node.clone(),
            // The subobject type of the drafts.
            SrSegment { is_early: true, ..node.clone() },
            // A whole label stack entry, with its TTL.
            SrSegment { flags: node.flags | 2, value: Some(16_003 << 12 | 255), ..node.clone() },
            // A SID index, and an NAI alone.
            SrSegment { flags: 0x1000, value: Some(3), ..node.clone() },
            SrSegment { flags: 0x1004, value: None, ..node.clone() },
            // An unnumbered adjacency, with a label in the range of bindings.
            SrSegment {
                flags: 0x5001,
                value: Some(MplsLabel::binding(1).0 << 12),
                nai: [1; 16].into(),
                is_early: false,
            },
            SrSegment::of(17_000, None),
        ];
        for sid in sids {
            for flag in [false, true] {
                let entry = Subobject { flag, item: Item::Sr(sid.clone().into()) };
                assert_eq!(Segment::from_subobject(&entry).unwrap().to_subobject(), entry);
            }
        }
    }
}
