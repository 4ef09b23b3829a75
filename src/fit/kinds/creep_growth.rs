//! Creep crack growth: one line of ln rate on ln C* through all the specimens, Ainsworth (43).

use dwell_kernel::error::Problem;
use libm::{log, pow};

use super::growth::Rates;
use super::temperature::Temperatures;
use super::{POSITIVE, every_row};
use crate::fit::Figure;
use crate::fit::data::Data;
use crate::fit::output::{FitOutput, digits};
use crate::fit::quantity::{C_STAR, GROWTH_RATE, HOURS, LENGTH, Quantity, SPECIMEN, TEMPERATURE};
use crate::fit::solve::{Sample, Term, each, line, span};

pub(super) const QUANTITIES: &[Quantity] = &[C_STAR, GROWTH_RATE, SPECIMEN, LENGTH, HOURS, TEMPERATURE];

pub(super) fn fit(data: &Data, sheet: &mut FitOutput) -> Result<Figure, Problem> {
    const HELP: &str = "it takes growth over a good range of C*: add tests, or give it, as in --fix phi=0.85";
    let [phi] = sheet.fixed([("phi", POSITIVE)])?;
    Temperatures::read(data, sheet)?.warn_if_several(data);
    let c_star = data.need(&C_STAR)?;
    let mut rates = Rates::read(data, sheet, &GROWTH_RATE, &HOURS)?;
    let c_star = rates.midway(&c_star);
    let terms = [
        Term::free("d", vec![1.0; c_star.len()]),
        Term { name: "phi", column: each(&c_star, log), fixed: phi },
    ];
    let line = line(Sample::normal(&each(&rates.rate, log), None), &terms)
        .map_err(|why| sheet.unfixed(why, HELP))?;
    let d = sheet.coefficient("d", line.values[0])?;
    sheet.key("d", d);
    let phi = sheet.constant("phi", line.values[1], line.errors[1], HELP)?;
    if phi >= 1.0 {
        data.warn("`phi` is 1 or more, which growth by r5v7 and r5v45 cannot take");
    }

    rates.specimens.retain(|specimen| !specimen.1.is_empty());
    let named = data.has(&SPECIMEN);
    sheet.count("Creep crack growth", if named { rates.specimens.len() } else { c_star.len() }, None);
    sheet.fact("rates", c_star.len());
    sheet.range(&C_STAR, &c_star);
    sheet.range(&GROWTH_RATE, &rates.rate);
    let factor =
        sheet.scatter("creep_growth", &line, None, named.then_some(("specimens", rates.specimens)))?;
    sheet.law("creep_growth", &format!("d = {}, phi = {}", digits(d), digits(phi)), &factor);

    let mut figure = Figure::new("C*, MPa·m/h", "Growth, mm/h");
    figure.tests("", 0, [&c_star, &rates.rate], None, &every_row(c_star.len()));
    figure.band(1, span(&c_star), line.sd, |c_star, factor| (c_star, factor * d * pow(c_star, phi)));
    Ok(figure)
}
