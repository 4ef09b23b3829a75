//! The ways in which a section fails, as margins that reach zero when it does.

use super::geometry::{CrackLoads, DrivingForce, FrontPoint, LoadSlots, PerPoint};
use crate::duty::{Duty, State};
use crate::expr::{Domain, Slot, Values};
use crate::input::Keys;
use crate::material::{Material, StressStrain, StressStrainPoint};
use crate::numeric::{BitMask, Lane, SimdMask, cold_branch, noinline};
use crate::trace::{Column, Row};

/// In the order in which they rank when met at the same instant.
pub const FAILURES: [&str; 4] = ["collapse", "fracture", "leak", "rupture"];
pub(super) const LEAK: usize = 2;
pub(super) const RUPTURE: usize = 3;

/// For each of [`FAILURES`], why it is not checked, if it is not.
pub struct FailureChecks(pub [Option<String>; 4]);

impl FailureChecks {
    pub fn read(root: &Keys) -> Self {
        let (material, ignored) = (root.table("material"), root.table("growth").some_of("ignore", &FAILURES));
        let needs: [&[&str]; 4] =
            [&["yield_strength", "tensile_strength"], &["toughness", "yield_strength"], &[], &["rupture"]];
        Self(std::array::from_fn(|mode| {
            let lacking: Vec<_> = needs[mode].iter().copied().filter(|key| !material.has(key)).collect();
            if ignored.contains(&mode) {
                Some("it is in growth.ignore".into())
            } else if !root.has("geometry") && ["fracture", "leak"].contains(&FAILURES[mode]) {
                Some("there is no [geometry]".into())
            } else {
                (!lacking.is_empty()).then(|| format!("[material] has no {}", lacking.join(" or ")))
            }
        }))
    }

    pub fn has(&self, mode: &str) -> bool {
        FAILURES.iter().zip(&self.0).any(|(name, why_not)| *name == mode && why_not.is_none())
    }
}

/// The lanes that have failed in each way, and those that have no answer.
#[derive(Clone, Copy)]
pub struct FailureResult<L: Lane> {
    pub failed: [BitMask<L>; 4],
    /// The geometry gave something that is not a number.
    pub undefined: BitMask<L>,
    /// A solver did not converge.
    pub not_converged: BitMask<L>,
}

impl<L: Lane> FailureResult<L> {
    #[inline(always)]
    pub fn none() -> Self {
        Self { failed: [BitMask::NONE; 4], undefined: BitMask::NONE, not_converged: BitMask::NONE }
    }

    /// Adds the lanes of `on` whose margins have reached zero.
    #[inline(always)]
    pub fn add_failures(&mut self, margins: [L; 4], on: BitMask<L>) {
        for (failed, margin) in self.failed.iter_mut().zip(margins) {
            *failed = *failed | (on & margin.at_least(0.0));
        }
    }

    #[inline(always)]
    pub fn ended(&self) -> BitMask<L> {
        self.failed[0]
            | self.failed[1]
            | self.failed[2]
            | self.failed[3]
            | self.undefined
            | self.not_converged
    }
}

/// The curve of a failure assessment diagram.
pub struct FailureAssessmentDiagram {
    pub yield_strength: Slot,
    /// The monotonic curve, for Option 2.
    curve: Option<StressStrain>,
}

impl FailureAssessmentDiagram {
    pub fn read(material: &Material, growth: &Keys) -> Self {
        let second = growth.choice("fad", &[("option1", false), ("option2", true)]);
        let curve = second.then(|| StressStrain::monotonic(material, material.youngs_modulus()));
        Self { yield_strength: material.yield_strength().slot(), curve }
    }

    /// A value of (Kp + Ks)/toughness under which there is no fracture.
    #[inline(always)]
    fn safe<L: Lane>(&self, v: &Values<L>, stress: L) -> L {
        if self.curve.is_none() {
            return under_option1(stress / v.get(self.yield_strength));
        }
        cold_branch!({
            let [lr, limit] = self.at(v, stress);
            less_any_rho(lr, limit) - 1e-9
        })
    }

