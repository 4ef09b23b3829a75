//! What a column may hold: its names, its units, and the values that make sense.

/// The spellings of a unit as `normalised` gives them, and the factor and offset that take it to dwell's.
type Unit = (&'static [&'static str], f64, f64);

#[derive(Clone, Copy)]
pub(super) struct Quantity {
    /// The first is its own, for `--column`.
    pub names: &'static [&'static str],
    /// dwell's unit, as it is printed.
    pub unit: &'static str,
    units: &'static [Unit],
    /// The least and greatest value, and the words for that.
    pub limits: (f64, f64, &'static str),
}

const ANY: (f64, f64, &str) = (-1e100, 1e100, "of a size below 1e100");
const POSITIVE: (f64, f64, &str) = (1e-100, 1e100, "above 0, and below 1e100");
const NOT_NEGATIVE: (f64, f64, &str) = (0.0, 1e100, "0 or more, and below 1e100");

const STRESSES: &[Unit] = &[
    (&["mpa", "nmm2", "mnm2"], 1.0, 0.0),
    (&["gpa"], 1e3, 0.0),
    (&["kpa"], 1e-3, 0.0),
    (&["pa"], 1e-6, 0.0),
    (&["bar"], 0.1, 0.0),
    (&["ksi"], 6.894_757_293, 0.0),
    (&["psi"], 6.894_757_293e-3, 0.0),
];
const TEMPERATURES: &[Unit] = &[
    (&["c", "degc", "oc", "celsius"], 1.0, 0.0),
    (&["k", "kelvin"], 1.0, -273.15),
    (&["f", "degf", "fahrenheit"], 5.0 / 9.0, -160.0 / 9.0),
];
const TIMES: &[Unit] = &[
    (&["h", "hr", "hrs", "hour", "hours"], 1.0, 0.0),
    (&["s", "sec", "seconds"], 1.0 / 3600.0, 0.0),
    (&["min", "minutes"], 1.0 / 60.0, 0.0),
    (&["d", "days"], 24.0, 0.0),
];
const COUNTS: &[Unit] = &[
    (&["cycles", "cycle", "n", "nf"], 1.0, 0.0),
    (&["thousands", "kcycles", "1000", "x1000", "103", "x103", "10³", "x10³"], 1e3, 0.0),
    (&["millions", "mcycles", "106", "x106", "10⁶", "x10⁶"], 1e6, 0.0),
];
pub(super) const PER_CENT: f64 = 0.01;
const STRAINS: &[Unit] = &[(&["fraction", "mmmm", "mm"], 1.0, 0.0), (&["pct", "percent"], PER_CENT, 0.0)];
const LENGTHS: &[Unit] =
    &[(&["mm"], 1.0, 0.0), (&["m"], 1e3, 0.0), (&["in", "inch"], 25.4, 0.0), (&["um"], 1e-3, 0.0)];
const STRAIN_RATES: &[Unit] = &[
    (&["h", "1h", "h1", "hr", "1hr", "perhour"], 1.0, 0.0),
    (&["s", "1s", "s1"], 3600.0, 0.0),
    (&["pcth", "pcthr"], PER_CENT, 0.0),
];
const PER_CYCLE: &[Unit] = &[(&["mmcycle"], 1.0, 0.0), (&["mcycle"], 1e3, 0.0), (&["incycle"], 25.4, 0.0)];
const PER_HOUR: &[Unit] = &[
    (&["mmh", "mmhr"], 1.0, 0.0),
    (&["mh", "mhr"], 1e3, 0.0),
    (&["mms"], 3600.0, 0.0),
    (&["ms"], 3.6e6, 0.0),
];
const INTENSITIES: &[Unit] = &[
    (&["mpam", "mpasqrtm", "mpam05", "mpam12"], 1.0, 0.0),
    (&["nmm15", "nmm32", "mpamm", "mpasqrtmm"], 0.031_622_776_6, 0.0),
    (&["ksiin", "ksisqrtin"], 1.098_843_494, 0.0),
];
const POWERS: &[Unit] = &[(&["mpamh", "mjm2h"], 1.0, 0.0), (&["nmmh", "kjm2h", "mpammh"], 1e-3, 0.0)];

impl Quantity {
    const fn label(names: &'static [&'static str]) -> Self {
        Self { names, unit: "", units: &[], limits: ANY }
    }

    const fn positive(names: &'static [&'static str], unit: &'static str, units: &'static [Unit]) -> Self {
        Self { names, unit, units, limits: POSITIVE }
    }

    const fn stress(names: &'static [&'static str]) -> Self {
        Self::positive(names, "MPa", STRESSES)
    }

    /// A cyclic strain above 0.2 is surely in per cent.
    const fn cyclic_strain(names: &'static [&'static str]) -> Self {
        Self { names, unit: "", units: STRAINS, limits: (1e-100, 0.2, "a fraction above 0 and up to 0.2") }
    }

    /// The same, where a reading may be 0.
    pub const fn allowing_zero(self) -> Self {
        let words = if self.limits.1 < 1.0 { "a fraction from 0 to 0.2" } else { NOT_NEGATIVE.2 };
        Self { limits: (0.0, self.limits.1, words), ..self }
    }

    /// `VALUE` as whichever quantity has this unit.
    pub fn value_in(unit: &str) -> Option<Self> {
        let all = [STRESS, TEMPERATURE, HOURS, CYCLES, LENGTH, STRAIN, DELTA_K];
        let like = all.into_iter().find(|quantity| quantity.conversion(unit).is_some())?;
        Some(Self { unit: like.unit, units: like.units, ..VALUE })
    }

    pub fn name(&self) -> &'static str {
        self.names[0]
    }

    pub fn has_units(&self) -> bool {
        !self.units.is_empty()
    }

    /// The factor and offset of a unit.
    pub fn conversion(&self, unit: &str) -> Option<[f64; 2]> {
        let unit = normalised(unit);
        self.units.iter().find(|known| known.0.contains(&unit.as_str())).map(|known| [known.1, known.2])
    }

    pub fn known_units(&self) -> String {
        Vec::from_iter(self.units.iter().map(|unit| unit.0[0])).join(", ")
    }

    /// The name and the unit in `Stress (MPa)`, `Stress, σ (MPa)`, `stress, MPa`, `stress / MPa` or `stress_MPa`.
    pub fn split<'h>(&self, header: &'h str) -> (&'h str, &'h str) {
        let marked = header.split_once(['(', '[', ',']).or_else(|| header.split_once(" / "));
        let last_word =
            || header.rsplit_once([' ', '_', '/']).filter(|(_, unit)| self.conversion(unit).is_some());
        let (name, unit) = marked.or_else(last_word).unwrap_or((header, ""));
        let symbol = unit.split_once(['(', '[']).filter(|_| header[name.len()..].starts_with(','));
        let unit = symbol.filter(|(symbol, _)| symbol.trim().chars().count() <= 3).map_or(unit, |it| it.1);
        (name, unit.trim_matches([' ', ')', ']']))
    }

    /// Which of its names a header is.
    pub fn rank(&self, header: &str) -> Option<usize> {
        let spellings = [normalised(header), normalised(self.split(header).0)];
        self.names.iter().position(|name| spellings.contains(&normalised(name)))
    }
}

