//! What a PCE keeps count of, and a snapshot of that and of its sessions.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::time::Duration;

use crate::pce::model::lsp::StatefulLsp;
use crate::pce::model::reply::{Reply, Signal};
use crate::pce::speaker::Tally;
use crate::pcep::session::PcepSessionState;
use crate::pcep::{ErrorCode, OpenObject, ProcTime};

/// How the BRPC requests between two peers ended; a survey is not one. The first three are those of RFC 5441 §14.4.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counters {
    /// With a tree, or with the finding that there is no path between ends that are known.
    pub completed: u64,
    pub vspt_unrecognized: u64,
    pub brpc_unsupported: u64,
    pub other_failures: u64,
}

impl Counters {
    /// Each with its name in the metrics.
    pub fn named(&self) -> [(&'static str, u64); 4] {
        [
            ("completed", self.completed),
            ("vspt_unrecognized", self.vspt_unrecognized),
            ("brpc_unsupported", self.brpc_unsupported),
            ("other_failure", self.other_failures),
        ]
    }

    /// Counts the end of one request. `reply` is `None` if it got no reply.
    pub fn count(&mut self, reply: Option<&Reply>) {
        let Some(reply) = reply else {
            self.other_failures += 1;
            return;
        };
        match &reply.answer {
            Ok(_) => self.completed += 1,
            Err(failure) if failure.is_no_path() => self.completed += 1,
            Err(failure) => match failure.signal {
                Signal::Error(ErrorCode::UNSUPPORTED_PARAMETER) => self.vspt_unrecognized += 1,
                Signal::Error(ErrorCode::BRPC_UNSUPPORTED) => self.brpc_unsupported += 1,
                _ => self.other_failures += 1,
            },
        }
    }
}

/// The time spent computing each request since the PCE started.
#[derive(Debug, Default)]
pub struct Timings {
    count: f64,
    /// The sum of the times in milliseconds, and that of their squares.
    sum: f64,
    squares: f64,
    least: Option<Duration>,
    most: Duration,
}

impl Timings {
    pub fn add(&mut self, time: Duration) {
        let millis = time.as_secs_f64() * 1e3;
        self.count += 1.0;
        self.sum += millis;
        self.squares += millis * millis;
        self.least = Some(self.least.map_or(time, |least| least.min(time)));
        self.most = self.most.max(time);
    }

    pub fn mean(&self) -> Duration {
        Duration::from_secs_f64(self.sum / self.count.max(1.0) / 1e3)
    }

    /// Returns the statistics for a general monitoring request, which is about no single request.
    pub fn general(&self) -> ProcTime {
        let mean = self.sum / self.count.max(1.0);
        let variance = (self.squares / self.count.max(1.0) - mean * mean).round() as u32;
        ProcTime {
            min: millis(self.least.unwrap_or_default()),
            max: millis(self.most),
            average: millis(self.mean()),
            variance,
            ..ProcTime::default()
        }
    }
}

/// Rounded up, so that only no time at all reads as none.
pub fn millis(time: Duration) -> u32 {
    time.as_micros().div_ceil(1000).try_into().unwrap_or(u32::MAX)
}

#[derive(Clone, Debug)]
pub struct SessionStatus {
    pub peer: SocketAddr,
    pub state: PcepSessionState,
    pub local: OpenObject,
    pub remote: Option<OpenObject>,
}

#[derive(Clone, Debug)]
pub struct PceStatus {
    pub address: SocketAddr,
    pub sessions: Vec<SessionStatus>,
    /// What it asked of each PCE.
    pub asked: BTreeMap<SocketAddr, Counters>,
    /// What it answered for each PCE, and under `None` for all PCCs together.
    pub answered: BTreeMap<Option<SocketAddr>, Counters>,
    /// Requests taken and not yet answered.
    pub pending: usize,
    pub refusals: Tally,
    pub lsps: Vec<StatefulLsp>,
}
