//! The reasons why an answer is not proven optimal, and the PCEs that they come from.

use bitflags::bitflags;

use super::cause::Cause;
use crate::ids::DomainId;

bitflags! {
    /// The bits are those of our TLV, so none may change.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct UnprovenReasons: u32 {
        const BUDGET = 0x01;
        const PER_DOMAIN = 0x02;
        const ROUNDING = 0x04;
        const TRUNCATED = 0x08;
        const SEQUENCES = 0x10;
        const BROKEN_CHAIN = 0x20;
        const LOCAL_AVOIDANCE = 0x40;
        const ECMP_LIMIT = 0x80;
        const FOREIGN = 0x100;
        const BEYOND = 0x200;
        const ONE_BRANCH = 0x400;
        const PAIRS = 0x800;
        const RISKS = 0x1000;
        const REVERSE_PATH = 0x2000;
        const EQUAL_COST = 0x4000;
        const HIDDEN_ABR = 0x8000;
        const UNUSABLE = 0x1_0000;
        const EARLIER_RELEASE = 0x2_0000;
        const STRICT_HOP = 0x4_0000;
        const LABEL_DEPTH = 0x8_0000;
        const STALE = 0x10_0000;
        const FOREIGN_KEY = 0x20_0000;
        // Why a chain was broken. Each comes with `BROKEN_CHAIN`, which is all that an earlier pcescope reads.
        const PCE_DOWN = 0x40_0000;
        const PCE_SILENT = 0x80_0000;
        const PCE_REFUSED = 0x100_0000;
        const PCE_BUSY = 0x200_0000;
        const ONLY_DIVERSE = 0x400_0000;
        const UNCONFIRMED_TOPOLOGY = 0x800_0000;
    }
}

/// The reasons that come from the PCE of one domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UnprovenDomain {
    pub domain: DomainId,
    pub unproven_reasons: UnprovenReasons,
}

impl UnprovenDomain {
    /// Adds this to `list`, which has each domain once.
    pub fn add_to(self, list: &mut Vec<Self>) {
        if let Some(known) = list.iter_mut().find(|known| known.domain == self.domain) {
            known.unproven_reasons |= self.unproven_reasons;
        } else if !self.unproven_reasons.is_empty() {
            list.push(self);
        }
    }
}

impl UnprovenReasons {
    /// The reasons that mean that the answer bypasses a failed PCE.
    pub const DETOUR: Self =
        Self::BROKEN_CHAIN.union(Self::PCE_DOWN).union(Self::PCE_SILENT).union(Self::PCE_REFUSED).union(Self::PCE_BUSY);

    /// The reasons that mean that the search did not run to its end.
    pub const CUT_SHORT: Self = Self::BUDGET.union(Self::SEQUENCES);

    /// Returns the reasons that apply when a chain of PCEs has failed for `cause`.
    pub fn of_broken_chain(cause: Option<Cause>) -> Self {
        let detail = match cause {
            Some(Cause::PceDown) => Self::PCE_DOWN,
            Some(Cause::PceSilent) => Self::PCE_SILENT,
            Some(Cause::BrpcRefused | Cause::VsptUnrecognized | Cause::NotAllowed) => Self::PCE_REFUSED,
            Some(Cause::Overloaded | Cause::RateLimited) => Self::PCE_BUSY,
            _ => Self::empty(),
        };
        Self::BROKEN_CHAIN | detail
    }

    /// Returns a sentence for each reason. If a reason comes from one of the `unproven_domains`, the sentence names
    /// that domain's PCE.
    pub fn reasons(self, unproven_domains: &[UnprovenDomain], name: impl Fn(DomainId) -> String) -> Vec<String> {
        let says_why_chain_broke = self.intersects(Self::DETOUR - Self::BROKEN_CHAIN);

        let mut sentences = Vec::new();
        for reason in self.iter() {
            if reason == Self::BROKEN_CHAIN && says_why_chain_broke {
                continue;
            }

            let mut pces = Vec::new();
            for unproven in unproven_domains {
                if unproven.unproven_reasons.contains(reason) {
                    pces.push(format!("{}'s PCE", name(unproven.domain)));
                }
            }
            let subject = if pces.is_empty() { "a PCE".to_owned() } else { pces.join(" and ") };
            sentences.push(reason.sentence(&subject));
        }
        sentences
    }

    /// Returns the sentence for a single reason. `pce` names the PCE or PCEs that it comes from.
    fn sentence(self, pce: &str) -> String {
        match self {
            Self::BUDGET => "a search reached its step limit (--budget)".into(),
            Self::PER_DOMAIN => "a PCE used per-domain computation (the nearest exit) instead of the VSPT".into(),
            Self::ROUNDING => "a metric above 2^24 was rounded by PCEP's float32".into(),
            Self::TRUNCATED => "a VSPT was cut short to fit in one PCEP message".into(),
            Self::SEQUENCES => {
                "the search of domain sequences reached its limit; use `via` to try a specific one".into()
            }

            Self::BROKEN_CHAIN => format!("a domain sequence could not be tried, because its chain failed at {pce}"),
            Self::PCE_DOWN => format!("the answer bypasses {pce}, which is down"),
            Self::PCE_SILENT => format!("the answer bypasses {pce}, which did not answer in time"),
            Self::PCE_REFUSED => format!("the answer bypasses {pce}, which does not take part in BRPC"),
            Self::PCE_BUSY => format!("the answer bypasses {pce}, which is overloaded"),

            Self::LOCAL_AVOIDANCE => {
                "a PCE applied the `avoid` clauses by its local policy, not by an end-to-end search".into()
            }
            Self::ECMP_LIMIT => "there may be more equal-cost paths than the limit".into(),
            Self::FOREIGN => {
                format!("{pce} is another implementation, and does not report whether its answer is optimal")
            }
            Self::BEYOND => {
                format!(
                    "{pce} is another implementation, and does not report whether the downstream answers are optimal"
                )
            }
            Self::ONE_BRANCH => {
                format!("{pce} returns one branch for each entry node, but a bound may need a different branch")
            }
            Self::PAIRS => format!("{pce} may not list every pair, such as a pair through a single entry node"),
            Self::RISKS => format!("{pce} does not say which SRLGs its branches use"),
            Self::REVERSE_PATH => format!(
                "{pce} gives no totals for the reverse direction, so they were assumed to equal the forward totals"
            ),
            Self::EQUAL_COST => format!("{pce} may not list every equal-cost path"),
            Self::HIDDEN_ABR => {
                format!("{pce} does not show which ABRs its branches pass, so a loop cannot be ruled out")
            }
            Self::UNUSABLE => {
                format!("{pce} returned branches that violate the request or have no cost, and they were ignored")
            }
            Self::EARLIER_RELEASE => {
                format!("{pce} is an earlier pcescope, and does not report whether the downstream answers are optimal")
            }
            Self::STRICT_HOP => "no path follows the strict hops of the IRO, so they were treated as loose".into(),
            Self::LABEL_DEPTH => "the search did not cover every path that fits the label limit".into(),
            Self::FOREIGN_KEY => {
                format!("a path key has an unknown PCE ID, and {pce} does not say whether the key is its own")
            }
            Self::ONLY_DIVERSE => format!("{pce} returns only fully diverse pairs"),
            Self::UNCONFIRMED_TOPOLOGY => format!("{pce} has a BGP-LS table that is stale or may be incomplete"),
            Self::STALE => format!("the costs from {pce} differ from this topology's"),
            _ => "a PCE gave a reason that this version does not know".into(),
        }
    }
}
