//! What a piece of text means, which the theme turns into a style.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tone {
    #[default]
    Plain,
    Dim,
    Heading,
    Good,
    Warning,
    Error,
    Path(usize),
    Tree,
}
