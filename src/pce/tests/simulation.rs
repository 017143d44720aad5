//! PCEs that crash, stall, restart and reload on a virtual clock, while several clients keep asking.

use std::collections::BTreeMap;

use proptest::prelude::*;

use super::world::{PATIENCE, World};
use super::*;
use crate::ted::Metric;
use crate::testing::seeded;

fn cost(reply: &Reply) -> Option<u64> {
    Some(reply.answer.as_ref().ok()?.sets[0][0].totals[Metric::Te])
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn every_request_ends_once_and_truthfully_and_nothing_is_left(events in prop::collection::vec((0..12_u8, 0..1000_usize, 0..1000_usize), 80)) {
        let network = bundled("demo");
        let (directory, nodes) = (Arc::new(Directory::of(&network)), network.nodes().map(|(_, node)| node).collect_vec());
        let configs = Config::all(&network, &directory);
        let start = |world: &mut World, config: &Config| {
            world.stalled.remove(&config.address);
            world.pces.entry(config.address).or_insert_with(|| Pce::new(config.clone(), true, 1));
        };
        let (mut world, mut calm, mut asked) = (World::default(), World::default(), BTreeMap::new());
        configs.iter().for_each(|config| [&mut world, &mut calm].into_iter().for_each(|world| start(world, config)));
        for (kind, one, two) in events {
            let config = &configs[one % configs.len()];
            match kind {
                0 => world.crash(config.address),
                1 => drop(world.stalled.insert(config.address)),
                2..=4 => start(&mut world, config),
                5 => world.pces.get_mut(&config.address).into_iter().for_each(|pce| pce.reconfigure(config.clone())),
                _ => {
                    let (from, to) = (nodes[one % 16], nodes[16 + two % 20]);
                    let (query, first, client) = (Query::new(vec![PathRequest::new(from.id, to.id)], Diversity::empty()), network[from.domains[0]].pces[0], ([127, 1, 0, kind], 5000).into());
                    calm.ask(client, query.clone(), first);
                    calm.run(Duration::from_secs(5));
                    let best = cost(&calm.answers().pop().unwrap().1.unwrap());
                    asked.insert(world.ask(client, query, first), (best, first));
                }
            }
            world.run(Duration::from_millis(if two % 9 == 0 { 20 * two } else { two % 12 } as u64));
        }
        configs.iter().for_each(|config| start(&mut world, config));
        world.run(2 * PATIENCE);
        for (id, result) in world.answers() {
            let (best, _) = asked.remove(&id).expect("it is answered only once");
            match result {
                Ok(reply) if reply.unproven_reasons.is_empty() && reply.answer.as_ref().err().is_none_or(Failure::is_no_path) => prop_assert_eq!(cost(&reply), best),
                Ok(reply) if reply.answer.is_ok() => prop_assert!(cost(&reply) >= best && is_detour(&reply)),
                Ok(reply) => prop_assert!(is_detour(&reply) || reply.answer.unwrap_err().signal == Signal::NoPath(Vector::CHAIN_UNAVAILABLE)),
                Err(_) => {}
            }
        }
        prop_assert!(asked.is_empty() && world.pces.values().all(|pce| pce.status().pending == 0));
        world.ask(([127, 1, 0, 1], 5000).into(), Query::new(vec![PathRequest::new(nodes[0].id, nodes[35].id)], Diversity::empty()), configs[0].address);
        world.run(Duration::from_secs(5));
        prop_assert!(world.answers().pop().unwrap().1.is_ok_and(|reply| reply.answer.is_ok() && reply.unproven_reasons.is_empty()));
    }
}

fn is_detour(reply: &Reply) -> bool {
    reply.unproven_reasons.contains(UnprovenReasons::BROKEN_CHAIN)
        && UnprovenReasons::DETOUR.contains(reply.unproven_reasons)
}
