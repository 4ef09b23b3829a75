//! The equations of a relaxing dwell, against its creep strain.

use super::relaxation::{Held, Hold, Measure, Relaxation, Relaxing, TIE, TOLERANCE};
use crate::expr::Values;
use crate::material::{Creep, Crept, Ductility};
use crate::numeric::ode::{self, System, Tableau};
use crate::numeric::{Lane, Mask, kernel};

/// Hours, strain gained, stress, damage, and the creep law's wound clock.
type Y<L> = [L; 5];

pub(super) struct Path<'p, L: Lane> {
    pub law: &'p Relaxation,
    pub v: &'p Values<L>,
    pub hold: &'p Hold<L>,
    /// At the start.
    pub state: Relaxing<L>,
    /// The hours at the start.
    pub began: L,
    pub ln_floor: L,
    /// 1/ζ.
    pub slowness: L,
    /// The lanes that start above the floor, and the stress at which they count as on it.
    pub relaxing: L::Mask,
    pub pinned: L,
    pub allowed_stress: L,
    pub on: L::Mask,
}

impl<L: Lane> Path<'_, L> {
    /// Returns the lanes that stopped at the floor.
    #[inline(always)]
    pub fn follow(&self, state: &mut Relaxing<L>, held: &mut Held<L>, first_step: L) -> L::Mask {
        kernel!({
            let (v, on, creep) = (self.v, self.on, &self.law.creep);
            let wound = if let Some(creep) = creep { creep.wind(v, state.crept.clock) } else { 0.0.into() };
            let mut y = [held.hours, 0.0.into(), state.stress, held.damage, wound];
            let stop = ode::integrate(self, &mut y, self.hold.hours, first_step, on);
            let [hours, strain, stress, damage, _] = y;

            let spent = stop.event & self.spent(&y).at_least(0.0);
            let reached = stop.event & (damage + spent.pick(TIE, 0.0)).at_least(self.hold.limit);
            let floored = stop.event & !spent & !reached;
            let crept = self.crept(&y);
            state.crept.strain.set(on, crept.strain);
            state.crept.clock.set(on, crept.clock);
            state.stress.set(on, floored.pick(self.hold.floor, stress.max(self.hold.floor)));
            held.hours.set(on, hours);
            held.strain.grow(on, strain);
            held.damage.set(on, reached.pick(self.hold.limit, damage));
            held.reached = held.reached | reached;
            held.spent = held.spent | (spent & !reached);
            held.stuck = held.stuck | stop.stuck;
            floored & !stop.stuck
        })
    }

    /// The slopes that few studies need. `slopes[4]` comes in as the logarithm of the clock's rate. Returns
    /// what they add to the regime.
    #[inline(always)]
    fn damage_and_clock(&self, [stress, ln_stress, ln_rate]: [L; 3], slopes: &mut Y<L>) -> L {
        kernel!({
            let (v, mut regime) = (self.v, L::from(0.0));
            slopes[3] = match &self.law.measure {
                Measure::Ductility(ductility) => {
                    let strain = ductility.at(v, stress, ln_stress, ln_rate + self.hold.zeta.ln());
                    if let Ductility::Rate { min, max, .. } = ductility {
                        regime = strain
                            .at_most(v.get(*min))
                            .pick(4.0, strain.at_least(v.get(*max)).pick(8.0, 0.0));
                    }
                    strain.recip()
                }
                Measure::Time(rupture) => slopes[0] * rupture.rate(v, stress, ln_stress),
                Measure::None => 0.0.into(),
            };
            if self.law.creep.as_ref().is_some_and(Creep::has_clock) {
                slopes[4] = (slopes[4] - ln_rate).exp();
            }
            regime
        })
    }

    #[inline(always)]
    fn crept(&self, y: &Y<L>) -> Crept<L> {
        let clock = if let Some(creep) = &self.law.creep { creep.unwind(self.v, y[4]) } else { y[4] };
        Crept { strain: self.state.crept.strain + y[1], clock }
    }

    #[inline(always)]
    fn spent(&self, y: &Y<L>) -> L {
        match &self.law.creep {
            Some(creep) if creep.ends() => {
                kernel!(creep.at(self.v, y[2], y[2].ln(), self.on).spent(self.crept(y)))
            }
            _ => (-1.0).into(),
        }
    }
}

