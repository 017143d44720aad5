//! A request as the textbook PCE reads it.

use super::{Habits, Iro};
use crate::ids::DomainId;
use crate::pcep::*;
use crate::ted::{Network, NodeIx};

pub struct Ask {
    pub rp: Rp,
    pub objects: Vec<Object>,
    pub source: Option<NodeIx>,
    pub destination: Option<NodeIx>,
    pub objective: Option<u8>,
    /// Each METRIC with the C flag: its type, and whether it is a bound.
    pub wanted: Vec<(u8, bool)>,
    pub bounds: Vec<(u8, f32)>,
    pub bandwidth: f32,
    pub lspa: Option<Lspa>,
    pub iro: Vec<Subobject>,
    pub xro: Vec<Subobject>,
}

/// The requests, their diversity, and whether every mandatory object was understood.
pub fn read(message: Message, habits: Habits, network: &Network) -> (Vec<Ask>, Diversity, bool) {
    let (mut asks, mut diverse, mut is_understood) = (Vec::<Ask>::new(), Diversity::empty(), true);
    for object in message.objects.into_iter().filter(|object| object.process || !habits.ignores_optional) {
        match (object.body.clone(), asks.last_mut()) {
            (Body::Svec { diversity, .. }, _) => diverse = diversity,
            (Body::Rp(rp), _) => {
                let (objects, source, destination, objective, wanted, bounds, bandwidth, lspa, iro, xro) =
                    Default::default();
                asks.push(Ask {
                    rp,
                    objects,
                    source,
                    destination,
                    objective,
                    wanted,
                    bounds,
                    bandwidth,
                    lspa,
                    iro,
                    xro,
                });
            }
            (body, Some(ask)) => {
                is_understood &= ask.take(body, network) || !object.process;
                ask.objects.push(object);
            }
            (_, None) => is_understood = false,
        }
    }
    (asks, diverse, is_understood)
}

impl Ask {
    fn take(&mut self, body: Body, network: &Network) -> bool {
        match (body.as_end_points(), body) {
            (Some((source, destination)), _) => {
                [self.source, self.destination] = [source, destination].map(|id| network.node_with_id(id))
            }
            (_, Body::Metric(MetricObject { kind: kind @ (1..=3 | 12), bound, computed, value })) => {
                self.wanted.extend(computed.then_some((kind, bound)));
                self.bounds.extend(bound.then_some((kind, value)));
                // It can minimise only one thing.
                return bound || self.objective.replace(kind).is_none();
            }
            (_, Body::Bandwidth(bytes)) => self.bandwidth = bytes,
            (_, Body::Lspa(lspa)) => self.lspa = Some(lspa),
            (_, Body::Iro(entries)) => self.iro = entries,
            (_, Body::Xro { entries, .. }) => self.xro = entries,
            _ => return false,
        }
        true
    }

    /// Each domain of the IRO, with the place of its last subobject.
    pub fn named(&self) -> Vec<(DomainId, usize)> {
        let mut named: Vec<(DomainId, usize)> = Vec::new();
        for (at, entry) in self.iro.iter().enumerate() {
            let Some(domain) = entry.item.as_domain(named.last().map_or(0, |last| last.0.asn)) else { continue };
            named.pop_if(|last| domain.area.is_some() && last.0.area.is_none());
            named.push((domain, at));
        }
        named
    }

    pub fn domains(&self) -> Vec<DomainId> {
        self.named().into_iter().map(|(domain, _)| domain).collect()
    }

    pub fn relayed_iro(&self, habit: Iro, next: DomainId) -> Vec<Subobject> {
        let has_exrs = self.iro.iter().any(|entry| matches!(entry.item, Item::Exrs(_)));
        match (habit, self.named().into_iter().find(|named| named.0 == next)) {
            (Iro::Whole, _) | (_, None) => self.iro.clone(),
            (Iro::Addresses, _) if !has_exrs => {
                self.iro.iter().filter(|entry| entry.item.as_interface().is_some()).cloned().collect()
            }
            (_, Some((_, at))) => {
                let system = next.area.map(|_| Subobject::strict(Item::autonomous_system(next.asn)));
                system.into_iter().chain(self.iro[at..].iter().cloned()).collect()
            }
        }
    }
}
