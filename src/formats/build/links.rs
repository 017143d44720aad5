//! Links: their ends, their domain, their two directions and their names on the wire.

use std::fmt::Display;
use std::net::IpAddr;
use std::str::FromStr;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::borders::Crossings;
use super::fault::{Built, fault, parse, parse_address};
use super::names::Names;
use crate::formats::defaults::Pool;
use crate::formats::schema::{self, Attributes, Value};
use crate::ids::Interface;
use crate::ted::{Bandwidth, DomainIx, Link, Node, NodeIx, TeAttributes, USABLE_LABELS, USUAL_METRIC};
use crate::text::Name;

pub(super) struct Context<'c> {
    pub nodes: &'c [Node],
    pub node_names: &'c Names,
    pub domain_names: &'c Names,
}

/// Checks and builds the links. One without a name is called `L` and its position in the file, or the next free number.
pub(super) fn build<'a>(
    written: &[schema::WrittenLink<'a>],
    context: &Context<'_>,
    mut crossings: Crossings,
    colors: &mut Names,
) -> Built<'a, Vec<Link>> {
    let mut names = Names::new("link");
    for name in written.iter().filter_map(|link| link.name.as_ref()) {
        names.add(name)?;
    }
    let mut free_names = Pool::avoiding(names.places.into_keys());
    let mut last_number = 0;

    let mut links = Vec::with_capacity(written.len());
    for (index, link) in written.iter().enumerate() {
        let name = match link.name.as_deref() {
            Some(name) => Name::new(name),
            None => {
                // Positions count from 1, and the generated numbers always increase. The pool holds names in lower
                // case.
                (_, last_number) = free_names.take(last_number.max(index as u32) + 1, |number| format!("l{number}"));
                Name::new(&format!("L{last_number}"))
            }
        };
        let built = build_link(link, name, context, colors)?;
        crossings.add_link(&built, link, context.nodes)?;
        links.push(built);
    }

    check_circuits(written, &links)?;
    number_interfaces(written, &mut links, context.nodes)?;
    Ok(links)
}

/// Builds one link. Its interfaces are placeholders until [`number_interfaces`] has seen all links.
fn build_link<'a>(
    link: &schema::WrittenLink<'a>,
    name: Name,
    context: &Context<'_>,
    colors: &mut Names,
) -> Built<'a, Link> {
    let ends = [NodeIx(context.node_names.find(&link.from)?), NodeIx(context.node_names.find(&link.to)?)];
    if ends[0] == ends[1] {
        return fault(&link.to, format!("link {name} joins {} to itself", link.to));
    }
    if link.oneway && link.reverse.is_some() {
        return fault(&link.from, format!("link {name} is oneway, so it has no `reverse`"));
    }

    let forward = te_attributes(&link.attributes(false), colors)?;
    let back = match link.reverse {
        Some(_) => te_attributes(&link.attributes(true), colors)?,
        None => forward.clone(),
    };
    for label in [forward.label, back.label].into_iter().flatten() {
        if !USABLE_LABELS.contains(&label) {
            let cause = format!("link {name} has the label {label}, but an MPLS label must be from 16 to 1048575");
            return fault(&link.from, cause);
        }
    }

    let addresses = [address(link.from_addr.as_ref())?, address(link.to_addr.as_ref())?];
    let srlgs = link.srlgs.iter().chain(link.reverse.iter().flat_map(|back| &back.srlgs));
    Ok(Link {
        domain: domain(link, &name, ends, context)?,
        name,
        ends,
        directions: [Some(forward), if link.oneway { None } else { Some(back) }],
        srlgs: srlgs.copied().sorted_unstable().dedup().collect(),
        addresses,
        interfaces: ends.map(|end| Interface::Unnumbered { router: context.nodes[end.at()].router_id, id: 0 }),
        family: link.family,
        circuit: link.circuit.as_deref().map(Name::new),
        down: link.down,
    })
}

