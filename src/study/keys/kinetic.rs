//! `[kinetic]`.

use super::Form::*;
use super::{Section, key, keys};

pub(super) const SECTIONS: &[Section] = &[Section {
    name: "kinetic",
    level: 2,
    introduction: "See [kinetic damage](theory/kinetic.md).",
    keys: &[
        key("strength", &[Number], "the static strength when new, in MPa"),
        key("time_scale", &[Number], "in hours or cycles"),
        keys(
            &["p", "q", "r"],
            &[Number],
            "life = time_scale (1 − s^p)^q / s^r, where s is stress over strength",
        ),
        key("rule", &[Choice(&["kinetic", "linear"])], "how damage is summed").default("`\"kinetic\"`"),
        key("basis", &[Choice(&["hours", "cycles"])], "what the life counts").default("`\"hours\"`"),
    ],
}];
