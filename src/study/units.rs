//! Warns of numbers that look as if they were given in another unit.

use super::Location;
use super::draws::Drawn;
use crate::duty::{Clock, Duty, State};
use crate::expr::{Domain, Level, Program, Slot, Sym, Values};
use crate::format;
use crate::input::Keys;

/// Each property, the range that holds every structural metal, and its unit.
const USUAL: [(&str, [f64; 2], &str); 5] = [
    ("youngs_modulus", [1e3, 2e6], "in MPa"),
    ("yield_strength", [1.0, 1e4], "in MPa"),
    ("tensile_strength", [1.0, 1e4], "in MPa"),
    ("toughness", [0.0, 1e3], "in MPa√m"),
    ("ductility", [0.0, 1.5], "a fraction, not per cent"),
];
/// Steam plant runs below this in °C, and creeps only above it in kelvin.
const HOTTEST: f64 = 720.0;
/// Metals grow 3e-5 to 3e-3 mm in a cycle of 20 MPa√m, so in metres all fall below this.
const SLOWEST: f64 = 5e-6;

/// A number that is unusual outside a range.
struct Gauge {
    slot: Slot,
    usual: [f64; 2],
    /// The words before its value, and after.
    words: [String; 2],
}

/// The numbers of a study in its first cycle, with the material in the steady state of the first kind.
#[derive(Default)]
pub(super) struct Probe {
    gauges: Vec<Gauge>,
    programs: Vec<Program>,
    constants: Vec<f64>,
    /// The stand-in for a temperature that was left out, the steady one, and the input that it is copied to.
    temperatures: Option<[Slot; 3]>,
}

impl Probe {
    /// `cycles` are the kinds that the history has.
    pub fn read(root: &Keys, cycles: &[String], clock: Clock) -> Self {
        let (reader, mut probe) = (root.reader, Self::default());
        let duties: Vec<_> =
            cycles.iter().map(|cycle| Duty::new(&root.table("cycle").table(cycle), clock)).collect();
        let Some(duty) = duties.first().filter(|_| !reader.has_problems()) else { return probe };
        reader.rehearse(|| {
            // At a temperature that is not yet known, a property that no model needs is not refused.
            let input = reader.graph.input(Level::Piece);
            probe.temperatures = Some([duty.no_temperature, duty.temperature(State::Steady).slot(), input]);
            probe.read_material(&duty.material_at(reader.graph.sym(input), State::Steady).keys);
            for duty in &duties {
                for state in ["start", "steady", "trip", "shutdown"].map(|state| duty.keys.table(state)) {
                    probe.add_key(&state, "temperature", [0.0, HOTTEST], "in °C, not kelvin");
                }
            }
            probe.read_crack(duty);
            let needs = reader.take_needs();
            probe.programs = [Level::Trial, Level::Cycle, Level::Piece]
                .map(|level| Program::new(&reader.graph, &needs, level))
                .into();
            probe.constants = reader.graph.constants();
        });
        probe
    }

    fn add(&mut self, value: Sym, usual: [f64; 2], words: [String; 2]) {
        if self.gauges.iter().all(|gauge| (gauge.slot, gauge.usual) != (value.id(), usual)) {
            self.gauges.push(Gauge { slot: value.slot(), usual, words });
        }
    }

    fn add_key(&mut self, keys: &Keys, key: &str, usual: [f64; 2], unit: &str) {
        if let Some(value) = keys.optional(key, Domain::ANY) {
            self.add(
                value,
                usual,
                [format!("{} is", keys.name_of(key)), format!(", which is unusual: check that it is {unit}")],
            );
        }
    }

    fn read_material(&mut self, material: &Keys) {
        for (key, usual, unit) in USUAL {
            match material.has_law(key) {
                true => self.add_key(&material.table(key), "max", usual, unit),
                false => self.add_key(material, key, usual, unit),
            }
        }
        let paris = material.table("paris");
        if let [Some(c), Some(m)] = ["c", "m"].map(|key| paris.optional(key, Domain::ANY)) {
            let after =
                " mm in a cycle of 20 MPa√m, which is unusual: check that it is for mm and MPa√m, not metres";
            self.add(
                c * paris.constant(20.0).pow(m),
                [SLOWEST, f64::INFINITY],
                ["material.paris.c gives".into(), after.into()],
            );
        }
    }

    fn read_crack(&mut self, duty: &Duty) {
        let wall = duty.aged_section("geometry", State::Steady).optional("wall", Domain::ANY);
        for (keys, key) in [(duty.section("defect"), "depth"), (duty.section("initiation"), "crack_depth")] {
            if let Some((depth, wall)) = keys.optional(key, Domain::ANY).zip(wall) {
                let after =
                    " times geometry.wall, so the crack is through it at once: check that both are in mm";
                self.add(
                    depth / wall,
                    [0.0, 1.0 - f64::EPSILON],
                    [format!("{} is", keys.name_of(key)), after.into()],
                );
            }
        }
    }

    /// For each of its gauges that is unusual at the medians of some location, a warning of the first.
    pub fn warnings<'s>(&self, locations: impl Iterator<Item = Location<'s>>) -> Vec<String> {
        let Some([no_temperature, steady, input]) = self.temperatures else { return Vec::new() };
        let (v, mut warnings) = (Values::new(&self.constants, 1.0), vec![None; self.gauges.len()]);
        for location in locations {
            let model = &location.variant.model;
            model.put_draws(&v, &Drawn::medians(location), 0, 1);
            model.put_clock(&v, Some(1), [1.0, 0.0, 0.0]);
            v.put(no_temperature, 20.0);
            for program in &self.programs {
                program.compute(&v);
                v.put(input, v.get(steady));
            }
            for (Gauge { slot, usual: [low, high], words: [before, after] }, warning) in
                self.gauges.iter().zip(&mut warnings)
            {
                let value: f64 = v.get(*slot);
                if warning.is_none() && value > 0.0 && (value < *low || value > *high) {
                    let place = if model.given.is_empty() {
                        String::new()
                    } else {
                        format!("at {}, ", location.name())
                    };
                    *warning = Some(format!("{place}{before} {}{after}", format::number(value)));
                }
            }
        }
        warnings.into_iter().flatten().collect()
    }
}
