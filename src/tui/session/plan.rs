//! What the operator has set up, and the earlier states of that for undo.

use std::mem::discriminant;

use crate::lab;
use crate::language::{Change, Line, Request, Target, Words, parse};
use crate::planning::Scenario;
use crate::ted::Network;

const MAX_UNDO: usize = 500;

#[derive(Clone, Debug, PartialEq)]
pub struct Edit {
    pub change: Change,
    pub enabled: bool,
}

/// The request, the what-if changes, the pins and the scenarios: all that a saved session holds.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Plan {
    pub request: Option<Request>,
    pub edits: Vec<Edit>,
    pub pins: Vec<Request>,
    pub scenarios: Vec<Scenario>,
}

impl Plan {
    /// The changes in force, in order.
    pub fn changes(&self) -> impl Iterator<Item = &Change> {
        self.edits.iter().filter(|edit| edit.enabled).map(|edit| &edit.change)
    }

    /// Whether the changed network alone keeps all of it: a topology has no pins, scenarios, traffic, failed PCE or change that is off.
    pub fn is_all_in_network(&self) -> bool {
        let is_kept = |edit: &Edit| {
            edit.enabled && !edit.change.is_traffic() && !matches!(edit.change, Change::Fail(Target::Pce(_)))
        };
        self.pins.is_empty() && self.scenarios.is_empty() && self.edits.iter().all(is_kept)
    }

    /// Adds a change. One that goes back to how `base` has it takes its opposite off the list instead.
    pub fn add(&mut self, change: Change, base: &Network) {
        self.edits.retain(|edit| match (&change, &edit.change) {
            (Change::Restore(target) | Change::Fail(target), Change::Restore(old) | Change::Fail(old)) => target != old,
            (Change::RestoreAll, Change::Fail(_)) => false,
            (Change::SetLink(link, new), Change::SetLink(same, old)) => {
                link != same || discriminant(new) != discriminant(old)
            }
            (Change::SetPce(domain, new), Change::SetPce(same, old)) => {
                domain != same || discriminant(new) != discriminant(old)
            }
            (Change::AddLink(new), Change::AddLink(old)) => new.name != old.name,
            _ => true,
        });
        let down = || {
            let mut network = base.clone();
            self.changes().for_each(|change| lab::apply(&mut network, change));
            lab::failures(&network)
        };
        let matters = match &change {
            Change::Restore(target) => down().contains(target),
            Change::RestoreAll => !down().is_empty(),
            Change::SetPce(domain, setting) => !base[*domain].policy.settings().contains(setting),
            _ => true,
        };
        if matters {
            self.edits.push(Edit { change, enabled: true });
        }
    }

    /// As a script that sets it up again.
    pub fn lines(&self, network: &Network) -> Vec<String> {
        let edits = self
            .edits
            .iter()
            .map(|edit| (if edit.enabled { Line::Changes } else { Line::Off })(vec![edit.change.clone()]));
        let pins = self.pins.iter().map(|pin| Line::Pin(Some(pin.clone())));
        // A scenario may add a link that the changes add too, so it comes before that is built.
        let each = |scenario: &Scenario| {
            scenario
                .changes
                .iter()
                .map(|change| Line::Scenario(scenario.name.clone(), vec![change.clone()]))
                .collect::<Vec<_>>()
        };
        self.scenarios
            .iter()
            .flat_map(each)
            .chain(edits)
            .chain(pins)
            .chain(self.request.clone().map(Line::Request))
            .map(|line| line.words(network))
            .collect()
    }

    /// The same on another network, by name; and the lines that name something it lacks.
    pub fn moved(&self, from: &Network, to: &Network) -> (Self, Vec<String>) {
        let mut moved = Self::default();
        let lost = self.lines(from).into_iter().filter(|text| !moved.take(text, to)).collect();
        (moved, lost)
    }

    /// Adds one of a plan's [`lines`](Self::lines), if it fits `network`. A request does not displace another.
    pub fn take(&mut self, text: &str, network: &Network) -> bool {
        match parse(text, network) {
            Ok(Some(Line::Changes(changes))) => {
                self.edits.extend(changes.into_iter().map(|change| Edit { change, enabled: true }))
            }
            Ok(Some(Line::Off(changes))) => {
                self.edits.extend(changes.into_iter().map(|change| Edit { change, enabled: false }))
            }
            Ok(Some(Line::Scenario(name, added))) => Scenario::note(&mut self.scenarios, name, added, [].iter()),
            Ok(Some(Line::Pin(pin))) => self.pins.extend(pin),
            Ok(Some(Line::Request(request))) => _ = self.request.get_or_insert(request),
            _ => return false,
        }
        true
    }
}

#[derive(Debug, Default)]
pub struct History {
    now: Plan,
    past: Vec<Plan>,
    future: Vec<Plan>,
}

impl History {
    pub fn new(now: Plan) -> Self {
        Self { now, past: Vec::new(), future: Vec::new() }
    }

    pub fn now(&self) -> &Plan {
        &self.now
    }

    pub fn push(&mut self, next: Plan) {
        if next != self.now {
            self.past.push(std::mem::replace(&mut self.now, next));
            self.past.drain(..self.past.len().saturating_sub(MAX_UNDO));
            self.future.clear();
        }
    }

    pub fn replace_each(&mut self, with: impl Fn(&Plan) -> Plan) {
        self.past.iter_mut().chain([&mut self.now]).chain(&mut self.future).for_each(|plan| *plan = with(plan));
    }

    pub fn can_undo(&self) -> bool {
        !self.past.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.future.is_empty()
    }

    pub fn undo(&mut self) {
        self.future.extend(self.past.pop().map(|earlier| std::mem::replace(&mut self.now, earlier)));
    }

    pub fn redo(&mut self) {
        self.past.extend(self.future.pop().map(|later| std::mem::replace(&mut self.now, later)));
    }
}
