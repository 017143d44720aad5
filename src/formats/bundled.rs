//! The topologies built into the binary.

/// The one that the console opens when it is given none.
pub const DEMO: &str = "demo";

/// Each by name, with its RON.
pub const BUNDLED: [(&str, &str); 5] = [
    (DEMO, include_str!("../../topologies/demo.ron")),
    ("rfc5441", include_str!("../../topologies/rfc5441.ron")),
    ("trap", include_str!("../../topologies/trap.ron")),
    ("areas", include_str!("../../topologies/areas.ron")),
    ("carrier", include_str!("../../topologies/carrier.ron")),
];

/// What the demo calls its traffic, and the sheet.
pub const DEMO_TRAFFIC: (&str, &str) = ("demo-traffic.csv", include_str!("../../topologies/demo-traffic.csv"));
