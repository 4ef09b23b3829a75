//! How fast each state of a cracked dwell changes, per hour.

use super::equations::{CLOCK, DAMAGE, DEPTH, Equations, HOURS, INCUBATION, STRAIN, XI, Y};
use super::geometry::{CrackTipCache, FrontPoint, FullyPlasticTerms};
use super::section::{Dwell, MAX_VELOCITY};
use super::transient::{Growth, Transient, Volume7};
use super::volume45::{LoadedCrack, Volume45};
use crate::material::creep::{CreepRate, HardeningState, LN_FASTEST};
use crate::material::{Creep, GrowthLaw};
use crate::numeric::{BitMask, Lane, Work, lane_state, noinline};

/// The logarithm of the strain at which the rates at the very start of a transient are taken.
const LN_FIRST_STRAIN: f64 = -69.0;
/// Under this strain in a transient the hardening rules agree, and a clock is too small to integrate.
const FIRST_CLOCKED_STRAIN: f64 = 1e-10;

lane_state! {
    /// What went into the rates.
    struct RateTerms {
        /// σp, and the logarithms of that and of its creep rate.
        loading: [L; 3],
        /// σref, and the logarithms of its creep rate, of C* and of C(t) at the deepest point.
        stress: L,
        ln_rate: L,
        ln_c_star: L,
        ln_c: L,
        /// The creep law is past its kink.
        past_kink: BitMask<L>,
    }
}

/// The crack and its ligament at one moment.
struct Instant<'m, L: Lane> {
    look: &'m CrackTipCache<L>,
    creep: &'m Creep,
    hardened: &'m HardeningState<L>,
    /// The strain since the crack appeared.
    since: &'m L,
    /// The lanes whose notices count.
    counted: BitMask<L>,
}

