//! Thermal stress from plant data: Skelton (1.1) to (1.7).
//!
//! Stress is in MPa and positive in tension, lengths in mm, rates in °C/h and positive when heating,
//! and diffusivity in mm²/h. The face away from the fluid is lagged. An impossible dimension gives NaN.

use super::Sym;
use super::graph::Op;

/// The required arguments of a call, and its optional last one. The parser has checked their number.
fn split_arguments<'g, const N: usize>(arguments: &[Sym<'g>]) -> ([Sym<'g>; N], Option<Sym<'g>>) {
    (std::array::from_fn(|i| arguments[i]), arguments.get(N).copied())
}

/// `value` where it is above 0, and NaN elsewhere.
fn positive(value: Sym<'_>) -> Sym<'_> {
    value.if_below(f64::MIN_POSITIVE, f64::NAN, value)
}

/// μ, a tube's inner radius over its outer radius.
fn radius_ratio<'g>(inner: Sym<'g>, outer: Sym<'g>) -> Sym<'g> {
    inner.if_below(outer, positive(inner) / outer, f64::NAN)
}

/// E α / (1 − ν), the equibiaxial stress from one degree of fully restrained expansion.
fn stress_per_degree<'g>(modulus: Sym<'g>, expansion: Sym<'g>, poisson: Sym<'g>) -> Sym<'g> {
    modulus * expansion / (1.0 - poisson)
}

/// The thermal diffusivity k / (ρ c) in mm²/h, from W/(m K), kg/m³ and J/(kg K).
pub(super) fn diffusivity<'g>(arguments: &[Sym<'g>]) -> Sym<'g> {
    let ([conductivity, density, specific_heat], _) = split_arguments(arguments);
    conductivity / (density * specific_heat) * 3.6e9
}

/// The surface stress, Skelton (1.1): σ = −E α (T_surface − T_mean) / (1 − ν). A hot surface is compressed.
pub(super) fn stress<'g>(arguments: &[Sym<'g>]) -> Sym<'g> {
    let ([modulus, expansion, poisson, difference], _) = split_arguments(arguments);
    -stress_per_degree(modulus, expansion, poisson) * difference
}

/// The peak surface stress when the fluid drops suddenly by T₀, at the Biot number β. Skelton (1.1) and (1.3):
/// T₀ / (T_mean − T_surface) = 1.5 + 3.25/β − 0.5 exp(−16/β).
pub(super) fn quench_stress<'g>(arguments: &[Sym<'g>]) -> Sym<'g> {
    let ([modulus, expansion, poisson, drop, biot], _) = split_arguments(arguments);
    let biot = positive(biot);
    stress_per_degree(modulus, expansion, poisson) * drop / (1.5 + 3.25 / biot - 0.5 * (-16.0 / biot).exp())
}

/// The time for a quench to cross the wall, Skelton (1.2): t = 0.088 W²/κ.
pub(super) fn quench_hours<'g>(arguments: &[Sym<'g>]) -> Sym<'g> {
    let ([wall, diffusivity], _) = split_arguments(arguments);
    0.088 * positive(wall) * wall / positive(diffusivity)
}

/// A slab's surface stress in a steady ramp, the thin-wall limit of Skelton (1.6): T_surface − T_mean = Q W²/(3κ).
pub(super) fn slab_ramp_stress<'g>(arguments: &[Sym<'g>]) -> Sym<'g> {
    let ([modulus, expansion, poisson, rate, diffusivity, wall], _) = split_arguments(arguments);
    let (diffusivity, wall) = (positive(diffusivity), positive(wall));
    -stress_per_degree(modulus, expansion, poisson) * rate * wall * wall / (3.0 * diffusivity)
}

/// A tube's axial stress in a steady ramp, by default at the bore: Skelton (1.6), with r₀² moved to the numerator.
pub(super) fn cylinder_ramp_stress<'g>(arguments: &[Sym<'g>]) -> Sym<'g> {
    let ([modulus, expansion, poisson, rate, diffusivity, inner, outer], radius) = split_arguments(arguments);
    let diffusivity = positive(diffusivity);
    let radius = radius.map_or(inner, |r| r.if_below(inner, f64::NAN, outer.if_below(r, f64::NAN, r)));
    let (mu2, relative_radius) = (radius_ratio(inner, outer).pow(2.0), radius / outer);
    let logarithms = -relative_radius.ln() + mu2 * (radius / inner).ln();
    let profile = 3.0 + mu2 - 2.0 * relative_radius * relative_radius - 4.0 / (1.0 - mu2) * logarithms;
    stress_per_degree(modulus, expansion, poisson) * rate * outer * outer / (8.0 * diffusivity) * profile
}

/// The bore's temperature less the outside's, in a steady ramp or some hours into one: Skelton (1.4).
pub(super) fn cylinder_ramp_difference<'g>(arguments: &[Sym<'g>]) -> Sym<'g> {
    let ([rate, diffusivity, inner, outer], hours) = split_arguments(arguments);
    let diffusivity = positive(diffusivity);
    let mu = radius_ratio(inner, outer);
    let steady = rate * outer * outer / (2.0 * diffusivity) * (-mu.ln() - (1.0 - mu * mu) / 2.0);
    hours.map_or(steady, |hours| {
        let decay_rate = (mu.apply(Op::TubeMode, &[]) / inner).pow(2.0) * diffusivity;
        steady * (1.0 - (-decay_rate * hours.max(0.0)).exp())
    })
}

/// (T_bore − T_mean) / (T_bore − T_outside) in a steady ramp: Skelton (1.5).
pub(super) fn cylinder_surface_share<'g>(arguments: &[Sym<'g>]) -> Sym<'g> {
    let ([inner, outer], _) = split_arguments(arguments);
    let mu = radius_ratio(inner, outer);
    let (mu2, ln) = (mu * mu, -mu.ln());
    (3.0 - 4.0 * mu2 + mu2 * mu2 - 4.0 * ln) / (2.0 * (1.0 - mu2).pow(2.0) - 4.0 * ln * (1.0 - mu2))
}

/// The thermal shock resistance in W/m, Skelton (1.7): R = σ_y k/(E α).
pub(super) fn shock_resistance<'g>(arguments: &[Sym<'g>]) -> Sym<'g> {
    let ([yield_strength, conductivity, modulus, expansion], _) = split_arguments(arguments);
    yield_strength * conductivity / (modulus * expansion)
}

/// The first eigenvalue of conduction in a lagged tube, x₁ of Skelton (1.4), by bisection. It is the only root of
/// J₀(x) Y₁(x/μ) = Y₀(x) J₁(x/μ) under the slab's eigenvalue, (π/2) μ/(1 − μ).
pub(super) fn tube_mode(mu: f64) -> f64 {
    let residual = |x: f64| libm::j0(x) * libm::y1(x / mu) - libm::y0(x) * libm::j1(x / mu);
    let (mut low, mut high) = (0.0, std::f64::consts::FRAC_PI_2 * mu / (1.0 - mu));
    for _ in 0..55 {
        let middle = (low + high) / 2.0;
        *(if residual(middle) < 0.0 { &mut low } else { &mut high }) = middle;
    }
    high
}
