//! Which sections a study may have, and which go together.

use crate::crack::GROWTH_KEYS;
use crate::expr::Domain;
use crate::input::{Keys, LIFE_SECTIONS, guess};

const SECTIONS: [&str; 11] = [
    "title",
    "include",
    "run",
    "constants",
    "random",
    "correlation",
    "material",
    "cycle",
    "history",
    "geometry",
    "growth",
];
const FLEET_SECTIONS: [&str; 5] = ["fleet", "component", "unit", "table", "inspection"];
/// The sections that define the names which the others use.
const DEFINING: [&str; 3] = ["constants", "random", "cycle"];

/// Says whether the rest is worth reading: if a section that may define names is lost, every use of them
/// would be reported too.
pub(super) fn check(root: &Keys) -> bool {
    let known = [&SECTIONS[..], &LIFE_SECTIONS].concat();
    root.allow_now(&known, &FLEET_SECTIONS.map(|name| (name, "remove it: a study has one location")));
    let mut unknown = root.names().filter(|name| root.has_table(name) && !known.contains(name));
    if unknown.any(|name| guess(name, &known).is_none_or(|meant| DEFINING.contains(&meant))) {
        return false;
    }
    if root.has_list("cycle") || root.table("cycle").has("hours") && !root.table("cycle").has_table("hours") {
        root.refuse_key("cycle", "needs a name for each kind of cycle", "head each one as in [cycle.cold]");
        return false;
    }
    if DEFINING.iter().any(|name| root.has(name) && !root.table(name).exists()) {
        return false;
    }
    let lives: Vec<_> = LIFE_SECTIONS.into_iter().filter(|name| root.has(name)).collect();
    match lives[..] {
        [] => {
            _ = root.need(
                "initiation",
                "a study has one of [initiation], [defect] and [kinetic], to say how its life ends",
            )
        }
        [_] => {}
        [first, second, ..] => {
            root.refuse_key(second, &format!("cannot be in the same study as [{first}]"), "keep one of them")
        }
    }
    if root.has("defect") {
        root.need("geometry", "a [defect] needs a [geometry] to grow in");
    }
    if root.has("kinetic") && (root.has("geometry") || root.has("growth")) {
        root.reader.warn("[geometry] and [growth] have no effect in a [kinetic] life");
    } else if !root.has("geometry") && root.table("growth").names().any(|key| key != "ignore") {
        root.reader.warn("[growth] has no effect without a [geometry]: initiation is the failure");
    }
    true
}

/// Reads the keys of `[growth]` that only some models use, and warns of those that the chosen one does not.
pub(super) fn check_growth(keys: &Keys, material: &Keys) {
    keys.allow(&GROWTH_KEYS);
    keys.one_of("creep", &["steady", "doubled", "r5v7", "r5v45"]);
    keys.one_of("reference", &["scaled", "resultants"]);
    keys.one_of("fad", &["option1", "option2"]);
    for key in ["follow_up", "uncracked_follow_up", "weld_factor", "limit_depth"] {
        keys.optional(key, Domain::POSITIVE);
    }
    for key in ["restart", "ligament_damage", "damaged_zone"] {
        keys.flag(key);
    }
    let only = [
        ("r5v7", &["weld_factor", "mixed_haz"][..]),
        ("r5v45", &["reference", "follow_up", "uncracked_follow_up"]),
    ];
    for (method, own) in only.into_iter().filter(|(method, _)| keys.text("creep") != Some(method)) {
        for key in own.iter().filter(|key| keys.has(key)) {
            keys.reader.warn(format!("growth.{key} has no effect: it acts only with creep = \"{method}\""));
        }
    }
    if !(material.has("paris") || material.has("creep_growth") || keys.has("plastic_zone")) {
        keys.reader.warn("the crack cannot grow: [material] has neither paris nor creep_growth");
    }
}

/// The life of a study that has been checked, in words.
pub(super) fn describe(study: &toml::Table) -> String {
    let find = |path: &[&str]| path[1..].iter().fold(study.get(path[0]), |value, key| value?.get(key));
    let word = |path: &[&str]| find(path).and_then(toml::Value::as_str);
    if study.contains_key("kinetic") {
        return format!(
            "loss of strength by Christensen's {} rule",
            word(&["kinetic", "rule"]).unwrap_or("kinetic")
        );
    }
    let origin = match (study.contains_key("defect"), word(&["defect", "incubation", "method"])) {
        (true, Some(method)) => format!("a defect that incubates ({method})"),
        (true, None) => "a defect".into(),
        (false, _) => "crack initiation".into(),
    };
    let Some(shape) = word(&["geometry", "shape"]) else { return format!("{origin}, which is the failure") };
    let creep = format!("creep ({})", word(&["growth", "creep"]).unwrap_or("doubled"));
    let laws = [
        (&["growth", "plastic_zone"], "the short-crack law"),
        (&["material", "paris"], "fatigue"),
        (&["material", "creep_growth"], &creep),
    ];
    let laws: Vec<_> = laws.into_iter().filter(|law| find(law.0).is_some()).map(|law| law.1).collect();
    match laws.is_empty() {
        true => format!("{origin}, and no growth of its {shape} crack"),
        false => format!("{origin}, then growth of a {shape} crack by {}", laws.join(" and ")),
    }
}
