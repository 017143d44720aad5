//! A path as a metro line, under a band for each domain.

use itertools::Itertools;

use crate::pcc::{Hop, Over, Path, PathStop};
use crate::report::pair::SharedResources;
use crate::report::short_name;
use crate::ted::{DomainIx, Metric, Network};
use crate::text::{clip, pad, shorten, width};
use crate::tui::subject::Selection;
use crate::tui::text_style::TextStyle;
use crate::tui::widgets::picture::TextCanvas;

const MAX_NAME: usize = 20;
/// No hop is lengthened by more than this to fill the pane.
const MAX_SLACK: usize = 10;

pub struct Strip<'a> {
    pub path: &'a Path,
    /// What stands to its left, such as "A".
    pub tag: &'a str,
    pub style: TextStyle,
    pub metric: Metric,
    pub shared: Option<&'a SharedResources>,
    pub picked: Option<Selection>,
    pub network: &'a Network,
}

/// A stop, and the hop that leaves it.
struct Station {
    stop: PathStop,
    hop: Option<Hop>,
    name: String,
    /// What is written on the hop: its cost, or its path key.
    label: String,
    domain: Option<DomainIx>,
}

impl Station {
    /// Returns the width from this station to the next that the hop's label needs.
    fn hop_width(&self) -> usize {
        width(&self.label) + 3
    }
}

