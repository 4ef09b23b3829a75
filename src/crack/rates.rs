//! How fast each state of a cracked dwell changes, per hour.

use super::body::Dwell;
use super::equations::{CLOCK, DAMAGE, DEPTH, Equations, HOURS, INCUBATION, LENGTH, STRAIN, XI, Y};
use super::geometry::{Driving, Front, Load};
use super::transient::{Growth, Transient, Volume7};
use super::volume45::{Reference, Volume45};
use crate::material::creep::{Hardened, LN_FASTEST};
use crate::material::{Creep, GrowthLaw};
use crate::numeric::{Lane, Mask, kernel};

/// The logarithm of the strain at which the rates at the very start of a transient are taken.
const LN_FIRST_STRAIN: f64 = -69.0;
/// Under this strain in a transient the hardening rules agree, and a clock is too small to integrate.
const FIRST_CLOCKED_STRAIN: f64 = 1e-10;

/// What went into the rates.
pub(super) struct Workings<L: Lane> {
    /// σref, and the logarithms of its creep rate, of C* and of C(t) at the deepest point.
    pub stress: L,
    pub ln_rate: L,
    pub ln_c_star: L,
    pub ln_c: L,
    /// The creep law is past its kink.
    pub past_kink: L::Mask,
}

/// The crack and its ligament at one moment.
struct Moment<'m, L: Lane> {
    front: &'m Front<L>,
    driving: &'m Driving<L>,
    creep: &'m Creep,
    hardened: Hardened<L>,
    /// The strain since the crack appeared.
    since: L,
    /// σp, and the logarithms of that and of its creep rate.
    loading: [L; 3],
    /// The lanes whose notices count.
    counted: L::Mask,
}

