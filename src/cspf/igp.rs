//! Where an IGP sends a packet: along every shortest path at once.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::Hash;

use rustc_hash::FxHashMap;

/// Returns, for each vertex within `reach` of `target`, its distance and the edge that starts its shortest paths there.
/// The edge is `None` if several edges do. `edges_into` returns the edges into a vertex, each as its index, its tail
/// and its metric.
pub fn next_hops<V, E, I>(target: V, reach: u64, edges_into: impl Fn(V) -> I) -> FxHashMap<V, (u64, Option<E>)>
where
    V: Copy + Ord + Hash,
    I: Iterator<Item = (E, V, u32)>,
{
    let mut known = FxHashMap::from_iter([(target, (0, None))]);
    let mut queue = BinaryHeap::from([Reverse((0, target))]);
    while let Some(Reverse((distance, vertex))) = queue.pop() {
        let is_stale = known.get(&vertex).is_some_and(|&(shortest, _)| shortest < distance);
        if is_stale {
            continue;
        }

        for (edge, tail, metric) in edges_into(vertex) {
            let via_edge = distance + u64::from(metric);
            if let Some((shortest, next_hop)) = known.get_mut(&tail)
                && *shortest <= via_edge
            {
                // A second edge gives the same distance (ECMP), so there is no single next hop.
                if *shortest == via_edge {
                    *next_hop = None;
                }
            } else if via_edge <= reach {
                known.insert(tail, (via_edge, Some(edge)));
                queue.push(Reverse((via_edge, tail)));
            }
        }
    }
    known
}
