//! Check values for the formulas that the sources cite, and for the three notes.

use dwell::Study;

use super::{UNPRINTED, row};
use crate::growth::shapes::driving;
use crate::growth::{FINE, bar, growth, last, root_pi, written};
use crate::verification_page::Printed::{Nothing, Within, Wrong};
use crate::verification_page::VerificationPage;

pub fn geometries(page: &mut VerificationPage) {
    page.section(
        "K solutions and reference stresses",
        "The plates' values are the worked outputs of the FFS package (github.com/ShinsukeSakai0321/FFS). Newman and\n\
         Raju's are K Φ/(σ√(πa)), for a = 10, c = 50 and a width of 400. FFS multiplies the centre crack's K by\n\
         1 − 0.025y² + 0.06y⁴, which dwell leaves out, so that row is met to 5 parts in 10⁵. The compact specimen is at\n\
         a/W = 0.5, from Nikbin (69) and Table 2 as corrected.",
    );
    let scale = (1.0 + 1.464 * 0.2f64.powf(1.65)).sqrt() / root_pi(10.0);
    for (x, values) in [
        (0.2, [[1.187592, 0.591654], [0.905326, 0.548818]]),
        (0.4, [[1.387427, 0.717270], [0.758759, 0.613410]]),
        (0.6, [[1.678478, 0.920283], [0.593653, 0.720397]]),
        (0.8, [[2.002490, 1.185696], [0.365914, 0.842318]]),
    ] {
        for (load, [deepest, surface]) in ["membrane", "bending"].into_iter().zip(values) {
            let plate = format!("'plate_surface', wall = '10 / {x}', width = 400");
            let found = driving(&plate, [10.0, 50.0], &format!("{load} = 1"));
            let name = format!("Newman-Raju, a/wall = {x}, {load}");
            row(page, &format!("{name}, deepest"), UNPRINTED, deepest, found.k * scale);
            row(page, &format!("{name}, surface"), UNPRINTED, surface, found.k_surface * scale);
        }
    }
    let (edge, per_root_mm) = ("'plate_edge', wall = 40", 1000f64.sqrt());
    let k = driving(edge, [10.0; 2], "membrane = 4750, bending = 9.375").k;
    row(
        page,
        "Tada, K in MPa√mm: a = 10, wall 40, membrane 4750, bending 9.375",
        UNPRINTED,
        39834.07,
        k * per_root_mm,
    );
    let plate = bar("geometry = { shape = 'plate_edge', wall = 6 }; cycle.run.steady.membrane = 25;
         material = { yield_strength = 380, toughness = 100 }");
    row(
        page,
        "Edge crack, Lr: a/wall = 0.5, membrane 25, yield 380",
        UNPRINTED,
        0.317660,
        last(&plate, "lr"),
    );
    let k = driving("'plate_centre', width = 200", [4.0; 2], "membrane = 0.3125").k;
    page.row(
        "Centre crack, K in MPa√mm: a = 4, width 200, membrane 0.3125",
        Nothing,
        1.108834,
        5e-5,
        k * per_root_mm,
    );
    let compact = driving("'compact_tension', width = 50", [25.0; 2], "membrane = 1");
    row(page, "Compact tension, K B√W/P", UNPRINTED, 9.65908, compact.k / 0.05f64.sqrt());
    row(page, "Compact tension, m", UNPRINTED, 0.0889957, 1.0 / compact.stress);
}

/// One hysteresis loop with no dwell.
fn one_loop(settings: &str) -> Study {
    let text = r#"
        [material]
        endurance = { law = "table", strain_range = [0.001, 0.1], cycles = [1e6, 10] }
        [cycle.once]
        hours = 0
        steady = { temperature = 550, rupture_stress = 0 }
        [history]
        record = [{ cycle = "once" }]
        [initiation]
    "#;
    written(text, &format!("{FINE}; {settings}"))
}

pub fn neuber(page: &mut VerificationPage) {
    page.section(
        "Neuber's rule and the volumetric correction",
        "The sigma-d method shares both with the hysteresis loop, from which these are read. The print is the RCC-MRx\n\
         table for 316L(N) at 550 °C, as transcribed in CASSY (github.com/Fusion4Energy/CASSY), against the elastic\n\
         stress range. The values were recomputed to three decimals, and are met to those. K_ν is R5's form as\n\
         recalled, and is **unverified**: it lies 0.5 to 5.5% above the table, which takes another secant modulus.",
    );
    let modulus = 1.5 * 155_020.0 / 1.3;
    for (elastic, [table_strain, table_nu], [k_strain, k_nu]) in [
        (200.0, ["1.06", "1.04"], [1.055, 1.046]),
        (400.0, ["1.19", "1.12"], [1.193, 1.143]),
        (600.0, ["1.35", "1.19"], [1.347, 1.226]),
        (800.0, ["1.50", "1.24"], [1.496, 1.289]),
        (1000.0, ["1.64", "1.28"], [1.638, 1.336]),
        (1400.0, ["1.90", "1.33"], [1.898, 1.400]),
    ] {
        let study = one_loop(&format!(
            "material = {{ youngs_modulus = 155020, yield_strength = 50 }}; cycle.once.steady.stress = {elastic};
             material.cyclic = {{ a = '722 * 100^0.3025', beta = 0.3025 }}"
        ));
        let found = elastic / (last(&study, "stress_c") + last(&study, "reverse_datum"));
        page.row(&format!("K_ε at {elastic}"), Within(table_strain, 0.006), k_strain, 5e-4 / k_strain, found);
        let found = last(&study, "strain_range") * modulus / elastic - found + 1.0;
        page.row(&format!("K_ν at {elastic}"), Wrong(table_nu), k_nu, 5e-4 / k_nu, found);
    }
}

pub fn notes(page: &mut VerificationPage) {
    page.section(
        "The three notes",
        "The notes have no worked examples, so the inputs are chosen. All have E = 160,000 and ν = 0.3. Sigma-d is for\n\
         K = 20, a reference stress of 80, and a plastic strain of (σ/600)⁴. The loops have an elastic range of 400,\n\
         A = 1700 and β = 0.3: C.19 and C.30 of the Hysteresis note agree only for a symmetric loop.",
    );
    let sigma_d = |settings: &str| {
        let method = "material = { monotonic = { a = 600, beta = 0.25 }, rupture = { law = 'power', a = 1e18, nu = 6 } };
            geometry.k = 'membrane / 4'; defect.incubation.method = 'sigma_d'; history.until = { hours = 1e-3 }";
        last(&bar(&format!("{FINE}; {method}; {settings}")), "sigma_d")
    };
    row(page, "Sigma-d: the elastic stress at d", UNPRINTED, 1128.38, sigma_d("material.monotonic.a = 1e9"));
    row(page, "Sigma-d: σ_d", UNPRINTED, 245.820, sigma_d(""));
    let plain = sigma_d("material.youngs_modulus = '160000 * 1.3 / 1.5'");
    row(page, "Sigma-d: σ_d with E in place of Ē", UNPRINTED, 252.477, plain);

    // C* is 1e-6, and τ reaches 1 at 2000 hours, in which C* alone would grow the crack by 1 mm.
    let spike = |settings: &str| {
        let r5v7 = "material.creep = { law = 'norton', a = '2.5e-7 / 80^10', n = 10 }; growth.creep = 'r5v7';
            constants.d = '5e-4 / 1e-6^0.85'; material.creep_growth = { d = 'd', phi = 0.85 };
            geometry.k = 'membrane * sqrt(0.05)'; history.until = { hours = 2000 }";
        growth(&bar(&format!("{FINE}; {r5v7}; {settings}")))
    };
    row(page, "The spike of C(t): ∫₀¹ f^0.85 dτ, for n = 10", UNPRINTED, 1.59738, spike(""));
    let mixed =
        spike("material.creep_growth.factor = 10; growth.mixed_haz = { ratio = 2, d = 'd', phi = 0.85 }");
    row(page, "Mixed HAZ: the rate for α = 2, coarse 10, refined 1", UNPRINTED, 2.5, mixed / spike(""));

    for (reverse, stress_c, stress_g) in [(100, 160.277, 138.230), (200, 60.2771, 110.424)] {
        // A dwell that is floored above σ^C sends the loop through C.30.
        let study = one_loop(&format!(
            "material = {{ youngs_modulus = 160000, cyclic = {{ a = 1700, beta = 0.3 }} }};
             material.yield_strength = {{ temperature = [20, 550], value = [{reverse}, 300] }};
             cycle.once.steady = {{ stress = 400, rupture_stress = 170 }}"
        ));
        row(
            page,
            &format!("C.19: σ^C from a datum of {reverse}"),
            UNPRINTED,
            stress_c,
            last(&study, "stress_c"),
        );
        row(
            page,
            &format!("C.30: σ^G from a datum of {reverse}"),
            UNPRINTED,
            stress_g,
            last(&study, "stress_g"),
        );
    }
}
