//! The refined zone of a mixed heat-affected zone may have its own creep law: Combined-load note, under (2).

use super::{bar, last, try_bar};
use crate::common::assert_close;

/// A crack whose K and reference stress do not change, 3000 hours after it appears.
const LEVEL: &str = "geometry = { wall = 1000, k = 'membrane * 0.1' }; growth.creep = 'r5v7';
    cycle.run.steady.secondary_membrane = 40; material.creep_growth = { d = 20, phi = 0.8 }";

#[test]
fn the_rate_is_the_harmonic_mean_of_the_two_zones_each_alone() {
    let laws = [
        "law = 'norton', a = 3e-19, n = 6",
        "law = 'norton', a = '3e-19 * T / 55', n = 6",
        "law = 'primary_secondary', a1 = 1e-12, n1 = 4, m = 0.4, a = 1e-15, n = 4",
        "law = 'rcc_mr', c1 = 3e-12, c2 = 0.42, n1 = 4.18, c = 5e-26, n = 8.2, factor = 10",
    ];
    for appears in [0, 2000] {
        let rate = |settings: String| {
            let times =
                format!("defect.appears = {appears}; history.until = {{ hours = {} }}", appears + 3000);
            last(&bar(&format!("{LEVEL}; {times}; {settings}")), "growth_rate")
        };
        for (coarse, refined) in laws.into_iter().flat_map(|coarse| laws.map(|refined| (coarse, refined))) {
            let coarse_rate = rate(format!("material.creep = {{ {coarse} }}"));
            let refined_rate = rate(format!(
                "material = {{ creep = {{ {refined} }}, creep_growth = {{ d = 2, phi = 0.75 }} }}; growth.weld_factor = 0.9"
            ));
            let mixed = rate(format!(
                "material.creep = {{ {coarse} }};
                 growth.mixed_haz = {{ ratio = 2, d = 2, phi = 0.75, weld_factor = 0.9, creep = {{ {refined} }} }}"
            ));
            assert_close(mixed, 3.0 / (2.0 / coarse_rate + 1.0 / refined_rate), 1e-3);
        }
    }
}

#[test]
fn a_law_that_the_zone_cannot_follow_is_refused_and_no_law_is_warned_of() {
    let zone =
        |creep: &str| format!("{LEVEL}; growth.mixed_haz = {{ ratio = 2, d = 2, phi = 0.75 {creep} }}");
    for (creep, words) in [
        (", creep = { law = 'norton', a = 1e-18, n = 6, hardening = 'time' }", "hardening"),
        (", creep = { law = 'secondary_tertiary', a = 1e-18, n = 6, gamma = 3 }", "rupture curve"),
        (", creep = { law = 'norton', n = 6 }", "mixed_haz.creep"),
    ] {
        let error = try_bar(&zone(creep)).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
    for (keys, warned) in [
        ("", true),
        (", weld_factor = 0.8", false),
        (", creep = { law = 'norton', a = 1e-18, n = 6 }", false),
    ] {
        assert_eq!(bar(&zone(keys)).warnings().iter().any(|text| text.contains("one creep law")), warned);
    }
}
