//! The equations of a relaxing dwell, against its creep strain.

use super::relaxation::{
    CreepDamageRule, DAMAGE_TIE_TOLERANCE, HoldConditions, Relaxation, RelaxationResult, RelaxationState,
    TOLERANCE,
};
use crate::expr::Values;
use crate::material::creep::HardeningState;
use crate::material::{Creep, CreepState, Ductility};
use crate::numeric::ode::{self, System, Tableau};
use crate::numeric::{BitMask, Lane, kernel, noinline};

/// Hours, strain gained, stress, damage, and the creep law's wound clock.
type Y<L> = [L; 5];

pub(super) struct RelaxationOde<'p, L: Lane> {
    pub relaxation: &'p Relaxation,
    pub v: &'p Values<L>,
    pub hold: &'p HoldConditions<L>,
    /// At the start.
    pub state: RelaxationState<L>,
    /// The hours at the start.
    pub start_hours: L,
    pub ln_floor: L,
    /// 1/ζ.
    pub inverse_zeta: L,
    /// The lanes that start above the floor, and the stress at which they count as on it.
    pub relaxing: BitMask<L>,
    pub floor_threshold: L,
    pub allowed_stress: L,
    /// The strain in which the creep slows e-fold, for each MPa of stress.
    pub e_fold_strain_per_stress: L,
    /// The power of time as which the strain starts.
    pub time_exponent: L,
    /// The lanes that start at or near the beginning of primary creep.
    pub singular: BitMask<L>,
    pub on: BitMask<L>,
}

/// One point of the path.
struct RatePoint<'m, L> {
    /// The stress and its logarithm.
    stress: [&'m L; 2],
    hardening: Option<&'m HardeningState<L>>,
    /// Of the creep at that stress, and at the floor.
    ln_rates: [&'m L; 2],
}

impl<L: Lane> RelaxationOde<'_, L> {
    /// Returns the lanes that stopped at the floor.
    #[inline(always)]
    pub fn integrate(
        &self,
        state: &mut RelaxationState<L>,
        result: &mut RelaxationResult<L>,
        first_step: L,
    ) -> BitMask<L> {
        kernel!({
            let (v, on, creep) = (self.v, self.on, &self.relaxation.creep);
            let hardening_variable = if let Some(creep) = creep {
                creep.variable_from_time(v, state.creep.hardening_time)
            } else {
                0.0.into()
            };
            let mut y = [result.hours, 0.0.into(), state.stress, result.damage, hardening_variable];
            let stop = ode::integrate(self, &mut y, self.hold.hours, first_step, on);
            let [hours, strain, stress, damage, _] = y;

            let spent = stop.event & self.spent(&y).at_least(0.0);
            let reached =
                stop.event & (damage + spent.select(DAMAGE_TIE_TOLERANCE, 0.0)).at_least(self.hold.limit);
            let floored = stop.event & !spent & !reached;
            let creep_state = self.creep_state(&y);
            state.creep.strain.set(on, creep_state.strain);
            state.creep.hardening_time.set(on, creep_state.hardening_time);
            state.stress.set(on, floored.select(self.hold.floor, stress.max(self.hold.floor)));
            result.hours.set(on, hours);
            result.strain.add_where(on, strain);
            result.damage.set(on, reached.select(self.hold.limit, damage));
            result.reached_limit = result.reached_limit | reached;
            result.ruptured = result.ruptured | (spent & !reached);
            result.not_converged = result.not_converged | stop.not_converged;
            floored & !stop.not_converged
        })
    }

    /// The slopes that few studies need. Returns what they add to the regime.
    #[inline(always)]
    fn optional_derivatives(&self, y: &Y<L>, point: &RatePoint<L>, slopes: &mut Y<L>) -> L {
        noinline!({
            let (v, mut regime) = (self.v, L::from(0.0));
            let ([stress, ln_stress], mut ln_rate) =
                ([*point.stress[0], *point.stress[1]], *point.ln_rates[0]);
            let mut ln_hardening_rate = match (&self.relaxation.creep, point.hardening) {
                (Some(creep), Some(at)) if creep.uses_hardening_time() => {
                    creep.ln_hardening_rate(v, [stress, ln_stress], at)
                }
                _ => f64::NEG_INFINITY.into(),
            };
            if let Some(feltham) = &self.relaxation.feltham {
                // The primary load goes on creeping beneath the measured relaxation.
                let measured = feltham.ln_rate(v, self.state.initial_stress, y[2]);
                let beneath = (*point.ln_rates[1] - measured).min(700.0).exp();
                ln_rate.set(self.relaxing, measured + beneath.ln_1p());
                slopes[0] = (-ln_rate).exp() * self.inverse_zeta;
                slopes[2] = self.relaxing.select(-v.get(self.relaxation.stiffness) / (beneath + 1.0), 0.0);
                // With no creep at the floor the clock stands still; its start would be singular.
                ln_hardening_rate.set(point.ln_rates[1].at_most(f64::MIN), f64::NEG_INFINITY);
            }
            slopes[3] = match &self.relaxation.damage_rule {
                CreepDamageRule::Ductility(ductility) => {
                    let strain = ductility.at(v, stress, ln_stress, ln_rate + self.hold.zeta.ln());
                    if let Ductility::Rate { min, max, .. } = ductility {
                        regime = strain
                            .at_most(v.get(*min))
                            .select(4.0, strain.at_least(v.get(*max)).select(8.0, 0.0));
                    }
                    strain.recip()
                }
                CreepDamageRule::Time(rupture) => slopes[0] * rupture.rate(v, stress, ln_stress),
                CreepDamageRule::None => 0.0.into(),
            };
            if self.relaxation.creep.as_ref().is_some_and(Creep::uses_hardening_time) {
                slopes[4] = (ln_hardening_rate - ln_rate).exp();
            }
            regime
        })
    }

    #[inline(always)]
    fn creep_state(&self, y: &Y<L>) -> CreepState<L> {
        let hardening_time = if let Some(creep) = &self.relaxation.creep {
            creep.time_from_variable(self.v, y[4])
        } else {
            y[4]
        };
        CreepState { strain: self.state.creep.strain + y[1], hardening_time }
    }

    #[inline(always)]
    fn spent(&self, y: &Y<L>) -> L {
        match &self.relaxation.creep {
            Some(creep) if creep.ends_in_rupture() => {
                noinline!(creep.at(self.v, y[2], y[2].ln(), self.on).rupture_margin(self.creep_state(y)))
            }
            _ => (-1.0).into(),
        }
    }
}

