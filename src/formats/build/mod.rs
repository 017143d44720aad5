//! Resolves a [`File`] into a [`Network`]: checks every name and value, and fills in the defaults.

mod borders;
mod domains;
mod links;
mod nodes;

use std::collections::BTreeMap;
use std::fmt::Display;
use std::str::FromStr;

use rustc_hash::FxHashMap;

use self::borders::Crossings;
use super::schema::{File, MAX_DOMAINS, MAX_LINKS, MAX_NODES, Text};
use crate::ted::{LinkIx, Network, Parts};
use crate::text::{MAX_NAME, Name, did_you_mean, fold};

/// What is wrong, and the string in the file that it is wrong with.
#[derive(Debug)]
pub struct Fault<'a> {
    pub at: Text<'a>,
    pub cause: String,
}

type Built<'a, T> = Result<T, Fault<'a>>;

fn fault<'a, T>(at: &Text<'a>, cause: impl Into<String>) -> Built<'a, T> {
    Err(Fault { at: at.clone(), cause: cause.into() })
}

fn parse<'a, T: FromStr<Err: Display>>(text: &Text<'a>) -> Built<'a, T> {
    text.parse().or_else(|error: T::Err| fault(text, error.to_string()))
}

fn parse_address<'a, T: FromStr>(text: &Text<'a>, what: &str) -> Built<'a, T> {
    text.parse().or_else(|_| fault(text, format!("`{text}` is not {what}")))
}

/// The names of one kind of thing, in file order.
struct Names {
    kind: &'static str,
    places: FxHashMap<String, u32>,
    written: Vec<Name>,
}

impl Names {
    fn new(kind: &'static str) -> Self {
        Self { kind, places: FxHashMap::default(), written: Vec::new() }
    }

    fn add<'a>(&mut self, name: &Text<'a>) -> Built<'a, Name> {
        if name.is_empty() || name.chars().count() > MAX_NAME {
            return fault(name, format!("a {}'s name must have 1 to {MAX_NAME} characters", self.kind));
        }
        if let Some(earlier) = self.places.insert(fold(name), self.written.len() as u32) {
            let earlier = self.written[earlier as usize].raw();
            let why = if earlier == &**name {
                String::new()
            } else {
                format!(" (names ignore case, and there is `{earlier}`)")
            };
            return fault(name, format!("duplicate {} name `{name}`{why}", self.kind));
        }
        self.written.push(Name::new(name));
        Ok(Name::new(name))
    }

    fn find<'a>(&self, name: &Text<'a>) -> Built<'a, u32> {
        match self.places.get(&fold(name)) {
            Some(&place) => Ok(place),
            None => {
                let hint = did_you_mean(name, self.written.iter().map(Name::raw));
                fault(name, format!("unknown {} `{name}`{hint}", self.kind))
            }
        }
    }

    /// A colour's bit number, given at its first use.
    fn color<'a>(&mut self, name: &Text<'a>) -> Built<'a, u8> {
        if !self.places.contains_key(&fold(name)) {
            if self.written.len() == 32 {
                return fault(
                    name,
                    format!("`{name}` is the 33rd colour, but PCEP's affinity masks have only 32 bits"),
                );
            }
            self.add(name)?;
        }
        self.find(name).map(|bit| bit as u8)
    }
}

pub fn build<'a>(file: &File<'a>) -> Built<'a, Network> {
    for (what, limit, beyond) in [
        ("domains", MAX_DOMAINS, file.domains.get(MAX_DOMAINS).map(|domain| &domain.name)),
        ("nodes", MAX_NODES, file.nodes.get(MAX_NODES).map(|node| &node.name)),
        ("links", MAX_LINKS, file.links.get(MAX_LINKS).map(|link| &link.from)),
    ] {
        beyond.map_or(Ok(()), |first| fault(first, format!("there are more {what} than the limit of {limit}")))?;
    }
    let mut colors = Names::new("colour");
    file.colors.iter().try_for_each(|color| colors.color(color).map(drop))?;
    let (mut domains, domain_names) = domains::build(&file.domains, &mut colors)?;
    let (nodes, node_names) = nodes::build(&file.nodes, &domain_names)?;
    for (domain, written) in domains.iter_mut().zip(&file.domains) {
        let barred =
            written.pce.barred_entries.iter().map(|node| node_names.find(node).map(|at| nodes[at as usize].id));
        domain.policy.barred_entries = barred.collect::<Built<'a, _>>()?;
    }
    let context = links::Context { nodes: &nodes, node_names: &node_names, domain_names: &domain_names };
    let crossings = Crossings::at_nodes(&nodes, &file.nodes)?;
    let links = links::build(&file.links, &context, crossings, &mut colors)?;
    let name = Name::new(file.name.as_deref().unwrap_or_default());
    let opening = file.request.as_deref().map(String::from);
    let (mut names, mut srlg_names) = (Names::new("SRLG"), BTreeMap::new());
    for (name, &id) in &file.srlg_names {
        if name.parse::<u32>().is_ok() || srlg_names.insert(id, names.add(name)?).is_some() {
            return fault(name, "an SRLG can have only one name, and the name must not be a number");
        }
    }
    let mut network = Network::from(Parts { name, opening, colors: colors.written, srlg_names, domains, nodes, links });
    network.traffic = file.traffic.as_deref().map(String::from);
    let rows = file.links.iter().zip(0..);
    network.unnamed_links = rows.filter(|(link, _)| link.name.is_none()).map(|(_, row)| LinkIx(row)).collect();
    Ok(network)
}
