//! The passive stateful PCE: it keeps what routers report while their sessions live, and never tells them anything
//! (RFC 8231 §5.6, §6.1).

use std::time::Duration;

use super::Pce;
use crate::pce::speaker::ConnId;
use crate::pce::status::Lsp;
use crate::pcep::codes::close;
use crate::pcep::stateful::{RSVP_TE, setup_type};
use crate::pcep::{Body, ErrorCode, Item, Message, MessageKind, Object, Open, Subobject, Tlv};

/// Whether the LSP is set up by RSVP, and so must come with its identifiers (RFC 8231 §7.3.1). Routers older than
/// RFC 8408 show segment routing only by their route.
fn is_signalled(report: &[Object], route: &[Subobject]) -> bool {
    let kind = report
        .iter()
        .find_map(|object| if let Body::Srp { tlvs, .. } = &object.body { setup_type(tlvs) } else { None });
    kind.unwrap_or(RSVP_TE) == RSVP_TE
        && !route.iter().any(|hop| matches!(hop.item, Item::Sr(_) | Item::Unknown { .. }))
}

impl Pce {
    pub(super) fn take_reports(&mut self, now: Duration, conn: ConnId, message: &Message) {
        let is_stateful =
            self.speaker.session(conn).and_then(|session| session.opens().1).is_some_and(Open::is_stateful);
        let Some(router) = self.speaker.peer(conn).map(|peer| peer.ip()) else { return };
        if !is_stateful {
            self.speaker.with_session(now, conn, |session| session.reject(now, ErrorCode::NOT_STATEFUL));
            return;
        }
        let is_first = |before: &Object, object: &Object| match object.body {
            Body::Srp { .. } => true,
            Body::Lsp { .. } => !matches!(before.body, Body::Srp { .. }),
            _ => false,
        };
        let reports = message.objects.chunk_by(|before, next| !is_first(before, next));
        let mut fault =
            Some(ErrorCode::NO_LSP).filter(|_| !message.bodies().any(|body| matches!(body, Body::Lsp { .. })));
        let mut is_full = false;
        for report in reports {
            let bodies = || report.iter().map(|object| &object.body);
            // Number 0 only marks the end of the first reports.
            let Some(Body::Lsp { id: id @ 1.., flags, tlvs }) = bodies().find(|body| matches!(body, Body::Lsp { .. }))
            else {
                continue;
            };
            let Some(route) = bodies().find_map(|body| if let Body::Ero(hops) = body { Some(hops) } else { None })
            else {
                fault = Some(ErrorCode::NO_ERO);
                continue;
            };
            let old = self.lsps.remove(conn, *id);
            let name = tlvs.iter().find_map(|tlv| {
                if let Tlv::PathName(name) = tlv {
                    Some(String::from_utf8_lossy(name).chars().take(256).collect())
                } else {
                    None
                }
            });
            let ends = tlvs
                .iter()
                .find_map(|tlv| if let Tlv::LspIds(ids) = tlv { Some((ids.sender, ids.endpoint)) } else { None });
            if ends.is_none() && is_signalled(report, route) {
                self.say(
                    now,
                    conn,
                    &Message::of(MessageKind::ERROR, [Body::Error { code: ErrorCode::NO_LSP_IDS, tlvs: Vec::new() }]),
                );
                self.speaker.with_session(now, conn, |session| session.close(now, close::UNEXPLAINED));
                return;
            }
            is_full |= !flags.is_removed() && !self.lsps.has_room(conn, route.len());
            if flags.is_removed() || is_full {
                continue;
            }
            let lsp = Lsp {
                router,
                name: name.or(old.as_ref().map(|old| old.name.clone())).unwrap_or_else(|| id.to_string()),
                ends: ends.or(old.and_then(|old| old.ends)),
                flags: *flags,
                route: route
                    .iter()
                    .filter(|hop| !matches!(hop.item, Item::Unknown { .. } | Item::Exrs(_)))
                    .cloned()
                    .collect(),
                bandwidth: bodies()
                    .filter_map(|body| if let Body::Bandwidth(bytes) = body { Some(*bytes) } else { None })
                    .rfind(|bytes| bytes.is_finite() && *bytes > 0.0),
            };
            self.speaker.report(crate::pce::event::Event::Reported(lsp.clone()));
            self.lsps.insert(conn, *id, lsp);
        }
        if let Some(code) = fault {
            self.say(now, conn, &Message::of(MessageKind::ERROR, [Body::Error { code, tlvs: Vec::new() }]));
        }
        if is_full {
            self.say(
                now,
                conn,
                &Message::of(MessageKind::NOTIFICATION, [Body::Notification { kind: 4, value: 1, tlvs: Vec::new() }]),
            );
            self.speaker.with_session(now, conn, |session| session.close(now, close::UNEXPLAINED));
        }
    }
}
