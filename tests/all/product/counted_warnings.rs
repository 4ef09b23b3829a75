//! No counted warning is lost or taken for another.

use super::support::assert_says;
use crate::common::{life, study};
use crate::fleet::CRACK;

const HISTORY: &str = "history = { record = [{ cycle = 'on' }], hours_per_year = 5000 }\n";

#[test]
fn two_tables_that_end_at_the_same_temperature_are_both_named() {
    let table =
        |key, value| format!("material.{key}={{ temperature = [20, 500], value = [{value}, {value}] }}");
    let settings = [table("yield_strength", 200), table("tensile_strength", 400)];
    let warnings =
        life(&study(&format!("{HISTORY}{CRACK}"), &[&settings[0], &settings[1]])).warnings.join("\n");
    assert_says(&warnings, "material.yield_strength was continued");
    assert_says(&warnings, "material.tensile_strength was continued");
}