impl Strip<'_> {
    /// Draws the path, on as many lines as it takes.
    pub fn draw(&self, columns: usize) -> TextCanvas {
        let margin = if self.tag.is_empty() { 1 } else { width(self.tag) + 2 };
        let room = columns.saturating_sub(margin + 1);
        let (stations, name_rows) = self.choose_names(room);

        let mut picture = TextCanvas::default();
        let mut remaining = &stations[..];
        while !remaining.is_empty() {
            let offsets = self.widest_offsets(remaining, name_rows, room);
            let xs = offsets.iter().map(|offset| margin + offset).collect_vec();
            let mut line = self.draw_line(remaining, &xs, name_rows, margin + room);
            if picture.height() == 0 {
                line.put((1, name_rows), self.tag, self.style);
            }
            picture.append(line);
            remaining = &remaining[xs.len()..];
        }
        picture
    }

    /// Returns the stations, and the number of rows that their names take. It prefers full names in one row, then short
    /// names in one row. If neither fits on one line, short names go above and below the line in turn.
    fn choose_names(&self, room: usize) -> (Vec<Station>, usize) {
        for has_short_names in [false, true] {
            let stations = self.stations(has_short_names);
            if self.offsets(&stations, 1, 0, room).len() == stations.len() {
                return (stations, 1);
            }
        }
        (self.stations(true), 2)
    }

    /// Returns a station for each stop of the path, with the hop that leaves it and the domain in whose band it lies.
    fn stations(&self, has_short_names: bool) -> Vec<Station> {
        let network = self.network;
        let sequence = self.path.domains.iter().filter_map(|&id| network.domain_with_id(id)).collect_vec();
        // The domains that the path has not yet left behind.
        let mut ahead = &sequence[..];

        let mut stations = Vec::new();
        // No hop leaves the last stop.
        let hops = self.path.hops.iter().copied().map(Some).chain([None]);
        for (stop, hop) in self.path.stops().zip(hops) {
            // An ABR goes with the domain in which the path leaves it.
            let hop_domain = hop.and_then(|hop| network[hop.link()?].domain);
            let candidates: &[DomainIx] = match (&hop_domain, stop.node()) {
                (Some(domain), _) => std::slice::from_ref(domain),
                (None, Some(node)) => &network[node].domains,
                (None, None) => &[],
            };
            let domain = match ahead.iter().position(|domain| candidates.contains(domain)) {
                Some(index) => {
                    ahead = &ahead[index..];
                    Some(ahead[0])
                }
                None => candidates.first().copied(),
            };

            let name = if has_short_names { short_name(stop, network) } else { stop.name(network).to_string() };
            let label = hop.and_then(|hop| self.hop_label(hop)).unwrap_or_default();
            stations.push(Station { stop, hop, name: shorten(&name, MAX_NAME), label, domain });
        }
        stations
    }

    fn hop_label(&self, hop: Hop) -> Option<String> {
        if let Over::Key(key) = hop.over {
            return Some(format!("key {}", key.key));
        }
        let cost = hop.attributes(self.network)?.metric(self.metric);
        Some(self.metric.show(cost.into()))
    }

    /// Returns the offsets of the stations that fit on one line, with the hops as long as that line allows.
    fn widest_offsets(&self, stations: &[Station], name_rows: usize, room: usize) -> Vec<usize> {
        let tightest = self.offsets(stations, name_rows, 0, room);
        let on_this_line = &stations[..tightest.len()];
        for slack in (1..=MAX_SLACK).rev() {
            let offsets = self.offsets(on_this_line, name_rows, slack, room);
            if offsets.len() == on_this_line.len() {
                return offsets;
            }
        }
        tightest
    }

    /// Returns each station's offset from the left, for as many as fit in `room`, and at least one. Each hop is `slack`
    /// longer than it has to be.
    fn offsets(&self, stations: &[Station], name_rows: usize, slack: usize, room: usize) -> Vec<usize> {
        let mut offsets = vec![0];
        let mut band_start = 0;
        for (index, station) in stations.iter().enumerate().skip(1) {
            // A station must be clear of the last hop's label, the last name in its row, and the last domain's name.
            let previous = &stations[index - 1];
            let starts_band = station.domain != previous.domain;
            let mut x = offsets[index - 1] + previous.hop_width();
            // Names take the rows in turn, so the last name in this row is `name_rows` stations back. Two columns
            // separate the names.
            if let Some(same_row) = index.checked_sub(name_rows) {
                x = x.max(offsets[same_row] + width(&stations[same_row].name) + 2);
            }
            if starts_band {
                x = x.max(band_start + width(&self.domain_name(previous)) + 1);
            }
            x += slack;

            let mut needed = width(&station.name).max(station.hop_width());
            if starts_band {
                needed = needed.max(width(&self.domain_name(station)));
                band_start = x;
            }
            if x + needed > room {
                break;
            }
            offsets.push(x);
        }
        offsets
    }

    fn domain_name(&self, station: &Station) -> String {
        station.domain.map(|domain| shorten(&self.network[domain].name.to_string(), MAX_NAME)).unwrap_or_default()
    }

    /// Draws one line of the strip, with a station at each of `xs`. Row 0 has the bands, and row `name_rows` the hops.
    fn draw_line(&self, stations: &[Station], xs: &[usize], name_rows: usize, right_edge: usize) -> TextCanvas {
        // Each station's part of the line ends at the next station or, for the destination, just after its name.
        let mut ends = Vec::new();
        for (index, (station, &x)) in stations.iter().zip(xs).enumerate() {
            ends.push(if station.hop.is_some() {
                xs.get(index + 1).copied().unwrap_or(right_edge)
            } else {
                let text_width = width(&station.name).max(width(&self.domain_name(station)));
                (x + text_width + 1).min(right_edge + 1)
            });
        }

        let mut picture = TextCanvas::default();
        let mut first = 0;
        for band in stations[..xs.len()].chunk_by(|one, next| one.domain == next.domain) {
            let last = first + band.len() - 1;
            if band[0].domain.is_some() {
                let band_width = ends[last].saturating_sub(xs[first] + 1);
                let text = pad(&clip(&self.domain_name(&band[0]), band_width), band_width);
                picture.put((xs[first], 0), &text, TextStyle::Band(band[0].domain));
            }
            first = last + 1;
        }

        let line_y = name_rows;
        for (index, (station, &x)) in stations.iter().zip(xs).enumerate() {
            if let Some(hop) = station.hop {
                self.draw_hop(&mut picture, hop, &station.label, (x + 1, line_y), ends[index].saturating_sub(x + 1));
            }
            let is_name_above = name_rows == 2 && index % 2 == 0;
            let name_y = if is_name_above { line_y - 1 } else { line_y + 1 };
            self.draw_station(&mut picture, station, (x, line_y), name_y);
        }
        picture
    }

    fn draw_station(&self, picture: &mut TextCanvas, station: &Station, (x, y): (usize, usize), name_y: usize) {
        let is_shared = self.shared.is_some_and(|shared| shared.nodes.contains(&station.stop));
        let (glyph, glyph_style) = if station.hop.is_none() {
            ("◎", self.style)
        } else if station.stop == self.path.start {
            ("●", self.style)
        } else if is_shared {
            ("◈", TextStyle::Warning)
        } else {
            ("○", self.style)
        };
        picture.put((x, y), glyph, glyph_style);

        let picked_node = self.picked.and_then(|picked| picked.node);
        let name_style = if picked_node.is_some() && picked_node == station.stop.node() {
            TextStyle::Selected
        } else if is_shared {
            TextStyle::Warning
        } else {
            TextStyle::Plain
        };
        picture.put((x, name_y), &station.name, name_style);
    }

    /// Draws a hop with its label. A "!" follows the label if the other path uses the link, or one of its SRLGs.
    fn draw_hop(&self, picture: &mut TextCanvas, hop: Hop, label: &str, (x, y): (usize, usize), length: usize) {
        let glyph = match (self.style, hop.link()) {
            (TextStyle::Previous, _) => "┄",
            (_, None) => "╍",
            (TextStyle::Path(1), _) => "═",
            _ => "━",
        };
        picture.put((x, y), &glyph.repeat(length), self.style);

        let is_picked = hop.link().is_some() && self.picked.and_then(Selection::link) == hop.link();
        let label_x = x + length.saturating_sub(width(label)) / 2;
        picture.put((label_x, y), label, if is_picked { TextStyle::Selected } else { self.style });

        if let Some(shared) = self.shared
            && let Some(link) = hop.link()
        {
            let shares_srlg = self.network[link].srlgs.iter().any(|srlg| shared.srlgs.contains(srlg));
            if shared.links.contains(&link) || shares_srlg {
                picture.put((label_x + width(label), y), "!", TextStyle::Warning);
            }
        }
    }
}
