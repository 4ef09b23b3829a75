//! The unit of each column, and the signs that it is not the one that was meant.

use dwell_kernel::error::Problem;
use dwell_kernel::table::Column;

use super::TestData;
use crate::fit::quantity::{CYCLES, MODULUS, PER_CENT, Quantity, STRESS, TEMPERATURE, VALUE, normalised};
use crate::fit::solve::min_max;

impl TestData {
    /// As `--unit` or the header gives it; empty if neither does.
    fn unit(&self, column: Column, quantity: &Quantity) -> &str {
        self.units.get(quantity.name()).map_or(quantity.split(self.header(column)).1, String::as_str)
    }

    /// The factor and offset that take a column to dwell's unit.
    pub(super) fn conversion(&self, column: Column, quantity: &Quantity) -> Result<[f64; 2], Problem> {
        const NONE: [f64; 2] = [1.0, 0.0];
        let (name, header, unit) = (quantity.name(), self.header(column), self.unit(column, quantity));
        let given = self.units.contains_key(name);
        self.measured.borrow_mut().push(name);
        let quantity = Quantity::value_in(unit).filter(|_| name == VALUE.name()).unwrap_or(*quantity);
        let own = if quantity.unit.is_empty() { "a fraction" } else { quantity.unit };
        let warning = match quantity.conversion(unit) {
            Some(NONE) => return Ok(NONE),
            // A value may be anything, and the `m` of `Exponent (m)` is no metre.
            Some(_) if name == VALUE.name() && !given => {
                format!("`{header}` is taken as it stands: to convert it to {own}, add --unit value={unit}")
            }
            Some(conversion) => {
                self.warn(format!("`{header}` was converted from {unit} to {own}"));
                return Ok(conversion);
            }
            None if given && !quantity.has_units() => {
                let complaint = format!("the {name} cannot be converted from {unit}");
                return Err(self.problem(complaint, "remove that --unit"));
            }
            None if !quantity.has_units() || normalised(unit).is_empty() => return Ok(NONE),
            // What stands beside a count is mostly a remark, as in `Nf (25% load drop)`.
            None if name == CYCLES.name() && !given => {
                format!("`{header}` was read as single cycles: if it is not, add --unit cycles=thousands")
            }
            None => {
                return Err(self.problem(
                    format!("the unit of `{header}`, {unit}, is not known"),
                    format!("state it with --unit {name}=UNIT, from {}", quantity.known_units()),
                ));
            }
        };
        self.warn(warning);
        Ok(NONE)
    }

    /// Warns of `values`, in dwell's unit, whose size suggests another.
    pub(super) fn warn_if_unit_implausible(&self, column: Column, quantity: &Quantity, values: &[f64]) {
        let (name, header, unit) = (quantity.name(), self.header(column), self.unit(column, quantity));
        let [least, most] = min_max(values);
        let is_stress = quantity.unit == STRESS.unit && name != MODULUS.name();
        let is_strain = quantity.limits.1 <= 1.0;
        if unit.is_empty() && name == TEMPERATURE.name() && least > 660.0 && most > 760.0 {
            self.warn(
                "the temperatures were read as °C, and are high for that: if they are not, add --unit \
                 temperature=K or F",
            );
        } else if unit.is_empty() && is_stress && most > 1e4 {
            self.warn(format!(
                "`{header}` was read as MPa, and is high for that: if it is not, add --unit {name}=Pa or psi"
            ));
        } else if is_strain && quantity.conversion(unit) == Some([PER_CENT, 0.0]) && most <= 0.002 {
            self.warn(format!(
                "`{header}` is nowhere above 0.2%, which is low for that: if it holds fractions, \
                 add --unit {name}=fraction"
            ));
        }
    }

    /// For a law of the material, in which a pressure is not the stress.
    pub fn stresses(&self) -> Result<Vec<f64>, Problem> {
        let header = self.column(&STRESS)?.map_or("", |column| self.header(column));
        if normalised(header).starts_with("pressure") && !self.is_assigned(&STRESS) {
            self.warn(format!("`{header}` was read as the stress in the metal"));
        }
        self.required_numbers(&STRESS)
    }

    /// Once all is read: a `--unit` that converted nothing may have been meant for a column that was used.
    pub fn check_units(&self) -> Result<(), Problem> {
        let measured = self.measured.borrow();
        let Some((name, unit)) = self.units.iter().find(|given| !measured.contains(given.0)) else {
            return Ok(());
        };
        Err(self.problem(
            format!("--unit {name}={unit} has no effect, since no column was read as `{name}`"),
            format!("remove it, or give it for one that was: {}", measured.join(", ")),
        ))
    }
}
