//! What is allowed, but may not be what the user meant.

use super::support::assert_says;
use crate::common::config;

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
    ] {
        let study = config("header-weld", &[setting]);
        let new: Vec<_> =
            study.warnings().iter().filter(|warning| !usual.warnings().contains(warning)).collect();
        assert_eq!(new.len(), 1, "{setting}: {new:?}");
        assert_says(new[0], words);
    }
}
