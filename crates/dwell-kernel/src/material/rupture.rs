//! Hours to creep rupture. At one temperature, every law is a polynomial for their logarithm.

use std::f64::consts::LN_10;

use super::fitted_range::FittedRange;
use super::{Material, creep};
use crate::expr::{Domain, Notice, Slot, Sym, Values};
use crate::input::Keys;
use crate::numeric::{BitMask, Lane};

/// J/(mol K).
const GAS_CONSTANT: f64 = 8.314_462_618;

pub struct Rupture {
    /// The coefficients of the polynomial for ln hours, highest power first.
    coefficients: Vec<Slot>,
    /// Whether the polynomial is in ln σ, and not in σ.
    logarithmic: bool,
    non_monotonic: Notice,
    fitted: Option<FittedRange>,
}

/// ln hours as a polynomial in σ or ln σ.
struct Polynomial<'r> {
    /// The constant term comes first.
    coefficients: Vec<Sym<'r>>,
    /// Whether the polynomial is in ln σ.
    logarithmic: bool,
}

impl<'r> Polynomial<'r> {
    /// The same curve with the stress divided by `factor`. In ln σ that is a Taylor shift, by Horner's rule.
    fn divide_stress(&mut self, factor: Sym<'r>) {
        let terms = &mut self.coefficients;
        for first in 1..terms.len() {
            if self.logarithmic {
                (first - 1..terms.len() - 1)
                    .rev()
                    .for_each(|i| terms[i] = terms[i] - factor.ln() * terms[i + 1]);
            } else {
                terms[first..].iter_mut().for_each(|term| *term = *term / factor);
            }
        }
    }
}

type Read = for<'r> fn(&Material<'r>, &Keys<'r>) -> Polynomial<'r>;

const LAWS: &[(&str, Read)] = &[
    ("power", power),
    ("larson_miller", larson_miller),
    ("sherby_dorn", sherby_dorn),
    ("monkman_grant", monkman_grant),
];

/// Refuses keys that are neither the law's own nor common to all.
fn allow(keys: &Keys, own: &[&str]) {
    keys.allow(&[&["law"], own, &["factor", "strength_factor", FittedRange::KEY]].concat());
}

/// The power law, hours = a σ^−ν: Ainsworth (59).
fn power<'r>(_: &Material<'r>, keys: &Keys<'r>) -> Polynomial<'r> {
    allow(keys, &["a", "nu"]);
    let coefficients =
        vec![keys.number("a", Domain::POSITIVE).ln(), -keys.number("nu", Domain::NOT_NEGATIVE)];
    Polynomial { coefficients, logarithmic: true }
}

/// The Larson-Miller parameter, T (c + log₁₀ hours) = P(σ), with T in kelvin: Nikbin (12).
fn larson_miller<'r>(material: &Material<'r>, keys: &Keys<'r>) -> Polynomial<'r> {
    allow(keys, &["c", "coefficients", "of"]);
    master_curve(keys, 1.0 / (material.temperature + 273.15), -LN_10 * keys.number("c", Domain::ANY))
}

/// The Sherby-Dorn parameter, log₁₀(hours exp(−Q/RT)) = P(σ), with Q in J/mol: Nikbin (10).
fn sherby_dorn<'r>(material: &Material<'r>, keys: &Keys<'r>) -> Polynomial<'r> {
    allow(keys, &["activation_energy", "coefficients", "of"]);
    let energy = keys.number("activation_energy", Domain::NOT_NEGATIVE);
    master_curve(keys, keys.constant(1.0), energy / (GAS_CONSTANT * (material.temperature + 273.15)))
}

/// The Monkman-Grant relation, hours × (secondary creep rate)^m = c: Nikbin (11), where m is 1.
fn monkman_grant<'r>(material: &Material<'r>, keys: &Keys<'r>) -> Polynomial<'r> {
    allow(keys, &["c", "m"]);
    let (m, rate) = (keys.number_or("m", 1.0, Domain::POSITIVE), creep::secondary_rate(material));
    let coefficients = vec![keys.number("c", Domain::POSITIVE).ln() - m * rate.ln_a, -m * rate.n];
    Polynomial { coefficients, logarithmic: true }
}

