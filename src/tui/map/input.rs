//! All that the map needs to know of the console.

use std::sync::Arc;

use super::camera::{Camera, Fit};
use super::heat::Heat;
use crate::pcc::{Path, Trace};
use crate::ted::Network;
use crate::tui::playback::ChainStep;
use crate::tui::subject::Selection;

#[derive(Clone)]
pub struct MapInput {
    /// As loaded, and with the session's changes.
    pub base: Arc<Network>,
    pub network: Arc<Network>,
    /// The run in view, and how far it has been played.
    pub run: Option<(Arc<Trace>, ChainStep)>,
    /// The answer before the last change.
    pub previous: Option<Arc<Trace>>,
    /// The set of branches, or the path, under the table's cursor.
    pub selected: Option<usize>,
    pub picked: Option<Selection>,
    pub camera: Camera,
    /// In place of a run.
    pub heat: Option<Heat>,
}

/// A network of more routers than this is too much to take in at once.
const LARGE: usize = 150;

impl MapInput {
    /// Whether the map is of domains and their peerings, and not of routers.
    pub fn shows_domains(&self) -> bool {
        let is_whole = self.camera.fit == Fit::Network || (self.run.is_none() && self.camera.fit == Fit::Route);
        is_whole
            && self.camera.pce_view.is_none()
            && self.heat.is_none()
            && self.network.nodes().len() > LARGE
            && self.network.domains().len() > 1
    }

    /// Returns the paths of the answer in view.
    pub fn paths(&self) -> &[Path] {
        self.trace().map_or(&[], |trace| trace.paths())
    }

    /// Returns the paths of the answer before the last change.
    pub fn previous_paths(&self) -> &[Path] {
        self.previous.as_ref().map_or(&[], |previous| previous.paths())
    }

    pub fn trace(&self) -> Option<&Trace> {
        self.run.as_ref().map(|(trace, _)| &**trace)
    }
}
