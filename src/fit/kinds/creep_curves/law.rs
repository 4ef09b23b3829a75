//! The primary-secondary creep law, in the parameters in which creep curves are fitted.

use libm::{exp, log};

use super::CreepLaw;

/// Activation energies are fitted in this many J/mol, so that they are of order 1.
pub(super) const ENERGY_UNIT: f64 = 1e5;

/// The constants of the primary or the secondary term.
#[derive(Clone, Copy)]
pub(super) struct CreepTerm<T> {
    /// At the mean ln stress and the reference temperature.
    pub ln_coefficient: T,
    pub stress_exponent: T,
    /// In [`ENERGY_UNIT`].
    pub activation_energy: T,
}

/// A `T` for each constant of strain = a1 σ^n1 t^m + a σ^n t.
#[derive(Clone, Copy)]
pub(super) struct CreepConstants<T> {
    pub primary: CreepTerm<T>,
    /// m, of the primary term.
    pub time_exponent: T,
    pub secondary: CreepTerm<T>,
}

pub(super) const NAMES: CreepConstants<&str> = CreepConstants {
    primary: CreepTerm {
        ln_coefficient: "a1",
        stress_exponent: "n1",
        activation_energy: "primary_activation_energy",
    },
    time_exponent: "m",
    secondary: CreepTerm {
        ln_coefficient: "a",
        stress_exponent: "n",
        activation_energy: "activation_energy",
    },
};

impl<T: Copy> CreepConstants<T> {
    pub fn from_array([ln_a1, n1, energy1, m, ln_a, n, energy]: [T; 7]) -> Self {
        Self {
            primary: CreepTerm { ln_coefficient: ln_a1, stress_exponent: n1, activation_energy: energy1 },
            time_exponent: m,
            secondary: CreepTerm { ln_coefficient: ln_a, stress_exponent: n, activation_energy: energy },
        }
    }

    pub fn to_array(self) -> [T; 7] {
        let Self { primary, time_exponent, secondary } = self;
        [
            primary.ln_coefficient,
            primary.stress_exponent,
            primary.activation_energy,
            time_exponent,
            secondary.ln_coefficient,
            secondary.stress_exponent,
            secondary.activation_energy,
        ]
    }
}

/// The stress and temperature of a test, as the law's covariates.
#[derive(Clone, Copy)]
pub(super) struct Conditions {
    /// ln stress, less its mean over the table.
    pub centred_ln_stress: f64,
    /// What an activation energy in [`ENERGY_UNIT`] multiplies in ln strain.
    pub arrhenius_term: f64,
}

pub(super) struct CreepStrain {
    pub primary: f64,
    pub secondary: f64,
}

/// A law with values for its constants. Those of a term that `law` lacks are ignored.
#[derive(Clone, Copy)]
pub(super) struct CreepModel {
    pub law: CreepLaw,
    pub constants: CreepConstants<f64>,
}

impl CreepModel {
    pub fn strain(&self, conditions: Conditions, ln_hours: f64) -> CreepStrain {
        let CreepConstants { primary, time_exponent, secondary } = self.constants;
        let strain = |term: CreepTerm<f64>, ln_time_term: f64| {
            exp(term.ln_coefficient
                + term.stress_exponent * conditions.centred_ln_stress
                + term.activation_energy * conditions.arrhenius_term
                + ln_time_term)
        };
        CreepStrain {
            primary: if self.law == CreepLaw::Norton {
                0.0
            } else {
                strain(primary, time_exponent * ln_hours)
            },
            secondary: if self.law == CreepLaw::Primary { 0.0 } else { strain(secondary, ln_hours) },
        }
    }

    pub fn ln_strain(&self, conditions: Conditions, ln_hours: f64) -> f64 {
        let CreepStrain { primary, secondary } = self.strain(conditions, ln_hours);
        log(primary + secondary)
    }
}
