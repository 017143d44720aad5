//! The limit on nesting that the readers of XML, JSON and GML share.

/// How deep the elements of a file may nest.
pub const MAX_DEPTH: usize = 128;
