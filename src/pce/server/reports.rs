//! What routers report: it is kept while their sessions live (RFC 8231 §5.6, §6.1).

use std::time::Duration;

use itertools::Itertools;

use super::Pce;
use crate::pce::conn::ConnId;
use crate::pce::event::Event;
use crate::pce::lsp::{Delegation, Intent, Lsp, LspKey, Standing};
use crate::pce::reopt_queue::Urgency;
use crate::pce::wire::stateful::{Report, reports};
use crate::pcep::association::{Joining, Membership};
use crate::pcep::codes::{Notification, close};
use crate::pcep::stateful::{RSVP_TE, SEGMENT_ROUTING, path_name};
use crate::pcep::{Body, ErrorCode, Item, Message, MessageKind, Open, names};

/// A router that does not mark the end of its first reports is taken to be done after this long.
const SYNC_PATIENCE: Duration = Duration::from_secs(2);
const MAX_MEMBERS: usize = 16;

/// What ends a session.
enum Fatal {
    NoIdentifiers,
    TooMany,
}

impl Pce {
    pub(super) fn say_error(&mut self, now: Duration, conn: ConnId, code: ErrorCode) {
        self.say(now, conn, &Message::of(MessageKind::ERROR, [Body::Error { code, tlvs: Vec::new() }]));
    }

    pub(super) fn take_reports(&mut self, now: Duration, conn: ConnId, message: &Message) {
        if !self.speaker.peer_open(conn).is_some_and(Open::is_stateful) {
            self.speaker.with_session(now, conn, |session| session.reject(now, ErrorCode::NOT_STATEFUL));
            return;
        }
        let mut fault = reports(message).next().is_none().then_some(ErrorCode::NO_LSP);
        for report in reports(message) {
            if report.flags.is_syncing() && report.id != 0 {
                self.reopt_queue.syncing.insert(conn, now + SYNC_PATIENCE);
            } else if report.id == 0 {
                self.end_sync(now, conn);
                continue;
            }
            // Cisco and Juniper leave the ERO out of an LSP that waits for its first path.
            if report.route().is_none() && !report.flags.is_delegated() && !report.flags.is_removed() {
                fault = Some(ErrorCode::NO_ERO);
                continue;
            }
            let Err(fatal) = self.take_report(now, LspKey { conn, id: report.id }, &report) else { continue };
            match fatal {
                Fatal::NoIdentifiers => self.say_error(now, conn, ErrorCode::NO_LSP_IDS),
                Fatal::TooMany => {
                    let notice = Body::Notification { code: Notification::LIMIT_EXCEEDED, tlvs: Vec::new() };
                    self.say(now, conn, &Message::of(MessageKind::NOTIFICATION, [notice]));
                }
            }
            self.speaker.with_session(now, conn, |session| session.close(now, close::UNEXPLAINED));
            return;
        }
        fault.into_iter().for_each(|code| self.say_error(now, conn, code));
    }

    /// No update may go before this (RFC 8231 §5.6).
    pub(super) fn end_sync(&mut self, now: Duration, conn: ConnId) {
        if self.reopt_queue.syncing.remove(&conn).is_some() {
            self.lsps
                .of_session(conn)
                .map(|lsp| lsp.key)
                .collect_vec()
                .into_iter()
                .for_each(|key| self.take_on(now, key));
        }
    }

