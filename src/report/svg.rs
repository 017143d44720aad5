//! What every SVG picture is made of.

use quick_xml::escape::escape;

use super::colours::colouring;
use crate::ted::Network;

/// From Okabe and Ito's palette, which stays distinct under colour blindness. Its blue and its red are the paths'.
const DOMAINS: [&str; 6] = ["#e69f00", "#009e73", "#cc79a7", "#b8a900", "#56b4e9", "#8c6d5a"];
pub const NO_COLOUR: &str = "#999999";
pub const PATHS: [&str; 2] = ["#0050a0", "#d53e00"];

/// Returns the colour of each domain.
pub fn domain_colours(network: &Network) -> Vec<&'static str> {
    colouring(network, DOMAINS.len()).into_iter().map(|colour| colour.map_or(NO_COLOUR, |at| DOMAINS[at])).collect()
}

/// Returns a `<text>` element. The two characters that XML forbids, even when escaped, are dropped.
pub fn text((x, y): (f32, f32), attributes: &str, text: &str) -> String {
    let text: String = text.chars().filter(|&c| !matches!(c, '\u{fffe}' | '\u{ffff}')).collect();
    format!(r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{}</text>"#, escape(text))
}

pub fn document((width, height): (f32, f32), parts: &[String]) -> String {
    const DEFAULT_STYLE: &str = r#"font-family="sans-serif" font-size="12" stroke-linecap="round""#;

    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" {DEFAULT_STYLE}>
<rect width="100%" height="100%" fill="white"/>
{}
</svg>
"#,
        parts.join("\n")
    )
}
