//! The bundled tours. Each is a script in the language, and its first line is a comment that gives its title.

#[derive(Clone, Copy, Debug)]
pub struct GuidedTour {
    pub name: &'static str,
    pub text: &'static str,
}

pub const TOURS: [GuidedTour; 7] = [
    GuidedTour { name: "brpc", text: include_str!("brpc.pce") },
    GuidedTour { name: "per-domain", text: include_str!("per-domain.pce") },
    GuidedTour { name: "diverse", text: include_str!("diverse.pce") },
    GuidedTour { name: "keys", text: include_str!("keys.pce") },
    GuidedTour { name: "broken", text: include_str!("broken.pce") },
    GuidedTour { name: "exclusions", text: include_str!("exclusions.pce") },
    GuidedTour { name: "maintenance", text: include_str!("maintenance.pce") },
];

/// The comment that `script` opens with.
pub fn title_of(script: &str) -> Option<&str> {
    script.lines().next()?.strip_prefix('#').map(str::trim)
}

impl GuidedTour {
    /// By name, or by its number in the list.
    pub fn find(word: &str) -> Option<Self> {
        TOURS
            .into_iter()
            .zip(1..)
            .find(|(tour, number)| tour.name.eq_ignore_ascii_case(word) || word.parse() == Ok(*number))
            .map(|found| found.0)
    }

    pub fn title(&self) -> &'static str {
        title_of(self.text).unwrap_or(self.name)
    }
}
