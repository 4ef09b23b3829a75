//! Hours to creep rupture. At one temperature, every law is a polynomial for their logarithm.

use std::f64::consts::LN_10;

use super::{Material, creep};
use crate::expr::{Domain, Notice, Slot, Sym, Values};
use crate::input::Keys;
use crate::numeric::{BitMask, Lane};

/// J/(mol K).
const GAS_CONSTANT: f64 = 8.314_462_618;

pub struct Rupture {
    /// Of ln hours, highest power first.
    coefficients: Vec<Slot>,
    /// The polynomial is in ln σ, and not in σ.
    logarithmic: bool,
    non_monotonic: Notice,
}

/// The coefficients of ln hours, constant term first, and whether they are of ln σ.
type Polynomial<'r> = (Vec<Sym<'r>>, bool);
type Read = for<'r> fn(&Material<'r>, &Keys<'r>) -> Polynomial<'r>;

const LAWS: &[(&str, Read)] = &[
    ("power", power),
    ("larson_miller", larson_miller),
    ("sherby_dorn", sherby_dorn),
    ("monkman_grant", monkman_grant),
];

/// hours = a σ^−ν: Ainsworth (59).
fn power<'r>(_: &Material<'r>, keys: &Keys<'r>) -> Polynomial<'r> {
    keys.allow(&["law", "a", "nu", "factor"]);
    (vec![keys.number("a", Domain::POSITIVE).ln(), -keys.number("nu", Domain::NOT_NEGATIVE)], true)
}

/// T (c + log₁₀ hours) = P(σ), with T in kelvin: Nikbin (12).
fn larson_miller<'r>(material: &Material<'r>, keys: &Keys<'r>) -> Polynomial<'r> {
    keys.allow(&["law", "c", "coefficients", "of", "factor"]);
    master_curve(keys, 1.0 / (material.temperature + 273.15), -LN_10 * keys.number("c", Domain::ANY))
}

/// log₁₀(hours exp(−Q/RT)) = P(σ), with Q in J/mol: Nikbin (10).
fn sherby_dorn<'r>(material: &Material<'r>, keys: &Keys<'r>) -> Polynomial<'r> {
    keys.allow(&["law", "activation_energy", "coefficients", "of", "factor"]);
    let energy = keys.number("activation_energy", Domain::NOT_NEGATIVE);
    master_curve(keys, keys.constant(1.0), energy / (GAS_CONSTANT * (material.temperature + 273.15)))
}

/// hours × (secondary creep rate)^m = c: Nikbin (11), where m is 1.
fn monkman_grant<'r>(material: &Material<'r>, keys: &Keys<'r>) -> Polynomial<'r> {
    keys.allow(&["law", "c", "m", "factor"]);
    let (m, (ln_a, n)) = (keys.number_or("m", 1.0, Domain::POSITIVE), creep::secondary_rate(material));
    (vec![keys.number("c", Domain::POSITIVE).ln() - m * ln_a, -m * n], true)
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
    (coefficients, logarithmic)
}

impl Rupture {
    pub fn read(material: &Material) -> Self {
        let (law, keys) = material.law("rupture", "law = \"power\", a = ..., nu = ...").kind("law", LAWS);
        let (mut coefficients, logarithmic) = law(material, &keys);
        coefficients[0] = coefficients[0] + keys.number_or("factor", 1.0, Domain::POSITIVE).ln();
        Self {
            coefficients: coefficients.into_iter().rev().map(Sym::slot).collect(),
            logarithmic,
            non_monotonic: keys.reader.notice(
                "material.rupture was used where its curve turns over, so that more stress \
                 gives a longer life",
            ),
        }
    }

    /// ln hours, and its slope, at a positive stress.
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

    /// Infinite without stress.
    #[inline(always)]
    pub fn ln_hours<L: Lane>(&self, v: &Values<L>, stress: L, ln_stress: L) -> L {
        stress.at_most(0.0).select(f64::INFINITY, self.polynomial(v, stress, ln_stress).0)
    }

    /// The share of the life used in an hour.
    #[inline(always)]
    pub fn rate<L: Lane>(&self, v: &Values<L>, stress: L, ln_stress: L) -> L {
        self.ln_rate(v, stress, ln_stress).exp()
    }

    #[inline(always)]
    pub fn ln_rate<L: Lane>(&self, v: &Values<L>, stress: L, ln_stress: L) -> L {
        (-self.ln_hours(v, stress, ln_stress)).min(creep::LN_FASTEST)
    }

    /// Raises a notice where the life rises with the stress.
    #[inline(always)]
    pub fn check<L: Lane>(&self, v: &Values<L>, stress: L, ln_stress: L, on: BitMask<L>) {
        v.notice(
            self.non_monotonic,
            on & stress.above(0.0) & self.polynomial(v, stress, ln_stress).1.above(0.0),
        );
    }
}
