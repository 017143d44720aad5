//! Themes: a style for each role. A theme file may leave roles out, and they then come from its base.

use std::path::{Path, PathBuf};

use itertools::Itertools;
use ratatui::style::{Color, Modifier, Style};
use serde::Deserialize;

use super::tone::TextStyle;
use crate::formats::{LoadError, Source};
use crate::report::colouring;
use crate::ted::{DomainIx, Network};
use crate::text::{Mistake, did_you_mean, from_ron, safe};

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
        let (mut style, mut background) = (Style::new(), false);
        for word in text.to_lowercase().split_whitespace() {
            match word {
                "on" => background = true,
                "default" => {}
                "bold" => style = style.add_modifier(Modifier::BOLD),
                "dim" => style = style.add_modifier(Modifier::DIM),
                "italic" => style = style.add_modifier(Modifier::ITALIC),
                "underline" => style = style.add_modifier(Modifier::UNDERLINED),
                "reverse" => style = style.add_modifier(Modifier::REVERSED),
                _ => {
                    let color = Some(word).filter(|word| word.is_ascii()).and_then(|word| word.parse::<Color>().ok());
                    let color = color.ok_or_else(|| {
                        format!("`{word}` is not a colour; write a name such as cyan, a number to 255, or #rrggbb")
                    })?;
                    style = if background { style.bg(color) } else { style.fg(color) };
                }
            }
        }
        Ok(Self(style))
    }
}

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
    /// By name, from `folder` or else the bundled ones; or from the file that `name` is the path of.
    pub fn find(name: &str, folder: Option<&Path>) -> Result<Self, ThemeError> {
        let own = folder.map(|folder| folder.join(format!("{name}.ron"))).filter(|path| path.is_file());
        let source = match (own, BUNDLED.iter().find(|bundled| bundled.0.eq_ignore_ascii_case(name))) {
            (Some(path), _) => Source::file(&path)?,
            (None, Some((name, text))) => Source { origin: (*name).into(), text: (*text).into() },
            (None, None) if Path::new(name).is_file() => Source::file(Path::new(name))?,
            (None, None) => {
                let names = || BUNDLED.iter().map(|bundled| bundled.0);
                return Err(ThemeError::Unknown(safe(name).into(), names().join(", ") + &did_you_mean(name, names())));
            }
        };
        Self::read(name, &source.text)
            .map_err(|mistake| LoadError::from(mistake.report(&source.origin, &source.text)).into())
    }

    fn read(name: &str, text: &str) -> Result<Self, Mistake> {
        let file: ThemeFile = from_ron(text)?;
        let at = |word: &str| text.find(word).map_or(0..0, |at| at..at + word.len());
        if let Some(version) = file.version.filter(|&version| version != 1) {
            return Err(Mistake::new(
                at("version"),
                format!("theme version {version} is not one that this pcescope reads; it reads version 1"),
            ));
        }
        let wanted = file.base.as_deref().unwrap_or(DEFAULT);
        let (_, base) = BUNDLED
            .iter()
            .find(|bundled| bundled.0 == wanted)
            .ok_or_else(|| Mistake::new(at(wanted), "a base must be a bundled theme"))?;
        let base = from_ron::<ThemeFile>(base)?.over(Self::default(), wanted);
        Ok(file.over(base, name))
    }

    /// The names of the bundled themes, and of those in `folder`.
    pub fn names(folder: Option<&Path>) -> Vec<String> {
        let files =
            folder.and_then(|folder| folder.read_dir().ok()).into_iter().flatten().flatten().map(|entry| entry.path());
        let stem = |path: PathBuf| Some(path.file_name()?.to_str()?.strip_suffix(".ron")?.to_owned());
        BUNDLED.iter().map(|bundled| bundled.0.to_owned()).chain(files.filter_map(stem).sorted()).unique().collect()
    }

    /// Shares the palette out among the domains, less any colour that a path or a tree has.
    pub fn assign(&mut self, network: &Network) {
        let is_free = |style: &&Style| [self.path, self.second_path, self.tree].iter().all(|line| line.fg != style.fg);
        let palette = self.domains.iter().filter(is_free).unique().collect_vec();
        let colours = colouring(network, palette.len()).into_iter();
        self.assigned = colours.map(|colour| colour.map_or(Style::new(), |at| *palette[at])).collect();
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
        let (own, dark) = (
            Theme::read("own", r#"(base: "dark", path: "bold Red on #000010")"#).unwrap(),
            Theme::find("dark", None).unwrap(),
        );
        assert_eq!(own.path, Style::new().fg(Color::Red).bg(Color::Rgb(0, 0, 16)).add_modifier(Modifier::BOLD));
        assert_eq!(own.tree, dark.tree);
    }

    #[test]
    fn a_bad_theme_names_its_line() {
        let text = "(\n    path: \"gren\",\n)";
        let summary = Theme::read("own", text).unwrap_err().report("own.ron", text).summary;
        assert!(summary.starts_with("own.ron:2: `gren` is not a colour"), "{summary}");
    }
}
