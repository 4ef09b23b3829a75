//! Takes a crack through a stretch of dwell, from one event to the next.

use super::equations::{DAMAGE, DEPTH, Equations, HOURS, INCUBATION, LENGTH, XI, Y};
use super::explicit_step::CrackWorkspace;
use super::failure::{LEAK, Verdict};
use super::geometry::CrackTipCache;
use super::rates::RateTerms;
use super::section::CrackedSection;
use super::state::Crack;
use super::volume45::Reference;
use crate::expr::Values;
use crate::material::CreepState;
use crate::numeric::{BitMask, Fields, Lane, noinline, ode, set_bits};
use crate::trace::{Column, Row};

/// Doubling, relaxation, incubation and the hold each end once, and the dwell may end in failure.
const MAX_EVENTS: usize = 16;

/// How a stretch of dwell went.
pub struct CrackDwellResult<L: Lane> {
    pub hours: L,
    pub verdict: Verdict<L>,
    /// The lanes in which the crack began to grow, and how many hours in.
    pub released: BitMask<L>,
    pub released_after: L,
}

impl CrackedSection {
    /// Some hours from `age`. In the lanes of `short`, creep does not grow the crack.
    #[inline(always)]
    pub fn dwell<L: Lane>(
        &self,
        v: &Values<L>,
        (crack, bench): (&mut Crack<L>, &mut CrackWorkspace<L>),
        [age, hours]: [L; 2],
        [on, short]: [BitMask<L>; 2],
        row: &Row,
    ) -> CrackDwellResult<L> {
        let (dwell, zero) = (&self.dwell, L::from(0.0));
        let mut dwelt = CrackDwellResult {
            hours: zero,
            verdict: Verdict::none(),
            released: BitMask::NONE,
            released_after: zero,
        };
        dwell.geometry.check_range(v, &crack.size, on);
        self.renew(v, crack, on & crack.fresh);
        let waiting = (on & !crack.growing).any();
        let (mut incubated_after, mut going) = (L::from(f64::INFINITY), on);
        if waiting {
            incubated_after = self.incubate(v, crack, &mut dwelt, [age, hours], on, row);
            going = going & !dwelt.verdict.not_converged;
        }
        for _ in 0..MAX_EVENTS {
            if waiting {
                crack.incubated.set(going & incubated_after.at_most(dwelt.hours), true);
            }
            let equations = self.equations(v, crack, [going, short]);
            let mut y = equations.states(dwelt.hours);
            let look = &mut bench.look;
            equations.look(&y, look);
            if (going & !equations.calm(&y, look, going)).any() {
                noinline!({
                    let margins = self.equations(v, crack, [going, short]).margins(&y, look);
                    dwelt.verdict.undefined = dwelt.verdict.undefined | (going & !look.driving.is_defined());
                    dwelt.verdict.judge(margins.failure, going);
                    crack.doubled.set(going & margins.redistributed.at_least(0.0), false);
                    crack.relaxed.set(going & margins.relaxed.at_least(0.0), 1.0);
                    crack.incubated.set(going & margins.incubated.at_least(0.0), true);
                    y[XI] = crack.relaxed.complement();
                });
            }
            let mut until = hours;
            if waiting {
                // A hold that ends with the dwell, but for rounding, ends in the next cycle.
                let (hold, slack) = (crack.held_until - age, crack.held_until * 1e-12);
                let free = crack.incubated & hold.at_most(dwelt.hours + slack);
                let released = going & !crack.growing & free;
                crack.growing.set(released, true);
                dwelt.released = dwelt.released | released;
                dwelt.released_after.set(released, dwelt.hours);
                let next = crack.incubated.select(hold, incubated_after);
                until = (!crack.growing & (next + slack).below(hours)).select(next, hours);
            }
            going = going & !dwelt.verdict.ended() & dwelt.hours.below(hours);
            if !going.any() {
                break;
            }

            let equations = self.equations(v, crack, [going, short]);
            let rest = going & !equations.stride(&mut y, bench, [&age, &until], going);
            let mut event = BitMask::NONE;
            if rest.any() {
                noinline!({
                    let (path, mut further) = (equations.by_path([age, hours], &mut bench.look), y);
                    let stop = ode::integrate(&path, &mut further, until, 1.5.into(), rest);
                    for state in set_bits(dwell.changing) {
                        y[state].set(rest, further[state]);
                    }
                    dwelt.verdict.not_converged = dwelt.verdict.not_converged | stop.not_converged;
                    (event, going) = (stop.event, going & !stop.not_converged);
                });
            }
            // A stride raises the usual notices itself.
            let unusual = dwell.h1.is_some() || dwell.volume45().is_some();
            let counted = if unusual { going } else { going & rest };
            if counted.any() || row.is_kept::<L>() {
                noinline!(self.inspect(&equations, &y, &mut bench.look, counted, row));
            }
            let (crept, since) = (equations.crept(&y), equations.since(&y));
            store(crack, crept, since, &y, (going, dwell.changing));
            dwelt.hours.set(going, y[HOURS]);

            if waiting {
                crack.incubated.set(going & incubated_after.at_most(dwelt.hours), true);
            }
            let leaked = going & y[DEPTH].at_least(v.get(dwell.station.limit_depth));
            if leaked.any() {
                crack.size.depth.set(leaked, v.get(dwell.station.limit_depth));
                dwelt.verdict.failed[LEAK] = dwelt.verdict.failed[LEAK] | leaked;
            }
            dwell.geometry.check_range(v, &crack.size, going);
            going = going & (event | dwelt.hours.below(hours));
            if !going.any() {
                break;
            }
        }
        dwelt.verdict.not_converged = dwelt.verdict.not_converged | going;
        dwelt
    }

