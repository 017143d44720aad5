//! Pieces of messages.

use super::fit::clip;
use super::name::{fold, safe};

/// Only this many columns of a word are compared, which bounds the time that a suggestion takes.
const MAX_COMPARED: usize = 64;

/// Returns an age such as "5s", "3min" or "2h".
pub fn age(time: std::time::Duration) -> String {
    match time.as_secs() {
        seconds @ ..120 => format!("{seconds}s"),
        seconds @ ..7200 => format!("{}min", seconds / 60),
        seconds => format!("{}h", seconds / 3600),
    }
}

/// Returns a number with its noun, such as "1 branch" or "2 branches".
pub fn count(n: usize, noun: &str) -> String {
    let plural = if noun.ends_with("ch") { "es" } else { "s" };
    format!("{n} {noun}{}", if n == 1 { "" } else { plural })
}

/// Returns "; did you mean `x`?" for the known word that is nearest to `word`, or an empty string if none is near. Of
/// words that are equally near, the first is chosen.
pub fn did_you_mean<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let word = fold(&clip(word, MAX_COMPARED));
    let mut nearest = None;
    let mut fewest_edits = usize::MAX;
    for candidate in known {
        if let Some(edits) = edits_if_near(&word, &fold(&clip(candidate, MAX_COMPARED)))
            && edits < fewest_edits
        {
            nearest = Some(candidate);
            fewest_edits = edits;
        }
    }

    match nearest {
        Some(candidate) => format!("; did you mean `{}`?", safe(candidate)),
        None => String::new(),
    }
}

/// Returns the edit distance of two words if they are near: at most a third of `word` differs, or one contains the
/// other.
fn edits_if_near(word: &str, candidate: &str) -> Option<usize> {
    let edits = strsim::osa_distance(word, candidate);
    let is_similar = edits <= word.chars().count().div_ceil(3);
    let is_part = word.len() >= 2 && candidate.len() >= 2 && (candidate.contains(word) || word.contains(candidate));
    if is_similar || is_part { Some(edits) } else { None }
}

/// Returns a difference such as "+5" or "-5". `show` formats its size.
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
