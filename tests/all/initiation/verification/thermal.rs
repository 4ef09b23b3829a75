//! Skelton's examples 1.6 and 2.3.3.

use super::CLOSE;
use crate::initiation::{LOOPS, last, root, value, vary};
use crate::verification_page::Printed::{Nothing, Within, Wrong};
use crate::verification_page::VerificationPage;

pub fn write(page: &mut VerificationPage) {
    header(page);
    quench(page);
}

fn header(page: &mut VerificationPage) {
    page.section(
        "Skelton 1.6: a header in a ramp",
        "Radii 152 and 254 mm, heated at 60 °C/h. The stresses are printed only as a figure, compressive at the\n\
         bore and tensile outside. (1.6) is used with r₀² in the numerator; as printed it is 240 times too high.\n\
         The Biot number of the last row is chosen here.",
    );
    let mut bores = Vec::new();
    for (steel, conductivity, expansion, recomputed) in [
        ("Ferritic", 35, 1.5e-5, [-27.3878, -27.3878, 10.4234, 11.7635, 8.52065]),
        ("Austenitic", 24, 2e-5, [-53.2541, -53.2541, 20.2678, 17.1551, 12.4260]),
    ] {
        let (elastic, ramp) = (
            format!("1.5e5, {expansion}, 0.3"),
            format!("60, diffusivity({conductivity}, 7800, 510), 152, 254"),
        );
        let stress = |radius: f64| value(&format!("cylinder_ramp_stress({elastic}, {ramp}, {radius})"));
        let difference = format!("cylinder_ramp_difference({ramp})");
        let surface = format!("{difference} * cylinder_surface_share(152, 254)");
        let rows = [
            ("bore stress by (1.6), MPa", value(&format!("cylinder_ramp_stress({elastic}, {ramp})"))),
            ("bore stress by (1.1), MPa", value(&format!("thermal_stress({elastic}, {surface})"))),
            ("outer stress, MPa", stress(254.0)),
            ("bore less outside, °C", value(&difference)),
            ("bore less mean, °C", value(&surface)),
        ];
        for ((quantity, found), recomputed) in rows.into_iter().zip(recomputed) {
            page.row(&format!("{steel}: {quantity}"), Nothing, recomputed, CLOSE, found);
        }
        let radius = root(stress, [152.0, 254.0]);
        page.row(&format!("{steel}: radius of zero stress, mm (rebuilt)"), Nothing, 197.914, CLOSE, radius);
        bores.push(rows[0].1);
    }
    page.row("Austenitic stress over ferritic", Within("2", 0.1), 1.94444, CLOSE, bores[1] / bores[0]);
    page.row("The ratio of (1.5)", Nothing, 0.724330, CLOSE, value("cylinder_surface_share(152, 254)"));
    // At κt/rᵢ² = 1 the transient has exp(−x₁²) left to go.
    let settled = value(
        "cylinder_ramp_difference(1, 152^2, 152, 254, 1) / cylinder_ramp_difference(1, 152^2, 152, 254)",
    );
    page.row("x₁ of (1.4) (rebuilt)", Nothing, 2.10531, CLOSE, (-(-settled).ln_1p()).sqrt());
    page.row(
        "(Ts − Tav)/T₀ of (1.3), Biot number 5",
        Nothing,
        0.469568,
        CLOSE,
        value("quench_stress(1, 1, 0, 1, 5)"),
    );
}

fn quench(page: &mut VerificationPage) {
    page.section(
        "Skelton 2.3.3: a quenched bore",
        "The printed 865 MPa needs a difference of 280.3 °C, not the stated 286. His strain, by (2.4), is one\n\
         in-plane component. It is the hysteresis loop's with `youngs_modulus` = E/(1 − ν), `poisson` = 0.5 and\n\
         `cyclic.a` = 2^β A. With the material's own constants dwell gives the last row: the Mises range with\n\
         the volumetric correction, which is larger and gives a shorter life. The printed life, about 8000\n\
         cycles, is read from a figure and is not checked.",
    );
    let elastic = "thermal_stress(1.8e5, 12e-6, 0.3, -286)";
    page.row("Elastic stress, MPa", Wrong("865"), 882.514, CLOSE, value(elastic));
    let cycle = |modulus: &str, poisson: f64, a: &str| {
        let settings = format!(
            "material = {{ youngs_modulus = '{modulus}', poisson = {poisson}, cyclic = {{ a = '{a}', beta = 0.193 }} }}; \
             cycle.q = {{ hours = 0, steady = {{ temperature = 300, stress = '{elastic}', rupture_stress = 0 }} }}; \
             history = {{ repeat = [{{ cycle = 'q' }}], until = {{ cycles = 1 }} }}"
        );
        vary(LOOPS, &settings)
    };
    let unyielding = last(&cycle("1.8e5 / 0.7", 0.5, "1e9"), "strain_range");
    page.row("Elastic strain range", Within("0.0034", 5e-5), 0.003432, CLOSE, unyielding);
    let in_plane = cycle("1.8e5 / 0.7", 0.5, "1881 * 2^0.193");
    let stress = last(&in_plane, "stress_c") + last(&in_plane, "reverse_datum");
    page.row("Neuber stress range, MPa", Nothing, 653.648, CLOSE, stress);
    page.row(
        "Neuber strain range",
        Within("0.0046", 5e-5),
        0.00463367,
        CLOSE,
        last(&in_plane, "strain_range"),
    );

    let (modulus, elastic) = (1.5 * 1.8e5 / 1.3, 1.8e5 * 12e-6 * 286.0 / 0.7);
    let strain = |stress: f64| stress / modulus + (stress / 1881.0).powf(1.0 / 0.193);
    let stress = root(|stress| stress * strain(stress) - elastic * elastic / modulus, [0.0, elastic]);
    let poisson = 0.5 - 0.2 * stress / strain(stress) / modulus;
    let mises = strain(stress) + ((1.0 + poisson) / 1.3 * 0.7 / (1.0 - poisson) - 1.0) * elastic / modulus;
    page.row("Mises strain range", Nothing, mises, CLOSE, last(&cycle("1.8e5", 0.3, "1881"), "strain_range"));
}
