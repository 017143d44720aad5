//! Handles the routers' state reports. An LSP is kept for as long as its session is up (RFC 8231 §5.6, §6.1).

use std::net::IpAddr;
use std::time::Duration;

use itertools::Itertools;

use super::reopt_queue::Urgency;
use super::state::StatefulPce;
use crate::pce::event::PceEvent;
use crate::pce::model::conn::ConnId;
use crate::pce::model::instances::Instance;
use crate::pce::model::lsp::{Delegation, LspKey, StatefulLsp};
use crate::pce::wire::stateful::{LspReport, reports};
use crate::pcep::association::{Joining, Membership};
use crate::pcep::codes::{Notification, close};
use crate::pcep::stateful::{LspIds, path_name};
use crate::pcep::{Body, ErrorCode, Message, MessageKind, OpenObject};
use crate::ted::LOWEST_PRIORITY;

/// A router that sends no end-of-synchronisation marker is taken to have finished this long after its last report.
const SYNC_TIMEOUT: Duration = Duration::from_secs(2);
/// The most members of one disjoint group.
const MAX_MEMBERS: usize = 16;

/// A fault in a report that ends the session.
enum FatalReport {
    NoIdentifiers,
    OverLimit,
}

impl StatefulPce<'_> {
    /// Handles a PCRpt. Reports that lack an ERO get one error for the whole message, and the other reports are still
    /// applied. A [`FatalReport`] closes the session, and the rest of the message is not read.
    pub fn handle_reports(&mut self, now: Duration, conn: ConnId, message: &Message) {
        if !self.speaker.peer_open(conn).is_some_and(OpenObject::is_stateful) {
            self.speaker.with_session(now, conn, |session| session.reject(now, ErrorCode::NOT_STATEFUL));
            return;
        }
        if reports(message).next().is_none() {
            self.send_error(now, conn, ErrorCode::NO_LSP);
            return;
        }

        let mut lacks_ero = false;
        for report in reports(message) {
            // PLSP-ID 0 marks the end of synchronisation.
            if report.id == 0 {
                self.end_sync(now, conn);
                continue;
            }
            if report.flags.is_syncing() {
                self.reopt_queue.syncing.insert(conn, now + SYNC_TIMEOUT);
            }

            // Cisco and Juniper leave the ERO out of an LSP that waits for its first path.
            let may_lack_ero = report.flags.is_delegated() || report.flags.is_removed();
            if report.route().is_none() && !may_lack_ero {
                lacks_ero = true;
                continue;
            }

            if let Err(fault) = self.take_report(now, LspKey { conn, id: report.id }, &report) {
                self.close_session(now, conn, &fault);
                return;
            }
        }

        if lacks_ero {
            self.send_error(now, conn, ErrorCode::NO_ERO);
        }
    }

    fn close_session(&mut self, now: Duration, conn: ConnId, fault: &FatalReport) {
        match fault {
            FatalReport::NoIdentifiers => self.send_error(now, conn, ErrorCode::NO_LSP_IDS),
            FatalReport::OverLimit => {
                let notice = Body::Notification { code: Notification::LIMIT_EXCEEDED, tlvs: Vec::new() };
                self.send(now, conn, &Message::of(MessageKind::NOTIFICATION, [notice]));
            }
        }
        self.speaker.with_session(now, conn, |session| session.close(now, close::UNEXPLAINED));
    }

    /// Ends a session's state synchronisation. No update may be sent before this (RFC 8231 §5.6).
    pub(super) fn end_sync(&mut self, now: Duration, conn: ConnId) {
        if self.reopt_queue.syncing.remove(&conn).is_none() {
            return;
        }
        let keys = self.lsps.of_session(conn).map(|lsp| lsp.key).collect_vec();
        for key in keys {
            self.handle_delegation(now, key);
        }
    }

    /// Applies one report to the LSP `key`, which is created if it is new. After an error, the caller closes the
    /// session.
    fn take_report(&mut self, now: Duration, key: LspKey, report: &LspReport<'_>) -> Result<(), FatalReport> {
        let Some(router) = self.speaker.peer(key.conn).map(|peer| peer.ip()) else { return Ok(()) };
        let has_known_ends = self.lsps.get(key).is_some_and(|known| known.ends.is_some());
        if report.ids().is_none() && report.is_signalled() && !has_known_ends {
            return Err(FatalReport::NoIdentifiers);
        }
        if report.flags.is_removed() {
            self.take_removal(now, key, report);
            return Ok(());
        }

        // The LSP is out of the table until it is stored again, so the limits below do not count it twice.
        let old = self.lsps.remove(key).unwrap_or_else(|| StatefulLsp::new(key, router));
        let mut lsp = old.clone();
        lsp.flags = report.flags;
        lsp.ends = report.ends().or(old.ends);
        if let Some(name) = path_name(report.tlvs) {
            lsp.name = name;
        }
        if lsp.ends != old.ends {
            lsp.forget_paths();
        }
        let instance = self.read_instance(&lsp, report);
        let instance_id = instance.id;
        lsp.instances.update(instance);

        // An instance that is being replaced still has the constraints of its own time.
        let has_current_constraints = !lsp.instances.is_superseded(instance_id);
        if has_current_constraints {
            // An acknowledgement may repeat none of the constraints.
            if !report.constraints().is_empty() {
                lsp.bandwidth = report.bandwidth();
            }
            if let Some(lspa) = report.lspa() {
                lsp.holding_priority = lspa.holding.min(LOWEST_PRIORITY);
            }
            lsp.membership = self.membership(now, &old, report).map(Box::new);
        }

        let mut delegation = lsp.delegation.take().unwrap_or_default();
        if report.flags.is_delegated() {
            if has_current_constraints {
                self.update_constraints(&lsp, &mut delegation, report);
            }
            self.update_state(now, &lsp, &mut delegation, report);
            lsp.delegation = Some(delegation);
        } else {
            self.end_delegation(key, &mut delegation);
        }

        if !self.lsps.has_room(&lsp) {
            // The LSP is out of the database already, so the end of its session would not release it.
            self.release(now, StatefulLsp { delegation: lsp.delegation, ..old });
            return Err(FatalReport::OverLimit);
        }
        self.store_reported(now, lsp, &old);
        Ok(())
    }

    fn read_instance(&self, lsp: &StatefulLsp, report: &LspReport<'_>) -> Instance {
        // A report without identifiers can only be about the instance that is known.
        let current_id = lsp.instances.current().map_or(0, |current| current.id);
        let id = if report.ids().is_some() { report.instance() } else { current_id };

        let ero = report.explicit_hops();
        let rro = report.recorded_hops();
        let path = self.config.route_reader().read_lsp(self.head_end(lsp), &ero, &rro);

        let requested = if report.constraints().is_empty() {
            lsp.instances.get(id).map_or(lsp.bandwidth, |known| known.bandwidth)
        } else {
            report.bandwidth()
        };
        Instance {
            id,
            state: report.flags.state(),
            ero,
            rro,
            path,
            bandwidth: report.signalled_bandwidth().or(requested),
        }
    }

    /// The R flag removes one instance. The LSP goes with its last one, or if the report names none (RFC 8231 §7.3).
    fn take_removal(&mut self, now: Duration, key: LspKey, report: &LspReport<'_>) {
        let Some(old) = self.lsps.get(key).cloned() else { return };
        let id = report.instance();
        let removed = old.instances.get(id);

        let names_all = report.ids().is_none_or(LspIds::is_all_zeros) || (id == 0 && removed.is_none());
        if names_all || (removed.is_some() && old.instances.len() == 1) {
            self.remove_lsp(now, key);
            return;
        }
        let Some(removed) = removed else { return };

        let mut lsp = old.clone();
        lsp.instances.remove(id);
        if let Some(mut delegation) = lsp.delegation.take() {
            let was_newest = old.instances.newest().is_some_and(|newest| newest.id == id);
            if was_newest {
                self.note_failed_instance(now, &lsp, &mut delegation, removed, report);
            }
            self.update_state(now, &lsp, &mut delegation, report);
            lsp.delegation = Some(delegation);
        }
        self.store_reported(now, lsp, &old);
    }

    /// Keeps an LSP as a report has left it, and has it and others computed if they need to be.
    fn store_reported(&mut self, now: Duration, lsp: StatefulLsp, old: &StatefulLsp) {
        let key = lsp.key;
        self.speaker.report(PceEvent::Reported(lsp.clone()));

        let has_other_group = lsp.membership != old.membership;
        // Its bandwidth may have been given to others while it was shut down.
        let is_enabled_again = old.is_shut_down() && !lsp.is_shut_down();
        let asks_for_path =
            old.delegation.is_none() || lsp.constraints() != old.constraints() || has_other_group || is_enabled_again;
        let has_moved = !lsp.hops().eq(old.hops());
        // The group avoids this LSP's path. If the PCE does not compute that path, only a report shows that it moved.
        let moves_partners = has_other_group || (has_moved && lsp.constraints().is_none());
        let reservations = lsp.reservations();
        // A hop that is no longer reserved gives `None`, which is less than any `Some`.
        let frees_bandwidth = old.reservations().iter().any(|(hop, bits)| reservations.get(hop) < Some(bits));

        let changed_member = moves_partners.then(|| lsp.clone());
        self.store(lsp, old.delegation.as_ref().map(|old| &old.state));

        if asks_for_path && !self.is_syncing(key) {
            self.handle_delegation(now, key);
        }
        if frees_bandwidth {
            self.offer_freed_bandwidth(now);
        }
        if let Some(new) = changed_member {
            self.requeue_group(old);
            self.requeue_group(&new);
        }
    }

    /// The group that an LSP is in after a report. It stays a member until it says that it leaves (RFC 8697 §6.3).
    fn membership(&mut self, now: Duration, old: &StatefulLsp, report: &LspReport<'_>) -> Option<Membership> {
        let mut current = old.membership.as_deref().cloned();
        let mut has_joined = false;

        for association in report.bodies().filter_map(Joining::read).take(MAX_MEMBERS) {
            let refusal = match association {
                Err(code) => Some(code),
                Ok(Joining::Leaves(group)) => {
                    current.take_if(|member| group.covers(&member.group));
                    None
                }
                // An LSP can be in only one disjoint group, so a second group in the same report is refused.
                Ok(Joining::Joins(_)) if has_joined => Some(ErrorCode::CANNOT_JOIN),
                Ok(Joining::Joins(new)) => {
                    let refusal = self.refusal_to_join(&new);
                    if refusal.is_none() {
                        current = Some(new);
                        has_joined = true;
                    }
                    refusal
                }
            };
            if let Some(code) = refusal {
                self.send_error(now, old.key.conn, code);
            }
        }
        current
    }

    fn refusal_to_join(&self, new: &Membership) -> Option<ErrorCode> {
        let members = self.lsps.members(&new.group).filter_map(|other| other.membership.as_deref()).collect_vec();
        if members.len() >= MAX_MEMBERS {
            return Some(ErrorCode::GROUP_TOO_LARGE);
        }
        let disagrees = members.first().is_some_and(|member| !member.agrees_with(new));
        disagrees.then_some(ErrorCode::ASSOCIATION_MISMATCH)
    }

    /// The ID of the router at which an LSP starts: its sender if that is a known router, or else the one that reports
    /// it.
    pub(super) fn head_end(&self, lsp: &StatefulLsp) -> IpAddr {
        let directory = &self.config.directory;
        let sender = directory.canonical(lsp.ends.map_or(lsp.router, |(sender, _)| sender));
        if directory.domains_of(sender).next().is_some() {
            return sender;
        }
        self.config.served_domains.iter().find_map(|served| served.view.router_at(lsp.router)).unwrap_or(sender)
    }

    /// After a change of the topology, a route that could not be read whole may make more sense.
    pub fn read_routes_again(&mut self) {
        let reader = self.config.route_reader();
        let mut changed = Vec::new();

        for lsp in self.lsps.iter().filter(|lsp| lsp.instances.iter().any(|instance| instance.path.has_gaps)) {
            let mut instances = lsp.instances.clone();
            for instance in instances.iter_mut() {
                instance.path = reader.read_lsp(self.head_end(lsp), &instance.ero, &instance.rro);
            }
            if instances != lsp.instances {
                changed.push(StatefulLsp { instances, ..lsp.clone() });
            }
        }
        for lsp in changed {
            self.lsps.insert(lsp);
        }
    }

    /// Forgets the LSPs of a session that has ended.
    pub fn session_down(&mut self, now: Duration, conn: ConnId) {
        self.reopt_queue.syncing.remove(&conn);
        for removed in self.lsps.remove_session(conn) {
            self.release(now, removed);
        }
    }

    pub(super) fn remove_lsp(&mut self, now: Duration, key: LspKey) {
        if let Some(removed) = self.lsps.remove(key) {
            self.release(now, removed);
        }
    }

    /// Frees what a removed LSP had: its delegation, its bandwidth and its membership of a group.
    pub(super) fn release(&mut self, now: Duration, mut removed: StatefulLsp) {
        if let Some(delegation) = &mut removed.delegation {
            self.end_delegation(removed.key, delegation);
        }
        if !removed.reservations().is_empty() {
            self.offer_freed_bandwidth(now);
        }
        self.requeue_group(&removed);
    }

    fn end_delegation(&mut self, key: LspKey, delegation: &mut Delegation) {
        self.reopt_queue.drop_queued(key);
        self.removal_guard.cancel(key);
        self.reopt_queue.set_timer(key, &mut delegation.due, None);
    }

    /// Other LSPs may now find a path, or a better one.
    fn offer_freed_bandwidth(&mut self, now: Duration) {
        if self.config.is_active {
            self.reopt_queue.open_batch(now);
            self.reopt_queue.schedule_reoptimisation(now);
        }
    }

    /// Has the other members of the LSP's disjoint group computed again.
    pub(super) fn requeue_group(&mut self, lsp: &StatefulLsp) {
        let members = self.lsps.group_of(lsp).map(|member| member.key).collect_vec();
        for key in members {
            if key != lsp.key {
                self.edit(key, |_, _, delegation| delegation.leads = false);
                self.enqueue(Urgency::Now, key);
            }
        }
    }
}