    #[inline(always)]
    fn equations<'e, L: Lane>(
        &'e self,
        v: &'e Values<L>,
        crack: &'e Crack<L>,
        [on, short]: [BitMask<L>; 2],
    ) -> Equations<'e, L> {
        let advancing = on & crack.growing & !short;
        Equations { dwell: &self.dwell, v, crack, on, advancing }
    }

    /// Starts the transient of a new crack, or of a new dwell with `restart`.
    #[inline(always)]
    fn renew<L: Lane>(&self, v: &Values<L>, crack: &mut Crack<L>, on: BitMask<L>) {
        if !on.any() {
            return;
        }
        crack.fresh.set(on, false);
        crack.since.set(on, 0.0);
        crack.doubled.set(on, true);
        if let Some(method) = self.dwell.volume45() {
            noinline!({
                let (geometry, loads) = (&self.dwell.geometry, &self.dwell.station.loads(v));
                let front = geometry.front(v, crack.size);
                method.start(
                    v,
                    crack,
                    &Reference {
                        geometry,
                        front: &front,
                        loads,
                        driving: &geometry.driving_force(v, &front, loads),
                    },
                    on,
                );
            });
        }
    }

    /// Sums the incubation of the whole stretch, for a method that does not follow C*. Returns the hours
    /// after which it is complete, or infinity.
    #[inline(always)]
    fn incubate<L: Lane>(
        &self,
        v: &Values<L>,
        crack: &mut Crack<L>,
        dwelt: &mut CrackDwellResult<L>,
        span: [L; 2],
        on: BitMask<L>,
        row: &Row,
    ) -> L {
        let waiting = on & !crack.incubated;
        match &self.dwell.incubation {
            Some(incubation) if !incubation.follows_c_star() && waiting.any() => noinline!({
                let geometry = &self.dwell.geometry;
                let driving =
                    geometry.driving_force(v, &geometry.front(v, crack.size), &self.dwell.station.loads(v));
                let waiting = waiting & driving.is_defined();
                let swing = incubation.counts_fatigue().then(
                    #[inline(always)]
                    || self.whole_swing(v, crack, &self.geometry.front(v, crack.size)),
                );
                let (after, not_converged) =
                    incubation.dwell(v, crack, (&driving, swing.as_ref()), span, waiting, row);
                dwelt.verdict.not_converged = dwelt.verdict.not_converged | not_converged;
                waiting.select(after, f64::INFINITY)
            }),
            _ => f64::INFINITY.into(),
        }
    }

    /// Raises the notices that depend on the rates, and puts those into the trace.
    #[inline(always)]
    fn inspect<L: Lane>(
        &self,
        equations: &Equations<L>,
        y: &Y<L>,
        look: &mut CrackTipCache<L>,
        on: BitMask<L>,
        row: &Row,
    ) {
        let (mut of, mut workings) = ([L::from(0.0); 8], RateTerms::zero());
        equations.look(y, look);
        equations.rates(y, look, &mut of, &mut workings, on);
        if let Some(velocity) = equations.warn(&workings, &of[DEPTH], on) {
            row.note(Column::Velocity, velocity);
        }
        let (Some(growth), RateTerms { ln_rate, ln_c_star, ln_c, .. }) = (&self.dwell.growth, workings)
        else {
            return;
        };
        if row.is_kept::<L>() {
            for (column, value) in
                [(Column::CreepRate, ln_rate), (Column::CStar, ln_c_star), (Column::CT, ln_c)]
            {
                row.note(column, value.exp());
            }
            row.note(Column::GrowthRate, of[DEPTH]);
            if self.geometry.is_surface_crack {
                row.note(Column::GrowthRateSurface, of[LENGTH]);
            }
            if growth.volume45().is_some() {
                row.note(Column::SecondaryShare, y[XI].max(0.0));
            }
        }
    }
}

#[inline(always)]
fn store<L: Lane>(
    crack: &mut Crack<L>,
    crept: CreepState<L>,
    since: L,
    y: &Y<L>,
    (on, changing): (BitMask<L>, u32),
) {
    crack.crept.strain.set(on, crept.strain);
    crack.since.set(on, since);
    crack.size.depth.set(on, y[DEPTH]);
    crack.size.half_length.set(on, y[LENGTH]);
    crack.damage.set(on, y[DAMAGE]);
    if changing >> XI != 0 {
        crack.crept.hardening_time.set(on, crept.hardening_time);
        crack.relaxed.set(on, y[XI].max(0.0).complement());
        crack.incubation.set(on, y[INCUBATION]);
    }
}