    /// Lr and f(Lr): Ainsworth (21), or (19).
    #[inline(always)]
    pub fn at<L: Lane>(&self, v: &Values<L>, stress: L) -> [L; 2] {
        let lr = stress / v.get(self.yield_strength);
        let Some(curve) = &self.curve else {
            return [lr, option1(lr)];
        };
        let strain = curve.strain(v, StressStrainPoint { stress, plastic: curve.plastic(v, stress) });
        [lr, option2(stress.above(0.0).select(v.get(curve.modulus) * strain / stress, 1.0), lr)]
    }
}

/// f = (1 − 0.14 Lr²)(0.3 + 0.7 exp(−0.65 Lr⁶)).
#[inline(always)]
fn option1<L: Lane>(lr: L) -> L {
    let lr2 = lr.squared();
    (lr2 * 0.14).complement() * ((lr2.squared() * lr2 * -0.65).rough_exp() * 0.7 + 0.3)
}

/// f = [E ε/σ + Lr²/(2 E ε/σ)]^−½, from the ratio E ε/σ.
#[inline(always)]
pub(super) fn option2<L: Lane>(ratio: L, lr: L) -> L {
    (ratio + lr.squared() * 0.5 / ratio).sqrt().recip()
}

/// ρ, the interaction of secondary stress with plasticity, for a positive Kp and χ = Ks Lr/Kp.
#[inline(always)]
pub(super) fn rho<L: Lane>(chi: L, lr: L) -> L {
    let fitted = chi.rough_pow(0.714) * 0.1 - chi.squared() * 0.007 + chi.squared().squared() * chi * 3e-5;
    chi.below(5.2).select(fitted, 0.25) * rho_share(lr)
}

/// How much of ρ₁ is left as Lr goes from 0.8 to 1.05.
#[inline(always)]
fn rho_share<L: Lane>(lr: L) -> L {
    ((-lr + 1.05) * 4.0).max(0.0).min(1.0)
}

/// f(Lr), less more than ρ can be: ρ₁ is under 0.26.
#[inline(always)]
fn less_any_rho<L: Lane>(lr: L, limit: L) -> L {
    rho_share(lr).mul_add((-0.26).into(), limit)
}

/// Lies under Option 1's curve by more than ρ can be.
#[inline(always)]
fn under_option1<L: Lane>(lr: L) -> L {
    let steep = lr.polynomial([1.92, -1.37]).max(lr.squared().polynomial([0.299, -0.042]));
    lr.polynomial([0.73, -0.24]).min(steep)
}

/// One state of a cycle: its loads, and the strength of the material at its temperature.
pub struct LoadCase {
    pub loads: LoadSlots,
    pub flow: Option<Slot>,
    pub fracture: Option<(Slot, FailureAssessmentDiagram)>,
    pub limit_depth: Slot,
}

impl LoadCase {
    pub fn read(duty: &Duty, state: State, wall: Slot, checked: &FailureChecks) -> Self {
        let (material, growth) = (duty.material(state), duty.aged_section("growth", state));
        let wall = growth.reader.graph.sym(wall);
        let limit = growth.optional("limit_depth", Domain::POSITIVE).unwrap_or(0.8 * wall);
        if (wall - limit).value().is_some_and(|spare| spare < 0.0) {
            growth.refuse("limit_depth", "is deeper than the wall", "give a depth in mm, up to the wall");
        }
        // A crack that is through the wall has leaked, whatever is ignored.
        let through = wall * (1.0 - 1e-5);
        Self {
            loads: LoadSlots::read(|key| duty.load(state, key)),
            flow: checked.has("collapse").then(|| material.flow_stress().slot()),
            fracture: checked
                .has("fracture")
                .then(|| (material.toughness().slot(), FailureAssessmentDiagram::read(&material, &growth))),
            limit_depth: if checked.has("leak") { limit.min(through) } else { through }.slot(),
        }
    }

    /// Whether it judges any crack as `other` does.
    pub fn is_like(&self, other: &Self) -> bool {
        let slots = |it: &Self| {
            let fracture = it.fracture.as_ref().map(|(toughness, diagram)| {
                (
                    *toughness,
                    diagram.yield_strength,
                    diagram.curve.as_ref().map(|curve| [curve.modulus, curve.ln_a, curve.exponent]),
                )
            });
            (it.loads, it.flow, fracture, it.limit_depth)
        };
        slots(self) == slots(other)
    }

