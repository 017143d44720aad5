//! Themes: a style for each role. A theme file may leave roles out, and they then come from its base.

use std::path::Path;

use itertools::Itertools;
use ratatui::style::{Color, Modifier, Style};
use serde::Deserialize;

use super::ron_mistake::mistake_at;
use super::text_style::TextStyle;
use crate::formats::{LoadError, Source};
use crate::report::colouring;
use crate::ted::{DomainIx, Network};
use crate::text::{Mistake, did_you_mean, from_ron, safe};

const FORMAT_VERSION: u32 = 1;

pub const DEFAULT: &str = "terminal";
pub const COLORLESS: &str = "mono";
pub const BUNDLED: [(&str, &str); 5] = [
    (DEFAULT, include_str!("../../themes/terminal.ron")),
    ("dark", include_str!("../../themes/dark.ron")),
    ("light", include_str!("../../themes/light.ron")),
    ("contrast", include_str!("../../themes/contrast.ron")),
    (COLORLESS, include_str!("../../themes/mono.ron")),
];

#[derive(Debug, thiserror::Error)]
pub enum ThemeError {
    #[error("there is no theme `{0}`; the bundled ones are {1}")]
    Unknown(String, String),
    #[error(transparent)]
    Load(#[from] LoadError),
}

impl ThemeError {
    /// On one line.
    pub fn brief(&self) -> String {
        if let Self::Load(error) = self { error.brief() } else { self.to_string() }
    }
}

/// A style as it is written: "bold #ffcc00 on blue".
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
struct ParsedStyle(Style);

impl TryFrom<String> for ParsedStyle {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let mut style = Style::new();
        let mut is_background = false;

        for word in text.to_lowercase().split_whitespace() {
            match word {
                "on" => is_background = true,
                "default" => {}
                "bold" => style = style.add_modifier(Modifier::BOLD),
                "dim" => style = style.add_modifier(Modifier::DIM),
                "italic" => style = style.add_modifier(Modifier::ITALIC),
                "underline" => style = style.add_modifier(Modifier::UNDERLINED),
                "reverse" => style = style.add_modifier(Modifier::REVERSED),
                _ if is_background => style = style.bg(parse_color(word)?),
                _ => style = style.fg(parse_color(word)?),
            }
        }
        Ok(Self(style))
    }
}

fn parse_color(word: &str) -> Result<Color, String> {
    if word.is_ascii()
        && let Ok(color) = word.parse()
    {
        return Ok(color);
    }
    Err(format!("`{word}` is not a colour; write a name such as cyan, a number to 255, or #rrggbb"))
}

/// Defines [`Theme`] and its file format from one list of roles, so that the two cannot differ.
macro_rules! roles {
    ($($role:ident),*) => {
        #[derive(Clone, Debug, Default, PartialEq)]
        pub struct Theme {
            pub name: String,
            $(pub $role: Style,)*
            domains: Vec<Style>,
            /// By domain of the network in view.
            assigned: Vec<Style>,
        }

        #[derive(Deserialize)]
        #[serde(deny_unknown_fields, rename = "Theme")]
        struct ThemeFile {
            version: Option<u32>,
            base: Option<String>,
            $($role: Option<ParsedStyle>,)*
            domains: Option<Vec<ParsedStyle>>,
        }

        impl ThemeFile {
            /// Returns the theme, with the styles of `base` for the roles that the file leaves out.
            fn over(self, base: Theme, name: &str) -> Theme {
                Theme {
                    name: safe(name).into(),
                    $($role: self.$role.map_or(base.$role, |written| written.0),)*
                    domains: self.domains.map_or(base.domains, |all| all.iter().map(|written| written.0).collect()),
                    assigned: Vec::new(),
                }
            }
        }
    };
}

roles!(text, dim, faint, border, accent, heading, selection, good, warning, error, path, second_path, tree, ghost);

impl Theme {
    /// Loads the theme `name` from `folder`, or else from the bundled themes, or else from the file at that path.
    pub fn find(name: &str, folder: Option<&Path>) -> Result<Self, ThemeError> {
        let source = find_source(name, folder)?;
        match Self::read(name, &source.text) {
            Ok(theme) => Ok(theme),
            Err(mistake) => Err(LoadError::from(mistake.report(&source.origin, &source.text)).into()),
        }
    }

    fn read(name: &str, text: &str) -> Result<Self, Mistake> {
        let file: ThemeFile = from_ron(text)?;
        if let Some(version) = file.version
            && version != FORMAT_VERSION
        {
            let cause = format!(
                "theme version {version} is not one that this pcescope reads; it reads version {FORMAT_VERSION}"
            );
            return Err(mistake_at("version", text, cause));
        }

        let base_name = file.base.as_deref().unwrap_or(DEFAULT);
        let Some((_, base_text)) = BUNDLED.iter().find(|(bundled, _)| *bundled == base_name) else {
            return Err(mistake_at(base_name, text, "a base must be a bundled theme".into()));
        };
        let base = from_ron::<ThemeFile>(base_text)?.over(Self::default(), base_name);
        Ok(file.over(base, name))
    }

