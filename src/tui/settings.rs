//! The settings file.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde::Deserialize;

use super::actions::{Action, Keymap, TABLE};
use super::folders::Folders;
use super::keys::KeyPress;
use super::map::MapStyle;
use crate::formats::{LoadError, Source};
use crate::text::{Mistake, did_you_mean, from_ron};

#[derive(Clone, Debug)]
pub struct Settings {
    pub theme: Option<String>,
    pub map: MapStyle,
    pub mouse: bool,
    pub keymap: Keymap,
}

impl Default for Settings {
    fn default() -> Self {
        Self { theme: None, map: MapStyle::default(), mouse: true, keymap: Keymap::default() }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename = "Settings")]
struct SettingsFile {
    version: Option<u32>,
    theme: Option<String>,
    map: Option<MapStyle>,
    mouse: Option<bool>,
    #[serde(default)]
    keys: BTreeMap<String, Vec<String>>,
}

impl Settings {
    /// No file means the defaults; a bad one is an error.
    pub fn load(folders: &Folders) -> Result<Self, LoadError> {
        let Some(path) = folders.settings.as_deref().filter(|path| path.exists()) else { return Ok(Self::default()) };
        let source = Source::file(path)?;
        Ok(Self::read(&source.text).map_err(|mistake| mistake.report(&source.origin, &source.text))?)
    }

    pub(super) fn read(text: &str) -> Result<Self, Mistake> {
        if text.lines().all(|line| line.trim().is_empty() || line.trim().starts_with("//")) {
            return Ok(Self::default());
        }
        let file: SettingsFile = from_ron(text)?;
        let wrong =
            |word: &str, cause: String| Mistake::new(text.find(word).map_or(0..0, |at| at..at + word.len()), cause);
        if let Some(version) = file.version.filter(|&version| version != 1) {
            return Err(wrong(
                "version",
                format!("settings version {version} is not one that this pcescope reads; it reads version 1"),
            ));
        }
        let mut bound: Vec<(Action, Vec<KeyPress>)> = Vec::new();
        for (name, words) in &file.keys {
            let place = format!("\"{name}\"");
            let entry = TABLE.iter().find(|entry| entry.name == name);
            let entry = entry.ok_or_else(|| {
                wrong(
                    &place,
                    format!("unknown action `{name}`{}", did_you_mean(name, TABLE.iter().map(|entry| entry.name))),
                )
            })?;
            let keys: Vec<KeyPress> = words
                .iter()
                .map(|word| word.parse().map_err(|cause| wrong(&format!("\"{word}\""), cause)))
                .try_collect()?;
            let rivals = bound.iter().filter(|(other, _)| other.entry().scope == entry.scope);
            if let Some((other, key)) = rivals
                .flat_map(|(other, taken)| taken.iter().map(move |key| (other, key)))
                .find(|(_, key)| keys.contains(key))
            {
                return Err(wrong(&place, format!("`{key}` is bound to both {} and {name}", other.entry().name)));
            }
            bound.push((entry.action, keys));
        }
        Ok(Self {
            theme: file.theme,
            map: file.map.unwrap_or_default(),
            mouse: file.mouse.unwrap_or(true),
            keymap: Keymap::with(bound),
        })
    }
}
