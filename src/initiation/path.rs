//! The equations of a relaxing dwell, against its creep strain.

use super::relaxation::{Held, Hold, Measure, Relaxation, Relaxing, TIE, TOLERANCE};
use crate::expr::Values;
use crate::material::Crept;
use crate::material::creep::Loaded;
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
    /// The creep law at the floor.
    pub floor: Option<Loaded<'p, L>>,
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
            let start = [held.hours, 0.0.into(), state.stress, held.damage, wound];
            let stop = ode::integrate(self, start, self.hold.hours, first_step, on);
            let [hours, strain, stress, damage, _] = stop.y;

            let spent = stop.event & self.spent(&stop.y).at_least(0.0);
            let reached = stop.event & (damage + spent.pick(TIE, 0.0)).at_least(self.hold.limit);
            let floored = stop.event & !spent & !reached;
            let crept = self.crept(&stop.y);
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

    #[inline(always)]
    fn slope(&self, y: &Y<L>) -> Y<L> {
        kernel!({
            let (v, zero) = (self.v, L::from(0.0));
            let stress = y[2].max(self.hold.floor);
            let ln_stress = stress.ln();
            // The share of the creep that relaxes the stress. Creep never raises it.
            let (mut ln_rate, mut relaxing_share, mut ln_winding) = (zero, zero, None);
            if let (Some(creep), Some(floor)) = (&self.law.creep, &self.floor) {
                let hardened = creep.hardened(v, self.state.crept.strain + y[1], y[4]);
                let loaded = creep.at(v, stress, ln_stress, self.on);
                ln_rate = loaded.ln_rate(hardened);
                relaxing_share = (floor.ln_rate(hardened) - ln_rate).exp().complement().max(0.0);
                if creep.has_clock() {
                    ln_winding = Some(loaded.ln_winding_rate(v, hardened));
                }
            }
            if let Some(feltham) = &self.law.feltham {
                ln_rate.set(self.relaxing, feltham.ln_rate(v, self.state.first, y[2]));
                relaxing_share = self.relaxing.pick(1.0, 0.0);
            }
            let hours = (-ln_rate).exp() / self.hold.zeta;
            let damage = match &self.law.measure {
                Measure::Ductility(ductility) if ductility.follows_rate() => {
                    ductility.at(v, stress, ln_stress, ln_rate + self.hold.zeta.ln()).recip()
                }
                Measure::Ductility(ductility) => ductility.at(v, stress, ln_stress, ln_rate).recip(),
                Measure::Time(rupture) => hours * rupture.rate(v, stress, ln_stress),
                Measure::None => zero,
            };
            let winding = if let Some(ln_winding) = ln_winding { (ln_winding - ln_rate).exp() } else { zero };
            [hours, 1.0.into(), -v.get(self.law.stiffness) * relaxing_share, damage, winding]
        })
    }

    #[inline(always)]
    fn allowed(&self, _: &Y<L>, to: &Y<L>) -> Y<L> {
        let (tolerance, span) = (TOLERANCE * self.v.tolerance, self.hold.hours);
        let hours = span.min(self.hold.age + to[0].abs() + span * 1e-4);
        let (damage, wound) = (to[3].abs() + 1e-6, to[4].abs() + 1e-100);
        [hours * tolerance, 1.0.into(), self.allowed_stress, damage * tolerance, wound * tolerance]
    }

    #[inline(always)]
    fn margin(&self, y: &Y<L>) -> L {
        let floored = self.relaxing.pick((self.pinned - y[2]) / self.state.stress, -1.0);
        (y[3] - self.hold.limit).max(floored).max(self.spent(y))
    }
}
