//! How things look: the map's camera, and the theme.

use super::App;
use crate::ted::DomainIx;
use crate::tui::actions::Action;
use crate::tui::text_style::TextStyle;
use crate::tui::theme::Theme;

/// So many presses of a key pan the map by its whole width or height.
const PANS_PER_SCREEN: f32 = 6.0;

const MIN_ZOOM: i8 = -4;
const MAX_ZOOM: i8 = 16;

impl App {
    /// Performs an action of the map's scope.
    pub(super) fn move_camera(&mut self, action: Action) {
        let area = self.map.projection.area;
        let columns = f32::from(area.width) / PANS_PER_SCREEN;
        let rows = f32::from(area.height) / PANS_PER_SCREEN;

        match action {
            Action::PanLeft => self.pan(-columns, 0.0),
            Action::PanRight => self.pan(columns, 0.0),
            Action::PanUp => self.pan(0.0, -rows),
            Action::PanDown => self.pan(0.0, rows),
            Action::ZoomIn => {
                self.centre_on_picked_node();
                self.zoom(1);
            }
            Action::ZoomOut => self.zoom(-1),
            Action::Fit => self.refit(),
            Action::MapStyle => {
                self.camera.style = self.camera.style.next();
                self.session
                    .show_notice(TextStyle::Plain, format!("The map is drawn in {}.", self.camera.style.describe()));
            }
            _ => self.next_pce_view(),
        }
    }

    fn centre_on_picked_node(&mut self) {
        let Some(node) = self.session.picked.and_then(|picked| picked.node) else { return };
        let Some(point) = self.map.layout.point(node) else { return };

        let projection = &self.map.projection;
        let target = projection.project(point);
        let centre = projection.project(projection.centre);
        self.pan(target.x - centre.x, target.y - centre.y);
    }

    pub(super) fn pan(&mut self, columns: f32, rows: f32) {
        let distance = self.map.projection.distance(columns, rows);

        // The projection moves too, because more events may arrive before the next frame updates it.
        for point in [&mut self.camera.pan, &mut self.map.projection.centre] {
            point.x += distance.x;
            point.y += distance.y;
        }
    }

    pub(super) fn zoom(&mut self, steps: i8) {
        self.camera.zoom = (self.camera.zoom + steps).clamp(MIN_ZOOM, MAX_ZOOM);
    }

    /// Undoes any panning and zooming or, if there was none, goes on to the next fit.
    fn refit(&mut self) {
        if !self.camera.is_moved() {
            self.camera.fit = self.camera.fit.next();
        }
        self.camera.recentre();
        self.session.show_notice(TextStyle::Plain, format!("The map fits {}.", self.camera.fit.describe()));
    }

    /// Shows the view of the next PCE in the chain, or in the network if there is no chain. After the last one, the map
    /// shows the whole network again.
    fn next_pce_view(&mut self) {
        let chain = &self.map.scene.in_play;
        let domains: Vec<DomainIx> = if chain.is_empty() {
            self.session.network().domains().map(|(domain, _)| domain).collect()
        } else {
            chain.clone()
        };

        self.camera.pce_view = match self.camera.pce_view {
            None => domains.first().copied(),
            Some(current) => domains.into_iter().skip_while(|&domain| domain != current).nth(1),
        };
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
                self.session.show_notice(TextStyle::Plain, format!("Theme: {}", theme.name));
                self.theme = theme;
                self.theme.assign(self.session.base());
            }
            Err(error) => {
                // The colours stay, but the next key moves past the broken theme.
                self.theme.name = name.into();
                self.session.show_notice(TextStyle::Error, error.brief());
            }
        }
    }
}
