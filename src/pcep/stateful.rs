//! The values of stateful PCEP and of segment routing (RFC 8231, RFC 8408, RFC 8664).

use std::fmt;
use std::net::IpAddr;

use super::association::DISJOINT;
use super::codes::tlv;
use super::errors::ErrorCode;
use super::layouts;
pub use super::lsp::{LspFlags, LspIds, OperationalState};
use super::object::{OpenObject, Tlv};
use super::path_setup::PathSetup;
use crate::ids::Interface;

/// The types of NAI, the node or adjacency identifier of a segment (RFC 8664 §4.3.2).
mod nai_type {
    pub const IPV4_NODE: u16 = 1;
    pub const IPV6_NODE: u16 = 2;
    pub const IPV4_ADJACENCY: u16 = 3;
    pub const IPV6_ADJACENCY: u16 = 4;
    pub const UNNUMBERED_ADJACENCY: u16 = 5;
    pub const LINK_LOCAL_ADJACENCY: u16 = 6;
}

/// An SR-ERO or SR-RRO subobject (RFC 8664 §4.3.1).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SrSegment {
    /// The NAI's type in the top four bits, and F, S, C and M in the lowest.
    pub flags: u16,
    /// Absent if S is set.
    pub value: Option<u32>,
    pub nai: Box<[u8]>,
    /// Whether it has the subobject type of the drafts.
    pub is_early: bool,
}

impl SrSegment {
    const NO_NAI: u16 = 8;
    pub(super) const NO_SID: u16 = 4;
    pub(super) const MPLS: u16 = 1;
    pub(super) const NAI_TYPE_SHIFT: u16 = 12;
    /// A label is the top 20 bits of a label stack entry.
    pub(super) const LABEL_SHIFT: u32 = 12;

    /// Returns the segment for a label. `node` is the router that it leads to, if it is a node SID.
    pub fn of(label: u32, node: Option<IpAddr>) -> Self {
        match node {
            None => Self::with_flags(label, Self::NO_NAI, [].into()),
            Some(IpAddr::V4(id)) => Self::with_nai(label, nai_type::IPV4_NODE, id.octets().into()),
            Some(IpAddr::V6(id)) => Self::with_nai(label, nai_type::IPV6_NODE, id.octets().into()),
        }
    }

    /// Returns the segment for an adjacency's label. It has the local and the remote address of the link, if they can
    /// make an NAI.
    pub fn adjacency(label: u32, addresses: Option<[IpAddr; 2]>) -> Self {
        match addresses.filter(|&addresses| Self::can_name_adjacency(addresses)) {
            Some([IpAddr::V4(local), IpAddr::V4(remote)]) => {
                Self::with_nai(label, nai_type::IPV4_ADJACENCY, [local.octets(), remote.octets()].concat().into())
            }
            Some([IpAddr::V6(local), IpAddr::V6(remote)]) => {
                Self::with_nai(label, nai_type::IPV6_ADJACENCY, [local.octets(), remote.octets()].concat().into())
            }
            _ => Self::of(label, None),
        }
    }

    fn with_nai(label: u32, nai_type: u16, nai: Box<[u8]>) -> Self {
        Self::with_flags(label, nai_type << Self::NAI_TYPE_SHIFT, nai)
    }

    fn with_flags(label: u32, flags: u16, nai: Box<[u8]>) -> Self {
        Self { flags: flags | Self::MPLS, value: Some(label << Self::LABEL_SHIFT), nai, is_early: false }
    }

    fn nai_type(&self) -> u16 {
        self.flags >> Self::NAI_TYPE_SHIFT
    }

    /// Whether the local and the remote address of a link can make an NAI.
    pub fn can_name_adjacency(addresses: [IpAddr; 2]) -> bool {
        match addresses {
            [IpAddr::V4(_), IpAddr::V4(_)] => true,
            [IpAddr::V6(local), IpAddr::V6(remote)] => {
                !local.is_unicast_link_local() && !remote.is_unicast_link_local()
            }
            _ => false,
        }
    }

