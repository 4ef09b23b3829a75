//! Probabilities that keep their digits close to 0 and close to 1.

use std::f64::consts::LN_2;

use libm::{exp, expm1, log, log1p};

/// Below this, arithmetic moves to logarithms, well before a float starts to lose digits.
const TINY: f64 = 1e-260;
const LN_TINY: f64 = -598.672_124_178_451_9;

/// A probability, held as its logarithm when it might underflow: Φ(−40) is 4 × 10⁻³⁵⁰.
#[derive(Debug, Clone, Copy)]
pub(super) enum Probability {
    Plain(f64),
    Log(f64),
}

use Probability::{Log, Plain};

impl Probability {
    pub(super) fn from_ln(ln: f64) -> Probability {
        if ln > LN_TINY { Plain(exp(ln)) } else { Log(ln) }
    }

    #[inline]
    pub(super) fn value(self) -> f64 {
        match self {
            Plain(p) => p,
            Log(ln) => exp(ln),
        }
    }

    #[inline]
    pub(super) fn ln(self) -> f64 {
        match self {
            Plain(p) => log(p),
            Log(ln) => ln,
        }
    }

    /// 1 − self.
    #[inline]
    pub(super) fn complement(self) -> Probability {
        Plain(1.0 - self.value())
    }

    /// self + share · whole, for a product above 0.
    #[inline]
    pub(super) fn add_product(self, share: Probability, whole: Probability) -> Probability {
        if let (Plain(base), Plain(share), Plain(whole)) = (self, share, whole) {
            let sum = base + share * whole;
            if sum > TINY {
                return Plain(sum);
            }
        }
        let (a, b) = (self.ln(), share.ln() + whole.ln());
        Probability::from_ln(a.max(b) + log1p(exp(-(a - b).abs())))
    }

    /// self − part, or `None` if that is no more than the fraction `least` of self.
    pub(super) fn minus(self, part: Probability, least: f64) -> Option<Probability> {
        if let (Plain(whole), Plain(part)) = (self, part) {
            return (whole - part > least * whole).then_some(Plain(whole - part));
        }
        let left = -expm1(part.ln() - self.ln());
        (left > least).then(|| Probability::from_ln(self.ln() + log(left)))
    }
}

/// A point of a distribution, named by the smaller of the probabilities on its two sides.
#[derive(Debug, Clone, Copy)]
pub(super) enum Tail {
    /// F(x), the probability below the point.
    Lower(Probability),
    /// 1 − F(x), the probability above it.
    Upper(Probability),
}

impl Tail {
    /// The point with F = u. At 0 or 1 and beyond, the tail is the smallest float above 0.
    #[inline]
    pub(super) fn from_uniform(u: f64) -> Tail {
        let inside = |p: f64| Plain(if p <= 0.0 { f64::from_bits(1) } else { p });
        if u <= 0.5 { Tail::Lower(inside(u)) } else { Tail::Upper(inside(1.0 - u)) }
    }

    /// The point with F = `below` and 1 − F = `above`.
    pub(super) fn from_sides(below: f64, above: f64) -> Tail {
        if below <= above { Tail::Lower(Plain(below)) } else { Tail::Upper(Plain(above)) }
    }

    /// The point with ln F = `ln`.
    pub(super) fn from_ln_below(ln: f64) -> Tail {
        if ln <= -LN_2 { Tail::Lower(Probability::from_ln(ln)) } else { Tail::Upper(Plain(-expm1(ln))) }
    }

    /// The inverse of [`Tail::ln_hazard`].
    pub(super) fn from_ln_hazard(ln: f64) -> Tail {
        if ln < LN_TINY { Tail::Lower(Log(ln)) } else { Tail::from_ln_below(-exp(ln)).mirrored() }
    }

    /// ln H, where H = −ln(1 − F) is the cumulative hazard.
    #[inline]
    pub(super) fn ln_hazard(self) -> f64 {
        match self {
            Tail::Lower(Plain(p)) => log(-log1p(-p)),
            Tail::Lower(Log(ln)) => ln,
            Tail::Upper(q) => log(-q.ln()),
        }
    }

    /// The same point of the distribution of −X.
    #[inline]
    pub(super) fn mirrored(self) -> Tail {
        match self {
            Tail::Lower(p) => Tail::Upper(p),
            Tail::Upper(q) => Tail::Lower(q),
        }
    }

    /// F.
    #[inline]
    pub(super) fn below(self) -> Probability {
        match self {
            Tail::Lower(p) => p,
            Tail::Upper(q) => q.complement(),
        }
    }

    /// 1 − F.
    #[inline]
    pub(super) fn above(self) -> Probability {
        self.mirrored().below()
    }
}
