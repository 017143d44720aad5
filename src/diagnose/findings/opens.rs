//! What two Opens promise, and where they do not match.

use itertools::Itertools;

use crate::pcep::{Open, PathSetup, Tlv, names};

/// Whether it has the SR capability inside its list of setup types, and whether beside that.
fn sr_forms(open: &Open) -> [bool; 2] {
    let has = |tlvs: &[Tlv]| tlvs.iter().any(|tlv| matches!(tlv, Tlv::SrCapability { .. }));
    [open.tlvs.iter().any(|tlv| matches!(tlv, Tlv::SetupTypes { tlvs, .. } if has(tlvs))), has(&open.tlvs)]
}

/// Each thing that `own` offers and `other` does not meet, with its likely consequence.
pub fn mismatches((one, own): (&str, &Open), (two, other): (&str, &Open)) -> Vec<(String, String)> {
    let (offered, taken) = (own.offered_setup_types(), other.offered_setup_types());
    let listed = |types: &[u8]| types.iter().map(|&kind| names::setup_type(kind)).join(" and ");
    let mut found = Vec::new();
    if own.takes_updates() && !other.is_stateful() {
        found.push((
            format!("{one} is stateful, and {two} is not"),
            "no LSP can be reported or delegated on this session".into(),
        ));
    }
    if !offered.iter().any(|kind| taken.contains(kind)) && (one, &offered) < (two, &taken) {
        let what = format!("{one} offers only {}, and {two} only {}", listed(&offered), listed(&taken));
        found.push((what, "one peer is configured for segment routing and the other is not".into()));
    }
    if sr_forms(own) == [false, true] && sr_forms(other) == [true, false] && taken.contains(&PathSetup::SrMpls.code()) {
        let what =
            format!("{one} sends its SR capability only in the early form, and {two} only in the form of RFC 8664");
        found.push((what, "the first follows a draft (in FRR, `sr-draft07`), and the second may refuse it".into()));
    }
    if own.dead_timer > 0 && own.dead_timer < own.keepalive {
        let what = format!(
            "{one} has a dead timer of {} s, but sends a Keepalive only every {} s",
            own.dead_timer, own.keepalive
        );
        found.push((what, "its timers are misconfigured, so an idle session cannot stay up".into()));
    }
    found
}
