//! Point and act: what can be done with the picked node, link, SRLG or PCE.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{ConsoleSession, SessionEvent};
use crate::tui::actions::Action;
use crate::tui::playback::Replay;
use crate::tui::subject::Selection;
use crate::tui::tone::TextStyle;
use crate::tui::worker::WorkerTask;
use std::net::IpAddr;

use crate::ids::DomainId;
use crate::language::{Change, Clause, Request, Target, Words};
use crate::report::with_ends;
use crate::ted::Network;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RequestEnd {
    Source,
    Destination,
}

impl ConsoleSession {
    fn exclusion(&self, action: Action, subject: Selection) -> Clause {
        Clause::Exclude { desired: action == Action::Avoid, what: subject.target.what(self.network()), between: None }
    }

    /// What `action` would do to `subject`, if anything.
    pub fn describe(&self, action: Action, subject: Selection) -> Option<String> {
        let (network, request) = (self.network().as_ref(), self.request());
        let router = subject.node.map(|node| network[node].id);
        let is_end =
            |router: &IpAddr| request.is_some_and(|request| [request.source, request.destination].contains(router));
        let words = match action {
            Action::Exclude | Action::Avoid => {
                let clause = self.exclusion(action, subject);
                format!(
                    "{}{}",
                    if request?.clauses_for(0).any(|own| *own == clause) { "no longer " } else { "" },
                    clause.words(network)
                )
            }
            Action::Fail => format!(
                "{} {}",
                if subject.is_down(network) { "restore" } else { "fail" },
                subject.target.words(network)
            ),
            Action::Source => format!("start from {}", router.filter(|router| !is_end(router))?.words(network)),
            Action::Destination => format!("end at {}", router.filter(|router| !is_end(router))?.words(network)),
            Action::Waypoint => {
                let router = router.filter(|router| !is_end(router))?;
                format!(
                    "{}go through {}",
                    if request?.waypoints(0).contains(&router) { "no longer " } else { "" },
                    router.words(network)
                )
            }
            Action::SetMetric => format!("change the metric of {}", subject.link()?.words(network)),
            Action::SetBandwidth => format!("change the bandwidth of {}", subject.link()?.words(network)),
            _ => return None,
        };
        let is_for_node = matches!(action, Action::Source | Action::Destination | Action::Waypoint);
        Some(with_ends(words, subject.link().filter(|_| !is_for_node), network))
    }

    pub fn act_on(&mut self, action: Action, subject: Selection) {
        self.picked = Some(subject);
        let (network, words) = (self.network().clone(), self.describe(action, subject));
        let (router, before) = (subject.node.map(|node| network[node].id), self.history.now().clone());
        match (action, self.request().cloned(), router) {
            (Action::Related, ..) => self.picked = Some(subject.next(&network)),
            (Action::Fail, ..) => {
                let change = if subject.is_down(&network) {
                    Change::Restore(subject.target)
                } else {
                    Change::Fail(subject.target)
                };
                self.add_changes(vec![change]);
            }
            (Action::SetMetric | Action::SetBandwidth, request, _) => {
                let metric = request
                    .map(|request| request.metric())
                    .filter(|metric| metric.is_link_attribute())
                    .unwrap_or_default();
                let attribute = if action == Action::SetMetric { metric.word() } else { "bandwidth" };
                if action == Action::SetMetric {
                    self.find_margin(subject);
                }
                return self.notify(SessionEvent::OpenCommandLine(format!(
                    "set {} {attribute} ",
                    subject.target.words(&network)
                )));
            }
            (Action::Exclude | Action::Avoid, Some(request), _) => {
                let (clause, both) = (
                    self.exclusion(action, subject),
                    [Action::Exclude, Action::Avoid].map(|action| self.exclusion(action, subject)),
                );
                let (had, rest) = (
                    request.clauses_for(0).any(|own| *own == clause),
                    request.clone().without(|own| both.contains(own)),
                );
                // A domain that is left out cannot stay in the sequence.
                let crosses = |own: &Clause| matches!((own, subject.target), (Clause::Via(via), Target::Pce(domain)) if via.contains(&network[domain].id));
                self.set_request(if had { rest } else { rest.without(crosses).with(clause) });
            }
            (Action::Waypoint, Some(request), Some(router)) => self.toggle_waypoint(request, router),
            (Action::Source, request, Some(router)) => return self.set_end(RequestEnd::Source, request, router),
            (Action::Destination, request, Some(router)) => {
                return self.set_end(RequestEnd::Destination, request, router);
            }
            _ => return,
        }
        // A change that was refused has said why.
        if let Some(words) = words.filter(|_| *self.history.now() != before) {
            self.say(TextStyle::Plain, format!("{words}  ({} undoes it)", self.keymap.label(Action::Undo)));
        }
    }

