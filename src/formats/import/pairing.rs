//! Finds the edges that are one link: its two directions, and its copies in several levels, areas or topologies.

use std::collections::VecDeque;
use std::net::IpAddr;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::edge::ImportedEdge;
use crate::ted::Family;
use crate::text::fold;

/// With more links than this between two routers, none of them is checked for a shared circuit.
const MAX_PARALLEL: usize = 256;
/// An edge is compared with at most this many edges that may be its reverse direction.
const MAX_CANDIDATES: usize = 64;

/// What the two directions of a link must have in common, seen from one end.
#[derive(PartialEq, Eq, Hash)]
struct DirectionKey {
    ends: [usize; 2],
    /// This is `None` in the pass that does not need equal addresses.
    addresses: Option<[Option<IpAddr>; 2]>,
    family: Option<Family>,
    domain: Option<usize>,
    pairing_key: Option<String>,
}

impl DirectionKey {
    /// Returns the key of `edge` as seen from its end `near`, which is 0 or 1.
    fn new(edge: &ImportedEdge, near: usize, domain: Option<usize>, by_address: bool) -> Self {
        let far = 1 - near;
        Self {
            ends: [edge.ends[near], edge.ends[far]],
            addresses: if by_address { Some([edge.addresses[near], edge.addresses[far]]) } else { None },
            family: edge.family,
            domain,
            pairing_key: edge.pairing_key.clone(),
        }
    }
}

/// Joins each one-way edge with its reverse direction: first those whose addresses are equal, then the rest in order.
/// A link keeps the position of its first direction.
pub fn pair_directions(edges: Vec<ImportedEdge>) -> Vec<ImportedEdge> {
    let mut edges: Vec<Option<ImportedEdge>> = edges.into_iter().map(Some).collect();
    pair_in_one_pass(&mut edges, true);
    pair_in_one_pass(&mut edges, false);

    // Unlike `flatten`, this reuses the list's memory.
    edges.retain(Option::is_some);
    edges.into_iter().map(Option::unwrap_or_default).collect()
}

/// Each one-way edge either joins an earlier edge that waits for it, and leaves `None` behind, or starts to wait.
fn pair_in_one_pass(edges: &mut [Option<ImportedEdge>], by_address: bool) {
    // A key has a number for the domain, so that it needs no copy of the name.
    let mut domain_numbers = FxHashMap::<String, usize>::default();
    let mut waiting = FxHashMap::<DirectionKey, VecDeque<usize>>::default();

    for index in 0..edges.len() {
        let Some(edge) = edges[index].as_ref().filter(|edge| edge.directed) else { continue };
        let next_number = domain_numbers.len();
        let domain = edge.domain.as_deref().map(|name| *domain_numbers.entry(fold(name)).or_insert(next_number));

        let candidates = waiting.get_mut(&DirectionKey::new(edge, 1, domain, by_address));
        let Some(earlier) = candidates.and_then(|candidates| take_reverse(candidates, edge, edges)) else {
            waiting.entry(DirectionKey::new(edge, 0, domain, by_address)).or_default().push_back(index);
            continue;
        };
        if let Some(reverse) = edges[index].take()
            && let Some(link) = &mut edges[earlier]
        {
            add_reverse(link, reverse);
        }
    }
}

/// Removes and returns the first of the `candidates` whose addresses do not contradict those of `edge`.
fn take_reverse(
    candidates: &mut VecDeque<usize>,
    edge: &ImportedEdge,
    edges: &[Option<ImportedEdge>],
) -> Option<usize> {
    let position = candidates
        .iter()
        .take(MAX_CANDIDATES)
        .position(|&index| edges[index].as_ref().is_some_and(|candidate| may_be_reverse(candidate, edge)))?;
    candidates.remove(position)
}

fn may_be_reverse(first: &ImportedEdge, second: &ImportedEdge) -> bool {
    (0..2).all(|side| match (first.addresses[side], second.addresses[1 - side]) {
        (Some(one), Some(other)) => one == other,
        _ => true,
    })
}

fn add_reverse(link: &mut ImportedEdge, reverse: ImportedEdge) {
    for side in 0..2 {
        link.addresses[side] = link.addresses[side].or(reverse.addresses[1 - side]);
        link.ids[side] = link.ids[side].or(reverse.ids[1 - side]);
    }
    link.srlgs.extend(reverse.srlgs);
    link.directed = false;
    link.back = Some(Box::new(reverse.out));
}

/// Finds the links that routers list in several levels, areas or topologies. Each such set gets the name of a circuit,
/// and every link in it gets the SRLGs of them all.
pub fn find_circuits(edges: &mut [ImportedEdge]) {
    let mut between_routers = FxHashMap::<[usize; 2], Vec<usize>>::default();
    for (index, edge) in edges.iter().enumerate() {
        if edge.is_real {
            let [from, to] = edge.ends;
            between_routers.entry([from.min(to), from.max(to)]).or_default().push(index);
        }
    }

    for parallel in between_routers.into_values() {
        if !(2..=MAX_PARALLEL).contains(&parallel.len()) {
            continue;
        }
        for circuit in group_by_circuit(&parallel, edges) {
            if circuit.len() < 2 {
                continue;
            }
            let srlgs = circuit.iter().flat_map(|&index| &edges[index].srlgs).copied().collect_vec();
            for &index in &circuit {
                edges[index].circuit = Some(format!("C{}", circuit[0] + 1));
                edges[index].srlgs = srlgs.clone();
            }
        }
    }
}

/// Groups the `parallel` links between two routers. A link joins the first group that has no link in its layer, and
/// that has one on the same interfaces. If addresses and IDs cannot decide that, the links are taken for one circuit
/// provided that each layer has only one.
fn group_by_circuit(parallel: &[usize], edges: &[ImportedEdge]) -> Vec<Vec<usize>> {
    let one_per_layer = parallel.iter().map(|&index| (&edges[index].domain, edges[index].family)).all_unique();

    let mut circuits = Vec::<Vec<usize>>::new();
    for &index in parallel {
        let edge = &edges[index];
        let circuit = circuits.iter_mut().find(|members| {
            members.iter().all(|&member| are_in_different_layers(edge, &edges[member]))
                && members.iter().any(|&member| have_same_interfaces(edge, &edges[member]).unwrap_or(one_per_layer))
        });
        match circuit {
            Some(members) => members.push(index),
            None => circuits.push(vec![index]),
        }
    }
    circuits
}

/// A layer is one address family of one domain.
fn are_in_different_layers(first: &ImportedEdge, second: &ImportedEdge) -> bool {
    first.domain != second.domain || matches!((first.family, second.family), (Some(one), Some(other)) if one != other)
}

/// Compares the first address that both links have, or else the first interface ID. Returns `None` if there is neither.
fn have_same_interfaces(first: &ImportedEdge, second: &ImportedEdge) -> Option<bool> {
    let mut second_addresses = second.addresses;
    let mut second_ids = second.ids;
    if first.ends != second.ends {
        second_addresses.reverse();
        second_ids.reverse();
    }

    for addresses in first.addresses.into_iter().zip(second_addresses) {
        if let (Some(one), Some(other)) = addresses
            && one.is_ipv4() == other.is_ipv4()
        {
            return Some(one == other);
        }
    }
    for ids in first.ids.into_iter().zip(second_ids) {
        if let (Some(one), Some(other)) = ids {
            return Some(one == other);
        }
    }
    None
}