fn address<'a>(written: Option<&Value<'a, IpAddr>>) -> Built<'a, Option<IpAddr>> {
    match written {
        Some(Value::Written(text)) => parse_address(text, "an IPv4 or IPv6 address").map(Some),
        Some(Value::Known(address)) => Ok(Some(*address)),
        None => Ok(None),
    }
}

fn domain<'a>(
    link: &schema::WrittenLink<'a>,
    name: &Name,
    ends: [NodeIx; 2],
    context: &Context<'_>,
) -> Built<'a, Option<DomainIx>> {
    let [from, to] = ends.map(|end| &context.nodes[end.at()].domains);
    let mut common = from.iter().copied().filter(|domain| to.contains(domain));
    if let Some(named) = &link.domain {
        let domain = DomainIx(context.domain_names.find(named)?);
        return match common.contains(&domain) {
            true => Ok(Some(domain)),
            false => fault(named, format!("link {name} cannot be in {named}, as its ends are not both in it")),
        };
    }
    common.at_most_one().or_else(|several| {
        let several = several.map(|domain| &context.domain_names.written[domain.at()]).join(" and ");
        fault(&link.from, format!("both ends of link {name} are in {several}; say which it belongs to with `domain:`"))
    })
}

fn value<'a, T: Copy + FromStr<Err: Display>>(value: &Value<'a, T>) -> Built<'a, T> {
    match value {
        Value::Written(text) => parse(text),
        Value::Known(known) => Ok(*known),
    }
}

/// Parses the attributes of one direction, and fills in the defaults.
fn te_attributes<'a>(attributes: &Attributes<'a>, colors: &mut Names) -> Built<'a, TeAttributes> {
    let igp = attributes.igp.unwrap_or(USUAL_METRIC);
    let delay = match &attributes.delay {
        Some(delay) => value(delay)?.on_link().or_else(|error| fault(&delay.text(), error.to_string()))?,
        None => 0,
    };

    let available = match attributes.available.as_deref() {
        None | Some([]) => None,
        Some([for_all_priorities]) => Some(Box::new([value(for_all_priorities)?; 8])),
        Some(by_priority) => {
            let parsed: Vec<Bandwidth> = by_priority.iter().map(value).try_collect()?;
            let Ok(eight) = parsed.try_into() else {
                return fault(&by_priority[0].text(), "`available` takes one value, or eight for priorities 0 to 7");
            };
            Some(eight)
        }
    };

    let mut color_mask = 0;
    for color in attributes.colors.iter().flatten() {
        color_mask |= 1 << colors.color(color)?;
    }
    Ok(TeAttributes {
        te: attributes.te.unwrap_or(igp),
        igp,
        delay,
        colors: color_mask,
        bandwidth: attributes.bandwidth.as_ref().map(value).transpose()?.unwrap_or(Bandwidth::UNLIMITED),
        available,
        // In the file, a label of 0 asks for the default label.
        label: attributes.label.filter(|&label| label != 0),
    })
}

/// Checks that the links of each circuit join the same nodes, and that no request has a choice between two of them.
fn check_circuits<'a>(written: &[schema::WrittenLink<'a>], links: &[Link]) -> Built<'a, ()> {
    let mut circuits = FxHashMap::<&str, Vec<&Link>>::default();
    for (written, link) in written.iter().zip(links) {
        let Some(circuit) = &written.circuit else { continue };
        let members = circuits.entry(circuit).or_default();
        if !members.iter().all(|member| may_share_circuit(member, link)) {
            return fault(
                circuit,
                "the links of one circuit must join the same two nodes, each in a different domain or address family",
            );
        }
        members.push(link);
    }
    Ok(())
}

fn may_share_circuit(first: &Link, second: &Link) -> bool {
    let have_same_ends = second.ends.iter().all(|end| first.ends.contains(end));
    let differ_in_family = matches!((first.family, second.family), (Some(one), Some(other)) if one != other);
    have_same_ends && (first.domain != second.domain || differ_in_family)
}

