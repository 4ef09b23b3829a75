//! Takes a crack through a stretch of dwell, from one event to the next.

use super::equations::{DAMAGE, DEPTH, Equations, HOURS, INCUBATION, LENGTH, XI, Y};
use super::explicit_step::CrackWorkspace;
use super::failure::{FailureResult, LEAK};
use super::geometry::CrackTipCache;
use super::rates::RateTerms;
use super::section::CrackedSection;
use super::state::Crack;
use super::volume45::LoadedCrack;
use crate::expr::Values;
use crate::material::CreepState;
use crate::numeric::{BitMask, Fields, Lane, noinline, ode, set_bits};
use crate::trace::{Column, Row};

/// Doubling, relaxation, incubation and the hold each end once, and the dwell may end in failure.
const MAX_EVENTS: usize = 16;

/// How a stretch of dwell went.
pub struct CrackDwellResult<L: Lane> {
    pub hours: L,
    pub verdict: FailureResult<L>,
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
        (crack, workspace): (&mut Crack<L>, &mut CrackWorkspace<L>),
        [age, hours]: [L; 2],
        [on, short]: [BitMask<L>; 2],
        row: &Row,
    ) -> CrackDwellResult<L> {
        let (dwell, zero) = (&self.dwell, L::from(0.0));
        let mut result = CrackDwellResult {
            hours: zero,
            verdict: FailureResult::none(),
            released: BitMask::NONE,
            released_after: zero,
        };
        dwell.geometry.check_range(v, &crack.size, on);
        self.start_transient(v, crack, on & crack.fresh);
        let waiting = (on & !crack.growing).any();
        let (mut incubated_after, mut going) = (L::from(f64::INFINITY), on);
        if waiting {
            incubated_after = self.incubate(v, crack, &mut result, [age, hours], on, row);
            going = going & !result.verdict.not_converged;
        }
        for _ in 0..MAX_EVENTS {
            if waiting {
                crack.incubated.set(going & incubated_after.at_most(result.hours), true);
            }
            let equations = self.equations(v, crack, [going, short]);
            let mut y = equations.states(result.hours);
            let look = &mut workspace.look;
            equations.look(&y, look);
            if (going & !equations.no_event(&y, look, going)).any() {
                noinline!({
                    let margins = self.equations(v, crack, [going, short]).margins(&y, look);
                    result.verdict.undefined =
                        result.verdict.undefined | (going & !look.driving.is_defined());
                    result.verdict.add_failures(margins.failure, going);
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
                let free = crack.incubated & hold.at_most(result.hours + slack);
                let released = going & !crack.growing & free;
                crack.growing.set(released, true);
                result.released = result.released | released;
                result.released_after.set(released, result.hours);
                let next = crack.incubated.select(hold, incubated_after);
                until = (!crack.growing & (next + slack).below(hours)).select(next, hours);
            }
            going = going & !result.verdict.ended() & result.hours.below(hours);
            if !going.any() {
                break;
            }

            let equations = self.equations(v, crack, [going, short]);
            let rest = going & !equations.explicit_steps(&mut y, workspace, [&age, &until], going);
            let mut event = BitMask::NONE;
            if rest.any() {
                noinline!({
                    let (path, mut further) = (equations.by_path([age, hours], &mut workspace.look), y);
                    let stop = ode::integrate(&path, &mut further, until, 1.5.into(), rest);
                    for state in set_bits(dwell.changing) {
                        y[state].set(rest, further[state]);
                    }
                    result.verdict.not_converged = result.verdict.not_converged | stop.not_converged;
                    (event, going) = (stop.event, going & !stop.not_converged);
                });
            }
            // A stride raises the usual notices itself.
            let unusual = dwell.h1.is_some() || dwell.volume45().is_some();
            let counted = if unusual { going } else { going & rest };
            if counted.any() || row.is_kept::<L>() {
                noinline!(self.report_rates(&equations, &y, &mut workspace.look, counted, row));
            }
            let (ligament_creep, since) = (equations.ligament_creep(&y), equations.since(&y));
            store(crack, ligament_creep, since, &y, (going, dwell.changing));
            result.hours.set(going, y[HOURS]);

            if waiting {
                crack.incubated.set(going & incubated_after.at_most(result.hours), true);
            }
            let leaked = going & y[DEPTH].at_least(v.get(dwell.load_case.limit_depth));
            if leaked.any() {
                crack.size.depth.set(leaked, v.get(dwell.load_case.limit_depth));
                result.verdict.failed[LEAK] = result.verdict.failed[LEAK] | leaked;
            }
            dwell.geometry.check_range(v, &crack.size, going);
            going = going & (event | result.hours.below(hours));
            if !going.any() {
                break;
            }
        }
        result.verdict.not_converged = result.verdict.not_converged | going;
        result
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
    fn start_transient<L: Lane>(&self, v: &Values<L>, crack: &mut Crack<L>, on: BitMask<L>) {
        if !on.any() {
            return;
        }
        crack.fresh.set(on, false);
        crack.since.set(on, 0.0);
        crack.doubled.set(on, true);
        if let Some(method) = self.dwell.volume45() {
            noinline!({
                let (geometry, loads) = (&self.dwell.geometry, &self.dwell.load_case.loads(v));
                let front = geometry.front(v, crack.size);
                method.start(
                    v,
                    crack,
                    &LoadedCrack {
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
        result: &mut CrackDwellResult<L>,
        span: [L; 2],
        on: BitMask<L>,
        row: &Row,
    ) -> L {
        let waiting = on & !crack.incubated;
        match &self.dwell.incubation {
            Some(incubation) if !incubation.follows_c_star() && waiting.any() => noinline!({
                let geometry = &self.dwell.geometry;
                let driving =
                    geometry.driving_force(v, &geometry.front(v, crack.size), &self.dwell.load_case.loads(v));
                let waiting = waiting & driving.is_defined();
                let load_range = incubation.counts_fatigue().then(
                    #[inline(always)]
                    || self.cycle_load_range(v, crack, &self.geometry.front(v, crack.size)),
                );
                let (after, not_converged) =
                    incubation.dwell(v, crack, (&driving, load_range.as_ref()), span, waiting, row);
                result.verdict.not_converged = result.verdict.not_converged | not_converged;
                waiting.select(after, f64::INFINITY)
            }),
            _ => f64::INFINITY.into(),
        }
    }

    /// Raises the notices that depend on the rates, and puts those into the trace.
    #[inline(always)]
    fn report_rates<L: Lane>(
        &self,
        equations: &Equations<L>,
        y: &Y<L>,
        look: &mut CrackTipCache<L>,
        on: BitMask<L>,
        row: &Row,
    ) {
        let (mut of, mut terms) = ([L::from(0.0); 8], RateTerms::zero());
        equations.look(y, look);
        equations.rates(y, look, &mut of, &mut terms, on);
        if let Some(velocity) = equations.warn(&terms, &of[DEPTH], on) {
            row.note(Column::Velocity, velocity);
        }
        let (Some(growth), RateTerms { ln_rate, ln_c_star, ln_c, .. }) = (&self.dwell.growth, terms) else {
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
    ligament_creep: CreepState<L>,
    since: L,
    y: &Y<L>,
    (on, changing): (BitMask<L>, u32),
) {
    crack.ligament_creep.strain.set(on, ligament_creep.strain);
    crack.since.set(on, since);
    crack.size.depth.set(on, y[DEPTH]);
    crack.size.half_length.set(on, y[LENGTH]);
    crack.damage.set(on, y[DAMAGE]);
    if changing >> XI != 0 {
        crack.ligament_creep.hardening_time.set(on, ligament_creep.hardening_time);
        crack.relaxed.set(on, y[XI].max(0.0).complement());
        crack.incubation.set(on, y[INCUBATION]);
    }
}
