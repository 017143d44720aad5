//! Traffic on the map: how full each link is, or how one demand is split.

use itertools::Itertools;

use super::camera::MapStyle;
use crate::planning::Loads;
use crate::ted::{Direction, LinkIx, Network, NodeIx};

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
    fn new(levels: impl Iterator<Item = (Direction, f64)>, demand: Option<[NodeIx; 2]>) -> Self {
        let levels = levels.filter(|level| level.1 > 0.0).map(|(direction, level)| (direction.link(), level));
        Self {
            levels: levels.sorted_by(|one, two| two.1.total_cmp(&one.1)).unique_by(|level| level.0).collect(),
            demand,
        }
    }

    pub fn of(loads: &Loads) -> Self {
        Self::new(loads.directions().filter_map(|direction| Some((direction, loads.utilization(direction)?))), None)
    }

    pub fn of_demand(at: usize, loads: &Loads) -> Option<Self> {
        Some(Self::new(loads.shares(at).into_iter(), Some(loads.state.demand(at)?.ends)))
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
        Some(match self.demand {
            None => format!("{warm} from 50%  {hot} from 80%  {over} overloaded"),
            Some(_) if self.levels.iter().all(|level| level.1 >= 1.0) => return None,
            Some(_) => format!("{over} all of it  {warm} a part"),
        })
    }
}
