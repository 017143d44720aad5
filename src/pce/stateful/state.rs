//! All that the stateful PCE keeps, and the handle through which it works.

use std::time::Duration;

use super::change_log::ChangeLog;
use super::lsp_db::LspDb;
use super::removal_guard::RemovalGuard;
use super::reopt_queue::ReoptQueue;
use crate::pce::config::Config;
use crate::pce::model::conn::ConnId;
use crate::pce::speaker::Speaker;
use crate::pcep::{Body, ErrorCode, Message, MessageKind};

#[derive(Debug)]
pub struct StatefulState {
    lsps: LspDb,
    reopt_queue: ReoptQueue,
    removal_guard: RemovalGuard,
    change_log: ChangeLog,
    last_srp: u32,
}

/// The state, with the configuration and the sessions of the PCE that owns it.
pub struct StatefulPce<'a> {
    pub(super) config: &'a Config,
    pub(super) speaker: &'a mut Speaker,
    pub(super) lsps: &'a mut LspDb,
    pub(super) reopt_queue: &'a mut ReoptQueue,
    pub(super) removal_guard: &'a mut RemovalGuard,
    pub(super) change_log: &'a mut ChangeLog,
    last_srp: &'a mut u32,
}

impl StatefulState {
    /// `first_key` is the PCE's first path key, which differs after each restart.
    pub fn new(first_key: u16) -> Self {
        Self {
            lsps: LspDb::default(),
            reopt_queue: ReoptQueue::default(),
            removal_guard: RemovalGuard::default(),
            change_log: ChangeLog::starting_at(first_key),
            last_srp: 0,
        }
    }

    pub fn with<'a>(&'a mut self, config: &'a Config, speaker: &'a mut Speaker) -> StatefulPce<'a> {
        StatefulPce {
            config,
            speaker,
            lsps: &mut self.lsps,
            reopt_queue: &mut self.reopt_queue,
            removal_guard: &mut self.removal_guard,
            change_log: &mut self.change_log,
            last_srp: &mut self.last_srp,
        }
    }

    pub fn lsps(&self) -> &LspDb {
        &self.lsps
    }

    /// How many LSPs wait for a path, or are being computed.
    pub fn pending(&self) -> usize {
        self.reopt_queue.pending()
    }

    /// Records what differs between two configurations of the PCE. It is acted on at the next deadline.
    pub fn note_reload(&mut self, old: &Config, new: &Config) {
        self.change_log.compare(old, new);
    }

    pub fn deadline(&self) -> Option<Duration> {
        if self.change_log.has_unannounced() {
            return Some(Duration::ZERO);
        }
        self.reopt_queue.deadline().into_iter().chain(self.removal_guard.deadline()).min()
    }
}

impl StatefulPce<'_> {
    /// 0 and the highest are reserved (RFC 8231 §7.2).
    pub(super) fn next_srp(&mut self) -> u32 {
        *self.last_srp = *self.last_srp % (u32::MAX - 1) + 1;
        *self.last_srp
    }

    /// Sends a message that is sure to fit.
    pub(super) fn send(&mut self, now: Duration, conn: ConnId, message: &Message) {
        self.speaker.send(now, conn, message).unwrap_or_default();
    }

    pub(super) fn send_error(&mut self, now: Duration, conn: ConnId, code: ErrorCode) {
        self.send(now, conn, &Message::of(MessageKind::ERROR, [Body::Error { code, tlvs: Vec::new() }]));
    }
}
