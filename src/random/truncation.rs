//! Truncation: the part of a distribution that lies between two bounds, scaled to a probability of 1.

use libm::exp;

use super::continuous::Continuous;
use super::family::{BadParameter, require};
use super::normal;
use super::probability::{Probability, Tail};

/// ln Φ(−40), less a margin so that rounding cannot refuse a bound at exactly 40 sd.
const LN_MIN_TAIL: f64 = -804.608_5;

/// The least part of a tail that may be kept. Rounding would blur a narrower range.
const MIN_KEPT_FRACTION: f64 = 1e-9;

/// How two bounds divide the probability of the parent distribution.
#[derive(Debug, Clone, Copy)]
pub(super) struct Truncation {
    below: Probability,
    kept: Probability,
    above: Probability,
    lower_series: Option<BoundSeries>,
    upper_series: Option<BoundSeries>,
}

/// The probabilities of the parent distribution below, between and above the bounds.
#[derive(Debug, Clone, Copy)]
pub(super) struct Partition {
    pub below: f64,
    pub kept: f64,
    pub above: f64,
}

impl Truncation {
    /// For `min` < `max`, each of them strictly inside the support of `parent`, or absent.
    pub(super) fn new(parent: &Continuous, min: Option<f64>, max: Option<f64>) -> Result<Self, BadParameter> {
        let nothing = Probability::Plain(0.0);
        let start = min.map_or(Tail::Lower(nothing), |x| parent.tail(x));
        let end = max.map_or(Tail::Upper(nothing), |x| parent.tail(x));
        let (below, above) = (start.below(), end.above());
        let kept = match (start, end) {
            (Tail::Upper(tail), _) => check_tail("min", tail)?.minus(above, MIN_KEPT_FRACTION),
            (_, Tail::Lower(tail)) => check_tail("max", tail)?.minus(below, MIN_KEPT_FRACTION),
            _ => start.above().minus(above, MIN_KEPT_FRACTION),
        };
        let kept = kept.ok_or_else(|| BadParameter {
            parameter: "min",
            message: format!(
                "is too close to `max`: they must enclose more than {MIN_KEPT_FRACTION:e} of the tail that they lie in"
            ),
        })?;
        let series = |bound, inward| BoundSeries::new(parent, bound, inward, kept);
        let (lower_series, upper_series) =
            (min.and_then(|x| series(x, 1.0)), max.and_then(|x| series(x, -1.0)));
        Ok(Truncation { below, kept, above, lower_series, upper_series })
    }

    /// The partition as plain numbers; None if [`Truncation::invert`] needs logarithms or a [`BoundSeries`].
    pub(super) fn plain(&self) -> Option<Partition> {
        use Probability::Plain;
        match *self {
            Self {
                below: Plain(below),
                kept: Plain(kept),
                above: Plain(above),
                lower_series: None,
                upper_series: None,
            } => Some(Partition { below, kept, above }),
            _ => None,
        }
    }

    /// The x at which the truncated distribution reaches u. It solves whichever is the smaller of
    ///
    /// F(x) = F(min) + u · kept and 1 − F(x) = 1 − F(max) + (1 − u) · kept,
    ///
    /// which are sums of positive terms, so nothing cancels.
    #[inline]
    pub(super) fn invert(&self, parent: &Continuous, u: Tail) -> f64 {
        let near_bound = match u {
            Tail::Lower(p) => self.lower_series.and_then(|series| series.invert(p)),
            Tail::Upper(q) => self.upper_series.and_then(|series| series.invert(q)),
        };
        near_bound.unwrap_or_else(|| {
            let below = self.below.add_product(u.below(), self.kept);
            parent.invert(match below {
                Probability::Plain(p) if p > 0.5 => Tail::Upper(self.above.add_product(u.above(), self.kept)),
                _ => Tail::Lower(below),
            })
        })
    }
}

fn check_tail(parameter: &'static str, tail: Probability) -> Result<Probability, BadParameter> {
    let holds = match tail {
        Probability::Plain(p) => p > 0.0,
        Probability::Log(ln) => ln >= LN_MIN_TAIL,
    };
    require(holds, parameter, || {
        "leaves almost no probability: the limit is 40 sd out on a normal, or a tail as small".into()
    })?;
    Ok(tail)
}

/// A bound at or near 0 on a normal, as on a flaw size. Beside it mean + sd · z cancels, so the
/// quantile is measured from the bound instead.
#[derive(Debug, Clone, Copy)]
struct BoundSeries {
    bound: f64,
    /// The standard deviation, negative for an upper bound.
    step: f64,
    /// (bound − mean) / step.
    z: f64,
    /// kept / φ(z).
    kept_over_density: f64,
}

impl BoundSeries {
    fn new(parent: &Continuous, bound: f64, inward: f64, kept: Probability) -> Option<BoundSeries> {
        let Continuous::Normal { mean, sd } = *parent else { return None };
        (bound.abs() < 0.01 * (mean.abs() + sd)).then(|| {
            let step = inward * sd;
            let z = (bound - mean) / step;
            BoundSeries { bound, step, z, kept_over_density: exp(kept.ln() - normal::ln_density(z)) }
        })
    }

    /// The x with `share` of the kept probability between it and the bound, if that is close.
    ///
    /// The Taylor series of Φ⁻¹ about Φ(z) is z + Σ Pₙ(z) wⁿ / n!, in w = share · kept / φ(z),
    /// with P₁ = 1 and Pₙ₊₁ = Pₙ′ + n z Pₙ: Steinbrecher and Shaw, "Quantile mechanics", European
    /// Journal of Applied Mathematics 19 (2008) 87-112. Six terms leave under 2 parts in 10¹³.
    #[inline]
    fn invert(self, share: Probability) -> Option<f64> {
        let (z, w) = (self.z, share.value() * self.kept_over_density);
        (w * (1.0 + z.abs()) < 0.01).then(|| {
            let zz = z * z;
            let terms = [
                1.0,
                z / 2.0,
                (1.0 + 2.0 * zz) / 6.0,
                z * (7.0 + 6.0 * zz) / 24.0,
                (7.0 + zz * (46.0 + 24.0 * zz)) / 120.0,
                z * (127.0 + zz * (326.0 + 120.0 * zz)) / 720.0,
            ];
            self.bound + self.step * terms.iter().rev().fold(0.0, |sum, term| (sum + term) * w)
        })
    }
}
