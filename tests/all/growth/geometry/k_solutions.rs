//! K of every shape, against tables, finite elements and other formulas.

use super::{Factor, WALL, cylinder, factor, size};
use crate::growth::{bar, last, root_pi};
use crate::verification_page::VerificationPage;

/// G0 and G1 of a table, with the 1/√Q of the ellipse included.
#[derive(Clone, Copy)]
struct G(f64, f64);

/// dwell over a table, in tension and in bending.
fn ratios_at_point(tension: f64, bending: f64, depth_ratio: f64, G(g0, g1): G) -> [f64; 2] {
    let published = g0 - 2.0 * depth_ratio * g1;
    [tension / g0, 1.0 + (bending - published) / published.abs().max(g0 / 4.0).copysign(published)]
}

fn straight_crack(geometry: &str, depth_ratio: f64, published: G) -> [f64; 2] {
    let [tension, bending] =
        ["membrane", "bending"].map(|load| factor(geometry, size(depth_ratio, 1.0), load));
    ratios_at_point(tension.deepest, bending.deepest, depth_ratio, published)
}

fn surface_crack(geometry: &str, depth_ratio: f64, a_over_c: f64, deepest: G, surface: G) -> Vec<f64> {
    let [tension, bending]: [Factor; 2] =
        ["membrane", "bending"].map(|load| factor(geometry, size(depth_ratio, a_over_c), load));
    [
        ratios_at_point(tension.deepest, bending.deepest, depth_ratio, deepest),
        ratios_at_point(tension.surface, bending.surface, depth_ratio, surface),
    ]
    .concat()
}

/// K/(σ√(πa)) of a ring crack outside, by axisymmetric finite elements: ri/t, and then a/t from 0.1 to 0.8.
const RING_OUTSIDE: [(f64, [f64; 8]); 6] = [
    (1.0, [1.167, 1.233, 1.318, 1.429, 1.576, 1.779, 2.081, 2.593]),
    (2.0, [1.166, 1.243, 1.342, 1.463, 1.612, 1.802, 2.064, 2.482]),
    (5.0, [1.169, 1.266, 1.398, 1.560, 1.750, 1.973, 2.243, 2.616]),
    (10.0, [1.172, 1.286, 1.448, 1.653, 1.898, 2.184, 2.509, 2.900]),
    (40.0, [1.178, 1.320, 1.535, 1.829, 2.214, 2.702, 3.284, 3.906]),
    (100.0, [1.182, 1.336, 1.576, 1.917, 2.391, 3.037, 3.886, 4.866]),
];

/// The tables are not in the project, so these figures are copied from the script's output.
pub fn whole_tables(page: &mut VerificationPage) {
    page.words("K over the whole of each table", include_str!("whole_tables.md").trim_end());
}

pub fn independent(page: &mut VerificationPage) {
    page.ratio_section(
        "K at single points",
        "The test that writes this page computes these. The finite elements for the ring's \"both sides\" and for the\n\
         thermal shock are those of `scripts/ring_crack_fe.py`. Brown and Srawley's formula and Koiter's are as recalled\n\
         from the handbooks. Rows are for tension and bending, and for both points of a surface crack, unless they say not.",
    );
    plates(page);
    cylinders(page);
    thermal_shock(page);
}

