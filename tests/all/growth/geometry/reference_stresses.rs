//! The reference stress of every shape, against a second limit load.

use std::f64::consts::PI;

use super::{WALL, cylinder, size};
use crate::growth::shapes::driving;
use crate::verification_page::VerificationPage;

const DEPTH_RATIOS: [f64; 4] = [0.1, 0.4, 0.6, 0.8];

#[track_caller]
fn stress(geometry: &str, size: [f64; 2], load: &str) -> f64 {
    driving(geometry, size, &format!("{load} = 1")).stress
}

/// Each a/t with each of a short, a middling and a long crack's a/c.
fn surface_cracks() -> impl Iterator<Item = (f64, f64)> {
    DEPTH_RATIOS.into_iter().flat_map(|x| [1.0, 0.25, 0.0625].map(|a_over_c| (x, a_over_c)))
}

pub fn margins(page: &mut VerificationPage) {
    page.ratio_section(
        "Reference stresses",
        "Here the ratio is the margin. Creep rates go as a high power of it, so a margin of 1.2 can shorten a life three or\n\
         four times. The formulas are as the FFSeval package transcribes them, but for EPRI's compact specimen, which is as\n\
         recalled. A local limit load is that of the ligament, and a global one is that of the whole section.\n\n\
         The finite elements are a Mises limit analysis by linear matching; `scripts/ring_crack_fe.py` has the rings'. They\n\
         bound the limit load from above, by some 6% for the deepest cracks, so the true margin is less by up to that.\n\
         EPRI's solution for the compact specimen scales a lower bound on the limit load, and so is itself on the safe side.",
    );
    plates(page);
    compact_tension(page);
    surface_cracks_in_cylinders(page);
    rings(page);
}

fn plates(page: &mut VerificationPage) {
    let ratios = DEPTH_RATIOS.into_iter().flat_map(|x| {
        let (ligament, found) = (1.0 - x, |load| stress("'plate_edge', wall = 100", size(x, 1.0), load));
        let tension = 1.072 * (ligament.hypot(x) - x);
        [found("membrane") * tension, found("bending") * 6.0 * 0.268 * ligament.powi(2)]
    });
    page.ratios("`plate_edge`", "EPRI, plane stress", "x 0.1 to 0.8", ratios, 1.0..1.1);

    for (load, limit_factor, exponent, most) in [("membrane", 1.0, 0.43, 3.0), ("bending", 1.5, 0.42, 10.0)] {
        let ratios = surface_cracks().map(|(x, a_over_c)| {
            let lost = x / (1.0 + a_over_c / x);
            let found = stress("'plate_surface', wall = 100, width = 1e9", size(x, a_over_c), load);
            found * limit_factor * (1.0 - lost).powf(exponent)
        });
        let name = format!("`plate_surface`, {load}");
        page.ratios(&name, "Dillström and Sattari-Far", "x 0.1 to 0.8, a/c 1/16 to 1", ratios, 1.0..most);
    }

    let ratios =
        DEPTH_RATIOS.map(|y| stress("'plate_centre', width = 200", size(y, 1.0), "membrane") * (1.0 - y));
    page.ratios(
        "`plate_centre`",
        "the net section, exact in plane stress",
        "2a/W 0.1 to 0.8",
        ratios,
        0.999..1.001,
    );
}

fn compact_tension(page: &mut VerificationPage) {
    for (is_plane_strain, constraint, least_depth, least) in
        [(false, 1.072, 0.2, 0.95), (true, 1.455, 0.3, 0.87)]
    {
        let specimen = format!("'compact_tension', width = 100, plane_strain = {is_plane_strain}");
        let ratios = [least_depth, 0.5, 0.8].map(|y: f64| {
            let lever = 2.0 * y / (1.0 - y);
            let eta = (lever * lever + 2.0 * lever + 2.0).sqrt() - lever - 1.0;
            stress(&specimen, size(y, 1.0), "membrane") * constraint * eta * (1.0 - y)
        });
        let name = format!("`compact_tension`, plane {}", if is_plane_strain { "strain" } else { "stress" });
        page.ratios(&name, "EPRI", &format!("a/W {least_depth} to 0.8"), ratios, least..1.0);
    }
    // A strip in plane strain under the specimen's force and moment. At a/W = 0.2 the ratio is 0.91.
    let ratios = [(0.3, 3.374), (0.5, 7.483), (0.8, 56.09)].map(|(y, expected)| {
        stress("'compact_tension', width = 100, plane_strain = true", size(y, 1.0), "membrane") / expected
    });
    page.ratios("`compact_tension`, plane strain", "finite elements", "a/W 0.3 to 0.8", ratios, 1.0..1.1);
}

