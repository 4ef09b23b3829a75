//! Takes a crack through a stretch of dwell, from one event to the next.

use super::body::{Body, MOST_VELOCITY};
use super::equations::{DAMAGE, DEPTH, Equations, HOURS, INCUBATION, LENGTH, XI, Y};
use super::failure::{LEAK, Verdict};
use super::geometry::Driving;
use super::rates::Workings;
use super::state::Crack;
use super::volume45::Reference;
use crate::expr::Values;
use crate::material::Crept;
use crate::numeric::{Lane, Mask, kernel, ode};
use crate::trace::{Column, Row};

/// Doubling, relaxation, incubation and the hold each end once, and the dwell may end in failure.
const MOST_EVENTS: usize = 16;

/// How a stretch of dwell went.
pub(crate) struct Dwelt<L: Lane> {
    pub hours: L,
    pub verdict: Verdict<L>,
    /// The lanes in which the crack began to grow, and how many hours in.
    pub released: L::Mask,
    pub released_after: L,
}

impl<L: Lane> Driving<L> {
    #[inline(always)]
    pub(super) fn is_defined(&self) -> L::Mask {
        (self.stress + self.primary[0] + self.primary[1] + self.secondary[0] + self.secondary[1]).finite()
    }
}

impl Body {
    /// Some hours from `age`. In the lanes of `short`, creep does not grow the crack.
    #[inline(always)]
    pub fn dwell<L: Lane>(
        &self,
        v: &Values<L>,
        crack: &mut Crack<L>,
        [age, hours]: [L; 2],
        [on, short]: [L::Mask; 2],
        row: &Row,
    ) -> Dwelt<L> {
        kernel!({
            let (dwell, zero) = (&self.dwell, L::from(0.0));
            let loads = dwell.station.loads(v);
            let mut dwelt =
                Dwelt { hours: zero, verdict: Verdict::none(), released: Mask::none(), released_after: zero };
            dwell.geometry.check(v, crack.size, on);
            self.renew(v, crack, &loads, on & crack.fresh.is_set());
            let incubated_after = self.incubate(v, crack, &mut dwelt, [age, hours], on, row);
            // A hold that ends with the dwell, but for rounding, ends in the next cycle.
            let (hold, slack) = (crack.held_until - age, crack.held_until * 1e-12);

            let mut going = on & !dwelt.verdict.ended();
            for _ in 0..MOST_EVENTS {
                crack.incubated.set(going & incubated_after.at_most(dwelt.hours), 1.0);
                let equations = self.equations(v, crack, loads, [age, hours], [going, short]);
                let y = equations.states(dwelt.hours);
                let margins = equations.margins(&y);
                dwelt.verdict.undefined = dwelt.verdict.undefined | (going & !margins.driving.is_defined());
                dwelt.verdict.judge(margins.failure, going);
                crack.doubled.set(going & margins.redistributed.at_least(0.0), 0.0);
                crack.relaxed.set(going & margins.relaxed.at_least(0.0), 1.0);
                crack.incubated.set(going & margins.incubated.at_least(0.0), 1.0);

                let released = going
                    & !crack.growing.is_set()
                    & crack.incubated.is_set()
                    & hold.at_most(dwelt.hours + slack);
                crack.growing.set(released, 1.0);
                dwelt.released = dwelt.released | released;
                dwelt.released_after.set(released, dwelt.hours);
                going = going & !dwelt.verdict.ended() & dwelt.hours.below(hours);
                if !going.any() {
                    break;
                }

                let next = crack.incubated.is_set().pick(hold, incubated_after);
                let until = (!crack.growing.is_set() & (next + slack).below(hours)).pick(next, hours);
                let mut equations = self.equations(v, crack, loads, [age, hours], [going, short]);
                let mut y = equations.states(dwelt.hours);
                equations.weigh();
                let stop = ode::integrate(&equations, &mut y, until, 1.5.into(), going);
                dwelt.verdict.stuck = dwelt.verdict.stuck | stop.stuck;
                going = going & !stop.stuck;
                self.inspect(v, &equations, &y, going, row);
                let (crept, since) = (equations.crept(&y), equations.since(&y));
                store(crack, crept, since, &y, going);
                dwelt.hours.set(going, y[HOURS]);

                crack.incubated.set(going & incubated_after.at_most(dwelt.hours), 1.0);
                let leaked = going & y[DEPTH].at_least(v.get(dwell.station.limit_depth));
                crack.size[0].set(leaked, v.get(dwell.station.limit_depth));
                dwell.geometry.check(v, crack.size, going);
                dwelt.verdict.failed[LEAK] = dwelt.verdict.failed[LEAK] | leaked;
                going = going & (stop.event | dwelt.hours.below(hours));
                if !going.any() {
                    break;
                }
            }
            dwelt.verdict.stuck = dwelt.verdict.stuck | going;
            dwelt
        })
    }

