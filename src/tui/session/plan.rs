//! What the operator has set up: the request, the changes, the pins and the scenarios.

use std::mem::discriminant;
use std::sync::Arc;

use crate::language::{Change, ChangeTarget, Request, ScriptLine, Words, is_request, parse, plan_links};
use crate::pcc;
use crate::planning::Scenario;
use crate::ted::Network;

#[derive(Clone, Debug, PartialEq)]
pub struct Edit {
    pub change: Change,
    pub enabled: bool,
}

impl Edit {
    /// Whether a saved topology has this change in it.
    pub fn is_kept_by_topology(&self) -> bool {
        self.enabled && !self.change.is_traffic() && !matches!(self.change, Change::Fail(ChangeTarget::Pce(_)))
    }
}

/// A line of the plan that does not fit the topology. It comes back when it does.
#[derive(Clone, Debug, PartialEq)]
pub struct SetAside {
    pub text: String,
    pub reason: String,
    /// Its position among the plan's lines, since the order of changes matters.
    pub position: usize,
}

/// One line of a plan, as text that holds for any version of the topology.
pub struct PlanLine {
    pub text: String,
    pub is_set_aside: bool,
}

/// The request, the what-if changes, the pins and the scenarios: all that a saved session holds.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SessionPlan {
    pub request: Option<Request>,
    pub edits: Vec<Edit>,
    pub pins: Vec<Request>,
    pub scenarios: Vec<Scenario>,
    /// In the order of their positions.
    pub set_aside: Vec<SetAside>,
}

impl SessionPlan {
    /// The changes in force, in order.
    pub fn changes(&self) -> impl Iterator<Item = &Change> {
        self.edits.iter().filter(|edit| edit.enabled).map(|edit| &edit.change)
    }

    /// Whether saving the changed network keeps the whole plan. A topology file cannot hold pins, scenarios, traffic, a
    /// failed PCE, or a change that is switched off.
    pub fn is_all_in_network(&self) -> bool {
        let has_only_edits = self.pins.is_empty() && self.scenarios.is_empty() && self.work_set_aside().is_empty();
        has_only_edits && self.edits.iter().all(Edit::is_kept_by_topology)
    }

    /// Returns what is left of the plan once the topology itself has the changes `applied`.
    pub fn without(&self, applied: &[Change]) -> Self {
        let mut plan = self.clone();
        for change in applied {
            if let Some(index) = plan.edits.iter().position(|edit| edit.enabled && edit.change == *change) {
                plan.edits.remove(index);
            }

            // A scenario keeps any other kind of change, because making that a second time has no effect.
            if matches!(change, Change::Reserve(_) | Change::AddLink(_)) {
                for scenario in &mut plan.scenarios {
                    if let Some(index) = scenario.changes.iter().position(|existing| existing == change) {
                        scenario.changes.remove(index);
                    }
                }
            }
        }

        plan.scenarios.retain(|scenario| !scenario.changes.is_empty());
        plan
    }

    /// Whether the two differ in nothing but the request.
    pub fn has_same_work(&self, other: &Self) -> bool {
        self.edits == other.edits
            && self.pins == other.pins
            && self.scenarios == other.scenarios
            && self.work_set_aside() == other.work_set_aside()
    }

    /// The changes, pins and scenarios that are set aside.
    fn work_set_aside(&self) -> Vec<&str> {
        self.set_aside.iter().map(|line| line.text.as_str()).filter(|text| !is_request(text)).collect()
    }

    /// The new request also replaces one that is set aside.
    pub fn set_request(&mut self, request: Request) {
        self.request = Some(request);
        self.set_aside.retain(|line| !is_request(&line.text));
    }

    /// Adds a change, and removes the earlier ones that it overrides. A change that only goes back to the state of
    /// `base` is not listed itself: restoring a link just removes its failure from the list.
    pub fn add(&mut self, change: Change, base: &Network) {
        if change == Change::RestoreAll {
            self.set_aside.retain(|line| is_request(&line.text) || !line.text.starts_with("fail "));
        }
        self.edits.retain(|edit| !overrides(&change, &edit.change));

        let has_effect = match &change {
            Change::Restore(target) => self.failures(base).contains(target),
            Change::RestoreAll => !self.failures(base).is_empty(),
            Change::SetPce(domain, setting) => !base[*domain].policy.settings().contains(setting),
            _ => true,
        };
        if has_effect {
            self.edits.push(Edit { change, enabled: true });
        }
    }

