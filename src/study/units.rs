//! Warns of material properties that look as if they were given in another unit.

use super::Location;
use super::draws::Drawn;
use crate::duty::{Clock, Duty, State};
use crate::expr::{Domain, Level, Program, Slot, Values};
use crate::input::Keys;
use crate::report;

/// Each property, the range that holds every structural metal, and its unit.
const USUAL: [(&str, [f64; 2], &str); 5] = [
    ("youngs_modulus", [1e3, 2e6], "in MPa"),
    ("yield_strength", [1.0, 1e4], "in MPa"),
    ("tensile_strength", [1.0, 1e4], "in MPa"),
    ("toughness", [0.0, 1e3], "in MPa√m"),
    ("ductility", [0.0, 1.5], "a fraction, not per cent"),
];

/// The properties in the steady state of the first kind of cycle.
#[derive(Default)]
pub(super) struct Probe {
    slots: [Option<Slot>; USUAL.len()],
    programs: Vec<Program>,
    constants: Vec<f64>,
    /// The stand-in for a temperature that was left out, the steady one, and the input that it is copied to.
    temperatures: Option<[Slot; 3]>,
}

impl Probe {
    pub fn read(root: &Keys, cycle: Option<&String>, clock: Clock) -> Self {
        let (reader, mut probe) = (root.reader, Self::default());
        let Some(cycle) = cycle.filter(|_| !reader.has_problems()) else { return probe };
        reader.rehearse(|| {
            let duty = Duty::new(&root.table("cycle").table(cycle), clock);
            // At a temperature that is not yet known, a property that no model needs is not refused.
            let input = reader.graph.input(Level::Piece);
            let keys = duty.material_at(reader.graph.sym(input), State::Steady).keys;
            probe.temperatures = Some([duty.no_temperature, duty.temperature(State::Steady).slot(), input]);
            let read = |key| keys.optional(key, Domain::ANY).map(|value| value.slot());
            probe.slots = USUAL.map(|(key, ..)| if keys.has_law(key) { None } else { read(key) });
            let needs = reader.take_needs();
            probe.programs = [Level::Trial, Level::Cycle, Level::Piece]
                .map(|level| Program::new(&reader.graph, &needs, level))
                .into();
            probe.constants = reader.graph.constants();
        });
        probe
    }

    /// At the medians, in the first cycle.
    pub fn warnings(&self, location: Location) -> Vec<String> {
        let Some([no_temperature, steady, input]) = self.temperatures else { return Vec::new() };
        let (model, v) = (&location.variant.model, Values::new(&self.constants, 1.0));
        model.put_draws(&v, &Drawn::medians(location), 0, 1);
        model.put_clock(&v, Some(1), [1.0, 0.0, 0.0]);
        v.put(no_temperature, 20.0);
        for program in &self.programs {
            program.compute(&v);
            v.put(input, v.get(steady));
        }

        let unusual = |(slot, (key, [low, high], unit)): (&Option<Slot>, (&str, [f64; 2], &str))| {
            let value: f64 = v.get((*slot)?);
            (value > 0.0 && (value < low || value > high)).then(|| {
                format!(
                    "material.{key} is {}, which is unusual: check that it is {unit}",
                    report::number(value)
                )
            })
        };
        self.slots.iter().zip(USUAL).filter_map(unusual).collect()
    }
}
