//! `[geometry]`.

use super::Form::*;
use super::{Section, key};

pub(super) const SECTIONS: &[Section] = &[
    Section {
        name: "geometry",
        level: 2,
        introduction: "See [the shapes](theory/geometry.md). Lengths are in mm.",
        keys: &[
            key(
                "shape",
                &[Choice(&[
                    "plate_edge",
                    "plate_surface",
                    "plate_centre",
                    "compact_tension",
                    "cylinder_axial",
                    "cylinder_circumferential",
                    "cylinder_ring",
                    "custom",
                ])],
                "the body and its crack",
            ),
            key("wall", &[Number], "the thickness").with(&[
                "plate_edge",
                "plate_surface",
                "cylinder_axial",
                "cylinder_circumferential",
                "cylinder_ring",
                "custom",
            ]),
            key("width", &[Number], "the whole width").with(&[
                "plate_surface",
                "plate_centre",
                "compact_tension",
            ]),
            key("net_fraction", &[Number], "the thickness between side grooves over the whole")
                .with(&["compact_tension"])
                .default("1"),
            key("plane_strain", &[Flag], "takes the reference stress in plane strain")
                .with(&["compact_tension"])
                .default("false"),
            key("inner_radius", &[Number], "the radius of the bore").with(&[
                "cylinder_axial",
                "cylinder_circumferential",
                "cylinder_ring",
            ]),
            key("side", &[Choice(&["inside", "outside"])], "the face that is cracked").with(&[
                "cylinder_axial",
                "cylinder_circumferential",
                "cylinder_ring",
            ]),
            key("k", &[Number], "K in MPa√m, as an expression in `a`, `half_length` and the loads")
                .with(&["custom"]),
            key("k_surface", &[Number], "K at the surface, which makes the half-length grow")
                .with(&["custom"])
                .optional(),
            key("reference_stress", &[Number], "the primary reference stress, as an expression like `k`")
                .with(&["custom"]),
            key("valid_depth", &[List(&Number)], "`[least, most]`, outside which there is a warning")
                .with(&["custom"])
                .optional(),
            key("h1", &[Table("geometry.h1")], "C* from a fully plastic solution").optional(),
        ],
    },
    Section {
        name: "geometry.h1",
        level: 3,
        introduction: "",
        keys: &[
            key("value", &[Number, List(&Number)], "h₁: an expression in `a`, or a list beside `depth`"),
            key("depth", &[List(&Number)], "the depths of that list").optional(),
            key("length", &[Number], "the length that goes with h₁, in mm"),
            key("stress", &[Number], "σ₀ P/P₀, as an expression in `a` and the loads"),
        ],
    },
];
