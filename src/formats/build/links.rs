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

pub(super) fn build<'a>(
    written: &[schema::Link<'a>],
    context: &Context<'_>,
    mut crossings: Crossings,
    colors: &mut Names,
) -> Built<'a, Vec<Link>> {
    let mut names = Names::new("link");
    written.iter().filter_map(|link| link.name.as_ref()).try_for_each(|name| names.add(name).map(drop))?;
    let mut free_names = Pool::avoiding(names.places.into_keys());
    let (mut links, mut number) = (Vec::with_capacity(written.len()), 0);
    for (at, link) in written.iter().enumerate() {
        let name = link.name.as_deref().map(Name::new).unwrap_or_else(|| {
            number = free_names.take(number.max(at as u32) + 1, |number| format!("l{number}")).1;
            Name::new(&format!("L{number}"))
        });
        let built = one(link, name, context, colors)?;
        crossings.add_link(&built, link, context.nodes)?;
        links.push(built);
    }
    check_circuits(written, &links)?;
    number_interfaces(written, &mut links, context.nodes)?;
    Ok(links)
}

fn one<'a>(link: &schema::Link<'a>, name: Name, context: &Context<'_>, colors: &mut Names) -> Built<'a, Link> {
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
    if let Some(label) = [forward.label, back.label].into_iter().flatten().find(|label| !USABLE_LABELS.contains(label))
    {
        return fault(
            &link.from,
            format!("link {name} has the label {label}, but an MPLS label must be from 16 to 1048575"),
        );
    }
    let address = |address: &Option<Value<'a, IpAddr>>| match address {
        Some(Value::Written(text)) => parse_address(text, "an IPv4 or IPv6 address").map(Some),
        Some(Value::Known(address)) => Ok(Some(*address)),
        None => Ok(None),
    };
    let addresses: [Option<IpAddr>; 2] = [address(&link.from_addr)?, address(&link.to_addr)?];
    let srlgs = link.srlgs.iter().chain(link.reverse.iter().flat_map(|back| &back.srlgs));
    Ok(Link {
        domain: domain(link, &name, ends, context)?,
        name,
        ends,
        directions: [Some(forward), Some(back).filter(|_| !link.oneway)],
        srlgs: srlgs.copied().sorted_unstable().dedup().collect(),
        addresses,
        interfaces: ends.map(|end| Interface::Unnumbered { router: context.nodes[end.at()].router_id, id: 0 }),
        family: link.family,
        circuit: link.circuit.as_deref().map(Name::new),
        down: link.down,
    })
}

fn domain<'a>(
    link: &schema::Link<'a>,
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

fn te_attributes<'a>(attributes: &Attributes<'a>, colors: &mut Names) -> Built<'a, TeAttributes> {
    let igp = attributes.igp.unwrap_or(USUAL_METRIC);
    let delay = match &attributes.delay {
        Some(delay) => value(delay)?.on_link().or_else(|error| fault(&delay.text(), error.to_string()))?,
        None => 0,
    };
    let available = match attributes.available.as_deref() {
        None | Some([]) => None,
        Some([every]) => Some(Box::new([value(every)?; 8])),
        Some(levels) => {
            let parsed: Vec<Bandwidth> = levels.iter().map(value).try_collect()?;
            let wrong = |_| fault(&levels[0].text(), "`available` takes one value, or eight for priorities 0 to 7");
            Some(parsed.try_into().or_else(wrong)?)
        }
    };
    Ok(TeAttributes {
        te: attributes.te.unwrap_or(igp),
        igp,
        delay,
        colors: attributes.colors.iter().flatten().try_fold(0, |mask, color| Ok(mask | 1 << colors.color(color)?))?,
        bandwidth: attributes.bandwidth.as_ref().map(value).transpose()?.unwrap_or(Bandwidth::UNLIMITED),
        available,
        label: attributes.label.filter(|&label| label != 0),
    })
}

/// No one request may have a choice between two links of a circuit in one domain.
fn check_circuits<'a>(written: &[schema::Link<'a>], links: &[Link]) -> Built<'a, ()> {
    let mut circuits = FxHashMap::<&str, Vec<&Link>>::default();
    for (circuit, link) in written.iter().zip(links).filter_map(|(link, built)| Some((link.circuit.as_ref()?, built))) {
        let twins = circuits.entry(circuit).or_default();
        let is_apart = |twin: &&Link| {
            twin.domain != link.domain || twin.family.zip(link.family).is_some_and(|(one, two)| one != two)
        };
        if !twins.iter().all(|twin| is_apart(twin) && link.ends.iter().all(|end| twin.ends.contains(end))) {
            return fault(
                circuit,
                "the links of one circuit must join the same two nodes, each in a different domain or address family",
            );
        }
        twins.push(link);
    }
    Ok(())
}

/// Names each end by its address if nothing else has it. Otherwise the end is unnumbered, and its interface ID is
/// the one given, or the link's place in the file. The links of one circuit have their ends in common.
fn number_interfaces<'a>(written: &[schema::Link<'a>], links: &mut [Link], nodes: &[Node]) -> Built<'a, ()> {
    let (mut uses, mut counted) = (FxHashMap::<IpAddr, u32>::default(), FxHashSet::default());
    let ends = written.iter().zip(&*links).flat_map(|(link, built)| {
        [0, 1].map(|side| (link.circuit.as_deref(), built.ends[side], built.addresses[side]))
    });
    let addresses = ends.filter(|end| end.0.is_none() || counted.insert(*end)).filter_map(|end| end.2);
    for address in nodes.iter().map(|node| node.id).chain(addresses) {
        *uses.entry(address).or_default() += 1;
    }
    let (mut free, mut shared) = (Pool::avoiding([]), FxHashMap::<(&str, NodeIx), u32>::default());
    for (link, built) in written.iter().zip(&*links) {
        for (end, text, id) in [(built.ends[0], &link.from, link.from_if), (built.ends[1], &link.to, link.to_if)] {
            let Some(id) = id else { continue };
            let is_twins = link.circuit.as_deref().is_some_and(|circuit| shared.insert((circuit, end), id) == Some(id));
            if !is_twins && free.take(id, |id| (end, id)).1 != id {
                return fault(text, format!("duplicate interface ID: {text} has {id} on two links"));
            }
        }
    }
    // By node, the last ID handed out. All from a later link's place up to that one are taken.
    let mut last = vec![0; nodes.len()];
    for (at, (link, built)) in written.iter().zip(links).enumerate() {
        for (side, given) in [link.from_if, link.to_if].into_iter().enumerate() {
            let end = built.ends[side];
            let mut fresh = || {
                last[end.at()] = free.take(last[end.at()].max(at as u32) + 1, |id| (end, id)).1;
                last[end.at()]
            };
            built.interfaces[side] = match built.addresses[side].filter(|address| uses[address] == 1) {
                Some(address) => Interface::Numbered(address),
                None => Interface::Unnumbered {
                    router: nodes[end.at()].router_id,
                    id: match link.circuit.as_deref() {
                        Some(circuit) => *shared.entry((circuit, end)).or_insert_with(fresh),
                        None => given.unwrap_or_else(&mut fresh),
                    },
                },
            };
        }
    }
    Ok(())
}
