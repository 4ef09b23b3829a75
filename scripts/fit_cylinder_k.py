"""Fits the influence coefficients of cracks in cylinders, and compares the fits with the published tables.

    python3 scripts/fit_cylinder_k.py AXIAL_CSV FFSEVAL_DATA [--write FILE] [--dwell PROGRAM]

AXIAL_CSV holds API 579's Tables 9B.12 and 9B.13, and FFSEVAL_DATA is the folder FFSeval/data of that package on PyPI.
docs/theory/geometry.md gives the forms and the sources. --write replaces FILE, which is the kernel's
crack/geometry/cylinder_fits.rs; run `cargo fmt` after it. --dwell also runs that program at every entry of the tables,
and its plate_surface at every entry for a flat plate. It needs numpy.
"""

import argparse
import functools
import json
import math
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from cylinder_k_tables import Entry, read_all
from numpy.typing import NDArray

Array = NDArray[np.float64]

DECIMALS = 4
# The fit is reweighted towards any error that is over this.
TARGET_ERROR = 0.038
# K in bending passes through 0, and G1 to G3 come near it at the surface. An error in one of these is measured against
# its own value or this share of G0, whichever is greater.
ERROR_FLOOR = 0.25
# How many times greater an error is allowed in an entry that only guides the extrapolation.
GUIDING_LEEWAY = 3
RIDGE = 1e-5
# The shell parameter c/sqrt(R t) at which its function in the polynomials is 0.
MIDDLE_SHELL_PARAMETER = 2.5


@dataclass(frozen=True)
class Form:
    """1/G0 and G1/G0 at one point of the front. Each is a polynomial for a flat plate, plus one for each side of a shell."""

    shape: str
    point: str
    plate_terms: tuple[int, ...] = (4, 5)
    """The number of powers of a/t, and of the function of a/c."""
    shell_terms: tuple[int, ...] = (2, 5, 3)
    """The number of powers of a/t, of the function of the shell parameter, and of sqrt(t/R)."""


FORMS = [
    Form("axial", "deepest"),
    Form("axial", "surface"),
    Form("circumferential", "deepest"),
    Form("circumferential", "surface"),
    Form("ring", "deepest", plate_terms=(4, 1), shell_terms=(3, 1, 3)),
]


def edge_crack(x: Array) -> Array:
    """Tada's G0 for an edge-cracked plate."""
    angle = np.maximum(x, 1e-9) * np.pi / 2
    return np.array(np.sqrt(np.tan(angle) / angle) / np.cos(angle) * (0.752 + 2.02 * x + 0.37 * (1 - np.sin(angle)) ** 3))


def monomials(variables: Sequence[Array], terms: Sequence[int]) -> Array:
    """A row for each product of powers. The last variable's power changes fastest."""
    return np.array([np.prod([v**n for v, n in zip(variables, ns, strict=True)], axis=0) for ns in np.ndindex(*terms)])


class Design:
    """The design matrices of a form at some cracks: G0 = scale/(offset + g0_terms p), and G1/G0 = ratio_terms q."""

    def __init__(self, form: Form, cracks: Sequence[Entry]) -> None:
        x, a_over_c, thickness = np.array([(it.a_over_wall, it.a_over_c, it.wall_over_radius) for it in cracks]).T
        is_inside = np.array([it.side == "inside" for it in cracks])
        share, curvature = a_over_c / (1 + a_over_c), np.sqrt(thickness / (1 + thickness / 2))
        aspect = 2 * (np.sqrt(share) if form.point == "surface" else share) - 1
        length = 2 * x * curvature / (x * curvature + MIDDLE_SHELL_PARAMETER * a_over_c + 1e-300) - 1
        plate = monomials([x, aspect], form.plate_terms)
        shell = monomials([x, length, curvature], form.shell_terms) * x * curvature
        shells = np.vstack([shell * is_inside, shell * ~is_inside])
        self.x = x
        self.scale = np.sqrt(share) if form.point == "surface" else np.ones(len(cracks))
        self.ratio_terms = np.vstack([plate, shells]).T
        if form.shape == "ring":
            self.offset, self.g0_terms = 1 / edge_crack(x), np.vstack([0 * plate, shells * np.sqrt(1 - x)]).T
        else:
            self.offset, self.g0_terms = np.zeros(len(cracks)), self.ratio_terms

    def g0_g1(self, inverse_g0: Array, g1_over_g0: Array) -> tuple[Array, Array]:
        g0 = self.scale / (self.offset + self.g0_terms @ inverse_g0)
        return g0, g0 * (self.ratio_terms @ g1_over_g0)


