//! Lines on a grid of cells: fine ones in dots for the background, and bold ones in box-drawing characters.

use super::camera::MapStyle;
use super::geometry::{GridPoint, Point};
use super::scene::StrokeKind;

/// The sides of a cell, as bits.
const NORTH: u8 = 1;
const EAST: u8 = 2;
const SOUTH: u8 = 4;
const WEST: u8 = 8;

/// A clipped line stops this far short of the right and bottom edges, so that its end is in the last cell.
const EDGE_GAP: f32 = 1e-3;
/// The code point of the braille pattern with no dots.
const BRAILLE_BLANK: u32 = 0x2800;
/// The bit of each dot in a braille pattern, by row and column.
const BRAILLE_DOTS: [[u8; 2]; 4] = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];
/// The dots in each quarter of a cell: top left, top right, bottom left and bottom right.
const QUARTERS: [u8; 4] = [0x03, 0x18, 0x44, 0xa0];

/// Returns the part of a line that is inside a grid of this size, by the method of Liang and Barsky.
pub fn clip([a, b]: [Point; 2], width: f32, height: f32) -> Option<[Point; 2]> {
    // On a large map most lines are wholly in view or wholly out of it.
    if a.x.max(b.x) < 0.0 || a.y.max(b.y) < 0.0 || a.x.min(b.x) >= width || a.y.min(b.y) >= height {
        return None;
    }
    let columns = 0.0..width - EDGE_GAP;
    let rows = 0.0..height - EDGE_GAP;
    if [a, b].iter().all(|end| columns.contains(&end.x) && rows.contains(&end.y)) {
        return Some([a, b]);
    }

    // The line is in view from `enter` to `leave`, as fractions of its length. Each axis narrows that range.
    let mut enter = 0.0_f32;
    let mut leave = 1.0_f32;
    for (start, change, size) in [(a.x, b.x - a.x, width), (a.y, b.y - a.y, height)] {
        let is_parallel_to_edges = change.abs() < 1e-6;
        if is_parallel_to_edges {
            if !(0.0..size).contains(&start) {
                return None;
            }
            continue;
        }
        let at_low_edge = -start / change;
        let at_high_edge = (size - EDGE_GAP - start) / change;
        enter = enter.max(at_low_edge.min(at_high_edge));
        leave = leave.min(at_low_edge.max(at_high_edge));
    }
    if enter <= leave { Some([a.toward(b, enter), a.toward(b, leave)]) } else { None }
}

/// Calls `plot` with the column, the row and the bit of each braille dot along a line that is inside the grid.
/// A cell is two dots wide and four dots tall.
pub fn dots([a, b]: [Point; 2], mut plot: impl FnMut(i32, i32, u8)) {
    let dots_across = (b.x - a.x).abs() * 2.0;
    let dots_down = (b.y - a.y).abs() * 4.0;
    let steps = dots_across.max(dots_down).ceil().max(1.0);
    for step in 0..=steps as u32 {
        let point = a.toward(b, step as f32 / steps);
        let dot_x = (point.x * 2.0) as usize;
        let dot_y = (point.y * 4.0) as usize;
        plot(dot_x as i32 / 2, dot_y as i32 / 4, BRAILLE_DOTS[dot_y % 4][dot_x % 2]);
    }
}

/// Returns the character for a cell with these braille dots.
pub fn dotted(bits: u8, style: MapStyle) -> char {
    match style {
        MapStyle::Braille => char::from_u32(BRAILLE_BLANK + u32::from(bits)).unwrap_or(' '),
        MapStyle::Ascii => '.',
        MapStyle::Block => {
            let mut filled_quarters = 0;
            for (quarter, mask) in QUARTERS.into_iter().enumerate() {
                if bits & mask != 0 {
                    filled_quarters |= 1 << quarter;
                }
            }
            " ▘▝▀▖▌▞▛▗▚▐▜▄▙▟█".chars().nth(filled_quarters).unwrap_or(' ')
        }
    }
}

