//! The text of a saved session. It is a script, in which the lines that are set aside are comments.

use std::path::Path;

use super::plan::PlanLine;
use crate::language::{quoted, topology_of, traffic_of};
use crate::text::{safe, safe_path};

const HEADER: &str = "# A pcescope session";
const SET_ASIDE: &str = "# Set aside, as it does not fit the topology: ";

/// `topology` and `traffic` are what to call those in the file.
pub fn write(topology: Option<&str>, traffic: Option<&str>, lines: &[PlanLine]) -> String {
    let mut text = format!("{HEADER}\n");
    if let Some(name) = topology {
        text += &format!("topology {}\n", quoted(name));
    }
    if let Some(name) = traffic {
        text += &format!("traffic {}\n", quoted(name));
    }
    for line in lines {
        let prefix = if line.is_set_aside { SET_ASIDE } else { "" };
        text += &format!("{prefix}{}\n", line.text);
    }
    text
}

/// Whether the console wrote this script.
pub fn is_session(text: &str) -> bool {
    text.lines().next().is_some_and(|first| first.trim_end() == HEADER)
}

/// The lines of the plan, with those that were set aside.
pub fn plan_lines(text: &str) -> Vec<String> {
    let mut lines = Vec::new();
    for line in text.lines() {
        let line = line.strip_prefix(SET_ASIDE).unwrap_or(line).trim();
        let names_a_file = topology_of(line).is_some() || traffic_of(line).is_some();
        if line.is_empty() || line.starts_with('#') || names_a_file {
            continue;
        }
        // The line may be shown as it is, so it must not hold a control character.
        lines.push(safe(&line.replace('\t', " ")).into_owned());
    }
    lines
}

/// Returns what to call the topology in a session file, or `None` if there is no topology file.
pub fn topology_name(folder: Option<&Path>, origin: &str) -> Option<String> {
    if origin.is_empty() { None } else { Some(name_from(folder, origin)) }
}

/// Returns what to call `origin` in a session file. A file in or below `folder` is named from there, so that the two
/// can be moved together. Any other file gets its full path.
pub fn name_from(folder: Option<&Path>, origin: &str) -> String {
    let file = match Path::new(origin).canonicalize() {
        Ok(file) if file.is_file() => file,
        // It is no file, but a name such as that of a bundled topology.
        _ => return origin.into(),
    };

    let relative = folder.and_then(|folder| file.strip_prefix(folder).ok());
    safe_path(relative.unwrap_or(&file))
}
