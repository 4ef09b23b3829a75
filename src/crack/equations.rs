//! The equations of a dwell with a crack in it.
//!
//! The independent variable is the length of the path, with each state measured against its own scale. It
//! is nearly the time in a quiet dwell, the strain at the start of primary creep, and the size in a runaway.

use super::body::Dwell;
use super::failure::RUPTURE;
use super::geometry::{Driving, Load};
use super::state::Crack;
use super::transient::{Growth, Transient};
use super::volume45::Reference;
use crate::expr::Values;
use crate::material::Crept;
use crate::material::creep::LN_FASTEST;
use crate::numeric::ode::{self, System, Tableau};
use crate::numeric::{Lane, Mask, kernel};

/// The error allowed in a step, relative to what the step adds.
const TOLERANCE: f64 = 3e-4;
/// The logarithm of the strain at which the rates at the very start of a transient are taken.
const LN_FIRST_STRAIN: f64 = -69.0;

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
    pub loads: [L; 6],
    pub on: L::Mask,
    /// The lanes in which creep grows the crack.
    pub advancing: L::Mask,
    /// The operating hours at the start of the dwell, and its length.
    pub age: L,
    pub hours: L,
    /// One over the scale of each state.
    pub weights: Y<L>,
}

/// The rate per hour of each state, and what went into them.
pub(super) struct Rates<L> {
    pub of: Y<L>,
    /// σref, and the logarithms of its creep rate, of C* and of C(t) at the deepest point.
    pub stress: L,
    pub ln_rate: L,
    pub ln_c_star: L,
    pub ln_c: L,
}

/// Each is negative until its event.
pub(super) struct Margins<L> {
    pub failure: [L; 4],
    pub redistributed: L,
    /// So little of the secondary load is left that it counts as none.
    pub relaxed: L,
    pub incubated: L,
    pub driving: Driving<L>,
}