/// One cell of a bold line.
pub struct StairCell {
    pub cell: GridPoint,
    /// The sides by which the line leaves the cell, as bits.
    pub sides: u8,
}

/// Returns the cells of a staircase between two cells. It is the same whichever end it starts from, so that two paths
/// over one link coincide.
pub fn stairs(a: GridPoint, b: GridPoint) -> Vec<StairCell> {
    let (mut x, mut y) = a.min(b);
    let (end_x, end_y) = a.max(b);
    let columns = i64::from(end_x - x);
    let rows = i64::from((end_y - y).abs());

    let mut cells = Vec::new();
    let mut entered_by = 0;
    let mut columns_done = 0;
    let mut rows_done = 0;
    while (x, y) != (end_x, end_y) {
        let cell = (x, y);
        // The staircase steps sideways if the straight line reaches the next column before it reaches the next row. The
        // line starts in the middle of a cell, so this compares (columns_done + 1/2) / columns with (rows_done + 1/2) /
        // rows, multiplied out to stay in integers.
        let (leaves_by, enters_next_by) = if (2 * columns_done + 1) * rows < (2 * rows_done + 1) * columns {
            x += 1;
            columns_done += 1;
            (EAST, WEST)
        } else if end_y > y {
            y += 1;
            rows_done += 1;
            (SOUTH, NORTH)
        } else {
            y -= 1;
            rows_done += 1;
            (NORTH, SOUTH)
        };
        cells.push(StairCell { cell, sides: entered_by | leaves_by });
        entered_by = enters_next_by;
    }
    cells.push(StairCell { cell: (x, y), sides: entered_by });
    cells
}

/// Returns the character that joins these `sides` of a cell. The kinds of line differ in shape, so that colour is
/// never the only signal.
pub fn line(sides: u8, kind: StrokeKind, broken: bool, style: MapStyle) -> char {
    // Each set has one character for each of the 16 values of `sides`.
    let set = match (style, kind, broken) {
        (MapStyle::Ascii, StrokeKind::Previous | StrokeKind::Down | StrokeKind::Barred, _)
        | (MapStyle::Ascii, _, true) => " :~+::++~+~+++++",
        (MapStyle::Ascii, StrokeKind::First | StrokeKind::Picked | StrokeKind::Overloaded, _) => " ###############",
        (MapStyle::Ascii, StrokeKind::Second | StrokeKind::Hot, _) => " H=+HH++=+=+++++",
        (MapStyle::Ascii, ..) => " |-+||++-+-+++++",
        (_, StrokeKind::First | StrokeKind::Picked | StrokeKind::Overloaded, false) => " ┃━┗┃┃┏┣━┛━┻┓┫┳╋",
        (_, StrokeKind::First | StrokeKind::Picked | StrokeKind::Overloaded, true) => " ╏╍┗╏╏┏┣╍┛╍┻┓┫┳╋",
        (_, StrokeKind::Second | StrokeKind::Hot, false) => " ║═╚║║╔╠═╝═╩╗╣╦╬",
        (_, StrokeKind::Second | StrokeKind::Hot, true) => " ╎╌╚╎╎╔╠╌╝╌╩╗╣╦╬",
        (_, StrokeKind::Tree | StrokeKind::Beyond | StrokeKind::Warm, false) => " │─╰││╭├─╯─┴╮┤┬┼",
        (_, StrokeKind::Tree | StrokeKind::Beyond | StrokeKind::Warm, true) => " ╎╌╰╎╎╭├╌╯╌┴╮┤┬┼",
        (_, StrokeKind::Previous | StrokeKind::Down | StrokeKind::Barred, _) => " ┆┄╰┆┆╭├┄╯┄┴╮┤┬┼",
    };
    set.chars().nth(sides.into()).unwrap_or(' ')
}
