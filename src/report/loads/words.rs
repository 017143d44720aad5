//! Loads, LSPs and worst cases in words.

use itertools::Itertools;

use crate::language::Figure;
use crate::planning::{Alarms, Loads, PlannedLsp, RerouteCause, Worst};
use crate::report::cuts::tried;
use crate::report::names::{link_with_ends, target_words};
use crate::ted::{Bandwidth, LinkDirection, Network};
use crate::text::count;

/// Writes a rate in bit/s, rounded to three significant digits.
pub fn rate(bits: f64) -> String {
    let magnitude = bits.max(1.0).log10().floor() as i32;
    let step = 10_f64.powi((magnitude - 2).max(0));
    let rounded = (bits / step).round() * step;
    Bandwidth(rounded as u64).to_string()
}

/// An overload never reads as 100%, nor some traffic as none.
pub fn percent(share: f64) -> String {
    match share * 100.0 {
        percent if percent.is_infinite() => "∞".into(),
        percent if percent > 100.0 && percent < 100.5 => ">100%".into(),
        percent if percent > 0.0 && percent < 0.5 => "<1%".into(),
        percent => format!("{percent:.0}%"),
    }
}

/// "paris → lyon".
pub fn heading(direction: LinkDirection, network: &Network) -> String {
    network.ends(direction).map(|end| &network[end].name).iter().join(" → ")
}

/// Returns a few words for each alarm that is raised.
pub fn alarms(alarms: Alarms) -> Vec<String> {
    let mut raised = Vec::new();
    if alarms.overloaded > 0 {
        raised.push(count(alarms.overloaded, "overload"));
    }
    if alarms.unrouted > 0.0 {
        raised.push(format!("{} unrouted", rate(alarms.unrouted)));
    }
    if alarms.overbooked > 0 {
        raised.push(format!("{} overbooked", alarms.overbooked));
    }
    if alarms.pathless_lsps > 0 {
        raised.push(format!("{} down", count(alarms.pathless_lsps, "LSP")));
    }
    raised
}

fn busiest(loads: &Loads) -> Option<String> {
    let (direction, share) = loads.busiest()?;
    if share > 0.0 { Some(format!("{} at {}", heading(direction, loads.network()), percent(share))) } else { None }
}

/// Returns one line with the offered traffic, the busiest link and the alarms.
pub fn summary(loads: &Loads) -> String {
    let mut parts = vec![offered_traffic(loads)];
    if let Some(link) = busiest(loads) {
        parts.push(format!("busiest is {link}"));
    }
    let raised = alarms(loads.alarms());
    if !raised.is_empty() {
        parts.push(raised.join(", "));
    }
    parts.join("; ")
}

fn offered_traffic(loads: &Loads) -> String {
    let demand_count = loads.state.demands().count();
    if demand_count == 0 {
        return "No traffic".into();
    }
    let total = loads.state.demands().map(|demand| demand.rate.0 as f64).sum();
    let noun = if loads.state.traffic.is_made_up { "synthetic demand" } else { "demand" };
    format!("{} in {}", rate(total), count(demand_count, noun))
}

/// Returns the warnings that limit how far the figures can be trusted.
pub fn caveats(loads: &Loads) -> Vec<String> {
    let mut caveats = loads.state.traffic.warnings.to_vec();

    let loaded = loads.directions().filter(|&direction| loads.load(direction) > 0.0);
    let unlimited = loaded.filter(|&direction| loads.capacity(direction).is_none());
    let unlimited_links = unlimited.map(LinkDirection::link).dedup().count();
    if unlimited_links > 0 {
        let links = count(unlimited_links, "link");
        caveats.push(format!("overload cannot be detected on {links} with traffic but no known bandwidth"));
    }

    let unproven = loads.unproven();
    if unproven > 0 {
        caveats.push(format!("the route is unproven for {}", count(unproven, "demand")));
    }
    caveats
}

/// Returns one line on the single failures: what they overload, and what traffic they leave with no route.
pub fn worst_summary(worst: &Worst, loads: &Loads) -> String {
    let mut summary = tried(worst.tried, worst.planned);

    let peaks = loads.directions().map(|direction| loads.share_of_capacity(direction, worst.peak(direction).load));
    let overloaded = peaks.filter(|&share| share > Some(1.0)).count();
    if overloaded == 0 {
        summary += ", none overloads a link";
    } else {
        summary += &format!(", some overload {}", count(overloaded, "link direction"));
    }

    if let Some(&(failed, lost)) = worst.losses.first() {
        let failures = worst.losses.len();
        let target = target_words(failed, loads.network());
        summary += &format!("; {failures} leave traffic with no route, at worst {} with {target} down", rate(lost));
    }
    summary
}

/// Explains why the LSP has left its first path, and why it has no path. The text is empty if neither applies.
pub fn reason(lsp: &PlannedLsp, network: &Network) -> String {
    let mut reasons = Vec::new();
    if let Some(cause) = &lsp.cause
        && (lsp.has_moved() || lsp.routes.is_empty())
    {
        reasons.push(describe_cause(cause, network));
    }
    if let Some(obstacle) = &lsp.obstacle {
        reasons.push(obstacle.clone());
    }
    if !lsp.is_proven {
        reasons.push("unproven".into());
    }
    reasons.join("; ")
}

fn describe_cause(cause: &RerouteCause, network: &Network) -> String {
    match cause {
        RerouteCause::Failed(link) => {
            let verb = if network.is_up(&network[*link]) { "was" } else { "is" };
            format!("{} {verb} down", link_with_ends(*link, network))
        }
        RerouteCause::Full(link) => format!("{} is full", link_with_ends(*link, network)),
        RerouteCause::Bound(metric) => format!("its path exceeded `max {}`", metric.word()),
        RerouteCause::Preempted(other) => format!("preempted by {other}"),
    }
}

/// Lists the routers on each of the LSP's paths.
pub fn route(lsp: &PlannedLsp, network: &Network) -> String {
    lsp.routes.iter().map(|route| routers_on(route, network)).join("; ")
}

fn routers_on(route: &[LinkDirection], network: &Network) -> String {
    let mut names = Vec::new();
    for &direction in route {
        let [from, to] = network.ends(direction);
        if names.is_empty() {
            names.push(&network[from].name);
        }
        names.push(&network[to].name);
    }
    names.iter().join(" → ")
}

/// Returns the value of a figure in narration, if the figure is about traffic.
pub fn figure(figure: Figure, loads: &Loads) -> Option<String> {
    match figure {
        Figure::Busiest => busiest(loads),
        Figure::Overloaded => Some(count(loads.alarms().overloaded, "link direction")),
        Figure::Unrouted => Some(rate(loads.unrouted)),
        Figure::Moved => Some(count(loads.state.lsps().iter().filter(|lsp| lsp.has_moved()).count(), "LSP")),
        _ => None,
    }
}
