//! Numbers for what PCEP has no names for: colours' bits, and SRLGs.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::edge::ImportedEdge;
use crate::formats::schema::File;
use crate::ted::Provenance;
use crate::text::{clip, fold};

/// A longer name is cut to so many characters.
pub const MAX_SRLG_NAME: usize = 200;

/// The number of bits in a PCEP affinity mask.
const MASK_BITS: usize = 32;

const FNV_OFFSET_BASIS: u32 = 0x811c_9dc5;
const FNV_PRIME: u32 = 0x0100_0193;

/// Returns the number in a colour such as `bit5`.
fn group_number(color: &str) -> Option<usize> {
    color.strip_prefix("bit")?.parse().ok()
}

/// Gives each administrative group a bit of the affinity mask. Groups 0 to 31 keep their bits. An extended group takes
/// the highest unused bit, and is dropped if there is none.
pub fn colors(edges: &mut [ImportedEdge], file: &mut File<'_>, provenance: &mut Provenance) {
    let all_colors = edges.iter().flat_map(|edge| &edge.out.colors);
    let used: BTreeSet<usize> = all_colors.filter_map(|color| group_number(color)).collect();

    let mut group_of_bit: Vec<usize> = (0..MASK_BITS).collect();
    let free_bits = (0..MASK_BITS).rev().filter(|bit| !used.contains(bit));
    for (bit, &extended) in free_bits.zip(used.range(MASK_BITS..)) {
        group_of_bit[bit] = extended;
        let warning = format!("the extended group bit{extended} is bit {bit} in PCEP, whose affinities have 32 bits");
        provenance.warnings.push(warning);
    }

    let dropped = used.iter().filter(|group| !group_of_bit.contains(group)).count();
    if dropped > 0 {
        provenance.warnings.push(format!("extended groups left out, as more than 32 groups are in use: {dropped}"));
        for edge in edges {
            edge.out.colors.retain(|color| group_number(color).is_none_or(|group| group_of_bit.contains(&group)));
        }
    }

    let bits_needed = group_of_bit.iter().rposition(|group| used.contains(group)).map_or(0, |last| last + 1);
    file.colors = group_of_bit[..bits_needed].iter().map(|group| format!("bit{group}").into()).collect();
}

/// Replaces the names of SRLGs on the edges with numbers, and records new names in `file`.
pub fn srlgs(edges: &mut [ImportedEdge], file: &mut File<'_>, provenance: &mut Provenance) {
    let mut known: FxHashMap<String, u32> = file.srlg_names.iter().map(|(name, &id)| (fold(name), id)).collect();
    let known_before = known.len();
    let mut taken: BTreeSet<u32> = known.values().copied().collect();
    taken.extend(edges.iter().flat_map(|edge| &edge.srlgs));
    taken.extend(file.links.iter().flat_map(|link| &link.srlgs));

    for edge in edges {
        for name in std::mem::take(&mut edge.srlg_names) {
            let name = clip(&name, MAX_SRLG_NAME);
            let id = known.entry(fold(&name)).or_insert_with_key(|folded| {
                let id = take_srlg_number(folded, &mut taken);
                file.srlg_names.insert(name.into(), id);
                id
            });
            edge.srlgs.push(*id);
        }
    }

    match known.len() - known_before {
        0 => {}
        1 => provenance.notes.push("1 named SRLG was given a number for PCEP".into()),
        several => provenance.notes.push(format!("{several} named SRLGs were given numbers for PCEP")),
    }
}

/// Returns the name's FNV-1a hash with the top bit set, so that the number is the same in every file. If that is taken,
/// it returns the next free number.
fn take_srlg_number(name: &str, taken: &mut BTreeSet<u32>) -> u32 {
    let mut hash = FNV_OFFSET_BASIS;
    for byte in name.bytes() {
        hash = (hash ^ u32::from(byte)).wrapping_mul(FNV_PRIME);
    }

    let mut id = hash | (1 << 31);
    while !taken.insert(id) {
        id = id.wrapping_add(1);
    }
    id
}
