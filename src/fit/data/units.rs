//! The unit of each column, and warnings where the values suggest another unit.

use dwell_kernel::error::Problem;
use dwell_kernel::table::Column;

use super::TestData;
use crate::fit::quantity::{CYCLES, Conversion, MODULUS, Quantity, STRESS, TEMPERATURE, VALUE, normalised};
use crate::fit::solve::{MinMax, min_max};

impl TestData {
    /// The unit that the options give, or else the header; empty if neither does.
    fn unit(&self, column: Column, quantity: &Quantity) -> &str {
        let in_header = quantity.split_header(self.header(column)).unit;
        self.given_units.get(quantity.name()).map_or(in_header, String::as_str)
    }

    /// The conversion of a column to dwell's unit. It warns of any conversion, and refuses an unknown unit.
    pub(super) fn conversion(&self, column: Column, quantity: &Quantity) -> Result<Conversion, Problem> {
        let (name, header, unit) = (quantity.name(), self.header(column), self.unit(column, quantity));
        let is_given = self.given_units.contains_key(name);
        self.quantities_read.borrow_mut().push(name);
        let quantity = Quantity::value_in(unit).filter(|_| name == VALUE.name()).unwrap_or(*quantity);
        let target = if quantity.unit.is_empty() { "a fraction" } else { quantity.unit };
        let warning = match quantity.conversion(unit) {
            Some(Conversion::IDENTITY) => return Ok(Conversion::IDENTITY),
            // A `value` may be any quantity, so its header is not trusted: the `m` of `Exponent (m)` is no
            // metre.
            Some(_) if name == VALUE.name() && !is_given => {
                format!(
                    "`{header}` is taken as it stands: to convert it to {target}, add the option `units \
                     value={unit}`"
                )
            }
            Some(conversion) => {
                self.warn(format!("`{header}` was converted from {unit} to {target}"));
                return Ok(conversion);
            }
            None if is_given && !quantity.has_units() => {
                let complaint = format!("the {name} cannot be converted from {unit}");
                return Err(self.problem(complaint, "remove that entry of the option `units`"));
            }
            None if !quantity.has_units() || normalised(unit).is_empty() => return Ok(Conversion::IDENTITY),
            // The brackets after a count of cycles mostly hold a remark, as in `Nf (25% load drop)`.
            None if name == CYCLES.name() && !is_given => {
                format!(
                    "`{header}` was read as single cycles: if it is not, add the option `units \
                     cycles=thousands`"
                )
            }
            None => {
                return Err(self.problem(
                    format!("the unit of `{header}`, {unit}, is not known"),
                    format!("state it with the option `units {name}=UNIT`, from {}", quantity.known_units()),
                ));
            }
        };
        self.warn(warning);
        Ok(Conversion::IDENTITY)
    }

    /// Warns if the size of `values`, which are in dwell's unit, suggests that they were given in another.
    pub(super) fn warn_if_unit_implausible(&self, column: Column, quantity: &Quantity, values: &[f64]) {
        let (name, header, unit) = (quantity.name(), self.header(column), self.unit(column, quantity));
        let MinMax { min, max } = min_max(values);
        let is_stress = quantity.unit == STRESS.unit && name != MODULUS.name();
        let is_strain = quantity.limits.max <= 1.0;
        if unit.is_empty() && name == TEMPERATURE.name() && min > 660.0 && max > 760.0 {
            self.warn(
                "the temperatures were read as °C, and are high for that: if they are not, add \
                 the option `units temperature=K` or F",
            );
        } else if unit.is_empty() && is_stress && max > 1e4 {
            self.warn(format!(
                "`{header}` was read as MPa, and is high for that: if it is not, add the option `units \
                 {name}=Pa` or psi"
            ));
        } else if is_strain && quantity.conversion(unit) == Some(Conversion::FROM_PER_CENT) && max <= 0.002 {
            self.warn(format!(
                "`{header}` is nowhere above 0.2%, which is low for that: if it holds fractions, \
                 add the option `units {name}=fraction`"
            ));
        }
    }

    /// The stresses for a law of the material. It warns if they come from a column of pressures.
    pub fn stresses(&self) -> Result<Vec<f64>, Problem> {
        let header = self.column(&STRESS)?.map_or("", |column| self.header(column));
        if normalised(header).starts_with("pressure") && !self.is_assigned(&STRESS) {
            self.warn(format!("`{header}` was read as the stress in the metal"));
        }
        self.required_numbers(&STRESS)
    }

    /// Refuses a unit given for a quantity that the fit never read, since it may be meant for one that was
    /// read. Call it after the fit.
    pub fn check_units_were_used(&self) -> Result<(), Problem> {
        let read = self.quantities_read.borrow();
        let Some((name, unit)) = self.given_units.iter().find(|(name, _)| !read.contains(name)) else {
            return Ok(());
        };
        Err(self.problem(
            format!("the option `units {name}={unit}` has no effect, since no column was read as `{name}`"),
            format!("remove it, or give it for one that was: {}", read.join(", ")),
        ))
    }
}
