//! What a router's reports and errors mean for an LSP that it has delegated: what it asks for, and whether it took the
//! path that it was sent.

use std::time::Duration;

use itertools::Itertools;

use super::state::StatefulPce;
use crate::pce::chain::role::reading;
use crate::pce::model::conn::ConnId;
use crate::pce::model::instances::Instance;
use crate::pce::model::lsp::{Delegation, DelegationState, LspConstraints, LspKey, StatefulLsp};
use crate::pce::wire::stateful::LspReport;
use crate::pcep::{Body, ErrorCode, Message, names};

fn refused_with(code: u32) -> DelegationState {
    DelegationState::Refused(format!("the router reports: {}", names::lsp_error(code)))
}

impl StatefulPce<'_> {
    /// Takes the constraints of a report, unless it is an acknowledgement that repeats none.
    pub(super) fn update_constraints(&self, lsp: &StatefulLsp, delegation: &mut Delegation, report: &LspReport<'_>) {
        let is_acknowledgement = delegation.constraints.is_some() && report.constraints().is_empty();
        if is_acknowledgement || delegation.state == DelegationState::HandedBack {
            return;
        }

        let constraints = match self.read_constraints(lsp, delegation.constraints.as_ref(), report) {
            Ok(constraints) => constraints,
            Err(reason) => {
                delegation.constraints = None;
                delegation.placed = None;
                delegation.state = DelegationState::Unusable(reason);
                return;
            }
        };
        match &delegation.constraints {
            Some(old) => {
                delegation.is_resized |= old.request.bandwidth != constraints.request.bandwidth;
                delegation.must_move |= old.request != constraints.request;
            }
            None => delegation.state = DelegationState::Waiting,
        }
        delegation.constraints = Some(constraints);
    }

    /// The request that a report makes, or the reason why it cannot be served.
    fn read_constraints(
        &self,
        lsp: &StatefulLsp,
        earlier: Option<&LspConstraints>,
        report: &LspReport<'_>,
    ) -> Result<LspConstraints, String> {
        let open = self.speaker.peer_open(lsp.key.conn).filter(|open| open.takes_updates());
        let open = open.ok_or("the router's Open does not allow updates")?;
        let (_, destination) = lsp.ends.ok_or("the report does not give the LSP's destination")?;
        let source = self.head_end(lsp);
        let reading =
            reading(lsp.key.conn, Some(source), self.config, self.speaker).ok_or("the PCE serves no domain")?;

        let earlier_setup = earlier.map(|earlier| earlier.request.setup).unwrap_or_default();
        let setup_type = report.setup_type().unwrap_or(earlier_setup.code());
        let mut constraints = report.lsp_constraints((source, destination), setup_type, &reading)?;

        let request = &mut constraints.request;
        request.destination = self.config.directory.canonical(request.destination);
        let session_depth = open.max_depth().ok().flatten();
        request.depth =
            if request.setup.uses_segments() { request.depth.into_iter().chain(session_depth).min() } else { None };
        Ok(constraints)
    }

    /// Works out whether the router has the path that it was sent, now that `lsp` has been updated from `report`.
    pub(super) fn update_state(
        &mut self,
        now: Duration,
        lsp: &StatefulLsp,
        delegation: &mut Delegation,
        report: &LspReport<'_>,
    ) {
        let Some(placed) = &delegation.placed else { return };
        let is_in_place = lsp.has_route(&placed.route);
        let is_up = lsp.operational_state().is_up();

        // An error counts only if it is about the new path, and not about an instance that is being replaced.
        let answers_update = delegation.update.is_some_and(|(srp, _)| srp == report.srp());
        let lists_new_path = lsp.is_same_route(&report.explicit_hops(), &placed.route);
        let is_about_new_path = (answers_update || lists_new_path) && !report.flags.is_removed();

        // The arms for errors come first, so an error counts even if the report lists the path that was sent.
        match (&delegation.state, report.error()) {
            (DelegationState::Updating | DelegationState::Unconfirmed, Some(code)) if is_about_new_path => {
                delegation.state = refused_with(code);
            }
            (DelegationState::InPlace, Some(code)) if !is_up => delegation.state = refused_with(code),
            (DelegationState::Updating | DelegationState::Unconfirmed, _) if is_in_place => {
                delegation.state = DelegationState::InPlace
            }
            (DelegationState::Refused(_), None) if is_in_place && is_up => delegation.state = DelegationState::InPlace,
            // The router no longer has the path that it was sent, so the LSP needs a new computation.
            (DelegationState::InPlace | DelegationState::Kept(_) | DelegationState::AwaitingTopology(_), _)
                if !is_in_place =>
            {
                self.start_over(now, lsp.key, delegation)
            }
            _ => {}
        }
    }

    /// For an LSP whose newest instance has been `removed`, while an older one stays. If that was the path that the
    /// router was sent, it will not try it again by itself (RFC 8231 §6.2).
    pub(super) fn note_failed_instance(
        &mut self,
        now: Duration,
        lsp: &StatefulLsp,
        delegation: &mut Delegation,
        removed: &Instance,
        report: &LspReport<'_>,
    ) {
        let Some(placed) = &delegation.placed else { return };
        let was_new_path = lsp.is_same_route(&removed.ero, &placed.route) && !lsp.has_route(&placed.route);
        if !was_new_path || !matches!(delegation.state, DelegationState::Updating | DelegationState::Unconfirmed) {
            return;
        }
        match report.error() {
            Some(code) => delegation.state = refused_with(code),
            None => self.start_over(now, lsp.key, delegation),
        }
    }

    fn start_over(&mut self, now: Duration, key: LspKey, delegation: &mut Delegation) {
        delegation.placed = None;
        delegation.state = DelegationState::Waiting;
        self.retry_later(now, key, delegation);
    }

    /// A PCErr that is about updates. Each error is about the SRPs before it.
    pub fn handle_error(&mut self, now: Duration, conn: ConnId, message: &Message) {
        let names_nothing = message.bodies().all(|body| !matches!(body, Body::Srp { .. } | Body::Rp(_)));
        let mut refused = Vec::new();
        if names_nothing {
            refused.extend(self.only_update_outstanding(conn));
        }

        for body in message.bodies() {
            match *body {
                Body::Srp { id, .. } => refused.extend(self.lsps.updated_by(conn, id)),
                Body::Error { code, .. } => {
                    for key in std::mem::take(&mut refused) {
                        self.refuse_update(now, key, code, !names_nothing);
                    }
                }
                _ => {}
            }
        }
    }

    fn only_update_outstanding(&self, conn: ConnId) -> Option<LspKey> {
        let updating =
            self.lsps.of_session(conn).filter(|lsp| lsp.delegation_state() == Some(&DelegationState::Updating));
        updating.exactly_one().ok().map(|lsp| lsp.key)
    }

    /// `is_certain` is false if the LSP was not named, but only inferred.
    fn refuse_update(&mut self, now: Duration, key: LspKey, code: ErrorCode, is_certain: bool) {
        // The router has removed the LSP without reporting the removal of every instance.
        if code == ErrorCode::UNKNOWN_PLSP_ID && is_certain {
            self.remove_lsp(now, key);
            return;
        }
        self.edit(key, |_, _, delegation| {
            if delegation.placed.is_some() {
                delegation.state = DelegationState::Refused(format!("the router answers with error {code}"));
            }
        });
    }
}