fn plates(page: &mut VerificationPage) {
    let edge =
        [(0.2, G(1.364, 0.777)), (0.4, G(2.109, 1.061)), (0.6, G(4.030, 1.764)), (0.8, G(11.949, 4.546))];
    let ratios = edge.into_iter().flat_map(|(x, g)| straight_crack("'plate_edge', wall = 100", x, g));
    page.ratios("`plate_edge`", "Chapuliot's flat plate", "x 0.2 to 0.8", ratios, 0.97..1.01);

    let surface = [
        (0.2, 1.0, G(0.660, 0.464), G(0.754, 0.128)),
        (0.4, 0.5, G(0.962, 0.593), G(0.806, 0.144)),
        (0.6, 0.25, G(1.452, 0.778), G(0.900, 0.173)),
        (0.4, 0.125, G(1.482, 0.801), G(0.559, 0.074)),
    ];
    let plate = "'plate_surface', wall = 100, width = 1e9";
    let ratios = surface.into_iter().flat_map(|(x, aspect, a, b)| surface_crack(plate, x, aspect, a, b));
    page.ratios("`plate_surface`", "Chapuliot's flat plate", "x 0.2 to 0.6, a/c 1/8 to 1", ratios, 0.9..1.1);

    let ratios = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8].map(|y: f64| {
        let koiter = (1.0 - 0.5 * y + 0.370 * y.powi(2) - 0.044 * y.powi(3)) / (1.0 - y).sqrt();
        factor("'plate_centre', width = 200", size(y, 1.0), "membrane").deepest / koiter
    });
    page.ratios(
        "`plate_centre`, tension",
        "Koiter's formula, as Tada refined it",
        "2a/W 0.1 to 0.8",
        ratios,
        0.98..1.01,
    );

    let ratios = [0.3, 0.4, 0.5, 0.6, 0.7].map(|y: f64| {
        let polynomial =
            [29.6, -185.5, 655.7, -1017.0, 638.9].iter().rev().fold(0.0, |sum, term| sum * y + term);
        let found = factor("'compact_tension', width = 100", size(y, 1.0), "membrane").deepest;
        found * std::f64::consts::PI.sqrt() / polynomial
    });
    page.ratios("`compact_tension`", "Brown and Srawley's polynomial", "a/W 0.3 to 0.7", ratios, 0.95..1.02);
}

