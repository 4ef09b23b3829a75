//! The equations of a dwell with a crack in it.
//!
//! The independent variable is the length of the path, with each state measured against its own scale. It
//! is nearly the time in a quiet dwell, the strain at the start of primary creep, and the size in a runaway.

use std::cell::RefCell;

use super::failure::RUPTURE;
use super::geometry::{CrackLoads, CrackSize, CrackTipCache};
use super::rates::RateTerms;
use super::section::Dwell;
use super::state::Crack;
use super::transient::Growth;
use super::volume45::LoadedCrack;
use crate::expr::Values;
use crate::material::CreepState;
use crate::numeric::ode::{self, System, Tableau};
use crate::numeric::{BitMask, Fields, Lane, noinline, set_bits};

/// The error allowed in a step, relative to what the step adds; and where C(t) starts with a spike.
const TOLERANCE: f64 = 1e-3;
const SPIKE_TOLERANCE: f64 = 2e-4;

pub(super) const HOURS: usize = 0;
pub(super) const DEPTH: usize = 1;
pub(super) const LENGTH: usize = 2;
/// The creep strain since the crack appeared, to the power that makes growth start in proportion to it.
pub(super) const STRAIN: usize = 3;
pub(super) const DAMAGE: usize = 4;
pub(super) const XI: usize = 5;
pub(super) const INCUBATION: usize = 6;
/// The creep law's wound clock.
pub(super) const CLOCK: usize = 7;
pub(super) type Y<L> = [L; 8];

pub(super) struct Equations<'e, L: Lane> {
    pub dwell: &'e Dwell,
    pub v: &'e Values<L>,
    /// As it was at the start.
    pub crack: &'e Crack<L>,
    pub on: BitMask<L>,
    /// The lanes in which creep grows the crack.
    pub advancing: BitMask<L>,
}

/// The equations against the length of their path.
pub(super) struct ByPath<'e, L: Lane> {
    equations: &'e Equations<'e, L>,
    /// The operating hours at the start of the dwell, and its length.
    age: L,
    hours: L,
    /// One over the scale of each state.
    weights: Y<L>,
    scratch: RefCell<(&'e mut CrackTipCache<L>, RateTerms<L>)>,
}

/// Each is negative until its event.
pub(super) struct Margins<L> {
    pub failure: [L; 4],
    pub redistributed: L,
    /// So little of the secondary load is left that it counts as none.
    pub relaxed: L,
    pub incubated: L,
}

impl Dwell {
    pub fn with_changing_states(self) -> Self {
        let Dwell { geometry, ligament, growth, incubation, .. } = &self;
        let changes = [
            (HOURS, true),
            (DEPTH, growth.is_some()),
            (LENGTH, growth.is_some() && geometry.is_surface_crack),
            (STRAIN, ligament.creep.is_some()),
            (DAMAGE, ligament.rupture.is_some()),
            (XI, self.volume45().is_some()),
            (INCUBATION, incubation.as_ref().is_some_and(|incubation| incubation.follows_c_star())),
            (CLOCK, ligament.creep.as_ref().is_some_and(|creep| creep.uses_hardening_time())),
        ];
        let is_steady = |growth: &Growth| growth.power.is_none();
        Self {
            plain: growth.as_ref().is_none_or(is_steady)
                && self.h1.is_none()
                && !changes[INCUBATION].1
                && !changes[CLOCK].1,
            changing: changes.into_iter().map(|(state, changes)| u32::from(changes) << state).sum(),
            ..self
        }
    }
}