    /// If the link is on the answer in view.
    fn find_margin(&mut self, subject: Selection) {
        let Some(trace) = self
            .answer
            .shared_trace()
            .filter(|_| !self.jobs.is_busy() && !self.has_remote_pces() && self.peers.recorded().is_none())
        else {
            return;
        };
        let hop = trace
            .paths()
            .iter()
            .flat_map(|path| &path.hops)
            .find(|hop| hop.link().is_some() && hop.link() == subject.link());
        if let Some(direction) = hop.and_then(|hop| hop.direction(self.network())) {
            self.start(WorkerTask::Margin(trace, direction));
        }
    }

    /// A new waypoint goes where it adds the fewest hops.
    fn toggle_waypoint(&mut self, request: Request, router: IpAddr) {
        let apart = |a: IpAddr, b: IpAddr| hops_apart([a, b], self.network()).unwrap_or(0);
        let detour =
            |leg: &[IpAddr]| (apart(leg[0], router) + apart(router, leg[1])).saturating_sub(apart(leg[0], leg[1]));
        let place = request.stops(0).windows(2).map(detour).position_min().unwrap_or(0);
        let mut stops = request.waypoints(0).to_vec();
        match stops.iter().position(|&stop| stop == router) {
            Some(at) => drop(stops.remove(at)),
            None => stops.insert(place, router),
        }
        let request = self.freed_for(request, |via| via.iter().any(|&domain| self.is_in(router, domain)));
        self.set_request(request.with(Clause::Through(stops)).without(|clause| *clause == Clause::Through(Vec::new())));
    }

    fn set_end(&mut self, end: RequestEnd, request: Option<Request>, router: IpAddr) {
        let is_source = end == RequestEnd::Source;
        let other =
            self.lone_end.take().filter(|&(picked, other)| picked != end && other != router).map(|(_, other)| other);
        let Some(mut request) = request.or(other.map(|other| Request::new(other, other))) else {
            self.lone_end = Some((end, router));
            let next = self.keymap.label(if is_source { Action::Destination } else { Action::Source });
            return self.say(
                TextStyle::Plain,
                format!(
                    "{} is one end of the request. Pick the other end and press {next}.",
                    router.words(self.network())
                ),
            );
        };
        *if is_source { &mut request.source } else { &mut request.destination } = router;
        let request = request.without(|clause| {
            matches!(clause, Clause::InUse { .. })
                || matches!(clause, Clause::Through(stops) if stops.contains(&router))
        });
        let request = self.freed_for(request, |via| {
            if is_source { via.first() } else { via.last() }.is_some_and(|&domain| self.is_in(router, domain))
        });
        self.set_request(request);
        self.answer.set_next_replay(Replay::FromStart);
    }

    fn is_in(&self, router: IpAddr, domain: DomainId) -> bool {
        self.network().node_with_id(router).is_some_and(|node| self.network().is_in(node, domain))
    }

    /// `request` without its `via`, unless that still `suits`.
    fn freed_for(&self, request: Request, suits: impl Fn(&[DomainId]) -> bool) -> Request {
        request.without(|clause| matches!(clause, Clause::Via(via) if !suits(via)))
    }
}

fn hops_apart(ends: [IpAddr; 2], network: &Network) -> Option<usize> {
    let (from, to) = network.node_with_id(ends[0]).zip(network.node_with_id(ends[1]))?;
    let mut seen = FxHashSet::from_iter([from]);
    let rings = std::iter::successors(Some(vec![from]), |ring| {
        let around =
            ring.iter().flat_map(|&node| network.links_at(node).iter().map(move |&link| network[link].other_end(node)));
        Some(around.filter(|&node| seen.insert(node)).collect_vec()).filter(|next| !next.is_empty())
    });
    rings.into_iter().position(|ring| ring.contains(&to))
}