fn surface_cracks_in_cylinders(page: &mut VerificationPage) {
    let in_tubes = || {
        [1.0, 10.0]
            .into_iter()
            .flat_map(|radius| surface_cracks().map(move |(x, aspect)| (radius, x, aspect)))
    };
    let range = "ri/t 1 and 10, x 0.1 to 0.8, a/c 1/16 to 1";
    let ratios = in_tubes().map(|(radius, x, a_over_c)| {
        let folias = (1.0 + 1.61 * x * (x / a_over_c).powi(2) / (radius + 0.5)).sqrt();
        let chell = (radius + 0.5) * (1.0 - x / folias) / (1.0 - x);
        stress(&cylinder("axial", "inside", radius), size(x, a_over_c), "pressure") / chell
    });
    page.ratios("`cylinder_axial` inside, pressure", "Chell, local", range, ratios, 1.2..1.5);
    let ratios = in_tubes().map(|(radius, x, a_over_c)| {
        let lost = x / (1.0 + a_over_c / x);
        stress(&cylinder("axial", "outside", radius), size(x, a_over_c), "membrane")
            * (1.0 - lost.powf(3.11)).powf(0.95)
    });
    page.ratios("`cylinder_axial` outside, tension", "Dillström and Sattari-Far", range, ratios, 1.2..4.0);
    let ratios = [1.0, 10.0].into_iter().flat_map(|radius| {
        DEPTH_RATIOS.map(|x| {
            let epri = 0.75f64.sqrt() * (radius + x) / (1.0 - x);
            stress(&cylinder("axial", "inside", radius), size(x, 1e-6), "pressure") / epri
        })
    });
    let source = "EPRI, a crack with no ends";
    page.ratios("`cylinder_axial` inside, pressure", source, "ri/t 1 and 10, x 0.1 to 0.8", ratios, 1.1..2.0);

    for (load, most) in [("membrane", 3.1), ("pressure", 2.8)] {
        let mut ratios = Vec::new();
        for (side, radius) in [("inside", 1.0), ("outside", 1.0), ("inside", 10.0), ("outside", 10.0)] {
            for (x, share) in
                [0.4, 0.8].into_iter().flat_map(|x| [0.1, 0.5, 0.75, 1.0].map(|share| (x, share)))
            {
                let crack = CircumferentialCrack { is_inside: side == "inside", radius, x, share };
                let half_length = share * PI * if crack.is_inside { radius } else { radius + 1.0 };
                let found =
                    stress(&cylinder("circumferential", side, radius), [x * WALL, half_length * WALL], load);
                ratios.push(found / crack.collapse_stress(load == "pressure"));
            }
        }
        let range = "ri/t 1 and 10, x 0.4 and 0.8, to all the way round";
        let name = format!("`cylinder_circumferential`, {load}");
        page.ratios(&name, "net-section collapse of the true ellipse, global", range, ratios, 0.98..most);
    }
}

/// A semi-elliptical crack over a `share` of the circumference, in a wall of 1.
struct CircumferentialCrack {
    is_inside: bool,
    radius: f64,
    x: f64,
    share: f64,
}

impl CircumferentialCrack {
    /// The yield stress at which a pipe that is free to bend collapses, under a unit pressure or else a unit membrane
    /// stress. It is the worst of a plastic hinge about any axis, and of bursting.
    fn collapse_stress(&self, is_pressure: bool) -> f64 {
        const SLICES: u32 = 200;
        const LAYERS: u32 = 10;
        let (bore, outside) = (self.radius, self.radius + 1.0);
        let hinge = |offset: f64| {
            let (mut work, mut dissipation) = (0.0, 0.0);
            for turn in (0..SLICES).map(|i| (f64::from(i) + 0.5) / f64::from(SLICES)) {
                let (depth, cos) =
                    (self.x * (1.0 - (turn / self.share).powi(2)).max(0.0).sqrt(), (turn * PI).cos());
                let (inner, outer) =
                    if self.is_inside { (bore + depth, outside) } else { (bore, outside - depth) };
                let moment_within = |r: f64| offset * r.powi(2) / 2.0 + cos * r.powi(3) / 3.0;
                work += if is_pressure {
                    moment_within(inner)
                } else {
                    moment_within(outside) - moment_within(bore)
                };
                let layer = (outer - inner) / f64::from(LAYERS);
                let radii = (0..LAYERS).map(|i| inner + layer * (f64::from(i) + 0.5));
                dissipation += radii.map(|r| (offset + r * cos).abs() * r * layer).sum::<f64>();
            }
            work / dissipation
        };
        let burst = if is_pressure { 0.75f64.sqrt() / (outside / bore).ln() } else { 0.0 };
        (15..=60).map(|i| hinge(outside * f64::from(i) / 50.0)).fold(burst, f64::max)
    }
}

fn rings(page: &mut VerificationPage) {
    // Each row is ri/t, a/t, and the reference stress for a unit membrane stress and for a unit pressure.
    let inside = [
        (1.0, 0.3, 1.133, 1.258),
        (1.0, 0.5, 1.497, 1.297),
        (1.0, 0.8, 3.287, 3.535),
        (10.0, 0.3, 1.184, 9.113),
        (10.0, 0.5, 1.649, 9.256),
        (10.0, 0.8, 3.943, 21.878),
    ];
    let outside = [
        (1.0, 0.3, 1.097, 1.262),
        (1.0, 0.5, 1.706, 1.344),
        (1.0, 0.8, 5.191, 2.512),
        (10.0, 0.3, 1.158, 9.132),
        (10.0, 0.5, 1.690, 9.692),
        (10.0, 0.8, 4.211, 20.87),
    ];
    for (side, rows) in [("inside", inside), ("outside", outside)] {
        for load in ["membrane", "pressure"] {
            let ratios = rows.map(|(radius, x, membrane, pressure)| {
                let expected = if load == "membrane" { membrane } else { pressure };
                stress(&cylinder("ring", side, radius), size(x, 1.0), load) / expected
            });
            let name = format!("`cylinder_ring` {side}, {load}");
            page.ratios(&name, "finite elements", "ri/t 1 and 10, x 0.3 to 0.8", ratios, 0.98..1.5);
        }
    }
}
