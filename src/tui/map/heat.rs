//! Traffic on the map: how full each link is, or how one demand is split.

use itertools::Itertools;

use super::camera::MapStyle;
use crate::planning::Loads;
use crate::ted::{LinkDirection, LinkIx, Network, NodeIx};

/// The utilisations from which a link is warm, and hot.
pub const WARM: f64 = 0.5;
pub const HOT: f64 = 0.8;

#[derive(Clone, Debug)]
pub struct Heat {
    /// The highest first: the utilisation of each link's busier direction, or the link's part of the demand.
    pub levels: Vec<(LinkIx, f64)>,
    /// The ends of the demand.
    pub demand: Option<[NodeIx; 2]>,
}

impl Heat {
    /// Keeps the higher level of each link's two directions, and leaves out the links that carry nothing.
    fn new(levels: impl Iterator<Item = (LinkDirection, f64)>, demand: Option<[NodeIx; 2]>) -> Self {
        let loaded = levels.filter(|&(_, level)| level > 0.0).map(|(direction, level)| (direction.link(), level));
        let highest_first = loaded.sorted_by(|(_, one), (_, other)| other.total_cmp(one));
        Self { levels: highest_first.unique_by(|&(link, _)| link).collect(), demand }
    }

    /// Returns the utilisation of every link.
    pub fn of(loads: &Loads) -> Self {
        let levels = loads.directions().filter_map(|direction| Some((direction, loads.utilization(direction)?)));
        Self::new(levels, None)
    }

    /// Returns how the demand with this index is split among the links.
    pub fn of_demand(index: usize, loads: &Loads) -> Option<Self> {
        let shares = loads.shares(index);
        let ends = loads.state.demand(index)?.ends;
        Some(Self::new(shares.into_iter(), Some(ends)))
    }

    pub fn title(&self, network: &Network) -> String {
        match self.demand.map(|ends| ends.map(|end| &network[end].name)) {
            Some([from, to]) if self.levels.is_empty() => format!("{from} to {to} has no route"),
            Some([from, to]) => format!("the traffic from {from} to {to}"),
            None => "utilisation".into(),
        }
    }

    pub fn legend(&self, style: MapStyle) -> Option<String> {
        let [warm, hot, over] = if style == MapStyle::Ascii { ['-', '=', '#'] } else { ['─', '═', '━'] };
        match self.demand {
            None => Some(format!("{warm} from 50%  {hot} from 80%  {over} overloaded")),
            // A demand that is not split needs no legend.
            Some(_) if self.levels.iter().all(|&(_, share)| share >= 1.0) => None,
            Some(_) => Some(format!("{over} all of it  {warm} a part")),
        }
    }
}
