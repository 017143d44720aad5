//! Text that comes from outside: decoding it, showing it safely, and pointing at mistakes in it.

mod decode;
mod mistake;
mod name;
mod ron;

pub use decode::{ReadError, read_bytes, to_text};
pub use mistake::{Mistake, Report};
pub use name::{Name, clip, count, did_you_mean, fold, is_unsafe, pad, safe, width, wrap};
pub use ron::from_ron;