impl<L: Lane> Equations<'_, L> {
    #[inline(always)]
    pub fn power(&self) -> Option<L> {
        Some(self.v.get(self.dwell.growth.as_ref()?.power?))
    }

    /// The states of `crack`, after `hours` of the dwell.
    #[inline(always)]
    pub fn states(&self, hours: L) -> Y<L> {
        let Crack { size, damage, relaxed, incubation, since, ligament_creep, .. } = self.crack;
        let strain = if let Some(power) = self.power() { since.pow(power) } else { *since };
        let clock = if let Some(creep) = &self.dwell.ligament.creep {
            creep.variable_from_time(self.v, ligament_creep.hardening_time)
        } else {
            ligament_creep.hardening_time
        };
        [hours, size.depth, size.half_length, strain, *damage, relaxed.complement(), *incubation, clock]
    }

    /// For a dwell of some hours from an age. The weights come from the states at the start.
    #[inline(always)]
    pub fn by_path<'p>(&'p self, [age, hours]: [L; 2], look: &'p mut CrackTipCache<L>) -> ByPath<'p, L> {
        let (crack, one) = (self.crack, L::from(1.0));
        let (CrackSize { depth, half_length: length }, strain) = (crack.size, crack.since + 1e-3);
        let strain = if let Some(power) = self.power() { strain.pow(power) } else { strain };
        let clock = match &self.dwell.ligament.creep {
            Some(creep) if creep.uses_hardening_time() => creep
                .variable_from_time(
                    self.v,
                    crack.ligament_creep.hardening_time + creep.hardening_time_scale(hours),
                )
                .recip(),
            _ => one,
        };
        let [span, length, damage] = [hours.max(1e-100), length.max(depth), crack.damage + 1.0];
        let weights = [
            span.recip(),
            depth.recip(),
            length.recip(),
            strain.recip(),
            damage.recip(),
            0.0.into(),
            one,
            clock,
        ];
        ByPath { equations: self, age, hours, weights, scratch: RefCell::new((look, RateTerms::zero())) }
    }

    /// The strain since the crack appeared.
    #[inline(always)]
    pub fn since(&self, y: &Y<L>) -> L {
        if let Some(power) = self.power() { y[STRAIN].max(0.0).pow(power.recip()) } else { y[STRAIN] }
    }

    #[inline(always)]
    pub fn ligament_creep(&self, y: &Y<L>) -> CreepState<L> {
        let clock = if let Some(creep) = &self.dwell.ligament.creep {
            creep.time_from_variable(self.v, y[CLOCK])
        } else {
            y[CLOCK]
        };
        CreepState { strain: self.strain_before() + self.since(y), hardening_time: clock }
    }

    /// The ligament's strain when the crack appeared.
    #[inline(always)]
    pub fn strain_before(&self) -> L {
        (self.crack.ligament_creep.strain - self.crack.since).max(0.0)
    }

    /// Makes `look` that of the states `y`.
    #[inline(always)]
    pub fn look(&self, y: &Y<L>, look: &mut CrackTipCache<L>) {
        self.dwell.geometry.evaluate_k(
            self.v,
            CrackSize { depth: &y[DEPTH], half_length: &y[LENGTH] },
            &self.dwell.load_case.loads,
            self.on,
            look,
        );
    }

    #[inline(always)]
    pub fn loads(&self) -> CrackLoads<L> {
        self.dwell.load_case.loads(self.v)
    }

    /// Those of some lanes in which the geometry has an answer and every margin is negative.
    #[inline(always)]
    pub fn no_event(&self, y: &Y<L>, look: &CrackTipCache<L>, on: BitMask<L>) -> BitMask<L> {
        let (v, Dwell { ligament, growth, load_case, .. }) = (self.v, self.dwell);
        let mut clear = BitMask::NONE;
        if self.dwell.plain && !ligament.creep.as_ref().is_some_and(|creep| creep.ends_in_rupture()) {
            clear = noinline!({
                let mut clear = load_case.passes_screening(v, &look.driving, y[DEPTH]);
                if ligament.ruptures {
                    clear = clear & y[DAMAGE].below(1.0);
                }
                match growth {
                    Some(growth) if self.crack.doubled.any() => {
                        (growth.redistribution(v, &look.driving, y[STRAIN]).below(0.0) | !self.crack.doubled)
                            & clear
                    }
                    _ => clear.mask(),
                }
            });
        }
        if !(on & !clear).any() {
            return on;
        }
        noinline!(on & (self.margin(y, look).below(0.0) & look.driving.is_defined()))
    }

    /// The greatest of the margins.
    #[inline(always)]
    pub fn margin(&self, y: &Y<L>, look: &CrackTipCache<L>) -> L {
        noinline!({
            let Margins { failure: [a, b, c, d], redistributed, relaxed, incubated } = self.margins(y, look);
            a.max(b).max(c).max(d).max(redistributed).max(relaxed).max(incubated)
        })
    }

    #[inline(always)]
    pub fn margins(&self, y: &Y<L>, CrackTipCache { front, driving, .. }: &CrackTipCache<L>) -> Margins<L> {
        let (v, Dwell { geometry, ligament, growth, load_case, .. }, crack) =
            (self.v, self.dwell, self.crack);
        let (mut failure, never) =
            (load_case.margins(v, driving, y[DEPTH], geometry.points()), L::from(-1.0));
        if ligament.ruptures {
            failure[RUPTURE] = y[DAMAGE] - 1.0;
        }
        let (mut redistributed, mut relaxed) = (never, never);
        if let Some(growth) = growth {
            redistributed = crack.doubled.select(growth.redistribution(v, driving, y[STRAIN]), never);
            if growth.volume45().is_some() {
                relaxed = crack.relaxed.below(1.0).select(-y[XI] + self.allowed_xi() * 3.0, never);
            }
        }
        if let Some(creep) = ligament.creep.as_ref().filter(|creep| creep.ends_in_rupture()) {
            failure[RUPTURE] = failure[RUPTURE].max(noinline!({
                let at = LoadedCrack { geometry, front, loads: &self.loads(), driving };
                let stress = match self.dwell.volume45() {
                    Some(method) => method.stress(v, &at, y[XI].max(0.0))[0],
                    None => driving.reference_stress,
                };
                creep.at(v, stress, stress.ln(), self.on).rupture_margin(self.ligament_creep(y))
            }));
        }
        let by_c_star = self.dwell.incubation.as_ref().is_some_and(|incubation| incubation.follows_c_star());
        let incubated = (BitMask::all_if(by_c_star) & !crack.incubated).select(y[INCUBATION] - 1.0, never);
        Margins { failure, redistributed, relaxed, incubated }
    }

    fn tolerance(&self) -> f64 {
        let spiked = self.dwell.growth.as_ref().is_some_and(|growth| growth.power.is_some());
        self.v.tolerance * if spiked { SPIKE_TOLERANCE } else { TOLERANCE }
    }

    fn allowed_xi(&self) -> f64 {
        0.015 * self.tolerance()
    }
}

