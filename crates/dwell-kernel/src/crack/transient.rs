//! C(t), which starts above C* when a crack appears and falls to it as the stress redistributes.
//! Equation numbers are those of the Combined-load note.

use super::geometry::{DrivingForce, FrontPoint};
use super::volume45::Volume45;
use crate::duty::{Duty, State};
use crate::expr::{Domain, Slot, Values};
use crate::material::CreepGrowth;
use crate::material::creep::stress_index;
use crate::numeric::{Lane, kernel};

/// Creep crack growth: its law, and how C(t) is estimated.
pub(super) struct Growth {
    pub law: CreepGrowth,
    pub transient: Transient,
    /// The rate is divided by one less the ligament's life fraction: Nikbin (127).
    pub ligament_damage: bool,
    /// 1 − φ where C(t) starts as 1/t. The growth is then in proportion to that power of the strain.
    pub power: Option<Slot>,
    /// E, if the material has one.
    pub modulus: Option<Slot>,
}

pub(super) enum Transient {
    Steady,
    /// Twice the steady rate until redistribution: Ainsworth (45).
    Doubled {
        modulus: Slot,
    },
    Volume7(Volume7),
    Volume45(Box<Volume45>),
}

/// R5 Volume 7: (1) to (4).
pub(super) struct Volume7 {
    modulus: Slot,
    n: Slot,
    /// k.
    pub weld_factor: Slot,
    pub refined: Option<Refined>,
}

/// The refined part of a mixed heat-affected zone. The study's own law and k are the coarse part's.
pub(super) struct Refined {
    pub law: CreepGrowth,
    pub weld_factor: Slot,
    /// α, coarse to refined.
    pub ratio: Slot,
}

impl Growth {
    /// None if the material has no `creep_growth`.
    pub fn read(duty: &Duty) -> Option<Self> {
        let (material, keys) = (duty.material(State::Dwell), duty.aged_section("growth", State::Dwell));
        let name = keys.choice("creep", &["doubled", "steady", "r5v7", "r5v45"].map(|name| (name, name)));
        if !material.has("creep_growth") {
            if keys.flag("ligament_damage") || name.starts_with("r5") {
                material.law("creep_growth", "d = ..., phi = ...");
            }
            return None;
        }
        if !material.has("youngs_modulus") {
            keys.reader.warn("the crack velocity λ is not checked: [material] has no youngs_modulus");
        }
        let singular = name.starts_with("r5");
        let finite = Domain {
            words: "above 0 and under 1, or the transient would grow the crack without limit",
            ..Domain::PROPER_FRACTION
        };
        let exponents = if singular { finite } else { Domain::POSITIVE };
        let law = CreepGrowth::read(&material, exponents);
        let phi = keys.reader.graph.sym(law.phi);
        let transient = match name {
            "steady" => Transient::Steady,
            "doubled" => Transient::Doubled { modulus: material.youngs_modulus().slot() },
            "r5v45" => Transient::Volume45(Box::new(Volume45::read(duty, stress_index(&material, phi)))),
            _ => Transient::Volume7(Volume7 {
                modulus: material.youngs_modulus().slot(),
                n: stress_index(&material, phi).slot(),
                weld_factor: keys.number_or("weld_factor", 1.0, Domain::POSITIVE).slot(),
                refined: keys.has("mixed_haz").then(|| {
                    let keys = keys.table("mixed_haz");
                    keys.allow(&["ratio", "d", "phi", "weld_factor"]);
                    Refined {
                        law: CreepGrowth::power(&keys, keys.constant(1.0), exponents),
                        weld_factor: keys.number_or("weld_factor", 1.0, Domain::POSITIVE).slot(),
                        ratio: keys.number("ratio", Domain::NOT_NEGATIVE).slot(),
                    }
                }),
            }),
        };
        let mut steepest = phi;
        if let Transient::Volume7(Volume7 { refined: Some(refined), .. }) = &transient {
            steepest = phi.max(keys.reader.graph.sym(refined.law.phi));
        }
        Some(Self {
            law,
            transient,
            ligament_damage: keys.flag("ligament_damage"),
            power: singular.then(|| (1.0 - steepest).slot()),
            modulus: material.has("youngs_modulus").then(|| material.youngs_modulus().slot()),
        })
    }

    #[inline(always)]
    pub fn volume45(&self) -> Option<&Volume45> {
        if let Transient::Volume45(method) = &self.transient { Some(method) } else { None }
    }

    /// Negative while the rate is doubled: until the strain `since` the crack reaches
    /// (σp/E)(1 + Ks/Kp)² at the deepest point.
    #[inline(always)]
    pub fn redistribution<L: Lane>(&self, v: &Values<L>, driving: &DrivingForce<L>, since: L) -> L {
        let Transient::Doubled { modulus } = self.transient else { return (-1.0).into() };
        let (primary, total) =
            (driving.primary_k.deepest, driving.primary_k.deepest + driving.secondary_k.deepest.max(0.0));
        let margin =
            since * v.get(modulus) * primary.squared() / (driving.reference_stress * total.squared()) - 1.0;
        (driving.primary_k.deepest.above(0.0) & driving.reference_stress.above(0.0)).select(margin, -1.0)
    }
}

impl<L: Lane> DrivingForce<L> {
    /// (Kp + Ks)/Kp, with a negative Ks as 0; and 1 where the primary load does not open the crack.
    #[inline(always)]
    pub(super) fn total_over_primary(&self, point: FrontPoint) -> L {
        self.primary_k[point]
            .above(0.0)
            .select(self.secondary_k[point].max(0.0) / self.primary_k[point] + 1.0, 1.0)
    }
}

/// ln of x^(n+1)/(x^(n+1) − share), at x = 1 + `excess`: the spike of (1b) and (17).
#[inline(always)]
pub(super) fn ln_spike<L: Lane>(excess: L, n: L, ln_share: L) -> L {
    kernel!(-(-(ln_share - (n + 1.0) * excess.ln_1p()).exp_m1()).rough_ln())
}

impl Volume7 {
    /// ln(C(t)/C*), where C* is that of the homogeneous body: k f(τ), with τ = (Kp/K)² E ε/(k σp).
    #[inline(always)]
    pub fn ln_factor<L: Lane>(
        &self,
        v: &Values<L>,
        driving: &DrivingForce<L>,
        point: FrontPoint,
        since: L,
        weld_factor: Slot,
    ) -> L {
        let k = v.get(weld_factor);
        let tau = v.get(self.modulus) * since
            / (k * driving.reference_stress * driving.total_over_primary(point).squared());
        k.rough_ln() + ln_spike(tau, v.get(self.n), 0.0.into())
    }
}
