//! A surface crack incubates, and starts its NSW transient, at each point of its front.

use super::limits::{INCUBATION, LAWS};
use super::{bar, case};
use crate::common::{assert_close, life, traced};

#[test]
fn a_crack_in_bending_incubates_first_at_the_surface() {
    assert_close(life(&case("surface-incubation", "")).initiation_hours.unwrap(), 11_001.0, 1e-4);
}

/// Step 15 of the sigma-d method takes forward creep at σ_kd, so relaxation changes only the creep damage.
#[test]
fn sigma_d_takes_the_fatigue_of_forward_creep_even_as_it_relaxes() {
    for relax in [false, true] {
        let study = case(
            "surface-incubation",
            &format!(
                "defect.incubation = {{ fatigue = true, relax = {relax} }}; history.until = {{ cycles = 1 }};
                 cycle.run = {{ hours = 100, trip.secondary_membrane = 100 }}"
            ),
        );
        assert_close(traced(&study, "incubation_fatigue")[0], 0.0567, 1e-3);
    }
}

#[test]
fn every_method_takes_the_time_of_a_straight_crack_with_the_greater_k() {
    let widespread = "defect.incubation = { method = 'ctod', opening = 0.01, q = 0.8, widespread = true }";
    for method in INCUBATION[1..].iter().chain([&widespread]) {
        let hours = |geometry: &str| {
            let study = bar(&format!(
                "{LAWS}; {method}; geometry = {{ {geometry} }}; defect.half_length = 9; material.creep.factor = 10;
                 cycle.run.steady.secondary_membrane = 20"
            ));
            life(&study).initiation_hours.expect(method)
        };
        let straight = hours("k = '0.15 * membrane'");
        assert!(straight > 0.0 && hours("k = '0.12 * membrane'") > 1.01 * straight, "{method}");
        for (deepest, surface) in [(0.15, 0.12), (0.12, 0.15), (-0.1, 0.15)] {
            let both = format!("k = '{deepest} * membrane', k_surface = '{surface} * membrane'");
            assert_close(hours(&both), straight, 1e-3);
        }
    }
}

/// Two loads in turn each drive one point, so each point gains only in its own dwells.
#[test]
fn each_point_keeps_its_own_sum() {
    for method in ["'rupture'", "'c_star', a = 0.1, exponent = 0.61", "'sigma_d'"] {
        let hours = |repeat: &str| {
            let study = bar(&format!(
                "{LAWS}; defect = {{ half_length = 9, incubation = {{ method = {method} }} }};
                 material.creep = {{ law = 'norton', a = 1e-15, n = 4 }}; history.repeat = [{repeat}];
                 geometry = {{ k = '0.15 * membrane', k_surface = '0.15 * bending', reference_stress = 'membrane + bending' }};
                 cycle.run.hours = 1; cycle.bent = {{ hours = 1, steady = {{ temperature = 550, bending = 80 }} }};
                 material.rupture.a = 1e17; history.until = {{ hours = 30000 }}"
            ));
            life(&study).initiation_hours.expect(method)
        };
        let (alone, in_turn) = (hours("{ cycle = 'run' }"), hours("{ cycle = 'run' }, { cycle = 'bent' }"));
        assert_close(in_turn, alone + alone.floor(), 1e-6);
    }
}

#[test]
fn the_nsw_transient_follows_each_points_own_growth() {
    let grown = |deepest: f64, surface: f64| {
        life(&bar(&format!(
            "material = {{ ductility = 0.2, creep_growth = {{ law = 'nsw', constraint = 4, transient_zone = 0.05 }} }};
             geometry = {{ k = '{deepest} * membrane', k_surface = '{surface} * membrane' }}; defect.half_length = 3;
             growth.creep = 'steady'"
        )))
    };
    assert_close(grown(0.0, 0.1).half_length.unwrap() - 3.0, grown(0.1, 0.0).depth.unwrap() - 3.0, 1e-3);
}
