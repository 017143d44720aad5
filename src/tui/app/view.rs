//! How things look: the map's camera, and the theme.

use super::App;
use crate::ted::DomainIx;
use crate::tui::actions::Action;
use crate::tui::theme::Theme;
use crate::tui::tone::TextStyle;

impl App {
    pub(super) fn move_camera(&mut self, action: Action) {
        let area = self.map.projection.area;
        let (across, down) = (f32::from(area.width) / 6.0, f32::from(area.height) / 6.0);
        match action {
            Action::PanLeft => self.pan(-across, 0.0),
            Action::PanRight => self.pan(across, 0.0),
            Action::PanUp => self.pan(0.0, -down),
            Action::PanDown => self.pan(0.0, down),
            Action::ZoomIn => {
                // The zoom closes in on what is picked.
                if let Some(point) = self.session.picked.and_then(|subject| self.map.layout.point(subject.node?)) {
                    let (at, middle) =
                        (self.map.projection.project(point), self.map.projection.project(self.map.projection.centre));
                    self.pan(at.x - middle.x, at.y - middle.y);
                }
                self.zoom(1);
            }
            Action::ZoomOut => self.zoom(-1),
            Action::Fit => self.refit(),
            Action::MapStyle => {
                self.camera.style = self.camera.style.next();
                self.session.say(TextStyle::Plain, format!("The map is drawn in {}.", self.camera.style.describe()));
            }
            _ => self.next_sight(),
        }
    }

    pub(super) fn pan(&mut self, columns: f32, rows: f32) {
        let by = self.map.projection.distance(columns, rows);
        for point in [&mut self.camera.pan, &mut self.map.projection.centre] {
            (point.x, point.y) = (point.x + by.x, point.y + by.y);
        }
    }

    pub(super) fn zoom(&mut self, steps: i8) {
        self.camera.zoom = (self.camera.zoom + steps).clamp(-4, 16);
    }

    /// Undoes any panning and zooming or, if there was none, goes on to the next fit.
    fn refit(&mut self) {
        if !self.camera.is_moved() {
            self.camera.fit = self.camera.fit.next();
        }
        self.camera.recentre();
        self.session.say(TextStyle::Plain, format!("The map fits {}.", self.camera.fit.describe()));
    }

    /// Goes through the domains of the chain, or all of them if there is none, and then back to the whole.
    fn next_sight(&mut self) {
        let in_play = &self.map.scene.in_play;
        let domains: Vec<DomainIx> = if in_play.is_empty() {
            self.session.network().domains().map(|(domain, _)| domain).collect()
        } else {
            in_play.clone()
        };
        let next = self
            .camera
            .pce_view
            .map_or(0, |seen| domains.iter().position(|&domain| domain == seen).map_or(usize::MAX, |at| at + 1));
        self.camera.pce_view = domains.get(next).copied();
        self.camera.recentre();
    }

    pub(super) fn next_theme(&mut self) {
        let names = Theme::names(self.session.folders.themes.as_deref());
        let next = names.iter().position(|name| *name == self.theme.name).map_or(0, |at| at + 1);
        self.set_theme(&names[next % names.len()]);
    }

    pub(super) fn set_theme(&mut self, name: &str) {
        match Theme::find(name, self.session.folders.themes.as_deref()) {
            Ok(theme) => {
                self.session.say(TextStyle::Plain, format!("Theme: {}", theme.name));
                self.theme = theme;
                self.theme.assign(self.session.base());
            }
            Err(error) => {
                // The colours stay, but the next key moves past the broken theme.
                self.theme.name = name.into();
                self.session.say(TextStyle::Error, error.brief());
            }
        }
    }
}