    /// Returns all that is down in `base` once the plan's changes are made.
    fn failures(&self, base: &Network) -> Vec<ChangeTarget> {
        let mut network = base.clone();
        for change in self.changes() {
            pcc::apply(&mut network, change);
        }
        pcc::failures(&network)
    }

    /// Returns the plan as a script that sets it up again. `network` is the one as loaded.
    pub fn lines(&self, network: &Network) -> Vec<PlanLine> {
        let mut applied = Vec::new();

        // A scenario may add a link that the changes add too, so it comes before that is built.
        for scenario in &self.scenarios {
            for change in &scenario.changes {
                applied.push(ScriptLine::Scenario(scenario.name.clone(), vec![change.clone()]));
            }
        }
        for edit in &self.edits {
            let changes = vec![edit.change.clone()];
            applied.push(if edit.enabled { ScriptLine::Changes(changes) } else { ScriptLine::Off(changes) });
        }
        for pin in &self.pins {
            applied.push(ScriptLine::Pin(Some(pin.clone())));
        }

        let mut lines: Vec<PlanLine> =
            applied.iter().map(|line| PlanLine { text: line.portable_words(network), is_set_aside: false }).collect();
        // A line that was set aside goes back to the position that it had.
        for line in &self.set_aside {
            lines.insert(line.position.min(lines.len()), PlanLine { text: line.text.clone(), is_set_aside: true });
        }

        // The request comes last, so that it wins over one that was set aside.
        if let Some(request) = &self.request {
            lines.push(PlanLine { text: request.portable_words(network), is_set_aside: false });
        }
        lines
    }

    /// Reads a plan's [`lines`](Self::lines), and sets aside those that do not fit. The links that they add are planned
    /// in `network`.
    pub fn read<'a>(lines: impl IntoIterator<Item = &'a str>, network: &mut Arc<Network>) -> Self {
        let mut plan = Self::default();
        for (position, text) in lines.into_iter().enumerate() {
            match parse(text, network) {
                Ok(Some(line)) => {
                    plan_links(network, line.changes());
                    plan.add_line(line);
                }
                Ok(None) => {}
                Err(mistake) => plan.set_aside.push(SetAside { text: text.into(), reason: mistake.cause, position }),
            }
        }
        plan
    }

    fn add_line(&mut self, line: ScriptLine) {
        match line {
            ScriptLine::Changes(changes) => self.append_edits(changes, true),
            ScriptLine::Off(changes) => self.append_edits(changes, false),
            ScriptLine::Scenario(name, added) => Scenario::note(&mut self.scenarios, name, added, [].iter()),
            ScriptLine::Pin(Some(pin)) => self.pins.push(pin),
            ScriptLine::Request(request) => self.request = Some(request),
            _ => {}
        }
    }

    /// Appends `changes` as they are. Unlike [`Self::add`], this removes no earlier change.
    pub fn append_edits(&mut self, changes: Vec<Change>, enabled: bool) {
        for change in changes {
            self.edits.push(Edit { change, enabled });
        }
    }

    /// The same plan on another version of the topology.
    pub fn moved(&self, from: &Network, to: &mut Arc<Network>) -> Self {
        Self::read(self.lines(from).iter().map(|line| line.text.as_str()), to)
    }
}

/// Whether `new` sets the same thing as `old`, so that `old` no longer has an effect.
fn overrides(new: &Change, old: &Change) -> bool {
    match (new, old) {
        (Change::Restore(target) | Change::Fail(target), Change::Restore(old_target) | Change::Fail(old_target)) => {
            target == old_target
        }
        (Change::RestoreAll, Change::Fail(_)) => true,
        (Change::SetLink(link, attribute), Change::SetLink(old_link, old_attribute)) => {
            link == old_link && discriminant(attribute) == discriminant(old_attribute)
        }
        (Change::SetPce(domain, setting), Change::SetPce(old_domain, old_setting)) => {
            domain == old_domain && discriminant(setting) == discriminant(old_setting)
        }
        (Change::AddLink(link), Change::AddLink(old_link)) => link.name == old_link.name,
        _ => false,
    }
}