/// Names each end by its address if nothing else has it. Otherwise the end is unnumbered, and its interface ID is
/// the one given, or the link's position in the file. The links of one circuit have their ends in common.
fn number_interfaces<'a>(written: &[schema::WrittenLink<'a>], links: &mut [Link], nodes: &[Node]) -> Built<'a, ()> {
    let address_uses = count_address_uses(written, links, nodes);
    let mut ids = InterfaceIdAllocator {
        free: Pool::avoiding([]),
        of_circuit: FxHashMap::default(),
        last_generated: vec![0; nodes.len()],
    };

    // The IDs in the file are reserved first, so that no generated ID takes one of them.
    for (link, built) in written.iter().zip(&*links) {
        for (end, text, id) in [(built.ends[0], &link.from, link.from_if), (built.ends[1], &link.to, link.to_if)] {
            if let Some(id) = id
                && !ids.reserve(end, id, link.circuit.as_deref())
            {
                return fault(text, format!("duplicate interface ID: {text} has {id} on two links"));
            }
        }
    }

    for (index, (link, built)) in written.iter().zip(links).enumerate() {
        for (side, given) in [link.from_if, link.to_if].into_iter().enumerate() {
            if let Some(address) = built.addresses[side]
                && address_uses[&address] == 1
            {
                built.interfaces[side] = Interface::Numbered(address);
                continue;
            }
            let end = built.ends[side];
            let id = match link.circuit.as_deref() {
                Some(circuit) => ids.for_circuit(circuit, end, index),
                None => given.unwrap_or_else(|| ids.generate(end, index)),
            };
            built.interfaces[side] = Interface::Unnumbered { router: nodes[end.at()].router_id, id };
        }
    }
    Ok(())
}

/// Counts the nodes and interfaces that have each address. An interface that a circuit's links share counts once.
fn count_address_uses(written: &[schema::WrittenLink<'_>], links: &[Link], nodes: &[Node]) -> FxHashMap<IpAddr, u32> {
    let mut uses = FxHashMap::default();
    for node in nodes {
        *uses.entry(node.id).or_default() += 1;
    }

    let mut counted_in_circuits = FxHashSet::default();
    for (link, built) in written.iter().zip(links) {
        for (end, address) in built.ends.into_iter().zip(built.addresses) {
            let Some(address) = address else { continue };
            let is_new = match link.circuit.as_deref() {
                Some(circuit) => counted_in_circuits.insert((circuit, end, address)),
                None => true,
            };
            if is_new {
                *uses.entry(address).or_default() += 1;
            }
        }
    }
    uses
}

/// Keeps the interface IDs of each node unique.
struct InterfaceIdAllocator<'w> {
    free: Pool<(NodeIx, u32)>,
    of_circuit: FxHashMap<(&'w str, NodeIx), u32>,
    /// For each node, the last generated ID. All IDs from a later link's position up to that one are taken.
    last_generated: Vec<u32>,
}

impl<'w> InterfaceIdAllocator<'w> {
    /// Reserves an ID that the file gives. Returns false if a link outside this circuit already has it.
    fn reserve(&mut self, node: NodeIx, id: u32, circuit: Option<&'w str>) -> bool {
        if let Some(circuit) = circuit
            && self.of_circuit.insert((circuit, node), id) == Some(id)
        {
            return true;
        }
        let (_, taken) = self.free.take(id, |id| (node, id));
        taken == id
    }

    /// Returns the node's first free ID, from the link's position in the file upwards.
    fn generate(&mut self, node: NodeIx, link_index: usize) -> u32 {
        let first_candidate = self.last_generated[node.at()].max(link_index as u32) + 1;
        let (_, id) = self.free.take(first_candidate, |id| (node, id));
        self.last_generated[node.at()] = id;
        id
    }

    /// Returns the ID that the links of `circuit` share at this node.
    fn for_circuit(&mut self, circuit: &'w str, node: NodeIx, link_index: usize) -> u32 {
        if let Some(&id) = self.of_circuit.get(&(circuit, node)) {
            return id;
        }
        let id = self.generate(node, link_index);
        self.of_circuit.insert((circuit, node), id);
        id
    }
}
