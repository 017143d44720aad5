//! The topologies that can be opened without typing a name.

use std::path::PathBuf;

use crate::formats::{BUNDLED, Source};
use crate::text::{count, safe_path};
use crate::tui::folders::Folders;
use crate::tui::tone::TextStyle;
use crate::tui::widgets::list::{ListContent, ListRow};

#[derive(Debug)]
pub struct TopologyChoice {
    pub path: PathBuf,
    name: String,
    about: String,
}

/// The recent ones that are still there, and then the bundled ones.
pub fn choices(folders: &Folders) -> Vec<TopologyChoice> {
    let recent = |path: PathBuf| {
        let [name, about] =
            [path.file_name().map(AsRef::as_ref), path.parent()].map(|part| part.map(safe_path).unwrap_or_default());
        TopologyChoice { path, name, about: format!("in {about}") }
    };
    let bundled = |&(name, _): &(&str, &str)| {
        let network = Source::bundled(name)?.network().ok()?;
        let about = format!(
            "{}: {}, {}",
            network.name,
            count(network.domains().len(), "domain"),
            count(network.nodes().len(), "router")
        );
        Some(TopologyChoice { path: name.into(), name: name.into(), about })
    };
    folders
        .recent()
        .into_iter()
        .filter(|path| path.is_file())
        .map(recent)
        .chain(BUNDLED.iter().filter_map(bundled))
        .collect()
}

pub fn listing(choices: &[TopologyChoice]) -> ListContent {
    let mut listing = ListContent::new("Open", &["", ""]);
    listing.lead.push((TextStyle::Dim, "For any other file, type :open FILE".into()));
    for (at, choice) in choices.iter().enumerate() {
        listing.push([choice.name.clone(), choice.about.clone()], ListRow::at(at));
    }
    listing
}
