//! Keeps a study's list of causes as dwell 0.2.0 had it.
//!
//! The shards of that version hold their causes and notices by number, under a key made from the lists. Its list
//! of causes ended with those of the keys that it read to check their units. No life ends by those, but only with
//! them does the key match, and so show that today's words are the right ones for those numbers.

use dwell_kernel::duty::{Duty, State};
use dwell_kernel::expr::{Domain, Level};
use dwell_kernel::input::Keys;

/// Reads those keys, in that order, which must never change. `duties` are those of the model's kinds.
pub(crate) fn list_causes(duties: &[Duty]) {
    let Some(first) = duties.first() else { return };
    let (reader, read) = (first.keys.reader, |keys: &Keys, key| _ = keys.optional(key, Domain::ANY));
    reader.validate_only(|| {
        first.temperature(State::Steady);
        let temperature = reader.graph.sym(reader.graph.input(Level::Step));
        let material = first.material_at(temperature, State::Steady).keys;
        for key in ["youngs_modulus", "yield_strength", "tensile_strength", "toughness", "ductility"] {
            if material.has_law(key) { read(&material.table(key), "max") } else { read(&material, key) }
        }
        ["c", "m"].into_iter().for_each(|key| read(&material.table("paris"), key));
        for duty in duties {
            for state in ["start", "steady", "trip", "shutdown"] {
                read(&duty.keys.table(state), "temperature");
            }
        }
        read(&first.aged_section("geometry", State::Steady), "wall");
        read(&first.section("defect"), "depth");
        read(&first.section("initiation"), "crack_depth");
    });
}