impl<L: Lane> Equations<'_, L> {
    /// Fills in `rates`, but for those that are always zero. Notices are raised for the lanes of `counted`.
    #[inline(always)]
    pub fn rates(&self, y: &Y<L>, rates: &mut Y<L>, counted: Option<L::Mask>) -> Workings<L> {
        kernel!({
            let (v, Dwell { geometry, ligament, growth, incubation, .. }) = (self.v, self.dwell);
            let front = &geometry.front_of(v, [y[DEPTH], y[LENGTH]], self.on);
            let driving = &geometry.driving(v, front, &self.loads);
            let (stress, ln_stress, never) =
                (driving.stress, driving.stress.ln(), L::from(f64::NEG_INFINITY));
            let mut workings =
                Workings { stress, ln_rate: never, ln_c_star: never, ln_c: never, past_kink: Mask::none() };
            rates[HOURS] = 1.0.into();
            if let Some(rupture) = &ligament.rupture {
                rates[DAMAGE] = rupture.rate(v, stress, ln_stress);
                if let Some(counted) = counted {
                    rupture.check(v, stress, ln_stress, counted);
                }
            }
            let Some(creep) = &ligament.creep else { return workings };

            let [since, ln_stretch, early] = self.stretch(creep, y);
            let (strain, mut wound) = (self.strain_before() + since, y[CLOCK]);
            if creep.has_clock() && self.power().is_some() {
                let first = self.on & strain.below(FIRST_CLOCKED_STRAIN) & stress.above(0.0);
                wound.set(first, creep.wound_at(v, [stress, ln_stress], strain, first));
            }
            let hardened = creep.hardened(v, strain, wound);
            let (ln_rate, past_kink) = creep.ln_rate(v, [stress, ln_stress], hardened, self.on);
            (workings.ln_rate, workings.past_kink) = (ln_rate.min(LN_FASTEST), past_kink);
            let loading = [stress, ln_stress, workings.ln_rate];
            let now = Moment {
                front,
                driving,
                creep,
                hardened,
                since,
                loading,
                counted: counted.unwrap_or(Mask::none()),
            };

            // ln(C*/Kp²), which the two points share, and ln(C(t)/C*) where they share that too.
            let ln_c_per_k2 = if self.dwell.h1.is_some() { self.by_h1(&now) } else { loading[2] - ln_stress };
            let mut ln_transient = L::from(0.0);
            if let Some(method) = self.dwell.volume45() {
                ln_transient = self.relax(method, &now, y, rates, &mut workings);
            }
            rates[STRAIN] = (workings.ln_rate + ln_stretch).exp();
            if creep.has_clock() {
                rates[CLOCK] = kernel!(
                    creep.ln_winding_rate(v, [workings.stress, workings.stress.ln()], hardened).exp()
                );
            }

            let law = growth.as_ref().map(
                #[inline(always)]
                |growth| (growth, self.law(growth, loading, y)),
            );
            for point in 0..geometry.points() {
                let open = !(ln_rate.at_most(f64::MIN) | driving.primary[point].at_most(0.0));
                let ln_c_star = driving.primary[point].ln().fused(2.0.into(), ln_c_per_k2);
                let mut ln_c = ln_c_star + ln_transient;
                if let Some((growth, law)) = law {
                    let rate = match &growth.transient {
                        Transient::Volume7(method) => self.by_volume7(method, law, &now, point, &mut ln_c),
                        _ => law.rate(ln_c),
                    };
                    rates[DEPTH + point] =
                        (self.advancing & open).pick(rate * early * self.scale(growth, y), 0.0);
                }
                if point == 0 {
                    (workings.ln_c_star, workings.ln_c) =
                        (open.pick(ln_c_star, never), open.pick(ln_c, never));
                    if let Some(incubation) = incubation.as_ref().filter(|it| it.follows_c_star()) {
                        let rate = kernel!(incubation.rate_by_c_star(v, ln_c_star, loading));
                        rates[INCUBATION] = (open & !self.crack.incubated.is_set()).pick(rate, 0.0);
                    }
                }
            }
            workings
        })
    }

    /// The strain since the crack appeared, the logarithm of the slope of its state against it, and a
    /// factor on the growth rate.
    ///
    /// Under the first strain the rates are those at it. That is the limit, unless primary creep starts with
    /// the crack: the growth against the state y then falls as y^(1/m − 1), which the factor restores.
    #[inline(always)]
    fn stretch(&self, creep: &Creep, y: &Y<L>) -> [L; 3] {
        let Some(power) = self.power() else { return [y[STRAIN], 0.0.into(), 1.0.into()] };
        kernel!({
            let ln_state = y[STRAIN].max(1e-300).ln();
            let ln_since = (ln_state / power).max(LN_FIRST_STRAIN);
            let early = (ln_state - power * LN_FIRST_STRAIN).min(0.0)
                * (self.v.get(creep.time_exponent).recip() - 1.0);
            [
                ln_since.exp(),
                (power - 1.0).fused(ln_since, power.ln()),
                self.strain_before().above(0.0).pick(1.0, early.exp()),
            ]
        })
    }

    #[inline(always)]
    fn law(&self, growth: &Growth, loading: [L; 3], y: &Y<L>) -> GrowthLaw<L> {
        growth.law.at(self.v, loading, y[DEPTH] - self.crack.first_depth)
    }

    /// What doubling and the ligament's damage multiply the rate by.
    #[inline(always)]
    fn scale(&self, growth: &Growth, y: &Y<L>) -> L {
        let scale = if let Transient::Doubled { .. } = growth.transient {
            self.crack.doubled + 1.0
        } else {
            1.0.into()
        };
        if growth.ligament_damage { scale / y[DAMAGE].complement().max(0.01) } else { scale }
    }

    /// ln(C*/Kp²) from a fully plastic solution.
    #[inline(always)]
    fn by_h1(&self, now: &Moment<L>) -> L {
        let Some(h1) = &self.dwell.h1 else { return f64::NAN.into() };
        kernel!({
            let [length, stress] = h1.at(self.v, now.front.size, Load::primary(&self.loads), now.counted);
            let (ln_rate, _) = now.creep.ln_rate(self.v, [stress, stress.ln()], now.hardened, self.on);
            (length * stress / now.driving.primary[0].squared()).ln() + ln_rate.min(LN_FASTEST)
        })
    }

    /// Moves the ligament's creep to σref, and gives ξ its rate. Returns ln(C(t)/C*): (17).
    #[inline(always)]
    fn relax(
        &self,
        method: &Volume45,
        now: &Moment<L>,
        y: &Y<L>,
        rates: &mut Y<L>,
        workings: &mut Workings<L>,
    ) -> L {
        kernel!({
            let (v, [_, ln_primary, ln_primary_rate]) = (self.v, now.loading);
            let at = Reference {
                geometry: &self.dwell.geometry,
                front: now.front,
                loads: &self.loads,
                driving: now.driving,
            };
            let [stress, slope] = method.stress(v, &at, y[XI].max(0.0));
            let ln_stress = stress.ln();
            let ln_rate = now.creep.ln_rate(v, [stress, ln_stress], now.hardened, self.on).0.min(LN_FASTEST);
            (workings.stress, workings.ln_rate) = (stress, ln_rate);
            rates[XI] = method.relaxation_rate(v, (ln_rate.exp() - ln_primary_rate.exp()).max(0.0), slope);
            let ln_bracket =
                method.ln_bracket(v, self.crack, stress, now.since, now.counted & self.advancing);
            ln_stress - ln_primary + ln_rate - ln_primary_rate + ln_bracket
        })
    }

    /// The growth rate at one point. `ln_c` comes in as ln C*, and goes out as ln C(t).
    #[inline(always)]
    fn by_volume7(
        &self,
        method: &Volume7,
        law: GrowthLaw<L>,
        now: &Moment<L>,
        point: usize,
        ln_c: &mut L,
    ) -> L {
        kernel!({
            let (v, ln_c_star) = (self.v, *ln_c);
            *ln_c = ln_c_star + method.ln_factor(v, now.driving, point, now.since, method.weld_factor);
            let coarse = law.rate(*ln_c);
            let Some(zone) = &method.refined else { return coarse };
            let ln_refined = ln_c_star + method.ln_factor(v, now.driving, point, now.since, zone.weld_factor);
            let (refined, ratio) =
                (zone.law.at(v, now.loading, 0.0.into()).rate(ln_refined), v.get(zone.ratio));
            // The harmonic mean of the two zones: Combined-load note (4).
            (ratio + 1.0) / (ratio.above(0.0).pick(ratio / coarse, 0.0) + refined.recip())
        })
    }
}
