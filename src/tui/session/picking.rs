//! Point and act: what can be done with the picked node, link, SRLG or PCE.

use std::net::IpAddr;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{ConsoleSession, SessionEvent};
use crate::ids::DomainId;
use crate::language::{Change, ChangeTarget, Clause, Request, Words};
use crate::report::with_ends;
use crate::ted::Network;
use crate::tui::actions::Action;
use crate::tui::playback::Replay;
use crate::tui::subject::Selection;
use crate::tui::text_style::TextStyle;
use crate::tui::worker::WorkerTask;

#[derive(Clone, Copy, PartialEq, Eq)]
enum RequestEnd {
    Source,
    Destination,
}

/// The one end that has been picked, while there is no request yet.
#[derive(Clone, Copy)]
pub struct LoneEnd {
    end: RequestEnd,
    router: IpAddr,
}

impl ConsoleSession {
    /// Says what `action` would do to `subject`. Returns `None` if it would do nothing.
    pub fn describe(&self, action: Action, subject: Selection) -> Option<String> {
        let network = self.network().as_ref();
        let words = match action {
            Action::Exclude | Action::Avoid => {
                let clause = self.exclusion(action, subject);
                let prefix = if has_clause(self.request()?, &clause) { "no longer " } else { "" };
                format!("{prefix}{}", clause.words(network))
            }
            Action::Fail => {
                let verb = if subject.is_down(network) { "restore" } else { "fail" };
                format!("{verb} {}", subject.target.words(network))
            }
            Action::Source => format!("start from {}", self.router_unless_end(subject)?.words(network)),
            Action::Destination => format!("end at {}", self.router_unless_end(subject)?.words(network)),
            Action::Waypoint => {
                let router = self.router_unless_end(subject)?;
                let prefix = if self.request()?.waypoints(0).contains(&router) { "no longer " } else { "" };
                format!("{prefix}go through {}", router.words(network))
            }
            Action::SetMetric => format!("change the metric of {}", subject.link()?.words(network)),
            Action::SetBandwidth => format!("change the bandwidth of {}", subject.link()?.words(network)),
            _ => return None,
        };

        // An action on a link also names the link's ends.
        let is_for_node = matches!(action, Action::Source | Action::Destination | Action::Waypoint);
        let link = if is_for_node { None } else { subject.link() };
        Some(with_ends(words, link, network))
    }

    /// Returns the ID of the router at which `subject` was picked.
    fn router_of(&self, subject: Selection) -> Option<IpAddr> {
        Some(self.network()[subject.node?].id)
    }

    /// Returns the ID of the router at which `subject` was picked, unless that is already an end of the request.
    fn router_unless_end(&self, subject: Selection) -> Option<IpAddr> {
        let router = self.router_of(subject)?;
        let is_end = self.request().is_some_and(|request| router == request.source || router == request.destination);
        if is_end { None } else { Some(router) }
    }

    /// Performs `action` on `subject`, which stays picked.
    pub fn act_on(&mut self, action: Action, subject: Selection) {
        self.picked = Some(subject);
        match action {
            Action::Related => self.picked = Some(subject.next(self.network())),
            Action::SetMetric => self.ask_for_metric(subject),
            Action::SetBandwidth => self.ask_for_attribute(subject, "bandwidth"),
            Action::Source => self.set_end(RequestEnd::Source, subject),
            Action::Destination => self.set_end(RequestEnd::Destination, subject),
            Action::Fail | Action::Exclude | Action::Avoid | Action::Waypoint => self.toggle(action, subject),
            _ => {}
        }
    }

    /// Adds or removes a failure, an exclusion or a waypoint, and shows a notice of what was done.
    fn toggle(&mut self, action: Action, subject: Selection) {
        let description = self.describe(action, subject);
        let before = self.plan().clone();

        match action {
            Action::Fail => self.toggle_failure(subject),
            Action::Waypoint => self.toggle_waypoint(subject),
            _ => self.toggle_exclusion(action, subject),
        }

        // A change that was refused has shown its own notice.
        if let Some(description) = description
            && *self.plan() != before
        {
            self.show_notice(
                TextStyle::Plain,
                format!("{description}  ({} undoes it)", self.keymap.label(Action::Undo)),
            );
        }
    }

