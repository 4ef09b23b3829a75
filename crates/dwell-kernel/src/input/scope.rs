//! The names that the program supplies, and what each place in a study may name.

use crate::expr::{RESERVED_FUNCTIONS, Slot};

/// Each name that the program supplies, with the places where it may be used.
pub(super) const SUPPLIED: [(&str, &str); 6] = [
    ("T", "[material]"),
    ("age", "[cycle.*], [material], [geometry] and [growth]"),
    ("a", "the expressions of a custom geometry, of h1, and of inspection.pod"),
    ("membrane", "the expressions of a custom geometry, and of h1"),
    ("bending", "the expressions of a custom geometry, and of h1"),
    ("pressure", "the expressions of a custom geometry, and of h1"),
];

/// Whether the program keeps a name for itself.
pub fn is_reserved(name: &str) -> bool {
    name == "pi" || RESERVED_FUNCTIONS.contains(&name) || SUPPLIED.iter().any(|x| x.0 == name)
}

/// What an expression may name, beside the constants.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Scope {
    pub random: bool,
    /// Whether variables that are drawn in each cycle may be named.
    pub per_cycle: bool,
    /// The index of the `[cycle.*]` that holds the expression, if one does.
    pub cycle: Option<usize>,
    pub temperature: Option<Slot>,
    pub age: Option<Slot>,
    /// The crack's size and loads, in the expressions of a geometry.
    pub crack: Option<[Slot; 5]>,
    /// The crack's depth `a`, where nothing else of the crack may be named.
    pub depth: Option<Slot>,
}

impl Scope {
    pub fn random() -> Self {
        Self { random: true, ..Self::default() }
    }

    pub(super) fn supplied(&self, name: &str) -> Option<Slot> {
        match name {
            "T" => self.temperature,
            "age" => self.age,
            "a" if self.depth.is_some() => self.depth,
            _ => {
                let index =
                    ["a", "half_length", "membrane", "bending", "pressure"].iter().position(|x| *x == name);
                Some(self.crack?[index?])
            }
        }
    }
}
