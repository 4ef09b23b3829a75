//! The R6 failure assessment diagram: its curves f(Lr), and the plasticity correction ρ for secondary stress.

use crate::expr::{Slot, Values};
use crate::input::Keys;
use crate::material::{Material, StressStrain, StressStrainPoint};
use crate::numeric::{Lane, cold_branch};

/// The greatest χ = Ks Lr/Kp for which the fits of ρ and V are stated.
pub(super) const MAX_CHI: f64 = 4.0;

pub struct FailureAssessmentDiagram {
    pub yield_strength: Slot,
    /// The monotonic stress-strain curve, for Option 2. Option 1 needs none.
    option2_curve: Option<StressStrain>,
}

/// A point on the failure assessment curve.
pub struct CurvePoint<L> {
    pub lr: L,
    /// f(Lr), the Kr at fracture.
    pub kr_limit: L,
}

impl FailureAssessmentDiagram {
    pub fn read(material: &Material, growth: &Keys) -> Self {
        let is_option2 = growth.choice("fad", &[("option1", false), ("option2", true)]);
        let option2_curve = is_option2.then(|| StressStrain::monotonic(material, material.youngs_modulus()));
        Self { yield_strength: material.yield_strength().slot(), option2_curve }
    }

    /// Whether the two diagrams have the same curve.
    pub fn is_same_as(&self, other: &Self) -> bool {
        let constants =
            |it: &Self| it.option2_curve.as_ref().map(|curve| (curve.modulus, curve.ln_a, curve.exponent));
        self.yield_strength == other.yield_strength && constants(self) == constants(other)
    }

    /// A value of (Kp + Ks)/toughness under which there is no fracture at this reference stress, whatever ρ is.
    #[inline(always)]
    pub fn screening_kr<L: Lane>(&self, v: &Values<L>, stress: L) -> L {
        if self.option2_curve.is_none() {
            return option1_lower_bound(stress / v.get(self.yield_strength));
        }
        cold_branch!(self.at(v, stress).less_max_rho() - 1e-9)
    }

    /// The curve at a primary reference stress: Ainsworth (21) for Option 1, and (19) for Option 2.
    #[inline(always)]
    pub fn at<L: Lane>(&self, v: &Values<L>, stress: L) -> CurvePoint<L> {
        let lr = stress / v.get(self.yield_strength);
        let Some(curve) = &self.option2_curve else {
            return CurvePoint { lr, kr_limit: option1(lr) };
        };
        let strain = curve.strain(v, StressStrainPoint { stress, plastic: curve.plastic(v, stress) });
        let strain_ratio = stress.above(0.0).select(v.get(curve.modulus) * strain / stress, 1.0);
        CurvePoint { lr, kr_limit: option2(strain_ratio, lr) }
    }
}

impl<L: Lane> CurvePoint<L> {
    /// f(Lr) less an upper bound on ρ. That bound holds since ρ₁ is under 0.26.
    #[inline(always)]
    pub fn less_max_rho(&self) -> L {
        rho_taper(self.lr).mul_add((-0.26).into(), self.kr_limit)
    }
}

/// Option 1: f = (1 − 0.14 Lr²)(0.3 + 0.7 exp(−0.65 Lr⁶)).
#[inline(always)]
fn option1<L: Lane>(lr: L) -> L {
    let lr2 = lr.squared();
    (lr2 * 0.14).complement() * ((lr2.squared() * lr2 * -0.65).rough_exp() * 0.7 + 0.3)
}

/// Option 2: f = [r + Lr²/(2r)]^−½, where r is the `strain_ratio` E ε/σ.
#[inline(always)]
pub(super) fn option2<L: Lane>(strain_ratio: L, lr: L) -> L {
    (strain_ratio + lr.squared() * 0.5 / strain_ratio).sqrt().recip()
}

/// ρ, the interaction of secondary stress with plasticity, from χ = Ks Lr/Kp.
#[inline(always)]
pub(super) fn rho<L: Lane>(chi: L, lr: L) -> L {
    let fitted = chi.rough_pow(0.714) * 0.1 - chi.squared() * 0.007 + chi.squared().squared() * chi * 3e-5;
    chi.below(5.2).select(fitted, 0.25) * rho_taper(lr)
}

/// ρ/ρ₁, which falls from 1 to 0 as Lr goes from 0.8 to 1.05.
#[inline(always)]
fn rho_taper<L: Lane>(lr: L) -> L {
    ((-lr + 1.05) * 4.0).max(0.0).min(1.0)
}

/// A piecewise polynomial that lies under Option 1's curve by more than ρ can be.
#[inline(always)]
fn option1_lower_bound<L: Lane>(lr: L) -> L {
    let steep = lr.polynomial([1.92, -1.37]).max(lr.squared().polynomial([0.299, -0.042]));
    lr.polynomial([0.73, -0.24]).min(steep)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn screening_never_passes_a_fracture() {
        let max_rho = (1..1000).map(|i| rho(f64::from(i) * 0.01, 0.0)).fold(0.0, f64::max);
        assert!((0.25..0.26).contains(&max_rho));
        for lr in (0..100_000).map(|i| f64::from(i) * 1e-4) {
            assert!(
                option1_lower_bound(lr) < CurvePoint { lr, kr_limit: option1(lr) }.less_max_rho(),
                "{lr}"
            );
        }
    }
}
