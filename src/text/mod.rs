//! Text that comes from outside: decoding it, showing it safely, and pointing at mistakes in it.

mod decode;
mod fit;
mod mistake;
mod name;
mod phrases;
mod ron;

pub use decode::{ReadError, read_bytes, to_text};
pub use fit::{clip, pad, shorten, width, wrap};
pub use mistake::{Mistake, MistakeReport};
pub use name::{MAX_NAME, Name, fold, is_unsafe, safe, safe_path};
pub use phrases::{age, count, did_you_mean, signed};
pub use ron::from_ron;
