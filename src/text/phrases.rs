//! Pieces of messages.

use super::fit::clip;
use super::name::{fold, safe};

/// "5s", "3min" or "2h".
pub fn age(time: std::time::Duration) -> String {
    match time.as_secs() {
        seconds @ ..120 => format!("{seconds}s"),
        seconds @ ..7200 => format!("{}min", seconds / 60),
        seconds => format!("{}h", seconds / 3600),
    }
}

/// "1 branch", "2 branches".
pub fn count(n: usize, noun: &str) -> String {
    let plural = if noun.ends_with("ch") { "es" } else { "s" };
    format!("{n} {noun}{}", if n == 1 { "" } else { plural })
}

/// "; did you mean `x`?" for the known word nearest to `word`, or nothing if none is near.
pub fn did_you_mean<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let word = fold(&clip(word, 64));
    let distance = |candidate: &str| {
        let candidate = fold(&clip(candidate, 64));
        let edits = strsim::osa_distance(&word, &candidate);
        let part = word.len() >= 2 && candidate.len() >= 2 && (candidate.contains(&word) || word.contains(&candidate));
        (edits <= word.chars().count().div_ceil(3) || part).then_some(edits)
    };
    let nearest = known.into_iter().filter_map(|known| Some((distance(known)?, known))).min_by_key(|found| found.0);
    nearest.map_or_else(String::new, |(_, known)| format!("; did you mean `{}`?", safe(known)))
}

/// "+5" or "-5", with the size as `show` puts it.
pub fn signed(before: u64, after: u64, show: impl Fn(u64) -> String) -> String {
    format!("{}{}", if after < before { '-' } else { '+' }, show(before.abs_diff(after)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_near_words_are_suggested() {
        assert_eq!(did_you_mean("Lisbn", ["porto", "lisbon"]), "; did you mean `lisbon`?");
        assert_eq!(did_you_mean("tokyo", ["porto", "lisbon"]), "");
    }
}