/// Lower-case letters and digits, with the symbols of the field spelt out.
pub(super) fn normalised(text: &str) -> String {
    let spelt = text.to_lowercase().replace('%', "pct").replace(['δ', '∆'], "delta").replace("c*", "cstar");
    spelt
        .replace('²', "2")
        .replace(['µ', 'μ'], "u")
        .chars()
        .filter(|c| c.is_alphanumeric() && *c != 'º')
        .collect()
}

pub(super) const HEAT: Quantity =
    Quantity::label(&["heat", "cast", "batch", "lot", "melt", "heat_id", "heat_no"]);
pub(super) const SPECIMEN: Quantity =
    Quantity::label(&["specimen", "test", "sample", "specimen_id", "specimen_no", "test_id", "test_no"]);
pub(super) const FAILED: Quantity =
    Quantity::label(&["failed", "failure", "ruptured", "broken", "fractured", "event", "status", "outcome"]);
pub(super) const RUNOUT: Quantity =
    Quantity::label(&["runout", "censored", "unbroken", "suspended", "survived"]);
pub(super) const VALUE: Quantity = Quantity::label(&["value"]);

pub(super) const TEMPERATURE: Quantity = Quantity {
    names: &["temperature", "temp", "test_temperature", "T"],
    unit: "°C",
    units: TEMPERATURES,
    limits: (-273.0, 5000.0, "from -273 to 5,000 °C"),
};
pub(super) const STRESS: Quantity = Quantity::stress(&["stress", "applied_stress", "pressure", "sigma"]);
pub(super) const STRESS_RANGE: Quantity = Quantity::stress(&["stress_range"]);
pub(super) const STRESS_AMPLITUDE: Quantity = Quantity::stress(&["stress_amplitude"]);
pub(super) const MODULUS: Quantity = Quantity::stress(&["youngs_modulus", "modulus"]);
pub(super) const HOURS: Quantity = Quantity::positive(
    &[
        "hours",
        "rupture_hours",
        "rupture_time",
        "rupture_life",
        "time_to_rupture",
        "time_to_failure",
        "time",
        "life",
    ],
    "h",
    TIMES,
);
pub(super) const CYCLES: Quantity =
    Quantity::positive(&["cycles", "cycles_to_failure", "cycle", "endurance", "Nf", "N"], "cycles", COUNTS);
pub(super) const STRAIN: Quantity = Quantity {
    names: &["strain", "creep_strain"],
    unit: "",
    units: STRAINS,
    limits: (-0.01, 1.0, "a fraction from 0 to 1"),
};
pub(super) const CREEP_RATE: Quantity = Quantity::positive(
    &[
        "rate",
        "creep_rate",
        "minimum_creep_rate",
        "min_creep_rate",
        "minimum_rate",
        "min_rate",
        "strain_rate",
    ],
    "/h",
    STRAIN_RATES,
);
pub(super) const STRAIN_RANGE: Quantity = Quantity::cyclic_strain(&["strain_range", "total_strain_range"]);
pub(super) const STRAIN_AMPLITUDE: Quantity =
    Quantity::cyclic_strain(&["strain_amplitude", "total_strain_amplitude"]);
pub(super) const PLASTIC_RANGE: Quantity = Quantity::cyclic_strain(&["plastic_strain_range"]).allowing_zero();
pub(super) const PLASTIC_AMPLITUDE: Quantity =
    Quantity::cyclic_strain(&["plastic_strain_amplitude"]).allowing_zero();
pub(super) const LENGTH: Quantity = Quantity::positive(
    &["depth", "half_length", "crack_depth", "crack_length", "length", "a"],
    "mm",
    LENGTHS,
);
pub(super) const DELTA_K: Quantity = Quantity::positive(&["delta_k", "dK", "k_range"], "MPa√m", INTENSITIES);
pub(super) const FATIGUE_RATE: Quantity =
    Quantity::positive(&["rate", "growth_rate", "da/dN"], "mm/cycle", PER_CYCLE);
pub(super) const C_STAR: Quantity = Quantity::positive(&["c_star"], "MPa·m/h", POWERS);
pub(super) const GROWTH_RATE: Quantity =
    Quantity::positive(&["rate", "growth_rate", "da/dt"], "mm/h", PER_HOUR);