    /// Returns the names of the bundled themes, followed by those of the themes in `folder`.
    pub fn names(folder: Option<&Path>) -> Vec<String> {
        let mut names = bundled_names().map(str::to_owned).collect_vec();
        if let Some(folder) = folder {
            names.extend(names_in_folder(folder));
        }
        names.into_iter().unique().collect()
    }

    /// Gives each domain a style from the palette. A colour that a path or a tree has is not used.
    pub fn assign(&mut self, network: &Network) {
        let line_colors = [self.path.fg, self.second_path.fg, self.tree.fg];
        let palette = self.domains.iter().filter(|style| !line_colors.contains(&style.fg)).unique().collect_vec();

        self.assigned.clear();
        for color in colouring(network, palette.len()) {
            self.assigned.push(color.map_or(Style::new(), |index| *palette[index]));
        }
    }

    pub fn domain(&self, domain: DomainIx) -> Style {
        self.assigned.get(domain.at()).copied().unwrap_or_default()
    }

    pub fn style(&self, tone: TextStyle) -> Style {
        match tone {
            TextStyle::Plain => Style::new(),
            TextStyle::Dim => self.dim,
            TextStyle::Heading => self.heading,
            TextStyle::Good => self.good,
            TextStyle::Warning => self.warning,
            TextStyle::Error => self.error,
            TextStyle::Path(at) => self.path_at(at),
            TextStyle::Tree => self.tree,
            TextStyle::Faint => self.faint,
            TextStyle::Previous => self.ghost,
            TextStyle::Selected => self.selection,
            TextStyle::Band(domain) => {
                domain.map_or(self.dim, |domain| self.domain(domain)).add_modifier(Modifier::BOLD | Modifier::REVERSED)
            }
        }
    }

    /// The style of path number `at`.
    pub fn path_at(&self, at: usize) -> Style {
        if at == 0 { self.path } else { self.second_path }
    }
}

fn bundled_names() -> impl Iterator<Item = &'static str> {
    BUNDLED.into_iter().map(|(name, _)| name)
}

/// Returns the names of the `.ron` files in `folder`, sorted and without their endings.
fn names_in_folder(folder: &Path) -> Vec<String> {
    let Ok(entries) = folder.read_dir() else { return Vec::new() };

    let mut names = Vec::new();
    for entry in entries.flatten() {
        let file_name = entry.file_name();
        if let Some(name) = file_name.to_str().and_then(|name| name.strip_suffix(".ron")) {
            names.push(name.to_owned());
        }
    }
    names.sort();
    names
}

/// Returns the text of the theme `name`. A file in `folder` hides a bundled theme of the same name.
fn find_source(name: &str, folder: Option<&Path>) -> Result<Source, ThemeError> {
    if let Some(folder) = folder {
        let path = folder.join(format!("{name}.ron"));
        if path.is_file() {
            return Ok(Source::file(&path)?);
        }
    }

    if let Some((bundled, text)) = BUNDLED.into_iter().find(|(bundled, _)| bundled.eq_ignore_ascii_case(name)) {
        return Ok(Source { origin: bundled.into(), text: text.into() });
    }

    if Path::new(name).is_file() {
        return Ok(Source::file(Path::new(name))?);
    }

    let choices = bundled_names().join(", ") + &did_you_mean(name, bundled_names());
    Err(ThemeError::Unknown(safe(name).into(), choices))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bundled_themes_load_and_mono_has_no_colour() {
        let themes: Vec<Theme> = BUNDLED.iter().map(|(name, _)| Theme::find(name, None).unwrap()).collect();
        assert!(themes.iter().map(|theme| (theme.text, theme.path)).all_unique());
        let written = format!("{:?}", Theme::find(COLORLESS, None).unwrap());
        assert!(!["Rgb", "cyan", "green", "red", "gray"].iter().any(|color| written.contains(color)), "{written}");
    }

    #[test]
    fn a_partial_theme_takes_the_rest_from_its_base() {
        let partial = Theme::read("own", r#"(base: "dark", path: "bold Red on #000010")"#).unwrap();
        let dark = Theme::find("dark", None).unwrap();

        assert_eq!(partial.path, Style::new().fg(Color::Red).bg(Color::Rgb(0, 0, 16)).add_modifier(Modifier::BOLD));
        assert_eq!(partial.tree, dark.tree);
    }

    #[test]
    fn a_bad_theme_names_its_line() {
        let text = "(\n    path: \"gren\",\n)";
        let summary = Theme::read("own", text).unwrap_err().report("own.ron", text).summary;
        assert!(summary.starts_with("own.ron:2: `gren` is not a colour"), "{summary}");
    }
}
