//! The values of stateful PCEP and of segment routing (RFC 8231, RFC 8408, RFC 8664).

use std::fmt;
use std::net::IpAddr;

use super::association::DISJOINT;
use super::codes::tlv;
use super::errors::ErrorCode;
use super::layouts;
use super::names::Flags;
use super::object::{Open, Tlv};
use super::path_setup::PathSetup;
use crate::ids::Interface;

/// An SR-ERO or SR-RRO subobject (RFC 8664 §4.3.1).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Sid {
    /// The NAI's type in the top four bits, and F, S, C and M in the lowest.
    pub flags: u16,
    /// Absent if S is set.
    pub value: Option<u32>,
    pub nai: Box<[u8]>,
    /// Whether it has the subobject type of the drafts.
    pub is_early: bool,
}

impl Sid {
    const NO_NAI: u16 = 8;
    pub(super) const NO_SID: u16 = 4;
    const MPLS: u16 = 1;

    /// A label, with the router that it leads to if it is a node's.
    pub fn of(label: u32, node: Option<IpAddr>) -> Self {
        let (flags, nai): (u16, Box<[u8]>) = match node {
            None => (Self::NO_NAI, [].into()),
            Some(IpAddr::V4(id)) => (1 << 12, id.octets().into()),
            Some(IpAddr::V6(id)) => (2 << 12, id.octets().into()),
        };
        Self { flags: flags | Self::MPLS, value: Some(label << 12), nai, is_early: false }
    }

    /// An adjacency's label, with the local and the remote address of its link if they can make an NAI.
    pub fn adjacency(label: u32, addresses: Option<[IpAddr; 2]>) -> Self {
        let (nai_type, nai): (u16, Vec<u8>) = match addresses.filter(|&addresses| Self::can_name_adjacency(addresses)) {
            Some([IpAddr::V4(local), IpAddr::V4(remote)]) => (3, [local.octets(), remote.octets()].concat()),
            Some([IpAddr::V6(local), IpAddr::V6(remote)]) => (4, [local.octets(), remote.octets()].concat()),
            _ => return Self::of(label, None),
        };
        Self { flags: nai_type << 12 | Self::MPLS, value: Some(label << 12), nai: nai.into(), is_early: false }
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
        self.value.filter(|_| self.flags & Self::MPLS != 0).map(|entry| entry >> 12)
    }

    /// The node that the NAI names, if it names no adjacency.
    pub fn node(&self) -> Option<IpAddr> {
        self.address().filter(|_| matches!(self.flags >> 12, 1 | 2))
    }

    /// The near end of the adjacency that the NAI names.
    pub fn local_end(&self) -> Option<Interface> {
        match self.flags >> 12 {
            3 => Some(Interface::Numbered((*self.nai.first_chunk::<4>()?).into())),
            4 | 6 => Some(Interface::Numbered((*self.nai.first_chunk::<16>()?).into())),
            5 => {
                let (router, rest) = self.nai.split_first_chunk::<4>()?;
                Some(Interface::Unnumbered { router: (*router).into(), id: u32::from_be_bytes(*rest.first_chunk()?) })
            }
            _ => None,
        }
    }

    /// The node, or the far end of the numbered adjacency, that the NAI names.
    pub fn address(&self) -> Option<IpAddr> {
        match (self.flags >> 12, self.nai.len()) {
            (1, 4) | (3, 8) => self.nai.last_chunk::<4>().map(|&bytes| bytes.into()),
            (2, 16) | (4, 32) => self.nai.last_chunk::<16>().map(|&bytes| bytes.into()),
            _ => None,
        }
    }
}

impl fmt::Display for Sid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.label(), self.value) {
            (Some(label), _) => write!(f, "label {label}")?,
            (None, Some(index)) => write!(f, "SID index {index}")?,
            (None, None) => f.write_str("segment")?,
        }
        self.address().map_or(Ok(()), |address| write!(f, " to {address}"))
    }
}

/// The twelve flag bits of an LSP object (RFC 8231 §7.3).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LspFlags(pub u16);

/// The O field of an LSP object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OperationalState {
    Down,
    Up,
    /// Up, and carrying traffic.
    Active,
    GoingDown,
    GoingUp,
    Reserved,
}

impl OperationalState {
    pub fn is_up(self) -> bool {
        matches!(self, Self::Up | Self::Active)
    }

    pub fn word(self) -> &'static str {
        match self {
            Self::Down => "down",
            Self::Up => "up",
            Self::Active => "active",
            Self::GoingDown => "going down",
            Self::GoingUp => "going up",
            Self::Reserved => "in a reserved state",
        }
    }
}

impl LspFlags {
    /// Those of an update: whether the PCE keeps the delegation, and the administrative state as it was reported.
    pub fn of_update(self, keeps_delegation: bool) -> Self {
        Self(self.0 & 8 | u16::from(keeps_delegation))
    }

    pub fn is_delegated(self) -> bool {
        self.0 & 1 != 0
    }

    pub fn is_syncing(self) -> bool {
        self.0 & 2 != 0
    }

    /// The A flag: whether the router is configured to bring the LSP up.
    pub fn is_enabled(self) -> bool {
        self.0 & 8 != 0
    }

