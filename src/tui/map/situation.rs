//! All that the map needs to know of the console.

use std::sync::Arc;

use super::camera::Camera;
use crate::lab::Trace;
use crate::ted::Network;
use crate::tui::playback::Step;
use crate::tui::subject::Subject;

pub struct Situation {
    /// As loaded, and with the session's changes.
    pub base: Arc<Network>,
    pub network: Arc<Network>,
    /// The run in view, and how far it has been played.
    pub run: Option<(Arc<Trace>, Step)>,
    /// The answer before the last change.
    pub ghost: Option<Arc<Trace>>,
    /// The set of branches, or the path, under the table's cursor.
    pub selected: Option<usize>,
    pub picked: Option<Subject>,
    pub camera: Camera,
}

impl Situation {
    pub fn trace(&self) -> Option<&Trace> {
        self.run.as_ref().map(|(trace, _)| &**trace)
    }
}
