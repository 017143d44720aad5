//! The names that a topology declares, and the look-up of a name that it uses.

use rustc_hash::FxHashMap;

use super::fault::{Built, fault};
use crate::formats::schema::Text;
use crate::text::{MAX_NAME, Name, did_you_mean, fold};

/// The names of one kind of thing, in file order.
pub struct Names {
    kind: &'static str,
    pub places: FxHashMap<String, u32>,
    pub written: Vec<Name>,
}

impl Names {
    pub fn new(kind: &'static str) -> Self {
        Self { kind, places: FxHashMap::default(), written: Vec::new() }
    }

    pub fn add<'a>(&mut self, name: &Text<'a>) -> Built<'a, Name> {
        if name.is_empty() || name.chars().count() > MAX_NAME {
            return fault(name, format!("a {}'s name must have 1 to {MAX_NAME} characters", self.kind));
        }
        if let Some(earlier) = self.places.insert(fold(name), self.written.len() as u32) {
            let earlier = self.written[earlier as usize].raw();
            let why = if earlier == &**name {
                String::new()
            } else {
                format!(" (names ignore case, and there is `{earlier}`)")
            };
            return fault(name, format!("duplicate {} name `{name}`{why}", self.kind));
        }
        self.written.push(Name::new(name));
        Ok(Name::new(name))
    }

    pub fn find<'a>(&self, name: &Text<'a>) -> Built<'a, u32> {
        match self.places.get(&fold(name)) {
            Some(&place) => Ok(place),
            None => {
                let hint = did_you_mean(name, self.written.iter().map(Name::raw));
                fault(name, format!("unknown {} `{name}`{hint}", self.kind))
            }
        }
    }

    /// A colour's bit number, given at its first use.
    pub fn color<'a>(&mut self, name: &Text<'a>) -> Built<'a, u8> {
        if !self.places.contains_key(&fold(name)) {
            if self.written.len() == 32 {
                return fault(
                    name,
                    format!("`{name}` is the 33rd colour, but PCEP's affinity masks have only 32 bits"),
                );
            }
            self.add(name)?;
        }
        self.find(name).map(|bit| bit as u8)
    }
}