    #[inline(always)]
    pub fn loads<L: Lane>(&self, v: &Values<L>) -> CrackLoads<L> {
        self.loads.get(v)
    }

    /// Those of collapse, fracture and leak; that of rupture is left negative.
    #[inline(always)]
    pub fn margins<L: Lane>(
        &self,
        v: &Values<L>,
        driving: &DrivingForce<L>,
        depth: L,
        points: &[FrontPoint],
    ) -> [L; 4] {
        let fracture = self.fracture_margin(v, driving, points);
        let collapse = if let Some(flow) = self.flow {
            driving.reference_stress / v.get(flow) - 1.0
        } else {
            (-1.0).into()
        };
        [collapse, fracture, depth / v.get(self.limit_depth) - 1.0, (-1.0).into()]
    }

    /// The lanes in which all those margins are plainly negative. It is far quicker than they are.
    #[inline(always)]
    pub fn passes_screening<L: Lane>(
        &self,
        v: &Values<L>,
        driving: &DrivingForce<L>,
        depth: L,
    ) -> SimdMask<L> {
        let mut clear = depth.below(v.get(self.limit_depth)) & driving.is_defined();
        if let Some(flow) = self.flow {
            clear = clear & driving.reference_stress.below(v.get(flow));
        }
        if let Some((toughness, diagram)) = &self.fracture {
            let safe = diagram.safe(v, driving.reference_stress) * v.get(*toughness);
            clear = clear
                & total_k(driving, FrontPoint::Deepest)
                    .max(total_k(driving, FrontPoint::Surface))
                    .below(safe);
        }
        clear
    }

    #[inline(always)]
    fn fracture_margin<L: Lane>(&self, v: &Values<L>, driving: &DrivingForce<L>, points: &[FrontPoint]) -> L {
        let Some((toughness, diagram)) = &self.fracture else { return (-1.0).into() };
        noinline!({
            let [lr, limit] = diagram.at(v, driving.reference_stress);
            let mut most = total_k(driving, FrontPoint::Deepest);
            if points.len() > 1 {
                most = most.max(total_k(driving, FrontPoint::Surface));
            }
            most = most / v.get(*toughness);
            // ρ is worth its cost only near the curve.
            let near = most.at_least(less_any_rho(lr, limit)) & lr.below(1.05);
            if near.any() {
                for &point in points {
                    most.set(near, most.max(kr(driving, point, lr, v.get(*toughness))));
                }
            }
            most - limit
        })
    }

    /// Puts the point on the diagram into the trace.
    pub fn note<L: Lane>(&self, v: &Values<L>, driving: &DrivingForce<L>, points: &[FrontPoint], row: &Row) {
        let Some((toughness, diagram)) = &self.fracture else { return };
        let [lr, _] = diagram.at(v, driving.reference_stress);
        row.note(Column::Lr, lr);
        for &point in points {
            let column = PerPoint { deepest: Column::Kr, surface: Column::KrSurface }[point];
            row.note(column, kr(driving, point, lr, v.get(*toughness)));
        }
    }
}

#[inline(always)]
fn total_k<L: Lane>(driving: &DrivingForce<L>, point: FrontPoint) -> L {
    driving.primary_k[point] + driving.secondary_k[point].max(0.0)
}

/// Kr = (Kp + Ks)/toughness + ρ: Ainsworth (23).
#[inline(always)]
fn kr<L: Lane>(driving: &DrivingForce<L>, point: FrontPoint, lr: L, toughness: L) -> L {
    let (primary, secondary) = (driving.primary_k[point], driving.secondary_k[point]);
    let interaction = rho(secondary.max(1e-300) * lr / primary, lr);
    total_k(driving, point) / toughness
        + (primary.above(0.0) & secondary.above(0.0) & lr.below(1.05)).select(interaction, 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_check_never_clears_a_fracture() {
        let most_rho = (1..1000).map(|i| rho(f64::from(i) * 0.01, 0.0)).fold(0.0, f64::max);
        assert!((0.25..0.26).contains(&most_rho));
        for lr in (0..100_000).map(|i| f64::from(i) * 1e-4) {
            assert!(under_option1(lr) < less_any_rho(lr, option1(lr)), "{lr}");
        }
    }
}