impl<L: Lane> System<L, 5> for RelaxationOde<'_, L> {
    const METHOD: Tableau = ode::FIFTH_ORDER;

    fn curved(&self) -> u32 {
        let clocked = self.relaxation.creep.as_ref().is_some_and(Creep::uses_hardening_time);
        0b101 | u32::from(self.relaxation.damage_rule.is_nonlinear_in_strain()) << 3 | u32::from(clocked) << 4
    }

    fn constant_slope_states(&self) -> u32 {
        0b1010 & !self.variable_slope_states()
    }

    #[inline(always)]
    fn constant_slopes(&self, slopes: &mut Y<L>) {
        slopes[1] = 1.0.into();
        if let CreepDamageRule::Ductility(Ductility::Constant(ductility)) = self.relaxation.damage_rule {
            slopes[3] = self.v.get(ductility).recip();
        }
    }

    #[inline(always)]
    fn slope(&self, y: &Y<L>, slopes: &mut Y<L>) -> L {
        noinline!({
            let (v, floor) = (self.v, [&self.hold.floor, &self.ln_floor]);
            let stress = y[2].max(self.hold.floor);
            let stress = [&stress, &stress.rough_ln()];
            let Some(creep) = &self.relaxation.creep else {
                let ln_rates = [&0.0.into(), &f64::NEG_INFINITY.into()];
                return self.optional_derivatives(
                    y,
                    &RatePoint { stress, hardening: None, ln_rates },
                    slopes,
                );
            };
            let hardening = creep.hardening_state(v, self.state.creep.strain + y[1], &y[4]);
            let (own, past_transition) = creep.ln_rate(v, stress, &hardening, self.on);
            let (at_floor, floor_past_transition) = creep.ln_rate(v, floor, &hardening, self.on);
            let mut regime = past_transition.select(1.0, 0.0) + floor_past_transition.select(2.0, 0.0);
            if self.singular.any() {
                // The hours start as a fractional power of the strain, which hides a step's error as a kink does.
                regime.set(self.singular & y[1].at_most(0.0), -1e3);
            }
            slopes[0] = (-own).rough_exp() * self.inverse_zeta;
            // Only the creep in excess of the floor's relaxes the stress. Creep never raises it.
            slopes[2] = ((at_floor - own).rough_exp() - 1.0).min(0.0) * v.get(self.relaxation.stiffness);
            if self.relaxation.feltham.is_none()
                && !creep.uses_hardening_time()
                && !self.relaxation.damage_rule.is_nonlinear_in_strain()
            {
                return regime;
            }
            let point = RatePoint { stress, hardening: Some(&hardening), ln_rates: [&own, &at_floor] };
            regime + self.optional_derivatives(y, &point, slopes)
        })
    }

    /// An error in the hours matters by the strain that it stands for at the end, which is less where the
    /// creep has slowed; and to the time of an event, which is judged against the age.
    #[inline(always)]
    fn allowed_error(&self, i: usize, _: &Y<L>, to: &Y<L>, slopes: &Y<L>) -> L {
        // The estimates see only about a hundredth of the error at a sharp turn.
        let caution =
            if self.relaxation.creep.as_ref().is_some_and(|creep| creep.abrupt) { 0.01 } else { 1.0 };
        let (tolerance, span) = (TOLERANCE * self.v.tolerance * caution, self.hold.hours);
        match i {
            0 => {
                let by_strain = span * (slopes[0] * to[1] / to[0]).max(1.0).min(4.0);
                by_strain.min(self.hold.age + to[0].abs() + span * 1e-4) * tolerance
            }
            2 => self.allowed_stress * caution,
            3 => (to[3].abs() + 1e-6) * (tolerance / 4.0),
            _ => (to[i].abs() + 1e-100) * tolerance,
        }
    }

    /// The hours rise with the strain as something between a power and an exponential. A step over more than
    /// a few e-folds of relaxation is unstable near the floor, and its error estimates cannot be trusted.
    #[inline(always)]
    fn aim(&self, y: &Y<L>, slopes: &Y<L>, hours: L) -> L {
        let share = -slopes[2] / self.v.get(self.relaxation.stiffness);
        let stable = self.relaxing.select(
            self.e_fold_strain_per_stress * y[2] * share.squared().mul_add(0.4.into(), 2.0.into()),
            f64::MAX,
        );
        let (straight, so_far) = (((hours - y[0]) * 1.02 / slopes[0]).min(stable), y[0] - self.start_hours);
        let begun = self.on & so_far.above(0.0);
        if !begun.any() {
            return straight;
        }
        let (e_folds, power) = (((hours - self.start_hours) / so_far).rough_ln(), y[1] * slopes[0] / so_far);
        let exponential = e_folds / power;
        // In primary creep, ln t rises with the strain's growth x as q ln(1 + x) + b x, and the first is near
        // 2x/(2 + x).
        let q = self.time_exponent.recip().min(power);
        let b = (power - q) * (share + 1.0) * 0.5;
        let middle = (q + b) * 2.0 - e_folds;
        let primary = e_folds * 4.08 / (middle + (middle.squared() + b * e_folds * 8.0).sqrt());
        let growth = self.time_exponent.below(1.0).select(primary, exponential * (exponential * 0.4 + 1.03));
        begun.select(straight.min(growth * y[1]), straight)
    }

    #[inline(always)]
    fn margin(&self, y: &Y<L>) -> L {
        let floored = self.relaxing.select((self.floor_threshold - y[2]) / self.state.stress, -1.0);
        (y[3] - self.hold.limit).max(floored).max(self.spent(y))
    }
}