    #[inline(always)]
    fn equations<'e, L: Lane>(
        &'e self,
        v: &'e Values<L>,
        crack: &'e Crack<L>,
        loads: [L; 6],
        [age, hours]: [L; 2],
        [on, short]: [L::Mask; 2],
    ) -> Equations<'e, L> {
        let advancing = on & crack.growing.is_set() & !short;
        Equations {
            dwell: &self.dwell,
            v,
            crack,
            loads,
            on,
            advancing,
            age,
            hours,
            weights: [hours; 8],
            curved: self.dwell.changing_states(),
        }
    }

    /// Starts the transient of a new crack, or of a new dwell with `restart`.
    #[inline(always)]
    fn renew<L: Lane>(&self, v: &Values<L>, crack: &mut Crack<L>, loads: &[L; 6], on: L::Mask) {
        if !on.any() {
            return;
        }
        crack.fresh.set(on, 0.0);
        crack.since.set(on, 0.0);
        crack.doubled.set(on, 1.0);
        if let Some(method) = self.dwell.volume45() {
            let geometry = &self.dwell.geometry;
            let front = geometry.front(v, crack.size);
            method.start(
                v,
                crack,
                &Reference { geometry, front: &front, loads, driving: &geometry.driving(v, &front, loads) },
                on,
            );
        }
    }

    /// Sums the incubation of the whole stretch, for a method that does not follow C*. Returns the hours
    /// after which it is complete, or infinity.
    #[inline(always)]
    fn incubate<L: Lane>(
        &self,
        v: &Values<L>,
        crack: &mut Crack<L>,
        dwelt: &mut Dwelt<L>,
        span: [L; 2],
        on: L::Mask,
        row: &Row,
    ) -> L {
        let waiting = on & !crack.incubated.is_set();
        match &self.dwell.incubation {
            Some(incubation) if !incubation.follows_c_star() && waiting.any() => kernel!({
                let geometry = &self.dwell.geometry;
                let driving =
                    geometry.driving(v, &geometry.front(v, crack.size), &self.dwell.station.loads(v));
                let waiting = waiting & driving.is_defined();
                let swing = incubation.counts_fatigue().then(
                    #[inline(always)]
                    || self.swing(v, crack, &self.geometry.front(v, crack.size)),
                );
                let (after, stuck) =
                    incubation.dwell(v, crack, (&driving, swing.as_ref()), span, waiting, row);
                dwelt.verdict.stuck = dwelt.verdict.stuck | stuck;
                waiting.pick(after, f64::INFINITY)
            }),
            _ => f64::INFINITY.into(),
        }
    }

    /// Raises the notices that depend on the rates, and puts those into the trace.
    #[inline(always)]
    fn inspect<L: Lane>(&self, v: &Values<L>, equations: &Equations<L>, y: &Y<L>, on: L::Mask, row: &Row) {
        let mut of = [L::from(0.0); 8];
        let Workings { stress, ln_rate, ln_c_star, ln_c, .. } = equations.rates(y, &mut of, Some(on));
        let Some(growth) = &self.dwell.growth else { return };
        if let Some(modulus) = growth.modulus {
            // λ = ȧ σref²/(E C(t)), with ȧ in m/h: Combined-load note (5a).
            let velocity = of[DEPTH]
                .above(0.0)
                .pick(of[DEPTH] * 1e-3 * stress.squared() / (v.get(modulus) * ln_c.exp()), 0.0);
            v.notice(self.too_fast, on & velocity.above(MOST_VELOCITY));
            row.note(Column::Velocity, velocity);
        }
        if row.is_kept::<L>() {
            for (column, value) in
                [(Column::CreepRate, ln_rate), (Column::CStar, ln_c_star), (Column::CT, ln_c)]
            {
                row.note(column, value.exp());
            }
            row.note(Column::GrowthRate, of[DEPTH]);
            if self.geometry.surface {
                row.note(Column::GrowthRateSurface, of[LENGTH]);
            }
            if growth.volume45().is_some() {
                row.note(Column::SecondaryShare, y[XI].max(0.0));
            }
        }
    }
}

#[inline(always)]
fn store<L: Lane>(crack: &mut Crack<L>, crept: Crept<L>, since: L, y: &Y<L>, on: L::Mask) {
    kernel!({
        crack.crept.strain.set(on, crept.strain);
        crack.crept.clock.set(on, crept.clock);
        crack.since.set(on, since);
        crack.size[0].set(on, y[DEPTH]);
        crack.size[1].set(on, y[LENGTH]);
        crack.damage.set(on, y[DAMAGE]);
        crack.relaxed.set(on, y[XI].max(0.0).complement());
        crack.incubation.set(on, y[INCUBATION]);
    });
}
