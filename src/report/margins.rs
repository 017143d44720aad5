//! Margins as a table, as a sentence and as JSON.

use serde::Serialize;

use super::table::Table;
use crate::planning::Margin;
use crate::ted::{Metric, Network};
use crate::text::Name;

pub fn table(margins: &[Margin], metric: Metric, network: &Network) -> Table {
    let mut table = Table::new(&["Link", "From", "To", &format!(">{}", metric.word()), ">Moves above", ">Margin", ""]);
    for margin in margins {
        let [from, to] = network.ends(margin.direction).map(|end| network[end].name.to_string());
        let above = margin.leaves_above.map_or_else(|| "never".into(), |above| metric.show(above));
        let room =
            margin.leaves_above.map(|above| format!("+{}", metric.show(above - margin.metric))).unwrap_or_default();
        let doubt = if margin.is_proven { "" } else { "unproven" };
        table.rows.push(vec![
            network[margin.direction.link()].name.to_string(),
            from,
            to,
            metric.show(margin.metric),
            above,
            room,
            doubt.into(),
        ]);
    }
    table.without_empty_columns()
}

pub fn sentence(margin: &Margin, metric: Metric) -> String {
    let verdict = match margin.leaves_above {
        Some(above) => format!("the path moves off this link above {}", metric.show(above)),
        None => "no metric moves the path off this link".into(),
    };
    format!(
        "{} is {} now; {verdict}{}",
        metric.word(),
        metric.show(margin.metric),
        if margin.is_proven { "" } else { " (unproven)" }
    )
}

#[derive(Serialize)]
struct Line<'a> {
    link: &'a Name,
    from: &'a Name,
    to: &'a Name,
    metric: u64,
    leaves_above: Option<u64>,
    proven: bool,
}

#[derive(Serialize)]
pub struct Margins<'a, A> {
    links: Vec<Line<'a>>,
    #[serde(flatten)]
    answer: A,
}

/// With the fields of the `answer` beside them.
pub fn json<'a, A>(answer: A, margins: &[Margin], network: &'a Network) -> Margins<'a, A> {
    let line = |&Margin { direction, metric, leaves_above, is_proven }: &Margin| {
        let [from, to] = network.ends(direction).map(|end| &network[end].name);
        Line { link: &network[direction.link()].name, from, to, metric, leaves_above, proven: is_proven }
    };
    Margins { links: margins.iter().map(line).collect(), answer }
}
