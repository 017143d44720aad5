//! Numbers for what PCEP has no names for: colours' bits, and SRLGs.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::edge::ImportedEdge;
use crate::formats::schema::File;
use crate::ted::Provenance;
use crate::text::{clip, fold};

/// A longer name is cut to so many characters.
pub const MAX_SRLG_NAME: usize = 200;

/// A router's administrative group keeps its bit. An affinity mask has 32, so an extended group takes one that is unused.
pub fn colors(edges: &mut [ImportedEdge], file: &mut File<'_>, provenance: &mut Provenance) {
    let bit = |color: &String| color.strip_prefix("bit")?.parse::<usize>().ok();
    let used: BTreeSet<usize> = edges.iter().flat_map(|edge| &edge.out.colors).filter_map(bit).collect();
    let mut places: Vec<usize> = (0..32).collect();
    for (place, &extended) in (0..32).rev().filter(|place| !used.contains(place)).zip(used.range(32..)) {
        places[place] = extended;
        provenance
            .warnings
            .push(format!("the extended group bit{extended} is bit {place} in PCEP, whose affinities have 32 bits"));
    }
    let lost = used.iter().filter(|bit| !places.contains(bit)).count();
    if lost > 0 {
        provenance.warnings.push(format!("extended groups left out, as more than 32 groups are in use: {lost}"));
        edges
            .iter_mut()
            .for_each(|edge| edge.out.colors.retain(|color| bit(color).is_none_or(|bit| places.contains(&bit))));
    }
    places.truncate(places.iter().rposition(|bit| used.contains(bit)).map_or(0, |last| last + 1));
    file.colors = places.into_iter().map(|bit| format!("bit{bit}").into()).collect();
}

/// A name's number is its FNV-1a hash with the top bit set, so that it is the same in every file.
pub fn srlgs(edges: &mut [ImportedEdge], file: &mut File<'_>, provenance: &mut Provenance) {
    let mut known: FxHashMap<String, u32> = file.srlg_names.iter().map(|(name, &id)| (fold(name), id)).collect();
    let numbered = edges.iter().flat_map(|edge| &edge.srlgs).chain(file.links.iter().flat_map(|link| &link.srlgs));
    let (mut taken, before): (BTreeSet<u32>, _) = (numbered.chain(known.values()).copied().collect(), known.len());
    for edge in edges {
        for name in std::mem::take(&mut edge.srlg_names).iter().map(|name| clip(name, MAX_SRLG_NAME)) {
            edge.srlgs.push(*known.entry(fold(&name)).or_insert_with_key(|key| {
                let mut id =
                    key.bytes().fold(0x811c_9dc5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
                        | 1 << 31;
                while !taken.insert(id) {
                    id = id.wrapping_add(1);
                }
                file.srlg_names.insert(name.into(), id);
                id
            }));
        }
    }
    match known.len() - before {
        0 => {}
        1 => provenance.notes.push("1 named SRLG was given a number for PCEP".into()),
        several => provenance.notes.push(format!("{several} named SRLGs were given numbers for PCEP")),
    }
}