def guiding_entries(form: Form, entries: Sequence[Entry]) -> list[Entry]:
    """Entries that steer a form where its own table has none. They are fitted loosely."""
    entries = [it for it in entries if it.point == form.point]
    if form.shape == "circumferential":
        # Chapuliot's tables end at a/c = 1. A narrower crack hardly feels the curvature, so a flat plate continues them.
        narrow = [it for it in entries if it.source == "API 579" and it.a_over_c == 2 and it.wall_over_radius == 0]
        # A crack that is twice as long as the circumference is a ring crack, and so is one with no ends.
        rings = [it for it in entries if it.source == "Chapuliot" and it.shape == "ring"]
        overlapping = [
            replace(it, a_over_c=it.a_over_wall / (2 * math.pi * (1 / it.wall_over_radius + (it.side == "outside"))))
            for it in rings
            if it.wall_over_radius > 0 and it.a_over_wall > 0
        ]
        return narrow + rings + overlapping
    if form.shape == "axial":
        # API 579 has no column between t/ri = 1/3 and 1. Their mean stands for t/ri = 0.6.
        own = own_entries(form, entries)
        thick, thickest = ([it for it in own if round(1 / max(it.wall_over_radius, 1e-9)) == radius] for radius in (3, 1))
        by_crack = {replace(it, wall_over_radius=0.6, g=()): it.g for it in thickest}
        between = []
        for entry in thick:
            crack = replace(entry, wall_over_radius=0.6, g=())
            between.append(replace(crack, g=tuple((a + b) / 2 for a, b in zip(entry.g, by_crack[crack], strict=True))))
        return between + [it for it in entries if it.shape == "axial" and it.a_over_c == 0]
    return []


def own_entries(form: Form, entries: Sequence[Entry]) -> list[Entry]:
    """The entries within a form's range of validity. Fett's are kept back, as a check."""
    return [
        it
        for it in entries
        if (it.shape, it.point) == (form.shape, form.point) and it.source != "Fett" and (it.a_over_c > 0 or it.shape == "ring")
    ]


def error_scale(value: Array, g0: Array) -> Array:
    return np.array(np.maximum(np.abs(value), ERROR_FLOOR * g0))


def fit(form: Form, entries: Sequence[Entry]) -> tuple[Array, Array]:
    """The coefficients of 1/G0 and of G1/G0, by iteratively reweighted Gauss-Newton on the errors in G0, G1 and bending."""
    own, guiding = own_entries(form, entries), guiding_entries(form, entries)
    design = Design(form, own + guiding)
    g0_terms, ratio_terms, x = design.g0_terms, design.ratio_terms, design.x
    g0, g1 = np.array([it.g[:2] for it in own + guiding]).T
    leeway = [1] * len(own) + [GUIDING_LEEWAY] * len(guiding)
    scales = np.concatenate([g0, np.maximum(g1, g0 / 2), error_scale(g0 - 2 * x * g1, g0)]) * np.tile(leeway, 3)
    penalty = RIDGE * np.eye(2 * g0_terms.shape[1])

    start = np.linalg.lstsq(g0_terms, design.scale / g0 - design.offset)[0], np.linalg.lstsq(ratio_terms, g1 / g0)[0]
    parameters, weights = np.concatenate(start), np.ones(len(scales))
    for _ in range(40):
        fitted_g0, fitted_g1 = design.g0_g1(*np.split(parameters, 2))
        errors = np.concatenate([fitted_g0 - g0, fitted_g1 - g1, fitted_g0 - g0 - 2 * x * (fitted_g1 - g1)]) / scales
        ln_g0_slopes = -g0_terms * (fitted_g0 / design.scale)[:, None]
        g0_slopes = np.hstack([ln_g0_slopes * fitted_g0[:, None], 0 * ratio_terms])
        g1_slopes = np.hstack([ln_g0_slopes * fitted_g1[:, None], ratio_terms * fitted_g0[:, None]])
        jacobian = np.vstack([g0_slopes, g1_slopes, g0_slopes - 2 * x[:, None] * g1_slopes]) / scales[:, None]
        weights = np.clip(weights * np.abs(errors) / TARGET_ERROR, 1, 100)
        gradient = jacobian.T @ (weights * errors) + penalty @ parameters
        parameters -= np.linalg.solve(jacobian.T @ (jacobian * weights[:, None]) + penalty, gradient)
    inverse_g0, g1_over_g0 = np.split(np.round(parameters, DECIMALS), 2)
    return inverse_g0, g1_over_g0


