//! A run as RFC 5441 draws it: a column for each domain, a row for each branch of its VSPT, and a line to the branch
//! that it extends. The console and the SVG are two renderings of it.
//!
//! Each branch extends one other, so the rows form a tree, and can be put in an order in which no lines cross.

mod arrange;
mod column;
mod layout;
mod matching;
mod rows;
mod svg;
mod words;

pub use column::{ChainRow, SourceReachability};
pub use layout::{Chain, ChainStep, RowStyle};
pub use svg::svg;
pub use words::{DomainProgress, domain_progress, verdict};
