//! Why a request has no route, as data.

use crate::language::Words;
use crate::pcc::Explanation;
use crate::pce::Signal;
use crate::ted::Network;

/// Why a [`DetailedAnswer`](crate::DetailedAnswer) has no route.
///
/// ```
/// use pcescope::RequestFailure;
///
/// let mut pces = pcescope::Pces::open("trap")?;
/// match pces.ask_detailed("head to tail max hops 2")?.failure {
///     Some(RequestFailure::NoPath { blocked_by, .. }) => assert_eq!(blocked_by, ["max hops 2"]),
///     other => panic!("expected NO-PATH, but got {other:?}"),
/// }
/// # Ok::<(), pcescope::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RequestFailure {
    /// The first PCE answered with a NO-PATH object.
    #[non_exhaustive]
    NoPath {
        /// The flags of the NO-PATH-VECTOR TLV (RFC 5440 §7.5), or 0. For example, 0x02 is "unknown destination" and
        /// 0x08 is "BRPC path computation chain unavailable".
        vector: u32,
        /// The domain in which the computation failed, if it is known.
        domain: Option<String>,
        /// The clauses of the request that together leave no path. It is empty if no clause is the cause.
        blocked_by: Vec<String>,
    },
    /// The first PCE answered with a PCErr message.
    #[non_exhaustive]
    PcErr {
        /// The Error-Type (RFC 5440 §7.15).
        error_type: u8,
        /// The Error-value.
        error_value: u8,
        /// The domain whose PCE raised the error, if it is known.
        domain: Option<String>,
    },
    /// No usable answer arrived, for example because the first PCE is down.
    #[non_exhaustive]
    NoAnswer {
        /// The domain whose PCE was asked, if it is known.
        domain: Option<String>,
    },
}

impl RequestFailure {
    pub(super) fn new(explanation: &Explanation, network: &Network) -> Self {
        let domain = explanation.failure.domain.map(|domain| network.domain_name(domain).raw().to_owned());
        match explanation.failure.signal {
            Signal::Error(code) => Self::PcErr { error_type: code.0, error_value: code.1, domain },
            Signal::NoPath(_) if !explanation.answered => Self::NoAnswer { domain },
            Signal::NoPath(vector) => {
                let blocked_by = explanation.blocked_by.iter().map(|clause| clause.words(network)).collect();
                Self::NoPath { vector: vector.bits(), domain, blocked_by }
            }
        }
    }
}