    fn toggle_failure(&mut self, subject: Selection) {
        let is_down = subject.is_down(self.network());
        let change = if is_down { Change::Restore(subject.target) } else { Change::Fail(subject.target) };
        self.add_changes(vec![change]);
    }

    /// Returns the `exclude` or the `avoid` clause for `subject`.
    fn exclusion(&self, action: Action, subject: Selection) -> Clause {
        Clause::Exclude {
            desired: action == Action::Avoid,
            what: subject.target.as_excludable(self.network()),
            between: None,
        }
    }

    /// Removes the clause of `action` if the request has it, and otherwise adds it. `exclude` and `avoid` replace each
    /// other.
    fn toggle_exclusion(&mut self, action: Action, subject: Selection) {
        let Some(request) = self.request().cloned() else { return };
        let clause = self.exclusion(action, subject);
        let had_clause = has_clause(&request, &clause);

        let both_kinds = [self.exclusion(Action::Exclude, subject), self.exclusion(Action::Avoid, subject)];
        let mut request = request.without(|old| both_kinds.contains(old));

        if !had_clause {
            // A domain that is left out cannot stay in the sequence.
            if let ChangeTarget::Pce(domain) = subject.target {
                let excluded = self.network()[domain].id;
                request = keep_via_if(request, |via| !via.contains(&excluded));
            }
            request = request.with(clause);
        }
        self.set_request(request);
    }

    /// Opens the command line to set the link metric that the request minimises, or else the default one.
    fn ask_for_metric(&mut self, subject: Selection) {
        let requested = self.request().map(Request::metric);
        let metric = requested.filter(|metric| metric.is_link_attribute()).unwrap_or_default();
        self.find_margin(subject);
        self.ask_for_attribute(subject, metric.word());
    }

    fn ask_for_attribute(&mut self, subject: Selection, attribute: &str) {
        let text = format!("set {} {attribute} ", subject.target.words(self.network()));
        self.notify(SessionEvent::OpenCommandLine(text));
    }

    /// Starts to compute how far the link's metric can rise, if the link is on a path that embedded PCEs computed.
    fn find_margin(&mut self, subject: Selection) {
        if self.jobs.is_busy() || self.has_remote_pces() || self.peers.recorded().is_some() {
            return;
        }
        let Some(trace) = self.answer.shared_trace() else { return };
        let Some(link) = subject.link() else { return };

        let hop = trace.paths().iter().flat_map(|path| &path.hops).find(|hop| hop.link() == Some(link));
        if let Some(direction) = hop.and_then(|hop| hop.direction(self.network())) {
            self.start(WorkerTask::Margin(trace, direction));
        }
    }

    /// Removes the picked router from the waypoints if it is one, and otherwise adds it.
    fn toggle_waypoint(&mut self, subject: Selection) {
        let Some(request) = self.request().cloned() else { return };
        let Some(router) = self.router_of(subject) else { return };

        let mut waypoints = request.waypoints(0).to_vec();
        if let Some(index) = waypoints.iter().position(|&waypoint| waypoint == router) {
            waypoints.remove(index);
        } else {
            waypoints.insert(leg_with_least_detour(&request, router, self.network()), router);
        }

        let request = keep_via_if(request, |via| via.iter().any(|&domain| self.is_in(router, domain)));
        let request = request.with(Clause::Through(waypoints));
        self.set_request(request.without(|clause| *clause == Clause::Through(Vec::new())));
    }