impl<L: Lane> System<L, 5> for Path<'_, L> {
    const METHOD: Tableau = ode::FIFTH_ORDER;

    fn curved(&self) -> u32 {
        let damage = !matches!(self.law.measure, Measure::Ductility(Ductility::Constant(_)) | Measure::None);
        0b101 | u32::from(damage) << 3 | u32::from(self.law.creep.as_ref().is_some_and(Creep::has_clock)) << 4
    }

    #[inline(always)]
    fn slope(&self, y: &Y<L>, slopes: &mut Y<L>) -> L {
        kernel!({
            let (v, zero, floor) = (self.v, L::from(0.0), self.hold.floor);
            let stress = y[2].max(floor);
            let ln_stress = stress.ln();
            // The share of the creep that relaxes the stress. Creep never raises it.
            let (mut ln_rate, mut relaxing_share, mut regime) = (zero, zero, zero);
            let mut ln_floor_rate = L::from(f64::NEG_INFINITY);
            if let Some(creep) = &self.law.creep {
                let hardened = creep.hardened(v, self.state.crept.strain + y[1], y[4]);
                let (own, past_kink) = creep.ln_rate(v, [stress, ln_stress], hardened, self.on);
                let (at_floor, floor_past_kink) = creep.ln_rate(v, [floor, self.ln_floor], hardened, self.on);
                (ln_rate, relaxing_share) = (own, (at_floor - own).exp().complement().max(0.0));
                ln_floor_rate = at_floor;
                regime = past_kink.pick(1.0, 0.0) + floor_past_kink.pick(2.0, 0.0);
                if creep.has_clock() {
                    slopes[4] = creep.ln_winding_rate(v, [stress, ln_stress], hardened);
                }
            }
            if let Some(feltham) = &self.law.feltham {
                // The primary load goes on creeping beneath the measured relaxation.
                kernel!({
                    let measured = feltham.ln_rate(v, self.state.first, y[2]);
                    let beneath = (ln_floor_rate - measured).min(700.0).exp();
                    ln_rate.set(self.relaxing, measured + beneath.ln_1p());
                    relaxing_share = self.relaxing.pick((beneath + 1.0).recip(), 0.0);
                });
            }
            slopes[0] = (-ln_rate).exp() * self.slowness;
            slopes[1] = 1.0.into();
            slopes[2] = -v.get(self.law.stiffness) * relaxing_share;
            if self.curved() >> 3 != 0 {
                regime = regime + self.damage_and_clock([stress, ln_stress, ln_rate], slopes);
            } else if let Measure::Ductility(Ductility::Constant(ductility)) = self.law.measure {
                slopes[3] = v.get(ductility).recip();
            }
            regime
        })
    }

    /// An error in the hours matters by the strain that it stands for at the end, which is less where the
    /// creep has slowed; and to the time of an event, which is judged against the age.
    #[inline(always)]
    fn allowed(&self, i: usize, _: &Y<L>, to: &Y<L>, slopes: &Y<L>) -> L {
        let (tolerance, span) = (TOLERANCE * self.v.tolerance, self.hold.hours);
        match i {
            0 => {
                let by_strain = span * (slopes[0] * to[1] / to[0]).max(1.0).min(4.0);
                by_strain.min(self.hold.age + to[0].abs() + span * 1e-4) * tolerance
            }
            2 => self.allowed_stress,
            3 => (to[3].abs() + 1e-6) * (tolerance / 4.0),
            _ => (to[i].abs() + 1e-100) * tolerance,
        }
    }

    /// The hours rise with the strain as something between a power and an exponential.
    #[inline(always)]
    fn aim(&self, y: &Y<L>, slopes: &Y<L>, hours: L) -> L {
        let (straight, so_far) = ((hours - y[0]) * 1.02 / slopes[0], y[0] - self.began);
        let begun = self.on & so_far.above(0.0);
        if !begun.any() {
            return straight;
        }
        let exponential = ((hours - self.began) / so_far).ln() * so_far / slopes[0];
        begun.pick(straight.min(exponential * (exponential / y[1] * 0.4 + 1.03)), straight)
    }

    #[inline(always)]
    fn margin(&self, y: &Y<L>) -> L {
        let floored = self.relaxing.pick((self.pinned - y[2]) / self.state.stress, -1.0);
        (y[3] - self.hold.limit).max(floored).max(self.spent(y))
    }
}
