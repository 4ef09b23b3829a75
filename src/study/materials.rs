//! The built-in materials. They are listed here and not in the kernel, so that a change to one rebuilds no physics.

use dwell_kernel::input::Builtin;

pub(crate) const BUILTINS: &[Builtin] = &[
    Builtin {
        name: "316h",
        other_names: &["type316h", "tp316h"],
        text: include_str!("../../configs/materials/316h.toml"),
    },
    Builtin {
        name: "grade91",
        other_names: &["gr91", "p91", "t91"],
        text: include_str!("../../configs/materials/grade91.toml"),
    },
    Builtin {
        name: "2.25cr1mo",
        other_names: &["2p25cr1mo", "grade22", "gr22", "p22", "t22"],
        text: include_str!("../../configs/materials/2.25cr1mo.toml"),
    },
];
