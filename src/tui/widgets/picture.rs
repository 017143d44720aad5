//! A drawing in characters, each with its tone.

use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthChar;

use crate::tui::theme::Theme;
use crate::tui::tone::TextStyle;

/// Each box-drawing character by its arms to the north, east, south and west, as digits in base 3: none, light, heavy.
const JUNCTIONS: &str = " ╵╹╶╰┖╺┕┗╷│╿╭├┞┍┝┡╻╽┃┎┟┠┏┢┣╴╯┚─┴┸╼┶┺╮┤┦┬┼╀┮┾╄┒┧┨┰╁╂┲╆╊╸┙┛╾┵┹━┷┻┑┥┩┭┽╃┯┿╇┓┪┫┱╅╉┳╈╋";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Arm {
    #[default]
    None,
    Light,
    Heavy,
}

/// The arms go clockwise from the north.
pub fn junction(arms: [Arm; 4]) -> char {
    JUNCTIONS.chars().nth(arms.iter().rev().fold(0, |index, &arm| 3 * index + arm as usize)).unwrap_or(' ')
}

/// It grows to hold what is put in it. The cell after a wide character is empty.
#[derive(Clone, Debug, Default)]
pub struct TextCanvas(Vec<Vec<(String, TextStyle)>>);

impl TextCanvas {
    pub fn height(&self) -> usize {
        self.0.len()
    }

    pub fn grow_to(&mut self, height: usize) {
        self.0.resize(height.max(self.0.len()), Vec::new());
    }

    pub fn put(&mut self, (mut x, y): (usize, usize), text: &str, tone: TextStyle) {
        self.grow_to(y + 1);
        let (cells, mut last) = (&mut self.0[y], None::<usize>);
        for letter in text.chars() {
            let size = letter.width().unwrap_or(0);
            cells.resize(cells.len().max(x + size), (" ".into(), TextStyle::Plain));
            if size == 0 {
                last.into_iter().for_each(|last| cells[last].0.push(letter));
                continue;
            }
            cells[x..x + size].fill((String::new(), tone));
            cells[x].0.push(letter);
            (last, x) = (Some(x), x + size);
        }
    }

    /// Adds a line of text at the bottom.
    pub fn say(&mut self, x: usize, text: &str, tone: TextStyle) {
        self.put((x, self.height()), text, tone);
    }

    pub fn append(&mut self, below: Self) {
        self.0.extend(below.0);
    }

    /// In the middle of so many rows, if it has fewer.
    pub fn centred(mut self, rows: usize) -> Self {
        self.0.splice(0..0, vec![Vec::new(); rows.saturating_sub(self.height()) / 2]);
        self
    }

    pub fn lines<'a>(&'a self, theme: &'a Theme) -> impl Iterator<Item = Line<'a>> {
        self.0
            .iter()
            .map(|cells| Line::from_iter(cells.iter().map(|(text, tone)| Span::styled(text, theme.style(*tone)))))
    }
}
