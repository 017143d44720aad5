//! A PCReq as the textbook PCE reads it.

use super::habits::{Habits, Iro};
use crate::ids::DomainId;
use crate::pcep::*;
use crate::ted::{Network, NodeIx};

/// A whole PCReq: one request, or a diverse pair.
pub struct TextbookQuery {
    pub requests: Vec<TextbookRequest>,
    pub diversity: Diversity,
    /// Whether every mandatory object was understood.
    pub is_understood: bool,
}

pub struct TextbookRequest {
    pub rp: Rp,
    /// The objects after the RP, as they were received.
    pub objects: Vec<Object>,
    pub source: Option<NodeIx>,
    pub destination: Option<NodeIx>,
    /// The type of the metric to minimise.
    pub objective: Option<u8>,
    /// Each METRIC with the C flag: its type, and whether it is a bound.
    pub wanted_totals: Vec<(u8, bool)>,
    /// The type and the limit of each bound.
    pub bounds: Vec<(u8, f32)>,
    pub bandwidth: f32,
    pub lspa: Option<Lspa>,
    pub iro: Vec<Subobject>,
    pub xro: Vec<Subobject>,
}

/// A domain that the IRO names.
struct IroDomain {
    id: DomainId,
    /// The position of its last subobject. An area follows the subobject of its AS.
    position: usize,
}

impl TextbookQuery {
    pub fn read(message: Message, habits: Habits, network: &Network) -> Self {
        let mut query = Self { requests: Vec::new(), diversity: Diversity::empty(), is_understood: true };

        for object in message.objects {
            let is_ignored_option = habits.ignores_optional && !object.process;
            let is_ignored_xro = habits.ignores_xro && matches!(object.body, Body::Xro { .. });
            if is_ignored_option || is_ignored_xro {
                continue;
            }

            match (object.body.clone(), query.requests.last_mut()) {
                (Body::Svec { diversity, .. }, _) => query.diversity = diversity,
                (Body::Rp(rp), _) => query.requests.push(TextbookRequest::new(rp)),
                (body, Some(request)) => {
                    query.is_understood &= request.read_object(body, network) || !object.process;
                    request.objects.push(object);
                }
                (_, None) => query.is_understood = false,
            }
        }
        query
    }
}

impl TextbookRequest {
    fn new(rp: Rp) -> Self {
        Self {
            rp,
            objects: Vec::new(),
            source: None,
            destination: None,
            objective: None,
            wanted_totals: Vec::new(),
            bounds: Vec::new(),
            bandwidth: 0.0,
            lspa: None,
            iro: Vec::new(),
            xro: Vec::new(),
        }
    }

    /// Returns whether the object was understood.
    fn read_object(&mut self, body: Body, network: &Network) -> bool {
        if let Some((source, destination)) = body.as_end_points() {
            self.source = network.node_with_id(source);
            self.destination = network.node_with_id(destination);
            return true;
        }

        match body {
            Body::Metric(MetricObject { kind: kind @ (1..=3 | 12), bound, computed, value }) => {
                if computed {
                    self.wanted_totals.push((kind, bound));
                }
                if bound {
                    self.bounds.push((kind, value));
                } else if self.objective.replace(kind).is_some() {
                    // This PCE can minimise only one metric.
                    return false;
                }
            }
            Body::Bandwidth(bytes) => self.bandwidth = bytes,
            Body::Lspa(lspa) => self.lspa = Some(lspa),
            Body::Iro(entries) => self.iro = entries,
            Body::Xro { entries, .. } => self.xro = entries,
            _ => return false,
        }
        true
    }

    fn iro_domains(&self) -> Vec<IroDomain> {
        let mut domains: Vec<IroDomain> = Vec::new();
        for (position, entry) in self.iro.iter().enumerate() {
            let current_as = domains.last().map_or(0, |last| last.id.asn);
            let Some(id) = entry.item.as_domain(current_as) else { continue };

            // An AS that is followed by an area is not a domain of its own.
            domains.pop_if(|last| id.area.is_some() && last.id.area.is_none());
            domains.push(IroDomain { id, position });
        }
        domains
    }

    /// Returns the domain sequence that the IRO names.
    pub fn domains(&self) -> Vec<DomainId> {
        self.iro_domains().into_iter().map(|domain| domain.id).collect()
    }

    /// Returns the position in the IRO of the last subobject that names the domain `id`.
    pub fn iro_position(&self, id: DomainId) -> Option<usize> {
        let domain = self.iro_domains().into_iter().find(|domain| domain.id == id)?;
        Some(domain.position)
    }

    /// Returns the IRO to send to the PCE of the `next` domain.
    pub fn relayed_iro(&self, habit: Iro, next: DomainId) -> Vec<Subobject> {
        let Some(position) = self.iro_position(next) else { return self.iro.clone() };
        let has_exrs = self.iro.iter().any(|entry| matches!(entry.item, Item::Exrs(_)));

        match habit {
            Iro::Whole => self.iro.clone(),
            Iro::Addresses if !has_exrs => {
                self.iro.iter().filter(|entry| entry.item.as_interface().is_some()).cloned().collect()
            }
            Iro::Addresses | Iro::Trimmed => {
                let mut trimmed = Vec::new();
                if next.area.is_some() {
                    trimmed.push(Subobject::strict(Item::autonomous_system(next.asn)));
                }
                trimmed.extend_from_slice(&self.iro[position..]);
                trimmed
            }
        }
    }
}
