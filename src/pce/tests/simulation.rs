//! PCEs that crash, stall, restart and reload on a virtual clock, while several clients keep asking.

use std::collections::BTreeMap;

use proptest::prelude::*;

use super::world::{CLIENT_TIMEOUT, World};
use super::*;
use crate::ted::Metric;
use crate::testing::seeded;

fn cost(reply: &Reply) -> Option<u64> {
    Some(reply.answer.as_ref().ok()?.sets[0][0].totals[Metric::Te])
}

fn plain_query(source: IpAddr, destination: IpAddr) -> Query {
    Query::new(vec![PathRequest::new(source, destination)], Diversity::empty())
}

/// Starts a PCE that has crashed, or resumes one that is stalled.
fn start(world: &mut World, config: &Config) {
    world.stalled.remove(&config.address);
    world.pces.entry(config.address).or_insert_with(|| PceServer::new(config.clone(), true, 1));
}

/// Returns the cost of the best path, from a world in which nothing fails.
fn best_cost(reference: &mut World, client: SocketAddr, query: Query, pce: SocketAddr) -> Option<u64> {
    reference.ask(client, query, pce);
    reference.run(Duration::from_secs(5));
    let (_, result) = reference.answers().pop().unwrap();
    cost(&result.unwrap())
}

/// Checks that a reply has the `best` cost, or else says that the chain was broken.
fn check_reply(reply: &Reply, best: Option<u64>) -> Result<(), TestCaseError> {
    let is_proven = reply.unproven_reasons.is_empty();
    match &reply.answer {
        Ok(_) if is_proven => prop_assert_eq!(cost(reply), best),
        Err(failure) if is_proven && failure.is_no_path() => prop_assert_eq!(cost(reply), best),
        Ok(_) => prop_assert!(cost(reply) >= best && is_detour(reply)),
        Err(failure) => prop_assert!(is_detour(reply) || failure.signal == Signal::NoPath(Vector::CHAIN_UNAVAILABLE)),
    }
    Ok(())
}

/// Plays `events`. Each has a kind, and two numbers that choose the PCE or the ends, and the pause that follows.
fn simulate(events: Vec<(u8, usize, usize)>) -> Result<(), TestCaseError> {
    let network = bundled("demo");
    let nodes = network.nodes().map(|(_, node)| node).collect_vec();
    let configs = Config::all(&network, &Arc::new(Directory::of(&network)));
    let mut world = World::default();
    let mut reference = World::default();
    for config in &configs {
        start(&mut world, config);
        start(&mut reference, config);
    }

    let mut best_costs = BTreeMap::new();
    for (kind, first_pick, second_pick) in events {
        let config = &configs[first_pick % configs.len()];
        match kind {
            0 => world.crash(config.address),
            1 => {
                world.stalled.insert(config.address);
            }
            2..=4 => start(&mut world, config),
            5 => {
                if let Some(pce) = world.pces.get_mut(&config.address) {
                    pce.reconfigure(config.clone());
                }
            }
            _ => {
                let source = nodes[first_pick % 16];
                let query = plain_query(source.id, nodes[16 + second_pick % 20].id);
                let first_pce = network[source.domains[0]].pces[0];
                let client = ([127, 1, 0, kind], 5000).into();
                let best = best_cost(&mut reference, client, query.clone(), first_pce);
                best_costs.insert(world.ask(client, query, first_pce), best);
            }
        }
        // Most pauses leave messages in flight, and one in nine is long enough for timeouts.
        let pause = if second_pick % 9 == 0 { 20 * second_pick } else { second_pick % 12 };
        world.run(Duration::from_millis(pause as u64));
    }

    // Once every PCE is back, each request ends.
    for config in &configs {
        start(&mut world, config);
    }
    world.run(2 * CLIENT_TIMEOUT);
    for (id, result) in world.answers() {
        let best = best_costs.remove(&id).expect("it is answered only once");
        if let Ok(reply) = result {
            check_reply(&reply, best)?;
        }
    }
    prop_assert!(best_costs.is_empty());
    prop_assert!(world.pces.values().all(|pce| pce.status().pending == 0));

    // The chain works again.
    world.ask(([127, 1, 0, 1], 5000).into(), plain_query(nodes[0].id, nodes[35].id), configs[0].address);
    world.run(Duration::from_secs(5));
    let (_, result) = world.answers().pop().unwrap();
    prop_assert!(result.is_ok_and(|reply| reply.answer.is_ok() && reply.unproven_reasons.is_empty()));
    Ok(())
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn every_request_ends_once_and_truthfully_and_nothing_is_left(
        events in prop::collection::vec((0..12_u8, 0..1000_usize, 0..1000_usize), 80),
    ) {
        simulate(events)?;
    }
}

fn is_detour(reply: &Reply) -> bool {
    reply.unproven_reasons.contains(UnprovenReasons::BROKEN_CHAIN)
        && UnprovenReasons::DETOUR.contains(reply.unproven_reasons)
}