impl<L: Lane> Equations<'_, L> {
    /// Fills in `rates`, but for those that are always zero, and the workings `w`. The notices of `h1` and
    /// `r5v45` are raised for the lanes of `counted`.
    #[inline(always)]
    pub fn rates(
        &self,
        y: &Y<L>,
        look: &CrackTipCache<L>,
        rates: &mut Y<L>,
        w: &mut RateTerms<L>,
        counted: BitMask<L>,
    ) {
        Work::Rates.count();
        match self.dwell.plain {
            true => noinline!(self.rates_of::<true>(y, look, rates, w, counted)),
            false => noinline!(self.rates_of::<false>(y, look, rates, w, counted)),
        }
    }

    /// It is compiled a second time without the branches that a `PLAIN` dwell never takes.
    #[inline(always)]
    fn rates_of<const PLAIN: bool>(
        &self,
        y: &Y<L>,
        look: &CrackTipCache<L>,
        rates: &mut Y<L>,
        w: &mut RateTerms<L>,
        counted: BitMask<L>,
    ) {
        let (v, Dwell { ligament, incubation, .. }) = (self.v, self.dwell);
        let (stress, ln_stress) = (&look.driving.reference_stress, &look.driving.reference_stress.rough_ln());
        (w.loading[0], w.loading[1], w.stress, rates[HOURS]) = (*stress, *ln_stress, *stress, 1.0.into());
        if let Some(rupture) = &ligament.rupture {
            rates[DAMAGE] = rupture.ln_rate(v, *stress, *ln_stress).rough_exp();
        }
        let Some(creep) = &ligament.creep else { return };

        let stretched;
        let (since, stretch) = if !PLAIN && self.power().is_some() {
            stretched = self.stretch(creep, y);
            (&stretched[0], Some(&stretched))
        } else {
            (&y[STRAIN], None)
        };
        let clocked = !PLAIN && creep.uses_hardening_time();
        let (strain, mut wound, rewound) = (self.strain_before() + *since, &y[CLOCK], &mut None);
        if clocked && stretch.is_some() {
            let first = self.on & strain.below(FIRST_CLOCKED_STRAIN) & stress.above(0.0);
            wound = rewound.insert(
                first.select(creep.hardening_variable(v, *stress, *ln_stress, strain, first), *wound),
            );
        }
        let hardened = &creep.hardening_state(v, strain, wound);
        let CreepRate { ln_rate, past_transition: past_kink } =
            creep.rate(v, stress, ln_stress, hardened, self.on);
        let ln_rate = ln_rate.min(LN_FASTEST);
        (w.loading[2], w.ln_rate, w.past_kink) = (ln_rate, ln_rate, past_kink);
        let now = Instant { look, creep, hardened, since, counted };

        // Until a point is chosen, these lack the factor Kp².
        w.ln_c_star = ln_rate - *ln_stress;
        if !PLAIN && self.dwell.h1.is_some() {
            w.ln_c_star = self.by_h1(&now);
        }
        w.ln_c = w.ln_c_star;
        if let (false, Some(method)) = (PLAIN, self.dwell.volume45()) {
            self.relax(method, &now, y, rates, w);
        }
        rates[STRAIN] = match stretch {
            Some([_, ln_stretch, _]) => (w.ln_rate + *ln_stretch).rough_exp(),
            None => w.ln_rate.rough_exp(),
        };
        if clocked {
            rates[CLOCK] =
                noinline!(creep.ln_hardening_rate(v, w.stress, w.stress.rough_ln(), hardened).rough_exp());
        }
        self.grow::<PLAIN>(&now, y, stretch.map(|[.., early]| early), rates, w);
        if let Some(incubation) = incubation.as_ref().filter(|it| !PLAIN && it.follows_c_star()) {
            noinline!({
                let waiting = !(w.ln_c_star.at_most(f64::MIN) | self.crack.incubated);
                rates[INCUBATION] = waiting.select(incubation.rate_by_c_star(v, w.ln_c_star, w.loading), 0.0);
            });
        }
    }

    /// The growth at each point, times `early`. It leaves C* and C(t) as those of the deepest.
    #[inline(always)]
    fn grow<const PLAIN: bool>(
        &self,
        now: &Instant<L>,
        y: &Y<L>,
        early: Option<&L>,
        rates: &mut Y<L>,
        w: &mut RateTerms<L>,
    ) {
        let (still, mut scale) = (w.loading[2].at_most(f64::MIN), L::from(1.0));
        let law = self.dwell.growth.as_ref().map(
            #[inline(always)]
            |growth| {
                scale = self.scale(growth, y);
                (growth, growth.law.at(self.v, &w.loading, [&y[DEPTH], &self.crack.first_depth]))
            },
        );
        if let Some(early) = early {
            scale = scale * *early;
        }
        for &point in self.dwell.geometry.points().iter().rev() {
            let k = &now.look.driving.primary_k[point];
            let (ln_k, shut) = (k.rough_ln(), still | k.at_most(0.0));
            let mut ln_c = shut.select(f64::NEG_INFINITY, ln_k.mul_add(2.0.into(), w.ln_c));
            if let Some((growth, law)) = law {
                let rate = match &growth.transient {
                    Transient::Volume7(method) if !PLAIN => {
                        self.by_volume7(method, (law, &w.loading), now, point, &mut ln_c)
                    }
                    _ => law.rate(ln_c),
                };
                rates[DEPTH + point as usize] = (shut | scale.at_most(0.0)).select(0.0, rate * scale);
            }
            if point == FrontPoint::Deepest {
                w.ln_c_star = if PLAIN {
                    ln_c
                } else {
                    shut.select(f64::NEG_INFINITY, ln_k.mul_add(2.0.into(), w.ln_c_star))
                };
                w.ln_c = ln_c;
            }
        }
    }

    /// Raises the notices that follow from the workings and the `growth` in depth. Returns the crack velocity
    /// λ = ȧ σref²/(E C(t)), with ȧ in m/h: Combined-load note (5a).
    #[inline(always)]
    pub fn warn(&self, terms: &RateTerms<L>, growth: &L, on: BitMask<L>) -> Option<L> {
        noinline!({
            let (v, RateTerms { loading, stress, ln_c, .. }) = (self.v, terms);
            if let Some(rupture) = &self.dwell.ligament.rupture {
                rupture.check(v, loading[0], loading[1], on);
            }
            let modulus = self.dwell.growth.as_ref()?.modulus?;
            let per_growth = (-*ln_c).rough_exp() * 1e-3 * stress.squared() / v.get(modulus);
            let velocity = growth.above(0.0).select(*growth * per_growth, 0.0);
            v.notice(self.dwell.too_fast, on & velocity.above(MAX_VELOCITY));
            Some(velocity)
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
        noinline!({
            let ln_state = y[STRAIN].max(1e-300).rough_ln();
            let ln_since = (ln_state / power).max(LN_FIRST_STRAIN);
            let early = (ln_state - power * LN_FIRST_STRAIN).min(0.0)
                * (self.v.get(creep.time_exponent).recip() - 1.0);
            [
                ln_since.rough_exp(),
                (power - 1.0).mul_add(ln_since, power.rough_ln()),
                self.strain_before().above(0.0).select(1.0, early.rough_exp()),
            ]
        })
    }

    /// The factor on the growth rate for doubling and the ligament's damage. It is 0 where the crack stands still.
    #[inline(always)]
    fn scale(&self, growth: &Growth, y: &Y<L>) -> L {
        let doubled = self.crack.doubled & matches!(growth.transient, Transient::Doubled { .. });
        let scale = self.advancing.select(doubled.select(2.0, 1.0), 0.0);
        if growth.ligament_damage { scale / y[DAMAGE].complement().max(0.01) } else { scale }
    }

    /// ln(C*/Kp²) from a fully plastic solution.
    #[inline(always)]
    fn by_h1(&self, now: &Instant<L>) -> L {
        let Some(h1) = &self.dwell.h1 else { return f64::NAN.into() };
        noinline!({
            let FullyPlasticTerms { length, stress } =
                h1.at(self.v, now.look.front.size, self.loads().primary(), now.counted);
            let ln_rate = now.creep.rate(self.v, &stress, &stress.ln(), now.hardened, self.on).ln_rate;
            (length * stress / now.look.driving.primary_k.deepest.squared()).ln() + ln_rate.min(LN_FASTEST)
        })
    }

    /// Moves the ligament's creep to σref, and gives ξ its rate. C(t) follows (17).
    #[inline(always)]
    fn relax(
        &self,
        method: &Volume45,
        now: &Instant<L>,
        y: &Y<L>,
        rates: &mut Y<L>,
        terms: &mut RateTerms<L>,
    ) {
        noinline!({
            let (v, [_, ln_primary, ln_primary_rate]) = (self.v, terms.loading);
            let at = LoadedCrack {
                geometry: &self.dwell.geometry,
                front: &now.look.front,
                loads: &self.loads(),
                driving: &now.look.driving,
            };
            let [stress, slope] = method.stress(v, &at, y[XI].max(0.0));
            let ln_stress = stress.rough_ln();
            let ln_rate =
                now.creep.rate(v, &stress, &ln_stress, now.hardened, self.on).ln_rate.min(LN_FASTEST);
            (terms.stress, terms.ln_rate) = (stress, ln_rate);
            rates[XI] = method.relaxation_rate(v, (ln_rate.exp() - ln_primary_rate.exp()).max(0.0), slope);
            let ln_bracket =
                method.ln_bracket(v, self.crack, stress, *now.since, now.counted & self.advancing);
            terms.ln_c = terms.ln_c_star + (ln_stress - ln_primary + ln_rate - ln_primary_rate + ln_bracket);
        });
    }

    /// The growth rate at one point. `ln_c` comes in as ln C*, and goes out as ln C(t).
    #[inline(always)]
    fn by_volume7(
        &self,
        method: &Volume7,
        (law, loading): (GrowthLaw<L>, &[L; 3]),
        now: &Instant<L>,
        point: FrontPoint,
        ln_c: &mut L,
    ) -> L {
        noinline!({
            let (v, ln_c_star) = (self.v, *ln_c);
            *ln_c = ln_c_star + method.ln_factor(v, &now.look.driving, point, *now.since, method.weld_factor);
            let coarse = law.rate(*ln_c);
            let Some(zone) = &method.refined else { return coarse };
            let ln_refined =
                ln_c_star + method.ln_factor(v, &now.look.driving, point, *now.since, zone.weld_factor);
            let (refined, ratio) =
                (zone.law.at(v, loading, [&0.0.into(); 2]).rate(ln_refined), v.get(zone.ratio));
            // The harmonic mean of the two zones: Combined-load note (4).
            (ratio + 1.0) / (ratio.above(0.0).select(ratio / coarse, 0.0) + refined.recip())
        })
    }
}
