//! Names as people spell them.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use indexmap::IndexSet;

use crate::format::listed;

/// A header as it is compared: in lower case, and with each run of spaces and hyphens as one `_`.
pub fn key(name: &str) -> String {
    let mut key = String::with_capacity(name.len());
    let mut in_a_gap = false;
    for c in super::grid::trimmed(name).chars() {
        let gap = c.is_whitespace() || c == '-';
        match (gap, in_a_gap) {
            (true, true) => {}
            (true, false) => key.push('_'),
            (false, _) => key.extend(c.to_lowercase()),
        }
        in_a_gap = gap;
    }
    key
}

/// The known name that is most like `wrong` by Damerau-Levenshtein distance, if any is much like it. None if
/// `wrong` is the first word of several.
pub fn guess<'n>(wrong: &str, known: &[&'n str]) -> Option<&'n str> {
    let plain = |name: &str| name.to_lowercase().chars().take(100).collect::<String>();
    let wrong = plain(wrong);
    let similarity = |name: &str| {
        let name = plain(name);
        let shares_a_word =
            wrong.len().min(name.len()) > 3 && (name.contains(&wrong) || wrong.contains(&name));
        strsim::normalized_damerau_levenshtein(&wrong, &name) + if shares_a_word { 0.35 } else { 0.0 }
    };
    let stem = format!("{wrong}_");
    let ambiguous = known.iter().filter(|name| name.starts_with(&stem)).count() > 1;
    let scored = shortlist(&wrong, known).into_iter().map(|name| (similarity(name), name));
    let best = scored.max_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(a.1)));
    best.filter(|best| best.0 >= 0.55 && !ambiguous).map(|best| best.1)
}

/// The known names that begin and end most as `wrong` does, if there are too many to compare in full.
fn shortlist<'n>(wrong: &str, known: &[&'n str]) -> Vec<&'n str> {
    const MAX_CANDIDATES: usize = 1000;
    let same = |(a, b): &(u8, u8)| a.eq_ignore_ascii_case(b);
    let shared = |name: &&str| {
        let start = wrong.bytes().zip(name.bytes()).take_while(same).count();
        Reverse(start + wrong.bytes().rev().zip(name.bytes().rev()).take_while(same).count())
    };
    let mut known = known.to_vec();
    if known.len() > MAX_CANDIDATES {
        known.select_nth_unstable_by_key(MAX_CANDIDATES, shared);
        known.truncate(MAX_CANDIDATES);
    }
    known
}

/// Help for one of the user's own names that is not known: the nearest that is, or else the list.
pub fn nearest<'n>(wrong: &str, known: impl IntoIterator<Item = &'n str>) -> String {
    let known = Vec::from_iter(IndexSet::<_>::from_iter(known));
    let spaced = |name: &str| name.replace(char::is_whitespace, " ");
    let has_loose_accent = |name: &str| name.contains(|c| ('\u{300}'..'\u{370}').contains(&c));
    match guess(wrong, &known) {
        Some(name)
            if name != wrong && spaced(name) == spaced(wrong)
                || has_loose_accent(name) != has_loose_accent(wrong) =>
        {
            format!(
                "did you mean `{name}`? A space or an accent is coded differently: copy the one to the other"
            )
        }
        Some(name) => format!("did you mean `{name}`?"),
        None if known.is_empty() => "none is defined".into(),
        None => format!("choose from {}", listed(known, 24, ", ")),
    }
}

/// The one known name that differs from `wrong` only in letter case and punctuation, or by one slip of the keyboard.
/// Unlike [`guess`], it gives no name that is merely alike, since that may mean something else.
pub fn typing_error_of<'n>(wrong: &str, known: &[&'n str]) -> Option<&'n str> {
    let words = |name: &str| {
        let words = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
        Vec::from_iter(words.map(str::to_lowercase))
    };
    let wrong = words(wrong);
    let has_one_slip = |name: &&str| {
        let name = words(name);
        let mut differing = name.iter().zip(&wrong).filter(|(right, typed)| right != typed);
        match (differing.next(), differing.next()) {
            (Some((right, typed)), None) => name.len() == wrong.len() && is_keyboard_slip(typed, right),
            _ => false,
        }
    };
    known.iter().copied().find(|name| words(name).concat() == wrong.concat()).or_else(|| {
        let candidates = IndexSet::<_>::from_iter(known.iter().copied().filter(has_one_slip));
        candidates.first().copied().filter(|_| candidates.len() == 1)
    })
}

/// Whether one word is another with one letter swapped, added, dropped or changed. Another digit or first letter
/// makes another word (`r5v4`, `elastic`), and so does another letter in a word of under five (`wsrf`, `sinh`).
fn is_keyboard_slip(typed: &str, right: &str) -> bool {
    let digits = |word: &str| word.replace(|c: char| !c.is_ascii_digit(), "");
    let letters = |word: &str| BTreeSet::from_iter(word.strip_suffix('s').unwrap_or(word).chars());
    let (shorter, longer) = (typed.len().min(right.len()), typed.len().max(right.len()));
    let is_near = shorter >= 3 && longer - shorter <= 1 && strsim::osa_distance(typed, right) == 1;
    let is_long = longer >= 5 && typed.chars().next() == right.chars().next();
    is_near && digits(typed) == digits(right) && (is_long || letters(typed) == letters(right))
}