    /// Makes the picked router an end of the request. If there is no request, one is made once both ends are picked.
    fn set_end(&mut self, end: RequestEnd, subject: Selection) {
        let Some(router) = self.router_of(subject) else { return };

        let other_end = self.lone_end.take().filter(|earlier| earlier.end != end && earlier.router != router);
        let mut request = match (self.request(), other_end) {
            (Some(request), _) => request.clone(),
            // One of these two ends is replaced below.
            (None, Some(other)) => Request::new(other.router, other.router),
            (None, None) => return self.wait_for_other_end(LoneEnd { end, router }),
        };
        match end {
            RequestEnd::Source => request.source = router,
            RequestEnd::Destination => request.destination = router,
        }

        self.set_request(self.without_unfit_clauses(request, end, router));
        self.answer.set_next_replay(Replay::FromStart);
    }

    fn wait_for_other_end(&mut self, picked: LoneEnd) {
        self.lone_end = Some(picked);

        let key = match picked.end {
            RequestEnd::Source => self.keymap.label(Action::Destination),
            RequestEnd::Destination => self.keymap.label(Action::Source),
        };
        let router = picked.router.words(self.network());
        self.show_notice(
            TextStyle::Plain,
            format!("{router} is one end of the request. Pick the other end and press {key}."),
        );
    }

    /// Removes the clauses that no longer make sense when `router` has become an end of `request`.
    fn without_unfit_clauses(&self, request: Request, end: RequestEnd, router: IpAddr) -> Request {
        let request = request.without(|clause| match clause {
            Clause::InUse { .. } => true,
            Clause::Through(waypoints) => waypoints.contains(&router),
            _ => false,
        });

        keep_via_if(request, |via| {
            let end_domain = match end {
                RequestEnd::Source => via.first(),
                RequestEnd::Destination => via.last(),
            };
            end_domain.is_some_and(|&domain| self.is_in(router, domain))
        })
    }

    fn is_in(&self, router: IpAddr, domain: DomainId) -> bool {
        self.network().node_with_id(router).is_some_and(|node| self.network().is_in(node, domain))
    }
}

/// Whether `clause` applies to the request's first path.
fn has_clause(request: &Request, clause: &Clause) -> bool {
    request.clauses_for(0).any(|existing| existing == clause)
}

/// Removes the request's `via` clause, unless its domain sequence `still_fits`.
fn keep_via_if(request: Request, still_fits: impl Fn(&[DomainId]) -> bool) -> Request {
    request.without(|clause| matches!(clause, Clause::Via(via) if !still_fits(via)))
}

/// Returns the index of the leg to which a visit to `router` adds the fewest hops. A leg joins two neighbouring stops
/// of the request, so this is also the new waypoint's index.
fn leg_with_least_detour(request: &Request, router: IpAddr, network: &Network) -> usize {
    let mut detours = Vec::new();
    for leg in request.stops(0).windows(2) {
        let direct = hop_count(leg[0], leg[1], network).unwrap_or(0);
        let to_router = hop_count(leg[0], router, network).unwrap_or(0);
        let from_router = hop_count(router, leg[1], network).unwrap_or(0);
        detours.push((to_router + from_router).saturating_sub(direct));
    }
    detours.iter().position_min().unwrap_or(0)
}

/// Returns the fewest links between two routers, by breadth-first search, or `None` if either is unknown or they are
/// not connected. Failed links count too.
fn hop_count(from: IpAddr, to: IpAddr, network: &Network) -> Option<usize> {
    let from = network.node_with_id(from)?;
    let to = network.node_with_id(to)?;

    let mut seen = FxHashSet::from_iter([from]);
    let mut frontier = vec![from];
    let mut hops = 0;
    while !frontier.is_empty() {
        if frontier.contains(&to) {
            return Some(hops);
        }

        let mut next_frontier = Vec::new();
        for node in frontier {
            for &link in network.links_at(node) {
                let neighbour = network[link].other_end(node);
                if seen.insert(neighbour) {
                    next_frontier.push(neighbour);
                }
            }
        }
        frontier = next_frontier;
        hops += 1;
    }
    None
}
