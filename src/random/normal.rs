//! The standard normal distribution, out to where only the logarithm of a tail can be held.

use std::f64::consts::FRAC_1_SQRT_2;

use libm::{erfc, log};

use super::probability::{Probability, Tail};

/// ln √(2π).
pub(super) const LN_SQRT_TAU: f64 = 0.918_938_533_204_672_8;

/// The smallest tail in the central range of AS 241.
pub(super) const MIN_CENTRAL_TAIL: f64 = 0.075;

/// Φ⁻¹(u), to about 1 part in 10¹⁵: Wichura, "Algorithm AS 241: the percentage points of the
/// normal distribution", Applied Statistics 37 (1988) 477-484. It is ∓38.47 at 0 and 1.
#[inline]
pub(crate) fn normal_quantile(u: f64) -> f64 {
    // The same bits as `invert`, without its unpredictable branch on the side.
    if u.min(1.0 - u) >= MIN_CENTRAL_TAIL { central(u - 0.5) } else { invert(Tail::from_uniform(u)) }
}

/// The z of a point.
#[inline]
pub(super) fn invert(tail: Tail) -> f64 {
    let (Tail::Lower(p) | Tail::Upper(p)) = tail;
    let deviate = match p {
        Probability::Plain(p) if p >= MIN_CENTRAL_TAIL => central(0.5 - p),
        _ => deviate_from_ln_tail(p.ln()),
    };
    if matches!(tail, Tail::Lower(_)) { 0.0 - deviate } else { deviate }
}

/// The point at z, from Φ(−|z|) = ½ erfc(|z| / √2).
pub(super) fn tail(z: f64) -> Tail {
    let deviate = z.abs();
    let p = if deviate < 35.0 {
        Probability::Plain(0.5 * erfc(deviate * FRAC_1_SQRT_2))
    } else {
        Probability::Log(ln_density(deviate) + log(mills_ratio(deviate)))
    };
    if z <= 0.0 { Tail::Lower(p) } else { Tail::Upper(p) }
}

/// Φ(z).
pub(crate) fn normal_cdf(z: f64) -> f64 {
    tail(z).below().value()
}

/// ln φ(z).
pub(super) fn ln_density(z: f64) -> f64 {
    -0.5 * z * z - LN_SQRT_TAU
}

/// Φ⁻¹(½ + q), for |q| ≤ 0.425.
#[inline(always)]
pub(super) fn central(q: f64) -> f64 {
    q * CENTRAL.at(0.180625 - q * q)
}

/// The z > 0 with ln Φ(−z) = `ln`. Past the range of AS 241 its value starts Newton's method on
/// ln Φ(−z), which is concave, so the steps cannot diverge.
pub(super) fn deviate_from_ln_tail(ln: f64) -> f64 {
    let r = (-ln).sqrt();
    if r <= 5.0 {
        return NEAR_TAIL.at(r - 1.6);
    }
    let mut z = FAR_TAIL.at(r - 5.0);
    if r > 27.0 {
        for _ in 0..3 {
            let ratio = mills_ratio(z);
            z += (ln_density(z) + log(ratio) - ln) * ratio;
        }
    }
    z
}

/// Φ(−z) / φ(z) = 1/(z + 1/(z + 2/(z + ...))), to rounding for z ≥ 35: Abramowitz and Stegun 26.2.14.
fn mills_ratio(z: f64) -> f64 {
    1.0 / (1..=8).rev().fold(z, |rest, k| z + f64::from(k) / rest)
}

/// A ratio of polynomials, highest power first.
struct Rational {
    numerator: [f64; 8],
    denominator: [f64; 8],
}

impl Rational {
    #[inline(always)]
    fn at(&self, x: f64) -> f64 {
        let (mut numerator, mut denominator) = (self.numerator[0], self.denominator[0]);
        for i in 1..8 {
            (numerator, denominator) =
                (numerator * x + self.numerator[i], denominator * x + self.denominator[i]);
        }
        numerator / denominator
    }
}

/// AS 241 for |u − ½| ≤ 0.425, in 0.180625 − (u − ½)².
const CENTRAL: Rational = Rational {
    numerator: [
        2509.0809287301227,
        33430.57558358813,
        67265.7709270087,
        45921.95393154987,
        13731.69376550946,
        1971.5909503065513,
        133.14166789178438,
        3.3871328727963665,
    ],
    denominator: [
        5226.495278852854,
        28729.085735721943,
        39307.89580009271,
        21213.794301586597,
        5394.196021424751,
        687.1870074920579,
        42.31333070160091,
        1.0,
    ],
};

/// AS 241 for r = √(−ln u) ≤ 5, in r − 1.6.
const NEAR_TAIL: Rational = Rational {
    numerator: [
        0.0007745450142783414,
        0.022723844989269184,
        0.2417807251774506,
        1.2704582524523684,
        3.6478483247632045,
        5.769497221460691,
        4.630337846156546,
        1.4234371107496835,
    ],
    denominator: [
        1.0507500716444169e-9,
        0.0005475938084995345,
        0.015198666563616457,
        0.14810397642748008,
        0.6897673349851,
        1.6763848301838038,
        2.053191626637759,
        1.0,
    ],
};

/// AS 241 for 5 < r ≤ 27, in r − 5.
const FAR_TAIL: Rational = Rational {
    numerator: [
        2.0103343992922881e-7,
        2.7115555687434876e-5,
        0.0012426609473880784,
        0.026532189526576124,
        0.29656057182850487,
        1.7848265399172913,
        5.463784911164114,
        6.657904643501103,
    ],
    denominator: [
        2.0442631033899397e-15,
        1.421511758316446e-7,
        1.8463183175100548e-5,
        0.0007868691311456133,
        0.014875361290850615,
        0.1369298809227358,
        0.599832206555888,
        1.0,
    ],
};
