//! Other words for a keyword, as engineers say them. They are read, and never printed or offered.

use super::lexer::{Token, TokenKind};

const SYNONYMS: [(&str, &[&str]); 26] = [
    ("to", &["->", "→", "⟶", "⇒"]),
    ("<=", &["≤"]),
    (">=", &["≥"]),
    ("through", &["thru", "waypoint", "waypoints"]),
    ("metric", &["minimize", "minimise", "optimize", "optimise"]),
    ("bandwidth", &["bw", "capacity"]),
    ("max", &["maximum"]),
    ("color", &["colour", "affinity", "admin-group"]),
    ("any", &["include-any"]),
    ("all", &["include-all"]),
    ("exclude", &["excluding", "without", "exclude-any"]),
    ("avoid", &["avoiding"]),
    ("diverse", &["disjoint", "diversity"]),
    ("bidirectional", &["bidir", "bi-directional"]),
    ("reoptimize", &["reoptimise"]),
    ("te", &["te-metric"]),
    ("igp", &["igp-metric"]),
    ("delay", &["latency"]),
    ("hops", &["hop", "hop-count", "hopcount"]),
    ("node", &["nodes", "router", "routers"]),
    ("link", &["links"]),
    ("srlg", &["srlgs"]),
    ("domain", &["domains"]),
    ("fail", &["shut", "shutdown", "cut", "down"]),
    ("restore", &["recover", "repair", "up"]),
    ("set", &["change"]),
];

/// Whether the token is `keyword` or one of its synonyms, in any letter case. A quoted word never is.
pub fn is_keyword(token: &Token, keyword: &str) -> bool {
    if token.kind == TokenKind::Quoted {
        return false;
    }
    if token.text.eq_ignore_ascii_case(keyword) {
        return true;
    }
    let Some((_, synonyms)) = SYNONYMS.iter().find(|(canonical, _)| *canonical == keyword) else { return false };
    synonyms.iter().any(|synonym| token.text.eq_ignore_ascii_case(synonym))
}