impl<L: Lane> System<L, 8> for ByPath<'_, L> {
    const METHOD: Tableau = ode::BOGACKI_SHAMPINE;

    fn variable_slope_states(&self) -> u32 {
        self.equations.dwell.changing
    }

    #[inline(always)]
    fn slope(&self, y: &Y<L>, slopes: &mut Y<L>) -> L {
        noinline!({
            let (look, terms) = &mut *self.scratch.borrow_mut();
            self.equations.look(y, look);
            self.equations.rates(y, look, slopes, terms, BitMask::NONE);
            let mut speed = L::from(0.0);
            for state in set_bits(self.variable_slope_states()) {
                speed = slopes[state].mul_add(self.weights[state], speed);
            }
            let slowness = speed.recip();
            for state in set_bits(self.variable_slope_states()) {
                slopes[state] = slopes[state] * slowness;
            }
            terms.past_kink.select(1.0, 0.0)
        })
    }

    #[inline(always)]
    fn allowed_error(&self, i: usize, from: &Y<L>, to: &Y<L>, _: &Y<L>) -> L {
        let least = match i {
            XI => return self.equations.allowed_xi().into(),
            HOURS => self.hours.min(self.age + to[HOURS].abs() + self.hours * 1e-6) * 0.01,
            _ => self.weights[i].recip() * 1e-3,
        };
        ((to[i] - from[i]).abs() + least) * self.equations.tolerance()
    }

    /// By the change in time's share of the path. A very short step is let round a corner.
    #[inline(always)]
    fn curvature_error(&self, first: &Y<L>, last: &Y<L>, size: L) -> L {
        let turn = (last[HOURS] - first[HOURS]) * self.weights[HOURS] * 4.0;
        size.above(0.01).select(turn.squared(), 0.0)
    }

    #[inline(always)]
    fn event_function(&self, y: &Y<L>) -> L {
        let (look, _) = &mut *self.scratch.borrow_mut();
        self.equations.look(y, look);
        self.equations.margin(y, look)
    }
}
