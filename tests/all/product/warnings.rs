//! What is allowed, but may not be what the user meant.

use super::support::{FIXED_LIFE, assert_says};
use crate::common::{config, study};
use crate::fleet::CRACK;

#[test]
fn the_header_weld_warns_only_of_its_unverified_formulas() {
    let study = config("header-weld", &[]);
    assert_says(study.warnings().join("\n"), "unverified formula: ");
    assert!(
        study.warnings().iter().all(|warning| warning.starts_with("unverified")),
        "{:?}",
        study.warnings()
    );
}

#[test]
fn input_that_has_no_effect_or_an_odd_size_gives_one_warning() {
    let usual = config("header-weld", &[]);
    for (setting, words) in [
        ("constants.wal=10", "`wal` has no effect"),
        ("random.lod=1", "`lod` has no effect"),
        ("initiation.alpha=0.5", "the random variable `alpha` is not used"),
        ("cycle.cld.hours=5", "the cycle `cld` is not in the history"),
        ("history.repeat=[{ cycle = 'hot' }, { cycle = 'trip' }]", "the cycle `cold` is not in the history"),
        ("history.record=[{ cycle = 'hot', count = 401 }]", "inside its record"),
        ("cycle.cold.steady.pressure=10", "`pressure` has no effect"),
        ("material.youngs_modulus=160", "material.youngs_modulus is 160.0, which is unusual"),
        ("material.youngs_modulus='2e11 - 8e7 * T'", "check that it is in MPa"),
        ("ductility.median=27", "not per cent"),
        ("toughness.scale=7000", "in MPa√m"),
        (
            "cycle.trip.trip.temperature=843",
            "cycle.trip.trip.temperature is 843.0, which is unusual: check that it is in °C",
        ),
        ("paris_c.median=1e-10", "material.paris.c gives 8.000e-7 mm in a cycle"),
        ("initiation.crack_depth='25 * load'", "initiation.crack_depth is 1.250 times geometry.wall"),
        (
            "material.youngs_modulus={ temperature = [20, 650], value = [195, 149] }",
            "youngs_modulus is 156.7",
        ),
        (
            "material.youngs_modulus={ temperature = [20, 650], value = [195e3, 149] }",
            "youngs_modulus is 149.0",
        ),
        ("material.tensile_strength.times='1e6 * strength'", "material.tensile_strength is"),
        ("material.ks.temperature=[293, 923]", "material.ks.temperature runs from 293 to 923"),
        ("material.cyclic.a.temperature=[773, 923]", "material.cyclic.a.temperature runs from 773"),
        (
            "material.ductility={ law = 'rate', intercept = 50, slope = 5, min = 2, \
             max = '100 * ductility' }",
            "material.ductility is 27.00",
        ),
        ("cycle.hot={ strain_range = 0.6, creep_damage = 0 }", "cycle.hot.strain_range is 0.6000"),
    ] {
        let study = config("header-weld", &[setting]);
        let new: Vec<_> =
            study.warnings().iter().filter(|warning| !usual.warnings().contains(warning)).collect();
        assert_eq!(new.len(), 1, "{setting}: {new:?}");
        assert_says(new[0], words);
    }
}

#[test]
fn a_slip_of_units_is_found_through_any_variable() {
    for (settings, words) in [
        (&["temperature.mean=818"][..], "cycle.cold.steady.temperature is 818.0"),
        (
            &[
                "random.x={ dist = 'normal', mean = 843, sd = 5, per = 'cycle' }",
                "cycle.trip.trip.temperature=x",
            ],
            "cycle.trip.trip.temperature is 843.0",
        ),
        (
            &["random.x={ dist = 'normal', mean = 'toughness', sd = 1 }", "material.youngs_modulus=x"],
            "material.youngs_modulus is 220.7",
        ),
        (&["wall=0.05", "initiation.crack_depth=0.02"], "geometry.wall is 0.05000"),
        (
            &["geometry={ shape = 'plate_centre', width = 20 }", "initiation.crack_depth='15 * load'"],
            "initiation.crack_depth is 1.500 times the depth that geometry.width allows",
        ),
    ] {
        assert_says(config("header-weld", settings).warnings().join("\n"), words);
    }
}

#[test]
fn a_defect_that_is_grown_through_a_record_unasked_is_warned_of() {
    let warns = |setting| {
        let history =
            "history={ record = [{ cycle = 'on' }], repeat = [{ cycle = 'on' }], until.cycles = 3 }";
        study(&CRACK.replace(", at = 0", ""), &[history, setting])
            .warnings()
            .join("")
            .contains("from 0 hours")
    };
    assert_eq!(["title=''", "defect.at=0", "defect.at=now"].map(warns), [true, false, false]);
}

#[test]
fn an_illustrative_parameter_is_warned_of_only_where_its_variable_is_used() {
    let warns = |setting| {
        let variable = "random.x={ dist = 'exponential', mean = 'guess' }";
        let study = study(FIXED_LIFE, &["constants.guess='illustrative(2)'", variable, setting]);
        study.warnings().join("").contains("is illustrative")
    };
    assert_eq!(["kinetic.p=1", "kinetic.p=x", "kinetic.p=guess"].map(warns), [false, true, true]);
}
