//! Numbers rounded for a block of TOML.

/// Rounds to `figures` significant figures, in a form that both TOML and dwell's expressions read.
pub(super) fn format_significant(x: f64, figures: usize) -> String {
    let x: f64 = format!("{x:.*e}", figures - 1).parse().unwrap_or(x);
    if x == 0.0 || (1e-4..1e9).contains(&x.abs()) { format!("{}", x + 0.0) } else { format!("{x:e}") }
}

/// Seven figures, so that the rounding of an exponent does not show in a life.
pub(crate) fn format_constant(x: f64) -> String {
    format_significant(x, 7)
}

/// Four figures, for comments, messages and standard deviations.
pub(crate) fn format_brief(x: f64) -> String {
    format_significant(x, 4)
}

/// A TOML array of numbers.
pub(crate) fn format_list(values: &[f64], figures: usize) -> String {
    format!("[{}]", Vec::from_iter(values.iter().map(|&x| format_significant(x, figures))).join(", "))
}
