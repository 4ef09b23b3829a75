//! Cycles to failure of a laboratory specimen, against total strain range.

use super::Material;
use crate::expr::{Domain, Formula, Slot, Sym, Values};
use crate::input::Keys;
use crate::numeric::roots::{Power, two_powers};
use crate::numeric::{BitMask, ErrorMeasure, Lane, LookupTable1d, cold_branch};

pub struct Endurance {
    law: Law,
    ln_factor: Slot,
}

enum Law {
    /// Δε = plastic N^−plastic_exponent + elastic N^−elastic_exponent: each term's ln coefficient and
    /// exponent.
    CoffinManson([[Slot; 2]; 2], Option<Transition>),
    /// ln N against ln Δε, in straight lines.
    Table(Formula<1>),
}

/// Where the two terms are equal. In units of that point, the law depends on its exponents alone.
struct Transition {
    /// Of ln N.
    lookup: LookupTable1d<1>,
    ln_cycles: Slot,
    /// One over either term.
    inverse_strain: Slot,
}

type Read = fn(&Keys) -> Law;
const LAWS: &[(&str, Read)] = &[("coffin_manson", coffin_manson), ("table", table)];

fn coffin_manson(keys: &Keys) -> Law {
    keys.allow(&["law", "plastic", "plastic_exponent", "elastic", "elastic_exponent", "factor"]);
    let exponent = Domain { words: "above 0: the law supplies the minus sign", ..Domain::POSITIVE };
    let [plastic, elastic] = ["plastic", "elastic"].map(|key| keys.number(key, Domain::NOT_NEGATIVE));
    keys.require(
        "plastic",
        plastic + elastic,
        Domain { words: "above 0 if elastic is not", ..Domain::POSITIVE },
    );
    let terms = [(plastic, "plastic_exponent"), (elastic, "elastic_exponent")];
    let terms = terms.map(|(coefficient, key)| [coefficient.ln(), keys.number(key, exponent)]);
    let [[ln_plastic, a], [ln_elastic, b]] = terms;
    let ln_cycles = |range: f64| {
        let terms = [a, b].map(|exponent| [0.0, exponent.value().unwrap_or(f64::NAN)]);
        [invert(terms, Lane::ln(range), 1e-3, BitMask::ALL)]
    };
    let key = keys.reader.graph.chart_key("endurance", &[a.id(), b.id()]);
    let transition = key.and_then(|key| LookupTable1d::of(key, Miss::Absolute, ln_cycles)).map(|lookup| {
        let ln_cycles = (ln_plastic - ln_elastic) / (a - b);
        Transition {
            lookup,
            ln_cycles: ln_cycles.slot(),
            inverse_strain: (a * ln_cycles - ln_plastic).exp().slot(),
        }
    });
    Law::CoffinManson(terms.map(|term| term.map(Sym::slot)), transition)
}

/// ln N, from the terms of Coffin and Manson's law.
#[inline(always)]
fn invert<L: Lane>([plastic, elastic]: [[L; 2]; 2], ln_range: L, tolerance: f64, on: BitMask<L>) -> L {
    let plastic = Power { ln_coefficient: plastic[0] - ln_range, exponent: plastic[1] };
    let elastic = Power { ln_coefficient: elastic[0] - ln_range, exponent: elastic[1] };
    -two_powers(&plastic, &elastic, tolerance, on).0
}

fn table(keys: &Keys) -> Law {
    keys.allow(&["law", "strain_range", "cycles", "factor"]);
    let points = keys.points(("strain_range", Domain::POSITIVE), ("cycles", Domain::POSITIVE));
    let falling = Domain { words: "fewer at each larger strain range", ..Domain::POSITIVE };
    points.windows(2).for_each(|pair| keys.require("cycles", pair[0].1 - pair[1].1, falling));
    let points: Vec<_> = points.into_iter().map(|(range, cycles)| (range.ln(), cycles.ln())).collect();
    Law::Table(keys.formula(|[ln_range]| keys.look_up(&points, ln_range)))
}

impl Endurance {
    pub fn read(material: &Material) -> Self {
        let example = "law = \"table\", strain_range = [...], cycles = [...]";
        let (law, keys) = material.law("endurance", example).kind("law", LAWS);
        Self { law: law(&keys), ln_factor: keys.number_or("factor", 1.0, Domain::POSITIVE).ln().slot() }
    }

    /// Infinite with no strain range.
    #[inline(always)]
    pub fn ln_cycles<L: Lane>(&self, v: &Values<L>, strain_range: L, on: BitMask<L>) -> L {
        let (mut ln_cycles, mut unknown) = ([strain_range], on);
        if let Law::CoffinManson(_, Some(transition)) = &self.law {
            unknown =
                on & transition.lookup.at(&(strain_range * v.get(transition.inverse_strain)), &mut ln_cycles);
            ln_cycles[0] = ln_cycles[0] + v.get(transition.ln_cycles);
        }
        if unknown.any() {
            let solved = cold_branch!({
                let (ln_range, unstrained) = (strain_range.ln(), strain_range.at_most(0.0));
                let solved = match &self.law {
                    Law::CoffinManson([[a, b], [c, d]], _) => {
                        let terms = [[v.get(*a), v.get(*b)], [v.get(*c), v.get(*d)]];
                        invert(terms, ln_range, v.tolerance, unknown & !unstrained)
                    }
                    Law::Table(table) => table.at(v, [ln_range], unknown & !unstrained),
                };
                unstrained.select(f64::INFINITY, solved)
            });
            ln_cycles[0].set(unknown, solved);
        }
        ln_cycles[0] + v.get(self.ln_factor)
    }
}