impl<L: Lane> Equations<'_, L> {
    #[inline(always)]
    fn power(&self) -> Option<L> {
        Some(self.v.get(self.dwell.growth.as_ref()?.power?))
    }

    /// The states of `crack` after `hours` of the dwell. Also sets the scales, from those.
    #[inline(always)]
    pub fn start(&mut self, hours: L) -> Y<L> {
        kernel!({
            let (v, crack) = (self.v, self.crack);
            let (mut strain, mut typical) = (crack.since, L::from(1e-3));
            if let Some(power) = self.power() {
                (strain, typical) = (strain.pow(power), typical.pow(power));
            }
            let (mut clock, mut clock_scale) = (L::from(0.0), L::from(1.0));
            if let Some(creep) = &self.dwell.ligament.creep {
                clock = creep.wind(v, crack.crept.clock);
                clock_scale = creep.wind(v, crack.crept.clock + creep.clock_scale(self.hours));
            }
            let (zero, one, [depth, length]) = (L::from(0.0), L::from(1.0), crack.size);
            let scales = [
                self.hours.max(1e-100),
                depth,
                length.max(depth),
                strain + typical,
                crack.damage + 1.0,
                one,
                one,
                clock_scale,
            ];
            for (weight, scale) in self.weights.iter_mut().zip(scales) {
                *weight = scale.recip();
            }
            self.weights[XI] = zero;
            [hours, depth, length, strain, crack.damage, crack.relaxed.complement(), crack.incubation, clock]
        })
    }

    /// The strain since the crack appeared.
    #[inline(always)]
    pub fn since(&self, y: &Y<L>) -> L {
        if let Some(power) = self.power() { y[STRAIN].max(0.0).pow(power.recip()) } else { y[STRAIN] }
    }

    #[inline(always)]
    pub fn crept(&self, y: &Y<L>) -> Crept<L> {
        let clock = if let Some(creep) = &self.dwell.ligament.creep {
            creep.unwind(self.v, y[CLOCK])
        } else {
            y[CLOCK]
        };
        Crept { strain: (self.crack.crept.strain - self.crack.since).max(0.0) + self.since(y), clock }
    }

    /// Notices are raised for the lanes of `counted`.
    #[inline(always)]
    pub fn rates(&self, y: &Y<L>, counted: L::Mask) -> Rates<L> {
        kernel!({
            let (v, Dwell { geometry, ligament, growth, .. }) = (self.v, self.dwell);
            let front = geometry.front(v, [y[DEPTH], y[LENGTH]]);
            let driving = geometry.driving(v, &front, &self.loads);
            let (primary, ln_primary, never) =
                (driving.stress, driving.stress.ln(), L::from(f64::NEG_INFINITY));
            let mut rates =
                Rates { of: [0.0.into(); 8], stress: primary, ln_rate: never, ln_c_star: never, ln_c: never };
            rates.of[HOURS] = 1.0.into();
            if let Some(rupture) = &ligament.rupture {
                rates.of[DAMAGE] = rupture.rate(v, primary, ln_primary);
                rupture.check(v, primary, ln_primary, counted);
            }
            let Some(creep) = &ligament.creep else { return rates };

            let (mut since, mut ln_stretch) = (y[STRAIN], L::from(0.0));
            if let Some(power) = self.power() {
                let ln_since = (y[STRAIN].max(0.0).ln() / power).max(LN_FIRST_STRAIN);
                (since, ln_stretch) = (ln_since.exp(), (power - 1.0).fused(ln_since, power.ln()));
            }
            let hardened =
                creep.hardened(v, (self.crack.crept.strain - self.crack.since).max(0.0) + since, y[CLOCK]);
            let mut loaded = creep.at(v, primary, ln_primary, self.on);
            let ln_primary_rate = loaded.ln_rate(hardened).min(LN_FASTEST);
            rates.ln_rate = ln_primary_rate;

            // ln(C*/Kp²), which the two points share, and ln(C(t)/C*) where they share that too.
            let (mut ln_c_per_k2, mut ln_transient) = (ln_primary_rate - ln_primary, L::from(0.0));
            let ln_k2 = [
                driving.primary[0].squared().ln(),
                if geometry.surface { driving.primary[1].squared().ln() } else { never },
            ];
            if let Some(h1) = &self.dwell.h1 {
                let [length, stress] = h1.at(v, front.size, Load::primary(&self.loads), counted);
                let ln_rate = creep.at(v, stress, stress.ln(), self.on).ln_rate(hardened).min(LN_FASTEST);
                ln_c_per_k2 = (length * stress).ln() + ln_rate - ln_k2[0];
            }
            if let Some(method) = growth.as_ref().and_then(Growth::volume45) {
                let at = Reference { geometry, front: &front, loads: &self.loads, driving: &driving };
                let [stress, slope] = method.stress(v, &at, y[XI].max(0.0));
                loaded = creep.at(v, stress, stress.ln(), self.on);
                (rates.stress, rates.ln_rate) = (stress, loaded.ln_rate(hardened).min(LN_FASTEST));
                rates.of[XI] =
                    method.relaxation_rate(v, (rates.ln_rate.exp() - ln_primary_rate.exp()).max(0.0), slope);
                let ln_bracket = method.ln_bracket(v, self.crack, stress, since, counted & self.advancing);
                ln_transient = (stress / primary).ln() + rates.ln_rate - ln_primary_rate + ln_bracket;
            }
            rates.of[STRAIN] = (rates.ln_rate + ln_stretch).exp();
            if creep.has_clock() {
                rates.of[CLOCK] = loaded.ln_winding_rate(v, hardened).exp();
            }

            let creeping = !ln_primary_rate.at_most(f64::MIN);
            let open =
                [creeping & !driving.primary[0].at_most(0.0), creeping & !driving.primary[1].at_most(0.0)];
            let ln_c_star = [ln_c_per_k2 + ln_k2[0], ln_c_per_k2 + ln_k2[1]];
            let loading = [primary, ln_primary, ln_primary_rate];
            rates.ln_c_star = open[0].pick(ln_c_star[0], never);
            if let Some(incubation) = &self.dwell.incubation {
                let waiting = open[0] & !self.crack.incubated.is_set();
                rates.of[INCUBATION] = waiting.pick(incubation.rate_by_c_star(v, ln_c_star[0], loading), 0.0);
            }
            if let Some(growth) = growth {
                let law = growth.law.at(v, loading, y[DEPTH] - self.crack.first_depth);
                let mut scale = L::from(1.0);
                if let Transient::Doubled { .. } = growth.transient {
                    scale = self.crack.doubled + 1.0;
                }
                if growth.ligament_damage {
                    scale = scale / y[DAMAGE].complement().max(0.01);
                }
                for point in 0..geometry.points() {
                    let mut ln_c = ln_c_star[point] + ln_transient;
                    let mut refined = None;
                    if let Transient::Volume7(method) = &growth.transient {
                        if let Some(zone) = &method.refined {
                            let ln_c = ln_c + method.ln_factor(v, &driving, point, since, zone.weld_factor);
                            refined =
                                Some((zone.law.at(v, loading, 0.0.into()).rate(ln_c), v.get(zone.ratio)));
                        }
                        ln_c = ln_c + method.ln_factor(v, &driving, point, since, method.weld_factor);
                    }
                    let mut rate = law.rate(ln_c);
                    if let Some((refined, ratio)) = refined {
                        // The harmonic mean of the two zones: Combined-load note (4).
                        rate = (ratio + 1.0) / (ratio.above(0.0).pick(ratio / rate, 0.0) + refined.recip());
                    }
                    rates.of[DEPTH + point] = (self.advancing & open[point]).pick(rate * scale, 0.0);
                    if point == 0 {
                        rates.ln_c = open[0].pick(ln_c, never);
                    }
                }
            }
            rates
        })
    }

    #[inline(always)]
    pub fn margins(&self, y: &Y<L>) -> Margins<L> {
        kernel!({
            let (v, Dwell { geometry, ligament, growth, station, .. }, crack) =
                (self.v, self.dwell, self.crack);
            let front = geometry.front(v, [y[DEPTH], y[LENGTH]]);
            let driving = geometry.driving(v, &front, &self.loads);
            let (mut failure, never) =
                (station.margins(v, &driving, y[DEPTH], geometry.points()), L::from(-1.0));
            if ligament.ruptures {
                failure[RUPTURE] = y[DAMAGE] - 1.0;
            }
            let (mut stress, mut redistributed, mut relaxed) = (driving.stress, never, never);
            if let Some(growth) = growth {
                redistributed.set(crack.doubled.is_set(), growth.redistribution(v, &driving, y[STRAIN]));
                if let Some(method) = growth.volume45() {
                    let at = Reference { geometry, front: &front, loads: &self.loads, driving: &driving };
                    stress = method.stress(v, &at, y[XI].max(0.0))[0];
                    relaxed.set(crack.relaxed.below(1.0), -y[XI] + self.allowed_xi() * 3.0);
                }
            }
            if let Some(creep) = ligament.creep.as_ref().filter(|creep| creep.ends()) {
                failure[RUPTURE] =
                    failure[RUPTURE].max(creep.at(v, stress, stress.ln(), self.on).spent(self.crept(y)));
            }
            let by_c_star =
                self.dwell.incubation.as_ref().is_some_and(|incubation| incubation.follows_c_star());
            let incubated =
                (L::Mask::all_if(by_c_star) & !crack.incubated.is_set()).pick(y[INCUBATION] - 1.0, never);
            Margins { failure, redistributed, relaxed, incubated, driving }
        })
    }

    fn allowed_xi(&self) -> f64 {
        0.01 * TOLERANCE * self.v.tolerance
    }
}

