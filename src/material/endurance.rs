//! Cycles to failure of a laboratory specimen, against total strain range.

use super::Material;
use crate::expr::{Domain, Formula, Slot, Values};
use crate::input::Keys;
use crate::numeric::roots::{Power, two_powers};
use crate::numeric::{Lane, Mask};

pub(crate) struct Endurance {
    law: Law,
    ln_factor: Slot,
}

enum Law {
    /// Δε = plastic N^−plastic_exponent + elastic N^−elastic_exponent: each term's ln coefficient and
    /// exponent.
    CoffinManson([[Slot; 2]; 2]),
    /// ln N against ln Δε, in straight lines.
    Table(Formula<1>),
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
    Law::CoffinManson(
        terms.map(|(coefficient, key)| [coefficient.ln().slot(), keys.number(key, exponent).slot()]),
    )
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
    pub fn ln_cycles<L: Lane>(&self, v: &Values<L>, strain_range: L, on: L::Mask) -> L {
        let (ln_range, still) = (strain_range.ln(), strain_range.at_most(0.0));
        let ln_cycles = match &self.law {
            Law::CoffinManson([plastic, elastic]) => {
                let plastic =
                    Power { ln_coefficient: v.get(plastic[0]) - ln_range, exponent: v.get(plastic[1]) };
                let elastic =
                    Power { ln_coefficient: v.get(elastic[0]) - ln_range, exponent: v.get(elastic[1]) };
                -two_powers(&plastic, &elastic, v.tolerance, on & !still).0
            }
            Law::Table(table) => table.at(v, [ln_range], on & !still),
        };
        still.pick(f64::INFINITY, ln_cycles + v.get(self.ln_factor))
    }
}
