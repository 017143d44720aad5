//! Loads, LSPs and worst cases in words.

use itertools::Itertools;

use crate::language::Figure;
use crate::planning::{Alarms, Loads, Lsp, RerouteCause, Worst};
use crate::report::cuts::tried;
use crate::report::names::{link_with_ends, target_words};
use crate::ted::{Bandwidth, Direction, Network};
use crate::text::count;

/// To three figures.
pub fn rate(bits: f64) -> String {
    let step = 10_f64.powi((bits.max(1.0).log10().floor() as i32 - 2).max(0));
    Bandwidth(((bits / step).round() * step) as u64).to_string()
}

/// An overload never reads as 100%, nor some traffic as none.
pub fn percent(share: f64) -> String {
    match share * 100.0 {
        whole if whole.is_infinite() => "∞".into(),
        whole if whole > 100.0 && whole < 100.5 => ">100%".into(),
        whole if whole > 0.0 && whole < 0.5 => "<1%".into(),
        whole => format!("{whole:.0}%"),
    }
}

/// "paris → lyon".
pub fn heading(direction: Direction, network: &Network) -> String {
    network.ends(direction).map(|end| &network[end].name).iter().join(" → ")
}

/// A few words for each that is raised.
pub fn alarms(alarms: Alarms) -> Vec<String> {
    let raised = [
        (alarms.overloaded > 0).then(|| count(alarms.overloaded, "overload")),
        (alarms.unrouted > 0.0).then(|| format!("{} unrouted", rate(alarms.unrouted))),
        (alarms.overbooked > 0).then(|| format!("{} overbooked", alarms.overbooked)),
        (alarms.pathless_lsps > 0).then(|| format!("{} down", count(alarms.pathless_lsps, "LSP"))),
    ];
    raised.into_iter().flatten().collect()
}

fn busiest(loads: &Loads) -> Option<String> {
    loads
        .busiest()
        .filter(|busiest| busiest.1 > 0.0)
        .map(|(direction, share)| format!("{} at {}", heading(direction, loads.network()), percent(share)))
}

pub fn summary(loads: &Loads) -> String {
    let (demands, offered) =
        (loads.state.demands().count(), loads.state.demands().map(|demand| demand.rate.0 as f64).sum());
    let offered = match demands {
        0 => "No traffic".into(),
        _ => format!(
            "{} in {}",
            rate(offered),
            count(demands, if loads.state.traffic.is_made_up { "synthetic demand" } else { "demand" })
        ),
    };
    let raised = Some(alarms(loads.alarms()).join(", ")).filter(|raised| !raised.is_empty());
    [offered].into_iter().chain(busiest(loads).map(|link| format!("busiest is {link}"))).chain(raised).join("; ")
}

/// What the figures have to be read with.
pub fn caveats(loads: &Loads) -> Vec<String> {
    let unlimited =
        loads.directions().filter(|&direction| loads.load(direction) > 0.0 && loads.capacity(direction).is_none());
    let (unlimited, unproven) = (unlimited.map(Direction::link).dedup().count(), loads.unproven());
    let own = [
        (unlimited > 0).then(|| {
            format!("overload cannot be detected on {} with traffic but no known bandwidth", count(unlimited, "link"))
        }),
        (unproven > 0).then(|| format!("the route is unproven for {}", count(unproven, "demand"))),
    ];
    loads.state.traffic.warnings.iter().cloned().chain(own.into_iter().flatten()).collect()
}

pub fn worst_summary(worst: &Worst, loads: &Loads) -> String {
    let over = loads
        .directions()
        .filter(|&direction| loads.share_of_capacity(direction, worst.peak(direction).load) > Some(1.0))
        .count();
    let losses = worst.losses.first().map(|&(failed, lost)| {
        format!(
            "; {} leave traffic with no route, at worst {} with {} down",
            worst.losses.len(),
            rate(lost),
            target_words(failed, loads.network())
        )
    });
    let over = if over == 0 {
        "none overloads a link".into()
    } else {
        format!("some overload {}", count(over, "link direction"))
    };
    format!("{}, {over}{}", tried(worst.tried, worst.planned), losses.unwrap_or_default())
}

/// Why it is not where it was first placed, and why it has no path.
pub fn reason(lsp: &Lsp, network: &Network) -> String {
    let cause = lsp.cause.as_ref().filter(|_| lsp.has_moved() || lsp.routes.is_empty()).map(|cause| match cause {
        RerouteCause::Failed(link) if network.is_up(&network[*link]) => {
            format!("{} was down", link_with_ends(*link, network))
        }
        RerouteCause::Failed(link) => format!("{} is down", link_with_ends(*link, network)),
        RerouteCause::Full(link) => format!("{} is full", link_with_ends(*link, network)),
        RerouteCause::Bound(metric) => format!("its path exceeded `max {}`", metric.word()),
        RerouteCause::Preempted(other) => format!("preempted by {other}"),
    });
    cause.into_iter().chain(lsp.obstacle.clone()).chain((!lsp.is_proven).then(|| "unproven".into())).join("; ")
}

pub fn route(lsp: &Lsp, network: &Network) -> String {
    let stops = |route: &[Direction]| {
        let first = route.first().map(|&first| network.ends(first)[0]);
        first
            .into_iter()
            .chain(route.iter().map(|&direction| network.ends(direction)[1]))
            .map(|stop| &network[stop].name)
            .join(" → ")
    };
    lsp.routes.iter().map(|route| stops(route)).join("; ")
}

/// For narration.
pub fn figure(figure: Figure, loads: &Loads) -> Option<String> {
    match figure {
        Figure::Busiest => busiest(loads),
        Figure::Overloaded => Some(count(loads.alarms().overloaded, "link direction")),
        Figure::Unrouted => Some(rate(loads.unrouted)),
        Figure::Moved => Some(count(loads.state.lsps().iter().filter(|lsp| lsp.has_moved()).count(), "LSP")),
        _ => None,
    }
}
