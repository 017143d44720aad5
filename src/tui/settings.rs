//! The settings file.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::actions::{Action, KeyBinding, Keymap, TABLE};
use super::folders::Folders;
use super::keys::KeyPress;
use super::map::MapStyle;
use super::ron_mistake::mistake_at;
use crate::formats::{LoadError, Source};
use crate::text::{Mistake, did_you_mean, from_ron};

const FORMAT_VERSION: u32 = 1;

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
    /// Reads the settings file. If there is none, this returns the defaults; a bad file is an error.
    pub fn load(folders: &Folders) -> Result<Self, LoadError> {
        let Some(path) = folders.settings.as_deref().filter(|path| path.exists()) else { return Ok(Self::default()) };
        let source = Source::file(path)?;
        Self::read(&source.text).map_err(|mistake| LoadError::from(mistake.report(&source.origin, &source.text)))
    }

    pub(super) fn read(text: &str) -> Result<Self, Mistake> {
        let has_only_comments = text.lines().map(str::trim).all(|line| line.is_empty() || line.starts_with("//"));
        if has_only_comments {
            return Ok(Self::default());
        }

        let file: SettingsFile = from_ron(text)?;
        if let Some(version) = file.version
            && version != FORMAT_VERSION
        {
            let cause = format!(
                "settings version {version} is not one that this pcescope reads; it reads version {FORMAT_VERSION}"
            );
            return Err(mistake_at("version", text, cause));
        }

        let bindings = read_bindings(&file.keys, text)?;
        Ok(Self {
            theme: file.theme,
            map: file.map.unwrap_or_default(),
            mouse: file.mouse.unwrap_or(true),
            keymap: Keymap::with(bindings),
        })
    }
}

/// Reads the names of actions and of their keys. `text` is the whole file, in which a mistake is located.
fn read_bindings(written: &BTreeMap<String, Vec<String>>, text: &str) -> Result<Vec<KeyBinding>, Mistake> {
    let mut bindings = Vec::new();
    for (name, key_names) in written {
        let quoted_name = format!("\"{name}\"");
        let Some(entry) = TABLE.iter().find(|entry| entry.name == name) else {
            let suggestion = did_you_mean(name, TABLE.iter().map(|entry| entry.name));
            return Err(mistake_at(&quoted_name, text, format!("unknown action `{name}`{suggestion}")));
        };

        let mut keys = Vec::new();
        for key_name in key_names {
            let key = key_name.parse().map_err(|cause| mistake_at(&format!("\"{key_name}\""), text, cause))?;
            keys.push(key);
        }

        let binding = KeyBinding { action: entry.action, keys };
        if let Some((other, key)) = find_clash(&binding, &bindings) {
            let cause = format!("`{key}` is bound to both {} and {name}", other.entry().name);
            return Err(mistake_at(&quoted_name, text, cause));
        }
        bindings.push(binding);
    }
    Ok(bindings)
}

/// Returns the first action in the same scope that already has one of the keys of `new`, and that key.
fn find_clash(new: &KeyBinding, earlier: &[KeyBinding]) -> Option<(Action, KeyPress)> {
    for other in earlier {
        if other.action.entry().scope == new.action.entry().scope
            && let Some(&key) = other.keys.iter().find(|key| new.keys.contains(key))
        {
            return Some((other.action, key));
        }
    }
    None
}
