//! Thermal stress from plant data: Skelton (1.1) to (1.7).
//!
//! Stress is in MPa and positive in tension, lengths in mm, rates in °C/h and positive when heating,
//! and diffusivity in mm²/h. The face away from the fluid is lagged. A size that makes no sense gives NaN.

use super::Sym;
use super::graph::Op;

fn positive(x: Sym<'_>) -> Sym<'_> {
    x.if_below(f64::MIN_POSITIVE, f64::NAN, x)
}

/// μ, the ratio of a tube's radii.
fn radius_ratio<'g>(inner: Sym<'g>, outer: Sym<'g>) -> Sym<'g> {
    inner.if_below(outer, positive(inner) / outer, f64::NAN)
}

/// E α / (1 − ν), from the first three arguments.
fn per_degree<'g>(x: &[Sym<'g>]) -> Sym<'g> {
    x[0] * x[1] / (1.0 - x[2])
}

/// k / (ρ c) in mm²/h, from W/(m K), kg/m³ and J/(kg K).
pub(super) fn diffusivity<'g>(x: &[Sym<'g>]) -> Sym<'g> {
    x[0] / (x[1] * x[2]) * 3.6e9
}

/// (1.1): σ = −E α (T_surface − T_mean) / (1 − ν). A hot surface is compressed.
pub(super) fn stress<'g>(x: &[Sym<'g>]) -> Sym<'g> {
    -per_degree(x) * x[3]
}

/// (1.1) and (1.3): the peak surface stress when the fluid drops suddenly by T₀, at the Biot number β:
/// T₀ / (T_mean − T_surface) = 1.5 + 3.25/β − 0.5 exp(−16/β).
pub(super) fn quench_stress<'g>(x: &[Sym<'g>]) -> Sym<'g> {
    let (drop, biot) = (x[3], positive(x[4]));
    per_degree(x) * drop / (1.5 + 3.25 / biot - 0.5 * (-16.0 / biot).exp())
}

/// (1.2): t = 0.088 W²/κ, the time for a quench to cross the wall.
pub(super) fn quench_hours<'g>(x: &[Sym<'g>]) -> Sym<'g> {
    0.088 * positive(x[0]) * x[0] / positive(x[1])
}

/// The thin-wall limit of (1.6): T_surface − T_mean = Q W²/(3κ) in a steady ramp.
pub(super) fn slab_ramp_stress<'g>(x: &[Sym<'g>]) -> Sym<'g> {
    let (rate, diffusivity, wall) = (x[3], positive(x[4]), positive(x[5]));
    -per_degree(x) * rate * wall * wall / (3.0 * diffusivity)
}

/// (1.6), with r₀² moved to the numerator: the axial stress in a steady ramp, by default at the bore.
pub(super) fn cylinder_ramp_stress<'g>(x: &[Sym<'g>]) -> Sym<'g> {
    let (rate, diffusivity, inner, outer) = (x[3], positive(x[4]), x[5], x[6]);
    let radius = x.get(7).map_or(inner, |&r| r.if_below(inner, f64::NAN, outer.if_below(r, f64::NAN, r)));
    let (mu2, place) = (radius_ratio(inner, outer).pow(2.0), radius / outer);
    let logarithms = -place.ln() + mu2 * (radius / inner).ln();
    let shape = 3.0 + mu2 - 2.0 * place * place - 4.0 / (1.0 - mu2) * logarithms;
    per_degree(x) * rate * outer * outer / (8.0 * diffusivity) * shape
}

/// (1.4): the bore's temperature less the outside's, in a steady ramp or some hours into one.
pub(super) fn cylinder_ramp_difference<'g>(x: &[Sym<'g>]) -> Sym<'g> {
    let (rate, diffusivity, inner, outer) = (x[0], positive(x[1]), x[2], x[3]);
    let mu = radius_ratio(inner, outer);
    let steady = rate * outer * outer / (2.0 * diffusivity) * (-mu.ln() - (1.0 - mu * mu) / 2.0);
    x.get(4).map_or(steady, |&hours| {
        let decay = (mu.apply(Op::TubeMode, &[]) / inner).pow(2.0) * diffusivity;
        steady * (1.0 - (-decay * hours.max(0.0)).exp())
    })
}

/// (1.5): (T_bore − T_mean) / (T_bore − T_outside) in a steady ramp.
pub(super) fn cylinder_surface_share<'g>(x: &[Sym<'g>]) -> Sym<'g> {
    let mu = radius_ratio(x[0], x[1]);
    let (mu2, ln) = (mu * mu, -mu.ln());
    (3.0 - 4.0 * mu2 + mu2 * mu2 - 4.0 * ln) / (2.0 * (1.0 - mu2).pow(2.0) - 4.0 * ln * (1.0 - mu2))
}

/// (1.7): R = σ_y k/(E α), in W/m.
pub(super) fn shock_resistance<'g>(x: &[Sym<'g>]) -> Sym<'g> {
    x[0] * x[1] / (x[2] * x[3])
}

/// x₁ of (1.4), the first root of J₀(x) Y₁(x/μ) = Y₀(x) J₁(x/μ). It is the only one under the slab's
/// root, (π/2) μ/(1 − μ).
pub(super) fn tube_mode(mu: f64) -> f64 {
    let excess = |x: f64| libm::j0(x) * libm::y1(x / mu) - libm::y0(x) * libm::j1(x / mu);
    let (mut low, mut high) = (0.0, std::f64::consts::FRAC_PI_2 * mu / (1.0 - mu));
    for _ in 0..55 {
        let middle = (low + high) / 2.0;
        *(if excess(middle) < 0.0 { &mut low } else { &mut high }) = middle;
    }
    high
}
