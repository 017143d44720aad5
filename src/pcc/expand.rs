//! From path keys to the hops that they hide.

use std::net::SocketAddr;

use itertools::Itertools;

use super::client::Pcc;
use super::explain::Explanation;
use super::hop::{Over, walk};
use super::trace::{Outcome, Trace};
use crate::pce::Question;

impl Pcc {
    /// Asks each key's owner for its stretch, as the router at the head of that stretch (RFC 5520 §2.2).
    pub fn expand(&mut self, trace: &mut Trace) {
        let (network, mut refusals) = (self.network().clone(), Vec::new());
        let Outcome::Paths(paths) = &mut trace.outcome else { return };
        if self.options.record {
            self.hub.record();
        }
        for path in paths.iter_mut().filter(|path| path.is_hidden()) {
            for hop in std::mem::take(&mut path.hops) {
                let Over::Key(key) = hop.over else {
                    path.hops.push(hop);
                    continue;
                };
                let serving = hop
                    .from
                    .node()
                    .into_iter()
                    .flat_map(|node| network[node].domains.iter())
                    .flat_map(|&home| &network[home].pces);
                let owner: Vec<SocketAddr> = serving
                    .copied()
                    .chain(self.reach.and_then(|reach| reach.first))
                    // A PCE ID need not be an address (RFC 5520 §3.1); the head's own PCE then knows the way.
                    .sorted_by_key(|pce| pce.ip() != key.pce)
                    .take(1)
                    .collect();
                let (from, to) = (hop.from.id(&network), hop.to.id(&network));
                match self.ask(from, Question::Expansion(key), &owner, 0).1.map(|reply| reply.answer) {
                    Ok(Ok(tree)) => path.hops.extend(
                        tree.sets
                            .iter()
                            .flatten()
                            .take(1)
                            .flat_map(|stretch| walk(&stretch.hops, Some(from), to, &network).1),
                    ),
                    Ok(Err(failure)) => refusals.push(Explanation::new(failure, &trace.request, &network).reason),
                    Err(why) => refusals.push(format!("the PCE {} did not answer: {why}", key.pce)),
                }
                path.hops.extend(Some(hop).filter(|hop| path.hops.last().map(|last| last.to) != Some(hop.to)));
            }
            path.refine_totals(&network);
        }
        trace.absorb(self.hub.take_records(), None, &network);
        trace.drop_twins();
        trace.refusals = refusals;
    }
}
