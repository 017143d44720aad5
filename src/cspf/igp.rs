//! Where an IGP sends a packet: along every shortest path at once.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::Hash;

use rustc_hash::FxHashMap;

/// For each vertex within `reach` of `target`: the edge that starts its shortest paths there, or `None` if several do.
/// `into` gives the edges into a vertex, each as its index, its tail and its metric.
pub fn next_hops<V, E, I>(target: V, reach: u64, into: impl Fn(V) -> I) -> FxHashMap<V, (u64, Option<E>)>
where
    V: Copy + Ord + Hash,
    I: Iterator<Item = (E, V, u32)>,
{
    let (mut known, mut queue) =
        (FxHashMap::from_iter([(target, (0, None))]), BinaryHeap::from([Reverse((0, target))]));
    while let Some(Reverse((distance, vertex))) = queue.pop() {
        if known.get(&vertex).is_some_and(|best| best.0 < distance) {
            continue;
        }
        for (edge, tail, metric) in into(vertex) {
            let through = distance + u64::from(metric);
            match known.get_mut(&tail) {
                Some(best) if best.0 == through => best.1 = None,
                Some(best) if best.0 < through => {}
                _ if through > reach => {}
                _ => {
                    known.insert(tail, (through, Some(edge)));
                    queue.push(Reverse((through, tail)));
                }
            }
        }
    }
    known
}
