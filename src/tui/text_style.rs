//! What a piece of text means, which the theme turns into a style.

use crate::ted::DomainIx;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TextStyle {
    #[default]
    Plain,
    Dim,
    Heading,
    Good,
    Warning,
    Error,
    Path(usize),
    Tree,
    Faint,
    Previous,
    Selected,
    /// A strip in the colour of this domain, if the topology has it.
    Band(Option<DomainIx>),
}
