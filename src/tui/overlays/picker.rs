//! The topologies that can be opened without typing a name.

use std::path::PathBuf;

use crate::formats::{BUNDLED, Source};
use crate::text::{count, safe_path};
use crate::tui::folders::Folders;
use crate::tui::text_style::TextStyle;
use crate::tui::widgets::list::{ListContent, ListRow};

#[derive(Debug)]
pub struct TopologyChoice {
    pub path: PathBuf,
    name: String,
    about: String,
}

/// Returns the recent topologies whose files still exist, and then the bundled ones.
pub fn choices(folders: &Folders) -> Vec<TopologyChoice> {
    let recent = folders.recent().into_iter().filter(|path| path.is_file()).map(recent_choice);
    let bundled = BUNDLED.iter().filter_map(|&(name, _)| bundled_choice(name));
    recent.chain(bundled).collect()
}

fn recent_choice(path: PathBuf) -> TopologyChoice {
    let name = path.file_name().map(|name| safe_path(name.as_ref())).unwrap_or_default();
    let folder = path.parent().map(safe_path).unwrap_or_default();
    TopologyChoice { path, name, about: format!("in {folder}") }
}

fn bundled_choice(name: &str) -> Option<TopologyChoice> {
    let network = Source::bundled(name)?.network().ok()?;
    let domains = count(network.domains().len(), "domain");
    let routers = count(network.nodes().len(), "router");
    let about = format!("{}: {domains}, {routers}", network.name);
    Some(TopologyChoice { path: name.into(), name: name.into(), about })
}

pub fn listing(choices: &[TopologyChoice]) -> ListContent {
    let mut listing = ListContent::new("Open", &["", ""]);
    listing.lead.push((TextStyle::Dim, "For any other file, type :open FILE".into()));
    for (at, choice) in choices.iter().enumerate() {
        listing.push([choice.name.clone(), choice.about.clone()], ListRow::at(at));
    }
    listing
}