    fn take_report(&mut self, now: Duration, key: LspKey, report: &Report<'_>) -> Result<(), Fatal> {
        let Some(router) = self.speaker.peer(key.conn).map(|peer| peer.ip()) else { return Ok(()) };
        if report.ids().is_none()
            && report.is_signalled()
            && self.lsps.get(key).is_none_or(|known| known.ends.is_none())
        {
            return Err(Fatal::NoIdentifiers);
        }
        let instance = report.ids().map_or(0, |ids| ids.lsp);
        if report.flags.is_removed() {
            // After make-before-break it is the old instance that goes (RFC 8231 §6.2).
            let is_old = |known: &Lsp| report.is_signalled() && instance != 0 && instance != known.instance;
            if !self.lsps.get(key).is_some_and(is_old) {
                self.lsps.remove(key).into_iter().for_each(|gone| self.release(now, gone));
            }
            return Ok(());
        }
        let old = self.lsps.remove(key).unwrap_or_else(|| Lsp::new(key, router));
        let route = report.route().unwrap_or_default().iter();
        let mut lsp = Lsp {
            name: path_name(report.tlvs).unwrap_or_else(|| old.name.clone()),
            ends: report.ends().or(old.ends),
            instance,
            flags: report.flags,
            route: route.filter(|hop| !matches!(hop.item, Item::Unknown { .. } | Item::Exrs(_))).cloned().collect(),
            // An acknowledgement may repeat none of the constraints.
            bandwidth: if report.constraints().is_empty() { old.bandwidth } else { report.bandwidth() },
            holding_priority: report.lspa().map_or(old.holding_priority, |lspa| lspa.holding.min(7)),
            membership: self.membership(now, &old, report).map(Box::new),
            delegation: None,
            ..old
        };
        let mut delegation = old.delegation.clone();
        if lsp.ends != old.ends {
            delegation.iter_mut().for_each(|own| (own.intent, own.placed, own.steering) = Default::default());
        }
        match report.flags.is_delegated() {
            true => lsp.delegation = Some(self.delegation(now, &lsp, delegation.unwrap_or_default(), report)),
            false => delegation.iter_mut().for_each(|ended| self.reopt_queue.set_timer(key, &mut ended.due, None)),
        }
        if !self.lsps.has_room(&lsp) {
            return Err(Fatal::TooMany);
        }
        self.speaker.report(Event::Reported(lsp.clone()));
        let is_new = lsp.intent() != old.intent() || lsp.membership != old.membership || old.delegation.is_none();
        let has_moved = lsp.intent().is_none() && !lsp.hops().eq(old.hops());
        let moves_others = has_moved || lsp.membership != old.membership || lsp.bandwidth < old.bandwidth;
        self.put(lsp, old.delegation.as_ref().map(|old| &old.standing));
        if is_new && !self.reopt_queue.syncing.contains_key(&key.conn) {
            self.take_on(now, key);
        }
        if moves_others {
            self.wake_others(now, &old);
            self.lsps.get(key).cloned().into_iter().for_each(|new| self.wake_group(&new));
        }
        Ok(())
    }

    /// It stays a member until it says that it leaves (RFC 8697 §6.3).
    fn membership(&mut self, now: Duration, old: &Lsp, report: &Report<'_>) -> Option<Membership> {
        let (mut current, mut has_joined) = (old.membership.as_deref().cloned(), false);
        for joining in report.bodies().filter_map(Joining::read).take(MAX_MEMBERS) {
            let admitted = |new: Membership| {
                let others =
                    self.lsps.members(&new.group).filter_map(|other| other.membership.as_deref()).collect_vec();
                match others.first() {
                    _ if has_joined => Err(ErrorCode::CANNOT_JOIN),
                    _ if others.len() >= MAX_MEMBERS => Err(ErrorCode::GROUP_TOO_LARGE),
                    Some(other) if !other.agrees_with(&new) => Err(ErrorCode::ASSOCIATION_MISMATCH),
                    _ => Ok(Joining::Joins(new)),
                }
            };
            match joining
                .and_then(|joining| if let Joining::Joins(new) = joining { admitted(new) } else { Ok(joining) })
            {
                Ok(Joining::Joins(new)) => (current, has_joined) = (Some(new), true),
                Ok(Joining::Leaves(group)) => drop(current.take_if(|own| own.group == group)),
                Err(code) => self.say_error(now, old.key.conn, code),
            }
        }
        current
    }

    /// The delegation as the report leaves it.
    fn delegation(
        &mut self,
        now: Duration,
        lsp: &Lsp,
        mut own: Box<Delegation>,
        report: &Report<'_>,
    ) -> Box<Delegation> {
        if own.standing == Standing::HandedBack {
            return own;
        }
        if own.intent.is_none() || !report.constraints().is_empty() {
            match self.intent(lsp, own.intent.as_ref(), report) {
                Ok(intent) => {
                    own.is_resized |=
                        own.intent.as_ref().is_some_and(|old| old.request.bandwidth != intent.request.bandwidth);
                    own.standing = if own.intent.is_some() { own.standing } else { Standing::Waiting };
                    own.intent = Some(intent);
                }
                Err(why) => (own.intent, own.placed, own.standing) = (None, None, Standing::Unusable(why)),
            }
        }
        let Some(has_it) = own.placed.as_ref().map(|placed| lsp.has_route(&placed.route)) else { return own };
        let is_answer = own.update.is_some_and(|update| update.0 == report.srp());
        match (&own.standing, report.error()) {
            (Standing::Updating | Standing::Unconfirmed, Some(code)) if is_answer || has_it => {
                own.standing = Standing::Refused(format!("the router reports: {}", names::lsp_error(code)));
            }
            (Standing::InPlace, Some(code)) if !lsp.flags.is_up() => {
                own.standing = Standing::Refused(format!("the router reports: {}", names::lsp_error(code)));
            }
            (Standing::Updating | Standing::Unconfirmed, None) if has_it => own.standing = Standing::InPlace,
            (Standing::Refused(_), None) if has_it && lsp.flags.is_up() => own.standing = Standing::InPlace,
            (Standing::InPlace | Standing::Kept(_), _) if !has_it => {
                (own.placed, own.standing) = (None, Standing::Waiting);
                self.retry_later(now, lsp.key, &mut own);
            }
            _ => {}
        }
        own
    }

