//! The instances of one LSP. During make-before-break a PLSP-ID has several, each with its own LSP ID
//! (RFC 8231 §7.3.1).

use std::sync::Arc;

use super::known_path::KnownPath;
use crate::pcep::Subobject;
use crate::pcep::stateful::OperationalState;

/// A router that never reports the removal of an instance cannot make the list grow past this.
const MAX_INSTANCES: usize = 4;

#[derive(Clone, Debug, PartialEq)]
pub struct Instance {
    /// The LSP ID.
    pub id: u16,
    pub state: OperationalState,
    pub ero: Arc<[Subobject]>,
    pub rro: Vec<Subobject>,
    /// Where those two say that it runs.
    pub path: KnownPath,
    /// What it was signalled with, in bytes per second.
    pub bandwidth: Option<f32>,
}

impl Instance {
    /// How likely it is to be the one that carries the traffic. Higher is more likely.
    fn rank(&self) -> u8 {
        match self.state {
            OperationalState::Up | OperationalState::Active => 3,
            OperationalState::GoingUp => 2,
            OperationalState::GoingDown => 1,
            OperationalState::Down | OperationalState::Reserved => 0,
        }
    }
}

/// In the order in which they were first reported.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Instances(Vec<Instance>);

impl Instances {
    pub fn iter(&self) -> impl Iterator<Item = &Instance> {
        self.0.iter()
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Instance> {
        self.0.iter_mut()
    }

    pub fn get(&self, id: u16) -> Option<&Instance> {
        self.0.iter().find(|instance| instance.id == id)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// The one that stands for the LSP: the newest that is up or, if none is, the one that is nearest to being up.
    pub fn current(&self) -> Option<&Instance> {
        self.0.iter().max_by_key(|instance| instance.rank())
    }

    pub fn newest(&self) -> Option<&Instance> {
        self.0.last()
    }

    /// Whether a newer instance has taken over from this one, so that its constraints are no longer the LSP's.
    pub fn is_superseded(&self, id: u16) -> bool {
        [self.current(), self.newest()].iter().flatten().all(|instance| instance.id != id)
    }

    pub fn update(&mut self, instance: Instance) {
        if let Some(known) = self.0.iter_mut().find(|known| known.id == instance.id) {
            *known = instance;
            return;
        }

        if self.0.len() >= MAX_INSTANCES
            && let Some(least_likely) = self.0.iter().min_by_key(|known| known.rank())
        {
            self.remove(least_likely.id);
        }
        self.0.reserve_exact(1);
        self.0.push(instance);
    }

    pub fn remove(&mut self, id: u16) {
        self.0.retain(|instance| instance.id != id);
    }
}
