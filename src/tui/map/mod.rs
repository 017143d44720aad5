//! The map. [`layout`] gives every node a point, [`scene`] says what is to be shown, [`camera`] turns points into
//! cells, and [`mod@paint`] draws.

mod cache;
mod camera;
mod framing;
mod geometry;
mod heat;
mod input;
mod labels;
mod layout;
mod overview;
mod paint;
mod peerings;
mod prepared;
mod scene;
mod schematic;
mod strokes;
mod svg;
mod territory;
mod writing;

pub use camera::{Camera, MapStyle};
pub use heat::Heat;
pub use input::MapInput;
pub use paint::paint;
pub use prepared::{MapCache, pick};
pub use svg::{for_page, svg};
