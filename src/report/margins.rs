//! Margins as a table, as a sentence and as JSON.

use serde::Serialize;

use super::table::Table;
use crate::planning::Margin;
use crate::ted::{Metric, Network};
use crate::text::Name;

pub fn table(margins: &[Margin], metric: Metric, network: &Network) -> Table {
    let mut table = Table::new(&["Link", "From", "To", &format!(">{}", metric.word()), ">Moves above", ">Margin", ""]);
    for margin in margins {
        let link = network[margin.direction.link()].name.to_string();
        let [from, to] = network.ends(margin.direction).map(|end| network[end].name.to_string());
        let (threshold, headroom) = match margin.leaves_above {
            Some(above) => (metric.show(above), format!("+{}", metric.show(above - margin.metric))),
            None => ("never".into(), String::new()),
        };
        let remark = if margin.is_proven { "" } else { "unproven" };
        table.rows.push(vec![link, from, to, metric.show(margin.metric), threshold, headroom, remark.into()]);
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
struct JsonMargin<'a> {
    link: &'a Name,
    from: &'a Name,
    to: &'a Name,
    metric: u64,
    leaves_above: Option<u64>,
    proven: bool,
}

#[derive(Serialize)]
pub struct JsonMargins<'a, A> {
    links: Vec<JsonMargin<'a>>,
    #[serde(flatten)]
    answer: A,
}

/// Returns the margins, with the fields of the `answer` beside them.
pub fn json<'a, A>(answer: A, margins: &[Margin], network: &'a Network) -> JsonMargins<'a, A> {
    let mut links = Vec::new();
    for &Margin { direction, metric, leaves_above, is_proven } in margins {
        let link = &network[direction.link()].name;
        let [from, to] = network.ends(direction).map(|end| &network[end].name);
        links.push(JsonMargin { link, from, to, metric, leaves_above, proven: is_proven });
    }
    JsonMargins { links, answer }
}
