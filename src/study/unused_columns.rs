//! Names every column of a table that nothing uses, with what it may have been meant for.

use dwell_kernel::format::listed;
use dwell_kernel::table::{Column, Table, Unit, brief, key, typing_error_of, without_unit};

use super::columns::find;

/// Each column that has a meaning of its own, and other words for it, with spaces between them.
const SYNONYMS: [(&str, &str); 11] = [
    ("unit", "unit_id unit_no unit_name boiler generator"),
    ("component", "component_type"),
    ("installed", "installation install_date installation_date date_installed commissioned replaced fitted"),
    ("consequence", "cost severity"),
    ("hours", "duration dwell dwell_time hold_time run_hours running_hours operating_hours hrs"),
    ("count", "starts cycles number n quantity qty repeats times number_of_starts no_of_starts"),
    ("date", "start start_date start_time timestamp datetime inspection_date inspected"),
    ("continues", "continuation"),
    ("found", "detected crack_found result"),
    ("depth", "crack_depth measured_depth"),
    ("depth_sd", "sd sizing_sd sizing_error depth_error"),
];

/// Warnings that name the columns for which `is_used` is false, and those with no header. `optional` are the
/// columns that would have a meaning of their own in this table, and `names` are the study's constants and variables.
pub(crate) fn unused_columns(
    table: &Table,
    is_used: impl Fn(Column) -> bool,
    optional: &[&str],
    names: &[&str],
) -> Vec<String> {
    let absent = Vec::from_iter(optional.iter().copied().filter(|name| find(table, name).is_none()));
    let (file, mut warnings, mut others) = (table.name(), Vec::new(), Vec::new());
    for column in table.columns().filter(|&column| !is_used(column)) {
        let header = table.header(column);
        match advice(header, &absent, names) {
            Some(advice) => {
                warnings.push(format!("the column `{}` of {file} has no effect{advice}", brief(header)))
            }
            None => others.push(format!("`{}`", brief(header))),
        }
    }
    others.extend(
        table.columns_without_header().into_iter().map(|letter| format!("{letter} (with no header)")),
    );
    warnings.extend(match &others[..] {
        [] => None,
        [one] => Some(format!("the column {one} of {file} has no effect: none of the chosen models uses it")),
        _ => {
            let all = listed(others, 200, ", ");
            Some(format!("the columns {all} of {file} have no effect: none of the chosen models uses them"))
        }
    });
    warnings
}

/// What to do about a column that looks meant for an `absent` one or for one of the study's `names`.
fn advice(header: &str, absent: &[&str], names: &[&str]) -> Option<String> {
    let bare = key(without_unit(header));
    // As in `load_MPa`, whose unit is not in brackets.
    let stem = bare.rsplit_once('_').filter(|(_, last)| Unit::of(&format!("({last})")).is_some());
    let words = [Some(bare.as_str()), stem.map(|(stem, _)| stem)];
    let own_column = |word: &str| {
        let is_synonym =
            |(name, terms): &&(&str, &str)| absent.contains(name) && terms.split(' ').any(|it| it == word);
        SYNONYMS.iter().find(is_synonym).map(|&(name, _)| name).or_else(|| typing_error_of(word, absent))
    };
    let has_other_unit = without_unit(header) != header && Unit::of(header).is_none();
    let convert = if has_other_unit { "put it in dwell's units and " } else { "" };
    if let Some(meant) = words.into_iter().flatten().find_map(own_column) {
        return Some(format!(": if it is meant for `{meant}`, {convert}call it that"));
    }
    let meant = words.into_iter().flatten().find_map(|word| typing_error_of(word, names))?;
    (key(meant) != key(header)).then(|| {
        format!(", since the study defines `{meant}`: if it is meant for that, {convert}call it just that")
    })
}
