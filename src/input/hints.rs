//! What the user may have meant.

/// Where the commonest keys belong, for when a section's heading has been left out.
const HOMES: [(&str, &[&str]); 6] = [
    ("at the top of the file, before the first section", &["title", "include"]),
    ("in [run]", &["trials", "seed", "percentiles", "confidence", "keep"]),
    ("in [history]", &["record", "repeat", "mix", "until", "hours_per_year"]),
    ("in [geometry]", &["wall", "width"]),
    ("in a state of a cycle, such as steady = { ... }", &["temperature", "stress", "membrane", "bending"]),
    (
        "in [material]",
        &[
            "youngs_modulus",
            "yield_strength",
            "tensile_strength",
            "cyclic",
            "endurance",
            "paris",
            "creep_growth",
        ],
    ),
];

pub(super) fn home(key: &str) -> Option<String> {
    HOMES.iter().find(|home| home.1.contains(&key)).map(|home| format!("`{key}` belongs {}", home.0))
}

/// The one known name that is much like `wrong`. The start of several names is none of them.
pub(crate) fn guess<'n>(wrong: &str, known: &[&'n str]) -> Option<&'n str> {
    let plain = |name: &str| name.to_lowercase().chars().take(100).collect::<String>();
    let wrong = plain(wrong);
    let likeness = |name: &str| {
        let name = plain(name);
        let shares_a_word =
            wrong.len().min(name.len()) > 3 && (name.contains(&wrong) || wrong.contains(&name));
        strsim::normalized_damerau_levenshtein(&wrong, &name) + if shares_a_word { 0.35 } else { 0.0 }
    };
    let stem = format!("{wrong}_");
    let ambiguous = known.iter().filter(|name| name.starts_with(&stem)).count() > 1;
    let scored = known.iter().map(|&name| (likeness(name), name));
    let best = scored.max_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(a.1)));
    best.filter(|best| best.0 >= 0.55 && !ambiguous).map(|best| best.1)
}

/// Help for a name that is not known: the nearest that is, or else the list.
pub(crate) fn nearest<'n>(wrong: &str, known: impl IntoIterator<Item = &'n str>) -> String {
    const MOST_LISTED: usize = 24;
    let known = Vec::from_iter(indexmap::IndexSet::<_>::from_iter(known));
    match guess(wrong, &known) {
        Some(name) => format!("did you mean `{name}`?"),
        None if known.is_empty() => "none is defined".into(),
        None if known.len() > MOST_LISTED => format!("choose from {}, ...", known[..MOST_LISTED].join(", ")),
        None => format!("choose from {}", known.join(", ")),
    }
}

/// Whether text is a date such as `2020-01-31` or `31/01/2020`, which would otherwise pass as arithmetic.
pub(super) fn is_date(text: &str) -> bool {
    let within = |part: &str, range: std::ops::RangeInclusive<u32>| {
        part.parse().is_ok_and(|number| range.contains(&number))
    };
    ['-', '/'].into_iter().any(|separator| match text.trim().split(separator).collect::<Vec<_>>()[..] {
        [first, middle, last] => [(first, last), (last, first)]
            .into_iter()
            .any(|(year, day)| within(year, 1900..=2199) && within(middle, 1..=31) && within(day, 1..=31)),
        _ => false,
    })
}
