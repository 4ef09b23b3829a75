//! A checked, perhaps truncated, distribution: from a uniform or a normal to a value.

use dwell_kernel::numeric::set_bits;
use libm::{exp, log};

use super::beta::Beta;
use super::continuous::Continuous;
use super::discrete::Discrete;
use super::family::{BadParameter, Family, finite, require};
use super::gamma::Gamma;
use super::normal;
use super::probability::Tail;
use super::truncation::{Partition, Truncation};

/// The limit on |z| before it becomes a probability, which is there about 10⁻²¹⁷⁰⁰⁰.
const MAX_Z: f64 = 1000.0;

/// A distribution that is ready to draw from. Only a discrete one allocates.
#[derive(Debug, Clone)]
pub(crate) struct Distribution {
    kind: Kind,
    /// Finite bounds on every value. Holding a value within them removes only rounding and overflow.
    min: f64,
    max: f64,
}

#[derive(Debug, Clone)]
enum Kind {
    Constant(f64),
    Discrete(Discrete),
    Untruncated(Continuous),
    Truncated(Continuous, Truncation),
}

impl Distribution {
    /// `family`, given that it lies from `min` to `max`.
    ///
    /// # Errors
    /// If a parameter is out of range, or the bounds leave no probability to speak of.
    pub(crate) fn new(
        family: Family,
        min: Option<f64>,
        max: Option<f64>,
    ) -> Result<Distribution, BadParameter> {
        family.check()?;
        let (min, max) = (min.unwrap_or(f64::MIN), max.unwrap_or(f64::MAX));
        finite("min", min)?;
        finite("max", max)?;
        require(min < max, "min", || format!("must be below `max` ({max:?}), not {min:?}"))?;

        if let Some(value) = family.constant() {
            // exp(ln x) need not be x, so a median that is on a bound is known by its logarithm.
            let nearest = value.clamp(min, max);
            let on_bound = matches!(family, Family::LogNormal { ln_median, .. } if log(nearest) == ln_median);
            require(nearest == value || on_bound, if value < min { "min" } else { "max" }, || {
                format!("must not exclude {value:?}, the only value of a distribution with no spread")
            })?;
            return Ok(Distribution { kind: Kind::Constant(nearest), min, max });
        }
        let parent = match family {
            Family::Normal { mean, sd } => Continuous::Normal { mean, sd },
            Family::LogNormal { ln_median, ln_sd } => Continuous::LogNormal { ln_median, ln_sd },
            Family::Weibull { shape, scale, shift } => Continuous::Weibull { shape, scale, shift },
            Family::Uniform { min, max } => Continuous::Uniform { min, max },
            Family::LogUniform { min, max } => Continuous::LogUniform { min, max, ln_ratio: log(max / min) },
            Family::Triangular { min, mode, max } => Continuous::Triangular { min, mode, max },
            Family::Beta { alpha, beta, min, max } => {
                Continuous::Beta { unit: Beta::new(alpha, beta), min, max }
            }
            Family::Gamma { shape, scale } => Continuous::Gamma { unit: Gamma::new(shape), scale },
            Family::Exponential { mean } => Continuous::Weibull { shape: 1.0, scale: mean, shift: 0.0 },
            Family::Gumbel { location, scale } => Continuous::Gumbel { location, scale },
            Family::Discrete { values, weights } => {
                let discrete = Discrete::new(&values, &weights, min, max).ok_or_else(|| BadParameter {
                    parameter: if min > f64::MIN { "min" } else { "max" },
                    message: "must leave at least one value whose weight is above 0".into(),
                })?;
                return Ok(Distribution { kind: Kind::Discrete(discrete), min, max });
            }
        };
        Distribution::continuous(parent, min, max)
    }

    fn continuous(parent: Continuous, min: f64, max: f64) -> Result<Distribution, BadParameter> {
        let (least, greatest) = parent.support();
        require(min < greatest, "min", || {
            format!("must be below {greatest:?}, where the distribution ends")
        })?;
        require(max > least, "max", || format!("must be above {least:?}, where the distribution starts"))?;
        let kind = match ((min > least).then_some(min), (max < greatest).then_some(max)) {
            (None, None) => Kind::Untruncated(parent),
            (min, max) => Kind::Truncated(parent, Truncation::new(&parent, min, max)?),
        };
        Ok(Distribution { kind, min: min.max(least), max: max.min(greatest) })
    }