/// ln hours = `offset` + `scale` ln(10) P, where P is a polynomial in σ or log₁₀ σ.
fn master_curve<'r>(keys: &Keys<'r>, scale: Sym<'r>, offset: Sym<'r>) -> Polynomial<'r> {
    let (logarithmic, _) = keys.kind("of", &[("log_stress", true), ("stress", false)]);
    let mut coefficients = keys.list("coefficients", [1, 10], Domain::ANY);
    let mut unit = LN_10;
    for coefficient in &mut coefficients {
        *coefficient = *coefficient * unit * scale;
        unit /= if logarithmic { LN_10 } else { 1.0 };
    }
    coefficients[0] = coefficients[0] + offset;
    Polynomial { coefficients, logarithmic }
}

impl Rupture {
    pub fn read(material: &Material) -> Self {
        let (law, keys) = material.law("rupture", "law = \"power\", a = ..., nu = ...").kind("law", LAWS);
        let mut polynomial = law(material, &keys);
        let strength_factor = keys.optional("strength_factor", Domain::POSITIVE);
        if let Some(factor) = strength_factor {
            polynomial.divide_stress(factor);
        }
        let Polynomial { mut coefficients, logarithmic } = polynomial;
        coefficients[0] = coefficients[0] + keys.number_or("factor", 1.0, Domain::POSITIVE).ln();
        Self {
            coefficients: coefficients.into_iter().rev().map(Sym::slot).collect(),
            logarithmic,
            non_monotonic: keys.reader.notice(
                "material.rupture was used where its curve turns over, so that more stress \
                 gives a longer life",
            ),
            fitted: FittedRange::read(&keys, "rupture", strength_factor.unwrap_or(keys.constant(1.0))),
        }
    }

    /// ln hours at a positive stress, and the derivative of that polynomial, by Horner's rule.
    #[inline(always)]
    fn polynomial<L: Lane>(&self, v: &Values<L>, stress: L, ln_stress: L) -> (L, L) {
        let x = if self.logarithmic { ln_stress } else { stress };
        let (mut sum, mut slope) = (v.get(self.coefficients[0]), L::from(0.0));
        for &coefficient in &self.coefficients[1..] {
            slope = slope.mul_add(x, sum);
            sum = sum.mul_add(x, v.get(coefficient));
        }
        (sum, slope)
    }

    /// The logarithm of the hours to rupture, which are infinite without tensile stress.
    #[inline(always)]
    pub fn ln_hours<L: Lane>(&self, v: &Values<L>, stress: L, ln_stress: L) -> L {
        stress.at_most(0.0).select(f64::INFINITY, self.polynomial(v, stress, ln_stress).0)
    }

    /// The life fraction used in an hour, by Robinson's rule.
    #[inline(always)]
    pub fn rate<L: Lane>(&self, v: &Values<L>, stress: L, ln_stress: L) -> L {
        self.ln_rate(v, stress, ln_stress).exp()
    }

    #[inline(always)]
    pub fn ln_rate<L: Lane>(&self, v: &Values<L>, stress: L, ln_stress: L) -> L {
        (-self.ln_hours(v, stress, ln_stress)).min(creep::LN_FASTEST)
    }

    /// Raises the notices of a stress outside the fitted range, and of one at which the life rises with the stress.
    #[inline(always)]
    pub fn check<L: Lane>(&self, v: &Values<L>, stress: L, ln_stress: L, on: BitMask<L>) {
        if let Some(fitted) = &self.fitted {
            fitted.check(v, stress, on);
        }
        v.notice(
            self.non_monotonic,
            on & stress.above(0.0) & self.polynomial(v, stress, ln_stress).1.above(0.0),
        );
    }
}
