//! A drawing in characters, each with its style.

use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthChar;

use crate::tui::text_style::TextStyle;
use crate::tui::theme::Theme;

/// The box-drawing characters. A character's index is a number in base 3, with a digit for each [`Arm`]. From the
/// lowest, the digits are north, east, south and west.
const JUNCTIONS: &str = " ╵╹╶╰┖╺┕┗╷│╿╭├┞┍┝┡╻╽┃┎┟┠┏┢┣╴╯┚─┴┸╼┶┺╮┤┦┬┼╀┮┾╄┒┧┨┰╁╂┲╆╊╸┙┛╾┵┹━┷┻┑┥┩┭┽╃┯┿╇┓┪┫┱╅╉┳╈╋";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Arm {
    #[default]
    None,
    Light,
    Heavy,
}

/// Returns the box-drawing character with these arms, which go clockwise from the north.
pub fn junction(arms: [Arm; 4]) -> char {
    let [north, east, south, west] = arms.map(|arm| arm as usize);
    JUNCTIONS.chars().nth(north + 3 * east + 9 * south + 27 * west).unwrap_or(' ')
}

#[derive(Clone, Debug)]
struct CanvasCell {
    /// A character with any combining marks. The cell after a wide character has none.
    text: String,
    style: TextStyle,
}

/// A grid of characters that grows to fit what is put in it.
#[derive(Clone, Debug, Default)]
pub struct TextCanvas {
    rows: Vec<Vec<CanvasCell>>,
}

impl TextCanvas {
    pub fn height(&self) -> usize {
        self.rows.len()
    }

    pub fn grow_to(&mut self, height: usize) {
        self.rows.resize(height.max(self.rows.len()), Vec::new());
    }

    /// Writes text from this cell onward, over whatever is there.
    pub fn put(&mut self, (mut x, y): (usize, usize), text: &str, style: TextStyle) {
        self.grow_to(y + 1);
        let cells = &mut self.rows[y];
        let mut previous_x: Option<usize> = None;
        for character in text.chars() {
            let size = character.width().unwrap_or(0);
            if cells.len() < x + size {
                cells.resize(x + size, CanvasCell { text: " ".into(), style: TextStyle::Plain });
            }

            if size > 0 {
                cells[x..x + size].fill(CanvasCell { text: String::new(), style });
                cells[x].text.push(character);
                previous_x = Some(x);
                x += size;
            } else if let Some(previous_x) = previous_x {
                // A combining mark joins the character before it.
                cells[previous_x].text.push(character);
            }
        }
    }

    /// Adds a line of text at the bottom, from column `x`.
    pub fn push_line(&mut self, x: usize, text: &str, style: TextStyle) {
        self.put((x, self.height()), text, style);
    }

    pub fn push_blank_lines(&mut self, count: usize) {
        self.grow_to(self.height() + count);
    }

    pub fn append(&mut self, below: Self) {
        self.rows.extend(below.rows);
    }

    /// Returns the picture moved down to the middle of a pane of this height.
    pub fn centred(self, height: usize) -> Self {
        let mut centred = Self::default();
        centred.push_blank_lines(height.saturating_sub(self.height()) / 2);
        centred.append(self);
        centred
    }

    pub fn lines<'a>(&'a self, theme: &'a Theme) -> impl Iterator<Item = Line<'a>> {
        self.rows.iter().map(|cells| {
            let spans = cells.iter().map(|cell| Span::styled(&cell.text, theme.style(cell.style)));
            Line::from_iter(spans)
        })
    }
}
