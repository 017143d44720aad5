//! A path as a metro line, under a band for each domain.

use itertools::Itertools;

use crate::pcc::{Hop, Over, Path, Stop};
use crate::report::pair::Shared;
use crate::report::short_name;
use crate::ted::{DomainIx, Metric, Network};
use crate::text::{clip, pad, shorten, width};
use crate::tui::subject::Selection;
use crate::tui::tone::TextStyle;
use crate::tui::widgets::picture::TextCanvas;

const MAX_NAME: usize = 20;
/// No hop is stretched by more than this.
const MAX_SLACK: usize = 10;

pub struct Strip<'a> {
    pub path: &'a Path,
    /// What stands to its left, such as "A".
    pub tag: &'a str,
    pub tone: TextStyle,
    pub metric: Metric,
    pub shared: Option<&'a Shared>,
    pub picked: Option<Selection>,
    pub network: &'a Network,
}

/// A stop, and the hop that leaves it.
struct Station {
    stop: Stop,
    hop: Option<Hop>,
    name: String,
    label: String,
    domain: Option<DomainIx>,
}

impl Strip<'_> {
    /// On one line if that fits; else with names above and below in turn, and on as many lines as it takes.
    pub fn draw(&self, columns: usize) -> TextCanvas {
        let (margin, mut picture) = (1 + width(self.tag) + usize::from(!self.tag.is_empty()), TextCanvas::default());
        let room = columns.saturating_sub(margin + 1);
        let fits = |&(is_short, rows): &(bool, usize)| {
            let stations = self.stations(is_short);
            self.places(&stations, rows, 0, room).len() == stations.len()
        };
        let (is_short, rows) = [(false, 1), (true, 1)].into_iter().find(fits).unwrap_or((true, 2));
        let stations = self.stations(is_short);
        let mut left = &stations[..];
        while !left.is_empty() {
            let count = self.places(left, rows, 0, room).len();
            let stretched = (0..=MAX_SLACK).rev().map(|slack| self.places(&left[..count], rows, slack, room));
            let places = stretched.into_iter().find(|places| places.len() == count).unwrap_or_default();
            let mut line = self.line(left, &places.iter().map(|x| x + margin).collect_vec(), rows, margin + room);
            line.put((1, rows), if picture.height() == 0 { self.tag } else { "" }, self.tone);
            picture.append(line);
            left = &left[count..];
        }
        picture
    }

    fn stations(&self, is_short: bool) -> Vec<Station> {
        let (network, mut reached) = (self.network, 0);
        let crossed = self.path.domains.iter().filter_map(|&id| network.domain_with_id(id)).collect_vec();
        let hops = self.path.hops.iter().copied().map(Some).chain([None]);
        let station = |(stop, hop): (Stop, Option<Hop>)| {
            let homes = stop.node().map_or(&[][..], |node| &network[node].domains);
            // An ABR goes with the domain in which the path leaves it.
            let onward = hop.and_then(|hop| network[hop.link()?].domain);
            let is_home = |domain: &DomainIx| onward.map_or(homes.contains(domain), |onward| onward == *domain);
            let place = crossed[reached..].iter().position(is_home).map(|at| at + reached);
            reached = place.unwrap_or(reached);
            let name = if is_short { short_name(stop, network) } else { stop.name(network).to_string() };
            let label = hop.and_then(|hop| match hop.over {
                Over::Key(key) => Some(format!("key {}", key.key)),
                _ => Some(self.metric.show(hop.attributes(network)?.metric(self.metric).into())),
            });
            let domain = place.map(|place| crossed[place]).or(onward).or(homes.first().copied());
            Station { stop, hop, name: shorten(&name, MAX_NAME), label: label.unwrap_or_default(), domain }
        };
        self.path.stops().zip(hops).map(station).collect()
    }

    /// Where each station goes, for as many as fit in `room`, and at least one. Names take `rows` rows in turn.
    fn places(&self, stations: &[Station], rows: usize, slack: usize, room: usize) -> Vec<usize> {
        let (mut places, mut band) = (vec![0], 0);
        for (at, station) in stations.iter().enumerate().skip(1) {
            let after_hop = places[at - 1] + width(&stations[at - 1].label) + 3;
            let after_name = at.checked_sub(rows).map_or(0, |other| places[other] + width(&stations[other].name) + 2);
            let is_new = station.domain != stations[at - 1].domain;
            let after_band = if is_new { band + width(&self.band(&stations[at - 1])) + 1 } else { 0 };
            let x = after_hop.max(after_name).max(after_band) + slack;
            let own =
                [width(&station.name), width(&station.label) + 3, if is_new { width(&self.band(station)) } else { 0 }];
            if own.iter().any(|own| x + own > room) {
                break;
            }
            band = if is_new { x } else { band };
            places.push(x);
        }
        places
    }

    fn band(&self, station: &Station) -> String {
        station.domain.map(|domain| shorten(&self.network[domain].name.to_string(), MAX_NAME)).unwrap_or_default()
    }

    fn line(&self, stations: &[Station], places: &[usize], rows: usize, edge: usize) -> TextCanvas {
        let mut picture = TextCanvas::default();
        let end = |at: usize| match stations[at].hop {
            Some(_) => places.get(at + 1).copied().unwrap_or(edge),
            None => (places[at] + width(&stations[at].name).max(width(&self.band(&stations[at]))) + 1).min(edge + 1),
        };
        for (domain, run) in &(0..places.len()).chunk_by(|&at| stations[at].domain) {
            let Some((first, last)) = run.minmax().into_option().filter(|_| domain.is_some()) else { continue };
            let room = end(last).saturating_sub(places[first] + 1);
            picture.put(
                (places[first], 0),
                &pad(&clip(&self.band(&stations[first]), room), room),
                TextStyle::Band(domain),
            );
        }
        for (at, (station, &x)) in stations.iter().zip(places).enumerate() {
            if let Some(hop) = station.hop {
                self.hop(&mut picture, hop, &station.label, (x + 1, rows), end(at).saturating_sub(x + 1));
            }
            let is_shared = self.shared.is_some_and(|shared| shared.nodes.contains(&station.stop));
            let (glyph, tone) = match station.hop {
                None => ("◎", self.tone),
                _ if station.stop == self.path.start => ("●", self.tone),
                _ if is_shared => ("◈", TextStyle::Warning),
                _ => ("○", self.tone),
            };
            let is_picked =
                self.picked.is_some_and(|picked| picked.node.is_some() && picked.node == station.stop.node());
            let ink = if is_picked {
                TextStyle::Selected
            } else if is_shared {
                TextStyle::Warning
            } else {
                TextStyle::Plain
            };
            picture.put((x, rows), glyph, tone);
            picture.put((x, if rows == 2 && at % 2 == 0 { 1 } else { rows + 1 }), &station.name, ink);
        }
        picture
    }

    fn hop(&self, picture: &mut TextCanvas, hop: Hop, label: &str, (x, y): (usize, usize), length: usize) {
        let glyph = match (self.tone, hop.link()) {
            (TextStyle::Previous, _) => "┄",
            (_, None) => "╍",
            (TextStyle::Path(1), _) => "═",
            _ => "━",
        };
        let is_shared = self.shared.zip(hop.link()).is_some_and(|(shared, link)| {
            shared.links.contains(&link) || self.network[link].srlgs.iter().any(|srlg| shared.srlgs.contains(srlg))
        });
        let is_picked = hop.link().is_some() && self.picked.and_then(Selection::link) == hop.link();
        picture.put((x, y), &glyph.repeat(length), self.tone);
        let middle = x + length.saturating_sub(width(label)) / 2;
        picture.put((middle, y), label, if is_picked { TextStyle::Selected } else { self.tone });
        if is_shared {
            picture.put((middle + width(label), y), "!", TextStyle::Warning);
        }
    }
}
