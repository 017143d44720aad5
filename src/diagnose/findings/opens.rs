//! What two Opens promise, and where they do not match.

use itertools::Itertools;

use super::finding::CaptureFinding;
use crate::pcep::{OpenObject, PathSetup, Tlv, names};

/// An Open, with the name of its sender and its position among the messages.
#[derive(Clone, Copy)]
pub struct SentOpen<'a> {
    pub sender: &'a str,
    pub position: usize,
    pub open: &'a OpenObject,
}

/// Where an Open has the SR capability.
#[derive(PartialEq)]
enum SrCapabilityForm {
    /// Only inside the list of path setup types, as in RFC 8664.
    Standard,
    /// Only as a TLV of its own, as in the drafts.
    Early,
    BothOrNeither,
}

fn sr_capability_form(open: &OpenObject) -> SrCapabilityForm {
    let is_nested = open.tlvs.iter().any(|tlv| matches!(tlv, Tlv::SetupTypes { tlvs, .. } if has_sr_capability(tlvs)));
    match (is_nested, has_sr_capability(&open.tlvs)) {
        (true, false) => SrCapabilityForm::Standard,
        (false, true) => SrCapabilityForm::Early,
        _ => SrCapabilityForm::BothOrNeither,
    }
}

fn has_sr_capability(tlvs: &[Tlv]) -> bool {
    tlvs.iter().any(|tlv| matches!(tlv, Tlv::SrCapability { .. }))
}

fn setup_types_in_words(types: &[u8]) -> String {
    types.iter().map(|&kind| names::setup_type(kind)).join(" and ")
}

/// Returns a finding for each thing that `sent` offers and the peer's Open does not match.
pub fn mismatches(sent: SentOpen<'_>, sent_by_peer: SentOpen<'_>) -> Vec<CaptureFinding> {
    let SentOpen { sender, position, open } = sent;
    let peer = sent_by_peer.sender;
    let mut findings = Vec::new();

    if open.takes_updates() && !sent_by_peer.open.is_stateful() {
        let what = format!("{sender} is stateful, and {peer} is not");
        findings.push(CaptureFinding::new(position, what, "no LSP can be reported or delegated on this session"));
    }

    // Both sides have this mismatch. The comparison reports it for only one of them.
    let types = open.offered_setup_types();
    let peer_types = sent_by_peer.open.offered_setup_types();
    if !types.iter().any(|kind| peer_types.contains(kind)) && (sender, &types) < (peer, &peer_types) {
        let what = format!(
            "{sender} offers only {}, and {peer} only {}",
            setup_types_in_words(&types),
            setup_types_in_words(&peer_types)
        );
        let cause = "one peer is configured for segment routing and the other is not";
        findings.push(CaptureFinding::new(position, what, cause));
    }

    if sr_capability_form(open) == SrCapabilityForm::Early
        && sr_capability_form(sent_by_peer.open) == SrCapabilityForm::Standard
        && peer_types.contains(&PathSetup::SrMpls.code())
    {
        let what = format!("{sender} advertises SR only in the draft format, and {peer} only in the RFC 8664 format");
        let cause = "the first follows a draft (in FRR, `sr-draft07`), and the second may refuse it";
        findings.push(CaptureFinding::new(position, what, cause));
    }

    // A dead timer of 0 means that the session never times out.
    if open.dead_timer > 0 && open.dead_timer < open.keepalive {
        let what = format!(
            "{sender} has a dead timer of {} s, but sends a Keepalive only every {} s",
            open.dead_timer, open.keepalive
        );
        let cause = "its timers are misconfigured, so an idle session cannot stay up";
        findings.push(CaptureFinding::new(position, what, cause));
    }
    findings
}