    /// The inverse of the distribution function, to about 1 part in 10¹² in both tails, and
    /// monotone to rounding. It is finite and within the bounds for every u but NaN, which stays NaN.
    #[inline]
    pub(crate) fn quantile(&self, u: f64) -> f64 {
        match self.kind {
            Kind::Untruncated(Continuous::Normal { .. } | Continuous::LogNormal { .. }) => {
                self.from_normal(normal::normal_quantile(u))
            }
            _ if u.is_nan() => u,
            _ => self.invert(Tail::from_uniform(u)),
        }
    }

    /// The most values for [`Distribution::quantiles`].
    pub(super) const BATCH: usize = 64;

    /// Turns each u into its [`Distribution::quantile`]. The middle of a normal, where most fall, needs no branch.
    #[inline(always)]
    pub(super) fn quantiles(&self, values: &mut [f64]) {
        let (parent, partition) = match &self.kind {
            Kind::Untruncated(parent) => {
                (Some(parent), Some(Partition { below: 0.0, kept: 1.0, above: 0.0 }))
            }
            Kind::Truncated(parent, truncation) => (Some(parent), truncation.plain()),
            _ => (None, None),
        };
        // The integer operations here never wrap. A check for overflow would keep the loops from being vectorised.
        let is_extreme = |u: f64| u64::from(!(u > 1e-40 && u < 1.0));
        let extreme_count = values.iter().fold(0u64, |count, &u| count.wrapping_add(is_extreme(u)));
        let (
            Some(&(Continuous::Normal { mean, sd } | Continuous::LogNormal { ln_median: mean, ln_sd: sd })),
            Some(Partition { below, kept, above }),
        ) = (parent, partition.filter(|partition| extreme_count == 0 && partition.kept > 1e-200))
        else {
            return values.iter_mut().for_each(|value| *value = self.quantile(*value));
        };
        let (mut tails, mut steps, mut in_tail) = ([0.0; Self::BATCH], [0.0; Self::BATCH], 0);
        for (((value, tail), step), i) in
            values.iter_mut().zip(&mut tails).zip(&mut steps).zip(0..Self::BATCH)
        {
            let (lower, upper) = (below + *value * kept, above + (1.0 - *value) * kept);
            (*tail, *step) = if lower > 0.5 { (upper, sd) } else { (lower, -sd) };
            *value = mean + *step * normal::central(0.5 - *tail);
            in_tail |= u64::from(*tail < normal::MIN_CENTRAL_TAIL) << (i % 64);
        }
        set_bits(in_tail).for_each(|i| tails[i] = log(tails[i]));
        set_bits(in_tail).for_each(|i| values[i] = mean + steps[i] * normal::deviate_from_ln_tail(tails[i]));
        if let Some(Continuous::LogNormal { .. }) = parent {
            values.iter_mut().for_each(|value| *value = exp(*value));
        }
        for value in values {
            *value = value.clamp(self.min, self.max);
        }
    }

    /// The quantile at u = Φ(z), without forming u, which rounds to 1 from z = 8.3.
    #[inline]
    #[expect(clippy::wrong_self_convention, reason = "it is the value that comes from a normal")]
    pub(crate) fn from_normal(&self, z: f64) -> f64 {
        match self.kind {
            Kind::Untruncated(Continuous::Normal { mean, sd }) => self.bounded(mean + sd * z),
            Kind::Untruncated(Continuous::LogNormal { ln_median, ln_sd }) => {
                self.bounded(exp(ln_median + ln_sd * z))
            }
            _ if z.is_nan() => z,
            _ => self.invert(normal::tail(z.clamp(-MAX_Z, MAX_Z))),
        }
    }

    #[inline]
    fn invert(&self, tail: Tail) -> f64 {
        match &self.kind {
            Kind::Constant(value) => *value,
            Kind::Discrete(discrete) => discrete.invert(tail),
            Kind::Untruncated(parent) => self.bounded(parent.invert(tail)),
            Kind::Truncated(parent, truncation) => self.bounded(truncation.invert(parent, tail)),
        }
    }

    #[inline]
    fn bounded(&self, x: f64) -> f64 {
        x.clamp(self.min, self.max)
    }
}