    fn intent(&self, lsp: &Lsp, earlier: Option<&Intent>, report: &Report<'_>) -> Result<Intent, String> {
        let open = self.speaker.peer_open(lsp.key.conn).filter(|open| open.takes_updates());
        let open = open.ok_or("the router's Open does not allow updates")?;
        let (sender, destination) = lsp.ends.ok_or("the report does not say where it ends")?;
        let (directory, own_id) = (&self.config.directory, || {
            self.config.served_domains.iter().find_map(|served| served.view.router_at(lsp.router))
        });
        let source = Some(sender)
            .filter(|&id| directory.homes(directory.canonical(id)).next().is_some())
            .or_else(own_id)
            .unwrap_or(sender);
        let usual = if earlier.is_some_and(|earlier| earlier.request.sr) { SEGMENT_ROUTING } else { RSVP_TE };
        let reading =
            self.reading(lsp.key.conn, Some(directory.canonical(source))).ok_or("the PCE serves no domain")?;
        let mut intent = report.intent((source, destination), report.setup_type().unwrap_or(usual), &reading)?;
        let request = &mut intent.request;
        request.depth = request.depth.into_iter().chain(open.max_depth().ok().flatten()).min().filter(|_| request.sr);
        [request.source, request.destination] =
            [request.source, request.destination].map(|end| directory.canonical(end));
        Ok(intent)
    }

    /// A PCErr that is about an update. One with no SRP is about the only update that is out, if there is just one.
    pub(super) fn take_refusal(&mut self, conn: ConnId, message: &Message) {
        let (mut named, mut is_answered) = (Vec::new(), false);
        for body in message.bodies() {
            match *body {
                Body::Srp { id, .. } => {
                    named.extend(self.lsps.updated_by(conn, id));
                    is_answered = false;
                }
                Body::Error { code, .. } if !std::mem::replace(&mut is_answered, true) => {
                    if message.bodies().all(|body| !matches!(body, Body::Srp { .. } | Body::Rp(_))) {
                        let is_out =
                            |lsp: &&Lsp| lsp.delegation.as_ref().is_some_and(|own| own.standing == Standing::Updating);
                        named.extend(self.lsps.of_session(conn).filter(is_out).exactly_one().ok().map(|lsp| lsp.key));
                    }
                    for key in std::mem::take(&mut named) {
                        self.edit(key, |_, _, own| {
                            if own.placed.is_some() {
                                own.standing = Standing::Refused(format!("the router answers with error {code}"));
                            }
                        });
                    }
                }
                _ => {}
            }
        }
    }

    /// For an LSP that is no longer there.
    pub(super) fn release(&mut self, now: Duration, mut gone: Lsp) {
        self.reopt_queue.drop_queued(gone.key);
        gone.delegation.iter_mut().for_each(|own| self.reopt_queue.set_timer(gone.key, &mut own.due, None));
        self.wake_others(now, &gone);
    }

    /// `old` no longer holds what it did, so others may find a path, or a better one.
    pub(super) fn wake_others(&mut self, now: Duration, old: &Lsp) {
        if old.bandwidth.is_some() && self.config.is_active && old.hops().next().is_some() {
            self.reopt_queue.stir(now);
            self.reopt_queue.seek_better(now);
        }
        self.wake_group(old);
    }

    pub(super) fn wake_group(&mut self, lsp: &Lsp) {
        let members = lsp.membership.iter().flat_map(|member| self.lsps.members(&member.group)).map(|other| other.key);
        for key in members.filter(|&key| key != lsp.key).collect_vec() {
            self.edit(key, |_, _, own| own.leads = false);
            self.enqueue(Urgency::Now, key);
        }
    }
}