fn cylinders(page: &mut VerificationPage) {
    let mut surface_cracks = |shape: &str,
                              source: &str,
                              range: &str,
                              tolerance: f64,
                              cracks: &[(&str, f64, f64, f64, G, G)]| {
        let ratios = cracks.iter().flat_map(|&(side, radius, x, a_over_c, deepest, surface)| {
            surface_crack(&cylinder(shape, side, radius), x, a_over_c, deepest, surface)
        });
        page.ratios(&format!("`cylinder_{shape}`"), source, range, ratios, 1.0 - tolerance..1.0 + tolerance);
    };
    // Each row is the side, ri/t, a/t, a/c, and G at the deepest point and at the surface.
    let api = [
        ("inside", 5.0, 0.6, 0.125, G(1.865, 0.941), G(0.611, 0.108)),
        ("inside", 1.0, 0.4, 0.5, G(0.864, 0.562), G(0.720, 0.116)),
        ("inside", 100.0, 0.4, 0.03125, G(1.870, 0.963), G(0.237, 0.011)),
        ("outside", 10.0, 0.8, 0.25, G(1.992, 0.987), G(1.245, 0.271)),
        ("outside", 3.0, 0.2, 1.0, G(0.675, 0.457), G(0.781, 0.125)),
        ("outside", 20.0, 0.4, 2.0, G(0.430, 0.344), G(0.706, 0.118)),
    ];
    surface_cracks("axial", "API 579 (fitted)", "6 cracks, ri/t 1 to 100, x 0.2 to 0.8", 0.05, &api);
    let fett = [
        ("inside", 10.0, 0.5, 0.4, G(1.058, 0.629), G(0.814, 0.153)),
        ("inside", 4.0, 0.8, 1.0, G(0.704, 0.489), G(0.867, 0.158)),
        ("outside", 10.0, 0.2, 1.0, G(0.653, 0.457), G(0.736, 0.129)),
        ("outside", 4.0, 0.5, 0.2, G(1.562, 0.820), G(0.748, 0.128)),
    ];
    surface_cracks("axial", "Fett, Munz and Neumann", "4 cracks, ri/t 4 and 10, x 0.2 to 0.8", 0.15, &fett);
    let chapuliot = [
        ("inside", 5.0, 0.6, 0.25, G(1.274, 0.723), G(0.735, 0.122)),
        ("inside", 1.0, 0.4, 1.0, G(0.685, 0.485), G(0.747, 0.133)),
        ("inside", 40.0, 0.8, 0.0625, G(2.776, 1.284), G(0.555, 0.077)),
        ("outside", 5.0, 0.8, 0.25, G(1.812, 0.916), G(0.996, 0.196)),
        ("outside", 2.0, 0.8, 0.25, G(2.001, 0.978), G(0.837, 0.146)),
        ("outside", 10.0, 0.2, 0.5, G(0.901, 0.573), G(0.727, 0.118)),
    ];
    surface_cracks(
        "circumferential",
        "Chapuliot (fitted)",
        "6 cracks, ri/t 1 to 40, x 0.2 to 0.8",
        0.05,
        &chapuliot,
    );

    let ratios = RING_OUTSIDE.into_iter().flat_map(|(radius, row)| {
        row.into_iter().zip(1..).map(move |(expected, tenths)| {
            let depth_ratio = f64::from(tenths) / 10.0;
            factor(&cylinder("ring", "outside", radius), size(depth_ratio, 1.0), "membrane").deepest
                / expected
        })
    });
    let range = "48 cracks, ri/t 1 to 100, x 0.1 to 0.8";
    page.ratios("`cylinder_ring` outside, tension", "finite elements", range, ratios, 0.97..1.03);

    let rings = [
        ("inside", 1.0, 0.5, G(1.1255, 0.6944)),
        ("inside", 1.0, 0.7, G(1.3247, 0.7911)),
        ("inside", 3.0, 0.15, G(1.1447, 0.6923)),
        ("inside", 3.0, 0.7, G(1.7456, 0.9422)),
        ("inside", 30.0, 0.5, G(2.1097, 1.0596)),
        ("inside", 30.0, 0.7, G(3.0241, 1.3982)),
        ("outside", 1.0, 0.7, G(2.0798, 1.0516)),
        ("outside", 3.0, 0.5, G(1.6608, 0.8871)),
        ("outside", 30.0, 0.7, G(3.0930, 1.4190)),
    ];
    let ratios = rings
        .into_iter()
        .flat_map(|(side, radius, x, g)| straight_crack(&cylinder("ring", side, radius), x, g));
    let range = "9 cracks, ri/t 1 to 30, x 0.15 to 0.7";
    page.ratios("`cylinder_ring`, both sides", "finite elements", range, ratios, 0.96..1.03);
}

/// Skelton's (6.15) is for the stress 1 − 8u/(3t) + 4u²/(3t²).
fn thermal_shock(page: &mut VerificationPage) {
    let ratio = |(x, [g0, g1, g2]): (f64, [f64; 3])| {
        let study = bar(&format!(
            "geometry.wall = {WALL}; defect.depth = {}; cycle.run.steady.thermal_shock = 1;
             history.until = {{ cycles = 1 }}; cycle.run.hours = 0",
            x * WALL
        ));
        last(&study, "k_secondary") / root_pi(x * WALL) / (g0 - 8.0 / 3.0 * x * g1 + 4.0 / 3.0 * x * x * g2)
    };
    let source = "finite elements, for its stress profile";
    let thick = [(0.15, [1.0576, 0.6589, 0.5121]), (0.5, [1.1255, 0.6944, 0.5352])];
    page.ratios("`thermal_shock`", source, "ri/t = 1, x 0.15 and 0.5", thick.map(ratio), 0.93..1.06);
    let thin = [(0.15, [1.2279, 0.7246, 0.5489]), (0.5, [2.1097, 1.0596, 0.7346])];
    page.ratios(
        "`thermal_shock`, outside its range",
        source,
        "ri/t = 30, x 0.15 and 0.5",
        thin.map(ratio),
        0.3..0.95,
    );
}
