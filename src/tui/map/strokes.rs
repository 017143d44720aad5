//! Lines on a grid of cells: fine ones in dots for the background, and bold ones in box-drawing characters.

use super::camera::MapStyle;
use super::geometry::Point;
use super::scene::StrokeKind;

const NORTH: u8 = 1;
const EAST: u8 = 2;
const SOUTH: u8 = 4;
const WEST: u8 = 8;

/// The part of a line that is inside a grid of this size (Liang and Barsky).
pub fn clip([a, b]: [Point; 2], width: f32, height: f32) -> Option<[Point; 2]> {
    // On a large map most lines are wholly in view or wholly out of it.
    if a.x.max(b.x) < 0.0 || a.y.max(b.y) < 0.0 || a.x.min(b.x) >= width || a.y.min(b.y) >= height {
        return None;
    }
    if [a, b].iter().all(|end| (0.0..width - 1e-3).contains(&end.x) && (0.0..height - 1e-3).contains(&end.y)) {
        return Some([a, b]);
    }
    let (mut enter, mut leave) = (0.0_f32, 1.0_f32);
    for (start, change, size) in [(a.x, b.x - a.x, width), (a.y, b.y - a.y, height)] {
        if change.abs() < 1e-6 {
            (0.0..size).contains(&start).then_some(())?;
            continue;
        }
        let (one, two) = (-start / change, (size - 1e-3 - start) / change);
        (enter, leave) = (enter.max(one.min(two)), leave.min(one.max(two)));
    }
    (enter <= leave).then(|| [enter, leave].map(|t| Point { x: a.x + t * (b.x - a.x), y: a.y + t * (b.y - a.y) }))
}

/// Calls `plot` with each cell and braille dot along a line that is inside the grid.
pub fn dots([a, b]: [Point; 2], mut plot: impl FnMut(i32, i32, u8)) {
    const BITS: [[u8; 2]; 4] = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];
    let steps = ((b.x - a.x).abs() * 2.0).max((b.y - a.y).abs() * 4.0).ceil().max(1.0);
    for step in 0..=steps as u32 {
        let t = step as f32 / steps;
        let (x, y) = (((a.x + t * (b.x - a.x)) * 2.0) as usize, ((a.y + t * (b.y - a.y)) * 4.0) as usize);
        plot(x as i32 / 2, y as i32 / 4, BITS[y % 4][x % 2]);
    }
}

/// What a cell with these braille dots looks like.
pub fn dotted(bits: u8, style: MapStyle) -> char {
    match style {
        MapStyle::Braille => char::from_u32(0x2800 + u32::from(bits)).unwrap_or(' '),
        MapStyle::Ascii => '.',
        MapStyle::Block => {
            let quarters =
                [0x03, 0x18, 0x44, 0xa0].iter().enumerate().map(|(at, mask)| usize::from(bits & mask != 0) << at);
            " ▘▝▀▖▌▞▛▗▚▐▜▄▙▟█".chars().nth(quarters.sum()).unwrap_or(' ')
        }
    }
}

/// The cells of a staircase between two cells, each with the sides by which the line leaves it. It is the same
/// whichever end it starts from, so that two paths over one link coincide.
pub fn stairs(a: (i32, i32), b: (i32, i32)) -> Vec<((i32, i32), u8)> {
    let ((mut x, mut y), end) = (a.min(b), a.max(b));
    let (across, down, rise) = (i64::from(end.0 - x), i64::from((end.1 - y).abs()), (end.1 - y).signum());
    let (mut cells, mut gone) = (vec![((x, y), 0)], (0, 0));
    while (x, y) != end {
        let sideways = (2 * gone.0 + 1) * down < (2 * gone.1 + 1) * across;
        let (out, back) = if sideways {
            (EAST, WEST)
        } else if rise > 0 {
            (SOUTH, NORTH)
        } else {
            (NORTH, SOUTH)
        };
        (x, y, gone) = if sideways { (x + 1, y, (gone.0 + 1, gone.1)) } else { (x, y + rise, (gone.0, gone.1 + 1)) };
        if let Some(last) = cells.last_mut() {
            last.1 |= out;
        }
        cells.push(((x, y), back));
    }
    cells
}

/// Each ink has a line of its own, so that none is told by colour alone.
pub fn line(sides: u8, ink: StrokeKind, broken: bool, style: MapStyle) -> char {
    let set = match (style, ink, broken) {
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