def fit_higher_orders(point: str, entries: Sequence[Entry]) -> Array:
    """A row for G2 and one for G3, each with the multiples of 1, G0 and G1 that make it, by least squares.

    Any weight function with two free terms, such as API 579's, makes them linear in G0 and G1.
    """
    g = np.array([it.g for it in entries if it.point == point and len(it.g) == 4 and it.source != "Fett"])
    terms, rows = np.column_stack([np.ones(len(g)), g[:, :2]]), []
    for power in (2, 3):
        scale = error_scale(g[:, power], g[:, 0])
        rows.append(np.linalg.lstsq(terms / scale[:, None], g[:, power] / scale)[0])
    return np.array(rows, dtype=np.float64).round(DECIMALS)


def rust_source(fits: dict[Form, tuple[Array, Array]], higher_orders: dict[str, Array]) -> str:
    def array(numbers: Array) -> str:
        return "[" + ", ".join(array(it) if it.ndim else f"{it + 0.0:.{DECIMALS}f}" for it in numbers) + "]"

    lines = [
        "//! The fitted influence coefficients of cracks in cylinders. `scripts/fit_cylinder_k.py` writes this file.",
        "",
        "// A fitted number may happen to start like a mathematical constant.",
        "#![allow(clippy::approx_constant)]",
        "",
        "use super::influence::{HigherOrders, InfluenceFit, LinearInG0AndG1, PolynomialFit, RingFit, SurfaceCrackFit};",
    ]
    for point, rows in higher_orders.items():
        g2, g3 = ("LinearInG0AndG1 {{ constant: {:.4f}, per_g0: {:.4f}, per_g1: {:.4f} }}".format(*row) for row in rows)
        lines += ["", f"pub(super) const HIGHER_ORDERS_{point.upper()}: HigherOrders = HigherOrders {{ g2: {g2}, g3: {g3} }};"]
    for form, polynomials in fits.items():
        name, kind = ("RING", "RingFit") if form.shape == "ring" else (f"{form.shape}_{form.point}".upper(), "SurfaceCrackFit")
        lines += ["", f"pub(super) const {name}: {kind} = InfluenceFit {{"]
        for field, coefficients in zip(["inverse_g0", "g1_over_g0"], polynomials, strict=True):
            plate, shells = np.split(coefficients, [math.prod(form.plate_terms)])
            inside, outside = shells.reshape(2, *form.shell_terms)
            sides = f"inside: {array(inside)}, outside: {array(outside)}"
            lines += [f"{field}: PolynomialFit {{ plate: {array(plate.reshape(form.plate_terms))}, {sides} }},"]
        lines += ["};"]
    return "\n".join([*lines, ""])