    pub fn label(&self) -> Option<u32> {
        if self.flags & Self::MPLS == 0 {
            return None;
        }
        Some(self.value? >> Self::LABEL_SHIFT)
    }

    /// The node that the NAI names, if it names no adjacency.
    pub fn node(&self) -> Option<IpAddr> {
        match self.nai_type() {
            nai_type::IPV4_NODE | nai_type::IPV6_NODE => self.address(),
            _ => None,
        }
    }

    /// The near end of the adjacency that the NAI names.
    pub fn local_end(&self) -> Option<Interface> {
        match self.nai_type() {
            nai_type::IPV4_ADJACENCY => Some(Interface::Numbered((*self.nai.first_chunk::<4>()?).into())),
            nai_type::IPV6_ADJACENCY | nai_type::LINK_LOCAL_ADJACENCY => {
                Some(Interface::Numbered((*self.nai.first_chunk::<16>()?).into()))
            }
            nai_type::UNNUMBERED_ADJACENCY => {
                let (router, rest) = self.nai.split_first_chunk::<4>()?;
                Some(Interface::Unnumbered { router: (*router).into(), id: u32::from_be_bytes(*rest.first_chunk()?) })
            }
            _ => None,
        }
    }

    /// The node, or the far end of the numbered adjacency, that the NAI names.
    pub fn address(&self) -> Option<IpAddr> {
        match (self.nai_type(), self.nai.len()) {
            (nai_type::IPV4_NODE, 4) | (nai_type::IPV4_ADJACENCY, 8) => {
                self.nai.last_chunk::<4>().map(|&bytes| bytes.into())
            }
            (nai_type::IPV6_NODE, 16) | (nai_type::IPV6_ADJACENCY, 32) => {
                self.nai.last_chunk::<16>().map(|&bytes| bytes.into())
            }
            _ => None,
        }
    }
}

impl fmt::Display for SrSegment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.label(), self.value) {
            (Some(label), _) => write!(f, "label {label}")?,
            (None, Some(index)) => write!(f, "SID index {index}")?,
            (None, None) => f.write_str("segment")?,
        }
        if let Some(address) = self.address() {
            write!(f, " to {address}")?;
        }
        Ok(())
    }
}

impl PathSetup {
    /// The type that the TLVs of an RP or SRP object ask for. Returns `None` for a type that is not supported.
    pub fn from_tlvs(tlvs: &[Tlv]) -> Option<Self> {
        match setup_type(tlvs) {
            Some(code) => Self::from_code(code),
            None => Some(Self::RsvpTe),
        }
    }

    /// The TLV that asks for this type. RSVP-TE needs none.
    pub fn tlv(self) -> Option<Tlv> {
        match self {
            Self::RsvpTe => None,
            Self::SrMpls => Some(Tlv::SetupType(self.code())),
        }
    }
}

/// The code point in the first PATH-SETUP-TYPE TLV, whether or not it is supported.
pub fn setup_type(tlvs: &[Tlv]) -> Option<u8> {
    tlvs.iter().find_map(|tlv| if let Tlv::SetupType(kind) = tlv { Some(*kind) } else { None })
}

/// The flag of the SR capability that says there is no limit to the depth.
pub(super) const UNLIMITED_DEPTH: u8 = 1;
/// The U flag of the stateful capability.
pub(super) const UPDATE_CAPABILITY: u32 = 1;
/// The most characters that are kept of an LSP's name.
const MAX_PATH_NAME: usize = 256;

/// Returns the capability TLVs for our Open. FRR reports only to a PCE that sets U, so a passive PCE does too. A PCE
/// also sends the SR capability in its draft format, which is the only one that older routers read (RFC 8664 Appendix
/// A).
pub fn capabilities(as_pce: bool) -> Vec<Tlv> {
    let stateful_flags = if as_pce { UPDATE_CAPABILITY } else { 0 };
    let sr = Tlv::SrCapability { flags: UNLIMITED_DEPTH, depth: 0 };
    let setup_types = Tlv::SetupTypes { types: PathSetup::ALL.map(PathSetup::code).into(), tlvs: vec![sr.clone()] };

    let mut tlvs = vec![Tlv::Stateful(stateful_flags), setup_types];
    if as_pce {
        tlvs.push(sr);
        tlvs.push(Tlv::Unknown { kind: tlv::ASSOCIATION_TYPES, value: DISJOINT.to_be_bytes().into() });
    }
    tlvs
}