    pub fn is_removed(self) -> bool {
        self.0 & 4 != 0
    }

    pub fn state(self) -> OperationalState {
        match self.0 >> 4 & 7 {
            0 => OperationalState::Down,
            1 => OperationalState::Up,
            2 => OperationalState::Active,
            3 => OperationalState::GoingDown,
            4 => OperationalState::GoingUp,
            _ => OperationalState::Reserved,
        }
    }
}

impl fmt::Display for LspFlags {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match Flags::LSP.words(self.0) {
            words if words.is_empty() => f.write_str(self.state().word()),
            words => write!(f, "{}, {words}", self.state().word()),
        }
    }
}

/// RFC 8231 §7.3.1. All three addresses are of one family.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LspIds {
    pub sender: IpAddr,
    pub lsp: u16,
    pub tunnel: u16,
    pub extended: IpAddr,
    pub endpoint: IpAddr,
}

impl LspIds {
    /// Whether it stands for every instance of its LSP.
    pub fn is_all_zeros(&self) -> bool {
        let addresses = [self.sender, self.extended, self.endpoint];
        self.lsp == 0 && self.tunnel == 0 && addresses.iter().all(IpAddr::is_unspecified)
    }
}

/// The flag of the SR capability that says there is no limit to the depth.
const UNLIMITED: u8 = 1;

/// What pcescope offers. FRR reports only to a PCE that sets U, so a passive one does too. A PCE gives the SR capability
/// in its early form as well, which is the only one that older routers read (RFC 8664 Appendix A).
pub fn capabilities(as_pce: bool) -> Vec<Tlv> {
    let sr = Tlv::SrCapability { flags: UNLIMITED, depth: 0 };
    let types = Tlv::SetupTypes { types: PathSetup::ALL.map(PathSetup::code).into(), tlvs: vec![sr.clone()] };
    let groups = Tlv::Unknown { kind: tlv::ASSOCIATION_TYPES, value: DISJOINT.to_be_bytes().into() };
    [Tlv::Stateful(as_pce.into()), types].into_iter().chain([sr, groups].into_iter().filter(|_| as_pce)).collect()
}

/// An LSP's symbolic name, as the router sent it and so not safe to print.
pub fn path_name(tlvs: &[Tlv]) -> Option<String> {
    let name = tlvs.iter().find_map(|tlv| if let Tlv::PathName(name) = tlv { Some(name) } else { None })?;
    Some(layouts::text(name).chars().take(256).collect())
}

impl Open {
    pub fn is_stateful(&self) -> bool {
        self.tlvs.iter().any(|tlv| matches!(tlv, Tlv::Stateful(_)))
    }

    pub fn takes_updates(&self) -> bool {
        self.tlvs.iter().any(|tlv| matches!(tlv, Tlv::Stateful(flags) if flags & 1 == 1))
    }

    /// The path setup types that it offers, in either form.
    pub fn offered_setup_types(&self) -> Vec<u8> {
        let has_early_sr = self.tlvs.iter().any(|tlv| matches!(tlv, Tlv::SrCapability { .. }));
        let unlisted = || {
            if has_early_sr {
                vec![PathSetup::RsvpTe.code(), PathSetup::SrMpls.code()]
            } else {
                vec![PathSetup::RsvpTe.code()]
            }
        };
        self.setup_types().map_or_else(unlisted, |(types, _)| types.into())
    }

    /// Whether it offers what FRR's pathd does, and no more. Nothing else in an Open tells who sent it.
    pub fn is_like_frr(&self) -> bool {
        let usual = [tlv::STATEFUL, tlv::SETUP_TYPES, tlv::SR_CAPABILITY];
        self.is_stateful()
            && self.offered_setup_types() == [PathSetup::SrMpls.code()]
            && self.tlvs.iter().all(|own| usual.contains(&own.kind()))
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

    fn setup_types(&self) -> Option<(&[u8], &[Tlv])> {
        self.tlvs.iter().find_map(|tlv| match tlv {
            Tlv::SetupTypes { types, tlvs } => Some((&types[..], &tlvs[..])),
            _ => None,
        })
    }

    /// The most labels that the sender can impose, if it gives a limit; or what is wrong with its SR capability
    /// (RFC 8664 §5.1). The early form, outside any list of setup types, counts where the list has none (Appendix A).
    pub fn max_depth(&self) -> Result<Option<u8>, ErrorCode> {
        let find = |tlvs: &[Tlv]| {
            tlvs.iter().find_map(|tlv| {
                if let Tlv::SrCapability { flags, depth } = tlv { Some((*flags, *depth)) } else { None }
            })
        };
        let capability = match self.setup_types() {
            Some((types, tlvs)) if types.contains(&PathSetup::SrMpls.code()) => {
                Some(find(tlvs).or(find(&self.tlvs)).ok_or(ErrorCode::NO_SR_CAPABILITY)?)
            }
            Some(_) => None,
            None => find(&self.tlvs),
        };
        match capability.filter(|(flags, _)| flags & UNLIMITED == 0) {
            Some((_, 0)) => Err(ErrorCode::ZERO_DEPTH),
            limited => Ok(limited.map(|(_, depth)| depth)),
        }
    }
}