impl<L: Lane> System<L, 8> for Equations<'_, L> {
    const METHOD: Tableau = ode::THIRD_ORDER;

    #[inline(always)]
    fn slope(&self, y: &Y<L>) -> Y<L> {
        let (mut rates, mut speed) = (self.rates(y, Mask::none()).of, L::from(0.0));
        for (rate, weight) in rates.iter().zip(&self.weights) {
            speed = rate.fused(*weight, speed);
        }
        let slowness = speed.recip();
        for rate in &mut rates {
            *rate = *rate * slowness;
        }
        rates
    }

    #[inline(always)]
    fn allowed(&self, from: &Y<L>, to: &Y<L>) -> Y<L> {
        let (mut allowed, tolerance) = (*to, TOLERANCE * self.v.tolerance);
        for i in 0..8 {
            allowed[i] = ((to[i] - from[i]).abs() + self.weights[i].recip() * 1e-3) * tolerance;
        }
        let known = self.hours.min(self.age + to[HOURS].abs() + self.hours * 1e-6);
        allowed[HOURS] = ((to[HOURS] - from[HOURS]).abs() + known * 0.01) * tolerance;
        allowed[XI] = self.allowed_xi().into();
        allowed
    }

    #[inline(always)]
    fn margin(&self, y: &Y<L>) -> L {
        let Margins { failure: [a, b, c, d], redistributed, relaxed, incubated, .. } = self.margins(y);
        a.max(b).max(c).max(d).max(redistributed).max(relaxed).max(incubated)
    }
}