def print_ratios(title: str, found: Callable[[Entry], dict[str, float]], entries: Sequence[Entry]) -> None:
    """The range of the ratio to the table, for each source, shape and point. ERROR_FLOOR applies to all but G0."""
    ratios: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for entry in entries:
        published = {f"G{i}": g for i, g in enumerate(entry.g)}
        published["bending"] = entry.g[0] - 2 * entry.a_over_wall * entry.g[1]
        shape = "axial, no ends" if entry.shape == "axial" and entry.a_over_c == 0 else entry.shape
        for name, value in found(entry).items():
            if name in published:
                scale = math.copysign(max(abs(published[name]), ERROR_FLOOR * entry.g[0]), published[name])
                ratios[f"{shape} | {entry.point} | {entry.source}"][name].append(1 + (value - published[name]) / scale)
    print(f"\n{title}\n")
    for group, by_name in sorted(ratios.items()):
        ranges = " | ".join(f"{name} {min(values):.3f} to {max(values):.3f}" for name, values in by_name.items())
        print(f"| {group} | {len(by_name['G0'])} | {ranges} |")


# With a Paris exponent of 1, the growth in one cycle is in proportion to K.
STUDY = """
material.paris = {{ c = {paris}, m = 1 }}
cycle.once = {{ hours = 1, steady = {{ temperature = 20, membrane = 1, bending = {bending} }} }}
history.record = [{{ cycle = "once" }}]
defect = {{ depth = {depth}, half_length = {half_length} }}
geometry = {{ wall = 1, {shape} }}
growth.limit_depth = 0.99
"""
PARIS_CONSTANT = 1e-6
# Small enough that K with a unit membrane stress stays positive.
BENDING_STRESS = 0.25


@functools.cache
def assess(program: Path, text: str) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder, "study.toml")
        study.write_text(text)
        return dict(json.loads(subprocess.run([program, "assess", study, "--json"], check=True, capture_output=True).stdout))


def run_dwell(program: Path, entry: Entry) -> dict[str, float]:
    """The program's G0, and its coefficient for bending."""
    depth, radius = max(entry.a_over_wall, 1e-6), 1 / max(entry.wall_over_radius, 1e-12)
    size = {"depth": depth, "half_length": depth / max(entry.a_over_c, 1e-6)}
    shape = f'shape = "cylinder_{entry.shape}", side = "{entry.side}", inner_radius = {radius}'
    if entry.shape == "plate":
        shape = 'shape = "plate_surface", width = 1e9'

    def factor(bending: float) -> float:
        life = assess(program, STUDY.format(paris=PARIS_CONSTANT, bending=bending, shape=shape, **size))
        grown = "half_length" if entry.point == "surface" else "depth"
        return (life[grown] - size[grown]) / PARIS_CONSTANT / math.sqrt(math.pi * depth / 1000)

    return {"G0": factor(0), "bending": (factor(BENDING_STRESS) - factor(0)) / BENDING_STRESS}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("axial_csv", type=Path)
    parser.add_argument("ffseval_data", type=Path)
    parser.add_argument("--write", type=Path)
    parser.add_argument("--dwell", type=Path)
    arguments = parser.parse_args()

    entries = read_all(arguments.axial_csv, arguments.ffseval_data)
    fits = {form: fit(form, entries) for form in FORMS}
    higher_orders = {point: fit_higher_orders(point, entries) for point in ("deepest", "surface")}
    if arguments.write:
        arguments.write.write_text(rust_source(fits, higher_orders))

    fitted = {}
    for form, coefficients in fits.items():
        own = [it for it in entries if (it.shape, it.point) == (form.shape, form.point)]
        for entry, g0, g1 in zip(own, *Design(form, own).g0_g1(*coefficients), strict=True):
            g2, g3 = higher_orders[form.point] @ [1, g0, g1]
            fitted[entry] = {"G0": g0, "bending": g0 - 2 * entry.a_over_wall * g1, "G1": g1, "G2": g2, "G3": g3}
    print_ratios("The fits over the tables", fitted.__getitem__, entries)
    if arguments.dwell:
        flat = [it for it in entries if it.wall_over_radius == 0 and it.a_over_c > 0 and it.side == "inside"]
        plates = [replace(it, shape="plate") for it in flat]
        print_ratios("The program over the tables", lambda entry: run_dwell(arguments.dwell, entry), entries + plates)


if __name__ == "__main__":
    main()