/// An LSP's symbolic name, as the router sent it and so not safe to print.
pub fn path_name(tlvs: &[Tlv]) -> Option<String> {
    let name = tlvs.iter().find_map(|tlv| if let Tlv::PathName(name) = tlv { Some(name) } else { None })?;
    Some(layouts::text(name).chars().take(MAX_PATH_NAME).collect())
}

impl OpenObject {
    pub fn is_stateful(&self) -> bool {
        self.tlvs.iter().any(|tlv| matches!(tlv, Tlv::Stateful(_)))
    }

    pub fn takes_updates(&self) -> bool {
        self.tlvs.iter().any(|tlv| matches!(tlv, Tlv::Stateful(flags) if flags & UPDATE_CAPABILITY != 0))
    }

    /// Returns the path setup types that the sender offers. Without a list, they are RSVP-TE and, if the Open has the
    /// draft format of the SR capability, segment routing.
    pub fn offered_setup_types(&self) -> Vec<u8> {
        if let Some((types, _)) = self.setup_types() {
            return types.to_vec();
        }

        let mut types = vec![PathSetup::RsvpTe.code()];
        if find_sr_capability(&self.tlvs).is_some() {
            types.push(PathSetup::SrMpls.code());
        }
        types
    }

    /// Whether it offers what FRR's pathd does, and no more. Nothing else in an Open tells who sent it.
    pub fn is_like_frr(&self) -> bool {
        let usual = [tlv::STATEFUL, tlv::SETUP_TYPES, tlv::SR_CAPABILITY];
        self.is_stateful()
            && self.offered_setup_types() == [PathSetup::SrMpls.code()]
            && self.tlvs.iter().all(|tlv| usual.contains(&tlv.kind()))
    }

    /// What is wrong with its first list of setup types, if anything is (RFC 8408 §3, §5).
    pub fn check_setup_types(&self) -> Result<(), ErrorCode> {
        match self.setup_types() {
            Some(([], _)) => Err(ErrorCode::MALFORMED_OBJECT),
            Some((types, _)) if types.iter().all(|&code| PathSetup::from_code(code).is_none()) => {
                Err(ErrorCode::MISMATCHED_SETUP_TYPE)
            }
            _ => Ok(()),
        }
    }

    /// Returns the types and the sub-TLVs of the first list of setup types.
    fn setup_types(&self) -> Option<(&[u8], &[Tlv])> {
        self.tlvs.iter().find_map(|tlv| match tlv {
            Tlv::SetupTypes { types, tlvs } => Some((&types[..], &tlvs[..])),
            _ => None,
        })
    }

    /// Returns the most labels that the sender can impose, if it has a limit. Fails if its SR capability is missing or
    /// wrong (RFC 8664 §5.1). The draft format, outside the list of setup types, counts if the list has none
    /// (Appendix A).
    pub fn max_depth(&self) -> Result<Option<u8>, ErrorCode> {
        let early_form = find_sr_capability(&self.tlvs);
        let capability = match self.setup_types() {
            Some((types, sub_tlvs)) if types.contains(&PathSetup::SrMpls.code()) => {
                Some(find_sr_capability(sub_tlvs).or(early_form).ok_or(ErrorCode::NO_SR_CAPABILITY)?)
            }
            // The sender does not offer segment routing.
            Some(_) => None,
            None => early_form,
        };

        let Some(&Tlv::SrCapability { flags, depth }) = capability else { return Ok(None) };
        if flags & UNLIMITED_DEPTH != 0 {
            return Ok(None);
        }
        if depth == 0 {
            return Err(ErrorCode::ZERO_DEPTH);
        }
        Ok(Some(depth))
    }
}

fn find_sr_capability(tlvs: &[Tlv]) -> Option<&Tlv> {
    tlvs.iter().find(|tlv| matches!(tlv, Tlv::SrCapability { .. }))
}
