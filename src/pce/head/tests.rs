//! The first PCE's search, with each round answered by the test.

use std::sync::Arc;

use itertools::Itertools;

use super::{Coordinator, CoordinatorStep};
use crate::cspf::Cancel;
use crate::pce::model::itinerary::Waypoint;
use crate::pce::model::query::{Exclusion, PathRequest, Query, Resource};
use crate::pce::model::reply::{Failure, Reply};
use crate::pcep::{Cause, Diversity, Item};
use crate::ted::{Desired, Directory, Network};
use crate::testing::from_text;

fn request(source: &str, destination: &str, network: &Network) -> PathRequest {
    let [source, destination] = [source, destination].map(|name| network[network.node_named(name).unwrap()].id);
    PathRequest::new(source, destination)
}

/// Returns the answer, and the plan of each round.
fn search(request: PathRequest, network: &Network, fail: impl Fn(&Query) -> Failure) -> (Reply, Vec<Query>) {
    let query = Query { brief: true, ..Query::new(vec![request], Diversity::empty()) };
    let directory = Arc::new(Directory::of(network));
    let mut coordinator = Coordinator::new(query, directory, Desired::Fewest, Cancel::default());
    let mut rounds = Vec::new();
    let mut reply = None;
    loop {
        match coordinator.resume(reply.take()) {
            CoordinatorStep::Round(plan, _) => {
                reply = Some(fail(&plan).into());
                rounds.push(plan);
            }
            CoordinatorStep::Survey(_) => panic!("the sequences are few"),
            CoordinatorStep::Done(answer, _) => return (answer, rounds),
        }
    }
}

#[test]
fn a_silent_pce_that_is_not_asked_again_still_prevents_a_proof() {
    let network = from_text("from,to,from_domain,to_domain\na,b,A,B\nb,z,B,Z\na,c,A,C\nc,z,C,Z\n");
    let mut request = request("a", "z", &network);
    request.exclusions.push(Exclusion::global(Resource::Item(Item::Srlg(1)), true));

    for name in ["b", "c"] {
        let silent = network[network[network.node_named(name).unwrap()].domains[0]].id;
        let (reply, rounds) = search(request.clone(), &network, |plan| {
            let is_crossed = plan.first().domains().contains(&silent);
            Failure::no_path(if is_crossed { Cause::PceSilent } else { Cause::Unreachable }, silent)
        });

        // Both sequences run with the avoidance, and one runs again without it.
        assert_eq!(rounds.len(), 3);
        assert_eq!(reply.answer.unwrap_err().cause, Some(Cause::PceSilent), "{name}");
    }
}

#[test]
fn every_placement_of_the_waypoints_is_tried_or_the_answer_is_unproven() {
    let rows = (0..19).map(|row| format!("r{row},r{},D{row},D{}\n", row + 1, row + 1)).join("");
    let network = from_text(&format!("from,to,from_domain,to_domain\n{rows}"));

    // Three addresses that may be in any domain, and then a router of domain number `last`.
    for last in 1..19 {
        let mut request = request("r0", "r19", &network);
        for host in 1..=3 {
            request.waypoints.push(Waypoint::at_router([203, 0, 113, host].into(), 0));
        }
        request.waypoints.push(Waypoint::at_router(network[network.node_named(&format!("r{last}")).unwrap()].id, 0));

        let (reply, rounds) = search(request, &network, |_| Failure::no_path(Cause::Unreachable, None));
        let placements = (0..=last).combinations_with_replacement(3).count();
        assert_eq!(rounds.len(), placements.min(256), "{last}");
        assert_eq!(reply.unproven_reasons.is_empty(), placements <= 256, "{last}");
    }
}
