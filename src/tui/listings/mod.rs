//! What each pane lists, worked out from the state before it is drawn, and kept until that changes.

mod network;
mod overlay;
mod path;
mod pces;
mod what_if;
mod wire;

use ratatui::layout::Rect;
pub use wire::{bytes_per_row, selected_message};

use super::areas;
use super::state::{App, Listing, Pane, Row, Tone};
use crate::text::wrap;

impl App {
    /// Brings what is derived from the state up to date for a window of `area`.
    pub fn prepare(&mut self, area: Rect) {
        if std::mem::replace(&mut self.area, area) != area {
            self.invalidate_all();
        }
        self.prepare_lists();
        if let Some(area) = areas::of(self, Pane::Map) {
            self.map.prepare(&self.situation(), areas::inner(area));
        }
    }

    pub fn prepare_lists(&mut self) {
        // The Wire tab's panes each follow from the one before, whether or not it is in view.
        let panes = self.tab.panes().iter().copied().chain(self.overlay.as_ref().map(|_| Pane::Overlay));
        for pane in panes.filter(|&pane| pane != Pane::Map).collect::<Vec<_>>() {
            self.refresh(pane);
            let room = areas::of(self, pane).map_or(0, |area| usize::from(areas::inner(area).height));
            if let Some(wanted) = self.wanted_message.take_if(|_| pane == Pane::Ladder) {
                self.lists.entry(pane).or_default().select(|row| row.index.is_some_and(|at| at <= wanted));
                self.cursor_moved(pane);
            }
            let list = self.lists.entry(pane).or_default();
            list.fit(room.saturating_sub(list.listing.lead.len() + usize::from(list.listing.has_headings())));
        }
    }

    /// Rebuilds the pane's listing if it is out of date.
    pub fn refresh(&mut self, pane: Pane) {
        if !self.lists.get(&pane).is_some_and(|list| list.fresh) {
            let room = areas::inner(areas::of(self, pane).unwrap_or(self.area));
            let listing = build(self, pane, usize::from(room.width).saturating_sub(2).max(8), room.height.into());
            self.lists.entry(pane).or_default().fill(listing);
        }
    }

    pub fn invalidate(&mut self, panes: &[Pane]) {
        panes.iter().for_each(|&pane| self.lists.entry(pane).or_default().fresh = false);
    }

    pub fn invalidate_all(&mut self) {
        self.lists.values_mut().for_each(|list| list.fresh = false);
    }
}

fn build(app: &App, pane: Pane, columns: usize, rows: usize) -> Listing {
    match pane {
        Pane::Request => path::request(app, columns, rows),
        Pane::Chain => path::chain(app, columns),
        Pane::Detail => path::detail(app, columns),
        Pane::Ladder => wire::ladder(app, columns),
        Pane::Fields => wire::fields(app),
        Pane::Changes => what_if::changes(app, columns),
        Pane::Pins => what_if::pins(app, columns),
        Pane::Sweep => what_if::sweep(app, columns),
        Pane::Pces => pces::list(app),
        Pane::Sessions => pces::sessions(app, columns),
        Pane::Counters => pces::counters(app, columns),
        Pane::Policy => pces::policy(app, columns),
        Pane::Table => network::table(app, columns),
        Pane::Overlay => overlay::listing(app, columns),
        Pane::Map | Pane::Bytes => Listing::default(),
    }
}

fn prose(title: impl Into<String>, paragraphs: &[(Tone, String)], columns: usize) -> Listing {
    let mut listing = Listing { inert: true, ..Listing::new(title, &[""]) };
    for (tone, text) in paragraphs {
        wrap(text, columns).into_iter().for_each(|line| listing.push([line], Row::toned(*tone)));
    }
    listing
}
