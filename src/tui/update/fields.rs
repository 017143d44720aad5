//! The field tree and the hex dump, which follow each other.

use crate::pcep::{Field, dissect};
use crate::tui::listings::selected_message;
use crate::tui::state::{App, Pane};

impl App {
    /// Opens or closes the selected field; closing one that is closed goes to its parent.
    pub(super) fn fold_field(&mut self, open: Option<bool>) {
        let Some((mut place, _)) = self.selected_row(Pane::Fields).and_then(|row| row.field.clone()) else { return };
        let was_open = self.open_fields.remove(&place);
        if open.unwrap_or(!was_open) {
            self.open_fields.insert(place.clone());
        } else if !was_open && place.len() > 1 {
            place.pop();
        }
        self.select_field(&place);
    }

    fn select_field(&mut self, place: &[usize]) {
        self.invalidate(&[Pane::Fields]);
        self.refresh(Pane::Fields);
        self.lists
            .entry(Pane::Fields)
            .or_default()
            .select(|row| row.field.as_ref().is_some_and(|field| field.0 == place));
    }

    /// Moves the dump's cursor, and opens the tree down to the field that holds that byte.
    pub(super) fn go_to_byte(&mut self, byte: usize) {
        let Some(sent) = selected_message(self) else { return };
        let (byte, (fields, _)) = (byte.min(sent.bytes.len().saturating_sub(1)), dissect(&sent.bytes));
        let (mut level, mut place): (&[Field], _) = (&fields, Vec::new());
        self.open_fields.clear();
        while let Some(at) = level.iter().position(|field| field.range.contains(&byte)) {
            place.push(at);
            self.open_fields.insert(place.clone());
            level = &level[at].children;
        }
        self.byte = byte;
        self.select_field(&place);
    }
}
